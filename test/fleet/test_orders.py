"""Orders as people give them, and what becomes of loads; on a simulated fleet."""

import csv
import io

import pytest

from dcop_ros import InputError
from dcop_ros.fleet import Order, precedence
from dcop_ros.fleet.reports import finished_csv
from dcop_ros.fleet.sequels import MOST_BEHIND
from dcop_ros.testing import SimulatedFleet
from support.fleets import DEPOT, finish_many, finished, fleet_of, reaches, task


def done_in_order(fleet):
    return [deed.task.name for deed in fleet.log if deed.act == 'finished']


def loaded(robots=None, **options):
    """Give a fleet in which `a` is on its way with the load of `box`."""
    fleet = fleet_of(robots or {'a': 0, 'b': 30}, **options)
    fleet.add_task(task('box', (2, 0), (40, 0)))
    assert fleet.run(9, lambda: fleet.bodies['a'].load and fleet.bodies['a'].pose.x > 9)
    return fleet


def test_an_order_names_its_places_and_its_robot():
    fleet = SimulatedFleet(site=DEPOT, solid=False)
    fleet.add_robot('near', 2, 5, speed=9)
    fleet.add_robot('far', 12, 2, speed=9)
    fleet.run(1)
    fleet.add_task(Order('box', ['pick', (3, 4)], robot='far'))
    assert reaches(fleet, 'near', 'box', 'done').places == ('pick', '')
    assert finished(fleet, 'box') == [('far', 0), ('far', 1)]
    fleet.kill('far')
    fleet.add_task(Order('again', ['pick'], robot='far'))
    fleet.run(5)
    assert fleet.status('again').reason == 'it is for far, but it is not heard'


@pytest.mark.parametrize(
    ('bad', 'cause'),
    [
        (Order('x', ['pik']), "task 'x': unknown place 'pik'; did you mean 'pick'"),
        (Order('x', ['pick'], robot='tb9'), "task 'x': unknown robot 'tb9'"),
        (Order('x', ['pick'], after='nothing'), "after an unknown task 'nothing'"),
        (Order('x', ['pick'], after='x'), 'cannot come after itself'),
        (Order('y', ['pick'], after='good'), 'a cycle: good after y after good'),
        (Order('good', ['north']), 'two orders have that name'),
        (Order('x', 'pick'), 'its stops must be a list'),
        (Order('x', [(1, 2, 3)]), 'a name or an x and a y'),
        (Order('x', ['pick'], priority=1.5), 'a whole number from -1000 to 1000'),
        (Order('x', ['pick'], every=0.1), 'every 1 to 1e7 seconds'),
        (Order('x', ['pick'], after='round'), 'round, which recurs and is never done'),
        (Order('x', ['pick'], after='off'), 'off, which was cancelled'),
    ],
)
def test_one_bad_order_is_refused_with_its_cause_and_nothing_is_added(bad, cause):
    fleet = SimulatedFleet(site=DEPOT, solid=False)
    fleet.add_robot('a', 2, 5)
    fleet.add_tasks([Order('round', ['pick'], every=99, earliest=99), Order('off', ['pick'])])
    fleet.cancel_task('off')
    before = dict(fleet.disks['a'].records)
    with pytest.raises(InputError, match=cause):
        fleet.add_tasks([Order('good', ['pick'], after='y' * (bad.name == 'y')), bad])
    assert fleet.disks['a'].records == fleet.robots['a'].ledger.records == before


def test_a_robot_does_higher_priorities_first_however_far_and_turns_round_for_a_change():
    fleet = fleet_of({'a': 0}, speed=9)
    near = [task(f'near{x}', (x, 0), work=0.4) for x in range(3, 11)]  # more than a route holds
    fleet.add_tasks([task('low', (1, 0), priority=-1), *near, task('far', (-30, 0), priority=2)])
    fleet.add_task(task('other', (0, 20), priority=1))
    assert fleet.run(9, lambda: fleet.bodies['a'].pose.x < -5)
    fleet.set_priority('other', 3)
    assert reaches(fleet, 'a', 'low', 'done', seconds=60)
    assert done_in_order(fleet)[:2] == ['other', 'far'] and done_in_order(fleet)[10] == 'low'
    assert fleet.status('other').task.priority == 3
    assert ('priority', '3') in [entry[2:] for entry in fleet.status('other').history]


def test_urgent_tasks_are_shared_out_and_one_that_cannot_begin_holds_up_nothing():
    fleet = fleet_of({'a': 0, 'b': 9})
    fleet.add_tasks([task(f'low{x}', (x, 1), work=3) for x in range(10)])
    fleet.add_task(task('tomorrow', (1, 1), priority=9, earliest=500))
    fleet.add_task(task('no skill', (1, 1), priority=9, skills=('crane',)))
    fleet.run(2)
    fleet.add_tasks([task(f'high{y}', (-3, y), priority=1, work=20) for y in (1, 2)])
    assert fleet.run(12, lambda: all('high' in str(b.job) for b in fleet.bodies.values()))
    assert fleet.run(60, lambda: len(done_in_order(fleet)) == 12)


@pytest.mark.parametrize(('period', 'served'), [(4, True), (1e6, False)])
def test_near_tasks_do_not_keep_a_far_one_waiting_for_ever(monkeypatch, period, served):
    monkeypatch.setattr(precedence, 'PERIOD', period)
    fleet = fleet_of({'a': 0}, speed=9)
    fleet.add_task(task('far', (60, 0)))
    for number in range(32):
        fleet.add_task(task(f'near{number}', (number % 3, 0), work=1.2))
        fleet.run(number > 3)
    assert bool(finished(fleet, 'far')) == served


def test_a_task_waits_for_the_one_before_it_and_fails_if_that_is_cancelled():
    fleet = fleet_of({'a': 0, 'b': 20}, keep=3)
    chain = [task('second', (20, 0), after='first'), task('first', (9, 0), work=3)]
    chain += [task('x', (1, 1), skills=('none',)), task('y', (1, 1), after='x')]
    fleet.add_tasks([*chain, task('z', (1, 1), after='y')])
    fleet.run(3)
    assert fleet.status('second').reason == 'it comes after first'
    reaches(fleet, 'b', 'second', 'done')
    assert done_in_order(fleet) == ['first', 'second']
    fleet.cancel_task('x')
    assert reaches(fleet, 'b', 'z', 'failed').reason == 'it came after y, which has failed'


def test_after_means_the_task_that_had_the_name_and_outlives_its_pruning():
    fleet = fleet_of({'a': 0, 'b': 9}, keep=2)
    fleet.add_task(task('first', (0, 0)))
    reaches(fleet, 'b', 'first', 'done')
    fleet.partition('b')
    fleet.add_task(task('first', (1, 0), work=6), 'a')
    fleet.add_task(task('second', (9, 0), after='first', robot='b'), 'a')
    fleet.robots['b'].ledger.merge([fleet.robots['a'].ledger.open['second']])
    fleet.run(9)
    assert not finished(fleet, 'second')
    finish_many(fleet, 'a', 3)
    fleet.heal()
    reaches(fleet, 'b', 'second', 'done')


def test_each_occurrence_is_done_once_while_robots_come_and_go_and_prune():
    fleet = fleet_of({'a': 0, 'b': 2, 'c': 4}, 'wifi', keep=2)
    fleet.add_task(task('round', (2, 1), every=4))
    for change in 'kill', 'restart', 'replace':
        fleet.run(2.5)
        getattr(fleet, change)('a', *[0, 0] * (change == 'replace'))
        fleet.run(5.5)
    fleet.run(2)
    fleet.cancel_task('round')
    fleet.run(9)
    assert done_in_order(fleet) == [f'round#{number}' for number in range(1, 8)]


def test_occurrences_that_were_missed_are_reported_and_do_not_pile_up():
    fleet = fleet_of({'a': 0})
    fleet.add_task(task('round', (0, 0), every=2, earliest=3, latest=60))
    fleet.run(2)
    fleet.kill('a')
    fleet.run(6.2)
    fleet.restart('a')
    reaches(fleet, 'a', 'round#5', 'done')
    assert fleet.status('round').reason == 'it recurs every 2 s, next as #6; a skipped #2 to #4'
    fleet.pause()
    fleet.set_priority('round', 4)
    history = reaches(fleet, 'a', 'round', 'expired', seconds=60).history
    assert [s.task.priority for s in fleet.tasks() if not s.finished] == [4] * MOST_BEHIND
    assert [e.text for e in history if e.kind == 'skipped'] == ['#2 to #4', '#16 to #29']


def test_a_clock_that_was_far_ahead_stops_no_later_occurrence():
    fleet = fleet_of({'a': 0})
    fleet.add_task(task('round', (0, 0), every=3))
    for error in 0, 3000, 0, 0:
        fleet.set_clock('a', error)
        fleet.run(2.9)
    assert {'round#1', 'round#3', 'round#4'} < set(done_in_order(fleet))


def test_another_robot_takes_a_patrol_over_where_it_was_left():
    fleet = fleet_of({'a': 0, 'b': 30})
    fleet.add_task(task('patrol', (1, 0), (2, 0), (12, 0), (1, 5), patrol=True, latest=5))
    assert fleet.run(9, lambda: fleet.bodies['a'].pose.x > 6)
    fleet.kill('a')
    assert reaches(fleet, 'b', 'patrol', 'done').reason == ''
    assert finished(fleet, 'patrol') == [('a', 0), ('a', 1), ('b', 2), ('b', 3)]


@pytest.mark.parametrize('away', [False, True])
def test_a_cancelled_load_goes_back_before_the_robot_fetches_the_next(away):
    fleet = loaded(keep=3)
    if away:  # for so long that the others have pruned the task
        fleet.kill('a')
    fleet.cancel_task('box')
    if away:
        assert fleet.status('box').reason == 'a had the load when last heard of'
        finish_many(fleet, 'b', 4)
        fleet.restart('a')
    fleet.add_task(task('next', (12, 0), (13, 0), robot='a'))
    reaches(fleet, 'b', 'next', 'done')
    assert done_in_order(fleet) == ['box', 'box~return', 'next', 'next']
    assert fleet.status('box~return').task.stops[-1] == (2, 0)


@pytest.mark.parametrize('first', [None, 'box', 'box~return'])
def test_a_load_that_was_taken_off_goes_nowhere(first):
    fleet = loaded()
    if first:
        fleet.cancel_task('box')
        reaches(fleet, 'b', 'box~return', 'active')
        assert fleet.status('box').reason == 'its load goes back as box~return'
        with pytest.raises(InputError, match='a would keep the load'):
            fleet.cancel_task('box~return')
    fleet.cancel_task(first or 'box', unloaded=True)
    fleet.run(9)
    assert fleet.status(first or 'box').reason == 'its load was taken off'
    assert (done_in_order(fleet), fleet.bodies['a'].load) == (['box'], None)
    assert all(status.state == 'cancelled' for status in fleet.tasks('b'))


def test_a_load_that_cannot_be_put_down_goes_back_too():
    fleet = loaded({'a': 0}, patience=3)
    fleet.bodies['a'].failure = 'the bay is full'
    reaches(fleet, 'a', 'box', 'failed')
    fleet.bodies['a'].failure = ''
    reaches(fleet, 'a', 'box~return', 'done')
    assert fleet.bodies['a'].load is None


@pytest.mark.parametrize('unloaded', [False, True])
def test_a_dead_robots_task_is_started_afresh(unloaded):
    fleet = loaded(speed=8)
    with pytest.raises(InputError, match='a is getting on with it'):
        fleet.restart_task('box')
    fleet.kill('a')
    fleet.run(4)
    fleet.restart_task('box', unloaded=unloaded)
    fleet.restart_task('box')  # as after a lost answer
    assert fleet.run(9, lambda: fleet.bodies['b'].load)
    fleet.restart('a')
    assert reaches(fleet, 'a', 'box', 'done').reason == ''
    assert finished(fleet, 'box') == [('a', 0), ('b', 0), ('b', 1)]
    assert finished(fleet, 'box~return') == [('a', 1)] * (not unloaded)


def test_finished_tasks_are_exported_with_their_times_and_no_formula():
    fleet = fleet_of({'a': 0})
    fleet.add_task(task('=HYPERLINK("x"), b', (-8, 0), (-8, 4), work=2, earliest=3))
    fleet.add_tasks([task('off', (1, 1), skills=('none',)), task('open', (1, 1), earliest=99)])
    fleet.run(12)
    fleet.cancel_task('off')
    done, off = csv.DictReader(io.StringIO(finished_csv(fleet.tasks())))
    began, ended = fleet.log[0].time, fleet.log[-1].time
    assert (done['name'], done['stops']) == ('\'=HYPERLINK("x"), b', "'-8 0; -8 4")
    assert float(done['waiting_s']) == pytest.approx(began - 3, abs=0.1)
    assert float(done['working_s']) == pytest.approx(ended - began, abs=0.1)
    assert (off['state'], off['waiting_s'], off['working_s']) == ('cancelled', '11.8', '')
