"""Branch and bound over the part of a group that is too dense for variable elimination.

Once all but one of a table's variables have values, its costs move onto the values of that one.
The bound is the cost so far plus the cheapest value of each variable still open.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcop_ros.algorithms.local.penalties import UNLABELLED, Crowding
from dcop_ros.model.tables import Term


class Crowd(NamedTuple):
    """A global constraint seen from a group: its members' labels, and the others' `crowds`."""

    rule: Crowding
    weight: int
    labels: dict[str, tuple[int, ...]]
    crowds: Counter[int]

    def charges(self, name: str, dtype: type) -> NDArray[Any]:
        """Price each value of one member as if no other member had a value."""
        counts = [
            0 if label == UNLABELLED else self.rule.joining(self.crowds[label])
            for label in self.labels[name]
        ]
        return np.array([self.weight * count for count in counts], dtype=dtype)

    def table(self, dtype: type) -> Term:
        """Price every tuple of the members."""
        grids = np.meshgrid(*self.labels.values(), indexing='ij', sparse=True)
        counts: Any = 0
        for number, (grid, labels) in enumerate(zip(grids, self.labels.values())):
            crowd = np.array([self.crowds[label] for label in labels]).reshape(grid.shape)
            crowd = crowd + sum(grid == earlier for earlier in grids[:number])
            steps = np.array([self.rule.joining(n) for n in range(len(self.rule.scope))])
            counts = counts + steps[crowd] * (grid != UNLABELLED)
        return Term(tuple(self.labels), counts.astype(dtype) * self.weight)


class Branching:
    """One search, over the variables of `unary` in their order."""

    def __init__(
        self, unary: Mapping[str, NDArray[Any]], tables: Sequence[Term], crowds: Sequence[Crowd]
    ) -> None:
        self.nodes = 0
        self.complete = True
        self._names = list(unary)
        self._sizes = [len(costs) for costs in unary.values()]
        depth_of = {name: depth for depth, name in enumerate(unary)}
        dtype = unary[self._names[0]].dtype
        self._start = np.zeros((len(unary), max(self._sizes)), dtype=dtype)
        self._real = np.arange(max(self._sizes)) < np.array(self._sizes)[:, None]
        self._start[self._real] = np.concatenate(list(unary.values()))

        self._tables: list[list[tuple[list[int], int, NDArray[Any]]]] = [[] for _ in unary]
        for scope, table in tables:
            depths = [depth_of[name] for name in scope]
            *earlier, last = sorted(depths)
            ordered = table.transpose(np.argsort(depths))
            self._tables[earlier[-1]].append((earlier, last, ordered - ordered.min()))
        self._crowds: list[list[tuple[Crowd, NDArray[Any]]]] = [[] for _ in unary]
        for crowd in crowds:
            grid = np.full(self._start.shape, UNLABELLED)
            for name, labels in crowd.labels.items():
                grid[depth_of[name], : len(labels)] = labels
                self._start[depth_of[name], : len(labels)] += crowd.charges(name, dtype.type)
                self._crowds[depth_of[name]].append((crowd, grid))

    def search(self, values: Mapping[str, int], max_nodes: int) -> dict[str, int]:
        """Give the best values found, or `values` if none is better."""
        best = [values[name] for name in self._names]
        costs, upper = self._start, 0
        for depth, value in enumerate(best):
            upper += int(costs[0, value])
            costs = self._assign(depth, best, costs)
        start = self._start.copy()
        start[~self._real] = upper
        path = [0] * len(best)
        stack = [self._frame(0, start, 0)]
        while stack:
            costs, spent, rest, options = stack[-1]
            if not options or spent + options[-1][0] + rest >= upper:
                stack.pop()
                continue
            depth = len(stack) - 1
            cost, path[depth] = options.pop()
            if depth + 1 == len(path):
                best, upper = list(path), spent + cost
            elif self.nodes >= max_nodes:
                self.complete = False
                break
            else:
                self.nodes += 1
                stack.append(
                    self._frame(depth + 1, self._assign(depth, path, costs), spent + cost)
                )
        return dict(zip(self._names, best))

    def _frame(
        self, depth: int, costs: NDArray[Any], spent: int
    ) -> tuple[NDArray[Any], int, int, list[tuple[int, int]]]:
        options = sorted(zip(costs[0].tolist(), range(self._sizes[depth])), reverse=True)
        return costs, spent, sum(costs[1:].min(axis=1).tolist()), options

    def _assign(self, depth: int, path: list[int], costs: NDArray[Any]) -> NDArray[Any]:
        """Turn the costs of the variables from `depth` on into those of the ones after it."""
        later = costs[1:].copy()
        for earlier, last, table in self._tables[depth]:
            later[last - depth - 1, : self._sizes[last]] += table[tuple(path[i] for i in earlier)]
        for crowd, grid in self._crowds[depth]:
            label = int(grid[depth, path[depth]])
            if label != UNLABELLED:
                before = crowd.crowds[label] + int(
                    (grid[range(depth), path[:depth]] == label).sum()
                )
                rise = crowd.rule.joining(before + 1) - crowd.rule.joining(before)
                later[grid[depth + 1 :] == label] += crowd.weight * rise
        return later
