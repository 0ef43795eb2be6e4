"""The orders that solid robots finish on the depot, against ghosts: 600 s on `wifi`.

    python benchmarks/fleet_warehouse.py [--seeds 0 1 ...] [--set KEY=VALUE ...] [--no-ghosts]

Contacts are counted by the tests' own checker, from the trace. `--set charge=0.3` starts all
robots low, and the last column then shows who stood at each charger. It prints a table of
docs/results/fleet.md. The figures do not depend on the computer.
"""

import argparse
import gc
import math
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))

from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.baselines import baseline
from dcop_ros.scenarios.running.simulation import MissionSimulation
from dcop_ros.scenarios.running.trace import tracing
from dcop_ros.sim.weather import RADIOS
from support.contacts import contacts, read_trace


def measure(scenario):
    """Give the simulation, its contacts, each charger's seconds of use, and the lowest charge."""
    simulation, charging, before = MissionSimulation(scenario, radio=RADIOS['wifi']), Counter(), {}
    chargers = scenario.site.of_kind('charger')
    lowest = 1.0

    def watch(frame):
        nonlocal lowest
        trace(frame)
        for name, x, y, _, charge in frame.agents:
            if charge > before.get(name, charge):
                nearest = min(chargers, key=lambda place: math.dist(place.point, (x, y)))
                charging[nearest.name] += scenario.settings.step
            before[name], lowest = charge, min(lowest, charge)

    simulation.scorer.on_frame = watch
    with tempfile.TemporaryDirectory() as folder:
        with tracing(path := Path(folder, 'trace.csv')) as trace:
            simulation.run()
        touching = contacts(read_trace(path), scenario.settings.robot_radius)
        return simulation, touching, charging, lowest


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--seeds', type=int, nargs='+', default=range(10))
    parser.add_argument('--set', action='append', default=[], metavar='KEY=VALUE')
    parser.add_argument('--no-ghosts', action='store_true')
    args = parser.parse_args()
    gc.set_threshold(200_000, 50, 100)
    print('| Seed | Orders | Ghosts | Contacts | Jams | kB/s a robot | Lowest | Charging, s |')
    print('|--:|--:|--:|--:|--:|--:|--:|---|')
    totals = Counter()
    for seed in args.seeds:
        scenario = load_scenario('warehouse', ['duration=600', f'seed={seed}', *args.set])
        simulation, touching, charging, lowest = measure(scenario)
        figures, ghosts = simulation.scorer.figures(), 0
        if not args.no_ghosts:
            other = baseline(scenario, 'ghosts', radio=RADIOS['wifi'])
            ghosts = other.scorer.figures()['tasks']['finished']
        totals.update(team=figures['tasks']['finished'], ghosts=ghosts)
        rate = figures['wire_bytes'] / len(scenario.agents) / figures['duration'] / 1000
        stays = ', '.join(f'{name} {seconds:.0f}' for name, seconds in sorted(charging.items()))
        print(
            f'| {seed} | {figures["tasks"]["finished"]} | {ghosts or ""} | {len(touching)} '
            f'| {len(simulation.errors)} | {rate:.1f} | {lowest:.1%} | {stays} |',
            flush=True,
        )
        for trouble in (*touching[:3], *simulation.errors):
            print(f'seed {seed}: {trouble}', file=sys.stderr, flush=True)
    if totals['ghosts']:
        print(f'{totals["team"]} of {totals["ghosts"]}: {totals["team"] / totals["ghosts"]:.1%}')


if __name__ == '__main__':
    main()
