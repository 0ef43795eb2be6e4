"""What has changed about the tasks since a viewer was last told, at a bounded cost for each step.

To describe all tasks takes longer than a robot's step may. So a task is looked at when its record
or a claim on it changes. The reasons of the others follow no event, and are looked at in turn.
"""

import itertools
from collections.abc import Iterable

from dcop_ros.fleet.program import RobotProgram
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.team import Members

PAGE = 100
_AT_ONCE = 50  # changed tasks that one call looks at
_IN_TURN = 4  # and other open ones
_ROUND = 0.5  # seconds between two looks at one of those, at least

Change = tuple[str, TaskStatus | None]
"""A task's id, and its new status; None once it is pruned."""


class TaskNews:
    """Call `poll` at each step. What was so when this was made is no news."""

    def __init__(self, program: RobotProgram, team: Members) -> None:
        self._program = program
        self._records = dict(program.ledger.records)
        self._version = program.ledger.version
        self._claims = self._claims_in(team)
        self._told: dict[int, TaskStatus] = {}
        self._due: dict[int, None] = {}  # the keys of tasks that may have changed, in order
        self._turns: list[int] = []
        self._round_at = 0.0
        self._changes: list[Change] = []

    def poll(self, team: Members, now: float) -> list[Change]:
        """Give the changes since the last call."""
        ledger = self._program.ledger
        self._follow_ledger()
        before, self._claims = self._claims, self._claims_in(team)
        for name in sorted({name for name, *_ in before ^ self._claims} & ledger.open.keys()):
            self._due[ledger.open[name].key] = None
        if not self._turns and now >= self._round_at + _ROUND:
            self._turns, self._round_at = [record.key for record in ledger.open.values()], now
        turns, self._turns = self._turns[:_IN_TURN], self._turns[_IN_TURN:]
        self._look_at(dict.fromkeys([*itertools.islice(self._due, _AT_ONCE), *turns]))
        changes, self._changes = self._changes, []
        return changes

    def page(self, after: str) -> tuple[list[TaskStatus], bool]:
        """Give the tasks whose ids come next, and say whether there are more."""
        self._follow_ledger()
        keys = sorted(key for key, record in self._records.items() if record.id > after)
        self._look_at(key for key in keys[:PAGE] if key in self._due or key not in self._told)
        return [self._told[key] for key in keys[:PAGE]], len(keys) > PAGE

    def _follow_ledger(self) -> None:
        ledger, known = self._program.ledger, self._records
        if ledger.version != self._version:
            self._version, self._records = ledger.version, dict(ledger.records)
            for key, old in known.items():
                if (new := ledger.records.get(key)) is None or new.generation != old.generation:
                    self._told.pop(key, None)
                    self._due.pop(key, None)
                    self._changes.append((old.id, None))
            changed = (k for k, record in ledger.records.items() if record is not known.get(k))
            self._due.update(dict.fromkeys(changed))

    def _claims_in(self, team: Members) -> set[tuple[str, str, bool, object]]:
        """Give for each task in a route all that its state follows from, but its record."""
        program = self._program
        own = {'route': program.planner.route, 'holds': program.planner.holds}
        return {
            (name, robot, facts.get('holds') == name, facts.get('trouble') or facts.get('barred'))
            for robot, facts in {**team, program.name: own | {'trouble': program.trouble}}.items()
            for name in facts.get('route', ())
        }

    def _look_at(self, keys: Iterable[int]) -> None:
        records = [self._records[key] for key in keys if key in self._records]
        for record, status in zip(records, self._program.describe(records) if records else ()):
            key = record.key
            if status != self._told.get(key) and (key in self._told or key in self._due):
                self._changes.append((status.id, status))
            self._told[key] = status
            self._due.pop(key, None)
