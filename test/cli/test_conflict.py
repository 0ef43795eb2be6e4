"""An infeasible problem's result names rules that conflict, and none that is not needed."""

import json
import math

from dcop_ros import Problem, save
from dcop_ros.cli.main import main
from dcop_ros.conflict import explain_infeasible


def bits(names, **options):
    problem = Problem(**options)
    for name in names:
        problem.add_variable(name, [0, 1])
    return problem


def test_solve_names_a_triangle_but_not_its_tail(tmp_path, capsys):
    problem = bits('pqrs')
    for pair in 'pq', 'rs', 'qr', 'pr':
        problem.add_constraint(list(pair), [[math.inf, 1], [2, math.inf]], name=pair)
    save(problem, tmp_path / 'a.yaml')
    assert main(['solve', str(tmp_path / 'a.yaml'), '--json']) == 1
    assert json.loads(capsys.readouterr().out)['notes'][-1] == 'these cannot all hold: pq, qr, pr'


def test_budgets_and_global_constraints_are_named():
    problem = bits('pqr', objective='max')
    problem.add_constraint(['r'], [-math.inf, 3], name='on')
    problem.add_alldifferent(['p', 'q'], name='apart')
    problem.add_budget('power', 'p', 0, [(['p'], [0, 1]), (['q'], [0, 1])])
    assert explain_infeasible(problem, 100) == 'these cannot all hold: apart, budget power'


def test_a_cutoff_is_named():
    problem = bits('p', cutoff=5)
    problem.add_constraint(['p'], [5, math.inf])
    assert explain_infeasible(problem, 100).endswith('no total beats the cutoff of 5')
