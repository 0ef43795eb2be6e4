"""`robot` and `dcop task` over DDS, with bodies that are no part of the product."""

import math
import signal

import pytest
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid

from dcop_ros import InputError
from dcop_ros.action import Work
from dcop_ros.fleet import Task
from dcop_ros.ros.runtime import LATCHED
from support.bodies import Bodies, squares_of_scan, squares_of_text
from support.rig import SCAN
from support.ros import PATIENCE, ROOT, spin_until
from support.sweeps import sweep

MAP = ROOT / 'config' / 'maps' / 'warehouse.map'


def task(name, *stops, **details):
    return Task(name, stops, 1000.0, **details)


def warehouse():
    starts = [(1.25, 1.25), (13.25, 1.25), (1.25, 4.25)]
    places = [(5.25, 1.25), (8.25, 4.25), (4.25, 4.25)]
    return starts, places, (squares_of_text(MAP), 0.5), {'map': MAP, 'cell': 0.5}


def turtlebot3_world():
    if not SCAN.exists():
        pytest.skip('the scanned map is not ours to ship, and is not beside the checkout')
    starts, places = [(-2, -0.5), (2, 0.5), (-0.5, 1.8)], [(-0.5, -1.7), (-1.7, 0.9), (1.7, -1.0)]
    return starts, places, (squares_of_scan(SCAN, 0.25), 0.25), {'map': SCAN}


@pytest.mark.parametrize('site', [warehouse, sweep(turtlebot3_world)])
def test_a_fleet_finishes_its_tasks_while_one_jams_one_dies_and_one_joins(rig, site):
    starts, places, floor, options = site()
    bodies = Bodies(rig.node, rig.folder, dict(zip('abc', starts)), *floor)
    options |= {'speed': 2, 'patience': 4, 'stale': 30}
    skills = {'near_a': ('arm',), 'near_b': ('lift',), 'far': ()}  # so that both must set out
    rig.spawn('a', navigation='topic', skills='[arm]', **options)
    rig.spawn('b', navigation='topic', skills='[lift]', **options)
    (x, y), places = places[0], dict(zip(['near_a', 'near_b', 'far'], places))
    bodies.jammed.add('a')
    words = ['--name', 'near_a', '--x', str(x), '--y', str(y), '--skills', 'arm']
    assert rig.dcop('add', *words)['new']
    for name in 'near_b', 'far':
        assert rig.client.add(task(name, places[name], skills=skills[name])).new
    rig.client.add(task('crane', starts[2], skills=('crane',)))
    spin_until(rig.runtime, lambda: bodies.goals['a'] and bodies.goals['b'])
    rig.processes['b'].kill()
    rig.spawn('c', navigation='topic', skills='[arm,lift]', **options)
    tasks = rig.until(lambda tasks: [t['state'] for t in tasks.values()].count('done') == 3)
    for name, place in places.items():
        (robot,) = tasks[name]['robots']
        assert robot != 'a' and min(math.dist(at, place) for at in bodies.tracks[robot]) <= 0.5
    setbacks = [e for t in tasks.values() for e in t['history'] if e['event'] == 'gave up']
    assert any(e['robot'] == 'a' and 'no progress' in e['text'] for e in setbacks)
    assert tasks['crane']['reason'].startswith('no robot has the skill crane')
    assert not rig.client.add(task('near_a', (x, y), skills=('arm',))).new  # both know it
    count = len(bodies.goals['c'])
    ends = [*starts[1:], (x, y)]  # not where `a` stands, which could do it without moving
    last = max(ends, key=lambda at: math.dist(at, bodies.tracks['c'][-1]))
    rig.client.add(task('last', last))
    rig.processes['a'].kill()
    spin_until(rig.runtime, lambda: len(bodies.goals['c']) > count)
    rig.processes['c'].send_signal(signal.SIGTERM)
    spin_until(rig.runtime, lambda: bodies.goals['c'][-1].pose.position.x != last[0])
    stop = bodies.goals['c'][-1].pose.position
    assert (stop.x, stop.y) in bodies.tracks['c']  # in the map's frame, not the odometry's
    assert rig.processes['c'].wait(PATIENCE) == 0
    rig.spawn('c', navigation='topic', **options)  # alone, from its journal
    assert {entry['name'] for entry in rig.dcop('list')} == {*places, 'crane', 'last'}


def test_a_frame_is_never_guessed_and_a_goal_is_repeated_until_the_robot_moves(rig):
    odometry, goals = rig.stand('odom'), []
    rig.robot(navigation='topic')
    rig.client.add(task('job', (1.0, 5.0)))
    rig.until(lambda tasks: "its frame is 'odom', not 'map'" in tasks['job']['reason'])
    odometry.header.frame_id = 'map'
    rig.until(lambda tasks: 'nothing listens to goal_pose' in tasks['job']['reason'])
    rig.node.create_subscription(PoseStamped, 'goal_pose', goals.append, 10)
    spin_until(rig.runtime, lambda: len(goals) >= 2)
    assert goals[1].pose.orientation.z == pytest.approx(math.sin(math.pi / 4))
    with pytest.raises(InputError, match='other details'):
        rig.client.add(task('job', (2.0, 5.0)))
    rig.client.cancel('job')
    spin_until(rig.runtime, lambda: goals[-1].pose.position.y == 1)


def test_the_users_node_does_the_work_on_a_map_from_the_topic(rig):
    rig.stand()
    rig.node.create_subscription(PoseStamped, 'goal_pose', lambda _: None, 10)
    grid = OccupancyGrid(data=[100 * (column == 30) for _ in range(40) for column in range(50)])
    grid.header.frame_id, info = 'map', grid.info
    info.width, info.height, info.resolution = 50, 40, 0.1
    rig.node.create_publisher(OccupancyGrid, 'map', LATCHED).publish(grid)
    rig.robot(navigation='topic', hook=True, patience=1.0 * PATIENCE)
    jobs = rig.serve(Work, 'work')
    rig.client.add(task('box', (1.0, 1.0), (1.2, 1.0)))
    rig.client.add(task('walled', (4.0, 1.0)))
    for stop, success in enumerate([True, False]):
        spin_until(rig.runtime, lambda stop=stop: len(jobs) > stop)
        handle, result = jobs[stop]
        assert (handle.request.task.name, handle.request.stop) == ('box', stop)
        handle.succeed()
        result.set_result(Work.Result(success=success, message='the shelf is full'))
    rig.until(lambda tasks: tasks['box']['history'][-1]['text'] == 'the shelf is full')
    rig.until(lambda tasks: tasks['walled']['reason'] == 'unreachable')


def test_the_pose_comes_from_tf2(rig):
    tf2_ros = pytest.importorskip('tf2_ros')
    rig.stand('odom')
    goals, links = [], [TransformStamped(child_frame_id=name) for name in ('odom', 'base_link')]
    for link, parent, x in zip(links, ('map', 'odom'), (5.0, 1.0)):
        link.header.frame_id, link.transform.translation.x = parent, x
    rig.broadcaster = tf2_ros.StaticTransformBroadcaster(rig.node)
    rig.broadcaster.sendTransform(links)
    rig.node.create_subscription(PoseStamped, 'goal_pose', goals.append, 10)
    robot = rig.robot(navigation='topic')
    rig.client.add(task('job', (9.0, 0.0)))
    spin_until(rig.runtime, lambda: goals)
    robot.stop()
    spin_until(rig.runtime, lambda: goals[-1].pose.position.x == 6)
