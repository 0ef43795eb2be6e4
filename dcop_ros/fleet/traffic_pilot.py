"""The pilot of a robot under traffic control: its body is sent only floor that it holds."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from dcop_ros.fleet.body import Arrived, Blocked, Body, BodyEvent, Destination, Stretch
from dcop_ros.fleet.facts import robots_in
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.pilot import DOCK, Manner, Pilot
from dcop_ros.fleet.settings import RobotSettings
from dcop_ros.fleet.traffic.control import TrafficControl
from dcop_ros.fleet.traffic.search import Aim
from dcop_ros.fleet.traffic.signals import Radio, TrafficState
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.sites import PARKING
from dcop_ros.team import Mate

_ROLL = 'traffic roll'  # a note in the journal
_QUICKEST = 0.15  # seconds between two steps, however often the program has news
_SETTLED = 2.0  # seconds for which a body that says nothing must stand at its goal


class TrafficPilot(Pilot):
    """Hand it each state that the radio brings, by `hear`."""

    def __init__(
        self,
        mate: Mate,
        body: Body,
        ledger: Ledger,
        settings: RobotSettings,
        floor: Floor,
        radio: Radio,
    ) -> None:
        super().__init__(body, floor, settings)
        assert settings.traffic is not None
        site, self._mate = settings.site, mate
        places = [p.point for p in site.places.values() if p.kind != PARKING] if site else []
        horizon = min(settings.traffic.horizon, settings.talking_range)
        self.traffic = TrafficControl(
            settings.robot,
            replace(settings.traffic, horizon=horizon),
            floor.grid_for,
            radio,
            ledger.recall(_ROLL) or {},
            lambda eras: ledger.remember(_ROLL, dict(eras)),
            [*places, *settings.rules.chargers],
        )
        self._grid = floor.grid
        self._aim: Aim | None = None
        self._seat: tuple[Destination | None, object, Point] = (None, None, (0.0, 0.0))
        self._stepped = -math.inf
        self._last: object = None

    @property
    def facts(self) -> dict[str, Any]:
        return {'traffic': True}

    @property
    def warnings(self) -> Mapping[str, str]:
        traffic, helm, team = self.traffic, self.traffic.helm, self._mate.members
        warnings = {'traffic': helm.cut_off if helm else ''}
        if self._floor.grid is None and self._settings.site is None:
            warnings['traffic'] = 'it does not drive, since traffic control needs a map'
        elif awaited := traffic.roll.awaited:
            warnings['traffic'] = (
                f'it stands until it hears from {", ".join(awaited)} and knows where that is. '
                'Once a robot is off the floor, say so with `dcop fleet clear`'
            )
        if loose := [name for name, facts in robots_in(team).items() if 'traffic' not in facts]:
            warnings['other robots'] = f'{", ".join(loose)} drive without traffic control'
        return warnings

    def hear(self, sender: str, state: TrafficState, now: float) -> None:
        """Take another robot's state, which may give the body more floor."""
        before = self.traffic.footing.stretch
        self.traffic.hear(sender, state, now)
        if (stretch := self.traffic.footing.stretch) is not before:
            self._body.drive(stretch)

    def last_era(self, robot: str, heard: Collection[str]) -> int:
        roll = self.traffic.roll
        if (peer := roll.peers.get(robot)) is None:
            return super().last_era(robot, heard)
        roll.clear(robot)
        return peer.era

    def forget(self, cleared: Mapping[str, int], heard: Collection[str]) -> None:
        roll = self.traffic.roll
        for name in (cleared.keys() & roll.peers.keys()).difference(heard):
            # An era of 0 is that of a robot which it has not heard yet, and may be any.
            if 0 < roll.peers[name].era <= cleared[name]:
                roll.note_clear(name, cleared[name])

    def leave(self, here: Point, now: float, spur: Point | None) -> None:
        super().leave(here, now, spur)
        self.traffic.park(now)

    def watch(self, here: Point, events: Sequence[BodyEvent], now: float) -> str:
        traffic, aim, told = self.traffic, self._aim, False
        for event in events:
            if isinstance(event, Blocked) and event.goal is traffic.footing.stretch:
                traffic.blocked(now)
            elif isinstance(event, Arrived) and isinstance(event.goal, Stretch):
                told = aim is not None and event.goal.points[-1] == aim.place
        if aim is None or self.destination is None:
            return ''
        gap, tolerance = math.dist(here, aim.place), self._settings.tolerance
        if self.arrived:
            self.arrived = gap <= self._settings.near
        elif gap <= tolerance and traffic.held[-1:] == (aim.place,):
            # Its floor may lead away and back, if it set out before it got this goal.
            stays = all(math.dist(point, aim.place) <= tolerance for point in traffic.held[1:])
            settled = traffic.footing.stood >= _SETTLED
            self.arrived = told or (stays and (settled or not self._body.tells_arrival))
        return '' if self.arrived or self.barred else self._lack_of_progress(here, now)

    def steer(
        self, destination: Destination | None, here: Point, now: float, manner: Manner
    ) -> None:
        traffic, mate, floor = self.traffic, self._mate, self._floor
        if destination is not self.destination:
            self.destination = destination
            self._try(here, now)
        if floor.grid is not self._grid:
            self._grid = floor.grid
            traffic.forget_ways(now)
        known = floor.grid is not None and manner.located
        self._aim = self._aim_for(destination, manner) if known and destination else None
        wish = (self._aim, manner.halted, manner.busy is None, manner.spur)
        if now >= self._stepped + _QUICKEST or wish != self._last:
            self._stepped, self._last = now, wish
            members = [name for name, facts in mate.members.items() if facts.get('traffic')]
            traffic.step(
                here if known else None,
                self._aim,
                now,
                busy=manner.busy,
                stop=manner.halted,
                members=None if mate.joining else members,
                spur=manner.spur,
            )
            self.peers = {*members, *traffic.roll.peers}
            self.held, self.width = traffic.held, traffic.footing.width
            if helm := traffic.helm:
                self.waits_for, self.barred, self.jam = helm.waits_for, helm.cut_off, helm.jam
            self.has_spur = traffic.has_spur
            if manner.spur and not (self.arrived and self.has_spur):
                self.waits_for = self.waits_for or DOCK
        self._body.drive(traffic.footing.stretch)

    def _aim_for(self, destination: Destination, manner: Manner) -> Aim:
        """Robots that work together cannot all stand on their task's place."""
        place = destination.place
        if manner.seats > 1 and (helm := self.traffic.helm):
            key = (manner.seat, manner.seats)
            if self._seat[:2] != (destination, key) and not self.arrived:
                seats = helm.roads.seats(place, manner.seats)
                self._seat = (destination, key, seats[min(manner.seat, len(seats) - 1)])
            place = self._seat[2]
        return Aim(place, manner.stay, destination.yaw)
