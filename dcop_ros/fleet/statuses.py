"""The state of each task in words, as one robot knows it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from dcop_ros.fleet.backlog import GRACE, TOO_LATE, Backlog
from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.facts import RobotFacts
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.ledger.records import Event, EventKind, Record
from dcop_ros.fleet.routing.reasons import Prospect, explain
from dcop_ros.fleet.routing.shortlist import SOON
from dcop_ros.fleet.tasks import Task
from dcop_ros.maps.sites import Site

_UNSHOWN = (EventKind.RECALLED, EventKind.REDONE, EventKind.UNAWARE)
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
    floor: Floor
    backlog: Backlog
    holders: Callable[[str], list[str]]
    """Names the robots that have a task in their routes."""
    prospect: Callable[[Task], Prospect]
    """Says what keeps this robot from a task."""
    range: float
    """Metres beyond which it knows nothing of robots."""
    site: Site | None = None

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
            reason = record.twice or ('' if end.kind is EventKind.DONE else end.text)
            return end.kind.name.lower(), doers, reason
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
                return 'expired', [], f'{TOO_LATE}, by the clock of {self.robot} alone'
            return 'waiting', [], 'its latest time has passed'
        return 'waiting', [], self._why_waiting(record)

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
            cause = facts.trouble
        if cause:
            return 'waiting', [carrier], f'{carrier} has the load, but {cause}'
        active = facts is not None and facts.holds == record.name
        return 'active' if active else 'assigned', [carrier], record.twice

    def _why_waiting(self, record: Record) -> str:
        task, team = record.named_task, self.team
        working = {name: Prospect(its.skills) for name, its in team.items() if not its.trouble}
        if self.robot in working and not self.backlog.is_in_doubt(record):
            own = self.prospect(task)
            if own.obstacle or not self.backlog.avoids(task.name):
                working[self.robot] = own
        reason = explain(task, working, early=task.earliest > self.clock.time + SOON)
        able = [its for its in team.values() if set(task.skills) <= set(its.skills)]
        if working and able and all(its.trouble for its in able):
            reason = 'no robot that has its skills is in working order'
        if self.range < math.inf:
            reason += f' (of the robots within {self.range:g} m of {self.robot})'
        if not all(map(self.floor.admits, task.stops)):
            reason = "unreachable: it is not on the map's floor"
        elif troubles := [f'{n}: {facts.trouble}' for n, facts in team.items() if facts.trouble]:
            reason += f' ({"; ".join(troubles[:3])})'
        if setbacks := record.of(*_SETBACKS):
            _, robot, kind, text = _entry(setbacks[-1])
            reason += f'; {robot} {kind.removeprefix("work ")}: {text}'
        return reason


def _entry(event: Event) -> HistoryEntry:
    robot, kind, text = event.robot, event.kind, event.text
    if kind is EventKind.STOP_DONE:
        text = str(event.number + 1)
    elif kind is EventKind.BLOCKED:
        kind, text = EventKind.GAVE_UP, f'cannot get there: {text}'
    elif kind is EventKind.INTERRUPTED:
        kind = EventKind.GAVE_UP
    elif kind is EventKind.EXPIRED:
        robot = ''
    return HistoryEntry(event.time, robot, kind.name.lower().replace('_', ' '), text)
