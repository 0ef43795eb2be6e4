"""`robot` nodes and processes under test, and an operator's way to them."""

import json
import subprocess
import sys

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from dcop_ros.fleet.reports import status_entry
from dcop_ros.ros.names import fresh_team, ros_name
from dcop_ros.ros.nodes.fleet.robot import RobotNode
from dcop_ros.ros.tools.client import FleetClient
from support.ros import PATIENCE, ROOT, spin_until

SCAN = ROOT.parent / 'shared' / 'instances' / 'ros_map' / 'map.yaml'


class Rig:
    """A team's name, a node in a namespace of that name, and a client of the team."""

    def __init__(self, runtime, folder):
        self.runtime, self.folder, self.team = runtime, folder, fresh_team()
        self.node = Node('rig', namespace=f'/{self.team}_body', context=runtime.context)
        runtime.add(self.node)
        self.client = FleetClient(self.team, PATIENCE, runtime=runtime)
        self.processes = {}

    def robot(self, **parameters):
        """Start a robot in this process, on the topics of the rig's node."""
        usual = {'name': 'r', 'team': self.team, 'state_dir': str(self.folder), 'stale': 60.0}
        space = self.node.get_namespace()
        node = RobotNode(usual | parameters, namespace=space, context=self.runtime.context)
        self.runtime.add(node)
        return node

    def standing(self, name, x, **parameters):
        """Start a robot in this process, whose body takes goals but stays at (x, 11)."""
        last = ros_name(name)
        given = {'name': name, 'team': self.team, 'state_dir': str(self.folder / last)}
        space, context = f'{self.node.get_namespace()}/{last}', self.runtime.context
        node = RobotNode(given | {'stale': 60.0} | parameters, namespace=space, context=context)
        self.runtime.add(node)
        at = self.stand(topic=f'{last}/odom').pose.pose.position
        at.x, at.y = x, 11.0
        self.node.create_subscription(PoseStamped, f'{last}/goal_pose', lambda _: None, 10)
        return node

    def spawn(self, name, **parameters):
        given = {'name': name, 'team': self.team, 'state_dir': self.folder / name, **parameters}
        words = [word for key, value in given.items() for word in ('-p', f'{key}:={value}')]
        space = ['-r', f'__ns:={self.node.get_namespace()}/{name}']
        command = [sys.executable, ROOT / 'scripts' / 'robot', '--ros-args', *space, *words]
        self.processes[name] = subprocess.Popen(command)

    def dcop(self, *words, noun='task'):
        command = [sys.executable, '-m', 'dcop_ros.cli.main', noun, *words, '--json']
        options = ['--team', self.team, '--timeout', str(PATIENCE)]
        process = subprocess.Popen([*command, *options], stdout=subprocess.PIPE)
        self.processes['dcop'] = process
        spin_until(self.runtime, lambda: process.poll() is not None)
        return json.loads(process.communicate()[0])

    def stand(self, frame='map', topic='odom'):
        """Publish odometry at (1, 1); give the message, to change."""
        odometry, publisher = Odometry(), self.node.create_publisher(Odometry, topic, 10)
        odometry.header.frame_id = frame
        odometry.pose.pose.position.x = odometry.pose.pose.position.y = 1.0
        self.node.create_timer(0.1, lambda: publisher.publish(odometry))
        return odometry

    def serve(self, kind, name, accept=lambda: True):
        """Start an action server; list each goal's handle, and a future for its result."""
        goals = []

        async def execute(handle):
            goals.append((handle, result := Future(executor=self.runtime.executor)))
            return await result

        self.server = ActionServer(
            self.node,
            kind,
            name,
            execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=lambda _: GoalResponse.ACCEPT if accept() else GoalResponse.REJECT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        return goals

    def until(self, condition):
        """Wait until the tasks, by name, meet a condition; give them."""
        for _ in range(PATIENCE * 4):
            if condition(tasks := {s.task.name: status_entry(s) for s in self.client.tasks()}):
                return tasks
            self.runtime.spin(lambda: False, 0.25)
        raise AssertionError(tasks)
