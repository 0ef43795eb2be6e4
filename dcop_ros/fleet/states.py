"""The states of a robot, and the one function that moves it between them."""

from enum import Enum
from typing import NamedTuple

from dcop_ros.maps.geometry import Point, Pose


class RobotState(Enum):
    """The values are the words that people are shown."""

    HALTED = 'halted'
    """It can neither drive nor work, as with no pose."""
    JOINING = 'joining'
    """It has just started, and is learning what it has missed."""
    PAUSED = 'paused'
    """An operator has told it to stand."""
    RESTING = 'resting'
    """It could not get on, and leaves its tasks to others for a while."""
    LEAVING = 'leaving a closed zone'
    IDLE = 'idle'
    PARKING = 'parking'
    """It drives home, or to a parking bay."""
    SEEKING_CHARGER = 'seeking a charger'
    CHARGING = 'charging'
    DRIVING = 'driving'
    """It is on its way to a stop of a task."""
    WAITING = 'waiting'
    """It is at the stop, and may not work yet."""
    WORKING = 'working'


class Purpose(Enum):
    """What a robot wants to be somewhere for."""

    NONE = 0
    TASK = 1
    CHARGE = 2
    PARK = 3
    QUEUE = 4
    """To wait for a charger."""
    LEAVE = 5
    """To be out of a closed zone."""


class Situation(NamedTuple):
    """All that a robot's state depends on."""

    halted: bool
    ready: bool
    resting: bool
    purpose: Purpose = Purpose.NONE
    there: bool = False
    working: bool = False
    paused: bool = False


_MOVES = {  # by purpose: the state on the way, and the state on the spot
    Purpose.NONE: (RobotState.IDLE, RobotState.IDLE),
    Purpose.PARK: (RobotState.PARKING, RobotState.IDLE),
    Purpose.CHARGE: (RobotState.SEEKING_CHARGER, RobotState.CHARGING),
    Purpose.QUEUE: (RobotState.SEEKING_CHARGER, RobotState.SEEKING_CHARGER),
    Purpose.LEAVE: (RobotState.LEAVING, RobotState.LEAVING),
    Purpose.TASK: (RobotState.DRIVING, RobotState.WAITING),
}
STANDING = (RobotState.HALTED, RobotState.JOINING, RobotState.PAUSED, RobotState.RESTING)
"""The states in which it has no goal, whatever its plan."""


def state_in(situation: Situation) -> RobotState:
    """Give the state that a robot moves to. The first line that applies decides."""
    if situation.halted:
        return RobotState.HALTED
    if not situation.ready:
        return RobotState.JOINING
    if situation.paused:
        return RobotState.PAUSED
    if situation.resting:
        return RobotState.RESTING
    if situation.working:
        return RobotState.WORKING
    return _MOVES[situation.purpose][situation.there]


class Snapshot(NamedTuple):
    """A robot as a viewer sees it."""

    name: str
    state: RobotState
    pose: Pose | None
    charge: float | None
    """The share that is left of the charge above the reserve; None if there is no limit."""
    task: str
    """The one that it drives to or works on."""
    load: str
    """The task whose load it carries."""
    route: tuple[str, ...]
    goal: Point | None
    waits_for: str
    trouble: str
    """Why it takes no tasks."""
    held: tuple[Point, ...] = ()
    """Under traffic control, the line of the floor that it holds, `width` to each side."""
    width: float = 0.0
    paused: bool = False
    """Whether it has been told to stand. It first finishes any work at a stop."""
    draining: bool = False
    """Whether it has been told to take no new tasks."""
    closed: tuple[str, ...] = ()
    """The zones that it knows to be closed."""
    robots: tuple[str, ...] = ()
    """All that it has met, itself included, but for those that were cleared."""

    def __str__(self) -> str:
        words = self.state.value
        if self.task:
            joint = {RobotState.DRIVING: 'to', RobotState.WORKING: 'on'}.get(self.state, 'at')
            words += f' {joint} {self.task}'
        if self.waits_for:
            words += f', for {self.waits_for}'
        if self.paused and self.state is not RobotState.PAUSED:
            return f'{words}, then paused'
        return f'{words}, draining' if self.draining else words
