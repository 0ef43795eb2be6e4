"""Local optimality by brute force over every group, and problems to try it on."""

import itertools
import math
import random

import networkx

from dcop_ros.conformance.problems import Spec, exact_number, violations_of


def rank(spec, assignment):
    """Give the broken hard constraints and the soft cost of the rest; less is better.

    A broken table counts as its best entry, or as 0 if that is better.
    """
    sign = 1 if spec.objective == 'min' else -1
    broken = cost = 0
    for scope, costs in spec.tables:
        entry = sign * costs[tuple(assignment[name] for name in scope)]
        if entry == math.inf:
            broken += 1
            entry = min(0, *(sign * other for other in costs.values()))
        cost += exact_number(entry)
    for kind, scope, options in spec.globals:
        count = violations_of(kind, [assignment[name] for name in scope], options)
        if options['weight'] == math.inf:
            broken += count
        else:
            cost += count * exact_number(options['weight'])
    return broken, cost


def graph_of(spec):
    graph = networkx.empty_graph(spec.domains)
    for scope in [scope for scope, _ in spec.tables] + [scope for _, scope, _ in spec.globals]:
        graph.add_edges_from(itertools.combinations(scope, 2))
    return graph


def groups_of(spec, *, t=None, k=None):
    """List the groups as the paper defines them: none is dropped, and none need be connected."""
    if k is not None:
        return list(itertools.combinations(spec.domains, min(k, len(spec.domains))))
    graph = graph_of(spec)
    return [tuple(networkx.ego_graph(graph, name, t)) for name in graph]


def better_move(spec, assignment, **criterion):
    """Give a move of one group that improves on an assignment, or None."""
    current = rank(spec, assignment)
    for group in groups_of(spec, **criterion):
        for values in itertools.product(*map(spec.domains.get, group)):
            move = dict(zip(group, values))
            if rank(spec, assignment | move) < current:
                return move
    return None


def values_of(team):
    """Read the values that the agents hold; a result leaves out those that are infeasible."""
    return {name: report.value for name, report in team.reports.items()}


def sparse_spec(seed, variables=9, *, rewards=False):
    """Draw a problem that is too wide for one group. Values are their own indices.

    With `rewards` the premises of the bounds hold, and few tuples pay, so that optima differ much.
    """
    rng = random.Random(f'sparse:{seed}')
    spec = Spec('max' if rewards else rng.choice(['min', 'max']))
    names = [f'x{i}' for i in range(variables)]
    spec.domains = {name: tuple(range(rng.choice([1, 2, 2, 2, 2, 3]))) for name in names}
    if rng.random() < 0.3:
        spec.agents = {name: f'r{rng.randrange(4)}' for name in names}
    scopes = [
        [names[i], names[rng.randrange(max(0, i - 3), i)]]
        for i in range(1, variables)
        if rng.random() < 0.95
    ]
    scopes += [rng.sample(names, rng.choice([1, 2, 2, 3])) for _ in range(rng.randrange(4))]
    hardness = 0 if rewards else rng.choice([0, 0, 0.25])
    most = rng.choice([3, 100, 10**15])

    def entry():
        if rng.random() < hardness:
            return math.inf if spec.objective == 'min' else -math.inf
        return 0 if rewards and rng.random() < 0.6 else rng.randint(0, most)

    for scope in scopes:
        tuples = itertools.product(*map(spec.domains.get, scope))
        spec.tables.append((scope, {values: entry() for values in tuples}))
    while not rewards and rng.random() < 0.35:
        scope, options = (
            rng.sample(names, rng.randint(2, 4)),
            {'weight': rng.choice([2, math.inf])},
        )
        if rng.random() < 0.5:
            spec.globals.append(('atmost', scope, {**options, 'value': 0, 'count': 1}))
        else:
            options['measure'] = rng.choice(['dec', 'var'])
            spec.globals.append(('alldifferent', scope, options))
    return spec
