"""The world's side of a fleet over ROS. It offers each robot only what real hardware would.

Besides `odom` and `goal_pose`, that is `battery_state` and the action `work`. Tasks go in by the
robots' own services, as an operator's do.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock
from rclpy.task import Future
from sensor_msgs.msg import BatteryState

from dcop_ros.action import Work
from dcop_ros.fleet.body import Body, Job, Worked
from dcop_ros.fleet.tasks import Task
from dcop_ros.maps.geometry import Pose
from dcop_ros.msg import RobotStatus
from dcop_ros.ros.names import ros_name
from dcop_ros.ros.nodes.fleet.messages import task_message, task_of
from dcop_ros.ros.nodes.missions.messages import repeated, stamp
from dcop_ros.scenarios.recording import Frame
from dcop_ros.scenarios.running.dispatch import Dispatcher, shifted
from dcop_ros.scenarios.running.scorer import Scorer
from dcop_ros.scenarios.world import FleetWorld
from dcop_ros.srv import AddTask, ListTasks

_LEAST_VALUE = 1e-9  # in a message, 0 asks for the default
_STRIDE = 0.1  # metres from which a move gives a heading
_LISTING = 1.0  # seconds between two looks at a robot's list
_LISTING_EACH = 0.02  # and further seconds for each task in it, which the robot must explain
_OPEN = ('waiting', 'assigned', 'active')


@dataclass
class _Errand:
    handle: Any
    job: Job
    success: Any = field(default_factory=Future)


class _WithOwnClock:
    """A node as one action server sees it.

    Each server puts a timer on its node's clock. At the eighth on one clock, rclpy's events
    executor prints a warning to standard output, where a run's figures go.
    """

    def __init__(self, node: Any) -> None:
        self._node, self._clock = node, Clock()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._node, name)

    def get_clock(self) -> Any:
        return self._clock


class _PlayedRobot:
    def __init__(self, node: Any, name: str, fleet: 'FleetBodies') -> None:
        topic = f'{ros_name(name)}/'
        self.body: Body | None = None
        self.errand: _Errand | None = None
        self.pose: Pose | None = None
        self.adding = node.create_client(AddTask, topic + 'add_task')
        self.listing = node.create_client(ListTasks, topic + 'list_tasks')
        self.battery = node.create_publisher(BatteryState, topic + 'battery_state', 1)
        self.server = ActionServer(
            _WithOwnClock(node),
            Work,
            topic + 'work',
            self._work,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=10,
        )
        self._fleet = fleet

    def follow(self) -> None:
        """End the goal of the action `work`, if the job is over."""
        events = self.body.events() if self.body else []
        if errand := self.errand:
            ends = [e.success for e in events if isinstance(e, Worked) and e.job is errand.job]
            if ends or errand.handle.is_cancel_requested:
                self._end(any(ends))

    def _end(self, success: bool) -> None:
        errand, self.errand = self.errand, None
        if errand and self.body:
            self.body.work(None)
            errand.success.set_result(success)

    async def _work(self, handle: Any) -> Any:
        task, stop, success = task_of(handle.request.task), handle.request.stop, False
        self._end(False)
        if self.body and stop < len(task.stops):
            self._fleet.adopt(task)
            self.errand = _Errand(handle, Job(task, stop))
            self.body.work(self.errand.job)
            success = await self.errand.success
        if success:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return Work.Result(success=success)


class FleetBodies:
    """Call `follow` after each step of the world, and `hand_over` when it may have a new task."""

    def __init__(self, node: Any, scorer: Scorer, world: FleetWorld) -> None:
        self._node, self._scorer, self._world = node, scorer, world
        self._dispatcher = Dispatcher(scorer.scenario, world)
        self._robots = {name: _PlayedRobot(node, name, self) for name in world.agents}
        self._list_at, self._turn = 0.0, 0
        self._crews: dict[str, int] = {}
        for name in world.agents if scorer.scenario.settings.traffic else ():
            topic, note = f'{ros_name(name)}/robot_status', partial(self._note_floor, name)
            node.create_subscription(RobotStatus, topic, note, repeated(1))

    @property
    def running(self) -> list[str]:
        """The robots whose programs are there to take tasks."""
        return [name for name, robot in self._robots.items() if robot.adding.service_is_ready()]

    def follow(self) -> None:
        """Tell each robot its charge, and whether its work is done."""
        for name in self.running:
            self._robots[name].body = self._world.body(name)
        for robot in self._robots.values():
            robot.follow()
            if robot.body and (charge := robot.body.sense().charge) is not None:
                state = BatteryState(percentage=float(charge), present=True, voltage=math.nan)
                robot.battery.publish(stamp(state, self._node))

    def turn(self, name: str, pose: Any) -> None:
        """Have a pose message face the way that its robot last drove, since bodies do not turn."""
        robot, x, y = self._robots[name], pose.position.x, pose.position.y
        last = robot.pose = robot.pose or Pose(x, y)
        if math.dist((x, y), last[:2]) > _STRIDE:
            last = robot.pose = Pose(x, y, math.atan2(y - last.y, x - last.x))
        pose.orientation.z, pose.orientation.w = math.sin(last.yaw / 2), math.cos(last.yaw / 2)

    def hand_over(self) -> None:
        """Give the robots the world's new tasks, and learn of those that an operator gave them."""
        alive = [name for name in self.running if name in self._world.commands]
        for name, task in self._dispatcher.due(alive, self._epoch):
            message = task_message(task._replace(value=task.value or _LEAST_VALUE))
            answer = self._robots[name].adding.call_async(AddTask.Request(task=message))
            answer.add_done_callback(partial(self._added, task))
        if alive and self._world.time >= self._list_at:
            self._list_at, self._turn = self._world.time + 10 * _LISTING, self._turn + 1
            client = self._robots[alive[self._turn % len(alive)]].listing
            client.call_async(ListTasks.Request()).add_done_callback(self._listed)

    def adopt(self, task: Task) -> None:
        """Let the world know of a task that a robot has."""
        if target := self._world.adopt(shifted(task, -self._epoch)):
            self._dispatcher.accepted(task)
            self._scorer.added.append((self._world.time, target))

    def with_crews(self, frame: Frame) -> Frame:
        """Count the robots that have taken each task; the world sees only those at work on it."""
        targets = (t._replace(have=t.have or self._crews.get(t.name, 0)) for t in frame.targets)
        return replace(frame, targets=tuple(targets))

    def close(self) -> None:
        """Withdraw the actions, which a node does not do for itself when it is destroyed."""
        for robot in self._robots.values():
            robot.server.destroy()

    @property
    def _epoch(self) -> float:
        """It is taken anew each time, as a world that is short of CPU falls behind."""
        return float(self._node.get_clock().now().nanoseconds / 1e9 - self._world.time)

    def _note_floor(self, name: str, message: Any) -> None:
        line = tuple((point.x, point.y) for point in message.floor.points)
        self._scorer.floors[name] = (line, message.floor.width, message.waits_for)

    def _added(self, task: Task, answer: Any) -> None:
        if answer.result().accepted:
            self._dispatcher.accepted(task)

    def _listed(self, answer: Any) -> None:
        statuses = answer.result().tasks
        self._list_at = self._world.time + _LISTING + _LISTING_EACH * len(statuses)
        self._crews = {s.task.name: len(s.robots) for s in statuses if s.state in _OPEN}
        posted = {(name, task.stops) for name, task in self._world.posted.items()}
        for status in statuses:
            task = task_of(status.task)
            if status.state in _OPEN:
                self.adopt(task)
            elif status.state in ('cancelled', 'failed') and (task.name, task.stops) in posted:
                self._world.withdraw(task.name, status.state)
