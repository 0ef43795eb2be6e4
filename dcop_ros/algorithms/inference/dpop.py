"""DPOP (Petcu and Faltings, 2005; thesis 2.2.2.1).

Going up the pseudo-tree, each variable tells its parent the least cost of its subtree for every
tuple of values of its separator. Going down, each is told that tuple and takes its best value.
"""

import math
from collections.abc import Generator
from dataclasses import replace
from typing import NamedTuple

from dcop_ros.algorithms.common.outcome import record_outcome
from dcop_ros.errors import InputError
from dcop_ros.model.costs import INFINITY, count_text
from dcop_ros.model.tables import Term, eliminate, row, unflatten
from dcop_ros.protocol.messages import Cost, CostArray, Indices, in_range, message
from dcop_ros.protocol.solve.computation import Context, Stage
from dcop_ros.protocol.solve.convergecast import Gathering
from dcop_ros.protocol.solve.handlers import checks, handles
from dcop_ros.protocol.solve.pseudotree import PseudoTree, build_pseudotree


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


class Dpop(Gathering[Util]):
    """Both passes at one variable."""

    def __init__(self, context: Context, tree: PseudoTree) -> None:
        super().__init__(context, tree)
        self._tree = tree
        self._above = dict(zip(tree.separator, tree.sizes, strict=True))
        sizes = {**self._above, context.name: context.size}
        self._shapes = {c.name: {name: sizes[name] for name in c.separator} for c in tree.children}
        self._utils: list[Term] = []
        self._offset = sum(factor.offset for factor in tree.factors)

    def fits(self, child: str, heard: Util) -> bool:
        return (
            len(heard.costs) == math.prod(self._shapes[child].values())
            and 0 <= heard.costs.min() <= heard.costs.max() <= INFINITY
        )

    @checks
    def _choice_fits(self, sender: str, heard: Choice) -> bool:
        return sender == self._tree.parent and in_range(heard.values, self._tree.sizes)

    @handles
    def _on_choice(self, sender: str, heard: Choice) -> None:
        self._offset = heard.offset
        self._descend(dict(zip(self._tree.separator, heard.values, strict=True)), heard.cost)

    def start(self) -> None:
        self.context.report.method = 'dpop'
        super().start()

    def gathered(self, below: list[Util]) -> None:
        context, tree = self.context, self._tree
        self._offset += sum(util.offset for util in below)
        self._utils = [unflatten(u.costs, shape) for u, shape in zip(below, self._shapes.values())]
        entries = math.prod(tree.sizes) * context.size
        terms = [Term(factor.scope, factor.table()) for factor in tree.factors]
        context.checks += entries * len(terms)
        costs = eliminate([*terms, *self._utils], context.name, context.size, self._above)
        if tree.parent is None:
            self._descend({}, int(costs[0]))
        else:
            context.send(tree.parent, Util(costs, self._offset))

    def _descend(self, values: dict[str, int], cost: int) -> None:
        context, tree, name = self.context, self._tree, self.context.name
        values[name] = 0
        rows = [f.row(f.scope.index(name), [values[v] for v in f.scope]) for f in tree.factors]
        context.checks += len(rows) * context.size
        rows += [row(util, name, values) for util in self._utils if name in util.scope]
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
