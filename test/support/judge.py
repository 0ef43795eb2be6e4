"""Judges what a fleet said of its orders by what the bodies did. It reads no ledger."""

import itertools
from collections import Counter
from dataclasses import dataclass, field

from dcop_ros.fleet import Task


@dataclass
class Order:
    """A task that the fleet accepted. Its value is like no other's, whatever it is named."""

    task: Task
    keepers: set
    """The bodies on whose disks it was when it was accepted."""
    given: list
    """When it was ordered: once, and again if that came after it had been pruned."""
    cancelled: bool = False
    said: dict = field(default_factory=dict)
    """The last status that each body's robot gave."""
    reported_twice: bool = False
    could_save: set = field(default_factory=set)
    """The bodies whose robots knew of it at a time when their disks had room."""


def key_of(task):
    """A task that the fleet makes has the value of its source, and so is known by its name too."""
    return task.value, task.name * bool(task.made_from)


class Judge:
    """Call `watch` at each step, and `verdict` once the fleet is at rest."""

    def __init__(self, fleet):
        self.fleet, self.orders, self.faults = fleet, {}, []
        self.scrapped = []
        """Bodies that were taken away, with their disks."""
        self._versions = {}

    def watch(self):
        """Hear what each robot says of the tasks, if that can have changed."""
        for name, robot in self.fleet.robots.items():
            version = (robot, robot.ledger.version, self.fleet.disks[name].full)
            if self._versions.get(name) != version:
                self._versions[name] = version
                self.hear(name)
        self._check_staffing()

    def order_of(self, task):
        """Give the order that a task is; None for one that takes a load back."""
        return self.orders.get(key_of(task))

    def hear(self, name):
        for status in self.fleet.tasks(name):
            if order := self.order_of(status.task):
                order.said[self.fleet.bodies[name]] = status
                if not self.fleet.disks[name].full:
                    order.could_save.add(self.fleet.bodies[name])
                order.reported_twice |= 'twice' in status.reason
                if fault := self._untruth(order, status):
                    self.faults.append(f'at {self.fleet.now:.1f} s, {name}: {fault}: {status}')

    def verdict(self):
        """Count how the orders ended, and add what is wrong to `faults`."""
        for name in self.fleet.robots:
            self.hear(name)
        self.faults += [f'futile: {deed}' for deed in self.fleet.log if deed.act == 'futile']
        counts = Counter(self._loads())
        for order in self.orders.values():
            if order.task.every or order.task.made_from:
                continue
            words = ['orders', self._outcome(order), *self._repeats(order)]
            words += ['ordered again'] * (len(order.given) > 1)
            counts.update(['cancelled at once, to cause pruning'] if order.task.skills else words)
        return counts

    def _loads(self):
        """At rest a robot has no load, unless it was restarted and cannot know of its pickup."""
        for body in self.fleet.bodies.values():
            yield from (
                'loads taken back' for d in body.log if d.task.returns and d.act == 'finished'
            )
            if body.load:
                told = (e for s in self.order_of(body.load).said.values() for e in s.history)
                if not any('restarted' in entry.text for entry in told):
                    self.faults.append(f'{body.robot.name} has kept the load of {body.load}')
                yield 'loads forgotten at a restart'

    def _deeds(self, order, act='finished', stop=None, bodies=None):
        bodies = (*self.scrapped, *self.fleet.bodies.values()) if bodies is None else bodies
        return [
            deed
            for body in bodies
            for deed in body.log
            if deed.act == act and stop in (None, deed.stop)
            if key_of(deed.task) == key_of(order.task)
        ]

    def _untruth(self, order, status):
        task = order.task
        if status.state == 'done':
            doers = {deed.robot for deed in self._deeds(order, stop=len(task.stops) - 1)}
            if len(doers) < task.need or not doers.issuperset(status.robots):
                return 'not done'
        elif status.state == 'cancelled' and not order.cancelled:
            return 'not cancelled'
        elif status.state == 'expired' and self.fleet.now < task.latest:
            return '' if 'by the clock of' in status.reason else 'not too late'
        elif status.state == 'failed' and 'its work' in status.reason:
            return '' if len(self._deeds(order, 'failed')) >= 3 else 'not failed'
        return ''

    def _outcome(self, order):
        """All that the robots which are left have last said must be an end, and a true one."""
        task, left = order.task, list(self.fleet.bodies.values())
        said = [status for body, status in order.said.items() if body in left]
        states = {status.state for status in said}
        done = self._deeds(order, stop=len(task.stops) - 1, bodies=left)
        if not said and order.keepers.issubset(self.scrapped):
            return 'only on a disk that was scrapped'
        anew = [d for d in self._deeds(order) if d.time > order.given[-1]]
        if len(order.given) > 1 and not anew and 'failed' not in states:
            if not order.keepers.issubset(self.scrapped):
                self.faults.append(f'lost when it was ordered again: {order}')
            return 'only on a disk that was scrapped'
        # A robot's last word may have met a full disk, and then the history must show the gap.
        forgotten = any('restarted' in entry.text for each in said for entry in each.history)
        if 'done' in states:
            return 'done'
        if len({deed.robot for deed in done}) >= task.need:
            if not forgotten:
                self.faults.append(f'done, and said to be {states}: {order}')
            return 'done, and its end forgotten'
        if ends := states & {'cancelled', 'expired', 'failed'}:
            aboard = any(body.load and body.load.value == task.value for body in left)
            if ends == {'expired'} and aboard and not forgotten:
                self.faults.append(f'expired with its load aboard: {order}')
            return min(ends)
        told = any('has been replaced' in status.reason for status in said)
        if told and self._deeds(order, stop=0, bodies=self.scrapped):
            return 'its load was scrapped, and it says so'
        if (order.keepers | order.could_save).issubset(self.scrapped):
            return 'only on a disk that was scrapped'  # and in memory, until a restart
        self.faults.append(f'lost: {order}')
        return 'lost'

    def _repeats(self, order):
        """Work on a scrapped robot counts if any other has ever heard that it began."""
        most, bodies = order.task.need * len(order.given), list(self.fleet.bodies.values())
        heard = {e for body in bodies if body in order.said for e in order.said[body].history}
        for body in self.scrapped:
            starts = [e for e in heard if (e.robot, e.kind) == (body.robot.name, 'started')]
            began = self._deeds(order, 'began', 0, [body])
            if began and any(abs(entry.time - began[-1].time) < 0.25 for entry in starts):
                bodies.append(body)
        if max(Counter(d.stop for d in self._deeds(order)).values(), default=0) <= most:
            return []
        if order.reported_twice:
            return ['twice, and reported']
        if (
            max(Counter(d.stop for d in self._deeds(order, bodies=bodies)).values(), default=0)
            > most
        ):
            self.faults.append(f'done twice unreported: {order}')
            return ['twice unreported']
        return ['twice, once by a robot that was scrapped unheard']

    def _check_staffing(self):
        """Robots that all hear each other never work on one task beyond its need."""
        jobs = {name: body.job.task for name, body in self.fleet.bodies.items() if body.job}
        for task, count in Counter(jobs.values()).items():
            busy = [name for name in jobs if jobs[name] == task] if count > task.need else []
            for group in itertools.combinations(busy, task.need + 1):
                if all(set(group) <= set(self.fleet.members(name)) for name in group):
                    self.faults.append(f'at {self.fleet.now:.1f} s, overstaffed: {task} {group}')
