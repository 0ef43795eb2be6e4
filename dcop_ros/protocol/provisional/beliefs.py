"""What a variable should wish for: damped max-sum (Farinelli et al., 2008), one hop a step.

Every agent of a constraint has its table, so no agent hosts it. A variable tells the others its
*belief* for each constraint: what each of its values costs everywhere else. Each then works out
the constraint's message for itself. A neighbour that sends no beliefs counts as bound to its wish.

Beliefs are a hop or more old, and neighbours move at different moments. So a variable leaves its
wish only for a clear gain, and acts on a blend of its beliefs and of its best reply to the others'
wishes. Under hard constraints, and once beliefs have had their time, a wish also takes those of
variables earlier in a fixed order as given, so that equal choices do not cross. A constraint too
large for a table is priced at the others' wishes.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcop_ros.model.costs import INFINITY
from dcop_ros.model.factors import Factor
from dcop_ros.model.global_constraints import GlobalFactor
from dcop_ros.protocol.provisional.board import Board, Heard
from dcop_ros.protocol.provisional.stances import Domain, Standing, key_of
from dcop_ros.protocol.rounds.local_problem import LocalProblem

BROKEN = 1e30
"""The cost of a broken hard constraint, in a variable's own scores."""

_DAMPING = 0.3  # the share of the old belief in a new one
_INERTIA = 0.08  # the gain for which a wish is left, as a share of the largest shared cost
_REPLY = 0.45  # the weight of the best reply in what a variable acts on
_TOLERANCE = 0.1  # the relative change below which a belief is not sent again
_REGRET = 0.5  # of the inertia: what a neighbour's wrong guess must cost to be worth a packet
_LARGEST_TABLE = 20_000
_LARGEST_DOMAIN = 64  # about what fits a datagram beside a few constraints

Vector = NDArray[np.float64]


class _Total(NamedTuple):
    heard: list[Heard | None]
    table: Vector
    aims: list[int | None]
    message: Vector


class _Term:
    """A constraint over several variables."""

    def __init__(self, factor: Factor, domains: Mapping[str, Domain]) -> None:
        self.key = key_of(factor.name)
        self.factor = factor
        self.scope = [domains[name] for name in factor.scope]
        self.agents = {domain.agent for domain in self.scope}
        small = math.prod(factor.shape) <= _LARGEST_TABLE and len(factor.shape) <= 16
        self.table = _floats(factor.table()) if small else None
        axes = range(len(self.scope) if small else 0)
        self.other_axes = [tuple(axis for axis in axes if axis != at) for at in axes]
        self.totals: dict[int, _Total] = {}


class Beliefs:
    """The beliefs of one agent's variables. They outlast a change of problem."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._unary: dict[str, Vector] = {}
        self._inertia: dict[str, float] = {}
        self._terms: dict[str, list[_Term]] = {}
        self._own: dict[tuple[str, int], dict[int, float]] = {}
        self._told: dict[tuple[str, int], dict[int, float]] = {}
        self._received: dict[tuple[str, int], list[float]] = {}

    def pose(self, problem: LocalProblem, domains: Mapping[str, Domain]) -> None:
        """Take a new problem."""
        view = problem.view
        self._unary = {i.name: np.zeros(i.size) for i in view.own if i.name in domains}
        self._terms = {name: [] for name in self._unary}
        for factor in view.factors:
            scope = [name for name in factor.scope if name in domains]
            if len(scope) == 1 and not factor.opaque:
                self._unary[scope[0]] += _floats(factor.table()).reshape(-1)
            elif len(scope) == len(factor.scope):
                term = _Term(factor, domains)
                for name in self._terms.keys() & scope:
                    self._terms[name].append(term)
        self._inertia = {
            name: _INERTIA * max((term.factor.ceiling for term in terms), default=0)
            for name, terms in self._terms.items()
        }
        self._received = {}
        kept = {(name, term.key) for name, terms in self._terms.items() for term in terms}
        self._own = {key: costs for key, costs in self._own.items() if key in kept}
        self._told = {key: costs for key, costs in self._told.items() if key in kept}

    def forget(self) -> None:
        """Drop all beliefs, so that neighbours take the wishes as given."""
        self._own, self._told = {}, {}

    def alone(self, domain: Domain) -> Vector:
        """Give the cost of each value under the constraints on this variable only."""
        return self._unary[domain.name]

    def told(self, domain: Domain, peer: str) -> dict[int, Sequence[float]]:
        """Give a variable's beliefs for the constraints that it shares with a peer."""
        return {
            term.key: [costs.get(key, math.inf) for key in domain.keys]
            for term in self._terms[domain.name]
            if peer in term.agents and (costs := self._told.get((domain.name, term.key)))
        }

    def misleads(self, domain: Domain, peer: str, told: Standing) -> bool:
        """Say whether a peer would expect a worse value of a variable by what it was `told`."""
        for key, costs in self.told(domain, peer).items():
            message, old = self._received.get((domain.name, key)), told.beliefs.get(key)
            if message is None or old is None or tuple(told.values) != domain.keys:
                return True
            expected = min(range(len(old)), key=lambda index: old[index] + message[index])
            totals = list(map(operator.add, costs, message))
            if totals[expected] > min(totals) + _REGRET * self._inertia[domain.name]:
                return True
        return False

    def scores(self, domain: Domain) -> Vector:
        """Give what each value costs a variable that is to act now."""
        scores = self._with_inertia(domain).copy()
        for term in self._terms[domain.name]:
            message, reply = self._messages(term, domain, lambda _: True)
            scores += (1 - _REPLY) * np.minimum(message, BROKEN) + _REPLY * np.minimum(
                reply, BROKEN
            )
        return scores

    def update(self, domain: Domain, in_order: bool) -> tuple[Vector, bool]:
        """Take one step; give what each value costs it as a wish, and whether beliefs moved."""
        terms, unary = self._terms[domain.name], self._with_inertia(domain)
        scores, messages = unary.copy(), []
        for term in terms:
            last = domain.key if in_order or term.factor.hard else 0
            message, given = self._messages(term, domain, last.__gt__)
            scores += np.minimum(given, BROKEN)
            messages.append(message)
            self._received[domain.name, term.key] = message.tolist()
        if not terms or len(unary) > _LARGEST_DOMAIN or unary.min() == math.inf:
            return scores, False
        # Only what a variable itself forbids travels as infinite. Infinities that went round a
        # loop would keep each other alive after their cause had gone.
        stack = np.array(messages)
        finite = stack < math.inf
        if not finite.all():
            sizes = stack.max(where=finite, initial=0) + unary.max(
                where=unary < math.inf, initial=0
            )
            ceilings = sum(term.factor.ceiling for term in terms)
            stack[~finite] = min(1 + 2 * (sizes + ceilings), BROKEN)
        beliefs = unary + (stack.sum(axis=0) - stack)
        beliefs -= beliefs.min(axis=1, keepdims=True)
        moved = False
        for term, row in zip(terms, beliefs.tolist()):
            if term.table is not None:
                moved |= self._believe((domain.name, term.key), dict(zip(domain.keys, row)))
        return scores, moved

    def _with_inertia(self, domain: Domain) -> Vector:
        unary, inertia = self._unary[domain.name], self._inertia[domain.name]
        wish = domain.index.get(self._board.seats[domain.name].wish)
        if wish is None or not inertia:
            return unary
        costs = unary + inertia
        costs[wish] = unary[wish]
        return costs

    def _believe(self, which: tuple[str, int], costs: dict[int, float]) -> bool:
        for key, old in self._own.get(which, {}).items():
            if key in costs and old + costs[key] < math.inf:
                costs[key] = min(_DAMPING * old + (1 - _DAMPING) * costs[key], BROKEN)
        self._own[which], told = costs, self._told.get(which, {})
        if told.keys() == costs.keys() and all(
            math.isclose(
                cost, told[key], rel_tol=_TOLERANCE, abs_tol=max(0.5, self._inertia[which[0]] / 3)
            )
            for key, cost in costs.items()
        ):
            return False
        self._told[which] = dict(zip(costs, np.array([*costs.values()], np.float32).tolist()))
        return True

    def _messages(
        self, term: _Term, own: Domain, bound: Callable[[int], bool]
    ) -> tuple[Vector, Vector]:
        """Give a constraint's message to a variable; and the same with some at their wishes."""
        at = term.scope.index(own)
        if term.table is None:
            row = self._row(term, at)
            return row, row
        _, total, aims, message = self._total(term, at)
        given = [
            slice(aim, aim + 1) if aim is not None and bound(other.key) else slice(None)
            for other, aim in zip(term.scope, aims)
        ]
        conditional = np.minimum.reduce(total[tuple(given)], term.other_axes[at])
        if (least := min(conditional.tolist())) < math.inf:
            conditional -= least
        return message, conditional

    def _total(self, term: _Term, at: int) -> _Total:
        """Add the others' beliefs to a table. That is kept while they have said nothing new."""
        assert term.table is not None
        heard = [self._board.heard.get(other.agent) for other in term.scope]
        kept = term.totals.get(at)
        if kept and all(map(operator.is_, heard, kept.heard)):
            return kept
        total, aims, last = term.table, [], len(term.scope) - 1
        for axis, other in enumerate(term.scope):
            costs, aim = (None, None) if axis == at else self._belief(term, other)
            aims.append(aim)
            if costs is not None:
                total = total + costs.reshape((-1,) + (1,) * (last - axis))
        message = np.minimum.reduce(total, term.other_axes[at])
        least = min(message.tolist())
        message = message - least if least < math.inf else np.zeros(len(message))
        made = _Total(heard, total, aims, message)
        if sum(other.agent == self._board.agent for other in term.scope) == 1:
            term.totals[at] = made
        return made

    def _belief(self, term: _Term, other: Domain) -> tuple[Vector | None, int | None]:
        """Give what each value costs another variable, if that is known; and its wish."""
        board = self._board
        aim, costs = board.aim(other), None
        if other.agent == board.agent:
            costs = self._own.get((other.name, term.key))
        elif (heard := board.heard.get(other.agent)) and other.key in heard.variables:
            standing = heard.variables[other.key]
            if term.key in standing.beliefs:
                costs = dict(zip(standing.values, standing.beliefs[term.key]))
            elif standing.beliefs:  # the constraint is new to it; what it says of others is near
                rows = zip(*standing.beliefs.values())
                costs = {key: sum(row) / len(row) for key, row in zip(standing.values, rows)}
        row = [costs.get(key, math.inf) for key in other.keys] if costs else [math.inf]
        if min(row) < math.inf:
            return np.array(row), aim if aim is not None and row[aim] < math.inf else None
        if aim is None:
            return None, None
        bound = np.full(len(other.keys), math.inf)
        bound[aim] = 0
        return bound, aim

    def _row(self, term: _Term, at: int) -> Vector:
        board, factor, own = self._board, term.factor, term.scope[at]
        aims = [board.aim(other) for other in term.scope]
        if not isinstance(factor, GlobalFactor):
            return _floats(np.array(factor.row(at, [aim or 0 for aim in aims])))
        rivals = {own.name: 0}
        for other, aim in zip(term.scope, aims):
            known = board.of(other)
            if known and aim is not None and other is not own:  # noqa: SIM102
                if other.key < own.key or known.held == other.keys[aim]:
                    rivals[other.name] = aim
        added = factor.over([*rivals]).added(0, [*rivals.values()])
        return _floats(np.array(factor.charge(added)))


def _floats(costs: NDArray[np.int64]) -> Vector:
    return np.where(costs < INFINITY, costs, math.inf)
