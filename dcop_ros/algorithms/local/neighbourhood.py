"""What a variable learns of the problem around it, before groups can form.

In each of `radius` rounds a variable passes the constraints that it has just learnt to its
neighbours. Then it knows those of every variable within `radius` hops, and no others.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcop_ros.algorithms.local.penalties import EACH_PAIR, UNLABELLED, Crowding, Rule, as_rule
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.factors import TableFactor
from dcop_ros.protocol.messages import CostArray, Indices, Integers, Names, message
from dcop_ros.protocol.solve.computation import Context, Stage
from dcop_ros.protocol.solve.election import Component
from dcop_ros.protocol.solve.handlers import checks, handles

_TABLE = -2
_MOST_NOGOODS = 1 << 20  # more than a variable could ever work with


@message('local')
class Knowledge(NamedTuple):
    """Constraints, laid end to end.

    `variables` and `sizes` hold `arities[i]` entries for constraint i. Where `rooms[i]` is -2,
    `entries` holds its table in row order. Otherwise it is a global constraint, `rooms[i]`
    variables may share a label (-1: each pair pays), and `entries` holds its weight and then the
    label of each value of each variable.
    """

    constraints: Names
    arities: Indices
    rooms: Integers
    variables: Names
    sizes: Indices
    entries: CostArray


def _pack(rules: list[Rule]) -> Knowledge:
    entries = [
        np.array([rule.weight, *itertools.chain(*rule.labels)], dtype=np.int64)
        if isinstance(rule, Crowding)
        else rule.costs.reshape(-1)
        for rule in rules
    ]
    return Knowledge(
        tuple(rule.name for rule in rules),
        tuple(len(rule.scope) for rule in rules),
        tuple(rule.room if isinstance(rule, Crowding) else _TABLE for rule in rules),
        tuple(name for rule in rules for name in rule.scope),
        tuple(size for rule in rules for size in rule.shape),
        np.concatenate(entries) if entries else np.zeros(0, dtype=np.int64),
    )


def _layout(heard: Knowledge) -> Iterator[tuple[str, int, slice, slice]]:
    """Give each constraint's name and room, and its places in `variables` and `entries`."""
    variable = entry = 0
    for name, arity, room in zip(heard.constraints, heard.arities, heard.rooms):
        scope = slice(variable, variable + arity)
        shape = heard.sizes[scope]
        length = math.prod(shape) if room == _TABLE else 1 + sum(shape)
        yield name, room, scope, slice(entry, entry + length)
        variable, entry = scope.stop, entry + length


def _well_formed(heard: Knowledge) -> bool:
    if not (
        len(heard.constraints) == len(heard.arities) == len(heard.rooms)
        and sum(heard.arities) == len(heard.variables) == len(heard.sizes)
        and min((*heard.arities, *heard.sizes), default=1) > 0
    ):
        return False
    end = 0
    for _, room, scope, place in _layout(heard):
        names, entries, end = heard.variables[scope], heard.entries[place], place.stop
        if end > len(heard.entries) or len(set(names)) < len(names) or entries.max() > INFINITY:
            return False
        if room == _TABLE:
            if len(names) > 32 or entries.min() < 0:
                return False
        elif room < EACH_PAIR or entries[0] < 0 or entries.min() < UNLABELLED:
            return False
    return end == len(heard.entries)


class Neighbourhood:
    """The constraints of the variables within `radius` hops of `centre`.

    `sizes` also has the variables one hop further, of which only some constraints are known.
    """

    def __init__(self, context: Context, component: Component, radius: int) -> None:
        self.centre = context.name
        self.radius = radius
        self.sizes = {context.name: context.size}
        self.rules: dict[str, Rule] = {}
        self.touching: dict[str, list[Rule]] = {context.name: []}
        self.violation = component.ceiling * 2 + 1 if component.hard else 0
        """What a violation counts for in `table`: more than all soft costs together."""
        self._ceiling = component.ceiling
        self._nogoods = _MOST_NOGOODS * component.budgets
        self._neighbours: dict[str, dict[str, None]] = {}
        self._tables: dict[str, NDArray[Any]] = {}

    def add(self, rule: Rule) -> bool:
        """Learn a constraint, unless it disagrees with a domain already known."""
        sizes, touching = self.sizes, self.touching
        for name, size in zip(rule.scope, rule.shape):
            if sizes.get(name, size) != size:
                return False
        self.rules[rule.name] = rule
        for name, size in zip(rule.scope, rule.shape):
            if name in sizes:
                touching[name].append(rule)
            else:
                sizes[name], touching[name] = size, [rule]
        return True

    def neighbours(self, name: str) -> dict[str, None]:
        """Give a variable's known neighbours, as an ordered set."""
        found = self._neighbours.get(name)
        if found is None:
            others = {other for rule in self.touching[name] for other in rule.scope} - {name}
            found = self._neighbours[name] = dict.fromkeys(sorted(others))
        return found

    def reach(self, source: str, hops: int) -> dict[str, str]:
        """Search breadth first; map each variable within `hops` to the one that led to it."""
        parents, frontier = {source: source}, [source]
        for _ in range(hops):
            reached = []
            for name in frontier:
                for other in self.neighbours(name):
                    if other not in parents:
                        parents[other] = name
                        reached.append(other)
            frontier = reached
        return parents

    def rules_of(self, names: Iterable[str]) -> list[Rule]:
        """List the constraints that touch any of some variables."""
        return list(dict.fromkeys(rule for name in names for rule in self.touching[name]))

    def footprint(self, names: Iterable[str]) -> dict[str, None]:
        """Give some variables and their neighbours, as an ordered set."""
        return {other: None for name in names for other in (name, *self.neighbours(name))}

    @cached_property
    def dtype(self) -> type:
        """The type of array in which sums of these constraints' `table`s cannot overflow."""
        most = sum(len(rule.scope) ** 2 for rule in self.rules.values()) + self._nogoods
        return np.int64 if most * self.violation + self._ceiling < 2**61 else object

    def weight(self, rule: Crowding) -> int:
        """Give what one violation of a global constraint counts for beside a `table`."""
        return self.violation if rule.hard else rule.weight

    def table(self, rule: TableFactor) -> NDArray[Any]:
        """Give a table with `violation` for its infinities, so that it can be added in NumPy."""
        if not self.violation:
            return rule.costs
        if rule.name not in self._tables:
            ranked = np.where(rule.costs >= INFINITY, self.violation, rule.costs)
            self._tables[rule.name] = ranked.astype(self.dtype)
        return self._tables[rule.name]


class ConstraintExchange(Stage):
    """Ends with `neighbourhood` filled."""

    def __init__(self, context: Context, component: Component, radius: int) -> None:
        super().__init__(context)
        self.neighbourhood = Neighbourhood(context, component, radius)
        self._rounds = radius
        self._inboxes: dict[str, deque[Knowledge]] = {n: deque() for n in context.view.neighbours}

    @checks
    def _fits(self, sender: str, heard: Knowledge) -> bool:
        return sender in self.context.view.neighbours and _well_formed(heard)

    def start(self) -> None:
        rules = [as_rule(factor) for factor in self.context.view.factors]
        self._pass_on([rule for rule in rules if self.neighbourhood.add(rule)])

    @handles
    def _queue(self, sender: str, heard: Knowledge) -> None:
        self._inboxes[sender].append(heard)

    def act(self) -> None:
        inboxes = self._inboxes
        while not self.done and all(inboxes.values()):
            self._rounds -= 1
            self._pass_on([r for inbox in inboxes.values() for r in self._learn(inbox.popleft())])

    def _pass_on(self, rules: list[Rule]) -> None:
        if not self._rounds or not self._inboxes:
            self._inboxes = {}
            self.done = True
            return
        self.context.send_all(self._inboxes, _pack(rules))

    def _learn(self, heard: Knowledge) -> Iterator[Rule]:
        for name, room, place, span in _layout(heard):
            if name in self.neighbourhood.rules:
                continue
            scope, shape, entries = heard.variables[place], heard.sizes[place], heard.entries[span]
            rule: Rule
            if room == _TABLE:
                rule = TableFactor(name, scope, entries.reshape(shape))
            else:
                numbers = iter(entries.tolist())
                weight = next(numbers)
                labels = tuple(tuple(itertools.islice(numbers, size)) for size in shape)
                rule = Crowding(name, scope, labels, room, weight)
            if self.neighbourhood.add(rule):
                yield rule
