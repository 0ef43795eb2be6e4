"""What a robot or a sensor tells a viewer of itself. See msg/RobotStatus.msg and SensorStatus.msg.

Lengths are rounded to centimetres, so that a pose which only trembles is no news.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from dcop_ros.fleet.facts import RobotFacts
from dcop_ros.fleet.program import RobotProgram
from dcop_ros.fleet.traffic_pilot import TrafficPilot
from dcop_ros.maps.cells import Raster
from dcop_ros.maps.geometry import Point, Pose
from dcop_ros.maps.sites import Site
from dcop_ros.team import Members

_MOST_CORNERS = 40  # of a path
_STRAIGHT = 0.02  # metres by which a point may lie off a line, and be no corner


class Concern(NamedTuple):
    """Something that an operator should know."""

    source: str
    text: str
    grave: bool = False


class RobotFloor(NamedTuple):
    """The floor within `width` of a line."""

    robot: str
    points: tuple[Point, ...] = ()
    width: float = 0.0


class RobotReport(NamedTuple):
    """A robot's status."""

    name: str
    state: str
    stopped: bool = False
    paused: bool = False
    draining: bool = False
    pose: Pose | None = None
    radius: float = 0.0
    battery: float | None = None
    task: str = ''
    load: str = ''
    route: tuple[str, ...] = ()
    goal: Point | None = None
    path: tuple[Point, ...] = ()
    floor: RobotFloor = RobotFloor('')
    waits_for: str = ''
    alarms: tuple[Concern, ...] = ()
    team_size: int = 0
    missing: tuple[RobotFloor, ...] = ()
    closed: tuple[str, ...] = ()
    site: str = ''

    @property
    def unplaced(self) -> 'RobotReport':
        """The report without what changes all the time as the robot drives."""
        return self._replace(pose=None, battery=None, path=(), floor=RobotFloor(''))


class SensorReport(NamedTuple):
    """A sensor's status."""

    name: str
    x: float
    y: float
    value: str = ''
    awake: bool = False
    range: float = 0.0
    bearing: float | None = None
    sweep: float = 0.0
    targets: tuple[tuple[str, float, float], ...] = ()
    alarms: tuple[Concern, ...] = ()


def report_of(
    program: RobotProgram,
    team: Members,
    faults: Iterable[tuple[str, str, bool]],
    site: Site | None,
) -> RobotReport:
    """Describe a robot that hears a `team`, and whose node has noted some `faults`."""
    seen = program.snapshot()
    pose = seen.pose and Pose(*(round(float(number), 2) for number in seen.pose))
    return RobotReport(
        seen.name,
        seen.state.value,
        False,
        seen.paused,
        seen.draining,
        pose,
        program.settings.robot.radius,
        None if seen.charge is None else round(seen.charge, 2),
        seen.task,
        seen.load,
        seen.route,
        seen.goal,
        _corners(_way(program, seen.pose, seen.goal))[:_MOST_CORNERS],
        RobotFloor(seen.name, _corners(seen.held), seen.width),
        seen.waits_for,
        tuple(map(Concern._make, faults)),
        sum(RobotFacts.is_robot(facts) or name == seen.name for name, facts in team.items()),
        _missing(program, set(seen.robots).difference(team, [seen.name])),
        seen.closed,
        site.digest if site else '',
    )


def site_of(program: RobotProgram, before: Site | None = None) -> Site | None:
    """Give a robot's site, or its bare map as one. That is `before`, while the map is the same."""
    raster, grid = program.floor.raster, program.floor.grid
    if program.settings.site:
        return program.settings.site
    if raster is None and grid and before is None:  # a scenario's, which never changes
        raster = Raster('', grid.free, grid.cell, grid.origin, grid.yaw)
    return before if raster is None or (before and before.raster is raster) else Site(raster)


def _way(program: RobotProgram, pose: Pose | None, goal: Point | None) -> list[Point]:
    pilot = program.pilot
    if isinstance(pilot, TrafficPilot):
        course = pilot.traffic.footing.course
        onward = [step.point for step in course.beyond] if course else []
        return [*course.line(len(course.points)), *onward] if course else []
    if pose is None or goal is None or pilot.arrived:
        return []
    return [(pose.x, pose.y), *program.zoned.path((pose.x, pose.y), goal)]


def _missing(program: RobotProgram, unheard: set[str]) -> tuple[RobotFloor, ...]:
    """With a `reach`, a robot that is not heard may only be far away."""
    names = unheard if program.settings.rules.reach == math.inf else set()
    floors = {name: RobotFloor(name) for name in names}
    if isinstance(program.pilot, TrafficPilot):
        for name, _, floor, *_ in program.pilot.traffic.roll.roll.absences:
            floors[name] = RobotFloor(name, _corners(floor.points), floor.width + floor.slack)
    return tuple(sorted(floors.values()))


def _corners(line: Iterable[Point]) -> tuple[Point, ...]:
    corners: list[Point] = []
    for x, y in line:
        point = (round(float(x), 2), round(float(y), 2))
        if len(corners) > 1 and _is_between(corners[-2], corners[-1], point):
            del corners[-1]
        if point not in corners[-1:]:
            corners.append(point)
    return tuple(corners)


def _is_between(start: Point, point: Point, end: Point) -> bool:
    (x0, y0), (x, y), (x1, y1), length = start, point, end, math.dist(start, end)
    across = abs((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0))
    return across < _STRAIGHT * length and (x - x0) * (x - x1) + (y - y0) * (y - y1) <= 0
