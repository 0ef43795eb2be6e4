"""A process that plays the hardware of robots `a` and `b` and of sensors `m` and `n`."""

import math
import sys

import rclpy
from geometry_msgs.msg import Point, Pose, PoseArray, PoseStamped
from nav_msgs.msg import Odometry

POLICY = """<policy version="0.2.0"><enclaves><enclave path="/bases"><profiles>
<profile ns="/" node="bases">
<topics publish="ALLOW"><topic>/*/odom</topic><topic>/*/detections</topic>
<topic>/rosout</topic><topic>/parameter_events</topic></topics>
<topics subscribe="ALLOW"><topic>/a/goal_pose</topic></topics>
<services reply="ALLOW"><service>~/*</service></services>
</profile></profiles></enclave></enclaves></policy>"""


def main():
    rclpy.init(args=sys.argv)
    node, places, goal = rclpy.create_node('bases'), {'a': 2 + 6j, 'b': 2 + 9j}, [2 + 6j]
    odometry = {name: node.create_publisher(Odometry, f'{name}/odom', 10) for name in places}
    detections = [node.create_publisher(PoseArray, f'{name}/detections', 10) for name in 'mn']

    def take(message):
        goal[0] = complex(message.pose.position.x, message.pose.position.y)

    def step():
        way = goal[0] - places['a']
        places['a'] += way * min(1, 0.05 / (abs(way) or math.inf))
        for name, place in places.items():
            message = Odometry()
            message.header.frame_id = 'map'
            message.pose.pose.position = Point(x=place.real, y=place.imag)
            odometry[name].publish(message)
        seen = PoseArray(poses=[Pose(position=Point(x=2.0, y=1.0))])
        seen.header.frame_id = 'map'
        for publisher in detections:
            publisher.publish(seen)

    node.create_subscription(PoseStamped, 'a/goal_pose', take, 10)
    node.create_timer(0.1, step)
    rclpy.spin(node)


if __name__ == '__main__':
    main()
