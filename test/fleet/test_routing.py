"""Planning that keeps moving, and reasons that are true. The judge is the bodies' own log."""

import math

import numpy as np
import pytest

from dcop_ros.fleet import Robot, Router, Rules
from dcop_ros.fleet.routing.claims import ClaimBook
from dcop_ros.fleet.routing.reasons import Prospect, explain, obstacle
from dcop_ros.fleet.settings import USUAL_RULES
from dcop_ros.maps.corners import CornerGraph
from dcop_ros.maps.grid import Grid
from dcop_ros.testing import SimulatedFleet
from support.fleets import finished, fleet_of, reaches, task


def yard():
    """20 m square, with a closed room round (18, 18)."""
    free = np.ones((20, 20), bool)
    free[16, 16:] = free[16:, 16] = False
    return Grid(free, 1.0)


@pytest.mark.parametrize(
    ('count', 'onward', 'details', 'partner'),
    [
        (6, [], {'need': 3, 'value': 3000}, {}),
        (30, [], {'need': 2, 'value': 2000}, {'battery': 1}),
        (60, [(18, 18)], {}, {}),
        (30, [(15, 15), (0, 1)] * 3, {}, {}),
        (30, [(15, 15), (0, 1)] * 2, {'value': 60}, {'battery': 1}),
        (30, [], {'earliest': 200}, {}),
    ],
    ids=['too few robots', 'a flat partner', 'a wall', 'the battery', 'not worth it', 'not yet'],
)
@pytest.mark.slow
def test_tasks_that_cannot_be_done_do_not_starve_one_that_can(count, onward, details, partner):
    fleet = SimulatedFleet(map=yard())
    fleet.add_robot('a', 0.5, 0.5, speed=2, battery=100)
    fleet.add_robot('b', 9.5, 0.5, **{'speed': 2, 'battery': 100, **partner})
    fleet.run(2)
    for number in range(count):
        fleet.add_task(task(f'stuck{number}', (0.5 + number / 50, 1.5), *onward, **details))
    fleet.run(4)
    fleet.add_task(task('easy', (12, 12), value=100))
    assert fleet.run(15, lambda: finished(fleet, 'easy'))
    assert {deed.task.name for deed in fleet.log} == {'easy'}


def test_a_task_for_two_is_done_among_many_that_lack_a_partner():
    fleet = fleet_of({'a': 0, 'b': 1})
    fleet.add_robot('flat', 50, 0, battery=1)
    fleet.run(2)
    for number in range(8):
        fleet.add_task(task(f'stuck{number}', (number / 10, 1), need=3, value=3000))
    fleet.run(3)
    fleet.add_task(task('pair', (9, 0), need=2, value=2000))
    assert fleet.run(20, lambda: len(finished(fleet, 'pair')) == 2)
    assert (
        fleet.status('stuck0', 'flat').reason
        == 'it needs 3 robots; too far for the battery for flat'
    )


@pytest.mark.parametrize(('start', 'real_speed'), [(10, 0), (10, 0.1), (0, 0.55)])
def test_a_robot_that_falls_behind_hands_over_a_task_in_time(start, real_speed):
    fleet = SimulatedFleet()
    fleet.add_robot('slow', start, 0, speed=1)
    fleet.add_robot('idle', 40, 0, speed=3)
    fleet.run(2)
    fleet.add_task(task('urgent', (16, 0), latest=fleet.now + 24))
    reaches(fleet, 'idle', 'urgent', 'active', ['slow'])
    body = fleet.bodies['slow']
    body.robot = body.robot._replace(speed=real_speed)
    reaches(fleet, 'idle', 'urgent', 'done', ['idle'])


def test_a_robot_that_is_held_up_just_short_of_a_task_hands_it_over():
    fleet = fleet_of({'near': 0, 'idle': 12}, 'lan,delay=0.3', speed=1, warm=5)
    fleet.add_task(task('urgent', (4, 0), latest=fleet.now + 28))
    assert fleet.run(10, lambda: fleet.bodies['near'].position[0] > 3.1)
    fleet.bodies['near'].jammed = True
    reaches(fleet, 'idle', 'urgent', 'done', ['idle'])


def test_a_robot_that_is_held_up_keeps_a_task_that_no_other_can_do():
    fleet = fleet_of({'a': 0}, speed=1)
    fleet.add_task(task('urgent', (5, 0), latest=fleet.now + 24))
    fleet.bodies['a'].jammed = True
    fleet.run(15)
    fleet.bodies['a'].jammed = False
    reaches(fleet, 'a', 'urgent', 'done', ['a'])


def test_work_that_overruns_does_not_cost_the_next_task_its_deadline():
    fleet = fleet_of({'a': 0, 'b': 20}, speed=2)
    fleet.add_task(task('first', (0, 0), work=2))
    fleet.add_task(task('urgent', (3, 0), latest=fleet.now + 25))
    reaches(fleet, 'b', 'urgent', 'assigned', ['a'])
    fleet.bodies['a'].events = list  # the work's result never comes
    reaches(fleet, 'b', 'urgent', 'done', ['b'])


@pytest.mark.parametrize('seed', range(3))
def test_robots_drive_to_a_cluster_that_pays_only_as_a_whole(seed):
    fleet = fleet_of({'a': (0, 0), 'b': (1, 9), 'c': (2, -9)}, 'wifi', seed, speed=10)
    for number in range(5):
        fleet.add_task(task(f'shelf{number}', (100 + number % 2, number - 2), value=40))
    assert fleet.run(25, lambda: len(fleet.log) == 10)
    assert sum(body.driven for body in fleet.bodies.values()) < 5 * 40


def test_an_order_of_the_default_value_is_never_too_far_and_goes_to_the_nearer_robot():
    fleet = fleet_of({'a': 0, 'b': 100}, speed=200)
    fleet.add_task(task('far', (3000, 0)))
    fleet.add_task(task('cheap', (-3000, 0), value=1500))
    reaches(fleet, 'a', 'far', 'done', ['b'])
    assert fleet.bodies['a'].driven == 0
    assert fleet.status('cheap').reason == 'worth less than the drive and the wait for a'


@pytest.mark.parametrize('stops', [[(125, 0)], [(2, 0), (125, 0)]], ids=['empty', 'loaded'])
def test_a_robot_drives_through_several_chargers(stops):
    chargers = tuple((x, 0.0) for x in (0.0, 40.0, 80.0, 120.0))
    fleet = SimulatedFleet(rules=Rules(**{**vars(USUAL_RULES), 'chargers': chargers}))
    fleet.add_robot('a', 0, 0, speed=5, battery=50, energy=50, recharge=10)
    fleet.add_task(task('far', *stops))
    reaches(fleet, 'a', 'far', 'done', seconds=60)
    assert fleet.bodies['a'].driven < 127


def test_no_timetable_runs_a_battery_flat():
    rng, pauses = np.random.default_rng(0), []
    for _ in range(150):
        *chargers, start, a, b, c = map(tuple, rng.uniform(0, [120, 20], (12, 2)).tolist())
        router = Router([task('t', a, b)], Rules(chargers=tuple(chargers)), math.dist)
        router.start(Robot('r', start, 1, (), 40, 30, 2, home=c), 0)
        if (gain := router.gain([0], visits := [])) == -math.inf:
            continue
        end = next(visit.leave for visit in visits if visit.task)
        way = [(visit.arrive, visit.place, not visit.task) for visit in visits]
        here, energy, metres = start, 30, 0
        for _, place, fills in sorted([*way, (end, b, False), (math.inf, c, False)]):
            energy, metres = energy - math.dist(here, place), metres + math.dist(here, place)
            assert energy >= -1e-9
            here, energy = place, 40 if fills else energy
        assert gain == pytest.approx(1000 - metres)
        pauses.append(len(visits) - 1)
    assert len(pauses) > 50 and max(pauses) >= 5


@pytest.mark.parametrize(
    ('traits', 'details', 'cause'),
    [
        ({'home': (18, 18)}, {}, 'there is no way home from it'),
        ({'battery': 30, 'energy': 1, 'recharge': 0.1}, {'latest': 20}, 'no time to charge'),
        ({'battery': 5, 'energy': 5, 'recharge': 1}, {'latest': 20}, 'too far for the battery'),
    ],
)
def test_an_obstacle_is_the_real_one(traits, details, cause):
    robot, wanted = Robot('a', (1, 1), **traits), task('t', (9, 1), **details)
    assert cause in obstacle(robot, wanted, Rules(), yard().distance, 0)


@pytest.mark.parametrize(
    ('need', 'robots', 'reason'),
    [
        (1, [('unreachable', 0), ('out of reach', 0)], 'unreachable for a; out of reach for b'),
        (1, [('', 1), ('', 0)], 'no robot that could do it has taken it'),
        (
            1,
            [('', 1), ('unreachable', 0)],
            'the robots that could do it gain more from other tasks',
        ),
        (2, [('', 0), ('unreachable', 0)], 'it needs 2 robots; unreachable for b'),
        (2, [('', 0), (None, 0)], 'it needs 2 robots at once, and too few have taken it'),
    ],
)
def test_a_reason_says_no_more_than_is_known(need, robots, reason):
    prospects = {name: Prospect((), *robot) for name, robot in zip('ab', robots)}
    assert explain(task('t', (0, 0), need=need), prospects) == reason


def test_a_step_and_a_list_search_the_map_a_bounded_number_of_times(monkeypatch):
    free, rng = np.ones((60, 100), bool), np.random.default_rng(0)
    free[5:55:5, 10:90] = False
    grid, searches = Grid(free, 1.0), []
    fleet = fleet_of({'a': (1, 1)}, map=grid)
    for number, cells in enumerate(rng.choice(grid.floor, (200, 2))):
        fleet.robots['a'].add(task(f't{number}', *map(grid.centre, cells.tolist())))
    table = CornerGraph._table

    def counted(graph, cell):
        searches.extend([cell] * (cell not in graph._tables))
        return table(graph, cell)

    monkeypatch.setattr(CornerGraph, '_table', counted)
    for action, most in *[(lambda: fleet.run(0.2), 30)] * 10, (fleet.tasks, 90):
        searches.clear()
        action()
        assert len(searches) <= most
    assert searches and len(fleet.robots['a'].planner.route) == 6


def test_a_robot_does_not_leave_its_partner_for_an_equal_one():
    team = {'b': {'route': ['near'], 'turns': [0], 'bids': [9.0]}}
    team['c'] = {**team['b'], 'route': ['other']}
    tasks = {name: task(name, (0, 0), need=2) for name in ('near', 'other')}
    claims = ClaimBook('a', loyalty=3)
    claims.hear(team)
    claims.adopt(['near'], tasks, 0)
    assert claims.toll(tasks['near'], 0, False) == claims.toll(tasks['other'], 0, False) < 0
