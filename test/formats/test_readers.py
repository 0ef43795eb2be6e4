"""Each reader gives every assignment the cost that its format defines."""

import bz2
import gzip
import itertools
import lzma
from math import inf

import pytest

from dcop_ros import InputError, load
from dcop_ros.formats import parse
from support.formats import all_costs, contents
from support.problem_samples import DIMACS, PYDCOP, SAMPLES, USC, WCSP, XCSP, options


def priced(function, *domains):
    return [function(*values) for values in itertools.product(*domains)]


def test_pydcop():
    def cost(desk, hall, blind):
        if desk == hall or desk + hall > 3:
            return inf
        glare = {(2, 'off'): 1000, (1, 'off'): 2, (2, 'on'): 2}.get((hall, blind), 0)
        return desk / 2 + 10 * abs(desk + hall + (blind == 'off') - 4) + glare + [0, 1, 3][hall]

    problem = parse(PYDCOP)
    assert all_costs(problem) == priced(cost, range(3), range(3), ['on', 'off'])
    assert [v.agent for v in problem.variables.values()] == ['left', 'hall', 'left']
    assert problem.variables['hall'].initial == 1


def test_noise_and_keys_of_the_users_own_are_noted_and_change_nothing(caplog):
    text = PYDCOP.replace('{domain: switch}', '{domain: switch, noise_level: 0.2, room: 4}')
    assert contents(parse(text)) == contents(parse(PYDCOP))
    assert 'problem:13: note: noise_level' in caplog.text
    assert "problem:13: note: the key 'room'" in caplog.text


def test_xcsp():
    def reward(a, b, c):
        broken = c == 7 or (a, c) == (1, 3) or abs(a - c) > 2 or 2 * a + b > 9
        if broken or len({a, b, c}) < 3 or {a, b} == {3, 7}:
            return -inf
        return (5 if {a, b} == {1, 2} else 1) + (2 * c if c > 2 else 0)

    problem = parse(XCSP)
    assert all_costs(problem) == priced(reward, *[(1, 2, 3, 7)] * 3)
    assert problem.agents == ['early', 'late']


def test_xcsp_constant_cutoff_and_constants_in_alldifferent():
    problem = parse("""<instance>
      <domains><domain name="d">0..3</domain></domains>
      <variables><variable name="x" domain="d"/></variables>
      <relations>
        <relation name="r" arity="1" semantics="soft">0:0|1:1|2:2|3:3</relation>
      </relations>
      <constraints initialCost="10" maximalCost="13">
        <constraint name="a" scope="x" reference="r"/>
        <constraint name="b" scope="x" reference="global:allDifferent">
          <parameters>[x 1]</parameters>
        </constraint>
      </constraints></instance>""")
    assert all_costs(problem) == [10, inf, 12, inf]


@pytest.mark.parametrize(('given', 'forbidden'), [(None, -inf), ('max', -inf), ('min', inf)])
def test_usc_with_budgets(given, forbidden):
    def cost(x0, x1, x2):
        return forbidden if (x0, x1) == (0, 1) else 3 * (x0 == x1 == 1) + ((x1, x2) == (1, 2))

    problem = parse(USC, objective=given)
    assert all_costs(problem) == priced(cost, range(2), range(2), range(3))
    assert problem.agents == ['x0', 'x1', 'x2']


def test_usc_extra_fields_are_not_weights_without_budgets():
    problem = parse(USC.partition('CONSTRAINT 0 1\n')[0])
    assert (problem.objective, problem.budgets) == ('min', {})
    assert problem.cost({'x0': 0, 'x1': 1, 'x2': 2}) == 10**10 + 1


def test_usc_agents_and_a_constraint_of_a_variable_with_itself():
    problem = parse('VARIABLE 0 1 2\nVARIABLE 1 2 1\nCONSTRAINT 0 0\nF 0 1 9\nF 1 1 4\n')
    assert (problem.agents, all_costs(problem)) == (['agent1', 'agent2'], [0, 4])


def test_wcsp_with_shared_tables_and_a_top_that_totals_reach():
    def cost(x0, x1, x2):
        total = 4 + [9, inf, 0][x2] + 2 * (7 if x0 == x1 == 1 else 1) + 2 * (x0 == x1)
        return inf if total >= 20 or (x1, x2) == (0, 2) else total

    assert all_costs(parse(WCSP)) == priced(cost, range(2), range(2), range(3))


def test_wcsp_top_that_no_total_reaches_is_no_cutoff():
    assert parse('p 1 2 1 6\n2\n1 0 5 1\n0 6\n').cutoff is None


def test_dimacs_counts_an_edge_once():
    def cost(a, b, c, d):
        return (a == b) + (b == c) + (a == c) + (c == d)

    assert all_costs(parse(DIMACS, colours=3)) == priced(cost, *[range(3)] * 4)


def test_a_dimacs_comment_is_no_wcsp_header():
    assert len(parse(f'c 4 5 3 1\n{DIMACS}', colours=2).variables) == 4


VARIATIONS = {
    'byte-order mark': lambda text: text.encode('utf-8-sig'),
    'UTF-16': lambda text: text.encode('utf-16'),
    'UTF-16 without a mark': lambda text: text.encode('utf-16-be'),
    'UTF-32': lambda text: text.encode('utf-32'),
    'Windows-1252': lambda text: text.encode('cp1252'),
    'CRLF': lambda text: text.replace('\n', '\r\n').encode(),
    'CR CR LF': lambda text: text.replace('\n', '\r\r\n').encode(),
    'CR': lambda text: text.replace('\n', '\r').encode(),
    'blank lines': lambda text: ('\n' + text.replace('\n', '\n\n')).encode(),
    'trailing spaces': lambda text: text.replace('\n', ' \t\n').encode(),
    'tabs': lambda text: text.replace('  ', '\t').replace('e 1 ', 'e\t1\t').encode(),
    'accents apart': lambda text: text.replace('é', 'e\u0301').encode(),
    'no-break spaces': lambda text: text.replace('objective: ', 'objective:\xa0').encode(),
    'code fence': lambda text: f'```text\n{text}```\n'.encode(),
    'Ctrl-Z': lambda text: text.encode() + b'\x1a',
    'gzip': lambda text: gzip.compress(text.encode()),
    'xz': lambda text: lzma.compress(text.encode()),
    'bzip2': lambda text: bz2.compress(text.encode()),
}


@pytest.mark.parametrize('variation', VARIATIONS)
@pytest.mark.parametrize('format', SAMPLES)
def test_a_file_is_recognised_and_read_however_it_was_saved(format, variation, tmp_path):
    (path := tmp_path / 'problem.txt').write_bytes(VARIATIONS[variation](SAMPLES[format]))
    clean = parse(SAMPLES[format], format=format, **options(format))
    assert contents(load(path, **options(format))) == contents(clean)


@pytest.mark.parametrize('format', ['usc', 'wcsp', 'dimacs'])
def test_a_title_and_the_case_of_keywords_do_not_matter(format, caplog):
    text = SAMPLES[format] if format == 'wcsp' else SAMPLES[format].swapcase()
    varied = parse(f'Trial of May 2024\n\n{text}', **options(format))
    assert contents(varied) == contents(parse(SAMPLES[format], **options(format)))
    assert 'problem:1: note: this line is above' in caplog.text


def test_a_code_page_is_noted_or_named(tmp_path, caplog):
    (path := tmp_path / 'p.yaml').write_bytes('variables: {łoś: {domain: [1]}}'.encode('cp1250'))
    assert list(load(path, encoding='cp1250').variables) == ['łoś']
    assert not caplog.text
    load(path)
    assert 'Windows-1252' in caplog.text


def test_one_stray_byte_does_not_spoil_utf_8(tmp_path):
    (tmp_path / 'p.yaml').write_bytes(b'variables: {caf\xe9: {domain: [th\xc3\xa9]}}')
    assert load(tmp_path / 'p.yaml').variables['café'].values == ('thé',)


def test_several_files_make_one_problem(tmp_path):
    first, keyword, second = PYDCOP.partition('constraints:')
    (tmp_path / 'a.yaml').write_text(first, encoding='utf-8')
    (tmp_path / 'b.yaml').write_text(keyword + second)
    assert contents(load([tmp_path / 'b.yaml', tmp_path / 'a.yaml'])) == contents(parse(PYDCOP))
    with pytest.raises(InputError, match=r'a\.yaml:9: desk: it is also declared at .*a\.yaml:9'):
        load([tmp_path / 'a.yaml'] * 2)


def test_values_keep_their_spelling():
    problem = parse("""
        variables:
          x: {domain: [on, no, 007, 7, '7', 1e3, true, [1, a]], initial_value: 007}
          y: {domain: [5]}
        constraints:
          c:
            type: extensional
            variables: x
            default: infinity
            values: {1: on | no, 2: 007, 010: 7, 4: "'7'", 5: 1000, 6: 'True'}
    """)
    x = problem.variables['x']
    assert repr(x.values) == "('on', 'no', '007', 7, '7', 1000.0, True, (1, 'a'))"
    assert x.initial == '007'
    assert all_costs(problem) == [1, 1, 2, 10, 4, 5, 6, inf]


def test_odd_names_work_in_expressions_without_collisions():
    names = ['robot 1', 'robot-1', '1st', 'é', 'e\u0301', '\u00b5', '\u03bc', '_name0']
    terms = ' + '.join(
        f'{2**i} * ' + (name if name.isidentifier() else f'`{name}`')
        for i, name in enumerate(reversed(names))
    )
    variables = ''.join(f'  {name}: {{domain: [0, 1]}}\n' for name in names)
    rule = f'constraints:\n  c:\n    type: intention\n    function: {terms}\n'
    assert all_costs(parse(f'variables:\n{variables}{rule}')) == list(range(256))


def test_anchors_merges_and_external_variables_in_tables():
    problem = parse("""
        variables:
          a: &bit {domain: [0, 1]}
          b: {<<: *bit, agent: a}
        external_variables:
          mode: {domain: [day, night], initial_value: night}
        constraints:
          c: {type: table, variables: [mode, a], costs: [[1, 2], [30, 9007199254740993]]}
    """)
    assert (problem.agents, all_costs(problem)) == (['a'], [30, 30, 2**53 + 1, 2**53 + 1])
