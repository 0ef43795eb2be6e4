"""What viewers are told, as ROS messages. Reading one that makes no sense raises ValueError."""

import array
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

import dcop_ros.msg as ros_types
import dcop_ros.srv as services
from dcop_ros.fleet.outlook import Concern, RobotFloor, RobotReport, SensorReport
from dcop_ros.maps.cells import Raster
from dcop_ros.maps.geometry import Point, Pose
from dcop_ros.maps.grid import Mask
from dcop_ros.maps.sites import NamedPlace, Site, Zone

_AS_THEY_ARE = (
    *('state', 'stopped', 'paused', 'draining'),
    *('task', 'load', 'waits_for', 'team_size', 'site'),
)
_MOST_PIXELS = 200_000_000
_FARTHEST = 1e9


def robot_message(report: RobotReport) -> Any:
    """Convert a robot's status, but for its stamp and last event."""
    x, y, yaw = report.pose or (math.nan,) * 3
    return ros_types.RobotStatus(
        robot=report.name,
        x=x,
        y=y,
        yaw=yaw,
        radius=float(report.radius),
        battery=_or_nan(report.battery),
        route=list(report.route),
        goal=_stops([report.goal] if report.goal else []),
        path=_stops(report.path),
        floor=_floor_message(report.floor),
        alarms=_alarms(report.alarms),
        missing=list(map(_floor_message, report.missing)),
        closed=list(report.closed),
        **{key: getattr(report, key) for key in _AS_THEY_ARE},
    )


def robot_of(message: Any) -> RobotReport:
    """Convert a robot's status back."""
    located, battery = not math.isnan(message.x), _or_none(message.battery)
    return RobotReport(
        name=message.robot,
        pose=Pose(*map(_number, (message.x, message.y, message.yaw))) if located else None,
        radius=round(_number(message.radius), 3),
        battery=battery and round(battery, 2),
        route=tuple(message.route),
        goal=next(iter(_points(message.goal)), None),
        path=_points(message.path),
        floor=_floor_of(message.floor),
        alarms=_faults(message.alarms),
        missing=tuple(map(_floor_of, message.missing)),
        closed=tuple(message.closed),
        **{key: getattr(message, key) for key in _AS_THEY_ARE},
    )


def sensor_message(report: SensorReport) -> Any:
    """Convert a sensor's status, but for its stamp."""
    return ros_types.SensorStatus(
        sensor=report.name,
        value=report.value,
        awake=report.awake,
        bearing=_or_nan(report.bearing),
        targets=[ros_types.Target(name=n, x=float(x), y=float(y)) for n, x, y in report.targets],
        alarms=_alarms(report.alarms),
        **{key: float(getattr(report, key)) for key in ('x', 'y', 'range', 'sweep')},
    )


def sensor_of(message: Any) -> SensorReport:
    """Convert a sensor's status back."""
    return SensorReport(
        message.sensor,
        _number(message.x),
        _number(message.y),
        message.value,
        message.awake,
        _number(message.range),
        _or_none(message.bearing),
        _number(message.sweep),
        tuple((each.name, _number(each.x), _number(each.y)) for each in message.targets),
        _faults(message.alarms),
    )


def site_answer(site: Site) -> Any:
    """Convert a site."""
    raster = site.raster
    return services.GetSite.Response(
        digest=site.digest,
        height=raster.free.shape[0],
        width=raster.free.shape[1],
        resolution=float(raster.resolution),
        x=float(raster.origin[0]),
        y=float(raster.origin[1]),
        yaw=float(raster.yaw),
        free=_runs(raster.free),
        keepout=[] if site.keepout is None else _runs(site.keepout),
        places=[
            ros_types.SitePlace(name=name, kind=kind, x=float(x), y=float(y), yaw=_or_nan(yaw))
            for name, x, y, yaw, kind in site.places.values()
        ],
        zones=[
            ros_types.SiteZone(name=name, corners=_stops(c)) for name, c in site.zones.values()
        ],
    )


def site_in(answer: Any) -> Site:
    """Convert a site back."""
    shape, origin = (answer.height, answer.width), (_number(answer.x), _number(answer.y))
    if not (0 < answer.height * answer.width <= _MOST_PIXELS and _number(answer.resolution) > 0):
        raise ValueError('its map is empty, or too large')
    places = (
        NamedPlace(each.name, _number(each.x), _number(each.y), _or_none(each.yaw), each.kind)
        for each in answer.places
    )
    if any(len(zone.corners) < 3 for zone in answer.zones):
        raise ValueError('a zone has too few corners')
    return Site(
        Raster('', _mask(answer.free, shape), answer.resolution, origin, _number(answer.yaw)),
        {place.name: place for place in places},
        {zone.name: Zone(zone.name, _points(zone.corners)) for zone in answer.zones},
        _mask(answer.keepout, shape) if len(answer.keepout) else None,
    )


def _runs(mask: Mask) -> 'array.array[int]':
    changes = np.flatnonzero(np.diff(mask.ravel(), prepend=False))
    lengths = np.diff(changes, prepend=0, append=mask.size)
    return array.array('I', lengths.astype(np.uint32).tobytes())


def _mask(runs: Any, shape: tuple[int, int]) -> Mask:
    lengths = np.asarray(runs, dtype=np.int64)
    if lengths.sum() != shape[0] * shape[1]:
        raise ValueError('its runs do not fill its map')
    return np.repeat(np.arange(len(lengths)) % 2 == 1, lengths).reshape(shape)


def _number(number: float) -> float:
    if not abs(number) < _FARTHEST:
        raise ValueError('a number in it is not finite')
    return number


def _or_nan(number: float | None) -> float:
    return math.nan if number is None else float(number)


def _or_none(number: float) -> float | None:
    return None if math.isnan(number) else _number(number)


def _stops(points: Iterable[Point]) -> list[Any]:
    return [ros_types.FleetStop(x=float(x), y=float(y)) for x, y in points]


def _points(stops: Iterable[Any]) -> tuple[Point, ...]:
    return tuple((_number(stop.x), _number(stop.y)) for stop in stops)


def _floor_message(floor: RobotFloor) -> Any:
    points = _stops(floor.points)
    return ros_types.HeldFloor(robot=floor.robot, points=points, width=float(floor.width))


def _floor_of(message: Any) -> RobotFloor:
    return RobotFloor(message.robot, _points(message.points), round(_number(message.width), 3))


def _alarms(faults: Iterable[Concern]) -> list[Any]:
    return [ros_types.RobotAlarm(**fault._asdict()) for fault in faults]


def _faults(alarms: Iterable[Any]) -> tuple[Concern, ...]:
    return tuple(Concern(alarm.source, alarm.text, alarm.grave) for alarm in alarms)
