"""A mission's agent: a policy on a member of the team, and its reports to whoever scores it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from dcop_ros.algorithms.registry import configure
from dcop_ros.maps.geometry import Point
from dcop_ros.model.pricing import Pricer
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import Value
from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.rounds.status import Decision
from dcop_ros.protocol.solve.agent import Agent
from dcop_ros.protocol.timing import Timing
from dcop_ros.scenarios.choices import UNITS
from dcop_ros.scenarios.mission import Scenario
from dcop_ros.scenarios.signals import Reading, Status
from dcop_ros.team import Mate

_MOST_AWAITED = 20


def member_options(scenario: Scenario) -> dict[str, Any]:
    """Give the solver, seed and timing of a scenario's members."""
    settings = scenario.settings
    timing = Timing(
        silence=settings.silence,
        resend=0.05,
        beat=0.08,
        gather=0.004,
        retry=0.25,
        overdue=120.0,  # agents act on provisional values, and a stale decision is of no use
        regroup=0.0,
        round_limit=2 * settings.step,  # a later answer is to a question that has passed
    )
    timing = replace(timing, **settings.timing())
    solver = configure(scenario.algorithm, scenario.parameters, live=True)
    return {'solver': solver, 'seed': settings.seed, 'timing': timing}


def mate_options(scenario: Scenario) -> dict[str, Any]:
    """Give the keyword arguments of a scenario's mates."""
    radius = scenario.mission.policy.radius(scenario.settings, scenario.grid)
    return {'near': radius, 'cost_resolution': 1.0 if scenario.mission.in_units else 0.001}


class Output(NamedTuple):
    """What is new: to tell the world, and to drive to."""

    status: Status | None = None
    goal: Point | None = None


class MissionAgent:
    """The driver gives it readings, and calls `poll` after each, and each step of the member.

    `sent` gives the bytes that the agent has put on the radio.
    """

    def __init__(
        self, scenario: Scenario, mate: Mate, member: LiveMember, sent: Callable[[], int]
    ) -> None:
        self.policy = scenario.mission.policy(mate, scenario.settings, scenario.grid)
        self.member = member
        self._reporter = Reporter(member, sent, UNITS if scenario.mission.in_units else 1)
        self._goal: Point | None = None
        self._others: Mapping[str, Value] = {}

    @property
    def error(self) -> str:
        """What keeps it from deciding."""
        return self.member.error

    def sense(self, reading: Reading, now: float) -> None:
        """Take a reading of the agent's own sensors."""
        self.policy.sense(reading, now)
        self._reporter.read(reading.serial)

    def poll(self, now: float) -> Output:
        """Let the policy act, if anything has changed."""
        others = self._others
        if self.policy.follows_others:
            self._others = self.member.others
        if not self._reporter.has_news() and others == self._others:
            return Output()
        value, goal = self.policy.act(now)
        new, self._goal = None if goal == self._goal else goal, goal
        return Output(self._reporter.report(value), new)

    def explain(self) -> tuple[list[str], dict[str, str]] | None:
        """Give what it plans to do, and why not each other thing, if its policy says."""
        return self.policy.explain()


class Reporter:
    """Makes an agent's statuses. `units` of its costs are a point; with 0 it tells no losses."""

    def __init__(self, member: LiveMember, sent: Callable[[], int], units: int = 0) -> None:
        self.member = member
        self._units = units
        self._status: Status | None = None
        self._seen: object = None
        self._owed = False
        self._decision: Decision | None = None
        self._version = 0
        self._unanswered: list[tuple[int, int]] = []  # versions, and the readings behind them
        self._solver: Agent | None = None
        self._sent = sent
        self._earlier_messages = 0

    def read(self, serial: int) -> None:
        """Note a reading, which is owed a status."""
        status = self._status or Status(self.member.name, '', 0)
        self._status, self._seen, self._owed = status._replace(serial=serial), None, True

    def has_news(self) -> bool:
        """Say whether the member has changed since the last call. Ask after each of its steps."""
        member, before = self.member, self._seen
        if member.agent is not self._solver:
            self._earlier_messages, self._solver = self._messages(), member.agent
        seen = (member.news, member.version, member.provisional, member.decision, member.settled)
        self._seen = seen
        return self._status is not None and seen != before

    def report(self, value: str) -> Status | None:
        """Give the status of an agent that acts on a value, if that is new or owed."""
        member, before = self.member, self._status
        if before is None:
            return None
        if member.version != self._version:
            self._version = member.version
            self._unanswered.append((member.version, before.serial))
            del self._unanswered[1:-_MOST_AWAITED]
        status = before._replace(value=value)
        if member.decision and member.decision is not self._decision:
            self._decision = member.decision
            status = self._decided(status, member.decision)
        answered = not member.holds_rounds or bool(member.decision and not self._unanswered)
        status = status._replace(
            settled=answered and not member.joining,
            neighbours=tuple(member.problem.view.neighbours),
            heard=tuple(
                n
                for n, told in member.announcements.items()
                if not told.brief and n != member.name
            ),
        )
        if status == before and not self._owed:
            return None
        status = status._replace(
            messages=self._messages(), bytes=self._sent(), beacons=member.announced
        )
        self._status, self._owed = status._replace(answers=-1, options=(), losses=()), False
        return status

    def _decided(self, status: Status, decision: Decision) -> Status:
        status, part = status._replace(rounds=status.rounds + 1), decision.problem.data
        if answered := [each for each in self._unanswered if each[0] <= self.member.answered]:
            del self._unanswered[: len(answered)]
            status = status._replace(answers=answered[0][1])
        values = {**decision.others, **decision.values}
        told = self._units and decision.feasible and part
        if told and values.keys() >= part.variables.keys() >= {status.agent}:
            options = tuple(map(str, part.variables[status.agent].values))
            losses = tuple(loss / self._units for loss in _losses(part, status.agent, values))
            return status._replace(options=options, losses=losses)
        return status

    def _messages(self) -> int:
        if self._solver is None:
            return self._earlier_messages
        tally = self._solver.tally
        return self._earlier_messages + tally.messages + tally.setup_messages


def _losses(part: Problem, agent: str, values: Mapping[str, Value]) -> tuple[float, ...]:
    """Give what the team would lose by each of an agent's values, the rest kept."""
    pricer = Pricer(part)
    indices = pricer.indices({name: values[name] for name in part.variables})
    costs = [
        pricer.scale.sign * pricer.scale.to_user(pricer.units({**indices, agent: index}))
        for index in range(len(part.variables[agent].values))
    ]
    return tuple(cost - costs[indices[agent]] for cost in costs)
