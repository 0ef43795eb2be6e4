"""A budget's part in annealing: it says which values fit, and shows no figure of its own."""

import numpy as np
from numpy.typing import NDArray

from dcop_ros.model.budgets import BudgetFactor
from dcop_ros.model.factors import Tuples


class Vetoes:
    """Works out the vetoes of one budget. They depend only on which tuples it allows."""

    def __init__(self, budget: BudgetFactor, copies: int) -> None:
        self._budget = budget
        # Tuples of equal indices are tried first. Using the figures instead would betray them.
        tuples = np.minimum.outer(np.array(budget.shape) - 1, np.arange(max(budget.shape)))
        allowed = np.flatnonzero(budget.cost_each(tuples) == 0)
        self._refuge = tuples[:, allowed[:1]].repeat(copies, axis=1) if len(allowed) else None

    def of(self, tuples: Tuples) -> list[NDArray[np.bool_]]:
        """Give each variable of the scope its forbidden values in each copy.

        Where no single move helps, they lead back to the last tuple that was allowed.
        """
        forbidden = self._budget.forbidden(tuples)
        allowed = ~forbidden[0][np.arange(tuples.shape[1]), tuples[0]]
        if self._refuge is None and allowed.any():
            self._refuge = tuples[:, [allowed.argmax()]].repeat(len(allowed), axis=1)
        if self._refuge is not None:
            self._refuge[:, allowed] = tuples[:, allowed]
            stuck = np.flatnonzero(np.all([rows.all(axis=1) for rows in forbidden], axis=0))
            for rows, safe in zip(forbidden, self._refuge):
                rows[stuck, safe[stuck]] = False
        return forbidden
