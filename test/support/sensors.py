"""The drivers of a real sensor, played by a test's node."""

import math

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped
from std_msgs.msg import Bool

from dcop_ros.ros.body.poses import pose_of
from dcop_ros.ros.runtime import LATCHED


class Hardware:
    """What a sensor's drivers publish, and what they hear of it."""

    def __init__(self, node, team, name):
        self.node, self.space = node, f'/{team}_{name}'
        self.awake = self.aim = self.goal = None
        self.diagnosis = DiagnosticStatus()
        self._name, self._publishers = f'dcop_ros: {team}/{name}', {}
        self._listen(Bool, 'awake', lambda m: setattr(self, 'awake', m.data))
        self._listen(PoseStamped, 'aim', lambda m: setattr(self, 'aim', pose_of(m.pose)))
        self._listen(PoseStamped, 'goal_pose', lambda m: setattr(self, 'goal', pose_of(m.pose)))
        node.create_subscription(DiagnosticArray, '/diagnostics', self._diagnose, 100)

    def _listen(self, kind, topic, call):
        self.node.create_subscription(kind, f'{self.space}/{topic}', call, LATCHED)

    def _diagnose(self, message):
        if message.status[0].name == self._name:
            self.diagnosis = message.status[0]

    def send(self, topic, message, frame='map', age=0):
        if hasattr(message, 'header'):
            message.header.frame_id = frame
            message.header.stamp = self.node.get_clock().now().to_msg()
            message.header.stamp.sec -= age
        topic = topic if topic.startswith('/') else f'{self.space}/{topic}'
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, 10)
        self._publishers[topic].publish(message)

    def see(self, *places, **header):
        poses = [Pose(position=Point(x=float(x), y=float(y))) for x, y in places]
        self.send('detections', PoseArray(poses=poses), **header)

    def watches(self, x, y):
        if not (self.awake and self.aim):
            return False
        bearing = math.atan2(y - self.aim.y, x - self.aim.x)
        return abs(math.remainder(bearing - self.aim.yaw, math.tau)) <= math.pi / 4

    def warns(self, *texts):
        diagnosis = self.diagnosis
        return diagnosis.level == diagnosis.WARN and all(t in diagnosis.message for t in texts)
