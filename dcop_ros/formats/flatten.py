"""A problem as tables alone, for the formats that have nothing else."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_ros.errors import InputError
from dcop_ros.model.budgets import BudgetFactor
from dcop_ros.model.constraints import Constraint, Table
from dcop_ros.model.costs import Scale, count_text
from dcop_ros.model.factors import Factor
from dcop_ros.model.global_constraints import AllDifferent
from dcop_ros.model.problem import Problem

MAX_EXPANDED = 1_000_000
"""The most entries in the table that stands for a global constraint or a budget."""


def flatten(problem: Problem, losses: list[str]) -> list[Table]:
    """Give tables that price every assignment as the constraints and budgets do together."""
    tables = []
    for constraint in problem.constraints.values():
        if isinstance(constraint, Table):
            tables.append(constraint)
            continue
        scale = Scale(problem.objective, min(constraint.digits, problem.scale.digits))
        for piece in _pieces(constraint):
            factor = piece.compile([problem.variables[name] for name in piece.variables], scale)
            costs = _expanded(factor, scale, f'constraint {constraint.name!r}')
            tables.append(Table(piece.name, piece.variables, costs))
    if not all(isinstance(constraint, Table) for constraint in problem.constraints.values()):
        losses.append('global constraints are written as tables')
    if any(table.owner is not None for table in tables):
        losses.append('owners are left out, so all agents in a constraint know its costs')
    for budget in problem.budgets.values():
        shape = tuple(len(problem.variables[name].values) for name in budget.scope)
        factor = BudgetFactor(budget.compile(problem.variables), shape)
        costs = _expanded(factor, Scale(problem.objective), f'budget {budget.name!r}')
        tables.append(Table(budget.name, budget.scope, costs.reshape(shape)))
    if problem.budgets:
        losses.append('budgets are written as hard constraints, which are not private')
    if any(v.initial is not None or v.priority for v in problem.variables.values()):
        losses.append('initial values and priorities are left out')
    return tables


def _pieces(constraint: Constraint) -> Iterator[Constraint]:
    """Split an alldifferent into its pairs, where they add up to the same."""
    if isinstance(constraint, AllDifferent) and (
        constraint.measure == 'dec' or constraint.weight == math.inf
    ):
        for pair in itertools.combinations(constraint.variables, 2):
            yield replace(constraint, variables=pair, measure='dec')
    else:
        yield constraint


def _expanded(factor: Factor, scale: Scale, place: str) -> NDArray[Any]:
    if (entries := math.prod(factor.shape)) > MAX_EXPANDED:
        raise InputError(
            f'this format can hold it only as a table, of {count_text(entries)} entries, above '
            f'the limit of {MAX_EXPANDED:,}; write YAML instead',
            place,
        )
    units, where = np.unique(factor.table(), return_inverse=True)
    costs = np.array([scale.to_user(unit) for unit in units.tolist()], dtype=object)
    table: NDArray[Any] = costs[where].reshape(factor.shape)
    return table
