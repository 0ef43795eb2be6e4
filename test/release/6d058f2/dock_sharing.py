"""Robots agree on who takes which charging dock. Start one of these on each robot:

python examples/dock_sharing.py --ros-args -r __node:=r1 -p others:=[r2] -p distances:=[2,3]
python examples/dock_sharing.py --ros-args -r __node:=r2 -p others:=[r1] -p distances:=[1.0,9.0]
"""

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node

from dcop_ros import Problem
from dcop_ros.ros import Decision, Teammate

DOCKS = ['north', 'south']
ANY_TYPE = ParameterDescriptor(dynamic_typing=True)  # whole numbers will do too


class Robot(Node):
    def __init__(self) -> None:
        super().__init__('r1')
        others = self.declare_parameter('others', ['r2']).value
        distances = self.declare_parameter('distances', [1.0, 1.0], ANY_TYPE).value
        self.teammate = Teammate(self, self.on_decision, team='depot')

        me, part = self.teammate.name, Problem()
        for robot in [me, *others]:
            part.add_variable(robot, DOCKS)
        part.add_constraint([me], distances)  # no other robot is given this one
        part.add_alldifferent(sorted([me, *others]), name='one robot a dock')
        self.teammate.set_problem(part)  # call this again whenever the distances change

    def on_decision(self, decision: Decision) -> None:
        if decision.feasible:
            dock = decision.values[self.teammate.name]
            self.get_logger().info(f'going to {dock}; the team drives {decision.cost} m')


if __name__ == '__main__':
    rclpy.init()
    executor = SingleThreadedExecutor()
    executor.add_node(Robot())
    try:
        while rclpy.ok():  # without a timeout, rclpy now and then sleeps through a signal
            executor.spin_once(timeout_sec=0.5)
    except (KeyboardInterrupt, ExternalShutdownException):
        pass
    except RuntimeError:  # rclpy raises one if a signal lands just before it waits
        if rclpy.ok():
            raise
    rclpy.try_shutdown()
