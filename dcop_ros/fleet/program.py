"""The program of a robot in a fleet. Real and simulated robots run this one.

A step goes one way through its parts:

    hear     the team's news goes into the `Ledger` and the `FleetClock`
    watch    the body's senses and events go into the `Condition`, `Pilot` and `Jobs`
    plan     the `RoutePlanner` picks from the `Backlog`
    act      a destination goes to the `Pilot`, and a job to the body
    tell     the team gets the facts of all parts

A robot that cannot get on hands its tasks over, but for one whose load it carries.
"""

import math

from dcop_ros.errors import InputError
from dcop_ros.fleet.backlog import Backlog
from dcop_ros.fleet.body import Body, Destination
from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.condition import Condition
from dcop_ros.fleet.facts import RobotFacts
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.jobs import ATTEMPTS, Jobs
from dcop_ros.fleet.ledger.gossip import Gossip
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import EventKind, Record
from dcop_ros.fleet.pilot import Manner, Pilot
from dcop_ros.fleet.routing.planner import RoutePlanner
from dcop_ros.fleet.routing.reasons import Obstacles, Prospect
from dcop_ros.fleet.settings import RobotSettings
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

    Call `step` a few times a second, after `add` and `cancel`, and whenever it `has_news`.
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
        self.clock = FleetClock(mate.name)
        self.planner = RoutePlanner(mate, settings.rules, floor.distance, settings.seed)
        self.planner.queues = bool(settings.traffic and settings.traffic.queues)
        self.pilot = Pilot(body, floor, settings)
        if settings.traffic:
            if radio is None:
                raise InputError('traffic control needs a radio', f'robot {mate.name!r}')
            self.pilot = TrafficPilot(mate, body, ledger, settings, floor, radio)
        self._mate, self._body, self._floor = mate, body, floor
        self._gossip = Gossip(mate.name, ledger, relays=settings.rules.reach < math.inf)
        self._backlog = Backlog(mate.name, ledger, self.clock)
        self._obstacles = Obstacles(settings.rules, floor.distance)
        self._condition = Condition(settings, floor)
        self._where = Whereabouts(
            settings, self.planner, self._condition, self._backlog, floor.distance
        )
        self._jobs = Jobs(body, ledger, self.clock, settings.patience)
        self._now, self._began, self._saved_at = 0.0, math.inf, -math.inf
        self._ready = self._stopped = False
        self._purpose, self._waits_for = Purpose.NONE, ''
        self._grid, self._tidied = floor.grid, -1
        self._seen: tuple[Members, object] = ({}, None)
        self._shared: object = None

    @property
    def floor(self) -> Floor:
        """What it measures its ways on."""
        return self._floor

    @property
    def has_news(self) -> bool:
        """Whether the team has changed since the last step."""
        mate, (members, values) = self._mate, self._seen
        return not self._stopped and (mate.members is not members or mate.provisional != values)

    @property
    def trouble(self) -> str:
        """Why the robot takes no tasks at present."""
        return self._unfit() or self._condition.rest

    @property
    def warnings(self) -> dict[str, str]:
        """What its operator should know, by what it is about."""
        warnings = {
            'takes no tasks': self.trouble,
            'journal': self.ledger.trouble,
            'clock': self.clock.trouble,
            'site': self._other_sites(),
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
            self.pilot.leave(self._condition.robot.position, self._now)

    def add(self, task: Task) -> bool:
        """Accept a task for the fleet, or raise InputError; say whether it is new."""
        return self.ledger.add(task, self.clock.time, self._now)

    def cancel(self, name: str) -> None:
        """Withdraw a task, or raise InputError."""
        self.ledger.cancel(name, self.clock.time)

    def hear(self, sender: str, state: TrafficState, now: float) -> None:
        """Take another robot's word on traffic. `now` is on the clock of `step`."""
        if isinstance(self.pilot, TrafficPilot):
            self.pilot.hear(sender, state, now)

    def remind(self, now: float) -> None:
        """Do what it has asked its radio to remind it of."""
        if isinstance(self.pilot, TrafficPilot):
            self.pilot.traffic.remind(now)

    def clear(self, robot: str) -> None:
        """Note that a silent robot has been taken off the floor, or raise InputError."""
        if not isinstance(self.pilot, TrafficPilot):
            raise InputError('it runs without traffic control', f'robot {self.name!r}')
        self.pilot.traffic.roll.clear(robot)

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
            self._waits_for or self.pilot.waits_for,
            self.trouble,
            self.pilot.held,
            self.pilot.width,
        )

    def _hear(self, day: float) -> None:
        now, team, gossip = self._now, self._mate.members, self._gossip
        self.clock.update(team, now, day)
        self._backlog.mind_clock(now)
        gossip.hear(team, now)
        if len(team) > 1:
            self.ledger.remember(_COMPANY, True)
        if self.ledger.trouble and now >= self._saved_at + _RESAVE:
            self._saved_at = now
            self.ledger.try_saving()
        self._began = min(self._began, now)
        if not self._ready and not self._mate.joining:
            waited, (least, most) = now - self._began, _CATCHING_UP
            quiet = waited > least and now > gossip.learnt_at + _QUIET
            self._ready = gossip.agrees or quiet or waited > most

    def _watch(self) -> None:
        now, condition = self._now, self._condition
        condition.sense(self._body.sense(), now)
        events = self._body.events()
        if self._mate.shut_out:
            condition.halt = self._mate.error
        if self._floor.grid is not self._grid:
            self._grid = self._floor.grid
            self.planner.forget_ways()
        if end := self._jobs.watch(events, now, condition.halt):
            if not end.success:
                self._backlog.avoid(end.job.task.name, now + self.settings.patience / 3)
            elif end.job.stop + 1 == len(end.job.task.stops):
                condition.setbacks = 0
        goal, here = self.pilot.destination, condition.robot.position
        if goal and goal.task and (cause := self._unfit()):
            self._give_up(goal, EventKind.GAVE_UP, cause)
        elif goal and not condition.halt and (cause := self.pilot.watch(here, events, now)):
            pause = condition.set_back(cause, now)
            if goal.task and goal.task != self._backlog.load:  # others get the first try
                self._backlog.avoid(goal.task, now + 3 * pause)
            elif not goal.task:
                self._where.berths.avoid(goal.place, now + 3 * pause)
            self._give_up(goal, EventKind.BLOCKED, cause)
        elif goal and goal.task not in ('', self._backlog.load) and self.pilot.barred:
            self._backlog.avoid(goal.task, now + self.settings.patience)
            self._give_up(goal, EventKind.GAVE_UP, self.pilot.barred)
        elif goal and not goal.task and self.pilot.barred:
            self._where.berths.avoid(goal.place, now + self.settings.patience)

    def _unfit(self) -> str:
        """Say why it can do no task, through no fault of any."""
        condition = self._condition
        if condition.halt or condition.flat:
            return condition.halt or 'its battery is flat'
        # It would forget at a restart what it has done, and a robot that heard of it may be gone
        # by then. Work under way is finished.
        forgetful = self.ledger.trouble and not self._jobs.job
        return 'its journal cannot be written' if forgetful else ''

    def _give_up(self, goal: Destination, kind: EventKind, cause: str) -> None:
        ledger, time = self.ledger, self.clock.time
        if self._jobs.record:
            self._jobs.drop(cause)
        elif record := ledger.open.get(goal.task):
            record = ledger.note(record, time, kind, cause, record.stop)
            if len({event.robot for event in record.of(EventKind.BLOCKED)}) >= ATTEMPTS:
                cause = f'{ATTEMPTS} robots could not get there'
                ledger.note(record, time, EventKind.FAILED, cause)

    def _plan(self) -> None:
        now, backlog, planner = self._now, self._backlog, self.planner
        if self._ready:
            self._close_lost_work()
            backlog.expire(self._mate.members, now, lone=not self.ledger.recall(_COMPANY))
        backlog.update(now, takes_tasks=not self.trouble)
        goal = self.pilot.destination
        task = backlog.tasks.get(goal.task) if goal and self.pilot.arrived else None
        at_hand = task.name if task and now >= task.earliest else ''
        planner.modest = self._condition.setbacks > 0
        robot, pinned = self._condition.robot, backlog.load or at_hand
        planner.update(robot, backlog.tasks, now, pinned=pinned, ready=self._ready)

    def _close_lost_work(self) -> None:
        """Note that work which was begun under this robot's name is no longer under way."""
        if self._tidied != self.ledger.version and not self._condition.halt:
            own, time, cause = (
                self._jobs.record,
                self.clock.time,
                'it was restarted during the work',
            )
            for record in [each for each in self.ledger.open.values() if each.at_work]:
                stops = [start.number for start in record.at_work if start.robot == self.name]
                if stops and record is not own:
                    self.ledger.note(record, time, EventKind.INTERRUPTED, cause, stops[0])
            self._tidied = self.ledger.version

    def _act(self) -> None:
        condition, pilot = self._condition, self.pilot
        situation = Situation(bool(condition.halt), self._ready, bool(condition.rest))
        standing = state_in(situation) in STANDING
        goal, (self._purpose, place, task) = pilot.destination, (Purpose.NONE, None, '')
        if not standing:
            at = goal.place if goal and pilot.arrived else None
            self._purpose, place, task = self._where.choose(at, bool(self.trouble), self._now)
        if place is None:
            goal = None
        elif goal is None or (goal.place, goal.task) != (place, task):
            named = self.settings.site.place_at(place) if self.settings.site else None
            goal = Destination(place, task, named.yaw if named else None)
        pilot.steer(goal, condition.robot.position, self._now, self._manner(goal))
        self._work(self.ledger.open.get(task))
        there, working = goal is None or pilot.arrived, self._jobs.job is not None
        self.state = state_in(
            situation._replace(purpose=self._purpose, there=there, working=working)
        )

    def _manner(self, goal: Destination | None) -> Manner:
        condition, there = self._condition, goal is self.pilot.destination and self.pilot.arrived
        manner = Manner(condition.senses.pose is not None, bool(condition.halt))
        if goal and (task := self._backlog.tasks.get(goal.task)):
            busy = self._jobs.left(self._now) if there and self._jobs.record else None
            holders = self.planner.holders(task.name) if task.need > 1 else []
            seat = sum(name < self.name for name in holders)
            return manner._replace(stay=task.work, busy=busy, seat=seat, seats=task.need)
        charging = goal and there and self._purpose is Purpose.CHARGE
        return manner._replace(busy=math.inf) if charging else manner

    def _other_sites(self) -> str:
        own = self.settings.site.digest if self.settings.site else ''
        robots = (each for each in self._mate.members.items() if 'route' in each[1])
        others = [name for name, facts in robots if RobotFacts.read(facts).site != own]
        others = [name for name in others if name != self.name]
        return f'it is not the same as that of {", ".join(others)}' if others else ''

    def _work(self, record: Record | None) -> None:
        """Begin, go on with or drop the job at the next stop of a task."""
        jobs, gossip, ledger = self._jobs, self._gossip, self.ledger
        if (own := jobs.record) and not jobs.is_for(record):
            jobs.drop('it has ended' if own.end else 'another robot has it')
        there = record is not None and self.pilot.arrived
        self._waits_for = self._hindrance(record) if record and there else ''
        if self._waits_for or not there:
            jobs.drop(f'it waits for {self._waits_for}' if there else 'it was moved away')
        elif record and not jobs.record:
            jobs.announce(record)
        if (own := jobs.record) and not jobs.job and ledger.is_saved(own):
            jobs.begin(self._now)
        # An answer lasts only as long as the question.
        gossip.ask(record if record and not jobs.job and gossip.may_lag(record) else None)
        self._body.work(jobs.job)

    def _hindrance(self, record: Record) -> str:
        """Say what a robot that is at a task's stop must wait for; nothing if it may work."""
        name, task, begun = record.name, self._backlog.tasks.get(record.name), self._jobs.record
        if task is None or self.planner.holds != name:
            return "the team's consent"
        others = (facts for robot, facts in self._mate.members.items() if robot != self.name)
        lacking = task.need - 1 - sum(RobotFacts.read(facts).at == name for facts in others)
        if not begun and self._now > task.latest and not record.at_work:
            self._backlog.avoid(name, self._now + self.settings.patience)
            return 'its expiry'
        if lacking > 0 or any(e.robot == self.name for e in record.of(EventKind.DONE)):
            return 'the other robots that it needs'
        if not begun and self._now < task.earliest:
            return 'its earliest time'
        return '' if begun or self._gossip.is_current(record) else "the team's news of it"

    def _own_facts(self) -> RobotFacts:
        holds, goal = self.planner.holds, self.pilot.destination
        at = holds if goal and goal.task == holds and self.pilot.arrived else ''
        skills, lives = self.settings.robot.skills, tuple(self.ledger.lives)
        site = self.settings.site
        return RobotFacts(skills, lives, self.trouble, holds, at, site.digest if site else '')

    def _tell(self) -> None:
        mate = self._mate
        facts = self.planner.facts | self.clock.facts | self._where.berths.facts
        facts |= self._own_facts().plain | self.pilot.facts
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
        waiting = (each.named_task for each in records if not each.end and not each.pickup)
        tasks = [
            backlog.on_steady_clock(t) for t in waiting if len(planner.holders(t.name)) < t.need
        ]
        robot = self._condition.robot
        found = {} if self.trouble else self._obstacles.find(robot, tasks, self._now)

        def prospect(task: Task) -> Prospect:
            return Prospect(robot.skills, found.get(task.name), busy=not planner.idle)

        parts, far = (self.clock, self._floor, backlog), self.settings.talking_range
        return Describer(
            self.name, team, *parts, planner.holders, prospect, far, self.settings.site
        )
