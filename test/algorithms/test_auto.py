"""`auto`: what it chooses, and that its cost and bound enclose the optimum whenever it stops."""

import math
import random

import pytest

from dcop_ros import Problem, solve
from dcop_ros.algorithms.auto import exact, planner
from dcop_ros.algorithms.inference.dpop import Util
from dcop_ros.algorithms.inference.minibuckets import MiniBuckets
from dcop_ros.algorithms.search import bounds
from dcop_ros.conformance.judging import assert_honest, assert_optimal, simulate
from dcop_ros.conformance.problems import random_spec
from dcop_ros.protocol.solve.computation import Context
from support import toulbar
from support.sweeps import sampled, sweep


def sized(seed, variables, domain, constraints, **options):
    tables = toulbar.random_tables(seed, variables, domain, constraints, **options)
    return tables, toulbar.build(variables, domain, tables)


def test_it_is_dpop_where_the_tables_fit():
    _, problem = sized(1, 10, 4, 14)
    auto, dpop = solve(problem), solve(problem, 'dpop')
    assert (auto.algorithm, auto.status, auto.cost) == ('dpop', 'optimal', dpop.cost)
    assert auto.metrics.messages == dpop.metrics.messages
    assert 'tables fit' in auto.notes[0]


@pytest.mark.slow
@sampled(120, 400, 'size')
def test_a_large_tree_is_solved_exactly(size):
    problem = Problem()
    rng = random.Random(1)
    for number in range(size):
        problem.add_variable(f'x{number}', range(3))
        if number:
            table = [[rng.randint(0, 99) for _ in range(3)] for _ in range(3)]
            problem.add_constraint([f'x{rng.randrange(number)}', f'x{number}'], table)
    result = solve(problem)
    assert (result.status, result.cost) == ('optimal', solve(problem, 'dpop').cost)


@pytest.mark.parametrize(('constraints', 'most'), [(22, 30), (36, 60)])
def test_it_proves_the_thesis_problems_in_few_hops(constraints, most):
    cycles = []
    for seed in range(5):
        tables, problem = sized(seed, 10, 10, constraints)
        result = solve(problem)
        assert (result.status, result.cost) == ('optimal', toulbar.optimum(10, 10, tables))
        cycles.append(result.metrics.cycles)
    assert sum(cycles) / len(cycles) <= most


@pytest.mark.parametrize('algorithm', ['auto', 'bnb-adopt+'])
def test_no_table_sent_passes_max_table(monkeypatch, algorithm):
    sizes, send = [], Context.send

    def measuring(self, target, message):
        if type(message) is Util:
            sizes.append(len(message.costs))
        elif type(message) in MiniBuckets.handlers:
            sizes.extend(4**arity for arity in message.arities)
        send(self, target, message)

    monkeypatch.setattr(Context, 'send', measuring)
    tables, problem = sized(2, 9, 4, 25, ternary=0.3)
    guided = {'heuristic': 'mini-bucket'} if algorithm != 'auto' else {}
    result = solve(problem, algorithm, {'max_table': 20, **guided})
    assert (result.status, result.cost) == ('optimal', toulbar.optimum(9, 4, tables))
    assert max(sizes) == 16


def test_the_cache_saves_messages_and_a_full_one_stays_right(monkeypatch):
    monkeypatch.setattr(exact, '_FIRST', {False: (4, 4)})
    monkeypatch.setattr(exact, '_WIDEST', 4)
    tables, problem = sized(3, 16, 4, 28)
    roomy = solve(problem, parameters={'max_table': 4})
    monkeypatch.setattr(bounds, 'CACHE_NUMBERS', 1)
    cramped = solve(problem, parameters={'max_table': 4})
    assert roomy.cost == cramped.cost == toulbar.optimum(16, 4, tables)
    assert roomy.metrics.messages < cramped.metrics.messages


@pytest.fixture
def as_if_large(monkeypatch):
    """Send small problems, which brute force can judge, down the path that large ones take."""
    monkeypatch.setattr(planner, '_TREE_FIRST', 0)
    monkeypatch.setattr(planner, '_SEARCH_FIRST', 0)


@sampled(40, 300)
@pytest.mark.usefixtures('as_if_large')
def test_the_path_of_large_problems_ends_on_the_optimum(seeds):
    for seed in range(seeds):
        spec = random_spec(seed, budgets=True)
        result = simulate(spec.build(), 'auto', {'max_table': 1 + seed % 4}, seed=seed)
        assert_optimal(spec, result, f'seed {seed}')


@pytest.mark.slow
@sampled(45, 300)
@pytest.mark.usefixtures('as_if_large')
def test_annealing_and_the_relaxation_alone_are_honest_and_nearly_always_right(seeds):
    relaxed = best = tight = 0
    for seed in range(seeds):
        spec = random_spec(seed, budgets=True)
        result = simulate(spec.build(), 'auto', {'effort': 1}, seed=seed)
        assert result.stopped_by == 'finished'
        assert_honest(spec, result, f'seed {seed}')
        relaxed += any('relaxation' in note for note in result.notes)
        best += spec.optimum is None or result.cost == float(spec.optimum)
        tight += result.status in ('optimal', 'infeasible')
    assert relaxed > seeds * 2 / 3 and best > seeds * 5 / 6 and tight > seeds / 2


@pytest.mark.slow
@sampled(4, 260)
def test_the_bound_never_passes_the_optimum_of_toulbar2(seeds):
    cut_off = 0
    for seed in range(seeds):
        rng = random.Random(seed)
        variables, domain = rng.randint(14, 22), rng.randint(3, 4)
        shape = {'ternary': rng.choice([0, 0.1]), 'hard': rng.choice([0, 0, 0.1])}
        tables, problem = sized(seed, variables, domain, int(2.5 * variables), **shape)
        limits = {'max_ticks': rng.randint(60, 500)} if seed % 2 else {}
        parameters = {'max_table': rng.choice([1, 4, 16]), 'effort': rng.choice([1, 1000, 4000])}
        result = simulate(problem, 'auto', parameters, seed=seed, schedule='sync', **limits)
        optimum = toulbar.optimum(variables, domain, tables)
        assert optimum is not None
        assert result.bound <= optimum, f'seed {seed}'
        if result.feasible:
            assert optimum <= result.cost == toulbar.price(tables, result.assignment), (
                f'seed {seed}'
            )
        cut_off += result.status != 'optimal'
    assert cut_off >= seeds * 10 // 13


def test_a_hard_problem_stops_at_its_effort_and_says_how_to_go_on():
    _, problem = sized(4, 50, 5, 150)
    result = solve(problem, parameters={'effort': 20_000})
    assert (result.status, result.stopped_by) == ('feasible', 'finished')
    assert 0.7 * result.cost < result.bound < result.cost
    assert result.metrics.messages < 25_000
    assert 'effort=20,000' in result.notes[0] and '--timeout' in result.notes[0]


def test_error_bound_ends_it_sooner():
    _, problem = sized(5, 20, 4, 50)
    exact = solve(problem, parameters={'max_table': 16})
    loose = solve(problem, parameters={'max_table': 16, 'error_bound': 150})
    assert exact.status == 'optimal'
    assert loose.bound <= exact.cost <= loose.cost <= loose.bound + 150
    assert loose.metrics.messages < exact.metrics.messages


def test_budgets_hold_on_a_problem_too_wide_for_exact_search():
    _, problem = sized(6, 60, 4, 150)
    for number in range(0, 60, 3):
        owner, others = f'x{number}', [f'x{number + 1}', f'x{number + 2}']
        uses = [([owner, other], lambda a, b: a + b) for other in others]
        problem.add_budget(f'b{number}', owner, 3, uses)
    result = solve(problem, parameters={'effort': 20_000})
    assert result.status == 'feasible'
    x = result.assignment
    assert all(2 * x[f'x{n}'] + x[f'x{n + 1}'] + x[f'x{n + 2}'] <= 3 for n in range(0, 60, 3))


def test_an_alldifferent_too_wide_for_a_table_is_satisfied():
    problem = Problem()
    rng = random.Random(7)
    names = [problem.add_variable(f'x{number}', range(30)).name for number in range(30)]
    for name in names:
        problem.add_constraint([name], [rng.randint(0, 99) for _ in range(30)])
    problem.add_alldifferent(names, weight=math.inf)
    result = solve(problem, parameters={'effort': 20_000})
    assert sorted(result.assignment.values()) == list(range(30))
    assert result.bound <= result.cost


@pytest.mark.parametrize(('variables', 'limit'), [(20, 5), sweep(40, 10)])
def test_a_budget_too_wide_for_a_table_is_filled(variables, limit):
    problem = Problem()
    names = [problem.add_variable(f'x{number}', [0, 1]).name for number in range(variables)]
    for name in names:
        problem.add_constraint([name], [1, 0])
    problem.add_budget('fuel', 'x0', limit, [([name], [0, 1]) for name in names])
    assert solve(problem, parameters={'effort': 50_000}).cost == variables - limit


def test_a_wide_constraint_over_fixed_variables_is_solved():
    problem = Problem()
    names = [problem.add_variable(f'x{n}', [n] if n else [0, 1]).name for n in range(40)]
    problem.add_alldifferent(names, weight=3, measure='var')
    problem.add_constraint(['x0'], [2, 0])
    result = solve(problem)
    assert (result.status, result.cost) == ('optimal', 2)


def test_a_narrow_global_constraint_too_large_for_a_table_is_searched():
    problem = Problem()
    for name in 'ab':
        problem.add_variable(name, range(8000))
        problem.add_constraint([name], list(range(8000)))
    problem.add_alldifferent(['a', 'b'])
    result = solve(problem)
    assert (result.status, result.cost) == ('optimal', 1)


@sampled(25, 150)
@pytest.mark.parametrize('large', [False, True])
def test_it_ends_within_its_cycles(large, request, seeds):
    if large:
        request.getfixturevalue('as_if_large')
    for seed in range(seeds):
        spec, cycles = random_spec(seed, budgets=True), 1 + seed % 50
        settings = {'cycles': cycles, 'max_table': (1, 4, 1000)[seed % 3]}
        result = simulate(spec.build(), 'auto', settings, seed=seed, schedule='sync')
        assert result.stopped_by == 'finished' and result.metrics.cycles <= cycles, f'seed {seed}'
        assert_honest(spec, result, f'seed {seed}')


@pytest.mark.parametrize(('variables', 'constraints'), [(14, 70), (25, 70), sweep(40, 200)])
@pytest.mark.parametrize('cycles', [40, 130, sweep(300)])
def test_it_uses_its_cycles_on_a_hard_problem(variables, constraints, cycles):
    _, problem = sized(cycles, variables, 8, constraints)
    result = solve(problem, parameters={'cycles': cycles, 'max_table': 600})
    assert result.feasible and result.bound > 0 and result.metrics.cycles <= cycles
    if result.status != 'optimal':
        assert result.metrics.cycles > 0.8 * cycles and f'cycles={cycles}' in ''.join(result.notes)


@pytest.mark.slow
def test_the_bound_rides_in_the_hops_of_annealing():
    _, problem = sized(8, 60, 5, 240)
    both, alone = solve(problem, 'auto', {'cycles': 48}), solve(problem, 'anneal', {'cycles': 36})
    assert both.metrics.cycles <= alone.metrics.cycles + 4
    assert both.cost < 1.03 * alone.cost and both.bound > 0.6 * both.cost


def depots(seed, sites=12, customers=12):
    """Tables of facility location: each customer picks a site, which must then be open."""
    rng, problem = random.Random(seed), Problem()
    opening = [rng.randint(100, 300) for _ in range(sites)]
    serving = [[rng.randint(0, 400) for _ in range(sites)] for _ in range(customers)]
    for site, cost in enumerate(opening):
        problem.add_variable(f's{site}', [0, 1])
        problem.add_constraint([f's{site}'], [0, cost])
    for customer, costs in enumerate(serving):
        problem.add_variable(f'c{customer}', range(sites))
        problem.add_constraint([f'c{customer}'], costs)
        for site in range(sites):
            shut = [math.inf if site == chosen else 0 for chosen in range(sites)]
            problem.add_constraint([f's{site}', f'c{customer}'], [shut, [0] * sites])
    choices = ([s for s in range(sites) if mask >> s & 1] for mask in range(1, 2**sites))
    return problem, min(
        sum(opening[s] for s in used) + sum(min(row[s] for s in used) for row in serving)
        for used in choices
    )


@pytest.mark.slow
@pytest.mark.parametrize('schedule', ['sync', sweep('random')])
def test_with_no_limit_on_effort_the_bound_gets_turns_of_its_own(schedule):
    problem, optimum = depots(1)
    parameters = {'effort': math.inf, 'max_table': 2}
    result = simulate(problem, 'auto', parameters, seed=1, schedule=schedule, max_ticks=3000)
    sent = result.metrics.messages_by_type
    assert (result.status, result.cost) == ('optimal', optimum)
    assert sent['Shifts'] > sent['Copies'] / 4


@pytest.mark.slow
@sampled(4, 12)
def test_the_bound_of_those_turns_is_true_whenever_the_team_is_stopped(seeds):
    for seed in range(seeds):
        tables, problem = sized(seed, 18, 3, 50, ternary=0.1, hard=0.05 * (seed % 2))
        parameters = {'effort': math.inf, 'max_table': 3}
        result = simulate(problem, 'auto', parameters, seed=seed, max_ticks=200 + 60 * seed)
        assert result.bound <= toulbar.optimum(18, 3, tables), f'seed {seed}'
        assert result.cost == toulbar.price(tables, result.assignment), f'seed {seed}'


@pytest.mark.slow
@sampled(12, 40)
def test_search_in_narrow_batches_and_many_slices_ends_on_the_optimum(monkeypatch, seeds):
    monkeypatch.setattr(exact, '_FIRST', {False: (3, 1)})
    monkeypatch.setattr(exact, '_WIDEST', 2)
    monkeypatch.setattr(exact, '_FIRST_SWEEPS', 1)
    for seed in range(seeds):
        tables, problem = sized(seed, 10, 3, 18, ternary=0.2, hard=0.1 * (seed % 4))
        result = simulate(problem, 'auto', {'max_table': 3}, seed=seed)
        assert result.status in ('optimal', 'infeasible'), f'seed {seed}'
        assert result.cost == toulbar.optimum(10, 3, tables), f'seed {seed}'
