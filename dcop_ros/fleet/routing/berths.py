"""The DCOP that shares out chargers and parking bays, which take one robot each.

A robot tells the others the berth that it has, and the free ones that it seeks. Robots that seek
the same ones each get a variable over them, and at most one may take each. What a berth is worth
to a robot, by its distance and charge, stays private. Once a robot has a berth it leaves the
problem, so a fleet at rest solves nothing. If two have one berth, as after a partition, the one
that is there keeps it.
"""

import heapq
import math
from collections.abc import Iterable, Sequence
from typing import Any

from dcop_ros.fleet.tasks import Distance, Robot
from dcop_ros.maps.geometry import Point
from dcop_ros.model.problem import Problem
from dcop_ros.team import Mate

_NONE = 'none'
_OPTIONS = 4  # of each kind, that a robot seeks at a time
_MUSTER = 0.5  # seconds for which it waits to hear who else seeks them
_ROUND = 3.0  # seconds after which a provisional value will do
# Whole rewards, in tenths of a metre. They are slight beside those of the exchange of routes.
_FARTHEST, _BAY, _CHARGER, _EMPTY = 3000, 3001, 6002, 8000


class Berths:
    """Call `choose` at each step, share `facts`, and have the planner pose it."""

    def __init__(self, mate: Mate, distance: Distance) -> None:
        self.place: Point | None = None
        """The berth that the robot has."""
        self._mate, self._distance = mate, distance
        self._there = False
        self._home: Point | None = None
        self._free: object = None
        self._sought: dict[str, tuple[Point, int]] = {}
        self._since = 0.0
        self._posed = False
        self._avoided: dict[Point, float] = {}

    @property
    def facts(self) -> dict[str, Any]:
        """What the other robots must be told."""
        facts = {
            'berth': self.place and _key(self.place),
            'berthed': self._there,
            'home': self._home and _key(self._home),
            'seeks': list(self._sought),
        }
        return {key: value for key, value in facts.items() if value}

    @property
    def stamp(self) -> object:
        """Changes whenever `add_to` would do something else."""
        rivals = self._rivals()
        return rivals and (rivals, self._sought)

    def avoid(self, place: Point, until: float) -> None:
        """Leave a berth alone for a while, as one that it cannot get to."""
        self._avoided[place] = until

    def forget_ways(self) -> None:
        """Note that distances have changed."""
        self._free = None

    def choose(
        self,
        robot: Robot,
        chargers: Sequence[Point],
        bays: Sequence[Point],
        at: Point | None,
        now: float,
    ) -> Point | None:
        """Give one of the `chargers`, or else of the `bays`; or None while it has neither.

        `at` is the place at which the robot has arrived, if any.
        """
        self._home, self._there = robot.home, at is not None and at == self.place
        self._avoided = {place: until for place, until in self._avoided.items() if until > now}
        taken = self._taken(robot.name) if chargers or bays else set()
        chargers, bays = (
            [place for place in places if _key(place) not in taken and place not in self._avoided]
            for places in (chargers, bays)
        )
        if self.place not in (*chargers, *bays):
            self.place, self._there = None, False
        free = ([] if self.place in chargers else chargers, [] if self.place else bays)
        if free != self._free:
            self._free, self._since, self._posed = free, now, False
            self._sought = self._worths(robot, *free)
        if self._sought and (pick := self._pick(now)) in self._sought:
            self.place, self._there = self._sought[pick][0], False
            self._free, self._sought = None, {}
        return self.place

    def add_to(self, part: Problem) -> None:
        """Add the choice of a berth to the robot's part, if others seek the same."""
        name, rivals = self._mate.name, self._rivals()
        self._posed = bool(rivals)
        if not rivals:
            return
        seekers = dict(sorted({**rivals, name: list(self._sought)}.items()))
        for robot, keys in seekers.items():
            part.add_variable(_variable(robot), [_NONE, *keys], agent=robot)
        for key in self._sought:
            if len(scope := [_variable(robot) for robot in seekers if key in seekers[robot]]) > 1:
                part.add_atmost(scope, key, 1, name=f'berth {key}')
        worths = [0, *(worth for _, worth in self._sought.values())]
        part.add_constraint([_variable(name)], worths, name=f'berths of {name}')

    def _taken(self, name: str) -> set[str]:
        """Give the berths that others have, and their homes."""
        own, taken = self.place and _key(self.place), set()
        for other, facts in self._mate.members.items():
            if other != name:
                stronger = (not facts.get('berthed'), other) < (not self._there, name)
                if facts.get('berth') != own or stronger:
                    taken.add(facts.get('berth', ''))
                if not self._home or facts.get('home') != _key(self._home):
                    taken.add(facts.get('home', ''))
        return taken

    def _rivals(self) -> dict[str, list[str]]:
        """Give the robots that seek a berth which this one does, with all that they seek."""
        mate, sought = self._mate, self._sought.keys()
        return {
            robot: list(facts['seeks'])
            for robot, facts in (mate.members.items() if sought else ())
            if robot != mate.name and not sought.isdisjoint(facts.get('seeks', ()))
        }

    def _pick(self, now: float) -> str:
        mate = self._mate
        if now < self._since + _MUSTER:
            return _NONE
        if not self._rivals():
            return max(self._sought, key=lambda key: self._sought[key][1])
        decided = self._posed and (mate.settled or now >= self._since + _ROUND)
        return str(mate.provisional.get(_variable(mate.name))) if decided else _NONE

    def _worths(
        self, robot: Robot, chargers: Iterable[Point], bays: Iterable[Point]
    ) -> dict[str, tuple[Point, int]]:
        """Price the nearest berths. The emptier a battery, the more a charger is worth."""
        lack = 1 - min(1.0, robot.energy / robot.battery) if robot.battery < math.inf else 0.0
        worths, here = {}, robot.position
        for places, worth in (bays, _BAY), (chargers, _CHARGER + _EMPTY * lack):
            near = heapq.nsmallest(3 * _OPTIONS, places, key=lambda place: math.dist(here, place))
            for metres, place in sorted((self._distance(here, at), at) for at in near)[:_OPTIONS]:
                if metres < math.inf:
                    worths[_key(place)] = (place, round(worth - min(10 * metres, _FARTHEST)))
        return dict(sorted(worths.items()))


def _key(place: Point) -> str:
    return f'{place[0] + 0.0:.2f} {place[1] + 0.0:.2f}'


def _variable(robot: str) -> str:
    return f'berth of {robot}'
