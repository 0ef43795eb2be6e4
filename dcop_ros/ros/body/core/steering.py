"""Goals for a base that only listens to `goal_pose`, and never answers."""

import math

from dcop_ros.fleet.body import Blocked, BodyEvent, Destination, Stretch
from dcop_ros.maps.geometry import Pose
from dcop_ros.ros.body.core.nav2 import Heading
from dcop_ros.ros.body.core.stretches import STRAYED, StretchFollower

_MOVED, _TURNED = 0.1, 0.2  # metres and radians
_REPLANNING = 1.5  # seconds for which Nav2 may still drive to the goal before
_RECOVERY = 8.0  # seconds; Nav2's recoveries stand for up to 5
_STOPPED = 1.0  # seconds of standing after which a base takes itself to be at a corner


class Standstill:
    """Since when a robot has neither driven nor turned."""

    def __init__(self) -> None:
        self.since = -math.inf
        self._pose: Pose | None = None

    def note(self, pose: Pose, now: float) -> None:
        """Take the present pose."""
        last = self._pose
        if (
            last is None
            or math.dist(pose[:2], last[:2]) > _MOVED
            or abs(math.remainder(pose.yaw - last.yaw, math.tau)) > _TURNED
        ):
            self._pose, self.since = pose, now


class GoalRepeats:
    """When to say a goal again: Nav2 drops one that comes before it is active, in silence.

    It is repeated `every` so many seconds while the robot stands, or `always`, until it is near.
    """

    def __init__(self, every: float, always: bool = False) -> None:
        self._every, self._always = every, always
        self._standstill = Standstill()
        self._goal: Pose | None = None
        self._near = self._first_at = self._last_at = 0.0

    @property
    def under_way(self) -> bool:
        """Whether the robot has yet to come near its goal."""
        return self._goal is not None

    def start(self, goal: Pose, near: float, now: float) -> None:
        """Note that a new goal was published."""
        self._goal, self._near, self._first_at, self._last_at = goal, near, now, now

    def due(self, pose: Pose, now: float) -> bool:
        """Say whether to publish it again now."""
        self._standstill.note(pose, now)
        if self._goal is None:
            return False
        if math.dist(pose[:2], self._goal[:2]) <= self._near:
            self._goal = self._goal if self._always else None
            return False
        moved_at = self._standstill.since
        pause = _RECOVERY if moved_at > self._first_at + _REPLANNING else self._every
        if now < self._last_at + self._every or (not self._always and now < moved_at + pause):
            return False
        self._last_at = now
        return True


class Steering:
    """Turns what the robot should do into goals, each with the distance at which it is reached."""

    def __init__(self, tolerance: float, heading: Heading) -> None:
        self.events: list[BodyEvent] = []
        self._tolerance, self._heading = tolerance, heading
        self._goal: Destination | Stretch | None = None
        self._follower = StretchFollower(whole=False)
        self._standstill = Standstill()
        self._sent_at = -math.inf
        self._strayed = False

    def drive(
        self, goal: Destination | Stretch | None, pose: Pose, now: float, under_way: bool
    ) -> tuple[Pose, float] | None:
        """Give the goal to publish now, if any. The topic's only way to stop is the own pose."""
        new, self._goal, here = goal is not self._goal, goal, (pose.x, pose.y)
        stop = (pose, math.inf) if under_way else None
        self._standstill.note(pose, now)
        if not isinstance(goal, Stretch):
            self._follower.forget()
            if goal is None or not new:
                return stop if goal is None else None
            yaw = self._heading(pose, goal.place) if goal.yaw is None else goal.yaw
            return Pose(*goal.place, yaw), self._tolerance
        if new:
            self._follower.take(goal, here)
        elif self._strayed:
            return None
        self._follower.advance(here)
        self._strayed = self._follower.off > STRAYED
        if self._strayed:
            cause = f'it has strayed {self._follower.off:.1f} m from its path'
            self.events.append(Blocked(goal, cause))
            self._follower.forget()
            return pose, math.inf
        # Nav2 may have ended this goal with the one before, and needs time to get it again.
        stopped = now >= max(self._standstill.since, self._sent_at + _REPLANNING) + _STOPPED
        if piece := self._follower.piece(pose, now, stopped):
            self._sent_at = now
            return piece.end, _MOVED
        return None
