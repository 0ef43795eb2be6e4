"""Where a sensor looks for new targets, in steps in which the team has no use for it."""

import math
import zlib

from dcop_ros.missions.tracking.settings import TrackingSettings
from dcop_ros.missions.tracking.sight import Sight
from dcop_ros.scenarios import Located, Target

_REFILL = 10.0  # steps after which a sector is as likely to hold news as it will usually get
_FIRST, _LEAST = 0.3, 0.02  # the chance of news in such a sector: before any look, and ever
_MEMORY = 8.0  # looks over which that chance is learnt
_WORTH = 0.2  # of news, in steps of watching on an empty battery
_FREE = 0.9  # of a full charge; above it, sleep would soon gain nothing
_AMPLE = 30.0  # seconds of watching in hand, beyond which it does not wait to be nearly full
_RAYS, _DEPTHS = (0.17, 0.5, 0.83), (0.2, 0.5, 0.8)  # of the places by which sight is tried


class SectorSearch:
    """It learns in which sectors targets turn up, and looks less often as its charge falls.

    The choice is the sensor's own, so searching costs no message.
    """

    def __init__(self, name: str, at: Located, settings: TrackingSettings, sight: Sight) -> None:
        count, self._settings, self._credit = settings.sectors, settings, 0.0
        self._open = [_openness(at, sector, settings, sight) for sector in range(count)]
        self._chances = [_FIRST] * count
        first = zlib.crc32(name.encode())  # so that neighbours begin in different directions
        self._unwatched = [_REFILL + (sector + first) % count for sector in range(count)]

    def note(self, watched: int | None, found: bool, charge: float) -> None:
        """Take the outcome of a step. A large battery earns a share of a look in each."""
        left = max(self._credit - (watched is not None), 0.0)
        self._credit = min(left, 1.0) + 1 - self._settings.thrift * (1 - charge)
        self._unwatched = [steps + 1 for steps in self._unwatched]
        if watched is not None:
            filled, self._unwatched[watched] = min(self._unwatched[watched] / _REFILL, 1), 0
            chance = self._chances[watched]
            self._chances[watched] = max(chance + (found - chance * filled) / _MEMORY, _LEAST)

    def choose(self, charge: float) -> int | None:
        """Give the sector to look at, if one is worth the energy. `charge` is from 0 to 1."""
        hopes = [
            min(chance, 1.0) * share * math.sqrt((steps + 1) / _REFILL)
            for chance, share, steps in zip(self._chances, self._open, self._unwatched)
        ]
        best = max(hopes)
        worth = _WORTH * best > max(1 - charge / _FREE, 0)
        if best > 0 and charge * self._settings.energy > _AMPLE:
            worth |= self._credit >= 1
        return hopes.index(best) if worth else None


def _openness(at: Located, sector: int, settings: TrackingSettings, sight: Sight) -> float:
    """Give the share of a sector that no wall hides."""
    angles = [math.tau * (sector + ray) / settings.sectors for ray in _RAYS]
    places = [
        Target('', at.x + reach * math.cos(angle), at.y + reach * math.sin(angle))
        for angle in angles
        for reach in (depth * settings.range for depth in _DEPTHS)
    ]
    return sum(sight.sector(at, place) is not None for place in places) / len(places)
