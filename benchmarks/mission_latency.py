"""The time from a change to a new decision over ROS, for 16 sensors and for 8 robots.

    python benchmarks/mission_latency.py [--seconds 30] [--processes N]
    python benchmarks/mission_latency.py --motes mote_locs.txt

A change is timed from the world's sending of the readings until the world hears the last decision
that answers them. With `--motes`, the sensors of a table run in 4 processes instead, and keep up
if 95% of the changes are answered within their step of 1 s and the world itself keeps time.
"""

import argparse
import time

from dcop_ros.ros.nodes.missions.plan import agent_processes
from dcop_ros.ros.tools.mission import run_over_ros
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.run import add_baselines


def measure(scenario, processes):
    steps = []
    scorer, stopped_by = run_over_ros(
        scenario, processes=processes, progress=lambda _: steps.append(time.monotonic())
    )
    summary = scorer.finish(()).summary
    add_baselines(scorer, ())
    delay, score = summary['decision_seconds'], summary['score']
    pace = (len(steps) - 1) * scenario.settings.step / (steps[-1] - steps[0])
    count = len(agent_processes(scenario, 'any', processes))
    print(
        f'{scenario.mission.name}, {summary["agents"]} agents in {count} '
        f'processes, {stopped_by}: median {delay["median"]} s, p95 {delay["p95"]} s over '
        f'{summary["rounds"]} changes; {score["team"] / score["optimal"]:.1%} of optimal, '
        f'{summary["violations"]} violations; the world ran at {pace:.1%} of real time',
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--seconds', type=float, default=30)
    parser.add_argument('--processes', type=int, help='default: one a core, or 4 for motes')
    parser.add_argument('--motes', metavar='TABLE', help="such as the Intel lab's mote_locs.txt")
    args = parser.parse_args()
    keys = [f'duration={args.seconds}']
    if args.motes:
        keys += [f'positions={args.motes}', 'targets=8', 'step=1']
        measure(load_scenario('sensor_tracking', keys), args.processes or 4)
    else:
        for mission in 'sensor_tracking', 'task_allocation':
            measure(load_scenario(mission, keys), args.processes)


if __name__ == '__main__':
    main()
