"""What the owner of shared budgets works out once, before the search."""

from collections.abc import Mapping

from dcop_ros.algorithms.budgets.guards import OwnerGuard, charged_here, least_use, payer_below
from dcop_ros.algorithms.budgets.layout import BudgetLayout
from dcop_ros.algorithms.budgets.splits import Charge, Payer, PayerBranch
from dcop_ros.algorithms.search.bounds import ChildBounds
from dcop_ros.model.budgets import LocalBudget
from dcop_ros.model.factors import Factor, TableFactor
from dcop_ros.model.view import VariableView


class Owner:
    """A variable's own shared budgets, laid over its place in the tree. It may have none.

    `guards` forbid its own values that cannot fit, and `charged` names all payers below it.
    For MCAS, `ceilings` gives each payer a g-threshold for each budget and own value. For MCASA,
    `split` holds each budget's limit and the uses that the owner pays, `payers` those of each
    child's branch, and `cut_places` where their cuts stand in that child's context.
    """

    def __init__(self, view: VariableView, layout: BudgetLayout) -> None:
        self._view = view
        self._tree = tree = layout.tree
        me = view.variable.name
        self.guards: list[Factor] = []
        self.ceilings: dict[str, list[list[int]]] = {}
        self.payers: dict[str, list[Payer]] = {}
        self.cut_places: dict[str, set[int]] = {}
        for budget in (*layout.bounded, *layout.split):
            if budget.owner == me:
                mine = charged_here(tree, budget, me)
                self.guards.append(OwnerGuard(view.variable, mine, self._spare(budget, None)))
        for budget in layout.bounded:
            for name in budget.scope if budget.owner == me else ():
                if self._paid_by(budget, name):
                    self.ceilings.setdefault(name, []).append(self._spare(budget, name))
        split = [budget for budget in layout.split if budget.owner == me]
        self.split = [(_limit(budget), charged_here(tree, budget, me)) for budget in split]
        for child, claims in layout.claims_below.items():
            self._add_payers(child, claims, split)
        exact = [payer.variable.name for payers in self.payers.values() for payer in payers]
        self.charged = list(dict.fromkeys([*self.ceilings, *exact]))

    def _paid_by(self, budget: LocalBudget, payer: str) -> list[TableFactor]:
        return [use for use in budget.uses if payer_below(self._tree, budget, use) == payer]

    def _spare(self, budget: LocalBudget, payer: str | None) -> list[int]:
        """Give, for each own value, what is left for a payer if all others use their least."""
        others = [use for use in budget.uses if payer_below(self._tree, budget, use) != payer]
        return [max(-1, _limit(budget) - used) for used in least_use(others, self._view.variable)]

    def _add_payers(
        self, child: str, claims: tuple[tuple[str, int], ...], split: list[LocalBudget]
    ) -> None:
        """List a branch's payers and their charges in the order of its claims."""
        tree, view = self._tree, self._view
        numbers = {budget.name: number for number, budget in enumerate(split)}
        charges: dict[tuple[str, int], list[Charge]] = {}
        for position, (name, place) in enumerate(claims):
            if name in numbers:
                budget = split[numbers[name]]
                payer = next(other for other in budget.scope if tree.below.get(other) == child)
                charge = Charge(numbers[name], self._paid_by(budget, payer))
                charges.setdefault((payer, place), []).append(charge)
                self.cut_places.setdefault(child, set()).add(position)
        for (payer, place), own in charges.items():
            links = [
                factor
                for factor in tree.touching
                if not factor.opaque and [n for n in factor.scope if n in tree.below] == [payer]
            ]
            self.payers.setdefault(child, []).append(
                Payer(view.neighbours[payer], place, own, links)
            )

    def cuts_for(self, name: str, children: Mapping[str, ChildBounds]) -> tuple[int, ...]:
        """Pick one payer's cuts out of those that its branch holds now."""
        branch = children[self._tree.below[name]]
        if not isinstance(branch, PayerBranch):
            return ()
        names = (payer.variable.name for payer in branch.payers for _ in payer.charges)
        return tuple(cut for cut, payer in zip(branch.cuts, names, strict=True) if payer == name)


def _limit(budget: LocalBudget) -> int:
    assert budget.limit is not None, 'the owner knows its limit'
    return budget.limit
