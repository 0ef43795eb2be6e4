"""How fast whole robots under traffic control simulate, ledger and routes included.

python benchmarks/traffic_cost.py MAP [--robots 20] [--duration 120] [--reach METRES]

MAP is a MovingAI map. Orders between random cells come as fast as the fleet finishes them.
"""

import argparse
import math
import random
import time
from dataclasses import replace
from pathlib import Path

from dcop_ros.fleet import USUAL_RULES, Task
from dcop_ros.maps.files import read_map
from dcop_ros.testing import SimulatedFleet


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('map', type=Path)
    parser.add_argument('--robots', type=int, default=20)
    parser.add_argument('--duration', type=int, default=120)
    parser.add_argument('--reach', type=float, default=math.inf)
    args = parser.parse_args()
    grid, rng = read_map(args.map, 1.0), random.Random(0)
    fleet = SimulatedFleet(
        'wifi', map=grid, solid=True, rules=replace(USUAL_RULES, reach=args.reach)
    )
    for number, cell in enumerate(rng.sample(grid.floor, args.robots)):
        fleet.add_robot(f'r{number}', *grid.centre(cell), speed=1.0, radius=0.3)
    began, added, done, jams = time.process_time(), 0, 0, set()
    for _ in range(args.duration):
        fleet.run(1)
        done = sum(deed.act == 'finished' and deed.stop == 1 for deed in fleet.log)
        for _ in range(min(10, args.robots + done - added)):
            stops = tuple(map(grid.centre, rng.sample(grid.floor, 2)))
            fleet.add_task(Task(f'o{added}', stops, 1000, work=2))
            added += 1
        jams.update(name for name, robot in fleet.robots.items() if robot.pilot.jam)
    speed = args.duration / (time.process_time() - began)
    rate = sum(fleet.wire_bytes.values()) / args.robots / args.duration / 1e3
    print('| Robots | Orders | Contacts | Jams | kB/s a robot | Times real time |')
    cells = args.robots, done, len(fleet.contacts), len(jams), f'{rate:.1f}', f'{speed:.1f}'
    print('|', ' | '.join(map(str, cells)), '|')


if __name__ == '__main__':
    main()
