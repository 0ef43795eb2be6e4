"""One robot's route, kept in step with those of its team.

It has three parts, from quick to thorough.

1. *Claims.* The robot inserts a task that is free, or that adds more to its route than to its
   holder's. That takes one hop, on any radio.
2. *A lease.* It may drive towards its first task, but works on it only under a provisional value,
   which no more robots can hold than the task needs.
3. *The exchange.* While routes stand still, rounds of a DCOP over offered routes improve them.
"""

import heapq
import math
import random
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from dcop_ros.fleet import exchange
from dcop_ros.fleet.claims import Claim, read_claims
from dcop_ros.fleet.routes import Router, Vector, Visit
from dcop_ros.fleet.tasks import Distance, Point, Robot, Rules, Task
from dcop_ros.model.problem import Problem
from dcop_ros.team import Mate, Members

_QUICKEST, _SLOWEST = 0.24, 2.0  # seconds from one thought to the next
_SETTLING = 0.4  # seconds after which a claim that nobody has beaten is worth driving for
_PARTNER = 2.0  # seconds for which a claim waits for the other robots that its task needs
_MUSTER = 0.5  # seconds for which offers wait for those of the others
_ROUND = 6.0  # seconds after which offers are withdrawn
_NO_TASK = ''


class Planner:
    """Call `update` after each reading and each change in the team, and then share `facts`.

    The mate's `cost_resolution` must be 1. Only the differences of `now`, and the windows of the
    tasks, matter. With a `departure` the robot does not drive, and plans routes from that time.
    """

    def __init__(
        self,
        mate: Mate,
        rules: Rules,
        distance: Distance,
        seed: int = 0,
        departure: float | None = None,
    ) -> None:
        self.mate, self.rules = mate, rules
        self.route: list[str] = []
        self.holds = _NO_TASK
        """The task that the robot may work on now, if any."""
        self.next: Visit | None = None
        """Where to drive now: to the first task, or to charge for it. None means to stand."""
        self.rounds = 0
        """The rounds of the exchange that it has been in."""
        self.modest = False
        """Whether it takes only free tasks, as when it may still be stuck."""
        self.heat = 0.0
        """The points that a round may lose on average, to get out of a local optimum."""
        self._distance = lru_cache(maxsize=1 << 15)(distance)
        self._departure = departure
        self._random = random.Random(f'{seed}:{mate.name}')
        self._tasks: Mapping[str, Task] = {}
        self._router = Router([], rules, distance)
        self._team: Members = {}
        self._claims: dict[str, list[Claim]] = {}
        self._own: dict[str, Claim] = {}
        self._since: dict[str, float] = {}
        self._short: dict[str, float] = {}  # since when a task has lacked robots
        # For tasks of several robots: the seconds to arrival as they were told, and that time.
        self._etas: dict[str, tuple[float, float]] = {}
        self._partners: dict[tuple[str, str], tuple[float, float]] = {}
        self._shunned: dict[str, float] = {}
        self._pinned = self._offering = self._posing = False
        self._offers: list[tuple[list[str], float]] = []
        self._serial = self._fruitless = 0
        self._thought = self._stirred = self._offered = -math.inf
        self._seen: object = None
        self._routes: object = None
        self._posed: object = None
        self._anchor: Point | None = None
        self._stale = True

    @property
    def facts(self) -> dict[str, Any]:
        """What the other robots must be told."""
        claims = [self._own[name] for name in self.route]
        facts: dict[str, Any] = {
            'route': list(self.route),
            'turns': [claim.turn for claim in claims],
            'bids': [claim.bid for claim in claims],
        }
        if self.holds:
            facts['holds'] = self.holds
        if etas := {n: eta for n, (eta, _) in self._etas.items() if n in self._own}:
            facts['etas'] = etas
        if self._pinned:
            facts['pinned'] = True
        if self._offering:
            routes = [route for route, _ in self._offers]
            facts.update(exchange.describe(routes[0], routes[1:]), serial=self._serial)
        return facts

    def update(
        self,
        robot: Robot,
        tasks: Mapping[str, Task],
        now: float,
        *,
        pinned: str = _NO_TASK,
        ready: bool = True,
    ) -> None:
        """Plan over the open `tasks`, which must be a new object whenever they have changed.

        The `pinned` task, at which the robot is at work, stays first. Until it is `ready`, which
        is once it has met its team, the robot claims nothing.
        """
        team = self.mate.members
        if team is not self._team:
            self._team, self._claims = team, read_claims(team, robot.name)
            before, self._partners = self._partners, {}
            for name in team.keys() - {robot.name}:
                for task, eta in team[name].get('etas', {}).items():
                    known = before.get((name, task), (None, 0.0))
                    self._partners[name, task] = (eta, known[1] if known[0] == eta else now + eta)
        if tasks is not self._tasks:
            self._tasks, self._stale, self._fruitless = tasks, True, 0
        if self._claims != self._seen:
            self._seen, self._stale = self._claims, True
        pinned = pinned if pinned in tasks else _NO_TASK
        if pinned and self.route[:1] != [pinned]:
            self._adopt([pinned, *(name for name in self.route if name != pinned)], now)
        self._pinned = bool(pinned)
        self._take_decision(now)
        first = self.route[:1]
        self._adopt([name for name in self.route if self._may_keep(name, now)], now)
        self._pinned &= self.route[:1] == [pinned]
        wait = min(_QUICKEST, self.rules.calm / 2) if self._stale else _SLOWEST
        thinks = ready and (now >= self._thought + wait or self.route[:1] != first)
        if thinks:
            self._think(robot, now)
        routes = (self.route, {t: [c.robot for c in claims] for t, claims in self._claims.items()})
        if routes != self._routes:
            self._routes, self._stirred = routes, now
        if ready:
            self._exchange(robot, now)
        if self._departure is None:
            self._act(robot, now)

    def pose(self) -> None:
        """Bring the mate's problem up to date. Call it after sharing `facts`."""
        team = self.mate.members
        stamp = (self._wanted(), list(team), self._posing and (self._serial, team))
        if stamp != self._posed:
            self._posed = stamp
            self.mate.set_problem(self._part(team), guard=self._guard(team))

    def forget_ways(self) -> None:
        """Note that distances have changed, as with a new map."""
        self._distance.cache_clear()
        self._router, self._stale = Router([], self.rules, self._distance), True

    def start_over(self, robot: Robot, now: float) -> None:
        """Trade the route for one around a task picked at random, to leave a local optimum."""
        router, _, tolls = self._survey(robot, now)
        weights = np.array([self._random.random() for _ in tolls])
        worth = router.worth - np.where(tolls < math.inf, 0.5 * tolls, tolls)
        far = [i for i, task in enumerate(router.tasks) if worth[i] > 0 and task.need == 1]
        far = [i for i in far if router.gain([i]) > -math.inf]
        route = router.fill(self._random.sample(far, min(1, len(far))), worth, 0.5 + weights)
        self._adopt([router.tasks[i].name for i in route], now)
        self._fruitless = 0

    def holders(self, task: str) -> list[str]:
        """Name the robots that have a task in their routes, this one included."""
        others = [claim.robot for claim in self._claims.get(task, ())]
        return sorted([*others, self.mate.name] if task in self._own else others)

    def obstacle(self, robot: Robot, task: Task, now: float) -> str:
        """Say why a robot could not take a task even if it had no other; nothing if it could."""
        if lacking := [skill for skill in task.skills if skill not in robot.skills]:
            return f'lacks the skill {lacking[0]}'
        places = [robot.position, *task.stops]
        if math.inf in map(self._distance, places, places[1:]):
            return 'unreachable'
        if math.dist(robot.position, task.stops[0]) > self.rules.reach:
            return 'out of reach'
        router = Router([task], self.rules, self._distance)
        endless = robot._replace(battery=math.inf, energy=math.inf)
        for body, cause in (
            (endless._replace(home_by=math.inf), 'cannot be reached before its latest time'),
            (endless, 'cannot be done in time to get home'),
            (robot, 'too far for the battery'),
        ):
            router.start(body, now)
            if router.gain([0]) == -math.inf:
                return cause
        return '' if router.gain([0]) > 0 else 'worth less than the drive and the wait'

    def _wanted(self) -> str:
        """Give the first task that has all its robots; no robot stands about for a partner."""
        staffed = (name for name in self.route if name not in self._short)
        return next(staffed, _NO_TASK) if self._departure is None else _NO_TASK

    def _values(self) -> list[str]:
        return ['no task', *([f'task {wanted}'] if (wanted := self._wanted()) else [])]

    def _part(self, team: Members) -> Problem:
        name, values, part = self.mate.name, self._values(), Problem('fleet', 'max')
        part.add_variable(name, values)
        part.add_constraint([name], list(range(len(values))), name=f'own {name}')
        if self._posing and team[name].get('serial') == self._serial:
            gains = [gain for _, gain in self._offers]
            exchange.add_routes(part, name, gains, team, self._tasks)
        return part

    def _guard(self, team: Members) -> Problem:
        guard, values = Problem(), self._values()
        for name in team if self._departure is None else [self.mate.name]:
            guard.add_variable(name, values)
        if task := self._tasks.get(self._wanted()):
            guard.add_atmost(list(team), values[1], task.need, name=values[1])
        return guard

    def _may_keep(self, name: str, now: float) -> bool:
        if (task := self._tasks.get(name)) is None:
            return False
        pinned, rivals = self._pinned and name == self.route[0], self._claims.get(name, ())
        own = self._own[name]._replace(pinned=pinned)
        if sum(rival > own for rival in rivals) >= task.need:
            return False
        if 1 + len(rivals) >= task.need:
            self._short.pop(name, None)
        elif now > self._short.setdefault(name, now) + _PARTNER:
            self._shunned = {n: until for n, until in self._shunned.items() if until > now}
            self._shunned[name] = now + 2 * _PARTNER
            return False
        return True

    def _adopt(self, route: Sequence[str], now: float) -> None:
        if route == self.route:
            return
        for name in route:
            if name not in self._own:
                rivals, task = self._claims.get(name, ()), self._tasks[name]
                turn = rivals[task.need - 1].turn + 1 if len(rivals) >= task.need else 0
                self._own[name] = Claim(False, turn, task.value / task.need, self.mate.name)
                self._since[name] = now
                if 1 + len(rivals) < task.need:
                    self._short[name] = now
        for name in self._own.keys() - set(route):
            del self._own[name], self._since[name]
            self._short.pop(name, None)
        self.route, self._stale = list(route), True
        self._offering = self._posing = False

    def _survey(self, robot: Robot, now: float) -> tuple[Router, list[int], Vector]:
        """Give a router over the nearby tasks, the route in it, and what taking each costs."""
        rules, tasks, skills = self.rules, self._tasks, set(robot.skills)
        start = now if self._departure is None else self._departure
        others = [
            task
            for task in tasks.values()
            if task.name not in self._own
            and task.latest >= start
            and skills.issuperset(task.skills)
            and math.dist(robot.position, task.stops[0]) <= rules.reach
        ]
        if len(others) > rules.nearby:
            places = [robot.position, *(tasks[name].stops[-1] for name in self.route[-1:])]

            def remoteness(task: Task) -> float:
                away = min(math.dist(place, task.stops[0]) for place in places)
                away += robot.speed * (task.work + max(0.0, task.earliest - start))
                return (
                    (away + 1)
                    * (1 + (task.name in self._claims))
                    * task.need
                    / (task.value + 1e-9)
                )

            others = [task for task in others if self._can_reach(robot, task)]
            others = heapq.nsmallest(rules.nearby, others, key=remoteness)
        chosen = sorted([*(tasks[name] for name in self.route), *others])
        if chosen != self._router.tasks:
            self._router = Router(chosen, rules, self._distance)
        router = self._router
        route = [router.index[name] for name in self.route]
        bound = route[0] if route and self.next and self.next.task == self.route[0] else -1
        router.start(robot, start, self._pinned, bound, self._arrivals())
        return router, route, np.array([self._toll(task, now) for task in chosen], float)

    def _arrivals(self) -> dict[str, float]:
        """Give the time at which the other robots that a task needs can be there."""
        times: dict[str, list[float]] = {}
        for (_, name), (eta, time) in self._partners.items():
            if name in self._tasks and self._tasks[name].need > 1:
                times.setdefault(name, []).append(time if self._departure is None else eta)
        return {name: sorted(at)[: self._tasks[name].need - 1][-1] for name, at in times.items()}

    def _can_reach(self, robot: Robot, task: Task) -> bool:
        """Keep tasks behind walls from crowding out the rest; few robots ever leave a region."""
        if self._anchor is None or self._distance(robot.position, self._anchor) == math.inf:
            self._anchor = robot.position
        return self._distance(task.stops[0], self._anchor) < math.inf

    def _toll(self, task: Task, now: float) -> float:
        rivals = self._claims.get(task.name, ())
        if task.name in self._own:
            return 0.0
        if len(rivals) < task.need:
            if not rivals and now < self._shunned.get(task.name, now):
                return math.inf
            # The last robot to join earns the shares of all, and the first must wait for it.
            return self.rules.loyalty * (task.need > 1) * (-2 if rivals else 1)
        weakest = rivals[task.need - 1]
        if weakest.pinned or self.modest:
            return math.inf
        margin = self.rules.loyalty * (1 if weakest.first else 0.3)
        return max(weakest.bid, 0) + margin + 2e-3

    def _merit(self, router: Router, route: Sequence[int]) -> float:
        bound = self.next.task if self.next else _NO_TASK
        names = (router.tasks[i].name for i in route)
        loyal = next((name for name in names if name not in self._short), None) == bound
        return router.gain(route) + self.rules.loyalty * loyal

    def _think(self, robot: Robot, now: float) -> None:
        router, route, tolls = self._survey(robot, now)
        worth, route = router.worth - tolls, router.mend(route)

        def net(route: list[int]) -> float:
            return self._merit(router, route) - float(tolls[route].sum())

        best, most = route, net(route) + 0.1 * self.rules.loyalty * bool(route) + 1e-9
        lengthened = router.fill(route, worth)
        options = [lengthened, route[: self._pinned]]
        if route and lengthened[0] != route[0] and self.next:
            router.start(robot, now, True, route[0], self._arrivals())  # without turning round
            options.append(router.fill(route, worth))
            router.start(robot, now, self._pinned, route[0], self._arrivals())
        tries = 0 if self._offering else min(self.rules.tries, int((worth > 0).sum()) - 1)
        for option in options:
            if (gain := net(option)) > most:
                best, most = option, gain
        for _ in range(tries):
            if (gain := net(option := router.vary(best, worth, self._random))) > most:
                best, most = option, gain
        self._adopt([router.tasks[i].name for i in best], now)
        for name, bid in zip(self.route, router.margins(best, worth)):
            claim, new = self._own[name], self._since[name] == now
            if new or (abs(bid - claim.bid) > self.rules.loyalty and not self._offering):
                self._own[name] = claim._replace(bid=round(bid, 3))
        told, self._etas = self._etas, {}
        for visit in router.timetable(best):
            if visit.task and self._tasks[visit.task].need > 1:
                eta = visit.arrive - (now if self._departure is None else self._departure)
                old = told.get(visit.task, (0.0, math.inf))
                stands = abs(old[1] - visit.arrive) < max(1.0, eta / 5)
                self._etas[visit.task] = old if stands else (round(eta, 2), visit.arrive)
        self._thought, self._stale = now, False

    def _exchange(self, robot: Robot, now: float) -> None:
        rules = self.rules
        others = [facts for name, facts in self._team.items() if name != robot.name]
        if self._offering and now > self._offered + _ROUND:
            self._offering = self._posing = False
            self._fruitless, self._stirred = self._fruitless + 1, now
        elif not self._offering and self._fruitless < rules.rounds and not self._stale:
            # With one task a robot, and none left over, claims have found all there is to find.
            crowded = len(self.route) > 1 or (self.route and len(self._tasks) > len(self._team))
            if now >= self._stirred + rules.calm and (crowded or not rules.loyalty):
                self._offer(robot, now)
        if self._offering and not self._posing:
            self._posing = now >= self._offered + _MUSTER or all('offers' in f for f in others)

    def _offer(self, robot: Robot, now: float) -> None:
        router, route, tolls = self._survey(robot, now)
        rules, rng, base = self.rules, self._random, self._merit(router, route)
        barred = (tolls == math.inf) | np.array([t.need > 1 for t in router.tasks], bool)
        tolls[barred] = math.inf
        tolls[route] = 0
        found: dict[frozenset[int], tuple[float, float, list[int]]] = {}
        for _ in range(2 * rules.offers if base > -math.inf else 0):
            share = rng.choice((1.0, 1.0, 0.5, 0.01))  # of what another robot would lose
            other = router.vary(route, router.worth - share * tolls, rng)
            gain = self._merit(router, other) - base - 0.3 * rules.loyalty
            entry = (gain - 0.8 * float(tolls[other].sum()), gain, other)
            joint_kept = all(i in other for i in route if barred[i])
            if other != route and gain > -math.inf and joint_kept:
                found[frozenset(other)] = max(entry, found.get(frozenset(other), entry))
        best = sorted(found.values(), reverse=True)[: rules.offers]
        if not best:
            self._fruitless, self._stirred = self._fruitless + 1, now
            return
        warmth = self.heat * rng.expovariate(1)
        self._offers = [(self.route, 0.0)]
        self._offers += [([router.tasks[i].name for i in r], g + warmth) for _, g, r in best]
        self._serial, self._offered, self._offering = self._serial + 1, now, True

    def _take_decision(self, now: float) -> None:
        decision = self.mate.decision if self._offers else None
        picked = decision and decision.values.get(exchange.variable(self.mate.name))
        names = [exchange.value(self._serial, number) for number in range(len(self._offers))]
        if decision is None or picked not in names:
            return
        base, route = self._offers[0][0], self._offers[names.index(str(picked))][0]
        self._offers, self._offering, self._posing = [], False, False
        self.rounds, self._stirred = self.rounds + 1, now
        moved = route != base and (decision.cost or 0) > 0  # a round cut short may end worse
        self._fruitless = 0 if moved else self._fruitless + 1
        if moved and (not self._pinned or route[:1] == self.route[:1]):
            lost = set(base) - set(self.route)
            self._adopt([n for n in route if n in self._tasks and n not in lost], now)
            self._thought = -math.inf

    def _act(self, robot: Robot, now: float) -> None:
        name, was = self._wanted(), self.next
        if not name:
            self.holds, self.next = _NO_TASK, None
            return
        task = self._tasks[name]
        router = Router([task], self.rules, self._distance)
        router.start(robot._replace(home=None), now, bound=0 if was and was.task == name else -1)
        visits = router.timetable([0])
        if not visits and not self._pinned:
            self.holds, self.next, self._stale = _NO_TASK, None, True
            return
        visit = visits[0] if visits else Visit(name, task.stops[0], now, now, now, robot.energy)
        filling = was and not was.task and robot.energy < 0.95 * was.energy and self.rules.chargers
        if was and filling and not self._pinned and self._lasts(robot, task, was, now):
            visit = was
        rivals = self._claims.get(name, ())
        busy = [claim.robot for claim in rivals if self._team[claim.robot].get('holds') == name]
        if self.holds == name:  # too many hold it only when the sides of a partition meet again
            may = sum(other < robot.name for other in busy) < task.need
        else:
            may = self.mate.provisional.get(robot.name) == f'task {name}' and len(busy) < task.need
        self.holds = name if visit.task and may else _NO_TASK
        # Idle robots all claim a new task at once, and only one of them should set out.
        settled = len(self.route) > 1 or now >= self._since[name] + _SETTLING
        self.next = visit if self.holds or settled else None

    def _lasts(self, robot: Robot, task: Task, charging: Visit, now: float) -> bool:
        """Say whether a task can wait until the battery is full."""
        full = now + (charging.energy - robot.energy) / robot.recharge
        return full + self._distance(robot.position, task.stops[0]) / robot.speed < task.latest
