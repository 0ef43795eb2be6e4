"""Robots with batteries on a map, and the tasks that turn up there."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from dcop_ros import InputError
from dcop_ros.fleet import (
    Body,
    Destination,
    Floor,
    Pose,
    RobotSettings,
    SimulatedBody,
    SolidBody,
    Stretch,
    Task,
    TrafficSettings,
    touching,
)
from dcop_ros.missions.allocation.bodies import WorldBody, spread_out
from dcop_ros.missions.allocation.settings import AllocationSettings
from dcop_ros.missions.allocation.tasks import OpenTask, TaskBook
from dcop_ros.scenarios import (
    HEADING,
    IDLE,
    AgentShape,
    FleetWorld,
    Footprint,
    Frame,
    Goal,
    Grid,
    Point,
    Reading,
    Scenario,
    Target,
    TargetShape,
    TaskTarget,
    note,
    note_if_barred,
)

_GLANCE = 0.05  # seconds between two looks for contacts
_NO_LIMIT = 1e6  # metres that a reading shows for a battery that is none


class AllocationWorld(FleetWorld):
    """It scores what the bodies do, whatever the robots' ledgers say.

    A robot of the fleet works by a job. Any other, such as a baseline's, works by naming the task
    as its action, and finds a load that it has picked up in its reading's `bodies`.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        assert scenario.grid is not None
        self._settings: AllocationSettings = scenario.settings
        self._grid = scenario.grid
        self.area = self._grid.area
        self.external = set()
        self._solid = _are_solid(self._settings)
        starts = zip(self.agents, spread_out(scenario, self.starts(scenario, self._grid)))
        self.bodies = {name: self._make_body(name, start) for name, start in starts}
        self._contacts = 0
        self._programmed: set[str] = set()
        self._goals: dict[str, Point] = {}
        self._reported: dict[str, Point] = {}
        self._book = TaskBook(scenario, self.random)

    def _make_body(self, name: str, start: Point) -> WorldBody:
        settings, drawn = self._settings, self.random.uniform(0.4, 1)
        robot = next((robot for robot in settings.robots if robot.name == name), None)
        robot = robot or settings.body(name, start, drawn * settings.battery)
        if settings.charge:
            robot = robot._replace(energy=settings.charge * robot.battery)
        given = (robot, Floor(self._grid), settings.chargers, settings.tolerance)
        motion = SolidBody(*given, seed=settings.seed) if self._solid else SimulatedBody(*given)
        return WorldBody(motion)

    @staticmethod
    def robot_settings(scenario: Scenario, agent: str) -> RobotSettings:
        settings, grid = scenario.settings, scenario.grid
        assert grid is not None
        rules, across = settings.rules(grid), math.hypot(grid.area.width, grid.area.height)
        # Robots that can never reach one task on a charge need not talk.
        if not (settings.robots or settings.chargers) and across > 2.5 * settings.battery:
            rules = replace(rules, reach=settings.battery)
        patience = max(RobotSettings.patience, 4 * settings.step)
        robot = settings.body(agent, (0.0, 0.0), math.inf)
        return RobotSettings(
            SolidBody.planned(robot) if _are_solid(settings) else robot,
            rules,
            settings.tolerance,
            patience,
            settings.silence,
            settings.seed,
            scenario.site,
            TrafficSettings() if settings.traffic else None,
            returns_loads=False,  # this world gives a load to one robot only, and cancels none
        )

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
    def positions(self) -> dict[str, Point]:
        """Where each body really is."""
        return {name: body.motion.position for name, body in self.bodies.items()}

    @property
    def tasks(self) -> tuple[TaskTarget, ...]:
        return tuple(entry.target for entry in self._book.open.values())

    @property
    def posted(self) -> Mapping[str, Task]:
        return {name: entry.task for name, entry in self._book.open.items()}

    def add_task(self, task: Target) -> Target:
        task = self._book.add(self.check_task(task, self._grid, self._settings), self.time).target
        self.serial += 1
        note_if_barred(task, self._grid, self.positions.values(), 'add_task')
        return task

    def adopt(self, task: Task) -> Target | None:
        try:
            entry = None if task.name == IDLE else self._book.adopt(task, self.time)
        except InputError:  # the robots do it all the same, for no points
            return None
        return entry.target if entry else None

    def withdraw(self, name: str, how: str) -> None:
        if name in self._book.open:
            self._book.close(name, how)

    def body(self, agent: str) -> Body:
        self._programmed.add(agent)
        return self.bodies[agent]

    def place(self, agent: str, position: Point) -> None:
        if agent not in self._reported:
            self.bodies[agent].motion.pose = Pose(*position)
            if self._grid.nearest_free(position) is None:
                where = f'({position[0]:g}, {position[1]:g})'
                note(agent, f"{where} is not near the floor; is its odometry in the map's frame?")
        self._reported[agent] = position

    def drive(self, agent: str, goal: Point) -> None:
        body = self.bodies[agent]
        if goal == self._goals.get(agent):
            return
        self._goals[agent], here = goal, (body.motion.sense().pose or body.motion.pose)[:2]
        # Under traffic control a goal ends a straight leg. Cells would lead off the held floor.
        way = body.motion.floor.distance(here, goal) if self._settings.traffic else math.inf
        straight = way < math.dist(here, goal) + self._grid.cell
        body.drive(Stretch((here, goal)) if straight else Destination(goal))

    def figures(self) -> dict[str, Any]:
        counts = {'finished': 0, 'expired': 0, **self._book.ended, 'open': len(self._book.open)}
        return {'tasks': counts, **({'contacts': self._contacts} if self._solid else {})}

    def read(self, agent: str) -> Reading:
        tasks, motion = self.tasks, self.bodies[agent].motion
        loads = tuple(task for task in tasks if task.carrier == agent)
        x, y, _ = motion.sense().pose or motion.pose
        return Reading(self.serial, x, y, min(motion.energy, _NO_LIMIT), tasks, loads)

    def simulate(self) -> Frame:
        before = self.positions
        self._move_all()
        holders = defaultdict(list)
        for name in self.commands:
            holders[self._held(name)].append(name)
        targets = tuple(
            self._work(entry, sorted({*holders[entry.name], *holders[key]}), before)
            for key, entry in list(self._book.open.items())
        )
        for name in self.commands:
            self._end_needless_job(self.bodies[name])
        self._book.arrive(self.time, self._reported.values())
        return self._draw(targets)

    def _draw(self, targets: tuple[TargetShape, ...]) -> Frame:
        agents, goals, footprints = [], [], []
        for name, body in self.bodies.items():
            motion, full = body.motion, body.motion.robot.battery
            state = self.state(name, self._held(name) not in ('', IDLE) or bool(motion.way))
            charge = motion.energy / full if full < math.inf else None
            agents.append(AgentShape(name, *motion.position, state, charge))
            footprints.append(Footprint(name, motion.robot.radius))
            if motion.way:
                goals.append(Goal(name, (motion.position, *motion.way)))
        return Frame(
            self.time,
            self.score,
            tuple(agents),
            targets=targets,
            goals=tuple(goals),
            footprints=tuple(footprints),
        )

    def _held(self, name: str) -> str:
        job = self.bodies[name].job
        return job.task.name if job and name in self.commands else self.value(name)

    def _move_all(self) -> None:
        """Solid bodies move a little at a time, so that none passes through another unseen."""
        bodies, driven, pairs = self.bodies, 0.0, set[frozenset[str]]()
        simulated = {name: body for name, body in bodies.items() if name not in self.external}
        for name in self.external:
            place = self._reported.get(name, bodies[name].motion.position)
            driven += bodies[name].follow(self.step, place)
        parts = math.ceil(self.step / _GLANCE - 1e-9) if self._solid else 1
        for _ in range(parts):
            for name, body in simulated.items():
                driven += body.advance(self.step / parts, self._is_powered(name))
            if self._solid:
                pairs.update(map(frozenset, touching(body.motion for body in bodies.values())))
        self.score -= self._settings.travel_cost * driven
        self._contacts += len(pairs)
        self.violations += len(pairs) + sum(map(self._is_stranded, simulated))

    def _is_powered(self, name: str) -> bool:
        if name in self._programmed:
            return name in self.commands
        return self.value(name) not in ('', IDLE)

    def _is_stranded(self, name: str) -> bool:
        motion, value = self.bodies[name].motion, self.value(name)
        on_a_task = value in self._book.open or value.removeprefix(HEADING) in self._book.open
        return on_a_task and bool(motion.way) and motion.energy < 1e-9

    def _work(self, entry: OpenTask, holders: list[str], before: dict[str, Point]) -> TargetShape:
        """The step in which a robot comes to a stop counts as work, for a baseline's too.

        A robot of the fleet can begin its job only after that step, and must then have one.
        """
        task, shape = entry.task, TargetShape(*entry.target, len(holders))
        self.violations += len(holders) > task.need
        there = [n for n in holders if self._may_work(n, self.bodies[n].motion.position, entry)]
        workers = [name for name in there if self._has_job(name, entry)]
        arrivals = [name for name in there if not self._may_work(name, before[name], entry)]
        if len({*workers, *arrivals}) >= task.need and self.time >= task.earliest:
            entry.worked += self.step
            if entry.worked >= task.work - 1e-9 and len(workers) >= task.need:
                self._finish(entry, workers)
        elif self.time >= task.latest and not entry.carrier:
            self._book.close(task.name, 'expired')
        return shape

    def _may_work(self, name: str, place: Point, entry: OpenTask) -> bool:
        motion, task = self.bodies[name].motion, entry.task
        # Traffic control keeps ghosts apart too, so they need a solid body's reach.
        kind = SolidBody if self._settings.traffic else type(motion)
        return (
            math.dist(place, task.stops[entry.stop]) <= kind.reach(cast(SolidBody, motion), task)
            and entry.carrier in ('', name)
            and set(task.skills) <= set(motion.robot.skills)
        )

    def _has_job(self, name: str, entry: OpenTask) -> bool:
        job = self.bodies[name].job
        return name not in self._programmed or bool(job and job.stop == entry.stop)

    def _finish(self, entry: OpenTask, workers: list[str]) -> None:
        for name in workers:
            self.bodies[name].finish()
        if entry.stop + 1 < len(entry.task.stops):
            self._book.move_on(entry, workers[0])
        else:
            self.score += entry.task.value
            self._book.close(entry.task.name, 'finished')

    def _end_needless_job(self, body: WorldBody) -> None:
        """Work that is too late, or that another robot did, takes its time and earns nothing."""
        if job := body.job:
            entry = self._book.open.get(job.task.name)
            mine = entry is not None and entry.carrier in ('', body.motion.robot.name)
            if not (entry and mine and entry.stop == job.stop) and body.worked >= job.task.work:
                body.finish()


def _are_solid(settings: AllocationSettings) -> bool:
    return settings.bodies == 'solid' and not settings.passable
