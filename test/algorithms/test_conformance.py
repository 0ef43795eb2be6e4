"""Every algorithm of the registry, in each of its variants, against brute force."""

import pytest

from dcop_ros import InputError
from dcop_ros.algorithms.registry import ALGORITHMS
from support.problems import random_spec
from support.simulation import assert_honest, assert_optimal, simulate

SEEDS = 500

CASES = [
    pytest.param(
        algorithm,
        parameters,
        id=' '.join([algorithm.name, *(f'{key}={value}' for key, value in parameters.items())]),
    )
    for algorithm in ALGORITHMS.values()
    for parameters in ({}, *algorithm.variants)
]


def spec_for(algorithm, seed):
    return random_spec(seed, budgets=algorithm.budgets, soft=algorithm.soft)


@pytest.mark.parametrize(('algorithm', 'parameters'), CASES)
def test_agents_end_on_what_is_guaranteed(algorithm, parameters):
    exact = algorithm.guarantee == 'optimal'
    for seed in range(SEEDS if exact or not parameters else SEEDS // 5):
        spec = spec_for(algorithm, seed)
        result = simulate(spec.build(), algorithm.name, parameters, seed=seed)
        if exact:
            assert_optimal(spec, result, f'seed {seed}')
        else:
            assert result.stopped_by == 'finished', f'seed {seed}'
            assert_honest(spec, result, f'seed {seed}')


@pytest.mark.parametrize(('algorithm', 'parameters'), CASES)
def test_a_team_stopped_at_any_moment_winds_down_and_is_honest(algorithm, parameters):
    stopped = 0
    for seed in range(90):
        spec, schedule = spec_for(algorithm, seed), ('sync', 'random')[seed % 2]
        result = simulate(
            spec.build(),
            algorithm.name,
            parameters,
            seed=seed,
            schedule=schedule,
            max_ticks=seed % 60,
        )
        assert result.stopped_by in ('finished', 'timeout'), f'seed {seed}'
        assert_honest(spec, result, f'seed {seed}')
        stopped += result.stopped_by == 'timeout'
    assert stopped >= 10


@pytest.mark.parametrize('algorithm', ALGORITHMS.values(), ids=ALGORITHMS)
def test_one_seed_gives_one_run(algorithm):
    for seed in range(10):
        problem = spec_for(algorithm, seed).build()
        first, second = (simulate(problem, algorithm.name, seed=seed) for _ in range(2))
        assert (first.assignment, first.traffic) == (second.assignment, second.traffic)


@pytest.mark.parametrize('name', [name for name, a in ALGORITHMS.items() if not a.budgets])
def test_an_algorithm_that_cannot_keep_budgets_refuses_them(name):
    spec = next(
        s for s in (random_spec(n, budgets=True, soft=False) for n in range(99)) if s.budgets
    )
    with pytest.raises(InputError, match=r"budget 'b\d'.*does not take budgets"):
        simulate(spec.build(), name)


def test_the_problems_cover_the_hard_cases():
    specs = [random_spec(seed, budgets=True) for seed in range(SEEDS)]

    def ties(spec):
        return sum(spec.price(a) == spec.optimum for a in spec.assignments()) > 1

    assert sum(spec.optimum is None for spec in specs) >= 40
    assert sum(spec.optimum is not None and ties(spec) for spec in specs) >= 40
    assert sum(any(len(scope) == 3 for scope, _ in spec.tables) for spec in specs) >= 100
    assert sum(bool(spec.budgets) for spec in specs) >= 100
    assert sum(bool(spec.globals) for spec in specs) >= 50
