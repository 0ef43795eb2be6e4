"""The DP2 heuristic (Ali, Koenig and Tambe, 2005): one message up each link of the tree.

Each variable bounds its subtree's cost for every value of its parent. Factors with the parent are
taken exactly; for every other factor, the other ancestors take the values that suit it best.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from dcop_ros.algorithms.search.bounds import Heuristic
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.factors import TableFactor
from dcop_ros.model.tables import Term, eliminate
from dcop_ros.protocol.messages import CostList, message
from dcop_ros.protocol.solve.computation import Context, Stage
from dcop_ros.protocol.solve.convergecast import Gathering
from dcop_ros.protocol.solve.pseudotree import PseudoTree


@message('search')
class Estimate(NamedTuple):
    """A lower bound on the sender's subtree for each value of the receiver."""

    costs: CostList


class Dp2(Gathering[Estimate]):
    """Ends with `estimates` holding each child's."""

    def __init__(self, context: Context, tree: PseudoTree) -> None:
        super().__init__(context, tree)
        self._tree = tree
        self.estimates: dict[str, tuple[int, ...]] = {}

    def fits(self, child: str, heard: Estimate) -> bool:
        costs = heard.costs
        return len(costs) == self.context.size and 0 <= min(costs) <= max(costs) <= INFINITY

    def gathered(self, below: list[Estimate]) -> None:
        tree, context, self.done = self._tree, self.context, True
        self.estimates = {child: heard.costs for child, heard in zip(tree.child_names, below)}
        if tree.parent is None:
            return
        pair = (context.name, tree.parent)
        terms = [Term(pair[:1], np.array(costs)) for costs in self.estimates.values()]
        # Global constraints and budgets have no table; leaving them out keeps the bound true.
        for factor in tree.factors:
            if isinstance(factor, TableFactor):
                others = tuple(axis for axis, name in enumerate(factor.scope) if name not in pair)
                scope = tuple(name for name in factor.scope if name in pair)
                terms.append(Term(scope, np.asarray(factor.costs.min(axis=others))))
                context.checks += factor.costs.size
        costs = eliminate(terms, context.name, context.size, {tree.parent: tree.sizes[-1]})
        context.send(tree.parent, Estimate(tuple(costs.tolist())))


def dp2_heuristics(
    context: Context, tree: PseudoTree
) -> Generator[Stage, None, dict[str, Heuristic]]:
    """Run the pass within a program."""
    stage = Dp2(context, tree)
    yield stage
    return {child: _constant(costs) for child, costs in stage.estimates.items()}


def _constant(costs: Sequence[int]) -> Heuristic:
    return lambda _: list(costs)
