"""Each mission's score against `greedy` and `optimal`, over radios and seeds, in the simulator.

    python benchmarks/mission_scores.py [--missions NAME ...] [--radios RADIO ...] [--seeds 10]

Prints rows of docs/results/missions.md. `plain:wifi` stands for that radio's loss and delay given
as faults on `lan`. `--algos auto none` gives each row with and without rounds. The figures do not
depend on the computer.
"""

import argparse
import gc
import itertools
import statistics
from dataclasses import replace

from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.baselines import baseline
from dcop_ros.scenarios.running.faults import parse_faults
from dcop_ros.scenarios.running.run import run_mission
from dcop_ros.sim.weather import RADIOS

EVERY_RADIO = [*RADIOS, *(f'plain:{name}' for name in RADIOS if name != 'lan')]


def run(scenario, radio):
    texts = []
    if radio.startswith('plain:'):
        named, radio = RADIOS[radio.removeprefix('plain:')], 'lan'
        texts = [f'loss:{named.loss}@0', f'delay:{named.delay}@0']
    faults = parse_faults(texts, scenario.agents, scenario.settings.duration)
    return run_mission(scenario, faults=faults, radio=radio, baselines=()).summary


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    missions = ['sensor_tracking', 'coverage', 'task_allocation']
    parser.add_argument('--missions', nargs='+', default=missions)
    parser.add_argument('--radios', nargs='+', default=EVERY_RADIO)
    parser.add_argument('--algos', nargs='+', default=['auto'])
    parser.add_argument('--baselines', nargs='+', default=[], help='more, for a line each')
    parser.add_argument('--seeds', type=int, default=10)
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--set', action='append', default=[], metavar='KEY=VALUE')
    args = parser.parse_args()
    gc.set_threshold(200_000, 50, 100)
    print(
        '| Mission | Radio | Team | Greedy | Optimal | Team / optimal | Worst seed | Violations '
        '| Bytes a second |\n|---|---|' + '--:|' * 7
    )
    for mission in args.missions:
        seeds = range(args.first_seed, args.first_seed + args.seeds)
        scenarios = [load_scenario(mission, [f'seed={n}', *args.set]) for n in seeds]
        greedy, optimal = (
            [baseline(scenario, kind).scorer.world.score for scenario in scenarios]
            for kind in ('greedy', 'optimal')
        )
        for kind in args.baselines:
            worlds = [baseline(scenario, kind).scorer.world for scenario in scenarios]
            score, broken = (
                statistics.mean(w.score for w in worlds),
                sum(w.violations for w in worlds),
            )
            print(f'{mission}: {kind} scores {score:,.1f}, with {broken} violations', flush=True)
        for radio, algo in itertools.product(args.radios, args.algos):
            runs = [run(replace(scenario, algorithm=algo), radio) for scenario in scenarios]
            label = f'`{radio}`' if algo == 'auto' else f'`{radio}`, `--algo {algo}`'
            team = [each['score']['team'] for each in runs]
            rate = statistics.mean(r['wire_bytes'] / r['agents'] / r['duration'] for r in runs)
            means = ' | '.join(f'{statistics.mean(s):,.1f}' for s in (team, greedy, optimal))
            print(
                f'| `{mission}` | {label} | {means} | {sum(team) / sum(optimal):.1%} '
                f'| {min(t / o for t, o in zip(team, optimal)):.1%} '
                f'| {sum(each["violations"] for each in runs)} | {rate:,.0f} |',
                flush=True,
            )


if __name__ == '__main__':
    main()
