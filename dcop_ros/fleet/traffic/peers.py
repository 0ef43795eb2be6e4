"""What a robot has told one other robot, and has heard from it."""

import math
from collections import deque
from typing import NamedTuple

from dcop_ros.fleet.traffic.course import LONG_PAUSE, NEAR_ENOUGH
from dcop_ros.fleet.traffic.shapes import length
from dcop_ros.fleet.traffic.signals import (
    Absence,
    Claimed,
    Knot,
    Pace,
    Roll,
    TrafficState,
    Trust,
    Waypoint,
)

SHORTEST_LEASE = 3.0
"""Seconds. It must outlast a long run of lost packets."""

_MOST_UNECHOED = 400


class Told(NamedTuple):
    """A state that was sent at `time`, with the large parts that then stood."""

    serial: int
    time: float
    lease: float
    floor: Claimed
    trust: Trust
    pace: Pace
    roll: Roll
    path: tuple[Waypoint, ...]
    knot: Knot


class Peer:
    """`told` runs from the last state that it has echoed, if `echoed`, to the last one sent."""

    def __init__(self, name: str, era: int = 0) -> None:
        self.name = name
        self.state: TrafficState | None = None
        self.heard = -math.inf
        self.floor = Claimed()
        self.span = 0.0
        """The length of the line of its floor."""
        self.pace = Pace()
        self.roll = Roll()
        self.era = era
        """Its latest that this robot knows of, from whichever robot."""
        self.path: tuple[Waypoint, ...] = ()
        self.knot = Knot()
        self.told: deque[Told] = deque()
        self.echoed = False
        self.trust = Trust.HEARD
        self.answered = -math.inf
        """Until when its last answer counts."""
        self.granted = -math.inf
        """Until when it may take floor on an echo that it has had from this robot."""
        self.absence: Absence | None = None
        """Where it must be, once it has been left out."""
        self._begun = False

    @property
    def parked(self) -> bool:
        """Whether it has shut down in good order."""
        return self.state is not None and self.state.parked

    @property
    def stands(self) -> bool:
        """Whether its floor will stay as it is for now."""
        return self.absence is not None or self.span < NEAR_ENOUGH or self.pace.pause >= LONG_PAUSE

    def begin(self, now: float) -> None:
        """Give a robot that has just become known the time to answer, once."""
        if not self._begun:
            self._begun = True
            self.answered = max(self.answered, now + SHORTEST_LEASE)
            self.granted = max(self.granted, now + SHORTEST_LEASE)

    def hear(self, state: TrafficState, incarnation: int, now: float) -> bool:
        """Take its state; say whether that was news. `incarnation` is the hearer's."""
        known = self.state
        if known and state.incarnation == known.incarnation:
            if state.serial <= known.serial:
                return False
        elif state.roll is None or state.path is None or state.knot is None:
            return False  # it will send all of them once it finds that it has no echo
        elif known:
            if not (known.parked or now > self.heard + SHORTEST_LEASE):
                return False  # a twin, or a late packet of its former self
            self.echoed = False
            if state.roll.era < self.roll.era:
                return False  # the same; or it has lost its disk, and will learn its era
            self.told.clear()
        self.state, self.heard, self.pace = state, now, state.pace
        if state.floor.points:  # one that has lost its bearings is taken to be where it was
            self.floor, self.span = state.floor, length(state.floor.points)
        self.roll = state.roll or self.roll
        self.knot = state.knot or self.knot
        if state.path is not None and state.path != self.path:
            self.path = state.path
        told = self.told
        if state.echo_incarnation != incarnation:
            self.echoed = False
        elif told and state.echo >= told[0].serial:
            while len(told) > 1 and told[1].serial <= state.echo:
                told.popleft()
            self.echoed = True
            self.answered = max(self.answered, told[0].time + told[0].lease)
        return True

    def note(self, told: Told) -> None:
        """Remember a state that is being sent."""
        self.told.append(told)
        if len(self.told) > _MOST_UNECHOED:
            del self.told[1]  # the first is what it has surely heard
            self.echoed = False
        if self.state and told.trust is Trust.HEARD:
            self.granted = max(self.granted, self.heard + self.state.lease)

    def lacks(self, part: str, value: object) -> bool:
        """Say whether it may have another `roll`, `path` or `knot` than this one."""
        if self.echoed:
            for told in self.told:
                if getattr(told, part) is not value:
                    return True
        return not self.echoed
