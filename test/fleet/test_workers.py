"""Robots of a fleet in the simulator: what happens to tasks when things go wrong."""

import math

import pytest

from dcop_ros.fleet import Rules
from support.storms import Yard, storm


@pytest.fixture
def yard():
    yard = Yard('wifi')
    yard.start('a', 0, 0)
    yard.start('b', 20, 0)
    yard.run(1.5)
    return yard


def reaches(yard, robot, task, state, robots=None):
    def there():
        status = yard.status(robot, task)
        return status and status.state == state and robots in (None, status.robots)

    assert yard.run(30, there), yard.status(robot, task)
    return yard.status(robot, task)


@pytest.mark.parametrize('seed', [*range(8), 220])  # in 220, two holders of a task meet
def test_storms_lose_no_task_and_overstaff_none(seed):
    assert storm(seed)['expired'] == 0


@pytest.mark.parametrize('fault', ['jam', 'kill', 'pose', 'battery'])
def test_a_robot_that_cannot_get_on_hands_its_task_over(yard, fault):
    yard.add('b', 'job', (8, 0))
    reaches(yard, 'b', 'job', 'active', ['a'])
    if fault == 'jam':
        yard.jammed.add('a')
    elif fault == 'kill':
        yard.kill('a')
    elif fault == 'pose':
        yard.troubles['a'] = 'its pose is stale'
    else:
        yard.bodies['a'] = yard.bodies['a']._replace(battery=50, energy=0)
    history = reaches(yard, 'b', 'job', 'done', ['b']).history
    assert ('gave up' in [event.kind for event in history]) == (fault != 'kill')


def test_a_load_stays_with_its_robot_across_a_restart(yard):
    yard.add('a', 'box', (2, 0), (19, 0))
    assert yard.run(9, lambda: yard.bodies['a'].position[0] > 6)
    yard.kill('a')
    assert reaches(yard, 'b', 'box', 'waiting').reason == 'a has the load, but it is not heard'
    yard.run(3)
    assert yard.bodies['b'].position == (20, 0)
    yard.start('a')
    history = reaches(yard, 'b', 'box', 'done', ['a']).history
    assert [event.kind for event in history] == ['added', 'started', 'stop done', 'done']


def test_work_done_on_both_sides_of_a_partition_is_reported(yard):
    yard.add('a', 'job', (9, 0), work=2)
    reaches(yard, 'b', 'job', 'active')
    yard.team.partition('a')
    for robot in 'ab':
        reaches(yard, robot, 'job', 'done', [robot])
    yard.team.heal()
    assert reaches(yard, 'a', 'job', 'done', ['a', 'b']).reason == 'done twice, by a and b'


def test_a_task_waits_with_a_reason_until_a_robot_can_do_it(yard):
    yard.add('a', 'roof', (5, 5), skills=('crane',))
    yard.add('a', 'late', (500, 0), latest=yard.team.now + 2)
    assert reaches(yard, 'b', 'roof', 'waiting').reason == 'no robot has the skill crane'
    assert 'before its latest time' in yard.status('a', 'late').reason
    yard.start('c', skills=('crane',))
    reaches(yard, 'a', 'roof', 'done', ['c'])
    reaches(yard, 'c', 'late', 'expired')


def test_a_robot_that_cannot_judge_a_task_makes_up_no_reason():
    yard = Yard(distance=lambda *ends: math.inf if (9, 9) in ends else math.dist(*ends))
    yard.start('a')
    yard.start('b')
    yard.troubles['a'] = 'it has no pose'
    yard.add('a', 'in a wall', (9, 9))
    yard.add('a', 'far', (5000, 0))
    yard.run(3)
    assert yard.status('a', 'in a wall').reason == "unreachable: it is not on the map's floor"
    assert yard.status('a', 'far').reason.startswith('no robot that could do it has taken it')
    assert yard.status('b', 'far').reason.startswith('worth less than the drive')


def test_a_robot_waits_at_home_until_it_is_time_for_a_task():
    yard = Yard()
    yard.start('a', 4, 0, home=(0, 0))
    yard.add('a', 'later', (40, 0), earliest=150)
    yard.run(60)
    assert yard.status('a', 'later').state == 'assigned'
    assert math.dist(yard.bodies['a'].position, (0, 0)) < 1
    yard.run(70)
    assert reaches(yard, 'a', 'later', 'done').history[-1].time == pytest.approx(150, abs=1)


def test_two_robots_work_together_and_stop_when_it_is_cancelled(yard):
    yard.add('a', 'beam', (4, 0), need=2, work=100)
    assert yard.run(9, lambda: yard.workers['a'].job)
    assert yard.bodies['b'].position[0] < 4.6
    yard.workers['b'].ledger.cancel('beam', yard.team.now)
    assert yard.run(2, lambda: not any(w.job or w.goal for w in yard.workers.values()))


def test_a_task_whose_work_keeps_failing_ends_as_failed(yard):
    yard.add('a', 'job', (4, 0), work=100)
    for _ in range(3):
        assert yard.run(20, lambda: any(worker.job for worker in yard.workers.values()))
        for worker in yard.workers.values():
            if worker.job:
                worker.worked(worker.job, False, 'no box', yard.team.now)
    assert reaches(yard, 'b', 'job', 'failed').reason == 'its work failed 3 times: no box'


def test_a_robot_charges_before_a_long_drive():
    yard = Yard(rules=Rules(chargers=((0.0, 4.0),), reserve=1))
    yard.start('a', battery=60, energy=8, recharge=20)
    yard.add('a', 'far', (20, 0))
    reaches(yard, 'a', 'far', 'done')
    assert yard.bodies['a'].energy > 20


def test_a_newcomer_learns_many_tasks(yard):
    for number in range(100):
        yard.add('a', f't{number}', (number, 0), skills=('crane',))
    yard.start('c')
    assert yard.run(20, lambda: len(yard.workers['c'].ledger.records) == 100)
