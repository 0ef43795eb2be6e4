"""One real sensor of a team, with no world node and no list of members.

ros2 run dcop_ros sensor --ros-args -r __ns:=/mast1 -p name:=mast1 -p x:=3.0 -p y:=4.0
"""

import gc
import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from std_msgs.msg import Bool

from dcop_ros.errors import InputError
from dcop_ros.formats.files import without_notes
from dcop_ros.maps.geometry import Pose
from dcop_ros.model.variables import check_name
from dcop_ros.ros.body.battery import Battery
from dcop_ros.ros.body.core.steering import GoalRepeats
from dcop_ros.ros.body.detections import Detections
from dcop_ros.ros.body.goals import GoalTopic
from dcop_ros.ros.body.locating import Locator
from dcop_ros.ros.body.poses import pose_message
from dcop_ros.ros.body.settings import SCALE, BodySettings, check_scale
from dcop_ros.ros.names import DEFAULT_TEAM
from dcop_ros.ros.nodes.missions.messages import FRAME
from dcop_ros.ros.nodes.missions.policy_driver import PolicyDriver
from dcop_ros.ros.nodes.missions.scheduled_sensor import SCHEDULE_KEYS, ScheduledSensor
from dcop_ros.ros.nodes.missions.track_topics import TrackTopics
from dcop_ros.ros.parameters import Declarer
from dcop_ros.ros.runtime import LATCHED, Runtime, refuse_words, run_main
from dcop_ros.scenarios import Point, Reading, Scenario, SensingSettings, Target
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.registry import find_mission, mission_names
from dcop_ros.scenarios.running.agent import Output

# The keys of a scenario that bear on a real sensor. The rest describe the simulated world.
_SHARED = ('range', 'sectors', 'cell', 'robot_radius', 'gate', 'candidates', 'step', 'sees')
_OWN = ('noise', 'misses', 'speed', 'thrift')
_REPEAT_SECONDS = 3.0


class SensorNode(Node):
    """A fixed sensor says where to point, and a mobile one where to go.

    `defaults` are values for its parameters, and `options` go to `Node`.
    """

    def __init__(self, defaults: Mapping[str, Any] | None = None, **options: Any) -> None:
        super().__init__('sensor', **options)
        declare = Declarer(self, defaults)
        name = declare(
            'name', self.get_namespace().strip('/'), 'Its name; by default its namespace'
        )
        if not name:
            raise InputError('give one, or a namespace', 'parameter name')
        team = check_name(declare('team', DEFAULT_TEAM, 'The name that the team shares'), 'team')
        self._scenario = scenario = _declare_scenario(declare)
        if 'posts' in scenario.mission.files:
            name = check_name(name, 'agent')
            self._scheduled = ScheduledSensor(self, declare, scenario, name, team)
            return
        mobile = scenario.mission.on_floor
        self._frame = declare('frame', FRAME, 'The frame that the team shares')
        own_frame = declare('sensor_frame', '', 'Its own frame, if detections come in that')
        stale = _within(declare, 'stale', 2.0, 0.01, 1e9, 'Seconds for which input is good')
        need = _within(
            declare, 'need', 1 if mobile else 2, 1, 6, 'The sensors that a target takes'
        )
        reserve = _within(declare, 'reserve', 0.05, 0, 1, 'The share of its charge to keep')
        scale = check_scale(declare('battery_scale', 0.0, SCALE))
        self._target = Target('', 0, 0, float(need), need)
        self._mount = None if mobile else _declare_mount(declare)
        declare.refuse_unknown()
        declare.warn_of_unknown()
        self._serial = 0
        self._value: str | None = None
        self._goal: Point | None = None
        repeats = GoalRepeats(_REPEAT_SECONDS, always=True)
        self._goals = GoalTopic(self, self._frame, repeats) if mobile else None
        self._aim = None if mobile else self.create_publisher(PoseStamped, 'aim', LATCHED)
        self._awake = None if mobile else self.create_publisher(Bool, 'awake', LATCHED)
        self._policy = PolicyDriver(self, scenario, check_name(name, 'agent'), team, self._publish)
        self._policy.mate.show_settings(
            frame=self._frame,
            mission=scenario.mission.name,
            **{k: v for k, v in vars(scenario.settings).items() if k in _SHARED},
        )
        complain, timely = self._policy.complain, {'frame': self._frame, 'stale': stale}
        self._poses = Locator(self, complain, BodySettings(**timely)) if mobile else None
        self._detections = Detections(self, complain, self._where, own_frame=own_frame, **timely)
        self._battery = Battery(self, complain, reserve, scale)
        policy = self._policy.agent.policy
        self._tracks = TrackTopics(self, policy, self._frame) if policy.keeps_tracks else None
        self.create_timer(scenario.settings.step, self._sense)

    def destroy_node(self) -> None:
        if hasattr(self, '_scheduled'):
            self._scheduled.close()
        if hasattr(self, '_policy'):  # rclpy also destroys a node whose making failed
            self._policy.close()
            if self._awake and self.context.ok():
                self._awake.publish(Bool(data=False))
        super().destroy_node()

    def _where(self) -> Pose | None:
        return self._poses.pose if self._poses else self._mount

    def _sense(self) -> None:
        policy, at, settings = self._policy, self._where(), self._scenario.settings
        if self._poses:
            self._poses.look()
            if self._poses.trouble:
                policy.complain('pose', self._poses.trouble.removeprefix('its pose: '))
        if at is None:
            return
        grid = self._scenario.grid
        if self._poses and grid and not grid.is_free(grid.cell_at(at.x, at.y)):
            policy.complain('pose', f"({at.x:.2f}, {at.y:.2f}) is not on the map's floor")
        reach = getattr(settings, 'range', math.inf) + settings.gate
        asleep = self._value == policy.agent.policy.rest
        if asleep and getattr(settings, 'searches', False):
            self._detections.pause()
        # A filter that took one detection twice would believe that its target stands still.
        self._serial += not (self._tracks and self._detections.repeated)
        places = self._detections.within(reach, at)
        targets = tuple(self._target._replace(x=x, y=y) for x, y in sorted(places))
        share = None if settings.full_charge is None else self._battery.usable()
        energy = self._battery.energy() if share is None else share * settings.full_charge
        policy.sense(Reading(self._serial, at.x, at.y, energy, targets))
        if self._tracks and self._value:
            self._tracks.publish(policy.agent.policy.bearing(self._value))
        if not targets:
            policy.mate.remark('detections', 'empty: it sees no target')
        elif self._awake and self._value == policy.agent.policy.rest:
            cause = f'others have its targets, or fewer than {self._target.need} can watch them'
            policy.mate.remark('asleep', cause)

    def _publish(self, output: Output) -> None:
        at = self._where()
        assert at is not None  # or there would have been no reading
        if self._poses:
            self._goal = output.goal or self._goal
            self._drive(at)
        elif self._awake and self._aim and output.status and output.status.value != self._value:
            self._value = output.status.value
            bearing = self._policy.agent.policy.bearing(self._value)
            if bearing is not None:
                self._aim.publish(pose_message(self, at._replace(yaw=bearing), self._frame))
            self._awake.publish(Bool(data=bearing is not None))

    def _drive(self, at: Pose) -> None:
        if self._goals and self._poses and not self._poses.trouble:
            goal, self._goal = self._goal, None
            if goal:
                self._goals.send_place(goal, self._scenario.settings.cell / 2, at)
            self._goals.repeat(at)


def _within(
    declare: Declarer, name: str, default: Any, least: float, most: float, about: str
) -> Any:
    value = declare(name, default, about)
    if not least <= value <= most:
        raise InputError(f'must be from {least:g} to {most:g}, not {value}', f'parameter {name}')
    return value


def _declare_mount(declare: Declarer) -> Pose:
    about = {'x': 'Metres', 'y': 'Metres', 'yaw': 'Radians by which sensor_frame is turned'}
    pose = Pose(*(declare(key, 0.0 if key == 'yaw' else math.nan, about[key]) for key in about))
    for key, value in pose._asdict().items():
        if not abs(value) < 1e8:
            raise InputError('a fixed sensor needs it, as a finite number', f'parameter {key}')
    return pose


def _declare_scenario(declare: Declarer) -> Scenario:
    source = declare(
        'scenario', 'sensor_tracking', 'A mission, or a scenario file with its numbers'
    )
    given = {
        key: declare.untyped(key, None, "Replaces the scenario's")
        for key in (*_SHARED, *_OWN, 'map', 'algorithm')
    }
    keys = {'agents': '2'}  # more than one, so that it knows when it has lost all others
    keys |= {key: value for key, value in given.items() if value not in (None, '')}
    named = source in mission_names()
    mission = find_mission(source) if named else _load(source, keys).mission
    if 'posts' in mission.files:
        given = {k: declare.untyped(k, None, "Replaces the scenario's") for k in SCHEDULE_KEYS}
        return _load(source, keys | {k: v for k, v in given.items() if v not in (None, '')})
    if not issubclass(mission.settings, SensingSettings):
        raise InputError(f'the agents of {mission.name} are not sensors', 'parameter scenario')
    if named and mission.on_floor and 'map' not in keys:
        raise InputError(f'a sensor of {source} needs the map that it drives on', 'parameter map')
    known = {field.name for field in fields(mission.settings)}
    keys |= dict.fromkeys(known & {'names', 'sees_bodies'}, 'false')
    scenario = _load(source, keys)
    return replace(scenario, settings=scenario.settings.for_real(keys))


def _load(source: str, keys: Mapping[str, object]) -> Scenario:
    try:
        with without_notes():  # they are about keys of the simulated world
            return load_scenario(source, [f'{key}={value}' for key, value in keys.items()])
    except InputError as error:
        if error.place.startswith(('option', '--set')):
            place = error.place.removeprefix('option: ').removeprefix('--set')
            raise InputError(error.cause, f'parameter {place}'.strip()) from None
        raise


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one sensor until SIGINT or SIGTERM."""

    def body(runtime: Runtime) -> int:
        refuse_words(arguments, '-p name:=mast1 -p x:=3.0 -p y:=4.0')
        runtime.add(SensorNode(context=runtime.context))
        gc.freeze()  # a full collection over all that is loaded would hold up a round
        runtime.spin(lambda: runtime.ending)
        return 0

    return run_main(body, arguments)
