"""What every mission has: settings, a world that decides nothing, and a mind for each agent."""

import math
import random
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from dcop_ros.model.problem import Problem
from dcop_ros.scenarios.cells import Raster
from dcop_ros.scenarios.grid import Grid
from dcop_ros.scenarios.recording import Area, Frame
from dcop_ros.scenarios.signals import Beacon, Point, Reading, Status, Target

UNITS = 100_000
"""Whole units of reward in one point of score."""

Heard = Mapping[str, Beacon]


def setting(default: Any, minimum: float = 0, maximum: float = 1e6) -> Any:
    """Declare a number in a scenario file."""
    return field(default=default, metadata={'minimum': minimum, 'maximum': maximum})


@dataclass(frozen=True)
class Settings:
    """The numbers that all missions have. docs/scenarios.md explains them."""

    duration: float = setting(60.0, 0.01, 1e9)
    seed: int = setting(0, 0, 2**62)
    step: float = setting(0.5, 0.01, 60)
    agents: int = setting(8, 1, 1000)
    candidates: int = setting(4, 1, 6)

    @property
    def silence(self) -> float:
        """After how long without a word an agent counts as gone."""
        return max(1.5, 3 * self.step)


@dataclass(frozen=True)
class Scenario:
    """A scenario file, read.

    `source` and `overrides` are what another process needs to load the same. `positions` is
    empty where the seed places the agents. `tasks` holds (time, task) for scripted ones.
    `raster` is the map from which the `grid` was made.
    """

    name: str
    mission: 'Mission'
    settings: Any
    agents: tuple[str, ...]
    positions: tuple[Point, ...] = ()
    grid: Grid | None = None
    tasks: tuple[tuple[float, Target], ...] = ()
    algorithm: str = 'auto'
    parameters: Mapping[str, object] = field(default_factory=dict)
    source: str = ''
    overrides: tuple[str, ...] = ()
    raster: Raster | None = field(default=None, compare=False)

    def world(self) -> 'World':
        """Make the world at time 0."""
        return self.mission.world(self)

    def mind(self, agent: str) -> 'Mind':
        """Make one agent's mind. It gets the settings and the map, and nothing that changes."""
        return self.mission.mind(agent, self.settings, self.grid)


class World(ABC):
    """Physics and sensing. What happens in it by chance does not depend on what agents do."""

    area: Area

    def __init__(self, scenario: Scenario) -> None:
        self.agents = scenario.agents
        self.steps = 0
        self.serial = 0
        self.score = 0.0
        self.violations = 0
        self.commands: dict[str, Status] = {}
        """The last word of each agent that is alive."""
        self._step: float = scenario.settings.step
        self._random = random.Random(f'{scenario.mission.name}:{scenario.settings.seed}')

    @property
    def time(self) -> float:
        """The seconds that have passed."""
        return self.steps * self._step

    def advance(self) -> Frame:
        """Let one step pass under the agents' commands, and give a picture of it."""
        self.steps += 1
        frame = self._advance()
        self.serial += 1
        return frame

    def drive(self, agent: str, goal: Point) -> None:  # noqa: B027 - only robots have goals
        """Send a robot's body somewhere."""

    def figures(self) -> dict[str, Any]:
        """Give what else this kind of world has counted."""
        return {}

    @abstractmethod
    def read(self, agent: str) -> Reading:
        """Give what one agent senses now."""

    @abstractmethod
    def _advance(self) -> Frame: ...

    def _value(self, agent: str) -> str:
        return self.commands[agent].value if agent in self.commands else ''

    def _state(self, agent: str, active: bool) -> str:
        return 'dead' if agent not in self.commands else 'active' if active else 'idle'

    def _starts(self, scenario: Scenario, grid: Grid) -> list[Point]:
        if scenario.positions:
            return list(scenario.positions)
        return [grid.centre(cell) for cell in self._random.sample(grid.floor, len(self.agents))]


class Mind(ABC):
    """Turns one agent's readings and its neighbours' beacons into its part of the problem.

    The agent has one variable, of its own name. A shared constraint is made from beacons and from
    targets that all its agents sense, so they describe it alike once they have heard each other.
    """

    rest: ClassVar[str]
    """The value of an agent that has no decision to act on. It breaks no constraint."""

    lockstep: ClassVar[bool] = False
    """Whether each reading poses one problem, whose decision holds for that reading alone."""

    radio = math.inf
    """The distance beyond which no agent can be a neighbour."""

    goal: Point | None = None

    def __init__(self, name: str) -> None:
        self.name = name
        self.wanted = self.rest
        """Its value in the last committed decision."""

    @abstractmethod
    def offer(self, reading: Reading, heard: Heard) -> Beacon:
        """Say what the agent can do."""

    @abstractmethod
    def part(self, reading: Reading, own: Beacon, heard: Heard) -> Problem:
        """State the agent's part of the problem."""

    @abstractmethod
    def act(self, value: str, reading: Reading, heard: Heard) -> str:
        """Give the committed `value`, or `rest` where that can no longer, or not yet, be done."""

    @abstractmethod
    def alone(self, reading: Reading, own: Beacon) -> str:
        """Give the agent's own best value, with no regard to others: the greedy baseline."""

    def _begin(self, own: Beacon, rewards: Iterable[float]) -> Problem:
        """Start a part with the agent's variable and its private rewards, in points.

        A private trifle breaks ties, so that equal choices do not swap from round to round.
        """
        part = Problem('mission', 'max')
        part.add_variable(self.name, own.options)
        units = [
            -math.inf if reward == -math.inf else round(reward * UNITS) - self._trifle(option)
            for option, reward in zip(own.options, rewards, strict=True)
        ]
        part.add_constraint([self.name], units, name=f'own {self.name}')
        return part

    def _trifle(self, option: str) -> int:
        return zlib.crc32(f'{self.name} {option}'.encode()) % 499


@dataclass(frozen=True)
class Mission:
    """A kind of mission. `prefix` begins its agents' names; `files` are its other keys."""

    name: str
    prefix: str
    settings: type[Settings]
    world: Callable[[Scenario], World]
    mind: Callable[[str, Any, Any], Mind]
    files: tuple[str, ...]


def candidates(target: str, beacons: Iterable[Beacon], most: int) -> list[Beacon]:
    """Pick who is considered for a target: those that hold it, then the nearest.

    The limit keeps each constraint's scope, and so the width of the pseudo-tree, small.
    """
    ranked = sorted(
        (beacon.holding != target, beacon.distances[beacon.targets.index(target)], beacon)
        for beacon in beacons
        if target in beacon.targets
    )
    return sorted(beacon for _, _, beacon in ranked[:most])


def scope_of(part: Problem, beacons: Sequence[Beacon]) -> list[str]:
    """Make sure that a part has these agents' variables, and name them."""
    for beacon in beacons:
        if beacon.agent not in part.variables:
            part.add_variable(beacon.agent, beacon.options)
    return [beacon.agent for beacon in beacons]


def servers(target: str, beacons: Sequence[Beacon]) -> NDArray[np.int64]:
    """Count, for each tuple of these agents' options, how many of them serve the target."""
    serves = [np.array(b.options) == b.serving[b.targets.index(target)] for b in beacons]
    return np.asarray(np.sum(np.meshgrid(*serves, indexing='ij'), axis=0), dtype=np.int64)


class Wanderer:
    """A target that moves at a steady speed from one random point of an area to the next."""

    def __init__(self, target: Target, area: Area, seed: float) -> None:
        self._area = area
        self._random = random.Random(seed)
        x, y = self._anywhere()
        self.target = target._replace(x=x, y=y)
        self._heading = self._anywhere()

    def move(self, distance: float) -> None:
        """Go on by some distance."""
        here = (self.target.x, self.target.y)
        if math.dist(here, self._heading) <= distance:
            self._heading = self._anywhere()
        x, y = towards(here, self._heading, distance)
        self.target = self.target._replace(x=x, y=y)

    def _anywhere(self) -> Point:
        area, draw = self._area, self._random.random
        return area.x + draw() * area.width, area.y + draw() * area.height


def towards(start: Point, end: Point, distance: float) -> Point:
    """Go from one point straight to another, but no further than `distance`."""
    length = math.dist(start, end)
    if length <= distance:
        return end
    share = distance / length
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
