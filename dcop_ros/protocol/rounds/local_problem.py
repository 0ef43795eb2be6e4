"""An agent's part of the problem, as a member of a team takes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from dcop_ros.model.costs import INFINITY, Scale
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import Value
from dcop_ros.model.view import LocalView, local_view


@dataclass(frozen=True)
class LocalProblem:
    """A view, with what its value indices stand for.

    Neighbours compare the `domains` that they share, and decisions are given in their values.
    `data` is the application's own, and comes back with the decision. There, `left_out` names
    the neighbours that were missing, and `view` holds only what was left without them.
    """

    view: LocalView
    domains: Mapping[str, tuple[Value, ...]] = field(default_factory=dict)
    data: Any = None
    left_out: tuple[str, ...] = ()

    @classmethod
    def of(cls, part: Problem, agent: str, scale: Scale, data: Any = None) -> 'LocalProblem':
        """Compile an agent's part of a problem. The whole team must use the same `scale`."""
        view = local_view(part, agent, scale)
        known = part.variables
        return cls(view, {n: known[n].values for n in view.variables if n in known}, data)

    @classmethod
    def empty(cls, agent: str) -> 'LocalProblem':
        """Make the part of an agent that has nothing to decide."""
        return cls(LocalView(agent, {}, (), (), Scale()))

    def starting_at(self, indices: Mapping[str, int]) -> 'LocalProblem':
        """Give the same problem, with these as the initial values of the agent's variables."""
        view = self.view
        own = {i.name: i._replace(initial=indices.get(i.name, i.initial)) for i in view.own}
        return replace(self, view=replace(view, variables={**view.variables, **own}))

    def share_of_cost(self, indices: Mapping[str, int]) -> int:
        """Add up the finite costs of the constraints that begin with a variable of the agent's."""
        view = self.view
        counted = (f for f in view.factors if view.variables[f.scope[0]].agent == view.agent)
        costs = (f.cost([indices[name] for name in f.scope]) for f in counted if f.ceiling)
        return sum(cost for cost in costs if cost < INFINITY)
