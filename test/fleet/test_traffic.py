"""Traffic control alone, on solid bodies. The judge is where the bodies really are."""

import itertools
import math

import numpy as np
import pytest

from dcop_ros.fleet.traffic.roads import Roads
from dcop_ros.fleet.traffic.shapes import piece_gap
from dcop_ros.fleet.traffic.signals import Claimed
from dcop_ros.maps.grid import Grid
from support.sweeps import sampled
from support.traffic import Site, crowd
from support.traffic_storms import Storm, grid_of

HALL = ['.' * 14] * 5
CORRIDOR = ['...######...', '............', '...######...']
TWO_WAYS = ['............', '...######...', '............']


def grid(rows, cell=1.0):
    return Grid(np.array([[mark == '.' for mark in row] for row in rows[::-1]]), cell)


def site_of(rows, trips, radio='wifi', **options):
    """Each trip is a start and goals, as (column, row)."""
    ground = grid(rows)
    site = Site(lambda _: ground, radio, **options)
    for name, cells in trips.items():
        start, *goals = map(ground.centre, cells)
        site.add(name, start, goals)
    return site


def arrives(site, *names, seconds=60):
    rovers = [site.rovers[name] for name in names or site.rovers]
    assert site.run(seconds, lambda: all(rover.goal is None for rover in rovers))
    assert site.contacts == []


def where(site, name):
    return site.rovers[name].body.position


def test_a_robot_alone_is_as_quick_as_a_ghost():
    trips = {'a': [(0, 0), (13, 4), (2, 1)]}
    sites = [site_of(HALL, trips, ghosts=ghosts) for ghosts in (False, True)]
    for site in sites:
        arrives(site)
    held, free = (site.rovers['a'].reached[1][1] for site in sites)
    assert held <= free + 0.5


def test_ghosts_would_meet_in_the_corridor_and_robots_take_turns():
    trips = {'a': [(0, 1), (11, 1)], 'b': [(11, 1), (0, 1)]}
    ghosts = site_of(CORRIDOR, trips, ghosts=True)
    assert ghosts.run(20, lambda: math.dist(where(ghosts, 'a'), where(ghosts, 'b')) < 0.3)
    arrives(site_of(CORRIDOR, trips), seconds=35)


@pytest.mark.parametrize('radio', ['lan', 'poor', 'wifi,duplication=0.3,straggling=0.2'])
def test_no_two_holds_ever_overlap(radio):
    site = crowd(grid(['.' * 6] * 5), 6, seed=1, radio=radio)
    for _ in range(100):
        site.run(0.2)
        holds = [line for rover in site.rovers.values() if (line := rover.traffic.held)]
        for one, other in itertools.combinations(holds, 2):
            pieces = zip(one, one[1:] or one)
            assert min(piece_gap(start, end, other) for start, end in pieces) > 0.699
    assert site.reached >= 4


def test_holds_alone_keep_robots_apart():
    site = site_of(HALL, {'a': [(0, 2), (13, 2)], 'b': [(13, 2), (0, 2)]}, intentions=False)
    site.run(20)
    assert site.contacts == [] and site.closest < 1.5


def test_an_idle_robot_makes_way_and_does_not_rest_in_a_passage():
    site = site_of(['.....####.....', '..............', '.....####.....'], {'idle': [(6, 1)]})
    site.run(15)
    assert not 4 < where(site, 'idle')[0] < 10
    site.add('a', (13.5, 0.5), [tuple(round(at - 0.5) + 0.5 for at in where(site, 'idle'))])
    arrives(site, 'a')


def test_only_a_knot_swaps_three_robots_in_a_siding():
    rows = ['.###', '....', '.###', '.###', '.###']
    trips = {'a': [(0, 0), (0, 2)], 'b': [(0, 1), (0, 0)], 'c': [(0, 2), (0, 1)]}
    site = site_of(rows, trips)
    assert site.run(
        60,
        lambda: (
            any(r.traffic.helm.knots.running for r in site.rovers.values())
            if site.team.now > 1
            else False
        ),
    )
    arrives(site)


def test_a_jam_that_cannot_be_solved_names_the_robots_and_the_place():
    site = site_of(['......'], {'a': [(0, 0), (5, 0)], 'b': [(5, 0), (0, 0)]})
    site.run(2)
    assert site.run(200, lambda: site.rovers['a'].traffic.helm.jam)
    x, _ = where(site, 'a')
    words, _, place = site.rovers['a'].traffic.helm.jam.partition(' at ')
    assert words == 'a, b are jammed' and abs(float(place.strip('()').split(',')[0]) - x) < 0.2
    assert site.contacts == []


def test_the_rest_go_round_a_dead_robot():
    trips = {'dead': [(4, 0), (7, 0)], 'a': [(0, 0)], 'b': [(0, 2)]}
    site = site_of(TWO_WAYS, trips)
    site.run(3.4)
    site.kill('dead')
    site.rovers['a'].goal = (11.5, 0.5)
    arrives(site, 'a')
    assert 5 < where(site, 'dead')[0] < 8


def test_no_way_is_planned_too_near_a_dead_robots_floor_that_begins_between_cells():
    roads, line = Roads(grid(['.' * 12] * 8), 0.35), ((7.85, 3.15), (7.5, 3.5), (6.5, 4.5))
    roads.block([Claimed(line, 3, 0.35)], escape=(0.5, 0.5))
    start = roads.node((8.5, 2.5))
    ends = [roads.point(node) for node, *_ in roads.edges(start)]
    assert min(piece_gap(roads.point(start), end, line) for end in ends) >= 0.7


def test_a_dead_robots_floor_stays_blocked_until_it_is_cleared():
    site = site_of(CORRIDOR, {'dead': [(5, 1), (6, 1)], 'a': [(0, 0)], 'b': [(0, 2)]})
    site.run(3)
    site.kill('dead')
    site.rovers['b'].goal = (11.5, 1.5)
    site.run(100)
    assert site.rovers['b'].traffic.helm.cut_off == 'the way is blocked where dead fell silent'
    assert site.remove('dead')  # through a, which tells b
    arrives(site, 'b', seconds=25)


def driven_in(site, seconds):
    before = {name: rover.body.driven for name, rover in site.rovers.items()}
    site.run(seconds)
    return {name for name, rover in site.rovers.items() if rover.body.driven > before[name] + 0.1}


@pytest.mark.parametrize(
    ('count', 'side', 'moving'),
    [(3, ['r0'], {'r1', 'r2'}), (2, ['r1'], {'r0'}), (4, ['r1', 'r2'], {'r0', 'r3'})],
)
def test_of_robots_that_lose_each_other_one_side_goes_on(count, side, moving):
    site = crowd(grid(['.' * 12] * 12), count, seed=2)
    site.run(5)
    site.partition(*side)
    site.run(16)
    assert set() < driven_in(site, 15) <= moving
    assert {name for name, r in site.rovers.items() if not r.traffic.roll.awaited} == moving
    site.team.heal()
    assert len(driven_in(site, 12)) == count and site.contacts == []


def test_a_robot_that_restarts_out_of_range_does_not_think_itself_alone():
    site = crowd(grid(HALL), 3, seed=3)
    site.run(5)
    site.partition('r0')
    site.start('r0')
    site.run(5)
    assert 'r0' not in driven_in(site, 20)
    assert site.rovers['r0'].traffic.roll.awaited == ['r1', 'r2']


def test_with_go_on_a_robot_that_is_cut_off_drives_on():
    site = crowd(grid(['.' * 12] * 12), 3, seed=2, go_on=True)
    site.run(5)
    site.partition('r0')
    site.run(16)
    assert 'r0' in driven_in(site, 15)


def test_nobody_waits_for_a_robot_that_has_shut_down_in_good_order():
    site = site_of(HALL, {'a': [(5, 2)], 'b': [(0, 2)]})
    site.run(4)
    site.rovers['a'].traffic.park(site.team.now)
    site.kill('a')
    site.rovers['b'].goal = (13.5, 2.5)
    arrives(site, 'b', seconds=22)


def test_a_body_that_is_carried_away_is_stopped_and_sets_out_afresh():
    site = site_of(HALL, {'a': [(0, 0), (13, 0)], 'b': [(7, 4)]})
    site.run(5)
    body = site.rovers['a'].body
    body.pose = body.pose._replace(x=2.3, y=3.1)
    assert site.run(0.6, lambda: body.goal is None)
    assert site.run(
        4,
        lambda: (
            math.dist(site.rovers['b'].traffic.roll.peers['a'].floor.points[0], body.position)
            < 0.1
        ),
    )
    arrives(site, 'a')


def test_a_robot_stops_for_one_that_is_put_down_on_its_floor():
    site = site_of(HALL, {'a': [(0, 2), (13, 2)]}, lookahead=6)
    site.run(3)
    site.add('b', (6.5, 2.5)).paused = True
    arrives(site, 'a')


def test_robots_that_stand_too_close_can_part():
    site = site_of(HALL, {})
    site.add('a', (6.5, 2.4), [(0.5, 2.5)])
    site.add('b', (7.13, 2.4), [(13.5, 2.5)])
    arrives(site, seconds=20)


def test_it_drives_round_a_place_where_its_body_was_blocked():
    site = site_of(HALL, {'a': [(0, 2), (13, 2)]})
    rover, person, gaps = site.rovers['a'], (6.4, 2.5), []
    assert site.run(10, lambda: math.dist(where(site, 'a'), person) < 0.8)
    rover.body.way.clear()  # its own sensors stop it
    rover.body.speed = 0.0
    rover.traffic.blocked(site.team.now)
    site.run(30, lambda: gaps.append(math.dist(where(site, 'a'), person)))
    assert site.rovers['a'].goal is None and min(gaps) > 0.55


def test_robots_of_different_radii_pass_on_a_scanned_map():
    site = Site(lambda radius: grid_of('depot.yaml', radius))
    site.add('small', (7.0, 6.0), [(17.0, 6.0)], radius=0.15)
    site.add('large', (17.0, 6.0), [(7.0, 6.0)], radius=0.3)
    arrives(site, seconds=45)


def test_a_robot_keeps_its_margin_from_walls_where_there_is_room():
    site = Site(lambda radius: grid_of('depot.yaml', radius), margin=0.15)
    site.add('a', (8.0, 7.0), [(16.5, 7.0)], radius=0.28)
    track = []
    site.run(20, lambda: track.append(where(site, 'a')))
    assert max(abs(y - 6) for x, y in track if 9 < x < 15.2) < 0.08  # the corridor is 1 m wide


def test_robots_that_are_far_apart_say_little():
    sent = {}
    for apart in 2, 38:
        trips = {'a': [(0, 0), (19, 0)], 'b': [(0, apart), (19, apart)], 'near a': [(10, 3)]}
        site = site_of(['.' * 20] * 40, {**trips, 'near b': [(10, 35)]})
        site.run(20)
        sent[apart] = site.packets['a', 'b']
    assert sent[38] < sent[2] / 4


def test_robots_that_cross_each_others_horizon_part_and_meet_without_a_stop():
    trips = {'a': [(2, 0), (29, 0), (2, 0)], 'b': [(0, 2)]}
    site, known = site_of(['.' * 30] * 3, trips, radio='lan', horizon=8), []
    site.run(3)
    rolls = [rover.traffic.roll for rover in site.rovers.values()]
    while site.rovers['a'].goal and site.team.now < 90:
        site.run(0.2)
        assert not any(roll.awaited for roll in rolls)
        known.append((sum(len(roll.peers) for roll in rolls), site.packets.total()))
    assert known[0][0] == known[-1][0] == 2 and site.rovers['a'].goal is None
    apart = [packets for peers, packets in known if not peers]
    assert len(apart) > 100 and apart[-1] - apart[0] < 10


def lose(site, seconds):
    site.partition('a')
    site.team.later(seconds, site.team.heal)


@pytest.mark.parametrize('early', [True, False])
def test_floor_that_is_asked_for_early_outlasts_a_gap_in_the_radio(early):
    trips = {'a': [(0, 0), (13, 0)], 'b': [(5, 2)]}
    site, speeds = site_of(HALL, trips, radio='lan', early=early), []
    site.run(10, lambda: where(site, 'a')[0] > 4)
    for _ in range(3):
        lose(site, 0.9)
        site.run(1.4, lambda: speeds.append(site.rovers['a'].body.speed))
    assert (min(speeds) == 1.0) == early


@pytest.mark.parametrize('repeats', [True, False])
def test_a_question_that_is_lost_is_asked_again_before_the_next_step(repeats):
    site = site_of(HALL, {'a': [(0, 0)], 'b': [(5, 2)]}, radio='lan', repeats=repeats)
    site.run(60)
    rover, course = site.rovers['a'], lambda: site.rovers['a'].traffic.footing.course
    site.partition('a')
    rover.goal = (13.5, 0.5)
    assert site.team.run(1, lambda: course().claimed > course().held)
    site.team.heal()
    assert site.team.run(0.15, lambda: len(rover.traffic.held) > 1) == repeats


@sampled(range(2), range(2, 100))
def test_storms_have_no_contact_and_no_lasting_jam(seeds):
    assert [(seed, fault) for seed in seeds if (fault := Storm(seed).run())] == []


def test_the_storms_judge_sees_robots_that_heed_nobodys_floor(monkeypatch):
    monkeypatch.setattr('dcop_ros.fleet.traffic.holds._touches', lambda *_: False)
    monkeypatch.setattr('dcop_ros.fleet.traffic.footing.intruder', lambda *_: '')
    assert any(Storm(seed, intentions=False).run().startswith('contact') for seed in range(4))
