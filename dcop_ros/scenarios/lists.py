"""The lists `robots`, `tasks` and `chargers` of a scenario file."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dcop_ros.fleet.tasks import Point, Robot, Task, check_task
from dcop_ros.formats.yaml_nodes import Node
from dcop_ros.model.variables import check_name
from dcop_ros.scenarios.mission import FleetSettings

_ROBOT_KEYS = ['name', 'speed', 'skills', 'battery', 'energy', 'recharge', 'home', 'home_by']
_TASK_KEYS = ['name', 'x', 'y', 'stops', 'value', 'work', 'earliest', 'latest', 'skills', 'need']
_MOST = 1000


def with_lists(
    settings: FleetSettings, keys: Mapping[str, Node]
) -> tuple[FleetSettings, dict[str, list[tuple[Point, Node]]]]:
    """Put the lists into the settings; and give the places that each list names."""
    places: dict[str, list[tuple[Point, Node]]] = {}
    if 'robots' in keys:
        if 'positions' in keys:
            raise keys['robots'].error('give either `robots` or `positions`')
        robots = _read_robots(keys, settings)
        settings = replace(settings, robots=tuple(r for r, _ in robots), agents=len(robots))
        places['robots'] = [(p, node) for r, node in robots for p in (r.position, r.home) if p]
    if 'tasks' in keys and keys['tasks'].is_sequence:
        tasks = _read_tasks(keys, settings)
        settings = replace(settings, listed=tuple(task for task, _ in tasks))
        places['tasks'] = [(stop, node) for task, node in tasks for stop in task.stops]
    if 'chargers' in keys:
        places['chargers'] = [(_point(node), node) for node in _items(keys['chargers'])]
        settings = replace(settings, chargers=tuple(point for point, _ in places['chargers']))
    return settings, places


def _read_robots(keys: Mapping[str, Node], settings: Any) -> list[tuple[Robot, Node]]:
    """Read `robots`. A battery is a limit only where the file states one."""
    robots: dict[str, tuple[Robot, Node]] = {}
    for number, node in enumerate(_items(keys['robots']), 1):
        fields = node.fields(['x', 'y'], _ROBOT_KEYS)
        name = _name(fields, node, f'r{number}', robots)
        with node.blame():
            check_name(name, 'robot')
        speed = _number(fields, 'speed', settings.speed)
        battery = _number(fields, 'battery', settings.battery if 'battery' in keys else math.inf)
        energy = _number(fields, 'energy', battery)
        if not speed > 0 or not battery > 0:
            raise node.error('its speed and its battery must be above 0')
        if energy > battery or (battery == math.inf and energy < battery):
            raise fields['energy'].error('it needs a `battery` that holds at least as much')
        if 'home_by' in fields and 'home' not in fields:
            raise fields['home_by'].error('it needs a `home`')
        robot = Robot(
            name,
            _place(fields),
            speed,
            tuple(fields['skills'].names()) if 'skills' in fields else (),
            battery,
            energy,
            _number(fields, 'recharge', settings.recharge),
            _point(fields['home']) if 'home' in fields else None,
            _number(fields, 'home_by', math.inf),
        )
        robots[name] = (robot, node)
    if not robots:
        raise keys['robots'].error('there must be at least one')
    return list(robots.values())


def _read_tasks(keys: Mapping[str, Node], settings: Any) -> list[tuple[Task, Node]]:
    """Read `tasks`. Work takes time only where the file states that it does."""
    tasks: dict[str, tuple[Task, Node]] = {}
    for number, node in enumerate(_items(keys['tasks']), 1):
        fields = node.fields([], _TASK_KEYS)
        name = _name(fields, node, f'task{number}', tasks)
        if fields.keys() & {'x', 'y', 'stops'} not in ({'x', 'y'}, {'stops'}):
            raise node.error('a task needs either `x` and `y`, or `stops`')
        listed = fields['stops'].sequence() if 'stops' in fields else None
        need = fields['need'].integer(1) if 'need' in fields else 1
        task = Task(
            name,
            (_place(fields),) if listed is None else tuple(map(_point, listed)),
            _number(fields, 'value', settings.task_value * need),
            _number(fields, 'work', settings.work if 'work' in keys else 0.0),
            _number(fields, 'earliest', 0.0),
            _number(fields, 'latest', math.inf),
            tuple(fields['skills'].names()) if 'skills' in fields else (),
            need,
        )
        with node.blame():
            tasks[name] = (check_task(task), node)
    return list(tasks.values())


def _point(node: Node) -> Point:
    """Read `[x, y]`, or `{x: ..., y: ...}`."""
    if node.is_mapping:
        return _place(node.fields(['x', 'y']))
    if not node.is_sequence or len(pair := node.sequence()) != 2:
        raise node.error('expected a point such as [3, 4.5]')
    return _place(dict(zip('xy', pair)))


def _items(node: Node) -> list[Node]:
    if len(items := node.sequence()) > _MOST:
        raise node.error(f'there are {len(items):,}, above the limit of {_MOST:,}')
    return items


def _name(
    fields: Mapping[str, Node], node: Node, default: str, known: Mapping[str, tuple[Any, Node]]
) -> str:
    name = fields['name'].text() if 'name' in fields else default
    if name in known:
        raise node.error(f'the name {name!r} is also at {known[name][1].place}')
    return name


def _number(fields: Mapping[str, Node], key: str, default: float) -> float:
    if key not in fields or fields[key].is_null:
        return default
    return float(fields[key].number(0, infinite=default == math.inf))


def _place(fields: Mapping[str, Node]) -> Point:
    for key in 'xy':
        if abs(fields[key].number()) > 1e7:
            raise fields[key].error('it is more than 1e7 m from the origin')
    return float(fields['x'].number()), float(fields['y'].number())
