"""What follows from the ledger and the time: a task's turn after another, and occurrences.

Every robot works these out for itself, and all come to the same events and the same records. So
an occurrence is one task however many robots make it, and nothing needs to be sent.

A robot makes only the occurrence that is due now, and keeps no count. So a wrong clock can bring
one forward, but cannot stop the rest.
"""

import math

from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.ledger.intake import MOST_OPEN, ending
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import Event, EventKind, Record, checksum

MOST_BEHIND = 10
"""Open occurrences of one order, beyond which further ones are skipped."""

_STEM = 87  # letters of the order's name in that of an occurrence


def due_time(order: Record, number: int) -> float:
    """Give the time of day of an occurrence. The first has the number 1."""
    task = order.task
    return (task.earliest or order.events[0].time) + (number - 1) * task.every


def number_at(order: Record, time: float) -> int:
    """Give the number of the last occurrence that is due by some time; 0 if none is."""
    elapsed = min(time, order.task.latest) - due_time(order, 1)
    return max(0, 1 + math.floor(elapsed / order.task.every + 1e-6))


class Sequels:
    """Call `update` at each step, once the robot has caught up with its team."""

    def __init__(self, ledger: Ledger, clock: FleetClock) -> None:
        self._ledger, self._clock = ledger, clock
        self._version = -1
        self._recurring: list[Record] = []
        self._due: list[tuple[int, bool]] = []

    def update(self) -> None:
        """Add what follows to the ledger."""
        ledger = self._ledger
        if ledger.version == self._version and self._numbers() == self._due:
            return
        self._version = ledger.version
        bound = (r for r in ledger.open.values() if r.awaits or r.task.made_from)
        ledger.derive([r.joined(events) for r in bound if (events := self._consequences(r))])
        self._recurring = [record for record in ledger.open.values() if record.task.every]
        self._due = self._numbers()
        made: dict[str, list[Record]] = {order.id: [] for order in self._recurring}
        for record in ledger.records.values() if made else ():
            if record.task.made_from in made:
                made[record.task.made_from].append(record)
        for order, (number, _) in zip(self._recurring, self._due):
            self._recur(order, number, made[order.id])

    def _numbers(self) -> list[tuple[int, bool]]:
        """Give for each recurring order the number that is due, and whether its time is over.

        If clocks differ, only those that agree with the robot which took the order count.
        """
        clock = self._clock
        return [
            (0, False)
            if clock.disputed and clock.differs_from(order.events[0].robot)
            else (number_at(order, clock.time), clock.time > order.task.latest)
            for order in self._recurring
        ]

    def _consequences(self, record: Record) -> list[Event]:
        task, ledger, least = record.task, self._ledger, record.events[0].tick

        def follow(cause: Event, kind: EventKind, text: str) -> list[Event]:
            return [Event(max(cause.tick, least) + 1, cause.time, '', kind, text)]

        if record.awaits and (end := ledger.end_of(record.awaits)):
            if end.kind is EventKind.DONE:
                return follow(end, EventKind.RELEASED, f'{task.after} is done')
            cause = f'it came after {task.after}, which {ending(end.kind)}'
            return follow(end, EventKind.FAILED, cause)
        if task.returns:
            if (source := ledger.by_id(task.made_from)) and (word := source.unloading):
                return follow(word, EventKind.CANCELLED, word.text)
        elif (end := ledger.end_of(task.made_from)) and end.kind is EventKind.CANCELLED:
            return follow(end, EventKind.CANCELLED, 'its recurring order was cancelled')
        return []

    def _recur(self, order: Record, number: int, made: list[Record]) -> None:
        ledger = self._ledger
        # The order keeps the ends of its last occurrences, for robots that never saw those.
        marked = order.joined(
            Event(end.tick + 1, end.time, '', EventKind.OCCURRED, number=_number_of(record))
            for record in made
            if (end := record.end)
        )
        ledger.derive([marked, *(_with_priority(each, order) for each in made if not each.end)])
        known = {*map(_number_of, made), *(e.number for e in marked.of(EventKind.OCCURRED))}
        if not number or number in known or ledger.has_pruned(due := _occurrence(order, number)):
            return
        if sum(not each.end for each in made) < MOST_BEHIND and len(ledger.open) < MOST_OPEN:
            ledger.derive([_with_priority(due, order)])
            self._report_gap(marked, known, number - 1)
        elif self._clock.time > order.task.latest:  # until then, there may be room again
            self._report_gap(marked, known, number)

    def _report_gap(self, order: Record, known: set[int], last: int) -> None:
        known = known | {event.number for event in order.of(EventKind.SKIPPED)}
        first = 1 + max((each for each in known if each <= last), default=0)
        if first <= last and not self._ledger.has_pruned(_occurrence(order, last)):
            words = f'#{first} to #{last}' if first < last else f'#{first}'
            self._ledger.note(order, self._clock.time, EventKind.SKIPPED, words, last)


def _occurrence(order: Record, number: int) -> Record:
    name = f'{order.task.name[:_STEM]}#{number}'
    task = order.task._replace(name=name, earliest=0.0, latest=math.inf, every=0.0)
    birth, tick = checksum([order.id, number]), order.events[0].tick + 1
    added = Event(tick, due_time(order, number), '', EventKind.ADDED, number=birth)
    return Record(task._replace(made_from=order.id), (added,))


def _with_priority(occurrence: Record, order: Record) -> Record:
    changes, least = order.of(EventKind.PRIORITY)[-1:], occurrence.events[0].tick + 1
    return occurrence.joined(event._replace(tick=max(event.tick, least)) for event in changes)


def _number_of(occurrence: Record) -> int:
    return int(occurrence.task.name.rpartition('#')[2])
