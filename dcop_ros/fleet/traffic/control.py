"""Traffic control for one robot: where it wants to be goes in, and floor to drive on comes out."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache

from dcop_ros.fleet.tasks import Robot
from dcop_ros.fleet.traffic.course import NEAR_ENOUGH
from dcop_ros.fleet.traffic.footing import Footing
from dcop_ros.fleet.traffic.helm import Helm
from dcop_ros.fleet.traffic.holds import Holds, Holdup, Limits
from dcop_ros.fleet.traffic.peers import Peer
from dcop_ros.fleet.traffic.roads import Roads
from dcop_ros.fleet.traffic.roll import RollCall
from dcop_ros.fleet.traffic.search import Aim
from dcop_ros.fleet.traffic.settings import TrafficSettings
from dcop_ros.fleet.traffic.signals import Claimed, Mode, Pace, Radio, TrafficState
from dcop_ros.fleet.traffic.telling import Teller, Tidings
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.grid import Grid

_BRAKING = 0.8  # metres a second squared that a body is taken to manage
_PARTING = 2.0  # metres beyond the horizon at which a robot is forgotten
_REPEATS = 3  # of a question, between two steps
_REACTION = 0.45  # seconds from wanting floor until the body knows that it has it


class TrafficControl:
    """Hand it each state that comes by `hear`, and call `step` about five times a second.

    The body must then follow `footing.stretch`. `grids` gives the cells for a robot of some
    radius. `remembered` and `save` keep the roll over a restart. It does not rest near `places`.
    """

    def __init__(
        self,
        robot: Robot,
        settings: TrafficSettings,
        grids: Callable[[float], Grid],
        radio: Radio,
        remembered: Mapping[str, int],
        save: Callable[[Mapping[str, int]], None],
        places: Sequence[Point] = (),
    ) -> None:
        self.roll = RollCall(robot.name, remembered, save, settings)
        self.footing = Footing(robot.radius, settings.margin)
        self.helm: Helm | None = None
        """None until the robot has a position on a map."""
        self._robot, self._settings, self._incarnation = robot, settings, radio.incarnation
        self._roads_for = cache(
            lambda r: Roads(
                grids(r), r + settings.margin, places, settings.diagonals, settings.margin
            )
        )
        self._teller = Teller(radio, robot.radius, robot.speed, settings.horizon < math.inf)
        ahead = robot.speed * (robot.speed / (2 * _BRAKING) + _REACTION)
        self._ahead = max(ahead, settings.lookahead, 2 * NEAR_ENOUGH)
        self._holds = Holds(robot.name, self._ahead)
        self._remind, self._repeats = radio.remind, 0
        self._on_spur = False
        self._awaited: set[str] = set()  # those whose answers a claim waits for

    @property
    def held(self) -> tuple[Point, ...]:
        """The line of the floor that it holds."""
        course = self.footing.course
        return course.line(course.held) if course else ()

    @property
    def has_spur(self) -> bool:
        """Whether it holds the way to the `spur` of the last step."""
        course = self.footing.course
        return self._on_spur and course is not None and course.whole

    def hear(self, sender: str, state: TrafficState, now: float) -> None:
        """Take another robot's state, and answer it at once if it asks.

        The last answer that a claim waits for lengthens the stretch at once, between two steps.
        """
        if sender not in self.roll.peers and self._is_beyond_horizon(state.floor):
            # If it were met, each of the two would forget the other and be met again, for ever.
            if state.ask:
                stranger = Peer(sender)
                stranger.state = state
                self._teller.send(stranger, now)
            return
        peer = self.roll.meet(sender)
        known = peer.roll
        self._teller.time(peer, state, now)
        if peer.hear(state, self._incarnation, now):
            if peer.roll != known:
                self.roll.read(peer)
            if state.ask and self._teller.tidings.roll.era:
                self._teller.send(peer, now)
            if sender in self._awaited:
                self._awaited.remove(sender)
                if not self._awaited:
                    self._claim_again(now)

    def remind(self, now: float) -> None:
        """Ask again those whose answers are overdue, and hold the robot up."""
        peers, teller = self.roll.peers, self._teller
        late = [peers[name] for name in self._awaited if name in peers]
        if (
            self._repeats
            and not teller.parked
            and (late := [peer for peer in late if teller.is_overdue(peer, now)])
        ):
            self._repeats -= 1
            teller.ask(late, now)
            self._remind(teller.overdue)

    def blocked(self, now: float) -> None:
        """Note that the body has met something that is not on the map."""
        if self.helm and self.footing.course:
            self.helm.blocked(self.footing.course, now)
        self.footing.halt(now)

    def forget_ways(self, now: float) -> None:
        """Note that the map has changed."""
        self._roads_for.cache_clear()
        self.footing.halt(now)
        self.helm = None
        self._awaited.clear()

    def park(self, now: float) -> None:
        """Tell the others that it will take no more floor, so that they need not wait for it."""
        self._teller.parked = True
        for peer in [*self.roll.peers.values()] * 3:
            self._teller.send(peer, now)

    def step(
        self,
        position: Point | None,
        aim: Aim | None,
        now: float,
        *,
        busy: float | None = None,
        stop: bool = False,
        members: Collection[str] | None = (),
        spur: Point | None = None,
    ) -> None:
        """Go on towards an `aim`, or with None keep out of the way.

        While `busy`, which is for about so many seconds more, it stays where it is. With `stop`
        the body must stand at once. `members` is None until the robot has met its team. With a
        `spur` it takes the straight way there, and keeps all its floor whatever the body does.
        """
        roll, footing, holdup = self.roll, self.footing, Holdup(set(), set())
        self._call_roll(members, now)
        peers = roll.peers.values()
        self._on_spur &= spur is not None
        if stop or position is None:
            footing.halt(now)
        if position is not None and self.helm is None:
            parts = self._roads_for, roll, footing, self._ahead
            self.helm = Helm(self._robot, self._settings, *parts)
            footing.remap(self.helm.roads, now)
        helm = self.helm
        if helm and position is not None and not self._on_spur:
            footing.follow(position, stop, helm.roads, peers, now)
        course = footing.course
        if helm and course and spur and not helm.knots.active:
            holdup = self._take_spur(spur, members is not None, now)
        elif helm and course and (footing.halted or position is not None):
            course = footing.course = helm.steer(course, aim, busy, now)
            if busy is None and members is not None:
                holdup = self._claim(now)
            helm.review(course, holdup.blocker, now)
            footing.hand_over(aim)
        self._teller.tidings = self._tidings()
        self._teller.tell(peers, holdup.asked, helm.crossed if helm else (), now)
        self._await(holdup)

    def _take_spur(self, spur: Point, may_claim: bool, now: float) -> Holdup:
        footing, course, holdup = self.footing, self.footing.course, Holdup(set(), set())
        assert course is not None and self.helm is not None
        if not self._on_spur:
            course = footing.course = course.with_spur(spur, now)
            self._on_spur = True
        footing.hand_off(now)
        if may_claim and not (course.whole or self.roll.awaited):
            limits, peers = Limits(len(course.points) - 1), self.roll.peers.values()
            holdup = Holds(self._robot.name, math.inf).extend(
                course, limits, footing.width, peers, now
            )
        self.helm.stand_by(course, holdup.blocker, now)
        return holdup._replace(awaited=set(), blocker='')

    def _claim(self, now: float) -> Holdup:
        footing, course, helm = self.footing, self.footing.course, self.helm
        if not (course and helm) or footing.halted or self.roll.awaited:
            return Holdup(set(), set())
        peers = self.roll.peers.values()
        return self._holds.extend(course, helm.limits(course), footing.width, peers, now)

    def _claim_again(self, now: float) -> None:
        course, peers = self.footing.course, self.roll.peers
        assert course is not None and self.helm is not None
        claimed, holdup = course.claimed, self._claim(now)
        self.footing.hand_over(self.helm.aim)
        self._teller.tidings = self._tidings()
        if course.claimed > claimed:
            self._teller.ask((peers[name] for name in holdup.asked), now)
            self._await(holdup)

    def _await(self, holdup: Holdup) -> None:
        self._awaited = holdup.awaited | ({holdup.blocker} - {''})
        self._repeats = _REPEATS
        if self._awaited and self._settings.repeats:
            self._remind(self._teller.overdue)

    def _is_beyond_horizon(self, floor: Claimed) -> bool:
        own = self._teller.tidings.floor
        if self._settings.horizon == math.inf or not (own.points and floor.points):
            return False
        return math.dist(own.points[-1], floor.points[-1]) > self._settings.horizon + _PARTING / 2

    def _call_roll(self, members: Collection[str] | None, now: float) -> None:
        roll, gap = self.roll, self._teller.gap
        for name in members or ():
            if name != self._robot.name:
                roll.meet(name)
        if members is not None:
            far = self._settings.horizon + _PARTING
            roll.forget([name for name in roll.peers if gap(name) > far and name not in members])
        roll.review(self.footing.course is not None, now)

    def _tidings(self) -> Tidings:
        course, helm, roll = self.footing.course, self.helm, self.roll.roll
        if course is None:
            return Tidings(pace=Pace(Mode.FIXED), roll=roll)
        held = course.held - course.at + 1
        floor = Claimed(course.line(course.claimed), held, self.footing.width)
        if helm is None:
            return Tidings(floor, Pace(Mode.FIXED), roll, course.path)
        return Tidings(floor, helm.pace(course), roll, course.path, helm.knots.knot)
