"""Five `robot` processes over DDS, whose bodies in ir-sim collide unless traffic is controlled."""

import math

import pytest

from dcop_ros.fleet import Task
from support.contacts import contacts
from support.rig import SCAN
from support.ros import PATIENCE
from support.solid_fleet import BAYS, DEPOT, SITE, SolidFleet, depot_orders
from support.sweeps import sweep

pytestmark = pytest.mark.slow


def crossing():
    """Five robots in a ring in the depot's hall, each bound for the far side."""
    turns = [math.tau * number / 5 for number in range(5)]
    starts = [(5 + 1.6 * math.cos(turn), 6 + 1.6 * math.sin(turn)) for turn in turns]
    ends = [(5 - 2.2 * math.cos(turn), 6 - 2.2 * math.sin(turn)) for turn in turns]
    return starts, [Task(f'o{n}', (end,), 1000.0, skills=(f'r{n}',)) for n, end in enumerate(ends)]


@pytest.mark.parametrize('way', ['goal_pose', sweep('navigate_to_pose'), sweep('follow_path')])
def test_five_robots_cross_in_the_depots_hall(rig, way):
    starts, orders = crossing()
    SolidFleet(rig, starts, 0.28, 0.8, way, site=SITE).finish(orders, PATIENCE, DEPOT)


@pytest.mark.sweep
def test_without_traffic_control_they_collide(rig):
    starts, orders = crossing()
    fleet = SolidFleet(rig, starts, 0.28, 0.8, site=SITE, traffic=False)
    fleet.work(orders, PATIENCE)
    assert fleet.bodies.collided and contacts(fleet.bodies.trace, 0.28)


@pytest.mark.sweep
@pytest.mark.timeout(1800)
@pytest.mark.parametrize('way', ['goal_pose', 'follow_path'])
def test_five_robots_finish_a_list_of_orders_on_the_depot(rig, way):
    SolidFleet(rig, BAYS, 0.28, 0.6, way, site=SITE).finish(depot_orders(8), 5 * PATIENCE, DEPOT)


@pytest.mark.sweep
@pytest.mark.timeout(1800)
@pytest.mark.skipif(not SCAN.exists(), reason='the scanned map is not ours to ship')
@pytest.mark.parametrize('way', ['goal_pose', 'follow_path'])
def test_five_robots_finish_a_list_of_orders_on_a_scanned_map(rig, way):
    starts = [(-2.0, -0.5), (1.9, 0.5), (-0.5, 1.8), (0.55, -1.7), (-0.55, 0.55)]
    places = [(-0.5, -1.7), (-1.7, 0.9), (1.7, -0.9), (0.55, 1.7), (0.55, -0.55)]
    orders = [
        Task(f'o{n}', (places[n % 5], places[(n + 2) % 5]), 1000.0, work=1.0) for n in range(10)
    ]
    fleet = SolidFleet(rig, starts, 0.11, 0.25, way, map=SCAN, traffic=True)
    fleet.finish(orders, 5 * PATIENCE, SCAN)
