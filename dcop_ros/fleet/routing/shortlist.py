"""The few open tasks that a robot considers at a time.

It takes the nearest of the highest priority, with three more rules. A task that it cannot do, or
that it leaves though it is idle, is set aside and comes up again in turn, so that it starves no
other. Tasks that cannot begin yet, for want of a partner or for their time, get only part of a
route. And a driving robot measures the ways to only a few new tasks each time that it thinks, so
that no step is long.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Mapping

from dcop_ros.fleet.routing.claims import ClaimBook
from dcop_ros.fleet.tasks import Robot, Rules, Task
from dcop_ros.team import Members

_NEW_STOPS = 12  # in one thought
_ASIDE = 10.0  # seconds before a busy robot looks at such a task again
SOON = 60.0  # seconds, besides twice the drive, within which a task's earliest time is near


def _is_early(task: Task, robot: Robot, now: float) -> bool:
    """Say whether a task may not begin for so long that a robot need not plan for it yet."""
    if task.earliest <= now + SOON:
        return False
    drive = 2 * math.dist(robot.position, task.stops[0]) / robot.speed  # allows for walls
    return task.earliest > now + SOON + 2 * drive


class Shortlist:
    """Call `pick` before a thought, and `set_aside` or `restore` for what came of it."""

    def __init__(self, rules: Rules, claims: ClaimBook, driving: bool) -> None:
        self.unfinished = False
        """Whether there are tasks that it should look at as soon as it may."""
        self._rules, self._claims, self._driving = rules, claims, driving
        self._aside: dict[str, tuple[float, Task, bool]] = {}  # since when, and if it was claimed
        self._known: set[Task] = set()
        self._crowded = False

    def pick(
        self, robot: Robot, tasks: Mapping[str, Task], team: Members, now: float, start: float
    ) -> list[Task]:
        """Give the tasks to consider besides the route, for a robot that can leave at `start`."""
        rules, claims, skills = self._rules, self._claims, set(robot.skills)
        self._aside = {
            name: (since, task, claimed)
            for name, (since, task, claimed) in self._aside.items()
            if tasks.get(name) == task and claimed == (name in claims.others)
        }
        others = [
            task
            for task in tasks.values()
            if task.name not in claims.own
            and task.latest >= start
            and skills.issuperset(task.skills)
            and math.dist(robot.position, task.stops[0]) <= rules.reach
            and (task.need == 1 or _hands(task, team) >= task.need)
        ]
        here = robot.position
        end = tasks[claims.route[-1]].stops[-1] if claims.route else here

        def remoteness(task: Task) -> float:
            away = min(math.dist(here, task.stops[0]), math.dist(end, task.stops[0]))
            away += robot.speed * (task.work + max(0.0, task.earliest - start))
            claimed = task.name in claims.others
            return (away + 1) * (1 + claimed) * task.need / (task.value + 1e-9)

        def rank(task: Task) -> tuple[float, ...]:
            return self._aside.get(task.name, (-math.inf,))[0], -task.priority, remoteness(task)

        self.unfinished = self._crowded = False
        if self._driving:
            own = [tasks[name] for name in claims.route]
            others = self._without_most_waiting(others, rank, own, robot, now)
        if len(others) > rules.nearby:
            self._crowded = True
            fresh = [task for task in others if task.name not in self._aside]
            due = now - _ASIDE * bool(claims.first_staffed(claims.route))
            again = [t for t in others if t.name in self._aside and self._aside[t.name][0] <= due]
            room = rules.nearby - min(len(again), rules.nearby // 8)
            others = heapq.nsmallest(room, fresh, key=rank)
            others += heapq.nsmallest(rules.nearby - len(others), again, key=rank)
        elif self._driving:
            others.sort(key=rank)
        return self._affordable(others, tasks) if self._driving else others

    def set_aside(self, task: Task, now: float) -> None:
        """Put a task behind all others."""
        self.unfinished |= self._crowded and task.name not in self._aside
        self._aside[task.name] = (now, task, task.name in self._claims.others)

    def restore(self, task: Task) -> None:
        """Rank a task by its distance again."""
        self._aside.pop(task.name, None)

    def forget(self) -> None:
        """Note that distances have changed."""
        self._aside, self._known = {}, set()

    def _without_most_waiting(
        self,
        others: list[Task],
        rank: Callable[[Task], tuple[float, ...]],
        own: list[Task],
        robot: Robot,
        now: float,
    ) -> list[Task]:
        """Leave out the tasks that cannot begin yet, but for those that the route has room for."""
        claims, longest = self._claims, self._rules.longest

        def kind(task: Task) -> str:
            if _is_early(task, robot, now):
                return 'early'
            rivals = len(claims.others.get(task.name, ()))
            return '' if 1 + rivals >= task.need else 'joined' if rivals else 'opened'

        held = list(map(kind, own))
        room = {
            'early': max(1, longest // 3),
            'opened': max(1, longest // 2 - held.count('early')),
            'joined': 1,
        }
        waiting: dict[str, list[Task]] = {}
        for task in others:
            waiting.setdefault(kind(task), []).append(task)
        kept = waiting.pop('', [])
        for key, group in waiting.items():
            ready = sorted((task for task in group if not claims.shuns(task, now)), key=rank)
            if key != 'early':  # each gets its turn to find partners
                ready.sort(key=claims.last_tried)
            count = max(0, room[key] - held.count(key))
            self._crowded |= len(ready) > count
            kept += ready[:count]
        return kept

    def _affordable(self, ranked: Iterable[Task], tasks: Mapping[str, Task]) -> list[Task]:
        kept, left = [], _NEW_STOPS
        for task in ranked:
            if task in self._known:
                kept.append(task)
            elif left > 0:
                kept.append(task)
                left -= len(task.stops)
            elif task.name not in self._aside:
                self.unfinished = True
        self._known = {*kept, *(tasks[name] for name in self._claims.route)}
        return kept


def _hands(task: Task, team: Members) -> int:
    """Count the robots that may be able to do a task. One that tells no skills may have any."""
    return sum(
        not facts.get('trouble') and set(task.skills) <= set(facts.get('skills', task.skills))
        for facts in team.values()
    )
