"""The floor that a robot holds. This alone keeps robots apart.

A robot claims the next pieces of its course. It holds a piece once, for every other robot,

1. that robot has echoed a state in which the piece was claimed, and so was it in all later ones;
2. that robot's latest state shows no floor which the piece would touch.

Of two robots that want the same floor, the one that echoes last has seen the other's claim and
shown its own, so they cannot both pass the second test. A hold ends only where the body has been.

Robots that are far apart each claim *slack* around themselves from the other, a share of the
floor between them. Within it they drive on without asking, so the further apart two robots are,
the less they say. Its nearest neighbour is given no slack, and knows where it is if it dies.
"""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from dcop_ros.fleet.traffic.course import Course
from dcop_ros.fleet.traffic.peers import Peer
from dcop_ros.fleet.traffic.shapes import Line, length, piece_gap, point_gap
from dcop_ros.fleet.traffic.signals import Claimed, Trust
from dcop_ros.maps.geometry import Point

TOUCH = 1e-3
"""Metres by which two floors may overlap, so that rounding closes no lane."""

_FRESH = 0.5  # seconds for which what a robot has told is taken to be still so


class Limits(NamedTuple):
    """The `last` step of a course that may be claimed, and the last to claim before it is needed.

    An `early` claim leaves time to ask again where a packet is lost. Unlike a hold, it can be
    dropped at once.
    """

    last: int
    early: int = 0


class Holdup(NamedTuple):
    """Whose answers its claim lacks, and who has the floor that it wants.

    Those that are `awaited` keep it from floor that it needs now.
    """

    asked: set[str]
    awaited: set[str]
    blocker: str = ''


def clashes(start: Point, end: Point, apart: float, line: Line, held: int) -> bool:
    """Say whether a piece comes nearer than `apart` to a line, whose first points are `held`.

    Robots that were put down too close to each other may still part.
    """
    if not line or (gap := piece_gap(start, end, line)) >= apart - TOUCH:
        return False
    return gap < apart / 2 or gap < point_gap(start, line[:held]) - 1e-9


class Holds:
    """Takes floor along a course, `ahead` metres in front of the body."""

    def __init__(self, name: str, ahead: float) -> None:
        self._name, self._ahead = name, ahead

    def extend(
        self, course: Course, limits: Limits, width: float, peers: Iterable[Peer], now: float
    ) -> Holdup:
        """Claim more of the course, and hold what is needed and has been granted."""
        peers, points, holdup = list(peers), course.points, Holdup(set(), set())
        left, needed = course.left, True
        course.claimed = course.held
        while course.claimed < limits.last:
            needed = needed and left < self._ahead and course.may_leave(course.claimed)
            if not needed and course.claimed >= limits.early:
                break
            start, end = points[course.claimed], points[course.claimed + 1]
            reach = math.dist(start, end) + width
            for peer in peers:
                floor = peer.absence.floor if peer.absence else peer.floor
                near = bool(floor.points) and (
                    peer.absence is not None
                    or math.dist(end, floor.points[-1])
                    < reach + floor.width + max(peer.span, floor.slack)
                )
                if near and _touches(start, end, width, floor):
                    if not needed:
                        return holdup
                    if self._gives_way(start, end, width, peer, now):
                        holdup.asked.add(peer.name)
                        return holdup._replace(blocker=peer.name)
                elif peer.absence or _has_echoed(peer, start, end, now):
                    continue
                holdup.asked.add(peer.name)
                if needed:
                    holdup.awaited.add(peer.name)
            course.claimed += 1
            course.held += needed and not holdup.awaited
            left += reach - width
        return holdup

    def _gives_way(self, start: Point, end: Point, width: float, peer: Peer, now: float) -> bool:
        """A claim stands against old news, against slack, and against a later name's claim."""
        if peer.absence:
            return True
        floor = peer.floor
        line = floor.points[: floor.held] if self._name < peer.name else floor.points
        return now < peer.heard + _FRESH and clashes(
            start, end, width + floor.width, line, floor.held
        )


def intruder(course: Course, radius: float, peers: Iterable[Peer]) -> str:
    """Name a robot whose body is on the floor that this one has yet to drive on, if any."""
    line = course.line(course.held)
    if len(line) > 1:
        span = length(line)
        for peer in peers:
            if peer.state and peer.floor.points and not peer.absence and not peer.floor.slack:
                body, apart = peer.floor.points[0], radius + peer.state.radius
                if math.dist(body, line[0]) < span + apart:
                    gap = point_gap(body, line)
                    if gap < min(apart, math.dist(body, line[0]) - TOUCH):
                        return peer.name
    return ''


def _touches(start: Point, end: Point, width: float, floor: Claimed) -> bool:
    apart = width + floor.width
    if floor.slack and point_gap(floor.points[-1], (start, end)) < apart + floor.slack:
        return True
    return clashes(start, end, apart, floor.points, floor.held)


def _has_echoed(peer: Peer, start: Point, end: Point, now: float) -> bool:
    if not (peer.echoed and peer.state and peer.state.trust is peer.trust is Trust.HEARD):
        return False
    if now >= peer.told[0].time + peer.told[0].lease:
        return False
    for told in peer.told:
        points, slack = told.floor.points, told.floor.slack
        if not points:
            return False
        if slack and max(math.dist(start, points[-1]), math.dist(end, points[-1])) <= slack:
            continue
        if (start, end) not in itertools.pairwise(points):
            return False
    return True
