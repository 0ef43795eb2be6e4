"""Scenario files: which mission, its numbers, and where its map and tables are."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dcop_ros.algorithms.registry import find
from dcop_ros.errors import InputError, unknown
from dcop_ros.formats.files import note, read_head
from dcop_ros.formats.strict_yaml import has_key, read_yaml
from dcop_ros.formats.yaml_nodes import Node
from dcop_ros.maps.cells import Raster, default_radius, make_grid
from dcop_ros.maps.files import is_map, read_raster
from dcop_ros.maps.geometry import ROBOT_RADIUS, Point
from dcop_ros.maps.grid import Grid
from dcop_ros.maps.sites import Site, is_site, read_site
from dcop_ros.model.variables import check_name
from dcop_ros.scenarios.files.lists import with_lists
from dcop_ros.scenarios.files.positions import Position, read_positions
from dcop_ros.scenarios.files.post_tables import read_posts
from dcop_ros.scenarios.files.task_tables import as_entry, is_plain, read_task_table
from dcop_ros.scenarios.files.trajectories import read_trajectories
from dcop_ros.scenarios.mission import FleetSettings, Mission, Scenario
from dcop_ros.scenarios.posts import Post
from dcop_ros.scenarios.registry import find_mission, mission_names
from dcop_ros.scenarios.signals import Target
from dcop_ros.scenarios.world import RobotWorld, note_if_barred

SHIPPED = ('warehouse',)
"""The scenarios of config/ that have a name besides those of the missions."""

_OPTION = '--set'
_CELL = 0.5  # metres, for a mission that has a map and no such key
_GROUNDS = ('map', 'site')


def shipped(name: str) -> Path:
    """Find a file of config/, in a checkout or an installation."""
    for folder in Path(__file__).absolute().parents[2:]:
        for path in folder / 'config' / name, folder / 'share' / 'dcop_ros' / 'config' / name:
            if path.is_file():
                return path
    raise InputError('it is missing from this installation of dcop_ros', f'config/{name}')


def load_scenario(
    source: str, overrides: Sequence[str] = (), *, open_ground: bool = False, planned: bool = False
) -> Scenario:
    """Read a shipped scenario or a file. Each override is KEY=VALUE, and replaces that key.

    A path in a file is relative to that file; one in an override, to the working folder.
    With `open_ground`, no mission needs a map. If it is to be `planned` and not run, a table of
    tasks is always read as a list.
    """
    names, path = mission_names(), Path(source)
    if source in names and (example := find_mission(source).example):
        path = shipped(example) if isinstance(example, str) else example
    elif source in SHIPPED and source not in names and not path.is_file():
        path = shipped(f'{source}.yaml')
    elif source not in names and not path.suffix and not _exists(path):
        raise InputError(unknown('scenario', source, [*names, *SHIPPED]))
    bare = source in names and not example
    if not bare and is_map(*read_head(path)):
        raise InputError('it is a map; name a mission, and add --set map=FILE', source)
    if not bare and has_key(head := read_head(path)[1], 'places') and is_site(head):
        raise InputError('it is a site; name a mission, and add --set site=FILE', source)
    root = Node({'mission': _Given(source, 'mission')}, source, 0) if bare else read_yaml(path)
    if 'mission' not in root.mapping():
        raise root.error(f"the key 'mission' is missing; it is one of {', '.join(names)}")
    mission = find_mission(root.mapping()['mission'].choice(names))
    numbers = [field.name for field in dataclasses.fields(mission.settings) if field.metadata]
    plain = ['name', 'algorithm', *mission.files, *['site'] * ('map' in mission.files), *numbers]
    lists = ['robots', 'chargers'] if issubclass(mission.settings, FleetSettings) else []
    keys = dict(root.fields(['mission'], [*plain, 'parameters', *lists]))
    parameters = dict(keys['parameters'].mapping()) if 'parameters' in keys else {}
    for override in overrides:
        key, equals, value = (word.strip() for word in override.partition('='))
        if not equals:
            raise InputError(f'expected KEY=VALUE, not {override!r}', _OPTION)
        if key.startswith('parameters.'):
            parameters[key.removeprefix('parameters.')] = _Given(value, key)
        elif key in plain:
            keys[key] = _Given(value, key)
            if key in _GROUNDS:  # the option replaces whichever of the two the file has
                keys = {
                    k: n for k, n in keys.items() if k not in _GROUNDS or isinstance(n, _Given)
                }
            if key == 'algorithm':  # the file's parameters were meant for the file's algorithm
                parameters = {k: n for k, n in parameters.items() if isinstance(n, _Given)}
        else:
            raise InputError(unknown('key', key, plain), _OPTION)
    scenario = _assemble(mission, path, keys, open_ground, planned)
    scenario = dataclasses.replace(
        scenario,
        parameters={key: node.text() for key, node in parameters.items()},
        source=source if bare else str(path.absolute()),
        overrides=tuple(overrides),
    )
    with keys.get('algorithm', keys.get('parameters', root)).blame():
        check_algorithm(mission, scenario.algorithm, scenario.parameters)
    return scenario


def check_algorithm(
    mission: Mission, name: str, parameters: Mapping[str, object] | None = None
) -> str:
    """Give an algorithm's own name, or raise InputError if it cannot run a mission."""
    algorithm = find(name, live=True)
    algorithm.settings(parameters or {})
    if not algorithm.soft or (mission.budgets and not algorithm.budgets):
        lacking = 'budgets' if algorithm.soft else 'soft costs'
        raise InputError(f'{algorithm.name} takes no {lacking}, which this mission has')
    if algorithm.everyone:
        raise InputError(f'{algorithm.name} needs links to the whole team')
    return algorithm.name


class _Given(Node):
    """A value from the command line, which has no file and line."""

    def __init__(self, text: str, key: str) -> None:
        super().__init__(text, _OPTION, 0, key)

    @property
    def place(self) -> str:
        return 'option'


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _assemble(
    mission: Mission, path: Path, keys: Mapping[str, Node], open_ground: bool, planned: bool
) -> Scenario:
    def beside(key: str) -> Path:
        if keys[key].is_sequence or keys[key].is_mapping or not keys[key].text():
            raise InputError('expected the name of a file')
        return (Path() if isinstance(keys[key], _Given) else path.parent) / keys[key].text()

    settings = _settings(mission, keys)
    site = None
    if 'site' in keys:
        if 'map' in keys:
            raise keys['site'].error('give either `site` or `map`; a site file names its map')
        with keys['site'].blame():
            site = read_site(beside('site'), getattr(settings, 'cell', _CELL))
    tables: dict[str, list[Position]] = {'positions': [], 'tasks': []}
    if 'tasks' in keys and not (keys['tasks'].is_sequence and isinstance(settings, FleetSettings)):
        with keys['tasks'].blame():
            tables['tasks'] = read_task_table(beside('tasks'))
    listed: dict[str, list[tuple[Point, Node]]] = {}
    if isinstance(settings, FleetSettings):
        entries, plain = [], is_plain(tables['tasks'])
        if planned or not plain or not keys.keys() & _GROUNDS:
            patience = settings.patience if plain and 'patience' in keys else math.inf
            entries, tables['tasks'] = [as_entry(row, patience) for row in tables['tasks']], []
        settings, listed = with_lists(settings, keys, site, entries)
    if 'positions' in keys:
        with keys['positions'].blame():
            tables['positions'] = read_positions(beside('positions'), columns={})
    rows = tables['positions']
    grid = raster = None
    if ground := keys.get('map', keys.get('site')):
        with ground.blame():
            square = getattr(settings, 'cell', _CELL)
            raster = site.raster if site else read_raster(beside('map'), square)
            grid = _grid(raster, settings, keys, tables, listed, site)
        for point, node in itertools.chain(*listed.values()):
            _require(grid, site, point, node)
    elif mission.on_floor and not open_ground:
        raise keys['mission'].error(f"{mission.name} needs the key 'map'")
    else:
        for key in sorted(keys.keys() & {'cell', 'robot_radius'}):
            note(keys[key].place, f'`{key}` is not used without `map`')
    agents = [f'{mission.prefix}{number}' for number in range(1, settings.agents + 1)]
    positions = [(row.x, row.y) for row in rows]
    if 'robots' in listed:
        if 'agents' in keys and keys['agents'].integer() != len(agents):
            _note_unused(keys, 'agents', 'robots', f'has {len(agents)}')
        agents, positions = map(list, zip(*(robot[:2] for robot in settings.robots)))
    elif rows:
        with keys['positions'].blame():  # a fixed sensor may hang on a wall
            agents = _names(mission, rows, grid if mission.on_floor else None)
        if settings.agents != len(agents):
            _note_unused(keys, 'agents', 'positions', f'has {len(agents)}')
        _note_unused(keys, 'spacing', 'positions', 'places the agents')
        settings = dataclasses.replace(settings, agents=len(agents))
    elif grid is not None and len(grid.floor) < len(agents):
        cause = f'the map has room for only {len(grid.floor)}, in cells of {grid.cell:g} m'
        raise keys.get('agents', ground or keys['mission']).error(cause)
    tasks = []
    if tables['tasks'] and grid is None:  # in a mission of another package, with no lists
        raise keys['tasks'].error('a table of tasks needs a `map`')
    if tables['tasks'] and grid is not None and issubclass(mission.world, RobotWorld):
        starts = positions or [grid.centre(grid.floor[0])]
        with keys['tasks'].blame():
            tasks = [_task(mission.world, row, grid, settings, starts) for row in tables['tasks']]
    trajectories = {}
    if 'trajectories' in keys:
        with keys['trajectories'].blame():
            trajectories = read_trajectories(beside('trajectories'), settings.frame_rate)
        for key in 'targets', 'speed':
            _note_unused(keys, key, 'trajectories', 'gives the targets')
    elif 'frame_rate' in keys:
        note(keys['frame_rate'].place, '`frame_rate` is not used without `trajectories`')
    posts: tuple[Post, ...] = ()
    if 'posts' in keys:
        with keys['posts'].blame():
            posts = read_posts(beside('posts'), settings.slots, positions, settings.range)
        for key in 'targets', 'hard_share':
            _note_unused(keys, key, 'posts', 'gives the posts')
    return Scenario(
        keys['name'].text() if 'name' in keys and not keys['name'].is_null else path.stem,
        mission,
        settings,
        tuple(agents),
        tuple(positions),
        grid,
        tuple(tasks),
        keys['algorithm'].text() if 'algorithm' in keys else 'auto',
        raster=raster,
        trajectories=trajectories,
        site=site,
        posts=posts,
    )


def _require(grid: Grid, site: Site | None, point: Point, node: Node) -> None:
    """Refuse a point that no robot can get to. A place is blamed where its site defines it."""
    named = site.place_at(point) if site else None
    where = f'{site.lines[named.name]}: {named.name}' if site and named else node.place
    if site and site.keeps_out(point) and grid.entry(point) is None:
        raise InputError(f'({point[0]:g}, {point[1]:g}) is under the keepout mask', where)
    grid.require(point, where)


def _note_unused(keys: Mapping[str, Node], key: str, rival: str, reason: str) -> None:
    """Note a key that gives way to another, unless an option is meant to replace the file's."""
    if key in keys and isinstance(keys[key], _Given) >= isinstance(keys[rival], _Given):
        note(keys[key].place, f'`{key}` is not used: `{rival}` {reason}')


def _grid(
    raster: Raster,
    settings: Any,
    keys: Mapping[str, Node],
    tables: Mapping[str, list[Position]],
    listed: Mapping[str, list[tuple[Point, Node]]],
    site: Site | None,
) -> Grid:
    if raster.squares and 'robot_radius' in keys:
        cause = '`robot_radius` is not used: a robot fits every square of a MovingAI map'
        note(keys['robot_radius'].place, cause)
    robots, tasks = ([(row.x, row.y) for row in tables[key]] for key in ('positions', 'tasks'))
    for key, points in listed.items():
        (robots if key == 'robots' else tasks).extend(point for point, _ in points)
    tasks.extend(place.point for place in (site.places.values() if site else ()))
    radii = [robot.radius for robot in getattr(settings, 'robots', ())]
    radius = max(radii, default=getattr(settings, 'robot_radius', ROBOT_RADIUS))
    return make_grid(raster, getattr(settings, 'cell', _CELL), radius, robots, tasks)


def _settings(mission: Mission, keys: Mapping[str, Node]) -> Any:
    values: dict[str, Any] = {}
    for field in dataclasses.fields(mission.settings):
        if field.metadata and (node := keys.get(field.name)):
            if isinstance(field.default, bool):
                values[field.name] = node.boolean()
                continue
            if isinstance(field.default, str):
                choices = field.metadata.get('choices')
                values[field.name] = node.choice(choices) if choices else node.text()
                continue
            least, most = field.metadata.get('minimum', -1e18), field.metadata.get('maximum', 1e18)
            whole = isinstance(field.default, int)
            number = node.integer(least) if whole else node.number(least)
            if number > most:
                raise node.error(f'expected at most {most:g}, not {node.text()}')
            values[field.name] = number if whole else float(number)
    if values.get('bodies') == 'solid' and issubclass(mission.settings, FleetSettings):
        values.setdefault('traffic', True)
    settings: Any = mission.settings(**values)
    if 'robot_radius' in values or not hasattr(settings, 'robot_radius'):
        return settings
    return dataclasses.replace(
        settings, robot_radius=default_radius(getattr(settings, 'cell', _CELL))
    )


def _names(mission: Mission, rows: Sequence[Position], grid: Grid | None) -> list[str]:
    """Name the agents of a table, whose plain numbers get the mission's letter in front."""
    names: dict[str, Position] = {}
    cells: dict[tuple[int, int], str] = {}
    if len(rows) > 1000:
        raise InputError(f'it has {len(rows):,} agents, above the limit of 1,000')
    for row in rows:
        name = f'{mission.prefix}{row.name}' if row.name.isdecimal() else row.name
        try:
            check_name(name, 'agent')
        except InputError as error:
            raise error.at(row.place) from None
        if names.setdefault(name, row) is not row:
            raise InputError(f'the name {name!r} is also at {names[name].place}', row.place)
        if max(abs(row.x), abs(row.y)) > 1e8:
            raise InputError('its position is more than 1e8 m from the origin', row.place)
        if grid is not None:
            cell = grid.require((row.x, row.y), row.place)
            if mission.one_a_cell and cell in cells:
                cause = f'it is in the same cell as {cells[cell]!r}; lower `cell`'
                raise InputError(cause, row.place)
            cells[cell] = name
    return list(names)


def _task(
    world: type[RobotWorld], row: Position, grid: Grid, settings: Any, starts: Sequence[Point]
) -> tuple[float, Target]:
    need, time = row.number('need', 1), row.number('time', 0)
    if need != int(need) or time < 0:
        raise InputError('its need must be a whole number, and its time 0 or more', row.place)
    task = Target(row.name, row.x, row.y, row.number('value', 0), int(need))
    try:
        checked = world.check_task(task, grid, settings)
    except InputError as error:
        raise error.at(row.place) from None
    if not need:
        note(row.place, 'a need of 0 is read as 1')
    note_if_barred(task, grid, starts, row.place)
    # A message on add_task cannot leave its value out, so 0 means the default there, but not here.
    return time, checked._replace(value=task.value) if 'value' in row.extra else checked
