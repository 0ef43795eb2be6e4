"""Fixed sensors and posts. Batteries fall, sensors fail, and posts change in worth."""

import itertools
import math
from collections import Counter

from dcop_ros.missions.schedule.settings import ScheduleSettings
from dcop_ros.scenarios import (
    AgentShape,
    Area,
    Booking,
    Duty,
    Frame,
    Point,
    Post,
    Reading,
    Scenario,
    Sector,
    Target,
    TargetShape,
    World,
    apart,
    parse_duties,
)

_WORTH = (30, 100)
_CHANGE = 3.0  # a post's worth changes to between this many times less and more than its first
_BEAM = math.radians(24)  # only for the picture


class ScheduleWorld(World):
    """A post earns its worth once a cycle, in a slot in which `need` sensors watch it.

    A sensor that has failed sees nothing, and still has its radio.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._settings: ScheduleSettings = scenario.settings
        settings, draw = self._settings, self.random
        points = scenario.positions or self._scatter()
        self._sensors = {n: Target(n, *at) for n, at in zip(self.agents, points, strict=True)}
        self._energy = {name: settings.energy * draw.uniform(0.35, 1) for name in self.agents}
        self._first = {post.name: post for post in scenario.posts or self._draw_posts()}
        self._posts = dict(self._first)
        self._sees = {
            name: [p.name for p in self._posts.values() if apart(sensor, p) <= settings.range]
            for name, sensor in self._sensors.items()
        }
        self._failed: dict[str, float] = {}  # until when
        self._observed: Counter[str] = Counter()  # steps in this cycle
        self._counts = Counter(changes=0, failures=0)
        self._cycle = 0
        xs, ys = zip(*points, *((post.x, post.y) for post in self._posts.values()), strict=True)
        edge = settings.range / 4
        width, height = max(xs) - min(xs) + 2 * edge, max(ys) - min(ys) + 2 * edge
        self.area = Area(min(xs) - edge, min(ys) - edge, width, height)

    def _scatter(self) -> list[Point]:
        columns, shake = math.ceil(math.sqrt(len(self.agents))), self.random.uniform
        places, spacing = (
            (divmod(n, columns) for n in range(len(self.agents))),
            self._settings.spacing,
        )
        return [
            ((column + shake(-0.2, 0.2)) * spacing, (row + shake(-0.2, 0.2)) * spacing)
            for row, column in places
        ]

    def _draw_posts(self) -> list[Post]:
        """Put each post between a sensor, taken in turn, and two of those nearest to it."""
        settings, draw, posts = self._settings, self.random, []
        sensors = draw.sample(list(self._sensors.values()), len(self._sensors))
        for number, home in zip(range(1, settings.targets + 1), itertools.cycle(sensors)):
            near = sorted(sensors, key=lambda sensor: apart(home, sensor))[1:5]
            around = [home, *draw.sample(near, min(2, len(near)))]
            weights = [draw.uniform(1, 2) for _ in around]
            at = sum(w * complex(s.x, s.y) for w, s in zip(weights, around)) / sum(weights)
            worths = tuple(float(draw.randint(*_WORTH)) for _ in range(settings.slots))
            need = 3 if draw.random() < settings.hard_share else 2
            posts.append(Post(f'p{number}', at.real, at.imag, min(need, len(around)), worths))
        return posts

    def figures(self) -> dict[str, int]:
        return {'posts': len(self._posts), **self._counts}

    def read(self, agent: str) -> Reading:
        sensor, sees = self._sensors[agent], () if agent in self._failed else self._sees[agent]
        targets = tuple(target for name in sees for target in self._posts[name].targets())
        return Reading(self.serial, sensor.x, sensor.y, self._energy[agent], targets)

    def simulate(self) -> Frame:
        settings, began = self._settings, self.time - self.step
        slot, cycle = settings.slot_at(began), int(began / settings.slot / settings.slots + 1e-9)
        if cycle != self._cycle:
            self._cycle, self._observed = cycle, Counter()
        crews: dict[Duty, list[str]] = {}
        agents, sectors = [], []
        for name, sensor in self._sensors.items():
            duties = self._duties(name)
            for duty in duties:
                crews.setdefault(duty, []).append(name)
            post = self._posts.get(dict(duties).get(slot, ''))
            gain = -settings.cost(sensor, post) if post else settings.recharge
            self._energy[name] = min(
                max(self._energy[name] + gain * self.step, 0), settings.energy
            )
            state = 'dead' if name in self._failed else self.state(name, post is not None)
            agents.append(
                AgentShape(name, *sensor[1:3], state, self._energy[name] / settings.energy)
            )
            if post:
                start = math.atan2(post.y - sensor.y, post.x - sensor.x) - _BEAM / 2
                sectors.append(Sector(name, *sensor[1:3], apart(sensor, post), start, _BEAM))
        targets, bookings = [], []
        for post in self._posts.values():
            have, worth = len(crews.get((slot, post.name), ())), post.worths[slot - 1]
            if have >= post.need:
                left = settings.slot - self._observed[post.name] * self.step
                self.score += worth * min(max(left, 0), self.step) / settings.slot
                self._observed[post.name] += 1
            targets.append(TargetShape(post.name, post.x, post.y, worth, post.need, have))
        for (when, name), crew in sorted(crews.items()):
            post = self._posts[name]
            bookings.append(Booking(name, when, post.worths[when - 1], post.need, tuple(crew)))
        self._happen(began)
        shapes = (tuple(agents), tuple(sectors), tuple(targets))
        return Frame(self.time, self.score, *shapes, bookings=tuple(bookings), slot=slot)

    def _duties(self, name: str) -> list[Duty]:
        """Give a sensor's duties, or none if it cannot do them. If it knew, it is a violation."""
        settings, duties = self._settings, parse_duties(self.value(name))
        sees = () if name in self._failed else self._sees[name]
        if all(post in sees and 1 <= slot <= settings.slots for slot, post in duties):
            used = sum(settings.cost(self._sensors[name], self._posts[post]) for _, post in duties)
            if len(dict(duties)) == len(duties) and used <= settings.allowance(self._energy[name]):
                return duties
        self.violations += self.commands[name].serial == self.serial
        return []

    def _happen(self, began: float) -> None:
        settings, draw = self._settings, self.random

        def times(period: float) -> range:
            count = period and int(self.time / period + 1e-9) - int(began / period + 1e-9)
            return range(min(int(count), 1000))

        self._failed = {name: until for name, until in self._failed.items() if until > self.time}
        for _ in times(settings.fail_every):
            self._failed[draw.choice(self.agents)] = self.time + settings.repair
            self._counts['failures'] += 1
        for _ in times(settings.change_every) if self._posts else ():
            post, factor = draw.choice(list(self._first.values())), _CHANGE ** draw.uniform(-1, 1)
            worths = tuple(float(f'{worth * factor:.3g}') for worth in post.worths)
            self._posts[post.name] = post._replace(worths=worths)
            self._counts['changes'] += 1
