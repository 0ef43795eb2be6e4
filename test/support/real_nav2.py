"""Robots that each have Nav2 itself, on simulated bases with a laser scanner.

Nav2 has the settings of config/nav2_fleet.yaml on top of those here. A base obeys `cmd_vel` with
limited acceleration, and is located exactly. Its scanner sees walls, robots and `obstacles`.
"""

import contextlib
import json
import math
import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from ament_index_python import PackageNotFoundError, get_package_prefix
from geometry_msgs.msg import TransformStamped, Twist
from nav_msgs.msg import Odometry
from PIL import Image
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState, LaserScan

from dcop_ros.fleet.traffic.shapes import point_gap
from dcop_ros.maps.geometry import Pose
from dcop_ros.msg import RobotStatus
from dcop_ros.ros.body.poses import pose_message
from dcop_ros.ros.names import agent_topic
from support.contacts import contacts, nearest_wall
from support.nav2_model import moved
from support.ros import ROOT, spin_until
from support.solid_fleet import DEPOT, SITE

RADIUS, SPEED, STEP = 0.22, 0.5, 0.05
PROGRAMS = {
    'map_server': 'nav2_map_server/map_server',
    'controller_server': 'nav2_controller/controller_server',
    'planner_server': 'nav2_planner/planner_server',
    'bt_navigator': 'nav2_bt_navigator/bt_navigator',
    'docking_server': 'opennav_docking/opennav_docking',
    'manager': 'nav2_lifecycle_manager/lifecycle_manager',
}
_RAYS, _DEPTHS = np.linspace(-math.pi, math.pi, 120, endpoint=False), np.arange(0.1, 3, 0.025)


def executable(package, name):
    try:
        return Path(get_package_prefix(package), 'lib', package, name)
    except PackageNotFoundError:
        pytest.skip(f'{package} is not installed')


def parameters(space):
    """Give what is the robot's own business, by node."""
    scan = {'topic': f'{space}/scan', 'data_type': 'LaserScan', 'max_obstacle_height': 2.0}
    layers = {
        'robot_radius': RADIUS,
        'resolution': 0.05,
        'static': {'plugin': 'nav2_costmap_2d::StaticLayer', 'map_topic': f'{space}/map'},
        'obstacles': {
            'plugin': 'nav2_costmap_2d::ObstacleLayer',
            'observation_sources': 'scan',
            'scan': scan | {'clearing': True, 'marking': True, 'inf_is_valid': True},
        },
        'inflation': {'plugin': 'nav2_costmap_2d::InflationLayer', 'inflation_radius': 0.4},
    }
    window = {'global_frame': 'odom', 'rolling_window': True, 'width': 3, 'height': 3}
    trees = Path(get_package_prefix('nav2_bt_navigator'), 'share/nav2_bt_navigator/behavior_trees')
    return {
        'map_server': {'yaml_filename': str(DEPOT)},
        'local_costmap': layers | window | {'plugins': ['obstacles', 'inflation']},
        'global_costmap': layers
        | {'plugins': ['static', 'obstacles', 'inflation'], 'update_frequency': 1.0},
        'controller_server': {'FollowPath': {'desired_linear_vel': SPEED}},
        'bt_navigator': {
            'navigators': ['navigate_to_pose'],
            'navigate_to_pose': {'plugin': 'nav2_bt_navigator::NavigateToPoseNavigator'},
            'default_nav_to_pose_bt_xml': str(trees / 'navigate_w_replanning_time.xml'),
            'error_code_names': ['compute_path_error_code', 'follow_path_error_code'],
            'default_server_timeout': 1000,
            'wait_for_service_timeout': 10000,
        },
        'docking_server': {
            'controller_frequency': 20.0,
            'dock_plugins': ['dock'],
            'dock': {'plugin': 'opennav_docking::SimpleChargingDock', 'staging_x_offset': -0.7},
        },
    }


class Base:
    """Set `charge`, and it has a battery that gains only within 0.1 m of `dock`."""

    def __init__(self, node, name, start):
        from tf2_msgs.msg import TFMessage

        self.pose, self.velocity, self.charge, self.dock = Pose(*start), [0.0, 0.0], None, None
        self._node, self._command, self._age, self._tf = node, (0.0, 0.0), 0, TFMessage
        kinds = {'odom': Odometry, 'tf': TFMessage, 'scan': LaserScan}
        kinds['battery_state'] = BatteryState
        self._out = {
            t: node.create_publisher(kind, f'{name}/{t}', 10) for t, kind in kinds.items()
        }
        node.create_subscription(Twist, f'{name}/cmd_vel', self._take, 10)

    @property
    def docked(self):
        return bool(self.dock) and math.dist(self.pose[:2], self.dock) < 0.1

    def _take(self, twist):
        self._command, self._age = (twist.linear.x, twist.angular.z), 0

    def step(self):
        self._age += 1
        wanted = self._command if self._age * STEP < 0.5 else (0.0, 0.0)
        for axis, most in enumerate((2.5 * STEP, 3.2 * STEP)):
            self.velocity[axis] += min(max(wanted[axis] - self.velocity[axis], -most), most)
        self.pose = moved(self.pose, self.velocity, STEP)
        at = pose_message(self._node, self.pose, 'odom')
        odometry = Odometry(header=at.header, child_frame_id='base_link')
        odometry.pose.pose, twist = at.pose, odometry.twist.twist
        twist.linear.x, twist.angular.z = self.velocity
        fixed = TransformStamped(child_frame_id='odom')
        fixed.header.frame_id, fixed.header.stamp = 'map', at.header.stamp
        moving = TransformStamped(header=at.header, child_frame_id='base_link')
        moving.transform.translation.x, moving.transform.translation.y = self.pose[:2]
        moving.transform.rotation = at.pose.orientation
        self._out['tf'].publish(self._tf(transforms=[fixed, moving]))
        self._out['odom'].publish(odometry)

    def sense(self, walls, discs):
        x, y, yaw = self.pose
        xs = x + np.outer(np.cos(yaw + _RAYS), _DEPTHS)
        ys = y + np.outer(np.sin(yaw + _RAYS), _DEPTHS)
        rows, columns = (
            np.clip(v / 0.05, 0, n - 1).astype(int) for v, n in zip((ys, xs), walls.shape)
        )
        hits = walls[rows, columns]
        for disc_x, disc_y, radius in discs:
            hits |= np.hypot(xs - disc_x, ys - disc_y) < radius
        scan = LaserScan(angle_min=-math.pi, angle_max=float(_RAYS[-1]), range_max=3.0)
        scan.header.frame_id, scan.angle_increment = 'base_link', math.tau / len(_RAYS)
        scan.header.stamp = self._node.get_clock().now().to_msg()
        scan.ranges = np.where(hits.any(1), _DEPTHS[hits.argmax(1)], math.inf).tolist()
        self._out['scan'].publish(scan)
        if self.charge is not None:
            self.charge = min(1.0, self.charge + 0.002 * self.docked)
            battery = BatteryState(percentage=self.charge, present=True, current=2.0 * self.docked)
            self._out['battery_state'].publish(battery)


class Nav2Fleet:
    """Each robot has its name as a skill. Call `close` at the end."""

    def __init__(self, rig):
        self.rig, self.bases, self.trace, self.obstacles = rig, {}, {}, []
        self._walls = np.array(Image.open(DEPOT.with_suffix('.png')).convert('L'))[::-1] < 100
        self._groups, self._shown, self._offsets = {}, {}, []
        self.widest = 0.0
        """Of any held floor. It widens when a body is further from its line than `margin`."""
        rig.node.create_timer(STEP, self._step)

    def add(self, name, start, servers=('controller_server',), late=False, **arguments):
        """Put a base down, and start its Nav2, unless that is `late`, and robot.launch.py."""
        self.bases[name] = Base(self.rig.node, name, start)
        topic = agent_topic(self.rig.team, name, 'robot_status')
        self.rig.node.create_subscription(RobotStatus, topic, self._see, qos_profile_sensor_data)
        if not late:
            self.start_nav2(name, servers)
        given = {'name': name, 'team': self.rig.team, 'namespace': self.space(name)}
        given |= {'site': SITE, 'robot_radius': RADIUS, 'speed': SPEED, 'skills': f'[{name}]'}
        given |= {'state_dir': self.rig.folder / name, **arguments}
        words = [f'{key}:={value}' for key, value in given.items()]
        self._start((name, 'robot'), ['ros2', 'launch', 'dcop_ros', 'robot.launch.py', *words])
        return self.bases[name]

    def space(self, name):
        return f'{self.rig.node.get_namespace()}/{name}'

    def start_nav2(self, name, servers=('controller_server',), **changes):
        own = parameters(self.space(name))
        own = {node: values | changes.get(node, {}) for node, values in own.items()}
        own['manager'] = {'autostart': True, 'node_names': list(servers), 'bond_timeout': 0.0}
        path = self.rig.folder / f'{name}.yaml'
        path.write_text(json.dumps({f'/**/{n}': {'ros__parameters': v} for n, v in own.items()}))
        files = ROOT / 'config' / 'nav2_fleet.yaml', path
        for server in *servers, 'manager':
            rules = [f'__ns:={self.space(name)}', f'/tf:={self.space(name)}/tf']
            rules += ['__node:=manager'] * (server == 'manager')
            words = [word for rule in rules for word in ('-r', rule)]
            words += [word for file in files for word in ('--params-file', file)]
            self._start(
                (name, server), [executable(*PROGRAMS[server].split('/')), '--ros-args', *words]
            )

    def kill_nav2(self, name):
        for key in [key for key in self._groups if key[0] == name and key[1] != 'robot']:
            self._kill(key)

    def close(self):
        for key in list(self._groups):
            self._kill(key)

    def meet(self):
        """Wait until each robot can drive, and has met all others."""

        def ready(robot):
            return robot.team_size == len(self.bases) and robot.state in ('idle', 'parking')

        self.wait(
            lambda: len(self._shown) == len(self.bases) and all(map(ready, self._shown.values()))
        )

    def rest(self, seconds):
        steps = len(self.trace) + seconds / STEP
        self.wait(lambda: len(self.trace) >= steps)

    def wait(self, condition):
        spin_until(self.rig.runtime, condition)

    def done(self, *names, patience=1):
        """Wait until tasks are done; give all."""
        for left in reversed(range(patience)):
            try:
                return self.rig.until(lambda ts: all(ts[n]['state'] == 'done' for n in names))
            except AssertionError:
                if not left:
                    raise

    def check(self):
        if self._offsets:
            usual, most = np.percentile(self._offsets, [95, 100])
            print(f'from the held line: {most:.3f} m at most, and 95% within {usual:.3f} m')
        assert self.widest < RADIUS + 0.21
        assert not contacts(self.trace, RADIUS) and nearest_wall(self.trace, DEPOT) > RADIUS
        places = [at for step in self.trace.values() for at in step.values()]
        for *middle, radius in self.obstacles:
            assert min(math.dist(at, middle) for at in places) > radius + RADIUS

    def _see(self, status):
        self._shown[status.robot] = status
        self.widest = max(self.widest, status.floor.width)
        if len(line := [(point.x, point.y) for point in status.floor.points]) > 1:
            self._offsets.append(point_gap(self.bases[status.robot].pose[:2], line))

    def _start(self, key, command):
        self._groups[key] = subprocess.Popen(command, start_new_session=True)

    def _kill(self, key):
        process = self._groups.pop(key)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def _step(self):
        assert not [key for key, process in self._groups.items() if process.poll() is not None]
        for base in self.bases.values():
            base.step()
        places = {name: base.pose[:2] for name, base in self.bases.items()}
        self.trace[STEP * len(self.trace)] = places
        for name, base in self.bases.items() if len(self.trace) % 4 == 0 else ():
            others = [(*at, RADIUS) for other, at in places.items() if other != name]
            base.sense(self._walls, [*others, *self.obstacles])
