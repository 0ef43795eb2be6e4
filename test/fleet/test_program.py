"""Robots of a fleet in the simulator: what happens to tasks when things go wrong."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from dcop_ros.fleet import USUAL_RULES, RobotState
from dcop_ros.maps.grid import Grid
from dcop_ros.testing import SimulatedFleet
from support.fleets import finished, fleet_of, reaches, task
from support.sweeps import sweep


@pytest.fixture
def fleet():
    return fleet_of({'a': 0, 'b': 20}, 'wifi', patience=1.5, silence=1.5)


@pytest.mark.parametrize('fault', ['jam', 'kill', 'pose', 'battery'])
def test_a_robot_that_cannot_get_on_hands_its_task_over(fleet, fault):
    body = fleet.bodies['a']
    if fault == 'battery':
        fleet.replace('a', 0, 0, speed=4, battery=50)
        fleet.run(3)
    fleet.add_task(task('job', (8, 0)), 'b')
    reaches(fleet, 'b', 'job', 'active', ['a'])
    if fault == 'jam':
        body.jammed = True
    elif fault == 'kill':
        fleet.kill('a')
    elif fault == 'pose':
        body.trouble = 'its pose is stale'
    else:
        fleet.bodies['a'].energy = 0
    history = reaches(fleet, 'b', 'job', 'done', ['b']).history
    assert ('gave up' in [event.kind for event in history]) == (fault != 'kill')
    assert finished(fleet, 'job') == [('b', 0)]


def test_a_load_stays_with_its_robot_across_a_restart(fleet):
    fleet.add_task(task('box', (2, 0), (19, 0)), 'a')
    assert fleet.run(9, lambda: fleet.bodies['a'].pose.x > 6)
    fleet.kill('a')
    assert reaches(fleet, 'b', 'box', 'waiting').reason == 'a has the load, but it is not heard'
    fleet.run(3)
    assert fleet.bodies['b'].position == (20, 0)
    fleet.restart('a')
    history = reaches(fleet, 'b', 'box', 'done', ['a']).history
    assert [event.kind for event in history] == ['added', 'started', 'stop done', 'done']
    assert finished(fleet, 'box') == [('a', 0), ('a', 1)]


def test_work_done_on_both_sides_of_a_partition_is_reported(fleet):
    fleet.add_task(task('job', (9, 0), work=2), 'a')
    reaches(fleet, 'b', 'job', 'active')
    fleet.partition('a')
    for robot in 'ab':
        reaches(fleet, robot, 'job', 'done', [robot])
    fleet.heal()
    assert reaches(fleet, 'a', 'job', 'done', ['a', 'b']).reason == 'done twice, by a and b'


def test_a_task_waits_with_a_reason_until_a_robot_can_do_it(fleet):
    fleet.add_task(task('roof', (5, 5), skills=('crane',)), 'a')
    fleet.add_task(task('late', (500, 0), latest=fleet.now + 2), 'a')
    assert reaches(fleet, 'b', 'roof', 'waiting').reason == 'no robot has the skill crane'
    assert 'before its latest time' in fleet.status('late', 'a').reason
    fleet.add_robot('c', 0, 0, speed=4, skills=('crane',))
    reaches(fleet, 'a', 'roof', 'done', ['c'])
    reaches(fleet, 'c', 'late', 'expired')


def test_a_robot_that_cannot_judge_a_task_makes_up_no_reason():
    free = np.ones((3, 40), bool)
    free[:, 30:] = False
    fleet = fleet_of({'a': (1, 1), 'b': (1, 1)}, map=Grid(free, 1.0))
    fleet.bodies['a'].trouble = 'it has no pose'
    fleet.add_task(task('in a wall', (38, 1)), 'a')
    fleet.add_task(task('far', (28, 1), value=5), 'a')
    fleet.run(3)
    assert fleet.status('in a wall', 'a').reason == "unreachable: it is not on the map's floor"
    assert fleet.status('far', 'a').reason.startswith('no robot that could do it has taken it')
    assert fleet.status('far', 'b').reason.startswith('worth less than the drive')


def test_a_robot_waits_at_home_until_it_is_time_for_a_task():
    fleet = SimulatedFleet()
    fleet.add_robot('a', 4, 0, speed=4, home=(0, 0))
    fleet.add_task(task('later', (40, 0), earliest=150))
    fleet.run(60)
    assert fleet.status('later').state == 'assigned'
    assert math.dist(fleet.bodies['a'].position, (0, 0)) < 1
    fleet.run(70)
    assert str(fleet.robots['a'].snapshot()) == 'waiting at later, for its earliest time'
    assert reaches(fleet, 'a', 'later', 'done').history[-1].time == pytest.approx(150, abs=1)


def test_two_robots_work_together_and_stop_when_it_is_cancelled(fleet):
    fleet.add_task(task('beam', (4, 0), need=2, work=100), 'a')
    assert fleet.run(9, lambda: fleet.bodies['a'].job)
    assert fleet.bodies['b'].pose.x < 4.6
    fleet.cancel_task('beam', 'b')
    assert fleet.run(2, lambda: not any(body.job or body.goal for body in fleet.bodies.values()))


def test_a_task_whose_work_keeps_failing_ends_as_failed(fleet):
    for body in fleet.bodies.values():
        body.failure = 'no box'
    fleet.add_task(task('job', (4, 0), work=1), 'a')
    assert reaches(fleet, 'b', 'job', 'failed').reason == 'its work failed 3 times: no box'


def test_a_robot_charges_before_a_long_drive_and_names_its_states():
    fleet, states = SimulatedFleet(rules=replace(USUAL_RULES, chargers=((0.0, 4.0),))), []
    robot = fleet.add_robot('a', 0, 0, speed=4, battery=60, energy=8, recharge=20, home=(22, 0))
    fleet.add_task(task('far', (20, 0), work=1))
    fleet.run(16, lambda: states.append(robot.state))
    assert fleet.status('far').state == 'done'
    assert fleet.bodies['a'].energy > 20
    assert [state.name for state in dict.fromkeys(states)] == [
        *('JOINING', 'SEEKING_CHARGER', 'CHARGING', 'DRIVING', 'WORKING', 'PARKING', 'IDLE')
    ]
    assert robot.state is RobotState.IDLE


def test_a_newcomer_learns_many_tasks(fleet):
    for number in range(100):
        fleet.add_task(task(f't{number}', (number, 0), skills=('crane',)), 'a')
    fleet.add_robot('c', 0, 0)
    assert fleet.run(20, lambda: len(fleet.robots['c'].ledger.records) == 100)


@pytest.mark.slow
@pytest.mark.parametrize(('robots', 'orders'), [(3, 6), sweep(5, 25)])
def test_robots_on_a_slow_radio_do_not_stand_at_a_station_with_a_backlog(robots, orders):
    rng, station, stays = random.Random(0), (2, 6), Counter()
    places = {f'r{number}': (1 + 1.3 * number, 11) for number in range(robots)}
    fleet = fleet_of(places, 'lan,delay=0.6', speed=0.6, warm=10)

    def stands_too_long():
        for name, body in fleet.bodies.items():
            stays[name] = (stays[name] + 0.2) * (math.dist(body.position, station) < 0.6)
        return max(stays.values()) > 12

    for number in range(orders):
        to = rng.choice([(13, 10), (12, 1), (20, 10), (20, 2)])
        fleet.add_task(task(f'o{number}', station, to, work=5), 'r0')
        assert not fleet.run(4, stands_too_long)
    assert not fleet.run(2 * orders, stands_too_long)
    assert {deed.robot for deed in fleet.log if deed.act == 'finished'} == set(places)


def test_a_reason_says_which_robots_it_speaks_of():
    fleet = fleet_of({'a': 0}, rules=replace(USUAL_RULES, reach=10))
    for name, x in ('b', 20), ('c', 40):
        fleet.add_robot(name, x, 0, skills=(name,))
    fleet.bodies['b'].trouble = 'it has no pose'
    for name in 'bc':
        fleet.add_task(task(name, (1, 0), skills=(name,)), 'a')
    fleet.run(3)
    rest = ' (of the robots within 25 m of a)'
    assert [status.reason for status in fleet.tasks('a')] == [
        f'no robot that has its skills is in working order{rest} (b: it has no pose)',
        f'no robot has the skill c{rest}',
    ]


def test_a_list_of_many_tasks_measures_few_ways():
    fleet, goals = fleet_of({'a': 0}), set()
    floor = fleet.bodies['a'].floor
    floor.grid = Grid(np.ones((40, 40), bool), 1.0)
    for number in range(600):
        fleet.robots['a'].ledger.add(task(f't{number}', divmod(number, 30)), 0, number + 9)
    floor.grid.distance = lambda start, goal: goals.add(goal) or math.dist(start, goal)
    assert len(fleet.tasks()) == 600
    assert 0 < len(goals) < 300
