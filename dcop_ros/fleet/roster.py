"""The robots and sensors of a team as a viewer knows them, from their statuses alone."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from dcop_ros.fleet.outlook import Concern, RobotFloor, RobotReport, SensorReport
from dcop_ros.fleet.states import RobotState
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.maps.sites import Site

SILENCE = 4.0
"""Seconds without a status, after which a robot or sensor counts as not heard."""
SILENT, SHUT_DOWN = 'not heard', 'shut down'
"""The states that a viewer gives them then."""

_FORGOTTEN = 600.0  # seconds after which one that nobody misses is no longer listed
_DOUBTFUL = 2.0  # seconds without a status, after which another robot is asked about tasks
_CUT_OFF = Concern('team', 'other robots do not hear it')

Entry = dict[str, Any]


class Sighting(NamedTuple):
    """What a viewer knows at one moment. `tasks` are the changes since the last, by id."""

    robots: list[Entry]
    sensors: list[Entry]
    tasks: Mapping[str, TaskStatus | None]
    current: bool
    """Whether it has all tasks, and follows a robot's news of them."""
    site: Site | None
    closed: tuple[str, ...]
    time: float
    """The fleet's, as last heard."""


class Roster:
    """`now` is on a clock that never steps."""

    def __init__(self) -> None:
        self.closed: tuple[str, ...] = ()
        """The zones that any robot which is heard takes for closed; or else the last such."""
        self._robots: dict[str, tuple[RobotReport, float]] = {}
        self._sensors: dict[str, tuple[SensorReport, float]] = {}
        self._missing: dict[str, RobotFloor] = {}

    def hear_robot(self, report: RobotReport, now: float) -> None:
        """Take a robot's status."""
        self._robots[report.name] = (report, now)

    def hear_sensor(self, report: SensorReport, now: float) -> None:
        """Take a sensor's status."""
        self._sensors[report.name] = (report, now)

    def live(self, now: float, within: float = SILENCE) -> dict[str, RobotReport]:
        """Give the last statuses of the robots that are heard."""
        recent = (report for report, then in self._robots.values() if now < then + within)
        return {report.name: report for report in recent if not report.stopped}

    def informant(self, present: str, now: float) -> str:
        """Pick the robot to hear of tasks from. That is `present`, unless another knows more."""
        ranks = {
            name: (report.state != RobotState.JOINING.value, report.team_size)
            for name, report in (self.live(now, _DOUBTFUL) or self.live(now)).items()
        }
        best = max(sorted(ranks), key=ranks.__getitem__, default='')
        if present in ranks:
            ready, size = ranks[present]
            return present if (ready, 2 * size) > ranks[best] else best
        return best

    def robots(self, now: float) -> list[Entry]:
        """List the robots, as `dcop fleet list --json` prints them."""
        live = self.live(now)
        if ready := [each for each in live.values() if each.state != RobotState.JOINING.value]:
            self._review(ready, live, now)
        reports = {name: RobotReport(name, '') for name in self._missing}
        reports |= {name: report for name, (report, _) in self._robots.items()}
        return [
            _robot_entry(self._heard(report) if name in live else self._lost(report), name in live)
            for name, report in sorted(reports.items(), key=lambda pair: _natural(pair[0]))
        ]

    def sensors(self, now: float) -> list[Entry]:
        """List the sensors."""
        if any(now < then + SILENCE for _, then in self._sensors.values()):
            self._sensors = {n: s for n, s in self._sensors.items() if now < s[1] + _FORGOTTEN}
        listed = (self._sensors[name] for name in sorted(self._sensors, key=_natural))
        return [_sensor_entry(report, now < then + SILENCE) for report, then in listed]

    def _review(self, ready: list[RobotReport], live: Mapping[str, object], now: float) -> None:
        """Follow what the robots say of others. One that they no longer miss has been cleared."""
        self.closed = tuple(sorted({zone for report in ready for zone in report.closed}))
        floors = (floor for report in ready for floor in report.missing)
        before = self._missing
        self._missing = {f.robot: f for f in sorted(floors, key=lambda f: bool(f.points))}
        for name, (_, then) in list(self._robots.items()):
            unmissed = name not in live and name not in self._missing
            if unmissed and (name in before or now > then + _FORGOTTEN):
                del self._robots[name]

    def _heard(self, report: RobotReport) -> RobotReport:
        missed = report.name in self._missing and report.state != RobotState.JOINING.value
        return report._replace(alarms=(*report.alarms, _CUT_OFF)) if missed else report

    def _lost(self, report: RobotReport) -> RobotReport:
        """Keep what still holds of a robot that is not heard: where it was, and its load."""
        told = self._missing.get(report.name)
        return report._replace(
            state=SHUT_DOWN if report.stopped else SILENT,
            floor=told if told and told.points else report.floor,
            task='',
            route=(),
            goal=None,
            path=(),
            waits_for='',
            alarms=(),
        )


def _robot_entry(report: RobotReport, heard: bool) -> Entry:
    floor = report.floor
    guess = (*floor.points[0], None) if floor.points and not heard else (None, None, None)
    return {
        'name': report.name,
        'state': report.state,
        'heard': heard,
        **dict(zip(('x', 'y', 'yaw'), report.pose or guess)),
        **{key: getattr(report, key) for key in ('radius', 'battery', 'paused', 'draining')},
        **{key: getattr(report, key) for key in ('task', 'load', 'route', 'goal', 'path')},
        'held': floor.points,
        'held_width': floor.width,
        'waits_for': report.waits_for,
        'closed': report.closed,
        'alarms': [alarm._asdict() for alarm in report.alarms],
    }


def _sensor_entry(report: SensorReport, heard: bool) -> Entry:
    if not heard:
        report = SensorReport(report.name, report.x, report.y, SILENT)
    return {
        **report._asdict(),
        'heard': heard,
        'targets': [{'name': name, 'x': x, 'y': y} for name, x, y in report.targets],
        'alarms': [alarm._asdict() for alarm in report.alarms],
    }


def _natural(name: str) -> list[tuple[float, str]]:
    """Sort r2 before r10."""
    parts = re.findall(r'([0-9]{1,9})|([^0-9]+)', name)
    return [(int(digits) if digits else math.inf, digits or text) for digits, text in parts]
