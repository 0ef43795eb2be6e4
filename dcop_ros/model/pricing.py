"""Pricing of complete assignments, for whoever holds the whole problem."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Protocol

from dcop_ros.errors import InputError
from dcop_ros.model.budgets import Budget
from dcop_ros.model.constraints import Constraint
from dcop_ros.model.costs import INFINITY, Number, Scale
from dcop_ros.model.variables import Value, Variable


class Stated(Protocol):
    """What pricing reads of a `Problem`, which itself prices with it."""

    @property
    def variables(self) -> Mapping[str, Variable]: ...

    @property
    def constraints(self) -> Mapping[str, Constraint]: ...

    @property
    def budgets(self) -> Mapping[str, Budget]: ...

    @property
    def scale(self) -> Scale: ...

    @property
    def cutoff(self) -> Number | None: ...


class Pricer:
    """A problem compiled once, to price many assignments. No agent ever holds one."""

    def __init__(self, problem: Stated) -> None:
        self.problem = problem
        self.scale = problem.scale
        variables = problem.variables
        self.factors = [
            constraint.compile([variables[name] for name in constraint.variables], self.scale)
            for constraint in problem.constraints.values()
        ]
        self.budgets = [budget.compile(variables) for budget in problem.budgets.values()]
        self.offset = sum(factor.offset for factor in self.factors)
        self._cutoff = INFINITY // 2
        if problem.cutoff is not None:
            exact = Fraction(str(problem.cutoff)) * self.scale.sign * 10**self.scale.digits
            self._cutoff = min(self._cutoff, math.ceil(exact))

    def indices(self, assignment: Mapping[str, Value]) -> dict[str, int]:
        """Turn values into their positions in the domains."""
        for name in self.problem.variables:
            if name not in assignment:
                raise InputError('the assignment gives it no value', f'variable {name!r}')
        return {name: v.index(assignment[name]) for name, v in self.problem.variables.items()}

    def total(self, units: int) -> int:
        """Turn a sum of factors' costs into a total with offsets, or `INFINITY` if forbidden."""
        total = units + self.offset
        return INFINITY if total >= self._cutoff else total

    def units(self, values: Mapping[str, int]) -> int:
        """Price value indices in units, offsets included; `INFINITY` if they are forbidden."""
        if any(b.limit is not None and b.used(values) > b.limit for b in self.budgets):
            return INFINITY
        return self.total(sum(f.cost([values[name] for name in f.scope]) for f in self.factors))

    def uses(self, values: Mapping[str, int]) -> dict[str, Number]:
        """Give each budget's use, in the user's units."""
        return {
            budget.name: self.problem.budgets[budget.name].scale.to_user(
                budget.used(values) + sum(use.offset for use in budget.uses)
            )
            for budget in self.budgets
        }
