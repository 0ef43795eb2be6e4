"""Robots dock at their chargers. The judge is where the bodies really are."""

import math

import pytest

from dcop_ros.fleet import DockMoved, Pose, SolidBody
from dcop_ros.scenarios.files.scenario import shipped
from dcop_ros.testing import SimulatedFleet
from support.fleets import reaches, task

CHARGER, DOCK = (4.0, 1.1), (4.0, 0.4)
pytestmark = pytest.mark.slow


class DockingBody(SolidBody):
    """A model of a base with a docking server. It charges only in the dock."""

    cause, manoeuvre, over = '', None, False

    def sense(self):
        return super().sense()._replace(docks=True)

    def dock(self, move):
        if move is not self.manoeuvre:
            self.manoeuvre, self.over = move, False

    def move(self, seconds):
        move = self.manoeuvre
        assert not (move and self.goal), 'two servers command one base'
        if move is None or self.over or self.way:
            return super().move(seconds)
        (x, y), end = self.position, move.dock[:2] if move.dock else CHARGER
        gap = math.dist((x, y), end)
        if self.cause or gap < 0.01:
            self.over = True
            self._events.append(DockMoved(move, self.cause))
            return 0.0
        share = min(1.0, 0.15 * seconds / gap)
        self.pose = Pose(x + share * (end[0] - x), y + share * (end[1] - y), self.pose.yaw)
        return share * gap


class DockingFleet(SimulatedFleet):
    def make_body(self, robot):
        floor = super().make_body(robot).floor
        return DockingBody(robot, floor, [DOCK], 0.05, self.now)

    def add(self, name, at, **traits):
        usual = {'speed': 1.0, 'battery': 200, 'recharge': 0.1, 'skills': (name,)}
        self.add_robot(name, *at, **usual | traits)
        return self.bodies[name]


@pytest.fixture
def site(tmp_path):
    path = tmp_path / 'site.yaml'
    places = 'places: {c: {x: 4, y: 1.1, yaw: -1.5707963, kind: charger}}'
    path.write_text(f'map: {shipped("maps/depot.yaml")}\n{places}\n')
    return path


def at(body, place):
    return math.dist(body.position, place) < 0.02


@pytest.mark.parametrize('traffic', [True, False])
def test_it_docks_to_charge_and_backs_out_before_it_leaves(site, traffic):
    fleet = DockingFleet(site=site, traffic=traffic)
    body = fleet.add('a', (4, 4), energy=60)
    assert fleet.run(30, lambda: at(body, DOCK))
    fleet.run(40)  # longer than its patience
    assert at(body, DOCK) and body.energy > 58 and str(fleet.robots['a'].snapshot()) == 'charging'
    fleet.add_task(task('t', (7, 3)))
    assert fleet.run(10, lambda: body.goal is not None) and at(body, CHARGER)
    assert reaches(fleet, None, 't', 'done')


def test_a_paused_robot_stays_in_its_dock(site):
    fleet = DockingFleet(site=site)
    body = fleet.add('a', (4, 2), energy=60)
    assert fleet.run(30, lambda: at(body, DOCK))
    fleet.pause()
    fleet.add_task(task('t', (7, 3)))
    assert not fleet.run(20, lambda: not at(body, DOCK))
    fleet.resume()
    assert reaches(fleet, None, 't', 'done')


def test_one_that_starts_in_its_dock_backs_out_first(site):
    fleet = DockingFleet(site=site)
    body = fleet.add('a', DOCK)
    fleet.add_task(task('t', (7, 3)))
    assert fleet.run(20, lambda: body.goal is not None) and at(body, CHARGER)
    assert reaches(fleet, None, 't', 'done')


def test_it_waits_while_another_stands_beside_the_dock(site):
    fleet = DockingFleet('wifi', site=site)
    other = fleet.add('b', (4.6, 0.4), radius=0.28)
    other.trouble = 'its motors are off'
    body = fleet.add('a', (4, 3), energy=60, radius=0.28)
    assert not fleet.run(30, lambda: body.manoeuvre)
    assert fleet.robots['a'].snapshot().waits_for == 'b'
    other.trouble = ''
    assert fleet.run(40, lambda: at(body, DOCK)) and not fleet.contacts


def test_others_go_round_a_docked_robot(site):
    fleet = DockingFleet('wifi', site=site)
    body, _ = fleet.add('a', (4, 2), energy=60), fleet.add('b', (2, 0.45))
    assert fleet.run(30, lambda: at(body, DOCK))
    fleet.add_task(task('t', (6, 0.45), skills=('b',)))
    assert fleet.run(15, lambda: fleet.status('t').state == 'done')
    assert at(body, DOCK) and not fleet.contacts


def test_a_failure_is_told_and_tried_again(site):
    fleet = DockingFleet(site=site)
    body, robot = fleet.add('a', (4, 2), energy=60), fleet.robots['a']
    body.cause = 'it does not see the dock'
    assert fleet.run(20, lambda: robot.trouble == 'it could not dock: it does not see the dock')
    body.cause = ''
    assert fleet.run(60, lambda: at(body, DOCK))
    fleet.run(1)
    body.cause = 'it cannot steer there'
    fleet.add_task(task('t', (7, 3)))
    assert fleet.run(10, lambda: robot.trouble == f'it cannot leave its dock: {body.cause}')
    assert not fleet.run(20, lambda: body.goal)
    body.cause = ''
    assert reaches(fleet, None, 't', 'done')


def test_a_body_that_leaves_the_straight_way_is_stopped(site):
    fleet = DockingFleet(site=site)
    body = fleet.add('a', (4, 2), energy=60)
    assert fleet.run(20, lambda: body.pose.y < 0.9)
    body.pose = body.pose._replace(x=4.4)
    assert fleet.run(1, lambda: 'left the straight way' in fleet.robots['a'].trouble)
    assert not (body.manoeuvre and body.manoeuvre.dock)
