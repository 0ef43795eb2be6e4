"""Listens to a team, for the commands that only look. The team never depends on it."""

import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

import dcop_ros.msg as ros_types
import dcop_ros.srv as services
from dcop_ros.errors import InputError
from dcop_ros.fleet.roster import Entry, Roster, Sighting
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.maps.sites import Site
from dcop_ros.ros.discovery import describe_range
from dcop_ros.ros.names import agent_topic, fresh_team, namespace, ros_name
from dcop_ros.ros.nodes.fleet import messages, view_messages
from dcop_ros.ros.runtime import Runtime, lean_node_options
from dcop_ros.ros.tools.task_mirror import Asker, TaskMirror
from dcop_ros.ros.transport.convert import UNREADABLE

# A status that is lost is not worth a repeat: the next is on its way.
_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_KINDS = {'robot_status': ros_types.RobotStatus, 'sensor_status': ros_types.SensorStatus}
_SEARCH = 0.5  # seconds between two looks at the ROS graph
_SETTLING = 2.0  # seconds after the last robot was found, in which the others should be too


class Viewer:
    """Call `look` several times a second. It fetches `tasks` and the `site` only if told to."""

    def __init__(self, runtime: Runtime, team: str, tasks: bool = True, site: bool = True) -> None:
        self.node = Node(f'viewer_{fresh_team()}', context=runtime.context, **lean_node_options())
        self.roster = Roster()
        self.found_at = math.inf
        """When it last found a member's topic."""
        self._team = team
        self._mirror = TaskMirror(self.node, team) if tasks else None
        self._sites = Asker(self.node, services.GetSite) if site else None
        self._site: Site | None = None
        self._digest = self._informant = ''
        self._topics: set[str] = set()
        self._stamps: dict[str, tuple[float, int]] = {}  # each robot's time and last event
        self._time, self._searched_at = 0.0, -math.inf
        runtime.add(self.node)

    def look(self) -> Sighting:
        """Give what it knows now."""
        now, roster, mirror = time.monotonic(), self.roster, self._mirror
        if now >= self._searched_at + _SEARCH:
            self._searched_at = now
            self._search()
        self._informant = roster.informant(self._informant, now)
        self._time, last_event = self._stamps.get(self._informant, (self._time, 0))
        changes = {}
        if mirror:
            mirror.follow(self._informant, last_event)
            changes, mirror.changes = mirror.changes, {}
        self._follow_site(now)
        members, current = (
            (roster.robots(now), roster.sensors(now)),
            bool(mirror and mirror.current),
        )
        return Sighting(*members, changes, current, self._site, roster.closed, self._time)

    def _search(self) -> None:
        for topic, _ in self.node.get_topic_names_and_types():
            space, member, last = f'/{topic}'.rsplit('/', 2)
            if last in _KINDS and space[1:] == namespace(self._team) and topic not in self._topics:
                self._topics.add(topic)
                self.found_at = time.monotonic()
                take = self._hear_robot if last == 'robot_status' else self._hear_sensor
                hear = partial(_deliver, _KINDS[last], partial(take, member))
                self.node.create_subscription(_KINDS[last], topic, hear, _QOS, raw=True)

    def _hear_robot(self, sender: str, message: Any) -> None:
        if ros_name(message.robot) == sender:  # the topic says who sent it
            self.roster.hear_robot(view_messages.robot_of(message), time.monotonic())
            self._stamps[message.robot] = (messages.time_of(message.stamp), message.last_event)

    def _hear_sensor(self, sender: str, message: Any) -> None:
        if ros_name(message.sensor) == sender:
            self.roster.hear_sensor(view_messages.sensor_of(message), time.monotonic())
            if not self._stamps:
                self._time = messages.time_of(message.stamp)

    def _follow_site(self, now: float) -> None:
        """Show the site that most robots have. Those with another say so themselves."""
        sites = {name: each.site for name, each in self.roster.live(now).items() if each.site}
        counts = Counter(sites.values())
        if self._sites and counts and counts[self._digest] < max(counts.values()):
            robot = min(sites, key=lambda name: (-counts[sites[name]], name != self._informant))
            self._sites.ask(agent_topic(self._team, robot, 'get_site'), self._take_site)

    def _take_site(self, answer: Any) -> None:
        self._digest = answer.digest
        try:
            self._site = view_messages.site_in(answer)
        except ValueError as error:
            self.node.get_logger().warning(f"a robot's site cannot be shown: {error}")


def list_robots(runtime: Runtime, team: str, seconds: float) -> list[Entry]:
    """Listen until it hears as many robots as they hear each other, or for some seconds."""
    viewer, deadline = Viewer(runtime, team, tasks=False, site=False), time.monotonic() + seconds
    robots: list[Entry] = []
    while (now := time.monotonic()) < deadline:
        if runtime.spin(lambda: runtime.ending, 0.1):
            raise KeyboardInterrupt
        robots, live = viewer.look().robots, viewer.roster.live(now)
        expected = max((report.team_size for report in live.values()), default=math.inf)
        if now > viewer.found_at + _SETTLING and len(live) >= expected:
            break
    if not robots:
        raise _unheard(team, seconds)
    return robots


def follow_tasks(
    runtime: Runtime, team: str, seconds: float
) -> Iterator[Mapping[str, TaskStatus | None] | None]:
    """Give all tasks, and then their changes until the runtime ends. Both are by id.

    It gives None once whenever it has heard no robot for some seconds, and raises InputError if
    that is so from the start.
    """
    viewer, deadline = Viewer(runtime, team, site=False), time.monotonic() + seconds
    changes, began = dict[str, TaskStatus | None](), False
    while not runtime.spin(lambda: runtime.ending, 0.1):
        seen, now = viewer.look(), time.monotonic()
        changes.update(seen.tasks)
        if viewer.roster.live(now):
            deadline = now + seconds
        if seen.current:
            yield changes
            changes, began = {}, True
        elif now > deadline:
            if not began:
                raise _unheard(team, seconds)
            deadline = math.inf
            yield None


def _unheard(team: str, seconds: float) -> InputError:
    cause = f'no robot was heard within {seconds:g} s ({describe_range(os.environ)})'
    return InputError(cause, f'team {team!r}')


def _deliver(kind: Any, take: Callable[[Any], None], data: bytes) -> None:
    """rclpy would raise out of the executor on a message that it cannot read."""
    try:
        take(deserialize_message(data, kind))
    except UNREADABLE:
        return
