"""What a run looked like, as plain data for the report and for RViz.

Lengths are in metres, angles in radians from the x axis, and times in seconds from the start.
The y axis points up.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from dcop_ros.maps.geometry import Area
from dcop_ros.maps.sites import NamedPlace


class AgentShape(NamedTuple):
    """A sensor or robot. `state` is `active`, `idle` or `dead`; `energy` runs from 0 to 1."""

    name: str
    x: float
    y: float
    state: str
    energy: float | None = None


class Sector(NamedTuple):
    """What an agent watches, anticlockwise from `start`; a `sweep` of 2π is a disc."""

    agent: str
    x: float
    y: float
    radius: float
    start: float
    sweep: float


class TargetShape(NamedTuple):
    """A target or task, which `have` agents serve of the `need` that it takes."""

    name: str
    x: float
    y: float
    value: float
    need: int
    have: int


class Goal(NamedTuple):
    """The way that an agent is going, from where it is to its goal."""

    agent: str
    path: tuple[tuple[float, float], ...]


class Intent(NamedTuple):
    """The tasks that an agent plans to do, in order, and why it leaves each other task."""

    agent: str
    route: list[str]
    reasons: dict[str, str]


class Footprint(NamedTuple):
    """A robot's true size, the floor that it holds, and the robot that it waits for.

    It holds all within `width` of the line `held`.
    """

    agent: str
    radius: float
    held: tuple[tuple[float, float], ...] = ()
    width: float = 0.0
    waits_for: str = ''


class Booking(NamedTuple):
    """The sensors that mean to watch a post in a slot, and the `need` for it to earn `worth`."""

    post: str
    slot: int
    worth: float
    need: int
    sensors: tuple[str, ...]


@dataclass(frozen=True)
class Frame:
    """One moment. `links` pairs agents that share a constraint; `score` is the total so far.

    Under a schedule, `slot` is the present one, counted from 1.
    """

    time: float
    score: float
    agents: tuple[AgentShape, ...] = ()
    sectors: tuple[Sector, ...] = ()
    targets: tuple[TargetShape, ...] = ()
    goals: tuple[Goal, ...] = ()
    links: tuple[tuple[str, str], ...] = ()
    plans: tuple[Intent, ...] = ()
    footprints: tuple[Footprint, ...] = ()
    bookings: tuple[Booking, ...] = ()
    slot: int = 0


class ActedChoice(NamedTuple):
    """A decision that an agent acted on.

    `alternatives` says for each of its values how much reward the team would have lost by it,
    with all other agents' values kept: 0 for the chosen one, and infinity for one that breaks a
    hard constraint or a budget.
    """

    time: float
    agent: str
    value: str
    alternatives: tuple[tuple[str, float], ...]


class Traffic(NamedTuple):
    """What one agent sent: messages of the solver, all bytes with their headers, and beacons."""

    messages: int = 0
    bytes: int = 0
    beacons: int = 0


@dataclass
class Recording:
    """A whole run.

    `summary` is what `dcop run --json` prints. `scores` holds (time, total so far) for `team`,
    `greedy` and `optimal`. `choices` are in order of time, and each stands until that agent's
    next. `events` are (time, text), such as faults. A long run keeps only some of its frames.
    """

    name: str
    mission: str
    area: Area
    summary: dict[str, Any] = field(default_factory=dict)
    frames: list[Frame] = field(default_factory=list)
    scores: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    traffic: dict[str, Traffic] = field(default_factory=dict)
    choices: list[ActedChoice] = field(default_factory=list)
    events: list[tuple[float, str]] = field(default_factory=list)
    places: tuple[NamedPlace, ...] = ()
    compared: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    """As `scores`, for the same team with other algorithms."""
