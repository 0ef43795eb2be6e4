"""The share of a core that a `robot` process takes while five of them work on the depot.

python benchmarks/traffic_node.py [--seconds 60]

They talk over DDS and drive ir-sim's bodies, which keep real time only on a quiet computer.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))
from dcop_ros.ros.runtime import Runtime
from support.processes import cpu_seconds
from support.rig import Rig
from support.ros import isolate
from support.solid_fleet import BAYS, SITE, SolidFleet, depot_orders


def measure(rig, seconds):
    fleet = SolidFleet(rig, BAYS, 0.28, 0.6, site=SITE)
    rig.client.add_all(depot_orders(20))
    pids = [process.pid for process in rig.processes.values()]
    before, first, began = list(map(cpu_seconds, pids)), max(fleet.bodies.trace), time.monotonic()
    rig.runtime.spin(lambda: False, seconds)
    driven = max(fleet.bodies.trace) - first
    shares = [(cpu_seconds(pid) - spent) / driven for pid, spent in zip(pids, before)]
    print(
        f'{sum(shares) / len(shares):.1%} of a core, and {max(shares):.1%} at most; '
        f'{driven:.0f} s of driving in {time.monotonic() - began:.0f} s; '
        f'{len(fleet.bodies.collided)} robots collided'
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seconds', type=float, default=60)
    args = parser.parse_args()
    isolate()
    del os.environ['ROS_PYTHON_CHECK_FIELDS']  # a robot runs without it
    with tempfile.TemporaryDirectory() as folder, Runtime(()) as runtime:
        rig = Rig(runtime, Path(folder))
        try:
            measure(rig, args.seconds)
        finally:
            for process in rig.processes.values():
                process.kill()
                process.wait()


if __name__ == '__main__':
    main()
