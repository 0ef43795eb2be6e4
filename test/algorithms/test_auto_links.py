"""`auto` on links that take time, and on links that carry damaged messages."""

import numpy as np
import pytest

from dcop_ros import Problem, solve
from dcop_ros.algorithms.registry import configure
from dcop_ros.generators import generate
from dcop_ros.sim.solve import Simulation
from support import toulbar
from support.sweeps import sweep


def test_slow_links_get_small_tables_and_quick_ones_dpop():
    tables = toulbar.random_tables(1, 8, 10, 16)
    problem, optimum = toulbar.build(8, 10, tables), toulbar.optimum(8, 10, tables)
    lan, wifi = (solve(problem, radio=radio) for radio in ('lan', 'wifi'))
    assert (lan.status, lan.cost) == (wifi.status, wifi.cost) == ('optimal', optimum)
    assert (lan.algorithm, wifi.algorithm) == ('dpop', 'auto') and 'slow' in wifi.notes[0]
    assert wifi.metrics.bytes < lan.metrics.bytes / 5


@pytest.mark.slow
@pytest.mark.parametrize('timeout', [2, sweep(4), sweep(8)])
def test_under_a_timeout_on_a_radio_it_anneals_to_the_end_and_builds_no_tree(timeout):
    problem = generate('random', {'variables': 30, 'p1': 0.35}, seed=timeout)
    result = solve(problem, radio='delay=0.03', timeout=timeout)
    assert result.stopped_by == 'timeout' and result.metrics.radio_seconds < timeout + 1
    assert 'Buckets' not in result.metrics.messages_by_type
    assert 0 < result.bound < result.cost < solve(problem, 'dsa').cost


def test_a_small_team_needs_no_token_to_build_its_tree():
    problem = generate('random', {'p1': 0.8})
    team = Simulation(problem, configure('auto'))
    result = team.run()
    assert result.status == 'optimal' and team.network.now - result.metrics.cycles <= 8


def test_a_crowd_that_starts_together_does_not_jam_its_radio():
    problem = Problem()
    problem.add_alldifferent([problem.add_variable(f'r{n}', range(17)).name for n in range(18)])
    result = solve(problem, radio='wifi')
    assert result.status == 'infeasible' and result.metrics.wire_bytes < 2_500_000


NONE = np.zeros(0, dtype=np.int64)
FAULTS = {
    'Plan': [{'action': 9}, {'amount': -1}, {'copies': 10**6}],
    'Shifts': [{'costs': ()}, {'value': 99}],
    'LastShifts': [{'costs': (0.0,)}],
    'Findings': [{'bound': float('inf')}],
    'Buckets': [{'bits': 0}, {'bits': 99}, {'places': (99,)}],
    'Branches': [{'number': 0}, {'number': 10**6}, {'limits': NONE}, {'values': NONE}],
    'BranchBounds': [{'bounds': NONE}, {'bits': 0}, {'solution_bits': 0}],
    'Settle': [{'values': (99,)}],
    'AuctionBids': [{'bidders': (99,)}, {'floor': -1}, {'variables': 10**6}],
    'AuctionPrices': [{'awards': ()}, {'counts': (99,)}],
}


@pytest.mark.slow
def test_damaged_messages_and_strangers_are_refused():
    problem = generate('random', {'variables': 18, 'domain': 5, 'p1': 0.4})
    problem.add_alldifferent(['x1', 'x2', 'x3', 'x4'])
    team, tried = Simulation(problem, configure('auto', {'max_table': 25})), set()
    for agent in team.agents.values():

        def step(inbox, now, agent=agent, step=agent.step):
            for source, target, message in (e for batch in inbox for e in batch[0]):
                kind = type(message).__name__
                # A message for a stage that has not begun is checked when it does.
                if kind in FAULTS and not agent.valid('stranger', ('stranger', target, message)):
                    tried.add(kind)
                    assert agent.valid(source, (source, target, message))
                    for fault in FAULTS[kind]:
                        damaged = (source, target, message._replace(**fault))
                        assert not agent.valid(source, damaged), (kind, fault)
            return step(inbox, now)

        agent.step = step
    assert team.run().status == 'optimal'
    assert tried == FAULTS.keys()
