"""A task and all that has happened to it. Two copies merge by the union of their events.

Events are ordered by a logical clock (Lamport, 1978), so no robot's time of day decides anything
here. A task's identity is its `key`, a checksum of all that was ordered, and its `generation`,
which tells it from the same order given again after the first was pruned. So two robots that
accept one order make one task, and a name may serve many.
"""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.fleet.tasks import HIGHEST_PRIORITY, Task, check_task

TAKEN_OFF = 'its load was taken off'
"""The text of a cancel or a restart that says so."""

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
    PRIORITY = 15
    """Its number is the new priority, counted from the lowest."""
    FOLLOWS = 16
    """Its text is the id of the task that `after` meant when this one was accepted."""
    RELEASED = 17
    """That task is done."""
    OCCURRED = 18
    """The occurrence with its number has ended."""
    SKIPPED = 19
    """The robot found some occurrences unmade when their time was over, up to its number."""
    RESTARTED = 20
    """Its number is that of the new attempt. A start and a stop done have theirs as their text."""
    RETURNING = 21
    """The robot has made a task to take its load back."""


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

    @property
    def is_unloading(self) -> bool:
        """Whether it is an operator's word that the load was taken off."""
        return self.text == TAKEN_OFF and self.kind in (EventKind.CANCELLED, EventKind.RESTARTED)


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

    @cached_property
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
        """The task under that name, with the priority that it has now."""
        task = self.task._replace(name=self.name)
        for event in self.of(EventKind.PRIORITY)[-1:]:
            return task._replace(priority=event.number - HIGHEST_PRIORITY)
        return task

    @cached_property
    def rest(self) -> Task:
        """What is left of that task. Once a stop is done, or it is restarted, it has no window."""
        task = self.named_task
        if self.stop or self.pickup or self.attempt:
            return task._replace(stops=task.stops[self.stop :], earliest=0.0, latest=math.inf)
        return task

    @cached_property
    def awaits(self) -> str:
        """The id of a task that must be done first."""
        follows = () if self.of(EventKind.RELEASED) else self.of(EventKind.FOLLOWS)
        return follows[0].text if follows else ''

    @cached_property
    def attempt(self) -> int:
        """How often it has been started afresh. The stops of earlier attempts do not count."""
        return max((event.number for event in self.of(EventKind.RESTARTED)), default=0)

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
        return None if self.task.patrol else next(iter(self._stops_done), None)

    @cached_property
    def aboard(self) -> list[Event]:
        """The pickups whose loads are still on their robots, also if the task has ended."""
        loads: dict[str, Event] = {}
        for event in () if self.task.patrol else self.events:
            if event.kind is EventKind.STOP_DONE and not event.number:
                loads[event.robot] = event
            elif event.kind in (EventKind.DONE, EventKind.RETURNING):
                loads.pop(event.robot, None)
            elif event.is_unloading:
                loads.clear()
        return list(loads.values())

    @cached_property
    def unloading(self) -> Event | None:
        """An operator's word that the load was taken off, unless one was picked up since."""
        last = [e for e in self.events if e.is_unloading or e.kind is EventKind.STOP_DONE][-1:]
        return last[0] if last and last[0].is_unloading else None

    @cached_property
    def stop(self) -> int:
        """The index of the stop that is next."""
        carrier = self.pickup and self.pickup.robot
        done = [e.number + 1 for e in self._stops_done if carrier in (None, e.robot)]
        return min(max(done, default=0), len(self.task.stops) - 1)

    @cached_property
    def at_work(self) -> list[Event]:
        """The starts of work, in this attempt, after which their robots have told nothing."""
        return self._of_this_attempt(self._unanswered)

    @property
    def begun(self) -> bool:
        """Whether work is under way or a stop is done, so that its window is met."""
        return bool(self._stops_done or self.at_work or self.attempt)

    @cached_property
    def twice(self) -> str:
        """Words for work that robots did twice, as they could not hear each other."""
        done = self.of(EventKind.DONE)
        if len(done) > self.task.need:
            return f'done twice, by {" and ".join(sorted(event.robot for event in done))}'
        loaders = sorted(e.robot for e in self._stops_done if not e.number)
        if self.task.patrol:
            loaders = []
            for stop, count in Counter(e.number for e in self._stops_done).items():
                if count > 1:
                    return f'its stop {stop + 1} was done twice'
        elif loaders:  # of a pruned task only the end is kept, and whoever delivered had a load
            loaders = sorted([*loaders, *{event.robot for event in done}.difference(loaders)])
        if len(loaders) > 1:
            return f'picked up twice, by {" and ".join(loaders)}'
        if again := self.of(EventKind.REDONE):
            return f'an earlier order like it was done twice, once by {again[0].robot}'
        unaware = self.of(EventKind.UNAWARE)
        if done and unaware and self.births <= {event.number for event in unaware}:
            return f'perhaps done twice: {unaware[0].robot} took it unaware that the like was done'
        for start in *self._unanswered, *self.of(EventKind.INTERRUPTED):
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

    @cached_property
    def _stops_done(self) -> list[Event]:
        return self._of_this_attempt(self.of(EventKind.STOP_DONE))

    @property
    def _unanswered(self) -> list[Event]:
        last = {
            event.robot: event
            for event in self.events
            if EventKind.STARTED <= event.kind <= EventKind.DONE
        }
        return [event for event in last.values() if event.kind is EventKind.STARTED]

    def _of_this_attempt(self, events: list[Event]) -> list[Event]:
        return [event for event in events if (event.text or '0') == str(self.attempt)]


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
    if not all(type(text) is str for text in texts) or not all(map(is_count, wholes)):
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
        if not (events and is_count(generation)):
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


def is_count(number: object) -> bool:
    """Say whether something is a whole number that facts and journals can hold."""
    return type(number) is int and 0 <= number < 2**62
