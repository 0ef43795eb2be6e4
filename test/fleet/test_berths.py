"""Chargers and bays are shared out, and queues are counted. The judge is where bodies stand."""

import math

import pytest

from dcop_ros.fleet import RobotState, SolidBody, TrafficSettings
from dcop_ros.maps.sites import read_site
from dcop_ros.scenarios.files.scenario import shipped
from dcop_ros.testing import SimulatedFleet
from support.fleets import reaches, task

DEPOT = shipped('maps/depot_site.yaml')
SITE = read_site(DEPOT)
pytestmark = pytest.mark.slow


def depot(robots, radio='wifi', **switches):
    """Start robots at (x, y), or (x, y, traits), with batteries that are full unless stated."""
    fleet = SimulatedFleet(radio, site=DEPOT, traffic=TrafficSettings(**switches))
    for name, (x, y, *traits) in robots.items():
        fleet.add_robot(
            name, x, y, **{'speed': 1.2, 'battery': 200, 'recharge': 0.1, **dict(*traits)}
        )
    return fleet


def standing(fleet):
    """Give the place of each robot that stands on one."""
    return {
        name: place.name
        for name, body in fleet.bodies.items()
        for place in SITE.places.values()
        if math.dist(body.position, place.point) < 0.3 and not body.way
    }


def test_two_low_robots_take_the_chargers_that_suit_them_together():
    # Both are nearest to charger2, and b would lose more by going to the other.
    fleet = depot({'a': (2.7, 2, {'energy': 60}), 'b': (7, 2, {'energy': 60})})
    assert fleet.run(20, lambda: standing(fleet) == {'a': 'charger1', 'b': 'charger2'})
    assert not fleet.contacts


def test_the_emptiest_charge_first_and_the_other_waits_in_a_bay():
    fleet = depot(
        {'a': (2, 2, {'energy': 90}), 'b': (5, 4, {'energy': 30}), 'c': (2, 5, {'energy': 40})}
    )
    assert fleet.run(25, lambda: len(standing(fleet)) == 3)
    assert standing(fleet) == {'a': 'bay2', 'b': 'charger2', 'c': 'charger1'}
    fleet.bodies['b'].energy = 200
    assert fleet.run(25, lambda: standing(fleet).get('a') == 'charger2')


def test_robots_that_charge_for_their_tasks_use_both_chargers():
    low = {'energy': 200 * SolidBody.reserve + 12, 'recharge': 20}
    fleet = depot({'a': (6, 2, {**low, 'skills': ('a',)}), 'b': (6, 3, {**low, 'skills': ('b',)})})
    for name, place in ('a', 'north'), ('b', 'south'):
        fleet.add_task(task(name, SITE.place(place).point, skills=(name,)))
    assert fleet.run(20, lambda: set(standing(fleet).values()) == {'charger1', 'charger2'})
    for name in 'ab':
        reaches(fleet, 'a', name, 'done', seconds=40)


@pytest.mark.parametrize('radio', ['lan', 'poor'])
def test_idle_robots_park_in_bays_of_their_own_and_leave_a_home_alone(radio):
    fleet = depot(
        {'a': (2, 9), 'b': (2.6, 8), 'c': (6, 6, {'home': SITE.place('bay2').point})}, radio
    )
    assert fleet.run(40, lambda: len(standing(fleet)) == 3)
    assert sorted(standing(fleet).values()) == ['bay1', 'bay2', 'bay3']
    assert standing(fleet)['c'] == 'bay2'


def test_a_dead_robot_on_a_charger_sends_the_next_to_the_other():
    fleet = depot({'a': (4, 1.5, {'energy': 60}), 'b': (6.2, 11), 'c': (1, 11)})
    assert fleet.run(15, lambda: standing(fleet).get('a') == 'charger2')
    fleet.kill('a')
    fleet.run(5)
    fleet.bodies['b'].energy = 60
    assert fleet.run(60, lambda: standing(fleet).get('b') == 'charger1')


@pytest.mark.parametrize(('queues', 'first'), [(True, 'far'), (False, 'near')])
def test_a_robot_does_another_task_first_if_a_station_has_a_queue(queues, first):
    fleet = depot(
        {'a': (2, 6.1, {'skills': ('a',)}), 'b': (4, 6, {'skills': ('b',)})}, queues=queues
    )
    fleet.add_task(task('long', (2, 6), work=60, skills=('a',)))
    reaches(fleet, 'b', 'long', 'active')
    for name, place in ('near', (2, 6)), ('far', (8, 6)):
        fleet.add_task(task(name, place, skills=('b',)))
    fleet.run(1.5)
    assert fleet.robots['b'].planner.route[0] == first


def test_robots_that_claim_at_once_do_not_all_line_up_at_one_station():
    fleet = depot({name: (2 + number, 9) for number, name in enumerate('abc')})
    fleet.run(3)
    for number in range(12):
        for name in 'pick', 'south':
            stops = SITE.place(name).point, SITE.place('north').point
            fleet.add_task(task(f'{name} {number}', *stops, work=20))
    fleet.run(4)
    firsts = {robot.planner.route[0].split()[0] for robot in fleet.robots.values()}
    assert firsts == {'pick', 'south'}


def gets_to_a_charger_after_a_detour():
    """A robot has just the charge for a task and the way back, and then loses 8 m of it."""
    fleet = depot({'a': (6, 2, {'energy': 200 * SolidBody.reserve + 20})})
    fleet.add_task(task('t', SITE.place('south').point))
    assert fleet.run(20, lambda: any(deed.act == 'finished' for deed in fleet.log))
    fleet.bodies['a'].energy = max(0, fleet.bodies['a'].energy - 8)
    return fleet.run(20, lambda: standing(fleet).get('a') in ('charger1', 'charger2'))


def test_a_robot_reaches_a_charger_on_its_reserve(monkeypatch):
    assert gets_to_a_charger_after_a_detour()
    monkeypatch.setattr(SolidBody, 'reserve', 0.0)
    assert not gets_to_a_charger_after_a_detour()


def beside_a_taken_charger(energy):
    """Put b 1.5 m from the charger that a has, and 4.5 m from the free one. Its reserve is 20."""
    fleet = depot({'a': (4, 1, {'energy': 60}), 'b': (5.5, 1, {'home': (5.5, 1)})})
    assert fleet.run(10, lambda: fleet.robots['a'].state is RobotState.CHARGING)
    fleet.bodies['b'].energy = energy
    return fleet


@pytest.mark.parametrize('energy', [15, 21])
def test_a_robot_at_its_reserve_takes_a_free_charger_that_is_not_the_nearest(energy):
    fleet = beside_a_taken_charger(energy)
    assert fleet.run(20, lambda: standing(fleet) == {'a': 'charger2', 'b': 'charger1'})
    assert fleet.bodies['b'].energy > energy / 2
    assert not fleet.contacts


def test_a_robot_that_might_run_flat_on_the_way_waits_for_the_nearest_charger():
    fleet = beside_a_taken_charger(6)
    fleet.run(10)
    assert fleet.bodies['b'].driven == 0
    fleet.bodies['a'].energy = 200
    assert fleet.run(20, lambda: standing(fleet).get('b') == 'charger2')
