"""What needs an operator, worked out from the robots' statuses and the tasks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from dcop_ros.fleet.roster import SHUT_DOWN, Entry
from dcop_ros.fleet.states import RobotState
from dcop_ros.fleet.statuses import TaskStatus

_LOW = 0.1  # of the charge above the reserve
_RECENT = 600.0  # seconds for which a task that ended badly is an alarm
_PASSING = 2.0  # seconds for which a robot's warning must stand
_STUCK = 10.0  # seconds for which a task must wait beside an idle robot
_MOST = 100
_CHARGING = (RobotState.CHARGING.value, RobotState.SEEKING_CHARGER.value)


class Cause(NamedTuple):
    """Robots, sensors or tasks with one cause make one alarm. `kind` says which they are."""

    kind: str
    text: str
    grave: bool = False
    past: bool = False
    """Whether it tells of something that is over, and so needs only to be read."""
    delay: float = 0.0
    """The seconds for which it must stand before it is shown."""


class AlarmBoard:
    """`now` is on a clock that never steps, and `time` is the fleet's."""

    def __init__(self) -> None:
        self._since: dict[tuple[Cause, str], float] = {}

    def review(
        self,
        robots: Sequence[Entry],
        sensors: Sequence[Entry],
        tasks: Sequence[TaskStatus],
        time: float,
        now: float,
    ) -> list[Entry]:
        """Give the alarms that stand, the grave ones first."""
        found = [*_of_members('robot', robots), *_of_members('sensor', sensors)]
        found += _of_tasks(tasks, robots, time)
        self._since = {each: self._since.get(each, now) for each in found}
        groups = defaultdict[Cause, list[str]](list)
        for (cause, subject), since in self._since.items():
            if now >= since + cause.delay:
                groups[cause].append(subject)
        ranked = sorted(groups, key=lambda cause: (not cause.grave, cause.past))[:_MOST]
        return [
            {'subjects': groups[cause][:_MOST], 'count': len(groups[cause])}
            | {key: getattr(cause, key) for key in ('kind', 'text', 'grave', 'past')}
            for cause in ranked
        ]


def _of_members(kind: str, members: Iterable[Entry]) -> Iterator[tuple[Cause, str]]:
    for member in members:
        name, state, battery = member['name'], member.get('state'), member.get('battery')
        if not member['heard']:
            blocks = '; the floor there stays blocked until it is cleared' * bool(
                member.get('held')
            )
            gone = state == SHUT_DOWN
            yield Cause(kind, f'{state if gone else "not heard"}{blocks}', not gone), name
        elif battery is not None and battery < _LOW and state not in _CHARGING:
            yield Cause(kind, 'the battery is nearly down to its reserve', delay=_PASSING), name
        for alarm in member['alarms']:
            text = f'{alarm["source"]}: {alarm["text"]}'
            yield Cause(kind, text, alarm['grave'], delay=_PASSING), name


def _of_tasks(
    tasks: Sequence[TaskStatus], robots: Sequence[Entry], time: float
) -> Iterator[tuple[Cause, str]]:
    paused = {robot['name'] for robot in robots if robot['paused'] and robot['heard']}
    free = {
        robot['name']
        for robot in robots
        if robot['state'] == RobotState.IDLE.value and not (robot['draining'] or robot['route'])
    }
    unfinished = {status.task.name for status in tasks if not status.finished}
    for status in tasks:
        task, state, reason = status.task, status.state, status.reason
        if status.finished:
            bad = state in ('failed', 'expired') or (state == 'done' and reason)
            if bad and status.history and time < status.history[-1].time + _RECENT:
                text = reason if state == 'done' else f'{state}: {reason}'.removesuffix(': ')
                yield Cause('task', text, past=True), task.name
        elif state == 'waiting' and status.robots:  # its load is aboard
            if not paused.issuperset(status.robots):
                yield Cause('task', reason, True, delay=_PASSING), task.name
        elif state == 'waiting' and not task.every:
            due = task.after not in unfinished and time >= task.earliest
            if due and (task.robot in free if task.robot else free):
                yield Cause('task', f'no robot takes it: {reason}', delay=_STUCK), task.name
