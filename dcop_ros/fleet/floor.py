"""The ground that a robot measures its ways on: a grid, or else straight lines."""

import contextlib
import importlib
import math
from collections.abc import Callable

from dcop_ros.errors import InputError
from dcop_ros.formats.files import without_notes
from dcop_ros.maps.cells import Raster, make_grid
from dcop_ros.maps.geometry import Point, Pose
from dcop_ros.maps.grid import Grid

_APPROACH = 1.0  # metres of the way from which a goal's heading is taken


class Floor:
    """A map that is offered is cut into cells once the robot's place is known.

    That place picks the region. `complain` is told why a map cannot be used.
    """

    def __init__(
        self, grid: Grid | None = None, complain: Callable[[str, str], None] | None = None
    ) -> None:
        self.grid = grid
        self.raster: Raster | None = None
        """The map that was last offered."""
        self._complain = complain
        self._offered: tuple[Raster, float, float] | None = None
        self._source: tuple[Raster, float, float, Point] | None = None

    def offer(self, raster: Raster, cell: float, radius: float) -> None:
        """Hand over a map, for cells of side `cell` and a robot of some radius."""
        # Loading these takes seconds on a small computer, which in a step would look like a stall.
        for library in 'scipy.ndimage', 'scipy.sparse.csgraph':
            importlib.import_module(library)
        self.raster, self._offered = raster, (raster, cell, radius)

    def renew(self, position: Point) -> None:
        """Take a map that was offered into use."""
        offered, self._offered = self._offered, None
        if offered is not None:
            try:
                with without_notes():  # they speak of simulated agents and random tasks
                    self.grid = make_grid(*offered, [position])
                self.grid.distance(position, position)  # what it sets up is slow only once
                self._source = (*offered, position)
            except InputError as error:
                if self._complain is None:
                    raise
                self._complain('map', str(error))

    def grid_for(self, radius: float) -> Grid:
        """Give cells on which a robot of some radius fits, if there are any; else the own."""
        assert self.grid is not None
        if self._source is None or radius <= self._source[2]:
            return self.grid
        raster, cell, _, position = self._source
        with without_notes(), contextlib.suppress(InputError):
            return make_grid(raster, cell, radius, [position])
        return self.grid

    def bears(self, position: Point) -> bool:
        """Say whether a robot can set out from a position."""
        return self.grid is None or self.grid.nearest_free(position) is not None

    def admits(self, place: Point) -> bool:
        """Say whether a way can end at a place."""
        return self.grid is None or self.grid.entry(place) is not None

    def distance(self, start: Point, goal: Point) -> float:
        """Give the length of the way between two points; infinity if there is none."""
        straight = math.dist(start, goal)
        return max(straight, self.grid.distance(start, goal)) if self.grid else straight

    def path(self, start: Point, goal: Point) -> list[Point]:
        """List the points to drive through after `start`; none if there is no way."""
        return self.grid.path(start, goal) if self.grid else [goal]

    def via(self, start: Point, goal: Point) -> Point | None:
        """Give a point to send a body to first, if its own way would cross closed floor."""
        return None

    def heading(self, pose: Pose, goal: Point) -> float:
        """Give the direction in which the robot comes to a goal, so that it need not turn."""
        way = [(pose.x, pose.y), *self.path((pose.x, pose.y), goal)]
        x, y = next((at for at in way[::-1] if math.dist(at, goal) >= _APPROACH), way[0])
        return math.atan2(goal[1] - y, goal[0] - x) if math.dist((x, y), goal) > 0.1 else pose.yaw
