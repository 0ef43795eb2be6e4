"""The seam between a robot's program and its body: simulated, Nav2, or any base on `goal_pose`.

At each step the program reads `sense` and `events`, and then says what the body should be doing
now, by `drive` and `work`. Orders are compared by identity: the same object means "go on", and a
new one is a new try, even if it is for the same place.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from dcop_ros.fleet.tasks import Task
from dcop_ros.maps.geometry import Point, Pose


@dataclass(frozen=True, eq=False)
class Destination:
    """A place that the body finds its own way to, for a `task` or else to charge or park.

    With no `yaw`, it ends facing its direction of approach.
    """

    place: Point
    task: str = ''
    yaw: float | None = None


@dataclass(frozen=True, eq=False)
class Stretch:
    """Floor that the robot holds: the body follows `points` in order, and stops at the last.

    The first is where the body was when the stretch was made. A stretch usually lengthens the one
    before, and must then be taken up without a stop. It never passes a point twice. `yaw` is the
    heading to end on, if that matters.
    """

    points: tuple[Point, ...]
    yaw: float | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """The work at the stop of a task with this index."""

    task: Task
    stop: int


@dataclass(frozen=True, eq=False)
class DockMove:
    """To drive straight into a `dock`, whose yaw points into it; or with none, to back out."""

    dock: Pose | None


class Senses(NamedTuple):
    """What a body knows of itself now."""

    pose: Pose | None
    """The last good one, in the map's frame; None before the first."""
    charge: float | None = None
    """The share that is left of the charge above the reserve; None if there is no limit."""
    full: bool = False
    """Whether it is at a charger and the battery takes no more, whatever its `charge`."""
    trouble: str = ''
    """Why it can neither drive nor work now, through no fault of a task."""
    docks: bool = False
    """Whether it can make a `DockMove`."""
    spare: float = 0.0
    """What is left of the reserve, in the units of `charge`; 0 if that is not known."""


class Arrived(NamedTuple):
    """The navigation says that it has reached a goal. The program checks that against the pose."""

    goal: Destination | Stretch


class Blocked(NamedTuple):
    """The navigation has given a goal up."""

    goal: Destination | Stretch
    cause: str


class Worked(NamedTuple):
    """The work at a stop has ended."""

    job: Job
    success: bool
    text: str = ''


class DockMoved(NamedTuple):
    """A move into or out of a dock has ended, well unless there is a `failure`."""

    move: DockMove
    failure: str = ''


BodyEvent = Arrived | Blocked | Worked | DockMoved


class Body(ABC):
    """A robot's hardware. No method may block."""

    tells_arrival = False
    """Whether it gives `Arrived`. Otherwise the robot is there once it is near enough."""
    tells_work = False
    """Whether it gives `Worked`. Otherwise the work is done once its time has passed."""

    @abstractmethod
    def sense(self) -> Senses:
        """Give the body's state."""

    @abstractmethod
    def events(self) -> list[BodyEvent]:
        """Give what has happened since the last call."""

    @abstractmethod
    def drive(self, goal: Destination | Stretch | None) -> None:
        """Head for a goal, also after reaching it; or with None, stop."""

    @abstractmethod
    def work(self, job: Job | None) -> None:
        """Do a job; or with None, drop the one under way."""

    def dock(self, move: DockMove | None) -> None:  # noqa: B027 (few bodies dock)
        """Make a move; or with None, stop the one under way. It then has no goal to `drive` to."""
