"""Storms in which an operator also pauses robots, closes zones and gives recurring orders.

The judge knows what the operator was told and what the bodies did. It reads no robot's controls.
"""

import math
import re
import tempfile
from collections import Counter
from pathlib import Path

from dcop_ros.fleet.solid import ACCELERATION, LAG
from dcop_ros.testing import SimulatedFleet
from support.judge import Judge, Order, key_of
from support.storms import BETWEEN, GRID, HOMES, KEEP, ROWS, Storm

# Left, bottom, right and top. The door cuts the floor in two, and there is a way round the lane.
ZONES = {'door': (4, 0, 5, 4), 'lane': (12, 2, 15, 3)}
STEP = 0.2  # seconds


def write_site(folder):
    head = f'type octile\nheight {len(ROWS)}\nwidth {len(ROWS[0])}\nmap\n'
    (folder / 'floor.map').write_text(head + '\n'.join(reversed(ROWS)))
    zones = ''.join(
        f'  {name}: {{corners: {[[left, low], [right, low], [right, top], [left, top]]}}}\n'
        for name, (left, low, right, top) in ZONES.items()
    )
    (folder / 'site.yaml').write_text(f'map: floor.map\nsquare: 1\nzones:\n{zones}')
    return folder / 'site.yaml'


def is_in(zone, body):
    left, bottom, right, top = ZONES[zone]
    return left < body.pose.x < right and bottom < body.pose.y < top


def to_stop(body):
    """Give the metres that a body drives after it is told to stop."""
    if (speed := getattr(body, 'speed', None)) is None:
        return 0.0
    speed += ACCELERATION * (LAG + STEP) * bool(body.way or body._orders)
    return speed * (LAG + STEP) + speed**2 / (2 * ACCELERATION)


class OperatorsJudge(Judge):
    """A confirmed command binds a body until the operator next tries to undo it, anywhere."""

    def __init__(self, fleet):
        super().__init__(fleet)
        self.counts = Counter()
        self.paused = {}
        """For each body, the metres that it may have driven in all, and its deeds so far."""
        self.closed = {}
        """For each zone and body, the metres after which it must not enter."""
        self._inside = set()

    def confirmed_pause(self, body):
        rest = body.tolerance * bool(body.job)  # it may begin to work before it is quite there
        self.paused.setdefault(body, (body.driven + to_stop(body) + rest, len(body.log)))
        self.counts['pauses confirmed'] += 1

    def confirmed_closure(self, zone, body):
        rest = body.tolerance * bool(body.job)
        self.closed.setdefault((zone, body), body.driven + to_stop(body) + rest)
        self.counts['closures confirmed'] += 1

    def watch(self):
        super().watch()
        now, bodies = f'at {self.fleet.now:.1f} s', self.fleet.bodies.values()
        for body, (metres, deeds) in self.paused.items():
            if body.driven > metres + 1e-6 or any(d.act == 'began' for d in body.log[deeds:]):
                self.faults.append(f'{now}, {body.robot.name} set out though paused')
        inside = {(zone, body) for zone in ZONES for body in bodies if is_in(zone, body)}
        for zone, body in inside - self._inside:
            if body.driven > self.closed.get((zone, body), math.inf):
                self.faults.append(f'{now}, {body.robot.name} entered the closed {zone}')
        self._inside = inside
        self.faults += [f'contact: {contact}' for contact in self.fleet.contacts[:1]]

    def order_of(self, task):
        if task.made_from and not task.returns and key_of(task) not in self.orders:
            self.orders[key_of(task)] = Order(task, set(), [-math.inf])
        if (order := super().order_of(task)) and task.made_from:
            order.cancelled |= self.orders[task.value, ''].cancelled
        return order

    def verdict(self):
        counts = super().verdict() + self.counts
        for order in list(self.orders.values()):
            if order.task.made_from:
                # One that is cancelled with its order may be pruned before it is listed so.
                unbegun = order.cancelled and not self._deeds(order)
                words = ['cancelled' if unbegun else self._outcome(order), *self._repeats(order)]
                counts.update(['occurrences', *(f'occurrences: {word}' for word in words)])
            elif order.task.every:
                counts.update(['recurring orders', *self._unmade(order)])
        return counts

    def _unmade(self, order):
        """Each occurrence that was due must have been listed, or be named as skipped."""
        task, left = order.task, self.fleet.bodies.values()
        if order.cancelled or (order.keepers | order.could_save).issubset(self.scrapped):
            return
        histories = [status.history for body, status in order.said.items() if body in left]
        skipped = set()
        for entry in (e for history in histories for e in history if e.kind == 'skipped'):
            numbers = list(map(int, re.findall(r'\d+', entry.text)))
            skipped.update(range(numbers[0], numbers[-1] + 1))
        for number in range(1, 2 + int((task.latest - task.earliest) / task.every)):
            if (task.value, f'{task.name}#{number}') not in self.orders:
                if number not in skipped:
                    self.faults.append(f'occurrence {number} lost unreported: {order}')
                yield 'occurrences skipped, and reported'


class OperatedStorm(Storm):
    """In a quarter of them the bodies are solid, under traffic control."""

    def __init__(self, seed):
        super().__init__(seed)
        self.fleet.run(3 * self.solid)  # only robots that have met keep out of each other's way

    def begin(self, radio, seed):
        self.solid = self.rng.random() < 0.25
        if self.solid:
            self.seconds, self.speed = 20, 1.5
        options = {'patience': 6 if self.solid else 1.5, 'silence': 1.5, 'keep': KEEP, 'cell': 1}
        with tempfile.TemporaryDirectory() as folder:
            site = write_site(Path(folder))
            fleet = SimulatedFleet(radio, seed, site=site, solid=self.solid, **options)
        return fleet, OperatorsJudge(fleet)

    def menus(self):
        commands = [self.pause, self.pause, self.drain, *[self.resume] * 4, self.close, self.open]
        return [*super().menus(), [*commands, self.recur, self.recur]]

    def mend(self):
        super().mend()
        self.judge.paused, self.judge.closed = {}, {}
        self.fleet.resume()
        for zone in ZONES:
            self.fleet.open_zone(zone)

    def scrap(self, robot):
        if not self.solid:  # the new one could be put down on another
            super().scrap(robot)

    def pause(self, robot):
        subject, through = self._aim(robot)
        for name in self.fleet.pause(subject, through).confirmed:
            if subject in ('', name):
                self.judge.confirmed_pause(self.fleet.bodies[name])

    def drain(self, robot):
        self.fleet.drain(*self._aim(robot))

    def resume(self, robot):
        (subject, through), paused = self._aim(robot), self.judge.paused
        self.judge.paused = {b: paused[b] for b in paused if subject not in ('', b.robot.name)}
        self.fleet.resume(subject, through)

    def close(self, robot):
        zone = self.rng.choice(list(ZONES))
        for name in self.fleet.close_zone(zone, self._aim(robot)[1]).confirmed:
            self.judge.confirmed_closure(zone, self.fleet.bodies[name])

    def open(self, robot):
        zone, closed = self.rng.choice(list(ZONES)), self.judge.closed
        self.judge.closed = {key: closed[key] for key in closed if key[0] != zone}
        self.fleet.open_zone(zone, self._aim(robot)[1])

    def recur(self, robot):
        """Give an order that recurs two to five times, with or without a load."""
        rng, now = self.rng, self.fleet.now
        if self._first(f'recurring {rng.randrange(2)}'):
            stops = [rng.choice([*BETWEEN, GRID.centre(rng.choice(GRID.floor))]) for _ in 'ab']
            every, first = rng.choice([1.5, 3]), now + 0.5
            window = {'earliest': first, 'latest': first + every * (rng.randint(1, 4) + 0.5)}
            task = self._task('', stops[: rng.randint(1, 2)], every=every, **window)
            self._give(task._replace(name=f'round{self._serial}'), rng.choice([robot, None]))

    def _aim(self, robot):
        """Give whom a command is for, and the one robot that the operator reaches, if only one."""
        return self.rng.choice(['', *HOMES]), self.rng.choice([robot, None])

    def _at_rest(self):
        orders = (order.task for order in self.judge.orders.values() if order.task.every)
        return all(self.fleet.now > task.latest for task in orders) and super()._at_rest()
