"""Local knowledge: all that one agent, and one of its variables, is given of a problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.model.budgets import BudgetFactor, LocalBudget
from dcop_ros.model.costs import Scale
from dcop_ros.model.factors import Factor, OpaqueFactor, TableFactor
from dcop_ros.model.ownership import split
from dcop_ros.model.problem import Problem


class VariableInfo(NamedTuple):
    """A variable as algorithms see it; its values are 0 to `size` - 1.

    A `hidden` variable is not the user's, and stays out of results. A `virtual` one is hidden,
    enforces a budget, and must be a leaf of the pseudo-tree.
    """

    name: str
    size: int
    agent: str
    initial: int | None = None
    priority: int = 0
    hidden: bool = False
    virtual: bool = False


@dataclass(frozen=True)
class VariableView:
    """One variable, the factors and budgets that touch it, and the variables that share them."""

    variable: VariableInfo
    neighbours: Mapping[str, VariableInfo]
    factors: tuple[Factor, ...]
    budgets: tuple[LocalBudget, ...]
    scale: Scale

    @property
    def counted(self) -> list[Factor]:
        """The factors that this variable counts, so that a sum over the team has each once."""
        return [factor for factor in self.factors if factor.scope[0] == self.variable.name]


@dataclass(frozen=True)
class LocalView:
    """One agent's variables, the factors and budgets that touch them, and their other variables.

    Each budget appears twice: in `budgets`, and as a virtual variable with a factor over the
    budget's scope. Only the virtual variable can evaluate that factor.
    """

    agent: str
    variables: Mapping[str, VariableInfo]
    factors: tuple[Factor, ...]
    budgets: tuple[LocalBudget, ...]
    scale: Scale

    @cached_property
    def own(self) -> list[VariableInfo]:
        """The variables that this agent decides."""
        return [info for info in self.variables.values() if info.agent == self.agent]

    @cached_property
    def neighbours(self) -> list[str]:
        """The other agents with which it shares a factor."""
        return sorted({info.agent for info in self.variables.values()} - {self.agent})

    def split(self) -> list[VariableView]:
        """Give each of the agent's variables its own view."""
        factors: dict[str, list[Factor]] = {info.name: [] for info in self.own}
        for factor in self.factors:
            seen = factor
            if isinstance(factor, BudgetFactor):
                seen = OpaqueFactor(factor.name, factor.scope, factor.shape)
            for name in factor.scope:
                if name in factors:
                    factors[name].append(factor if name == factor.scope[-1] else seen)
        views = []
        for info in self.own:
            others = {name for factor in factors[info.name] for name in factor.scope} - {info.name}
            views.append(
                VariableView(
                    info,
                    {name: self.variables[name] for name in sorted(others)},
                    tuple(factors[info.name]),
                    tuple(b for b in self.budgets if info.name in (*b.scope, b.virtual)),
                    self.scale,
                )
            )
        return views


def local_view(part: Problem, agent: str, scale: Scale) -> LocalView:
    """Compile an agent's part of a problem. The whole team must use the same `scale`.

    Whatever in `part` does not touch the agent's variables is left out.
    """
    own = [name for name, variable in part.variables.items() if variable.agent == agent]
    if not own:
        raise InputError('it has no variable in the problem', f'agent {agent!r}')
    mine = set(own)
    factors: list[Factor] = []
    for constraint in part.constraints.values():
        if mine.intersection(constraint.variables) or not constraint.variables:
            factor = constraint.compile([part.variables[v] for v in constraint.variables], scale)
            if not factor.scope:
                spread = factor.table().repeat(len(part.variables[own[0]].values))
                factor = TableFactor(factor.name, (own[0],), spread, factor.offset)
            if constraint.owner is None or not isinstance(factor, TableFactor):
                factors.append(factor)
            else:
                private, shared = split(factor, constraint.owner, part.variables)
                factors += [private] if constraint.owner == agent else []
                factors += [shared] if shared else []
    budgets = [
        budget.seen_by(mine).compile(part.variables)
        for budget in part.budgets.values()
        if mine.intersection(budget.scope)
    ]

    variables = {}
    scopes = [own, *(factor.scope for factor in factors), *(budget.scope for budget in budgets)]
    for name in dict.fromkeys(name for scope in scopes for name in scope):
        known = part.variables[name]
        variables[name] = VariableInfo(name, len(known.values), known.agent)
        if name in mine:
            initial = None if known.initial is None else known.index(known.initial)
            variables[name] = variables[name]._replace(initial=initial, priority=known.priority)
    for budget in budgets:
        host = variables[budget.owner].agent
        variables[budget.virtual] = VariableInfo(
            budget.virtual, 1, host, hidden=True, virtual=True
        )
        shape = tuple(variables[name].size for name in budget.scope)
        if host == agent:
            factors.append(BudgetFactor(budget, shape))
        else:
            factors.append(
                OpaqueFactor(budget.virtual, (*budget.scope, budget.virtual), (*shape, 1))
            )
    return LocalView(agent, variables, tuple(factors), tuple(budgets), scale)


def local_views(problem: Problem) -> dict[str, LocalView]:
    """Cut a whole problem into its agents' views."""
    scale = problem.scale
    return {agent: local_view(part, agent, scale) for agent, part in problem.parts().items()}
