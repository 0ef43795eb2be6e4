"""Orders as people give them, and the tasks that a robot makes of them."""

import math
import secrets
from collections.abc import Sequence
from typing import Any, NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.fleet.tasks import DEFAULT_VALUE, LONGEST_NAME, MOST_NEED, Task, check_task
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.sites import Site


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


def _point(name: str, site: Site | None) -> Point:
    if site is None:
        raise InputError(f'unknown place {name[:LONGEST_NAME]!r}; the robots have no `site`')
    return site.place(name).point
