"""A robot's tasks in a user's own world, which tells them only by listing them in readings.

The robots copy the list into their ledgers. A task is over when the world no longer lists it.
"""

import contextlib
import math
from collections.abc import Iterable

from dcop_ros.errors import InputError
from dcop_ros.fleet import Job, RobotProgram
from dcop_ros.scenarios.mission import FleetSettings
from dcop_ros.scenarios.signals import Target

_TURN = 0.5  # seconds for each robot before it, so that as a rule one of them writes a change
_SETTLING = 1.0  # seconds by which news of a task's end and the readings may differ
_RETRY = 1.0


class ReadTasks:
    """Call `follow` with each reading. Tasks that were never in one are left alone."""

    def __init__(self, program: RobotProgram, settings: FleetSettings) -> None:
        self._program, self._settings = program, settings
        self._listed: dict[str, Target] = {}
        self._opened: dict[str, float] = {}  # the time of day at which each was first listed
        self._copied: set[str] = set()  # those that have also been open in the ledger
        self._due: dict[str, float] = {}  # when to mend a difference between the two

    def follow(self, targets: Iterable[Target], robots: Iterable[str], now: float) -> None:
        """Add what is newly listed and cancel what is gone, in turn with the other `robots`."""
        program = self._program
        listed = self._listed = {target.name: target for target in targets}
        self._opened = {name: self._opened.get(name, program.clock.time) for name in listed}
        records = program.ledger.open
        copies = {record.task.name for record in records.values()}
        self._copied = (self._copied | (copies & listed.keys())) & (copies | listed.keys())
        missing = listed.keys() - records.keys()
        # A copy under another name was made by two robots at once.
        stale = {
            name
            for name, record in records.items()
            if record.task.name in self._copied
            and not (name in listed and (listed[name].x, listed[name].y) in record.task.stops)
        }
        turn = now + _TURN * sum(robot < program.name for robot in robots)
        self._due = {
            name: self._due.get(name, turn + _SETTLING * (name in stale or name in self._copied))
            for name in sorted(missing | stale)
        }
        for name in [name for name, due in self._due.items() if due <= now]:
            self._due[name] = now + _RETRY
            with contextlib.suppress(InputError):  # it is tried again
                if name in stale:
                    program.desk.cancel(name)
                else:
                    self._add(listed[name])

    def is_over(self, job: Job, worked: float) -> bool:
        """Say whether a job is done, after so many seconds of work."""
        if job.task.name not in self._copied:
            return worked >= job.task.work
        target = self._listed.get(job.task.name)
        return target is None or (target.x, target.y) != job.task.stops[job.stop]

    def _add(self, target: Target) -> None:
        time = self._program.clock.time
        opened = time if target.name in self._copied else self._opened[target.name]
        task = self._settings.task(target._replace(need=target.need or 1), opened)
        if task.stops[0] == (target.x, target.y):  # otherwise some robot has its load
            self._program.add(task if task.latest > time else task._replace(latest=math.inf))
