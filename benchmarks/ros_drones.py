"""Five drones in five processes, whose private costs change at 5 Hz; and then a newcomer."""

import argparse
import math
import multiprocessing
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))

from dcop_ros.ros.names import fresh_team
from support.drones import EXECUTORS, add_drone, spinning
from support.ros import isolate

PLACES = [(0, 0), (20, 5), (10, 25), (35, 30), (40, 10), (20, 20)]
SETTLING = 6  # seconds


def fly(number, kind, team, pipe):
    """Between two given times, note every 10 ms whether it has a value, and how many agree."""
    samples = []
    with spinning(kind) as executor:
        pipe.send('ready')
        start, end = pipe.recv()
        time.sleep(max(0, start - time.monotonic()))
        mate = add_drone(executor, f'd{number}', PLACES[number], team).mate
        while (now := time.monotonic()) < end:
            samples.append((now, bool(mate.provisional), getattr(mate.decision, 'agents', 0)))
            time.sleep(0.01)
    pipe.send(samples)


def measure(kind, seconds):
    spawn, team = multiprocessing.get_context('spawn'), fresh_team()
    pipes, ends = zip(*(spawn.Pipe() for _ in PLACES))
    for number, end in enumerate(ends):
        spawn.Process(target=fly, args=(number, kind, team, end), daemon=True).start()
    for pipe in pipes:
        pipe.recv()
    start = time.monotonic()
    arrival = start + SETTLING + seconds
    for pipe in pipes:
        pipe.send((arrival if pipe is pipes[-1] else start, arrival + SETTLING))
    logs = [pipe.recv() for pipe in pipes]
    steady = [row for log in logs for row in log if start + SETTLING <= row[0] < arrival]
    usable = sum(row[1] for row in steady) / len(steady)
    firm = sum(row[2] == 5 for row in steady) / len(steady)
    joined = max(next((row[0] for row in log if row[2] == 6), math.inf) for log in logs) - arrival
    return (
        f'{kind}: usable {usable:.1%}, firm {firm:.1%}, all firm with the sixth in {joined:.2f} s'
    )


if __name__ == '__main__':
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seconds', type=float, default=20)
    isolate()
    for executor in EXECUTORS:
        print(measure(executor, parser.parse_args().seconds), flush=True)
