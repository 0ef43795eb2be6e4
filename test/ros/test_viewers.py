"""Robots and a sensor over DDS, as viewers and the HTTP API show and command them."""

import contextlib
import math
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

import dcop_ros.msg as ros_types
from dcop_ros.cli.fleet_view import describe
from dcop_ros.fleet import Order
from dcop_ros.maps.sites import read_site
from dcop_ros.ros import FleetClient
from dcop_ros.ros.nodes.fleet.view_messages import site_answer, site_in
from dcop_ros.ros.nodes.missions.sensor import SensorNode
from dcop_ros.ros.runtime import LATCHED
from dcop_ros.ros.tools.fleet_markers import FleetMarkers
from dcop_ros.ros.tools.viewer import Viewer, list_robots
from support.ros import PATIENCE, ROOT, spin_until
from support.views import call, serving

SITE = ROOT / 'config' / 'maps' / 'depot_site.yaml'

pytestmark = pytest.mark.slow


def look_until(rig, viewer, tasks, condition):
    """Keep `tasks` up, as a server does, until a sighting meets a condition; give that."""
    for _ in range(10 * PATIENCE):
        rig.runtime.spin(lambda: False, 0.1)
        seen = viewer.look()
        tasks.update(seen.tasks)
        if condition(seen):
            return seen
    raise AssertionError(seen)


def test_a_site_survives_the_wire(tmp_path):
    map_path = SITE.with_name('depot.yaml')
    (tmp_path / 'mask.yaml').write_text(
        f'image: {SITE.with_name("depot.png")}\nresolution: 0.05\norigin: [3, 1, 0]\n'
        'negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25'
    )
    text = SITE.read_text().replace('map: depot.yaml', f'map: {map_path}\nkeepout: mask.yaml')
    (tmp_path / 'site.yaml').write_text(text.replace('y: 6}', 'y: 6, yaw: 1}'))
    site = read_site(tmp_path / 'site.yaml')
    back = site_in(answer := site_answer(site))
    assert back == site and site.keepout.any() and (back.keepout == site.keepout).all()
    answer.width += 1
    with pytest.raises(ValueError, match='do not fill'):
        site_in(answer)


def test_a_viewer_follows_one_robots_tasks_and_then_anothers(rig):
    given = {'site': str(SITE), 'traffic': False, 'silence': 30.0}
    robots = {name: rig.standing(name, x, **given) for name, x in (('a', 1.0), ('b', 3.6))}
    rig.client.add_all([Order(f't{n}', ['pick'], skills=['none']) for n in range(120)])
    shows = [robot._host.show for robot in robots.values()]
    assert [(show._news, show._sent[0]) for show in shows] == [(None, None)] * 2  # no cost so far
    viewer, tasks = Viewer(rig.runtime, rig.team), {}
    seen = look_until(rig, viewer, tasks, lambda s: s.current and s.site and len(tasks) == 120)
    assert seen.site == read_site(SITE) and sum(show._news is not None for show in shows) == 1
    assert describe(list_robots(rig.runtime, rig.team, PATIENCE)).splitlines()[2].split()[:4] == [
        *('b', '3.60', '11.00', '-')
    ]

    def state(name):
        return next(status.state for status in tasks.values() if status.task.name == name)

    # An event that is lost, even the last one, is made up for.
    first = robots[viewer._mirror.robot]
    rig.runtime.spin(lambda: False, 0.3)
    publisher, sent = first._host.show._events, []
    publisher.publish = sent.append
    rig.client.cancel('t1')
    spin_until(rig.runtime, lambda: any(event.status.state == 'cancelled' for event in sent))
    del publisher.publish
    look_until(rig, viewer, tasks, lambda _: state('t1') == 'cancelled')

    first.stop()
    rig.client.cancel('t2')
    seen = look_until(rig, viewer, tasks, lambda s: s.current and state('t2') == 'cancelled')
    assert {r['name']: r['state'] for r in seen.robots}[first.program.name] == 'shut down'
    assert sum(map(bool, tasks.values())) == 120


def test_a_sensor_is_shown_and_a_status_that_makes_no_sense_is_not(rig):
    given = {'name': 'mast 1', 'team': rig.team, 'x': 3.0, 'y': 4.0}
    rig.runtime.add(SensorNode(given, context=rig.runtime.context))
    publisher = rig.node.create_publisher(ros_types.RobotStatus, f'/{rig.team}/a/robot_status', 9)
    viewer = Viewer(rig.runtime, rig.team)
    look_until(rig, viewer, {}, lambda seen: seen.sensors and publisher.get_subscription_count())
    for fields in {'robot': 'b'}, {'robot': 'a', 'y': math.inf}:
        publisher.publish(ros_types.RobotStatus(**fields))
        rig.runtime.spin(lambda: False, 0.1)
    seen = viewer.look()
    assert seen.robots == []
    assert [(s['name'], s['x'], s['y'], s['awake']) for s in seen.sensors] == [
        ('mast 1', 3, 4, False)
    ]


def test_the_api_changes_a_fleet_and_rviz_is_shown_it(rig):
    rig.standing('a/1', 1.0, site=str(SITE))
    runtime, space, drawn, maps = rig.runtime, f'/{rig.team}/fleet_view', [], []
    with contextlib.ExitStack() as stack:

        def client():
            return stack.enter_context(FleetClient(rig.team, PATIENCE, context=runtime.context))

        server, address = stack.enter_context(serving(client))
        viewer, caller = Viewer(runtime, rig.team), stack.enter_context(ThreadPoolExecutor(1))
        timer = rig.node.create_timer(0.1, lambda: server.show(viewer.look()))
        stack.callback(timer.cancel)

        def api(method, path, body=None):
            answer = caller.submit(call, address, method, f'/api/{path}', body)
            spin_until(runtime, answer.done)
            return answer.result()[:2]

        def until(path, condition):
            assert any(condition(api('GET', path)[1]) for _ in range(PATIENCE * 100)), path

        name = '=a/b?{%2F} é'
        order, path = {'name': name, 'stops': ['east1', [3, 4]]}, f'tasks/{quote(name, safe="")}'
        assert api('POST', 'tasks', order) == (201, {'name': name, 'new': True})
        assert api('POST', 'tasks', order) == (200, {'name': name, 'new': False})
        status, refusal = api('POST', 'tasks', [{'stops': ['pick']}, {'stops': ['pik']}])
        assert status == 400 and "unknown place 'pik'; did you mean 'pick'?" in refusal['error']
        until('tasks', lambda tasks: [task['places'] for task in tasks] == [['east1', '']])
        assert api('PATCH', path, {'priority': 7}) == (200, {'name': name, 'priority': 7})
        until(path, lambda task: task['priority'] == 7)
        assert api('POST', 'zones/corridor/close') == (
            200,
            {'confirmed': ['a/1'], 'unconfirmed': []},
        )
        until(path, lambda task: 'corridor' in task['reason'])
        assert api('POST', 'robots/a%2F1/drain')[0] == 200
        until('robots/a%2F1', lambda robot: robot['draining'])
        for wrong in 'zones/hall/close', 'robots/z/pause', 'robots/a%2F1/clear':
            assert api('POST', wrong)[0] == 400

        FleetMarkers(runtime, rig.team, 'map')
        rig.node.create_subscription(MarkerArray, f'{space}/markers', drawn.append, 1)
        rig.node.create_subscription(OccupancyGrid, f'{space}/map', maps.append, LATCHED)
        wanted = {'agents', 'held', 'places', 'closed zones', 'targets'}
        spin_until(runtime, lambda: maps and drawn and wanted <= {m.ns for m in drawn[-1].markers})
        (at,) = (marker.pose.position for marker in drawn[-1].markers if marker.ns == 'agents')
        assert (at.x, at.y) == (1, 11) and maps[0].header.frame_id == 'map'

        assert api('POST', f'{path}/cancel') == (200, {'name': name})
        until('tasks.csv', lambda text: f"'{name},cancelled" in text.decode())
        assert api('POST', 'tasks/nothing/cancel')[0] == 404
