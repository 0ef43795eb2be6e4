"""`anneal`: many assignments in each message."""

import math

import numpy as np
import pytest

from dcop_ros import Problem, solve
from dcop_ros.algorithms.common.representations import Increment
from dcop_ros.conformance.judging import simulate
from dcop_ros.conformance.problems import random_spec
from dcop_ros.generators import generate
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.global_constraints import GlobalFactor
from dcop_ros.model.view import local_views
from dcop_ros.protocol.solve.packing import pack, pack_costs, unpack, unpack_costs, words_for
from support import toulbar
from support.sweeps import sampled, sweep


@pytest.mark.parametrize('bits', [1, 2, 3, 4, 7, 8, 16, 21, 32, 33, 61])
def test_packed_numbers_come_back(bits):
    rng = np.random.default_rng(bits)
    for count in 0, 1, 64, 101:
        for numbers in rng.integers(2**bits, size=count), np.full(count, 2**bits - 1):
            words = pack(numbers, bits)
            assert (words.dtype, len(words)) == (np.int64, words_for(count, bits))
            assert unpack(words, bits, count).tolist() == numbers.tolist()


@pytest.mark.parametrize('largest', [0, 1, 2, 3, 255, 256, 2**58, INFINITY - 1])
def test_packed_costs_keep_infinity_apart(largest):
    bits, words = pack_costs(np.array([largest, INFINITY, 0]))
    assert unpack_costs(words, bits, 3).tolist() == [largest, INFINITY, 0]


def test_many_tuples_are_priced_as_one_is():
    kinds = set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        views = local_views(random_spec(seed, budgets=True).build()).values()
        factors = [f for view in views for f in view.factors if not f.opaque]
        for factor in [*factors, *(Increment(f) for f in factors if isinstance(f, GlobalFactor))]:
            kinds.add(type(factor).__name__)
            tuples = np.array([rng.integers(size, size=6) for size in factor.shape])
            each = tuples.T.tolist()
            assert factor.cost_each(tuples).tolist() == [factor.cost(t) for t in each]
            for place in range(len(tuples)):
                assert factor.row_each(place, tuples).tolist() == [
                    factor.row(place, t) for t in each
                ]
    assert len(kinds) == 5


@pytest.mark.slow
def test_copies_cost_bytes_but_no_hops_and_find_the_optimum_more_often():
    hits = {1: 0, 64: 0}
    for seed in range(5):
        tables = toulbar.random_tables(seed, 16, 6, 45)
        problem, optimum = toulbar.build(16, 6, tables), toulbar.optimum(16, 6, tables)
        one, many = (solve(problem, 'anneal', {'cycles': 80, 'copies': n}) for n in hits)
        assert many.cost == toulbar.price(tables, many.assignment)
        assert many.metrics.cycles <= one.metrics.cycles + 2 <= 92
        assert many.metrics.bytes < 60 * many.metrics.messages
        hits[1] += one.cost == optimum
        hits[64] += many.cost == optimum
    assert hits[64] >= 4 and hits[1] <= 2


def test_the_unit_of_cost_and_the_schedule_change_nothing():
    tables = toulbar.random_tables(0, 30, 5, 90)
    scaled = [(scope, costs * 4096 + 70_000) for scope, costs in tables]
    runs = [(tables, 'sync'), (scaled, 'sync'), (tables, 'random')]
    first, *others = (
        simulate(toulbar.build(30, 5, own), 'anneal', {'cycles': 12}, schedule=schedule)
        for own, schedule in runs
    )
    assert others[0].assignment == first.assignment
    assert others[1].cost == first.cost


@pytest.mark.slow
@sampled(25, 200)
def test_it_finds_the_optimum_under_any_kind_of_constraint(seeds):
    specs = [random_spec(seed, budgets=True) for seed in range(seeds)]
    feasible = [spec for spec in specs if spec.optimum is not None]
    hits = sum(solve(spec.build(), 'anneal').cost == float(spec.optimum) for spec in feasible)
    assert hits >= len(feasible) - seeds // 100


@pytest.mark.slow
@pytest.mark.parametrize(
    ('family', 'shape'),
    [
        ('meetings', {'meetings': 5, 'formulation': 'peav'}),
        ('budgeted', {'variables': 8}),
        sweep('meetings', {'meetings': 12, 'formulation': 'peav'}),
        sweep('budgeted', {'variables': 20}),
    ],
)
def test_it_keeps_tight_hard_constraints_and_budgets(family, shape):
    problem = generate(family, shape, seed=1)
    result = solve(problem, 'anneal')
    assert result.feasible and problem.cost(result.assignment) == result.cost


def test_it_fills_a_permutation():
    problem = Problem()
    names = [problem.add_variable(f'x{n}', range(20)).name for n in range(20)]
    problem.add_alldifferent(names, weight=math.inf)
    assert sorted(solve(problem, 'anneal').assignment.values()) == list(range(20))
