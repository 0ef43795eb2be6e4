"""Run teams through seeded storms in virtual time, and judge each end by brute force.

A storm has up to 30% loss, duplication, reordering, crashes, restarts, partitions, one-way cuts,
stalls, stuck executors and changes of the problem. A failure prints the arguments that replay it.
"""

import argparse
import gc
import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'test'))

from dcop_ros.algorithms.registry import ALGORITHMS
from support.faults import live_run, one_off_run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--runs', type=int, default=10_000, help='how many seeds')
    parser.add_argument('--first', type=int, default=0, help='the first seed')
    parser.add_argument('--one-off', action='store_true', help='single solves, not live teams')
    parser.add_argument(
        '--algo',
        nargs='+',
        default=['dpop', 'bnb-adopt+'],
        choices=[*ALGORITHMS, 'all'],
        help='the algorithms, which take the seeds in turns of two',
    )
    options = parser.parse_args()
    algorithms = list(ALGORITHMS) if 'all' in options.algo else options.algo
    gc.set_threshold(200_000, 50, 100)
    results, failures = [], 0
    for seed in range(options.first, options.first + options.runs):
        algorithm = algorithms[seed // 2 % len(algorithms)]
        try:
            results.append((one_off_run if options.one_off else live_run)(seed, algorithm))
        except AssertionError as error:
            failures += 1
            mode = ' --one-off' if options.one_off else ''
            print(
                f'{error}\n  replay: --first {seed} --runs 1 --algo {algorithm}{mode}', flush=True
            )
    print(f'{options.runs} runs of {", ".join(algorithms)}: {failures} failed')
    if options.one_off:
        print(f'{sum("failure" in ends for ends in results)} rightly reported a lost agent')
    elif results:
        print(
            'virtual seconds from the end of the storm to the last decision: '
            f'median {statistics.median(results):.1f}, most {max(results):.1f}'
        )
    return 1 if failures else 0


if __name__ == '__main__':
    sys.exit(main())
