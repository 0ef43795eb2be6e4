"""Where the other robots will be, by what they have told."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from dcop_ros.fleet.traffic.course import HORIZON, Course
from dcop_ros.fleet.traffic.peers import Peer
from dcop_ros.fleet.traffic.roads import Marks, Roads
from dcop_ros.fleet.traffic.shapes import point_gap
from dcop_ros.fleet.traffic.signals import Waypoint

Span = tuple[float, float]
"""From and to, in seconds from now."""

_PLANNED_GAP = 1.0  # seconds that a new course leaves between two robots at one node
_LEAST_GAP = 0.1  # seconds below which they are in conflict
_HEAD_START = 0.8  # seconds that a robot needs to get going
_ALWAYS = [(-math.inf, math.inf)]


@dataclass(slots=True)
class Outlook:
    """One robot's path on this robot's roads. Its time `clock` is now, and it holds `front`."""

    peer: Peer
    path: Sequence[Waypoint]
    room: tuple[float, bool]
    """How far from the path its `marks` reach, and whether exactly so."""
    marks: Marks
    clock: float = 0.0
    front: float = 0.0
    delay: float = 0.0
    course: Course | None = None
    shared: list[int] = field(default_factory=list)
    """The steps of that course which its path comes near."""

    def spans(self, node: int) -> list[Span]:
        """Give when it is near a node. Floor that it holds is taken from now on."""
        spans, shift = [], self.delay - self.clock
        for begin, end in self.marks.get(node, ()):
            if end >= self.clock - 0.3 and begin + shift < HORIZON:
                begin = -math.inf if begin <= self.front else begin + shift
                spans.append((begin, min(end + shift, HORIZON)))
        return spans


class Forecast:
    """Call `update` before asking anything else."""

    def __init__(self, roads: Roads, speed: float) -> None:
        self.outlooks: dict[str, Outlook] = {}
        self._roads, self._speed = roads, speed
        self._half = roads.cell / speed / 2

    def update(self, peers: Iterable[Peer], course: Course, now: float) -> None:
        """Take the robots' latest words, as they bear on a robot that is on this course."""
        known, self.outlooks = self.outlooks, {}
        end, node, roads = course.end, course.steps[course.held].node, self._roads
        free_at = course.left / self._speed + self._half + _PLANNED_GAP + _HEAD_START
        for peer in peers:
            floor, path = peer.floor, peer.path
            if peer.absence or not path or not floor.points:
                continue
            apart, exact = roads.width + floor.width, False
            if (away := math.dist(end, floor.points[0])) < peer.span + apart + roads.cell:
                gap = point_gap(end, floor.points[: floor.held])
                if exact := gap < roads.clearance(floor.points[0], apart) - 1e-3:
                    apart = min(apart, math.floor(gap * 20) / 20)  # so that it can get away
            elif away > 2 * HORIZON * self._speed:
                continue
            outlook = known.get(peer.name)
            if outlook is None or outlook.path is not path or outlook.room != (apart, exact):
                outlook = Outlook(peer, path, (apart, exact), roads.marks(path, apart, exact))
            self.outlooks[peer.name] = outlook
            _, clock, front, pause, _ = peer.pace
            if (moved := now - peer.heard - pause) > 0:
                clock, moved = clock + moved, 0.0
            outlook.clock, outlook.delay = clock, -moved
            outlook.front = front if front > clock else clock
            # No robot can come sooner than this one's own floor lets it.
            if node in outlook.marks:
                comes = (begin for begin, _ in outlook.spans(node) if begin > -math.inf)
                outlook.delay += max(0.0, free_at - min(comes, default=math.inf))

    def crossed(self, course: Course) -> list[str]:
        """Name the robots whose paths come near what is left of a course, at whatever time."""
        return [
            name
            for name, outlook in self.outlooks.items()
            if (shared := self._shared(outlook, course)) and shared[-1] >= course.at
        ]

    def next_on(self, course: Course) -> str:
        """Name the robot whose path comes near the way ahead soonest, or else the nearest."""
        ahead = {
            name: next((index for index in self._shared(each, course) if index > course.held), 1e9)
            for name, each in self.outlooks.items()
        }
        gaps = {n: math.dist(course.end, o.peer.floor.points[0]) for n, o in self.outlooks.items()}
        return min(ahead, key=lambda name: (ahead[name], gaps[name]), default='')

    def rivals(self, course: Course, pause: float = 0.0) -> dict[str, float]:
        """Give the robots that will be in the way of a course, each with the seconds until."""
        rivals, pad, shift = {}, self._half + _LEAST_GAP, pause - course.clock
        for name, outlook in self.outlooks.items():
            for index in self._shared(outlook, course):
                _, node, arrive, leave = course.steps[index]
                if index < course.held or arrive + shift > HORIZON - 5:
                    continue
                first, last = arrive + shift - pad, leave + shift + pad
                if any(
                    begin < last and end > first and (index > course.held or begin > -math.inf)
                    for begin, end in outlook.spans(node)
                ):
                    rivals[name] = arrive + shift
                    break
        return rivals

    def turn(self, course: Course, seconds: float) -> int:
        """Give the last step that it sets out for so soon, and that no robot passes first."""
        steps, index, clock = course.steps, course.held, course.clock
        while index + 1 < len(steps) and steps[index].leave < clock + seconds:
            _, node, arrive, _ = steps[index + 1]
            for outlook in self.outlooks.values():
                if node in outlook.marks and any(
                    begin < arrive - clock for begin, _ in outlook.spans(node)
                ):
                    return index
            index += 1
        return index

    def openings(self, names: Iterable[str]) -> 'Openings':
        """Give the times at which each node is clear of some robots."""
        return Openings([self.outlooks[name] for name in names], self._half + _PLANNED_GAP)

    def _shared(self, outlook: Outlook, course: Course) -> list[int]:
        if outlook.course is not course:
            marks, outlook.course = outlook.marks, course
            outlook.shared = [i for i, step in enumerate(course.steps) if step[1] in marks]
        return outlook.shared


class Openings(dict[int, list[Span]]):
    """For each node, the spans of time in which a robot may be there, worked out when asked."""

    def __init__(self, outlooks: Sequence[Outlook], pad: float) -> None:
        self._outlooks, self._pad = outlooks, pad
        self._marked = set[int]().union(*(outlook.marks for outlook in outlooks))

    def __missing__(self, node: int) -> list[Span]:
        found = self[node] = self._between(self._spans(node)) if node in self._marked else _ALWAYS
        return found

    def until(self, node: int) -> float:
        """Give until when a robot may stay at a node that it holds."""
        comes = (begin for begin, _ in self._spans(node) if begin > -math.inf)
        return min(comes, default=math.inf) - self._pad

    def _spans(self, node: int) -> list[Span]:
        return [span for each in self._outlooks if node in each.marks for span in each.spans(node)]

    def _between(self, spans: list[Span]) -> list[Span]:
        free, since = [], -math.inf
        for begin, end in sorted(spans):
            if begin - self._pad > since:
                free.append((since, begin - self._pad))
            since = max(since, end + self._pad)
        return [*free, (since, math.inf)]
