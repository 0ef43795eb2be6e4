"""Sensors that see one sector: the filter, the tracks, search and hand-over."""

import math
import random

import numpy as np
import pytest

from dcop_ros.missions.tracking.motion import Kinematics
from dcop_ros.missions.tracking.reports import as_facts
from dcop_ros.missions.tracking.search import SectorSearch
from dcop_ros.missions.tracking.settings import TrackingSettings
from dcop_ros.missions.tracking.sight import Sight
from dcop_ros.missions.tracking.tracks import Tracks
from dcop_ros.scenarios import Target
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.baselines import baseline
from dcop_ros.scenarios.running.simulation import MissionSimulation
from dcop_ros.scenarios.signals import Status
from dcop_ros.sim.weather import RADIOS

NOISY = TrackingSettings(names=False, noise=0.2, misses=0.1)


def field(tmp_path, sensors, walk, *keys):
    """Give a scenario of sensors at some places, and one target at some (time, x, y)."""
    rows = ''.join(f's{n},{x},{y}\n' for n, (x, y) in enumerate(sensors, 1))
    (tmp_path / 'masts.csv').write_text(f'name,x,y\n{rows}')
    rows = ''.join(f'{time},cat,{x},{y}\n' for time, x, y in walk)
    (tmp_path / 'walk.csv').write_text(f'time,name,x,y\n{rows}')
    files = [f'positions={tmp_path}/masts.csv', f'trajectories={tmp_path}/walk.csv']
    return load_scenario('sensor_tracking', [*files, 'sees=sector', 'hard_share=0', *keys])


def read(tracks, now, *places):
    tracks.advance(now)
    tracks.read([Target('', x, y, 2.0, 2) for x, y in places], lambda _: True, lambda *_: True)


def facts(tracks):
    return as_facts(tracks.told(), tracks.tick)


def test_the_filter_is_the_textbooks():
    rng, motion = random.Random(1), Kinematics(0, 0, 0, 0, 1.0, 0.0, 4.0)
    state, spread = np.zeros((2, 2)), np.diag([1.0, 4.0])
    for _ in range(5):
        t, seen = rng.uniform(0.1, 2), np.array([rng.gauss(0, 3), rng.gauss(0, 3)])
        motion = motion.after(t, 0.3).seen_at(*seen, 0.04)
        move = np.array([[1, t], [0, 1]])
        state = move @ state
        spread = move @ spread @ move.T + 0.3 * np.array([[t**3 / 3, t**2 / 2], [t**2 / 2, t]])
        gain = spread[:, :1] / (spread[0, 0] + 0.04)
        state, spread = state + gain * (seen - state[0]), spread - gain * spread[0]
        assert motion == pytest.approx([*state.flat, spread[0, 0], spread[0, 1], spread[1, 1]])


def test_an_estimate_that_comes_back_adds_no_certainty():
    sure, unsure = Kinematics(1, 2, 0.5, 0, 0.04, 0.02, 0.1), Kinematics(3, 2, 0, 0, 4.0, 1.0, 1.0)
    assert sure.fused(sure) == pytest.approx(sure)
    assert sure.fused(unsure) == pytest.approx(unsure.fused(sure))
    assert sure.fused(unsure)[:4] == pytest.approx(sure[:4], abs=0.01)


def test_targets_that_cross_keep_their_ids_and_one_that_leaves_is_ended():
    tracks = Tracks('a', NOISY)
    for step in range(13):
        read(tracks, step / 2, (step / 2 - 3, 0), (3 - step / 2, 0.1))
    east, west = tracks.confirmed()
    assert (east.x, east.vx, west.x, west.vx) == pytest.approx((3, 1, -3, -1), abs=0.05)
    for step in range(13, 16):
        assert len(tracks.expected()) == 2
        read(tracks, step / 2, (step / 2 - 3, 0))
    assert [target.name for target in tracks.expected()] == ['a.1']


def test_sensors_that_find_one_target_at_once_agree_on_one_track_whatever_their_clocks():
    a, b = Tracks('a', NOISY), Tracks('b', NOISY)
    for step in range(-40, 0):
        read(b, 900 + step / 2)
    for step in range(6):
        read(a, step / 2, (step / 2, 0.1))
        read(b, 900 + step / 2, (step / 2, -0.1))
        team = {'a': facts(a), 'b': facts(b)}
        a.hear(team, step / 2 + 0.03)
        b.hear(team, 900 + step / 2 + 0.03)
        assert a.expected() == b.expected() and len(a.expected()) == (1 if step else 2)


@pytest.mark.parametrize(
    'told',
    [
        {'ids': ['x'], 'at': [1.0]},
        {'ids': 'x', 'at': None},
        {'ids': [7], 'at': [1.0] * 12},
        {'ids': ['x'], 'at': [math.inf] * 12},
        {'ids': ['x'], 'at': [1.0] * 12},  # its covariance is singular
    ],
)
def test_a_report_that_makes_no_sense_is_left_out(told):
    tracks = Tracks('a', NOISY)
    read(tracks, 0)
    tracks.hear({'b': told}, 0.1)
    assert tracks.expected() == []


def test_a_sensor_detects_only_while_awake_where_it_points_and_not_through_a_wall(tmp_path):
    (tmp_path / 'rooms.map').write_text('type octile\nheight 2\nwidth 7\nmap\n' + '....@..\n' * 2)
    walk, rooms = [(0, 2.5, 1.5), (9, 2.5, 1.5)], [f'map={tmp_path}/rooms.map', 'cell=1']
    world = field(tmp_path, [(0.5, 0.5), (6.5, 0.5)], walk, *rooms).world()
    for value, seen in ('sleep', []), ('sector 1', []), ('sector 0', ['cat']):
        world.commands = {'s1': Status('s1', value, 0), 's2': Status('s2', 'sector 1', 0)}
        world.simulate()
        assert [target.name for target in world.read('s1').targets] == seen
        assert not world.read('s2').targets and world.score == 0


def test_a_track_is_found_and_handed_along_a_row_under_one_id(tmp_path):
    masts = [(x, y) for x in (0, 6, 12, 18) for y in (-2, 2)]
    keys = ['duration=12', 'noise=0.1', 'misses=0.1', 'names=false', 'seed=20', 'energy=100']
    scenario = field(tmp_path, masts, [(0, 0, 0), (12, 18, 0)], *keys)
    simulation, ids, tellers = MissionSimulation(scenario, radio=RADIOS['wifi']), set(), set()
    while simulation.scorer.world.time < 11:
        simulation.step()
        now = simulation.scorer.world.time
        for agent in simulation.agents.values():
            for track in agent.policy.estimates() if now > 4 else ():
                assert math.dist((track.x, track.y), (1.5 * now, 0)) < 1
                ids.add(track.name)
                tellers.add(track.reporter)
    score = simulation.run().world.score
    assert len(ids) == 1 and len(tellers) > 1 and not simulation.errors
    assert score > baseline(scenario, 'silent').scorer.world.score > 0
    assert score >= 0.7 * 2 * 12


def test_sensors_with_no_target_fall_almost_silent():
    keys = ['agents=4', 'targets=0', 'sees=sector', 'duration=70']
    simulation = MissionSimulation(load_scenario('sensor_tracking', keys))
    while simulation.scorer.world.time < 30:
        simulation.step()
    before = simulation.scorer.wire_bytes
    assert 0 < (simulation.run().wire_bytes - before) / 4 / 40 < 120  # bytes a second


@pytest.mark.parametrize(('charge', 'share'), [(1, 1), (0.6, 0.66), (0.1, 0.235)])
def test_a_sensor_whose_battery_lasts_for_hours_searches_less_as_that_runs_down(charge, share):
    settings = TrackingSettings(sees='sector').for_real(())
    search, looks = SectorSearch('a', Target('a', 0, 0), settings, Sight(settings, None)), []
    for _ in range(400):
        looks.append(search.choose(charge))
        search.note(looks[-1], False, charge)
    assert 1 - looks.count(None) / 400 == pytest.approx(share, abs=0.02)
    assert set(looks[-40:]) >= {0, 1, 2, 3}
