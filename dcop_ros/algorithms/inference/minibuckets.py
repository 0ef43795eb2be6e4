"""Mini-bucket bounds (Dechter and Rish, 2003), in one pass up the pseudo-tree.

A variable splits the tables that name it into groups small enough to eliminate it from, after
making the groups agree on their minima for each of its values. It sends up the results, with the
tables that did not name it. Read at a context, a child's tables add up to a lower bound on its
subtree. Where nothing had to be split, that bound is exact and the pass is DPOP's.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcop_ros.algorithms.common.effort import steps
from dcop_ros.model.costs import INFINITY, MAX_AXES, Costs
from dcop_ros.model.factors import Factor, TableFactor, Tuples
from dcop_ros.model.tables import Term, eliminate, join, unflatten
from dcop_ros.protocol.messages import CostArray, Index, Indices, Integer, message
from dcop_ros.protocol.solve.computation import Context
from dcop_ros.protocol.solve.convergecast import Gathering
from dcop_ros.protocol.solve.packing import holds, pack_costs, unpack_costs
from dcop_ros.protocol.solve.pseudotree import PseudoTree

_LARGEST_JOIN = 10_000_000  # a group is joined whole, so large domains get smaller groups
_LARGEST_EXPANSION = 200_000  # of a global constraint or budget into a table


@message('inference')
class Buckets(NamedTuple):
    """Tables whose sum bounds the sender's subtree from below.

    Table i has `arities[i]` axes. `places` gives them all as positions in the sender's separator,
    and `costs` packs all entries in row order, in `bits` each. `inexact` counts the variables of
    the subtree whose own tables are not exact, and `work` what the subtree has spent.
    """

    arities: Indices
    places: Indices
    bits: Index
    costs: CostArray
    inexact: Index
    work: Integer
    epoch: Index


class TableSum:
    """One child's tables, read all at once at a context: a heuristic for the search."""

    def __init__(self, context: Context, tree: PseudoTree, terms: list[Term], flat: Costs) -> None:
        positions = {name: place for place, name in enumerate((*tree.separator, context.name))}
        named = sorted(
            {positions[name] for term in terms for name in term.scope} - {len(tree.sizes)}
        )
        columns = {place: column for column, place in enumerate((*named, len(tree.sizes)))}
        strides = np.zeros((len(terms), len(columns)), dtype=np.intp)
        for row, term in enumerate(terms):
            for name, stride in zip(term.scope, term.costs.strides):
                strides[row, columns[positions[name]]] = stride // term.costs.itemsize
        starts = np.cumsum([0, *(term.costs.size for term in terms)])[:-1]
        self._named = named
        self._strides = np.ascontiguousarray(strides[:, :-1])
        self._own = strides[:, -1:] * np.arange(context.size) + starts[:, None]
        self._flat = flat
        self.terms = len(terms)
        self._may_overflow = len(terms) > 7 and bool(flat.max() >= INFINITY)

    def __call__(self, values: Sequence[int]) -> list[int]:
        known = np.array([values[place] for place in self._named], dtype=np.intp)
        rows = self._flat[self._own + self._strides.dot(known)[:, None]]
        total = np.add.reduce(rows, axis=0)
        if self._may_overflow:
            total[rows.max(axis=0) >= INFINITY] = INFINITY
        costs: list[int] = np.minimum(total, INFINITY).tolist()
        return costs

    def each(self, contexts: Tuples) -> Costs:
        """Give the same for many contexts, a row for each."""
        total = np.zeros((contexts.shape[1], self._own.shape[1]), dtype=np.int64)
        for own, starts in zip(self._own, self._strides.dot(contexts[self._named])):
            total += self._flat.take(starts[:, None] + own)
            if self._may_overflow:
                np.minimum(total, INFINITY, out=total)
        return np.minimum(total, INFINITY)


class MiniBuckets(Gathering[Buckets]):
    """The pass at one variable, with no table sent above `limit` entries.

    It ends with each child's `heuristics` and `inexact` count, and with the `work` of the
    children's subtrees.
    """

    def __init__(self, context: Context, tree: PseudoTree, limit: int, epoch: int = 0) -> None:
        super().__init__(context, tree, epoch)
        self._tree = tree
        self._limit = limit
        self._sizes = {**dict(zip(tree.separator, tree.sizes)), context.name: context.size}
        self._separators = {child.name: child.separator for child in tree.children}
        self._own: list[Term] = []
        self._exact = True
        self.heuristics: dict[str, TableSum] = {}
        self.inexact: dict[str, int] = {}
        self._entries = self.work = 0

    def fits(self, child: str, heard: Buckets) -> bool:
        if sum(heard.arities) != len(heard.places):
            return False
        if any(place >= len(self._separators[child]) for place in heard.places):
            return False
        shapes = self._shapes(child, heard)
        entries = sum(math.prod(shape.values()) for shape in shapes)
        distinct = [len(shape) for shape in shapes] == list(heard.arities)
        return distinct and holds(heard.costs, heard.bits, entries)

    def gathered(self, below: list[Buckets]) -> None:
        received = []
        for child, heard in zip(self._separators, below):
            terms, first, shapes = [], 0, self._shapes(child, heard)
            entries = sum(math.prod(shape.values()) for shape in shapes)
            costs = unpack_costs(heard.costs, heard.bits, entries)
            self.work += heard.work
            for shape in shapes:
                last = first + math.prod(shape.values())
                terms.append(unflatten(costs[first:last], shape))
                first = last
            received += terms
            self.inexact[child] = heard.inexact
            self.heuristics[child] = TableSum(self.context, self._tree, terms, costs)
        self.done = True
        if self._tree.parent is not None:
            self.cast.send_up(self._summary(received))

    @property
    def exact(self) -> bool:
        """Whether this variable's tables, and so all below it, are exact."""
        return self._exact and not any(self.inexact.values())

    def _shapes(self, sender: str, heard: Buckets) -> list[dict[str, int]]:
        names = iter([self._separators[sender][place] for place in heard.places])
        scopes = [[next(names) for _ in range(arity)] for arity in heard.arities]
        return [{name: self._sizes[name] for name in scope} for scope in scopes]

    def _summary(self, received: list[Term]) -> Buckets:
        terms: list[Term] = []
        if self.context.stopping:
            self._exact = False  # no tables: the bound 0, at once
        else:
            self._own = list(filter(None, map(self._term, self._tree.factors)))
            terms = _absorbed(self._eliminate([*received, *self._own]))
        places = {name: place for place, name in enumerate(self._tree.separator)}
        flat = [term.costs.reshape(-1) for term in terms] or [np.zeros(0, dtype=np.int64)]
        bits, costs = pack_costs(flat[0] if len(flat) == 1 else np.concatenate(flat))
        return Buckets(
            arities=tuple(len(term.scope) for term in terms),
            places=tuple(places[name] for term in terms for name in term.scope),
            bits=bits,
            costs=costs,
            inexact=0 if self.exact else 1 + sum(self.inexact.values()),
            work=self.work + steps(messages=1, size=costs.nbytes, entries=self._entries),
            epoch=self.epoch,
        )

    def _term(self, factor: Factor) -> Term | None:
        """Give a factor as a table within the limit, relaxed if need be, or leave it out."""
        entries = math.prod(factor.shape)
        if not isinstance(factor, TableFactor) and (
            entries > _LARGEST_EXPANSION or len(factor.scope) > MAX_AXES
        ):
            self._exact = False
            return None
        scope, costs = unflatten(factor.table().reshape(-1), dict(zip(factor.scope, factor.shape)))
        for highest in (name for name in self._tree.separator if name in scope):
            if self._kept_entries(scope) <= self._limit:
                break
            self._exact = False
            costs = np.asarray(costs.min(axis=scope.index(highest)))
            scope = tuple(name for name in scope if name != highest)
        return Term(scope, costs)

    def _kept_entries(self, scope: Sequence[str] | set[str]) -> int:
        return math.prod([self._sizes[name] for name in scope if name != self.context.name])

    def _kept(self, terms: list[Term]) -> dict[str, int]:
        named = {name for term in terms for name in term.scope}
        return {name: self._sizes[name] for name in self._tree.separator if name in named}

    def _eliminate(self, terms: list[Term]) -> list[Term]:
        name, size = self.context.name, self.context.size
        mine = [term for term in terms if name in term.scope]
        passed = [term for term in terms if name not in term.scope]
        kept = self._kept(mine)
        if math.prod(kept.values()) <= self._limit:
            self._count(mine, kept)
            return [*passed, unflatten(eliminate(mine, name, size, kept), kept)]
        self._exact = False
        groups = [(self._kept(group), group) for group in self._partition(mine)]
        joined = [(kept, join(group, [name, *kept])) for kept, group in groups]
        for kept, group in groups:
            self._count(group, kept)
        return [*passed, *_matched_minima(joined)]

    def _count(self, group: list[Term], kept: Mapping[str, int]) -> None:
        """Count a join: as in DPOP, each own factor is checked once for each entry."""
        entries = self.context.size * math.prod(kept.values())
        self._entries += 2 * entries
        self.context.checks += entries * sum(any(t is own for own in self._own) for t in group)

    def _partition(self, terms: list[Term]) -> list[list[Term]]:
        """Put each table, largest first, into the group that it widens least."""
        limit = min(self._limit, _LARGEST_JOIN // self.context.size)
        groups: list[tuple[set[str], list[Term]]] = []
        for term in sorted(terms, key=lambda term: -term.costs.size):
            best, least = None, math.inf
            for group in groups:
                entries = self._kept_entries(group[0].union(term.scope))
                growth = entries / self._kept_entries(group[0])
                if (entries <= limit or growth == 1) and growth < least:
                    best, least = group, growth
            if best is None:
                groups.append((set(term.scope), [term]))
            else:
                best[0].update(term.scope)
                best[1].append(term)
        return [members for _, members in groups]


def _matched_minima(joined: Sequence[tuple[Mapping[str, int], Costs]]) -> list[Term]:
    """Take each table's minimum over its first axis, after sharing that axis's costs evenly.

    The shifts add up to nothing for every value, so the sum of the tables is unchanged.
    """
    tables = [costs.reshape(len(costs), -1) for _, costs in joined]
    minima = np.array([table.min(axis=1) for table in tables])
    possible = np.flatnonzero(minima.max(axis=0) < INFINITY)
    share, rest = np.divmod(minima[:, possible].sum(axis=0), len(tables))
    terms = []
    for number, ((kept, _), table) in enumerate(zip(joined, tables)):
        best = np.full(table.shape[1], INFINITY, dtype=np.int64)
        shifts = share + (number < rest) - minima[number, possible]
        for value, shift in zip(possible, shifts):
            np.minimum(best, table[value] + shift, out=best)
        best[best > INFINITY // 2] = INFINITY  # a shifted infinity; no finite total comes near
        terms.append(unflatten(best, kept))
    return terms


def _absorbed(terms: list[Term]) -> list[Term]:
    """Add each table into one whose scope holds its own, so that fewer travel."""
    kept: list[tuple[set[str], Term]] = []
    for term in sorted(terms, key=lambda term: -term.costs.size):
        for position, (scope, wider) in enumerate(kept):
            if scope.issuperset(term.scope):
                total = np.asarray(join([wider, term], wider.scope))
                kept[position] = (scope, Term(wider.scope, total))
                break
        else:
            kept.append((set(term.scope), term))
    return [term for _, term in kept]
