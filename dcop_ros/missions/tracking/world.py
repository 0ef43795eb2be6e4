"""Fixed sensors and moving targets."""

import math

import numpy as np

from dcop_ros.missions.tracking.settings import TrackingSettings, option, sector_of
from dcop_ros.missions.tracking.sight import Sight
from dcop_ros.scenarios import (
    AgentShape,
    Area,
    Detector,
    Frame,
    Grid,
    Point,
    Reading,
    Scenario,
    Sector,
    Target,
    Targets,
    TargetShape,
    World,
)


class TrackingWorld(World):
    """Only a watched sector tracks a target.

    With `sees: all`, even a sleeping sensor detects what is in range. With `sector`, a reading has
    what is now in the sector that the sensor has just watched.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._settings: TrackingSettings = scenario.settings
        settings, draw = self._settings, self.random
        grid = scenario.grid
        points = scenario.positions or (self._spread(grid) if grid else self._scatter(scenario))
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
        self._targets = Targets(scenario, field, draw, self._make)
        self._detector = Detector(scenario)
        self._sight = Sight(settings, grid)
        self._watching: dict[str, int] = {}

    def _make(self, name: str) -> Target:
        need = 3 if self.random.random() < self._settings.hard_share else 2
        return Target(name, 0, 0, float(need), need)

    def _scatter(self, scenario: Scenario) -> list[Point]:
        """Place sensors on a rough grid, from the origin or centred on the trajectories."""
        columns, spacing = math.ceil(math.sqrt(len(self.agents))), self._settings.spacing
        shake = self.random.uniform
        places = (divmod(number, columns) for number in range(len(self.agents)))
        x = y = 0.0
        if scenario.trajectories:
            _, xs, ys = zip(*(point for path in scenario.trajectories.values() for point in path))
            x = (min(xs) + max(xs) - (columns - 1) * spacing) / 2
            y = (min(ys) + max(ys) - (len(self.agents) - 1) // columns * spacing) / 2
        return [
            (x + (column + shake(-0.2, 0.2)) * spacing, y + (row + shake(-0.2, 0.2)) * spacing)
            for row, column in places
        ]

    def _spread(self, grid: Grid) -> list[Point]:
        """Place sensors on the floor `spacing` apart, or as far apart as it allows."""
        floor = np.array([grid.centre(cell) for cell in grid.floor])
        points = [grid.centre(self.random.choice(grid.floor))]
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
        near = [t for t in self._targets.now if self._sight.sector(sensor, t) is not None]
        if self._settings.searches:
            near = [t for t in near if self._watches(agent, t)]
        seen = self._detector.detect(agent, self.serial, near)
        return Reading(self.serial, sensor.x, sensor.y, self._energy[agent], seen)

    def simulate(self) -> Frame:
        settings = self._settings
        spent = ((name, self._spend(name)) for name in self.agents)
        watching = {name: sector for name, sector in spent if sector is not None}
        self._watching = watching
        targets = []
        for target in self._targets.now:
            have = sum(self._watches(name, target) for name in watching)
            self.score += target.value * settings.step * (have >= target.need)
            targets.append(TargetShape(*target, have))
        self._targets.move(self.time)
        agents, sectors, sweep = [], [], math.tau / settings.sectors
        for name, (_, x, y, _, _) in self._sensors.items():
            state = self.state(name, name in watching)
            agents.append(AgentShape(name, x, y, state, self._energy[name] / settings.energy))
            if name in watching:
                start = sweep * watching[name]
                sectors.append(Sector(name, x, y, settings.range, start, sweep))
        return Frame(self.time, self.score, tuple(agents), tuple(sectors), tuple(targets))

    def _watches(self, name: str, target: Target) -> bool:
        return self._sight.sector(self._sensors[name], target) == self._watching.get(name, -1)

    def _spend(self, name: str) -> int | None:
        """Charge or drain a sensor for one step; give the sector that it watches, if any."""
        settings, value = self._settings, self.value(name)
        if value in map(option, range(settings.sectors)):
            if self._energy[name] >= settings.step:
                self._energy[name] -= settings.step
                return sector_of(value)
            self.violations += self.commands[name].serial == self.serial  # it knew
        gained = settings.recharge * settings.step
        self._energy[name] = min(settings.energy, self._energy[name] + gained)
        return None
