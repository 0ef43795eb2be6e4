"""The fleet's robots in a simulated mission: a program each, on the world's bodies."""

import contextlib
import math
from collections.abc import Mapping

from dcop_ros.algorithms.registry import configure
from dcop_ros.errors import InputError
from dcop_ros.fleet import Floor, Ledger, RobotProgram, team_options
from dcop_ros.fleet.ledger.store import Store
from dcop_ros.fleet.traffic.airwaves import Airwaves
from dcop_ros.fleet.traffic.signals import TrafficState
from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.timing import Timing
from dcop_ros.scenarios.running.dispatch import Dispatcher
from dcop_ros.scenarios.running.robot_agent import RobotAgent
from dcop_ros.scenarios.running.scorer import Scorer
from dcop_ros.scenarios.signals import Reading
from dcop_ros.scenarios.world import FleetWorld
from dcop_ros.sim.team import Team
from dcop_ros.team import Mate

_WARM_UP = 2.0  # seconds
_LONGEST_PAUSE = 0.25  # seconds between a program's steps, however long those of the world are


class SimulatedRobots:
    """A robot keeps its journal through a restart. All clocks agree."""

    def __init__(self, scorer: Scorer, world: FleetWorld, team: Team[LiveMember]) -> None:
        self.agents: dict[str, RobotAgent] = {}
        self._scorer, self._world, self._team = scorer, world, team
        self._dispatcher = Dispatcher(scorer.scenario, world)
        self._airwaves = Airwaves(team, self._hear, self._remind)
        self._journals = {name: Store(life) for life, name in enumerate(world.agents, 1)}

    def make(self, name: str, incarnation: int) -> LiveMember:
        """Start a robot's program, and give its member."""
        scenario, sent = self._scorer.scenario, self._team.air.bytes
        settings = self._world.robot_settings(scenario, name)
        options = team_options(settings)
        member = LiveMember(
            name,
            configure(scenario.algorithm, scenario.parameters, live=True),
            incarnation=incarnation,
            seed=settings.seed,
            timing=Timing(**options.pop('timing')),
            confides=options.pop('beliefs'),
        )
        mate, ledger = Mate(member, **options), Ledger(name, self._journals[name])
        body, floor = self._world.body(name), Floor(scenario.grid)
        program = RobotProgram(mate, body, ledger, settings, floor, self._airwaves.radio(name))
        self.agents[name] = RobotAgent(program, member, lambda: sent.get(name, 0))
        self._step(name)
        return member

    def warm_up(self) -> None:
        """Let the robots meet before the world's time begins, as they do over ROS."""
        for name in self.agents:
            self._team.air.place(name, self._world.read(name)[1:3])
        while self._team.now < _WARM_UP:
            self._team.run(_LONGEST_PAUSE)
            self._step_all()
        self._team.air.bytes.clear()

    def read(self, readings: Mapping[str, Reading]) -> None:
        """Hand over the new tasks, and have each robot go on from its body's new state."""
        for name, task in self._dispatcher.due(self.agents, _WARM_UP):
            with contextlib.suppress(InputError):  # it is given again later
                self.agents[name].program.add(task)
                self._dispatcher.accepted(task)
        for name, agent in self.agents.items():
            agent.reporter.read(readings[name].serial)
        self._step_all()
        for name, agent in self.agents.items():
            pilot = agent.program.pilot
            self._scorer.floors[name] = (tuple(pilot.held), pilot.width, pilot.waits_for)
        step = self._world.step
        for number in range(1, parts := math.ceil(step / _LONGEST_PAUSE)):
            self._team.at(self._team.now + step * number / parts, self._step_all)

    def poll(self, name: str) -> None:
        """Follow a step of a robot's member."""
        if self.agents[name].program.has_news:
            self._step(name)
        else:
            self._report(name)

    def _hear(self, receiver: str, sender: str, state: TrafficState) -> None:
        if receiver in self.agents:
            self.agents[receiver].program.hear(sender, state, self._team.now)

    def _remind(self, name: str) -> None:
        if name in self.agents:
            self.agents[name].program.remind(self._team.now)

    def _step_all(self) -> None:
        for name in self.agents:
            self._step(name)

    def _step(self, name: str) -> None:
        self.agents[name].program.step(self._team.now, self._team.now)
        self._report(name)

    def _report(self, name: str) -> None:
        if status := self.agents[name].report():
            self._scorer.hear(status, self._team.now)
