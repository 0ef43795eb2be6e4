"""The services by which operators and programs command one robot, and through it the fleet."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import dcop_ros.srv as services
from dcop_ros.errors import InputError, unknown
from dcop_ros.fleet.desk import Desk
from dcop_ros.fleet.ledger.refusals import Refusal, blame
from dcop_ros.fleet.orders import named
from dcop_ros.fleet.program import RobotProgram
from dcop_ros.fleet.tasks import LONGEST_NAME
from dcop_ros.ros.names import agent_topic
from dcop_ros.ros.nodes.fleet import messages


class RobotServices:
    """`step` steps the program, and gives it. The time of day may be `simulated`."""

    def __init__(
        self, node: Any, team: str, robot: str, step: Callable[[], RobotProgram], simulated: bool
    ) -> None:
        self._step, self._simulated = step, simulated
        self._tasks = messages.StatusMessages(messages.short_status_message)
        self._orders = messages.StatusMessages()
        for kind, last, serve in (
            (services.AddOrders, 'add_orders', self._add_orders),
            (services.AddTask, 'add_task', self._add_task),
            (services.CancelTask, 'cancel_task', self._cancel_task),
            (services.ChangeTask, 'change_task', self._change_task),
            (services.CommandFleet, 'command', self._command),
            (services.GetFleetTime, 'get_time', self._get_time),
            (services.ListOrders, 'list_orders', self._list_orders),
            (services.ListTasks, 'list_tasks', self._list_tasks),
        ):
            node.create_service(kind, agent_topic(team, robot, last), serve)

    @contextlib.contextmanager
    def _answering(self, response: Any) -> Iterator[Desk]:
        """Fill in whether a change is accepted. The robot has acted on it before it answers."""
        try:
            yield self._step().desk
            response.accepted = True
        except InputError as error:
            response.message = str(error)
            for field in 'try_another', 'culprit':
                if isinstance(error, Refusal) and hasattr(response, field):
                    setattr(response, field, getattr(error, field))
        self._step()

    def _add_orders(self, request: Any, response: Any) -> Any:
        orders, response.culprit = [], -1
        with self._answering(response) as desk:
            for index, message in enumerate(request.orders):
                try:
                    orders.append(messages.order_of(message))
                except InputError as error:
                    raise blame(error, index) from None
            receipts = desk.add(orders)
            response.names = [receipt.name for receipt in receipts]
            response.added = [receipt.new for receipt in receipts]
        return response

    def _add_task(self, request: Any, response: Any) -> Any:
        order = named(messages.task_of(request.task))
        response.name = order.name
        with self._answering(response) as desk:
            response.message = '' if desk.add([order])[0].new else 'it was there already'
        return response

    def _cancel_task(self, request: Any, response: Any) -> Any:
        with self._answering(response) as desk:
            desk.cancel(request.name)
        return response

    def _change_task(self, request: Any, response: Any) -> Any:
        with self._answering(response) as desk:
            if request.action == request.CANCEL:
                desk.cancel(request.name, request.unloaded)
            elif request.action == request.RESTART:
                desk.restart(request.name, request.unloaded)
            elif request.action == request.PRIORITY:
                desk.set_priority(request.name, request.priority)
            else:
                actions = (request.CANCEL, request.RESTART, request.PRIORITY)
                raise InputError(unknown('action', request.action[:LONGEST_NAME], actions))
        return response

    def _command(self, request: Any, response: Any) -> Any:
        with self._answering(response) as desk:
            known = messages.controls_of(request.known)
            desk.confirm(known, '' if request.action else request.subject)
            if request.action:
                desk.command(
                    request.action, request.subject, known if request.only_known else None
                )
        response.known = messages.control_messages(desk.controls.lines)
        response.robot, response.robots = desk.mate.name, list(desk.controls.robots)
        return response

    def _get_time(self, _: Any, response: Any) -> Any:
        response.time = messages.time_message(self._step().clock.time)
        response.simulated = self._simulated
        return response

    def _list_orders(self, request: Any, response: Any) -> Any:
        if not request.name:
            response.tasks = self._orders.convert(self._step().statuses())
        elif status := self._step().status(request.name):
            response.tasks = [messages.status_message(status)]
        return response

    def _list_tasks(self, _: Any, response: Any) -> Any:
        response.tasks = self._tasks.convert(self._step().statuses())
        return response
