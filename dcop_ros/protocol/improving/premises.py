"""What one agent knows that a move would cost: its constraints, and what budgets have refused."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from dcop_ros.model.costs import Costs
from dcop_ros.model.nogoods import Auditor, BudgetNogood
from dcop_ros.protocol.improving.notices import Ban, Row
from dcop_ros.protocol.improving.tariffs import NogoodTariff, TableTariff, Tariff, tariffs_of
from dcop_ros.protocol.provisional.stances import domains_of, key_of
from dcop_ros.protocol.rounds.local_problem import LocalProblem

_LARGEST_QUOTE = 256  # entries of one table; a variable that needs more moves only as a leader
_MOST_NUMBERS = 400  # in the nogoods of one budget; the oldest then go


@dataclass
class _Account:
    """A budget. Only its owner has an `auditor`."""

    scope: tuple[str, ...]
    owner: str
    agents: set[str]
    auditor: Auditor | None
    nogoods: list[NogoodTariff] = field(default_factory=list)


class Premises:
    """Those of one version of the problem. Nogoods from `before` stay if they are still true."""

    def __init__(self, problem: LocalProblem, before: 'Premises | None') -> None:
        view, domains = problem.view, domains_of(problem)
        self.problem = problem
        self.tags = {name: key_of(repr((name, d.keys))) for name, d in domains.items()}
        self.names = {tag: name for name, tag in self.tags.items()}
        self.sizes = {name: len(domain.keys) for name, domain in domains.items()}
        self.agents = {name: domain.agent for name, domain in domains.items()}
        self.own = [name for name, agent in self.agents.items() if agent == view.agent]
        self.edition = 0
        """Rises as nogoods come and go."""
        self._tariffs = [
            (tariff, {self.agents[name] for name in factor.scope})
            for factor in view.factors
            if domains.keys() >= set(factor.scope)
            for tariff in tariffs_of(factor)
        ]
        self._accounts: dict[int, _Account] = {}
        for budget in view.budgets:
            key = key_of(repr((budget.name, [self.tags[name] for name in budget.scope])))
            owner, agents = self.agents[budget.owner], {self.agents[n] for n in budget.scope}
            auditor = Auditor(budget, self.sizes) if owner == view.agent else None
            account = self._accounts[key] = _Account(budget.scope, owner, agents, auditor)
            if auditor and before and (old := before._accounts.get(key)):
                account.nogoods = [each for each in old.nogoods if auditor.upholds(each.nogood)]
        self.owners = {account.owner for account in self._accounts.values()}
        """The agents whose budgets it is in."""

    def tariffs(self, unknown_to: str = '') -> Iterator[Tariff]:
        """Give all constraints and nogoods, or those in which some agent has no part."""
        yield from (tariff for tariff, agents in self._tariffs if unknown_to not in agents)
        for account in self._accounts.values():
            yield from account.nogoods if unknown_to not in account.agents else ()

    def named(self, tagged: Mapping[int, int]) -> dict[str, int]:
        """Give the values of the variables that this agent knows by the same tags."""
        known = ((self.names[tag], value) for tag, value in tagged.items() if tag in self.names)
        return {name: value for name, value in known if value < self.sizes[name]}

    def audit(self, values: Mapping[str, int]) -> None:
        """Make a nogood for each budget of this agent's that some values overdraw, if need be."""
        for key, account in self._accounts.items():
            auditor, nogoods = account.auditor, account.nogoods
            if auditor is None or not all(name in values for name in account.scope):
                continue
            if not any(each.nogood.covers(values) for each in nogoods) and not auditor.fits(
                values
            ):
                nogoods.append(NogoodTariff(key, auditor.nogood(values), self.sizes))
                while len(nogoods) > 2 and sum(map(_numbers, nogoods)) > _MOST_NUMBERS:
                    del nogoods[0]
                self.edition += 1

    def bans(self, peer: str) -> Iterator[Ban]:
        """Give the nogoods of this agent's budgets that a peer is in."""
        for key, account in self._accounts.items():
            for each in account.nogoods if account.auditor and peer in account.agents else ():
                yield key, tuple(map(account.scope.index, each.scope)), each.nogood.values

    def learn(self, owner: str, bans: Collection[Ban]) -> None:
        """Replace what is known of another agent's budgets."""
        for key, account in self._accounts.items():
            if account.owner == owner:
                nogoods = [
                    BudgetNogood(tuple(account.scope[place] for place in places), values)
                    for budget, places, values in bans
                    if budget == key and 0 <= max(places, default=-1) < len(account.scope)
                ]
                if nogoods != [each.nogood for each in account.nogoods]:
                    account.nogoods = [NogoodTariff(key, each, self.sizes) for each in nogoods]
                    self.edition += 1

    def quote(
        self, leader: str, group: Collection[str], values: Mapping[str, int]
    ) -> tuple[list[str], list[Row]]:
        """Give the variables that a leader may move, and what it lacks to price that.

        Variables outside its `group` count as fixed. What depends on one variable is added up,
        less its least, so the leader sees only how much better one value is than another.
        """
        offered = [name for name in self.own if name in group]
        tariffs = [c for c in self.tariffs(leader) if any(name in c.scope for name in offered)]
        for tariff in tariffs:
            size = math.prod(self.sizes[name] for name in tariff.scope if name in group)
            if size > _LARGEST_QUOTE or not all(name in values for name in tariff.scope):
                offered = [name for name in offered if name not in tariff.scope]
        rows: list[Row] = []
        sums: dict[tuple[bool, tuple[int, ...]], Costs] = {}
        for tariff in tariffs:
            if any(name in tariff.scope for name in offered):
                scope, entries = tariff.over(group, values)
                tags = tuple(self.tags[name] for name in scope)
                if len(scope) == 1:
                    sums[tariff.hard, tags] = sums.get((tariff.hard, tags), 0) + entries
                elif entries.any():
                    rows.append((tariff.key, tariff.hard, tags, entries))
        for (hard, tags), entries in sorted(sums.items()):
            if (entries := entries - entries.min()).any():
                rows.append((0, hard, tags, entries))
        return offered, rows

    def quoted(self, rows: Iterable[Row]) -> list[Tariff] | None:
        """Read another agent's tables; give None if they are over variables unknown here."""
        tariffs: list[Tariff] = []
        for key, hard, tags, entries in rows:
            scope = tuple(self.names.get(tag, '') for tag in tags)
            if entries.shape != tuple(map(self.sizes.get, scope)):
                return None
            tariffs.append(TableTariff(key, hard, scope, entries))
        return tariffs


def _numbers(tariff: NogoodTariff) -> int:
    return sum(2 + len(among) for among in tariff.nogood.values)
