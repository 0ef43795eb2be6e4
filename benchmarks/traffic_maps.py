"""Goals reached under traffic control, as a share of what ghosts reach, beside a central PIBT.

python benchmarks/traffic_maps.py FOLDER [--maps comb,dumbbell] [--radio mesh] [--off bids]

FOLDER holds MovingAI's maps. Robots of radius 0.3 m move along the rows and columns of cells of
1 m at 1 m/s, and stay 2 s at each random goal. Contacts are found in a trace of the true poses.
"""

import argparse
import random
import sys
import time
from pathlib import Path

import pibt

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))
from dcop_ros.maps.files import read_map
from support.contacts import contacts
from support.traffic import STEP, crowd, random_goals

SHIPPED = Path(__file__).parents[1] / 'config' / 'maps'
FLEETS = {
    'warehouse': 20,
    'random-32-32-10': 20,
    'room-32-32-4': 20,
    'maze-32-32-2': 20,
    'aisles': 20,
    'comb': 8,
    'dumbbell': 6,
}
MECHANISMS = ('intentions', 'bids', 'knots', 'early', 'repeats')
PUZZLES = dict.fromkeys(('tunnel', 'tree', 'corners', 'connector'), 3)


def central(grid, count, seed, seconds, ghosts):
    starts = random.Random(seed).sample(grid.floor, count)
    points = [random_goals(grid, seed, f'r{number}') for number in range(count)]
    goals = [(grid.cell_at(*point) for point in each) for each in points]
    return pibt.goals_reached(grid.floor, starts, goals, seconds, 2, seed, ghosts)


def measure(grid, count, args):
    options = {'diagonals': False, **dict.fromkeys(args.off, False)}
    team = ghosts = planned = free = touches = longest = sent = cpu = 0
    for seed in range(args.first, args.first + args.seeds):
        site, trace = crowd(grid, count, seed, args.radio, **options), {}
        for _ in range(round(args.duration / STEP)):
            began = time.process_time()
            site.run(STEP)
            cpu += time.process_time() - began
            trace[site.team.now] = {n: rover.body.position for n, rover in site.rovers.items()}
        others = crowd(grid, count, seed, ghosts=True, **options)
        others.run(args.duration)
        team, ghosts = team + site.reached, ghosts + others.reached
        planned += central(grid, count, seed, args.duration, ghosts=False)
        free += central(grid, count, seed, args.duration, ghosts=True)
        touches += len(contacts(trace, 0.3))
        sent += sum(site.team.air.bytes.values())
        for rover in site.rovers.values():
            longest = max(
                longest, args.duration - rover.given, *(took for _, took in rover.reached)
            )
    seconds = args.seeds * args.duration
    return (
        f'{count} | {team / ghosts:.1%} | {planned / free:.1%} | {longest:.0f} | {touches} | '
        f'{sent / seconds / count / 1e3:.1f} | {seconds / cpu:.0f} |'
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('folder', type=Path)
    parser.add_argument('--maps', default=','.join(FLEETS), help='or: puzzles')
    parser.add_argument('--radio', default='wifi')
    parser.add_argument('--seeds', type=int, default=10)
    parser.add_argument('--first', type=int, default=0, help='the first seed')
    parser.add_argument('--duration', type=float, default=600)
    parser.add_argument('--off', action='append', default=[], choices=MECHANISMS)
    args = parser.parse_args()
    print('| Map | Robots | Team | PIBT | Longest goal, s | Contacts | kB/s | Times real time |')
    for name in PUZZLES if args.maps == 'puzzles' else args.maps.split(','):
        path = next(p for f in (args.folder, SHIPPED) if (p := f / f'{name}.map').exists())
        print(
            f'| `{name}` |',
            measure(read_map(path, 1.0), (FLEETS | PUZZLES)[name], args),
            flush=True,
        )


if __name__ == '__main__':
    main()
