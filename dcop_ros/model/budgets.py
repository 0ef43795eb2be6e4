"""Resource budgets: a limit on a sum of uses, which only the owner need know."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_ros.errors import InputError
from dcop_ros.model.constraints import Table
from dcop_ros.model.costs import (
    INFINITY,
    MAX_DIGITS,
    MAX_TOTAL,
    Costs,
    Number,
    Scale,
    decimal_places,
    fitting_digits,
)
from dcop_ros.model.factors import Factor, TableFactor, Tuples, aligned
from dcop_ros.model.variables import Variable

_MEANT_DIGITS = 7  # numbers with fewer decimal places are exact


@dataclass(frozen=True)
class Budget:
    """The sum of `uses` may not exceed `limit`.

    `scope` holds `owner`, a variable, and then the other variables of the uses. In the part of a
    problem that another agent gets, `limit` is None, and `uses` is empty if the budget is
    `private`, or else holds only the uses that touch that agent. `digits` then keeps the decimal
    places in which the owner of a shared budget counts.
    """

    name: str
    owner: str
    scope: tuple[str, ...]
    private: bool = True
    limit: Number | None = None
    uses: tuple[Table, ...] = ()
    digits: int | None = None

    @property
    def scale(self) -> Scale:
        """The units in which uses are counted; they are independent of the costs' units."""
        if self.limit is None and self.digits is not None:
            if not 0 <= self.digits <= MAX_DIGITS:
                raise InputError(f'its digits must be from 0 to {MAX_DIGITS}, not {self.digits}')
            return Scale('min', self.digits)
        needed = max((use.digits for use in self.uses), default=0)
        total = sum(use.magnitude for use in self.uses)
        return Scale('min', fitting_digits(needed, total, 'uses'))

    def seen_by(self, variables: Collection[str]) -> 'Budget':
        """Cut the budget down to what the agent of `variables` may know."""
        if self.owner in variables:
            return self
        if self.private:
            return replace(self, limit=None, uses=(), digits=None)
        uses = tuple(use for use in self.uses if any(v in variables for v in use.variables))
        return replace(self, limit=None, uses=uses, digits=self.scale.digits)

    def compile(self, variables: Mapping[str, Variable]) -> 'LocalBudget':
        """Convert to what algorithms see."""
        scale = self.scale
        uses = tuple(
            use.compile([variables[v] for v in use.variables], scale) for use in self.uses
        )
        limit = None
        if self.limit is not None:
            limit = _limit_units(self.limit, scale) - sum(use.offset for use in uses)
            limit += _rounding_slack(self.limit, self.uses, scale)
        return LocalBudget(self.name, self.owner, self.scope, self.private, limit, uses)


def _limit_units(limit: Number, scale: Scale) -> int:
    """Round a limit down to whole units, which allows the very same sums."""
    if abs(limit) > 2 * MAX_TOTAL / 10**scale.digits:
        return 2 * MAX_TOTAL if limit > 0 else -2 * MAX_TOTAL
    if isinstance(limit, int):
        return int(limit * 10**scale.digits)
    own = decimal_places(np.array([limit]))
    return int(round(limit * 10**own) * 10**scale.digits // 10**own)


def _rounding_slack(limit: Number, uses: Sequence[Table], scale: Scale) -> int:
    """Give the units by which rounding long fractions can push a sum over a limit that it meets.

    Without them, three uses of 2/3 would not fit in 2.
    """
    kept = [(use.finite, min(use.digits, scale.digits)) for use in uses]
    rounded = [digits for amounts, digits in kept if _is_rounded(amounts, digits)]
    if rounded and isinstance(limit, float) and abs(limit) < MAX_TOTAL:
        own = decimal_places(np.array([limit]))
        rounded += [own] if _is_rounded(np.array([limit]), own) else []
    places: int = sum(10 ** max(0, scale.digits - digits) for digits in rounded)
    return (places + 1) // 2


def _is_rounded(amounts: NDArray[Any], digits: int) -> bool:
    """Say whether keeping `digits` decimal places loses more than floating-point noise."""
    if digits < _MEANT_DIGITS:
        return False
    units = amounts * 10.0**digits
    return bool(np.abs(units - np.rint(units)).max() > 1e-3)


@dataclass(frozen=True)
class LocalBudget:
    """A `Budget` in whole units, with every use made non-negative and `limit` moved to match."""

    name: str
    owner: str
    scope: tuple[str, ...]
    private: bool
    limit: int | None
    uses: tuple[TableFactor, ...]

    @property
    def virtual(self) -> str:
        """The name of the variable, hosted by the owner's agent, that enforces the budget."""
        return f'<budget {self.name}>'

    def used(self, values: Mapping[str, int]) -> int:
        """Add up the uses under the given value indices."""
        total = sum(use.cost([values[name] for name in use.scope]) for use in self.uses)
        return min(total, INFINITY)


class BudgetFactor(Factor):
    """Costs nothing within a budget and forbids the rest, so that it shows no figure of it."""

    def __init__(self, budget: LocalBudget, shape: tuple[int, ...]) -> None:
        if budget.limit is None:
            raise InputError('its owner must know its limit', f'budget {budget.name!r}')
        super().__init__(budget.virtual, (*budget.scope, budget.virtual), (*shape, 1))
        self._budget = budget
        self._limit = budget.limit
        places = {name: place for place, name in enumerate(self.scope)}
        self._uses = [(use, [places[name] for name in use.scope]) for use in budget.uses]

    def cost(self, values: Sequence[int]) -> int:
        used = self._budget.used(dict(zip(self.scope, values, strict=True)))
        return 0 if used <= self._limit else INFINITY

    def cost_each(self, tuples: Tuples) -> Costs:
        used = np.zeros(tuples.shape[1], dtype=np.int64)
        for use, places in self._uses:
            np.minimum(used + use.cost_each(tuples[places]), INFINITY, out=used)
        return (used > self._limit) * INFINITY

    def row_each(self, position: int, tuples: Tuples) -> Costs:
        if position == len(self.scope) - 1:
            return self.cost_each(tuples)[:, None]
        return self.forbidden(tuples)[position] * INFINITY

    def forbidden(self, tuples: Tuples) -> list[NDArray[np.bool_]]:
        """Say, for each variable and tuple, which values break the budget as the others stand."""
        count = tuples.shape[1]
        # Infinite uses are counted apart from the finite ones, so that they can be taken out.
        total = np.zeros((2, count, 1), dtype=np.int64)
        changes = [np.zeros((2, count, size), dtype=np.int64) for size in self.shape[:-1]]
        for use, places in self._uses:
            present = np.array(np.divmod(use.cost_each(tuples[places]), INFINITY))[:, :, None]
            total += present
            for axis, place in enumerate(places):
                changes[place] += np.divmod(use.row_each(axis, tuples[places]), INFINITY)
                changes[place] -= present
        sums = (total + change for change in changes)
        return [(infinite > 0) | (finite > self._limit) for infinite, finite in sums]

    def _expand(self) -> Costs:
        total = np.zeros(self.shape, dtype=np.int64)
        for use in self._budget.uses:
            np.minimum(total + aligned(use.costs, use.scope, self.scope), INFINITY, out=total)
        return np.where(total <= self._limit, 0, INFINITY).astype(np.int64)


def check_limit(limit: object) -> None:
    """Refuse a limit that is not a number."""
    if isinstance(limit, bool) or not isinstance(limit, int | float) or limit != limit:
        raise InputError(f'its limit must be a number (an int or a float), not {limit!r}')
