"""Global constraints: `alldifferent` and `atmost`, which need no table.

Each counts violations and charges `weight` for every one: a cost under `min`, a loss of reward
under `max`. An infinite weight makes the constraint hard.
"""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from dcop_ros.errors import InputError, unknown
from dcop_ros.model.constraints import Constraint
from dcop_ros.model.costs import (
    INFINITY,
    MAX_TOTAL,
    Costs,
    Number,
    Objective,
    Scale,
    decimal_places,
)
from dcop_ros.model.factors import Factor, Tuples
from dcop_ros.model.variables import Value, Variable

Measure = Literal['dec', 'var']
Representation = Literal['direct', 'nested', 'decomposed']


class GlobalFactor(Factor):
    """A factor whose cost is `weight` for each violation."""

    def __init__(
        self,
        name: str,
        scope: tuple[str, ...],
        shape: tuple[int, ...],
        weight: int,
        representation: Representation,
    ) -> None:
        super().__init__(name, scope, shape)
        self.weight = weight
        self.representation: Representation = representation
        self.hard = weight >= INFINITY
        self.ceiling = 0 if self.hard else weight * _most_violations(len(scope))

    @abstractmethod
    def violations(self, values: Sequence[int]) -> int:
        """Count the violations of one tuple."""

    @abstractmethod
    def added(self, position: int, values: Sequence[int]) -> list[int]:
        """Count the violations that each value at `position` adds to those of the others."""

    @abstractmethod
    def violations_each(self, tuples: Tuples) -> Costs:
        """Do what `violations` does for many tuples."""

    @abstractmethod
    def added_each(self, position: int, tuples: Tuples) -> Costs:
        """Do what `added` does for many tuples, giving a row for each."""

    @abstractmethod
    def added_everywhere(self, position: int) -> Costs:
        """Count what `position` adds to the variables before it, broadcast over all tuples."""

    @abstractmethod
    def rivals(self, position: int, value: int, others: Mapping[int, int]) -> list[int]:
        """Pick the fewest of `others`, values by position, beside which a value is a violation.

        The list ends with `position` itself, and is empty if the value adds no violation.
        """

    @abstractmethod
    def over(self, names: Sequence[str]) -> 'GlobalFactor':
        """Give the same rule over some of its variables; it never costs more than the whole."""

    def charge(self, violations: Iterable[int]) -> list[int]:
        """Price counts of violations."""
        return [min(INFINITY, self.weight * count) for count in violations]

    def charge_all(self, violations: Costs) -> Costs:
        """Price counts of violations that broadcast over all tuples, as a whole table."""
        return np.broadcast_to(self.charge_each(violations), self.shape).copy()

    def charge_each(self, violations: Costs) -> Costs:
        """Price an array of counts of violations."""
        costs: Costs = (np.minimum(violations, 1) if self.hard else violations) * self.weight
        return costs

    def cost_each(self, tuples: Tuples) -> Costs:
        return self.charge_each(self.violations_each(tuples))

    def row_each(self, position: int, tuples: Tuples) -> Costs:
        added = self.added_each(position, tuples)
        others = self.violations_each(tuples) - added[np.arange(len(added)), tuples[position]]
        return self.charge_each(added + others[:, None])

    def cost(self, values: Sequence[int]) -> int:
        return min(INFINITY, self.weight * self.violations(values))

    def row(self, position: int, values: Sequence[int]) -> list[int]:
        added = self.added(position, values)
        others = self.violations([*values[:position], 0, *values[position + 1 :]]) - added[0]
        return self.charge(others + count for count in added)

    def _expand(self) -> Costs:
        return self.charge_all(reduce(np.add, map(self.added_everywhere, range(len(self.scope)))))


class AllDifferentFactor(GlobalFactor):
    """`labels[i][v]` is the same number wherever two variables' values are the same."""

    def __init__(
        self,
        name: str,
        scope: tuple[str, ...],
        labels: tuple[tuple[int, ...], ...],
        measure: Measure,
        weight: int,
        representation: Representation,
    ) -> None:
        super().__init__(name, scope, tuple(map(len, labels)), weight, representation)
        self.labels = labels
        self.measure: Measure = measure

    def violations(self, values: Sequence[int]) -> int:
        taken = Counter(row[value] for row, value in zip(self.labels, values, strict=True))
        if self.measure == 'var':
            return len(values) - len(taken)
        return sum(count * (count - 1) // 2 for count in taken.values())

    def added(self, position: int, values: Sequence[int]) -> list[int]:
        taken = [row[values[i]] for i, row in enumerate(self.labels) if i != position]
        counts = dict.fromkeys(taken, 1) if self.measure == 'var' else Counter(taken)
        return [counts.get(label, 0) for label in self.labels[position]]

    def violations_each(self, tuples: Tuples) -> Costs:
        taken = np.sort(self._taken(tuples), axis=0)
        places = np.arange(len(taken))[:, None]
        first = np.diff(taken, axis=0, prepend=-1) != 0
        earlier = places - np.maximum.accumulate(places * first, axis=0)
        counts: Costs = (earlier > 0 if self.measure == 'var' else earlier).sum(axis=0)
        return counts

    def added_each(self, position: int, tuples: Tuples) -> Costs:
        labels, starts = self._flat
        size, count = self.shape[position], tuples.shape[1]
        own = np.full(labels.max() + 1, size)  # labels that it lacks fall in one more column
        own[labels[starts[position, 0] :][:size]] = np.arange(size)
        cells = own[self._taken(tuples)]
        cells[position] = size
        cells += np.arange(count) * (size + 1)
        crowds = np.bincount(cells.reshape(-1), minlength=count * (size + 1))
        added: Costs = crowds.reshape(count, size + 1)[:, :size]
        return np.minimum(added, 1) if self.measure == 'var' else added

    @cached_property
    def _flat(self) -> tuple[Costs, Costs]:
        return np.concatenate(self.labels), np.cumsum([0, *self.shape[:-1]])[:, None]

    def _taken(self, tuples: Tuples) -> Costs:
        labels, starts = self._flat
        taken: Costs = labels[tuples + starts]
        return taken

    def added_everywhere(self, position: int) -> Costs:
        labels = np.ix_(*self.labels)
        none = np.zeros_like(labels[position], dtype=np.int64)
        equal = sum((other == labels[position] for other in labels[:position]), start=none)
        return np.minimum(equal, 1) if self.measure == 'var' else equal

    def rivals(self, position: int, value: int, others: Mapping[int, int]) -> list[int]:
        label = self.labels[position][value]
        equal = [i for i, other in others.items() if self.labels[i][other] == label]
        return [equal[0], position] if equal else []

    def over(self, names: Sequence[str]) -> 'AllDifferentFactor':
        labels = tuple(self.labels[self.scope.index(name)] for name in names)
        return AllDifferentFactor(
            self.name, tuple(names), labels, self.measure, self.weight, self.representation
        )


class AtMostFactor(GlobalFactor):
    """`marks[i]` is the index of the counted value in variable i's domain, or -1."""

    def __init__(
        self,
        name: str,
        scope: tuple[str, ...],
        shape: tuple[int, ...],
        marks: tuple[int, ...],
        count: int,
        weight: int,
        representation: Representation,
    ) -> None:
        super().__init__(name, scope, shape, weight, representation)
        self.marks = marks
        self.count = count

    def violations(self, values: Sequence[int]) -> int:
        taken = sum(mark == value for mark, value in zip(self.marks, values, strict=True))
        return max(0, taken - self.count)

    def added(self, position: int, values: Sequence[int]) -> list[int]:
        taken = sum(mark == values[i] for i, mark in enumerate(self.marks) if i != position)
        added = [0] * self.shape[position]
        if self.marks[position] >= 0 and taken >= self.count:
            added[self.marks[position]] = 1
        return added

    def violations_each(self, tuples: Tuples) -> Costs:
        counts: Costs = np.maximum(0, np.equal(tuples.T, self.marks).sum(axis=1) - self._room)
        return counts

    def added_each(self, position: int, tuples: Tuples) -> Costs:
        takes = np.equal(tuples.T, self.marks)
        added = np.zeros((len(takes), self.shape[position]), dtype=np.int64)
        if self.marks[position] >= 0:
            added[:, self.marks[position]] = takes.sum(axis=1) - takes[:, position] >= self._room
        return added

    @property
    def _room(self) -> int:
        return min(self.count, len(self.scope))

    def added_everywhere(self, position: int) -> Costs:
        pairs = zip(np.ix_(*map(range, self.shape)), self.marks, strict=True)
        takes = [values == mark for values, mark in pairs]
        taken = sum(takes[:position], start=np.zeros_like(takes[position], dtype=np.int64))
        return np.where(takes[position] & (taken >= self.count), 1, 0).astype(np.int64)

    def rivals(self, position: int, value: int, others: Mapping[int, int]) -> list[int]:
        takers = [i for i, other in others.items() if self.marks[i] == other]
        full = value == self.marks[position] and len(takers) >= self.count
        return [*takers[: self.count], position] if full else []

    def over(self, names: Sequence[str]) -> 'AtMostFactor':
        places = [self.scope.index(name) for name in names]
        return AtMostFactor(
            self.name,
            tuple(names),
            tuple(self.shape[place] for place in places),
            tuple(self.marks[place] for place in places),
            self.count,
            self.weight,
            self.representation,
        )


def _most_violations(arity: int) -> int:
    return max(arity, arity * (arity - 1) // 2)


@dataclass(frozen=True, kw_only=True)
class GlobalConstraint(Constraint):
    """What the global constraints share."""

    name: str
    variables: tuple[str, ...]
    weight: Number = math.inf
    representation: Representation = 'nested'

    @property
    def digits(self) -> int:
        return 0 if self.weight == math.inf else decimal_places(np.array([float(self.weight)]))

    @property
    def magnitude(self) -> float:
        if self.weight == math.inf:
            return 0.0
        return float(self.weight) * _most_violations(len(self.variables))

    def check(self, variables: Sequence[Variable], objective: Objective) -> None:
        if not variables:
            raise InputError('it needs at least one variable')
        if not isinstance(self.weight, int | float) or not self.weight >= 0:
            raise InputError(f'its weight is a penalty and must be 0 or more, not {self.weight!r}')
        if MAX_TOTAL < self.weight < math.inf:
            raise InputError('its weight is too large; an infinite weight makes it hard')
        choices = ('direct', 'nested', 'decomposed')
        if self.representation not in choices:
            raise InputError(unknown('representation', self.representation, choices))

    def _weight_units(self, scale: Scale) -> int:
        if self.weight == math.inf:
            return INFINITY
        if self.magnitude * 10.0**scale.digits > MAX_TOTAL:
            raise InputError('its weight overflows', f'constraint {self.name!r}')
        own = min(self.digits, scale.digits)
        return int(round(self.weight * 10**own) * 10 ** (scale.digits - own))


@dataclass(frozen=True, kw_only=True)
class AllDifferent(GlobalConstraint):
    """No two variables take the same value.

    The measure `dec` counts equal pairs; `var` counts the variables that would have to change.
    """

    measure: Measure = 'dec'

    def check(self, variables: Sequence[Variable], objective: Objective) -> None:
        super().check(variables, objective)
        if self.measure not in ('dec', 'var'):
            raise InputError(unknown('measure', self.measure, ('dec', 'var')))
        if self.measure == 'var' and self.representation == 'decomposed':
            raise InputError(
                "alldifferent with measure 'var' has no 'decomposed' representation; "
                "use 'nested' or 'direct'"
            )

    def compile(self, variables: Sequence[Variable], scale: Scale) -> AllDifferentFactor:
        ids: dict[Value, int] = {}
        labels = tuple(tuple(ids.setdefault(x, len(ids)) for x in v.values) for v in variables)
        weight = self._weight_units(scale)
        return AllDifferentFactor(
            self.name, self.variables, labels, self.measure, weight, self.representation
        )


@dataclass(frozen=True, kw_only=True)
class AtMost(GlobalConstraint):
    """At most `count` variables take `value`; each further one is a violation."""

    value: Value
    count: int

    def check(self, variables: Sequence[Variable], objective: Objective) -> None:
        super().check(variables, objective)
        if not isinstance(self.count, int) or self.count < 0:
            raise InputError(f'its count must be a whole number, 0 or more, not {self.count!r}')
        if not any(self.value in variable.values for variable in variables):
            raise InputError(f'{self.value!r} is in the domain of none of its variables')

    def compile(self, variables: Sequence[Variable], scale: Scale) -> AtMostFactor:
        return AtMostFactor(
            self.name,
            self.variables,
            tuple(len(v.values) for v in variables),
            tuple(v.index(self.value) if self.value in v.values else -1 for v in variables),
            self.count,
            self._weight_units(scale),
            self.representation,
        )
