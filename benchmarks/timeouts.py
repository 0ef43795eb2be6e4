"""How far each algorithm outlasts a timeout, on problems that make single steps long."""

import argparse
import sys
import time
from pathlib import Path

from dcop_ros import InputError, solve
from dcop_ros.algorithms.registry import ALGORITHMS

sys.path.insert(0, str(Path(__file__).parent.parent / 'test'))
from support.awkward import AWKWARD

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument('--timeout', type=float, default=0.5)
parser.add_argument('--algo', nargs='+', default=list(ALGORITHMS), choices=ALGORITHMS)
args = parser.parse_args()

for label, build in AWKWARD.items():
    overruns = {}
    for name in args.algo:
        problem, began = build(ALGORITHMS[name], 1), time.perf_counter()
        try:
            solve(problem, name, timeout=args.timeout)
        except InputError:
            print(f'  {name} refuses it')
        overruns[name] = time.perf_counter() - began - args.timeout
    late = ', '.join(f'{name} {over:.2f} s' for name, over in overruns.items() if over > 0.5)
    print(f'{label}: at most {max(overruns.values()):.2f} s late; {late}', flush=True)
