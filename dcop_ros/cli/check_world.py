"""`dcop check` for a map, a site or a scenario: what a mission would make of it."""

import argparse
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from dcop_ros.cli import options
from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.files import note, read_head
from dcop_ros.formats.scalars import parse_number
from dcop_ros.maps.geometry import ROBOT_RADIUS

if TYPE_CHECKING:
    from dcop_ros.fleet.tasks import Task
    from dcop_ros.maps.site_faults import SiteFault
    from dcop_ros.maps.sites import Site
    from dcop_ros.scenarios.mission import Scenario

_AS_ON_A_ROBOT = {'cell': 0.25, 'robot_radius': ROBOT_RADIUS, 'margin': 0.15}


def is_world(path: str) -> bool:
    """Say whether a file is a map, the image of one, a site or a scenario."""
    from dcop_ros.formats.strict_yaml import has_key
    from dcop_ros.maps.files import is_map
    from dcop_ros.maps.sites import is_site
    from dcop_ros.scenarios.files.scenario import SHIPPED
    from dcop_ros.scenarios.registry import mission_names

    if path in (*mission_names(), *SHIPPED) and not os.path.exists(path):
        return True
    data, text = read_head(path)
    return is_map(data, text) or is_site(text) or has_key(text, 'mission')


def facts_of(args: argparse.Namespace) -> dict[str, Any]:
    """Read the map or scenario, draw it if asked, and give what was understood."""
    from dcop_ros.formats.strict_yaml import has_key
    from dcop_ros.maps.files import is_map
    from dcop_ros.maps.sites import is_site
    from dcop_ros.scenarios.files import load_scenario

    (path,) = args.files
    for option in 'format', 'objective', 'colours', 'encoding':
        if getattr(args, option) is not None:
            raise InputError('it is for problem files, not maps or scenarios', f'--{option}')
    given = options.parse_pairs(args.set, '--set')
    overrides = [f'{key}={value}' for key, value in given.items()]
    if bare := is_map(*read_head(path)):
        defaults = [f'map={path}'] + ['agents=1'] * ('positions' not in given)
        try:
            scenario = load_scenario('task_allocation', [*defaults, *overrides])
        except InputError as error:  # the user gave no option `map`
            raise InputError(error.cause, error.place.removeprefix('option: map: ')) from None
    elif bare := is_site(read_head(path)[1]):
        scenario = _site_alone(path, given)
    else:
        scenario = load_scenario(path, overrides, open_ground=has_key(read_head(path)[1], 'tasks'))
        if scenario.grid is None and scenario.mission.on_floor:
            note(path, 'it has no `map`, so `dcop plan` takes it but `dcop run` does not')
    facts: dict[str, Any] = {}
    if not bare:
        facts.update(name=scenario.name, mission=scenario.mission.name)
    facts.update(_map_facts(scenario))
    if not bare or scenario.positions:
        facts['agents'] = len(scenario.agents)
        facts['positions'] = _places(scenario.agents, scenario.positions)
    if scenario.tasks:
        facts['tasks'] = [
            f'{task.name} ({task.x:g}, {task.y:g}; time {time:g}, need {task.need}, '
            f'value {task.value:g})'
            for time, task in scenario.tasks
        ]
    if listed := getattr(scenario.settings, 'listed', ()):
        facts['tasks'] = list(map(_listed_task, listed))
    if scenario.posts:
        facts['posts'] = [
            f'{name} ({x:g}, {y:g}; need {need}, values {" ".join(map("{:g}".format, worths))})'
            for name, x, y, need, worths in scenario.posts
        ]
    if walks := scenario.trajectories:
        facts['targets'] = [
            f'{name} ({walk[0][1]:g}, {walk[0][2]:g}; time {walk[0][0]:g} to {walk[-1][0]:g})'
            for name, walk in walks.items()
        ]
    faults = _faults(scenario, _number(given, 'margin') if bare else None)
    if site := scenario.site:
        facts.update(_site_facts(site))
        facts['problems'] = [f'{site.lines[p.name]}: {p.name!r} {cause}' for p, cause in faults]
    if args.draw is not None:
        from dcop_ros.report.map_picture import draw_map
        from dcop_ros.scenarios.signals import Target

        images = [scenario.raster.image] if scenario.raster else []
        images += scenario.site.files if scenario.site else ()
        options.check_output(args.draw, '--draw', [path, *images])
        stops = tuple((0.0, Target(task.name, *stop)) for task in listed for stop in task.stops)
        scenario = replace(scenario, tasks=scenario.tasks + stops)
        draw_map(args.draw, scenario, os.path.basename(path), [f.place.point for f in faults])
    return facts


def _site_alone(path: str, given: Mapping[str, str]) -> 'Scenario':
    """Take a site as `robot` would. A scenario would stop at its first bad charger."""
    from dcop_ros.maps.site_faults import site_grid
    from dcop_ros.maps.sites import read_site
    from dcop_ros.scenarios.mission import Scenario
    from dcop_ros.scenarios.registry import find_mission

    for key in given.keys() - _AS_ON_A_ROBOT.keys():
        raise InputError(unknown('key', key, list(_AS_ON_A_ROBOT)), '--set')
    site, mission = read_site(path), find_mission('task_allocation')
    sizes: dict[str, Any] = {key: _number(given, key) for key in ('cell', 'robot_radius')}
    grid, settings = site_grid(site, *sizes.values()), mission.settings(**sizes)
    return Scenario(path, mission, settings, (), grid=grid, raster=site.raster, site=site)


def _number(given: Mapping[str, str], key: str) -> float:
    try:
        number = float(parse_number(given.get(key, str(_AS_ON_A_ROBOT[key]))))
        if not (least := 0.01 * (key == 'cell')) <= number <= 100:
            raise InputError(f'must be from {least:g} to 100, not {number:g}')
    except InputError as error:
        raise error.at(f'--set {key}') from None
    return number


def _faults(scenario: 'Scenario', margin: float | None) -> 'list[SiteFault]':
    from dcop_ros.fleet.traffic.settings import TrafficSettings
    from dcop_ros.maps.site_faults import find_faults

    if scenario.site is None or scenario.grid is None:
        return []
    margin = TrafficSettings.margin if margin is None else margin
    return find_faults(scenario.site, scenario.grid, _radius(scenario), margin)


def _radius(scenario: 'Scenario') -> float:
    radii = [robot.radius for robot in getattr(scenario.settings, 'robots', ())]
    return float(max(radii, default=getattr(scenario.settings, 'robot_radius', ROBOT_RADIUS)))


def _site_facts(site: 'Site') -> dict[str, Any]:
    from dcop_ros.maps.sites import KINDS

    facts: dict[str, Any] = {'digest': site.digest}
    if site.keepout is not None:
        facts['keepout_m2'] = round(int(site.keepout.sum()) * site.raster.resolution**2, 2)
    for key, kind in zip(('stations', 'chargers', 'parking'), KINDS):
        places = site.of_kind(kind)
        facts[key] = _places([p.name for p in places], [p.point for p in places])
    return {**facts, 'zones': list(site.zones)}


def _listed_task(task: 'Task') -> str:
    stops = ' then '.join(f'{x:g}, {y:g}' for x, y in task.stops)
    time = f'{task.earliest:g}' + f' to {task.latest:g}' * (task.latest < math.inf)
    rest = f', work {task.work:g}' * bool(task.work) + ''.join(f', skill {s}' for s in task.skills)
    return f'{task.name} ({stops}; time {time}, need {task.need}, value {task.value:g}{rest})'


def _map_facts(scenario: 'Scenario') -> dict[str, Any]:
    grid, raster = scenario.grid, scenario.raster
    if grid is None or raster is None:
        return {}
    (height, width), area, pixel = raster.free.shape, grid.area, raster.resolution**2
    return {
        'format': 'MovingAI' if raster.squares else 'map_server',
        'width_pixels': width,
        'height_pixels': height,
        'resolution_m': raster.resolution,
        'yaw_degrees': round(math.degrees(raster.yaw), 2),
        'x_min': round(area.x, 3),
        'x_max': round(area.x + area.width, 3),
        'y_min': round(area.y, 3),
        'y_max': round(area.y + area.height, 3),
        'free_m2': round(int(raster.free.sum()) * pixel, 2),
        'unknown_m2': round(raster.unknown * pixel, 2),
        'robot_radius_m': None if raster.squares else _radius(scenario),
        'cell_m': round(grid.cell, 6),
        'free_cells': int(grid.free.sum()),
        'cells_in_use': len(grid.floor),
    }


def _places(names: Sequence[str], points: Sequence[tuple[float, float]]) -> list[str]:
    return [f'{name} ({x:g}, {y:g})' for name, (x, y) in zip(names, points)]
