"""What the ageing of tasks does to orders an hour and to waiting, while orders outrun the robots.

Two simulated robots carry loads between random points of an open hall. Most orders stay in one
corner, and the rest go anywhere. An order that is not begun by the end has waited until then.
"""

import argparse
import random
import statistics

from dcop_ros.fleet import Order, precedence
from dcop_ros.testing import SimulatedFleet

HALL, CORNER, FAR = 60.0, 15.0, 0.2  # metres, and the share of orders that go anywhere


def run(seed, seconds, every):
    rng, fleet, added = random.Random(seed), SimulatedFleet('lan', seed), {}
    for name in 'ab':
        fleet.add_robot(name, 0, 0, speed=1)
    while fleet.now < seconds:
        side, name = HALL if rng.random() < FAR else CORNER, f'o{len(added)}'
        stops = [(rng.uniform(0, side), rng.uniform(0, side)) for _ in range(2)]
        fleet.add_task(Order(name, stops, work=3))
        added[name] = fleet.now
        fleet.run(every)
    begun = {deed.task.name: deed.time for deed in reversed(fleet.log)}
    waits = [begun.get(name, fleet.now) - then for name, then in added.items()]
    done = sum(deed.act == 'finished' and deed.stop == 1 for deed in fleet.log)
    return done * 3600 / fleet.now, statistics.mean(waits), max(waits)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--seconds', type=float, default=2400)
    parser.add_argument('--every', type=float, default=13, help='seconds between two orders')
    args = parser.parse_args()
    for title, period in ('with ageing', precedence.PERIOD), ('without', 1e9):
        precedence.PERIOD = period
        runs = [run(seed, args.seconds, args.every) for seed in range(args.seeds)]
        rate, mean, longest = map(statistics.mean, zip(*runs))
        print(f'{title:12} {rate:.0f} orders an hour; waits {mean:.0f} s, at most {longest:.0f} s')


if __name__ == '__main__':
    main()
