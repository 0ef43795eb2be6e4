"""An occupancy grid, and shortest ways round its walls."""

import math
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_ros.errors import InputError
from dcop_ros.maps.corners import CornerGraph
from dcop_ros.maps.geometry import Area, Point

Cell = tuple[int, int]
"""A column and a row; row 0 is at the bottom."""

Mask = NDArray[np.bool_]


def regions_of(free: Mask) -> NDArray[np.int32]:
    """Number the connected regions from 1, and the walls 0."""
    from scipy import ndimage

    return np.asarray(ndimage.label(free)[0])


class Grid:
    """Squares of side `cell` from the lower left corner `origin`; `free[row, column]`.

    The rows run at the angle `yaw`. A way may run diagonally, but cuts no corner of a wall.
    `floor` is where the team works, by default the largest region. `pixels` is the finer map that
    the cells were made from, and its pixels to a cell's side. A point on a free pixel is joined
    in a straight line to a free cell, which is at most two cells and `margin` metres away.
    """

    def __init__(
        self,
        free: Mask,
        cell: float,
        origin: Point = (0.0, 0.0),
        *,
        yaw: float = 0.0,
        floor: Mask | None = None,
        pixels: tuple[Mask, int] | None = None,
        margin: float = 0.0,
    ) -> None:
        self.free = free
        self.cell = cell
        self.origin = origin
        self.yaw = yaw
        self._cos, self._sin = math.cos(yaw), math.sin(yaw)
        self._floor = floor
        self._pixels, self._side = pixels or (free, 1)
        self._reach = 2 + math.ceil(margin / cell)
        self._onward = lru_cache(maxsize=128)(self._search)
        self._joint = lru_cache(maxsize=4096)(self._join)
        self._beside = lru_cache(maxsize=1024)(self._nearest)

    @cached_property
    def area(self) -> Area:
        """The grid as a recording holds it: upright, whatever its yaw."""
        rows, columns = self.free.shape
        free, (x, y) = self.free, self.origin
        if self.yaw:
            x, y, width, height = self._box(0, 0, columns, rows)[:4]
            columns, rows = (max(1, round(length / self.cell)) for length in (width, height))
            xs, ys = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
            free = self.free_at(x + xs * self.cell, y + ys * self.cell)
        text = tuple(''.join(row) for row in np.where(free, '.', '#').tolist())
        return Area(x, y, columns * self.cell, rows * self.cell, self.cell, text)

    @cached_property
    def floor_mask(self) -> Mask:
        """Whether each cell belongs to the floor."""
        if self._floor is not None:
            return self._floor
        return np.asarray(self._regions == np.bincount(self._regions[self.free]).argmax())

    @cached_property
    def floor(self) -> list[Cell]:
        """The cells in which agents are placed, and random tasks appear."""
        return _cells(self.floor_mask)

    @property
    def floor_area(self) -> Area:
        """The box round the floor, in which targets move; or all the map, if a cell more."""
        (rows, columns), (height, width) = np.nonzero(self.floor_mask), self.free.shape
        left, bottom = int(columns.min()), int(rows.min())
        right, top = int(columns.max()) + 1, int(rows.max()) + 1
        if max(left, bottom, width - right, height - top) <= 1:
            return self._box(0, 0, width, height)
        return self._box(left, bottom, right, top)

    def floor_around(self, points: Iterable[Point]) -> list[Cell]:
        """Give the cells that can be reached from some points, or else the floor."""
        cells = [cell[::-1] for point in points if (cell := self.nearest_free(point))]
        if all(self.floor_mask[cell] for cell in cells):
            return self.floor
        return _cells(np.isin(self._regions, [self._regions[cell] for cell in cells]))

    def without(self, cells: Mask, margin: float) -> 'Grid':
        """Give the grid with some cells shut. A point may be `margin` further from a cell."""
        reach, pixels = (self._reach - 2) * self.cell + margin, (self._pixels, self._side)
        free = self.free & ~cells
        return Grid(free, self.cell, self.origin, yaw=self.yaw, pixels=pixels, margin=reach)

    def clearances(self) -> NDArray[np.float64]:
        """Give the metres from the middle of each cell to the nearest wall."""
        from scipy import ndimage

        side, (rows, columns) = self._side, self.free.shape
        pixels = ndimage.distance_transform_edt(np.pad(self._pixels, 1))
        middles = np.meshgrid(*((np.arange(n) + 0.5) * side + 0.5 for n in (rows, columns)))
        gaps = ndimage.map_coordinates(pixels, [each.T for each in middles], order=1)
        return np.asarray((gaps - 0.5) * self.cell / side)

    def cell_at(self, x: float, y: float) -> Cell:
        """Give the cell that holds a point, or one just off the map."""
        (rows, columns), (column, row) = self.free.shape, self._local(x, y)
        return math.floor(min(max(-1, column), columns)), math.floor(min(max(-1, row), rows))

    def point(self, column: Any, row: Any) -> tuple[Any, Any]:
        """Give the place so many cells along the rows, and across them; or arrays of places."""
        along, across, (x, y) = column * self.cell, row * self.cell, self.origin
        cos, sin = self._cos, self._sin
        return x + (along * cos - across * sin), y + (along * sin + across * cos)

    def centre(self, cell: Cell) -> Point:
        """Give the middle of a cell."""
        return self.point(cell[0] + 0.5, cell[1] + 0.5)

    def is_free(self, cell: Cell) -> bool:
        """Say whether a cell is on the map and no wall."""
        rows, columns = self.free.shape
        return 0 <= cell[0] < columns and 0 <= cell[1] < rows and bool(self.free[cell[::-1]])

    def free_at(self, xs: NDArray[np.float64], ys: NDArray[np.float64]) -> Mask:
        """Say of each of many points whether it is on a free cell."""
        return _look_up(self.free, *self._local(xs, ys))

    def is_clear(self, start: Point, end: Point) -> bool:
        """Say whether a straight line runs over free pixels only."""
        ends = np.clip([self._local(*start), self._local(*end)], -1, 1e9) * self._side
        line = np.linspace(ends[0], ends[1], 2 + int(4 * math.dist(*ends)))
        columns, rows = line.T
        # The second test keeps the line from slipping between walls that touch at a corner.
        return bool(
            _look_up(self._pixels, columns, rows).all()
            and (
                _look_up(self._pixels, columns[1:], rows[:-1])
                | _look_up(self._pixels, columns[:-1], rows[1:])
            ).all()
        )

    def entry(self, point: Point) -> Cell | None:
        """Give the free cell that leads to a point: its own, or the nearest in sight."""
        cell = self.cell_at(*point)
        return cell if self.is_free(cell) else self._beside(point, True)

    def nearest_free(self, point: Point) -> Cell | None:
        """Give a point's `entry`, or else a cell nearby: a real robot may seem to be in a wall."""
        return self.entry(point) or self._beside(point, False)

    def require(self, point: Point, place: str) -> Cell:
        """Give a point's `entry`, or say why it has none."""
        if math.isfinite(sum(point)) and (cell := self.entry(point)) is not None:
            return cell
        cause = f'({point[0]:g}, {point[1]:g}) '
        if math.isfinite(sum(point)) and self._in_sight(point, point):
            cause += 'is in a gap too narrow for a robot; lower `robot_radius` or `cell`'
        else:
            x, y, width, height = self.area[:4]
            cause += (
                f'is in a wall, on unknown ground or off the map, whose x runs from {x:g} at the '
                f'left to {x + width:g}, and y from {y:g} at the bottom to {y + height:g}'
            )
        raise InputError(cause, place)

    def connects(self, start: Point, goal: Point) -> bool:
        """Say whether there is a way, without a search for it."""
        first, last = self.nearest_free(start), self.entry(goal)
        return bool(first and last and self._regions[first[::-1]] == self._regions[last[::-1]])

    def distance(self, start: Point, goal: Point) -> float:
        """Give the length of the shortest way between two points' cells; infinity if none."""
        (first, leave), (last, join) = self._joint(start, False), self._joint(goal, True)
        if first is None or last is None:
            return math.inf
        if (leave or join) and first == last and self._in_sight(start, goal):
            return math.dist(start, goal)
        return self._corners.distance(first, last) * self.cell + (leave + join)

    def path(self, start: Point, goal: Point) -> list[Point]:
        """List the points to drive through after `start`; none if there is no way."""
        first, last = self.nearest_free(start), self.entry(goal)
        if first is None or last is None or self.distance(start, goal) == math.inf:
            return []
        if first == last:
            return [goal] if self._in_sight(start, goal) else [self.centre(first), goal]
        onward, node = self._onward(last), self._node(first)
        points = [] if first == self.cell_at(*start) else [self.centre(first)]
        while (node := int(onward[node])) >= 0:
            row, column = divmod(node, self.free.shape[1])
            points.append(self.centre((column, row)))
        return [*points, goal]

    @cached_property
    def _regions(self) -> NDArray[np.int32]:
        return regions_of(self.free)

    def _local(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Undo `point`, for numbers or arrays."""
        x, y, cos, sin = x - self.origin[0], y - self.origin[1], self._cos, self._sin
        return (x * cos + y * sin) / self.cell, (y * cos - x * sin) / self.cell

    def _box(self, left: int, bottom: int, right: int, top: int) -> Area:
        xs, ys = zip(*(self.point(i, j) for i in (left, right) for j in (bottom, top)))
        return Area(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))

    def _nearest(self, point: Point, in_sight: bool) -> Cell | None:
        if in_sight and not self._in_sight(point, point):
            return None
        (column, row), reach = self.cell_at(*point), self._reach
        left, bottom = max(0, column - reach), max(0, row - reach)
        around = _cells(self.free[bottom : row + reach + 1, left : column + reach + 1])
        cells = [(left + i, bottom + j) for i, j in around]
        gaps = {cell: math.dist(self.centre(cell), point) for cell in cells}
        far = 2 * reach * self.cell  # `cell_at` brings any point to the edge of the map
        cells = sorted((cell for cell in cells if gaps[cell] <= far), key=gaps.__getitem__)
        return next(
            (cell for cell in cells if not in_sight or self._in_sight(point, self.centre(cell))),
            None,
        )

    def _in_sight(self, start: Point, end: Point) -> bool:
        short = math.dist(start, end) <= 4 * self._reach * self.cell
        return short and self.is_clear(start, end)

    def _node(self, cell: Cell) -> int:
        return int(cell[1] * self.free.shape[1] + cell[0])

    def _join(self, point: Point, is_goal: bool) -> tuple[Cell | None, float]:
        """Give the cell by which a way leaves or reaches a point, and the metres to that cell."""
        cell = self.entry(point) if is_goal else self.nearest_free(point)
        beside = cell is not None and cell != self.cell_at(*point)
        return cell, math.dist(point, self.centre(cell)) if cell and beside else 0.0

    def _search(self, goal: Cell) -> NDArray[np.int32]:
        """Give each cell's next on the way to a goal."""
        from scipy.sparse.csgraph import dijkstra

        _, onward = dijkstra(
            self._graph, directed=False, indices=self._node(goal), return_predecessors=True
        )
        return np.asarray(onward)

    @cached_property
    def _corners(self) -> CornerGraph:
        return CornerGraph(self.free)

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_matrix

        free = self.free
        nodes = np.arange(free.size).reshape(free.shape)
        block = free[:-1, :-1] & free[1:, :-1] & free[:-1, 1:] & free[1:, 1:]
        steps = [
            (nodes[:, :-1], nodes[:, 1:], free[:, :-1] & free[:, 1:], 1.0),
            (nodes[:-1], nodes[1:], free[:-1] & free[1:], 1.0),
            (nodes[:-1, :-1], nodes[1:, 1:], block, math.sqrt(2)),
            (nodes[:-1, 1:], nodes[1:, :-1], block, math.sqrt(2)),
        ]
        starts = np.concatenate([first[able] for first, _, able, _ in steps])
        ends = np.concatenate([second[able] for _, second, able, _ in steps])
        lengths = np.concatenate([np.full(able.sum(), size) for _, _, able, size in steps])
        return csr_matrix((lengths * self.cell, (starts, ends)), shape=(free.size, free.size))


def _cells(mask: Mask) -> list[Cell]:
    rows, columns = np.nonzero(mask)
    return list(zip(columns.tolist(), rows.tolist(), strict=True))


def _look_up(free: Mask, columns: NDArray[np.float64], rows: NDArray[np.float64]) -> Mask:
    """Say of each place, measured in squares, whether it is on a free one."""
    inside = (columns >= 0) & (columns < free.shape[1]) & (rows >= 0) & (rows < free.shape[0])
    inside[inside] = free[rows[inside].astype(int), columns[inside].astype(int)]
    return np.asarray(inside)
