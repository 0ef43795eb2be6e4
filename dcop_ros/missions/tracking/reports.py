"""What sensors tell each other of a track, and how its time is read on another's clock."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from dcop_ros.missions.tracking.motion import Kinematics
from dcop_ros.scenarios import Facts, Members, Target

_NUMBERS = 11  # of one report
_ARRIVALS = 16  # the latest, of which the quickest shows how two clocks differ
_EARLY = 0.1  # of a step: by so much a neighbour's reading may come before the same one here
_LARGEST = 1e12


class TrackReport(NamedTuple):
    """A track as its `teller` had it at the reading `tick`. With a `need` of 0 it has ended.

    Ticks count a sensor's steps. `born` is that of the track's first detection.
    """

    name: str
    teller: str
    tick: int
    born: int
    motion: Kinematics
    value: float
    need: int

    def replaces(self, other: 'TrackReport') -> bool:
        """Say whether it is the later word. Of one step, a sighting counts, then the name."""
        mine, theirs = (self.tick, self.need > 0), (other.tick, other.need > 0)
        return mine > theirs or (mine == theirs and self.teller < other.teller)

    def predicted(self, tick: int, step: float) -> Target:
        """Give where it has the target at a reading."""
        seconds, (x, y, vx, vy, *_) = (tick - self.tick) * step, self.motion
        return Target(self.name, x + vx * seconds, y + vy * seconds, self.value, self.need)


def as_facts(reports: Iterable[TrackReport], tick: int) -> dict[str, Any]:
    """Give the facts that tell some reports, at a reading."""
    names, numbers = [], [float(tick)]
    for name, _, told, born, motion, value, need in reports:
        names.append(name)
        numbers += map(float, (told, born, *motion, value, need))
    return {'ids': names, 'at': numbers} if names else {}


class Listener:
    """Reads the others' reports. No clocks are compared: facts show when they were made."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._read: dict[str, Facts] = {}
        self._lags: dict[str, deque[float]] = {}

    def withdrawn(self, report: TrackReport) -> bool:
        """Say whether a report's teller is heard, and no longer tells of that track."""
        facts = self._read.get(report.teller)
        if facts is None or report.teller == self._name:
            return False
        return not (_sound(facts) and report.name in facts['ids'])

    def news(self, team: Members, tick: float) -> Iterator[TrackReport]:
        """Give the reports in facts that are new, in own ticks. `tick` has the step's fraction."""
        for gone in self._read.keys() - team.keys():
            del self._read[gone]
            self._lags.pop(gone, None)
        for teller, facts in team.items():
            before, self._read[teller] = self._read.get(teller), facts
            if facts is before or teller == self._name or not _sound(facts):
                continue
            made, *numbers = facts['at']
            lags = self._lags.setdefault(teller, deque(maxlen=_ARRIVALS))
            lags.append(tick - made)
            shift = math.floor(min(lags) + _EARLY)
            for name, row in zip(facts['ids'], zip(*[iter(numbers)] * _NUMBERS)):
                told, born, motion = (
                    int(row[0]) + shift,
                    int(row[1]) + shift,
                    Kinematics(*row[2:9]),
                )
                if motion.pp > 0 and motion.pp * motion.vv > motion.pv**2 and 0 <= row[10] < 256:
                    yield TrackReport(name, teller, told, born, motion, row[9], int(row[10]))


def _sound(facts: Facts) -> bool:
    names, numbers = facts.get('ids'), facts.get('at')
    return (
        type(names) is list
        and type(numbers) is list
        and len(numbers) == 1 + _NUMBERS * len(names)
        and all(type(name) is str for name in names)
        and all(type(number) is float and abs(number) < _LARGEST for number in numbers)
    )
