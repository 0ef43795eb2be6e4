"""How the root sizes exact search: larger tables, or a wider and longer slice under the last."""

import math
from typing import NamedTuple

from dcop_ros.algorithms.auto.ledger import Ledger, Spending
from dcop_ros.algorithms.effort import steps
from dcop_ros.protocol.election import Component
from dcop_ros.protocol.pseudotree import TreeShape

_SEARCHABLE = 150  # variables, beyond which search seldom ends
_PROMISING_DIGITS = 20  # in the size of DPOP's largest table; beyond them it seldom ends either
_PROMISING, _BOUND_ONLY = 0.75, 0.2
_HOPELESS_TABLE = 1e40
_FIRST = {False: (10_000, 1024), True: (1000, 256)}  # table and width, on fast and slow links
_WIDEST = 16_384
_FIRST_SWEEPS = 4


def share_of(component: Component, shape: TreeShape | None) -> float:
    """Give exact search its share of the effort. Without the tree's shape, that is a guess."""
    variables = component.variables
    width = min(variables, (component.links - variables) / 5)  # as on a random graph
    digits = math.log10(shape.largest_table) if shape else width * math.log10(component.domain)
    return _PROMISING if variables <= _SEARCHABLE and digits <= _PROMISING_DIGITS else _BOUND_ONLY


class Step(NamedTuple):
    """New tables of `table` entries unless that is 0, then a slice, and what both would take."""

    table: int
    width: int
    hops: int
    spending: Spending


class ExactSteps:
    """Proposes each step from what the last ones took."""

    def __init__(self, component: Component, shape: TreeShape, most: int, slow: bool) -> None:
        self._shape = shape
        self._most = most
        self._first_table, self._width = _FIRST[slow]
        large = component.variables > _SEARCHABLE
        self.promising = share_of(component, shape) == _PROMISING
        self.hopeless = large and shape.largest_table > _HOPELESS_TABLE
        """Whether mini-buckets would only flood the links."""
        self.table = 0
        self._sweep = 2 * shape.height
        self._hops = _FIRST_SWEEPS * self._sweep
        # Until measured: each variable joins a few tables, and passes on those from below.
        passed = component.variables * (1 + shape.width / 8)
        work = steps(size=2000 * passed, entries=4000 * component.domain * component.variables)
        self._each_entry = Spending(work / 1000)
        self._each_hop = Spending(steps(size=self._width * (4 + shape.width / 2), entries=1e5), 1)
        self._searched = 0.0  # the price of all slices under the present tables

    def propose(self, ledger: Ledger, room: float) -> Step | None:
        """Give the next step, if one is possible for at most `room` cycles of annealing."""
        height = self._shape.height
        table = min(self._most, 10 * self.table or self._first_table)
        tables = Spending(table * self._each_entry.work, height, table * self._each_entry.seconds)
        price = ledger.price(tables)
        due = not self.table or not self.promising or price <= 2 * self._searched
        if table > self.table and due and price <= room and height <= ledger.spare_hops(height):
            alone = Step(table, 0, 0, tables)
            return self._with_slice(alone, ledger, room - price) or alone
        return self._with_slice(Step(0, 0, 0, Spending()), ledger, room) if self.table else None

    def _with_slice(self, step: Step, ledger: Ledger, room: float) -> Step | None:
        if step.table and not self.promising:
            return None
        each = ledger.price(self._each_hop)
        spare = ledger.spare_hops(self._shape.height) - step.spending.hops
        # A slice ends up to one sweep after its hops are spent.
        hops = min(self._hops + self._sweep, room / each if each else math.inf, spare)
        if hops < self._sweep:
            return None
        spending = Spending(*(a + hops * b for a, b in zip(step.spending, self._each_hop)))
        return Step(step.table, self._width, int(hops) - self._sweep, spending)

    def learn_tables(self, table: int, spent: Spending) -> None:
        """Take in what a pass of mini-buckets took."""
        self.table, self._searched = table, 0.0
        self._each_entry = Spending(spent.work / table, 0, spent.seconds / table)

    def learn_slice(self, spent: Spending, price: float) -> None:
        """Take in what a slice took. The next is wider, or else longer."""
        growth = min(4, _WIDEST // self._width)
        self._width *= growth
        self._hops = min(2**30, self._hops * (1 if growth > 1 else 2))
        self._searched += price
        each = growth / max(1, spent.hops)
        self._each_hop = Spending(spent.work * each, 1, spent.seconds * each)
