"""Seeded storms, judged by brute force. benchmarks/faults.py runs thousands more."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from dcop_ros.algorithms.registry import ALGORITHMS
from dcop_ros.protocol import live
from dcop_ros.protocol.link.window import Sender
from dcop_ros.protocol.provisional.board import Board
from dcop_ros.protocol.provisional.clearance import Clearance
from dcop_ros.protocol.rounds import missing
from support.faults import live_run, one_off_run
from support.sweeps import sampled, sweep


@pytest.mark.slow
@sampled(6, 150)
@pytest.mark.parametrize('algorithm', ['dpop', 'bnb-adopt+'])
def test_a_live_team_ends_on_the_optimum_of_what_remains(algorithm, seeds):
    for seed in range(seeds):
        live_run(seed, algorithm)


@pytest.mark.slow
@sampled(34, 100)
def test_a_one_off_solve_ends_on_the_optimum_or_names_the_lost_agent(seeds):
    ends = [one_off_run(seed, ('dpop', 'bnb-adopt+')[seed // 2 % 2]) for seed in range(seeds)]
    assert all(end == {'finished'} for end in ends[::2])
    assert sum('failure' in end for end in ends) >= 0.15 * seeds


@sampled(1, 8)
@pytest.mark.parametrize('algorithm', ALGORITHMS)
def test_every_algorithm_keeps_its_guarantee(algorithm, seeds):
    for seed in range(1000, 1000 + seeds):
        live_run(seed, algorithm)
        one_off_run(seed, algorithm)


BREAKAGES = {
    'nothing is sent again': (Sender, 'repeats', lambda s, *_: setattr(s, 'resend_at', 1e9) or []),
    'budgets are not narrowed': (missing, '_narrowed', lambda budget, _: budget),
    'doubt is ignored': (live.LiveMember, 'firm', property(lambda member: member.decision)),
    'changes are missed': (live.Agenda, 'change', lambda *_: None),
    'claims need no echo': (
        Board,
        'has_seen',
        lambda board, peer, _: peer in (board.agent, *board.heard),
    ),
    'budgets need no approval': (Clearance, '_verdicts', lambda *_: []),
    'a forbidden decision stays firm': (live, 'forbids', lambda *_: False),
    'tables forget what they forbid': (missing, '_groups', lambda *_: []),
}


RARE = (  # dozens of storms pass before one shows these
    'claims need no echo',
    'budgets are not narrowed',
    'a forbidden decision stays firm',
    'tables forget what they forbid',
)


@pytest.mark.parametrize('fault', [sweep(name) if name in RARE else name for name in BREAKAGES])
def test_the_storms_catch_a_broken_protocol_and_name_the_seed(fault, monkeypatch):
    monkeypatch.setattr(*BREAKAGES[fault])
    with pytest.raises(AssertionError, match=r'live_run\(\d+, '):
        for seed in range(150):
            live_run(seed, 'dpop')


@pytest.mark.slow
@sampled(1, 20)
def test_a_seed_replays_in_another_process(seeds):
    runs = f'[live_run(seed, "bnb-adopt+") for seed in range({seeds})]'
    script = f'from support.faults import live_run; print({runs})'
    environment = {**os.environ, 'PYTHONHASHSEED': '1'}
    environment['PYTHONPATH'] = os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])
    printed = subprocess.check_output([sys.executable, '-c', script], env=environment, text=True)
    assert printed.strip() == str([live_run(seed, 'bnb-adopt+') for seed in range(seeds)])
