"""A robot's program on a node: its mate, its steps, its services and its diagnostics."""

from collections.abc import Callable
from time import monotonic
from typing import Any

from dcop_ros.fleet.program import RobotProgram
from dcop_ros.fleet.settings import RobotSettings, team_options
from dcop_ros.fleet.traffic.signals import Radio, TrafficState
from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.solve.agent import Solver
from dcop_ros.protocol.timing import Timing
from dcop_ros.ros.clocks import clock_of
from dcop_ros.ros.nodes.fleet.services import RobotServices
from dcop_ros.ros.nodes.fleet.showing import RobotShow
from dcop_ros.ros.nodes.fleet.traffic import TrafficChannel
from dcop_ros.ros.parameters import new_incarnation
from dcop_ros.ros.teammate import NodeMate
from dcop_ros.ros.transport.alarms import Alarm

_STEP = 0.2  # seconds


class ProgramHost:
    """Make it, make a program on its `mate` and `radio`, and `start` that.

    `day` gives the time of day, by default the node's. `on_step` is called after each step.
    """

    def __init__(
        self,
        node: Any,
        team: str,
        settings: RobotSettings,
        solver: Solver,
        day: Callable[[], float] | None = None,
        on_step: Callable[[], None] | None = None,
    ) -> None:
        self.program: RobotProgram | None = None
        self._node, self._team, self._on_step = node, team, on_step
        self._day = day or (lambda: node.get_clock().now().nanoseconds / 1e9)
        self._clock = clock_of(node)
        self._steady, self._read = 0.0, self._clock()
        options = team_options(settings)
        self.member = LiveMember(
            settings.robot.name,
            solver,
            incarnation=new_incarnation(),
            team=team,
            seed=settings.seed,
            timing=Timing(**options.pop('timing')),
            confides=options.pop('beliefs'),
        )
        self.mate = NodeMate(node, team, self.member, self._follow, **options)
        self._channel = TrafficChannel(node, team, settings.robot.name, self._hear)
        alarm = Alarm(node, self._remind)
        self.radio = Radio(
            self._channel.send, lambda soon: alarm.ring_by(monotonic() + soon), new_incarnation()
        )
        self.show: RobotShow | None = None
        self._simulated = bool(day or node.get_parameter('use_sim_time').value)

    def start(self, program: RobotProgram) -> None:
        """Step a program from now on, and offer its services."""
        self.program = program
        RobotServices(self._node, self._team, program.name, self.step, self._simulated)
        self.show = RobotShow(self._node, self._team, program, self.mate)
        self._node.create_timer(_STEP, self.step)

    def step(self) -> RobotProgram:
        """Step the program, and give it."""
        assert self.program is not None
        program = self.program
        with self.mate.changing():
            program.step(self._now(), self._day())
        self._channel.listen(program.pilot.peers)
        if program.pilot.jam:
            self.mate.complain('jam', program.pilot.jam, grave=True)
        for source, cause in program.warnings.items():
            self.mate.complain(source, cause)
        self.mate.show_activity(str(program.snapshot()))
        if self._on_step:
            self._on_step()
        return program

    def _now(self) -> float:
        """A simulation's /clock is 0 until it is first heard, and goes back when it is reset."""
        read = self._clock()
        if self._read:
            self._steady += max(0.0, read - self._read)
        self._read = read
        return self._steady

    def _hear(self, sender: str, state: TrafficState) -> None:
        if self.program:
            with self.mate.changing():
                self.program.hear(sender, state, self._now())

    def _remind(self) -> None:
        if self.program:
            with self.mate.changing():
                self.program.remind(self._now())

    def _follow(self) -> None:
        if self.program and self.program.has_news:
            self.step()
