"""Small seeded problems in which budgets matter, and a tap on a team's messages."""

import itertools
import math
import random
from collections import namedtuple
from functools import cache

from dcop_ros.algorithms.registry import configure
from dcop_ros.conformance.problems import Spec
from dcop_ros.sim.solve import Simulation

Sent = namedtuple('Sent', 'source target kind fields sender receiver time clocks')


@cache
def budget_spec(seed):
    """Draw a near-tree with many budgets. Callers share it, so they must not change it.

    Limits run from impossible to slack. Across seeds there are several budgets a variable; uses
    that are unary, ternary, negative, decimal, huge, infinite or leave the owner out; budgets
    over variables that share no constraint; and agents with several variables.
    """
    rng = random.Random(f'budgets:{seed}')
    spec = Spec(rng.choice(['min', 'min', 'max']))
    names = [f'x{i}' for i in range(rng.randint(3, 6))]
    spec.domains = {name: tuple(range(rng.choice([1, 2, 2, 3, 3, 3]))) for name in names}
    if rng.random() < 0.2:
        spec.agents = {name: f'r{rng.randrange(3)}' for name in names}

    def table(scope, entry):
        tuples = itertools.product(*map(spec.domains.get, scope))
        return list(scope), {values: entry() for values in tuples}

    links = [(name, rng.choice(names[:i])) for i, name in enumerate(names) if i]
    links += [rng.sample(names, rng.choice([2, 2, 3])) for _ in range(rng.choice([0, 0, 1, 2]))]
    dearest = rng.choice([2, 10, 100])
    spec.tables = [table(link, lambda: rng.randint(0, dearest)) for link in links]

    amount = rng.choice(
        [
            lambda: rng.randint(0, 2),
            lambda: rng.randint(0, 10),
            lambda: rng.randint(-5, 5),
            lambda: rng.randint(0, 40) / 4,
            lambda: rng.randint(0, 10**13),
            lambda: math.inf if rng.random() < 0.08 else rng.randint(0, 10),
        ]
    )
    secrecy, tightness = rng.choice([0, 0, 0, 0.25, 0.5, 1]), rng.choice([0, 1, 1, 1, 1, 2, 3])
    witness = {name: rng.choice(values) for name, values in spec.domains.items()}
    for _ in range(rng.randint(1, len(names) + 1)):
        owner = rng.choice(names[:2] if rng.random() < 0.4 else names)
        near = sorted({name for link in links if owner in link for name in link} - {owner})
        scopes = [rng.sample([owner, other], 2) for other in near if rng.random() < 0.8]
        while not scopes or rng.random() < 0.25:
            pool = rng.choice([[owner], [owner, *near], [owner, *near], names])
            scopes.append(rng.sample(pool, rng.randint(1, min(3, len(pool)))))
        uses = [table(scope, amount) for scope in scopes]
        limit = _limit(rng, uses, witness, tightness)
        spec.budgets.append((owner, limit, rng.random() < secrecy, uses))
    return spec


def _limit(rng, uses, witness, tightness):
    """Draw a limit that is anything (0), just lets `witness` by (1), is looser (2) or slack."""
    finite = [[u for u in use.values() if u < math.inf] or [0] for _, use in uses]
    least, most = sum(map(min, finite)), sum(map(max, finite))
    needed = min(most, sum(use[tuple(witness[name] for name in scope)] for scope, use in uses))
    anything = rng.randint(math.floor(least) - 1, math.ceil(needed))
    return (anything, needed, (needed + most) / 2, most)[tightness]


def record_traffic(problem, algorithm, parameters=None, *, seed=0, schedule='random'):
    """Solve; give the result and all that passed between agents, times and clocks included."""
    team = Simulation(problem, configure(algorithm, parameters), seed=seed, schedule=schedule)
    traffic = []

    def tap(agent, step):
        def tapped(inbox, now):
            batches = step(inbox, now)
            for target, (envelopes, *clocks) in batches.items():
                for source, variable, message in envelopes:
                    fields = [f.tolist() if hasattr(f, 'tolist') else f for f in message]
                    sent = (source, variable, type(message).__name__, fields)
                    traffic.append(Sent(*sent, agent.name, target, now, clocks))
            return batches

        return tapped

    for agent in team.agents.values():
        agent.step = tap(agent, agent.step)
    return team.run(max_ticks=300_000), traffic
