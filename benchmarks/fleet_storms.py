"""Seeded storms on a simulated fleet, or with --large the time in which 100 robots assign a task.

python benchmarks/fleet_storms.py [--storms 2000] [--first 0] [--operator] [--large RADIO]
"""

import argparse
import random
import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))
from dcop_ros.fleet import USUAL_RULES, Ledger, Task
from dcop_ros.testing import SimulatedFleet
from support.operated_storms import OperatedStorm
from support.storms import Storm, storm


def large(radio):
    """Robots stand 20 m apart, and take tasks within 15 m. Each has the 300 in its journal."""
    rng, fleet = random.Random(0), SimulatedFleet(radio, rules=replace(USUAL_RULES, reach=15))

    def task(name, work):
        return Task(name, ((rng.uniform(0, 180), rng.uniform(0, 180)),), 1000.0, work)

    backlog = Ledger('r0')
    for number in range(300):
        backlog.add(task(f't{number}', 600), 0, number)
    for number in range(100):
        robot = fleet.add_robot(f'r{number}', 20 * (number % 10), 20 * (number // 10))
        robot.ledger.merge(backlog.records.values())
    fleet.run(3)
    routes = [robot.planner for robot in fleet.robots.values()]
    for number in range(3):
        name, robot, began = f'new{number}', rng.choice(list(fleet.robots)), fleet.now
        fleet.add_task(task(name, 0), robot)
        done = fleet.run(6, lambda name=name: sum(name in each.route for each in routes) == 1)
        print(f'{name}, given to {robot}: assigned {done}, {fleet.now - began:.1f} s', flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--storms', type=int, default=2000)
    parser.add_argument('--first', type=int, default=0, help='the first seed')
    parser.add_argument('--operator', action='store_true', help='who pauses, closes and repeats')
    parser.add_argument('--large', metavar='RADIO')
    args = parser.parse_args()
    if args.large:
        return large(args.large)
    counts = Counter()
    for number in range(1, args.storms + 1):
        try:
            counts += storm(args.first + number - 1, OperatedStorm if args.operator else Storm)
        except AssertionError as error:
            counts['FAILED STORMS'] += 1
            print(error, flush=True)
        if number % 50 == 0 or number == args.storms:
            print(f'{number} storms, {time.process_time():.0f} CPU s: {dict(counts)}', flush=True)
    return min(1, counts['FAILED STORMS'])


if __name__ == '__main__':
    sys.exit(main())
