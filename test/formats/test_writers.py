"""What is written prices every assignment as the problem did, here and in toulbar2."""

import gzip
import math
import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcop_ros import InputError, Problem, load, save
from dcop_ros.conformance.problems import random_spec
from dcop_ros.formats import dump, parse
from support.formats import all_costs, contents, toulbar2_solve
from support.problem_samples import PYDCOP
from support.sweeps import sampled

SEEDS = range(150)

awkward = st.sampled_from(
    ['on', 'No', '007', '1e3', '~', 'null', 'True', '1..3', '.inf', 'a: b', '<<', '- x', '#', '7']
)
texts = awkward | st.text(max_size=6)
names = (texts | st.just('long ' * 300)).filter(
    lambda name: name.strip() and min(name) >= ' ' and not re.fullmatch('(?s)<.*>', name)
)
numbers = st.integers(-(10**30), 10**30) | st.floats(allow_nan=False)
values = st.recursive(
    texts | numbers | st.booleans() | st.none(),
    lambda inner: st.lists(inner, max_size=2).map(tuple),
    max_leaves=3,
)
costs = st.integers(-(2**54), 2**54) | st.just(math.inf)


@st.composite
def awkward_problems(draw):
    cutoff = draw(st.none() | st.integers(-5, 5) | st.floats(-5, 5))
    problem = Problem(draw(texts), description=draw(texts), cutoff=cutoff)
    for name in draw(st.lists(names, min_size=1, max_size=3, unique=True)):
        domain = draw(st.lists(values, min_size=1, max_size=3, unique=True))
        initial, priority = draw(st.sampled_from(domain)), draw(st.integers(-1, 1))
        problem.add_variable(name, domain, agent=draw(names), initial=initial, priority=priority)
    first = next(iter(problem.variables.values()))
    problem.add_constraint([first.name], [draw(costs) for _ in first.values], name=draw(names))
    problem.add_constraint([], draw(costs))
    problem.add_atmost(list(problem.variables), first.values[-1], 1, weight=3)
    problem.add_budget(draw(names), first.name, draw(numbers), scope=list(problem.variables))
    return problem


@sampled(10, 80)
def test_awkward_names_and_values_survive(seeds):
    @settings(max_examples=seeds, derandomize=True, deadline=None, database=None)
    @given(awkward_problems())
    def check(problem):
        for whole in problem, *problem.parts().values():
            assert contents(parse(dump(whole))) == contents(whole)
        assert all_costs(parse(dump(problem, format='xcsp'))) == all_costs(problem)

    check()


@pytest.mark.slow
def test_yaml_keeps_a_problem_and_each_of_its_parts():
    for seed in SEEDS:
        problem = random_spec(seed, budgets=True).build()
        for whole in problem, *problem.parts().values():
            assert contents(parse(dump(whole))) == contents(whole), seed


def test_a_file_keeps_every_digit_long_ranges_and_separate_accents(tmp_path):
    problem = Problem('cafe\u0301 \u2126')
    problem.add_variable('x', range(-3, 4))
    problem.add_constraint(['x'], lambda x: x / 7e9)
    save(problem, tmp_path / 'problem')
    assert contents(load(tmp_path / 'problem')) == contents(problem)


def test_the_longest_numbers_that_are_read_are_written():
    problem = parse(f'variables: {{x: {{domain: [{"9" * 300}, -{"9" * 299}]}}}}')
    assert contents(parse(dump(problem))) == contents(problem)


def expected_costs(spec):
    worst = math.inf if spec.objective == 'min' else -math.inf
    return [worst if p is None else float(p) for p in map(spec.price, spec.assignments())]


@pytest.mark.slow
def test_xcsp_keeps_every_cost():
    for seed in SEEDS:
        spec = random_spec(seed, budgets=True)
        assert all_costs(parse(dump(spec.build(), format='xcsp'))) == expected_costs(spec), seed


def by_the_note(cost, log):
    """Turn a cost in a .wcsp into the user's, as the writer's note says."""
    formula = re.search(r'of (-?)c(?: / (\d+))?(?: ([-+] [\d.]+))?$', log, re.MULTILINE)
    sign, divisor, shift = formula.groups() if formula else ('', None, None)
    return (-cost if sign else cost) / int(divisor or 1) + float((shift or '0').replace(' ', ''))


@pytest.mark.slow
def test_wcsp_keeps_every_cost_and_toulbar2_finds_the_optimum(tmp_path, caplog):
    path = tmp_path / 'problem.wcsp'
    for seed in SEEDS:
        caplog.clear()
        spec = random_spec(seed, budgets=True)
        save(spec.build(), path)
        log = caplog.text
        written = [by_the_note(cost, log) for cost in all_costs(load(path))]
        assert written == pytest.approx(expected_costs(spec), rel=1e-13, abs=1e-9), seed
        found = toulbar2_solve(path)
        assert (found and spec.price(dict(zip(spec.domains, found[0])))) == spec.optimum, seed


@pytest.mark.parametrize(
    ('objective', 'cutoff', 'allowed'),
    [('min', 2, 2), ('min', 2.1, 3), ('min', -1.5, 0), ('max', 0, 1), ('max', 9, 0)],
)
def test_wcsp_keeps_a_cutoff(objective, cutoff, allowed):
    problem = Problem(objective=objective, cutoff=cutoff)
    problem.add_variable('x', range(3))
    problem.add_constraint(['x'], [-1.5, 0, 2])
    finite = list(map(math.isfinite, all_costs(parse(dump(problem, format='wcsp')))))
    assert (finite, sum(finite)) == (list(map(math.isfinite, all_costs(problem))), allowed)


def test_a_target_says_what_it_cannot_hold(caplog):
    problem = parse(PYDCOP)
    caplog.clear()
    dump(problem)
    assert not caplog.text
    dump(parse(PYDCOP), format='wcsp')
    for loss in 'global constraints', 'budgets', 'initial values', 'names', 'agents', 'c / 10':
        assert loss in caplog.text


def test_what_cannot_be_written_leaves_the_old_file(tmp_path):
    (path := tmp_path / 'problem.wcsp').write_text('old')
    problem = Problem()
    for number in range(30):
        problem.add_variable(f'x{number}', [0, frozenset()])
    problem.add_atmost(list(problem.variables), 0, 1, name='few')
    with pytest.raises(InputError, match=r"constraint 'few'.*write YAML instead"):
        save(problem, path)
    with pytest.raises(InputError, match=r"variable 'x0': frozenset\(\) cannot be written"):
        save(problem, path, format='yaml')
    assert path.read_text() == 'old'


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, 'No space left on device')

    (path := tmp_path / 'problem.yaml').write_text('old')
    monkeypatch.setattr(os, 'fsync', full)
    with pytest.raises(InputError, match='no space left'):
        save(parse(PYDCOP), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ('old', [path])


def test_saving_follows_a_link_keeps_permissions_and_compresses(tmp_path):
    (target := tmp_path / 'target').touch(mode=0o600)
    (link := tmp_path / 'problem.xml.gz').symlink_to(target)
    save(parse(PYDCOP), link)
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o600
    assert gzip.decompress(target.read_bytes()).startswith(b'<?xml')
