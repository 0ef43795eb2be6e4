"""What a viewer makes of a simulated fleet: its tasks, its robots, the alarms and the figures."""

import io
import random

import numpy as np
import pytest
from PIL import Image

from dcop_ros.fleet import TaskStatus
from dcop_ros.fleet.outlook import RobotReport, SensorReport
from dcop_ros.fleet.roster import Roster
from dcop_ros.fleet.statuses import HistoryEntry
from dcop_ros.web.alarms import AlarmBoard
from dcop_ros.web.api import description
from dcop_ros.web.overview import Overview, throughput
from support.fleets import fleet_of, reaches, task
from support.ros import ROOT
from support.views import SimulatedView, call, serving

SITE = ROOT / 'config' / 'maps' / 'depot_site.yaml'


def watch(view, seconds, board=None):
    """Let time pass under a viewer's eyes; give what it sees last, and the alarms."""
    for _ in range(round(5 * seconds)):
        view.fleet.run(0.2)
        seen, tasks = view.look(), list(view.tasks.values())
        alarms = board and board.review(seen.robots, [], tasks, seen.time, seen.time)
    return seen, [(each['subjects'], each['text'], each['grave']) for each in alarms or ()]


def test_the_news_keeps_up_with_each_state_and_with_pruning():
    rng, fleet = random.Random(0), fleet_of({'a': 0, 'b': 5, 'c': 9}, keep=5)
    for number in range(110):  # more than a page, and more than are looked at in turn
        fleet.add_task(task(f'old{number}', (1, 1), skills=('none',)), 'a')
    view, states = SimulatedView(fleet), set()
    for step in range(48):
        if step % 4 == 0:
            fleet.add_task(task(f't{step}', (rng.uniform(0, 9), 1), (rng.uniform(0, 9), 2)))
        if step % 6 == 0:
            fleet.cancel_task(f'old{step}')
        if step == 24:
            fleet.kill('c')
        watch(view, 0.2)
        if step % 3:
            continue
        truth = {each.id: (each.state, each.robots, each.history) for each in fleet.tasks('a')}
        assert {key: (*each[1:3], each.history) for key, each in view.tasks.items()} == truth
        states |= {state for state, *_ in truth.values()}
    assert states == {'waiting', 'assigned', 'active', 'done', 'cancelled'}
    assert not any(each.task.name == 'old0' for each in view.tasks.values())


def test_a_reason_follows_the_team_and_a_quiet_fleet_has_no_news():
    fleet = fleet_of({'a': 0})
    fleet.add_task(task('box', (900, 0), value=1.0, skills=('lift',)))
    view, board = SimulatedView(fleet), AlarmBoard()
    assert watch(view, 9, board)[1] == []
    assert watch(view, 2, board)[1][0][:2] == (
        ['box'],
        'no robot takes it: no robot has the skill lift',
    )
    fleet.add_robot('b', 1, 0, skills=('lift',))
    watch(view, 4)
    assert list(view.tasks.values()) == fleet.tasks('a') and 'skill lift' not in str(view.tasks)
    assert not any(watch(view, 0.2)[0].tasks for _ in range(10))


def test_a_dead_robot_is_an_alarm_even_for_a_later_viewer_until_it_is_cleared():
    fleet = fleet_of({'a': (1, 11), 'b': (6, 11), 'c': (2, 7)}, site=SITE, speed=1)
    fleet.add_task(task('box', (2, 6), (13, 10), robot='c'))
    view, board = SimulatedView(fleet), AlarmBoard()
    assert fleet.run(20, lambda: fleet.bodies['c'].load)
    carrier = watch(view, 1, board)[0].robots[2]
    assert (carrier['state'], carrier['load'], carrier['goal']) == ('driving', 'box', (13, 10))
    assert carrier['path'][-1] == (13, 10) and 2 < len(carrier['path']) < 12
    fleet.kill('c')
    _, alarms = watch(view, 12, board)
    assert alarms == [
        (['c'], 'not heard; the floor there stays blocked until it is cleared', True),
        (['box'], 'c has the load, but it is not heard', True),
    ]
    dead = SimulatedView(fleet).look().robots[2]
    assert (dead['name'], dead['state']) == ('c', 'not heard')
    assert (dead['x'], dead['y']) == pytest.approx(fleet.bodies['c'].position, abs=1)
    fleet.remove('c')
    assert [robot['name'] for robot in watch(view, 2)[0].robots] == ['a', 'b']


def test_tasks_are_heard_from_one_robot_until_it_is_silent_or_cut_off():
    roster = Roster()
    for name, state, size in ('r10', 'idle', 3), ('r2', 'idle', 4), ('r1', 'joining', 4):
        roster.hear_robot(RobotReport(name, state, team_size=size), 0)
    assert [robot['name'] for robot in roster.robots(0)] == ['r1', 'r2', 'r10']
    assert [roster.informant(name, 1) for name in ('', 'r1', 'r10')] == ['r2', 'r2', 'r10']
    roster.hear_robot(RobotReport('r10', 'idle', team_size=1), 1)
    assert [roster.informant('r10', now) for now in (1.5, 2.5, 9)] == ['r2', 'r10', '']


def test_orders_an_hour_count_only_the_time_that_the_list_covers():
    def ended(state, time):
        history = HistoryEntry(0.0, 'a', 'added'), HistoryEntry(time, 'a', state)
        return TaskStatus(task('t', (0, 0)), state, [], '', history)

    few = [ended('done', 100), ended('done', 590), ended('cancelled', 500)]
    assert throughput(few, 600) == {
        'orders_an_hour': 12,
        'measured_over': 600,
        'done_by_five_minutes': [0] * 10 + [1, 1],
    }
    assert [throughput(few, now)['orders_an_hour'] for now in (30, 4000)] == [None, 1]
    pruned = [ended('done', 5000 + second) for second in range(500)]
    assert throughput(pruned, 5500)['orders_an_hour'] == 3600


def check(value, schema):
    """Raise unless an answer has exactly the described keys, with their types."""
    schemas = description()['components']['schemas']
    schema = schemas[schema['$ref'].rpartition('/')[2]] if '$ref' in schema else schema
    if 'oneOf' in schema:
        return check(value, schema['oneOf'][value is None])
    if 'enum' in schema:
        assert value in schema['enum']
        return None
    kinds = {dict: 'object', list: 'array', str: 'string', bool: 'boolean', type(None): 'null'}
    kind = kinds.get(type(value), 'integer' if type(value) is int else 'number')
    assert kind in schema['type'] or (kind == 'integer' and 'number' in schema['type'])
    if kind == 'object' and 'properties' in schema:
        assert value.keys() == schema['properties'].keys()
        for key in value:
            check(value[key], schema['properties'][key])
    for item in value if kind == 'array' else ():
        check(item, schema['items'])
    return None


def test_the_description_has_each_route_and_each_key_of_each_answer():
    fleet, paths = fleet_of({'a': (1, 11), 'b': (6, 11)}, site=SITE), description()['paths']
    fleet.add_task(task('a', (2, 6), (13, 10)))
    reaches(fleet, 'a', 'a', 'active')
    view = SimulatedView(fleet)
    view.roster.hear_sensor(SensorReport('s', 1, 2, targets=(('t', 3, 4),)), fleet.now)
    view.roster.hear_sensor(SensorReport('silent', 1, 2), -9)
    with serving() as (server, address):
        routes = {(r.method.lower(), r.resource.canonical) for r in server._app.router.routes()}
        described = {
            (m, path) for path in paths for m in paths[path].keys() & {'get', 'post', 'patch'}
        }
        assert described == {r for r in routes if r[1].startswith('/api') and r[0] != 'head'}
        server.show(view.look())
        for path in [p for method, p in described if method == 'get' and p != '/api/events']:
            status, body, headers = call(address, 'GET', path.format(name='a'))
            content = paths[path]['get']['responses'][str(status)]['content']
            assert body
            if schema := content[headers.get_content_type()].get('schema'):
                check(body, schema)
        assert call(address, 'GET', '/api/robots/z').status == 404
        assert call(address, 'GET', '/api/tasks?state=done,failed').body == []
        assert "did you mean 'done'" in call(address, 'GET', '/api/tasks?state=don').body['error']


def test_the_picture_is_white_exactly_where_the_floor_is():
    site = fleet_of({'a': (1, 11)}, site=SITE, warm=0).robots['a'].settings.site
    pixels = np.array(Image.open(io.BytesIO(Overview('', False, site).picture())).convert('RGB'))
    assert ((pixels == 255).all(axis=2)[::-1] == site.raster.free).all()
