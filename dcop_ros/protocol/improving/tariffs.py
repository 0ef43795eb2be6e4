"""Constraints as group moves see them: each counts soft costs, or else broken hard ones."""

from abc import ABC, abstractmethod
from collections.abc import Container, Iterator, Mapping
from functools import reduce

import numpy as np

from dcop_ros.model.costs import INFINITY, Costs
from dcop_ros.model.factors import Factor
from dcop_ros.model.global_constraints import GlobalFactor
from dcop_ros.model.nogoods import BudgetNogood
from dcop_ros.model.tables import Term
from dcop_ros.protocol.provisional.stances import key_of

_ALL = slice(None)


class Tariff(ABC):
    """Every agent that knows of it gives it the same `key`; one of 0 is known to one agent."""

    def __init__(self, key: int, hard: bool, scope: tuple[str, ...]) -> None:
        self.key = key
        self.hard = hard
        self.scope = scope

    @abstractmethod
    def over(self, free: Container[str], values: Mapping[str, int]) -> Term:
        """Give its table over the `free` variables, with the others at their values."""


class TableTariff(Tariff):
    """One that lists its entries."""

    def __init__(self, key: int, hard: bool, scope: tuple[str, ...], entries: Costs) -> None:
        super().__init__(key, hard, scope)
        self._entries = entries

    def over(self, free: Container[str], values: Mapping[str, int]) -> Term:
        index = [_ALL if name in free else values[name] for name in self.scope]
        return Term(tuple([n for n in self.scope if n in free]), self._entries[tuple(index)])


class GlobalTariff(Tariff):
    """A global constraint. A hard one counts each violation."""

    def __init__(self, factor: GlobalFactor) -> None:
        super().__init__(_key(factor, factor.hard), factor.hard, factor.scope)
        self._factor = factor

    def over(self, free: Container[str], values: Mapping[str, int]) -> Term:
        factor = self._factor
        sizes = {name: size for name, size in zip(self.scope, factor.shape) if name in free}
        shape = tuple(sizes.values())
        grids = dict(zip(sizes, np.indices(shape)))
        tuples = np.empty((len(self.scope), *shape), np.int64)
        for at, name in enumerate(self.scope):
            tuples[at] = grids[name] if name in grids else values[name]
        counts = factor.violations_each(tuples.reshape(len(tuples), -1)).reshape(shape)
        return Term(tuple(sizes), counts if self.hard else counts * factor.weight)


class NogoodTariff(Tariff):
    """Some assignments that a budget's owner has refused."""

    def __init__(self, budget: int, nogood: BudgetNogood, sizes: Mapping[str, int]) -> None:
        super().__init__(key_of(repr((budget, *nogood))), True, nogood.scope)
        self.nogood = nogood
        self._marks = {
            name: np.array([value in among for value in range(sizes[name])], np.int64)
            for name, among in zip(*nogood)
        }

    def over(self, free: Container[str], values: Mapping[str, int]) -> Term:
        scope = tuple([name for name in self.scope if name in free])
        if not all(marks[values[n]] for n, marks in self._marks.items() if n not in free):
            return Term((), np.zeros((), np.int64))
        rows = [self._marks[name] for name in scope]
        return Term(scope, reduce(np.multiply.outer, rows, np.ones((), np.int64)))


def tariffs_of(factor: Factor) -> Iterator[Tariff]:
    """Give the soft and the hard part of a constraint, if it has them."""
    if isinstance(factor, GlobalFactor):
        yield GlobalTariff(factor)
        return
    table = factor.table()
    if factor.ceiling:
        soft = np.where(table < INFINITY, table, 0) if factor.hard else table
        yield TableTariff(_key(factor, False), False, factor.scope, soft)
    if factor.hard:
        broken = (table >= INFINITY).astype(np.int64)
        yield TableTariff(_key(factor, True), True, factor.scope, broken)


def _key(factor: Factor, hard: bool) -> int:
    return key_of(repr((factor.name, factor.owner, factor.scope, hard)))
