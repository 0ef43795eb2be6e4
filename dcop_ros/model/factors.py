"""Constraints as algorithms see them: non-negative integer costs over value indices."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_ros.errors import InputError
from dcop_ros.model.costs import INFINITY, MAX_TABLE, Costs, check_table_size

Tuples = NDArray[np.int64]
"""Many tuples of value indices at once: a row for each variable, and a column for each tuple."""


class Factor(ABC):
    """A cost for every tuple of value indices over `scope`, from 0 to `INFINITY`.

    `offset` is what was taken off every finite cost to make it non-negative. `ceiling` is a
    limit on the finite costs. `hard` says whether some tuple may be forbidden. `owner` is
    the agent that alone states it, if there is one.
    """

    owner: str | None = None
    opaque = False
    offset = 0
    ceiling = 0
    hard = True

    def __init__(self, name: str, scope: tuple[str, ...], shape: tuple[int, ...]) -> None:
        self.name = name
        self.scope = scope
        self.shape = shape

    @abstractmethod
    def cost(self, values: Sequence[int]) -> int:
        """Price one tuple, given in the order of `scope`."""

    def row(self, position: int, values: Sequence[int]) -> list[int]:
        """Price each value of the variable at `position`, with the others as in `values`."""
        trial = list(values)
        costs = []
        for value in range(self.shape[position]):
            trial[position] = value
            costs.append(self.cost(trial))
        return costs

    def cost_each(self, tuples: Tuples) -> Costs:
        """Do what `cost` does for many tuples."""
        return np.array([self.cost(values) for values in tuples.T.tolist()], dtype=np.int64)

    def row_each(self, position: int, tuples: Tuples) -> Costs:
        """Do what `row` does for many tuples, giving a row for each."""
        rows = [self.row(position, values) for values in tuples.T.tolist()]
        return np.array(rows, dtype=np.int64).reshape(-1, self.shape[position])

    def table(self, limit: int = MAX_TABLE) -> Costs:
        """Give all costs, an axis a variable; refuse above `limit` entries. Do not write to it."""
        try:
            check_table_size(self.shape, limit)
        except InputError as error:
            raise error.at(f'constraint {self.name!r}') from None
        return self._expand()

    def _expand(self) -> Costs:
        tuples = itertools.product(*map(range, self.shape))
        return np.fromiter(map(self.cost, tuples), dtype=np.int64).reshape(self.shape)


class TableFactor(Factor):
    """A factor that lists its costs. They become read-only, since agents may share them."""

    def __init__(
        self,
        name: str,
        scope: tuple[str, ...],
        costs: Costs,
        offset: int = 0,
        owner: str | None = None,
    ) -> None:
        super().__init__(name, scope, costs.shape)
        self.costs = costs
        costs.setflags(write=False)
        self.offset = offset
        self.owner = owner

    @cached_property
    def hard(self) -> bool:  # type: ignore[override]
        return bool(self.costs.max() >= INFINITY)

    @cached_property
    def ceiling(self) -> int:  # type: ignore[override]
        return int(self.costs.max(where=self.costs < INFINITY, initial=0))

    def cost(self, values: Sequence[int]) -> int:
        return self.costs.item(tuple(values))

    def row(self, position: int, values: Sequence[int]) -> list[int]:
        index: tuple[Any, ...] = (*values[:position], slice(None), *values[position + 1 :])
        costs: list[int] = self.costs[index].tolist()
        return costs

    def cost_each(self, tuples: Tuples) -> Costs:
        costs: Costs = self.costs[tuple(tuples)]
        return costs

    def row_each(self, position: int, tuples: Tuples) -> Costs:
        others = [axis for axis in range(len(self.scope)) if axis != position]
        if not others:
            return np.broadcast_to(self.costs, (tuples.shape[1], len(self.costs)))
        rows: Costs = self.costs.transpose(*others, position)[tuple(tuples[i] for i in others)]
        return rows

    def table(self, limit: int = MAX_TABLE) -> Costs:
        return self.costs


class OpaqueFactor(Factor):
    """A hard constraint that only the last variable of its scope can evaluate.

    The others know the scope, so that they lie on one branch of the pseudo-tree and tell that
    variable their values.
    """

    opaque = True

    def cost(self, values: Sequence[int]) -> int:
        raise LookupError(f'only {self.scope[-1]} can evaluate {self.name}')


def aligned(costs: Costs, scope: Sequence[str], order: Sequence[str]) -> Costs:
    """View a table over `scope` so that it broadcasts against a table over `order`."""
    if scope == order:
        return costs
    shape = [1] * len(order)
    if len(scope) == 1:
        shape[order.index(scope[0])] = -1
        return costs.reshape(shape)
    axes = [order.index(name) for name in scope]
    for axis, size in zip(axes, costs.shape, strict=True):
        shape[axis] = size
    return costs.transpose(sorted(range(len(axes)), key=axes.__getitem__)).reshape(shape)
