"""The three representations of global constraints (thesis, 5) mean the same."""

import copy
import itertools
import math
import random
from functools import cache

import pytest

from dcop_ros import InputError, Problem
from dcop_ros.algorithms.common.representations import Increment, decompose
from dcop_ros.algorithms.registry import ALGORITHMS
from dcop_ros.conformance.judging import assert_optimal, simulate
from dcop_ros.conformance.problems import Spec
from dcop_ros.generators import generate
from dcop_ros.model.pricing import Pricer
from dcop_ros.model.view import local_views
from support.sweeps import sampled

REPRESENTATIONS = ['direct', 'nested', 'decomposed']
SEARCHES = [
    *((name, {}) for name in ['adopt', 'adopt+', 'bnb-adopt', 'adopt-k', 'abt']),
    ('abt', {'consistency': 'ac'}),
    ('bnb-adopt+', {'heuristic': 'dp2'}),
    ('bnb-adopt+', {'heuristic': 'mini-bucket', 'max_table': 4}),
    *(('bnb-adopt+', {'consistency': c}) for c in ['none', 'ac', 'fdac', 'fdac-mr', 'dac-token']),
]


@cache
def crowded(seed, soft):
    """Draw a problem with two global constraints over unlike domains, some on shared agents."""
    rng = random.Random(f'crowded:{seed}')
    names = [f'x{i}' for i in range(5)]
    spec = Spec(domains={name: tuple(rng.sample(range(4), rng.randint(2, 3))) for name in names})
    spec.agents = {name: f'r{rng.randrange(3)}' for name in names} if seed % 3 == 0 else {}
    for _ in range(3):
        scope = rng.sample(names, 2)
        costs = range(9) if soft else [0, 0, 0, math.inf]
        tuples = itertools.product(*map(spec.domains.get, scope))
        spec.tables.append((scope, {values: rng.choice(costs) for values in tuples}))
    weights = [3, 10, math.inf] if soft else [math.inf]
    counted = rng.sample(names, rng.randint(1, 5))
    limit = {'value': spec.domains[counted[0]][0], 'count': rng.randint(0, 2)}
    spec.globals = [
        ('atmost', counted, {**limit, 'weight': rng.choice(weights)}),
        (
            'alldifferent',
            rng.sample(names, rng.randint(1, 4)),
            {'measure': rng.choice(['dec', 'var']), 'weight': rng.choice(weights)},
        ),
    ]
    return spec


@cache
def represented(seed, soft, representation):
    spec = copy.deepcopy(crowded(seed, soft))
    for _, _, options in spec.globals:
        options['representation'] = representation
        if representation == 'decomposed' and 'measure' in options:
            options['measure'] = 'dec'
    return spec


@sampled(2, 10)
@pytest.mark.parametrize('representation', REPRESENTATIONS)
@pytest.mark.parametrize(('algorithm', 'parameters'), SEARCHES, ids=str)
def test_every_search_is_optimal_in_every_representation(
    algorithm, parameters, representation, seeds
):
    for seed in range(seeds):
        spec = represented(seed, ALGORITHMS[algorithm].soft, representation)
        result = simulate(spec.build(), algorithm, parameters, seed=seed)
        assert_optimal(spec, result, f'seed {seed}')
        assert not result.feasible or result.assignment.keys() == spec.domains.keys()


def test_nested_increments_count_no_cost_twice():
    for seed in range(20):
        for factor in Pricer(crowded(seed, True).build()).factors[-2:]:
            steps = [
                Increment(factor.over(factor.scope[: n + 1])) for n in range(len(factor.scope))
            ]
            tables = [step.table() for step in steps]
            for values in itertools.product(*map(range, factor.shape)):
                parts = [step.cost(values[: len(step.scope)]) for step in steps]
                assert parts == [table[values[: table.ndim]] for table in tables]
                assert min(sum(parts), 2**60) == factor.cost(values)


def team_of(count, representation):
    problem = Problem()
    names = [problem.add_variable(f'x{i:02}', range(2)).name for i in range(count)]
    for number, name in enumerate(names):
        problem.add_constraint([name], [0, 1 + number])
    problem.add_atmost(names, 0, 1, representation=representation, name='few')
    return problem


def test_counters_are_hosted_by_real_agents_who_then_talk_only_along_the_chain():
    view = decompose(local_views(team_of(6, 'decomposed'))['x02'])
    assert [(info.name, info.hidden) for info in view.own] == [
        ('x02', False),
        ('<count 3 of few>', True),
    ]
    assert view.neighbours == ['x01', 'x03']


@pytest.mark.parametrize('representation', ['nested', 'decomposed'])
def test_a_search_with_gac_solves_a_scope_of_thirty(representation):
    problem = team_of(30, representation)
    result = simulate(problem, 'bnb-adopt+', {'consistency': 'ac'}, schedule='sync')
    assert (result.status, result.cost) == ('optimal', sum(range(30)))


def test_decomposed_is_refused_by_name_for_the_measure_var():
    with pytest.raises(InputError, match="'var' has no 'decomposed'"):
        team_of(3, 'direct').add_alldifferent(
            ['x00', 'x01'], measure='var', representation='decomposed'
        )


@sampled(1, 3)
@pytest.mark.parametrize('kind', ['alldifferent', 'atmost'])
def test_nested_beats_direct_and_gac_saves_messages(kind, seeds):
    def messages(representation, level):
        settings = {'kind': kind, 'variables': 7, 'p1': 0.3, 'representation': representation}
        problems = [generate('soft-globals', settings, seed=seed) for seed in range(seeds)]
        runs = [
            simulate(p, 'bnb-adopt+', {'consistency': level}, schedule='sync') for p in problems
        ]
        return sum(run.metrics.messages for run in runs)

    assert messages('nested', 'ac') < messages('nested', 'none') < messages('direct', 'none')
