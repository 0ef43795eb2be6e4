"""What t-opt, k-opt, kopt-sync and MGM end on, against brute force over every group."""

import itertools
import math

import pytest

from dcop_ros import InputError, Problem
from dcop_ros.algorithms.local import groups, optimum
from dcop_ros.algorithms.registry import configure
from dcop_ros.conformance.judging import assert_honest, simulate
from dcop_ros.conformance.problems import Spec
from dcop_ros.generators import generate
from dcop_ros.sim.solve import Simulation
from support.local_optima import better_move, sparse_spec, values_of
from support.sweeps import sampled

PLAIN = {'subset_locking': False, 'partial_sync': False}
CASES = [
    ('t-opt', {'t': 0}, {}),
    ('t-opt', {'t': 1}, {}),
    ('t-opt', {'t': 1}, PLAIN),
    ('t-opt', {'t': 2}, {'backoff': False}),
    ('t-opt', {'t': 3}, {'partial_sync': False}),
    ('k-opt', {'k': 1}, {}),
    ('k-opt', {'k': 2}, {'subset_locking': False}),
    ('k-opt', {'k': 3}, {}),
    ('k-opt', {'k': 4}, PLAIN),
    ('k-opt', {'k': 5}, {}),
    ('kopt-sync', {'k': 2}, {}),
    ('kopt-sync', {'k': 3}, {}),
    ('kopt-sync', {'k': 4}, {}),
]


def ending(spec, algorithm, parameters, seed):
    team = Simulation(spec.build(), configure(algorithm, parameters), seed=seed, schedule='random')
    result = team.run(max_ticks=100_000)
    assert result.stopped_by == 'finished', f'seed {seed}'
    return values_of(team)


@sampled(3, 40)
@pytest.mark.parametrize(('algorithm', 'criterion', 'options'), CASES, ids=str)
def test_no_group_can_improve_on_the_end(algorithm, criterion, options, seeds):
    for seed in range(seeds * 3 // 8 if criterion.get('k', 0) > 3 else seeds):
        spec = sparse_spec(seed)
        values = ending(spec, algorithm, criterion | options, seed)
        assert better_move(spec, values, **criterion) is None, f'seed {seed}'


def test_mgm_ends_where_no_variable_can_improve_though_two_often_can():
    improvable = 0
    for seed in range(60):
        spec = sparse_spec(seed)
        values = ending(spec, 'mgm', {}, seed)
        assert better_move(spec, values, k=1) is None, f'seed {seed}'
        improvable += better_move(spec, values, k=2) is not None
    assert improvable >= 10


@sampled(15, 60)
@pytest.mark.parametrize('largest', [1, 8])
def test_branch_and_bound_solves_what_elimination_leaves(largest, monkeypatch, seeds):
    monkeypatch.setattr(optimum, 'MAX_JOIN', largest)
    for seed in range(seeds):
        spec = sparse_spec(seed, 7)
        values = ending(spec, 't-opt', {'t': 2}, seed)
        assert better_move(spec, values, t=2) is None, f'seed {seed}'


def test_violations_still_rank_first_where_their_sum_passes_64_bits():
    spec = Spec(domains=dict.fromkeys('abcdef', (0, 1, 2)))
    spec.tables = [(['a'], {(0,): 0, (1,): 2 * 10**17, (2,): 1})]
    spec.globals = [('alldifferent', list('abcdef'), {'weight': math.inf, 'measure': 'dec'})] * 9
    for algorithm, criterion in ('t-opt', {'t': 1}), ('k-opt', {'k': 2}):
        assert better_move(spec, ending(spec, algorithm, criterion, 0), **criterion) is None


@sampled(10, 40)
@pytest.mark.parametrize(
    ('algorithm', 'criterion'),
    [('t-opt', {'t': 1}), ('t-opt', {'t': 2}), ('k-opt', {'k': 3})],
    ids=str,
)
def test_the_guarantee_holds_of_the_whole_reward(algorithm, criterion, seeds):
    for seed in range(seeds):
        spec = sparse_spec(seed, 8, rewards=True)
        result = simulate(spec.build(), algorithm, criterion, seed=seed)
        assert_honest(spec, result, f'seed {seed}')
        assert 0 < result.guarantee <= 1
        assert result.cost >= result.guarantee * spec.optimum, f'seed {seed}'


def chain(objective='max', length=6, table=((3, 0), (0, 4))):
    problem = Problem(objective=objective)
    names = [problem.add_variable(f'x{i}', [0, 1]).name for i in range(length)]
    for pair in itertools.pairwise(names):
        problem.add_constraint(pair, table)
    return problem


@pytest.mark.parametrize('algorithm', ['t-opt', 'k-opt'])
def test_there_is_no_guarantee_without_its_premises(algorithm):
    assert simulate(chain(), algorithm).guarantee > 0
    penalised, apart = chain(), chain()
    penalised.add_alldifferent(['x0', 'x1'], weight=1)
    apart.add_variable('alone', [0, 1])
    apart.add_constraint(['alone'], [-5, -6])
    for problem in (
        chain('min'),
        chain('min', table=[[-3, 0], [0, -4]]),
        chain(table=[[3, -1], [0, 4]]),
        chain(table=[[3, -math.inf], [0, 4]]),
        penalised,
        apart,
    ):
        result = simulate(problem, algorithm)
        assert result.feasible and result.guarantee is None


def test_groups_smaller_than_a_constraint_guarantee_nothing_for_the_team():
    problem = chain()
    assert simulate(problem, 'k-opt', {'k': 2}).guarantee > 0
    assert simulate(problem, 't-opt', {'t': 0}).guarantee is None
    for name in 'abc':
        problem.add_variable(name, [0, 1])
    problem.add_constraint(['a', 'b', 'c'], lambda *values: 1000 * all(values))
    assert simulate(problem, 'k-opt', {'k': 2}).guarantee is None


def test_a_run_cut_short_has_a_guarantee_only_at_a_local_optimum():
    without = 0
    for seed in range(40):
        spec = sparse_spec(seed, rewards=True)
        limits = ({'cycles': 1 + 3 * seed}, None) if seed % 2 else ({}, 4 * seed)
        result = simulate(spec.build(), 't-opt', limits[0], seed=seed, max_ticks=limits[1])
        assert result.feasible
        without += result.guarantee is None
        assert result.guarantee is None or not better_move(spec, result.assignment, t=1)
    assert 10 <= without < 40


def test_a_group_too_hard_to_solve_costs_the_guarantee_and_says_so():
    problem = generate('gnm', {'variables': 8, 'degree': 7, 'domain': 6})
    cut = simulate(problem, 't-opt', {'max_nodes': 5})
    assert (cut.status, cut.guarantee) == ('feasible', None)
    assert 'raise max_nodes' in cut.notes[0]
    whole = simulate(problem, 't-opt')
    assert (whole.status, whole.guarantee) == ('optimal', 1)
    assert whole.cost == simulate(problem, 'dpop').cost


def test_too_many_groups_are_refused_by_name(monkeypatch):
    monkeypatch.setattr(groups, '_MAX_GROUPS', 100)
    with pytest.raises(InputError, match=r"variable 'x\d+'.*k=5.*too many groups"):
        simulate(generate('nlpa', {'variables': 30, 'domain': 2}), 'k-opt', {'k': 5})


@pytest.mark.parametrize(('algorithm', 'criterion'), [('t-opt', 't'), ('k-opt', 'k')])
def test_a_group_that_spans_the_problem_proves_the_optimum(algorithm, criterion):
    result = simulate(chain(length=12), algorithm, {criterion: 10**6})
    assert (result.status, result.cost) == ('optimal', 44)
    assert result.metrics.counters['groups'] == 1
