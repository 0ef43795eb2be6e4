"""`auto` beside the local searches, all with the same number of cycles.

Figures are distances from the best that any of them found, or that long central annealing did on
the random tables.
"""

import argparse
from operator import gt
from statistics import mean

from central_annealing import central_annealing

from dcop_ros import solve
from dcop_ros.generators import generate

ALGORITHMS = {
    'auto': {},
    'anneal': {},
    'dsa': {},
    'max-sum': {'damping': 0.9},
    'mgm-2': {},
    'gdba': {},
}
FAMILIES = {
    'sparse': ('random', {'variables': 70, 'p1': 242 / 2415}),
    'dense': ('random', {'variables': 70, 'p1': 0.6}),
    'scale-free': ('barabasi-albert', {'variables': 70, 'links': 3, 'max_reward': 100}),
    'colouring': ('weighted-colouring', {'variables': 70, 'density': 5, 'max_weight': 100}),
    'meetings': ('meetings', {'meetings': 50, 'people': 30}),
    'sensors': ('sensors', {'sensors': 100, 'targets': 1.0}),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument('families', nargs='*', default=list(FAMILIES), help=', '.join(FAMILIES))
parser.add_argument('--algo', nargs='+', default=list(ALGORITHMS), choices=ALGORITHMS)
parser.add_argument('--instances', type=int, default=10)
parser.add_argument('--cycles', type=int, default=1000)
args = parser.parse_args()

for label in args.families:
    family, shape = FAMILIES[label]
    problems = [generate(family, shape, seed=seed) for seed in range(args.instances)]
    sign = 1 if problems[0].objective == 'min' else -1
    results = {
        name: [solve(p, name, {**ALGORITHMS[name], 'cycles': args.cycles}) for p in problems]
        for name in args.algo
    }
    found = [[r.cost for r in row if r.feasible] for row in zip(*results.values())]
    best = [sign * min(sign * cost for cost in costs) for costs in found]
    references = best
    if family == 'random':
        central = list(map(central_annealing, problems))
        references = list(map(min, central, best))
        print(f'{label}: central annealing was beaten {sum(map(gt, central, best))} times')
    for name, row in results.items():
        gaps = [sign * (r.cost / ref - 1) for r, ref in zip(row, references) if r.feasible] or [1]
        proved = mean(abs(r.cost - r.bound) / r.cost if r.feasible else 1 for r in row)
        print(
            f'{label:10} {name:7} mean {mean(gaps):6.2%}, worst {max(gaps):6.2%}, '
            f'{sum(r.feasible for r in row)} feasible, proved gap {proved:4.0%}, at most '
            f'{max(r.metrics.cycles for r in row):,} cycles and '
            f'{max(r.metrics.bytes for r in row) / 1e6:.1f} MB',
            flush=True,
        )
