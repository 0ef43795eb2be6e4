"""The world node. It simulates physics and sensing, keeps the score, and takes no decision.

ros2 run dcop_ros world task_allocation
"""

import json
import math
import sys
import time
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped, PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.utilities import remove_ros_args
from std_msgs.msg import Float64
from visualization_msgs.msg import Marker, MarkerArray

import dcop_ros.msg as ros_types
from dcop_ros.errors import InputError
from dcop_ros.ros.clocks import clock_of
from dcop_ros.ros.names import namespace, ros_name
from dcop_ros.ros.nodes.missions import markers, messages, plan
from dcop_ros.ros.nodes.missions.fleet_bodies import FleetBodies
from dcop_ros.ros.runtime import LATCHED, Runtime, run_main
from dcop_ros.scenarios import FleetWorld, RobotWorld
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.mission import Scenario
from dcop_ros.scenarios.running.scorer import Scorer
from dcop_ros.scenarios.signals import Status, Target

_MOST_READ = 100  # tasks in a reading; no robot of the fleet reads them
_MUSTER = 30.0  # seconds to wait for every agent, before the world starts without some
_WARM_UP = 1.5  # further seconds in which neighbours find each other
_LONGEST_WARM_UP = 15.0  # if they have not all come to a first decision


class WorldNode(Node):
    """Holds time at 0 until the agents are up, and then steps until the scenario is over.

    `external` robots move by themselves and publish their own odometry. `on_step` is called after
    each step. `options` go to `Node`.
    """

    _fleet: FleetBodies | None = None

    def __init__(
        self,
        scenario: Scenario,
        team: str,
        *,
        external: Collection[str] = (),
        record: bool = False,
        on_step: Callable[[], None] | None = None,
        **options: Any,
    ) -> None:
        super().__init__('world', namespace=namespace(team), **options)
        self.scorer = Scorer(scenario, record)
        self.now = clock_of(self)
        self.began: float | None = None
        """When time started to pass."""
        self._on_step = on_step
        self._first_tick = self._all_heard = math.inf
        self._readings, self._odometry = dict[str, Any](), dict[str, Any]()
        self._actions = dict[str, Any]()
        self._listed: object = None
        for agent in scenario.agents:
            topic = f'{ros_name(agent)}/'
            self._readings[agent] = self.create_publisher(
                ros_types.MissionReading, topic + 'reading', messages.repeated(1)
            )
            self._actions[agent] = self.create_subscription(
                ros_types.MissionStatus,
                topic + 'action',
                partial(self._hear, agent),
                messages.repeated(20),
            )
        self._markers = self.create_publisher(MarkerArray, 'markers', 1)
        self._score = self.create_publisher(Float64, 'score', LATCHED)
        self._map = self.create_publisher(OccupancyGrid, 'map', LATCHED)
        self._map.publish(messages.stamp(markers.map_message(self.scorer.world.area), self))
        world = self.scorer.world
        self._floor = world if isinstance(world, RobotWorld) else None
        if isinstance(world, FleetWorld):
            self._fleet = FleetBodies(self, self.scorer, world)
        plan.check_external(scenario, external)
        if self._floor is not None:
            self._serve_robots(self._floor, external)
        steady = Clock(clock_type=ClockType.STEADY_TIME) if self.now is time.monotonic else None
        self._timer = self.create_timer(scenario.settings.step, self._tick, clock=steady)

    def destroy_node(self) -> None:
        if self._fleet:
            self._fleet.close()
        super().destroy_node()

    def _serve_robots(self, floor: RobotWorld, external: Collection[str]) -> None:
        floor.external.update(external)
        for agent in floor.agents:
            topic = f'{ros_name(agent)}/'
            follow, place = partial(self._move, floor.drive, agent), partial(self._place, agent)
            self.create_subscription(PoseStamped, topic + 'goal_pose', follow, LATCHED)
            if agent in external:
                self.create_subscription(Odometry, topic + 'odom', place, qos_profile_sensor_data)
            else:
                self._odometry[agent] = self.create_publisher(Odometry, topic + 'odom', 10)
        self._tasks = self.create_publisher(ros_types.TargetList, 'tasks', LATCHED)
        self.create_subscription(
            ros_types.Target, 'add_task', lambda task: self._add(messages.target_of(task)), 100
        )
        self.create_subscription(
            PointStamped,
            'clicked_point',
            lambda at: self._add(Target('', at.point.x, at.point.y)),
            10,
        )

    def _hear(self, agent: str, message: Any) -> None:
        self.scorer.hear(messages.status_of(message)._replace(agent=agent), self.now())

    def _move(self, move: Callable[[str, Any], None], agent: str, posed: Any) -> None:
        at = posed.pose.position
        if math.isfinite(at.x + at.y):
            move(agent, (at.x, at.y))

    def _place(self, agent: str, odometry: Any) -> None:
        assert self._floor is not None
        self._move(self._floor.place, agent, odometry.pose)

    def _add(self, task: Target) -> None:
        assert self._floor is not None
        try:
            task = self._floor.add_task(task)
        except InputError as error:
            self.get_logger().warning(f'refused {error}')
            return
        self.scorer.added.append((self._floor.time, task))
        self._publish_readings()

    def _tick(self) -> None:
        scorer, now = self.scorer, self.now()
        if scorer.over:
            return
        for agent in self._fleet.running if self._fleet else ():
            if not self.count_publishers(self._actions[agent].topic_name):  # a plain `robot`
                scorer.hear(Status(agent, '', scorer.world.serial), now)
        if self.began is None:
            if self._mustered(now):
                self.began = now
            self._publish_readings()
            return
        frame = scorer.advance(now)
        self._publish_readings()
        self._score.publish(Float64(data=float(frame.score)))
        if self._markers.get_subscription_count():
            header = messages.stamp(Marker(), self).header
            area, places = scorer.world.area, scorer.recording.places
            frame = self._fleet.with_crews(frame) if self._fleet else frame
            self._markers.publish(markers.marker_message(frame, area, header, places))
        if self._on_step:
            self._on_step()

    def _mustered(self, now: float) -> bool:
        scorer = self.scorer
        self._first_tick = min(self._first_tick, now)
        missing = [agent for agent in scorer.world.agents if agent not in scorer.statuses]
        if not missing:
            self._all_heard = min(self._all_heard, now)
            settled = all(status.settled for status in scorer.statuses.values())
            return now >= self._all_heard + (_WARM_UP if settled else _LONGEST_WARM_UP)
        if now < self._first_tick + _MUSTER:
            return False
        self.get_logger().warning(f'starting without {", ".join(missing)}')
        return True

    def _publish_readings(self) -> None:
        for agent, reading in self.scorer.readings(self.now()).items():
            if agent in self._odometry:
                odometry = messages.stamp(
                    Odometry(child_frame_id=f'{ros_name(agent)}/base_link'), self
                )
                at = odometry.pose.pose.position
                at.x, at.y = float(reading.x), float(reading.y)
                if self._fleet:
                    self._fleet.turn(agent, odometry.pose.pose)
                self._odometry[agent].publish(odometry)
            if self._fleet:
                reading = reading._replace(targets=reading.targets[:_MOST_READ])
            self._readings[agent].publish(messages.reading_message(reading))
        if self._fleet:
            self._fleet.follow()
            if self.began is not None:
                self._fleet.hand_over()
        if self._floor is not None and self._floor.tasks != self._listed:
            tasks = self._listed = self._floor.tasks
            self._tasks.publish(
                ros_types.TargetList(targets=list(map(messages.target_message, tasks)))
            )


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a world until its scenario is over, or SIGINT or SIGTERM; print its figures as JSON."""
    arguments = sys.argv if arguments is None else arguments
    parser = plan.parser('world', "Simulate a mission's physics and sensing.")
    parser.add_argument(
        '--external',
        action='append',
        default=[],
        metavar='ROBOT',
        help='a robot that moves by itself and publishes its own odometry; may be repeated',
    )
    parser.add_argument('--quiet', action='store_true', help='print no figures at the end')

    def body(runtime: Runtime) -> int:
        args = parser.parse_args(remove_ros_args(list(arguments))[1:])
        scenario = load_scenario(args.scenario, args.set)
        node = WorldNode(scenario, args.team, external=args.external, context=runtime.context)
        runtime.add(node)
        runtime.spin(lambda: runtime.ending or node.scorer.over)
        if not args.quiet:
            print(json.dumps(node.scorer.finish(()).summary), flush=True)
        return 0

    return run_main(body, arguments)
