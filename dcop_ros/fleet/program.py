"""The program of a robot in a fleet. Real and simulated robots run this one.

A step goes one way through its parts:

    hear     the team's news goes into the `Ledger`, the `Controls` and the `FleetClock`
    watch    the body's senses and events go into the `Condition`, `Pilot` and `Jobs`
    plan     `Sequels` and `Loads` make tasks, and the `RoutePlanner` picks from the `Backlog`
    act      a destination goes to the `Pilot` and `Docking`, and the `Shift` gives the body a job
    tell     the team gets the facts of all parts

A robot that cannot get on hands its tasks over, but for one whose load it carries.
"""

import math

from dcop_ros.errors import InputError
from dcop_ros.fleet.backlog import Backlog
from dcop_ros.fleet.body import Body, Destination
from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.closures import ZonedFloor
from dcop_ros.fleet.condition import Condition
from dcop_ros.fleet.desk import Desk
from dcop_ros.fleet.docking import Docking
from dcop_ros.fleet.facts import RobotFacts, other_sites, robots_in
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.ledger.controls import Controls
from dcop_ros.fleet.ledger.gossip import Gossip
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import EventKind, Record
from dcop_ros.fleet.loads import Loads
from dcop_ros.fleet.pilot import Manner, Pilot
from dcop_ros.fleet.routing.planner import RoutePlanner
from dcop_ros.fleet.routing.reasons import Obstacles, Prospect
from dcop_ros.fleet.sequels import Sequels
from dcop_ros.fleet.settings import RobotSettings
from dcop_ros.fleet.shift import Shift
from dcop_ros.fleet.states import STANDING, Purpose, RobotState, Situation, Snapshot, state_in
from dcop_ros.fleet.statuses import Describer, TaskStatus
from dcop_ros.fleet.tasks import Task
from dcop_ros.fleet.traffic.signals import Radio, TrafficState
from dcop_ros.fleet.traffic_pilot import TrafficPilot
from dcop_ros.fleet.whereabouts import Whereabouts
from dcop_ros.team import Mate, Members

_CATCHING_UP = (10.0, 60.0)  # seconds that a new robot waits at least and at most to agree
_QUIET = 3.0  # seconds without news, after which it waits no longer than the least
_RESAVE = 2.0  # seconds between tries to write to a full disk
_COMPANY = 'has met a robot'  # a note in the journal


class RobotProgram:
    """Its `mate` must have been made with `team_options`.

    Call `step` a few times a second, after each use of its `desk`, and whenever it `has_news`.
    Under traffic control it sends states on the `radio`, and must be given others' by `hear`.
    """

    def __init__(
        self,
        mate: Mate,
        body: Body,
        ledger: Ledger,
        settings: RobotSettings,
        floor: Floor,
        radio: Radio | None = None,
    ) -> None:
        self.name, self.ledger, self.settings = mate.name, ledger, settings
        self.state = RobotState.JOINING
        self.clock, self.controls = FleetClock(mate.name), Controls(mate.name, ledger)
        self.floor = floor
        """Its map, whatever zones are closed."""
        self.zoned = floor = ZonedFloor(floor, settings)
        self.planner = RoutePlanner(mate, settings.rules, floor.distance, settings.seed)
        self.planner.queues = bool(settings.traffic and settings.traffic.queues)
        self.pilot = Pilot(body, floor, settings)
        if settings.traffic:
            if radio is None:
                raise InputError('traffic control needs a radio', f'robot {mate.name!r}')
            self.pilot = TrafficPilot(mate, body, ledger, settings, floor, radio)
        self._mate, self._body = mate, body
        self._gossip = Gossip(mate.name, ledger, relays=settings.rules.reach < math.inf)
        self._backlog = Backlog(mate.name, ledger, self.clock)
        self._obstacles = Obstacles(settings.rules, floor.distance)
        self._condition, self._docking = Condition(settings, floor), Docking(body, settings)
        self._where = Whereabouts(settings, self.planner, self._condition, self._backlog, floor)
        self._shift = Shift(
            body, ledger, self.clock, self._gossip, self._backlog, self.planner, settings.patience
        )
        self._jobs = self._shift.jobs
        self._sequels, self._loads = Sequels(ledger, self.clock), Loads(ledger, self.clock)
        self.desk = Desk(
            mate, ledger, self.controls, self.clock, self.pilot, settings.site, lambda: self._now
        )
        self._now, self._began, self._saved_at = 0.0, math.inf, -math.inf
        self._ready = self._stopped = self._paused = self._draining = False
        self._purpose = Purpose.NONE
        self._ways = floor.ways
        self._seen: tuple[Members, object] = ({}, None)
        self._shared: object = None

    @property
    def has_news(self) -> bool:
        """Whether the team has changed since the last step."""
        mate, (members, values) = self._mate, self._seen
        return not self._stopped and (mate.members is not members or mate.provisional != values)

    @property
    def trouble(self) -> str:
        """Why the robot can take no tasks at present, whatever an operator has told it."""
        return self._unfit() or self._condition.rest

    @property
    def warnings(self) -> dict[str, str]:
        """What its operator should know, by what it is about."""
        warnings = {
            'takes no tasks': self.trouble,
            'journal': self.ledger.trouble,
            'clock': self.clock.trouble,
            'site': other_sites(self.name, self._own_facts().site, self._mate.members),
            **self.pilot.warnings,
        }
        return {} if self._mate.joining else {key: text for key, text in warnings.items() if text}

    def step(self, now: float, day: float) -> None:
        """Go on. `now` is seconds from 0 up on a clock that never steps, and `day` the time."""
        if not self._stopped:
            self._now = now
            self._hear(day)
            self._watch()
            self._plan()
            self._act()
            self._tell()

    def stop(self) -> None:
        """Stop the body and its work for good."""
        if not self._stopped:
            self._stopped, self.state = True, RobotState.HALTED
            self._jobs.drop('it was shut down')
            self._body.work(None)
            self._body.dock(None)
            self.pilot.leave(self._condition.robot.position, self._now, self._docking.spur)

    def add(self, task: Task) -> bool:
        """Accept a task for the fleet, or raise InputError; say whether it is new."""
        return self.desk.add([task])[0].new

    def hear(self, sender: str, state: TrafficState, now: float) -> None:
        """Take another robot's word on traffic. `now` is on the clock of `step`."""
        if isinstance(self.pilot, TrafficPilot):
            self.pilot.hear(sender, state, now)

    def remind(self, now: float) -> None:
        """Do what it has asked its radio to remind it of."""
        if isinstance(self.pilot, TrafficPilot):
            self.pilot.traffic.remind(now)

    def statuses(self) -> list[TaskStatus]:
        """Describe all tasks, in the order in which they were added."""
        records = sorted(self.ledger.records.values(), key=lambda record: record.events[0])
        return self.describe(records)

    def describe(self, records: list[Record]) -> list[TaskStatus]:
        """Describe some tasks of the ledger."""
        return list(map(self._describer(records).status, records))

    def status(self, name: str) -> TaskStatus | None:
        """Describe the open task of a name, or else the one that finished last."""
        record = self.ledger.find(name)
        return self._describer([record]).status(record) if record else None

    def snapshot(self) -> Snapshot:
        """Describe the robot."""
        senses, goal = self._condition.senses, self.pilot.destination
        return Snapshot(
            self.name,
            self.state,
            senses.pose,
            senses.charge,
            goal.task if goal else '',
            self._backlog.load,
            tuple(self.planner.route),
            goal.place if goal else None,
            self._shift.waits_for or self.pilot.waits_for,
            self.trouble or self._own_facts().barred,
            self.pilot.held,
            self.pilot.width,
            self._paused,
            self._draining,
            self.controls.closed,
            self.controls.robots,
        )

    def _hear(self, day: float) -> None:
        now, team, gossip = self._now, self._mate.members, self._gossip
        self.clock.update(team, now, day)
        self._backlog.mind_clock(now)
        gossip.hear(team, now)
        controls, others = self.controls, robots_in(team)
        others.pop(self.name, None)
        controls.hear(others, now)
        self._paused, self._draining = controls.pauses(self.name), controls.drains(self.name)
        self.zoned.closed = controls.closed
        self.pilot.forget(controls.cleared, others)
        if len(team) > 1:
            self.ledger.remember(_COMPANY, True)
        if self.ledger.trouble and now >= self._saved_at + _RESAVE:
            self._saved_at = now
            self.ledger.try_saving()
        self._began = min(self._began, now)
        if not self._ready and not self._mate.joining:
            waited, (least, most) = now - self._began, _CATCHING_UP
            quiet = waited > least and now > gossip.learnt_at + _QUIET
            self._ready = ((gossip.agrees or quiet) and controls.agrees) or waited > most

    def _watch(self) -> None:
        now, condition = self._now, self._condition
        condition.sense(self._docking.sense(self._body.sense()), now)
        events = self._body.events()
        if self._mate.shut_out:
            condition.halt = self._mate.error
        if self.zoned.ways is not self._ways:
            self._ways = self.zoned.ways
            self._obstacles = Obstacles(self.settings.rules, self.zoned.distance)
            self.planner.forget_ways()
            self._where.berths.forget_ways()
        if end := self._jobs.watch(events, now, condition.halt):
            if not end.success:
                self._backlog.avoid(end.job.task.name, now + self.settings.patience / 3)
            elif end.job.stop + 1 == len(end.job.task.stops):
                condition.setbacks = 0
        goal, here = self.pilot.destination, condition.robot.position
        undocked = self._docking.watch(events, now)
        if goal and goal.task and (cause := self._unfit()):
            self._shift.give_up(goal.task, EventKind.GAVE_UP, cause)
        elif (
            not condition.halt
            and (cause := self.pilot.watch(here, events, now) or undocked)
            and goal
        ):
            pause = condition.set_back(cause, now)
            if goal.task and goal.task != self._backlog.load:  # others get the first try
                self._backlog.avoid(goal.task, now + 3 * pause)
            elif not goal.task:
                self._where.berths.avoid(goal.place, now + 3 * pause)
            self._shift.give_up(goal.task, EventKind.BLOCKED, cause)
        elif goal and goal.task not in ('', self._backlog.load) and self.pilot.barred:
            self._backlog.avoid(goal.task, now + self.settings.patience)
            self._shift.give_up(goal.task, EventKind.GAVE_UP, self.pilot.barred)
        elif goal and not goal.task and self.pilot.barred:
            self._where.berths.avoid(goal.place, now + self.settings.patience)

    def _unfit(self) -> str:
        """Say why it can do no task, through no fault of any."""
        condition = self._condition
        if condition.halt or self._docking.trouble or condition.flat:
            return condition.halt or self._docking.trouble or 'its battery is flat'
        # It would forget at a restart what it has done, and a robot that heard of it may be gone
        # by then. Work under way is finished.
        forgetful = self.ledger.trouble and not self._jobs.job
        return 'its journal cannot be written' if forgetful else ''

    def _plan(self) -> None:
        now, backlog, planner = self._now, self._backlog, self.planner
        if self.settings.returns_loads:
            self._loads.update()
        if self._ready:
            if not self._condition.halt:
                self._shift.close_lost_work()
            self._sequels.update()
            backlog.expire(self._mate.members, now, lone=not self.ledger.recall(_COMPANY))
        backlog.update(now, self._allowed())
        goal = self.pilot.destination
        task = backlog.tasks.get(goal.task) if goal and self.pilot.arrived else None
        at_hand = task.name if task and now >= task.earliest else ''
        planner.modest = self._condition.setbacks > 0
        robot, pinned = self._condition.robot, backlog.load or at_hand
        if robot.home and self.zoned.barrier([robot.position, robot.home]):
            robot = robot._replace(home=None)  # every route would end there, and so be refused
        planner.update(robot, backlog.tasks, now, pinned=pinned, ready=self._ready)

    def _allowed(self) -> list[str] | None:
        """Name the only tasks that it may have, besides its load; None if it may have any."""
        if self.trouble:
            return []
        if self._paused:
            return [self._jobs.job.task.name] if self._jobs.job else []
        return self.planner.route[:1] if self._draining else None

    def _act(self) -> None:
        condition, pilot, here = self._condition, self.pilot, self._condition.robot.position
        paused, docking = self._paused and not self._jobs.job, self._docking
        situation = Situation(bool(condition.halt), self._ready, bool(condition.rest))
        situation = situation._replace(paused=paused)
        goal, (self._purpose, place, task) = pilot.destination, (Purpose.NONE, None, '')
        if state_in(situation) not in STANDING:
            at = goal.place if goal and pilot.arrived else None
            choice = self._where.choose(at, bool(self.trouble), bool(self._jobs.job), self._now)
            self._purpose, place, task = choice
        if place is None:
            goal = None
        elif goal is None or (goal.place, goal.task) != (place, task):
            named = self.settings.site.place_at(place) if self.settings.site else None
            goal = Destination(place, task, named.yaw if named else None)
        if state_in(situation) not in STANDING or (condition.rest and not docking.docked):
            charger = place if self._purpose is Purpose.CHARGE else None
            docking.aim(charger, goal is pilot.destination and pilot.arrived, goal is not None)
        pilot.steer(goal, here, self._now, self._manner(goal, paused))
        stands = paused or not self._ready or bool(condition.senses.trouble)
        docking.act(pilot.has_spur, stands, self._now)
        self._shift.work(task, pilot.arrived, self._now)
        there, working = goal is None or pilot.arrived, self._jobs.job is not None
        self.state = state_in(
            situation._replace(purpose=self._purpose, there=there, working=working)
        )

    def _manner(self, goal: Destination | None, paused: bool) -> Manner:
        condition, there = self._condition, goal is self.pilot.destination and self.pilot.arrived
        manner = Manner(condition.senses.pose is not None, paused or bool(condition.halt))
        if spur := self._docking.spur:
            return manner._replace(busy=math.inf, spur=spur)
        if goal and (task := self._backlog.tasks.get(goal.task)):
            busy = self._jobs.left(self._now) if there and self._jobs.record else None
            holders = self.planner.holders(task.name) if task.need > 1 else []
            seat = sum(name < self.name for name in holders)
            return manner._replace(stay=task.work, busy=busy, seat=seat, seats=task.need)
        charging = goal and there and self._purpose is Purpose.CHARGE
        return manner._replace(busy=math.inf) if charging else manner

    def _own_facts(self) -> RobotFacts:
        holds, goal = self.planner.holds, self.pilot.destination
        at = holds if goal and goal.task == holds and self.pilot.arrived else ''
        skills, lives = self.settings.robot.skills, tuple(self.ledger.lives)
        site, trouble = self.settings.site, self.trouble
        if not trouble and self._paused and not self._jobs.job:
            trouble = 'it is paused'
        elif not trouble and self._draining and not self.planner.route:
            trouble = 'it is drained'
        barred = self._where.barrier if self._backlog.load else ''
        return RobotFacts(skills, lives, trouble, holds, at, site.digest if site else '', barred)

    def _tell(self) -> None:
        mate = self._mate
        facts = self.planner.facts | self.clock.facts | self._where.berths.facts
        facts |= self._own_facts().plain | self.pilot.facts | self.controls.facts
        if (stride := self.settings.rules.reach / 8) < math.inf:  # so that driving seldom tells
            position = self._condition.robot.position
            facts['x'], facts['y'] = (round(at / stride) * stride for at in position)
        if facts | self._gossip.facts != self._shared:
            self._gossip.refresh(self._now)
            self._shared = facts = facts | self._gossip.facts
            mate.share(facts)
        self.planner.pose(self._where.berths)
        self._seen = (mate.members, mate.provisional)

    def _describer(self, records: list[Record]) -> Describer:
        team = {name: RobotFacts.read(facts) for name, facts in self._mate.members.items()}
        team[self.name], planner, backlog = self._own_facts(), self.planner, self._backlog
        unloaded = (each for each in records if not (each.end or each.pickup or each.awaits))
        waiting = (each.rest for each in unloaded if not each.task.every)
        tasks = [
            backlog.on_steady_clock(t) for t in waiting if len(planner.holders(t.name)) < t.need
        ]
        robot = self._condition.robot
        found = {} if self.trouble else self._obstacles.find(robot, tasks, self._now)

        def prospect(task: Task) -> Prospect:
            return Prospect(robot.skills, found.get(task.name), busy=not planner.idle)

        parts, far = (self.clock, self.zoned, backlog), self.settings.talking_range
        where = self.settings.site, robot.position
        return Describer(self.name, team, *parts, planner.holders, prospect, far, *where)
