"""Constraints with an `owner`, which only that agent states (asymmetric DCOP).

The other agents of such a table must know how their values bear on it, and need know no more. So
it is split. The *private* part is the least cost for each value of the owner's variables, and
stays with the owner. The *shared* part is what the others' values add to that.
"""

from collections.abc import Mapping

import numpy as np

from dcop_ros.model.constraints import Table
from dcop_ros.model.costs import INFINITY, Objective, Scale
from dcop_ros.model.factors import TableFactor
from dcop_ros.model.variables import Variable

_EXACT_DIGITS = 6  # longer fractions are rounded, so a difference of them is not exact


def split(
    factor: TableFactor, owner: str, variables: Mapping[str, Variable]
) -> tuple[TableFactor, TableFactor | None]:
    """Give the private part of an owner's table, and the shared part if others are in it."""
    others = tuple(axis for axis, n in enumerate(factor.scope) if variables[n].agent != owner)
    if not others:
        return factor, None
    least = factor.costs.min(axis=others, keepdims=True)
    added = np.where(factor.costs < INFINITY, factor.costs - least, INFINITY)
    own = tuple(name for name in factor.scope if variables[name].agent == owner)
    return (
        TableFactor(factor.name, own, least.squeeze(others), factor.offset),
        TableFactor(
            f'{factor.name} (of {owner})',
            factor.scope,
            np.where(least < INFINITY, added, 0),
            owner=owner,
        ),
    )


def splits_exactly(table: Table) -> bool:
    """Say whether the shared part of a table can be written in the user's units."""
    return table.digits <= _EXACT_DIGITS and table.magnitude <= 1e9


def shared_table(table: Table, variables: Mapping[str, Variable], objective: Objective) -> Table:
    """Give an owner's table as the other agents may know it, in the user's units."""
    if table.owner is None or not splits_exactly(table):
        return table
    scale = Scale(objective, table.digits)
    factor = table.compile([variables[name] for name in table.variables], scale)
    shared = split(factor, table.owner, variables)[1]
    assert shared is not None  # or no other agent would be given it
    costs = np.where(shared.costs < INFINITY, shared.costs / 10**table.digits, np.inf)
    return Table(table.name, table.variables, scale.sign * costs, table.owner)
