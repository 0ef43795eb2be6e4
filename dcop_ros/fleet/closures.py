"""The floor as a robot may use it while zones are closed.

A closed zone counts as wall. A robot that is inside one leaves by the shortest way, whatever its
goal, and its other ways are measured from that exit.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.settings import RobotSettings
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.grid import Grid, Mask, regions_of
from dcop_ros.maps.sites import Zone

_CORNER = 0.71  # cells from the middle of one to its corner
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1))


class ZonedFloor(Floor):
    """A view of the `whole` floor. Set `closed`, and call `renew`, at each step.

    `grid` is what the robot may drive on, and `ways` what it plans on.
    """

    def __init__(self, whole: Floor, settings: RobotSettings) -> None:
        super().__init__(whole.grid)
        self.closed: Sequence[str] = ()
        self.ways = whole.grid
        self.exit: Point | None = None
        """Where it must go, while it is in a closed zone."""
        self._whole, self._settings = whole, settings
        self._made_for: object = None
        self._zones: list[Zone] = []
        self._masks: list[Mask] = []
        self._borders: list[set[int]] = []  # the open regions beside each zone
        self._regions = np.zeros((0, 0), np.int32)

    def renew(self, position: Point) -> None:
        whole = self._whole
        whole.renew(position)
        changed = (whole.grid, self.closed) != self._made_for
        if changed:
            self._made_for, self.exit = (whole.grid, self.closed), None
            self._cut()
        if self._zones and whole.grid and self.ways:
            cell = whole.grid.nearest_free(position)
            if cell is None or self.ways.is_free(cell):
                self.exit = None
            elif self.exit is None and (changed or self._zones_at(position)):
                self.exit = self._way_out(whole.grid, self.ways, position)
        self.grid = whole.grid if self.exit else self.ways

    def grid_for(self, radius: float) -> Grid:
        grid = self._whole.grid_for(radius)
        if self.exit or not self._zones:
            return grid
        return self._without(grid, [_cells(grid, zone, radius) for zone in self._zones], radius)

    def bears(self, position: Point) -> bool:
        return self._whole.bears(position)

    def admits(self, place: Point) -> bool:
        return self._whole.admits(place)

    def distance(self, start: Point, goal: Point) -> float:
        if not (self._zones and self.ways):
            return self._whole.distance(start, goal)
        if goal == self.exit:
            return self._whole.distance(start, goal)
        if self._zones_at(goal):
            return math.inf
        if self.exit and self._zones_at(start):
            return self._whole.distance(start, self.exit) + self.distance(self.exit, goal)
        return max(math.dist(start, goal), self.ways.distance(start, goal))

    def barrier(self, places: Sequence[Point]) -> str:
        """Say which closed zones cut a way through some places; nothing if none does."""
        for start, goal in itertools.pairwise(places) if self._zones else ():
            if self.distance(start, goal) == math.inf > self._whole.distance(start, goal):
                names = self._zones_at(goal) or self._zones_round(goal)
                if len(names) == 1:
                    return f'the zone {names[0]} is closed'
                return f'the zones {", ".join(names)} are closed'
        return ''

    def via(self, start: Point, goal: Point) -> Point | None:
        if self.exit or not (self._zones and self.ways) or self._is_clear(start, goal):
            return None
        way = self.ways.path(start, goal)[:-1]
        least = 2 * self._settings.tolerance  # a nearer point would count as reached
        far = [point for point in way if math.dist(start, point) > least]
        while len(far) > 1 and not self._is_clear(start, far[-1]):
            far = far[: 3 * len(far) // 4]
        return far[-1] if far else None

    def _cut(self) -> None:
        from scipy import ndimage

        site, grid, radius = self._settings.site, self._whole.grid, self._settings.robot.radius
        zones = site.zones if site and grid else {}
        self._zones, self.ways = [zones[name] for name in self.closed if name in zones], grid
        if grid and self._zones:
            self._masks = [_cells(grid, zone, radius) for zone in self._zones]
            self.ways = self._without(grid, self._masks, radius)
            self._regions = regions_of(self.ways.free)
            edges = (ndimage.binary_dilation(mask) for mask in self._masks)
            self._borders = [set(self._regions[edge].tolist()) - {0} for edge in edges]

    def _without(self, grid: Grid, masks: Iterable[Mask], radius: float) -> Grid:
        return grid.without(np.logical_or.reduce(list(masks)), radius)

    def _zones_at(self, point: Point) -> list[str]:
        return [zone.name for zone in self._zones if zone.contains(point)]

    def _zones_round(self, goal: Point) -> list[str]:
        cell = self.ways.entry(goal) if self.ways else None
        region = self._regions[cell[::-1]] if cell else 0
        sides = zip(self._zones, self._borders)
        names = [zone.name for zone, beside in sides if region in beside and len(beside) > 1]
        return names or [zone.name for zone in self._zones]

    def _is_clear(self, start: Point, goal: Point) -> bool:
        """Say whether the shortest way on the whole floor keeps out of the closed zones."""
        assert self._whole.grid is not None and self.ways is not None
        if not (way := self._whole.path(start, goal)[1:-1]):
            return True
        return bool(self.ways.free_at(*np.array(way).T).all())

    def _way_out(self, whole: Grid, ways: Grid, position: Point) -> Point | None:
        """Give the nearest cell that is so far outside that a body which stops short is out."""
        first = whole.nearest_free(position)
        assert first is not None
        enough = math.ceil(self._settings.near / whole.cell)
        queue, depths, best = deque([first]), {first: 0}, first
        while queue and depths[best] < enough:
            column, row = here = queue.popleft()
            for there in ((column + i, row + j) for i, j in _SIDES):
                if there not in depths and whole.is_free(there):
                    depths[there] = depths[here] + 1 if ways.is_free(there) else 0
                    best = max(best, there, key=depths.__getitem__)
                    queue.append(there)
        return whole.centre(best) if depths[best] else None


def _cells(grid: Grid, zone: Zone, radius: float) -> Mask:
    """Mark the free cells on which a robot would reach into a zone, however thin that is."""
    rows, columns = np.nonzero(grid.free)
    xs, ys = grid.point(columns + 0.5, rows + 0.5)
    reach, corners = max(radius, _CORNER * grid.cell), np.array(zone.corners)
    (left, bottom), (right, top) = corners.min(axis=0) - reach, corners.max(axis=0) + reach
    near = (left <= xs) & (xs <= right) & (bottom <= ys) & (ys <= top)
    xs, ys = xs[near], ys[near]
    inside, touching = np.zeros(len(xs), bool), np.zeros(len(xs), bool)
    for (x, y), (dx, dy) in zip(corners, np.roll(corners, -1, axis=0) - corners):
        inside ^= ((y > ys) != (y + dy > ys)) & ((dx * (ys - y) > dy * (xs - x)) == (dy > 0))
        along = np.clip(((xs - x) * dx + (ys - y) * dy) / (dx * dx + dy * dy), 0, 1)
        touching |= np.hypot(xs - x - along * dx, ys - y - along * dy) < reach
    mask = np.zeros_like(grid.free)
    mask[rows[near], columns[near]] = inside | touching
    return mask
