"""Missions over real DDS, seen from outside: a client that knows only the documented topics."""

import json
import math
import signal
import subprocess
import sys

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from visualization_msgs.msg import MarkerArray

from dcop_ros.cli.main import main
from dcop_ros.fleet import Task
from dcop_ros.msg import MissionStatus, Target, TargetList
from dcop_ros.ros.names import fresh_team
from dcop_ros.ros.nodes.missions.markers import marker_message
from dcop_ros.ros.tools.client import FleetClient
from dcop_ros.scenarios import AgentShape, Area, Footprint, Frame
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.run import run_mission
from support.ros import PATIENCE, add_node, spin_until

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


@pytest.fixture
def hall(tmp_path):
    """A scenario with no tasks of its own, in which r1 must drive round a wall."""
    (tmp_path / 'hall.map').write_text(
        'type octile\nheight 3\nwidth 12\nmap\n............\n.@..........\n.@..........\n'
    )
    (tmp_path / 'robots.txt').write_text('r1 0.5 0.5\nr2 11.5 0.5\n')
    (tmp_path / 'hall.yaml').write_text(
        'mission: task_allocation\nmap: hall.map\ncell: 1\npositions: robots.txt\nspeed: 3\n'
        'first_tasks: 0\ntask_rate: 0\nwork: 0.5\npatience: 1000\nbattery: 100\n'
    )
    return tmp_path / 'hall.yaml'


def listen(node, kind, topic, qos=10):
    heard = []
    node.create_subscription(kind, topic, heard.append, qos)
    return heard


def place(pose):
    return pose.position.x, pose.position.y


def test_a_client_adds_a_task_and_sees_a_robot_get_the_goal_and_arrive(runtime, hall):
    team, client = fresh_team(), add_node(runtime)
    tasks = listen(client, TargetList, f'/{team}/tasks', LATCHED)
    maps = listen(client, OccupancyGrid, f'/{team}/map', LATCHED)
    pictures = listen(client, MarkerArray, f'/{team}/markers')
    goals = {
        r: listen(client, PoseStamped, f'/{team}/{r}/goal_pose', LATCHED) for r in ('r1', 'r2')
    }
    odometry = listen(client, Odometry, f'/{team}/r1/odom')
    actions = listen(client, MissionStatus, f'/{team}/r1/action', qos_profile_sensor_data)
    add_task = client.create_publisher(Target, f'/{team}/add_task', 10)
    options = ['--team', team, '--duration', '1000', '--processes', '1', '--json']
    with subprocess.Popen(
        [sys.executable, '-m', 'dcop_ros.cli.main', 'run', str(hall), *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as mission:
        try:
            spin_until(runtime, lambda: pictures and tasks and add_task.get_subscription_count())
            add_task.publish(Target(name='walled', x=1.5, y=0.5))
            add_task.publish(Target(name='parcel', x=2.5, y=0.5))
            spin_until(runtime, lambda: goals['r1'] and tasks[-1].targets)
            assert [(task.name, task.value) for task in tasks[-1].targets] == [('parcel', 40)]
            assert (goals['r1'][0].header.frame_id, *place(goals['r1'][0].pose)) == (
                'map',
                2.5,
                0.5,
            )
            spin_until(runtime, lambda: odometry and place(odometry[-1].pose.pose) == (2.5, 0.5))
            spin_until(runtime, lambda: maps and not tasks[-1].targets)
            operator = FleetClient(team, PATIENCE, runtime=runtime)  # as `dcop task` has it
            operator.add(Task('here', ((2.5, 0.5),), 7.0))
            operator.add(Task('never', ((5.5, 0.5),), 7.0, skills=('crane',)))
            spin_until(runtime, lambda: [task.name for task in tasks[-1].targets] == ['never'])
            operator.cancel('never')
            spin_until(runtime, lambda: not tasks[-1].targets)
            states = {status.task.name: status.state for status in operator.tasks()}
            assert states == {'parcel': 'done', 'here': 'done', 'never': 'cancelled'}
        finally:
            mission.send_signal(signal.SIGINT)
            output, log = mission.communicate(timeout=PATIENCE)
    assert max(message.pose.pose.position.y for message in odometry) > 2
    assert not goals['r2']
    assert actions[-1].bytes > 2000 and 'parcel' in [action.value for action in actions]
    assert (maps[0].info.width, maps[0].info.height, *maps[0].data[:3]) == (12, 3, 0, 100, 0)
    assert {'agents', 'targets', 'goals'} <= {m.ns for each in pictures for m in each.markers}
    assert "refused task 'walled'" in log
    figures = json.loads(output)
    assert (figures['stopped_by'], figures['tasks']['finished']) == ('interrupt', 2)
    assert figures['score']['team'] == pytest.approx(40 - 6 + 7)


def test_the_task_of_a_robot_that_gets_sigkill_is_taken_over(hall, capfd):
    (hall.parent / 'tasks.txt').write_text('job 4.5 2.5\n')
    options = (
        f'--set tasks={hall.parent}/tasks.txt --set speed=2 --duration 12 --fault kill:r1@0.6'
    )
    assert main(['run', str(hall), *options.split(), '--json']) == 0
    figures = json.loads(capfd.readouterr().out)
    assert figures['recovery_seconds'][0] > 0
    assert (figures['tasks']['finished'], figures['violations']) == (1, 0)
    assert figures['score']['team'] < 40 - 7  # r2 came the long way


def test_only_kill_is_a_fault_over_ros(capsys):
    assert main(['run', 'coverage', '--fault', 'loss:0.1@1']) == 2
    assert '--runtime sim' in capsys.readouterr().err


def test_markers_show_sectors_and_links_where_the_frame_has_them():
    recording = run_mission(load_scenario('sensor_tracking'), duration=0.5, record=True)
    frame = recording.frames[0]
    wipe, *markers = marker_message(frame, recording.area, PoseStamped().header).markers
    assert wipe.action == wipe.DELETEALL
    assert len({marker.id for marker in markers}) == len(markers)
    points = {marker.ns: [(p.x, p.y) for p in marker.points] for marker in markers}
    assert len(points['links']) == 2 * len(frame.links) > 0
    assert set(points['sectors'][::3]) == {(sector.x, sector.y) for sector in frame.sectors}
    assert math.dist(*points['sectors'][:2]) == pytest.approx(6)


def test_markers_show_true_sizes_held_floor_and_who_waits():
    agents = AgentShape('a', 1, 1, 'active'), AgentShape('b', 5, 1, 'active')
    footprints = Footprint('a', 0.3, ((1, 1), (3, 1)), 0.5, 'b'), Footprint('b', 0.4)
    frame = Frame(0, 0, agents, footprints=footprints)
    markers = marker_message(frame, Area(0, 0, 9, 9), PoseStamped().header).markers
    assert [marker.scale.x for marker in markers if marker.ns == 'agents'] == [0.6, 0.8]
    points = {marker.ns: [(p.x, p.y) for p in marker.points] for marker in markers}
    assert points['waits'] == [(1, 1), (5, 1)]
    xs, ys = zip(*points['held'])
    assert (min(xs), max(xs), min(ys), max(ys)) == pytest.approx((0.5, 3.5, 0.5, 1.5))


def test_a_world_of_many_robots_prints_nothing_but_its_figures(capfd):
    assert main(['run', 'task_allocation', '--set=agents=9', '--duration=0.5', '--json']) == 0
    assert json.loads(capfd.readouterr().out)['agents'] == 9
