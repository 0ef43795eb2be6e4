"""What a ledger is saved in."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dcop_ros.fleet.ledger.records import Grave, Record
from dcop_ros.fleet.ledger.refusals import Refusal

MOST_GRAVES = 50_000
"""Of so many pruned tasks, the end is kept."""
UNSAVED = 'it cannot be written'
LIVES = 'lives'
"""The note that lists the values of `Event.life` which stand for this robot, the present first."""


class Unsaved(Refusal):
    """A robot has nothing against a change, but cannot save it. Another robot may."""

    try_another = True


class Changes(NamedTuple):
    """What is saved together, all or nothing. `pruned` are keys of records."""

    records: Sequence[Record] = ()
    pruned: Sequence[int] = ()
    graves: Sequence[Grave] = ()
    notes: Mapping[str, Any] = {}


class Store:
    """A store in memory, for simulated robots. A `full` one takes nothing.

    `records`, `graves` and `notes` are what a new ledger starts from.
    """

    def __init__(self, life: int = 1) -> None:
        self.records: dict[int, Record] = {}
        self.graves: list[Grave] = []
        self.notes: dict[str, Any] = {LIVES: [life]}
        self.full = False

    def save(self, changes: Changes) -> None:
        """Write some changes, or raise Unsaved."""
        if self.full:
            raise Unsaved(f'{UNSAVED}: the disk is full', 'journal')
        for key in changes.pruned:
            self.records.pop(key, None)
        self.records.update((record.key, record) for record in changes.records)
        self.graves += changes.graves
        del self.graves[:-MOST_GRAVES]
        self.notes.update(changes.notes)
