"""A simulated body with mass and flaws. It avoids nobody, so the world must count its contacts.

It gathers speed and brakes, answers late, stalls now and then, and steers by a pose that is a
little off. It leaves out turning: it takes a corner at full speed, and stops only to turn back.
"""

import itertools
import math
import random
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from dcop_ros.fleet.body import Destination, Senses, Stretch
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.settings import USUAL_RESERVE
from dcop_ros.fleet.simulated import SimulatedBody
from dcop_ros.fleet.tasks import Robot, Task
from dcop_ros.fleet.traffic.shapes import length, point_gap, turns_back
from dcop_ros.maps.geometry import Point, Pose

ACCELERATION = 1.0
"""Metres a second squared, to speed up or to brake."""
LAG = 0.15
"""Seconds from an order until the body follows it."""
POSE_ERROR = 0.03
"""The most metres by which it is not where it thinks."""
STALLS = 0.01
"""In a metre driven."""

_STALL = (2.0, 8.0)  # seconds
_DRIFT = 0.02  # metres by which the error of the pose wanders in a metre driven
_TICK = 0.05  # seconds


class SolidBody(SimulatedBody):
    """`pose` is where it really is. Its flaws follow from the `seed` and its name."""

    reserve = USUAL_RESERVE

    def __init__(
        self,
        robot: Robot,
        floor: Floor,
        chargers: Sequence[Point] = (),
        tolerance: float = 0.5,
        time: float = 0.0,
        seed: int = 0,
    ) -> None:
        super().__init__(robot, floor, chargers, tolerance, time)
        self.speed = 0.0
        """Metres a second, now."""
        self._random = random.Random(f'solid:{seed}:{robot.name}')
        self._stalls = random.Random(f'stalls:{seed}:{robot.name}')
        self._error = (0.0, 0.0)
        self._orders: deque[tuple[float, Destination | Stretch | None]] = deque()
        self._braking = False
        self._stall_at = self._stalls.expovariate(STALLS)  # metres driven
        self._stalled_until = -math.inf

    def sense(self) -> Senses:
        return super().sense()._replace(pose=self._believed())

    def drive(self, goal: Destination | Stretch | None) -> None:
        if goal is not self.goal:
            self.goal = goal
            self._orders.append((self.time + LAG, goal))

    def move(self, seconds: float) -> float:
        if not (seconds and (self._orders or self.way)):
            return 0.0
        ticks, driven = math.ceil(seconds / _TICK - 1e-9), 0.0
        self.pose, left = self._believed(), None
        for tick in range(ticks):
            now = self.time - seconds * (1 - tick / ticks)
            while self._orders and self._orders[0][0] <= now + 1e-9:
                self._obey(self._orders.popleft()[1])
                left = None
            if left is None:
                left = length([self.position, *itertools.islice(self.way, 40)])
            if self.driven + driven >= self._stall_at:
                self._stall_at += self._stalls.expovariate(STALLS)
                self._stalled_until = now + self._stalls.uniform(*_STALL)
            metres = self.roll(min(self._pace(seconds / ticks, left, now), self.energy - driven))
            driven, left = driven + metres, max(0.0, left - metres)
            if not self.way or (self._braking and not self.speed):
                self.way, self.speed = deque(), 0.0
        spread = _DRIFT * math.sqrt(driven)
        x, y = (along + self._random.gauss(0, spread) for along in self._error)
        scale = min(1.0, POSE_ERROR / (math.hypot(x, y) or 1))
        self._error = (x * scale, y * scale)
        self.pose = Pose(self.pose.x + x * scale, self.pose.y + y * scale, self.pose.yaw)
        return driven

    def reach(self, task: Task) -> float:
        """Robots that work together stand side by side, each on a cell of its own."""
        side = 2 * self.robot.radius + (self.floor.grid.cell if self.floor.grid else 0.0)
        return self.tolerance + POSE_ERROR + side * math.ceil((task.need - 1) / 3)

    def _believed(self) -> Pose:
        return Pose(self.pose.x - self._error[0], self.pose.y - self._error[1], self.pose.yaw)

    def _obey(self, goal: Destination | Stretch | None) -> None:
        self._braking, here = goal is None, self.position
        if isinstance(goal, Destination):
            self.way = deque(self.floor.path(here, goal.place))
        elif goal:  # it has driven on since the stretch was made
            gaps = [point_gap(here, piece) for piece in itertools.pairwise(goal.points)]
            self.way = deque(goal.points[1 + gaps.index(min(gaps)) :])
        if goal and self.way and self.speed:
            x, y, yaw = self.pose
            if turns_back((x - math.cos(yaw), y - math.sin(yaw)), here, self.way[0]):
                self.speed = 0.0

    def _pace(self, seconds: float, left: float, now: float) -> float:
        """Change `speed` for one tick with some metres `left`; give the metres of that tick."""
        top, change = self.robot.speed, ACCELERATION * seconds
        wanted = min(top, math.sqrt(2 * ACCELERATION * left + change**2 / 4) - change / 2)
        if self._braking or now < self._stalled_until:
            wanted = 0.0
        elif self.way:
            wanted = max(wanted, change / 2)
        self.speed = max(self.speed - 1.2 * change, min(wanted, self.speed + change))
        return self.speed * seconds


def touching(bodies: Iterable[SimulatedBody]) -> Iterator[tuple[str, str]]:
    """Name the pairs of bodies whose discs overlap."""
    order = sorted(bodies, key=lambda body: body.pose.x - body.robot.radius)
    for index, one in enumerate(order):
        for other in order[index + 1 :]:
            apart = one.robot.radius + other.robot.radius
            if other.pose.x - one.pose.x > apart:
                break
            if math.dist(one.position, other.position) < apart:
                yield one.robot.name, other.robot.name
