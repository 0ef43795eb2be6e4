"""`mgm-2` and `gdba`, which both get out of where `mgm` stops."""

import itertools

import pytest

from dcop_ros import Problem, solve
from dcop_ros.algorithms.registry import configure
from dcop_ros.conformance.judging import simulate
from dcop_ros.conformance.problems import random_spec
from dcop_ros.generators import generate
from dcop_ros.sim.solve import Simulation
from support.sweeps import sampled


def trap():
    problem = Problem()
    for name in 'ab':
        problem.add_variable(name, [0, 1], initial=0)
    problem.add_constraint(['a', 'b'], [[3, 5], [5, 0]])
    return problem


@sampled(50, 200)
def test_no_pair_can_improve_on_what_mgm_2_ends_on(seeds):
    judged = 0
    for seed in range(seeds):
        spec = random_spec(seed)
        result = simulate(spec.build(), 'mgm-2', seed=seed)
        if not result.feasible:
            continue
        judged += 1
        sign, ended = 1 if spec.objective == 'min' else -1, spec.price(result.assignment)
        for pair in itertools.combinations(spec.domains, 2):
            for values in itertools.product(*map(spec.domains.get, pair)):
                price = spec.price({**result.assignment, **dict(zip(pair, values))})
                assert price is None or sign * price >= sign * ended, f'seed {seed}'
    assert judged > 0.75 * seeds


def test_mgm_2_never_gets_worse():
    problem = generate('random', {'variables': 20, 'domain': 4, 'p1': 0.2})
    team, costs = Simulation(problem, configure('mgm-2')), []
    while team.network.advance():
        stages = [c.stage for agent in team.agents.values() for c in agent.computations.values()]
        if len({getattr(stage, 'cycle', -1) // 5 for stage in stages}) == 1:
            costs.append(problem.cost({name: r.value for name, r in team.reports.items()}))
    assert costs == sorted(costs, reverse=True) and len(set(costs)) > 3


def test_both_leave_a_trap_that_holds_mgm():
    assert [solve(trap(), name).cost for name in ('mgm', 'mgm2')] == [3, 0]
    assert solve(trap(), 'gdba', {'increase_mode': 'E'}).cost == 0


@pytest.mark.parametrize(
    ('modifier', 'violation', 'mode', 'cost'),
    [
        ('A', 'NZ', 'E', 0),
        ('M', 'NM', 'C', 0),
        ('A', 'MX', 'E', 3),  # the trap is not at the table's maximum
        ('M', 'NZ', 'R', 3),  # a whole row gets dearer alike
    ],
)
def test_the_modes_of_gdba(modifier, violation, mode, cost):
    settings = {'modifier': modifier, 'violation': violation, 'increase_mode': mode}
    assert solve(trap(), 'gdba', settings).cost == cost


def test_both_beat_mgm_on_weighted_colourings():
    totals = dict.fromkeys(['mgm', 'mgm-2', 'gdba'], 0)
    for seed in range(4):
        problem = generate('weighted-colouring', {'variables': 30, 'density': 3}, seed=seed)
        for name in totals:
            totals[name] += solve(problem, name, seed=seed).cost
    assert totals['gdba'] < totals['mgm-2'] < 0.8 * totals['mgm']
