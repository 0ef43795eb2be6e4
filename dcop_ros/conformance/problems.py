"""Small seeded problems, and a brute-force oracle that shares no code with the solvers.

A `Spec` is plain data. The oracle prices it with fractions; `build` hands it to the solvers.
"""

import itertools
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

from dcop_ros.model.costs import Objective
from dcop_ros.model.problem import Problem

Assignment = Mapping[str, Any]
Entries = Mapping[tuple[Any, ...], Any]
Scope = Sequence[str]
Exact = Fraction | int | float


@dataclass
class Spec:
    """A global is (kind, scope, options), and a budget (owner, limit, private, uses)."""

    objective: Objective = 'min'
    domains: dict[str, tuple[Any, ...]] = field(default_factory=dict)
    agents: dict[str, str] = field(default_factory=dict)
    tables: list[tuple[Scope, Entries]] = field(default_factory=list)
    globals: list[tuple[str, Scope, dict[str, Any]]] = field(default_factory=list)
    budgets: list[tuple[str, Any, bool, Sequence[tuple[Scope, Entries]]]] = field(
        default_factory=list
    )

    def build(self) -> Problem:
        """Make the problem that solvers take."""
        problem = Problem('spec', self.objective)
        for name, values in self.domains.items():
            problem.add_variable(name, values, agent=self.agents.get(name))
        for scope, costs in self.tables:
            problem.add_constraint(scope, _lookup(costs))
        for kind, scope, options in self.globals:
            getattr(problem, f'add_{kind}')(scope, **options)
        for number, (owner, limit, private, uses) in enumerate(self.budgets):
            tables = [(scope, _lookup(use)) for scope, use in uses]
            problem.add_budget(f'b{number}', owner, limit, tables, private=private)
        return problem

    def price(self, assignment: Assignment) -> Exact | None:
        """Give the cost or reward of an assignment, or None if it is forbidden."""
        for _, limit, _, uses in self.budgets:
            used = sum(
                exact_number(use[tuple(assignment[v] for v in scope)]) for scope, use in uses
            )
            if used > exact_number(limit):
                return None
        terms = [costs[tuple(assignment[v] for v in scope)] for scope, costs in self.tables]
        for kind, scope, options in self.globals:
            if count := violations_of(kind, [assignment[v] for v in scope], options):
                terms += [options['weight'] * (1 if self.objective == 'min' else -1)] * count
        if any(abs(term) == math.inf for term in terms):
            return None
        return sum(map(exact_number, terms))

    def assignments(self) -> Iterator[Assignment]:
        """List all assignments."""
        for values in itertools.product(*self.domains.values()):
            yield dict(zip(self.domains, values, strict=True))

    @cached_property
    def optimum(self) -> Exact | None:
        """The best cost or reward, or None if every assignment is forbidden."""
        prices = [p for p in map(self.price, self.assignments()) if p is not None]
        return (min if self.objective == 'min' else max)(prices, default=None)


def _lookup(costs: Entries) -> Callable[..., Any]:
    return lambda *values: costs[values]


@cache
def exact_number(number: float) -> Exact:
    """Give a decimal number as it was written."""
    return number if isinstance(number, int) or abs(number) == math.inf else Fraction(str(number))


def violations_of(kind: str, values: list[Any], options: Mapping[str, Any]) -> int:
    """Count how often some values break a global constraint."""
    if kind == 'atmost':
        return max(0, values.count(options['value']) - int(options['count']))
    if options['measure'] == 'var':
        return len(values) - len(set(values))
    return sum(a == b for a, b in itertools.combinations(values, 2))


@cache
def random_spec(seed: int, *, budgets: bool = False, soft: bool = True, most: int = 6) -> Spec:
    """Draw a problem of up to `most` variables. Callers share it, so they must not change it.

    Across seeds there are ties, hard, unary, ternary and global constraints, negative, decimal
    and huge costs, both objectives, shared agents, disconnected parts and infeasible cases.
    """
    rng = random.Random(f'spec:{seed}')
    spec = Spec('max' if rng.randrange(3) == 2 else 'min')
    names = [
        f'x{i}' for i in range(rng.choice([1, 2, 3, most - 2, most - 1, most - 1, most, most]))
    ]
    spec.domains = {name: tuple(range(rng.choice([1, 2, 2, 3, 3, 3]))) for name in names}
    if rng.random() < 0.3:
        spec.agents = {name: f'r{rng.randrange(3)}' for name in names}
    forbidden = math.inf if spec.objective == 'min' else -math.inf
    hardness = rng.choice([0, 0, 0.1, 0.3]) if soft else rng.choice([0.1, 0.25, 0.4])
    draw: Callable[[], float] = rng.choice(
        [
            lambda: rng.randint(0, 2),
            lambda: rng.randint(0, 100),
            lambda: rng.randint(-10, 10),
            lambda: rng.randint(-99, 999) / 100,
            lambda: rng.randint(0, 10**10),
        ]
    )

    def table(scope: Scope, entry: Callable[[], float]) -> Entries:
        return {values: entry() for values in itertools.product(*(spec.domains[n] for n in scope))}

    def cost() -> float:
        return forbidden if rng.random() < hardness else draw() if soft else 0

    for _ in range(rng.randint(len(names) // 2, 2 * len(names))):
        scope = rng.sample(names, min(len(names), rng.choice([1, 2, 2, 2, 2, 2, 3])))
        spec.tables.append((scope, table(scope, cost)))
    while len(names) > 2 and rng.random() < 0.25:
        spec.globals.append(_random_global(rng, names, soft))
    while budgets and rng.random() < 0.4:
        owner = rng.choice(names)
        others = rng.sample(
            [n for n in names if n != owner], min(len(names) - 1, rng.randint(0, 3))
        )
        scopes = [[owner, other] for other in others] or [[owner]]
        uses = [(scope, table(scope, lambda: rng.randint(0, 5))) for scope in scopes]
        spec.budgets.append((owner, rng.randint(0, 5 * len(uses)), rng.random() < 0.5, uses))
    return spec


def _random_global(
    rng: random.Random, names: list[str], soft: bool
) -> tuple[str, Scope, dict[str, Any]]:
    scope = rng.sample(names, rng.randint(2, min(4, len(names))))
    options: dict[str, Any] = {
        'weight': rng.choice([1, 7, 2.5, math.inf]) if soft else math.inf,
        'representation': rng.choice(['direct', 'nested', 'decomposed']),
    }
    if rng.random() < 0.5:
        return 'atmost', scope, {**options, 'value': 0, 'count': rng.randint(0, 2)}
    measure = 'dec' if options['representation'] == 'decomposed' else rng.choice(['dec', 'var'])
    return 'alldifferent', scope, {**options, 'measure': measure}
