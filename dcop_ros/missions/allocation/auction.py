"""The baseline `auction`: each new task goes to the robot whose route it lengthens least.

It relies on the perfect radio of the baselines. Its routes keep the same batteries and times as
the team's. A task that fits no route, or that drops out of one, is offered again at each step.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

from dcop_ros.fleet import Router
from dcop_ros.missions.allocation.policy import RoutePolicy
from dcop_ros.scenarios import Action, Grid, Reading


class AuctionPolicy(RoutePolicy):
    """A robot bids only where the task is worth more than the detour."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._distance = lru_cache(maxsize=1 << 15)(self.grid.distance)
        self._rules = replace(self.rules, haste=0.0)
        self._router = Router([], self._rules, self._distance)
        self._route: list[str] = []
        self._bids: dict[str, tuple[float, list[str]]] = {}

    @classmethod
    def radius(cls, settings: Any, grid: Grid | None) -> None:
        """An auction is heard everywhere."""

    def sense(self, reading: Reading, now: float) -> None:
        super().sense(reading, now)
        if (tasks := list(self.tasks.values())) != self._router.tasks:
            self._router = Router(tasks, self._rules, self._distance)
        router = self._router
        router.start(self.robot, now, bool(reading.bodies), router.index.get(self._action, -1))
        route = router.mend([router.index[name] for name in self._route if name in self.tasks])
        self._route = [tasks[i].name for i in route]
        self._bid()

    def act(self, now: float) -> Action:
        team = self.mate.members
        for name, task in self.tasks.items():
            lacking = task.need - sum(name in facts['route'] for facts in team.values())
            bids = sorted((f['bids'][name], n) for n, f in team.items() if name in f['bids'])
            if 0 < lacking <= len(bids):
                if bids[0][1] == self.name:
                    self._route = self._bids[name][1]
                    self._bid()
                break
        for name in self._route:  # a robot does not wait for a partner that it has lost
            if sum(name in f['route'] for f in team.values()) >= self.tasks[name].need:
                visits = self._router.timetable([self._router.index[name]])
                if visits and visits[0].task:
                    return self.drive(name, visits[0].place)
                return self.pause(visits[0] if visits else None)
        return self.pause(None)

    def tell(self) -> None:
        bids = {name: detour for name, (detour, _) in self._bids.items()}
        self.mate.share({'route': self._route, 'bids': bids})

    def _bid(self) -> None:
        router, team, self._bids = self._router, self.mate.members, {}
        route = [router.index[name] for name in self._route]
        gain, robot = router.gain(route), self.robot
        working = bool(route) and (
            bool(self.reading.bodies)
            or math.dist(robot.position, router.tasks[route[0]].stops[0])
            <= self.settings.tolerance
        )
        for name, task in self.tasks.items():
            takers = sum(name in f['route'] for n, f in team.items() if n != self.name)
            if name in self._route or takers >= task.need or set(task.skills) - set(robot.skills):
                continue
            new = router.index[name]
            options = [[*route[:at], new, *route[at:]] for at in range(working, len(route) + 1)]
            best = max(options, key=router.gain)
            if (more := router.gain(best) - gain) > 0:
                detour = task.value / task.need - more
                self._bids[name] = (detour, [router.tasks[i].name for i in best])
        self.tell()
