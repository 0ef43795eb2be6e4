"""DPOP (Petcu and Faltings, 2005; thesis 2.2.2.1).

Going up the pseudo-tree, each variable tells its parent the least cost of its subtree for every
tuple of values of its separator. Going down, each is told that tuple and takes its best value.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from typing import Any, NamedTuple

from dcop_ros.algorithms.inference.tables import Term, eliminate, row, unflatten
from dcop_ros.algorithms.outcome import record_outcome
from dcop_ros.errors import InputError
from dcop_ros.model.costs import INFINITY, count_text
from dcop_ros.protocol.computation import Context, Stage
from dcop_ros.protocol.messages import Cost, CostArray, Envelope, Indices, in_range, message
from dcop_ros.protocol.pseudotree import PseudoTree, build_pseudotree


@message('inference')
class Util(NamedTuple):
    """The least cost of the sender's subtree for each tuple of its separator, in row order.

    `offset` is what was taken off the subtree's costs to make them non-negative.
    """

    costs: CostArray
    offset: Cost = 0


@message('inference')
class Choice(NamedTuple):
    """The final values of the receiver's separator, and the optimum with its offset."""

    values: Indices
    cost: Cost
    offset: Cost = 0


class Dpop(Stage):
    """Both passes at one variable."""

    messages = frozenset({Util, Choice})

    def __init__(self, context: Context, tree: PseudoTree) -> None:
        super().__init__(context)
        self._tree = tree
        self._above = dict(zip(tree.separator, tree.sizes, strict=True))
        sizes = {**self._above, context.name: context.size}
        self._shapes = {c.name: {name: sizes[name] for name in c.separator} for c in tree.children}
        self._utils: dict[str, Term] = {}
        self._offset = sum(factor.offset for factor in tree.factors)

    def valid(self, sender: str, message: Any) -> bool:
        if type(message) is Util:
            return (
                sender in self._shapes
                and len(message.costs) == math.prod(self._shapes[sender].values())
                and 0 <= message.costs.min() <= message.costs.max() <= INFINITY
            )
        return sender == self._tree.parent and in_range(message.values, self._tree.sizes)

    def start(self) -> None:
        self.context.report.method = 'dpop'
        self._ascend()

    def handle(self, batch: list[Envelope]) -> None:
        for sender, _, heard in batch:
            if self.done:
                return
            if type(heard) is Choice:
                self._offset = heard.offset
                self._descend(
                    dict(zip(self._tree.separator, heard.values, strict=True)), heard.cost
                )
            else:
                self._offset += heard.offset
                self._utils[sender] = unflatten(heard.costs, self._shapes[sender])
                self._ascend()

    def _ascend(self) -> None:
        context, tree = self.context, self._tree
        if len(self._utils) < len(tree.children):
            return
        entries = math.prod(tree.sizes) * context.size
        terms = [Term(factor.scope, factor.table()) for factor in tree.factors]
        context.checks += entries * len(terms)
        costs = eliminate([*terms, *self._utils.values()], context.name, context.size, self._above)
        if tree.parent is None:
            self._descend({}, int(costs[0]))
        else:
            context.send(tree.parent, Util(costs, self._offset))

    def _descend(self, values: dict[str, int], cost: int) -> None:
        context, tree, name = self.context, self._tree, self.context.name
        values[name] = 0
        rows = [f.row(f.scope.index(name), [values[v] for v in f.scope]) for f in tree.factors]
        context.checks += len(rows) * context.size
        rows += [row(util, name, values) for util in self._utils.values() if name in util.scope]
        totals = [sum(column) for column in zip([0] * context.size, *rows, strict=True)]
        values[name] = context.report.value = totals.index(min(totals))
        for child in tree.children:
            context.send(
                child.name, Choice(tuple(values[v] for v in child.separator), cost, self._offset)
            )
        record_outcome(context, replace(tree.component, offset=self._offset), cost, cost)
        self._utils.clear()
        self.done = True


def program(context: Context) -> Generator[Stage, None, None]:
    """Build the pseudo-tree, refuse it if a table would be too large, and solve."""
    tree = yield from build_pseudotree(context)
    limit = context.settings['max_table']
    if tree.shape.largest_table > limit:
        raise InputError(
            f'dpop would need a table of {count_text(tree.shape.largest_table)} entries, above '
            f'max_table={limit:,}; raise max_table, or use auto',
            f'variable {tree.shape.widest!r}',
        )
    yield Dpop(context, tree)
