"""The two ways of driving a robot: Nav2's actions, and the topic `goal_pose`."""

import time
from collections.abc import Callable
from typing import Any

from nav_msgs.msg import Path

from dcop_ros.errors import InputError
from dcop_ros.fleet.body import Destination, Stretch
from dcop_ros.maps.geometry import Pose
from dcop_ros.ros.body.actions import ActionLink
from dcop_ros.ros.body.core.nav2 import Heading, Nav2Client
from dcop_ros.ros.body.core.steering import GoalRepeats, Steering
from dcop_ros.ros.body.goals import GoalTopic
from dcop_ros.ros.body.poses import pose_message
from dcop_ros.ros.body.settings import BodySettings
from dcop_ros.ros.clocks import clock_of

STOPPING = 3.0
"""Seconds for which a robot that ends waits to hear that its body has been told."""

_REPEAT = 1.0  # seconds for which a robot may stand before its goal is published again


class TopicNavigation:
    """Drives a base that listens to `goal_pose`."""

    name, settled = 'goal_pose', True

    def __init__(self, node: Any, settings: BodySettings, heading: Heading) -> None:
        self._topic = GoalTopic(node, settings.frame, GoalRepeats(_REPEAT))
        self._steering, self._now = Steering(settings.tolerance, heading), clock_of(node)
        self.events = self._steering.events

    def trouble(self) -> str:
        """Say why no goal can be sent, if so."""
        return self._topic.trouble

    def drive(self, goal: Destination | Stretch | None, pose: Pose | None) -> None:
        """Head for a goal, or with None stop. Call it often."""
        if pose:
            topic = self._topic
            if new := self._steering.drive(goal, pose, self._now(), topic.repeats.under_way):
                topic.send(*new)
            topic.repeat(pose)

    def stop(self, pose: Pose | None) -> None:
        """Stop for good."""
        self.drive(None, pose)
        self._topic.flush(STOPPING)

    def close(self) -> None:
        """Do nothing: the node destroys its publishers."""


class Nav2Navigation:
    """Drives by the actions in `kinds`. `on_answer` should call `drive` again."""

    name = 'navigate_to_pose'

    def __init__(
        self,
        node: Any,
        settings: BodySettings,
        heading: Heading,
        kinds: Any,
        on_answer: Callable[[], None],
    ) -> None:
        self._node, self._settings, self._kinds = node, settings, kinds
        self._client = client = Nav2Client(settings.tolerance, heading)
        self.events = client.events
        self._links = [
            ActionLink(node, kinds.NavigateToPose, client.navigate, self._to, on_answer)
        ]
        if settings.traffic:
            self._links += [
                ActionLink(node, kinds.FollowPath, client.follow, self._along, on_answer)
            ]
            self.name = 'follow_path, or else navigate_to_pose'

    @property
    def settled(self) -> bool:
        """Whether Nav2 has ended each goal."""
        return all(link.calls.settled for link in self._links)

    def trouble(self) -> str:
        """Say why no goal can be sent, if so."""
        for link in self._links:
            link.look()
        if len(self._links) > 1 and not any(link.calls.ready for link in self._links):
            return 'no server of follow_path or navigate_to_pose is running'
        return self._client.trouble

    def drive(self, goal: Destination | Stretch | None, pose: Pose | None) -> None:
        """Head for a goal, or with None stop. Call it often."""
        self._client.drive(goal, pose, time.monotonic())
        for link in self._links:
            link.send()

    def stop(self, pose: Pose | None) -> None:
        """Stop for good. Call it after each answer, until `settled`."""
        self._client.stop()
        for link in self._links:
            link.send()

    def close(self) -> None:
        """Destroy the clients."""
        for link in self._links:
            link.close()

    def _to(self, pose: Pose) -> Any:
        message = pose_message(self._node, pose, self._settings.frame)
        return self._kinds.NavigateToPose.Goal(pose=message)

    def _along(self, poses: tuple[Pose, ...]) -> Any:
        # With no stamps, the controller places the path by the latest transform.
        settings = self._settings
        path = Path(poses=[pose_message(None, pose, settings.frame) for pose in poses])
        path.header.frame_id = settings.frame
        goal = self._kinds.FollowPath.Goal(path=path)
        goal.controller_id, goal.goal_checker_id = settings.controller, settings.goal_checker
        if hasattr(goal, 'progress_checker_id'):  # Humble has only one
            goal.progress_checker_id = settings.progress_checker
        return goal


def nav2_actions(way: str) -> Any:
    """Give the module of Nav2's action types, or None if goals go to the topic."""
    if way == 'topic':
        return None
    try:
        from nav2_msgs import action
    except ImportError:
        if way == 'action':
            cause = '`action` needs the package nav2_msgs'
            raise InputError(cause, 'parameter navigation') from None
        return None
    return action
