"""The operator's standing word: which robots are paused or drained, and which zones are closed.

A robot that accepts a pause gives it the next of its own serial numbers. A resume *lifts* the
numbers that it knows of. So a pause ends only by a resume that came after it, whatever the clocks
say, and if the two crossed in a partition the pause stands. Closing and opening go the same way.
Copies merge by taking the greater of each number, in any order.

A robot's facts hold a checksum of its lines, and the lines themselves only while a member lags.
"""

import contextlib
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import checksum, is_count
from dcop_ros.team import Facts

PAUSE, DRAIN, CLOSE = 'pause', 'drain', 'close'
ALL = ''

_CLEAR, _ERA = 'clear', 'era'  # how often a robot was cleared, and its last era that was
_KINDS = (PAUSE, DRAIN, CLOSE, _CLEAR, _ERA)
_LONGEST = 300  # letters
_NOTE, _ROSTER = 'controls', 'robots met'  # notes in the journal
_LAG = 0.8  # seconds for which a member may differ because news is on its way

_Key = tuple[str, str, str]


class Control(NamedTuple):
    """What one robot, the `origin`, has accepted about a `subject`, and how much is undone.

    It is in force while `given` is above `lifted`, and above that of the line for `ALL`.
    """

    kind: str
    subject: str
    origin: str
    given: int
    lifted: int


class Controls:
    """One robot's copy. Call `hear` with the other robots' facts, and then share `facts`."""

    def __init__(self, robot: str, ledger: Ledger) -> None:
        self.lines: list[Control] = []
        self.closed: tuple[str, ...] = ()
        """The names of the zones that are."""
        self._robot, self._ledger = robot, ledger
        self._digest = 0
        self._met: dict[str, int] = dict(ledger.recall(_ROSTER, {}))  # and their clears by then
        self._read: dict[str, object] = {}
        self._lagging: dict[str, float] = {}  # since when
        self._is_news = self._shows = False
        self._adopt(merged(_read_lines(ledger.recall(_NOTE, ()))))

    @property
    def facts(self) -> dict[str, Any]:
        """What the other robots must be told."""
        if_any = {'controls': self._digest, 'control lines': self._shows and _plain(self.lines)}
        return {key: value for key, value in if_any.items() if value}

    @property
    def agrees(self) -> bool:
        """Whether all members have the same lines."""
        return not self._lagging

    @property
    def robots(self) -> tuple[str, ...]:
        """Those that it has met, itself included, but for any that was cleared since."""
        known = (name for name, clears in self._met.items() if clears >= self._count(_CLEAR, name))
        return tuple(sorted({self._robot, *known}))

    @property
    def cleared(self) -> dict[str, int]:
        """For each robot that was ever cleared, the last of its eras that this was said of."""
        return cleared_in(self.lines)

    def pauses(self, robot: str) -> bool:
        """Say whether a robot must stand."""
        return _in_force(self.lines, PAUSE, robot)

    def drains(self, robot: str) -> bool:
        """Say whether a robot must take no new tasks."""
        return _in_force(self.lines, DRAIN, robot)

    def give(self, kind: str, subject: str) -> None:
        """Pause, drain or close; or raise Unsaved."""
        origin = f'{self._robot} {self._ledger.lives[0]:x}'
        used = (max(line.given, line.lifted) for line in self.lines if line.origin == origin)
        self._write([Control(kind, subject, origin, max(used, default=0) + 1, 0)])

    def lift(self, kinds: Collection[str], subject: str, known: Iterable[Control]) -> None:
        """Undo for a subject, or for `ALL`, what some lines have given; or raise Unsaved."""
        self._write(lifted(self.lines, kinds, subject, known))

    def clear(self, robot: str, era: int) -> None:
        """Note that a robot is off the floor, or raise Unsaved."""
        count = self._count(_CLEAR, robot) + (robot in self.robots)
        self._write([Control(_CLEAR, robot, '', count, 0), Control(_ERA, robot, '', era + 1, 0)])

    def merge(self, lines: Iterable[Control]) -> None:
        """Take another robot's lines. They count at once, and are saved if they can be."""
        if (joined := merged([*self.lines, *lines])) != self.lines:
            self._ledger.remember(_NOTE, _plain(joined))
            self._adopt(joined)

    def hear(self, others: Mapping[str, Facts], now: float) -> None:
        """Take the other robots' lines, and see whether any must be shown the own."""
        for name, facts in others.items():
            if (shown := facts.get('control lines')) and shown is not self._read.get(name):
                self._read[name] = shown
                self.merge(_read_lines(shown))
        met = {name: self._count(_CLEAR, name) for name in others}
        if not met.items() <= self._met.items():
            self._met = self._met | met
            self._ledger.remember(_ROSTER, self._met)
        # Its own news goes out at once. What it has only heard, the others have mostly heard too.
        self._lagging = {
            name: -math.inf if self._is_news else self._lagging.get(name, now)
            for name, facts in others.items()
            if facts.get('controls', 0) != self._digest
        }
        self._is_news = False
        self._shows = any(now >= since + _LAG for since in self._lagging.values())

    def _write(self, lines: Iterable[Control]) -> None:
        joined = merged([*self.lines, *lines])
        self._ledger.remember(_NOTE, _plain(joined), surely=True)
        self._adopt(joined)
        self._is_news = True

    def _adopt(self, lines: list[Control]) -> None:
        self.lines, self._digest = lines, checksum(_plain(lines)) if lines else 0
        zones = {line.subject for line in lines if line.kind == CLOSE}
        self.closed = tuple(sorted(zone for zone in zones if _in_force(lines, CLOSE, zone)))

    def _count(self, kind: str, robot: str) -> int:
        return next((line.given for line in self.lines if line[:2] == (kind, robot)), 0)


def check_lines(lines: list[Control]) -> list[Control]:
    """Give the lines that a client has passed on, or refuse them if no robot wrote them."""
    for line in lines:
        texts = max(len(line.subject), len(line.origin)) <= _LONGEST
        if not (line.kind in _KINDS and texts and is_count(line.given) and is_count(line.lifted)):
            raise InputError('a robot did not write this; pass its answer on as it is', 'known')
    return lines


def cleared_in(lines: Iterable[Control]) -> dict[str, int]:
    """Give what `Controls.cleared` would for these lines."""
    return {line.subject: line.given - 1 for line in lines if line.kind == _ERA}


def merged(lines: Iterable[Control]) -> list[Control]:
    """Join the lines of several copies, and leave out those that a lift for `ALL` has undone."""
    numbers: dict[_Key, tuple[int, int]] = {}
    for kind, subject, origin, given, undone in lines:
        known = numbers.get((kind, subject, origin), (0, 0))
        numbers[kind, subject, origin] = max(known[0], given), max(known[1], undone)
    return [
        Control(kind, subject, origin, *both)
        for (kind, subject, origin), both in sorted(numbers.items())
        if subject == ALL or max(both) > numbers.get((kind, ALL, origin), (0, 0))[1]
    ]


def lifted(
    lines: Iterable[Control], kinds: Collection[str], subject: str, known: Iterable[Control]
) -> list[Control]:
    """Give some lines as they are once all that is `known` is undone for a subject."""
    lifts = (
        Control(line.kind, subject, line.origin, 0, line.given)
        for line in known
        if line.kind in kinds and line.given and subject in (ALL, line.subject or subject)
    )
    return merged([*lines, *lifts])


def _in_force(lines: Iterable[Control], kind: str, subject: str) -> bool:
    about = [line for line in lines if line.kind == kind and line.subject in (ALL, subject)]
    return any(
        all(line.given > other.lifted for other in about if other.origin == line.origin)
        for line in about
    )


def _plain(lines: list[Control]) -> list[list[Any]]:
    texts = [text for line in lines for text in line[:3]]
    return [texts, [number for line in lines for number in line[3:]]] if lines else []


def _read_lines(plain: Any) -> list[Control]:
    """Undo `_plain`; give none if that makes no sense."""
    with contextlib.suppress(TypeError, ValueError):
        texts, numbers = plain
        if all(type(text) is str for text in texts) and all(map(is_count, numbers)):
            columns = texts[::3], texts[1::3], texts[2::3], numbers[::2], numbers[1::2]
            return [Control(*row) for row in zip(*columns, strict=True)]
    return []
