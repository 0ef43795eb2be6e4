"""Five drones over ROS, whose private costs change at 5 Hz: how often each has a value to use."""

import argparse
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))

from dcop_ros.ros.names import fresh_team
from support.drones import EXECUTORS, add_drone, firm, spinning
from support.ros import isolate, wait_until

PLACES = [(0, 0), (20, 5), (10, 25), (35, 30), (40, 10)]


def measure(kind: str, seconds: float) -> str:
    team, samples = fresh_team(), []
    with spinning(kind) as executor:
        drones = [add_drone(executor, f'd{n}', at, team) for n, at in enumerate(PLACES)]
        wait_until(lambda: firm(drones))
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            time.sleep(0.01)
            samples += [(bool(d.mate.provisional), bool(d.mate.decision)) for d in drones]
        began = time.monotonic()
        drones.append(add_drone(executor, 'newcomer', (20, 20), team))
        wait_until(lambda: firm(drones))
        joined = time.monotonic() - began
    usable, proved = (sum(column) / len(samples) for column in zip(*samples))
    return (
        f'{kind}: usable {usable:.1%}, firm {proved:.1%}, all firm with a sixth in {joined:.2f} s'
    )


if __name__ == '__main__':
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seconds', type=float, default=20)
    isolate()
    for executor in EXECUTORS:
        print(measure(executor, parser.parse_args().seconds), flush=True)
