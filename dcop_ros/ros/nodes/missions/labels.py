"""Finds room for the names in a picture, so that none is printed over another."""

import math
from collections import defaultdict

from dcop_ros.maps.geometry import Point

_LINES = (1, -1, 2, -2, 3, -3)  # above or below the thing, in the order tried
_LETTER = 0.5  # a letter's width in RViz's font, as a share of a line's height


class Labels:
    """The labels of one picture, seen from above. `line` is a line's height, in metres."""

    def __init__(self, line: float) -> None:
        self._line = line
        self._rows = defaultdict[int, list[tuple[float, float, float]]](list)

    def place(self, x: float, y: float, text: str) -> Point | None:
        """Take the nearest free line above or below a thing; give its middle, if there is one."""
        reach = len(text) * _LETTER * self._line / 2
        for step in _LINES:
            level = y / self._line + step
            row = math.floor(level)
            others = (label for near in (row - 1, row, row + 1) for label in self._rows[near])
            if all(abs(x - at) >= reach + r or abs(level - up) > 0.9 for at, up, r in others):
                self._rows[row].append((x, level, reach))
                return x, level * self._line
        return None
