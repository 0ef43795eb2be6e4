"""A map's cells as a graph to drive on: its nodes, its narrow parts, and distances to goals."""

import heapq
import math
from collections.abc import Iterable, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from dcop_ros.fleet.traffic.signals import Claimed, Waypoint
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.grid import Grid, Mask

Edge = tuple[int, float, float, tuple[int, ...]]
"""The next node, the metres to it, what those count for, and the nodes beside a diagonal."""

Marks = dict[int, list[list[float]]]
"""For each node that a path comes near, from when to when."""

_BORDER = 3.0  # metres of wall around the map, so that nodes near a path need no test of range
_BY_A_WALL = 20.0  # what a metre counts for besides, for each metre of margin that a wall takes
_DEAREST = 3.0
_SCRAPING = 30.0  # what a metre counts for where a wall takes over 0.1 m and most of the margin
_ALL_ROUND = np.ones((3, 3), bool)


class Roads:
    """For a robot whose floor is `width` to each side, its `margin` included.

    It does not rest near `places`. A node is the number of a cell. Without `diagonals` it moves
    along rows and columns only.
    """

    def __init__(
        self,
        grid: Grid,
        width: float,
        places: Sequence[Point] = (),
        diagonals: bool = True,
        margin: float = 0.0,
    ) -> None:
        self.grid, self.cell, self.width = grid, grid.cell, width
        self._places, self._diagonals, self._margin = places, diagonals, margin
        self._border = max(2, math.ceil(_BORDER / grid.cell))
        self._free: Mask = np.pad(grid.free, self._border)
        self._columns = self._free.shape[1]
        self._closed: frozenset[int] = frozenset()
        self._blocked: object = ()
        self.edges = cache(self._edges)
        self.point = cache(self._point)
        self.field = lru_cache(maxsize=4)(self._field)
        self._lengths = lru_cache(maxsize=4)(lambda goal: {goal: 0.0})
        self._stamp = lru_cache(maxsize=512)(self._offsets)

    def node(self, point: Point) -> int | None:
        """Give the node that leads to a point, if there is one nearby."""
        cell = self.grid.nearest_free(point)
        return cell and (cell[1] + self._border) * self._columns + cell[0] + self._border

    def is_open(self, node: int) -> bool:
        """Say whether no blocked floor is too near a node."""
        return node not in self._closed

    def metres(self, node: int, goal: int) -> float:
        """Give the true length of the best way from a node to a goal; infinity if none."""
        field, known, way = self.field(goal), self._lengths(goal), []
        if field[node] == math.inf:
            return math.inf
        while node not in known:
            there, metres, *_ = min(self.edges(node), key=lambda edge: edge[2] + field[edge[0]])
            way.append((node, metres))
            node = there
        total = known[node]
        for node, metres in reversed(way):
            total = known[node] = total + metres
        return total

    def block(self, floors: Sequence[Claimed], escape: Point) -> bool:
        """Close the nodes near some floors, but not the way out from a point; say if it is new."""
        apart = [
            (floor, min(self.width + floor.width, *(math.dist(escape, p) for p in floor.points)))
            for floor in floors
        ]
        if apart == self._blocked:
            return False
        closed: set[int] = set()
        for floor, gap in apart:
            if gap == self.width + floor.width:
                gap = max(self.clearance(point, gap) for point in floor.points)
            closed.update(self.marks([(x, y, 0.0) for x, y in floor.points], gap))
            if floor.slack:
                closed.update(self._within(floor.points[-1], gap + floor.slack))
        before, self._blocked, self._closed = self._closed, apart, frozenset(closed)
        if before != self._closed:
            self.edges.cache_clear()
            self.field.cache_clear()
            self._lengths.cache_clear()
            self.__dict__.pop('_graph', None)
        return before != self._closed

    def clearance(self, point: Point, apart: float) -> float:
        """Give how far nodes must be from a point, so that the ways between them are `apart`."""
        column, row = self._local(point)
        on_node = abs(column - round(column)) + abs(row - round(row)) < 1e-3
        return apart if on_node else math.hypot(apart, self.cell / 2)

    def marks(self, path: Sequence[Waypoint], apart: float, exact: bool = True) -> Marks:
        """Give the nodes that a path comes nearer to than `apart`.

        Unless it is to be `exact`, more room is left where the path stands between nodes.
        """
        marks: Marks = {}
        apart = max(min(apart, _BORDER) - 1e-3, 0.55 * self.cell)
        spacing = self.cell if apart > 1.5 * self.cell else self.cell / 2
        rows, columns, last = len(self._free), self._columns, -math.inf
        for (x, y, begin), (u, v, end) in zip(path, [*path[1:], *path[-1:]]):
            count = min(math.ceil(math.hypot(u - x, v - y) / spacing - 1e-6), 4000)
            radius = apart if count or exact else self.clearance((x, y), apart)
            (column, row), (last_column, last_row) = self._local((x, y)), self._local((u, v))
            for index in range(count or 1):
                share = index / (count or 1)
                i, across = divmod(round(20 * (column + share * (last_column - column))), 20)
                j, up = divmod(round(20 * (row + share * (last_row - row))), 20)
                first = begin + share * (end - begin)
                until = first if count else end
                if 0 <= i < columns and 0 <= j < rows:
                    base = j * columns + i
                    for offset in self._stamp(across, up, radius):
                        if (spans := marks.get(base + offset)) is None:
                            marks[base + offset] = [[first, until]]
                        elif spans[-1][1] >= last:
                            spans[-1][1] = until
                        else:
                            spans.append([first, until])
                last = until
        return marks

    def is_narrow(self, node: int) -> bool:
        """Say whether two robots cannot pass each other at a node."""
        return bool(self._narrow.flat[node])

    def room(self, node: int) -> float:
        """Give how far a node is from floor on which two robots can pass."""
        return float(self._room.flat[node])

    def is_restful(self, node: int) -> bool:
        """Say whether a robot that stands at a node is clear of passages and places."""
        return bool(self._restful.flat[node])

    def way_out(self, node: int) -> list[int]:
        """Give the nodes from one in a dead end to its mouth; none if it is in none."""
        if not self.is_narrow(node):
            return []
        before, queue, mouths = {node: node}, [node], list[int]()
        for here in queue:
            for there, *_ in self.edges(here):
                if there not in before:
                    before[there] = here
                    (queue if self.is_narrow(there) else mouths).append(there)
            if len(queue) > 2000:
                return []
        spread = (math.dist(self.point(mouths[0]), self.point(other)) for other in mouths)
        if not mouths or max(spread) > 2 * self.width + self.cell / 2:
            return []
        way = [mouths[0]]
        while before[way[-1]] != node:
            way.append(before[way[-1]])
        return way[:0:-1]

    def around(self, point: Point) -> list[int]:
        """Give the open nodes to which a robot between nodes can drive straight."""
        if (own := self.node(point)) is None:
            return []
        nodes = [own, *(node for node, *_ in self.edges(own))]
        return [node for node in nodes if node not in self._closed]

    def seats(self, place: Point, count: int) -> list[Point]:
        """Give the nodes nearest to a place on which some robots can stand side by side."""
        if (first := self.node(place)) is None:
            return [place]
        queue, seats = [(0.0, first)], list[Point]()
        seen = {first}
        while queue and len(seats) < count:
            point = self.point(node := heapq.heappop(queue)[1])
            if all(math.dist(point, seat) >= 2 * self.width - 1e-3 for seat in seats):
                seats.append(point)
            for there, *_ in self.edges(node):
                if there not in seen:
                    seen.add(there)
                    heapq.heappush(queue, (math.dist(self.point(there), place), there))
        return seats

    def _local(self, point: Point) -> Point:
        """Give a point in nodes: a whole column and row are the middle of a cell."""
        grid = self.grid
        x, y = point[0] - grid.origin[0], point[1] - grid.origin[1]
        if grid.yaw:
            cos, sin = math.cos(grid.yaw), math.sin(grid.yaw)
            x, y = x * cos + y * sin, y * cos - x * sin
        return x / self.cell + self._border - 0.5, y / self.cell + self._border - 0.5

    def _point(self, node: int) -> Point:
        row, column = divmod(node, self._columns)
        return self.grid.centre((column - self._border, row - self._border))

    def _offsets(self, across: int, up: int, radius: float) -> list[int]:
        """Give the nodes within a radius of a point, which is some twentieths past a node."""
        reach = range(-math.ceil(radius / self.cell), math.ceil(radius / self.cell) + 2)
        blur = 0.036 * self.cell * bool(across % 10 or up % 10)
        return [
            j * self._columns + i
            for j in reach
            for i in reach
            if math.hypot(i - across / 20, j - up / 20) * self.cell < radius + blur
        ]

    def _within(self, point: Point, radius: float) -> Iterable[int]:
        (column, row), (rows, columns) = self._local(point), self._free.shape
        gaps = np.hypot(np.arange(columns) - column, np.arange(rows)[:, None] - row) * self.cell
        nodes: list[int] = np.flatnonzero(gaps < radius).tolist()
        return nodes

    def _moves(self) -> list[tuple[int, float, tuple[int, ...]]]:
        up = self._columns
        moves: list[tuple[int, float, tuple[int, ...]]]
        moves = [(step, self.cell, ()) for step in (1, up, -1, -up)]
        if self._diagonals:
            moves += [(i + j, self.cell * 2**0.5, (i, j)) for i in (1, -1) for j in (up, -up)]
        return moves

    def _edges(self, node: int) -> list[Edge]:
        free, closed, weights, edges = self._free.flat, self._closed, self._weights, []
        for step, metres, sides in self._moves():
            beside = tuple(node + side for side in sides)
            if all(free[other] and other not in closed for other in (node + step, *beside)):
                weight = float(weights[node] + weights[node + step]) / 2
                edges.append((node + step, metres, metres * weight, beside))
        return edges

    def _field(self, goal: int) -> list[float]:
        """Give what the way from each node to a goal counts for, in metres."""
        from scipy.sparse.csgraph import dijkstra

        field: list[float] = dijkstra(self._graph, indices=goal).tolist()
        return field

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_matrix

        free, weights = self._free.flatten(), self._weights
        free[[node for node in self._closed if 0 <= node < free.size]] = False
        nodes, starts, ends, costs = np.flatnonzero(free), [], [], []
        for step, metres, sides in self._moves():
            able = nodes[np.all([free[nodes + each] for each in (step, *sides)], axis=0)]
            starts.append(able)
            ends.append(able + step)
            costs.append(metres * (weights[able] + weights[able + step]) / 2)
        links = (np.concatenate(starts), np.concatenate(ends))
        return csr_matrix((np.concatenate(costs), links), shape=(free.size, free.size))

    @cached_property
    def _weights(self) -> Any:
        """A way keeps the robot's margin from walls too, wherever there is room for that."""
        lacking = np.maximum(self.width - self.grid.clearances() - 1e-6, 0)
        weights = 1 + np.minimum(_BY_A_WALL * lacking, _DEAREST - 1)
        weights[lacking > max(0.1, self._margin - 0.05)] = _SCRAPING
        return np.pad(weights, self._border, constant_values=1.0).ravel()

    @cached_property
    def _narrow(self) -> Mask:
        from scipy import ndimage

        side = math.ceil(2 * self.width / self.cell - 1e-3) + 1
        wide = ndimage.binary_opening(self._free, np.ones((side, side), bool))
        return np.asarray(self._free & ~wide)

    @cached_property
    def _room(self) -> Any:
        from scipy import ndimage

        if not (wide := self._free & ~self._narrow).any():
            return np.full(wide.shape, math.inf)
        return ndimage.distance_transform_edt(~wide) * self.cell

    @cached_property
    def _restful(self) -> Mask:
        from scipy import ndimage

        # A ragged wall leaves single narrow cells, which lead nowhere.
        fringe = math.floor(self.width / self.cell)
        wide = self._free & ~self._narrow
        busy = self._narrow & ~(ndimage.binary_dilation(wide, _ALL_ROUND) & bool(fringe))
        busy |= self._narrow & (self._sides(wide) > 1)
        for node in filter(None, map(self.node, self._places)):
            busy.flat[node] = True
        if not busy.any():
            return wide
        gaps = ndimage.distance_transform_edt(~busy) * self.cell
        return np.asarray(wide & (gaps > max(4 * self.width, 1.1 * self.cell)))

    def _sides(self, wide: Mask) -> Any:
        """Count for each node whether it has wide floor on two opposite sides: a short door."""
        counts = np.zeros(wide.shape, int)
        for axis in 0, 1:
            near = [np.roll(wide, way, axis) | np.roll(wide, 2 * way, axis) for way in (1, -1)]
            counts = np.maximum(counts, near[0].astype(int) + near[1])
        return counts
