"""Traffic control alone, on solid bodies and a simulated radio: robots go from goal to goal."""

import contextlib
import itertools
import math
import random
from collections import Counter
from functools import partial

from dcop_ros import InputError
from dcop_ros.fleet import Robot
from dcop_ros.fleet.body import Stretch
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.solid import SolidBody
from dcop_ros.fleet.traffic.airwaves import Airwaves
from dcop_ros.fleet.traffic.control import TrafficControl
from dcop_ros.fleet.traffic.roads import Roads
from dcop_ros.fleet.traffic.search import Aim
from dcop_ros.fleet.traffic.settings import TrafficSettings
from dcop_ros.sim.team import Team
from dcop_ros.sim.weather import parse_radio

STEP = 0.2
JOINING = 1.5  # seconds in which a robot meets its team


class Rover:
    """A body, its goals, and the traffic control that drives it while that is running."""

    def __init__(self, body, goals):
        self.body, self.goals, self.traffic, self.disk = body, iter(goals), None, {}
        self.goal = next(self.goals, None)
        self.given = self.started = 0.0
        self.leaves = math.inf
        self.reached = []  # (time, seconds that it took)
        self.paused = self.lost = False


class Site:
    """`grids` gives the cells for a radius. With `ghosts`, each body drives its shortest way."""

    def __init__(self, grids, radio='wifi', seed=0, *, stay=2.0, ghosts=False, **settings):
        self.team = Team(seed, parse_radio(radio))
        self.rovers = {}
        self.contacts = []
        self.packets = Counter()  # that arrived, by sender and receiver
        self.closest = math.inf
        self.settings = TrafficSettings(**settings)
        self._grids, self._seed, self._stay, self._ghosts = grids, seed, stay, ghosts
        self._airwaves = Airwaves(self.team, self._hear, self._remind)
        self._random = random.Random(seed)
        self.team.every(STEP, self._watch)

    @property
    def reached(self):
        return sum(len(rover.reached) for rover in self.rovers.values())

    def add(self, name, position, goals=(), radius=0.3, speed=1.0):
        robot = Robot(name, position, speed, radius=radius)
        body = SolidBody(robot, Floor(self._grids(radius)), time=self.team.now, seed=self._seed)
        rover = self.rovers[name] = Rover(body, goals)
        rover.given = self.team.now
        if self._ghosts:
            rover.roads = Roads(self._grids(radius), radius, diagonals=self.settings.diagonals)
        else:
            self.start(name)
        phase = self.team.now + self._random.uniform(0, STEP)
        self.team.at(phase, lambda: self.team.every(STEP, partial(self._step, name)))
        return rover

    def start(self, name):
        rover = self.rovers[name]
        rover.started, robot = self.team.now, rover.body.robot
        rover.traffic = TrafficControl(
            robot,
            self.settings,
            self._grids,
            self._airwaves.radio(name),
            remembered=rover.disk,
            save=lambda eras: setattr(rover, 'disk', dict(eras)),
        )

    def kill(self, name):
        """The body drives on to the end of its stretch."""
        self.rovers[name].traffic = None

    def remove(self, name):
        """Carry a dead robot off, and tell one that has missed it."""
        del self.rovers[name]
        for rover in self.rovers.values():
            if rover.traffic:
                with contextlib.suppress(InputError):
                    rover.traffic.roll.clear(name)
                    return True
        return False

    def partition(self, *side):
        for inside, outside in itertools.product(side, self.rovers.keys() - set(side)):
            self.team.cut(inside, outside)
            self.team.cut(outside, inside)

    def run(self, seconds, until=None):
        end = self.team.now + seconds
        while self.team.now < end - 1e-9 and not (until and until()):
            self.team.run(STEP, wake=False)
        return bool(until and until())

    def _hear(self, receiver, sender, state):
        self.packets[sender, receiver] += 1
        if receiver in self.rovers and (traffic := self.rovers[receiver].traffic):
            traffic.hear(sender, state, self.team.now)
            if (body := self.rovers[receiver].body).goal is not traffic.footing.stretch:
                body.advance(self.team.now - body.time)
                body.drive(traffic.footing.stretch)

    def _remind(self, name):
        if name in self.rovers and (traffic := self.rovers[name].traffic):
            traffic.remind(self.team.now)

    def _members(self, name):
        """Stand in for the team's own discovery: who is running, in range, and not cut off."""
        here, reach = self.rovers[name].body.position, self.settings.horizon
        cuts = self.team.cuts
        return [
            other
            for other, rover in self.rovers.items()
            if rover.traffic
            and not (cuts and cuts & {(name, other), (other, name)})
            and (reach == math.inf or math.dist(here, rover.body.position) <= reach)
        ]

    def _step(self, name):
        if (rover := self.rovers.get(name)) is None:
            return
        now = self.team.now
        body, traffic = rover.body, rover.traffic
        body.advance(now - body.time)
        here = body.sense().pose[:2]
        if now >= rover.leaves:
            rover.reached.append((now, now - rover.given))
            rover.goal, rover.given, rover.leaves = next(rover.goals, None), now, math.inf
        there = rover.goal and math.dist(here, rover.goal) < 0.1
        if there and (self._ghosts or (traffic and traffic.held[-1:] == (rover.goal,))):
            rover.leaves = min(rover.leaves, now + self._stay - 1e-6)
        if self._ghosts:
            if rover.goal and not there and not (body.goal and body.goal.points[-1] == rover.goal):
                body.drive(Stretch((here, *shortest(rover.roads, here, rover.goal))))
        elif traffic:
            traffic.step(
                None if rover.lost else here,
                rover.goal and Aim(rover.goal, self._stay),
                now,
                busy=rover.leaves - now if rover.leaves < math.inf else None,
                stop=rover.paused,
                members=self._members(name) if now > rover.started + JOINING else None,
            )
            body.drive(traffic.footing.stretch)

    def _watch(self):
        bodies = [rover.body for rover in self.rovers.values()]
        for body in bodies:
            body.advance(self.team.now - body.time)
        bodies.sort(key=lambda body: body.pose.x)
        for index, one in enumerate(bodies if not self._ghosts else ()):
            for other in itertools.takewhile(
                lambda body, x=one.pose.x: body.pose.x < x + 2, bodies[index + 1 :]
            ):
                gap = (
                    math.dist(one.position, other.position) - one.robot.radius - other.robot.radius
                )
                self.closest = min(self.closest, gap)
                if gap < 0:
                    self.contacts.append((self.team.now, one.robot.name, other.robot.name))


def shortest(roads, start, goal):
    field, node, points = roads.field(roads.node(goal)), roads.node(start), []
    while field[node]:
        node = min(roads.edges(node), key=lambda edge: edge[2] + field[edge[0]])[0]
        points.append(roads.point(node))
    return [*points[:-1], goal]


def random_goals(grid, seed, name):
    rng, last = random.Random(f'{seed}:{name}'), None
    while True:
        if (cell := rng.choice(grid.floor)) != last:
            yield grid.centre(last := cell)


def crowd(grid, count, seed, radio='wifi', **options):
    """Make a site with robots in random cells, each with an endless list of random goals."""
    site = Site(lambda _: grid, radio, seed, **options)
    for number, cell in enumerate(random.Random(seed).sample(grid.floor, count)):
        site.add(f'r{number}', grid.centre(cell), random_goals(grid, seed, f'r{number}'))
    return site
