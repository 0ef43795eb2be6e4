"""Robot bodies in ir-sim, which know nothing of the fleet: goals in, poses out."""

import heapq
import math

import numpy as np
import yaml
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from PIL import Image

STEP = 0.1
OFFSET = (5.0, -3.0)  # of the odometry's origin from the map's


def squares_of_text(path):
    """Give the free squares of a MovingAI map."""
    rows = path.read_text().splitlines()[:3:-1]
    return {(x, y) for y, text in enumerate(rows) for x, mark in enumerate(text) if mark == '.'}


def squares_of_scan(path, side):
    """Give the squares of a map_server map that hold only free pixels."""
    about = yaml.safe_load(path.read_text())
    pixels = np.array(Image.open(path.with_name('map.pgm')))[::-1]
    places = (np.indices(pixels.shape)[::-1].T + 0.5) * about['resolution'] + about['origin'][:2]
    squares, free = np.floor(places / side).astype(int), pixels.T > 250
    return set(map(tuple, squares[free].tolist())) - set(map(tuple, squares[~free].tolist()))


class Bodies:
    """Discs that avoid each other (RVO), and follow their own paths over a map's free squares."""

    def __init__(self, node, folder, starts, free, side):
        import irsim

        robots = [
            {
                'kinematics': {'name': 'omni'},
                'shape': {'name': 'circle', 'radius': 0.12},
                'state': [*start, 0],
                'goal': [*start, 0],
                'goal_threshold': 0.1,
                'vel_max': [2, 2],
                'vel_min': [-2, -2],
                'behavior': {'name': 'rvo', 'vxmax': 2, 'vymax': 2, 'acce': 2.0},
            }
            for start in starts.values()
        ]
        world = {'height': 99, 'width': 99, 'step_time': STEP, 'collision_mode': 'unobstructed'}
        (folder / 'bodies.yaml').write_text(yaml.safe_dump({'world': world, 'robot': robots}))
        self._env = irsim.make(
            str(folder / 'bodies.yaml'), display=False, disable_all_plot=True, log_level='ERROR'
        )
        self._node, self._side = node, side
        self._free = free
        self._robots = dict(zip(starts, self._env.robot_list))
        self._paths = {name: [] for name in starts}
        self._publishers = {}
        self.goals = {name: [] for name in starts}
        self.tracks = {name: [start] for name, start in starts.items()}
        self.jammed = set()
        for name in starts:
            self._publishers[name] = (
                node.create_publisher(Odometry, f'{name}/odom', 10),
                node.create_publisher(PoseWithCovarianceStamped, f'{name}/amcl_pose', 10),
            )
            node.create_subscription(
                PoseStamped, f'{name}/goal_pose', lambda goal, n=name: self._go(n, goal), 10
            )
        node.create_timer(STEP, self._step)

    def _go(self, name, message):
        self.goals[name].append(message)
        goal = (message.pose.position.x, message.pose.position.y)
        first, last = (
            min(self._free, key=lambda square, at=at: math.dist(self._middle(square), at))
            for at in (self.tracks[name][-1], goal)
        )
        queue, seen = [(0, first, [])], set()
        while queue[0][1] != last:
            _, (column, row), path = heapq.heappop(queue)
            for square in (
                (column + 1, row),
                (column - 1, row),
                (column, row + 1),
                (column, row - 1),
            ):
                if square in self._free and square not in seen:
                    seen.add(square)
                    guess = len(path) + math.dist(square, last)
                    heapq.heappush(queue, (guess, square, [*path, self._middle(square)]))
        self._paths[name] = [*queue[0][2][:-1], goal]

    def _middle(self, square):
        return (square[0] + 0.5) * self._side, (square[1] + 0.5) * self._side

    def _step(self):
        for name, robot in self._robots.items():
            path, here = self._paths[name], self.tracks[name][-1]
            while len(path) > 1 and math.dist(here, path[0]) < 1.2 * self._side:
                del path[0]
            robot.set_goal([*(path[0] if path and name not in self.jammed else here), 0])
        self._env.step()
        for name, robot in self._robots.items():
            x, y = np.ravel(robot.state)[:2].tolist()
            self.tracks[name].append((x, y))
            odometry, pose = Odometry(), PoseWithCovarianceStamped()
            odometry.header.frame_id, pose.header.frame_id = 'odom', 'map'
            at = odometry.pose.pose.position
            at.x, at.y = x - OFFSET[0], y - OFFSET[1]
            pose.pose.pose.position.x, pose.pose.pose.position.y = x, y
            for publisher, message in zip(self._publishers[name], (odometry, pose)):
                publisher.publish(message)
