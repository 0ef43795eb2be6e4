"""What a variable remembers of one child's answers, for many contexts at once."""

import numpy as np
from numpy.typing import NDArray

from dcop_ros.algorithms.search import bounds
from dcop_ros.model.costs import INFINITY, Costs
from dcop_ros.model.factors import Tuples

Slots = NDArray[np.intp]


class Memory:
    """A slot for each context: bounds on the child's subtree, and the values at the upper one.

    When it is full it starts afresh, so slots last only until the next `find`.
    """

    def __init__(self, width: int, searched: int) -> None:
        self._room = bounds.CACHE_NUMBERS // (2 + width + searched)
        self._slots: dict[bytes, int] = {}
        self.lower: Costs = np.zeros(0, dtype=np.int64)
        self.upper: Costs = np.zeros(0, dtype=np.int64)
        self.solutions = np.zeros((0, searched), dtype=np.int32)

    def find(self, contexts: Tuples) -> Slots:
        """Give each context's slot. Equal contexts share one, and new ones know nothing."""
        slots, (width, count) = self._slots, contexts.shape
        if len(slots) + count > self._room:
            slots.clear()
        used = len(slots)
        rows = np.ascontiguousarray(contexts.T, dtype=np.int32)
        keys = rows.view(f'V{4 * width}').reshape(-1).tolist()
        found = np.array([slots.setdefault(key, len(slots)) for key in keys], dtype=np.intp)
        if len(slots) > len(self.lower):
            size = max(len(slots), min(4 * len(slots), self._room))
            self.lower, self.upper = np.resize(self.lower, size), np.resize(self.upper, size)
            self.solutions = np.resize(self.solutions, (size, self.solutions.shape[1]))
        self.lower[used : len(slots)], self.upper[used : len(slots)] = 0, INFINITY
        return found

    def learn(self, slots: Slots, lower: Costs, upper: Costs, solutions: Tuples) -> None:
        """Take an answer, which has a row of `solutions` for each finite upper bound."""
        self.lower[slots] = np.maximum(self.lower[slots], lower)
        finite = upper < INFINITY
        better = upper[finite] < self.upper[slots[finite]]
        improved = slots[finite][better]
        self.upper[improved], self.solutions[improved] = upper[finite][better], solutions[better]
