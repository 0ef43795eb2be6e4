"""A message with a field out of range is refused before it can harm a search."""

import numpy as np
import pytest

from dcop_ros.algorithms.registry import configure
from dcop_ros.generators import generate
from dcop_ros.sim.solve import Simulation

FAULTS = {
    'Subtotal': [{'costs': (-1,), 'violations': ()}, {'costs': (1, 2), 'violations': (0,)}],
    'BestSeen': [{'cost': -1}],
    'Bid': [{'value': 3}],
    'Pairing': [{'value': 3}, {'yours': 3}, {'costs': (1,)}],
    'Copies': [{'values': np.zeros(1, dtype=np.int64)}, {'values': np.full(2, -1)}],
    'Selection': [{'sources': np.zeros(1, dtype=np.int64)}],
    'Holding': [{'value': 3}, {'cycle': 10**6}],
    'Belief': [{'value': 3}, {'costs': (0.0,)}, {'costs': (0.0, 0.0, float('nan'))}],
    'Knowledge': [{'entries': np.zeros(1, dtype=np.int64)}, {'arities': ()}, {'sizes': (0,)}],
    'News': [
        {'values': ()},
        {'variables': ('?',), 'values': (0,), 'versions': (1,), 'hops': (0,)},
    ],
    'Lock': [{'spans': ()}, {'gain': -1}, {'variables': ('?',)}],
    'Vote': [{'doubtful': ('x1',), 'values': ()}],
    'Release': [],
    'Canvass': [{'cost': -1}, {'most_arity': 0}],
    'Proposals': [{'lengths': (99,)}],
}


@pytest.mark.parametrize(
    ('algorithm', 'kinds'),
    [
        ('mgm', {'Bid', 'Subtotal', 'BestSeen'}),
        ('mgm-2', {'Pairing'}),
        ('anneal', {'Copies', 'Selection'}),
        ('dsa', {'Holding'}),
        ('max-sum', {'Belief'}),
        ('t-opt', {'Knowledge', 'News', 'Lock', 'Vote', 'Release', 'Canvass'}),
        ('kopt-sync', {'Proposals'}),
    ],
)
def test_damaged_messages_and_strangers_are_refused(algorithm, kinds):
    problem = generate('gnm', {'variables': 8, 'degree': 3, 'domain': 3})
    team, tried = Simulation(problem, configure(algorithm)), set()
    for agent in team.agents.values():

        def step(inbox, now, agent=agent, step=agent.step):
            batches = step(inbox, now)  # after it, the stage that takes each message has begun
            for source, target, message in (e for batch in inbox for e in batch[0]):
                kind = type(message).__name__
                if kind in kinds and not agent.valid('stranger', ('stranger', target, message)):
                    tried.add(kind)
                    assert agent.valid(source, (source, target, message))
                    for fault in FAULTS[kind]:
                        damaged = (source, target, message._replace(**fault))
                        assert not agent.valid(source, damaged), fault
            return batches

        agent.step = step
    assert team.run().stopped_by == 'finished'
    assert tried == kinds
