"""Nothing that another agent is given, or hears, depends on a private budget's figures."""

import itertools
import math
import pickle
import random
from dataclasses import replace

import pytest

from dcop_ros import Problem
from dcop_ros.algorithms.registry import configure
from dcop_ros.formats import dump
from dcop_ros.model.view import local_views
from dcop_ros.ros.nodes.bundles import team_parameters, write_bundles
from support.budgets import budget_spec, record_traffic
from support.sweeps import sampled

SEEDS = [seed for seed in range(120) if any(b[2] for b in budget_spec(seed).budgets)]


def scope_of(owner, uses):
    return sorted({owner, *(name for scope, _ in uses for name in scope)})


def disguised(spec, seed):
    """Give each private budget other figures, units and tables that allow the same assignments."""
    rng, budgets = random.Random(seed), []
    for budget in spec.budgets:
        owner, limit, private, uses = budget
        if private:
            alone, scope, table = (
                replace(spec, tables=[], budgets=[budget]),
                scope_of(owner, uses),
                {},
            )
            limit = rng.choice([-7.125, 3, 10**9])
            for values in itertools.product(*map(spec.domains.get, scope)):
                fits = alone.price(dict(zip(scope, values, strict=True))) is not None
                table[values] = limit + (
                    -rng.randint(0, 9) if fits else rng.choice([0.5, math.inf])
                )
            uses = [(scope, table)]
        budgets.append((owner, limit, private, uses))
    return replace(spec, budgets=budgets)


@sampled(4, 30)
@pytest.mark.parametrize(
    ('algorithm', 'parameters'),
    [
        ('mc-adopt', {}),
        ('mc-adopt', {'technique': 'shared', 'heuristic': 'dp2'}),
        ('mc-adopt', {'heuristic': 'mini-bucket', 'max_table': 4}),
        ('dpop', {}),
        ('bnb-adopt+', {}),
        ('bnb-adopt+', {'consistency': 'fdac'}),
        ('auto', {}),
        ('auto', {'max_table': 1}),
        ('t-opt', {}),
        ('k-opt', {'k': 2}),
    ],
    ids=str,
)
def test_budgets_that_allow_the_same_assignments_give_the_same_traffic(
    algorithm, parameters, seeds
):
    assert len(SEEDS) >= 30
    for seed in SEEDS[:seeds]:
        spec, schedule = budget_spec(seed), ('sync', 'random')[seed % 2]
        (first, heard), (second, overheard) = (
            record_traffic(s.build(), algorithm, parameters, seed=seed, schedule=schedule)
            for s in (spec, disguised(spec, seed))
        )
        assert heard == overheard, f'seed {seed}'
        assert (first.assignment, first.notes) == (second.assignment, second.notes)
        assert first.metrics.counters == second.metrics.counters


def pair(limit, *, private):
    problem = Problem()
    problem.add_variable('mine', [0, 1], priority=1)
    problem.add_variable('yours', [0, 1])
    problem.add_constraint(['mine', 'yours'], [[0, 1], [2, 3]])
    uses = [(['mine', 'yours'], [[0, 31337], [424242, 999999]])]
    problem.add_budget('battery', 'mine', limit, uses, private=private)
    return problem


def test_the_tap_would_show_a_leak():
    def traffic(limit, private):
        return record_traffic(pair(limit, private=private), 'mc-adopt', {'technique': 'shared'})[1]

    assert traffic(555555, True) == traffic(555556, True)
    assert traffic(555555, False) != traffic(555556, False)


@pytest.mark.slow
def test_no_other_agents_view_or_file_depends_on_a_private_budgets_figures():
    compared = 0
    for seed in SEEDS:
        spec = budget_spec(seed)
        for number, (owner, _, private, uses) in enumerate(spec.budgets):
            if not private:
                continue
            budgets = list(spec.budgets)
            others = [
                ([n], dict.fromkeys(zip(spec.domains[n]), 0.125)) for n in scope_of(owner, uses)
            ]
            budgets[number] = (owner, 77, True, others)
            problems = spec.build(), replace(spec, budgets=budgets).build()
            views = [local_views(problem) for problem in problems]
            parts = [problem.parts() for problem in problems]
            for agent in problems[0].agents:
                hosts = agent == problems[0].variables[owner].agent
                same_view = pickle.dumps(views[0][agent]) == pickle.dumps(views[1][agent])
                same_file = dump(parts[0][agent]) == dump(parts[1][agent])
                assert same_view == same_file == (not hosts), f'seed {seed}, agent {agent}'
                compared += not hosts
    assert compared >= 200


@pytest.mark.parametrize(('private', 'shown'), [(True, set()), (False, {'31337', '424242'})])
def test_a_neighbours_file_holds_no_limit_and_only_a_shared_budgets_link(private, shown):
    files = {agent: dump(part) for agent, part in pair(555555, private=private).parts().items()}
    figures = {'555555', '31337', '424242'}
    assert {figure for figure in figures if figure in files['mine']} == figures
    assert {figure for figure in figures if figure in files['yours']} == shown


@pytest.mark.parametrize('technique', ['auto', 'shared', 'acyclic'])
def test_no_threshold_is_sent_for_a_private_budget(technique):
    _, traffic = record_traffic(pair(50000, private=True), 'mc-adopt', {'technique': technique})
    assert 'Value' in {sent.kind for sent in traffic}
    assert 'BudgetValue' not in {sent.kind for sent in traffic}


def test_a_neighbours_ros_parameters_and_files_do_not_depend_on_a_private_limit(tmp_path):
    def bundles(limit):
        problem = pair(limit, private=True)
        parameters = team_parameters(problem, configure('mc-adopt'), 'team', 'one-off', 0)
        folders = write_bundles(problem, parameters, tmp_path / str(limit))
        return {a: {f.name: f.read_text() for f in path.iterdir()} for a, path in folders.items()}

    first, second = bundles(555555), bundles(0.125)
    assert first['yours'] == second['yours'] and len(first['yours']) >= 2
    assert first['mine'] != second['mine']
    assert '424242' in str(first['mine']) and '424242' not in str(first['yours'])
