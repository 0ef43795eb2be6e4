"""Constraints in the user's units, and the table that most of them are."""

import itertools
import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcop_ros.errors import InputError, takes, unknown
from dcop_ros.model.costs import (
    INFINITY,
    MAX_TOTAL,
    Costs,
    Number,
    Objective,
    Scale,
    check_table_size,
    decimal_places,
)
from dcop_ros.model.factors import Factor, TableFactor
from dcop_ros.model.variables import Variable


class Constraint(ABC):
    """A cost (under `min`) or reward (under `max`) for each tuple of values of `variables`."""

    name: str
    variables: tuple[str, ...]
    owner: str | None = None
    """The agent that alone states it, or None if each of its agents does."""

    @property
    @abstractmethod
    def digits(self) -> int:
        """The decimal places that its costs need."""

    @property
    @abstractmethod
    def magnitude(self) -> float:
        """A limit on the size of its finite costs, and on the difference between two of them."""

    @abstractmethod
    def check(self, variables: Sequence[Variable], objective: Objective) -> None:
        """Refuse a constraint that does not fit its variables."""

    @abstractmethod
    def compile(self, variables: Sequence[Variable], scale: Scale) -> Factor:
        """Convert to what algorithms see."""


class Table(Constraint):
    """A constraint that lists its costs, an axis a variable. An infinite cost forbids a tuple.

    `finite` holds the costs, with 0 for the infinite ones, so that whole numbers stay exact
    beside them. `infinite` holds their signs, or is None where there are none.
    """

    def __init__(
        self, name: str, variables: Sequence[str], costs: ArrayLike, owner: str | None = None
    ) -> None:
        self.name = name
        self.owner = owner
        self.variables = tuple(variables)
        self.finite, self.infinite = _split(costs)

    @classmethod
    def from_function(
        cls, name: str, variables: Sequence[Variable], function: Callable[..., Number]
    ) -> 'Table':
        """Call `function` with every tuple of values, in the order of `variables`."""
        shape = tuple(len(variable.values) for variable in variables)
        check_table_size(shape)
        if not takes(function, len(shape)):
            raise InputError(f'its function must take a value for each of {len(shape)} variables')
        costs = np.empty(math.prod(shape), dtype=object)
        for row, values in enumerate(itertools.product(*(v.values for v in variables))):
            try:
                costs[row] = function(*values)
            except ArithmeticError as error:
                where = ', '.join(
                    f'{v.name}={x!r}' for v, x in zip(variables, values, strict=True)
                )
                raise InputError(f'{error} at {where}') from error
        return cls(name, [variable.name for variable in variables], costs.reshape(shape))

    def tolist(self) -> Any:
        """Give the costs as nested lists of numbers, infinities included."""
        if self.infinite is None:
            return self.finite.tolist()
        costs = self.finite.astype(object)
        costs[self.infinite > 0] = math.inf
        costs[self.infinite < 0] = -math.inf
        return costs.tolist()

    @cached_property
    def digits(self) -> int:
        return decimal_places(self.finite)

    @cached_property
    def magnitude(self) -> float:
        return max(float(self.finite.max()), 0.0) - min(float(self.finite.min()), 0.0)

    def check(self, variables: Sequence[Variable], objective: Objective) -> None:
        shape = tuple(len(variable.values) for variable in variables)
        if self.finite.shape != shape:
            raise InputError(
                f'its table has shape {_shape_text(self.finite.shape)}, but the domains of '
                f'({", ".join(self.variables)}) need {_shape_text(shape)}'
            )
        agents = list(dict.fromkeys(variable.agent for variable in variables))
        if self.owner is not None and self.owner not in agents:
            cause = unknown('agent', self.owner, agents)
            raise InputError(f'its owner must be the agent of one of its variables: {cause}')
        wrong, right = (-1, '.inf') if objective == 'min' else (1, '-.inf')
        if self.infinite is not None and (self.infinite == wrong).any():
            raise InputError(
                f'it holds an infinitely good cost; under {objective}, {right} forbids a tuple'
            )

    def units(self, digits: int) -> Costs:
        """Give the finite costs as whole multiples of 10 to the power of minus `digits`."""
        if self.magnitude * 10.0**digits > MAX_TOTAL:
            raise InputError(
                f'costs of {self.magnitude:.3g} overflow at a resolution of 1e-{digits}',
                f'constraint {self.name!r}',
            )
        own = min(self.digits, digits)
        whole = self.finite if self.finite.dtype.kind == 'i' else np.rint(self.finite * 10.0**own)
        units = np.array(whole, dtype=np.int64)
        if digits > own and self.magnitude:
            units *= 10 ** (digits - own)
        return units

    def compile(self, variables: Sequence[Variable], scale: Scale) -> TableFactor:
        costs = self.units(scale.digits)
        if scale.sign < 0:
            np.negative(costs, out=costs)
        # Costs that are already non-negative stay as they are, as in the papers' experiments.
        offset = min(0, int(costs.min()))
        if offset:
            costs -= offset
        if self.infinite is not None:
            costs[self.infinite != 0] = INFINITY
        costs.flags.writeable = False
        return TableFactor(self.name, self.variables, costs, offset)


def _shape_text(shape: tuple[int, ...]) -> str:
    return ' x '.join(map(str, shape)) or 'a single number'


def _split(costs: ArrayLike) -> tuple[NDArray[Any], NDArray[np.int8] | None]:
    """Copy costs into their finite part and the signs of their infinite part."""
    if isinstance(costs, np.ndarray) and hasattr(costs, 'mask'):
        raise InputError('its table is a masked array; forbid tuples with infinity instead')
    try:
        array = np.array(costs)
        if array.dtype == object and any(isinstance(row, list | tuple) for row in array.flat):
            raise ValueError  # as NumPy does itself from 1.24 on
    except ValueError:
        raise InputError('the rows of its table differ in length') from None
    check_table_size(array.shape)
    if array.dtype.kind in 'bi' or (array.dtype.kind == 'u' and array.dtype.itemsize < 8):
        return array.astype(np.int64, copy=False), None
    exact = array if array.dtype.kind != 'f' else None
    if array.dtype.kind == 'f' and array.dtype.itemsize < 8:
        array = array.astype(str)  # float32's 0.1 means 0.1, not 0.10000000149
    elif array.dtype.kind != 'f':
        for entry in np.array(costs, dtype=object).flat:
            if not isinstance(entry, numbers.Real | Decimal | np.bool_):
                raise InputError(f'the cost {entry!r} is not a number')
    try:
        floats = array.astype(np.float64)
    except OverflowError:
        raise InputError('a cost is too large for exact 64-bit arithmetic') from None
    if np.isnan(floats).any():
        raise InputError('a cost is NaN')
    mask = np.isinf(floats)
    infinite = np.where(mask, np.sign(floats), 0).astype(np.int8) if mask.any() else None
    floats[mask] = 0
    largest = float(np.abs(floats).max(initial=0))
    if largest >= 2.0**62 or (floats != np.rint(floats)).any():
        return floats, infinite
    if largest < 2.0**53:
        return floats.astype(np.int64), infinite
    whole = np.array(costs if exact is None else exact, dtype=object)
    whole[mask] = 0
    return whole.astype(np.int64), infinite
