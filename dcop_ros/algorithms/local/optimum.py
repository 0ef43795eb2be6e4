"""The best joint move of one group, while all other variables keep their values.

Members are eliminated, as in DPOP, for as long as the tables stay small; branch and bound takes
those that are left. The paper picks one of the two for a whole group, by its density.
"""

from collections.abc import Container, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcop_ros.algorithms.local.branching import Branching, Crowd
from dcop_ros.algorithms.local.neighbourhood import Neighbourhood
from dcop_ros.algorithms.local.penalties import Crowding, Rule, price
from dcop_ros.model.tables import Term, bucket_elimination, elimination_plan, row
from dcop_ros.protocol.solve.computation import Context

MAX_JOIN = 1 << 18
"""The most entries in a table from which a member is eliminated."""

_ALL: Any = slice(None)


class Move(NamedTuple):
    """New values for some members of `group`, and by how much they lower the penalty."""

    gain: int
    changes: dict[str, int]
    group: tuple[str, ...]


def gain_of(known: Neighbourhood, values: Mapping[str, int], changes: Mapping[str, int]) -> int:
    """Say by how much some changes lower the penalty."""
    rules = known.rules_of(changes)
    return price(rules, values) - price(rules, {**values, **changes})


def crowd_of(
    known: Neighbourhood, rule: Crowding, members: Container[str], values: Mapping[str, int]
) -> Crowd:
    """Cut a global constraint down to some members, with the others at their values."""
    labels = {name: row for name, row in zip(rule.scope, rule.labels) if name in members}
    others = rule.crowds([None if name in members else values[name] for name in rule.scope])
    return Crowd(rule, known.weight(rule), labels, others)


class Group:
    """Variables that may move together. `exact` says whether the last answer was proved best."""

    def __init__(self, context: Context, known: Neighbourhood, members: Iterable[str]) -> None:
        self.members = tuple(members)
        self.exact = True
        self._context = context
        self._known = known
        self._free = {name: known.sizes[name] for name in self.members if known.sizes[name] > 1}
        self._borders: list[tuple[str, str, NDArray[Any]]] = []  # most rules: member, other, table
        self._rules: list[Rule] = []
        for rule in known.rules_of(self._free):
            outside = [name for name in rule.scope if name not in self._free]
            if len(rule.scope) != 2 or not outside or isinstance(rule, Crowding):
                self._rules.append(rule)
            elif rule.scope[0] in outside:
                self._borders.append((rule.scope[1], rule.scope[0], known.table(rule)))
            else:
                self._borders.append((rule.scope[0], rule.scope[1], known.table(rule).T))
        self._watched = tuple(known.footprint(self._free))
        self._axes, self._core = self._plan()
        self._seen: list[int] | None = None
        self._move: Move | None = None

    def learn(self, rule: Crowding) -> None:
        """Take one more constraint, over variables that are neighbours already."""
        if not self._free.keys().isdisjoint(rule.scope):
            self._rules.append(rule)
            self._seen = None

    def best_move(self, values: Mapping[str, int]) -> Move | None:
        """Give the move that gains most, or None if none gains."""
        seen = [values[name] for name in self._watched]
        if seen != self._seen:
            self._seen = seen
            self._move = self._as_move(values, self._optimise(values))
            if self._move is None and not self.exact:
                self._move = self._best_single(values)
        return self._move

    def _as_move(self, values: Mapping[str, int], best: Mapping[str, int]) -> Move | None:
        changes = {name: value for name, value in best.items() if value != values[name]}
        gain = gain_of(self._known, values, changes) if changes else 0
        return Move(gain, changes, self.members) if gain > 0 else None

    def _best_single(self, values: Mapping[str, int]) -> Move | None:
        """A search that was cut short may have missed even the move of a single member."""
        moves = []
        for name in self._free:
            rows = [
                rule.row(rule.scope.index(name), [values[other] for other in rule.scope])
                for rule in self._known.touching[name]
            ]
            totals = list(map(sum, zip(*rows)))
            moves.append(self._as_move(values, {name: totals.index(min(totals))}))
        return max(filter(None, moves), key=lambda move: move.gain, default=None)

    def _plan(self) -> tuple[dict[str, tuple[str, ...]], tuple[str, ...]]:
        """Give the members to eliminate, in order and with their tables' axes, and the rest."""
        free = self._free
        links = {name: self._known.neighbours(name).keys() & free.keys() for name in free}
        axes = elimination_plan(links, free, MAX_JOIN)
        return axes, tuple(sorted(links, key=lambda name: -len(links[name])))

    def _restrict(
        self, values: Mapping[str, int]
    ) -> tuple[dict[str, NDArray[Any]], list[Term], list[Crowd]]:
        """Cut the constraints down to the members, with the others at their values."""
        known, free, dtype = self._known, self._free, self._known.dtype
        unary: dict[str, NDArray[Any]] = {n: np.zeros(size, dtype) for n, size in free.items()}
        tables, crowds, checks = [], [], 0
        for name, other, table in self._borders:
            unary[name] += table[values[other]]
            checks += free[name]
        for rule in self._rules:
            scope = rule.scope
            if isinstance(rule, Crowding):
                crowd = crowd_of(known, rule, free, values)
                if crowd.labels.keys().isdisjoint(self._axes):
                    crowds.append(crowd)
                    continue
                inside, table = crowd.table(dtype)
            elif all(map(free.__contains__, scope)):
                inside, table = scope, known.table(rule)
            else:
                inside = tuple([name for name in scope if name in free])
                table = known.table(rule)[tuple([_ALL if n in free else values[n] for n in scope])]
            checks += table.size
            if len(inside) == 1:
                unary[inside[0]] += table
            else:
                tables.append(Term(inside, table))
        self._context.checks += checks
        return unary, tables, crowds

    def _optimise(self, values: Mapping[str, int]) -> dict[str, int]:
        unary, tables, crowds = self._restrict(values)
        own = (Term((name,), unary[name]) for name in self._axes)
        joins, left = bucket_elimination([*own, *tables], self._axes)
        best: dict[str, int] = {}
        if self._core:
            for scope, costs in left:
                if len(scope) == 1:
                    unary[scope[0]] += costs
            left = [term for term in left if len(term.scope) > 1]
            search = Branching({name: unary[name] for name in self._core}, left, crowds)
            best = search.search(values, self._context.settings['max_nodes'])
            self._context.checks += search.nodes * max(self._free.values())
            self.exact = search.complete
        for name, joined in reversed(joins.items()):
            totals = row(joined, name, best)
            least = min(totals)
            best[name] = values[name] if totals[values[name]] == least else totals.index(least)
        return best
