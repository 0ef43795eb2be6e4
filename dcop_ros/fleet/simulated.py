"""A simulated body, which writes down what it really did.

It is a *ghost*: it drives round walls but through other robots, at one speed from the first
moment, and always knows where it is.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import Literal, NamedTuple

from dcop_ros.fleet.body import Body, BodyEvent, Destination, Job, Senses, Stretch, Worked
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.tasks import Robot, Task
from dcop_ros.maps.geometry import Point, Pose

Act = Literal['began', 'finished', 'dropped', 'failed', 'futile']


class Deed(NamedTuple):
    """A line of a body's log.

    Work is `futile` if it ran its time away from the stop, or without the load. The body still
    reports success, as a robot with no `hook` would.
    """

    time: float
    robot: str
    task: Task
    stop: int
    act: Act


class SimulatedBody(Body):
    """Starts as `robot` is. It charges while it stands within `tolerance` of a charger.

    With no `chargers`, it charges wherever it stands.
    """

    tells_work = True
    reserve = 0.0
    """The share of its battery that it can drive on, but does not count as `charge`."""

    def __init__(
        self,
        robot: Robot,
        floor: Floor,
        chargers: Sequence[Point] = (),
        tolerance: float = 0.5,
        time: float = 0.0,
    ) -> None:
        self.robot, self.floor, self.chargers, self.tolerance = robot, floor, chargers, tolerance
        self.time = time
        self.pose = Pose(*robot.position)
        self.energy = min(robot.energy, robot.battery)
        """The metres that it can still drive."""
        self.capacity = robot.battery
        """The metres at which its battery takes no more."""
        self.driven = 0.0
        """Metres, in all."""
        self.load: Task | None = None
        self.log: list[Deed] = []
        self.jammed = False
        """Set it, and the body does not move."""
        self.trouble = ''
        """Set it, and the body says that it can neither drive nor work."""
        self.failure = ''
        """Set it, and all work fails with these words."""
        self.goal: Destination | Stretch | None = None
        self.job: Job | None = None
        self.way: deque[Point] = deque()
        """The points that it has yet to drive through."""
        self._worked: float | None = None  # seconds, while the job is under way
        self._events: list[BodyEvent] = []

    @classmethod
    def planned(cls, robot: Robot) -> Robot:
        """Give a robot as its program should know it: without the reserve."""
        return robot._replace(battery=robot.battery * (1 - cls.reserve))

    @property
    def position(self) -> Point:
        """Where it really is."""
        return self.pose.x, self.pose.y

    def sense(self) -> Senses:
        if self.robot.battery == math.inf:
            return Senses(self.pose, trouble=self.trouble)
        full = self.energy >= self.capacity and self._at_charger()
        share = self.energy / self.robot.battery
        usable = max(0.0, share - self.reserve) / (1 - self.reserve)
        spare = min(share, self.reserve) / (1 - self.reserve)
        return Senses(self.pose, usable, full, self.trouble, spare=spare)

    def events(self) -> list[BodyEvent]:
        events, self._events = self._events, []
        return events

    def drive(self, goal: Destination | Stretch | None) -> None:
        if goal is not self.goal:
            self.goal = goal
            if isinstance(goal, Destination):
                self.way = deque(self.floor.path(self.position, goal.place))
            else:
                self.way = deque(goal.points[1:] if goal else ())

    def work(self, job: Job | None) -> None:
        if job is not self.job:
            if self._worked is not None:
                self._write('dropped')
            self.job, self._worked = job, None if job is None else 0.0
            if job:
                self._write('began')

    def advance(self, seconds: float) -> None:
        """Let time pass."""
        self.time += seconds
        driven = 0.0 if self.jammed or self.trouble else self.move(seconds)
        self.driven += driven
        if driven > 1e-9:
            self.energy = max(0.0, self.energy - driven)
        elif self.energy < self.capacity and self._at_charger():
            self.energy = min(self.capacity, self.energy + self.robot.recharge * seconds)
        if self.job and self._worked is not None and not self.trouble:
            self._worked += seconds
            if self._worked >= self.job.task.work - 1e-9:
                self._finish(self.job)

    def move(self, seconds: float) -> float:
        """Move `pose` along the `way`, as far as time and `energy` go; give the metres."""
        return self.roll(min(self.robot.speed * seconds, self.energy))

    def roll(self, most: float) -> float:
        """Move `pose` along the `way` by at most some metres; give how many."""
        driven = 0.0
        while self.way and driven < most - 1e-9:
            (x, y, yaw), (to_x, to_y) = self.pose, self.way[0]
            if (left := math.hypot(to_x - x, to_y - y)) > 1e-9:
                yaw = math.atan2(to_y - y, to_x - x)
            if left <= most - driven:
                self.pose, driven = Pose(*self.way.popleft(), yaw), driven + left
            else:
                share = (most - driven) / left
                self.pose, driven = Pose(x + share * (to_x - x), y + share * (to_y - y), yaw), most
        return driven

    def reach(self, task: Task) -> float:
        """Give the metres from a task's stop within which it can do the work."""
        return self.tolerance

    def has_load_of(self, task: Task) -> bool:
        """Say whether it carries what a task is to deliver, or to take back."""
        stops = self.load.stops if self.load else ()
        return task.stops == (stops[-1:] + stops[:1] if task.returns else stops)

    def _at_charger(self) -> bool:
        gaps = (math.dist(self.position, charger) for charger in self.chargers)
        return min(gaps, default=0.0) <= self.tolerance

    def _finish(self, job: Job) -> None:
        task, self._worked = job.task, None
        there = math.dist(self.position, task.stops[job.stop]) <= self.reach(task) + 1e-9
        loaded = task.patrol or not job.stop or self.has_load_of(task)
        self._write('failed' if self.failure else 'finished' if there and loaded else 'futile')
        if there and loaded and not self.failure and len(task.stops) > 1 and not task.patrol:
            self.load = task if job.stop + 1 < len(task.stops) else None
        self._events.append(Worked(job, not self.failure, self.failure))

    def _write(self, act: Act) -> None:
        assert self.job is not None
        self.log.append(Deed(self.time, self.robot.name, self.job.task, self.job.stop, act))
