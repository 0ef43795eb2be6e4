"""`dcop task` and `dcop status` against robots on simulated time, or with a full disk."""

import argparse
from datetime import datetime, timezone

import pytest
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.parameter import Parameter
from rosgraph_msgs.msg import Clock

from dcop_ros import InputError
from dcop_ros.cli.task_add import _timed
from dcop_ros.ros.nodes.fleet.messages import time_message
from dcop_ros.ros.nodes.fleet.robot import RobotNode
from dcop_ros.ros.tools.survey import survey
from support.fleets import task
from support.ros import PATIENCE, spin_until


@pytest.mark.slow
def test_windows_follow_simulated_time_and_the_status_says_what_a_robot_does(rig):
    clock, space = Clock(clock=time_message(100)), rig.node.get_namespace()
    ticker = Node('ticker', namespace=space, context=rig.runtime.context)
    publisher = ticker.create_publisher(Clock, 'clock', 1)

    def tick():
        clock.clock = time_message(clock.clock.sec + clock.clock.nanosec / 1e9 + 0.2)
        publisher.publish(clock)

    ticker.create_timer(0.1, tick)
    rig.runtime.add(ticker)
    rig.stand()
    rig.node.create_subscription(PoseStamped, 'goal_pose', lambda _: None, 10)
    given = {'name': 'r', 'team': rig.team, 'state_dir': str(rig.folder), 'navigation': 'topic'}
    robot = RobotNode(
        given | {'stale': 600.0},
        namespace=space,
        context=rig.runtime.context,
        cli_args=['--ros-args', '-r', f'/clock:={space}/clock'],
        parameter_overrides=[Parameter('use_sim_time', value=True)],
    )
    rig.runtime.add(robot)
    spin_until(rig.runtime, lambda: robot.program.clock.time > 100)
    words = ['--x', '1', '--y', '1', '--work', '500', '--earliest', '2', '--latest', '600']
    assert rig.dcop('add', '--name', 'job', *words)['new']
    job = rig.until(lambda tasks: len(tasks['job']['history']) == 2)['job']
    added, started = (event['time'] for event in job['history'])
    assert 102 < job['earliest'] <= min(added + 2, started)
    assert job['latest'] == pytest.approx(job['earliest'] + 598)
    assert survey(rig.runtime, rig.team, PATIENCE)['members'][0]['summary'] == 'working on job'


def test_times_are_read_against_the_fleets_clock():
    def window(earliest, latest, clock):
        args = argparse.Namespace(earliest=earliest, latest=latest)
        return _timed(task('job', (0, 0)), args, lambda: clock)[4:6]

    noon = datetime(2030, 1, 31, 12, tzinfo=timezone.utc).timestamp()
    assert window('0', '60', (0.0, True)) == (0, 60)
    assert window('5', '2030-01-31T12:00Z', (1.8e9, False)) == (1.8e9 + 5, noon)
    for latest, cause in [
        ('2030-01-31T12:00', 'simulated time'),
        ('-60', 'before the start'),
        ('3e9', '2038'),
        ('nan', 'expected seconds'),
        ('soon', 'expected seconds'),
    ]:
        with pytest.raises(InputError, match=f'--latest: .*{cause}'):
            window(None, latest, (50.0, True))


def test_a_task_is_added_if_any_robot_can_save_it(rig):
    robots = [rig.robot(name=name, state_dir=str(rig.folder / name)) for name in 'ab']
    long = {'skills': tuple(letter * 100 for letter in 'abcdefgh')}

    def fill(robot):
        """Let SQLite's file grow no more, and use up the room in it."""
        robot._journal._database.execute('PRAGMA max_page_count = 1')
        for number in range(999):
            robot.program.ledger.remember(str(number), 'x' * 200)
            if robot.program.ledger.trouble:
                return

    fill(robots[0])
    spin_until(rig.runtime, lambda: len(robots[0].program.controls.robots) == 2)
    assert rig.client.add(task('saved by b', (1, 1), **long)).new
    fill(robots[1])
    with pytest.raises(InputError, match='database or disk is full'):
        rig.client.add(task('saved by none', (1, 1), **long))
    assert [status.task.name for status in rig.client.tasks()] == ['saved by b']
