"""Coverage: mobile sensors step from cell to cell, to stay near weighted targets."""

import math
import random
from collections import Counter
from dataclasses import dataclass

import numpy as np

from dcop_ros.model.problem import Problem
from dcop_ros.scenarios.cells import ROBOT_RADIUS
from dcop_ros.scenarios.grid import Cell, Grid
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
    setting,
)
from dcop_ros.scenarios.recording import AgentShape, Frame, Goal, Sector, TargetShape
from dcop_ros.scenarios.signals import Beacon, Point, Reading, Target, apart

_MOVES = ((1, 0), (0, 1), (-1, 0), (0, -1))
_PATROL = 0.02  # points for keeping a heading, so that a sensor with nothing to cover looks on


@dataclass(frozen=True)
class CoverageSettings(Settings):
    """A target scores its weight times the quality of its best sensor, each second."""

    candidates: int = setting(3, 1, 6)
    cell: float = setting(1.0, 0.01, 100)
    range: float = setting(3.5, 0.01)
    targets: int = setting(14, 0, 1000)
    speed: float = setting(0.4)
    heaviest: int = setting(5, 1, 1000)
    robot_radius: float = setting(ROBOT_RADIUS, 0, 100)

    def quality(self, sensor: Point, target: Target) -> float:
        """Fall from 1 on top of a target to 0 at the end of the range."""
        return max(0.0, 1 - math.dist(sensor, (target.x, target.y)) / self.range)


def _label(cell: Cell) -> str:
    return f'{cell[0]},{cell[1]}'


def _around(cell: Cell) -> list[Cell]:
    return [(cell[0] + across, cell[1] + up) for across, up in _MOVES]


def _sight(settings: CoverageSettings, grid: Grid) -> float:
    """The distance of the furthest target that one move can bring into range."""
    return settings.range + grid.cell


class CoverageWorld(World):
    """Targets fly over walls. Sensors that would meet or swap bump, and stay where they are."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.grid is not None
        self._settings: CoverageSettings = scenario.settings
        self._grid = scenario.grid
        self.area = self._grid.area
        starts = (self._grid.require(point, '') for point in self._starts(scenario, self._grid))
        self.cells = dict(zip(self.agents, starts, strict=True))
        self._targets = []
        for number in range(1, self._settings.targets + 1):
            weight = float(self._random.randint(1, self._settings.heaviest))
            target = Target(f't{number}', 0, 0, weight)
            self._targets.append(Wanderer(target, self._grid.floor_area, self._random.random()))

    def read(self, agent: str) -> Reading:
        bodies = {n: Target(n, *self._grid.centre(cell)) for n, cell in self.cells.items()}
        me, sight = bodies.pop(agent), _sight(self._settings, self._grid)
        return Reading(
            self.serial,
            me.x,
            me.y,
            targets=tuple(w.target for w in self._targets if apart(me, w.target) <= sight),
            bodies=tuple(body for body in bodies.values() if apart(me, body) <= 2 * sight),
        )

    def _advance(self) -> Frame:
        settings, centre, before = self._settings, self._grid.centre, self.cells
        self.cells = self._moved()
        at = {name: centre(cell) for name, cell in self.cells.items()}
        alive = [name for name in self.agents if name in self.commands]
        targets = []
        for wanderer in self._targets:
            qualities = [settings.quality(at[name], wanderer.target) for name in alive]
            self.score += wanderer.target.value * max(qualities, default=0) * settings.step
            targets.append(TargetShape(*wanderer.target, sum(q > 0 for q in qualities)))
            wanderer.move(settings.speed * settings.step)
        moved = [name for name in alive if self.cells[name] != before[name]]
        return Frame(
            self.time,
            self.score,
            tuple(AgentShape(n, *at[n], self._state(n, True)) for n in self.agents),
            tuple(Sector(name, *at[name], settings.range, 0.0, math.tau) for name in alive),
            tuple(targets),
            tuple(Goal(name, (centre(before[name]), at[name])) for name in moved),
        )

    def _moved(self) -> dict[str, Cell]:
        before, after = self.cells, dict(self.cells)
        for name, command in self.commands.items():
            for cell in _around(before[name]) if command.serial == self.serial else ():
                if _label(cell) == command.value and self._grid.is_free(cell):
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


class CoverageMind(Mind):
    """Its options are its own cell and the free ones beside it.

    It never enters a cell where another stands, even one about to leave. That rules out swaps,
    and keeps a decision safe when only some of the team get it in time.
    """

    rest = 'stay'
    lockstep = True

    def __init__(self, name: str, settings: CoverageSettings, grid: Grid) -> None:
        super().__init__(name)
        self._settings = settings
        self._grid = grid
        self.radio = 2 * _sight(settings, grid) + 2 * grid.cell  # both may have moved since

    def offer(self, reading: Reading, heard: Heard) -> Beacon:
        here = self._grid.cell_at(reading.x, reading.y)
        taken = {self._grid.cell_at(body.x, body.y) for body in reading.bodies}
        cells = [cell for cell in _around(here) if self._grid.is_free(cell) and cell not in taken]
        return Beacon(
            self.name,
            reading.serial,
            reading.x,
            reading.y,
            options=tuple(map(_label, [here, *cells])),
            targets=tuple(target.name for target in reading.targets),
            serving=(_label(here),) * len(reading.targets),
            distances=tuple(apart(reading, target) for target in reading.targets),
        )

    def part(self, reading: Reading, own: Beacon, heard: Heard) -> Problem:
        risky = {
            _label(cell)
            for body in reading.bodies
            if body.name not in heard  # it may move anywhere, for all that we know
            for cell in _around(self._grid.cell_at(body.x, body.y))
        } - {own.options[0]}
        patrol = self._patrol(reading)
        part = self._begin(
            own, (-math.inf if cell in risky else patrol.get(cell, 0.0) for cell in own.options)
        )
        # The reading is in each name, so that parts of two steps never pass for one problem.
        for other in heard.values():
            if set(own.options) & set(other.options):
                pair = scope_of(part, sorted([own, other]))
                part.add_alldifferent(pair, name=f'apart {" ".join(pair)} @{reading.serial}')
        for target in reading.targets:
            team = candidates(target.name, [own, *heard.values()], self._settings.candidates)
            shares = {beacon: self._shares(beacon, target) for beacon in team}
            # One whose best is no better than another's worst adds nothing.
            surest = max(team, key=lambda beacon: min(shares[beacon]))
            team = [b for b in team if b is surest or max(shares[b]) > min(shares[surest])]
            if own in team:
                best = np.max(np.meshgrid(*(shares[b] for b in team), indexing='ij'), axis=0)
                name = f'cover {target.name} @{reading.serial}'
                part.add_constraint(scope_of(part, team), best, name=name)
        return part

    def act(self, value: str, reading: Reading, heard: Heard) -> str:
        return value

    def alone(self, reading: Reading, own: Beacon) -> str:
        patrol = self._patrol(reading)
        totals = np.array([patrol.get(cell, 0.0) * UNITS for cell in own.options])
        for target in reading.targets:
            totals += self._shares(own, target)
        return own.options[int(totals.argmax())]

    def _shares(self, beacon: Beacon, target: Target) -> list[int]:
        here = self._grid.cell_at(beacon.x, beacon.y)
        cells = {_label(cell): cell for cell in [here, *_around(here)]}
        points = (self._grid.centre(cells.get(option, here)) for option in beacon.options)
        return [round(target.value * self._settings.quality(p, target) * UNITS) for p in points]

    def _patrol(self, reading: Reading) -> dict[str, float]:
        """Prefer one heading for eight steps, and any move to standing."""
        cells = _around(self._grid.cell_at(reading.x, reading.y))
        random.Random(f'{self.name} {reading.serial // 8}').shuffle(cells)
        return {_label(cell): _PATROL * (1 if cell is cells[0] else 0.4) for cell in cells}


COVERAGE = Mission(
    'coverage', 'm', CoverageSettings, CoverageWorld, CoverageMind, ('map', 'positions')
)
