"""A variable's copy of a factor that it shares, and the two moves that keep every total the same.

A *projection* moves cost from the factor to one variable's unary costs, and an *extension* moves
it back. Projections by two variables at once could take the same cost twice, so one variable at a
time has the right to make them, and tells the others the amounts.
"""

import itertools
from collections.abc import Iterable, Mapping

import numpy as np

from dcop_ros.algorithms.consistency.propagators import (
    Alive,
    checks,
    least_costs,
    living_table,
    propagates,
)
from dcop_ros.model.costs import INFINITY, MAX_TOTAL, Costs
from dcop_ros.model.factors import Factor, TableFactor
from dcop_ros.model.tables import Term, join
from dcop_ros.protocol.solve.computation import Context


def add_costs(first: Costs, second: Costs) -> Costs:
    """Add two vectors; what is infinite stays so, even beside a negative amount."""
    infinite = (first >= INFINITY) | (second >= INFINITY)
    return np.where(infinite, INFINITY, np.minimum(first + second, INFINITY))


def merged_factors(factors: Iterable[Factor]) -> list[Factor]:
    """List the factors that have propagators, by name, with the tables of one scope added up."""
    groups: dict[object, list[Factor]] = {}
    for factor in sorted(filter(propagates, factors), key=lambda factor: factor.name):
        key = frozenset(factor.scope) if isinstance(factor, TableFactor) else factor.name
        groups.setdefault(key, []).append(factor)
    merged: list[Factor] = []
    for first, *rest in groups.values():
        if rest:
            terms = [Term(factor.scope, factor.table()) for factor in (first, *rest)]
            merged.append(TableFactor(first.name, first.scope, join(terms, first.scope)))
        else:
            merged.append(first)
    return merged


class Copy:
    """One factor in one representation.

    `order` lists the positions of the scope, from first to last in that representation's order.
    The last variable is the `keeper`, which makes the projections. `shifts` holds what each value
    has been given so far, and `unsent` the part of it that the other variables are yet to hear of.
    """

    def __init__(
        self, context: Context, factor: Factor, representation: int, order: list[int]
    ) -> None:
        self._context = context
        self.factor = factor
        self.representation = representation
        self.order = order
        self.keeper = factor.scope[order[-1]]
        self.own = factor.scope.index(context.name)
        self.binary = len(order) == 2 and isinstance(factor, TableFactor)
        ends = list(itertools.accumulate(factor.shape, initial=0))
        self.spans = [slice(start, end) for start, end in itertools.pairwise(ends)]
        self.shifts = np.zeros(ends[-1], dtype=np.int64)
        self.unsent = np.zeros(ends[-1], dtype=np.int64)

    def project(self, position: int, domains: Mapping[str, Alive]) -> Costs:
        """Give every value at `position` a tuple of no cost; return what each value took on."""
        alive, shifts = self._state(domains)
        least = least_costs(self.factor, position, alive, shifts)
        amounts = np.where(alive[position], np.maximum(least, 0), 0)
        self._move(position, amounts)
        return amounts

    def extend(self, unary: Costs, domains: Mapping[str, Alive]) -> Costs:
        """Pass own unary costs through a binary factor to its other end; return what was taken.

        No more is taken than the other end can receive (Larrosa and Schiex, 2003).
        """
        alive, shifts = self._state(domains)
        table = living_table(self.factor, alive, shifts)
        table = table if self.own else table.T
        supports = (table + unary[alive[self.own]]).min(axis=1, initial=INFINITY)
        supports[supports >= INFINITY] = 0
        taken = np.zeros_like(unary)
        taken[alive[self.own]] = (supports[:, None] - table).max(axis=0, initial=0)
        # Tokens can pass the same cost round a cycle again and again; shifts must stay in int64.
        taken = np.minimum(taken, MAX_TOTAL + shifts[self.own])
        self._move(self.own, -taken)
        self.project(1 - self.own, domains)
        return taken

    def absorb(self, amounts: Costs) -> Costs:
        """Take in another variable's moves; return what they gave this variable's values."""
        self.shifts = add_costs(self.shifts, amounts)
        return amounts[self.spans[self.own]]

    def _state(self, domains: Mapping[str, Alive]) -> tuple[list[Alive], list[Costs]]:
        """A value that was given an infinite cost is dead here, before its owner says so."""
        shifts = [self.shifts[span] for span in self.spans]
        pairs = zip(self.factor.scope, shifts, strict=True)
        alive = [domains[name] & (shift < INFINITY) for name, shift in pairs]
        self._context.checks += checks(self.factor, alive)
        return alive, shifts

    def _move(self, position: int, amounts: Costs) -> None:
        if amounts.any():
            span = self.spans[position]
            self.shifts[span] = add_costs(self.shifts[span], amounts)
            self.unsent[span] = add_costs(self.unsent[span], amounts)
