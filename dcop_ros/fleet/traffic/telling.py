"""Which robots are sent a state, and when: the nearer and the more in the way, the oftener."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from dcop_ros.fleet.traffic.peers import SHORTEST_LEASE, Peer, Told
from dcop_ros.fleet.traffic.shapes import length
from dcop_ros.fleet.traffic.signals import (
    Claimed,
    Knot,
    Pace,
    Radio,
    Roll,
    TrafficState,
    Trust,
    Waypoint,
)

_NEAR = 3.5  # metres between two robots' floors below which neither has slack
_MOST_SLACK = 15.0  # metres
_LONGEST_LEASE = 30.0  # seconds
_RENEWAL = 0.4  # the share of a lease, or of the slack, after which it asks for a new echo
# Seconds between calls, besides the wait for an answer.
_AGAIN = {Trust.HEARD: 0.05, Trust.MISSED: 0.25, Trust.LEFT_OUT: 2.0}
_SOONEST = 0.04  # seconds before any question is repeated
_LATE = 0.7  # seconds by which it may be off its told path before it says so


class Tidings(NamedTuple):
    """All that a robot has to tell. A part that has not changed must be the same object."""

    floor: Claimed = Claimed()
    pace: Pace = Pace()
    roll: Roll = Roll()
    path: tuple[Waypoint, ...] = ()
    knot: Knot = Knot()


class Teller:
    """Sends `tidings`, which the robot keeps up to date. A `local` one has a horizon."""

    def __init__(self, radio: Radio, radius: float, speed: float, local: bool) -> None:
        self.tidings = Tidings()
        self.parked = False
        self._send, self._incarnation = radio.send, radio.incarnation
        self._radius, self._speed, self._local = radius, speed, local
        self._trip, self._spread = 0.1, 0.05  # seconds of a round trip, and how much that varies
        self._serial = 0
        self._gaps: dict[str, float] = {}
        self._witness = ''
        self._concerned: set[str] = set()

    @property
    def overdue(self) -> float:
        """The seconds after which a question or its answer has most likely been lost."""
        return max(self._trip + 2 * self._spread, _SOONEST)

    def time(self, peer: Peer, state: TrafficState, now: float) -> None:
        """Measure the round trip by a state that has just come, if that is an answer."""
        if not state.ask and state.echo_incarnation == self._incarnation:
            for told in reversed(peer.told):
                if told.serial == state.echo:
                    error = min(now - told.time, 1.0) - self._trip
                    self._trip += error / 16
                    self._spread += (abs(error) - self._spread) / 16
                    return

    def is_overdue(self, peer: Peer, now: float) -> bool:
        """Say whether a robot should have answered the last state by now."""
        unanswered = len(peer.told) > 1 or (bool(peer.told) and not peer.echoed)
        return unanswered and now >= peer.told[-1].time + 0.9 * self.overdue

    def gap(self, name: str) -> float:
        """Give at least how far another robot's floor was from this one's at the last `tell`."""
        return self._gaps.get(name, 0.0)

    def tell(
        self, peers: Collection[Peer], asked: Collection[str], crossed: Collection[str], now: float
    ) -> None:
        """Send what is due. The `asked` hold up a claim; the `crossed` share some of its way."""
        floor = self.tidings.floor
        own = length(floor.points) + floor.width
        self._gaps = gaps = {
            peer.name: math.dist(floor.points[-1], peer.floor.points[-1])
            - (own + peer.span + peer.floor.width)
            for peer in peers
            if floor.points and peer.floor.points and peer.trust is Trust.HEARD
        }
        self._witness = min(gaps, key=gaps.__getitem__, default='')
        self._concerned.update(crossed)
        for peer in peers:
            urgent = peer.name in asked and peer.trust is Trust.HEARD
            if not peer.parked and (urgent or self._is_due(peer, crossed, now)):
                self.send(peer, now, ask=True)

    def ask(self, peers: Iterable[Peer], now: float) -> None:
        """Ask some robots for an echo."""
        for peer in sorted(peers, key=lambda peer: peer.name):
            if peer.trust is Trust.HEARD:
                self.send(peer, now, ask=True)

    def send(self, peer: Peer, now: float, ask: bool = False) -> None:
        """Send one robot a state."""
        floor, pace, roll, path, knot = self.tidings
        gap = self.gap(peer.name)
        if gap > _NEAR and peer.name != self._witness and not self.parked:
            floor = Claimed(*floor[:3], min((gap - 1.5) / 2.5, _MOST_SLACK))
        lease = min(SHORTEST_LEASE + 2 * floor.slack / self._speed, _LONGEST_LEASE)
        self._serial += 1
        echo = peer.state
        state = TrafficState(
            self._incarnation,
            self._serial,
            echo.incarnation if echo else 0,
            echo.serial if echo else 0,
            ask,
            peer.trust,
            self.parked,
            lease,
            self._radius,
            floor,
            pace,
            roll if peer.lacks('roll', roll) else None,
            path if peer.lacks('path', path) else None,
            knot if peer.lacks('knot', knot) else None,
        )
        peer.note(Told(self._serial, now, lease, floor, peer.trust, pace, roll, path, knot))
        self._send(peer.name, state)

    def _is_due(self, peer: Peer, crossed: Collection[str], now: float) -> bool:
        if not peer.told:
            return True
        floor, pace, roll, path, knot = self.tidings
        echoed, last = peer.told[0], peer.told[-1]
        again = now >= last.time + _AGAIN[peer.trust] + self.overdue
        if peer.trust is not Trust.HEARD or not peer.echoed:
            return again
        # What the other has surely heard is tested, but only the last word may be repeated early.
        told = echoed if again else last
        if told.trust is not Trust.HEARD or (
            told.roll is not roll and not (self._local and told.roll.grave == roll.grave)
        ):
            return True
        if now > told.time + _RENEWAL * told.lease:
            return True
        if told.knot is not knot and peer.name in (*knot.members, *told.knot.members, knot.leader):
            return True
        if floor.points and (slack := told.floor.slack):
            used = math.dist(floor.points[-1], told.floor.points[-1]) > 1.3 * _RENEWAL * slack
            if used or peer.name == self._witness:
                return True
        elif floor.width > told.floor.width or (len(floor.points) == 1 and floor != told.floor):
            return True
        if peer.name not in self._concerned:
            return False
        was = told.pace
        expected = was.clock + max(0.0, now - told.time - was.pause)
        if told.path is not path or (was.mode, was.loss) != (pace.mode, pace.loss):
            return True
        if peer.name not in crossed:
            self._concerned.discard(peer.name)
        return abs(pace.clock - expected) > _LATE or pace.pause > was.pause + _LATE
