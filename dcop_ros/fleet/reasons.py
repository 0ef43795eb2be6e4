"""Why a task waits, in words."""

from collections import Counter
from collections.abc import Collection, Sequence

from dcop_ros.fleet.tasks import Task


def why_waiting(task: Task, skills: Sequence[Collection[str]], obstacles: Sequence[str]) -> str:
    """Word it from each working robot's skills, and from what `Planner.obstacle` says of each."""
    if not skills:
        return 'no robot is in working order'
    for skill in task.skills:
        if not any(skill in own for own in skills):
            return f'no robot has the skill {skill}'
    able = sum(set(task.skills) <= set(own) for own in skills)
    if not able:
        return f'no robot has all of the skills {", ".join(task.skills)}'
    if able < task.need:
        return f'it needs {task.need} robots, and only {able} can do it'
    causes = Counter(cause for cause in obstacles if not cause.startswith('lacks'))
    if not causes or causes[''] >= min(task.need, sum(causes.values())):
        return 'the robots that could do it gain more from other tasks'
    del causes['']
    return causes.most_common(1)[0][0]
