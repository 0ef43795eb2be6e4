"""A robot's program on a node: its mate, its steps, its services and its diagnostics."""

import secrets
from collections.abc import Callable
from time import monotonic
from typing import Any

import dcop_ros.srv as services
from dcop_ros.errors import InputError
from dcop_ros.fleet.program import RobotProgram
from dcop_ros.fleet.settings import RobotSettings, team_options
from dcop_ros.fleet.traffic.signals import Radio, TrafficState
from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.solve.agent import Solver
from dcop_ros.protocol.timing import Timing
from dcop_ros.ros.clocks import clock_of
from dcop_ros.ros.names import agent_topic
from dcop_ros.ros.nodes.fleet import messages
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
        self._statuses = messages.StatusMessages(messages.short_status_message)
        self._orders = messages.StatusMessages()
        self._simulated = bool(day or node.get_parameter('use_sim_time').value)

    def start(self, program: RobotProgram) -> None:
        """Step a program from now on, and offer its services."""
        self.program = program
        for kind, last, serve in (
            (services.AddTask, 'add_task', self._add),
            (services.CancelTask, 'cancel_task', self._cancel),
            (services.ClearFloor, 'clear_floor', self._clear),
            (services.GetFleetTime, 'get_time', self._time),
            (services.ListOrders, 'list_orders', self._list_orders),
            (services.ListTasks, 'list_tasks', self._list),
        ):
            self._node.create_service(kind, agent_topic(self._team, program.name, last), serve)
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

    def _clear(self, request: Any, response: Any) -> Any:
        try:
            self.step().clear(request.robot)
            response.accepted = True
        except InputError as error:
            response.message = str(error)
        return response

    def _follow(self) -> None:
        if self.program and self.program.has_news:
            self.step()

    def _add(self, request: Any, response: Any) -> Any:
        task = messages.task_of(request.task)
        response.name = task.name or f'task-{secrets.token_hex(4)}'
        try:
            new = self.step().add(task._replace(name=response.name))
            response.accepted, response.message = True, '' if new else 'it was there already'
            self.step()
        except InputError as error:
            response.message = str(error)
        return response

    def _cancel(self, request: Any, response: Any) -> Any:
        try:
            self.step().cancel(request.name)
            response.accepted = True
            self.step()
        except InputError as error:
            response.message = str(error)
        return response

    def _list(self, _: Any, response: Any) -> Any:
        response.tasks = self._statuses.convert(self.step().statuses())
        return response

    def _list_orders(self, _: Any, response: Any) -> Any:
        response.tasks = self._orders.convert(self.step().statuses())
        return response

    def _time(self, _: Any, response: Any) -> Any:
        response.time = messages.time_message(self.step().clock.time)
        response.simulated = self._simulated
        return response
