"""What an agent of a mission does: the part that runs unchanged on a real robot."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from dcop_ros.maps.grid import Grid
from dcop_ros.model.problem import Problem
from dcop_ros.scenarios.signals import Action, Reading, TrackEstimate
from dcop_ros.team import Mate, Members


class Policy(ABC):
    """Turns readings into facts and a part of the problem, and provisional values into actions.

    It has no clock, thread or ROS import, and knows the team only through `mate`. The agent's
    variable has the agent's name. Time is in seconds, on the agent's own clock.
    """

    rest: ClassVar[str] = ''
    """What the agent does while it has no value to act on."""

    follows_others: ClassVar[bool] = False
    """Whether it acts on `mate.others`, and so must be asked again when they change."""

    keeps_tracks: ClassVar[bool] = False
    """Whether it has `estimates`. A real sensor publishes them, and repeats no detection."""

    reading: Reading
    """The latest. No other method is called before the first."""

    now = 0.0
    """The time of the latest call of `sense` or `act`."""

    def __init__(self, mate: Mate, settings: Any, grid: Grid | None) -> None:
        self.name = mate.name
        self.mate = mate
        self.settings = settings
        self.grid = grid

    @classmethod
    def radius(cls, settings: Any, grid: Grid | None) -> float | None:
        """Give the distance beyond which agents have no business with each other, if any.

        A policy with a radius must share the facts `x` and `y`.
        """
        return None

    def sense(self, reading: Reading, now: float) -> None:
        """Take a reading of the agent's own sensors."""
        self.now = now
        first, self.reading = not hasattr(self, 'reading'), reading
        self.tell()
        if first:
            self.mate.set_problem(self.part, guard=self.guard, key=self.part_key)
        else:
            self.mate.refresh()

    def act(self, now: float) -> Action:
        """Say what to do. It is asked after each reading, and each change in the team."""
        self.now = now
        self.tell()
        return Action(str(self.mate.provisional.get(self.name, self.rest)))

    def bearing(self, value: str) -> float | None:
        """Give the radians from the x axis at which a fixed sensor points; None if it sleeps."""
        return None

    def estimates(self) -> list[TrackEstimate]:
        """Give the targets in range, as the team's detections together have them."""
        return []

    @abstractmethod
    def tell(self) -> None:
        """Share the facts that the others need. Facts that have not changed cost nothing."""

    def part(self, team: Members) -> Problem | None:
        """State the agent's part of the problem, unless the policy gives it to `mate` itself."""
        return None

    def part_key(self, team: Members) -> object:
        """Give all that `part` would read, so that it is called only when that has changed."""
        return object()

    def guard(self, team: Members) -> Problem | None:
        """State hard constraints that must hold even while the agents' parts differ."""
        return None

    def offers(self) -> dict[str, str]:
        """Give the targets that it could serve, each with its value for that; for listeners."""
        return {}

    def explain(self) -> tuple[list[str], dict[str, str]] | None:
        """Give what it plans to do, in order, and why not each other thing; for the report."""
        return None

    def alone(self, reading: Reading) -> Action:
        """Say what the agent would do with no regard to others: the greedy baseline."""
        return Action(self.rest)
