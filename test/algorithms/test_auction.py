"""Assignment by prices, against SciPy and brute force."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from dcop_ros import Problem, solve
from dcop_ros.algorithms.auto.auction import AuctionBids
from dcop_ros.algorithms.auto.market import clear
from dcop_ros.conformance.judging import assert_honest, assert_optimal, simulate
from dcop_ros.conformance.problems import Spec
from dcop_ros.model.goods import Good
from dcop_ros.protocol.solve.computation import Context
from support.sweeps import sampled


def assignment(costs, objective='min'):
    problem = Problem(objective=objective)
    names = [problem.add_variable(f'r{n}', range(len(row))).name for n, row in enumerate(costs)]
    problem.add_alldifferent(names)
    for name, row in zip(names, costs):
        problem.add_constraint([name], row)
    return problem


def test_the_market_clears_at_the_least_cost_and_its_prices_prove_it():
    for seed in range(300):
        rng = random.Random(seed)
        goods = [Good('rule', label, rng.randint(0, 2)) for label in range(3)]
        bidders = [
            {good: rng.randint(0, 9) for good in [None, *rng.sample(goods, rng.randint(0, 3))]}
            for _ in range(rng.randint(1, 5))
        ]
        awards, prices, cost = clear(bidders)
        assert all(awards.count(good) <= good.supply for good in goods)
        assert cost == sum(offers[good] for offers, good in zip(bidders, awards))
        paid = sum(min(c + prices.get(g, 0) for g, c in offers.items()) for offers in bidders)
        assert paid - sum(good.supply * price for good, price in prices.items()) == cost
        assert all(price > 0 for price in prices.values())


@pytest.mark.parametrize('shape', [(40, 40), (12, 30), (7, 7)])
@pytest.mark.parametrize('objective', ['min', 'max'])
def test_an_assignment_is_proved_in_a_few_hops(shape, objective):
    costs = np.random.default_rng(0).integers(-50, 10**6, shape)
    result = simulate(assignment(costs, objective), 'auto', schedule='sync')
    optimum = costs[linear_sum_assignment(costs, maximize=objective == 'max')].sum()
    assert (result.status, result.cost) == ('optimal', optimum)
    assert sum(costs[n, result.assignment[f'r{n}']] for n in range(len(costs))) == optimum
    assert len(set(result.assignment.values())) == len(costs)
    assert result.metrics.cycles <= 30 and 'auction' in result.notes[0]


def test_few_costs_are_bid_and_none_as_it_stands(monkeypatch):
    amounts, send = [], Context.send

    def listening(self, target, message):
        amounts.extend(message.amounts if type(message) is AuctionBids else ())
        send(self, target, message)

    monkeypatch.setattr(Context, 'send', listening)
    costs = np.random.default_rng(1).integers(1000, 2000, (30, 30))
    result = solve(assignment(costs))
    assert result.metrics.messages_by_type.keys() == {'AuctionBids', 'AuctionPrices', 'Plan'}
    assert 30 <= len(amounts) < costs.size / 4 and max(amounts) < 1000


def test_more_robots_than_docks_are_proved_infeasible():
    plain = solve(assignment(np.ones((21, 20))))
    assert plain.status == 'infeasible' and plain.metrics.cycles <= 3
    costs = np.random.default_rng(2).integers(0, 99, (21, 25)).astype(float)
    costs[:11, 10:] = math.inf  # eleven can reach only ten
    assert solve(assignment(costs)).status == 'infeasible'


def competition(seed, coupled):
    """Draw robots that compete for tasks, under one alldifferent or an atmost for each task."""
    rng, spec = random.Random(seed), Spec()
    names = [f'r{n}' for n in range(rng.randint(3, 6))]
    spec.domains = {name: tuple(rng.sample(range(6), rng.randint(2, 4))) for name in names}
    for name, values in spec.domains.items():
        costs = {(v,): math.inf if rng.random() < 0.1 else rng.randint(0, 9) for v in values}
        spec.tables.append(([name], costs))
    hard = {'weight': math.inf}
    if seed % 2:
        spec.globals.append(('alldifferent', names, {**hard, 'measure': 'dec'}))
    for task in range(0 if seed % 2 and not coupled else 5):
        if able := [name for name in names if task in spec.domains[name]]:
            spec.globals.append(
                ('atmost', able, {**hard, 'value': task, 'count': rng.randint(0, 2)})
            )
    for pair in [rng.sample(names, 2) for _ in range(2 * coupled)]:
        tuples = itertools.product(*map(spec.domains.get, pair))
        spec.tables.append((pair, {values: rng.randint(0, 5) for values in tuples}))
    return spec


@sampled(40, 200)
def test_capacities_and_uneven_domains_end_on_the_optimum(seeds):
    auctions = 0
    for seed in range(seeds):
        spec = competition(seed, coupled=False)
        result = simulate(spec.build(), 'auto', {'max_table': 1}, seed=seed)
        assert_optimal(spec, result, f'seed {seed}')
        auctions += any('auction' in note for note in result.notes)
    assert auctions > 0.7 * seeds


@pytest.mark.slow
@sampled(20, 150)
def test_beside_other_constraints_the_prices_give_a_true_bound_whenever_it_stops(seeds):
    for seed in range(seeds):
        spec = competition(seed, coupled=seed % 3 > 0)
        settings = {'max_table': 1, 'effort': 1}
        result = simulate(spec.build(), 'auto', settings, seed=seed, max_ticks=20 + seed)
        assert_honest(spec, result, f'seed {seed}')


@pytest.mark.slow
def test_beside_other_constraints_the_bound_is_at_least_the_assignments():
    rng = np.random.default_rng(3)
    costs = rng.integers(0, 100, (20, 20))
    problem = assignment(costs)
    for number in range(10):
        problem.add_constraint([f'r{number}', f'r{number + 10}'], rng.integers(0, 10, (20, 20)))
    result, alone = solve(problem, 'auto', {'cycles': 150}), costs[linear_sum_assignment(costs)]
    assert costs.min(axis=1).sum() < alone.sum() < result.bound <= result.cost < 1.2 * result.bound
