"""Orders as people give them, and the tasks that a robot makes of them."""

import contextlib
import math
import secrets
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.fleet.tasks import DEFAULT_VALUE, LONGEST_NAME, MOST_NEED, Task, check_task
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.sites import Site

FleetTime = Callable[[], tuple[float, bool]]
"""Asks for the fleet's time, and whether that is simulated."""


class Order(NamedTuple):
    """A `Task` whose stops may be the names of places. With no `name`, one is made up.

    With no `value`, it is never too far.
    """

    name: str
    stops: Sequence[str | Point]
    value: float | None = None
    work: float = 0.0
    earliest: float = 0.0
    latest: float = math.inf
    skills: Sequence[str] = ()
    need: int = 1
    robot: str = ''
    priority: int = 0
    after: str = ''
    every: float = 0.0
    patrol: bool = False


class Receipt(NamedTuple):
    """An order's name, and whether it is `new` to the fleet."""

    name: str
    new: bool


def named(order: Order | Task) -> Order:
    """Give an order that has a name, so that it may be sent twice."""
    name = order.name or f'task-{secrets.token_hex(4)}'
    return Order._make(order[: len(Order._fields)])._replace(name=name)


def check_order(order: Order) -> Task:
    """Check all that needs no site. In the task that is given, named stops are at the origin."""
    place = f'task {str(order.name)[:LONGEST_NAME]!r}'
    for key in 'stops', 'skills':
        if isinstance(getattr(order, key), str):
            raise InputError(f'its {key} must be a list, not one text', place)
    try:
        for stop in order.stops:
            if isinstance(stop, str) and not (stop.isprintable() and stop.strip()):
                raise InputError(f'{stop[:LONGEST_NAME]!r} is no name of a place', place)
        stops = tuple((0.0, 0.0) if isinstance(stop, str) else stop for stop in order.stops)
        usual = DEFAULT_VALUE * max(1, min(order.need, MOST_NEED))
        value = usual if order.value is None else order.value
        details: Any = order[3:]
        return check_task(Task(order.name, stops, value, *details))
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError):
        cause = 'a stop must be a name or an x and a y, and each other field of its own type'
        raise InputError(cause, place) from None


def task_for(order: Order | Task, site: Site | None) -> Task:
    """Give the task that an order means at a site, or raise InputError."""
    task = check_order(order := named(order))
    try:
        stops = tuple(
            _point(stop, site) if isinstance(stop, str) else point
            for stop, point in zip(order.stops, task.stops)
        )
    except InputError as error:
        raise error.at(f'task {task.name!r}') from None
    return task._replace(stops=stops)


def time_from(text: str, clock: FleetTime, is_earliest: bool) -> float:
    """Read seconds from now, or an ISO time, as one end of a window."""
    when, (now, simulated) = _read_time(text), clock()
    if isinstance(when, datetime) and simulated:
        raise InputError('the fleet runs on simulated time; give seconds from now')
    time = when.timestamp() if isinstance(when, datetime) else now + when
    if is_earliest and not isinstance(when, datetime):
        time = max(0.0, time)
    elif not time > 0:
        raise InputError(f"{text!r} is before the start of the fleet's time")
    if not time < 2**31 - 1:
        raise InputError(f"{text!r} is past ROS's times, which end in 2038")
    return time


def _read_time(text: str) -> float | datetime:
    with contextlib.suppress(ValueError):
        if math.isfinite(seconds := float(text)):
            return seconds
    try:
        when = datetime.fromisoformat(text.replace('Z', '+00:00'))
        when.timestamp()
    except (ValueError, OverflowError):
        cause = f'expected seconds from now, or a time such as 2030-01-31T14:00, not {text[:60]!r}'
        raise InputError(cause) from None
    return when


def _point(name: str, site: Site | None) -> Point:
    if site is None:
        raise InputError(f'unknown place {name[:LONGEST_NAME]!r}; the robots have no `site`')
    return site.place(name).point
