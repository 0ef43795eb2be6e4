"""The claims of Modi et al. (2005), and of the thesis's chapter 3, one test each."""

import itertools
import math
import random
from fractions import Fraction
from functools import cache

import pytest

from dcop_ros import Problem, solve
from dcop_ros.algorithms.registry import configure
from dcop_ros.algorithms.search.core import Search
from dcop_ros.conformance.judging import assert_honest, assert_optimal, simulate
from dcop_ros.conformance.problems import Spec, random_spec
from dcop_ros.generators import generate
from dcop_ros.model.costs import INFINITY
from dcop_ros.sim.solve import Simulation
from support.sweeps import sampled

FAMILY = [
    ('adopt', {}),
    ('adopt+', {}),
    ('adopt+', {'heuristic': 'dp2'}),
    ('bnb-adopt', {}),
    ('bnb-adopt+', {}),
    ('bnb-adopt+', {'heuristic': 'dp2'}),
    ('adopt-k', {'k': 5}),
]
family = pytest.mark.parametrize(('name', 'parameters'), FAMILY, ids=str)


@cache
def plain_spec(seed, unit=1):
    """Whole non-negative costs, so that the agents' units are the oracle's."""
    rng = random.Random(seed)
    spec = Spec(domains={f'x{i}': tuple(range(rng.choice([2, 3]))) for i in range(6)})
    for _ in range(8):
        scope = rng.sample(list(spec.domains), rng.choice([1, 2, 2, 2, 3]))
        tuples = itertools.product(*map(spec.domains.get, scope))
        costs = {t: math.inf if rng.random() < 0.08 else unit * rng.randint(0, 9) for t in tuples}
        spec.tables.append((scope, costs))
    return spec


def watch(problem, name, parameters, seed, check):
    """Call `check(search)` after every step of every variable that is searching."""
    schedule = 'random' if seed % 4 else 'sync'
    team = Simulation(problem, configure(name, parameters), seed=seed, schedule=schedule)

    def observe(agent):
        for computation in agent.computations.values():
            stage = computation._stages[-1]
            if isinstance(stage, Search) and not stage.done:
                check(stage)

    team.network.observer = observe
    return team.run(max_ticks=100_000)


@cache
def subtree_optimum(seed, subtree, context):
    spec = plain_spec(seed)
    tables = [(scope, costs) for scope, costs in spec.tables if set(scope) & set(subtree)]
    best = INFINITY
    for values in itertools.product(*map(spec.domains.get, subtree)):
        known = dict([*zip(subtree, values), *context])
        best = min(best, sum(costs[tuple(map(known.get, scope))] for scope, costs in tables))
    return best


def subtree(parents, name):
    children = [child for child, parent in parents.items() if parent == name]
    return (name, *(below for child in children for below in subtree(parents, child)))


@sampled(8, 40)
@family
def test_theorem_1_every_agents_bounds_hold_its_subtrees_optimum(name, parameters, seeds):
    apart = 0
    for seed in range(seeds):
        problem = plain_spec(seed).build()
        parents = simulate(problem, 'dpop').parents  # the tree depends on the problem alone

        def check(search, seed=seed, parents=parents):
            nonlocal apart
            own, tree, bounds = search.context.name, search.tree, search.bounds
            context = tuple(zip(tree.separator, bounds.values))
            optimum = subtree_optimum(seed, subtree(parents, own), context)
            lower, upper = min(INFINITY, *bounds.lower), min(INFINITY, *bounds.upper)
            assert lower <= optimum <= upper, f'seed {seed}, {own}'
            apart += 0 < lower < upper < INFINITY

        assert_optimal(plain_spec(seed), watch(problem, name, parameters, seed, check))
    assert apart > 2.5 * seeds


@sampled(12, 40)
@pytest.mark.parametrize('error', [0, 4])
@pytest.mark.parametrize(('name', 'parameters'), [*FAMILY[:3], FAMILY[-1]], ids=str)
def test_the_three_threshold_invariants_hold_after_every_step(name, parameters, error, seeds):
    raised = 0

    def check(search):
        nonlocal raised
        bounds, value, threshold = search.bounds, search.value, search.strategy.threshold
        lower, upper = min(INFINITY, *bounds.lower), min(INFINITY, *bounds.upper)
        assert lower <= threshold <= upper
        if search.tree.parent is None:
            assert threshold == min(lower + search.error, upper)
        if lower == INFINITY or not search.children:
            return
        shares = {child: search.values_sent[child].threshold for child in search.children}
        for child, share in shares.items():
            known = search.children[child]
            assert known.lower[value] <= share <= known.upper[value]
            raised += share > known.lower[value]
        if name == 'adopt-k':  # which may keep a value whose lower bound is above the threshold
            threshold = max(threshold, bounds.lower[value])
        assert bounds.delta[value] + sum(shares.values()) == threshold

    for seed in range(seeds):
        watch(plain_spec(seed).build(), name, {**parameters, 'error_bound': error}, seed, check)
    assert raised > seeds / 4


def figure_2():
    problem = Problem()
    for number in 1, 2, 3, 4:
        problem.add_variable(f'x{number}', (0, 1), priority=-number)
    for a, b in '12', '13', '23', '24':
        problem.add_constraint([f'x{a}', f'x{b}'], [[1, 2], [2, 0]])
    return problem


@family
@sampled(6, 20)
def test_figure_2_ends_on_all_ones(name, parameters, seeds):
    for seed in range(seeds):
        result = simulate(figure_2(), name, parameters, seed=seed)
        assert (result.status, result.cost) == ('optimal', 0)
        assert result.assignment == {'x1': 1, 'x2': 1, 'x3': 1, 'x4': 1}
        assert result.parents == {'x1': None, 'x2': 'x1', 'x3': 'x2', 'x4': 'x2'}


def test_figure_7_with_error_bound_4_ends_sooner_on_all_zeros():
    roots = set()

    def check(search):
        if search.tree.parent is None:
            roots.add((search.value, search.strategy.threshold))

    result = watch(figure_2(), 'adopt', {'error_bound': 4}, 0, check)
    assert (result.status, result.cost, result.bound) == ('feasible', 4, 0)
    assert result.assignment == {'x1': 0, 'x2': 0, 'x3': 0, 'x4': 0}
    assert roots == {(0, 4)}  # x1 never tries 1
    assert result.metrics.cycles < simulate(figure_2(), 'adopt', schedule='sync').metrics.cycles


@sampled(10, 150)
@family
def test_no_result_is_outside_its_error_bound(name, parameters, seeds):
    used = 0
    for seed in range(seeds):
        spec, error = random_spec(seed, budgets=True), [0.05, 1, 2.5, 40, 10**9][seed % 5]
        result = simulate(spec.build(), name, {**parameters, 'error_bound': error}, seed=seed)
        assert result.stopped_by == 'finished'
        assert_honest(spec, result, f'seed {seed}')
        assert result.feasible == (spec.optimum is not None), f'seed {seed}'
        if result.feasible:
            gap = abs(Fraction(str(result.cost)) - Fraction(str(result.bound)))
            assert gap <= Fraction(str(error)), f'seed {seed}'
            used += spec.price(result.assignment) != spec.optimum
    assert used >= seeds // 50


@family
@pytest.mark.parametrize('objective', ['min', 'max'])
def test_parts_that_never_talk_share_one_error_bound(name, parameters, objective):
    """Each part's first answer is 0.4 off, which the whole bound would allow to each."""
    sign = 1 if objective == 'min' else -1
    spec = Spec(objective, {f'{v}{part}': (0, 1) for part in range(4) for v in 'abc'})
    costs = {(0, 0): 0.2 * sign, (0, 1): 1 * sign, (1, 0): 1 * sign, (1, 1): 0}
    spec.tables = [([f'{u}{n}', f'{v}{n}'], costs) for n in range(4) for u, v in ('ab', 'bc')]

    def cost(error):
        settings = {**parameters, 'error_bound': error}
        result = simulate(spec.build(), name, settings, schedule='sync')
        assert abs(result.cost - result.bound) <= error
        return abs(result.cost)

    assert cost(0.5) <= 0.5
    assert cost(8) == 1.6


@pytest.mark.parametrize('name', ['adopt', 'adopt+', 'bnb-adopt+', 'sync-id', 'sync-bb', 'afb'])
@sampled(3, 10)
def test_costs_of_ten_to_the_ten_take_no_more_steps_than_small_ones(name, seeds):
    for seed in range(seeds):
        specs = plain_spec(seed), plain_spec(seed, 10**10)
        small, large = (simulate(spec.build(), name, schedule='sync') for spec in specs)
        assert_optimal(specs[1], large)
        assert large.metrics.messages == small.metrics.messages


def test_k_is_in_the_problems_units():
    for seed in range(10):
        small = simulate(plain_spec(seed).build(), 'adopt-k', {'k': 3}, seed=seed)
        large = simulate(plain_spec(seed, 10**10).build(), 'adopt-k', {'k': 3e10}, seed=seed)
        assert large.metrics.messages == small.metrics.messages


def total(measure, problems, name, parameters=None):
    results = [simulate(problem, name, parameters, schedule='sync') for problem in problems]
    return sum(getattr(result.metrics, measure) for result in results)


def test_suppression_saves_messages_and_costs_no_cycles():
    problems = [
        generate('random', {'variables': 7, 'domain': 5, 'p1': 0.6}, seed=s) for s in (0, 1)
    ]
    plain, plus = (total('messages', problems, name) for name in ('bnb-adopt', 'bnb-adopt+'))
    assert plain > 2.5 * plus
    plain, plus = (total('cycles', problems, name) for name in ('bnb-adopt', 'bnb-adopt+'))
    assert plus == pytest.approx(plain, rel=0.05)


@sampled(1, 3)
def test_a_small_k_rebuilds_more_abandoned_solutions(seeds):
    shape = {'variables': 7, 'domain': 4, 'p1': 0.6}
    problems = [generate('random', shape, seed=seed) for seed in range(seeds)]
    eager, patient = (total('cycles', problems, 'adopt-k', {'k': k}) for k in (1, math.inf))
    assert eager > 1.5 * patient


def test_dp2_is_exact_on_a_tree_and_takes_a_message_a_link():
    for seed in range(5):
        problem, bounds = generate('random', {'p1': 0.2}, seed=seed), []

        def check(search, bounds=bounds):
            if search.tree.parent is None:
                bounds.append(min(search.bounds.lower))

        result = watch(problem, 'bnb-adopt+', {'heuristic': 'dp2'}, seed, check)
        assert bounds[0] == result.cost == simulate(problem, 'dpop').cost
        assert result.metrics.messages_by_type['Estimate'] == 9


def test_a_solved_child_needs_no_thresholds():
    chain = generate('sensor-chain', {'areas': 40}, seed=0)
    settings = {'heuristic': 'dp2', 'heuristic_weight': 0.5}
    usual = solve(chain, 'bnb-adopt+', settings)
    quiet = solve(chain, 'bnb-adopt+', settings | {'thresholds': 'unsolved'})
    assert (quiet.cost, quiet.metrics.cycles) == (usual.cost, usual.metrics.cycles)
    assert quiet.metrics.messages < 0.7 * usual.metrics.messages
