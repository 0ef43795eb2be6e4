"""What every reader fills in: a problem that is measured before any of it is allocated."""

import copy
import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.files import unpacked_name
from dcop_ros.model.constraints import Constraint, Table
from dcop_ros.model.costs import Number, Objective, check_table_size
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import MAX_DOMAIN, Value

MAX_VARIABLES = 1_000_000
"""The most variables in a file."""

MAX_VALUES = 20_000_000
"""The most values of all variables together."""

MAX_ENTRIES = 200_000_000
"""The most entries of all tables together."""


@dataclass(frozen=True)
class Options:
    """What the user supplies because a format leaves it out."""

    objective: Objective | None = None
    colours: int | None = None

    def direction(self, stated: Objective | None, place: str) -> Objective:
        """Settle the objective. The option cannot overrule a file that states its own."""
        if stated and self.objective and stated != self.objective:
            raise InputError(f'its objective is {stated}, so it cannot be {self.objective}', place)
        return stated or self.objective or 'min'


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a file and line on the input errors that have none."""
    try:
        yield
    except InputError as error:
        if error.place.startswith(place.partition(':')[0] + ':'):
            raise
        raise error.at(place) from None


def stem(source: str) -> str:
    """Name a problem after its file."""
    return PurePath(unpacked_name(source)).stem or 'problem'


def whole_range(first: int, last: int) -> range:
    """Give the domain from `first` to `last` inclusive, without building it."""
    if last - first >= MAX_DOMAIN:
        raise InputError(f'the domain has more than the limit of {MAX_DOMAIN:,} values')
    if last < first:
        raise InputError('the domain is empty')
    return range(first, last + 1)


def filled(
    shape: Sequence[int], default: Number, entries: Mapping[tuple[int, ...], Number]
) -> NDArray[Any]:
    """Make a table from the listed entries, in a type that keeps each one exact."""
    costs = [default, *entries.values()]
    kind: type = np.float64
    if any(2**53 <= abs(cost) < math.inf for cost in costs):
        kind = object
    elif all(isinstance(cost, int) for cost in costs):
        kind = np.int64
    table: NDArray[Any] = np.full(shape, default, dtype=kind)
    for index, cost in entries.items():
        table[index] = cost
    return table


class Draft:
    """Variables, constraints and budgets with their places, added to a `Problem` by `finish`.

    A few bytes can declare gigabytes of domains and tables. Readers therefore hand in functions
    that make the tables, and none is called until the whole file is known to be within limits.
    """

    def __init__(self, problem: Problem, source: str) -> None:
        self.problem = problem
        self.source = source
        self.domains: dict[str, Sequence[Value]] = {}
        self._steps: list[tuple[str, Callable[[], object]]] = []
        self._shared: dict[Hashable, Table] = {}
        self._values = 0
        self._entries = 0

    @property
    def forbidden(self) -> float:
        """The cost that forbids a tuple."""
        return math.inf if self.problem.objective == 'min' else -math.inf

    def later(self, place: str, step: Callable[[], object]) -> None:
        """Have `finish` take a step, and blame its errors on `place`."""
        self._steps.append((place, step))

    def variable(self, place: str, name: str, values: Sequence[Value], **details: Any) -> None:
        """Declare a variable; `details` are those of `Problem.add_variable`."""
        if name in self.domains:
            raise InputError(f'the variable {name!r} is declared twice', place)
        self.check_room(place, 1, len(values))
        self._values += len(values)
        self.domains[name] = values
        self.later(place, lambda: self.problem.add_variable(name, values, **details))

    def check_room(self, place: str, variables: int, values: int) -> None:
        """Refuse so many more variables, with so many values in all, if they pass a limit."""
        if len(self.domains) + variables > MAX_VARIABLES:
            raise InputError(
                f'there are more than the limit of {MAX_VARIABLES:,} variables', place
            )
        if self._values + values > MAX_VALUES:
            raise InputError(
                f'the variables have more than the limit of {MAX_VALUES:,} values in all', place
            )

    def domain(self, name: str) -> Sequence[Value]:
        """Give the values of a declared variable."""
        if name not in self.domains:
            raise InputError(unknown('variable', name, list(self.domains)))
        return self.domains[name]

    def reserve(self, shape: Sequence[int]) -> None:
        """Count a table against the limits."""
        check_table_size(tuple(shape))
        self._entries += math.prod(shape)
        if self._entries > MAX_ENTRIES:
            raise InputError(
                f'the tables have more than the limit of {MAX_ENTRIES:,} entries in all'
            )

    def table(
        self,
        place: str,
        name: str,
        scope: Sequence[str],
        make: Callable[[], ArrayLike],
        share: Hashable = None,
        owner: str | None = None,
    ) -> None:
        """Declare a table. Those with the same `share` are made, and held in memory, once."""
        with at(place):
            self.reserve([len(self.domain(variable)) for variable in scope])

        def build() -> None:
            if share in self._shared:
                table = copy.copy(self._shared[share])
                table.name, table.variables = name, tuple(scope)
            else:
                table = Table(name, scope, make())
                if share is not None:
                    self._shared[share] = table
            table.owner = owner
            self.problem.add(table)

        self.later(place, build)

    def constraint(self, place: str, constraint: Constraint) -> None:
        """Declare a constraint that needs no table."""
        self.later(place, lambda: self.problem.add(constraint))

    def finish(self) -> Problem:
        """Build the problem."""
        for place, step in self._steps:
            with at(place):
                step()
        with at(self.source):
            _ = self.problem.scale  # refuses costs that would overflow
        return self.problem
