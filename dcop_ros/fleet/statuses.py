"""The state of each task in words, as one robot knows it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from dcop_ros.fleet.backlog import GRACE, OVER, TOO_LATE, Backlog
from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.closures import ZonedFloor
from dcop_ros.fleet.facts import RobotFacts
from dcop_ros.fleet.ledger.records import Event, EventKind, Record
from dcop_ros.fleet.routing.reasons import Prospect, explain
from dcop_ros.fleet.routing.shortlist import SOON
from dcop_ros.fleet.sequels import due_time, number_at
from dcop_ros.fleet.tasks import HIGHEST_PRIORITY, Task
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.sites import Site

_UNSHOWN = (
    *(EventKind.RECALLED, EventKind.REDONE, EventKind.UNAWARE),
    *(EventKind.FOLLOWS, EventKind.OCCURRED),
)
_SETBACKS = (EventKind.GAVE_UP, EventKind.BLOCKED, EventKind.INTERRUPTED, EventKind.WORK_FAILED)


class HistoryEntry(NamedTuple):
    """Something that happened to a task; see msg/FleetEvent.msg."""

    time: float
    robot: str
    kind: str
    text: str = ''


class TaskStatus(NamedTuple):
    """A task as one robot knows it; see msg/FleetOrderStatus.msg."""

    task: Task
    state: str
    robots: list[str]
    reason: str
    history: tuple[HistoryEntry, ...]
    id: str = ''
    """Tells it from other tasks of its name."""
    places: tuple[str, ...] = ()
    """For each stop, the name of the site's place there; empty where there is none."""
    stop: int = 0
    """The index of the stop that is next."""

    @property
    def finished(self) -> bool:
        """Whether it is done, failed, cancelled or expired."""
        return self.state not in ('waiting', 'assigned', 'active')


class Describer(NamedTuple):
    """What one robot knows at one moment."""

    robot: str
    team: Mapping[str, RobotFacts]
    clock: FleetClock
    floor: ZonedFloor
    backlog: Backlog
    holders: Callable[[str], list[str]]
    """Names the robots that have a task in their routes."""
    prospect: Callable[[Task], Prospect]
    """Says what keeps this robot from a task."""
    range: float
    """Metres beyond which it knows nothing of robots."""
    site: Site | None
    position: Point

    def status(self, record: Record) -> TaskStatus:
        """Describe a task."""
        shown = (e for e in record.events if e.kind not in _UNSHOWN)
        history = (_entry(e) for e in shown if e.kind is not EventKind.STARTED or not e.number)
        task, site = record.named_task, self.site
        places = tuple(at.name if site and (at := site.place_at(s)) else '' for s in task.stops)
        state = self._describe(record)
        return TaskStatus(task, *state, tuple(history), record.id, places, record.stop)

    def _describe(self, record: Record) -> tuple[str, list[str], str]:
        task, team = record.named_task, self.team
        if end := record.end:
            doers = sorted({event.robot for event in record.of(EventKind.DONE)})
            if end.kind is EventKind.DONE:
                return 'done', doers, record.twice
            words = filter(None, [record.twice or end.text, _stray(record)])
            return end.kind.name.lower(), doers, '; '.join(words)
        if pickup := record.pickup:
            return self._loaded(record, pickup)
        if len(robots := self.holders(task.name)) >= task.need:
            active = any(team[name].holds == task.name for name in robots if name in team)
            return 'active' if active else 'assigned', robots, record.twice
        if unheard := [event.robot for event in record.at_work if event.robot not in team]:
            return 'waiting', [], f'{unheard[0]} began it, but {self._unheard}'
        if self.clock.time > task.latest + GRACE and not record.begun:
            if self.clock.disputed:
                return 'waiting', [], f'its latest time has passed by the clock of {self.robot}'
            if len(team) == 1:  # it may not write that down for the others
                cause = OVER if task.every else TOO_LATE
                return 'expired', [], f'{cause}, by the clock of {self.robot} alone'
            return 'waiting', [], 'its latest time has passed'
        if record.awaits:
            return 'waiting', [], f'it comes after {task.after}'
        return 'waiting', [], self._next(record) if task.every else self._why_waiting(record)

    def _next(self, order: Record) -> str:
        """The words hold until the next occurrence, so that a viewer is seldom told."""
        number = number_at(order, self.clock.time) + 1
        words = f'it recurs every {order.task.every:g} s'
        if due_time(order, number) <= order.task.latest:
            words += f', next as #{number}'
        for event in order.of(EventKind.SKIPPED)[-1:]:
            words += f'; {event.robot} skipped {event.text}'
        return words

    @property
    def _unheard(self) -> str:
        far = f' within {self.range:g} m of {self.robot}' if self.range < math.inf else ''
        return f'is not heard{far}'

    def _loaded(self, record: Record, pickup: Event) -> tuple[str, list[str], str]:
        carrier, facts = pickup.robot, self.team.get(pickup.robot)
        if facts is None:
            cause = f'it {self._unheard}'
        elif facts.lives and pickup.life not in facts.lives:
            cause = f'{carrier} had the load, but has been replaced since'
            return 'waiting', [], '; '.join(filter(None, [cause, record.twice]))
        else:
            cause = facts.trouble or facts.barred
        if cause:
            return 'waiting', [carrier], f'{carrier} has the load, but {cause}'
        active = facts is not None and facts.holds == record.name
        return 'active' if active else 'assigned', [carrier], record.twice

    def _why_waiting(self, record: Record) -> str:
        task, team = record.rest, self.team
        if task.robot:
            if (facts := team.get(task.robot)) is None or facts.trouble:
                cause = facts.trouble if facts else f'it {self._unheard}'
                return f'it is for {task.robot}, but {cause}'
            team = {task.robot: facts}
        working = {name: Prospect(its.skills) for name, its in team.items() if not its.trouble}
        if self.robot in working and not self.backlog.is_in_doubt(record):
            own = self.prospect(task)
            if own.obstacle or not self.backlog.avoids(task.name):
                working[self.robot] = own
        reason = explain(task, working, early=task.earliest > self.clock.time + SOON)
        able = {name: its for name, its in team.items() if set(task.skills) <= set(its.skills)}
        if working and able and all(its.trouble for its in able.values()):
            reason = 'no robot that has its skills is in working order'
        if task.robot:
            reason = f'it is for {task.robot} alone: {reason}'
        elif self.range < math.inf:
            reason += f' (of the robots within {self.range:g} m of {self.robot})'
        if not all(map(self.floor.admits, task.stops)):
            reason = "unreachable: it is not on the map's floor"
        elif barrier := self.floor.barrier([self.position, *task.stops]):
            reason = barrier
        elif troubles := [f'{n}: {facts.trouble}' for n, facts in able.items() if facts.trouble]:
            reason += f' ({"; ".join(troubles[:3])})'
        if setbacks := record.of(*_SETBACKS):
            _, robot, kind, text = _entry(setbacks[-1])
            reason += f'; {robot} {kind.removeprefix("work ")}: {text}'
        return reason


def _stray(record: Record) -> str:
    """Say where the load of a task that was not done is."""
    if record.unloading:
        return '' if record.end and record.end.is_unloading else record.unloading.text
    if carriers := [pickup.robot for pickup in record.aboard if pickup.text]:
        return f'{" and ".join(carriers)} had the load when last heard of'
    returns = record.of(EventKind.RETURNING)
    return f'its load goes back as {returns[-1].text}' if returns else ''


def _entry(event: Event) -> HistoryEntry:
    robot, kind, text = event.robot, event.kind, event.text
    if kind is EventKind.STOP_DONE:
        text = str(event.number + 1)
    elif kind is EventKind.STARTED:
        text = ''
    elif kind is EventKind.PRIORITY:
        text = str(event.number - HIGHEST_PRIORITY)
    elif kind is EventKind.BLOCKED:
        kind, text = EventKind.GAVE_UP, f'cannot get there: {text}'
    elif kind is EventKind.INTERRUPTED:
        kind = EventKind.GAVE_UP
    elif kind is EventKind.EXPIRED:
        robot = ''
    return HistoryEntry(event.time, robot, kind.name.lower().replace('_', ' '), text)
