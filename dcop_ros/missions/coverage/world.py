"""Sensors on the cells of a map, and drifting targets."""

import math
from collections import Counter

from dcop_ros.missions.coverage.settings import CoverageSettings, around, label, sight
from dcop_ros.scenarios import (
    AgentShape,
    Cell,
    Detector,
    Frame,
    Goal,
    Reading,
    Scenario,
    Sector,
    Target,
    Targets,
    TargetShape,
    World,
    apart,
)


class CoverageWorld(World):
    """Targets fly over walls. Sensors that would meet or swap bump, and stay where they are."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.grid is not None
        self._settings: CoverageSettings = scenario.settings
        self._grid = scenario.grid
        self.area = self._grid.area
        starts = (self._grid.require(point, '') for point in self.starts(scenario, self._grid))
        self.cells = dict(zip(self.agents, starts, strict=True))
        self._targets = Targets(scenario, self._grid.floor_area, self.random, self._make)
        self._detector = Detector(scenario)

    def _make(self, name: str) -> Target:
        return Target(name, 0, 0, float(self.random.randint(1, self._settings.heaviest)))

    def read(self, agent: str) -> Reading:
        bodies = {n: Target(n, *self._grid.centre(cell)) for n, cell in self.cells.items()}
        me, reach = bodies.pop(agent), sight(self._settings, self._grid)
        near = (target for target in self._targets.now if apart(me, target) <= reach)
        others = list(bodies.values()) if self._settings.sees_bodies else []
        return Reading(
            self.serial,
            me.x,
            me.y,
            targets=self._detector.detect(agent, self.serial, near),
            bodies=tuple(body for body in others if apart(me, body) <= 2 * reach),
        )

    def simulate(self) -> Frame:
        settings, centre, before = self._settings, self._grid.centre, self.cells
        self.cells = self._moved()
        at = {name: centre(cell) for name, cell in self.cells.items()}
        alive = [name for name in self.agents if name in self.commands]
        targets = []
        for target in self._targets.now:
            qualities = [settings.quality(at[name], target) for name in alive]
            self.score += target.value * max(qualities, default=0) * settings.step
            targets.append(TargetShape(*target, sum(q > 0 for q in qualities)))
        self._targets.move(self.time)
        moved = [name for name in alive if self.cells[name] != before[name]]
        return Frame(
            self.time,
            self.score,
            tuple(AgentShape(n, *at[n], self.state(n, True)) for n in self.agents),
            tuple(Sector(name, *at[name], settings.range, 0.0, math.tau) for name in alive),
            tuple(targets),
            tuple(Goal(name, (centre(before[name]), at[name])) for name in moved),
        )

    def _moved(self) -> dict[str, Cell]:
        before, after = self.cells, dict(self.cells)
        for name, command in self.commands.items():
            for cell in around(before[name]) if command.serial == self.serial else ():
                if label(cell) == command.value and self._grid.is_free(cell):
                    after[name] = cell
        while True:
            crowd = Counter(after.values())
            steps = {(before[name], after[name]) for name in before}
            bumped = [
                name
                for name, cell in after.items()
                if cell != before[name] and (crowd[cell] > 1 or (cell, before[name]) in steps)
            ]
            if not bumped:
                return after
            self.violations += len(bumped)
            after.update((name, before[name]) for name in bumped)
