"""Budgets in t-opt and k-opt. Only a budget's owner ever sees its figures.

Leaders know a budget as a constraint that forbids nothing. Its owner is a neighbour of all its
variables, and so is locked by every move of one. With the request comes an `Audit`: the values
that the move would give the budget. If they do not fit, the owner refuses the lock and spreads a
nogood, which leaders add to their constraints. It also spreads one if the present values do not.

So leaders plan on a relaxation, and a move that they commit keeps every budget that they took it
to keep. A feasible assignment stays feasible, and where no leader finds a move, none exists.
"""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from dcop_ros.algorithms.local.neighbourhood import Neighbourhood
from dcop_ros.algorithms.local.penalties import UNLABELLED, Crowding, count
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.nogoods import Auditor, BudgetNogood
from dcop_ros.model.view import LocalView
from dcop_ros.protocol.messages import Index, Indices, Name, in_range, message
from dcop_ros.protocol.solve.computation import Context

_PREFIX = '<budget '  # as of a budget's virtual variable


@message('local')
class Audit(NamedTuple):
    """The values that an attempt would give a budget. It goes to `owner` ahead of the `Lock`."""

    leader: Name
    attempt: Index
    owner: Name
    budget: Name
    values: Indices


@message('local')
class Overdraft(NamedTuple):
    """A nogood. Each variable of the budget takes the next `counts` of `values`; 0 means any."""

    budget: Name
    counts: Indices
    values: Indices


def prepare(view: LocalView, _settings: Mapping[str, Any]) -> LocalView:
    """Put a constraint that only links its variables in the place of each budget's own."""
    if not view.budgets:
        return view
    blanks = {}
    for budget in view.budgets:
        labels = tuple((UNLABELLED,) * view.variables[name].size for name in budget.scope)
        blanks[budget.virtual] = Crowding(budget.virtual, budget.scope, labels, 0, INFINITY)
    return replace(
        view,
        variables={name: info for name, info in view.variables.items() if name not in blanks},
        factors=tuple(blanks.get(factor.name, factor) for factor in view.factors),
    )


class BudgetDesk:
    """What one variable knows of budgets: the nogoods that it has heard, and its own figures."""

    def __init__(self, context: Context, known: Neighbourhood) -> None:
        self._context = context
        self._known = known
        self._blanks = {name: r for name, r in known.rules.items() if name.startswith(_PREFIX)}
        self._nogoods: dict[str, dict[Overdraft, BudgetNogood]] = {n: {} for n in self._blanks}
        self._auditors = {
            budget.virtual: Auditor(budget, known.sizes)
            for budget in context.view.budgets
            if budget.owner == context.name
        }

    @property
    def most_nogoods(self) -> int:
        """The most that it has heard of one budget."""
        return max(map(len, self._nogoods.values()), default=0)

    def sound(self, heard: Audit | Overdraft) -> bool:
        """Say whether a message fits the budget that it names, if that is known here."""
        if (blank := self._blanks.get(heard.budget)) is None:
            return True
        if isinstance(heard, Audit):
            return in_range(heard.values, blank.shape)
        if len(heard.counts) != len(blank.shape) or not 0 < sum(heard.counts) == len(heard.values):
            return False
        sizes = [size for size, n in zip(blank.shape, heard.counts) for _ in range(n)]
        return in_range(heard.values, sizes)

    def audits(
        self, attempt: int, values: Mapping[str, int], changes: Mapping[str, int]
    ) -> list[Audit]:
        """Ask about each budget that a move touches, and is not known to break."""
        after, leader = {**values, **changes} if self._blanks else {}, self._context.name
        return [
            Audit(leader, attempt, blank.scope[0], name, tuple(after[n] for n in blank.scope))
            for name, blank in self._blanks.items()
            if not changes.keys().isdisjoint(blank.scope) and not self._covered(name, after)
        ]

    def judge(self, audit: Audit) -> tuple[bool, list[Overdraft]]:
        """As an owner, say whether some values fit; and give a new nogood if one is needed."""
        if audit.budget not in self._auditors:
            return True, []
        values = dict(zip(self._blanks[audit.budget].scope, audit.values))
        news = list(self._inspect(audit.budget, values))
        return not (news or self._covered(audit.budget, values)), news

    def inspect(self, values: Mapping[str, int]) -> list[Overdraft]:
        """As an owner, give the nogoods that leaders lack to see what these values overdraw."""
        return [each for budget in self._auditors for each in self._inspect(budget, values)]

    def learn(self, heard: Overdraft) -> Crowding | None:
        """Give a nogood as a constraint, unless it is old or of a budget too far away."""
        blank, nogoods = self._blanks.get(heard.budget), self._nogoods.get(heard.budget, {})
        if blank is None or heard in nogoods:
            return None
        numbers = iter(heard.values)
        among = {n: tuple(itertools.islice(numbers, c)) for n, c in zip(blank.scope, heard.counts)}
        among = {name: values for name, values in among.items() if values}
        nogoods[heard] = BudgetNogood(tuple(among), tuple(among.values()))
        labels = tuple(
            tuple(0 if value in values else UNLABELLED for value in range(self._known.sizes[name]))
            for name, values in among.items()
        )
        name = f'{heard.budget} {len(nogoods)}'
        self._known.add(rule := Crowding(name, tuple(among), labels, len(among) - 1, INFINITY))
        return rule

    def _covered(self, budget: str, values: Mapping[str, int]) -> bool:
        return any(nogood.covers(values) for nogood in self._nogoods[budget].values())

    def _inspect(self, budget: str, values: Mapping[str, int]) -> Iterator[Overdraft]:
        auditor = self._auditors[budget]
        self._context.checks += 1
        if not auditor.fits(values) and not self._covered(budget, values):
            among = dict(zip(*auditor.nogood(values)))
            lists = [among.get(name, ()) for name in self._blanks[budget].scope]
            count(self._context, 'nogoods')
            yield Overdraft(budget, tuple(map(len, lists)), tuple(itertools.chain(*lists)))
