"""Moving targets, and imperfect detections of them."""

import math
import random
from collections.abc import Callable, Iterable

import numpy as np

from dcop_ros.maps.geometry import Area, Point
from dcop_ros.scenarios.mission import Scenario
from dcop_ros.scenarios.signals import Target


class Targets:
    """Those of the scenario's `trajectories`, or else `targets` that wander in an area.

    `make` gives a new target its value and need. `now` holds those that are there.
    """

    def __init__(
        self, scenario: Scenario, area: Area, rng: random.Random, make: Callable[[str], Target]
    ) -> None:
        self._settings = scenario.settings
        self._walks = [
            (make(name), np.array(path).T) for name, path in scenario.trajectories.items()
        ]
        count = 0 if self._walks else scenario.settings.targets
        self._wanderers = [_Wanderer(make(f't{n + 1}'), area, rng.random()) for n in range(count)]
        self.now = self._at(0.0)

    def move(self, time: float) -> None:
        """Let one step pass, which ends at `time`."""
        for wanderer in self._wanderers:
            wanderer.move(self._settings.speed * self._settings.step)
        self.now = self._at(time)

    def _at(self, time: float) -> list[Target]:
        there = [wanderer.target for wanderer in self._wanderers]
        for target, (times, xs, ys) in self._walks:
            if times[0] <= time <= times[-1]:
                x, y = (float(np.interp(time, times, along)) for along in (xs, ys))
                there.append(target._replace(x=x, y=y))
        return there


class Detector:
    """Spoils what sensors see, by the scenario's `noise`, `misses` and `names`."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings = scenario.settings

    def detect(self, agent: str, serial: int, targets: Iterable[Target]) -> tuple[Target, ...]:
        """Give what an agent makes of the targets in its range. Asked again, it gives the same."""
        settings = self._settings
        if settings.names and not settings.noise and not settings.misses:
            return tuple(targets)
        rng = random.Random(f'{settings.seed}:{agent}:{serial}')
        return tuple(
            sorted(  # so that their order gives nothing away
                target._replace(
                    name='',
                    x=rng.gauss(target.x, settings.noise),
                    y=rng.gauss(target.y, settings.noise),
                )
                for target in targets
                if rng.random() >= settings.misses
            )
        )


class _Wanderer:
    """A target that moves at a steady speed from one random point of an area to the next."""

    def __init__(self, target: Target, area: Area, seed: float) -> None:
        self._area = area
        self._random = random.Random(seed)
        x, y = self._anywhere()
        self.target = target._replace(x=x, y=y)
        self._heading = self._anywhere()

    def move(self, distance: float) -> None:
        """Go on by some distance."""
        here = (self.target.x, self.target.y)
        if math.dist(here, self._heading) <= distance:
            self._heading = self._anywhere()
        x, y = towards(here, self._heading, distance)
        self.target = self.target._replace(x=x, y=y)

    def _anywhere(self) -> Point:
        area, draw = self._area, self._random.random
        return area.x + draw() * area.width, area.y + draw() * area.height


def towards(start: Point, end: Point, distance: float) -> Point:
    """Go from one point straight to another, but no further than `distance`."""
    length = math.dist(start, end)
    if length <= distance:
        return end
    share = distance / length
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
