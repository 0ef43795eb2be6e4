"""A fleet's tasks as ROS messages."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from builtin_interfaces.msg import Time

import dcop_ros.msg as ros_types
from dcop_ros.errors import InputError
from dcop_ros.fleet.ledger.controls import Control, check_lines
from dcop_ros.fleet.orders import Order, check_order, named
from dcop_ros.fleet.statuses import HistoryEntry, TaskStatus
from dcop_ros.fleet.tasks import DEFAULT_VALUE, Task

_TERMS = ('robot', 'priority', 'after', 'every', 'patrol')


def time_message(seconds: float) -> Any:
    """Convert a time. No limit is 0."""
    whole, part = divmod(round(seconds * 1e6), 10**6) if 0 < seconds < 2**31 - 1 else (0, 0)
    return Time(sec=whole, nanosec=part * 1000)


def time_of(message: Any) -> float:
    """Convert a time back."""
    return float(message.sec + message.nanosec / 1e9)


def task_message(task: Task) -> Any:
    """Convert a task."""
    return ros_types.FleetTask(
        name=task.name,
        stops=[ros_types.FleetStop(x=float(x), y=float(y)) for x, y in task.stops],
        value=task.value,
        work=task.work,
        earliest=time_message(task.earliest),
        latest=time_message(task.latest),
        skills=list(task.skills),
        need=task.need,
    )


def task_of(message: Any) -> Task:
    """Convert a task back, with the defaults for what is 0."""
    need = message.need or 1
    return Task(
        message.name,
        tuple((stop.x, stop.y) for stop in message.stops),
        message.value or DEFAULT_VALUE * need,
        message.work,
        time_of(message.earliest),
        time_of(message.latest) or math.inf,
        tuple(message.skills),
        need,
    )


def order_message(order: Order) -> Any:
    """Convert an order, or raise InputError."""
    task = check_order(order)
    for key, time in ('earliest', task.earliest), ('latest', task.latest):
        if 2**31 - 1 <= time < math.inf:
            cause = f"its {key} time is past ROS's times, which end in 2038"
            raise InputError(cause, f'task {task.name!r}')
    if not (task.value and task.latest >= 1e-6):  # a message's 0 stands for the default
        cause = 'its latest time has passed' if task.value else 'it is worth nothing'
        raise InputError(f'{cause}, so it would never be done', f'task {task.name!r}')
    return _order_message(task, [stop if isinstance(stop, str) else '' for stop in order.stops])


def order_of(message: Any) -> Order:
    """Convert an order back, or raise InputError."""
    order, places = named(_whole_task(message)), list(message.places)
    if order.stops and places and len(places) != len(order.stops):
        cause = f'it has {len(order.stops)} stops, but {len(places)} places'
        raise InputError(cause, f'task {order.name!r}')
    stops = [place or stop for place, stop in zip(places, order.stops)]
    return order._replace(stops=stops or places or order.stops)


def status_message(status: TaskStatus) -> Any:
    """Convert a task's status to a `FleetOrderStatus`."""
    return ros_types.FleetOrderStatus(
        order=_order_message(status.task, status.places),
        id=status.id,
        stop=status.stop,
        made_from=status.task.made_from,
        returns=status.task.returns,
        **_progress(status),
    )


def short_status_message(status: TaskStatus) -> Any:
    """Convert a task's status to a `FleetTaskStatus`."""
    return ros_types.FleetTaskStatus(task=task_message(status.task), **_progress(status))


def status_of(message: Any) -> TaskStatus:
    """Convert a `FleetOrderStatus` back."""
    task = _whole_task(message.order)
    return TaskStatus(
        task._replace(made_from=message.made_from, returns=message.returns),
        message.state,
        list(message.robots),
        message.reason,
        tuple(HistoryEntry(time_of(e.stamp), e.robot, e.kind, e.text) for e in message.history),
        message.id,
        tuple(message.order.places),
        message.stop,
    )


def control_messages(lines: Iterable[Control]) -> list[Any]:
    """Convert the lines of a robot's controls."""
    return [ros_types.FleetControl(**line._asdict()) for line in lines]


def controls_of(messages: Iterable[Any]) -> list[Control]:
    """Convert such lines back, or raise InputError."""
    return check_lines([Control(*(getattr(m, key) for key in Control._fields)) for m in messages])


class StatusMessages:
    """Converts lists of statuses. Most are as in the last list, and making a message is slow."""

    def __init__(self, make: Callable[[TaskStatus], Any] = status_message) -> None:
        self._make = make
        self._made: dict[tuple[Task, tuple[HistoryEntry, ...]], Any] = {}

    def convert(self, statuses: Iterable[TaskStatus]) -> list[Any]:
        """Give a message for each status. It is good until the next call."""
        before, self._made = self._made, {}
        for status in statuses:
            key = (status.task, status.history)
            message = self._made[key] = before.get(key) or self._make(status)
            message.state, message.robots, message.reason = status[1:4]
        return list(self._made.values())


def _order_message(task: Task, places: Iterable[str]) -> Any:
    terms = {key: getattr(task, key) for key in _TERMS}
    return ros_types.FleetOrder(task=task_message(task), places=list(places), **terms)


def _whole_task(order: Any) -> Task:
    return task_of(order.task)._replace(**{key: getattr(order, key) for key in _TERMS})


def _progress(status: TaskStatus) -> dict[str, Any]:
    history = [
        ros_types.FleetEvent(stamp=time_message(time), robot=robot, kind=kind, text=text)
        for time, robot, kind, text in status.history
    ]
    return dict(zip(('state', 'robots', 'reason'), status[1:4]), history=history)
