"""The drones of examples/wifi_channels, each a user's own node with a `Teammate`."""

import contextlib
import runpy
import threading

import rclpy
from rclpy.executors import MultiThreadedExecutor, SingleThreadedExecutor
from rclpy.node import Node

from dcop_ros.ros import Teammate
from dcop_ros.scenarios import Scenario
from support.ros import ROOT

MISSION = runpy.run_path(str(ROOT / 'examples/wifi_channels/wifi_channels.py'))['MISSION']
EXECUTORS = {'single': SingleThreadedExecutor, 'multi': MultiThreadedExecutor}


class Drone(Node):
    """It has a world of its own, from which it takes new noise five times a second."""

    def __init__(self, name, place, team, context):
        super().__init__(name, context=context)
        settings = MISSION.settings(seed=sum(name.encode()))
        self.world = Scenario(name, MISSION, settings, (name,), (place,)).world()
        self.mate = Teammate(self, team=team, near=settings.range)
        self.policy = MISSION.policy(self.mate, settings, None)
        self.timer = self.create_timer(settings.step, self.measure)

    def measure(self):
        self.world.advance()
        self.policy.sense(self.world.read(self.mate.name), self.world.time)


@contextlib.contextmanager
def spinning(kind):
    """Give one of rclpy's own executors, which spins in a thread; raise what it raised."""
    context, done, errors = rclpy.Context(), threading.Event(), []
    rclpy.init(args=['--ros-args', '--disable-external-lib-logs'], context=context)
    executor = EXECUTORS[kind](context=context)

    def spin():
        try:
            while not done.is_set():
                executor.spin_once(0.1)
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        yield executor
    finally:
        done.set()
        thread.join()
        nodes = executor.get_nodes()
        executor.shutdown()
        for node in nodes:
            if hasattr(node, 'mate'):
                node.mate.close()
            node.destroy_node()
        context.try_shutdown()
        if errors:
            raise errors[0]


def add_drone(executor, name, place, team):
    executor.add_node(drone := Drone(name, place, team, executor.context))
    return drone


def firm(drones):
    """Say whether all have a firm decision of a round in which all took part."""
    decisions = [drone.mate.decision for drone in drones]
    return all(decision and decision.agents == len(drones) for decision in decisions)
