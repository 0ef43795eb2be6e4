"""The speed of DSA on a small team, and how DSA and t-opt grow from 1,000 to 10,000 agents.

    python benchmarks/local_search.py [small] [dsa] [t-opt] [--agents 1000 10000] [--repeats 5]

Seconds are those of `solve`, from the problem in memory to the result, election included. Each
large run has a process of its own, and its memory is the growth of that process's peak from
before the problem is made.
"""

import argparse
import multiprocessing
import resource
import statistics
import time

import dcop_ros
from dcop_ros.generators import generate


def timed(problem, algorithm, parameters, seed=0):
    wall, cpu = time.perf_counter(), time.process_time()
    result = dcop_ros.solve(problem, algorithm, parameters, seed=seed)
    return result, time.perf_counter() - wall, time.process_time() - cpu


def colouring(agents, seed=0):
    return generate('colouring', {'variables': agents, 'density': 2, 'colours': 3}, seed=seed)


def small():
    runs = [timed(colouring(100, seed), 'dsa', {'cycles': 100}, seed) for seed in range(21)][1:]
    full = [run for run in runs if run[0].metrics.cycles >= 100]  # the others found no clash left
    results, walls, cpus = zip(*full)
    print(
        f'dsa, 100 agents, 200 edges, 100 cycles; medians of {len(full)} runs: '
        f'{statistics.median(walls):.3f} s ({statistics.median(cpus):.3f} s of CPU), '
        f'{statistics.median(r.metrics.messages for r in results):,.0f} messages, '
        f'{statistics.median(r.cost for r in results):g} clashes (target: 0.1 s)'
    )


def large(algorithm, agents):
    dcop_ros.solve(colouring(10), algorithm)  # loads the code
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if algorithm == 'dsa':
        result, wall, cpu = timed(colouring(agents), 'dsa', {'cycles': 100})
    else:
        result, wall, cpu = timed(generate('gnm', {'variables': agents}), 't-opt', {'t': 1})
    peak, metrics = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, result.metrics
    print(
        f'{algorithm}, {agents:,} agents: {wall:.2f} s ({cpu:.2f} s of CPU), '
        f'{(peak - before) / 1024:.0f} MB (peak {peak / 1024:.0f} MB), {metrics.cycles} cycles, '
        f'{metrics.messages:,} + {metrics.setup_messages:,} set-up messages, {result.stopped_by}',
        flush=True,
    )
    return wall, cpu, max(1, peak - before)


def growth(algorithm, sizes, repeats):
    with multiprocessing.get_context('spawn').Pool(1, maxtasksperchild=1) as pool:
        runs = [[pool.apply(large, (algorithm, n)) for n in sizes] for _ in range(repeats)]
    first, last = ([statistics.median(each) for each in zip(*size)] for size in zip(*runs))
    wall, cpu, memory = (big / little for little, big in zip(first, last))
    print(
        f'{algorithm}, {sizes[1] / sizes[0]:g} times the agents: {wall:.1f} times the time '
        f'({cpu:.1f} of CPU), {memory:.1f} times the memory (target for 10: at most 13)'
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('parts', nargs='*', default=['small', 'dsa', 't-opt'])
    parser.add_argument('--repeats', type=int, default=5, help='ratios are of their medians')
    parser.add_argument('--agents', nargs=2, type=int, default=[1000, 10_000])
    args = parser.parse_args()
    for part in args.parts:
        if part == 'small':
            small()
        else:
            growth(part, args.agents, args.repeats)


if __name__ == '__main__':
    main()
