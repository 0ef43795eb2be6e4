"""The three flaws that Noshiro and Hasebe found in the ADOPT family stay repaired.

The problems are their counterexamples, from "Flaws of Termination and Optimality in ADOPT-based
Algorithms" (IJCAI 2023). Each repair is also taken out in turn, to show that these tests would
notice.
"""

import pytest

import dcop_ros
from dcop_ros.algorithms.common.local_costs import LocalCosts
from dcop_ros.algorithms.search.bounds import Bounds
from dcop_ros.algorithms.search.core import Search
from dcop_ros.conformance.judging import assert_optimal, simulate
from dcop_ros.conformance.problems import random_spec
from support.sweeps import sampled

OPTIMA = {'no_termination': 14, 'empty_context': 0, 'early_terminate': 1}
FAMILY = ['adopt', 'adopt+', 'bnb-adopt', 'bnb-adopt+', 'adopt-k']

# For each problem: the variables with two values (the rest have one), the parent of each variable
# after the root, and the tables that are not all 0.
COUNTEREXAMPLES = {
    'no_termination': (
        {1, 2},
        [0, 0, 1, 3, 1, 5, 2, 7, 2, 9],
        {(1, 4): [[5], [6]], (1, 6): [[2], [3]], (2, 8): [[5], [6]], (2, 10): [[2], [3]]},
    ),
    'empty_context': ({0, 2}, [0, 1], {(0, 2): [[100, 100], [100, 0]]}),
    'early_terminate': (
        {0, 2, 3},
        [0, 1, 2, 0],
        {(2, 3): [[0, 100], [10, 0]], (0, 4): [[0], [1000]], (0, 3): [[1, 1000], [1000, 100]]},
    ),
}


def counterexample(name):
    """Build one, with the variables' numbers as the order of the pseudo-tree."""
    binary, parents, tables = COUNTEREXAMPLES[name]
    problem = dcop_ros.Problem(name)
    for number in range(len(parents) + 1):
        problem.add_variable(f'x{number}', range(1 + (number in binary)), priority=-number)
    tree = {(parent, child): lambda *_: 0 for child, parent in enumerate(parents, 1)}
    for pair, costs in (tree | tables).items():
        problem.add_constraint([f'x{number}' for number in pair], costs)
    return problem


def progress_watch():
    """Give an observer that fails when a root's bounds loosen.

    The first flaw is a loop that a hostile schedule repeats for ever. Random schedules soon leave
    it, so it is caught by its cause: without lost ground, a finite search must end.
    """
    best = {}

    def observe(agent):
        for name, computation in agent.computations.items():
            search = computation.stage
            if isinstance(search, Search) and search.tree.parent is None:
                now = [*search.bounds.lower, *(-upper for upper in search.bounds.upper)]
                assert all(new >= old for new, old in zip(now, best.get(name, now))), 'lost ground'
                best[name] = now

    return observe


def solve_watched(problem, algorithm, seed):
    return simulate(problem, algorithm, seed=seed, observer=progress_watch(), max_ticks=20_000)


def check_counterexample(name, algorithm, schedules=1000):
    problem = counterexample(name)
    for seed in range(schedules):
        result = solve_watched(problem, algorithm, seed)
        assert (result.stopped_by, result.status) == ('finished', 'optimal'), f'seed {seed}'
        assert result.cost == OPTIMA[name], f'seed {seed}'


def check_own_problems(algorithm):
    for seed in range(500):
        spec = random_spec(seed)
        assert_optimal(spec, solve_watched(spec.build(), algorithm, seed))


@sampled(20, 1000, 'schedules')
@pytest.mark.parametrize('name', OPTIMA)
@pytest.mark.parametrize('algorithm', FAMILY)
def test_counterexamples_end_on_their_optima(algorithm, name, schedules):
    thorough = algorithm in ('adopt+', 'bnb-adopt+')
    check_counterexample(name, algorithm, schedules if thorough else schedules // 10)


def store_whatever_comes(monkeypatch):
    def overwrite(self, child, value, lower, upper, solution):
        child.lower[value], child.upper[value], child.solutions[value] = lower, upper, solution
        self.add_up()

    monkeypatch.setattr(Bounds, 'tighten', overwrite)


def start_with_an_empty_context(monkeypatch):
    """Leave out costs with an ancestor not yet heard of, and take its first value as no change."""
    build, row, hear = Bounds.__init__, LocalCosts.row, Bounds.hear

    def build_empty(self, tree, local, children):
        local.owner = self
        build(self, tree, local, children)

    def known_costs_only(self, values):
        known = all(self.owner.stamps[position] for position in self.depends_on)
        return row(self, values) if known else [0] * len(row(self, values))

    def hear_first_value_quietly(self, position, value, stamp):
        first = not self.stamps[position]
        hear(self, position, value, stamp)
        if first:
            self.moved.discard(position)
            self.delta = self.local.row(self.values)
            self.add_up()

    monkeypatch.setattr(Bounds, '__init__', build_empty)
    monkeypatch.setattr(LocalCosts, 'row', known_costs_only)
    monkeypatch.setattr(Bounds, 'hear', hear_first_value_quietly)


def terminate_on_own_best_value(monkeypatch):
    terminate = Search.terminate

    def ignoring_the_message(self, solution, lower, upper):
        own = self.bounds.upper.index(min(self.bounds.upper))
        terminate(self, (own, *solution[1:]) if solution else (), lower, upper)

    monkeypatch.setattr(Search, 'terminate', ignoring_the_message)


@pytest.mark.parametrize(
    ('remove_repair', 'name'),
    [
        (store_whatever_comes, 'no_termination'),
        (start_with_an_empty_context, 'empty_context'),
        (terminate_on_own_best_value, 'early_terminate'),
    ],
)
def test_each_counterexample_fails_without_its_repair(monkeypatch, remove_repair, name):
    remove_repair(monkeypatch)
    with pytest.raises(AssertionError):
        check_counterexample(name, 'adopt+')


@pytest.mark.parametrize(
    'remove_repair',
    [store_whatever_comes, start_with_an_empty_context, terminate_on_own_best_value],
)
def test_own_problems_fail_without_each_repair(monkeypatch, remove_repair):
    remove_repair(monkeypatch)
    with pytest.raises(AssertionError):
        check_own_problems('adopt+')
