"""Names and settings mean the same wherever they are given."""

import math

import pytest

from dcop_ros import InputError, Problem, solve
from dcop_ros.algorithms.registry import ALGORITHMS, configure, find
from dcop_ros.conformance.judging import assert_honest, simulate
from dcop_ros.conformance.problems import random_spec
from dcop_ros.generators import generate
from dcop_ros.protocol.one_off import OneOffMember
from dcop_ros.protocol.rounds.local_problem import LocalProblem
from dcop_ros.protocol.timing import Timing
from support.sweeps import sampled

BOUNDED = [a.name for a in ALGORITHMS.values() if 'error_bound' in a.settings({})]


def test_every_name_is_found_in_any_spelling():
    for name, algorithm in ALGORITHMS.items():
        for spelling in name.upper(), name.replace('-', ''), name.title().replace('-', '_'):
            assert find(spelling) is algorithm
    assert solve(generate('colouring'), 'SyncBB').algorithm == 'sync-bb'
    with pytest.raises(InputError, match="did you mean 'max-sum'"):
        find('maxsun')


@sampled(3, 40)
@pytest.mark.parametrize('algorithm', BOUNDED)
@pytest.mark.parametrize('error', [1e6, 1e30, math.inf])
def test_a_huge_error_bound_gives_a_feasible_answer_if_there_is_one(algorithm, error, seeds):
    problem = Problem()
    for name in 'ab':
        problem.add_variable(name, [0, 1])
    problem.add_constraint(['a', 'b'], [[math.inf] * 2, [1 / 3, 1]])
    assert simulate(problem, algorithm, {'error_bound': error}).assignment['a'] == 1
    for seed in range(seeds):
        spec = random_spec(seed, budgets=True)
        result = simulate(spec.build(), algorithm, {'error_bound': error}, seed=seed)
        assert result.stopped_by == 'finished', f'seed {seed}'
        assert result.feasible == (spec.optimum is not None), f'seed {seed}'
        assert_honest(spec, result, f'seed {seed}')


def test_a_timeout_lifts_only_the_default_effort():
    assert configure('auto').under(5).settings['effort'] == math.inf
    assert configure('auto').under(None).settings['effort'] == 1e6
    assert configure('auto', {'effort': 1e6}).under(5).settings['effort'] == 1e6


@pytest.mark.parametrize(('timeout', 'effort'), [(5, math.inf), (None, 1e6)])
def test_an_agents_own_time_limit_lifts_it_too(timeout, effort):
    problem = generate('colouring')
    name, part = next(iter(problem.parts().items()))
    local = LocalProblem.of(part, name, problem.scale)
    member = OneOffMember(local, configure('auto'), incarnation=1, timing=Timing.one_off(timeout))
    member.step(0.0)
    (computation,) = member._rounds.latest.agent.computations.values()
    assert computation.context.settings['effort'] == effort
