"""What a fixed sensor can watch. The world and every sensor work it out alike."""

import math
from functools import lru_cache

from dcop_ros.missions.tracking.settings import TrackingSettings
from dcop_ros.scenarios import Grid, Located, Point, towards

_MOUNT = 0.3  # metres from a sensor in which a wall blocks nothing, as it may hang on one


class Sight:
    """Walls block it only under `sees: sector`. They are the map's pixels that are not free."""

    def __init__(self, settings: TrackingSettings, grid: Grid | None) -> None:
        self._settings = settings
        self._walls = grid if settings.sees == 'sector' else None
        self._is_clear = lru_cache(maxsize=1024)(self._trace)

    def sector(self, sensor: Located, target: Located) -> int | None:
        """Give the sector in which a sensor would see a place, if any."""
        if math.hypot(sensor.x - target.x, sensor.y - target.y) > self._settings.range:
            return None
        if self._walls and not self._is_clear((sensor.x, sensor.y), (target.x, target.y)):
            return None
        return self._settings.sector(sensor, target)

    def _trace(self, start: Point, end: Point) -> bool:
        assert self._walls is not None
        if not self._walls.is_clear(start, start):
            start = towards(start, end, _MOUNT)
        return self._walls.is_clear(start, end)
