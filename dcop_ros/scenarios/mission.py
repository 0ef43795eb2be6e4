"""A kind of mission, and a scenario of it."""

import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dcop_ros.fleet import Robot, Task
from dcop_ros.maps.cells import Raster
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.grid import Grid
from dcop_ros.maps.sites import Site
from dcop_ros.scenarios.policy import Policy
from dcop_ros.scenarios.posts import Post
from dcop_ros.scenarios.signals import Target
from dcop_ros.scenarios.world import World


def setting(default: Any, minimum: float = 0, maximum: float = 1e6) -> Any:
    """Declare a number or a flag in a scenario file."""
    return field(default=default, metadata={'minimum': minimum, 'maximum': maximum})


def _choice(*choices: str) -> Any:
    """Declare a key that takes one of some words; the first is its default."""
    return field(default=choices[0], metadata={'choices': choices}, kw_only=True)


@dataclass(frozen=True)
class Settings:
    """The numbers that all missions have. docs/scenarios.md explains them."""

    duration: float = setting(60.0, 0.01, 1e9)
    seed: int = setting(0, 0, 2**62)
    step: float = setting(0.5, 0.01, 60)
    agents: int = setting(8, 1, 1000)
    candidates: int = setting(4, 1, 6)

    def for_optimal(self) -> 'Settings':
        """Give the settings under which the baseline `optimal` runs."""
        return self

    def central_baselines(self) -> dict[str, 'Settings']:
        """Name the baselines whose rounds are solved at once, each with its settings."""
        return {'optimal': self.for_optimal()}

    def timing(self) -> dict[str, float]:
        """Give the time limits of the protocol that differ from those of other missions."""
        return {}

    @property
    def silence(self) -> float:
        """After how long without a word an agent counts as gone."""
        return max(1.5, 3 * self.step)


@dataclass(frozen=True)
class SensingSettings(Settings):
    """The numbers of missions in which sensors detect moving targets."""

    targets: int = setting(5, 0, 1000)
    speed: float = setting(0.8)
    frame_rate: float = setting(25.0, 0.001)
    names: bool = setting(True)
    noise: float = setting(0.0, 0, 1000)
    misses: float = setting(0.0, 0, 1)
    gate: float = setting(1.0, 0.001)

    @property
    def perfect(self) -> bool:
        """Whether all sensors in range of a target see it at one place, under one name."""
        return self.names and not self.noise and not self.misses

    def for_optimal(self) -> 'SensingSettings':
        return replace(self, names=True, noise=0.0, misses=0.0)

    def for_real(self, given: Container[str]) -> 'SensingSettings':
        """Give the numbers for a real sensor, whose user has set the keys `given`."""
        return self

    @property
    def full_charge(self) -> float | None:
        """The `energy` of a full battery, if the policy prices its charge."""
        return None


@dataclass(frozen=True)
class FleetSettings(Settings):
    """The numbers of missions in which robots do tasks, and what a scenario may list of them."""

    speed: float = setting(1.5)
    battery: float = setting(40.0, 0.01)
    recharge: float = setting(1.0)
    task_value: float = setting(40.0, 0.01)
    work: float = setting(2.0)
    patience: float = setting(40.0, 0.01, 1e9)
    travel_cost: float = setting(1.0)
    robots: tuple[Robot, ...] = ()
    listed: tuple[Task, ...] = ()
    chargers: tuple[Point, ...] = ()
    bodies: str = _choice('ghost', 'solid')
    traffic: bool = field(default=False, metadata={'flag': True}, kw_only=True)
    finish: str = _choice('cheapest', 'soonest')
    passable: bool = field(default=False, kw_only=True)
    """Whether the bodies pass through each other even if they are solid, as in a baseline."""

    def body(self, name: str, position: Point, energy: float) -> Robot:
        """Give a robot at a place: as it is listed, or else with the scenario's numbers."""
        usual = Robot(name, position, max(self.speed, 1e-9), (), self.battery, 0, self.recharge)
        usual = usual._replace(radius=getattr(self, 'robot_radius', usual.radius))
        robot = next((robot for robot in self.robots if robot.name == name), usual)
        energy = energy if robot.battery < math.inf else math.inf
        return robot._replace(position=position, energy=energy)

    def task(self, target: Target, opened: float) -> Task:
        """Give all that there is to know of a task, if it was opened at a time."""
        for task in self.listed:
            if task.name == target.name and (target.x, target.y) in task.stops:
                return task._replace(earliest=opened + task.earliest, latest=opened + task.latest)
        stops, latest = ((target.x, target.y),), opened + self.patience
        return Task(target.name, stops, target.value, self.work, 0.0, latest, (), target.need)


@dataclass(frozen=True)
class Scenario:
    """A scenario file, read.

    `source` and `overrides` are what another process needs to load the same. `positions` is
    empty where the seed places the agents. `tasks` holds (time, task) for scripted ones.
    `raster` is the map from which the `grid` was made, for the widest robot. `trajectories` holds
    each target's (time, x, y).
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
    trajectories: Mapping[str, Sequence[tuple[float, float, float]]] = field(default_factory=dict)
    site: Site | None = None
    posts: tuple[Post, ...] = ()

    def world(self) -> World:
        """Make the world at time 0."""
        return self.mission.world(self)


@dataclass(frozen=True)
class Mission:
    """A kind of mission. Another package offers one through the entry point `dcop_ros.missions`.

    `prefix` begins its agents' names. `files` are its keys that name files, out of `map`,
    `positions`, `tasks`, `trajectories` and `posts`; the last needs the settings `slots` and
    `range`. With `on_floor` it needs a map, on whose floor its
    agents stand; with `one_a_cell`, each in a cell of its own. `budgets` says that its parts have
    some. `example` is the scenario that its name stands for; without one, the defaults do.
    Costs are in points, to 0.001; or with `in_units`, in whole `UNITS`, as from `begin_part`.
    `baselines` gives `greedy` or `optimal` another policy than the team's, or adds a baseline.
    With a `FleetWorld`, the team runs the fleet's program, and `policy` is only for baselines.
    `compared` are the algorithms that its report has by default, beside the run's own.
    """

    name: str
    prefix: str
    settings: type[Settings]
    world: type[World]
    policy: type[Policy]
    files: tuple[str, ...] = ('positions',)
    on_floor: bool = False
    one_a_cell: bool = False
    budgets: bool = False
    example: Path | str | None = None
    in_units: bool = False
    baselines: Mapping[str, type[Policy]] = field(default_factory=dict, compare=False)
    compared: tuple[str, ...] = ()
