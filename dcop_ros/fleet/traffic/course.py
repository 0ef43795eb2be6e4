"""A robot's timed path, how much of it the robot holds, and how far the body has come."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from dcop_ros.fleet.traffic.shapes import between, length, share_along, turns_back
from dcop_ros.fleet.traffic.signals import Waypoint
from dcop_ros.maps.geometry import Point

HORIZON = 40.0
"""The seconds for which robots tell their paths, and keep out of each other's way."""

FOREVER = 1e4
"""The seconds of a stay with no end."""

LONG_PAUSE = 0.75 * HORIZON
"""The seconds for which a robot in a dock says that it stays, so that others go round."""

NEAR_ENOUGH = 0.3
"""Metres by which a body may stop short. Nav2's controllers stop within 0.25."""

_SLIGHT_WAIT = 0.3  # seconds, which is about what a claim takes


class CourseStep(NamedTuple):
    """A point of a course, its node of the roads, and the seconds at which the robot is there."""

    point: Point
    node: int
    arrive: float
    leave: float


class Course:
    """The body is at `spot`, on the way from step `at` to the next, `clock` seconds into it.

    It holds the steps up to `held`, and has claimed those up to `claimed`. Times run from `made`.
    `cost` is in seconds, until the end of the course. `beyond` is told, but never driven.
    """

    def __init__(
        self,
        steps: Sequence[CourseStep],
        held: int,
        made: float,
        cost: float = 0.0,
        beyond: Sequence[CourseStep] = (),
    ) -> None:
        self.steps, self.made, self.cost, self.beyond = steps, made, cost, beyond
        self.points = [step.point for step in steps]
        self.at, self.held, self.claimed = 0, held, held
        self.spot = self.points[0]
        self.clock = 0.0
        self._time = made

    @property
    def end(self) -> Point:
        """The last point that the robot holds."""
        return self.points[self.held]

    @property
    def whole(self) -> bool:
        """Whether it holds all of the course."""
        return self.held == len(self.points) - 1

    @property
    def left(self) -> float:
        """The metres that it holds and has yet to drive."""
        return length(self.line(self.held))

    @property
    def remaining(self) -> float:
        """What is left of `cost`."""
        return max(0.0, self.cost - self.clock)

    @cached_property
    def path(self) -> tuple[Waypoint, ...]:
        """The course as others are told it: its corners and waits, as far as the horizon."""
        path: list[Waypoint] = []
        for (x, y), _, arrive, leave in *self.steps, *self.beyond:
            for time in (arrive, leave) if leave > arrive else (arrive,):
                if len(path) > 1 and _in_line(path[-2], path[-1], (x, y, time)):
                    del path[-1]
                path.append((x, y, time))
            if leave > HORIZON:
                break
        return tuple(path)

    def line(self, last: int) -> tuple[Point, ...]:
        """Give the points from the body up to a step."""
        return (self.spot, *self.points[self.at + 1 : last + 1])

    def drivable(self) -> int:
        """Give the last step that the body may be sent to: it must stop before it turns back."""
        points = self.points
        for index in range(self.at + 1, self.held):
            if turns_back(*points[index - 1 : index + 2]) or points[index + 1] in self.line(index):
                return index
        return self.held

    def may_leave(self, index: int) -> bool:
        """Say whether it is time to claim the way on from a step."""
        _, _, arrive, leave = self.steps[index]
        return leave - arrive <= _SLIGHT_WAIT or self.clock >= leave - _SLIGHT_WAIT

    def follow(self, position: Point, now: float, still: bool) -> float:
        """Move on with the body; give how far that is from the way."""
        points, last = self.points, self.drivable()
        best = (math.dist(position, self.spot), self.at, self.spot)
        for index in range(self.at, last):
            start, end = self.spot if index == self.at else points[index], points[index + 1]
            spot = between(start, end, share := share_along(position, start, end))
            if (gap := math.dist(position, spot)) < best[0] + 1e-9:
                best = (gap, index + (share >= 1), spot)
        gap, self.at, self.spot = best
        if last < self.held and length(self.line(last)) < (NEAR_ENOUGH if still else 0.05):
            self.at, self.spot = last, points[last]
        self._keep_time(now)
        return gap

    def with_spur(self, end: Point, now: float) -> 'Course':
        """Give a course of the floor that it holds, and then the straight way to a point."""
        line, node = self.line(self.held), self.steps[self.held].node
        steps = [CourseStep(at, node, time, time) for time, at in enumerate(line)]
        return Course([*steps, CourseStep(end, node, len(line), FOREVER)], len(line) - 1, now)

    def take_over(self, old: 'Course', now: float) -> bool:
        """Go on from where another course has come to; say whether this one allows that."""
        wanted, points = old.points[old.at + 1 : old.held + 1], self.points
        for at in range(min(len(points), self.held + 40)):
            onward = points[at + 1 : at + 1 + len(wanted)] == wanted
            if onward and at + len(wanted) >= self.held and (wanted or points[at] == old.spot):
                break
        else:
            return False
        self.at, self.spot = at, old.spot
        self.held = self.claimed = at + len(wanted)
        for mine, theirs in zip(
            points[self.held + 1 :], old.points[old.held + 1 : old.claimed + 1]
        ):
            if mine != theirs or not self.may_leave(self.claimed):
                break
            self.claimed += 1
        self._keep_time(now)
        return True

    def _keep_time(self, now: float) -> None:
        """The clock follows the body, and runs on by itself while that waits as planned."""
        here = self.steps[self.at]
        least, most = here.arrive, here.leave
        if self.at + 1 < len(self.steps):
            there = self.steps[self.at + 1]
            if math.dist(self.spot, here.point) > 0.02:
                share = share_along(self.spot, here.point, there.point)
                least = most = here.leave + share * (there.arrive - here.leave)
            if self.held == self.at + 1 and math.dist(self.spot, there.point) < NEAR_ENOUGH:
                most = max(most, there.leave if there.leave > there.arrive else 0.0)
        self.clock = min(max(self.clock + now - self._time, least), most)
        self._time = now


def _in_line(first: Waypoint, second: Waypoint, third: Waypoint) -> bool:
    if third[2] <= first[2]:
        return False
    share = (second[2] - first[2]) / (third[2] - first[2])
    return math.dist(between(first[:2], third[:2], share), second[:2]) < 1e-4
