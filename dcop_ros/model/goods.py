"""Hard global constraints, seen as goods of which there are only so many."""

from collections.abc import Sequence
from typing import NamedTuple

from dcop_ros.model.factors import Factor
from dcop_ros.model.global_constraints import AllDifferentFactor, AtMostFactor, GlobalFactor


class Good(NamedTuple):
    """A value of the constraint `rule`, which at most `supply` of its variables may take."""

    rule: str
    label: int
    supply: int


def is_exclusive(factor: Factor) -> bool:
    """Say whether a factor is a hard `alldifferent` or `atmost`."""
    return isinstance(factor, GlobalFactor) and factor.hard


def goods_of(factor: Factor, name: str) -> dict[int, Good]:
    """Give the good that each value of a variable takes under one factor, where it takes any."""
    if not is_exclusive(factor):
        return {}
    position = factor.scope.index(name)
    if isinstance(factor, AllDifferentFactor):
        return {v: Good(factor.name, label, 1) for v, label in enumerate(factor.labels[position])}
    assert isinstance(factor, AtMostFactor)
    mark, supply = factor.marks[position], min(factor.count, len(factor.scope))
    return {mark: Good(factor.name, 0, supply)} if mark >= 0 else {}


def is_coupled(factors: Sequence[Factor], name: str) -> bool:
    """Say whether a variable is tied to others by more than one good for each of its values."""
    if any(len(factor.scope) > 1 and not is_exclusive(factor) for factor in factors):
        return True
    values = [value for factor in factors for value in goods_of(factor, name)]
    return len(set(values)) < len(values)
