"""What passes between the world and an agent."""

import math
from typing import NamedTuple, Protocol

from dcop_ros.fleet import Task
from dcop_ros.maps.geometry import Point

IDLE = 'idle'
"""The action of a robot with nothing to do."""
HEADING = 'to '
"""Begins the action of a robot that drives towards something which it may not work on."""


class Located(Protocol):
    """Anything with a position."""

    @property
    def x(self) -> float: ...

    @property
    def y(self) -> float: ...


def apart(first: Located, second: Located) -> float:
    """Give the straight distance between two things."""
    return math.hypot(first.x - second.x, first.y - second.y)


class Target(NamedTuple):
    """A target or a task, which takes `need` agents at once; or a named measurement."""

    name: str
    x: float = 0.0
    y: float = 0.0
    value: float = 0.0
    need: int = 1


class TaskTarget(Target):
    """A task at its next stop, for those in the world's own process, who may know all of it."""

    task: Task
    carrier: str
    """The robot that has its load, if any."""

    @classmethod
    def of(cls, task: Task, carrier: str = '') -> 'TaskTarget':
        """Make one from what is left of a task."""
        target = cls(task.name, *task.stops[0], task.value, task.need)
        target.task, target.carrier = task, carrier
        return target


class Reading(NamedTuple):
    """What one agent's own sensors tell it. `serial` rises with each batch of readings."""

    serial: int
    x: float
    y: float
    energy: float = 0.0
    targets: tuple[Target, ...] = ()
    bodies: tuple[Target, ...] = ()

    @property
    def values(self) -> dict[str, float]:
        """The value of each of `targets`, by name."""
        return {target.name: target.value for target in self.targets}


class Action(NamedTuple):
    """What an agent does now, and where it wants to be if it moves."""

    value: str
    goal: Point | None = None


class Status(NamedTuple):
    """What an agent does, given the reading `serial`; see msg/MissionStatus.msg."""

    agent: str
    value: str
    serial: int
    settled: bool = True
    answers: int = -1
    rounds: int = 0
    neighbours: tuple[str, ...] = ()
    heard: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    losses: tuple[float, ...] = ()
    messages: int = 0
    bytes: int = 0
    beacons: int = 0


class TrackEstimate(NamedTuple):
    """A tracked target. `covariance` is that of position and velocity, the same on both axes."""

    name: str
    x: float
    y: float
    vx: float
    vy: float
    covariance: tuple[tuple[float, float], tuple[float, float]]
    unseen: float
    """Seconds since the last detection that is known of."""
    reporter: str
