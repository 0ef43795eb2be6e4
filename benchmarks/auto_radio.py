"""`auto` over a simulated radio, in virtual time: proofs, assignments, and 70 variables."""

import argparse
from statistics import mean

import numpy as np
from central_annealing import central_annealing
from oracle import toulbar2
from scipy.optimize import linear_sum_assignment

from dcop_ros import Problem, Result, solve
from dcop_ros.generators import generate


def show(label: str, results: list[Result], hops: list[Result]) -> None:
    seconds = [result.metrics.radio_seconds for result in results]
    print(
        f'{label}: mean {mean(seconds):.2f} s, worst {max(seconds):.2f} s, '
        f'{mean(r.metrics.wire_bytes for r in results) / 1e6:.2f} MB on the air, '
        f'{mean(r.metrics.cycles for r in hops):.0f} cycles',
        flush=True,
    )


def proofs() -> None:
    for p1 in 0.5, 0.8:
        problems = [generate('random', {'p1': p1}, seed=seed) for seed in seeds]
        results = [solve(p, radio=args.radio, seed=seed) for seed, p in enumerate(problems)]
        for problem, result in zip(problems, results):
            assert (result.status, result.cost) == ('optimal', toulbar2(problem)[0])
        show(f'p1={p1}', results, results)


def assignment(costs: np.ndarray) -> Problem:
    problem = Problem()
    names = [problem.add_variable(f'r{n}', range(len(row))).name for n, row in enumerate(costs)]
    problem.add_alldifferent(names)
    for name, row in zip(names, costs):
        problem.add_constraint([name], row)
    return problem


def assignments() -> None:
    rng = np.random.default_rng(0)
    kinds = {
        '40 by 40, uniform': [rng.integers(0, 100, (40, 40)) for _ in seeds],
        '40 by 40, distances': [distances(rng) for _ in seeds],
        '40 by 40, one ranking for all': [np.outer(range(1, 41), range(40))],
        '21 for 20': [rng.integers(0, 100, (21, 20))],
    }
    for label, tables in kinds.items():
        results = [solve(assignment(costs), radio=args.radio) for costs in tables]
        for costs, result in zip(tables, results):
            least = costs[linear_sum_assignment(costs)].sum()
            expected = ('optimal', least) if len(costs) <= len(costs.T) else ('infeasible', None)
            assert (result.status, result.cost) == expected
        show(label, results, [solve(assignment(costs)) for costs in tables])


def distances(rng: np.random.Generator) -> np.ndarray:
    robots, docks = rng.uniform(0, 1000, (2, 40, 2))
    return np.linalg.norm(robots[:, None] - docks, axis=2).round().astype(int)


def anytime() -> None:
    gaps = []
    for seed in seeds:
        problem = generate('random', {'variables': 70, 'p1': 242 / 2415}, seed=seed)
        result = solve(problem, radio=args.radio, timeout=args.timeout, seed=seed)
        gaps.append(result.cost / central_annealing(problem) - 1)
        show(f'seed {seed}, {gaps[-1]:.2%} above, bound {result.bound}', [result], [result])
    print(f'above central annealing: mean {mean(gaps):.2%}, worst {max(gaps):.2%}')


PARTS = {part.__name__: part for part in (proofs, assignments, anytime)}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument('part', choices=PARTS)
parser.add_argument('--radio', default='wifi')
parser.add_argument('--instances', type=int, default=10)
parser.add_argument('--timeout', type=float, default=30, help='for anytime')
args = parser.parse_args()
seeds = range(args.instances)
PARTS[args.part]()
