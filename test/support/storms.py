"""Seeded storms of faults that strike three whole robots on a map, while orders come in."""

import contextlib
import math
import random
from dataclasses import replace

import numpy as np

from dcop_ros import InputError
from dcop_ros.fleet import USUAL_RULES, Task
from dcop_ros.maps.grid import Grid
from dcop_ros.testing import SimulatedFleet
from support.judge import Judge, Order, key_of

ROWS = ('....#........#....', '....#...##...#....', '..................', '.......#..#.......')
GRID = Grid(np.array([[square == '.' for square in row] for row in ROWS]), 1.0)
HOMES = {'a': (3.5, 2.5), 'b': (9.5, 2.5), 'c': (15.5, 2.5)}
REACH = 4.5  # from its home, a hears b but not c, and each place is in some robot's reach
BETWEEN = [(6.5, 2.5), (12.5, 2.5)]  # in the reach of two
KEEP = 6  # finished tasks, so that a few orders make a robot prune


class Storm:
    """Each method from `order` to `calm` is one thing that can happen."""

    seconds, speed = 10, 5

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.fleet, self.judge = self.begin(rng.choice(['wifi', 'mesh', 'poor']), seed)
        self._clock = rng.choice(list(HOMES))  # most clocks are right
        self._once = set()
        self._serial = 0
        if rng.random() < 0.3:
            self.step_clock(None)
        for name, home in HOMES.items():
            self.fleet.add_robot(name, *home, speed=self.speed, home=home)

    def begin(self, radio, seed):
        """Give a fleet with no robots, and its judge."""
        rules = replace(USUAL_RULES, reach=self.rng.choice([math.inf, math.inf, REACH]))
        options = {'patience': 1.5, 'silence': 1.5, 'keep': KEEP}
        fleet = SimulatedFleet(radio, seed, map=GRID, rules=rules, **options)
        return fleet, Judge(fleet)

    def menus(self):
        """Give some lists of things that can happen. One of each does, at each turn."""
        orders = [*[self.order] * 4, self.retry, self.cancel, self.flood, self.order_again]
        faults = [
            *(self.kill, self.cut_power, self.scrap, self.partition, self.partition, self.cut),
            *(self.lose, self.jam, self.spoil, self.fill_disk, self.step_clock, self.calm),
            *[self.start] * 3,
        ]
        return [orders, faults]

    def mend(self):
        """Undo all that keeps robots from their tasks."""
        self.calm(None)
        self.start(None)
        self.fleet.set_radio('wifi')

    def rage(self):
        """Strike for a while, mend all, and let the fleet come to rest; give the verdict."""
        fleet, rng = self.fleet, self.rng
        while fleet.now < self.seconds:
            for happen in list(map(rng.choice, self.menus())):
                with contextlib.suppress(InputError):  # such as an order with no robot up
                    happen(rng.choice(list(HOMES)))
                self.judge.watch()
            fleet.run(rng.choice([0, 0.4, 1, 2]), self.judge.watch)
        if rng.random() < 0.4 and fleet.robots:  # by now there may be work that can be pruned
            robot = rng.choice(list(fleet.robots))
            with contextlib.suppress(InputError):
                self.flood(robot)
                self.order_again(robot)
        self.mend()
        if not fleet.run(12 * self.seconds, lambda: self.judge.watch() or self._at_rest()):
            self.judge.faults.append(f'no rest: {[fleet.tasks(name) for name in HOMES]}')
        return self.judge.verdict()

    def order(self, robot):
        """Give a new task, under one of a few names, to one robot or to two."""
        rng, now = self.rng, self.fleet.now
        stops = [GRID.centre(rng.choice(GRID.floor)) for _ in range(rng.choice([1, 1, 2]))]
        task = self._task(rng.choice('pqrstu'), stops, work=rng.choice([0, 0.6, 2]))
        if (kind := rng.random()) < 0.15:
            task = task._replace(stops=(rng.choice(BETWEEN),), need=2)
        elif kind < 0.5:
            earliest = rng.choice([0, 0, now + 2])
            task = task._replace(earliest=earliest, latest=now + rng.choice([2, 4, 1800]))
        self._give(task, rng.choice([robot, None]))

    def retry(self, robot):
        """Give the last order again, as after a lost answer."""
        last = [order for order in self.judge.orders.values() if not order.task.made_from][-1:]
        if last and self.fleet.now < last[0].given[-1] + 2 and not last[0].cancelled:
            self.fleet.add_task(last[0].task, robot)

    def cancel(self, robot):
        if tasks := [status.task for status in self.fleet.tasks(robot)]:
            name = self.rng.choice(tasks).name
            order = self.judge.order_of(self.fleet.status(name, robot).task)
            if order and len(order.given) == 1:
                self.fleet.cancel_task(name, robot)
                order.cancelled = True

    def flood(self, robot):
        """End so many tasks that all earlier ones are pruned."""
        for _ in range(KEEP if self._first('flood') else 0):
            task = self._task(f'chaff{self._serial}', [HOMES['a']], skills=('none',))
            self._give(task, robot).cancelled = True
            self.fleet.cancel_task(task.name, robot)
            self.judge.watch()

    def order_again(self, robot):
        """Give the very same order as one that this robot has seen done, and has pruned."""
        listed, body = {key_of(s.task) for s in self.fleet.tasks(robot)}, self.fleet.bodies[robot]
        for key, order in self.judge.orders.items():
            done = body in order.said and order.said[body].state == 'done'
            plain = order.task.latest == math.inf and not (order.cancelled or order.task.made_from)
            if done and plain and key not in listed and self.fleet.now > order.given[-1] + 5:
                assert self.fleet.add_task(order.task, robot)
                order.given.append(self.fleet.now)
                order.keepers = {body}
                return

    def kill(self, robot):
        self.fleet.kill(robot)

    def cut_power(self, _):
        for name in list(self.fleet.robots) if self._first('power') else ():
            self.fleet.kill(name)

    def start(self, _):
        for name in sorted(HOMES.keys() - self.fleet.robots.keys()):
            self.fleet.restart(name)

    def scrap(self, robot):
        if self._first('scrap'):
            self.judge.scrapped.append(self.fleet.bodies[robot])
            self.fleet.replace(robot, *HOMES[robot], speed=self.speed, home=HOMES[robot])

    def partition(self, robot):
        self.fleet.partition(robot)

    def cut(self, robot):
        self.fleet.cut(robot, self.rng.choice([name for name in HOMES if name != robot]))

    def lose(self, _):
        self.fleet.set_radio('poor,loss=0.6')

    def jam(self, robot):
        self.fleet.bodies[robot].jammed = True

    def spoil(self, robot):
        setattr(self.fleet.bodies[robot], self.rng.choice(['trouble', 'failure']), 'it is broken')

    def fill_disk(self, robot):
        self.fleet.disks[robot].full = True

    def step_clock(self, _):
        self.fleet.set_clock(self._clock, self.rng.choice([0, 60, 3600, -120, -86400]))

    def calm(self, _):
        """Mend all but the clock."""
        self.fleet.heal()
        for name, body in self.fleet.bodies.items():
            body.jammed, body.trouble, body.failure = False, '', ''
            self.fleet.disks[name].full = False

    def _first(self, what):
        first = what not in self._once
        self._once.add(what)
        return first

    def _task(self, name, stops, **details):
        self._serial += 1
        return Task(name, tuple(stops), 1000.0 + self._serial, **details)

    def _give(self, task, robot):
        fleet = self.fleet
        fleet.add_task(task, robot)
        saved = [
            n
            for n, disk in fleet.disks.items()
            if any(r.task == task for r in disk.records.values())
        ]
        order = Order(task, {fleet.bodies[name] for name in saved}, [fleet.now])
        self.judge.orders[key_of(task)] = order
        return order

    def _at_rest(self):
        """The ledgers only say when to stop; they have no part in the verdict."""
        robots = list(self.fleet.robots.values())
        if any(robot.ledger.digest != robots[0].ledger.digest for robot in robots):
            return False
        if any(body.job for body in self.fleet.bodies.values()):
            return False
        return all(
            record.pickup and 'has been replaced' in robot.status(name).reason
            for robot in robots[1:2]
            for name, record in robot.ledger.open.items()
        )


def storm(seed, kind=Storm):
    """Give the counts of how a storm's orders ended, or raise AssertionError."""
    counts = (raging := kind(seed)).rage()
    assert not raging.judge.faults, f'seed {seed}: {raging.judge.faults[0]}'
    return counts
