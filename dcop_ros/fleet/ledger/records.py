"""A task and all that has happened to it. Two copies merge by the union of their events.

Events are ordered by a logical clock (Lamport, 1978), so no robot's time of day decides anything
here. A task's identity is its `key`, a checksum of all that was ordered, and its `generation`,
which tells it from the same order given again after the first was pruned. So two robots that
accept one order make one task, and a name may serve many.
"""

import hashlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.fleet.tasks import Task, check_task

_OF_A_KIND = 16  # the latest events of each kind that are kept
_LISTED = 8  # fields of a task that are stored by position; later ones are stored by name


class EventKind(IntEnum):
    """Journals store the numbers."""

    ADDED = 0
    RENAMED = 1
    STARTED = 2
    STOP_DONE = 3
    GAVE_UP = 4
    """The robot let go of it, through no fault of the task."""
    BLOCKED = 5
    """The robot could not get there."""
    INTERRUPTED = 6
    """The robot was restarted at work, and does not know how that ended."""
    WORK_FAILED = 7
    DONE = 8
    FAILED = 9
    CANCELLED = 10
    EXPIRED = 11
    RECALLED = 12
    """Its end became known late, and must not be pruned before it has spread."""
    REDONE = 13
    """The robot did an earlier generation of it, which had been done and pruned."""
    UNAWARE = 14
    """The robot accepted it unaware that the like was done, so it may be that very order."""


ENDS = (EventKind.DONE, EventKind.CANCELLED, EventKind.FAILED, EventKind.EXPIRED)


class Event(NamedTuple):
    """`tick` is the logical time, and `time` the time of day, which is only shown."""

    tick: int
    time: float
    robot: str
    kind: EventKind
    text: str = ''
    number: int = 0
    """The index of the stop that it is about. For `ADDED` and `UNAWARE`, the *birth*."""
    life: int = 0
    """Tells a robot from its replacement under the same name; 0 in events of format 1."""


@dataclass(frozen=True)
class Record:
    """`events` are in order, and `task` is as it was ordered."""

    task: Task
    events: tuple[Event, ...] = ()
    generation: int = 0

    def joined(self, events: Iterable[Event]) -> 'Record':
        """Give the record with some more events."""
        kept, counts = [], Counter[EventKind]()
        for event in sorted({*self.events, *events}, reverse=True):
            counts[event.kind] += 1
            if counts[event.kind] <= _OF_A_KIND:
                kept.append(event)
        return Record(self.task, tuple(kept[::-1]), self.generation)

    def merged(self, other: 'Record') -> 'Record':
        """Give what follows from two copies with one key."""
        old, new = sorted([self, other], key=lambda record: record.generation)
        same = old.generation == new.generation or old.births <= new.births
        return new.joined(old.events) if same else new

    def of(self, *kinds: EventKind) -> list[Event]:
        """Give the events of some kinds."""
        return [event for event in self.events if event.kind in kinds]

    @cached_property
    def key(self) -> int:
        """The same for two orders that agree in name and in every detail."""
        texts, numbers, named = _plain_task(self.task)
        return checksum([texts, numbers, [], [], *named])

    @property
    def id(self) -> str:
        """Its identity as a text."""
        return f'{self.key:012x}-{self.generation}'

    @cached_property
    def name(self) -> str:
        """What the fleet calls it, which no other open task is called."""
        name = self.task.name
        return f'{name[:87]}~{self.key:012x}' if self.of(EventKind.RENAMED) else name

    @cached_property
    def named_task(self) -> Task:
        """The task under that name."""
        return self.task._replace(name=self.name)

    @cached_property
    def births(self) -> frozenset[int]:
        """A *birth* is a checksum of one time that a robot accepted it."""
        return frozenset(event.number for event in self.of(EventKind.ADDED))

    @cached_property
    def end(self) -> Event | None:
        """What finished the task.

        Done work counts, even if it was cancelled meanwhile. A robot that expired it may not
        have heard that it was begun, so that counts only while no work is under way.
        """
        done = self.of(EventKind.DONE)
        if len({event.robot for event in done}) >= self.task.need:
            return done[self.task.need - 1]
        end = next((events[0] for kind in ENDS[1:] if (events := self.of(kind))), None)
        under_way = end and end.kind is EventKind.EXPIRED and self.begun
        # In format 1 an expiry was final, and a load of long ago must not be sent on its way.
        return None if under_way and any(e.life for e in self.of(EventKind.STARTED)) else end

    @cached_property
    def pickup(self) -> Event | None:
        """The event by which a robot has the load, if one has."""
        return next(iter(self.of(EventKind.STOP_DONE)), None)

    @cached_property
    def stop(self) -> int:
        """The index of the stop that is next."""
        carrier = self.pickup and self.pickup.robot
        done = [e.number + 1 for e in self.of(EventKind.STOP_DONE) if e.robot == carrier]
        return min(max(done, default=0), len(self.task.stops) - 1)

    @cached_property
    def at_work(self) -> list[Event]:
        """The starts of work after which their robots have told nothing."""
        last = {
            event.robot: event
            for event in self.events
            if EventKind.STARTED <= event.kind <= EventKind.DONE
        }
        return [event for event in last.values() if event.kind is EventKind.STARTED]

    @property
    def begun(self) -> bool:
        """Whether work is under way or the load is picked up, so that its window is met."""
        return bool(self.pickup or self.at_work)

    @cached_property
    def twice(self) -> str:
        """Words for work that robots did twice, as they could not hear each other."""
        done = self.of(EventKind.DONE)
        if len(done) > self.task.need:
            return f'done twice, by {" and ".join(sorted(event.robot for event in done))}'
        loaders = sorted(e.robot for e in self.of(EventKind.STOP_DONE) if not e.number)
        if loaders:  # of a pruned task only the end is kept, and whoever delivered had a load
            loaders = sorted([*loaders, *{event.robot for event in done}.difference(loaders)])
        if len(loaders) > 1:
            return f'picked up twice, by {" and ".join(loaders)}'
        if again := self.of(EventKind.REDONE):
            return f'an earlier order like it was done twice, once by {again[0].robot}'
        unaware = self.of(EventKind.UNAWARE)
        if done and unaware and self.births <= {event.number for event in unaware}:
            return f'perhaps done twice: {unaware[0].robot} took it unaware that the like was done'
        for start in *self.at_work, *self.of(EventKind.INTERRUPTED):
            if start.number < self.stop or (done and self.end):
                return f'perhaps done twice: {start.robot} began it too, and told no result'
        return ''

    @cached_property
    def plain(self) -> list[Any]:
        """The record as lists of numbers and texts, for facts and for the journal."""
        texts, numbers, named = _plain_task(self.task)
        return [texts, numbers, self.generation, *plain_events(self.events), *named]

    @cached_property
    def checksum(self) -> int:
        """The same on every robot that has the same record."""
        return checksum(self.plain)


class Grave(NamedTuple):
    """What is kept of a pruned task, for a robot that was away and still has it as open."""

    birth: int
    key: int = 0
    generation: int = 0
    added: float = 0.0
    """The time of day of the birth."""
    ends: tuple[Event, ...] = ()
    """Empty, like `key`, for a task that was pruned in format 1."""


def checksum(plain: object) -> int:
    """Give 48 bits for some lists of numbers and texts. CRCs would cancel out in a digest."""
    return int.from_bytes(hashlib.blake2b(ascii(plain).encode(), digest_size=6).digest(), 'big')


def plain_events(events: Iterable[Event]) -> list[Any]:
    """Give events as a list of whole numbers, one of times, and one of texts."""
    rows = list(events)
    return [
        [int(n) for event in rows for n in (event.tick, event.kind, event.number, event.life)],
        [float(event.time) for event in rows],
        [text for event in rows for text in (event.robot, event.text)],
    ]


def read_events(wholes: Any, times: Any, texts: Any) -> tuple[Event, ...]:
    """Undo `plain_events`, or raise TypeError or ValueError."""
    if not all(type(text) is str for text in texts) or not all(map(_is_count, wholes)):
        raise TypeError
    ticks, kinds, numbers, lives = (wholes[at::4] for at in range(4))
    columns = ticks, map(float, times), texts[::2], map(EventKind, kinds), texts[1::2]
    return tuple(Event(*row) for row in zip(*columns, numbers, lives, strict=True))


def read_task(texts: Any, numbers: Any, named: Any = ()) -> Task:
    """Read a task as `Record.plain` holds it, or raise TypeError or ValueError."""
    (name, *skills), (value, work, earliest, latest, need, *places) = texts, numbers
    if not all(type(text) is str for text in texts):
        raise TypeError
    stops = tuple(zip(places[::2], places[1::2], strict=True))
    task = Task(name, stops, value, work, earliest, latest, tuple(skills), int(need))
    return check_task(task._replace(**dict(named)))


def read_record(plain: Any) -> Record:
    """Undo `Record.plain`, or raise InputError."""
    try:
        texts, numbers, generation, wholes, times, words, *named = plain
        events = read_events(wholes, times, words)
        if not (events and _is_count(generation)):
            raise ValueError
        return Record(read_task(texts, numbers, named), (), generation).joined(events)
    except (TypeError, ValueError, OverflowError):
        raise InputError('it is no record of a task') from None


def _plain_task(task: Task) -> tuple[list[str], list[float], list[list[Any]]]:
    """A field that a later release adds is left out at its default, so that old keys stand."""
    numbers = [*task[2:6], float(task.need), *(along for stop in task.stops for along in stop)]
    later = zip(Task._fields[_LISTED:], task[_LISTED:])
    named = [[field, value] for field, value in later if value != Task._field_defaults[field]]
    return [task.name, *task.skills], numbers, named


def _is_count(number: object) -> bool:
    return type(number) is int and 0 <= number < 2**62
