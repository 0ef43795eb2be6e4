"""A real sensor's detections, from a standard message."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseArray
from rclpy.qos import qos_profile_sensor_data

from dcop_ros.errors import InputError
from dcop_ros.maps.geometry import Point, Pose
from dcop_ros.ros.body.poses import check_header
from dcop_ros.ros.body.settings import Complain
from dcop_ros.ros.clocks import clock_of

_MOST_DETECTIONS = 200  # matching them takes time with the square of their number


class Detections:
    """The latest places on `detections`, for `stale` seconds.

    They come in the map's frame, or in `own_frame`, whose pose `where` gives.
    """

    def __init__(
        self,
        node: Any,
        complain: Complain,
        where: Callable[[], Pose | None],
        *,
        frame: str,
        own_frame: str,
        stale: float,
    ) -> None:
        self._node = node
        self._complain = complain
        self._where = where
        self._frames = [frame, own_frame] if own_frame else [frame]
        self._stale = stale
        self._now = clock_of(node)
        self._places: list[Point] = []
        self._unread = False
        self._heard_at = self._good_at = self._now()
        listen = node.create_subscription
        self._topic = listen(
            PoseArray, 'detections', self._take, qos_profile_sensor_data
        ).topic_name

    @property
    def repeated(self) -> bool:
        """Whether `within` would give the same message's places as last time."""
        return not self._unread and 0 <= self._now() - self._good_at <= self._stale

    def pause(self) -> None:
        """Note that the detector is off, so that it has seen nothing and need send nothing."""
        self._heard_at = self._now()
        if not self._unread:
            self._places, self._unread = [], True

    def within(self, reach: float, of: Pose) -> list[Point]:
        """Give the nearest of those in reach; none if they are stale."""
        now, self._unread = self._now(), False
        if now > self._heard_at + self._stale:
            cause = f'stale: nothing has come on {self._topic} for over {self._stale:g} s'
            self._complain('detections', cause)
        if not 0 <= now - self._good_at <= self._stale:
            return []
        ranked = sorted((math.dist(place, of[:2]), place) for place in self._places)
        near = [place for distance, place in ranked if distance <= reach]
        if len(near) > _MOST_DETECTIONS:
            self._complain('detections', f'only the nearest {_MOST_DETECTIONS} are used')
        elif ranked and not near:
            cause = f'all are out of range; the nearest is {ranked[0][0]:.3g} m away'
            self._complain('detections', cause)
        return near[:_MOST_DETECTIONS]

    def _take(self, message: Any) -> None:
        self._heard_at = self._now()
        try:
            check_header(self._node, message.header, self._frames, self._stale)
        except InputError as error:
            self._complain('detections', f'{error}{"" if message.poses else "; it has no poses"}')
            return
        places = [(pose.position.x, pose.position.y) for pose in message.poses]
        sound = [place for place in places if math.isfinite(sum(place))]
        if len(sound) < len(places):
            self._complain('detections', 'a position is NaN or infinite, and is left out')
        if message.header.frame_id.lstrip('/') != self._frames[0].lstrip('/'):
            if (at := self._where()) is None:
                return
            cos, sin = math.cos(at.yaw), math.sin(at.yaw)
            sound = [(at.x + cos * x - sin * y, at.y + sin * x + cos * y) for x, y in sound]
        self._places, self._good_at, self._unread = sound, self._heard_at, True
