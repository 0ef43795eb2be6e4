"""The ROS parameters of `robot`."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dcop_ros.errors import InputError
from dcop_ros.fleet.docking import docks_of
from dcop_ros.fleet.settings import USUAL_RESERVE, USUAL_RULES, RobotSettings
from dcop_ros.fleet.tasks import Robot
from dcop_ros.fleet.traffic.settings import TrafficSettings
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.sites import CHARGER, Site, read_site
from dcop_ros.model.variables import check_name
from dcop_ros.protocol.solve.agent import Solver
from dcop_ros.ros.body.settings import SCALE, BodySettings, check_scale
from dcop_ros.ros.names import DEFAULT_TEAM, ros_name
from dcop_ros.ros.parameters import declare_solver

TEXTS = {
    'name': ('', "The robot's name; by default its namespace"),
    'team': (DEFAULT_TEAM, 'The name that the fleet shares'),
    'map': ('', 'A map file; without one the topic `map`, or else straight lines'),
    'site': ('', 'A site file, in place of `map`; it turns traffic control on'),
    'state_dir': ('', 'The folder of its journal; by default one below ROS_HOME'),
    'frame': ('map', 'The frame of the map and of all tasks'),
    'base_frame': ('base_link', "The robot's own frame, for tf2"),
    'navigation': (
        'auto',
        '`action`, `topic`, or `auto`: the action where nav2_msgs is installed',
    ),
    'controller': ('', "Nav2's plug-in for FollowPath, if it has several"),
    'goal_checker': ('', "Nav2's goal checker for FollowPath, if it has several"),
    'progress_checker': ('', "Nav2's progress checker for FollowPath, if it has several"),
    'dock_type': ('', "Nav2's plug-in for its docks, if it has several"),
}
NUMBERS = {
    'speed': (0.5, 'Metres a second, on average'),
    'battery': (1000.0, 'Metres that it drives on a full charge'),
    'reserve': (USUAL_RESERVE, 'The share of its charge that it does not plan with'),
    'battery_scale': (0.0, SCALE),
    'recharge': (1.0, 'Metres of charge that it gains in a second at a charger'),
    'tolerance': (0.5, 'Metres within which it is at a stop'),
    'patience': (30.0, 'Seconds without progress after which it hands its tasks over'),
    'stale': (2.0, 'Seconds for which a pose is good'),
    'silence': (3.0, 'Seconds after which a silent robot loses its tasks'),
    'loyalty': (3.0, 'Metres that turning it round must save'),
    'reach': (math.inf, 'Metres within which it takes tasks; for large fleets'),
    'cell': (0.25, 'The largest side of the cells that it plans on, in metres'),
    'robot_radius': (0.2, 'Metres that it keeps from walls'),
    'margin': (0.15, 'Metres of floor that it holds round its disc, for errors of pose and path'),
    'lookahead': (1.5, 'Metres that it holds in front, unless it needs more to brake'),
    'dock_distance': (0.7, 'Metres from a charger with a yaw to its dock; negative if behind'),
}
LISTS = {
    'skills': 'What it can do, as in [lift, scan]',
    'chargers': 'Their places, as in [x1, y1, x2, y2]',
    'home': 'Where it waits when it has no task, as in [x, y], or a place of its site',
}
FLAGS = {
    'hook': 'Whether your node does the work at a stop, as the server of the action `work`',
    'traffic': "Whether it keeps out of other robots' way; by default only with a `site`",
    'go_on': 'Whether it drives on when it is cut off from the fleet, at the risk of meeting it',
}
_LEAST = {'silence': 1.0, 'dock_distance': -5.0} | dict.fromkeys(
    ('reserve', 'loyalty', 'robot_radius', 'margin', 'lookahead'), 0.0
)
_MOST = {'reach': math.inf, 'reserve': 0.9, 'margin': 1.0, 'lookahead': 10.0, 'dock_distance': 5.0}
_OF_BODY = (
    *('frame', 'base_frame', 'navigation', 'tolerance', 'stale', 'reserve'),
    *('controller', 'goal_checker', 'progress_checker', 'dock_type'),
)


@dataclass(frozen=True)
class RobotParameters:
    """What the node, its program and its body are given."""

    program: RobotSettings
    solver: Solver
    team: str
    map: str
    state_dir: Path
    body: BodySettings
    cell: float


def declare_robot(declare: Any, space: str) -> RobotParameters:
    """Declare the parameters of a robot in the namespace `space`, or raise InputError."""
    given = {key: declare(key, *about) for key, about in (TEXTS | NUMBERS).items()}
    lists = {key: _words(declare.untyped(key, None, about)) for key, about in LISTS.items()}
    usual = {'traffic': bool(given['site'])}
    flags = {key: declare(key, usual.get(key, False), about) for key, about in FLAGS.items()}
    solver = declare_solver(declare)
    declare.refuse_unknown()
    if not (name := given['name'] or space.strip('/')):
        raise InputError('give one, or a namespace', 'parameter name')
    name, team = check_name(name, 'robot'), check_name(given['team'], 'team')
    scale = check_scale(given.pop('battery_scale'))
    for key in (key for key in NUMBERS if key in given):
        least, most = _LEAST.get(key, 0.001), _MOST.get(key, 1e7)
        if not least <= given[key] <= most:
            cause = f'must be from {least:g} to {most:g}, not {given[key]:g}'
            raise InputError(cause, f'parameter {key}')
    if given['site'] and given['map']:
        raise InputError('a site names its own map; give only one of the two', 'parameter site')
    site = read_site(Path(given['site']).expanduser()) if given['site'] else None
    chargers, homes = (_points(lists[key], key, site) for key in ('chargers', 'home'))
    if site and not chargers:
        chargers = tuple(place.point for place in site.of_kind(CHARGER))
    traffic = TrafficSettings(given['margin'], given['lookahead'], flags['go_on'])
    if len(homes) > 1:
        raise InputError('must be one x and one y', 'parameter home')
    usable = given['battery'] * (1 - given['reserve'])
    robot = Robot(
        name,
        (0.0, 0.0),
        given['speed'],
        tuple(lists['skills']),
        usable,
        usable,
        given['recharge'] if chargers else 0.0,
        homes[0] if homes else None,
        radius=given['robot_radius'],
    )
    home = Path(os.environ.get('ROS_HOME') or '~/.ros')
    folder = Path(given['state_dir'] or home / 'dcop' / ros_name(team) / ros_name(name))
    rules = replace(
        USUAL_RULES,
        loyalty=given['loyalty'],
        chargers=chargers,
        reserve=3 * given['cell'],
        reach=given['reach'],
    )
    program = RobotSettings(
        robot,
        rules,
        given['tolerance'],
        given['patience'],
        given['silence'],
        site=site,
        traffic=traffic if flags['traffic'] else None,
        dock_distance=given['dock_distance'],
    )
    return RobotParameters(
        program,
        solver,
        team,
        given['map'],
        folder.expanduser(),
        BodySettings(
            **{key: given[key] for key in _OF_BODY},
            battery_scale=scale,
            charging_time=given['battery'] / given['recharge'],
            hook=flags['hook'],
            traffic=flags['traffic'],
            docks=bool(docks_of(program)),
        ),
        given['cell'],
    )


def _words(value: Any) -> list[str]:
    """Read a list, or a text with commas: ROS refuses a list that mixes 1 and 2.5."""
    if value is None or isinstance(value, str | int | float):
        value = str('' if value is None else value).strip('[]').split(',')
    return [word for item in value if (word := str(item).strip())]


def _points(words: list[str], key: str, site: Site | None) -> tuple[Point, ...]:
    if site and any(word[0].isalpha() for word in words):
        try:
            return tuple(site.place(word).point for word in words)
        except InputError as error:
            raise error.at(f'parameter {key}') from None
    try:
        numbers = [float(word) for word in words]
        if all(abs(number) <= 1e7 for number in numbers):
            return tuple(zip(numbers[::2], numbers[1::2], strict=True))
    except ValueError:
        pass
    raise InputError(f'must be pairs of finite x and y, not {words}', f'parameter {key}')
