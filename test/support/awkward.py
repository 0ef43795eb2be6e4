"""Problems on which one step of an algorithm can take long, in a form that the algorithm takes.

`share` scales their sizes down from those of the benchmark.
"""

import math

import numpy as np

from dcop_ros import Problem


def _table(algorithm, rng, shape):
    costs = rng.integers(0, 100, shape)
    return costs if algorithm.soft else np.where(costs < 30, math.inf, 0)


def _variables(count, values):
    problem = Problem()
    return problem, [problem.add_variable(f'v{n}', range(values)).name for n in range(count)]


def wide_star(algorithm, share):
    rng, (problem, (hub, *leaves)) = np.random.default_rng(0), _variables(int(600 * share), 5)
    for leaf in leaves:
        problem.add_constraint([hub, leaf], _table(algorithm, rng, (5, 5)))
    for name in 'abc' if algorithm.budgets else ():
        uses = [([hub, leaf], rng.integers(0, 100, (5, 5))) for leaf in leaves[:24]]
        problem.add_budget(name, hub, 40 * len(uses), uses, private=False)
    return problem


def large_domains(algorithm, share):
    values = int(1500 * share)
    rng, (problem, names) = np.random.default_rng(0), _variables(4, values)
    for pair in zip(names, [*names[1:], names[0]]):
        problem.add_constraint(pair, _table(algorithm, rng, (values, values)))
    return problem


def wide_constraints(algorithm, share):
    count = int(150 * share)
    rng, (problem, names) = np.random.default_rng(0), _variables(count, count)
    problem.add_alldifferent(names)
    problem.add_atmost(names, 0, 1, weight=3 if algorithm.soft else math.inf)
    for name in names:
        problem.add_constraint([name], _table(algorithm, rng, count))
    bits = [problem.add_variable(f'b{n}', [0, 1]).name for n in range(10 + int(10 * share))]
    problem.add_constraint(bits, _table(algorithm, rng, (2,) * len(bits)))
    return problem


AWKWARD = {build.__name__: build for build in (wide_star, large_domains, wide_constraints)}
