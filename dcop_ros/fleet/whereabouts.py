"""Where a robot should be, and what for: a task, a charger, its home or a parking bay."""

from collections.abc import Collection, Sequence

from dcop_ros.fleet.backlog import Backlog
from dcop_ros.fleet.closures import ZonedFloor
from dcop_ros.fleet.condition import Condition
from dcop_ros.fleet.routing.berths import Berths
from dcop_ros.fleet.routing.charging import to_charger
from dcop_ros.fleet.routing.planner import RoutePlanner
from dcop_ros.fleet.settings import RobotSettings
from dcop_ros.fleet.states import Purpose
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.sites import PARKING

_LINGER = 3.0  # seconds without a task before it looks for a bay
_NEARLY_FULL = 0.9
_NEAR = 0.2  # of a full charge: how far from the planned charger another may be, and do as well


class Whereabouts:
    """Under traffic control, the `berths` give each charger and bay to one robot at a time."""

    def __init__(
        self,
        settings: RobotSettings,
        planner: RoutePlanner,
        condition: Condition,
        backlog: Backlog,
        floor: ZonedFloor,
    ) -> None:
        self.berths = Berths(planner.mate, floor.distance)
        self.barrier = ''
        """The closed zones that keep it from where it should be."""
        self._floor, self._patience = floor, settings.patience
        self._shares = settings.traffic is not None and settings.traffic.berths
        self._bays = [bay.point for bay in settings.site.of_kind(PARKING)] if settings.site else []
        self._rules, self._distance = settings.rules, floor.distance
        self._planner, self._condition, self._backlog = planner, condition, backlog
        self._charging, self._busy_at = False, 0.0

    def choose(
        self, at: Point | None, troubled: bool, working: bool, now: float
    ) -> tuple[Purpose, Point | None, str]:
        """Give the purpose, the place and the task, for a robot that has arrived `at` a place.

        One that is `working` finishes that, even in a zone that has been closed.
        """
        purpose, place, task = self._wish(at, troubled, now)
        here, floor = self._condition.robot.position, self._floor
        self.barrier = floor.barrier([here, place]) if place and not working else ''
        if place and self.barrier and not task:
            self.berths.avoid(place, now + self._patience)
        if floor.exit and not working:
            return Purpose.LEAVE, floor.exit, ''
        return (Purpose.NONE, None, '') if self.barrier else (purpose, place, task)

    def _wish(
        self, at: Point | None, troubled: bool, now: float
    ) -> tuple[Purpose, Point | None, str]:
        visit, condition, robot = self._planner.next, self._condition, self._condition.robot
        charging, self._charging = self._charging, False
        if not self._planner.idle:
            self._busy_at = now
        if visit and visit.task:
            self.berths.choose(robot, (), (), at, now)
            barred = troubled or self._backlog.avoids(visit.task)
            return (Purpose.NONE, None, '') if barred else (Purpose.TASK, visit.place, visit.task)
        if visit and not self._rules.chargers:  # it charges where it stands
            return Purpose.CHARGE, None, ''
        if self._rules.chargers and (visit or condition.wants_charge(charging)):
            return self._charge(visit.place if visit else None, at, now)
        parks = self._planner.idle and not condition.flat
        seeks = self._shares and parks and not robot.home and now >= self._busy_at + _LINGER
        place = self.berths.choose(robot, (), self._bays if seeks else (), at, now) or robot.home
        return (Purpose.PARK, place, '') if place and parks else (Purpose.NONE, None, '')

    def _charge(
        self, planned: Point | None, at: Point | None, now: float
    ) -> tuple[Purpose, Point | None, str]:
        robot, distance = self._condition.robot, self._distance
        away = {charger: distance(robot.position, charger) for charger in self._rules.chargers}
        best = planned or min(away, key=away.__getitem__)
        if not self._shares:
            self._charging = True
            return Purpose.CHARGE, best, ''
        furthest = self._condition.range
        chargers = [c for c in away if away[c] <= furthest or c in (best, self.berths.place)]
        if planned:  # a robot that is full and must still charge is on its way through a chain
            most = _NEAR * robot.battery * (robot.energy < _NEARLY_FULL * robot.battery)
            chargers = [charger for charger in chargers if distance(charger, planned) <= most]
        place = self.berths.choose(robot, chargers, self._bays_to_wait_in(away), at, now)
        self._charging = place in away
        return Purpose.CHARGE if self._charging else Purpose.QUEUE, place, ''

    def _bays_to_wait_in(self, chargers: Collection[Point]) -> Sequence[Point]:
        """Give the bays from which it could still get to a charger."""
        robot, rules, distance = self._condition.robot, self._rules, self._distance
        if self.berths.place in chargers or robot.home:
            return ()
        return [
            bay
            for bay in self._bays
            if bay == self.berths.place
            or distance(robot.position, bay) + 2 * to_charger(bay, rules, distance) < robot.energy
        ]
