"""`owner` in problem files, and what a bundle gives away of an owned table."""

import json

import pytest

from dcop_ros import InputError, load, solve
from dcop_ros.cli.main import main
from dcop_ros.formats import dump, parse
from support.owners import CHANNELS


def split(text, folder, *options):
    (folder / 'p.yaml').write_text(text)
    return main(['split', str(folder / 'p.yaml'), '--out', str(folder / 'out'), *options])


def test_owners_are_read_written_and_counted(tmp_path, capsys):
    problem = parse(dump(parse(CHANNELS)))
    assert [constraint.owner for constraint in problem.constraints.values()] == ['a', 'b', 'c']
    assert solve(problem).cost == 73.5
    (tmp_path / 'p.yaml').write_text(CHANNELS)
    assert main(['check', str(tmp_path / 'p.yaml'), '--json']) == 0
    assert json.loads(capsys.readouterr().out)['owned_constraints'] == 3


@pytest.mark.parametrize('format', ['wcsp', 'xcsp'])
def test_other_formats_say_that_owners_are_lost(format, caplog):
    dump(parse(CHANNELS), format=format)
    assert 'owners are left out' in caplog.text


@pytest.mark.parametrize(
    ('entry', 'text'),
    [
        ('{type: intention, owner: c, function: a + b}', 'must be the agent of one of its var'),
        ('{type: alldifferent, owner: a, variables: [a, b]}', 'only a table, intention or ext'),
        ('{type: intention, owner: [a], function: a + b}', 'owner'),
    ],
)
def test_a_wrong_owner_is_refused_with_its_line(entry, text):
    with pytest.raises(InputError, match=f'problem:12.*{text}'):
        parse(f'{CHANNELS}  wrong: {entry}\n')


def test_a_neighbours_bundle_has_only_what_its_values_add(tmp_path):
    assert split(CHANNELS, tmp_path) == 0
    seen = [load(tmp_path / 'out' / n / 'problem.yaml').constraints['a hears'] for n in 'ab']
    assert [table.tolist() for table in seen] == [[[104, 100], [70.5, 79]], [[4, 0], [0, 8.5]]]


def test_costs_that_cannot_be_split_exactly_reach_no_neighbours_bundle(tmp_path, capsys):
    text = CHANNELS.replace('70.5', '70.123456789')
    assert split(text, tmp_path, '--mode', 'one-off') == 2
    assert "'a hears': its private costs would show in 'b'" in capsys.readouterr().err
    assert split(text, tmp_path) == 0
    assert load(tmp_path / 'out/b/problem.yaml').constraints['a hears'].tolist() == [[0, 0]] * 2
