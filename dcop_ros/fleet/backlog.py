"""The open tasks as one robot may plan them, and their expiry.

The planner runs on the steady clock. So windows are put on that clock here, and nothing else in
a plan depends on the time of day.
"""

import math
from collections.abc import Collection

from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import EventKind, Record
from dcop_ros.fleet.precedence import Precedence
from dcop_ros.fleet.tasks import Task

GRACE = 2.0
"""Seconds after its latest time in which a task's robot may still say that it began."""
_PROVEN = 600.0  # seconds without a step, after which a lone robot believes its clock
TOO_LATE = 'no robot began it by its latest time'
OVER = 'it recurred until its latest time'

_TURN = 1.5  # seconds after which twice as many robots say that a task has expired


class Backlog:
    """Call `update` at each step."""

    def __init__(self, robot: str, ledger: Ledger, clock: FleetClock) -> None:
        self.tasks: dict[str, Task] = {}
        """What it may plan. It is a new object whenever it has changed."""
        self.load = ''
        """The task whose load it carries."""
        self._robot, self._ledger, self._clock = robot, ledger, clock
        self._avoided: dict[str, float] = {}
        self._deadline = math.inf
        self._listed: object = None
        self._precedence = Precedence()
        self._step = (-math.inf, 0)  # the last of its clock, in steady and in logical time

    def avoid(self, task: str, until: float) -> None:
        """Leave a task to others for a while; or if it has the load, do not go on with it."""
        self._avoided[task] = until

    def avoids(self, task: str) -> bool:
        """Say whether that while still lasts."""
        return task in self._avoided

    def is_in_doubt(self, record: Record) -> bool:
        """Say whether a window may have been meant by another clock than the one it goes by."""
        timed = record.rest.earliest > 0 or record.rest.latest < math.inf
        return timed and self._clock.disputed and self._clock.differs_from(record.events[0].robot)

    def on_steady_clock(self, task: Task) -> Task:
        """Give a task with its window in steady time."""
        if not task.earliest and task.latest == math.inf:
            return task
        offset = self._clock.offset
        earliest = max(0.0, task.earliest - offset) if task.earliest else 0.0
        return task._replace(earliest=earliest, latest=task.latest - offset)

    def update(self, now: float, only: Collection[str] | None = None) -> None:
        """Bring `tasks` and `load` up to date. Besides its load it may have `only` some tasks."""
        ledger, clock = self._ledger, self._clock
        self._avoided = {name: until for name, until in self._avoided.items() if until > now}
        stamp = (ledger.version, only, list(self._avoided), clock.offset, clock.disputed)
        if stamp == self._listed and not clock.disputed and now < self._precedence.review_at:
            return
        self._listed, self.load, self._deadline = stamp, '', math.inf
        due, allowed = {}, set[str]()
        for name, record in ledger.open.items():
            task = record.rest
            if record.pickup:
                # A load that must go back was picked up before any other.
                if ledger.is_own(record.pickup) and (not self.load or task.returns):
                    self.load, due[record.id] = name, task
                continue
            if not record.at_work:
                self._deadline = min(self._deadline, task.latest)
            if task.every or record.awaits or task.robot not in ('', self._robot):
                continue
            if record.at_work and any(map(ledger.is_own, record.at_work)):
                due[record.id] = task._replace(earliest=0.0, latest=math.inf)
            elif not self.is_in_doubt(record):
                due[record.id] = self.on_steady_clock(task)
            if name not in self._avoided and (only is None or name in only):
                allowed.add(name)
        ranked = self._precedence.apply(due, now).values()
        tasks = {t.name: t for t in ranked if t.name in allowed or t.name == self.load}
        if tasks != self.tasks:
            self.tasks = tasks

    def expire(self, team: Collection[str], now: float, lone: bool) -> None:
        """End the tasks that are too late, if the robot can trust its clock.

        A `lone` one has never met another. It may be a newcomer all the same, so after a step of
        its clock it waits a while with the tasks that it had before.

        The members take turns, since it would swamp the radio if all said so at once.
        """
        clock, ledger = self._clock, self._ledger
        if (late := clock.surely_past - GRACE) > self._deadline and (clock.trusted or lone):
            sure = clock.trusted or now > self._step[0] + _PROVEN
            rank = sum(name < self._robot for name in team)
            for record in list(ledger.open.values()):
                known = sure or record.events[0].tick > self._step[1]
                turn = (rank + record.key) % max(1, len(team))
                due = record.task.latest < late - _TURN * turn.bit_length()
                if known and due and not record.begun:
                    cause = OVER if record.task.every else TOO_LATE
                    ledger.note(record, record.task.latest, EventKind.EXPIRED, cause)

    def mind_clock(self, now: float) -> None:
        """Note which tasks it had when its clock last stepped."""
        if self._clock.stepped:
            self._step = (now, self._ledger.tick)
