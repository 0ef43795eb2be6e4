"""How the root sizes the turns that the relaxation gets without annealing.

A pass takes as many hops as the longest chain of neighbours in its order: a few on a sparse graph,
and dozens on a dense one. Beside annealing, each of those hops is a whole cycle. So where hops are
cheap and the bound still rises, passes are far cheaper alone.
"""

from dcop_ros.algorithms.auto.expenses import Expenses, Spending

_SHARE = 0.4
"""The share of the spending that these turns get. It falls to a quarter whenever one stalls."""

_FEWEST, _MOST = 8, 32
"""Passes in a turn. The first turn is the shortest, and a stop has to wait for the longest."""


class LonePasses:
    """Keeps count of the passes that the root has `made`, and of what the turns have taken."""

    def __init__(self, expenses: Expenses) -> None:
        self.made = 0
        self.share = _SHARE
        self._expenses = expenses
        self._turns: list[Spending] = []
        self._next = _FEWEST
        self._depth = 0.0
        self._last = 0

    @property
    def spent(self) -> float:
        """What all turns have taken, in cycles of annealing."""
        return sum(map(self._expenses.price, self._turns))

    @property
    def price(self) -> float:
        """What a pass takes. Until it is measured, it counts as a cycle of annealing."""
        return self._expenses.price(self._turns[-1]) / self._last if self._turns else 1.0

    def propose(self, room: float) -> int:
        """Give the passes of a turn that fits the room, or 0."""
        fitting = min(self._next, room / max(self.price, 1e-9))
        return int(fitting) if fitting >= _FEWEST else 0

    def learn_run(self, cycles: int, made: int) -> None:
        """Take in the passes beside a run of annealing, which show how many hops one takes."""
        depth = cycles / max(1, made - self.made)
        self._depth, self.made = min(self._depth or depth, depth), made

    def learn_turn(self, made: int, work: int, height: int, stalled: bool) -> None:
        """Take in a turn, whose findings came up a tree of some height."""
        self._last, self.made = max(1, made - self.made), made
        hops = round(self._last * self._depth) + 1 + height
        self._turns.append(self._expenses.record(work, hops, height))
        self._next = min(2 * self._next, _MOST)
        self.share /= 4 if stalled else 1
