"""The replicated list of tasks, and its journal."""

import math
import random
import sqlite3

import pytest

from dcop_ros import InputError
from dcop_ros.fleet import Task
from dcop_ros.fleet.ledger.intake import BURST, MOST_OPEN
from dcop_ros.fleet.ledger.journal import Journal
from dcop_ros.fleet.ledger.ledger import MOST_FINISHED, Ledger
from dcop_ros.fleet.ledger.records import EventKind


def task(name='t', x=1, **details):
    return Task(name, ((x, 2),), 10, **details)


def add(ledger, order, time):
    return ledger.add(order, time, time)


def note(ledger, name, time, kind):
    ledger.note(ledger.find(name), time, EventKind[kind.upper()])


def names(ledger):
    return {record.name for record in ledger.records.values()}


def opened(folder, keep=MOST_FINISHED):
    journal = Journal(folder)
    return journal, Ledger('a', journal, keep)


def test_adding_twice_adds_once():
    ledger = Ledger('a')
    assert [add(ledger, task(), now) for now in (1, 2)] == [True, False]
    with pytest.raises(InputError, match='other details'):
        add(ledger, task(x=5), 3)
    assert [len(record.events) for record in ledger.records.values()] == [1]


@pytest.mark.parametrize(
    ('bad', 'cause'),
    [
        (task(''), 'its name'),
        (task('a\nb'), 'its name'),
        (task(x=math.nan), 'finite'),
        (task(work=-1), 'its work'),
        (task(latest=5), 'has passed'),
        (task(need=7), '1 to 6'),
        (task()._replace(stops=()), '1 to 8 stops'),
    ],
)
def test_a_malformed_task_is_refused(bad, cause):
    with pytest.raises(InputError, match=cause):
        add(Ledger('a'), bad, 10)


def test_the_rate_and_the_number_of_tasks_are_limited():
    ledger = Ledger('a')
    for number in range(MOST_OPEN):
        if number == BURST:
            with pytest.raises(InputError, match='a second'):
                add(ledger, task('more'), 0)
        add(ledger, task(str(number)), number * (number >= BURST))
    with pytest.raises(InputError, match='are open'):
        add(ledger, task('more'), 1e4)


def test_copies_merge_alike_in_any_order_and_keep_both_tasks_of_one_name():
    rng, ledgers = random.Random(0), [Ledger(name) for name in 'abc']
    for x, ledger in enumerate(ledgers):
        add(ledger, task('same'), x)
        add(ledger, task('clash', x), x)
        note(ledger, 'same', 5 + x, ['done', 'cancelled', 'started'][x])
    for _ in range(30):
        first, second = rng.sample(ledgers, 2)
        first.merge([rng.choice(list(second.records.values())) for _ in range(3)])
    records = ledgers[0].records
    assert all((other.records, other.digest) == (records, ledgers[0].digest) for other in ledgers)
    assert sorted(record.task.stops[0][0] for record in ledgers[0].open.values()) == [0, 1, 2]
    assert ledgers[0].find('same').end.kind is EventKind.DONE


def test_finished_tasks_are_pruned_and_do_not_come_back():
    ledger = Ledger('a')
    add(ledger, task('open'), 0)
    for number in range(MOST_FINISHED + 20):
        add(ledger, task(str(number)), number)
        ledger.cancel(str(number), number)
        if number == 10:
            early = list(ledger.records.values())
    ledger.merge(early)
    assert names(ledger) == {'open', *map(str, range(20, MOST_FINISHED + 20))}


def test_a_robot_that_was_long_away_revives_no_task_and_loses_none(tmp_path):
    (journal, ledger), away = opened(tmp_path, 3), Ledger('b', keep=3)
    add(ledger, task('old'), 0)
    away.merge(ledger.records.values())
    add(away, task('only known to b'), 0)
    note(ledger, 'old', 1, 'done')
    for number in range(2, 7):
        add(ledger, task(str(number)), number)
        ledger.cancel(str(number), number)
    journal.close()
    _, ledger = opened(tmp_path, 3)
    assert 'old' not in names(ledger)
    ledger.merge(away.records.values())
    assert ledger.amend(away.find('old')).end.kind is EventKind.DONE
    away.merge([ledger.amend(away.find('old')), *ledger.records.values()], ledger.horizon)
    assert list(away.open) == ['only known to b']
    assert away.digest == ledger.digest


def test_a_journal_is_read_again_and_has_one_user(tmp_path):
    journal, ledger = opened(tmp_path)
    add(ledger, task('Kühl "1"', skills=('lift',)), 1.25)
    note(ledger, 'Kühl "1"', 2.5, 'started')
    ledger.remember('roster', ['b', 'c'])
    with pytest.raises(InputError, match='another process'):
        Journal(tmp_path)
    journal.close()
    with pytest.raises(InputError, match='cannot be written'):
        add(ledger, task('unsaved'), 3)
    assert 'unsaved' not in names(ledger)
    again = opened(tmp_path)[1]
    assert (again.records, again.lives) == (ledger.records, ledger.lives)
    assert again.recall('roster') == ['b', 'c']


@pytest.mark.parametrize('damage', ['garbage', 'cut', 'digit', 'empty', 'column', 'header'])
def test_a_damaged_journal_is_set_aside(tmp_path, damage):
    journal, ledger = opened(tmp_path)
    add(ledger, task('one', 123.5), 1)
    add(ledger, task('two'), 1)
    journal.close()
    data = journal.path.read_bytes()
    data = {
        'garbage': b'x' * 999,
        'cut': data[:5000],
        'digit': data.replace(b'123.5', b'124.5'),
        'empty': b'',
        'column': data.replace(b'(kind TEXT', b'(kine TEXT'),
        'header': data[:18] + b'\x41' + data[19:],
    }
    journal.path.write_bytes(data[damage])
    journal, ledger = opened(tmp_path)
    assert 'set aside' in journal.warning
    assert (tmp_path / 'tasks.sqlite.damaged1').read_bytes() == data[damage]
    assert list(ledger.open) == ['two'] * (damage == 'digit')
    assert add(ledger, task('three'), 2)


def test_a_journal_of_a_later_release_is_left_alone(tmp_path):
    database = sqlite3.connect(tmp_path / 'tasks.sqlite')
    database.execute('PRAGMA user_version = 3')
    database.close()
    with pytest.raises(InputError, match='its format is 3'):
        Journal(tmp_path)


def test_a_second_pickup_is_reported_though_the_delivery_was_pruned():
    first, second = Ledger('a', keep=1), Ledger('b', keep=1)
    add(first, task('box')._replace(stops=((1, 1), (2, 2))), 0)
    second.merge(first.records.values())
    for ledger in first, second:
        note(ledger, 'box', 1, 'stop_done')
    note(first, 'box', 2, 'done')
    add(first, task('next'), 3)
    first.cancel('next', 3)
    assert first.amend(second.find('box')).twice == 'picked up twice, by a and b'
