"""Tasks, robots, and the rules by which a fleet plans. Lengths are metres, and times seconds."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.maps.geometry import ROBOT_RADIUS, Point

Distance = Callable[[Point, Point], float]
"""The length of the way between two points; infinity if there is none."""

DEFAULT_VALUE = 1000.0
"""Points for each robot needed, of an order to real robots that states no value."""
MOST_STOPS = 8
MOST_SKILLS = 8
MOST_NEED = 6
LONGEST_NAME = 100
HIGHEST_PRIORITY = 1000
_MOST_URGENT = 4  # times the rules' haste
_LARGEST = 1e7  # of a coordinate, a value or a time of work


class Task(NamedTuple):
    """`need` robots, each with all `skills`, spend `work` seconds together at each stop in turn.

    Work at the first stop must begin between `earliest` and `latest`.
    """

    name: str
    stops: tuple[Point, ...]
    value: float
    work: float = 0.0
    earliest: float = 0.0
    latest: float = math.inf
    skills: tuple[str, ...] = ()
    need: int = 1
    robot: str = ''
    """The only one that may do it."""
    priority: float = 0
    """A robot does higher ones first. An order has a whole number; waiting adds a fraction."""
    after: str = ''
    """The name of a task that must be done before this one begins."""
    every: float = 0.0
    """Seconds between its *occurrences*, which are tasks of their own. It is never done itself."""
    patrol: bool = False
    """Whether its stops are no load, so that another robot may take over between two."""
    made_from: str = ''
    """The id of the task from which the fleet made this one."""
    returns: bool = False
    """Whether it takes the load of that task back. Otherwise it is an occurrence of it."""


class Robot(NamedTuple):
    """A robot as it is now. It tells no other robot its battery.

    `battery` is the metres of a full charge, of which `energy` are left. It gains `recharge`
    metres a second at a charger, or wherever it stands if the fleet has no chargers.
    """

    name: str
    position: Point
    speed: float = 1.0
    skills: tuple[str, ...] = ()
    battery: float = math.inf
    energy: float = math.inf
    recharge: float = 0.0
    home: Point | None = None
    home_by: float = math.inf
    radius: float = ROBOT_RADIUS


@dataclass(frozen=True)
class Rules:
    """What all robots of a fleet plan by."""

    travel_cost: float = 1.0
    """Points a metre."""
    haste: float = 0.0
    """The share of a task's value that counts as lost for each second until it begins."""
    loyalty: float = 0.0
    """The points that turning a robot round must gain."""
    chargers: tuple[Point, ...] = ()
    reserve: float = 0.0
    """Metres that a robot must have to spare when it sets out."""
    longest: int = 6
    """The most tasks in a route."""
    nearby: int = 24
    """How many tasks a robot considers besides those of its route."""
    reach: float = math.inf
    """How far away, in a straight line, a robot takes tasks."""
    tries: int = 4
    """Variations of its route that a robot tries each time that it thinks."""
    offers: int = 5
    """Variations that it offers in a round of the exchange."""
    calm: float = 2.0
    """For how long routes must stand before such a round."""
    rounds: int = 3
    """Rounds in a row that gain nothing, after which the exchange rests."""
    span: float = math.inf
    """A route of so many seconds costs 100 points, and a longer far more. It evens routes out."""
    default_value: float | None = None
    """What an order that states no value is worth, a robot. Such a task is never too far."""

    def urgency(self, backlog: float, away: float) -> float:
        """Give how many times dearer time is, when there are `backlog` tasks for each robot.

        It never makes a first task that is `away` seconds off lose half its value, so a far one
        is still done.
        """
        return max(1.0, min(_MOST_URGENT, round(1.5 * backlog), 0.5 / (self.haste * away + 1e-9)))


def check_task(task: Task) -> Task:
    """Give a task with plain floats and sorted skills, or say what is wrong with it."""
    place = f'task {task.name[:LONGEST_NAME]!r}'
    if not _is_name(task.name):
        raise InputError(f'its name must be 1 to {LONGEST_NAME} printable letters', place)
    if not 1 <= len(task.stops) <= MOST_STOPS:
        raise InputError(f'it must have 1 to {MOST_STOPS} stops, not {len(task.stops)}', place)
    if not all(abs(along) <= _LARGEST for stop in task.stops for along in stop):
        raise InputError('its stops must be finite, and within 1e7 m of the origin', place)
    for key, number in ('value', task.value), ('work', task.work):
        if not 0 <= number <= _LARGEST:
            raise InputError(f'its {key} must be from 0 to 1e7, not {number:g}', place)
    if not 0 <= task.earliest < math.inf:
        raise InputError(f'its earliest time must be 0 or more, not {task.earliest:g}', place)
    if not task.earliest <= task.latest:
        raise InputError('its latest time must not be before its earliest', place)
    if len(task.skills) > MOST_SKILLS or not all(map(_is_name, task.skills)):
        cause = f'it may ask for {MOST_SKILLS} skills, of 1 to {LONGEST_NAME} printable letters'
        raise InputError(cause, place)
    if not 1 <= task.need <= MOST_NEED:
        raise InputError(f'it may need 1 to {MOST_NEED} robots, not {task.need}', place)
    if task.need > 1 and len(task.stops) > 1:
        raise InputError('a task for several robots can have only one stop', place)
    if cause := _fault_of_terms(task):
        raise InputError(cause, place)
    stops = tuple((float(x), float(y)) for x, y in task.stops)
    value, work, earliest, latest = map(float, task[2:6])
    skills = tuple(sorted(set(task.skills)))
    priority = check_priority(task.priority, place)
    terms = task.robot, priority, task.after, float(task.every), bool(task.patrol)
    origin = str(task.made_from), bool(task.returns)
    need = int(task.need)
    return Task(task.name, stops, value, work, earliest, latest, skills, need, *terms, *origin)


def check_priority(priority: float, place: str) -> int:
    """Give a priority as a whole number, or say what is wrong with it."""
    most = HIGHEST_PRIORITY
    if not (isinstance(priority, Real) and abs(priority) <= most and priority == int(priority)):
        cause = f'its priority must be a whole number from {-most} to {most}, not {priority!r}'
        raise InputError(cause, place)
    return int(priority)


def _fault_of_terms(task: Task) -> str:
    for key, name in ('robot', task.robot), ('after', task.after):
        if name != '' and not _is_name(name):
            return f'its `{key}` must be 1 to {LONGEST_NAME} printable letters'
    if task.robot and task.need > 1:
        return 'a task for several robots cannot be given to one'
    if task.after == task.name:
        return 'it cannot come after itself'
    if task.every and not 1 <= task.every <= _LARGEST:
        return f'it may recur every 1 to 1e7 seconds, not {task.every:g}'
    return 'a recurring task cannot come after another' if task.every and task.after else ''


def _is_name(text: str) -> bool:
    return 0 < len(text) <= LONGEST_NAME and text.isprintable() and bool(text.strip())
