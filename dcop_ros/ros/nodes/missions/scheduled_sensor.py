"""The part of `sensor` that keeps a watch schedule.

ros2 launch dcop_ros sensor.launch.py name:=a x:=3 y:=4 scenario:=watch_schedule posts:=posts.csv
"""

import math
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_msgs.msg import Bool

import dcop_ros.msg as ros_types
from dcop_ros.errors import InputError
from dcop_ros.maps.geometry import Pose
from dcop_ros.ros.body.battery import Battery
from dcop_ros.ros.body.poses import pose_message
from dcop_ros.ros.body.settings import SCALE, check_scale
from dcop_ros.ros.names import namespace
from dcop_ros.ros.nodes.missions.messages import FRAME, target_message, target_of
from dcop_ros.ros.nodes.missions.policy_driver import PolicyDriver
from dcop_ros.ros.parameters import Declarer
from dcop_ros.ros.runtime import LATCHED
from dcop_ros.scenarios import MOST_SLOTS, Post, Reading, Scenario, Target, apart, parse_duties
from dcop_ros.scenarios.posts import MOST_POSTS
from dcop_ros.scenarios.running.agent import Output

SCHEDULE_KEYS = ('posts', 'slots', 'slot', 'budget', 'far')
"""The keys of a scenario that are parameters only under a schedule."""

_SHARED = ('range', 'slots', 'slot')


class ScheduledSensor:
    """Says where to point in each slot. The team must share the node's clock."""

    def __init__(
        self, node: Any, declare: Declarer, scenario: Scenario, name: str, team: str
    ) -> None:
        self._node, self._settings = node, scenario.settings
        self._frame = declare('frame', FRAME, 'The frame that the team shares')
        listed = dict(zip(scenario.agents, scenario.positions)).get(name, (math.nan, math.nan))
        self._at = Target(name, *(declare(key, at, 'Metres') for key, at in zip('xy', listed)))
        for key, value in zip('xy', self._at[1:3]):
            if not abs(value) < 1e8:
                cause = "a fixed sensor needs it, or a row in the scenario's `positions`"
                raise InputError(cause, f'parameter {key}')
        reserve = declare('reserve', 0.05, 'The share of its charge to keep')
        if not 0 <= reserve < 1:
            raise InputError(f'must be from 0 to below 1, not {reserve}', 'parameter reserve')
        scale = check_scale(declare('battery_scale', 0.0, SCALE))
        declare.refuse_unknown()
        declare.warn_of_unknown()
        self._posts = self._near(scenario.posts)
        self._refusal = self._value = ''
        self._serial = 0
        self._shown: list[Target] | None = None
        self._aimed: object = None
        self._aim = node.create_publisher(PoseStamped, 'aim', LATCHED)
        self._awake = node.create_publisher(Bool, 'awake', LATCHED)
        self._schedule = node.create_publisher(ros_types.TargetList, 'schedule', LATCHED)
        self._driver = PolicyDriver(node, scenario, name, team, self._take)
        shared = {key: getattr(self._settings, key) for key in _SHARED}
        self._driver.mate.show_settings(frame=self._frame, mission=scenario.mission.name, **shared)
        self._battery = Battery(node, self._driver.complain, reserve, scale)
        topic = f'{namespace(team)}/posts'
        node.create_subscription(ros_types.TargetList, topic, self._hear_posts, LATCHED)
        node.create_timer(self._settings.step, self._sense)
        node.create_timer(min(max(self._settings.slot / 20, 0.01), 0.5), self._show)

    def close(self) -> None:
        """Leave the team, and send the hardware to sleep."""
        self._driver.close()
        self._value = ''
        if self._node.context.ok():
            self._show()

    def _near(self, posts: Iterable[Post]) -> list[Post]:
        return [post for post in posts if apart(self._at, post) <= self._settings.range]

    def _hear_posts(self, message: Any) -> None:
        try:
            if len(message.targets) > MOST_POSTS * MOST_SLOTS:
                raise InputError(f'there are more than {MOST_POSTS * MOST_SLOTS:,} entries')
            targets = (t._replace(need=t.need or 1) for t in map(target_of, message.targets))
            self._posts, self._refusal = self._near(Post.gather(targets, self._settings.slots)), ''
        except InputError as error:
            self._refusal = f'{error}; the last list stands'

    def _sense(self) -> None:
        usable, driver = self._battery.usable(), self._driver
        energy = self._settings.energy * (1.0 if usable is None else usable)
        targets = tuple(target for post in self._posts for target in post.targets())
        self._serial += 1
        driver.sense(Reading(self._serial, self._at.x, self._at.y, energy, targets))
        if self._refusal:
            driver.complain('posts', self._refusal)
        elif not targets:
            driver.mate.remark('posts', f'none is within its range of {self._settings.range:g} m')
        elif self._value == driver.agent.policy.rest and energy:
            cause = 'others serve its posts, or too few sensors have the time and energy for them'
            driver.mate.remark('asleep', cause)

    def _take(self, output: Output) -> None:
        if output.status:
            self._value = output.status.value
            self._show()

    def _show(self) -> None:
        now, posts = self._node.get_clock().now(), {post.name: post for post in self._posts}
        duties = {slot: posts[name] for slot, name in parse_duties(self._value) if name in posts}
        if self._shown != (shown := [post.targets()[slot - 1] for slot, post in duties.items()]):
            self._shown = shown
            self._schedule.publish(ros_types.TargetList(targets=list(map(target_message, shown))))
        post, (_, x, y, _, _) = duties.get(self._settings.slot_at(now.nanoseconds / 1e9)), self._at
        if self._aimed != (aimed := (post.x, post.y) if post else ()):
            self._aimed = aimed
            if post:
                pose = Pose(x, y, math.atan2(post.y - y, post.x - x))
                self._aim.publish(pose_message(self._node, pose, self._frame))
            self._awake.publish(Bool(data=post is not None))
