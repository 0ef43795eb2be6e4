"""The ends of pruned tasks, by which an old copy is told from the same order given anew."""

from collections.abc import Iterable

from dcop_ros.fleet.ledger.records import ENDS, Event, EventKind, Grave, Record
from dcop_ros.fleet.ledger.store import MOST_GRAVES

_AT_ONCE = 5.0  # seconds within which two robots that accept a task were given one order
_UNKNOWN_END = 'it had ended, and been pruned, while a robot was away'


class Graveyard:
    """Keeps the last `MOST_GRAVES`."""

    def __init__(self, graves: Iterable[Grave]) -> None:
        self.horizon = 0
        """The logical time of the latest end that was pruned."""
        self._by_birth: dict[int, Grave] = {}
        self._by_key: dict[int, Grave] = {}  # of the latest generation
        for grave in graves:
            self._keep(grave)

    def bury(self, record: Record) -> list[Grave]:
        """Keep the end of a record; give the graves that are new."""
        ends = tuple(record.of(*ENDS))
        graves = [
            Grave(e.number, record.key, record.generation, e.time, ends)
            for e in record.of(EventKind.ADDED)
        ]
        new = sorted(grave for grave in graves if self._by_birth.get(grave.birth) != grave)
        for grave in new:
            self._keep(grave)
        return new

    def next_generation(self, key: int) -> int:
        """Give the generation of a task that is ordered now."""
        return self._by_key[key].generation + 1 if key in self._by_key else 0

    def latest(self, key: int) -> Grave | None:
        """Give the grave of the last generation of a task."""
        return self._by_key.get(key)

    def review(self, record: Record) -> Record:
        """Add what the graves know to another robot's record."""
        added = record.of(EventKind.ADDED)
        graves = self._graves_of(record)
        if record.generation < (generation := self.next_generation(record.key)):
            # A robot that never knew the old task may have taken the order, and may since have
            # mixed it up with an old copy.
            anew = [event for event, grave in zip(added, graves) if not grave]
            unaware = self._unaware(record, anew)
            if anew and not (record.end and unaware == added):
                kept = Record(
                    record.task, tuple(anew) if any(graves) else record.events, generation
                )
                done = any(end.kind is EventKind.DONE for end in self._by_key[record.key].ends)
                return kept.joined(e._replace(kind=EventKind.UNAWARE) for e in unaware if done)
        ends = {end for grave in graves if grave for end in grave.ends}
        if any(graves) and not ends and record.end is None:
            ends = {Event(added[0].tick, added[0].time, '', EventKind.CANCELLED, _UNKNOWN_END)}
        return record.joined(ends) if ends else record

    def unknown_work(self, record: Record) -> list[Event]:
        """Give the events of a record by which a pruned task was done again."""
        graves = self._graves_of(record)
        ends = {end for grave in graves if grave for end in grave.ends}
        return [event for event in record.of(EventKind.DONE) if ends and event not in ends]

    def _graves_of(self, record: Record) -> list[Grave | None]:
        """Give one for each birth. Work that may have been for the old order counts for that.

        If it counted for a new one, an order that is given again meanwhile would be lost.
        """
        added = record.of(EventKind.ADDED)
        graves = [self._grave_of(record, event) for event in added]
        done = record.end and record.end.kind is EventKind.DONE
        if done and not any(graves) and self._unaware(record, added) == added:
            return [self._by_key[record.key] for _ in added]
        return graves

    def _unaware(self, record: Record, added: list[Event]) -> list[Event]:
        """Give the adds that cannot have followed news of the pruned task's end.

        Each is a new order, or else the old one as a robot with a wrong clock took it.
        """
        last = self._by_key.get(record.key)
        if last is None or last.generation < record.generation:
            return []
        return [event for event in added if event.tick <= last.ends[-1].tick]

    def _grave_of(self, record: Record, added: Event) -> Grave | None:
        """An order is given to two robots, and they may have lost each other at that moment."""
        last, twin = self._by_key.get(record.key), None
        if last and last.generation == record.generation:
            # The two robots' logical clocks can be far apart, if one is new.
            before_end = added.tick <= last.ends[-1].tick or added.time <= last.ends[-1].time
            twin = last if before_end and abs(added.time - last.added) <= _AT_ONCE else None
        return self._by_birth.get(added.number, twin)

    def _keep(self, grave: Grave) -> None:
        self._by_birth[grave.birth] = grave
        if grave.ends:
            self.horizon = max(self.horizon, grave.ends[-1].tick)
            if grave.generation + 1 >= self.next_generation(grave.key):
                self._by_key[grave.key] = grave
        if len(self._by_birth) > MOST_GRAVES:
            oldest = self._by_birth.pop(next(iter(self._by_birth)))
            if self._by_key.get(oldest.key) is oldest:
                del self._by_key[oldest.key]
