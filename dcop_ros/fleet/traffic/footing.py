"""Keeps a robot's course and its body together, and stops the body where they part."""

import math
from collections.abc import Iterable

from dcop_ros.fleet.body import Stretch
from dcop_ros.fleet.traffic.course import FOREVER, NEAR_ENOUGH, Course, CourseStep
from dcop_ros.fleet.traffic.holds import intruder
from dcop_ros.fleet.traffic.peers import Peer
from dcop_ros.fleet.traffic.roads import Roads
from dcop_ros.fleet.traffic.search import Aim
from dcop_ros.maps.geometry import Point

_JITTER = 0.04  # metres by which the pose of a body that stands may wander
_POSE_ERROR = 0.03  # metres
_STRAYED = 0.25  # metres beyond its margin at which a body is stopped
_STOPPED = 1.0  # seconds for which a body must stand to show that it has stopped
_STALLED = 1.5  # seconds for which a body may stand with floor to drive on
_GIVEN_UP = 12.0  # and after which it gives that floor back, and tries afresh


class Footing:
    """A `halted` robot keeps its floor until the body has stood for a moment.

    It then holds only the place where the body is, and can set out from there. While it is told
    to `stop`, it does so only if the body has been moved off its floor.
    """

    def __init__(self, radius: float, margin: float) -> None:
        self.course: Course | None = None
        """None until it has been seen to stand somewhere."""
        self.stretch: Stretch | None = None
        """What the body must follow."""
        self.width = radius + margin
        """How far its floor reaches to each side."""
        self.stood = 0.0
        """For how many seconds the body has not moved."""
        self.stalled = False
        self._radius, self._margin = radius, margin
        self._halted: float | None = -math.inf  # since when
        self._place: Point = (math.inf, math.inf)
        self._moved = self._rolling = 0.0

    @property
    def halted(self) -> bool:
        """Whether the body has been told to stop where it is."""
        return self._halted is not None

    def halt(self, now: float) -> None:
        """Stop the body short of the end of its floor."""
        if self._halted is None:
            self._halted, self.stretch = now, None

    def hand_off(self, now: float) -> None:
        """Note that the body moves by itself. Afterwards it must be seen to stand."""
        self._halted, self.stretch, self.stalled = now, None, False

    def remap(self, roads: Roads, now: float) -> None:
        """Put the floor that it holds on other roads."""
        if course := self.course:
            line = course.line(course.held)
            steps = [CourseStep(point, roads.node(point) or 0, 0.0, 0.0) for point in line]
            steps[-1] = steps[-1]._replace(leave=FOREVER)
            self.course = Course(steps, len(steps) - 1, now)

    def follow(
        self, position: Point, stop: bool, roads: Roads, peers: Iterable[Peer], now: float
    ) -> None:
        """Let go of the floor that the body has left, or has shown that it will not need."""
        if math.dist(position, self._place) > _JITTER:
            self._place, self._moved = position, now
        self.stood, course = now - self._moved, self.course
        if course:
            off = course.follow(position, now, self.stood > 0.3)
            # A body that is off its line is on other floor, whether it holds that or not.
            beside = math.ceil(20 * (off + _POSE_ERROR) - 1e-6) / 20
            self.width = self._radius + max(self._margin, beside)
            if off > self._margin + _STRAYED or intruder(course, self._radius, peers):
                self.halt(now)
            if course.left < NEAR_ENOUGH or self.stood < 0.3:
                self._rolling = now
            self.stalled = now > self._rolling + _STALLED
            if now > self._rolling + _GIVEN_UP:
                self.halt(now)
        if self._halted is None or min(self.stood, now - self._halted) < _STOPPED:
            return
        if stop and self.width == self._radius + self._margin and course:
            return  # its pose may be an old one, so it could be anywhere on its floor
        if not course or len(course.points) > 1 or math.dist(position, course.end) > _JITTER / 2:
            node = roads.node(position)
            self.course = Course([CourseStep(position, node or 0, 0.0, FOREVER)], 0, now)
        assert self.course is not None
        self.width, self.stalled = self._radius + self._margin, False
        if not stop and self.course.steps[0].node:
            self._halted = None

    def hand_over(self, aim: Aim | None) -> None:
        """Bring `stretch` up to date with the floor that is held."""
        if self.course and not self.halted:
            line = self.course.line(self.course.drivable())
            ahead, known = line[1:], self.stretch.points if self.stretch else ()
            if ahead and known[-len(ahead) :] != ahead:
                self.stretch = Stretch(line, aim.yaw if aim and line[-1] == aim.place else None)
