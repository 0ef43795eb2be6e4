"""The whole robot under traffic control."""

import math
from dataclasses import replace

import pytest

from dcop_ros import InputError
from dcop_ros.fleet import Destination, Stretch, TrafficSettings
from dcop_ros.maps.sites import read_site
from dcop_ros.testing import SimulatedFleet
from support.contacts import nearest_wall
from support.fleets import finished, reaches, task
from support.ros import ROOT

MAPS = ROOT / 'config' / 'maps'


def dumbbell(places, **options):
    fleet = SimulatedFleet('wifi', map=MAPS / 'dumbbell.map', cell=1.0, solid=True, **options)
    for name, (x, y) in places.items():
        fleet.add_robot(name, x, y, speed=1, radius=0.3, skills=(name,))
    fleet.run(3)
    return fleet


def head_on(fleet):
    fleet.add_task(task('east', (20.5, 3.5), skills=('a',)))
    fleet.add_task(task('west', (5.5, 3.5), skills=('b',)))
    for name in 'east', 'west':
        reaches(fleet, 'a', name, 'done', seconds=60)


@pytest.mark.parametrize('traffic', [True, False])
def test_only_traffic_control_keeps_solid_bodies_apart(traffic):
    fleet = dumbbell({'a': (5.5, 3.5), 'b': (20.5, 3.5)}, traffic=traffic)
    head_on(fleet)
    assert bool(fleet.contacts) != traffic


@pytest.mark.parametrize(('traffic', 'kind'), [(True, Stretch), (False, Destination)])
def test_a_body_gets_stretches_only_under_traffic_control(traffic, kind):
    fleet = dumbbell({'a': (1.5, 1.5)}, traffic=traffic)
    fleet.add_task(task('job', (20.5, 3.5)))
    assert fleet.run(5, lambda: isinstance(fleet.bodies['a'].goal, kind))


def test_waiting_a_turn_is_no_lack_of_progress():
    fleet = dumbbell({'a': (2.5, 3.5), 'b': (5.5, 0.5)}, patience=5)
    fleet.add_task(task('long', (2.5, 4.5), work=30, skills=('a',)))
    fleet.run(4)
    fleet.add_task(task('next', (2.5, 4.5), skills=('b',)))
    assert fleet.run(25, lambda: fleet.robots['b'].snapshot().waits_for == 'a')
    assert math.dist(fleet.bodies['b'].position, (2.5, 4.5)) > 1.3
    history = reaches(fleet, 'b', 'next', 'done', seconds=45).history
    assert {event.kind for event in history} == {'added', 'started', 'done'}


def test_a_body_that_does_not_move_still_gives_its_task_up():
    fleet = dumbbell({'a': (2.5, 3.5), 'b': (2.5, 6.5)})
    fleet.bodies['a'].jammed = True
    fleet.add_task(task('job', (6.5, 3.5), skills=('a',)))
    assert fleet.run(45, lambda: 'no progress' in fleet.status('job').reason)


def test_robots_that_work_together_stand_side_by_side():
    fleet = dumbbell({'a': (0.5, 0.5), 'b': (6.5, 6.5)})
    fleet.add_task(task('beam', (3.5, 3.5), value=2000, need=2, work=2))
    reaches(fleet, 'a', 'beam', 'done')
    assert (sorted(finished(fleet, 'beam')), fleet.contacts) == ([('a', 0), ('b', 0)], [])


def test_a_task_behind_a_dead_robot_waits_with_that_reason_until_the_floor_is_cleared():
    fleet = dumbbell({'a': (1.5, 1.5), 'b': (1.5, 5.5), 'c': (8.5, 3.5)})
    fleet.add_task(task('first', (12.5, 3.5), work=100, skills=('c',)))
    fleet.run(10)
    fleet.kill('c')
    fleet.add_task(task('job', (22.5, 3.5)))
    assert fleet.run(60, lambda: 'where c fell silent' in fleet.status('job').reason)
    fleet.run(100)
    assert fleet.status('job').state != 'failed'
    with pytest.raises(InputError, match="robot 'b': it is running"):
        fleet.robots['a'].desk.command('clear', 'b')
    with pytest.raises(InputError, match="unknown robot 'd'"):
        fleet.robots['a'].desk.command('clear', 'd')
    fleet.remove('c')
    reaches(fleet, 'a', 'job', 'done', seconds=70)


def test_a_robot_that_is_cut_off_says_why_it_stands():
    fleet = dumbbell({'a': (1.5, 1.5), 'b': (1.5, 3.5)})
    fleet.partition('b')
    fleet.run(6)
    assert fleet.robots['b'].warnings['traffic'].startswith('it stands until it hears from a ')
    assert 'traffic' not in fleet.robots['a'].warnings


def test_a_goal_has_the_heading_of_its_place_and_robots_whose_sites_differ_say_so(tmp_path):
    text = f'map: {MAPS / "depot.yaml"}\nplaces:\n  pick: {{x: 2, y: 6, yaw: 3.0}}\n'
    (tmp_path / 'site.yaml').write_text(text)
    fleet = SimulatedFleet(site=tmp_path / 'site.yaml')
    fleet.add_robot('a', 4, 6)
    fleet.add_task(task('job', (2, 6), work=5))
    assert fleet.run(20, lambda: fleet.bodies['a'].job)
    assert fleet.bodies['a'].goal.yaw == 3.0
    other = fleet.add_robot('b', 6, 9)
    other.settings = replace(other.settings, site=read_site(MAPS / 'depot_site.yaml'))
    fleet.run(4)
    assert fleet.robots['a'].warnings['site'] == 'it is not the same as that of b'


def test_a_robot_has_not_arrived_while_its_floor_leads_away_and_back(monkeypatch):
    fleet = dumbbell({'a': (here := (1.5, 1.5))})
    fleet.add_task(task('job', here, work=9))
    assert fleet.run(9, lambda: fleet.bodies['a'].job)
    pilot = fleet.robots['a'].pilot
    for turn, arrived in ((2.5, 1.5), False), ((1.7, 1.5), True):
        monkeypatch.setattr(type(pilot.traffic), 'held', (here, turn, here))
        pilot.arrived = False
        pilot.watch(here, [], fleet.now)
        assert pilot.arrived == arrived


@pytest.mark.slow
def test_a_robot_that_makes_way_keeps_some_of_its_margin_from_the_wall():
    site, held = read_site(MAPS / 'depot_site.yaml'), {}
    traffic = TrafficSettings(margin=0.15, lookahead=1.5)
    fleet = SimulatedFleet('lan', 1, site=MAPS / 'depot_site.yaml', traffic=traffic)
    for number in range(5):
        fleet.add_robot(f'r{number}', 1 + 1.3 * number, 11, speed=0.6, radius=0.28)
    fleet.run(3)
    for number, name in enumerate(['north', 'south', 'east1', 'east2'] * 2):
        fleet.add_task(task(f'o{number}', (2, 6), site.place(name).point, work=1.0))

    def look():
        held[fleet.now] = dict(
            enumerate(p for r in fleet.robots.values() for p in r.pilot.held[1:])
        )

    fleet.run(100, look)
    assert nearest_wall(held, MAPS / 'depot.yaml') > 0.28 + 0.05
