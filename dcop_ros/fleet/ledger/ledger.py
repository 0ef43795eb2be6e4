"""One robot's copy of the fleet's tasks. Copies merge in any order, with no leader."""

import contextlib
import heapq
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from dcop_ros.errors import InputError, unknown
from dcop_ros.fleet.ledger.graves import Graveyard
from dcop_ros.fleet.ledger.intake import MOST_OPEN, Allowance, check_together, forerunner
from dcop_ros.fleet.ledger.records import (
    ENDS,
    TAKEN_OFF,
    Event,
    EventKind,
    Grave,
    Record,
    checksum,
)
from dcop_ros.fleet.ledger.refusals import Refusal, Unheard, blame
from dcop_ros.fleet.ledger.store import LIVES, Changes, Store
from dcop_ros.fleet.tasks import HIGHEST_PRIORITY, Task, check_priority, check_task

MOST_FINISHED = 500
"""Only the tasks that finished last are kept."""
BUCKETS = 16


class Ledger:
    """An order is saved before it counts. Any other change counts at once, and is saved if it can.

    All robots of a fleet must `keep` the same number of finished tasks.
    """

    def __init__(self, robot: str, store: Store | None = None, keep: int = MOST_FINISHED) -> None:
        self.records: dict[int, Record] = {}
        """By key."""
        self.open: dict[str, Record] = {}
        """Those that have not ended, by name."""
        self.digest = [0] * BUCKETS
        """A checksum for each bucket of keys."""
        self.version = 0
        """Rises with each change."""
        self.tick = 0
        """The logical time, which is past that of every event that the robot has heard of."""
        self.written: list[int] = []
        """The last tasks that this robot has changed, until `Gossip` takes them."""
        self.heard: list[int] = []
        """The last that others have."""
        self.pruned_work: list[Record] = []
        """Tasks that this robot did, and has pruned since the gossip last took them."""
        self.trouble = ''
        """Why some change is not saved."""
        self._robot, self._store, self._keep = robot, store or Store(), keep
        self._notes = dict(self._store.notes)
        self._graveyard = Graveyard(self._store.graves)
        self._finished: dict[int, int] = {}  # the logical time of each one's last event
        self._allowance = Allowance()
        self._unsaved: set[int] = set()
        self._unsaved_graves: list[Grave] = []
        self._unsaved_notes: dict[str, Any] = {}
        for record in self._store.records.values():
            self._put(record)
        self._unsaved = {k for k, r in self.records.items() if r is not self._store.records[k]}

    @property
    def lives(self) -> list[int]:
        """The values of `Event.life` that stand for this robot, the present one first."""
        return list(self._notes[LIVES])

    @property
    def horizon(self) -> int:
        """The logical time up to which finished tasks have been pruned."""
        return self._graveyard.horizon

    def find(self, name: str) -> Record | None:
        """Give the open task of a name, or else the one that finished last."""
        if name in self.open:
            return self.open[name]
        named = (record for record in self.records.values() if record.name == name)
        return max(named, key=lambda record: record.events[-1], default=None)

    def by_id(self, id: str) -> Record | None:
        """Give the task with an id, or the one into which a later generation has merged it."""
        key, generation = _read_id(id)
        record = self.records.get(key)
        return record if record and record.generation >= generation else None

    def end_of(self, id: str) -> Event | None:
        """Give what finished the task with an id, even if it is pruned."""
        if record := self.by_id(id):
            return record.end
        key, generation = _read_id(id)
        grave = self._graveyard.latest(key)
        ends = grave.ends if grave and grave.generation >= generation else ()
        return min(ends, key=lambda end: ENDS.index(end.kind), default=None)

    def has_pruned(self, record: Record) -> bool:
        """Say whether a task with the same key has ended and been pruned."""
        return self._graveyard.latest(record.key) is not None

    def is_own(self, event: Event) -> bool:
        """Say whether an event is this robot's, and not of one that it has replaced."""
        return event.robot == self._robot and event.life in self._notes[LIVES]

    def require_open(self, name: str) -> Record:
        """Give the open task of a name, or raise InputError."""
        if end := (record := self._require(name)).end:
            raise Refusal(f'it is {end.kind.name.lower()} already', f'task {name!r}')
        return record

    def add(self, task: Task, time: float, now: float) -> bool:
        """Accept a task, or raise InputError; say whether it is new.

        `time` is the time of day, and `now` is on a clock that never steps.
        """
        return self.add_all([check_task(task)], time, now)[0]

    def add_all(self, tasks: Sequence[Task], time: float, now: float) -> list[bool]:
        """Accept all of some checked tasks, or raise a Refusal; say of each whether it is new."""
        check_together(tasks)
        given, orders = {}, [Record(task) for task in tasks]
        news = [order.key not in self.records for order in orders]
        for index, order in enumerate(orders):
            born = self.records.get(order.key) or self._born(order, time, index)
            given[order.task.name] = born
        records, names = list[Record](), [each.name for each in self.open.values()]
        for index, task in itertools.compress(enumerate(tasks), news):
            record, place = given[task.name], f'task {task.name!r}'
            try:
                self._check_new(task, time, len(records))
                if task.after:
                    added, text = record.events[0], forerunner(task, given, self.find, names).id
                    follows = added._replace(kind=EventKind.FOLLOWS, text=text, number=0)
                    record = record.joined([follows])
            except InputError as error:
                raise blame(error, index) from None
            records.append(record)
        if not records:
            self.flush()
            return news
        self._allowance.check(len(records), now, place if len(tasks) == 1 else '')
        self._write(*records, surely=True)
        self._allowance.spend(len(records))
        return news

    def add_return(self, task: Task, time: float) -> None:
        """Make a task whose load this robot has aboard already. No limit applies."""
        if (order := Record(check_task(task))).key not in self.records:
            record = self._born(order, time)
            loaded = self._event(time, EventKind.STOP_DONE)._replace(tick=self.tick + 2)
            self._write(record.joined([loaded]))

    def cancel(self, name: str, time: float, unloaded: bool = False) -> None:
        """Withdraw a task, or raise InputError. It can be `unloaded` later, too."""
        record, event = self._require(name), self._event(time, EventKind.CANCELLED)
        end = record.end and record.end.kind
        if end is EventKind.DONE or (end and end is not EventKind.CANCELLED and not unloaded):
            self.require_open(name)
        if record.task.returns and not (end or unloaded):
            cause = f'{record.task.robot} would keep the load; once it is off, say `unloaded`'
            raise Refusal(cause, f'task {name!r}')
        if end is None or (unloaded and not record.unloading and record.of(EventKind.STOP_DONE)):
            self._write(record.joined([event._replace(text=TAKEN_OFF * unloaded)]), surely=True)

    def restart(self, record: Record, time: float, unloaded: bool) -> None:
        """Have an open task begun afresh, unless none of it is; or raise InputError."""
        if record.task.returns:
            cause = f'only {record.task.robot} has its load; cancel it once that is off'
            raise Refusal(cause, f'task {record.name!r}')
        if record.stop or record.at_work:
            event = self._event(time, EventKind.RESTARTED)
            event = event._replace(text=TAKEN_OFF * unloaded, number=record.attempt + 1)
            self._write(record.joined([event]), surely=True)

    def set_priority(self, name: str, time: float, priority: int) -> None:
        """Change that of an open task, or raise InputError."""
        number = check_priority(priority, f'task {name!r}') + HIGHEST_PRIORITY
        record, event = self.require_open(name), self._event(time, EventKind.PRIORITY)
        self._write(record.joined([event._replace(number=number)]), surely=True)

    def derive(self, records: Iterable[Record]) -> None:
        """Take records that every robot works out alike, so that they are no news to others."""
        changed = [record for record in records if record != self.records.get(record.key)]
        for record in changed:
            self._put(self.amend(record))
        if changed:
            self._prune()
            self.try_saving()

    def note(
        self, record: Record, time: float, kind: EventKind, text: str = '', stop: int = 0
    ) -> Record:
        """Add to a task's history, even if it has been pruned meanwhile; give the new record."""
        noted = record.joined([self._event(time, kind)._replace(text=text[:200], number=stop)])
        noted = self.records.get(record.key, record).merged(noted)
        self._write(self._graveyard.review(noted))
        return noted

    def amend(self, record: Record) -> Record:
        """Give another robot's record with all that this one knows of the task, even if pruned."""
        known = self.records.get(record.key)
        if known == record:
            return record
        record = self._graveyard.review(record)
        if known and known.generation > record.generation:
            tick, again = known.events[0].tick + 1, self._graveyard.unknown_work(record)
            known = known.joined(Event(tick, e.time, e.robot, EventKind.REDONE) for e in again)
        return known.merged(record) if known else record

    def merge(self, records: Iterable[Record], horizon: int = 0) -> None:
        """Take records from a robot with some `horizon`. No limit applies: they are accepted."""
        before = self.version
        for heard in records:
            known, record = self.records.get(heard.key), self.amend(heard)
            if record.end and self._is_long_over(record):
                last = record.events[-1]
                if known:  # as open; unless this robot is the one that lags, the end is news
                    news = last.tick > horizon or bool(record.twice)
                else:
                    again = self._graveyard.unknown_work(heard)
                    news = bool(again or (record.twice and not heard.end))
                if news:
                    record = record.joined([self._event(last.time, EventKind.RECALLED)])
                elif not known:
                    self._unsaved_graves += self._graveyard.bury(record)
                    continue
            if known and record.generation > known.generation:
                self._mind_work(known)
            if record != known:
                self._put(record)
                self.heard = [*(key for key in self.heard[-1:] if key != record.key), record.key]
        if self.version != before:
            self._prune()
            self.try_saving()

    def bucket(self, number: int) -> list[Record]:
        """Give the records behind one checksum of `digest`, the last changed last."""
        return [record for key, record in self.records.items() if key % BUCKETS == number]

    def is_saved(self, record: Record) -> bool:
        """Say whether a record would outlive a restart as it is."""
        return record.key not in self._unsaved

    def recall(self, key: str, default: Any = None) -> Any:
        """Give what `remember` was last told, in this run or an earlier one."""
        return self._notes.get(key, default)

    def remember(self, key: str, value: Any, surely: bool = False) -> None:
        """Save something small that JSON can hold. The ledger does not share it.

        If it must be saved `surely` and cannot be, raise Unsaved and change nothing.
        """
        if surely:
            self._store.save(Changes(notes={key: value}))
        if key not in self._notes or self._notes[key] != value:
            self._notes[key] = self._unsaved_notes[key] = value
            self.try_saving()

    def flush(self) -> None:
        """Save what is unsaved, or raise Unsaved."""
        if self._unsaved or self._unsaved_graves or self._unsaved_notes:
            records = [self.records[key] for key in sorted(self._unsaved & self.records.keys())]
            pruned = sorted(self._unsaved - self.records.keys())
            self._store.save(Changes(records, pruned, self._unsaved_graves, self._unsaved_notes))
        self._unsaved, self._unsaved_graves, self._unsaved_notes, self.trouble = set(), [], {}, ''

    def try_saving(self) -> None:
        """Save what is unsaved; if that fails, `trouble` says why."""
        try:
            self.flush()
        except InputError as error:
            self.trouble = str(error)

    def _event(self, time: float, kind: EventKind) -> Event:
        return Event(self.tick + 1, time, self._robot, kind, life=self.lives[0])

    def _is_long_over(self, record: Record) -> bool:
        """Say whether a finished record would be pruned at once."""
        if len(self._finished) < self._keep or record.key in self._finished:
            return False
        oldest = min(zip(self._finished.values(), self._finished))
        return (record.events[-1].tick, record.key) < oldest

    def _require(self, name: str) -> Record:
        if (record := self.find(name)) is None:
            raise Unheard(unknown('task', name, [each.name for each in self.records.values()]))
        return record

    def _born(self, order: Record, time: float, place: int = 0) -> Record:
        """Give the record of an order that is accepted now, at some `place` in a table."""
        added = self._event(time, EventKind.ADDED)._replace(tick=self.tick + 1 + place)
        added = added._replace(number=checksum([order.key, *added[:3], added.life]))
        return Record(order.task, (added,), self._graveyard.next_generation(order.key))

    def _check_new(self, task: Task, time: float, before_it: int) -> None:
        place = f'task {task.name!r}'
        if task.made_from or task.returns:
            raise Refusal('only the fleet makes a task from another', place)
        if task.name in self.open:
            raise Refusal('a task of that name is open, with other details', place)
        if task.latest < time:
            raise Refusal('its latest time has passed', place)
        if len(self.open) + before_it >= MOST_OPEN:
            tense = 'would be' if before_it else 'are'
            raise Refusal(f'{MOST_OPEN:,} tasks {tense} open, which is the limit', place)

    def _write(self, *records: Record, surely: bool = False) -> None:
        if surely:
            self._store.save(Changes(records))
        for record in records:
            self._put(record)
            if surely and self.records[record.key] is record:
                self._unsaved.discard(record.key)
            self.written = [*(key for key in self.written[-7:] if key != record.key), record.key]
        self._prune()
        self.try_saving()

    def _put(self, record: Record) -> None:
        self._remove(record.key)
        rival = None if record.end else self.open.get(record.name)
        if rival and rival.name == rival.task.name:  # two sides of a partition used one name
            if record.name == record.task.name and record.events[0] < rival.events[0]:
                record = _renamed(record)
            else:
                self._put(_renamed(rival))
        elif rival:
            record = _renamed(record)
        self.records[record.key] = record
        self.digest[record.key % BUCKETS] ^= record.checksum
        self.tick = max(self.tick, record.events[-1].tick)
        if record.end:
            self._finished[record.key] = record.events[-1].tick
        else:
            self.open[record.name] = record

    def _remove(self, key: int) -> None:
        self._unsaved.add(key)
        self.version += 1
        if known := self.records.pop(key, None):
            self.digest[key % BUCKETS] ^= known.checksum
            if self._finished.pop(key, None) is None:
                self.open.pop(known.name, None)

    def _prune(self) -> None:
        """All robots drop the same finished tasks, so that none comes back from another."""
        ends = zip(self._finished.values(), self._finished)
        for _, key in heapq.nsmallest(len(self._finished) - self._keep, ends):
            self._unsaved_graves += self._graveyard.bury(self.records[key])
            self._mind_work(self.records[key])
            self._remove(key)

    def _mind_work(self, record: Record) -> None:
        if any(event.robot == self._robot for event in record.of(EventKind.DONE)):
            self.pruned_work = [*self.pruned_work[-self._keep :], record]


def _read_id(id: str) -> tuple[int, int]:
    with contextlib.suppress(ValueError):
        key, generation = id.split('-')
        return int(key, 16), int(generation)
    return -1, 0


def _renamed(record: Record) -> Record:
    """The event is the same on every robot that sees the clash."""
    first, cause = record.events[0], f'another task is named {record.task.name}'
    return record.joined([Event(first.tick + 1, first.time, '', EventKind.RENAMED, cause)])
