"""What a robot makes of its senses and setbacks: where it is, and whether it is fit for tasks."""

import math

from dcop_ros.fleet.body import Senses
from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.settings import RobotSettings
from dcop_ros.maps.geometry import Point

_LOW, _CHARGED = 0.5, 0.95  # of a full charge: an idle robot charges from one to the other
_NOISE = 0.02  # of a full charge
_SPENT = 0.5  # of what is left of the reserve, on the way to a charger. The rest is for detours
_BELIEVED = 3600.0  # seconds for which it plans with a battery that stopped short


class Condition:
    """Call `sense` at each step."""

    def __init__(self, settings: RobotSettings, floor: Floor) -> None:
        self.senses = Senses(None)
        self.robot = settings.robot
        """As the planner should see it now."""
        self.halt = ''
        """Why it can neither drive nor work."""
        self.rest = ''
        """The setback after which it stands for a while."""
        self.setbacks = 0
        """How many there have been since it last finished a task."""
        self._settings, self._floor = settings, floor
        self._rests_until = -math.inf
        self._capacity = (math.inf, -math.inf)  # the metres at which charging stopped, and when

    @property
    def flat(self) -> bool:
        """Whether its battery is down to the reserve. It can still seek a charger."""
        return self.robot.energy <= 0

    @property
    def range(self) -> float:
        """The metres that it may drive to a charger, if need be on part of its reserve."""
        spare, battery = self.senses.spare, self._settings.robot.battery
        return self.robot.energy + (_SPENT * spare * battery if spare else 0.0)

    def sense(self, senses: Senses, now: float) -> None:
        """Take the body's state."""
        self.senses, robot, self.halt = senses, self._settings.robot, senses.trouble
        if senses.pose is None:
            self.halt = self.halt or 'it has no pose yet'
        else:
            robot = robot._replace(position=(senses.pose.x, senses.pose.y))
            self._floor.renew(robot.position)
            if not self.halt and not self._floor.bears(robot.position):
                self.halt = "its pose is not on the map's floor"
        if senses.charge is None or robot.battery == math.inf:
            self.robot = robot._replace(battery=math.inf, energy=math.inf)
        else:
            energy, (most, since) = senses.charge * robot.battery, self._capacity
            if senses.full and energy > 0 and self._is_at_charger(robot.position):
                self._capacity = (energy, now)
            elif energy > most + _NOISE * robot.battery or now > since + _BELIEVED:
                self._capacity = (math.inf, now)
            battery = min(robot.battery, max(energy, self._capacity[0]))
            self.robot = robot._replace(battery=battery, energy=energy)
        if now >= self._rests_until:
            self.rest = ''

    def wants_charge(self, charging: bool) -> bool:
        """Say whether an idle robot should go to a charger, or stay at the one it is at."""
        if charging:
            charged = self.robot.energy >= _CHARGED * self._settings.robot.battery
            return not (charged or (self.senses.full and self._is_at_charger(self.robot.position)))
        return self.robot.energy < _LOW * self.robot.battery

    def set_back(self, cause: str, now: float) -> float:
        """Rest, for longer with each setback in a row; give the seconds."""
        self.setbacks += 1
        pause = self._settings.patience * min(2.0 ** min(self.setbacks, 9) / 6, 10)
        self.rest, self._rests_until = cause, now + pause
        return pause

    def _is_at_charger(self, position: Point) -> bool:
        gaps = (math.dist(position, charger) for charger in self._settings.rules.chargers)
        return min(gaps, default=math.inf) <= self._settings.near
