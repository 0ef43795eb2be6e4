"""`dcop task`, `dcop fleet` and FleetClient against `robot` processes, some of which fall silent.

The robots have no bodies, so their tasks only wait.
"""

import csv
import io
import json
import signal
import subprocess
import sys

import pytest
from rclpy.node import Node

from dcop_ros import InputError
from dcop_ros.cli.main import main
from dcop_ros.fleet import FleetUnreachable, Order
from dcop_ros.ros import FleetClient
from dcop_ros.ros.names import agent_topic, fresh_team
from dcop_ros.srv import CommandFleet, ListOrders
from support.fleets import DEPOT
from support.ros import PATIENCE, spin_until, wait_until

TABLE = 'name;at;then;robot;priority;after\ncrate;pick;east1;b;3;\nlid;north;{};;;crate\n'


@pytest.fixture
def pair(rig):
    """Two robots that have met."""
    for name in 'ab':
        rig.spawn(name, site=DEPOT)
    wait_until(lambda: rig.client.resume().confirmed == ('a', 'b'))
    return rig


def wait_until_known(rig, robot, task):
    client = rig.node.create_client(ListOrders, agent_topic(rig.team, robot, 'list_orders'))
    spin_until(rig.runtime, client.service_is_ready)

    def known():
        future = client.call_async(ListOrders.Request(name=task))
        return rig.runtime.spin(future.done, 1) and future.result().tasks

    wait_until(known)


@pytest.mark.slow
def test_an_operators_commands(pair, capsys, tmp_path):
    def dcop(*words, code=0):
        assert main([*words, '--team', pair.team, '--timeout', str(PATIENCE)]) == code
        return capsys.readouterr()[bool(code)]

    table = tmp_path / 'orders.csv'
    table.write_text(TABLE.format('sout'))
    error = dcop('task', 'add', '--file', str(table), code=2)
    assert "orders.csv:3: task 'lid': unknown place 'sout'; did you mean 'south'?" in error
    assert not pair.client.tasks()
    table.write_text(TABLE.format('3 4'))
    assert dcop('task', 'add', '--file', str(table)) == 'added crate\nadded lid\n'
    words = '--name round --at pick --then 3 4 --then north --patrol --every 60 --earliest 600'
    assert dcop('task', 'add', *words.split()) == 'added round\n'
    assert dcop('task', 'set', 'lid', '--priority', '-2') == 'lid has the priority -2\n'
    keys = 'places', 'robot', 'priority', 'after', 'every', 'patrol'
    assert [list(map(t.get, keys)) for t in json.loads(dcop('task', 'list', '--json'))] == [
        [['pick', 'east1'], 'b', 3, '', 0, False],
        [['north', ''], '', -2, 'crate', 0, False],
        [['pick', '', 'north'], '', 0, '', 60, True],
    ]
    command = [sys.executable, '-m', 'dcop_ros.cli.main', 'task', 'watch', '--team', pair.team]
    pair.processes['watch'] = watch = subprocess.Popen(
        [*command, '--timeout', str(PATIENCE)], stdout=subprocess.PIPE, text=True
    )
    lines = (line.split()[1:3] for line in watch.stdout)
    assert [next(lines)[0] for _ in range(3)] == ['crate', 'lid', 'round']
    assert dcop('task', 'cancel', 'crate') == 'cancelled crate\n'
    assert ['crate', 'cancelled'] in lines
    watch.send_signal(signal.SIGINT)
    assert watch.communicate() and watch.returncode == 0
    assert pair.client.wait('lid', PATIENCE).state == 'failed'
    rows = csv.DictReader(io.StringIO(dcop('task', 'export')))
    assert [(row['state'], row['stops']) for row in rows] == [
        ('cancelled', 'pick; east1'),
        ('failed', 'north; 3 4'),
    ]

    wait = '--wait', str(PATIENCE)
    assert dcop('fleet', 'pause', 'b', *wait) == 'paused b; confirmed by a, b\n'
    assert "unknown zone 'hall'" in dcop('fleet', 'close', 'hall', code=2)
    robots = json.loads(dcop('fleet', 'list', '--json'))
    assert [(robot['name'], robot['paused']) for robot in robots] == [('a', False), ('b', True)]
    pair.processes['a'].kill()
    assert dcop('fleet', 'close', 'corridor', '--wait', '1').splitlines() == [
        'closed corridor; confirmed by b',
        'NOT confirmed by a; a robot that is away obeys once it hears another',
    ]
    assert 'closed: corridor' in dcop('fleet', 'list').splitlines()
    assert pair.client.clear('a') == (('b',), ())  # though this client's DDS still lists it


@pytest.mark.slow
def test_a_client_goes_to_a_robot_that_answers_and_its_late_requests_change_nothing(pair):
    first, second = pair.processes.values()
    order = Order('box', ['pick', 'north'])
    with FleetClient(pair.team, PATIENCE) as client:
        client.add(Order('early', ['pick']))
        client.set_priority('early', 1)
        wait_until(lambda: client.resume().confirmed == ('a', 'b'))
        first.send_signal(signal.SIGSTOP)  # its services stay listed, and requests wait for it
        assert client.pause(wait=0) == (('b',), ('a',))
        assert [client.add(order).new for _ in range(2)] == [True, False]
        client.set_priority('early', 2)
        client.resume(wait=0)
        with FleetClient(pair.team, PATIENCE) as other:
            other.set_priority('early', 3)
        first.send_signal(signal.SIGCONT)
        wait_until(lambda: client.close_zone('corridor').confirmed == ('a', 'b'))
        robots = pair.dcop('list', noun='fleet')
        assert [robot['paused'] for robot in robots] == [False, False]
        assert [(status.task.name, status.task.priority) for status in client.tasks()] == [
            ('early', 3),
            ('box', 0),
        ]
        # Cyclone DDS gives a process up after about as long a stop, and must find it again.
        wait_until_known(pair, 'a', 'box')
        second.kill()
        wait_until(lambda: client.status('box'))
        with pytest.raises(TimeoutError, match='has not finished'):
            client.wait('box', 0.3)
    with pytest.raises(InputError, match='closed'):
        client.tasks()


def test_a_silent_robot_that_only_the_client_has_seen_is_not_taken_to_be_paused(rig):
    rig.robot(name='b')
    topic = agent_topic(rig.team, 'a', 'command')
    stalled = Node('stalled', context=rig.runtime.context)  # no executor runs it
    stalled.create_service(CommandFleet, topic, lambda _, response: response)
    spin_until(rig.runtime, lambda: topic in dict(rig.node.get_service_names_and_types()))
    assert rig.client.pause(wait=0.2) == (('b',), ('a',))
    stalled.destroy_node()


def test_a_client_with_no_fleet_says_so_and_checks_orders_by_itself():
    with FleetClient(fresh_team(), 0.2) as client:
        with pytest.raises(FleetUnreachable, match=r'no robot has answered within 0\.2 s'):
            client.pause()
        with pytest.raises(InputError, match='a cycle: a after b after a') as refusal:
            client.add_all([Order('a', ['pick'], after='b'), Order('b', ['pick'], after='a')])
        assert refusal.value.culprit == 0


@pytest.mark.parametrize(
    ('words', 'cause'),
    [
        ('task add --at pick --x 1', 'either --at PLACE or --x X --y Y'),
        ('task add --at pick --then north south', 'give each stop its own --then'),
        ('task add --at pick --every 0', '--every: must be 1 second or more'),
        ('task add --at pick --robot=', '--robot: it is empty'),
        ('task add --file orders.csv --priority 1', 'make it a column there'),
        ('fleet pause --wait -1', '--wait: must be from 0'),
    ],
)
def test_bad_options_are_refused_before_any_robot_is_asked(words, cause, capsys):
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err
