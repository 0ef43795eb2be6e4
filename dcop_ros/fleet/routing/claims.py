"""Who has which task, as one robot reads it from the facts of the others.

Each task of a route is a *claim*, with a *bid*: the points that it adds to that route. A robot
that takes a task over gives its claim a higher `turn` than the one that it beats. All robots rank
the claims on a task alike, and those beyond its need give way, so a clash ends in one hop.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dcop_ros.fleet.tasks import Task
from dcop_ros.maps.geometry import Point
from dcop_ros.team import Members

_PARTNER = 2.0  # seconds for which a claim waits for the other robots that its task needs
_LONGEST_SHUN = 30.0
_LINING_UP = 3.0  # seconds after a claim in which those of the others are heard
_CHANGEOVER = 4.0  # seconds in which one robot leaves a place and the next gets there

YIELDING = -1e9
"""The bid of a robot that may be too late for a task, and keeps it only until another can go."""


class Claim(NamedTuple):
    """The greater wins. A `pinned` one is being worked on, or its load is on board."""

    pinned: bool
    turn: int
    bid: float
    robot: str
    first: bool = False


def _read_claims(team: Members, reader: str) -> dict[str, list[Claim]]:
    """Give the claims of the other robots by task, the strongest first."""
    claims = defaultdict(list)
    for robot, facts in team.items():
        if robot != reader:
            rows = zip(facts.get('route', ()), facts.get('turns', ()), facts.get('bids', ()))
            for at, (task, turn, bid) in enumerate(rows):
                pinned = at == 0 and bool(facts.get('pinned'))
                claims[task].append(Claim(pinned, turn, bid, robot, at == 0))
    return {task: sorted(rivals, reverse=True) for task, rivals in claims.items()}


class ClaimBook:
    """A robot's `route` with its `own` claims, and the claims of the `others`."""

    def __init__(self, robot: str, loyalty: float) -> None:
        self.route: list[str] = []
        self.own: dict[str, Claim] = {}
        self.others: dict[str, list[Claim]] = {}
        self.since: dict[str, float] = {}
        """When each of its claims was made."""
        self.pinned = False
        """Whether its first task must stay first."""
        self._robot, self._loyalty = robot, loyalty
        self._short: dict[str, float] = {}  # since when a task has lacked robots
        self._failed: dict[str, tuple[float, int]] = {}  # when it last did for too long; how often
        self._yielded: set[str] = set()

    @property
    def facts(self) -> dict[str, Any]:
        """What the other robots must be told."""
        claims = [self.own[name] for name in self.route]
        return {
            'route': list(self.route),
            'turns': [claim.turn for claim in claims],
            'bids': [claim.bid for claim in claims],
            **({'pinned': True} if self.pinned else {}),
        }

    def hear(self, team: Members) -> bool:
        """Read the others' claims; say whether they have changed."""
        before, self.others = self.others, _read_claims(team, self._robot)
        return self.others != before

    def holders(self, task: str) -> list[str]:
        """Name the robots that have a task in their routes, this one included."""
        others = [claim.robot for claim in self.others.get(task, ())]
        return sorted([*others, self._robot] if task in self.own else others)

    def first_staffed(self, route: Sequence[str]) -> str:
        """Give the first task that has all its robots, since none stands about for a partner."""
        return next((name for name in route if name not in self._short), '')

    def queues(self, tasks: Mapping[str, Task], now: float) -> dict[Point, float]:
        """Give for each place the seconds that the robots ahead of this one will take there.

        It has its turn at the place that it is bound for. But robots that have just claimed
        tasks there, all at once, line up by name.
        """
        seconds: dict[Point, float] = defaultdict(float)
        own = tasks[self.route[0]].stops[0] if self.route else None
        new = bool(self.route) and not self.pinned and now < self.since[self.route[0]] + _LINING_UP
        for name, (rival, *_) in self.others.items():
            if (task := tasks.get(name)) and task.need == 1 and rival.first:
                ahead = task.stops[0] != own or (
                    new and (rival.pinned or rival.robot < self._robot)
                )
                seconds[task.stops[0]] += (task.work + _CHANGEOVER) * ahead
        return seconds

    def adopt(self, route: Sequence[str], tasks: Mapping[str, Task], now: float) -> None:
        """Claim the tasks of a new route, and give up the rest."""
        for name in route:
            if name not in self.own:
                rivals, task = self.others.get(name, ()), tasks[name]
                turn = rivals[task.need - 1].turn + 1 if len(rivals) >= task.need else 0
                self.own[name] = Claim(False, turn, task.value / task.need, self._robot)
                self.since[name] = now
                if 1 + len(rivals) < task.need:
                    self._short[name] = now
        for name in self.own.keys() - set(route):
            if self.own[name].bid == YIELDING:
                self._yielded.add(name)
            del self.own[name], self.since[name]
            self._short.pop(name, None)
        self.route = list(route)
        self._yielded &= tasks.keys()
        self._failed = {name: when for name, when in self._failed.items() if name in tasks}

    def may_keep(self, task: Task, now: float) -> bool:
        """Say whether a claim is unbeaten, and has not waited too long for partners."""
        name, rivals = task.name, self.others.get(task.name, ())
        own = self.own[name]._replace(pinned=self.pinned and name == self.route[0])
        if sum(rival > own for rival in rivals) >= task.need:
            return False
        if 1 + len(rivals) >= task.need:
            self._short.pop(name, None)
        elif now > self._short.setdefault(name, now) + _PARTNER:
            self._failed[name] = (now, self._failed.get(name, (0.0, 0))[1] + 1)
            return False
        return True

    def last_tried(self, task: Task) -> float:
        """Give when it last gave a task up for want of partners."""
        return self._failed.get(task.name, (-math.inf,))[0]

    def shuns(self, task: Task, now: float) -> bool:
        """Say whether it has lately waited in vain for a task's partners, which it still lacks."""
        (when, times), rivals = (
            self._failed.get(task.name, (0.0, 0)),
            self.others.get(task.name, ()),
        )
        if not times or 1 + len(rivals) >= task.need:
            return False
        pause = _PARTNER / 2 if rivals else min(_PARTNER * max(2, times), _LONGEST_SHUN)
        return now < when + pause

    def toll(self, task: Task, now: float, modest: bool, lift: float = 0.0) -> float:
        """Give what the team loses if this robot takes a task. A `modest` one ousts nobody.

        Bids leave out the `lift` of a far task, so this robot's is added to the rival's.
        """
        rivals = self.others.get(task.name, ())
        # The last robot to join earns the shares of all. One that stays does so too, or robots
        # would gain by leaving one partner for another.
        partnering = -2 * self._loyalty * (0 < len(rivals) < task.need)
        if task.name in self.own:
            return partnering
        if len(rivals) < task.need:
            if self.shuns(task, now):
                return math.inf
            return partnering or self._loyalty * (task.need > 1)  # the first must wait
        weakest = rivals[task.need - 1]
        if weakest.pinned or modest or (task.name in self._yielded and weakest.bid > YIELDING):
            return math.inf
        return max(weakest.bid + lift, 0) + self._loyalty * (1 if weakest.first else 0.3) + 2e-3
