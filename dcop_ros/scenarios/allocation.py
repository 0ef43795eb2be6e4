"""Task allocation: robots on a map share out tasks, some of which take two of them."""

import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dcop_ros.errors import InputError
from dcop_ros.formats.files import note
from dcop_ros.model.problem import Problem
from dcop_ros.scenarios.cells import ROBOT_RADIUS
from dcop_ros.scenarios.grid import Grid
from dcop_ros.scenarios.mission import (
    Heard,
    Mind,
    Mission,
    Scenario,
    Settings,
    World,
    candidates,
    scope_of,
    servers,
    setting,
    towards,
)
from dcop_ros.scenarios.recording import AgentShape, Frame, Goal, TargetShape
from dcop_ros.scenarios.signals import Beacon, Point, Reading, Target

IDLE = 'idle'
MAX_OPEN = 100
"""The most tasks that may be open at once."""


@dataclass(frozen=True)
class AllocationSettings(Settings):
    """A metre driven costs one point, and a battery is counted in metres."""

    step: float = setting(0.25, 0.01, 60)
    cell: float = setting(0.5, 0.01, 100)
    speed: float = setting(1.5)
    battery: float = setting(40.0, 0.01)
    recharge: float = setting(1.0)
    first_tasks: int = setting(4, 0, MAX_OPEN)
    task_rate: float = setting(0.4, 0, 100)
    task_value: float = setting(40.0, 0.01)
    pair_share: float = setting(0.25, 0, 1)
    work: float = setting(2.0)
    patience: float = setting(40.0, 0.01, 1e9)
    tolerance: float = setting(0.4, 0.001)
    loyalty: float = setting(3.0)
    shortlist: int = setting(3, 1, 6)
    robot_radius: float = setting(ROBOT_RADIUS, 0, 100)


def check_task(task: Target, grid: Grid, settings: AllocationSettings) -> Target:
    """Fill in a task's defaults, or refuse it."""
    place = f'task {task.name!r}'
    if task.name == IDLE or not task.name.isprintable() or len(task.name) > 100:
        raise InputError(f'its name must be at most 100 printable letters, not {IDLE!r}', place)
    grid.require((task.x, task.y), place)
    if not 0 <= task.value <= 1e7:
        raise InputError(f'its value must be from 0 to 1e7, not {task.value:g}', place)
    if not 0 <= task.need <= settings.candidates:
        raise InputError(f'it may need up to {settings.candidates} robots, not {task.need}', place)
    need = task.need or 1
    return task._replace(need=need, value=task.value or settings.task_value * need)


def note_if_barred(task: Target, grid: Grid, robots: Iterable[Point], place: str) -> None:
    """Say so if a task can only wait until it expires."""
    if not any(grid.connects(robot, (task.x, task.y)) for robot in robots):
        note(place, f'no robot can reach the task {task.name!r}: walls or narrow gaps bar it')


@dataclass
class _Open:
    task: Target
    expires: float
    worked: float = 0.0


class AllocationWorld(World):
    """Robots drive round walls, though through each other, and charge while they stand."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.grid is not None
        self._settings: AllocationSettings = scenario.settings
        self._grid = scenario.grid
        self.area = self._grid.area
        self.positions = dict(zip(self.agents, self._starts(scenario, self._grid), strict=True))
        self.external: set[str] = set()
        """Robots that move by themselves, and whose positions are given to `place`."""
        self._done: Counter[str] = Counter()
        full = self._settings.battery
        self._battery = {name: full * self._random.uniform(0.4, 1) for name in self.agents}
        self._goals: dict[str, Point] = {}
        self._paths: dict[str, deque[Point]] = {name: deque() for name in self.agents}
        self._reported: dict[str, Point] = {}
        self._open: dict[str, _Open] = {}
        self._script = deque(sorted(scenario.tasks))
        self._drawn = self._unnamed = 0
        self._next_draw = self._pause()
        for _ in range(self._settings.first_tasks):
            self._draw()
        self._arrive()
        self.serial = 0

    @property
    def tasks(self) -> tuple[Target, ...]:
        """The open tasks."""
        return tuple(entry.task for entry in self._open.values())

    def add_task(self, task: Target) -> Target:
        """Open a task, or refuse it; give it as it was opened."""
        task = self._open_task(check_task(task, self._grid, self._settings))
        note_if_barred(task, self._grid, self.positions.values(), 'add_task')
        return task

    def _open_task(self, task: Target) -> Target:
        if not task.name:
            self._unnamed += 1
            task = task._replace(name=f'added{self._unnamed}')
        if task.name in self._open:
            raise InputError('a task of that name is open', f'task {task.name!r}')
        if len(self._open) >= MAX_OPEN:
            raise InputError(f'{MAX_OPEN} tasks are open already', f'task {task.name!r}')
        self._open[task.name] = _Open(task, self.time + self._settings.patience)
        self.serial += 1
        return task

    def place(self, agent: str, position: Point) -> None:
        """Note where an external robot says that it is."""
        if agent not in self._reported:
            self.positions[agent] = position
            if self._grid.nearest_free(position) is None:
                where = f'({position[0]:g}, {position[1]:g})'
                note(agent, f"{where} is not near the floor; is its odometry in the map's frame?")
        self._reported[agent] = position

    def drive(self, agent: str, goal: Point) -> None:
        if self._goals.get(agent) != goal:
            self._goals[agent] = goal
            self._paths[agent] = deque(self._grid.path(self.positions[agent], goal))

    def figures(self) -> dict[str, Any]:
        counts = {state: self._done[state] for state in ('finished', 'expired')}
        return {'tasks': {**counts, 'open': len(self._open)}}

    def read(self, agent: str) -> Reading:
        return Reading(self.serial, *self.positions[agent], self._battery[agent], self.tasks)

    def _advance(self) -> Frame:
        settings = self._settings
        for name in self.agents:
            self._move(name)
        targets = [self._work(entry) for entry in list(self._open.values())]
        agents = tuple(
            AgentShape(
                name,
                *self.positions[name],
                self._state(name, self._busy(name)),
                self._battery[name] / settings.battery,
            )
            for name in self.agents
        )
        goals = tuple(
            Goal(name, (self.positions[name], *path))
            for name, path in self._paths.items()
            if path and self._busy(name)
        )
        self._arrive()
        return Frame(self.time, self.score, agents, targets=tuple(targets), goals=goals)

    def _busy(self, name: str) -> bool:
        return self._value(name) not in ('', IDLE)

    def _move(self, name: str) -> None:
        settings, path, here = self._settings, self._paths[name], self.positions[name]
        driven = 0.0
        if name in self.external:
            there = self._reported.get(name, here)
            here, driven = there, math.dist(here, there)
            if name in self._goals:
                self._paths[name] = deque(self._grid.path(here, self._goals[name]))
        elif self._busy(name):
            most = min(settings.speed * settings.step, self._battery[name])
            while path and driven < most - 1e-9:
                there = towards(here, path[0], most - driven)
                here, driven = there, driven + math.dist(here, there)
                if here == path[0]:
                    path.popleft()
            stranded = bool(path) and self._battery[name] - driven < 1e-9
            self.violations += stranded and self._value(name) in self._open
        self.positions[name] = here
        self.score -= driven
        change = -driven if driven > 1e-3 else settings.recharge * settings.step
        self._battery[name] = min(settings.battery, max(0.0, self._battery[name] + change))

    def _work(self, entry: _Open) -> TargetShape:
        settings, task = self._settings, entry.task
        holders = [name for name in self.agents if self._value(name) == task.name]
        self.violations += len(holders) > task.need
        there = sum(
            math.dist(self.positions[name], (task.x, task.y)) <= settings.tolerance
            for name in holders
        )
        if there >= task.need:
            entry.worked += settings.step
            if entry.worked >= settings.work:
                self.score += task.value
                self._done['finished'] += 1
                del self._open[task.name]
        elif self.time >= entry.expires:
            self._done['expired'] += 1
            del self._open[task.name]
        return TargetShape(*task, len(holders))

    def _arrive(self) -> None:
        while self._script and self._script[0][0] <= self.time:
            self._offer(self._script.popleft()[1])
        while self._next_draw <= self.time:
            self._draw()
            self._next_draw += self._pause()

    def _pause(self) -> float:
        rate = self._settings.task_rate
        return self._random.expovariate(rate) if rate else math.inf

    def _draw(self) -> None:
        self._drawn += 1
        floor = self._grid.floor_around(self._reported.values())
        x, y = self._grid.centre(self._random.choice(floor))
        pair = self._random.random() < self._settings.pair_share
        need = min(1 + pair, self._settings.candidates)
        self._offer(Target(f't{self._drawn}', x, y, self._settings.task_value * need, need))

    def _offer(self, task: Target) -> None:
        if task.name in self._open or len(self._open) >= MAX_OPEN:
            self._done['expired'] += 1
        else:
            self._open_task(task)


class AllocationMind(Mind):
    """Its options are idling and a shortlist of tasks. Its battery stays private.

    The shortlist and its distances are made anew only when tasks or their holders change, so
    that driving alone starts no round.
    """

    rest = IDLE

    def __init__(self, name: str, settings: AllocationSettings, grid: Grid) -> None:
        super().__init__(name)
        self._settings = settings
        self._grid = grid
        self._holding = IDLE
        self._occasion: object = None
        self._distances: dict[str, float] = {}
        self._battery = 0.0
        grid.distance(*[grid.centre(grid.floor[0])] * 2)  # loads SciPy before the first decision

    def offer(self, reading: Reading, heard: Heard) -> Beacon:
        holders = Counter([self._holding, *(beacon.holding for beacon in heard.values())])
        staffed = {task.name for task in reading.targets if holders[task.name] >= task.need}
        ways = {task: self._way(reading, task) for task in reading.targets}
        able = {t.name for t in ways if self._use(t.name, ways[t]) <= reading.energy}
        offers = {name: set(beacon.targets) for name, beacon in heard.items()}
        occasion = (reading.targets, staffed, offers, self.wanted, self.wanted == IDLE and able)
        if occasion != self._occasion:
            self._occasion, self._battery = occasion, reading.energy
            order = sorted(
                (task for task in ways if ways[task] < math.inf),
                key=lambda task: (
                    task.name != self.wanted,
                    task.name not in able,
                    task.name in staffed,
                    ways[task] - task.value / task.need,
                ),
            )
            shortlist = sorted(order[: self._settings.shortlist])
            self._distances = {task.name: round(ways[task], 2) for task in shortlist}
        names = tuple(self._distances)
        return Beacon(
            self.name,
            reading.serial,
            0.0,  # all robots on a map hear each other, so they need not say where they are
            0.0,
            options=(IDLE, *names),
            holding='' if self._holding == IDLE else self._holding,
            targets=names,
            serving=names,
            distances=tuple(self._distances.values()),
        )

    def part(self, reading: Reading, own: Beacon, heard: Heard) -> Problem:
        everyone, tasks = [own, *heard.values()], {task.name: task for task in reading.targets}
        rewards, shared = [0.0], []
        for name in own.targets:
            task, team = tasks[name], candidates(name, everyone, self._settings.candidates)
            if own in team and len(team) >= task.need:
                rewards.append(self._gain(task, self._distances[name]))
                shared.append((task, team))
            else:
                rewards.append(-math.inf)
        part = self._begin(own, rewards)
        uses = [0, *(math.ceil(100 * self._use(*way)) for way in self._distances.items())]
        limit = min(math.floor(100 * self._battery), max(uses))  # in centimetres
        part.add_budget(f'battery {self.name}', self.name, limit, [([self.name], uses)])
        for task, team in shared:
            name = f'task {task.name}'
            if task.need > 1:
                allowed = np.isin(servers(task.name, team), (0, task.need))
                part.add_constraint(
                    scope_of(part, team), np.where(allowed, 0, -math.inf), name=name
                )
            elif len(team) > 1:
                part.add_atmost(scope_of(part, team), task.name, 1, name=name)
        return part

    def act(self, value: str, reading: Reading, heard: Heard) -> str:
        """Let go at once, but take over only once the robot before has let go."""
        task = next((task for task in reading.targets if task.name == value), None)
        if task is not None:
            others = [name for name, beacon in heard.items() if beacon.holding == task.name]
            if self._holding == task.name:
                # Too many hold it only when two sides of a partition meet again.
                free = sum(name < self.name for name in others) < task.need
            else:
                use = self._use(task.name, self._way(reading, task))
                free = len(others) < task.need and use <= reading.energy
            task = task if free else None
        if task is not None:
            self._holding, self.goal = task.name, (task.x, task.y)
        elif self._holding != IDLE:
            self._holding, self.goal = IDLE, (reading.x, reading.y)
        return self._holding

    def alone(self, reading: Reading, own: Beacon) -> str:
        gains = {IDLE: 0.0}
        for task in reading.targets:
            way = self._way(reading, task)
            if self._use(task.name, way) <= reading.energy:
                gains[task.name] = self._gain(task, way)
        return max(gains, key=gains.__getitem__)

    def _way(self, reading: Reading, task: Target) -> float:
        return self._grid.distance((reading.x, reading.y), (task.x, task.y))

    def _gain(self, task: Target, way: float) -> float:
        return task.value / task.need - way + self._settings.loyalty * (task.name == self.wanted)

    def _use(self, task: str, way: float) -> float:
        """Ways are measured between the middles of cells, so setting out takes a reserve."""
        return way if task == self._holding else way + 3 * self._grid.cell


ALLOCATION = Mission(
    'task_allocation',
    'r',
    AllocationSettings,
    AllocationWorld,
    AllocationMind,
    ('map', 'positions', 'tasks'),
)
