"""A mission's agent as a node, and the executable that runs one or several.

ros2 run dcop_ros mission_agents task_allocation --agent r1
"""

import gc
import math
import secrets
import sys
import time
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.utilities import remove_ros_args

import dcop_ros.msg as ros_types
from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.files import without_notes
from dcop_ros.protocol.live import LiveMember
from dcop_ros.ros.alarms import Alarm
from dcop_ros.ros.driver import Driver
from dcop_ros.ros.missions import messages, plan
from dcop_ros.ros.names import namespace, ros_name
from dcop_ros.ros.runtime import LATCHED, Runtime, lean_node_options, run_main
from dcop_ros.scenarios.agent import MissionAgent, member_options
from dcop_ros.scenarios.allocation import ALLOCATION
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.mission import Scenario
from dcop_ros.scenarios.signals import Point

_LONGEST_NAP = 0.1  # simulated time may run faster than the alarm's


class MissionNode(Node):
    """One agent, in the namespace /TEAM/AGENT. `options` go to `Node`."""

    def __init__(self, scenario: Scenario, name: str, team: str, **options: Any) -> None:
        super().__init__('agent', namespace=f'{namespace(team)}/{ros_name(name)}', **options)
        incarnation = 1 + secrets.randbelow(2**63 - 1)
        member = LiveMember(name, incarnation=incarnation, team=team, **member_options(scenario))
        self._agent = MissionAgent(scenario, member, incarnation)
        self._pilot = self._agent.pilot
        self._roster = frozenset(scenario.agents)
        self._now = messages.clock_of(self)
        self._alarm = Alarm(self, self._poll)
        self._driver = Driver(self, team, member, on_step=self._follow)
        self._drives = scenario.mission is ALLOCATION
        self._position: Point | None = None

        beacons, qos = (
            f'{namespace(team)}/beacons',
            messages.repeated(4 * len(scenario.agents) + 20),
        )
        self._beacons = self.create_publisher(ros_types.MissionBeacon, beacons, qos)
        self._statuses = self.create_publisher(ros_types.MissionStatus, 'action', qos)
        self.create_subscription(ros_types.MissionBeacon, beacons, self._hear, qos)
        self.create_subscription(
            ros_types.MissionReading, 'reading', self._sense, messages.repeated(1)
        )
        if self._drives:
            self._goals = self.create_publisher(PoseStamped, 'goal_pose', LATCHED)
            self.create_subscription(Odometry, 'odom', self._locate, qos_profile_sensor_data)

    def destroy_node(self) -> None:
        if hasattr(self, '_driver'):  # rclpy also destroys a node whose making failed
            self._alarm.close()
            self._driver.close()
        super().destroy_node()

    def _locate(self, odometry: Any) -> None:
        at = odometry.pose.pose.position
        if math.isfinite(at.x + at.y):
            self._position = (at.x, at.y)

    def _sense(self, message: Any) -> None:
        reading = messages.reading_of(message)
        if self._drives:
            if self._position is None:
                return
            reading = reading._replace(x=self._position[0], y=self._position[1])
        self._pilot.sense(reading, self._now())
        self._wake()

    def _hear(self, message: Any) -> None:
        if message.agent in self._roster and self._pilot.in_range(message):
            beacon = messages.beacon_of(message)
            if self._agent.linked(beacon):  # which spares the member a step
                self._pilot.hear(beacon, self._now())
            elif beacon.agent != self._pilot.name:
                with self._driver.changing():
                    self._agent.hear(beacon, self._now())
            self._wake()

    def _follow(self) -> None:
        self._agent.follow()
        self._wake()

    def _wake(self) -> None:
        if (due := self._pilot.due) < math.inf:
            wait = due - self._now()
            if self._now is not time.monotonic:
                wait = min(wait, _LONGEST_NAP)
            self._alarm.ring_by(time.monotonic() + wait if wait > 0 else 0.0)

    def _poll(self) -> None:
        if self._pilot.due <= (now := self._now()):
            with self._driver.changing():
                beacon, _, status, goal, _ = self._agent.poll(now)
            if beacon is not None:
                self._beacons.publish(messages.beacon_message(beacon))
            if goal is not None:
                pose = messages.stamp(PoseStamped(), self)
                pose.pose.position.x, pose.pose.position.y = map(float, goal)
                self._goals.publish(pose)
            if status is not None:
                self._statuses.publish(messages.status_message(status))
        self._wake()


def main(arguments: Sequence[str] | None = None) -> int:
    """Run agents of a mission until SIGINT or SIGTERM."""
    arguments = sys.argv if arguments is None else arguments
    parser = plan.parser('mission_agents', 'Run agents of a mission.')
    parser.add_argument(
        '--agent', action='append', required=True, metavar='NAME', help='may be repeated'
    )

    def body(runtime: Runtime) -> int:
        args = parser.parse_args(remove_ros_args(list(arguments))[1:])
        with without_notes():  # the world gives them, once
            scenario = load_scenario(args.scenario, args.set)
        options = lean_node_options() if len(args.agent) > 1 else {}
        for name in dict.fromkeys(args.agent):
            if name not in scenario.agents:
                raise InputError(unknown('agent', name, scenario.agents), '--agent')
            runtime.add(MissionNode(scenario, name, args.team, context=runtime.context, **options))
        gc.freeze()  # a full collection over all that is loaded would hold up a round
        runtime.spin(lambda: runtime.ending)
        return 0

    return run_main(body, arguments)
