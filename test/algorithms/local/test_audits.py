"""t-opt and k-opt under budgets, whose owners refuse moves and show no figure."""

import itertools
import random
from dataclasses import replace

import networkx
import pytest

from dcop_ros import Problem, solve
from dcop_ros.algorithms.local.audits import Audit, Overdraft
from dcop_ros.algorithms.registry import configure
from dcop_ros.sim.solve import Simulation
from support.budgets import budget_spec
from support.local_optima import groups_of, sparse_spec, values_of
from support.schedules import Schedule
from support.sweeps import sampled

CASES = [('t-opt', {'t': 0}), ('t-opt', {'t': 1}), ('k-opt', {'k': 2}), ('k-opt', {'k': 3})]


def with_budgets(seed):
    """Add budgets that a known start keeps to a problem too wide for one group."""
    rng, spec = random.Random(seed), sparse_spec(seed, rewards=True)
    start = {name: rng.choice(values) for name, values in spec.domains.items()}
    names = list(spec.domains)
    for _ in range(3):
        first = rng.randrange(len(names) - 2)
        scope = names[first : first + rng.randint(1, 4)]
        uses = [([n], {(v,): rng.randint(0, 3) for v in spec.domains[n]}) for n in scope]
        limit = sum(use[start[name],] for (name,), use in uses) + rng.randint(0, 1)
        spec.budgets.append((rng.choice(scope), limit, True, uses))
    return spec, start


@sampled(5, 100)
@pytest.mark.parametrize(('algorithm', 'criterion'), CASES, ids=str)
def test_a_feasible_start_ends_where_no_group_can_improve_within_the_budgets(
    algorithm, criterion, seeds
):
    refusals = 0
    for seed in range(seeds):
        spec, start = with_budgets(seed)
        team = Simulation(
            spec.build(), configure(algorithm, criterion), seed=seed, schedule='random'
        )
        for agent in team.agents.values():
            for name, computation in agent.computations.items():
                view = computation.context.view
                object.__setattr__(view, 'variable', view.variable._replace(initial=start[name]))
        result = team.run(max_ticks=100_000)
        refusals += result.metrics.counters.get('nogoods', 0)
        end = values_of(team)
        assert result.stopped_by == 'finished' and spec.price(end) >= spec.price(start)
        linked = [([name for (name,), _ in uses], {}) for *_, uses in spec.budgets]
        for group in groups_of(replace(spec, tables=spec.tables + linked), **criterion):
            for values in itertools.product(*map(spec.domains.get, group)):
                price = spec.price(end | dict(zip(group, values)))
                assert price is None or price <= spec.price(end), f'seed {seed}'
    assert refusals >= seeds / 2


@sampled(12, 200)
def test_a_group_that_spans_the_problem_proves_the_optimum_or_that_there_is_none(seeds):
    for seed in range(seeds):
        spec = budget_spec(seed)
        result = solve(spec.build(), 't-opt', parameters={'t': 9}, seed=seed, schedule='random')
        assert result.status == ('infeasible' if spec.optimum is None else 'optimal'), seed
        assert result.cost == spec.optimum


@pytest.mark.parametrize('algorithm', ['t-opt', 'k-opt'])
def test_a_random_start_finds_its_way_into_a_schedules_budgets(algorithm):
    schedule = Schedule.draw(16, 30)
    result = solve(schedule.problem(), algorithm)
    assert schedule.worth(result.assignment) == result.cost >= 0.95 * schedule.optimum()


def test_a_budget_too_wide_for_a_table_is_filled():
    problem = Problem.from_graph(networkx.empty_graph(24), range(2), None)
    for name in problem.variables:
        problem.add_constraint([name], [1, 0])
    problem.add_budget('fuel', '0', 6, [([name], [0, 1]) for name in problem.variables])
    result = solve(problem, 't-opt', parameters={'max_nodes': 2000})
    assert (result.status, result.cost) == ('feasible', 18) and 'max_nodes' in result.notes[0]


@pytest.mark.parametrize(
    'heard',
    [
        Audit('b', 1, 'a', '<budget fuel>', (0,)),
        Audit('b', 1, 'a', '<budget fuel>', (0, 2)),
        Overdraft('<budget fuel>', (0, 0), ()),
        Overdraft('<budget fuel>', (1, 1), (0,)),
        Overdraft('<budget fuel>', (0, 1), (2,)),
    ],
)
def test_a_damaged_audit_or_nogood_is_refused(heard):
    problem = Problem()
    for name in 'ab':
        problem.add_variable(name, range(2))
    problem.add_budget('fuel', 'a', 1, [([name], [0, 1]) for name in 'ab'])
    team = Simulation(problem, configure('t-opt'))
    team.run()
    assert team.agents['a'].valid('b', ('b', 'a', Overdraft('<budget fuel>', (1, 1), (1, 1))))
    assert not team.agents['a'].valid('b', ('b', 'a', heard))
