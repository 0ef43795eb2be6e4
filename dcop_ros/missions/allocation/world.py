"""Robots with batteries on a map, and the tasks that turn up there."""

import math
from collections import Counter, deque
from dataclasses import dataclass
from typing import Any

from dcop_ros import InputError
from dcop_ros.fleet import Task
from dcop_ros.missions.allocation.settings import HEADING, IDLE, MAX_OPEN, AllocationSettings
from dcop_ros.scenarios import (
    AgentShape,
    Frame,
    Goal,
    Grid,
    Point,
    Reading,
    RobotWorld,
    Scenario,
    Target,
    TargetShape,
    note,
    note_if_barred,
    towards,
)

_NO_LIMIT = 1e6  # metres in a battery that is none


@dataclass
class _Open:
    task: Target
    whole: Task
    worked: float = 0.0
    stop: int = 0
    carrier: str = ''


class AllocationWorld(RobotWorld):
    """Robots drive round walls, though through each other, and charge while they stand.

    Where there are chargers they charge only there. A load shows in its carrier's `bodies`.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.grid is not None
        self._settings: AllocationSettings = scenario.settings
        self._grid = scenario.grid
        self.area = self._grid.area
        self.positions = dict(zip(self.agents, self.starts(scenario, self._grid), strict=True))
        self.external = set()
        self._done: Counter[str] = Counter()
        full = self._settings.battery
        self._battery = {name: full * self.random.uniform(0.4, 1) for name in self.agents}
        self._robots = {n: self._settings.body(n, at, 0.0) for n, at in self.positions.items()}
        self._battery.update({r.name: min(r.energy, _NO_LIMIT) for r in self._settings.robots})
        self._goals: dict[str, Point] = {}
        self._paths: dict[str, deque[Point]] = {name: deque() for name in self.agents}
        self._reported: dict[str, Point] = {}
        self._open: dict[str, _Open] = {}
        self._script = deque(sorted(scenario.tasks))
        self._drawn = self._unnamed = 0
        self._next_draw = self._pause()
        for task in self._settings.listed:
            if task.name == IDLE or len(self._open) >= MAX_OPEN:
                cause = f'a run takes at most {MAX_OPEN} tasks at once, and none named {IDLE!r}'
                raise InputError(cause, f'task {task.name!r}')
            x, y = task.stops[0]
            self._open_task(Target(task.name, x, y, task.value, task.need))
        for _ in range(self._settings.first_tasks):
            self._draw()
        self._arrive()
        self.serial = 0

    @staticmethod
    def check_task(task: Target, grid: Grid, settings: AllocationSettings) -> Target:
        place = f'task {task.name!r}'
        if task.name == IDLE or not task.name.isprintable() or len(task.name) > 100:
            raise InputError(
                f'its name must be at most 100 printable letters, not {IDLE!r}', place
            )
        grid.require((task.x, task.y), place)
        if not 0 <= task.value <= 1e7:
            raise InputError(f'its value must be from 0 to 1e7, not {task.value:g}', place)
        if not 0 <= task.need <= settings.candidates:
            raise InputError(
                f'it may need up to {settings.candidates} robots, not {task.need}', place
            )
        need = task.need or 1
        return task._replace(need=need, value=task.value or settings.task_value * need)

    @property
    def tasks(self) -> tuple[Target, ...]:
        return tuple(entry.task for entry in self._open.values())

    def add_task(self, task: Target) -> Target:
        task = self._open_task(self.check_task(task, self._grid, self._settings))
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
        self._open[task.name] = _Open(task, self._settings.task(task, self.time))
        self.serial += 1
        return task

    def place(self, agent: str, position: Point) -> None:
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
        loads = tuple(entry.task for entry in self._open.values() if entry.carrier == agent)
        at = self.positions[agent]
        return Reading(self.serial, *at, self._battery[agent], self.tasks, loads)

    def simulate(self) -> Frame:
        for name in self.agents:
            self._move(name)
        targets = [self._work(entry) for entry in list(self._open.values())]
        agents = tuple(
            AgentShape(
                name,
                *self.positions[name],
                self.state(name, self._busy(name)),
                self._battery[name] / full
                if (full := self._robots[name].battery) < math.inf
                else None,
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
        return self.value(name) not in ('', IDLE)

    def _move(self, name: str) -> None:
        settings, path, here = self._settings, self._paths[name], self.positions[name]
        robot, driven = self._robots[name], 0.0
        if name in self.external:
            there = self._reported.get(name, here)
            here, driven = there, math.dist(here, there)
            if name in self._goals:
                self._paths[name] = deque(self._grid.path(here, self._goals[name]))
        elif self._busy(name):
            most = min(robot.speed * settings.step, self._battery[name])
            while path and driven < most - 1e-9:
                there = towards(here, path[0], most - driven)
                here, driven = there, driven + math.dist(here, there)
                if here == path[0]:
                    path.popleft()
            stranded = bool(path) and self._battery[name] - driven < 1e-9
            tasks = {self.value(name), self.value(name).removeprefix(HEADING)}
            self.violations += stranded and not tasks.isdisjoint(self._open)
        self.positions[name] = here
        self.score -= settings.travel_cost * driven
        gaps = [math.dist(here, charger) for charger in settings.chargers]
        charge = robot.recharge * settings.step * (min(gaps, default=0) <= settings.tolerance)
        change = -driven if driven > 1e-3 else charge
        if robot.battery < math.inf:
            self._battery[name] = min(robot.battery, max(0.0, self._battery[name] + change))

    def _work(self, entry: _Open) -> TargetShape:
        settings, task, whole = self._settings, entry.task, entry.whole
        holders = [name for name in self.agents if self.value(name) == task.name]
        self.violations += len(holders) > task.need
        there = [
            name
            for name in holders
            if math.dist(self.positions[name], (task.x, task.y)) <= settings.tolerance
            and entry.carrier in ('', name)
            and set(whole.skills) <= set(self._robots[name].skills)
        ]
        if len(there) >= task.need and self.time >= whole.earliest:
            entry.worked += settings.step
            if entry.worked >= whole.work and entry.stop + 1 < len(whole.stops):
                entry.worked, entry.stop, entry.carrier = 0.0, entry.stop + 1, there[0]
                entry.task = Target(task.name, *whole.stops[entry.stop], task.value, task.need)
            elif entry.worked >= whole.work:
                self.score += task.value
                self._done['finished'] += 1
                del self._open[task.name]
        elif self.time >= whole.latest and not entry.carrier:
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
        return self.random.expovariate(rate) if rate else math.inf

    def _draw(self) -> None:
        self._drawn += 1
        floor = self._grid.floor_around(self._reported.values())
        x, y = self._grid.centre(self.random.choice(floor))
        pair = self.random.random() < self._settings.pair_share
        need = min(1 + pair, self._settings.candidates)
        self._offer(Target(f't{self._drawn}', x, y, self._settings.task_value * need, need))

    def _offer(self, task: Target) -> None:
        if task.name in self._open or len(self._open) >= MAX_OPEN:
            self._done['expired'] += 1
        else:
            self._open_task(task)
