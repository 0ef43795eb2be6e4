"""What one robot tells another about traffic; see msg/TrafficState.msg.

A state stands for all earlier ones, so any may be lost, repeated or late. Its large parts are
left out once the receiver has echoed a state that had them. Places are in metres, since two
robots' cells can differ, and times are durations, since their clocks can.
"""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from dcop_ros.maps.geometry import Point

Waypoint = tuple[float, float, float]
"""x, y and the seconds from the start of a path. A wait is two at one place."""


class Trust(IntEnum):
    """What the sender makes of the receiver."""

    HEARD = 0
    """They hear each other. Only such a state lets the receiver take floor."""
    MISSED = 1
    """The receiver has not answered for long, and the sender takes no floor."""
    LEFT_OUT = 2
    """The sender goes on without the receiver, and may be anywhere."""


class Mode(IntEnum):
    """How readily a robot makes way."""

    IDLE = 0
    DRIVING = 1
    FIXED = 2
    """It is at work, charging, paused or stalled."""
    KNOTTED = 3


class Claimed(NamedTuple):
    """The floor within `width` of a line of `points`, and within `slack` more of its last.

    The robot holds the first `held` points, and asks for the rest. Slack lets robots that are far
    apart drive on without asking each other. With no points, it does not know where it is.
    """

    points: tuple[Point, ...] = ()
    held: int = 0
    width: float = 0.0
    slack: float = 0.0


class Absence(NamedTuple):
    """A robot that the sender misses, and the last that it knows of it.

    `floor` is where that robot must be, unless it has left others out since its `era`.
    """

    name: str
    era: int
    floor: Claimed
    voters: tuple[str, ...]
    left_out: bool


class Roll(NamedTuple):
    """Whom the sender counts on, misses, and knows to have been taken off the floor.

    Its `era` rises each time that it starts, leaves a robot out, or is back after being cleared.
    `voters` are itself and those that it has not left out, with their `eras`. `cleared` has a
    robot's name and last era.
    """

    era: int = 0
    voters: tuple[str, ...] = ()
    eras: tuple[int, ...] = ()
    absences: tuple[Absence, ...] = ()
    cleared: tuple[tuple[str, int], ...] = ()

    @property
    def grave(self) -> tuple[int, tuple[Absence, ...], tuple[tuple[str, int], ...]]:
        """The parts that others must hear at once."""
        return self.era, self.absences, self.cleared


class Pace(NamedTuple):
    """How a robot gets on with its path.

    It is `clock` seconds into the path, holds it up to the time `front`, and expects to stand for
    `pause` seconds first. `loss` is what making way would cost it, or -1 if it sees no conflict.
    """

    mode: Mode = Mode.IDLE
    clock: float = 0.0
    front: float = 0.0
    pause: float = 0.0
    loss: float = -1.0


class Shunt(NamedTuple):
    """One move of a joint plan. After one that `arrives`, the robot works before it moves on."""

    robot: str
    points: tuple[Point, ...]
    arrives: bool = False


class Knot(NamedTuple):
    """A robot's part in the knot with this `leader` and `number`.

    The leader names the `members` and, once all are `ready`, their `moves`. Each member tells its
    `goal`, if it has one, and that it has made its moves before the one numbered `done`.
    """

    leader: str = ''
    number: int = 0
    ready: bool = False
    done: int = 0
    goal: tuple[Point, ...] = ()
    members: tuple[str, ...] = ()
    moves: tuple[Shunt, ...] = ()


class TrafficState(NamedTuple):
    """`serial` counts the sender's states. It echoes the last that it has heard of the receiver.

    The sender takes floor on an echo of this state for at most `lease` seconds. One that is
    `parked` has shut down, and takes none.
    """

    incarnation: int
    serial: int
    echo_incarnation: int
    echo: int
    ask: bool
    trust: Trust
    parked: bool
    lease: float
    radius: float
    floor: Claimed
    pace: Pace
    roll: Roll | None
    path: tuple[Waypoint, ...] | None
    knot: Knot | None


class Radio(NamedTuple):
    """`send` puts a state on the air for one robot. `incarnation` is drawn anew at each start.

    `remind` asks for a call of the robot's own `remind` in so many seconds.
    """

    send: Callable[[str, TrafficState], None]
    remind: Callable[[float], None]
    incarnation: int


_FIXED = 128  # bytes of a state with no point and none of its large parts


def state_size(state: TrafficState) -> int:
    """Give the bytes of a state as ROS serialises it, to within a few percent."""
    size = _FIXED + 16 * len(state.floor.points) + 24 * len(state.path or ())
    if roll := state.roll:
        size += 28 + _names(roll.voters) + 8 * len(roll.eras)
        size += sum(8 + _names((name,)) for name, _ in roll.cleared)
        for each in roll.absences:
            size += 48 + _names((each.name, *each.voters)) + 16 * len(each.floor.points)
    if knot := state.knot:
        size += 28 + _names((knot.leader, *knot.members)) + 16 * len(knot.goal)
        size += sum(8 + _names((move.robot,)) + 16 * len(move.points) for move in knot.moves)
    return size


def _names(names: tuple[str, ...]) -> int:
    return sum(8 + len(name.encode()) // 4 * 4 for name in names)
