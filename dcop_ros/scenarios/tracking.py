"""Sensor tracking: fixed sensors watch one sector or sleep, and a target needs several at once."""

import math
from dataclasses import dataclass

import numpy as np

from dcop_ros.model.problem import Problem
from dcop_ros.scenarios.cells import ROBOT_RADIUS
from dcop_ros.scenarios.grid import Grid
from dcop_ros.scenarios.mission import (
    UNITS,
    Heard,
    Mind,
    Mission,
    Scenario,
    Settings,
    Wanderer,
    World,
    candidates,
    scope_of,
    servers,
    setting,
)
from dcop_ros.scenarios.recording import AgentShape, Area, Frame, Sector, TargetShape
from dcop_ros.scenarios.signals import Beacon, Located, Point, Reading, Target, apart

SLEEP = 'sleep'
_AWAKE_COST = 0.05  # in points, so that a sensor that adds nothing sleeps


@dataclass(frozen=True)
class TrackingSettings(Settings):
    """Energy is counted in seconds of watching."""

    agents: int = setting(16, 1, 1000)
    spacing: float = setting(5.0, 0.01)
    range: float = setting(6.0, 0.01)
    sectors: int = setting(4, 1, 8)
    targets: int = setting(5, 0, 1000)
    speed: float = setting(0.8)
    hard_share: float = setting(0.4, 0, 1)
    energy: float = setting(12.0, 0.01)
    recharge: float = setting(1.0)
    cell: float = setting(0.5, 0.01, 100)
    robot_radius: float = setting(ROBOT_RADIUS, 0, 100)

    def sector(self, sensor: Located, target: Target) -> str:
        """Name the sector in which a sensor has a target."""
        turn = math.atan2(target.y - sensor.y, target.x - sensor.x) / math.tau % 1
        return f'sector {int(turn * self.sectors) % self.sectors}'


class TrackingWorld(World):
    """Even a sleeping sensor detects what is in range; only a watched sector tracks it."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._settings: TrackingSettings = scenario.settings
        settings, draw = self._settings, self._random
        grid = scenario.grid
        points = scenario.positions or (self._spread(grid) if grid else self._scatter())
        self._sensors = {n: Target(n, *at) for n, at in zip(self.agents, points, strict=True)}
        self._energy = {name: settings.energy * draw.uniform(0.4, 1) for name in self.agents}
        xs, ys = zip(*points, strict=True)
        field = Area(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))
        edge = settings.range / 2
        self.area = Area(
            field.x - edge, field.y - edge, field.width + 2 * edge, field.height + 2 * edge
        )
        if grid is not None:
            self.area = grid.area
        self._targets = []
        for number in range(1, settings.targets + 1):
            need = 3 if draw.random() < settings.hard_share else 2
            target = Target(f't{number}', 0, 0, float(need), need)
            self._targets.append(Wanderer(target, field, draw.random()))

    def _scatter(self) -> list[Point]:
        columns, spacing = math.ceil(math.sqrt(len(self.agents))), self._settings.spacing
        shake = self._random.uniform
        places = (divmod(number, columns) for number in range(len(self.agents)))
        return [
            ((column + shake(-0.2, 0.2)) * spacing, (row + shake(-0.2, 0.2)) * spacing)
            for row, column in places
        ]

    def _spread(self, grid: Grid) -> list[Point]:
        """Place sensors on the floor `spacing` apart, or as far apart as it allows."""
        floor = np.array([grid.centre(cell) for cell in grid.floor])
        points = [grid.centre(self._random.choice(grid.floor))]
        gaps = np.full(len(floor), math.inf)
        while len(points) < len(self.agents):
            gaps = np.minimum(gaps, np.hypot(*(floor - points[-1]).T))
            near = np.where(gaps > 0, abs(gaps - self._settings.spacing), math.inf)
            best = np.flatnonzero(near <= near.min() + grid.cell)
            x, y = floor[best[np.hypot(*(floor[best] - points[0]).T).argmin()]].tolist()
            points.append((x, y))
        return points

    def read(self, agent: str) -> Reading:
        sensor = self._sensors[agent]
        near = (w.target for w in self._targets if apart(sensor, w.target) <= self._settings.range)
        return Reading(self.serial, sensor.x, sensor.y, self._energy[agent], tuple(near))

    def _advance(self) -> Frame:
        settings = self._settings
        watching = {name: value for name in self.agents if (value := self._spend(name))}
        targets = []
        for wanderer in self._targets:
            target = wanderer.target
            have = sum(
                apart(self._sensors[name], target) <= settings.range
                and settings.sector(self._sensors[name], target) == sector
                for name, sector in watching.items()
            )
            self.score += target.value * settings.step * (have >= target.need)
            targets.append(TargetShape(*target, have))
            wanderer.move(settings.speed * settings.step)
        agents, sectors, sweep = [], [], math.tau / settings.sectors
        for name, (_, x, y, _, _) in self._sensors.items():
            state = self._state(name, name in watching)
            agents.append(AgentShape(name, x, y, state, self._energy[name] / settings.energy))
            if name in watching:
                start = sweep * int(watching[name].split()[1])
                sectors.append(Sector(name, x, y, settings.range, start, sweep))
        return Frame(self.time, self.score, tuple(agents), tuple(sectors), tuple(targets))

    def _spend(self, name: str) -> str:
        """Charge or drain a sensor for one step; give the sector that it watches, if any."""
        settings, value = self._settings, self._value(name)
        if value in (f'sector {number}' for number in range(settings.sectors)):
            if self._energy[name] >= settings.step:
                self._energy[name] -= settings.step
                return value
            self.violations += self.commands[name].serial == self.serial  # it knew
        gained = settings.recharge * settings.step
        self._energy[name] = min(settings.energy, self._energy[name] + gained)
        return ''


class TrackingMind(Mind):
    """Its options are sleep and the sectors that hold a detection. Its energy stays private."""

    rest = SLEEP

    def __init__(self, name: str, settings: TrackingSettings, _: object) -> None:
        super().__init__(name)
        self._settings = settings
        self.radio = 2 * settings.range

    def offer(self, reading: Reading, heard: Heard) -> Beacon:
        serving = tuple(self._settings.sector(reading, target) for target in reading.targets)
        return Beacon(
            self.name,
            reading.serial,
            reading.x,
            reading.y,
            options=(SLEEP, *sorted(set(serving))),
            targets=tuple(target.name for target in reading.targets),
            serving=serving,
            distances=tuple(round(apart(reading, target), 1) for target in reading.targets),
        )

    def part(self, reading: Reading, own: Beacon, heard: Heard) -> Problem:
        awake = [option != SLEEP for option in own.options]
        part = self._begin(own, (-_AWAKE_COST * on for on in awake))
        # In steps of watching. More than one is as good as one, and would only start rounds.
        limit = min(1, math.floor(reading.energy / self._settings.step))
        part.add_budget(f'energy {self.name}', self.name, limit, [([self.name], awake)])
        for target in reading.targets:
            most = max(self._settings.candidates, target.need)
            team = candidates(target.name, [own, *heard.values()], most)
            if own in team and len(team) >= target.need:
                tracked = servers(target.name, team) >= target.need
                rewards = np.where(tracked, round(target.value * UNITS), 0)
                part.add_constraint(scope_of(part, team), rewards, name=f'track {target.name}')
        return part

    def act(self, value: str, reading: Reading, heard: Heard) -> str:
        return value if reading.energy >= self._settings.step else SLEEP

    def alone(self, reading: Reading, own: Beacon) -> str:
        shares = dict.fromkeys(own.options, 0.0)
        for target, sector in zip(reading.targets, own.serving, strict=True):
            shares[sector] += target.value / target.need - apart(reading, target) * 1e-6
        return max(shares, key=shares.__getitem__)


TRACKING = Mission(
    'sensor_tracking', 's', TrackingSettings, TrackingWorld, TrackingMind, ('map', 'positions')
)
