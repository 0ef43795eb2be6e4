"""A frame of a mission as RViz shows it."""

import array
import itertools
import math
from collections.abc import Collection, Iterable
from typing import Any

from geometry_msgs.msg import Point
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from dcop_ros.maps.geometry import Area
from dcop_ros.maps.sites import NamedPlace, Zone
from dcop_ros.ros.nodes.missions.labels import Labels
from dcop_ros.scenarios.recording import Footprint, Frame, Sector

Colour = tuple[float, float, float, float]

_STATES: dict[str, Colour] = {
    'active': (0.0, 0.45, 0.7, 1.0),
    'idle': (0.55, 0.6, 0.65, 1.0),
    'dead': (0.1, 0.1, 0.1, 1.0),
}
_SERVED, _UNSERVED = (0.0, 0.62, 0.45, 1.0), (0.84, 0.37, 0.0, 1.0)
_SECTOR, _GOAL, _LINK = (0.34, 0.71, 0.91, 0.25), (0.0, 0.45, 0.7, 0.8), (0.8, 0.47, 0.65, 0.8)
_HELD, _WAITS, _PLACE = (0.34, 0.71, 0.91, 0.4), (0.8, 0.1, 0.1, 1.0), (0.9, 0.62, 0.0, 0.5)
_TEXT, _ZONE = (0.05, 0.05, 0.05, 1.0), (0.48, 0.2, 0.58, 0.6)
_ARC = math.radians(10)


def map_message(area: Area) -> Any:
    """Make the map; open ground is all free."""
    rows = area.rows
    cell = area.cell if rows else max(area.width, area.height) / 100
    rows = rows or ('.' * math.ceil(area.width / cell),) * math.ceil(area.height / cell)
    grid = OccupancyGrid(data=array.array('b', [100 * (c == '#') for row in rows for c in row]))
    grid.info.resolution, grid.info.width, grid.info.height = float(cell), len(rows[0]), len(rows)
    grid.info.origin.position.x, grid.info.origin.position.y = float(area.x), float(area.y)
    return grid


def marker_message(
    frame: Frame,
    area: Area,
    header: Any,
    places: Iterable[NamedPlace] = (),
    zones: Iterable[Zone] = (),
    closed: Collection[str] = (),
) -> Any:
    """Draw a frame, after wiping the one before. Each kind of thing has its own namespace."""
    size = max(area.width, area.height) / 45
    markers = [Marker(header=header, action=Marker.DELETEALL)]
    # In a crowd, the earlier kinds get the room for their labels.
    names: dict[str, list[tuple[float, float, str]]] = {'agents': [], 'places': [], 'targets': []}

    def add(space: str, kind: int, colour: Colour, scale: float, **fields: Any) -> Any:
        marker = Marker(header=header, ns=space, id=len(markers), type=kind, **fields)
        marker.color = ColorRGBA(**dict(zip('rgba', colour, strict=True)))
        marker.scale.x = marker.scale.y = marker.scale.z = float(scale)
        markers.append(marker)
        return marker

    def thing(space: str, kind: int, colour: Colour, x: float, y: float, text: str) -> Any:
        shape = add(space, kind, colour, size)
        shape.pose.position = _point(x, y, size / 2)
        names[space].append((x, y, text))
        return shape

    at = {agent.name: (agent.x, agent.y) for agent in frame.agents}
    if fans := [corner for sector in frame.sectors for corner in _fan(sector)]:
        add('sectors', Marker.TRIANGLE_LIST, _SECTOR, 1, points=_points(fans, 0.02))
    if ends := [at[name] for link in frame.links for name in link]:
        add('links', Marker.LINE_LIST, _LINK, size / 10, points=_points(ends, 0.04))
    for goal in frame.goals:
        add('goals', Marker.LINE_STRIP, _GOAL, size / 5, points=_points(goal.path, 0.06))
    for place in places:
        pad = thing('places', Marker.CUBE, _PLACE, place.x, place.y, place.name)
        pad.scale.z = pad.pose.position.z = 0.01
    for name, corners in zones:
        space, colour = ('closed zones', _WAITS) if name in closed else ('zones', _ZONE)
        # RViz twists a strip at a sharp corner, so that the side after it can vanish.
        sides = itertools.chain(*itertools.pairwise([*corners, corners[0]]))
        add(space, Marker.LINE_LIST, colour, size / 5, points=_points(sides, 0.02))
    if held := [corner for footprint in frame.footprints for corner in _held(footprint)]:
        add('held', Marker.TRIANGLE_LIST, _HELD, 1, points=_points(held, 0.03))
    for name, other in ((f.agent, f.waits_for) for f in frame.footprints if f.waits_for in at):
        ends = _points([at[name], at[other]], size * 1.1)
        scale = add('waits', Marker.ARROW, _WAITS, size / 2, points=ends).scale
        scale.x = size / 6  # the shaft
    radii = {footprint.agent: footprint.radius for footprint in frame.footprints}
    for name, x, y, state, _ in frame.agents:
        shape = thing('agents', Marker.CYLINDER, _STATES[state], x, y, name)
        if radii.get(name):
            shape.scale.x = shape.scale.y = 2.0 * radii[name]
    for name, x, y, _, need, have in frame.targets:
        colour = _SERVED if have >= need else _UNSERVED
        thing('targets', Marker.SPHERE, colour, x, y, f'{name}:{have}/{need}')
    labels = Labels(size * 1.1)
    for x, y, text in itertools.chain(*names.values()):
        if spot := labels.place(x, y, text):
            label = add('labels', Marker.TEXT_VIEW_FACING, _TEXT, size * 0.9, text=text)
            label.pose.position = _point(*spot, size * 1.5)
    return MarkerArray(markers=markers)


def sector_marker(sector: Sector) -> Any:
    """Draw one sector. The caller adds a header and an id."""
    marker = Marker(ns='sector', type=Marker.TRIANGLE_LIST, points=_points(_fan(sector), 0.02))
    marker.color = ColorRGBA(**dict(zip('rgba', _SECTOR, strict=True)))
    marker.scale.x = marker.scale.y = marker.scale.z = 1.0
    return marker


def _point(x: float, y: float, z: float) -> Any:
    return Point(x=float(x), y=float(y), z=float(z))


def _points(places: Iterable[tuple[float, float]], z: float) -> list[Any]:
    return [_point(x, y, z) for x, y in places]


def _held(footprint: Footprint) -> list[tuple[float, float]]:
    """Give the triangles of held floor: a disc at each corner, and a band from one to the next."""
    reach, corners = footprint.width, []
    for x, y in footprint.held:
        corners += _fan(Sector('', x, y, reach, 0, math.tau), 3 * _ARC)
    for (x0, y0), (x1, y1) in itertools.pairwise(footprint.held):
        heading = math.atan2(y1 - y0, x1 - x0)
        dx, dy = -reach * math.sin(heading), reach * math.cos(heading)
        corners += [(x0 + dx, y0 + dy), (x0 - dx, y0 - dy), (x1 - dx, y1 - dy)]
        corners += [(x0 + dx, y0 + dy), (x1 - dx, y1 - dy), (x1 + dx, y1 + dy)]
    return corners


def _fan(sector: Sector, arc: float = _ARC) -> list[tuple[float, float]]:
    _, x, y, radius, start, sweep = sector
    slices = math.ceil(sweep / arc)
    angles = [start + sweep * i / slices for i in range(slices + 1)]
    rim = [(x + radius * math.cos(angle), y + radius * math.sin(angle)) for angle in angles]
    return [corner for i in range(slices) for corner in ((x, y), rim[i], rim[i + 1])]
