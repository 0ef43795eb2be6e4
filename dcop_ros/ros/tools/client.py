"""An operator's way to a fleet's tasks, through whichever robots answer."""

import time
from collections.abc import Iterator
from typing import Any

from rclpy.node import Node

import dcop_ros.srv as services
from dcop_ros.errors import InputError
from dcop_ros.fleet.ledger.store import UNSAVED
from dcop_ros.fleet.reports import status_entry
from dcop_ros.fleet.tasks import Task
from dcop_ros.ros.names import fresh_team, namespace
from dcop_ros.ros.nodes.fleet import messages
from dcop_ros.ros.runtime import Runtime, lean_node_options

_KINDS = {
    'add_task': services.AddTask,
    'cancel_task': services.CancelTask,
    'clear_floor': services.ClearFloor,
    'get_time': services.GetFleetTime,
    'list_orders': services.ListOrders,
}
_ONE_ANSWER = 3.0  # seconds after which the next robot is asked
_OTHERS = 1.0  # seconds for which a second robot is looked for, after the first has answered


class FleetClient:
    """Each call raises InputError if it is refused, or no robot answers within `seconds`."""

    def __init__(self, runtime: Runtime, team: str, seconds: float) -> None:
        self._runtime, self._team, self._seconds = runtime, team, seconds
        self._node = Node(f'task_{fresh_team()}', context=runtime.context, **lean_node_options())
        self._clients: dict[str, Any] = {}
        self._failures: dict[str, int] = {}
        runtime.add(self._node)

    def add(self, task: Task) -> bool:
        """Add a named task; say if it was new to the first robot that could save it.

        It goes to a second too, so that it outlives the first even at this moment.
        """
        answers, unsaved = [], []
        for answer in self._ask('add_task', task=messages.task_message(task)):
            if not answer.accepted and f': {UNSAVED}: ' in answer.message:
                unsaved.append(answer)
                continue
            answers.append(answer)
            if len(answers) == 2 or not answer.accepted:
                break
        if not (first := (answers or unsaved)[0]).accepted:
            raise InputError(first.message)
        return not first.message

    def time(self) -> tuple[float, bool]:
        """Give the fleet's time, and say whether it is simulated."""
        answer = next(self._ask('get_time'))
        return messages.time_of(answer.time), answer.simulated

    def cancel(self, name: str) -> None:
        """Withdraw a task. One robot may not have heard of it yet, so the others are asked too."""
        self._first_to_accept('cancel_task', name=name)

    def clear(self, robot: str) -> None:
        """Say that a silent robot is off the floor. One robot that agrees tells the rest."""
        self._first_to_accept('clear_floor', robot=robot)

    def list(self) -> list[dict[str, Any]]:
        """Give the tasks as one robot knows them."""
        tasks = next(self._ask('list_orders')).tasks
        return [status_entry(messages.status_of(status)) for status in tasks]

    def _first_to_accept(self, service: str, **fields: Any) -> None:
        causes = []
        for answer in self._ask(service, **fields):
            if answer.accepted:
                return
            causes.append(answer.message)
        raise InputError(causes[0])

    def _ask(self, service: str, **fields: Any) -> Iterator[Any]:
        """Give the answers of one robot after another."""
        runtime, kind = self._runtime, _KINDS[service]
        deadline, answered = time.monotonic() + self._seconds, set[str]()
        while time.monotonic() < deadline:
            if runtime.ending:
                raise KeyboardInterrupt
            ready = [name for name in self._servers(service) if name not in answered]
            if not ready:
                runtime.spin(lambda: runtime.ending, 0.05)
                continue
            name = min(ready, key=lambda name: (self._failures.get(name, 0), name))
            future = self._clients[name].call_async(kind.Request(**fields))
            if runtime.spin(future.done, _ONE_ANSWER * (1 + self._failures.get(name, 0))):
                answered.add(name)
                yield future.result()
                deadline = time.monotonic() + _OTHERS
            else:
                self._clients[name].remove_pending_request(future)
                self._failures[name] = min(3, self._failures.get(name, 0) + 1)
        if not answered:
            raise InputError(
                f'no robot has answered within {self._seconds:g} s; check --team, ROS_DOMAIN_ID '
                'and the discovery range',
                f'team {self._team!r}',
            )

    def _servers(self, service: str) -> Iterator[str]:
        for name, _ in self._node.get_service_names_and_types():
            if name.rsplit('/', 2)[::2] == [namespace(self._team), service]:
                if name not in self._clients:
                    self._clients[name] = self._node.create_client(_KINDS[service], name)
                if self._clients[name].service_is_ready():
                    yield name
