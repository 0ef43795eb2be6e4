"""Why some counts of docs/results/search.md differ from the papers'.

Each experiment changes one thing that a paper may have done otherwise, and counts again.
Usage: python benchmarks/search_differences.py [USC_FILE ...]

Given files, it only tries other names for their variables, which takes minutes for a .PEAV file.
"""

import random
import sys
from statistics import mean
from unittest.mock import patch

from dcop_ros import Problem, load, solve
from dcop_ros.algorithms.ordered.chain import SyncBB
from dcop_ros.algorithms.ordered.messages import ChainPath, ChainSolution
from dcop_ros.algorithms.registry import configure
from dcop_ros.algorithms.search.bounds import Bounds
from dcop_ros.algorithms.search.core import Search
from dcop_ros.generators import generate
from dcop_ros.sim.solve import Simulation


def show(label, algorithm, problems):
    metrics = [solve(problem, algorithm).metrics for problem in problems]
    messages, cycles = mean(m.messages for m in metrics), mean(m.cycles for m in metrics)
    print(f'{label}: {algorithm}, {messages:,.0f} messages, {cycles:,.0f} cycles')


def start_together(search):
    """Wait for the deepest variable, which only a global clock allows."""
    search.context.after(search.tree.shape.height - search.tree.depth + 1, search.act)


def overwrite(bounds, child, value, lower, upper, solution):
    """Store a child's latest bounds even if they are weaker, as the published ADOPT does."""
    child.lower[value], child.upper[value], child.solutions[value] = lower, upper, solution
    bounds.add_up()


def in_domain_order(follow_ties):
    """Make a SynchBB that tries values as listed, and may follow paths that only tie the best."""

    def act(self):
        path = self.path
        while self.path is not None and self.trying is None:
            if not self.untried:
                self.retreat(path)
                break
            cost, value = min(self.untried, key=lambda entry: entry[1])
            self.untried.remove((cost, value))
            values = (*path.values, value)
            if self.place < self.last and cost < self.limit + follow_ties:
                self.stamp, self.trying = self.stamp + 1, cost
                stamps = (*path.stamps, self.stamp)
                self.hand_on(ChainPath(values, stamps, cost, self.limit, False))
            elif cost < self.limit:
                self.announce(ChainSolution(values, 0, cost, False), self.names[:1])
        if self.place == 0 and self.path is None:
            self.stop()

    return patch.object(SyncBB, 'act', act)


def renamed(problem, seed):
    """Shuffle the names, which break ties between equally connected variables."""
    names = list(problem.variables)
    new = dict(zip(names, random.Random(seed).sample(names, len(names))))
    copy = Problem(objective=problem.objective)
    for name, variable in problem.variables.items():
        copy.add_variable(new[name], variable.values)
    for table in problem.constraints.values():
        copy.add_constraint([new[name] for name in table.variables], table.tolist())
    return copy


def show_namings(file):
    """Give the tree's height and the cycles under each naming, and the height under the file's."""
    problem, large = load(file), file.endswith('.PEAV')
    parameters = {'heuristic': 'dp2', 'thresholds': 'unsolved'} if large else {}

    def run(named, ticks):
        with patch.object(Search, 'start', autospec=True, side_effect=Search.start) as start:
            simulation = Simulation(named, configure('bnb-adopt+', parameters), schedule='sync')
            result = simulation.run(max_ticks=ticks)
        return start.call_args.args[0].tree.shape.height, result

    print(f'{file}: height {run(problem, 1000)[0]}')
    for seed in range(5 if large else 20):
        height, result = run(renamed(problem, seed), 2_000_000)
        cycles = f'{result.metrics.cycles:,} cycles, {result.stopped_by}'
        print(f'  naming {seed}: height {height}, {cycles}', flush=True)


def main():
    trees = [generate('random', {'p1': 0.2}, seed=seed) for seed in range(50)]
    with patch.object(Search, 'start', start_together):
        for algorithm in 'bnb-adopt', 'bnb-adopt+', 'adopt', 'adopt+':
            show('p1=0.2, all start in one cycle', algorithm, trees)
    loopy = [generate('random', {'p1': 0.3}, seed=seed) for seed in range(10)]
    show('p1=0.3, first 10', 'adopt+', loopy)
    with patch.object(Bounds, 'tighten', overwrite):
        show('p1=0.3, first 10, bounds overwritten', 'adopt+', loopy)
    for density in 2, 3:
        shape = {'variables': 14, 'density': density}
        graphs = [generate('colouring', shape, seed=seed) for seed in range(25)]
        for ties, label in (False, 'values as listed'), (True, 'as listed, ties followed'):
            with in_domain_order(ties):
                show(f'density {density}, {label}', 'sync-bb', graphs)


if __name__ == '__main__':
    for file in sys.argv[1:]:
        show_namings(file)
    if not sys.argv[1:]:
        main()
