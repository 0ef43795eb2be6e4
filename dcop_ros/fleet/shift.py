"""A robot at a task's stop: whether it may work, and what it notes if it cannot get there."""

from dcop_ros.fleet.backlog import Backlog
from dcop_ros.fleet.body import Body
from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.facts import RobotFacts
from dcop_ros.fleet.jobs import ATTEMPTS, Jobs
from dcop_ros.fleet.ledger.gossip import Gossip
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import EventKind, Record
from dcop_ros.fleet.routing.planner import RoutePlanner


class Shift:
    """Call `work` at each step, after steering."""

    def __init__(
        self,
        body: Body,
        ledger: Ledger,
        clock: FleetClock,
        gossip: Gossip,
        backlog: Backlog,
        planner: RoutePlanner,
        patience: float,
    ) -> None:
        self.jobs = Jobs(body, ledger, clock, patience)
        self.waits_for = ''
        """What keeps it from the work at the stop where it is."""
        self._body, self._ledger, self._clock, self._gossip = body, ledger, clock, gossip
        self._backlog, self._planner, self._patience = backlog, planner, patience
        self._name, self._tidied = planner.mate.name, -1

    def work(self, task: str, arrived: bool, now: float) -> None:
        """Begin, go on with or drop the job at the next stop of a task."""
        jobs, gossip, record = self.jobs, self._gossip, self._ledger.open.get(task)
        if (own := jobs.record) and not jobs.is_for(record):
            jobs.drop('it has ended' if own.end else 'another robot has it')
        there = record is not None and arrived
        self.waits_for = self._hindrance(record, now) if record and there else ''
        if self.waits_for or not there:
            jobs.drop(f'it waits for {self.waits_for}' if there else 'it was moved away')
        elif record and not jobs.record:
            jobs.announce(record)
        if (own := jobs.record) and not jobs.job and self._ledger.is_saved(own):
            jobs.begin(now)
        # An answer lasts only as long as the question.
        gossip.ask(record if record and not jobs.job and gossip.may_lag(record) else None)
        self._body.work(jobs.job)

    def give_up(self, task: str, kind: EventKind, cause: str) -> None:
        """Note that the robot lets go of the task that it was bound for."""
        ledger, time = self._ledger, self._clock.time
        if self.jobs.record:
            self.jobs.drop(cause)
        elif record := ledger.open.get(task):
            record = ledger.note(record, time, kind, cause, record.stop)
            if len({event.robot for event in record.of(EventKind.BLOCKED)}) >= ATTEMPTS:
                cause = f'{ATTEMPTS} robots could not get there'
                ledger.note(record, time, EventKind.FAILED, cause)

    def close_lost_work(self) -> None:
        """Note that work which was begun under this robot's name is no longer under way."""
        ledger, own, cause = self._ledger, self.jobs.record, 'it was restarted during the work'
        if self._tidied != ledger.version:
            for record in [each for each in ledger.open.values() if each.at_work]:
                stops = [start.number for start in record.at_work if start.robot == self._name]
                if stops and record is not own:
                    ledger.note(record, self._clock.time, EventKind.INTERRUPTED, cause, stops[0])
            self._tidied = ledger.version

    def _hindrance(self, record: Record, now: float) -> str:
        """Say what a robot that is at a task's stop must wait for; nothing if it may work."""
        name, task, begun = record.name, self._backlog.tasks.get(record.name), self.jobs.record
        if task is None or self._planner.holds != name:
            return "the team's consent"
        team = self._planner.mate.members
        others = (facts for robot, facts in team.items() if robot != self._name)
        lacking = task.need - 1 - sum(RobotFacts.read(facts).at == name for facts in others)
        if not begun and now > task.latest and not record.at_work:
            self._backlog.avoid(name, now + self._patience)
            return 'its expiry'
        if lacking > 0 or any(e.robot == self._name for e in record.of(EventKind.DONE)):
            return 'the other robots that it needs'
        if not begun and now < task.earliest:
            return 'its earliest time'
        return '' if begun or self._gossip.is_current(record) else "the team's news of it"
