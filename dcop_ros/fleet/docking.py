"""Takes a robot into the dock of its charger, and out again.

A charger with a `yaw` is the place in front of a dock. The body drives that last stretch, the
*spur*, by itself, and may end where the map has no floor. So the rest of the program goes on as if
the robot stood where the spur begins, and traffic control holds all of it until the body is out.
"""

import math
from collections.abc import Sequence

from dcop_ros.fleet.body import Body, BodyEvent, DockMove, DockMoved, Senses
from dcop_ros.fleet.settings import RobotSettings
from dcop_ros.fleet.traffic.shapes import point_gap
from dcop_ros.maps.geometry import Point, Pose
from dcop_ros.maps.sites import CHARGER

_LONGEST = 120.0  # seconds for one move, with Nav2's own tries
_STRAYED = 0.25  # metres from the spur
_JITTER, _STILL = 0.04, 0.6  # metres within which it stands, and for how long before it docks
_AGAIN = 5.0  # seconds between two tries to get out


class Docking:
    """At each step call `sense`, `watch` and `act`."""

    def __init__(self, body: Body, settings: RobotSettings) -> None:
        self.spur: Point | None = None
        """The far end of the spur, from when the robot sets out on it until it is back."""
        self.trouble = ''
        """Why it cannot get out."""
        self.docked = False
        self._body, self._length = body, abs(settings.dock_distance)
        self._docks = docks_of(settings)
        self._pose = self._anchor = Pose(0.0, 0.0)
        self._charger: Point = (0.0, 0.0)
        self._offered = self._entering = self._disturbed = self._doubted = False
        self._undriven, self._still = True, False
        self._stood: tuple[Point, float] = ((math.inf, math.inf), 0.0)  # where, and since when
        self._move: DockMove | None = None
        self._began = self._retry_at = -math.inf

    def sense(self, senses: Senses) -> Senses:
        """Give the senses that the program goes by. A robot may start in a dock."""
        self._offered, self._pose = senses.docks, senses.pose or self._pose
        if self._undriven and senses.docks and senses.pose and not self.spur:
            for charger, dock in self._docks.items():
                if math.dist(senses.pose[:2], dock[:2]) < self._length / 2:
                    self._set_out(charger, charger)
                    self._disturbed = True
        return senses._replace(pose=self._anchor) if self.spur else senses

    def watch(self, events: Sequence[BodyEvent], now: float) -> str:
        """Take the body's word. Say why it could not dock, if that has just turned out."""
        if math.dist(self._pose[:2], self._stood[0]) > _JITTER:
            self._stood = (self._pose[:2], now)
        self._still = now >= self._stood[1] + _STILL
        if (move := self._move) is None:
            return ''
        ends = [e.failure for e in events if isinstance(e, DockMoved) and e.move is move]
        if self.spur and point_gap(self._pose[:2], (self._anchor[:2], self.spur)) > _STRAYED:
            ends.append('it has left the straight way')
        elif now >= self._began + _LONGEST:
            ends.append('its docking server does not finish')
        if not ends:
            return ''
        self._move, cause = None, ends[0]
        if move.dock:
            self.docked = self._entering = not cause
            return cause and f'it could not dock: {cause}'
        # A server that has restarted, or is being stopped, ends the move without making it.
        if self._is_out() or (self._doubted and not cause):
            self.spur, self.trouble = None, ''
        else:
            self._doubted, self._retry_at = not cause, now + _AGAIN
            self.trouble = cause and f'it cannot leave its dock: {cause}'
        return ''

    def aim(self, charger: Point | None, arrived: bool, heading_off: bool) -> None:
        """Say at which `charger` it should be, if at any, and whether it has another goal."""
        if self.spur is None:
            self._undriven &= not (charger or heading_off)
            if charger and charger in self._docks and arrived and self._still and self._offered:
                self._set_out(charger, self._docks[charger][:2])
                self._entering = True
        elif self._entering and charger != self._charger:
            self._entering, self.docked, self._move = False, False, None

    def act(self, clear: bool, stand: bool, now: float) -> None:
        """Move, once the spur is `clear` and unless the robot must `stand`."""
        if stand:
            self._move = None
        elif self.spur and not (self._entering or self._disturbed):
            self.spur = None
        elif self.spur and clear and not (self._move or self.docked) and now >= self._retry_at:
            self._move = DockMove(self._docks[self._charger] if self._entering else None)
            self._began, self._disturbed = now, True
        self._body.dock(self._move)

    def _set_out(self, charger: Point, spur: Point) -> None:
        self.spur, self._charger, self._anchor = spur, charger, self._pose
        self._undriven = self._disturbed = self._doubted = False

    def _is_out(self) -> bool:
        dock = self._docks[self._charger]
        return math.dist(self._pose[:2], dock[:2]) > self._length / 2


def docks_of(settings: RobotSettings) -> dict[Point, Pose]:
    """Give, by charger, where a docked robot's middle is, and the direction into the dock."""
    docks, length = {}, settings.dock_distance
    for place in settings.site.of_kind(CHARGER) if settings.site and length else ():
        if place.yaw is not None:
            (x, y), way = place.point, place.yaw + math.pi * (length < 0)
            x, y = x + abs(length) * math.cos(way), y + abs(length) * math.sin(way)
            docks[place.point] = Pose(x, y, math.remainder(way, math.tau))
    return docks
