"""A program's way to a fleet, through whichever robots answer."""

import contextlib
import math
import threading
import time
from collections.abc import Callable, Iterable
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

import dcop_ros.srv as services
from dcop_ros.errors import InputError, check_type
from dcop_ros.fleet.desk import CLEAR, LIFTS, OPEN, RESUME, Confirmation, FleetUnreachable
from dcop_ros.fleet.ledger.controls import CLOSE, DRAIN, PAUSE, Control, cleared_in, lifted, merged
from dcop_ros.fleet.ledger.intake import check_together
from dcop_ros.fleet.ledger.refusals import blame
from dcop_ros.fleet.orders import Order, Receipt, check_order, named
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.fleet.tasks import LONGEST_NAME, Task, check_priority
from dcop_ros.model.variables import check_name
from dcop_ros.ros.enclaves import tool_arguments
from dcop_ros.ros.names import DEFAULT_TEAM, fresh_team
from dcop_ros.ros.nodes.fleet import messages
from dcop_ros.ros.runtime import Runtime, lean_node_options
from dcop_ros.ros.tools.calls import Caller

_POLL, _SLICE = 0.25, 0.05  # seconds
_WAIT = 3.0  # seconds for robots to confirm a command


class FleetClient:
    """Use it in a `with`. Calls block, and take turns if they come from several threads.

    Each raises InputError if it is refused, and FleetUnreachable if no robot answers within
    `timeout` seconds. It has a node of its own, in your ROS `context` or else in a new one,
    which has the SROS2 `enclave` that the commands would take. Those give it their `runtime`.
    """

    def __init__(
        self,
        team: str = DEFAULT_TEAM,
        timeout: float = 15.0,
        *,
        context: Any = None,
        enclave: str = '',
        runtime: Runtime | None = None,
    ) -> None:
        check_name(team, 'team')
        if not timeout > 0:
            raise InputError('must be above 0 seconds', 'timeout')
        self._timeout, self._runtime, self._lock = timeout, runtime, threading.RLock()
        self._ends, self._closed = contextlib.ExitStack(), False
        if (context := runtime.context if runtime else context) is None:
            context = rclpy.Context()
            words = tool_arguments(team, enclave)
            rclpy.init(args=words, context=context, signal_handler_options=SignalHandlerOptions.NO)
            self._ends.callback(context.try_shutdown)
        name = f'task_{fresh_team()}'
        node = Node(name, context=context, use_global_arguments=False, **lean_node_options())
        if runtime:
            self._executor = runtime.executor
            runtime.add(node)
        else:
            self._executor = SingleThreadedExecutor(context=context)
            self._executor.add_node(node)
            self._ends.callback(node.destroy_node)
            self._ends.callback(self._executor.shutdown)
        self._caller = Caller(node, team, self._spin)

    def __enter__(self) -> 'FleetClient':
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Destroy its node. A call that is under way in another thread is given up."""
        self._closed = True
        with self._lock:
            self._ends.close()

    def add(self, order: Order | Task) -> Receipt:
        """Give the fleet a task. Two robots save it, if there are two."""
        return self.add_all([order])[0]

    def add_all(self, orders: Iterable[Order | Task]) -> list[Receipt]:
        """Give it all of some tasks, or none. A refusal's `culprit` is the index of the cause."""
        request, tasks = services.AddOrders.Request(), []
        for index, order in enumerate(orders):
            try:
                check_type(order, Order | Task, 'an Order')
                request.orders.append(messages.order_message(order := named(order)))
                tasks.append(check_order(order))
            except InputError as error:
                raise blame(error, index) from None
        check_together(tasks)
        answer = self._change(services.AddOrders, 'add_orders', request, copies=2)
        return list(map(Receipt, answer.names, answer.added))

    def cancel(self, name: str, unloaded: bool = False) -> None:
        """Withdraw a task. Its robot takes any load back, unless that is `unloaded` by hand."""
        self._change_task(name, 'cancel', unloaded=bool(unloaded))

    def restart(self, name: str, unloaded: bool = False) -> None:
        """Have a task begun afresh whose robot is dead, stuck or paused."""
        self._change_task(name, 'restart', unloaded=bool(unloaded))

    def set_priority(self, name: str, priority: int) -> None:
        """Change that of an open task."""
        self._change_task(name, 'priority', priority=check_priority(priority, f'task {name!r}'))

    def tasks(self) -> list[TaskStatus]:
        """List the open tasks, and those that finished last, as one robot knows them."""
        answer = self._read(services.ListOrders, 'list_orders')
        return list(map(messages.status_of, answer.tasks))

    def status(self, name: str) -> TaskStatus | None:
        """Give the open task of a name, or else the one that finished last; None if unknown."""
        if _text(name, 'task'):
            answer = self._read(services.ListOrders, 'list_orders', name=name)
            return next(map(messages.status_of, answer.tasks), None)
        return None

    def wait(self, name: str, timeout: float = math.inf) -> TaskStatus:
        """Give a task's status once it has finished, or raise TimeoutError after some seconds.

        It outlasts a time with no robot. A name that stays unknown is refused.
        """
        began = known_at = time.monotonic()
        while True:
            with contextlib.suppress(FleetUnreachable):
                left = min(self._timeout, max(_POLL, began + timeout - time.monotonic()))
                request = {'name': _text(name, 'task') or ' '}
                found = self._read(services.ListOrders, 'list_orders', left, **request).tasks
                if found and (status := messages.status_of(found[0])).finished:
                    return status
                if found:
                    known_at = time.monotonic()
                elif time.monotonic() > known_at + self._timeout:
                    raise InputError(f'unknown task {name!r}')
            if time.monotonic() >= began + timeout:
                raise TimeoutError(f'task {name!r} has not finished within {timeout:g} s')
            if self._runtime:
                self._spin(lambda: False, _POLL)
            else:
                time.sleep(_POLL)

    def time(self) -> tuple[float, bool]:
        """Give the fleet's time, and say whether it is simulated."""
        answer = self._read(services.GetFleetTime, 'get_time')
        return messages.time_of(answer.time), answer.simulated

    def pause(self, robot: str = '', wait: float = _WAIT) -> Confirmation:
        """Have one robot stand, or all. Each command waits some seconds for robots to confirm."""
        return self._command(PAUSE, robot, wait)

    def drain(self, robot: str = '', wait: float = _WAIT) -> Confirmation:
        """Have one robot finish the task in hand and take no more, or all."""
        return self._command(DRAIN, robot, wait)

    def resume(self, robot: str = '', wait: float = _WAIT) -> Confirmation:
        """Undo `pause` and `drain`, for one robot or for all."""
        return self._command(RESUME, robot, wait)

    def close_zone(self, zone: str, wait: float = _WAIT) -> Confirmation:
        """Keep the robots out of a zone of their site."""
        return self._command(CLOSE, zone, wait)

    def open_zone(self, zone: str, wait: float = _WAIT) -> Confirmation:
        """Undo `close_zone`."""
        return self._command(OPEN, zone, wait)

    def clear(self, robot: str, wait: float = _WAIT) -> Confirmation:
        """Say that a silent robot is off the floor."""
        return self._command(CLEAR, robot, wait)

    def _command(self, action: str, subject: str, wait: float) -> Confirmation:
        kind, kinds = services.CommandFleet, LIFTS.get(action, ())
        subject = _text(subject, 'zone' if action in (CLOSE, OPEN) else 'robot')
        with self._lock:
            known = messages.controls_of(self._read(kind, 'command').known) if kinds else []
            for _ in range(2):  # one robot may turn out to have a pause that the first lacked
                lines = messages.control_messages(known)
                request = kind.Request(
                    action=action, subject=subject, known=lines, only_known=True
                )
                first = self._change(kind, 'command', request, copies=1)
                known, confirmation = self._spread(action, subject, first, wait)
                if lifted(known, kinds, subject, known) == known:
                    break
        return confirmation

    def _spread(
        self, action: str, subject: str, first: Any, wait: float
    ) -> tuple[list[Control], Confirmation]:
        """Show all robots the lines of the first. Each forgets a cleared robot for itself."""
        request = services.CommandFleet.Request(
            action=CLEAR * (action == CLEAR),
            subject=subject * (action in (CLOSE, CLEAR)),
            known=first.known,
        )
        known, robots = messages.controls_of(first.known), set(first.robots)
        answered, confirmed = set(), {first.robot}

        def unmet() -> set[str]:
            # DDS goes on listing a dead robot for a while after it is cleared.
            return self._caller.strangers('command', [*robots, *cleared_in(known)])

        answers = self._caller.at_once(services.CommandFleet, 'command', request, wait)
        with contextlib.closing(answers):
            for answer in answers:
                known = merged([*known, *messages.controls_of(answer.known)])
                robots.update(answer.robots)
                answered.add(answer.robot)
                confirmed.update([answer.robot] * answer.accepted)
                if robots <= answered and not unmet():
                    break
        return known, Confirmation.of(confirmed, robots | unmet())

    def _change_task(self, name: str, action: str, **fields: Any) -> None:
        request = services.ChangeTask.Request(name=_text(name, 'task'), action=action, **fields)
        self._change(services.ChangeTask, 'change_task', request, copies=2)

    def _change(self, kind: Any, service: str, request: Any, copies: int) -> Any:
        """Give the answer of the first robot that accepts, once so many have."""
        accepted, refused = list[Any](), list[Any]()
        self._check_open()
        knock = kind is not services.AddOrders  # a late copy of an order changes nothing
        answers = self._caller.in_turn(kind, service, request, self._timeout, knock)
        with self._lock, contextlib.closing(answers):
            for answer in answers:
                (accepted if answer.accepted else refused).append(answer)
                if len(accepted) == copies or not (answer.accepted or answer.try_another):
                    break
        if accepted:
            return accepted[0]
        last = refused[0] if refused[-1].try_another else refused[-1]
        raise blame(InputError(last.message), getattr(last, 'culprit', -1))

    def _read(self, kind: Any, service: str, seconds: float | None = None, **fields: Any) -> Any:
        self._check_open()
        request = kind.Request(**fields)
        answers = self._caller.in_turn(kind, service, request, seconds or self._timeout)
        with self._lock, contextlib.closing(answers):
            return next(answers)

    def _check_open(self) -> None:
        if self._closed:
            raise InputError('the client is closed')

    def _spin(self, until: Callable[[], object], seconds: float) -> None:
        self._check_open()
        end = time.monotonic() + seconds
        while not until() and time.monotonic() < end:
            # With each new timeout rclpy starts over, and may never get to the last callbacks.
            self._executor.spin_once(_SLICE)
        if self._runtime and self._runtime.ending:
            raise KeyboardInterrupt


def _text(name: str, kind: str) -> str:
    """Refuse what no robot could know, and ROS might not carry."""
    check_type(name, str, 'a text', kind)
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f'unknown {kind} {name[:LONGEST_NAME]!r}')
    return name
