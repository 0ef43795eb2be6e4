"""A robot's CPU for `dcop task list` and for each step, with many open tasks in a large hall.

python benchmarks/fleet_backlog.py [--tasks 1000] [--stops 1] [--racks | --scanned]
"""

import argparse
import gc
import random
import time

import numpy as np
from scipy import ndimage

from dcop_ros.fleet import Task
from dcop_ros.maps.grid import Grid
from dcop_ros.testing import SimulatedFleet


def hall(racks, scanned):
    """100 m by 60 m in cells of 0.25 m; with `racks`, 52 of 18 m by 1.5 m.

    If `scanned`, those are turned by 7 degrees and have rough edges, and so many more corners.
    """
    free = np.ones((240, 400), bool)
    for row in range(16, 224, 16) if racks or scanned else ():
        for column in range(24, 376, 92):
            free[row : row + 6, column : column + 72] = False
    if scanned:
        walls = ~ndimage.rotate(free, 7, order=0, reshape=False, cval=1)
        rough = np.random.default_rng(0).random(walls.shape) < 0.3
        free = ~(walls | (ndimage.binary_dilation(walls) & rough))
    return Grid(free, 0.25)


def timed(function, seconds):
    def call(*arguments):
        began = time.process_time()
        result = function(*arguments)
        seconds.append(time.process_time() - began)
        return result

    return call


def answerer():
    """Give what turns statuses into the bytes of the service's answer, where ROS is installed."""
    try:
        from rclpy.serialization import serialize_message

        from dcop_ros.ros.nodes.fleet.messages import StatusMessages
        from dcop_ros.srv import ListOrders
    except ImportError:
        print('without ROS, so making the messages is not counted')
        return list
    made = StatusMessages()
    return lambda statuses: serialize_message(ListOrders.Response(tasks=made.convert(statuses)))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--tasks', type=int, default=1000)
    parser.add_argument('--stops', type=int, default=1)
    parser.add_argument('--racks', action='store_true')
    parser.add_argument('--scanned', action='store_true')
    args = parser.parse_args()
    grid = hall(args.racks, args.scanned)
    rng, answer, steps, lists = random.Random(0), answerer(), [], []
    timed(grid.distance, loading := [])((2, 2), (2, 2))  # as a robot does when it loads a map
    fleet = SimulatedFleet(map=grid)
    robot = fleet.add_robot('a', 2, 2, speed=1)
    fleet.add_robot('b', 98, 58, speed=1)
    for body in fleet.bodies.values():
        body.trouble = 'it is parked'
    for number in range(args.tasks):
        stops = tuple(grid.centre(rng.choice(grid.floor)) for _ in range(args.stops))
        fleet.add_task(Task(f't{number}', stops, 1000.0, work=2), 'a')
        fleet.run(0.05)
    for body in fleet.bodies.values():
        body.trouble = ''
    gc.freeze()  # as `robot` does
    # A simulated body searches the map for its way, which on a robot is Nav2's work.
    driving = []
    fleet.bodies['a'].drive = timed(fleet.bodies['a'].drive, driving)
    robot.step = timed(robot.step, steps)
    for _ in range(12):
        timed(lambda: answer(robot.statuses()), lists)()
        fleet.run(5)
    steps = np.array(steps) - driving
    print(f'preparing the map, once: {loading[0]:.2f} s')
    print(f'{len(robot.ledger.open)} of {args.tasks} tasks are still open after 60 s')
    print(f'list: first {lists[0]:.3f} s, median {np.median(lists):.3f}, worst {max(lists):.3f}')
    print(f'{len(steps)} steps: median {np.median(steps):.4f} s, worst {steps.max():.3f}')


if __name__ == '__main__':
    main()
