"""The sensors' missions on bad radios and with imperfect detections, and limits on baselines."""

import json

import numpy as np
import pytest
from scipy.sparse import csr_matrix

from dcop_ros.cli.main import main
from dcop_ros.scenarios import Target
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.integer_programs import branch_and_bound
from dcop_ros.scenarios.running.run import run_mission
from dcop_ros.scenarios.running.simulation import MissionSimulation
from dcop_ros.scenarios.sensing.tracks import fuse
from support.sweeps import sampled, sweep


@pytest.mark.slow
@sampled(6, 20, 'seconds')
@pytest.mark.parametrize(
    ('mission', 'radio', 'keys'),
    [
        sweep('sensor_tracking', 'mesh', []),
        ('coverage', 'poor', []),
        ('sensor_tracking', 'mesh', ['noise=0.1', 'misses=0.1']),
        ('coverage', 'wifi', ['names=false', 'sees_bodies=false']),
    ],
)
def test_on_a_lossy_radio_the_team_beats_greedy(mission, radio, keys, seconds):
    scenario = load_scenario(mission, ['seed=1', f'duration={seconds}', *keys])
    summary = run_mission(scenario, radio=radio, baselines=['greedy']).summary
    assert summary['score']['team'] > summary['score']['greedy'] > 0
    assert summary['violations'] == 0


@pytest.mark.slow
@sampled(1, 6)
def test_with_no_radio_at_all_sensors_do_no_worse_than_greedy(seeds):
    scenarios = (
        load_scenario('sensor_tracking', [f'seed={seed}']) for seed in range(20, 20 + seeds)
    )
    scores = [
        run_mission(s, radio='loss=1', baselines=['greedy']).summary['score'] for s in scenarios
    ]
    assert sum(score['team'] for score in scores) >= sum(score['greedy'] for score in scores) > 0


@pytest.mark.slow
@pytest.mark.parametrize('radio', ['loss=0.9', sweep('loss=0.8'), sweep('poor,shared=1')])
def test_a_radio_that_hardly_works_is_little_worse_than_none(radio):
    scenario = load_scenario('sensor_tracking', ['seed=23'])
    score = run_mission(scenario, radio=radio, baselines=['silent']).summary['score']
    assert score['team'] > 0.95 * score['silent']


def test_a_sensor_in_a_large_field_talks_only_to_those_near_it():
    scenario = load_scenario('sensor_tracking', ['agents=100', 'targets=0', 'duration=0.5'])
    simulation, pairs = MissionSimulation(scenario), set()
    carry, world = simulation.team.air.carry, simulation.scorer.world
    simulation.team.air.carry = lambda *sent: pairs.add(sent[1:3]) or carry(*sent)
    simulation.run()
    gaps = [np.subtract(world.read(a)[1:3], world.read(b)[1:3]) for a, b in pairs]
    assert 0 < np.abs(gaps).max() < 24  # two zones; the field is 45 m wide


def test_detections_of_one_target_are_fused_but_never_two_of_one_sensor():
    seen = {
        'a': [Target('', 0, 0), Target('', 0.6, 0), Target('', 9, 9)],
        'b': [Target('', 0.8, 0, 2, 2), Target('', -0.2, 0)],
    }
    assert sorted(fuse(seen, gate=1)) == [
        Target('', -0.1, 0),
        Target('', 0.7, 0, 2, 2),
        Target('', 9, 9),
    ]


def test_a_baseline_that_is_cut_off_has_no_score_and_comes_after_the_team(capsys):
    options = ['run', 'coverage', '--radio', 'wifi', '--duration', '1', '--baseline-limit', '1e-9']
    assert main(options) == 0
    text = capsys.readouterr().out
    assert text.index('team') < text.index('bytes a second') < text.index('optimal  cut off')
    assert main([*options, '--baselines', 'optimal', '--json']) == 0
    figures = json.loads(capsys.readouterr().out)
    assert (figures['score']['optimal'], figures['score']['greedy']) == (None, None)
    assert figures['cut_off']['optimal']['duration'] == 0 and figures['wire_bytes'] > 0
    assert main([*options, '--baselines', 'none']) == 0
    assert 'optimal' not in capsys.readouterr().out
    assert main([*options, '--runtime', 'ros']) == main([*options, '--baselines', 'best']) == 2


@pytest.mark.parametrize('seed', range(5))
def test_the_central_solver_for_old_scipy_finds_the_best_knapsack(seed):
    rng = np.random.default_rng(seed)
    costs, weights = -rng.integers(1, 30, 8).astype(float), rng.integers(1, 20, (2, 8))
    limits = weights.sum(axis=1) / 2
    picks = branch_and_bound(costs, csr_matrix(weights), np.full(2, -np.inf), limits, 8, 60)
    every = np.array(list(np.ndindex(*[2] * 8)))
    best = (every @ costs)[(every @ weights.T <= limits).all(axis=1)].min()
    assert picks @ costs == pytest.approx(best)
