"""Why a problem is infeasible: hard constraints and budgets that cannot all hold.

Rules are left out, in ever smaller batches, for as long as a simulated team proves the rest
infeasible. Only someone who holds the whole problem can do that, so it is no part of the team's
work, and counts in none of its metrics.
"""

import math
import time
from dataclasses import replace

import numpy as np

from dcop_ros.algorithms.common.effort import steps
from dcop_ros.algorithms.registry import configure
from dcop_ros.errors import InputError
from dcop_ros.model.budgets import Budget
from dcop_ros.model.constraints import Constraint, Table
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.pricing import Pricer
from dcop_ros.model.problem import Problem
from dcop_ros.result import Result
from dcop_ros.sim.solve import Simulation

Rule = Constraint | Budget

EFFORT = 300_000
"""The steps, as `auto` counts them, after which no further trial begins."""

_TRIAL_EFFORT = 30_000
_MOST_NAMED = 20


def with_conflict(problem: Problem, result: Result, seconds: float = math.inf) -> Result:
    """Add the `conflict` of an infeasible problem to its result, and a note that names it."""
    trials, rules = _Trials(problem, seconds), _hard_rules(problem)
    if problem.cutoff is not None and (status := trials.status(rules)) != 'infeasible':
        cause = f'the hard constraints can hold, but no total beats the cutoff of {problem.cutoff}'
        return replace(result, notes=[*result.notes, cause]) if status == 'optimal' else result
    batch, least = len(rules), True
    while batch > 1:
        batch, start, least = (min(batch, len(rules)) + 1) // 2, 0, True
        while start < len(rules):
            rest = rules[:start] + rules[start + batch :]
            if (status := trials.status(rest)) == 'infeasible':
                rules = rest
            else:
                start, least = start + batch, least and status == 'optimal'
    names = ['budget ' * isinstance(rule, Budget) + rule.name for rule in rules]
    note = 'these cannot all hold: ' if names[1:] else 'this can never hold: '
    note += ', '.join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        note += f' and {len(names) - _MOST_NAMED:,} more'
    if not least:
        note += '; not all of them may be needed for it'
    return replace(result, conflict=names, notes=[*result.notes, note])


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


class _Trials:
    """Solves parts of a problem, until the effort or the time is spent."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self._problem = problem
        self._deadline = time.perf_counter() + seconds
        self._left = EFFORT

    def status(self, rules: list[Rule]) -> str:
        seconds = self._deadline - time.perf_counter()
        if self._left <= 0 or seconds <= 0:
            return 'unknown'
        try:
            team = Simulation(self._part(rules), configure('auto', {'effort': _TRIAL_EFFORT}))
            result = team.run(timeout=seconds, grace=0)
        except InputError:  # such as a table too large for `auto`
            self._left -= _TRIAL_EFFORT
            return 'unknown'
        spent = result.metrics
        self._left -= steps(
            messages=spent.messages + spent.setup_messages + 10 * len(rules),
            size=spent.bytes,
            entries=spent.nccc,
        )
        if result.stopped_by == 'interrupt':
            self._left = 0
        return result.status

    def _part(self, rules: list[Rule]) -> Problem:
        part = Problem(objective=self._problem.objective)
        for rule in rules:
            for name in rule.scope if isinstance(rule, Budget) else rule.variables:
                if name not in part.variables:
                    part.add_variable(name, self._problem.variables[name].values)
            if isinstance(rule, Budget):
                part.add_budget(rule.name, rule.owner, rule.limit, rule.uses, private=False)
            else:
                part.add(rule)
        return part
