"""A robot's policy: the fleet's planner, fed by the readings of the world."""

import math
from typing import Any

from dcop_ros.fleet import Robot, RoutePlanner, Rules, Task, Visit
from dcop_ros.missions.allocation.settings import HEADING, IDLE, AllocationSettings
from dcop_ros.scenarios import Action, Grid, Point, Policy, Reading, Target


class RoutePolicy(Policy):
    """Its action is `to TASK` while it drives there without the lease, and then the task."""

    rest = IDLE
    settings: AllocationSettings
    grid: Grid

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        settings, grid = self.settings, self.grid
        # Listed tasks may wait far longer than random ones, and must still be worth doing then.
        horizon = max([settings.patience, *(300 + task.earliest for task in settings.listed)])
        self.rules = Rules(
            travel_cost=settings.travel_cost,
            haste=settings.haste / horizon,
            loyalty=settings.loyalty,
            chargers=settings.chargers,
            reserve=3 * grid.cell,  # ways are measured between the middles of cells
            nearby=12,
            tries=3,
            longest=settings.route,
        )
        self.planner = RoutePlanner(self.mate, self.rules, grid.distance, settings.seed)
        self.tasks: dict[str, Task] = {}
        self._targets: tuple[Target, ...] = ()
        self._opened: dict[str, float] = {}
        self._goal: Point | None = None
        self._action = IDLE
        self._now = 0.0
        grid.distance(*[grid.centre(grid.floor[0])] * 2)  # loads SciPy before the first decision

    @classmethod
    def radius(cls, settings: AllocationSettings, grid: Grid | None) -> float | None:
        # Further apart, two robots cannot reach one task on a charge.
        return None if settings.robots or settings.chargers else 2.5 * settings.battery

    @property
    def robot(self) -> Robot:
        """The robot at its latest reading."""
        reading = self.reading
        return self.settings.body(self.name, (reading.x, reading.y), reading.energy)

    def sense(self, reading: Reading, now: float) -> None:
        self.reading = reading
        if reading.targets != self._targets:
            self._targets = reading.targets
            self._note_tasks(reading, now)

    def act(self, now: float) -> Action:
        planner, robot, self._now = self.planner, self.robot, now
        ready = not self.mate.joining or len(self.mate.members) >= self.settings.agents
        task, pinned = self.tasks.get(planner.holds), ''
        if task and math.dist(robot.position, task.stops[0]) <= self.settings.tolerance:
            pinned = task.name if now >= task.earliest else ''
        pinned = self.reading.bodies[0].name if self.reading.bodies else pinned
        planner.update(robot, self.tasks, now, pinned=pinned, ready=ready)
        self.tell()
        planner.pose()
        visit = planner.next
        if visit is None or not visit.task:
            return self.pause(visit)
        heading = HEADING + visit.task
        return self.drive(
            planner.holds or (IDLE if heading in self.tasks else heading), visit.place
        )

    def pause(self, charging: Visit | None) -> Action:
        """Give the action of a robot with no task to drive to: charge, go home, or stand."""
        robot, settings = self.robot, self.settings
        if charging and settings.chargers:
            return self.drive(HEADING + 'a charger', charging.place)
        if not charging and robot.home and math.dist(robot.position, robot.home) > 1e-6:
            return self.drive(HEADING + 'its home', robot.home)
        return self.drive(IDLE, None)

    def drive(self, action: str, goal: Point | None) -> Action:
        """Give an action; a robot that falls idle is sent to where it is."""
        if action != IDLE:
            self._goal = goal
        elif self._action != IDLE:
            self._goal = (self.reading.x, self.reading.y)
        self._action = action
        return Action(action, self._goal)

    def tell(self) -> None:
        stride = self.settings.battery / 4  # coarse, so that driving alone changes no fact
        x, y = (round(along / stride) * stride for along in self.robot.position)
        self.mate.share({'x': x, 'y': y, **self.planner.facts})

    def offers(self) -> dict[str, str]:
        return {name: name for name in self.planner.route}

    def explain(self) -> tuple[list[str], dict[str, str]]:
        planner, reasons = self.planner, {}
        for name, task in self.tasks.items():
            if name not in planner.route:
                holders = planner.holders(name)
                reasons[name] = planner.obstacle(self.robot, task, self._now) or (
                    f'left to {", ".join(holders)}'
                    if len(holders) >= task.need
                    else 'its route gains more without it'
                )
        return list(planner.route), reasons

    def _note_tasks(self, reading: Reading, now: float) -> None:
        """A reading gives no age, so a task's times run from when it was first seen."""
        self._opened = {t.name: self._opened.get(t.name, now) for t in reading.targets}
        self.tasks, carried = {}, {load.name for load in reading.bodies}
        for target in reading.targets:
            task = self.settings.task(target, self._opened[target.name])
            stops = task.stops[task.stops.index((target.x, target.y)) :]
            if target.name in carried:
                self.tasks[task.name] = task._replace(stops=stops, earliest=0, latest=math.inf)
            elif stops == task.stops:  # otherwise another robot has its load
                self.tasks[task.name] = task
