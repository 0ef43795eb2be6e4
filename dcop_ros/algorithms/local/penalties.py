"""Costs as local search ranks them: by broken hard constraints first, then by soft cost.

A *penalty* is a Python integer that is never clamped: `INFINITY` for each violation, plus the
soft costs, which add up to less than one `INFINITY`. So a search can tell two forbidden
assignments apart, and walk out of an infeasible start.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from operator import sub

from dcop_ros.model.costs import INFINITY
from dcop_ros.model.factors import Factor, TableFactor
from dcop_ros.model.global_constraints import AllDifferentFactor, AtMostFactor
from dcop_ros.protocol.solve.computation import Context

UNLABELLED = -1
EACH_PAIR = -1


class Crowding(Factor):
    """A global constraint, as a charge on variables whose values have the same label.

    `labels[i][v]` is the label of value v of variable i, or `UNLABELLED`. Each variable beyond
    the first `room` on a label costs `weight`; with `room` at `EACH_PAIR`, each pair does.
    """

    def __init__(
        self,
        name: str,
        scope: tuple[str, ...],
        labels: tuple[tuple[int, ...], ...],
        room: int,
        weight: int,
    ) -> None:
        super().__init__(name, scope, tuple(map(len, labels)))
        self.labels = labels
        self.room = room
        self.weight = weight
        self.hard = weight >= INFINITY
        self.ceiling = 0 if self.hard else weight * len(scope) * (len(scope) + 1) // 2

    def joining(self, crowd: int) -> int:
        """Count the violations that one more variable adds to a label that `crowd` others have."""
        return crowd if self.room == EACH_PAIR else int(crowd >= self.room)

    def crowds(self, values: Sequence[int | None]) -> Counter[int]:
        """Count the variables on each label, leaving out those without a value."""
        crowds = Counter(row[v] for row, v in zip(self.labels, values) if v is not None)
        del crowds[UNLABELLED]
        return crowds

    def cost(self, values: Sequence[int]) -> int:
        return self.charge(self.crowds(values))

    def row(self, position: int, values: Sequence[int]) -> list[int]:
        crowds = self.crowds([*values[:position], None, *values[position + 1 :]])
        others = self.charge(crowds)
        return [
            others if label == UNLABELLED else others + self.weight * self.joining(crowds[label])
            for label in self.labels[position]
        ]

    def charge(self, crowds: Counter[int]) -> int:
        """Price the crowds on the labels."""
        return self.weight * sum(self.joining(n) for size in crowds.values() for n in range(size))


Rule = TableFactor | Crowding


def as_rule(factor: Factor) -> Rule:
    """Give a factor the form that local search works on; refuse one that has none, by name."""
    if isinstance(factor, TableFactor | Crowding):
        return factor
    if isinstance(factor, AllDifferentFactor):
        room = EACH_PAIR if factor.measure == 'dec' else 1
        return Crowding(factor.name, factor.scope, factor.labels, room, factor.weight)
    if isinstance(factor, AtMostFactor):
        labels = tuple(
            tuple(0 if value == mark else UNLABELLED for value in range(size))
            for mark, size in zip(factor.marks, factor.shape)
        )
        room = min(factor.count, len(factor.scope))
        return Crowding(factor.name, factor.scope, labels, room, factor.weight)
    return TableFactor(factor.name, factor.scope, factor.table(), factor.offset)


def may_be_negative(factor: Factor) -> bool:
    """Say whether a factor of a problem that maximises can give a reward below 0."""
    return factor.offset + factor.ceiling > 0


def count(context: Context, counter: str, amount: int = 1) -> None:
    """Add to one of the counters that a result shows."""
    counters = context.report.counters
    counters[counter] = counters.get(counter, 0) + amount


def price(rules: Sequence[Rule], values: Mapping[str, int]) -> int:
    """Add up the penalties of some rules."""
    total = 0
    for rule in rules:
        total += rule.cost([values[name] for name in rule.scope])
    return total


def first_value(context: Context) -> int:
    """Give the variable's declared initial value, or else draw one.

    It is the first draw from the generator, so with one seed all algorithms start alike.
    """
    initial = context.view.variable.initial
    return context.random.randrange(context.size) if initial is None else initial


class Prospects:
    """The penalty of each value of one variable, as its neighbours change theirs."""

    __slots__ = (
        '_context',
        '_least',
        '_stale',
        '_totals',
        '_touching',
        '_values',
        'counted',
        'rows',
        'rules',
    )

    def __init__(self, context: Context) -> None:
        self._context = context
        self.rules = [as_rule(factor) for factor in context.view.factors]
        self.counted = [rule for rule in self.rules if rule.scope[0] == context.name]
        """The rules that this variable counts, so that a sum over the team has each once."""
        self._values = dict.fromkeys([context.name, *context.view.neighbours], 0)
        self._touching: dict[str, list[int]] = {name: [] for name in self._values}
        for number, rule in enumerate(self.rules):
            for name in rule.scope:
                self._touching[name].append(number)
        self.rows = [[0] * context.size] * (len(self.rules) or 1)
        """Each rule's part in `totals`, as of the last call of that."""
        self._stale = set(range(len(self.rules)))
        self._totals = self.rows[0]
        self._least: int | None = None

    def hear(self, neighbour: str, value: int) -> bool:
        """Note a neighbour's value; return whether it is a change."""
        if self._values[neighbour] == value:
            return False
        self._values[neighbour] = value
        self._stale.update(self._touching[neighbour])
        return True

    def totals(self) -> list[int]:
        """Give the penalty of all the variable's rules, for each of its values."""
        if self._stale:
            context, values = self._context, self._values
            for number in self._stale:
                rule = self.rules[number]
                scope = rule.scope
                self.rows[number] = rule.row(scope.index(context.name), [values[v] for v in scope])
            context.checks += len(self._stale) * context.size
            self._stale.clear()
            self._totals = list(map(sum, zip(*self.rows)))
        return self._totals

    def others(self, number: int) -> tuple[int, ...]:
        """Give the neighbours' values in one rule."""
        return tuple(self._values[name] for name in self.rules[number].scope)

    def apart_from(self, neighbour: str) -> list[int]:
        """Give `totals` without the rules that are shared with a neighbour."""
        totals = self.totals()
        for number in self._touching[neighbour]:
            totals = list(map(sub, totals, self.rows[number]))
        return totals

    def shared_with(self, neighbour: str, value: int) -> list[int]:
        """Give the penalty of those rules for each own value, if the neighbour took `value`."""
        context, rows = self._context, []
        for rule in (self.rules[number] for number in self._touching[neighbour]):
            values = [value if name == neighbour else self._values[name] for name in rule.scope]
            rows.append(rule.row(rule.scope.index(context.name), values))
        context.checks += len(rows) * context.size
        return rows[0] if len(rows) == 1 else list(map(sum, zip(*rows)))

    def floor(self) -> int:
        """Give the penalty if each table were at its least, and this variable crowded nobody."""
        name, values = self._context.name, self._values
        if self._least is None:
            tables = (rule for rule in self.rules if isinstance(rule, TableFactor))
            self._least = sum(int(rule.costs.min()) for rule in tables)
        return self._least + sum(
            rule.charge(rule.crowds([None if v == name else values[v] for v in rule.scope]))
            for rule in self.rules
            if isinstance(rule, Crowding)
        )

    def share(self, value: int) -> int:
        """Give the penalty of the counted rules at one of the variable's values."""
        self.totals()
        name = self._context.name
        return sum(row[value] for r, row in zip(self.rules, self.rows) if r.scope[0] == name)
