"""Pauses, drains, closed zones and cleared floor; on a simulated fleet."""

import itertools
import random

import pytest

from dcop_ros import InputError
from dcop_ros.fleet import Blocked, Ledger, Order, RobotState
from dcop_ros.fleet.ledger.controls import ALL, PAUSE, Controls
from dcop_ros.fleet.ledger.journal import Journal
from dcop_ros.testing import SimulatedFleet
from support.fleets import finished, fleet_of, reaches, task

RING = ['@' * 16, *['@' + '.' * 14 + '@'] * 2, *['@...' + '@' * 8 + '...@'] * 2]
SITE = """
map: ring.map
square: 1
places: {west: [2.5, 2.5], east: [13.5, 2.5], middle: [8.5, 1.5]}
zones:
  south: {corners: [[5, 1], [11, 1], [11, 3], [5, 3]]}
  north: {corners: [[7.95, 5], [8, 5], [8, 7], [7.95, 7]]}
"""


@pytest.fixture(params=['traffic', 'no traffic'])
def ring(request, tmp_path):
    """Two halls, with a short corridor between them in the south, and a longer in the north."""
    rows = [*RING, *RING[2::-1]]
    (tmp_path / 'ring.map').write_text('type octile\nheight 8\nwidth 16\nmap\n' + '\n'.join(rows))
    (tmp_path / 'site.yaml').write_text(SITE)
    return SimulatedFleet(site=tmp_path / 'site.yaml', solid=request.param == 'traffic', cell=0.5)


def is_in_south(body):
    return 5 < body.pose.x < 11 and body.pose.y < 3


def paused(fleet):
    return ''.join(name for name in sorted(fleet.robots) if fleet.robots[name].snapshot().paused)


def test_a_paused_robot_hands_its_tasks_over_but_keeps_its_load():
    fleet = fleet_of({'a': 0, 'b': 20})
    fleet.add_tasks([task('box', (1, 0), (-30, 0)), task('later', (-30, 1))])
    assert fleet.run(9, lambda: fleet.bodies['a'].pose.x < -2)
    assert fleet.pause('a') == (('a', 'b'), ())
    pose = fleet.bodies['a'].pose
    reaches(fleet, 'b', 'later', 'done', ['b'])
    assert fleet.status('box', 'b').reason == 'a has the load, but it is paused'
    assert (fleet.bodies['a'].pose, fleet.robots['a'].state) == (pose, RobotState.PAUSED)
    assert not fleet.robots['a'].warnings
    fleet.resume('a')
    reaches(fleet, 'b', 'box', 'done', ['a'])


def test_work_at_a_stop_is_finished_before_a_pause_and_the_task_in_hand_before_a_drain():
    fleet = fleet_of({'a': 0})
    fleet.add_tasks([task(f't{x}', (x, 0), work=2) for x in (1, 9, 12)])
    assert fleet.run(9, lambda: fleet.bodies['a'].job)
    fleet.pause()
    fleet.run(9)
    assert [deed.act for deed in fleet.log] == ['began', 'finished']
    fleet.resume()
    assert fleet.run(9, lambda: fleet.bodies['a'].pose.x > 3)
    fleet.drain('a')
    fleet.run(15)
    assert [status.state for status in fleet.tasks()] == ['done', 'done', 'waiting']
    assert 'a: it is drained' in fleet.status('t12').reason
    fleet.resume()
    reaches(fleet, 'a', 't12', 'done')


def test_a_pause_outlives_restarts_and_reaches_robots_that_were_away_or_are_new():
    fleet = fleet_of({'a': 0, 'b': 5, 'c': 9}, 'mesh')
    fleet.add_task(task('job', (40, 0)), 'c')
    fleet.kill('c')
    assert fleet.pause() == (('a', 'b'), ('c',))
    fleet.kill('a')
    fleet.restart('b')
    fleet.run(3)
    fleet.restart('c')
    fleet.add_robot('d', 0, 0)
    fleet.run(9)
    assert paused(fleet) == 'bcd' and not any(body.driven for body in fleet.bodies.values())
    assert fleet.resume('d', robot='b') == (('b',), ('a', 'c', 'd'))
    fleet.restart('a')
    assert fleet.run(9, lambda: paused(fleet) == 'abc')
    fleet.run(3)
    assert all('control lines' not in facts for facts in fleet._team.mates['a'].members.values())


def test_a_resume_undoes_only_the_pauses_that_it_knew_of_whatever_the_clocks_say():
    fleet = fleet_of({'a': 0, 'b': 5})
    fleet.set_clock('b', 9999)
    fleet.partition('b')
    for _ in range(3):
        fleet.pause(robot='b')
        fleet.resume(robot='b')
    fleet.pause(robot='a')
    fleet.heal()
    fleet.run(5)
    assert paused(fleet) == 'ab'
    fleet.resume(robot='a')
    assert fleet.run(2, lambda: not paused(fleet))


def test_copies_agree_with_a_history_of_who_knew_what():
    rng = random.Random(0)
    for _ in range(60):
        copies = [Controls(name, Ledger(name)) for name in 'abc']
        pauses, lifts = [set(), set(), set()], [set(), set(), set()]
        for serial in range(25):
            (at, other), subject = rng.sample(range(3), 2), rng.choice([ALL, 'x', 'y'])
            robots = [subject] if subject else 'xyz'
            if (choice := rng.random()) < 0.3:
                copies[at].give(PAUSE, subject)
                pauses[at].update(itertools.product([serial], robots))
            elif choice < 0.6:
                copies[at].lift([PAUSE], subject, copies[at].lines)
                lifts[at].update(pause for pause in pauses[at] if pause[1] in robots)
            else:
                copies[at].merge(copies[other].lines)
                pauses[at] |= pauses[other]
                lifts[at] |= lifts[other]
            expected = {robot for _, robot in pauses[at] - lifts[at]}
            assert set(filter(copies[at].pauses, 'xyz')) == expected


def test_controls_are_in_the_journal(tmp_path):
    controls = Controls('a', Ledger('a', journal := Journal(tmp_path)))
    controls.give('close', 'hall')
    journal.close()
    journal = Journal(tmp_path)
    assert Controls('a', Ledger('a', journal)).closed == ('hall',)
    journal.close()


def test_a_robot_with_a_full_disk_obeys_but_does_not_confirm():
    fleet = fleet_of({'a': 0, 'b': 5})
    fleet.disks['a'].full = True
    assert (fleet.pause(), paused(fleet)) == ((('b',), ('a',)), 'ab')


def test_unknown_robots_and_zones_are_refused(ring):
    ring.add_robot('tb1', 2.5, 2.5)
    for command, name, cause in [
        (ring.pause, 'tb2', "unknown robot 'tb2'; did you mean 'tb1'"),
        (ring.resume, 'nobody', 'unknown robot'),
        (ring.close_zone, 'sout', "unknown zone 'sout'; did you mean 'south'"),
        (ring.open_zone, '', 'unknown zone'),
        (fleet_of({'a': 0}, warm=0).close_zone, 'south', 'the robots have no `site`'),
    ]:
        with pytest.raises(InputError, match=cause):
            command(name)
    assert not ring.robots['tb1'].controls.lines


def test_a_closed_zone_is_driven_round_or_else_the_task_waits_with_that_reason(ring):
    ring.add_robot('a', 2.5, 2.5, speed=2, home=(2.5, 2.5))
    body = ring.bodies['a']
    ring.close_zone('south')
    ring.add_tasks([Order('box', ['east', 'west']), Order('inside', ['middle'])])
    assert ring.run(30, lambda: is_in_south(body) or body.load) and body.load
    ring.close_zone('north')
    ring.add_task(Order('near', [(13.5, 5.5)]))
    assert not ring.run(8, lambda: body.pose.x < 11)
    assert ring.status('inside').reason == 'the zone south is closed'
    assert ring.status('box').reason == 'a has the load, but the zones north, south are closed'
    ring.cancel_task('box', unloaded=True)
    reaches(ring, 'a', 'near', 'done')  # though it cannot get home
    ring.open_zone('south')
    reaches(ring, 'a', 'inside', 'done')


def test_robots_finish_their_work_in_a_zone_that_is_closed_and_leave_by_the_nearest_way(ring):
    ring.add_robot('a', 8.5, 1.5, speed=2)
    ring.add_robot('b', 6.5, 2.5, speed=2)
    ring.add_task(Order('job', ['middle'], work=3))
    assert ring.run(9, lambda: ring.bodies['a'].job)
    ring.close_zone('south')
    assert ring.run(20, lambda: not any(map(is_in_south, ring.bodies.values())))
    assert (finished(ring, 'job'), ring.contacts) == ([('a', 0)], [])
    assert ring.bodies['b'].pose.x < 5 < 11 < ring.bodies['a'].pose.x


@pytest.mark.parametrize('ring', ['traffic'], indirect=True)
def test_cleared_floor_stays_so_when_all_restart_and_one_was_away(ring):
    for name, x in ('a', 1.5), ('b', 3.5), ('c', 13.5):
        ring.add_robot(name, x, 4.5, speed=2)
    ring.run(3)
    ring.kill('b')
    ring.kill('c')
    ring.run(8)
    assert ring.remove('c') == (('a',), ('b',))
    ring.restart('a')
    ring.restart('b')
    ring.add_task(Order('job', ['west']))
    reaches(ring, 'b', 'job', 'done', seconds=20)
    assert ring.robots['b'].snapshot().robots == ('a', 'b')
    ring.add_robot('c', 13.5, 4.5)
    assert ring.run(9, lambda: ring.robots['a'].pilot.traffic.roll.roll.voters == ('a', 'b', 'c'))
    assert not ring.run(3, lambda: 'c' not in ring.robots['a'].pilot.traffic.roll.peers)


@pytest.mark.parametrize('ring', ['traffic'], indirect=True)
def test_an_idle_robot_that_is_blocked_as_it_makes_way_stops(ring):
    robot, body = ring.add_robot('a', 2.5, 2.5), ring.bodies['a']  # on a station, so it moves off
    assert ring.run(9, lambda: body.goal) and robot.pilot.destination is None
    body._events.append(Blocked(body.goal, 'a pallet'))
    ring.run(0.2)
    assert body.goal is None
