"""`mission_agents` in a world that is written for release 1ae3389: readings and odometry only."""

import itertools
import math
import subprocess
import sys

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from dcop_ros.msg import MissionReading, MissionStatus, RobotStatus, Target
from dcop_ros.ros.names import fresh_team
from dcop_ros.ros.nodes.missions.fleet_agent import FleetAgentNode
from dcop_ros.scenarios.files.scenario import load_scenario
from support.ros import PATIENCE, ROOT, add_node, spin_until

ROW = 'type octile\nheight 1\nwidth 12\nmap\n............\n'


class Puppet:
    """A robot that is at each goal at once."""

    def __init__(self, node, prefix, x, energy):
        self.x, self.energy, self.action, self.goals = x, energy, '', []
        self._odom = node.create_publisher(Odometry, f'{prefix}/odom', 10)
        self._reading = node.create_publisher(MissionReading, f'{prefix}/reading', 10)
        node.create_subscription(PoseStamped, f'{prefix}/goal_pose', self._go, 10)
        node.create_subscription(
            MissionStatus, f'{prefix}/action', self._act, qos_profile_sensor_data
        )

    def tell(self, serial, targets):
        odometry = Odometry()
        odometry.header.frame_id = 'map'
        odometry.pose.pose.position.x, odometry.pose.pose.position.y = self.x, 0.5
        self._odom.publish(odometry)
        self._reading.publish(MissionReading(serial=serial, energy=self.energy, targets=targets))

    def _go(self, goal):
        self.x = goal.pose.position.x
        self.goals.append(self.x)

    def _act(self, status):
        self.action = status.value


def test_robots_take_their_tasks_and_charge_from_readings(runtime, tmp_path):
    (tmp_path / 'row.map').write_text(ROW)
    (tmp_path / 'row.yaml').write_text(
        'mission: task_allocation\nmap: row.map\ncell: 1\nagents: 2\nrecharge: 0\npatience: 1000\n'
    )
    team, node, targets, serials = fresh_team(), add_node(runtime), [], iter(range(1, 10**6))
    weak, strong = Puppet(node, f'/{team}/r1', 0.5, 1.0), Puppet(node, f'/{team}/r2', 11.5, 40.0)

    def tell():
        serial = next(serials)
        for robot in weak, strong:
            robot.tell(serial, targets)

    node.create_timer(0.2, tell)
    command = [sys.executable, ROOT / 'scripts' / 'mission_agents', tmp_path / 'row.yaml']
    with subprocess.Popen([*command, '--team', team, '--agent', 'r1', '--agent', 'r2']) as agents:
        try:
            for x in 3.5, 3.5, 6.5:  # a name may serve again
                targets.append(Target(name='crate', x=x, y=0.5, value=40.0, need=1))
                spin_until(runtime, lambda x=x: (strong.action, strong.x) == ('crate', x))
                targets.clear()
                spin_until(runtime, lambda: strong.action == 'idle')
        finally:
            agents.terminate()
            agents.wait(PATIENCE)
    assert set(weak.goals) <= {0.5}


@pytest.mark.parametrize(
    ('bodies', 'energy', 'charge'), [('ghost', 55, 0.55), ('solid', 55, 0.5), ('solid', 8, 0.0)]
)
def test_a_solid_robot_keeps_its_reserve_out_of_a_reading(
    runtime, tmp_path, bodies, energy, charge
):
    (tmp_path / 'row.map').write_text(ROW)
    (tmp_path / 'row.yaml').write_text(
        'mission: task_allocation\nmap: row.map\ncell: 1\nagents: 1\nbattery: 100\n'
        f'bodies: {bodies}\n'
    )
    team, node, serials, charges = fresh_team(), add_node(runtime), itertools.count(1), []
    scenario = load_scenario(tmp_path / 'row.yaml')
    runtime.add(FleetAgentNode(scenario, 'r1', team, context=runtime.context))
    robot = Puppet(node, f'/{team}/r1', 0.5, float(energy))
    node.create_timer(0.2, lambda: robot.tell(next(serials), []))

    def note(status):
        if not math.isnan(status.battery):
            charges.append(status.battery)

    node.create_subscription(
        RobotStatus, f'/{team}/r1/robot_status', note, qos_profile_sensor_data
    )
    spin_until(runtime, lambda: charges)
    assert charges[0] == pytest.approx(charge)
