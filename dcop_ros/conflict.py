"""Why a problem is infeasible: hard constraints and budgets that cannot all hold."""

import math
import time

import numpy as np

from dcop_ros.api import solve
from dcop_ros.errors import InputError
from dcop_ros.model.budgets import Budget
from dcop_ros.model.constraints import Constraint, Table
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.pricing import Pricer
from dcop_ros.model.problem import Problem

Rule = Constraint | Budget

_MOST_NAMED = 20


def explain_infeasible(problem: Problem, seconds: float = 2.0) -> str:
    """Name rules that conflict, for a problem known to be infeasible; empty if time runs out.

    Rules are left out, in ever smaller batches, for as long as the rest stay infeasible. Only
    someone who holds the whole problem can do that, so it is no part of the team's work.
    """
    deadline = time.monotonic() + seconds
    rules = _hard_rules(problem)
    if (
        problem.cutoff is not None
        and (status := _status(problem, rules, deadline)) != 'infeasible'
    ):
        cause = f'the hard constraints can hold, but no total beats the cutoff of {problem.cutoff}'
        return cause if status == 'optimal' else ''
    batch = len(rules)
    while batch > 1 and time.monotonic() < deadline:
        batch, start = (batch + 1) // 2, 0
        while start < len(rules) and time.monotonic() < deadline:
            rest = rules[:start] + rules[start + batch :]
            if _status(problem, rest, deadline) == 'infeasible':
                rules = rest
            else:
                start += batch
    if not 0 < len(rules) <= _MOST_NAMED:
        return ''
    names = ', '.join('budget ' * isinstance(rule, Budget) + rule.name for rule in rules)
    return f'these cannot all hold: {names}' if rules[1:] else f'this can never hold: {names}'


def _hard_rules(problem: Problem) -> list[Rule]:
    """Drop all finite costs, so that the first feasible assignment ends a solve."""
    rules: list[Rule] = []
    for constraint, factor in zip(problem.constraints.values(), Pricer(problem).factors):
        if isinstance(constraint, Table) and factor.hard:
            forbidden = math.inf if problem.objective == 'min' else -math.inf
            costs = np.where(factor.table() >= INFINITY, forbidden, 0)
            rules.append(Table(constraint.name, constraint.variables, costs))
        elif factor.hard:
            rules.append(constraint)
    return [*rules, *problem.budgets.values()]


def _status(problem: Problem, rules: list[Rule], deadline: float) -> str:
    part = Problem(objective=problem.objective)
    for rule in rules:
        for name in rule.scope if isinstance(rule, Budget) else rule.variables:
            if name not in part.variables:
                part.add_variable(name, problem.variables[name].values)
        if isinstance(rule, Budget):
            part.add_budget(rule.name, rule.owner, rule.limit, rule.uses, private=False)
        else:
            part.add(rule)
    try:
        result = solve(part, timeout=max(deadline - time.monotonic(), 0.01))
    except InputError:  # such as a table too large for the default algorithm
        return 'unknown'
    if result.stopped_by == 'interrupt':
        raise KeyboardInterrupt
    return result.status
