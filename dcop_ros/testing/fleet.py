"""The program of `robot` on simulated bodies, to try your own site and orders without ROS.

>>> from dcop_ros.fleet import Task
>>> fleet = SimulatedFleet(radio='wifi')
>>> for name, x in ('r1', 0), ('r2', 10):
...     _ = fleet.add_robot(name, x, 0, speed=1)
>>> fleet.add_task(Task('box', stops=((2, 0), (2, 4)), value=1000, work=1))
True
>>> fleet.kill('r1')
>>> fleet.run(60, until=lambda: fleet.status('box').state == 'done')
True
>>> [(deed.robot, deed.stop) for deed in fleet.log if deed.act == 'finished']
[('r2', 0), ('r2', 1)]
"""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from dcop_ros.errors import InputError, unknown
from dcop_ros.fleet.desk import CLEAR, OPEN, RESUME, Confirmation, Desk
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.ledger.controls import CLOSE, DRAIN, PAUSE, Control, merged
from dcop_ros.fleet.ledger.ledger import MOST_FINISHED, Ledger
from dcop_ros.fleet.ledger.records import EventKind
from dcop_ros.fleet.ledger.refusals import Refusal
from dcop_ros.fleet.ledger.store import Store
from dcop_ros.fleet.orders import Order, Receipt, named
from dcop_ros.fleet.program import RobotProgram
from dcop_ros.fleet.settings import USUAL_RULES, RobotSettings, team_options
from dcop_ros.fleet.simulated import Deed, SimulatedBody
from dcop_ros.fleet.solid import SolidBody, touching
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.fleet.tasks import Robot, Rules, Task
from dcop_ros.fleet.traffic.airwaves import Airwaves
from dcop_ros.fleet.traffic.settings import TrafficSettings
from dcop_ros.fleet.traffic.signals import TrafficState
from dcop_ros.maps.files import read_raster
from dcop_ros.maps.grid import Grid
from dcop_ros.maps.sites import CHARGER, read_site
from dcop_ros.protocol.live import LiveMember
from dcop_ros.scenarios.files.order_tables import read_orders
from dcop_ros.testing.team import SimulatedTeam

_STEP = 0.2  # seconds, as on a robot
_T = TypeVar('_T')


class SimulatedFleet:
    """Robots in seeded virtual time, whose clocks show `now` unless they are set.

    `map` is a file or a `Grid`; with none, ways are straight. `rules`, with the chargers, and the
    keywords from `cell` on are as `robot` has them. A robot keeps `keep` finished tasks.

    A `site` file takes the place of `map`, and gives the chargers. Bodies are then `solid` unless
    told otherwise, and solid ones have `traffic` control.
    """

    def __init__(
        self,
        radio: str = 'lan',
        seed: int = 0,
        *,
        map: str | os.PathLike[str] | Grid | None = None,
        site: str | os.PathLike[str] | None = None,
        solid: bool | None = None,
        traffic: TrafficSettings | bool | None = None,
        rules: Rules = USUAL_RULES,
        cell: float = 0.25,
        tolerance: float = 0.5,
        patience: float = 30.0,
        silence: float = 3.0,
        keep: int = MOST_FINISHED,
    ) -> None:
        self.robots: dict[str, RobotProgram] = {}
        """The programs that are running."""
        self.bodies: dict[str, SimulatedBody] = {}
        """Also of robots that were killed."""
        self.disks: dict[str, Store] = {}
        """Set one's `full`, and it takes nothing more."""
        self.contacts: list[tuple[float, str, str]] = []
        """The time and the robots, for each step at which two solid bodies overlapped."""
        self._team = _SteppingTeam(radio, seed, self._follow)
        self._grid = map if isinstance(map, Grid) else None
        self._raster = read_raster(Path(map), cell) if isinstance(map, str | os.PathLike) else None
        if site is not None and map is not None:
            raise InputError('a site names its own map; give only one of the two', 'site')
        if own := None if site is None else read_site(Path(site)):
            chargers = rules.chargers or tuple(place.point for place in own.of_kind(CHARGER))
            self._raster, rules = own.raster, replace(rules, chargers=chargers)
        self._solid = site is not None if solid is None else solid
        if not isinstance(traffic, TrafficSettings):
            wanted = self._solid if traffic is None else traffic
            traffic = TrafficSettings() if wanted else None
        if traffic and not (self._grid or self._raster):
            raise InputError('traffic control needs a map or a site', 'traffic')
        self._usual = RobotSettings(
            Robot('', (0, 0)), rules, tolerance, patience, silence, seed, own, traffic
        )
        self._airwaves = Airwaves(self._team.simulation, self._hear, self._remind)
        self._cell, self._keep = cell, keep
        self._errors: dict[str, float] = {}
        self._replaced: list[SimulatedBody] = []
        self._lives = itertools.count(1)
        self._team.every(_STEP, self._tick)

    @property
    def now(self) -> float:
        """The virtual seconds since the start."""
        return self._team.now

    @property
    def log(self) -> list[Deed]:
        """What the bodies really did, in order, whatever the robots say."""
        deeds = (deed for body in (*self._replaced, *self.bodies.values()) for deed in body.log)
        return sorted(deeds, key=lambda deed: deed.time)

    @property
    def wire_bytes(self) -> dict[str, int]:
        """What each robot has sent, with headers and repeats."""
        return self._team.wire_bytes

    def add_robot(self, name: str, x: float, y: float, **traits: Any) -> RobotProgram:
        """Start a new robot. `traits` are fields of `Robot`; its speed is 0.5 unless given."""
        if name in self.bodies:
            raise InputError('there is one already; restart or replace it', f'robot {name!r}')
        for key in set(traits).difference(Robot._fields[2:]):
            raise InputError(unknown('trait', key, Robot._fields[2:]), f'robot {name!r}')
        robot = Robot(name, (float(x), float(y)), **{'speed': 0.5, **traits})
        self.bodies[name], self.disks[name] = self.make_body(robot), Store(next(self._lives))
        return self.restart(name)

    def make_body(self, robot: Robot) -> SimulatedBody:
        """Make the body of a new robot. Override it for bodies of your own."""
        floor, usual = Floor(self._grid), self._usual
        if self._raster:
            floor.offer(self._raster, self._cell, robot.radius)
            floor.renew(robot.position)
        given = (robot, floor, usual.rules.chargers, usual.tolerance, self.now)
        return SolidBody(*given, usual.seed) if self._solid else SimulatedBody(*given)

    def kill(self, name: str) -> None:
        """Cut a robot's power. Its disk and its load stay."""
        body = self.bodies[self._running(name)]
        del self.robots[name]
        self._team.kill(name)
        body.drive(None)
        body.work(None)

    def restart(self, name: str) -> RobotProgram:
        """Start a robot again from its disk, after killing it if it is running."""
        if self._known(name) in self.robots:
            self.kill(name)
        body, ledger = self.bodies[name], Ledger(name, self.disks[name], self._keep)
        settings = replace(self._usual, robot=body.planned(body.robot))
        mate = self._team.add(name, **team_options(settings))
        radio = self._airwaves.radio(name)
        self.robots[name] = RobotProgram(mate, body, ledger, settings, body.floor, radio)
        self._team.place(name, *body.position)
        self._step(name)
        return self.robots[name]

    def replace(self, name: str, x: float, y: float, **traits: Any) -> RobotProgram:
        """Take a robot away with its disk and its load, and start a new one under its name."""
        if self._known(name) in self.robots:
            self.kill(name)
        self._replaced.append(self.bodies.pop(name))
        return self.add_robot(name, x, y, **traits)

    def remove(self, name: str, robot: str | None = None) -> Confirmation:
        """Take a robot off the floor, and tell the running ones, as `dcop fleet clear` does.

        They must have missed it, which takes a few seconds from its death.
        """
        if self._known(name) in self.robots:
            raise InputError('it is running; kill it first', f'robot {name!r}')
        confirmation = self._command(CLEAR, name, robot)
        self._replaced.append(self.bodies.pop(name))
        return confirmation

    def set_clock(self, name: str, error: float) -> None:
        """Have a robot's time of day be so many seconds ahead, from now on or from its start."""
        self._errors[name] = error

    def add_task(self, task: Order | Task, robot: str | None = None) -> bool:
        """Give a task to one robot; or else to two that can save it, as `dcop task add` does.

        Say whether it is new, or raise InputError.
        """
        return self.add_tasks([task], robot)[0].new

    def add_tasks(
        self, orders: Iterable[Order | Task] | str | os.PathLike[str], robot: str | None = None
    ) -> list[Receipt]:
        """Give all of some orders, or of those in a table, or none."""
        if isinstance(orders, str | os.PathLike):
            table = read_orders(orders, lambda: (self.now, True))
            with table.blame():
                return self.add_tasks(table.orders, robot)
        given = list(map(named, orders))
        return self._change(lambda desk: desk.add(given), robot)

    def cancel_task(self, task: str, robot: str | None = None, *, unloaded: bool = False) -> None:
        """Withdraw a task, or raise InputError. With `unloaded`, take its load off the body."""
        self._change_load(Desk.cancel, task, robot, unloaded)

    def restart_task(self, task: str, robot: str | None = None, *, unloaded: bool = False) -> None:
        """Have a task begun afresh whose robot is dead, stuck or paused."""
        self._change_load(Desk.restart, task, robot, unloaded)

    def set_priority(self, task: str, priority: int, robot: str | None = None) -> None:
        """Change that of an open task."""
        self._change(lambda desk: desk.set_priority(task, priority), robot)

    def pause(self, name: str = '', robot: str | None = None) -> Confirmation:
        """Have one robot stand, or all. A command goes to one `robot`, or to all that run."""
        return self._command(PAUSE, name, robot)

    def drain(self, name: str = '', robot: str | None = None) -> Confirmation:
        """Have one robot finish the task in hand and take no more, or all."""
        return self._command(DRAIN, name, robot)

    def resume(self, name: str = '', robot: str | None = None) -> Confirmation:
        """Undo `pause` and `drain`, for one robot or for all."""
        return self._command(RESUME, name, robot)

    def close_zone(self, zone: str, robot: str | None = None) -> Confirmation:
        """Keep the robots out of a zone of the site."""
        return self._command(CLOSE, zone, robot)

    def open_zone(self, zone: str, robot: str | None = None) -> Confirmation:
        """Undo `close_zone`."""
        return self._command(OPEN, zone, robot)

    def tasks(self, robot: str | None = None) -> list[TaskStatus]:
        """List the tasks as one robot knows them; by default the first by name."""
        return self.robots[self._asked(robot)[0]].statuses()

    def status(self, task: str, robot: str | None = None) -> TaskStatus | None:
        """Give one task of that list; None if the robot does not know it."""
        return self.robots[self._asked(robot)[0]].status(task)

    def members(self, robot: str) -> list[str]:
        """Name the robots that one counts as its team at present, itself included."""
        return list(self._team.mates[self._running(robot)].members)

    def run(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Let time pass. Return True as soon as `until` holds, which is asked at each step."""
        end = self.now + seconds
        while not (until and until()):
            if self.now >= end - 1e-9:
                return False
            self._team.run(min(_STEP, end - self.now))
        return True

    def set_radio(self, radio: str) -> None:
        """Change the radio."""
        self._team.set_radio(radio)

    def partition(self, *names: str) -> None:
        """Cut some robots off from all others that there are now, until `heal`."""
        for inside, outside in itertools.product(names, self.bodies.keys() - set(names)):
            self.cut(inside, outside)
            self.cut(outside, inside)

    def cut(self, sender: str, receiver: str) -> None:
        """Lose every packet in one direction between two robots, until `heal`."""
        self._team.cut(self._known(sender), self._known(receiver))

    def heal(self) -> None:
        """End every partition and cut."""
        self._team.heal()

    def _known(self, name: str) -> str:
        if name not in self.bodies:
            raise InputError(unknown('robot', name, list(self.bodies)))
        return name

    def _running(self, name: str) -> str:
        if self._known(name) not in self.robots:
            raise InputError('it has been killed', f'robot {name!r}')
        return name

    def _asked(self, robot: str | None) -> list[str]:
        if robot is None and not self.robots:
            raise InputError('no robot is running')
        return sorted(self.robots) if robot is None else [self._running(robot)]

    def _change(self, change: Callable[[Desk], _T], robot: str | None, copies: int = 2) -> _T:
        """Give the answer of the first robot that accepts, once so many have."""
        answers, errors = list[_T](), list[InputError]()
        for name in self._asked(robot):
            try:
                answers.append(change(self.robots[name].desk))
            except InputError as error:
                if not (isinstance(error, Refusal) and error.try_another):
                    errors.insert(0, error)
                    break
                errors.append(error)
            self._step(name)
            if len(answers) == copies:
                break
        if not answers:
            raise errors[0]
        return answers[0]

    def _change_load(
        self, change: Callable[[Desk, str, bool], None], task: str, robot: str | None, off: bool
    ) -> None:
        records = [self.robots[name].ledger.find(task) for name in self._asked(robot) if off]
        self._change(lambda desk: change(desk, task, off), robot)
        for record in filter(None, records):
            carriers = {event.robot for event in record.of(EventKind.STOP_DONE)}
            for body in (self.bodies[name] for name in carriers & self.bodies.keys()):
                body.load = None if body.has_load_of(record.task) else body.load

    def _command(self, action: str, subject: str, robot: str | None) -> Confirmation:
        desks = {name: self.robots[name].desk for name in self._asked(robot)}
        known = merged(line for desk in desks.values() for line in desk.controls.lines)

        def give(desk: Desk) -> list[Control]:
            desk.confirm(known)
            desk.command(action, subject)
            return desk.controls.lines

        lines, confirmed = self._change(give, robot, copies=1), set()
        for name, desk in desks.items():
            with contextlib.suppress(InputError):
                desk.confirm(lines)
                if action == CLEAR:
                    desk.command(action, subject)
                confirmed.add(name)
            self._step(name)
        robots = {name for desk in desks.values() for name in desk.controls.robots}
        return Confirmation.of(confirmed, robots)

    def _tick(self) -> None:
        for body in self.bodies.values():
            body.advance(self.now - body.time)
        if self._solid:
            self.contacts += [(self.now, *pair) for pair in touching(self.bodies.values())]
        for name in self.robots:
            self._team.place(name, *self.bodies[name].position)
            self._step(name)

    def _remind(self, name: str) -> None:
        if name in self.robots:
            self.robots[name].remind(self.now)

    def _hear(self, receiver: str, sender: str, state: TrafficState) -> None:
        if receiver in self.robots:
            self.robots[receiver].hear(sender, state, self.now)

    def _follow(self, name: str) -> None:
        if name in self.robots and self.robots[name].has_news:
            self._step(name)

    def _step(self, name: str) -> None:
        self.robots[name].step(self.now, self.now + self._errors.get(name, 0.0))


class _SteppingTeam(SimulatedTeam):
    """Calls `on_step` with a member's name after each of its steps, as a robot's node does."""

    def __init__(self, radio: str, seed: int, on_step: Callable[[str], None]) -> None:
        super().__init__(radio, seed)
        self._on_step = on_step
        self.simulation = self._team

    def cut(self, sender: str, receiver: str) -> None:
        self._team.cut(sender, receiver)

    def _follow(self, member: LiveMember) -> None:
        super()._follow(member)
        self._on_step(member.name)
