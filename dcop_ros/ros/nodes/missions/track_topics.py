"""A fixed sensor's tracks, as data and as RViz shows them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

import dcop_ros.msg as ros_types
from dcop_ros.ros.nodes.missions.markers import sector_marker
from dcop_ros.scenarios import Policy, Sector

_SIGMAS = 2.45  # the radius that holds 95% of a round normal distribution
_SIZE = 0.3  # metres, of a label and of the smallest disc
_LIFE = 3  # steps after which a dead sensor's markers go
_DISC = ColorRGBA(r=0.0, g=0.62, b=0.45, a=0.5)
_INK = ColorRGBA(r=0.05, g=0.05, b=0.05, a=1.0)


class TrackTopics:
    """Call `publish` after each reading. Nothing is worked out while nobody listens."""

    def __init__(self, node: Any, policy: Policy, frame: str) -> None:
        self._node, self._policy, self._frame = node, policy, frame
        self._tracks = node.create_publisher(ros_types.SensorTracks, 'tracks', 10)
        self._markers = node.create_publisher(MarkerArray, 'track_markers', 1)
        self._drawn: set[tuple[str, int]] = set()

    def publish(self, bearing: float | None) -> None:
        """Send the tracks, and draw them with the sector at which the sensor points, if any."""
        drawn = self._markers.get_subscription_count()
        if not (drawn or self._tracks.get_subscription_count()):
            return
        message = self._message()
        self._tracks.publish(message)
        if drawn:
            header = Header(stamp=message.stamp, frame_id=self._frame)
            self._markers.publish(self._drawing(header, message.tracks, bearing))

    def _message(self) -> Any:
        policy, stamp = self._policy, self._node.get_clock().now().to_msg()
        message = ros_types.SensorTracks(stamp=stamp, frame_id=self._frame, sensor=policy.name)
        for name, x, y, vx, vy, covariance, unseen, reporter in policy.estimates():
            told = ros_types.SensorTrack(id=name, x=x, y=y, vx=vx, vy=vy, unseen=unseen)
            told.covariance, told.reporter = np.kron(covariance, np.eye(2)).ravel(), reporter
            message.tracks.append(told)
        return message

    def _drawing(self, header: Any, tracks: Sequence[Any], bearing: float | None) -> Any:
        """Namespaces begin with the sensor's name, so that a whole team can share one topic."""
        name, settings, at = self._policy.name, self._policy.settings, self._policy.reading
        shapes = [shape for track in tracks for shape in _shapes(track)]
        if bearing is not None:
            sweep = math.tau / settings.sectors
            sector = Sector(name, at.x, at.y, settings.range, bearing - sweep / 2, sweep)
            shapes.append(sector_marker(sector))
        seconds, fraction = divmod(_LIFE * settings.step, 1)
        for number, shape in enumerate(shapes):
            shape.header, shape.ns, shape.id = header, f'{name}/{shape.ns}', number
            shape.lifetime.sec, shape.lifetime.nanosec = int(seconds), int(fraction * 1e9)
        before, self._drawn = self._drawn, {(shape.ns, shape.id) for shape in shapes}
        for space, number in sorted(before - self._drawn):
            shapes.append(Marker(header=header, ns=space, id=number, action=Marker.DELETE))
        return MarkerArray(markers=shapes)


def _shapes(track: Any) -> list[Any]:
    """Give a disc that probably holds the target, its id, and the way of its next second."""
    disc = Marker(ns='tracks', type=Marker.CYLINDER, color=_DISC)
    disc.pose.position = Point(x=track.x, y=track.y, z=0.05)
    disc.scale.x = disc.scale.y = max(2 * _SIGMAS * math.sqrt(track.covariance[0]), _SIZE)
    disc.scale.z = 0.05
    label = Marker(ns='ids', type=Marker.TEXT_VIEW_FACING, color=_INK, text=track.id)
    label.pose.position, label.scale.z = Point(x=track.x, y=track.y, z=2 * _SIZE), _SIZE
    ends = [Point(x=track.x + t * track.vx, y=track.y + t * track.vy, z=0.1) for t in (0, 1)]
    way = Marker(ns='velocities', type=Marker.LINE_STRIP, color=_INK, points=ends)
    way.scale.x = _SIZE / 6
    return [disc, label, way]
