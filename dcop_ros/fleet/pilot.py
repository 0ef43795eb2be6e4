"""Hands a robot's destination to its body, and watches whether it gets there."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.fleet.body import Arrived, Blocked, Body, BodyEvent, Destination
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.settings import RobotSettings
from dcop_ros.maps.geometry import Point

DOCK = 'its dock'
_FALSE_ARRIVALS = 2  # that are tried again, since Nav2 can take an old goal's end for the new's


class Manner(NamedTuple):
    """What else bears on a robot's driving among others."""

    located: bool = True
    halted: bool = False
    """Whether the body must stand at once."""
    stay: float = math.inf
    """The seconds for which it will be at its destination."""
    busy: float | None = None
    """The seconds for which it cannot make way, as it works or charges there."""
    seat: int = 0
    """Which it is, of the `seats` robots that work at that place together."""
    seats: int = 1
    spur: Point | None = None
    """The far end of a straight way on which the body moves by itself, to or from a dock."""


class Pilot:
    """At each step the program calls `watch`, decides where to go, and calls `steer`."""

    def __init__(self, body: Body, floor: Floor, settings: RobotSettings) -> None:
        self.destination: Destination | None = None
        self.arrived = False
        """Whether the body is at the destination."""
        self.waits_for = ''
        """What the body stands for on its way, such as its turn. That is no lack of progress."""
        self.barred = ''
        """Why there is no way to the destination at present, through no fault of its own."""
        self.jam = ''
        """Which robots have long kept each other from getting on, and where."""
        self.peers: Collection[str] = ()
        """The robots whose traffic states it must be given."""
        self.held: tuple[Point, ...] = ()
        """The line of the floor that it holds, which reaches `width` to each side."""
        self.width = 0.0
        self.has_spur = False
        """Whether the body may move on the `spur` of the last `steer`."""
        self._body, self._floor, self._settings = body, floor, settings
        self._order: Destination | None = None  # the present try, as the body knows it
        self._grid = floor.grid
        self._false_arrivals = 0
        self._moved: tuple[Point, float] = ((0.0, 0.0), 0.0)  # from where, and when
        self._nearest = (math.inf, 0.0)  # the least that was left of the way, and when

    @property
    def facts(self) -> dict[str, Any]:
        """What the other robots must be told."""
        return {}

    @property
    def warnings(self) -> Mapping[str, str]:
        """What the operator should know, by what it is about."""
        return {}

    def last_era(self, robot: str, heard: Collection[str]) -> int:
        """Forget where a robot stands, or raise InputError. Give its last era in traffic."""
        if robot in heard:
            raise InputError('it is running', f'robot {robot!r}')
        return 0

    def forget(self, cleared: Mapping[str, int], heard: Collection[str]) -> None:
        """Mind that some robots were said to be off the floor, each up to one of its eras."""

    def leave(self, here: Point, now: float, spur: Point | None) -> None:
        """Stop the body for good."""
        self.steer(None, here, now, Manner(halted=True, spur=spur))

    def watch(self, here: Point, events: Sequence[BodyEvent], now: float) -> str:
        """Bring `arrived` up to date. Say why the body cannot get there, if it cannot."""
        if self.destination is None:
            return ''
        gap, near = math.dist(here, self.destination.place), self._settings.near
        if self.arrived and gap > near + self._settings.tolerance:  # it was pushed or carried off
            self._try(here, now)
        if self._is_past_via(here, events) or (self._floor.grid is not self._grid and gap > near):
            self._try(here, now)
        for event in events:
            if isinstance(event, Blocked) and event.goal is self._order and not self.arrived:
                return event.cause
            if isinstance(event, Arrived) and event.goal is self._order:
                if gap <= near:
                    self.arrived = True
                elif self._false_arrivals == _FALSE_ARRIVALS:
                    return f'its navigation keeps ending {gap:.1f} m from the goal'
                else:
                    self._false_arrivals += 1
                    self._try(here, now)
        self._see_if_near(here)
        return '' if self.arrived else self._lack_of_progress(here, now)

    def steer(
        self, destination: Destination | None, here: Point, now: float, manner: Manner
    ) -> None:
        """Have the body head for a destination, or stop. The same object means to go on."""
        if destination is not self.destination:
            self.destination, self._false_arrivals = destination, 0
            self._try(here, now)
            self._see_if_near(here)
        self.has_spur = manner.spur is not None
        self.waits_for = DOCK if manner.spur and not self.arrived else ''
        self._body.drive(None if manner.spur else self._order)

    def _try(self, here: Point, now: float) -> None:
        self._order, self.arrived = self.destination and replace(self.destination), False
        self._moved, self._nearest = (here, now), (math.inf, now)
        if self._order and not self._settings.traffic:  # the body knows nothing of closed zones
            self._grid = self._floor.grid
            if via := self._floor.via(here, self._order.place):
                self._order = Destination(via, self._order.task)

    def _is_past_via(self, here: Point, events: Sequence[BodyEvent]) -> bool:
        order = self._order
        if order is None or self.destination is None or order.place == self.destination.place:
            return False
        gap, told = math.dist(here, order.place), Arrived(order) in events
        return gap <= (self._settings.near if told else self._settings.tolerance)

    def _see_if_near(self, here: Point) -> None:
        if self.destination and not self._body.tells_arrival:
            self.arrived |= math.dist(here, self.destination.place) <= self._settings.tolerance

    def _lack_of_progress(self, here: Point, now: float) -> str:
        """A detour counts as progress too, but not for ever."""
        assert self.destination is not None
        patience = self._settings.patience
        if self.waits_for:
            self._moved, self._nearest = (here, now), (self._nearest[0], now)
        elif math.dist(here, self._moved[0]) > self._settings.tolerance / 2:
            self._moved = (here, now)
            if (left := self._floor.distance(here, self.destination.place)) < self._nearest[0]:
                self._nearest = (left, now)
        stuck = now > min(self._moved[1] + patience, self._nearest[1] + 4 * patience)
        return f'no progress for {patience:g} s' if stuck else ''
