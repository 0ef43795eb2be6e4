"""What other tools really write is read as they read it, and nothing is left out in silence."""

import itertools
import json
import lzma
import random
import re
import subprocess
import sys
from math import inf
from xml.etree import ElementTree

import pytest

from dcop_ros import InputError, Problem, load, save, solve
from dcop_ros.cli.main import main
from dcop_ros.formats import dump, files, parse
from support.formats import all_costs, contents, refusal, toulbar2_solve
from support.problem_samples import CFN, WCSP

SECTIONS = """
    <domains><domain name="bit">0 1</domain></domains>
    <variables><variable name="p" domain="bit"/><variable name="q" domain="bit"/></variables>
    <relations>
      <relation name="price" arity="2" semantics="soft" defaultCost="9">4:1 0|7:0 1</relation>
    </relations>
    <constraints><constraint name="pq" scope="p q" reference="price"/></constraints>
"""
TOULBAR2 = """
import sys, pytoulbar2
network = pytoulbar2.CFN()
try:
    network.Read(sys.argv[1])
    found = network.Solve()
except pytoulbar2.pytb2.Contradiction:
    found = None
print(found[1] if found else 'null')
"""
PAIR = """
variables: {p: {domain: [1, 2]}, q: {domain: [1, 2]}}
constraints: {pq: {type: intention, function: p + q}}
"""


@pytest.mark.parametrize(
    ('body', 'note'),
    [
        (f'<presentation name="n">{SECTIONS}</presentation>', ''),
        (f'{SECTIONS}<GuiPresentation nbAgents="2"/>', '<GuiPresentation> is no part'),
        (f'<presentation><stats name="density">1</stats></presentation>{SECTIONS}', '<stats>'),
        (SECTIONS.replace('scope=', 'weight="2" scope='), "'weight' of <constraint> is not used"),
    ],
)
def test_xcsp_of_other_solvers(body, note, caplog):
    assert all_costs(parse(f'<instance>{body}</instance>')) == [9, 7, 4, 9]
    assert note in caplog.text if note else not caplog.text


@pytest.mark.parametrize('text', ['<instance><presentation/></instance>', 'variables: {}'])
def test_a_file_without_variables_is_never_optimal(text, tmp_path, capsys):
    (tmp_path / 'f').write_text(text)
    assert main(['solve', str(tmp_path / 'f')]) == 2
    assert re.search('it has no <?variable', capsys.readouterr().err)


def test_written_xcsp_keeps_the_rules_of_frodos_schema():
    problem = Problem()
    for name in 'x', 'agent_x':
        problem.add_variable(name, [0, 1])
    problem.add_constraint(['x'], [3, 3], name='x')
    problem.add_constraint(['agent_x'], [0, 0.00001], name='constraint_x')
    text = dump(problem, format='xcsp')
    root = ElementTree.fromstring(text)
    names = [e.get('name') for tag in ('agent', 'variable', 'constraint') for e in root.iter(tag)]
    assert len(set(names)) == len(names) == 6
    assert [relation.text for relation in root.iter('relation')] == ['3: 0', '0.0: 0|0.00001: 1']
    assert contents(parse(text)) == contents(problem)


@pytest.mark.parametrize('arity', [1, 2, 3, 4])
def test_a_shared_table_with_another_default_costs_what_toulbar2_says(arity, tmp_path):
    first, second = (' '.join(map(str, range(n, n + arity))) for n in (0, arity))
    (path := tmp_path / 'a.wcsp').write_text(
        f'reuse {2 * arity} 2 2 100\n{"2 " * 2 * arity}\n'
        f'-{arity} {first} 5 1\n{"0 " * arity}3\n{arity} {second} 1 -1\n'
    )
    assert min(all_costs(load(path))) == toulbar2_solve(path)[1] == (6 if arity < 4 else 4)


@pytest.mark.parametrize('breaks', [1, 2, 4, 1000])
def test_a_wcsp_may_break_its_lines_anywhere(breaks):
    assert contents(parse(WCSP.replace(' ', '\n', breaks))) == contents(parse(WCSP))


def test_xz_has_the_size_limit_of_gzip_and_is_written(tmp_path, monkeypatch):
    save(parse(WCSP), path := tmp_path / 'a.wcsp.xz')
    assert lzma.decompress(path.read_bytes()).startswith(b'depots 3 3')
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match='its xz data is damaged'):
        load(path)
    path.write_bytes(lzma.compress(b' ' * 2_000_000))
    monkeypatch.setattr(files, 'MAX_FILE', 1_000_000)
    with pytest.raises(InputError, match='larger than the limit of 1 MB'):
        load(path)


def test_cfn():
    def cost(north, south, shift):
        trade = [[1, 2.5], [0, 7]]
        staff = {(0, 2): inf, (1, 0): 21, (1, 1): inf}.get((south, shift), 0.5)
        total = -4 + trade[north][south] + trade[south][north] + staff
        return total if total < 20 else inf

    problem = parse(CFN)
    expected = [cost(*values) for values in itertools.product(range(2), range(2), range(3))]
    assert all_costs(problem) == expected
    assert problem.variables['north'].values == ('shut', 'open')


@pytest.mark.parametrize(
    'text',
    [
        '{{pair >0} [[a b] 2] [{[0 1] [9 7 4 1]}]}',
        '{[pair, >0] {p [a b] q 2} {f {[p q] 9 [a v1 7 b 0 4 b 1 1]}}',
        '{"variables": [2, 2], "functions": [{"costs": [9, 7, 4, 1], "scope": [0, 1]}],'
        ' "problem": {"mustbe": ">0", "name": "pair"}}',
    ],
)
def test_cfn_in_other_spellings(text):
    problem = parse(text)
    assert (problem.objective, all_costs(problem)) == ('max', [9, 7, 4, 1])


@pytest.mark.parametrize('seed', range(12))
def test_cfn_has_the_optimum_that_toulbar2_finds(seed, tmp_path):
    draw, functions = random.Random(seed), {}
    for number in range(5):
        scope = draw.sample(range(4), draw.randint(1, 3))
        costs = [draw.randint(-5, 30) for _ in range(2 ** len(scope))]
        functions[f'f{number}'] = {'scope': scope, 'costs': costs}
    bound = draw.choice(['<25', '<45', '>80', '>-100'])
    head = {'problem': {'name': 'random', 'mustbe': bound}, 'variables': [2] * 4}
    (path := tmp_path / 'a.cfn').write_text(json.dumps({**head, 'functions': functions}))
    # After a CFN, toulbar2 takes every file for one, so it gets a process of its own.
    done = subprocess.run([sys.executable, '-c', TOULBAR2, path], capture_output=True, check=True)
    assert solve(load(path)).cost == json.loads(done.stdout.splitlines()[-1])


@pytest.mark.parametrize(
    ('old', 'new', 'message'),
    [
        ('"costs": "trade"', '"type": "sgcc", "params": {}', "f:6: the function type 'sgcc' is"),
        ('"shift": 3', '"shift": -3', "f:3: 'shift' has an interval domain"),
        ('0, 7]', '0]', 'f:7: it lists 3 costs for 4 tuples'),
        ('"costs": "trade"', '"costs": "rent"', "f:6: no function 'rent' has a table of this"),
        ('"shut", 2', '"shot", 2', "f:8: 'shot' is no value of 'south'"),
        ('}}}', '}', 'f:4: this bracket is never closed'),
    ],
)
def test_the_rest_of_cfn_is_refused_by_name(old, new, message):
    assert refusal(CFN.replace(old, new)).startswith(message)


@pytest.mark.parametrize(
    ('text', 'note'),
    [
        (f'{PAIR}hosting_costs: {{ann: {{default: 9}}}}', 'reads it: hosting_costs; a variable'),
        (f'{PAIR}agents: {{p: {{capacity: 5}}}}\nroutes: {{default: 1}}', 'it: agents, routes;'),
        (f'{PAIR}distribution_hints: {{host_with: {{p: [q]}}}}', 'host_with is not used'),
        (PAIR.replace('2]}', '2], initial_value: 0}'), "'0' is not in the domain [1, 2], and"),
        (f'{PAIR}agents: [p, q]', ''),
    ],
)
def test_what_only_pydcop_uses_gets_a_note(text, note, caplog):
    assert contents(parse(text)) == contents(parse(PAIR))
    assert note in caplog.text if note else not caplog.text


def test_a_pydcop_distribution_assigns_the_variables(tmp_path):
    (tmp_path / 'a.yaml').write_text(PAIR)
    (tmp_path / 'b.yaml').write_text('cost: 0\ndistribution: {ann: [p, q, pq], bob: []}')
    assert load([tmp_path / 'a.yaml', tmp_path / 'b.yaml']).agents == ['ann']
