"""Robots on Nav2 itself, started by robot.launch.py. These skip where Nav2 is not installed.

They run in real time, and take some minutes each.
"""

import math

import pytest

from dcop_ros.fleet import Task

pytest.importorskip('nav2_msgs.action', reason='Nav2 is not installed')
pytest.importorskip('launch_ros', reason='launch_ros has no wheel')

from support.real_nav2 import Nav2Fleet
from support.solid_fleet import DEPOT, PICK, depot_orders

pytestmark = [pytest.mark.sweep, pytest.mark.timeout(900)]

NAVIGATOR = ('map_server', 'controller_server', 'planner_server', 'bt_navigator')


@pytest.fixture
def fleet(rig):
    yield (fleet := Nav2Fleet(rig))
    fleet.close()


def errand(name, robot, *stops):
    return Task(name, stops, 1000.0, skills=(robot,))


def blocks(tasks):
    events = (event for task in tasks.values() for event in task['history'])
    return [event['text'] for event in events if event['event'] == 'blocked']


def test_three_robots_finish_orders_on_the_depot(fleet):
    for number in range(3):
        fleet.add(f'r{number}', (1 + 1.3 * number, 11.0, 0.0))
    fleet.meet()
    fleet.rig.client.add_all(orders := depot_orders(4))
    assert not blocks(fleet.done(*(order.name for order in orders), patience=3))
    fleet.check()


def test_two_robots_meet_head_on_at_the_corridor(fleet):
    fleet.add('west', (7.5, 6.0, 0.0), home='[7.5,6]')
    fleet.add('east', (16.7, 6.0, math.pi), home='[16.7,6]')
    fleet.meet()
    fleet.rig.client.add_all([errand('w', 'west', (18, 6)), errand('e', 'east', (6, 6))])
    assert not blocks(fleet.done('w', 'e', patience=2))
    fleet.check()


@pytest.mark.parametrize('way', ['follow_path', 'navigate_to_pose', 'goal_pose'])
def test_a_change_of_goal_and_a_pause(fleet, way):
    free = {'traffic': 'false', 'navigation': 'topic' if way == 'goal_pose' else 'action'}
    options = {} if way == 'follow_path' else {'servers': NAVIGATOR, **free}
    base, client = fleet.add('a', (*PICK, 0.0), **options), fleet.rig.client
    fleet.meet()
    client.add(errand('far', 'a', (20, 2)))
    fleet.wait(lambda: base.pose.x > 4)
    client.add(errand('near', 'a', (2, 3)))
    client.cancel('far')
    fleet.wait(lambda: base.pose.y < 5.3)
    assert client.pause().confirmed
    told = base.pose
    fleet.rest(10 if way == 'goal_pose' else 2.5)  # on the topic it overshoots, and comes back
    assert math.dist(base.pose[:2], told[:2]) < 0.3
    stood = base.pose
    fleet.rest(3)
    assert math.dist(base.pose[:2], stood[:2]) < 0.02 < math.dist(stood[:2], (2, 3)) - 0.5
    client.resume()
    assert not blocks(fleet.done('near')) and math.dist(base.pose[:2], (2, 3)) <= 0.6
    assert max(places['a'][0] for places in fleet.trace.values()) < 5.5
    fleet.check()


def test_a_robot_goes_round_a_pallet_that_is_not_on_the_map(fleet):
    fleet.obstacles.append((4.5, 6.0, 0.35))
    fleet.add('a', (*PICK, 0.0))
    fleet.meet()
    fleet.rig.client.add(errand('past', 'a', (7.5, 6)))
    assert not blocks(fleet.done('past'))
    fleet.check()


def test_nav2_starts_late_and_restarts(fleet):
    base, other = fleet.add('a', (*PICK, 0.0), late=True), fleet.add('b', (2.0, 9.0, 0.0))
    fleet.rig.client.add_all([errand('t', 'a', (8, 4)), errand('u', 'b', (4, 9))])
    assert 'is running' in fleet.done('u')['t']['reason'] and other.pose.x > 3
    fleet.start_nav2('a')
    fleet.wait(lambda: base.pose.x > 4)
    fleet.kill_nav2('a')
    fleet.rest(5)
    fleet.start_nav2('a')
    assert not blocks(fleet.done('t'))
    fleet.check()


@pytest.mark.parametrize('backwards', [False, True])
def test_a_robot_docks_at_its_charger_and_undocks_before_it_leaves(fleet, backwards):
    site, yaw = fleet.rig.folder / 'site.yaml', math.pi / 2 * (1 if backwards else -1)
    site.write_text(f'map: {DEPOT}\nplaces: {{c: {{x: 4, y: 1.15, yaw: {yaw}, kind: charger}}}}\n')
    distance = -0.7 if backwards else 0.7
    base = fleet.add('a', (3.0, 2.5, 0.0), late=True, site=site, dock_distance=distance)
    base.charge, base.dock = 0.3, (4.0, 0.45)
    docking = {'dock_backwards': backwards, 'dock.staging_yaw_offset': math.pi * backwards}
    fleet.start_nav2('a', ('controller_server', 'docking_server'), docking_server=docking)
    fleet.wait(lambda: base.charge > 0.35)
    fleet.rig.client.add(errand('t', 'a', (6, 3)))
    fleet.wait(lambda: base.pose.y > 1.0)
    assert abs(base.pose.x - 4) < 0.1 and abs(math.remainder(base.pose.yaw - yaw, math.tau)) < 0.3
    assert not blocks(fleet.done('t'))
    fleet.check()
