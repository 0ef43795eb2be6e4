"""The groups that one variable leads, under t-distance and k-size optimality."""

import itertools
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcop_ros.algorithms.local.neighbourhood import ConstraintExchange, Neighbourhood
from dcop_ros.algorithms.local.optimum import Group, Move, crowd_of
from dcop_ros.algorithms.local.penalties import Crowding, Rule, count, first_value
from dcop_ros.errors import InputError
from dcop_ros.model.factors import TableFactor
from dcop_ros.protocol.solve.computation import Context, Stage
from dcop_ros.protocol.solve.election import Component
from dcop_ros.protocol.solve.pseudotree import elect

INEXACT = (
    'some group was too hard to solve within max_nodes, so the assignment may not be a local '
    'optimum; raise max_nodes, or use smaller groups'
)
_MAX_GROUPS = 1_000_000  # that one variable may be a member of
_FEW_NOGOODS = 16
_MAX_SOLVED = 20_000  # that one variable may lead, stars aside


def connected_sets(
    neighbours: Callable[[Any], Iterable[Any]],
    first: Any,
    allowed: Callable[[Any], bool],
    most: int,
) -> Iterator[tuple[Any, ...]]:
    """List once each connected set of up to `most` nodes: `first`, and some that are `allowed`."""
    stack: list[tuple[tuple[Any, ...], list[Any], set[Any]]] = [((), [first], {first})]
    while stack:
        members, candidates, seen = stack[-1]
        if not candidates:
            stack.pop()
            continue
        node = candidates.pop()
        yield (*members, node)
        if len(members) + 1 < most:
            new = [other for other in neighbours(node) if other not in seen and allowed(other)]
            stack.append(((*members, node), candidates + new, seen.union(new)))


class Portfolio:
    """The groups that the centre of `known` leads; it may lead none."""

    def __init__(
        self,
        context: Context,
        known: Neighbourhood,
        groups: Iterable[tuple[str, ...]],
        stars: Collection[tuple[str, ...]] = (),
    ) -> None:
        self._context = context
        self._known = known
        self._groups = [Group(context, known, members) for members in groups]
        self._stars = _Stars(context, known, stars) if stars else None
        members = {name for group in self._groups for name in group.members}.union(*stars)
        self._members = sorted(members)
        self._singly = False
        self.watched = known.footprint(members)
        """The variables whose values the groups' moves depend on."""
        self.count = len(self._groups) + len(stars)
        self.exact = True
        """Whether the last answer of `best_move` was proved best."""

    def learn(self, rule: Crowding, nogoods: int) -> None:
        """Take a nogood, when the most heard of any one budget are `nogoods`.

        A budget over many variables can refuse exponentially many moves. Past a number that goes
        with `max_nodes`, the members therefore move one at a time.
        """
        for group in self._groups:
            group.learn(rule)
        most = max(_FEW_NOGOODS, self._context.settings['max_nodes'] // (200 + 10 * self.count))
        if nogoods > most and not self._singly:
            self._groups = [Group(self._context, self._known, [name]) for name in self._members]
            self._stars, self._singly = None, True

    def best_move(self, values: Mapping[str, int]) -> Move | None:
        """Give the move that gains most in any group, or None if none gains."""
        groups, checks = self._groups, self._context.checks
        star = self._stars.best(values) if self._stars else None
        if star:
            groups = [*groups, Group(self._context, self._known, star)]
        moves = [group.best_move(values) for group in groups]
        count(self._context, 'evaluations', self._context.checks - checks)
        self.exact = not (self._singly and groups) and all(group.exact for group in groups)
        return max(filter(None, moves), key=lambda move: move.gain, default=None)


class _Stars:
    """Groups whose other members are linked only to the leader, by binary tables.

    A hub leads thousands. What a member can save, for each value of the leader, is the same in all
    of them, so one sum of arrays prices them all.
    """

    def __init__(
        self, context: Context, known: Neighbourhood, stars: Collection[tuple[str, ...]]
    ) -> None:
        self._context = context
        self._known = known
        self._spokes = list(dict.fromkeys(name for star in stars for name in star[1:]))
        numbers = {name: number for number, name in enumerate(self._spokes)}
        self._members = np.array([[numbers[name] for name in star[1:]] for star in stars]).T
        self._tables = [
            sum(
                known.table(rule) if rule.scope[0] == known.centre else known.table(rule).T
                for rule in known.touching[name]
                if known.centre in rule.scope and isinstance(rule, TableFactor)
            )
            for name in self._spokes
        ]

    def best(self, values: Mapping[str, int]) -> tuple[str, ...] | None:
        """Name the members of the star that can gain most, if any can gain."""
        centre = self._known.centre
        savings = []
        for name, table in zip(self._spokes, self._tables):
            others = [rule for rule in self._known.touching[name] if centre not in rule.scope]
            costs = table + self._row(name, others, values)
            savings.append(costs[:, values[name]] - costs.min(axis=1))
            self._context.checks += costs.size
        own = self._row(centre, self._known.touching[centre], values)
        totals = (own - np.array(savings)[self._members].sum(axis=0)).min(axis=1)
        best = int(totals.argmin())
        if totals[best] >= own[values[centre]]:
            return None
        return (centre, *(self._spokes[number] for number in self._members[:, best]))

    def _row(self, name: str, rules: list[Rule], values: Mapping[str, int]) -> NDArray[Any]:
        known = self._known
        total: NDArray[Any] = np.zeros(known.sizes[name], known.dtype)
        for rule in rules:
            if isinstance(rule, Crowding):
                crowd = crowd_of(known, rule, (name,), values)
                total += crowd.charges(name, known.dtype)
            else:
                index = [slice(None) if other == name else values[other] for other in rule.scope]
                total += known.table(rule)[tuple(index)]
        self._context.checks += len(rules) * len(total)
        return total


def _distance_group(context: Context, known: Neighbourhood) -> Portfolio:
    """Lead all within t hops, unless another group contains them; of equals, the first name leads.

    Any way out of the group passes through a known constraint, so this tells a larger group from
    an equal one.
    """
    centre = known.centre
    members = known.reach(centre, known.radius)
    for rival in members:
        theirs = known.reach(rival, known.radius) if rival != centre else {}
        if theirs.keys() >= members.keys() and (len(theirs) > len(members) or rival < centre):
            return Portfolio(context, known, ())
    return Portfolio(context, known, [tuple(members)])


def _size_groups(context: Context, known: Neighbourhood, k: int) -> Portfolio:
    """Lead each connected set of k of which this is the most central member."""
    centre = known.centre
    near = known.reach(centre, known.radius)
    tangled = {
        name
        for rule in known.touching[centre]
        if len(rule.scope) > 2 or isinstance(rule, Crowding)
        for name in rule.scope
    }
    spokes = known.neighbours(centre).keys() - tangled
    groups: list[tuple[str, ...]] = []
    stars: list[tuple[str, ...]] = []
    for number, members in enumerate(
        connected_sets(known.neighbours, centre, near.__contains__, k)
    ):
        if number > _MAX_GROUPS or len(groups) > _MAX_SOLVED:
            raise InputError(
                f'with k={k} it would lead too many groups; lower k, or use t-opt',
                f'variable {centre!r}',
            )
        if len(members) < k:
            continue
        pairs = itertools.combinations(members[1:], 2)
        star = k > 1 and spokes.issuperset(members[1:])
        star = star and not any(second in known.neighbours(first) for first, second in pairs)
        if star and k > 2:
            stars.append(members)
        elif centre == min((_eccentricity(known, members, name), name) for name in members)[1]:
            (stars if star else groups).append(members)
    return Portfolio(context, known, groups, stars)


def _eccentricity(known: Neighbourhood, members: tuple[str, ...], source: str) -> int:
    left, frontier, hops = set(members) - {source}, {source}, 0
    while left:
        frontier = {name for name in left if not frontier.isdisjoint(known.neighbours(name))}
        left -= frontier
        hops += 1
    return hops


class Formation(NamedTuple):
    """A variable's place among the groups. `k` is None where they are groups by distance."""

    component: Component
    known: Neighbourhood
    portfolio: Portfolio
    k: int | None


def form_groups(context: Context) -> Generator[Stage, None, Formation]:
    """Draw a first value, elect a root, learn the neighbourhood, and find the groups to lead."""
    context.report.value = first_value(context)
    component = yield from elect(context)
    diameter = min(2 * component.height, component.variables - 1)  # an upper bound
    k = context.settings.get('k')
    if k is None:
        radius = min(context.settings['t'], diameter)
    elif k >= component.variables:
        k, radius = None, diameter
    else:
        radius = min(k // 2, diameter)
    yield (exchange := ConstraintExchange(context, component, radius))
    known = exchange.neighbourhood
    portfolio = _distance_group(context, known) if k is None else _size_groups(context, known, k)
    context.report.counters['groups'] = portfolio.count
    return Formation(component, known, portfolio, k)
