"""Every algorithm of the registry, in each of its variants, against brute force."""

import pytest

from dcop_ros import InputError
from dcop_ros.algorithms.registry import ALGORITHMS
from dcop_ros.conformance import check_guarantee, check_replay, check_stopping
from dcop_ros.conformance.judging import simulate
from dcop_ros.conformance.problems import random_spec
from support.sweeps import sampled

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


@sampled(6, SEEDS)
@pytest.mark.parametrize(('algorithm', 'parameters'), CASES)
def test_agents_end_on_what_is_guaranteed(algorithm, parameters, seeds):
    thorough = algorithm.guarantee == 'optimal' or not parameters
    check_guarantee(algorithm.name, parameters, seeds=seeds if thorough else seeds // 5)


@sampled(9, 90)
@pytest.mark.parametrize(('algorithm', 'parameters'), CASES)
def test_a_team_stopped_at_any_moment_winds_down_and_is_honest(algorithm, parameters, seeds):
    assert check_stopping(algorithm.name, parameters, seeds=seeds) >= seeds // 9


@sampled(1, 10)
@pytest.mark.parametrize('name', ALGORITHMS)
def test_one_seed_gives_one_run(name, seeds):
    check_replay(name, seeds=seeds)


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
