"""What a budget's owner may say of it: sets of assignments that do not fit, with no figure."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcop_ros.model.budgets import LocalBudget
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.tables import Term, elimination_plan, join, links_among

_LARGEST_JOIN = 1 << 16

_Box = dict[str, Sequence[int]]


class BudgetNogood(NamedTuple):
    """A budget is overdrawn whenever each variable of `scope` has one of its `values`."""

    scope: tuple[str, ...]
    values: tuple[tuple[int, ...], ...]

    def covers(self, assignment: Mapping[str, int]) -> bool:
        """Say whether it rules an assignment out."""
        return all(assignment[name] in among for name, among in zip(*self))


class Auditor:
    """Judges assignments by a budget whose limit it knows. `sizes` are those of its variables.

    Its answers depend only on which assignments the budget allows.
    """

    def __init__(self, budget: LocalBudget, sizes: Mapping[str, int]) -> None:
        assert budget.limit is not None, 'only the owner can judge a budget'
        self._budget, self._limit = budget, budget.limit
        self._whole: _Box = {name: range(sizes[name]) for name in budget.scope}
        self._unary = {name: [0] * sizes[name] for name in budget.scope}
        self._wide = [use for use in budget.uses if len(use.scope) != 1]
        for use in budget.uses:
            if len(use.scope) == 1:
                row = self._unary[use.scope[0]]
                row[:] = [min(INFINITY, a + b) for a, b in zip(row, use.costs.tolist())]

    def fits(self, assignment: Mapping[str, int]) -> bool:
        """Say whether an assignment keeps the budget."""
        return self._budget.used(assignment) <= self._limit

    def nogood(self, assignment: Mapping[str, int]) -> BudgetNogood:
        """Widen an assignment that does not fit, so that one refusal stands for many."""
        box: _Box = {name: (assignment[name],) for name in self._whole}
        for name, values in self._whole.items():
            if self._overdrawn(wider := {**box, name: values}):
                box = wider
        for name, values in self._whole.items():
            for value in values if box[name] is not values else ():
                wider = {**box, name: sorted({*box[name], value})}
                if value not in box[name] and self._overdrawn(wider):
                    box = wider
        scope = [name for name in box if len(box[name]) < len(self._whole[name])]
        scope = scope or [self._budget.owner]  # nothing fits
        return BudgetNogood(tuple(scope), tuple(tuple(box[name]) for name in scope))

    def upholds(self, nogood: BudgetNogood) -> bool:
        """Say whether a nogood of an earlier budget over the same variables is still true."""
        return self._overdrawn({**self._whole, **dict(zip(*nogood))})

    def _overdrawn(self, box: _Box) -> bool:
        """Say whether even the least use within a box is too much. In doubt, it is not."""
        rows = {name: [self._unary[name][value] for value in box[name]] for name in box}
        if not self._wide:
            return min(INFINITY, sum(map(min, rows.values()))) > self._limit
        terms = [Term((name,), np.array(row)) for name, row in rows.items()]
        terms += [
            Term(u.scope, u.costs[np.ix_(*map(box.__getitem__, u.scope))]) for u in self._wide
        ]
        terms = [
            Term(tuple(name for name in scope if len(box[name]) > 1), costs.squeeze())
            for scope, costs in terms
        ]
        sizes = {name: len(values) for name, values in box.items() if len(values) > 1}
        plan = elimination_plan(
            links_among(sizes, (term.scope for term in terms)), sizes, _LARGEST_JOIN
        )
        if len(plan) < len(sizes):
            return False
        for name, axes in plan.items():
            least = join([term for term in terms if name in term.scope], axes).min(axis=0)
            terms = [*(term for term in terms if name not in term.scope), Term(axes[1:], least)]
        return min(INFINITY, sum(int(term.costs) for term in terms)) > self._limit
