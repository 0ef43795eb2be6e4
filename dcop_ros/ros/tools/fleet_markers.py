"""A real fleet for RViz. The markers are made beside RViz, so that none crosses the radio."""

from typing import Any

from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import Marker, MarkerArray

from dcop_ros.fleet.roster import Entry, Sighting
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.maps.geometry import Area
from dcop_ros.maps.grid import Grid
from dcop_ros.maps.sites import Site
from dcop_ros.ros.names import namespace
from dcop_ros.ros.nodes.missions import markers
from dcop_ros.ros.runtime import LATCHED, Runtime
from dcop_ros.ros.tools.viewer import Viewer
from dcop_ros.scenarios.recording import AgentShape, Footprint, Frame, Goal, TargetShape

_STEP = 0.25  # seconds
_MOST_TASKS = 100  # that are drawn; those that a robot has come first
_OPEN_GROUND = Area(0, 0, 20, 20)  # sets the size of the markers, where there is no map


def view_namespace(team: str) -> str:
    """Give the namespace of `markers` and `map`, which is that of no robot's own map."""
    return f'{namespace(team)}/fleet_view'


class FleetMarkers:
    """Publishes for as long as the runtime spins. `frame` is the robots' parameter."""

    def __init__(self, runtime: Runtime, team: str, frame: str) -> None:
        self._viewer, self._frame = Viewer(runtime, team), frame
        node, space = self._viewer.node, view_namespace(team)
        self._markers = node.create_publisher(MarkerArray, f'{space}/markers', 1)
        self._map = node.create_publisher(OccupancyGrid, f'{space}/map', LATCHED)
        self._tasks: dict[str, TaskStatus] = {}
        self._site: Site | None = None
        self._area = _OPEN_GROUND
        node.create_timer(_STEP, self._step)

    def _step(self) -> None:
        seen = self._viewer.look()
        tasks = (self._tasks | dict(seen.tasks)).items()
        self._tasks = {key: status for key, status in tasks if status and not status.finished}
        if seen.site and seen.site is not self._site:
            self._site, raster = seen.site, seen.site.raster
            self._area = Grid(raster.free, raster.resolution, raster.origin, yaw=raster.yaw).area
            grid = markers.map_message(self._area)
            grid.header = self._header()
            self._map.publish(grid)
        if self._markers.get_subscription_count():
            site = self._site
            places, zones = (site.places.values(), site.zones.values()) if site else ((), ())
            drawn = markers.marker_message(
                self._frame_of(seen), self._area, self._header(), places, zones, seen.closed
            )
            self._markers.publish(drawn)

    def _header(self) -> Any:
        """It has no stamp, so that RViz takes it whichever clock the fleet runs on."""
        header = Marker().header
        header.frame_id = self._frame
        return header

    def _frame_of(self, seen: Sighting) -> Frame:
        robots = [robot for robot in seen.robots if robot['x'] is not None]
        tasks = sorted(self._tasks.values(), key=lambda status: not status.robots)[:_MOST_TASKS]
        return Frame(
            seen.time,
            0.0,
            tuple(AgentShape(r['name'], r['x'], r['y'], _state(r), r['battery']) for r in robots),
            targets=tuple(map(_target, tasks)),
            goals=tuple(Goal(r['name'], r['path']) for r in robots if len(r['path']) > 1),
            footprints=tuple(
                Footprint(r['name'], r['radius'], r['held'], r['held_width'], r['waits_for'])
                for r in robots
            ),
        )


def _state(robot: Entry) -> str:
    busy = robot['task'] or len(robot['path']) > 1  # a parked one still has its bay as a goal
    return ('active' if busy else 'idle') if robot['heard'] else 'dead'


def _target(status: TaskStatus) -> TargetShape:
    task = status.task
    return TargetShape(task.name, *task.stops[status.stop], 0, task.need, len(status.robots))
