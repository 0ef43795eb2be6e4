"""One robot's routes: what each gains, whether it can be driven, and how to vary it.

A route is a list of indices into `tasks`. Its tasks for several robots are in order of name, so
that robots never wait for each other in a circle. No task comes before one of a higher priority.
"""

import itertools
import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dcop_ros.fleet.routing.charging import Charging, Detour, Visit, to_charger
from dcop_ros.fleet.tasks import Distance, Robot, Rules, Task
from dcop_ros.maps.geometry import Point

__all__ = ['Router', 'Vector', 'Visit']

Vector = NDArray[np.float64]
_FAR = 1e12  # stands for no way, since sums of infinities give NaN
_SLIGHT = 1e-7
_LEAST_GAIN = 0.1  # of its value: what a task of the default value gains, however far it is
_PRESSING = 5  # times the haste, for a task that was given a priority above 0


def lateness(spans: Any) -> Any:
    """Give the points that a route of so many of the rules' `span` costs; or that several do."""
    # Beyond 2 it rises straight, so that no task comes to cost more than it is worth.
    bent = min(spans, 2.0) if isinstance(spans, float) else np.minimum(spans, 2.0)
    return 100 * (bent**6 + 192 * (spans - bent))


class Router:
    """Routes over some tasks, from where a robot is at the time `now`.

    With `pinned`, a route's first task stays first. The robot is `bound` for a task, and
    needs no reserve to drive on to that one.
    """

    def __init__(self, tasks: Sequence[Task], rules: Rules, distance: Distance) -> None:
        self.tasks, self.rules, self._distance = tasks, rules, distance
        self.index = {task.name: i for i, task in enumerate(tasks)}
        self._end = count = len(tasks)  # the index of the start, and of home
        self._legs = np.zeros((count + 1, count + 1))
        for i, task in enumerate(tasks):
            self._legs[i, :count] = [distance(task.stops[-1], to.stops[0]) for to in tasks]
        self._inner = [
            min(_FAR, sum(itertools.starmap(distance, itertools.pairwise(task.stops))))
            for task in tasks
        ]
        self._escape = [to_charger(task.stops[-1], rules, distance) for task in tasks]
        self.worth = self._values = np.array([task.value / task.need for task in tasks], float)
        self.lifts = np.zeros(count)
        """What `start` has added to the `worth` of a far task, or of one that outranks others."""
        self.haste = rules.haste
        """Takes the place of the rules' from the next `start` on."""
        self.queues: Mapping[Point, float] = {}
        """From the next `start` on, the seconds until each place is free."""
        self._joint = {i for i, task in enumerate(tasks) if task.need > 1}
        levels = sorted({task.priority for task in tasks})
        self._levels = [levels.index(task.priority) for task in tasks] if levels[1:] else []
        self._timed = any(task.earliest > 0 or task.latest < math.inf for task in tasks)

    def start(
        self,
        robot: Robot,
        now: float,
        pinned: bool = False,
        bound: int = -1,
        partners: Mapping[str, float] | None = None,
    ) -> None:
        """Say where routes begin, before any other call; and when `partners` get to a task."""
        self.robot, self._now, self._fixed, self._bound = robot, now, int(pinned), bound
        legs, end, tasks = self._legs, self._end, self.tasks
        legs[end, :end] = [self._distance(robot.position, task.stops[0]) for task in tasks]
        for i, task in enumerate(tasks if self.queues else ()):
            # Waiting one's turn counts as driving does, but is no reason to let a task expire.
            wait = min(self.queues.get(task.stops[0], 0.0), (task.latest - now) / 2)
            legs[end, i] = max(legs[end, i], wait * robot.speed)
        if robot.home is not None:
            ends = [*(task.stops[-1] for task in tasks), robot.position]
            legs[:, end] = [self._distance(at, robot.home) for at in ends]
        np.minimum(legs, _FAR, out=legs)
        self._rows: list[list[float]] = legs.tolist()
        self._facts: list[tuple[float, ...]] = [
            (
                max(task.earliest, min((partners or {}).get(task.name, 0.0), task.latest)),
                task.latest,
                task.work * len(task.stops) + inner / robot.speed,
                inner,
                self.haste * task.value * (_PRESSING if task.priority >= 1 else 1),
                task.value / task.need,
            )
            for task, inner in zip(tasks, self._inner)
        ]
        self._charging = Charging(robot, self.rules, self._distance)
        self.lifts = np.zeros(end)
        for i, (*facts, value) in enumerate(self._facts if self.rules.default_value else ()):
            least = _LEAST_GAIN * value + 3 * self.rules.loyalty
            if value == self.rules.default_value and -math.inf < (alone := self.gain([i])) < least:
                self.lifts[i] = least - alone
                self._facts[i] = (*facts, value + least - alone)
        for i, level in enumerate(self._levels):  # so that it gets into a route that is full
            self.lifts[i] += (lift := 2 * level * float(self._values.max()))
            self._facts[i] = (*self._facts[i][:-1], self._facts[i][-1] + lift)
        self.worth = self._values + self.lifts
        self._columns = np.array(self._facts, float).reshape(-1, 6).T.copy()

    def gain(self, route: Sequence[int], visits: list[Visit] | None = None) -> float:
        """Give a route's points, or minus infinity if it cannot be driven; fill in `visits`."""
        robot, rules, rows = self.robot, self.rules, self._rows
        time, energy, at, metres, gain = self._now, robot.energy, self._end, 0.0, 0.0
        standing = 0.0 if rules.chargers else robot.recharge
        limited = robot.battery < math.inf
        if self._joint:
            joint = [self.tasks[i].name for i in route if i in self._joint]
            if joint != sorted(joint):
                return -math.inf
        if self._levels and list(route) != self._by_priority(route):
            return -math.inf
        for i in route:
            earliest, latest, busy, inner, haste, worth = self._facts[i]
            leg = rows[at][i]
            long = False
            if limited:
                spare = 0.0 if at == self._end and i == self._bound else rules.reserve
                beyond, stops = inner + self._escape[i] + spare, self.tasks[i].stops
                if energy < leg + beyond:
                    detour = self._detour(at, stops[0], beyond, time, energy)
                    if long := detour is None and len(stops) > 1:  # it must charge between stops
                        beyond = to_charger(stops[0], rules, self._distance) + spare
                        detour = self._detour(at, stops[0], beyond, time, energy)
                if energy < leg + beyond:
                    if detour is None:
                        return -math.inf
                    leg, metres = detour.onward, metres + detour.metres
                    *_, time, energy = detour.pauses[-1]
                    if visits is not None:
                        visits += detour.pauses
            arrive = time + leg / robot.speed
            begin = arrive if arrive > earliest else earliest
            if begin > latest:
                return -math.inf
            time, at = begin + busy, i
            pauses: Sequence[Visit] = ()
            if long:
                if (carried := self._charging.carry(self.tasks[i], begin, energy - leg)) is None:
                    return -math.inf
                time, energy, inner, pauses = carried
            elif limited:
                stood = time - arrive - inner / robot.speed
                energy = min(robot.battery, energy - leg + standing * stood) - inner
            metres += leg + inner
            gain += worth - haste * (begin - self._now)
            if visits is not None:
                task = self.tasks[i]
                visits += [Visit(task.name, task.stops[0], arrive, begin, time, energy), *pauses]
        leg = rows[at][self._end] if route else 0.0
        if robot.home is not None and energy < leg:
            if (detour := self._detour(at, robot.home, 0.0, time, energy)) is None:
                return -math.inf
            time, leg, metres = detour.pauses[-1].leave, detour.onward, metres + detour.metres
            if visits is not None:
                visits += detour.pauses
        if metres + leg >= _FAR or (route and time + leg / robot.speed > robot.home_by + 1e-9):
            return -math.inf
        if rules.span < math.inf:
            gain -= float(lateness((time - self._now) / rules.span))
        return gain - rules.travel_cost * (metres + leg)

    def timetable(self, route: Sequence[int]) -> list[Visit]:
        """List a route's tasks and its pauses to charge, as far as it can be driven."""
        visits: list[Visit] = []
        self.gain(route, visits)
        return visits

    def mend(self, route: Sequence[int]) -> list[int]:
        """Put the tasks in order of priority, and drop those that can no longer be done."""
        route = self._by_priority(route) if self._levels else route
        if self.gain(route) > -math.inf:
            return list(route)
        kept = list(route[: self._fixed])
        for i in route[self._fixed :]:
            if self.gain([*kept, i]) > -math.inf:
                kept.append(i)
        return kept

    def margins(self, route: Sequence[int], worth: Vector) -> list[float]:
        """Give what losing each task would cost. In a full route, another would take its place."""
        whole, margins, others = self.gain(route), [], worth.copy()
        others[list(route)] = 0
        for at, i in enumerate(route):
            rest = [*route[:at], *route[at + 1 :]]
            if len(route) >= self.rules.longest and at >= self._fixed:
                rest = self.fill(rest, others)
            less = self.gain(rest) - sum(self.worth[j] - others[j] for j in rest if j not in route)
            margins.append(float(whole - less if min(whole, less) > -math.inf else self.worth[i]))
        return margins

    def fill(
        self, route: Sequence[int], worth: Vector, weights: Vector | None = None
    ) -> list[int]:
        """Insert tasks while that gains, first those that gain most for the time that they take.

        `worth` is what each would bring, and `weights` bend the order.
        """
        route, wanted = list(route), worth > 0
        wanted[route] = False
        left, gain = np.flatnonzero(wanted), self.gain(route)
        while len(left) and len(route) < self.rules.longest and gain > -math.inf:
            gains, shifts = self._insertions(route, left, worth)
            scores = np.where(gains > 0, gains * gains / (shifts + 1e-3), 0)
            best = scores.max(axis=0)
            if not best.any():
                break
            pick = int((best if weights is None else best * weights[left]).argmax())
            task, column = int(left[pick]), scores[:, pick]
            toll = self.worth[task] - worth[task]
            for at in np.argsort(-column)[:3].tolist():  # only `gain` knows of the battery
                longer = [*route[:at], task, *route[at:]]
                if column[at] > 0 and (more := self.gain(longer)) - toll > gain:
                    route, gain = longer, more
                    break
            best[pick] = 0
            left = left[best > 0]
        return route

    def venture(self, route: Sequence[int], worth: Vector) -> list[int]:
        """Add a cluster of tasks that may pay as a whole, though the drive to any one does not."""
        route, cost, wanted = list(route), self.rules.travel_cost, worth > 0
        wanted[route] = False
        left, room = np.flatnonzero(wanted), self.rules.longest - len(route)
        if len(left) < 2 or room < 2 or self.gain(route) == -math.inf:
            return route
        gains = self._insertions(route, left, worth)[0]
        # Each other task is taken to be reached from its nearest neighbour, so this errs high.
        legs = self._legs[left][:, left] + np.diag(np.full(len(left), _FAR))
        adds = np.maximum(worth[left] - cost * (legs.min(axis=0) + self._columns[3, left]), 0)
        near = np.minimum(adds, np.maximum(room * worth[left] - cost * legs, 0))
        hopes = gains.max(axis=0) + np.sort(near)[:, 1 - room :].sum(axis=1)
        best, most = route, self._net(route, worth)
        for pick in np.argsort(-hopes, kind='stable')[:3].tolist():
            if hopes[pick] > 0 >= gains[:, pick].max():
                at = int(gains[:, pick].argmax())
                other = self._tidy(self.fill([*route[:at], int(left[pick]), *route[at:]], worth))
                if (net := self._net(other, worth)) > most:
                    best, most = other, net
        return best

    def vary(self, route: Sequence[int], worth: Vector, rng: random.Random) -> list[int]:
        """Drop some tasks, perhaps force another in, tidy the order, and fill up again."""
        fixed, rest = list(route[: self._fixed]), list(route[self._fixed :])
        count = min(len(rest), 1 + int(rng.random() ** 2 * max(3, 0.6 * len(rest))))
        others = [i for i in np.flatnonzero(worth > 0).tolist() if i not in route]
        way = rng.random()
        if way < 0.4:
            at = rng.randint(0, len(rest) - count)
            dropped = rest[at : at + count]
        elif way < 0.7 and others:
            dropped = sorted(rest, key=self._rows[rng.choice(others)].__getitem__)[:count]
        else:
            dropped = rng.sample(rest, count)
        kept = self._tidy([*fixed, *(i for i in rest if i not in dropped)])
        spread = rng.choice((0.2, 0.6, 1.2))
        weights = np.exp(spread * np.array([rng.random() - 0.5 for _ in worth]) * 3)
        if rng.random() < 0.6:
            weights[dropped] *= 0.01
        if others and rng.random() < 0.5:
            weights[rng.choice(others)] = 1e9
        filled = self.fill(kept, worth, weights)
        tidied = self._tidy(filled)
        return filled if tidied == filled else self.fill(tidied, worth)

    def _by_priority(self, route: Sequence[int]) -> list[int]:
        free = sorted(route[self._fixed :], key=self._levels.__getitem__, reverse=True)
        return [*route[: self._fixed], *free]

    def _net(self, route: list[int], worth: Vector) -> float:
        return self.gain(route) - float((self.worth - worth)[route].sum())

    def _insertions(
        self, route: list[int], left: NDArray[np.intp], worth: Vector
    ) -> tuple[Vector, Vector]:
        """Give the gain and the delay of each task at each place, if the battery were no limit."""
        rows, speed, end, facts = self._rows, self.robot.speed, self._end, self._facts
        before, after = [end, *route], [*route, end]
        direct = [rows[i][j] for i, j in zip(before, after)] if route else [0.0]
        leaves = [self._now]
        for leg, i in zip(direct, route):
            leaves.append(max(leaves[-1] + leg / speed, facts[i][0]) + facts[i][2])
        limits, later = [self.robot.home_by], [0.0]
        for leg, i in zip(direct[::-1], route[::-1]):
            limits.append(min(facts[i][1], limits[-1] - leg / speed - facts[i][2]))
            later.append(later[-1] + facts[i][4])
        leave, skipped, limit, delayed = np.array([leaves, direct, limits[::-1], later[::-1]])[
            :, :, None
        ]
        earliest, latest, busy, inner, haste, _ = self._columns[:, left]
        there, onward = self._legs[before][:, left], self._legs.T[after][:, left]
        begin = np.maximum(leave + there / speed, earliest)
        back = begin + busy + onward / speed
        shifts = np.maximum(back - leave - skipped / speed, 0)
        gains = worth[left] - self.rules.travel_cost * (there + inner + onward - skipped)
        if self.haste:
            gains -= haste * (begin - self._now) + delayed * shifts
        if (span := self.rules.span) < math.inf:
            before_it = leaves[-1] - self._now
            gains -= lateness((before_it + shifts) / span) - lateness(before_it / span)
        gains[(begin > latest) | (back > limit + 1e-9)] = -_FAR
        gains[: self._fixed] = -_FAR
        if self._levels:
            levels = np.array(self._levels)
            bounds = np.array([math.inf, *levels[route[self._fixed :]], -math.inf])[:, None]
            misplaced = (levels[left] > bounds[:-1]) | (levels[left] < bounds[1:])
            gains[len(route) + 1 - len(misplaced) :][misplaced] = -_FAR
        return gains, shifts

    def _tidy(self, route: list[int]) -> list[int]:
        """Reverse stretches of a route (2-opt), and move single tasks, while that gains."""
        gain = self.gain(route)
        while len(route) - self._fixed > 1:
            path = [self._end, *route, self._end]
            legs = self._legs[path][:, path]
            step = legs.diagonal(1)
            turns = np.triu(legs[:-1, :-1] + legs[1:, 1:] - step[:, None] - step, 2)
            saved = step[:-1] + step[1:] - legs.diagonal(2)
            moves = legs[:-1, 1:-1].T + legs[1:-1, 1:] - step - saved[:, None]
            own = np.arange(len(route))
            moves[own, own] = moves[own, own + 1] = 0
            changes = np.vstack([turns, moves])
            for flat in np.argsort(changes, axis=None)[: 8 if self._timed else 2].tolist():
                i, j = divmod(flat, len(step))
                if changes[i, j] > -_SLIGHT:
                    return route
                if i < len(step):
                    other = route[:i] + route[i:j][::-1] + route[j:]
                else:
                    other = route[:]
                    other.insert(j - (j > i - len(step)), other.pop(i - len(step)))
                same = other[: self._fixed] == route[: self._fixed]
                if same and (more := self.gain(other)) > gain + 1e-12:
                    route, gain = other, more
                    break
            else:
                break
        return route

    def _detour(
        self, at: int, goal: Point, beyond: float, time: float, energy: float
    ) -> Detour | None:
        here = self.robot.position if at == self._end else self.tasks[at].stops[-1]
        return self._charging.detour(here, goal, beyond, time, energy, at == self._end)
