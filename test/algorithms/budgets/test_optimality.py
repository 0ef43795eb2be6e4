"""mc-adopt against brute force, on problems in which budgets bind."""

import math
import re
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from dcop_ros import InputError, Problem, load, solve
from dcop_ros.conformance.judging import assert_honest, assert_optimal, simulate
from support.budgets import budget_spec
from support.sweeps import sampled

SEEDS = 500
CONFIG = Path(__file__).parents[3] / 'config'


@cache
def solved(seed, technique):
    return simulate(budget_spec(seed).build(), 'mc-adopt', {'technique': technique}, seed=seed)


def techniques(result):
    return dict(re.findall(r"budget '(\w+)': technique (\w+)", ' '.join(result.notes)))


def ancestors(result, name):
    """List a variable and those above it, from the root down."""
    parent = result.parents[name]
    return [name] if parent is None else [*ancestors(result, parent), name]


@sampled(15, SEEDS)
@pytest.mark.parametrize('technique', ['private', 'shared', 'acyclic'])
def test_agents_end_on_the_constrained_optimum(technique, seeds):
    for seed in range(seeds):
        assert_optimal(budget_spec(seed), solved(seed, technique), f'seed {seed}')


@sampled(60, SEEDS)
def test_the_problems_run_from_impossible_to_slack_and_mix_the_techniques(seeds):
    seen = Counter()
    for seed in range(seeds):
        spec, used = budget_spec(seed), techniques(solved(seed, 'acyclic'))
        free = replace(spec, budgets=[]).optimum
        seen[
            'impossible' if spec.optimum is None else ('binds', 'slack')[spec.optimum == free]
        ] += 1
        seen['all three'] += len(set(used.values())) == 3
        split = [spec.budgets[int(name[1:])][0] for name in used if used[name] == 'acyclic']
        seen['several splits at one owner'] += len(set(split)) < len(split)
    assert len(seen) == 5 and min(seen.values()) >= seeds // 50, seen


@sampled(25, SEEDS)
def test_a_technique_is_a_cap_and_a_private_budget_is_never_shared(seeds):
    order = ['private', 'shared', 'acyclic']
    for seed in range(seeds):
        for cap in order:
            used = techniques(solved(seed, cap))
            for number, (_, _, private, _) in enumerate(budget_spec(seed).budgets):
                allowed = ['private'] if private or cap == 'private' else order[1:]
                assert used[f'b{number}'] in set(allowed) & set(order[: order.index(cap) + 1])


def test_auto_is_the_strongest_technique():
    for seed in range(30):
        auto, acyclic = solved(seed, 'auto'), solved(seed, 'acyclic')
        assert (auto.notes, auto.traffic) == (acyclic.notes, acyclic.traffic)


@sampled(60, SEEDS)
def test_splits_are_only_at_t_nodes_and_virtual_variables_are_leaves_below_their_scopes(seeds):
    for seed in range(seeds):
        result = solved(seed, 'acyclic')
        for name, budget in budget_spec(seed).build().budgets.items():
            virtual = f'<budget {name}>'
            assert virtual not in result.parents.values()
            if techniques(result)[name] != 'acyclic':
                assert set(budget.scope) <= set(ancestors(result, virtual))
                continue
            paths = [ancestors(result, other) for other in budget.scope[1:]]
            below = [path for path in paths if budget.owner in path]
            branches = [path[path.index(budget.owner) + 1] for path in below]
            assert len(set(branches)) == len(branches), f'seed {seed}'


@sampled(10, 120)
@pytest.mark.parametrize(
    ('algorithm', 'parameters'),
    [
        ('auto', {}),
        ('dpop', {}),
        ('bnb-adopt+', {}),
        ('mc-adopt', {'heuristic': 'dp2'}),
        ('mc-adopt', {'heuristic': 'mini-bucket'}),
    ],
    ids=str,
)
def test_other_searches_keep_the_budgets_too(algorithm, parameters, seeds):
    for seed in range(seeds):
        spec = budget_spec(seed)
        result = simulate(spec.build(), algorithm, parameters, seed=seed)
        assert_optimal(spec, result, f'seed {seed}')


@sampled(36, 120)
def test_an_error_bound_is_kept(seeds):
    settled = 0
    for seed in range(seeds):
        spec = budget_spec(seed)
        result = simulate(spec.build(), 'mc-adopt', {'error_bound': 20}, seed=seed)
        assert_honest(spec, result, f'seed {seed}')
        assert result.feasible == (spec.optimum is not None)
        assert not result.feasible or abs(result.cost - result.bound) <= 20
        settled += result.status == 'feasible'
    assert settled >= seeds / 12


@sampled(4, 1, 'stride')
def test_a_team_stopped_while_it_plans_or_searches_winds_down(stride):
    stopped = 0
    for seed in range(0, 120, stride):
        spec = budget_spec(seed)
        result = simulate(
            spec.build(), 'mc-adopt', seed=seed, schedule='sync', max_ticks=seed // 2
        )
        assert result.stopped_by in ('finished', 'timeout'), f'seed {seed}'
        assert_honest(spec, result, f'seed {seed}')
        stopped += result.stopped_by == 'timeout'
    assert stopped >= 40 / stride


@pytest.mark.parametrize('algorithm', ['mc-adopt', 'auto', 'dpop', 'bnb-adopt+'])
@pytest.mark.parametrize(
    ('example', 'cost', 'uses'),
    [('meetings', 4, {'north_travel': 0, 'south_travel': 450}), ('handoffs', 10, {'overtime': 8})],
)
def test_the_examples_show_each_budgets_use(algorithm, example, cost, uses):
    result = solve(load(CONFIG / f'{example}.yaml'), algorithm)
    assert (result.status, result.cost) == ('optimal', cost)
    assert {name: budget['used'] for name, budget in result.budgets.items()} == uses


@pytest.mark.parametrize('private', [True, False])
@pytest.mark.parametrize(
    ('uses', 'limit', 'fits'),
    [
        ([2 / 3] * 3, 2, True),
        ([2 / 3] * 3, 1.999999999, False),
        ([10**7 / 7] * 7, 10**7, True),
        ([0.1, 0.2], 0.3, True),
        ([0.1 + 0.2, 0.1 + 0.2], 0.5, False),
        ([0.00000001, 0.00000003], 0.00000003, False),
        ([10**17, 1], 10**17, False),
    ],
)
def test_a_sum_that_meets_its_limit_fits_and_one_just_above_does_not(uses, limit, fits, private):
    problem = Problem()
    names = [problem.add_variable(f'x{i}', [0]).name for i in range(len(uses))]
    tables = [([name], [use]) for name, use in zip(names, uses, strict=True)]
    problem.add_budget('b', 'x0', limit, tables, private=private)
    assert solve(problem, 'mc-adopt').status == ('optimal' if fits else 'infeasible')


def test_an_owner_counts_in_the_digits_that_its_uses_need():
    problem = Problem()
    problem.add_variable('a', [0])
    problem.add_budget('b', 'a', 1, [(['a'], [1.4])], digits=0)
    assert solve(problem, 'mc-adopt').status == 'infeasible'


@pytest.mark.parametrize('limit', [True, math.nan, '4'])
def test_a_limit_that_is_no_number_is_refused(limit):
    problem = Problem()
    problem.add_variable('a', [0])
    with pytest.raises(InputError, match="budget 'b': its limit must be a number"):
        problem.add_budget('b', 'a', limit)
