"""Robot bodies in ir-sim that collide, and do nothing to avoid each other or the walls."""

import random

import numpy as np
import yaml
from nav_msgs.msg import Odometry
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from dcop_ros.maps.geometry import Pose
from dcop_ros.ros.body.poses import pose_message
from support.nav2_model import Nav2Model
from support.nav2_servers import Nav2Servers

STEP = 0.05
NOISE = 0.01  # metres, on each axis of each pose that a robot is told


class SolidBodies:
    """Differential drives with limited acceleration, each steered by a model of Nav2.

    That has the settings of docs/body.md, and serves `goal_pose` and the `actions` named. Their
    time is on /clock, so a busy computer slows the bodies and the robots' programs alike.
    """

    def __init__(self, node, folder, starts, radius, speed, actions=()):
        import irsim

        robots = [
            {
                'kinematics': {'name': 'diff'},
                'shape': {'name': 'circle', 'radius': radius},
                'state': [*start, 0],
                'vel_max': [speed, 3],
                'vel_min': [-speed, -3],
                'acce': [2.5, 12],
            }
            for start in starts.values()
        ]
        world = {'height': 99, 'width': 99, 'step_time': STEP, 'collision_mode': 'stop'}
        (folder / 'bodies.yaml').write_text(yaml.safe_dump({'world': world, 'robot': robots}))
        self._env = irsim.make(
            str(folder / 'bodies.yaml'), display=False, disable_all_plot=True, log_level='ERROR'
        )
        self._node, self._rng = node, random.Random(0)
        self._robots = dict(zip(starts, self._env.robot_list))
        self._odometry = {n: node.create_publisher(Odometry, f'{n}/odom', 10) for n in starts}
        self._now, self._clock = 0.0, node.create_publisher(Clock, '/clock', 1)
        self.servers = {
            name: Nav2Servers(node, Nav2Model(speed, tolerance=0.1), actions, f'{name}/')
            for name in starts
        }
        self.trace = {}
        """The true places, as {time: {name: (x, y)}}."""
        self.collided = set()
        node.create_timer(STEP, self._step)

    def _step(self):
        self._now += STEP
        poses = {n: Pose(*np.ravel(r.state)[:3].tolist()) for n, r in self._robots.items()}
        self.trace[self._now] = {name: pose[:2] for name, pose in poses.items()}
        commands = [self.servers[name].step(pose, self._now) for name, pose in poses.items()]
        self._env.step([np.reshape(command, (2, 1)) for command in commands])
        self.collided |= {name for name, robot in self._robots.items() if robot.collision}
        if len(self.trace) % 2:
            self._tell(poses)

    def _tell(self, poses):
        stamp = Time(seconds=self._now).to_msg()
        self._clock.publish(Clock(clock=stamp))
        for name, (x, y, yaw) in poses.items():
            seen = Pose(self._rng.gauss(x, NOISE), self._rng.gauss(y, NOISE), yaw)
            message, odometry = pose_message(None, seen), Odometry()
            odometry.header, odometry.pose.pose = message.header, message.pose
            odometry.header.stamp = stamp
            self._odometry[name].publish(odometry)
