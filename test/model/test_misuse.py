"""An argument of the wrong kind raises `InputError`, whichever public call it is given to."""

import math
import os
import subprocess
import sys

import networkx
import pytest

from dcop_ros import InputError, Problem, load, save, solve


def pair():
    problem = Problem()
    for name in 'ab':
        problem.add_variable(name, [0, 1])
    problem.add_constraint(['a', 'b'], [[5, 0], [9, 5]])
    return problem


def calls():
    """Give each public call with good arguments."""
    table = [[0, 1], [2, 3]]
    rule = {'variables': ['a', 'b'], 'weight': 1, 'representation': 'nested', 'name': 'c'}
    run = {'seed': 0, 'timeout': 9, 'runtime': 'sim', 'schedule': 'sync', 'processes': None}
    read = {'format': None, 'objective': None, 'colours': None, 'encoding': None}
    budget = {'uses': [(['a'], [0, 1])], 'private': True, 'scope': ['b'], 'digits': None}
    return [
        (Problem, {'name': 'p', 'objective': 'min', 'description': '', 'cutoff': 3}),
        (Problem.from_graph, {'graph': networkx.path_graph(2), 'values': [0, 1], 'costs': table}),
        (
            pair().add_variable,
            {'name': 'c', 'values': [0], 'agent': 'r', 'initial': 0, 'priority': 1},
        ),
        (pair().add_constraint, {'variables': ['a', 'b'], 'costs': table, 'name': 'c'}),
        (pair().add_alldifferent, {**rule, 'measure': 'dec'}),
        (pair().add_atmost, {**rule, 'value': 0, 'count': 1}),
        (pair().add_budget, {'name': 'fuel', 'owner': 'a', 'limit': 1, **budget}),
        (Problem().add, {'constraint': Problem().add_constraint([], 1)}),
        (pair().cost, {'assignment': {'a': 0, 'b': 1}}),
        (solve, {'problem': pair(), 'algorithm': 'dpop', 'parameters': {}, **run, 'progress': id}),
        (save, {'problem': pair(), 'path': 'saved.yaml', 'format': 'yaml'}),
        (load, {'paths': 'pair.yaml', **read}),
    ]


WRONG = [None, True, 2.5, 7, 'x.yaml', b'x', [], [[1]], [None], {'a': []}, {1}, lambda: 0, pair()]


@pytest.mark.parametrize('number', range(len(calls())), ids=[f.__name__ for f, _ in calls()])
def test_a_wrong_argument_is_taken_or_raises_input_error(number, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(pair(), 'pair.yaml')
    function, arguments = calls()[number]
    function(**arguments)
    escaped, refused = [], 0
    for name in arguments:
        for wrong in WRONG:
            function, good = calls()[number]
            try:
                made = function(**{**good, name: wrong})
                for problem in made, getattr(function, '__self__', None):
                    if isinstance(problem, Problem):  # what is taken must also work
                        solve(problem, 'dpop')
                        save(problem, 'made.yaml')
            except InputError:
                refused += 1
            except Exception as error:
                escaped.append(f'{name}={wrong!r}: {error!r}')
    assert escaped == [] and refused


@pytest.mark.parametrize(
    ('call', 'text'),
    [
        (lambda: solve('file.yaml'), r"problem: must be a Problem.*load\(path\).*'file.yaml'"),
        (lambda: save('file.yaml', pair()), r'save\(problem, path\)'),
        (lambda: solve(pair(), progress=True), 'progress: must be a function'),
        (lambda: solve(pair(), {'effort': 1}), 'algorithm: must be the name'),
        (lambda: pair().add_constraint(['a', 'b'], lambda a: a), 'each of 2 variables'),
        (lambda: pair().add_constraint(pair().variables.values(), max), 'by their names'),
    ],
)
def test_the_error_says_what_is_wanted(call, text):
    with pytest.raises(InputError, match=text):
        call()


@pytest.mark.parametrize('costs', [[[5, 0], [9, 5]], lambda a, b: a - b])
def test_a_set_is_refused_as_a_scope_where_the_order_matters(costs):
    with pytest.raises(InputError, match='a set, which has no order'):
        pair().add_constraint({'a', 'b'}, costs)
    with pytest.raises(InputError, match='a set, which has no order'):
        pair().add_budget('fuel', 'a', 1, [(frozenset('ab'), costs)])


@pytest.mark.slow
def test_a_set_gives_the_same_problem_in_every_run_where_the_order_does_not_matter():
    script = """if True:
        import networkx, dcop_ros.formats
        p = dcop_ros.Problem.from_graph(networkx.path_graph('ab'), set('rg'), [[0, 1], [2, 3]])
        p.add_constraint(set('ab'), lambda a, b: a == b)
        p.add_alldifferent(set('ab'))
        p.add_atmost(set('ab'), 'r', 1)
        print(dcop_ros.formats.dump(p))"""
    environments = ({**os.environ, 'PYTHONHASHSEED': str(seed)} for seed in range(3))
    texts = {subprocess.check_output([sys.executable, '-c', script], env=e) for e in environments}
    assert len(texts) == 1


def test_a_scope_may_be_a_generator():
    problem = pair()
    problem.add_constraint((name for name in 'ab'), lambda a, b: math.inf if a < b else 0)
    assert solve(problem).cost == 5
