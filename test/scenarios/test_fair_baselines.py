"""The baselines that have the team's own tricks."""

from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.baselines import baseline
from dcop_ros.scenarios.running.run import run_mission
from support.sweeps import sampled


def world(mission, kind, *keys):
    return baseline(load_scenario(mission, keys), kind).scorer.world


def test_silent_sensors_score_what_the_team_does_with_no_radio():
    scenario = load_scenario('sensor_tracking', ['agents=9', 'energy=2', 'duration=15'])
    score = run_mission(scenario, radio='loss=1', baselines=['silent', 'greedy']).summary['score']
    assert score['team'] == score['silent'] != score['greedy']


@sampled(1, 3)
def test_silent_movers_never_bump_and_beat_greedy_ones(seeds):
    silent, greedy = (
        [world('coverage', kind, f'seed={seed}') for seed in range(seeds)]
        for kind in ('silent', 'greedy')
    )
    assert sum(run.violations for run in silent) == 0 < sum(run.violations for run in greedy)
    assert sum(run.score for run in silent) > sum(run.score for run in greedy)


def test_thrifty_differs_from_optimal_only_by_its_care_for_energy():
    def score(kind, *keys):
        return world('sensor_tracking', kind, 'agents=9', 'energy=2', 'duration=6', *keys).score

    assert score('thrifty') != score('optimal') == score('thrifty', 'thrift=0', 'rest=0')
