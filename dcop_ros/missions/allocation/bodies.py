"""A robot's body in the world: the fleet's simulated one, whose work the world judges."""

import math
import random
from collections import deque

from dcop_ros import InputError
from dcop_ros.fleet import (
    Body,
    BodyEvent,
    Destination,
    Job,
    Pose,
    Robot,
    Senses,
    SimulatedBody,
    Stretch,
    Worked,
)
from dcop_ros.scenarios import Point, Scenario

_ROOM = 0.3  # metres between solid robots that the seed places


class WorldBody(Body):
    """`motion` drives and charges. Work ends when the world says so, by `finish`."""

    tells_work = True

    def __init__(self, motion: SimulatedBody) -> None:
        self.motion, self.tells_arrival = motion, motion.tells_arrival
        self.goal: Destination | Stretch | None = None
        self.job: Job | None = None
        """The one under way."""
        self.worked = 0.0
        """The seconds since that began."""
        self._ordered: Job | None = None
        self._ended: list[Worked] = []

    def sense(self) -> Senses:
        return self.motion.sense()

    def events(self) -> list[BodyEvent]:
        ended, self._ended = self._ended, []
        return [*self.motion.events(), *ended]

    def drive(self, goal: Destination | Stretch | None) -> None:
        self.goal = goal

    def work(self, job: Job | None) -> None:
        if job is not self._ordered:
            self._ordered, self.job, self.worked = job, job, 0.0

    def finish(self) -> None:
        """End the job with success."""
        if self.job:
            self._ended.append(Worked(self.job, True))
            self.job = None

    def advance(self, seconds: float, powered: bool) -> float:
        """Let time pass; give the metres driven. Unless `powered`, it comes to a stop."""
        motion, before = self.motion, self.motion.driven
        self.worked += seconds
        motion.drive(self.goal if powered else None)
        motion.advance(seconds)
        return motion.driven - before

    def follow(self, seconds: float, place: Point) -> float:
        """Stand for a real robot that has moved to a place; give the metres driven."""
        motion, driven = self.motion, math.dist(self.motion.position, place)
        self.worked += seconds
        motion.pose, motion.jammed = Pose(*place), True
        if driven > 1e-3:  # odometry trembles
            motion.energy = max(0.0, motion.energy - driven)
        else:
            motion.advance(seconds)
        if isinstance(self.goal, Destination):  # the way is only drawn
            motion.way = deque(motion.floor.path(place, self.goal.place))
        elif self.goal:
            motion.way = deque(self.goal.points[-1:])
        return driven


def spread_out(scenario: Scenario, starts: list[Point]) -> list[Point]:
    """Put robots that the seed placed into the site's bays, and keep solid ones apart."""
    settings, grid, given = scenario.settings, scenario.grid, bool(scenario.positions)
    if scenario.site and not given:
        bays = [bay.point for bay in scenario.site.of_kind('parking')]
        starts = [*bays, *starts[len(bays) :]][: len(starts)]
    if settings.bodies != 'solid' or grid is None:
        return starts
    spare = list(grid.floor)
    random.Random(f'starts:{settings.seed}').shuffle(spare)
    placed: list[Robot] = []
    for name, start in zip(scenario.agents, starts, strict=True):
        robot = settings.body(name, start, 0.0)
        while near := [each.name for each in placed if _gap(robot, each) < _ROOM * (not given)]:
            if given:
                raise InputError(f'its solid body overlaps that of {near[0]!r}', f'robot {name!r}')
            if not spare:
                raise InputError(f'the map has room for only {len(placed)} solid robots', 'agents')
            robot = robot._replace(position=grid.centre(spare.pop()))
        placed.append(robot)
    return [robot.position for robot in placed]


def _gap(one: Robot, other: Robot) -> float:
    return math.dist(one.position, other.position) - one.radius - other.radius
