"""The thesis's sensor network under private budgets, as a live team with one agent a post.

Posts lie in the squares of a grid of sensors, and each needs two or three of its square's corners.
The optimum comes from SciPy, by a program that shares nothing with the product.
"""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np

from dcop_ros import Problem
from dcop_ros.testing import SimulatedTeam

SLOTS = (1, 2, 3)
OFF = 0


@dataclass
class Schedule:
    worths: dict  # of each post, by slot
    costs: dict  # for each sensor, of each of its posts
    budgets: dict

    @classmethod
    def draw(cls, posts, seed):
        rng, side = random.Random(f'schedule:{posts}:{seed}'), math.isqrt(posts)
        worths, costs = {}, {}
        for row, column in itertools.product(range(side), repeat=2):
            post = f'p{row}_{column}'
            worths[post] = [rng.randint(30, 100) for _ in SLOTS]
            corners = list(itertools.product((row, row + 1), (column, column + 1)))
            for sensor in rng.sample(corners, rng.choice((2, 3))):
                costs.setdefault(sensor, {})[post] = rng.choice((1, 2))
        return cls(worths, costs, {sensor: rng.randint(2, 4) for sensor in costs})

    def problem(self):
        """A sensor's budget is private to the first of its posts."""
        problem = Problem('schedule', 'max')
        for post, worths in self.worths.items():
            problem.add_variable(post, [OFF, *SLOTS])
            problem.add_constraint([post], [0, *worths], name=f'worth of {post}')
        pairs = {
            pair for posts in self.costs.values() for pair in itertools.combinations(posts, 2)
        }
        for pair in sorted(pairs):
            clash = np.diag([0] + [-math.inf] * len(SLOTS))
            problem.add_constraint(pair, clash, name=' and '.join(pair))
        for sensor, costs in self.costs.items():
            uses = [([post], [0] + [cost] * len(SLOTS)) for post, cost in costs.items()]
            problem.add_budget(f'energy {sensor}', min(costs), self.budgets[sensor], uses)
        return problem

    def broken(self, values):
        """Name the sensors that some values, perhaps of a few posts only, ask too much of."""
        names = []
        for sensor, costs in self.costs.items():
            served = [post for post in costs if values.get(post, OFF) != OFF]
            clash = len({values[post] for post in served}) < len(served)
            if clash or sum(map(costs.get, served)) > self.budgets[sensor]:
                names.append(sensor)
        return names

    def worth(self, values):
        assert not self.broken(values)
        return sum(self.worths[post][slot - 1] for post, slot in values.items() if slot != OFF)

    def optimum(self):
        from scipy.optimize import Bounds, LinearConstraint, milp

        picks = list(itertools.product(self.worths, SLOTS))
        rows = [([p == post for p, _ in picks], 1) for post in self.worths]
        for sensor, costs in self.costs.items():
            rows += [([p in costs and s == slot for p, s in picks], 1) for slot in SLOTS]
            rows.append(([costs.get(p, 0) for p, _ in picks], self.budgets[sensor]))
        matrix, limits = zip(*rows)
        found = milp(
            [-self.worths[post][slot - 1] for post, slot in picks],
            constraints=LinearConstraint(np.array(matrix, float), ub=limits),
            integrality=np.ones(len(picks)),
            bounds=Bounds(0, 1),
            options={'mip_rel_gap': 0},
        )
        return round(-found.fun)

    def team(self, radio, seed, **options):
        team = SimulatedTeam(radio, seed)
        for post, part in self.problem().parts().items():
            team.add(post, **options).set_problem(part)
        return team


def trap(limit=2, unit=1):
    """`b` is worth more than `a` and `c`, and its budget has room for either it or those."""
    problem = Problem('trap', 'max')
    for name, worth in {'a': 6, 'b': 15, 'c': 6}.items():
        problem.add_variable(name, [0, 1])
        problem.add_constraint([name], [0, worth], name=f'worth of {name}')
    uses = [([name], [0, use * unit]) for name, use in {'a': 1, 'b': 2, 'c': 1}.items()]
    problem.add_budget('energy', 'b', limit, uses)
    return problem
