"""Real sensors, fed only by the test's own node, and what `dcop status` says of them."""

import json
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import BatteryState
from visualization_msgs.msg import MarkerArray

from dcop_ros import InputError
from dcop_ros.msg import MissionReading, SensorTracks, Target
from dcop_ros.ros.body.poses import pose_of
from dcop_ros.ros.names import fresh_team
from dcop_ros.ros.nodes.missions.agent import MissionNode
from dcop_ros.ros.nodes.missions.sensor import SensorNode
from dcop_ros.ros.runtime import LATCHED
from dcop_ros.ros.tools.survey import survey
from dcop_ros.scenarios.files import load_scenario
from support.ros import PATIENCE, ROOT, add_node, spin_until
from support.sensors import Hardware


def add_sensor(runtime, node, team, name, **parameters):
    hardware = Hardware(node, team, name)
    defaults = {'name': name, 'team': team, 'step': 0.1, **parameters}
    runtime.add(SensorNode(defaults, namespace=hardware.space, context=runtime.context))
    return hardware


@pytest.mark.slow
def test_separate_sensors_track_a_target_and_stand_in_for_one_whose_battery_is_flat(runtime):
    team, node, rng = fresh_team(), add_node(runtime), random.Random(1)
    places = {'m1': (0, 0), 'm2': (6, 0), 'm3': (3, 5)}
    masts = {name: Hardware(node, team, name) for name in places}
    target, flat, processes = [3, 2], set(), []

    def feed():
        for name, mast in masts.items():
            mast.see([rng.gauss(along, 0.1) for along in target])
            mast.send('battery_state', BatteryState(percentage=0.01 if name in flat else 0.8))

    def watchers():
        return {name for name, mast in masts.items() if mast.watches(*target)}

    def tracked():
        return len(watchers() - flat) == 2 == sum(bool(mast.awake) for mast in masts.values())

    node.create_timer(0.1, feed)
    try:
        for name, (x, y) in places.items():
            rules = f'-r __ns:={masts[name].space} -p name:={name} -p team:={team}'
            words = f'--ros-args {rules} -p x:={x} -p y:={y}.0 -p range:=8'.split()
            processes.append(subprocess.Popen([sys.executable, ROOT / 'scripts/sensor', *words]))
        target[:] = 2, 2
        spin_until(runtime, tracked)
        target[:] = 4, -1
        spin_until(runtime, tracked)
        flat.add(min(watchers()))
        spin_until(runtime, lambda: tracked() and masts[min(flat)].warns('reserve of 5%'))

        command = [sys.executable, '-m', 'dcop_ros.cli.main', 'status', '--team', team]
        status = subprocess.Popen([*command, '--json', '--timeout', '60'], stdout=subprocess.PIPE)
        processes.append(status)
        spin_until(runtime, lambda: status.poll() is not None)
        found = json.loads(status.communicate()[0])
        members = {member['name']: member for member in found['members']}
        assert list(members) == list(places)
        assert members[min(flat)]['values'] == {min(flat): 'sleep'}
        assert list(members['m1']['round_trip_ms']) == ['m2', 'm3']
        assert any(p.startswith(min(flat)) and 'reserve' in p for p in found['problems'])
        for process in processes:
            process.terminate()
        assert [process.wait(PATIENCE) for process in processes] == [0] * 4
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_bad_input_is_reported_at_a_limited_rate_and_the_sensor_lives_on(runtime, capfd):
    team, node = fresh_team(), add_node(runtime)
    faults = {
        'NaN or infinite': lambda mast: mast.see((math.nan, 1)),
        "its frame is 'camera', not 'map'": lambda mast: mast.see((1, 1), frame='camera'),
        'its frame is empty': lambda mast: mast.see(frame=''),
        'its stamp is stale': lambda mast: mast.see((1, 1), age=60),
        'in the future': lambda mast: mast.see((1, 1), age=-60),
        'out of range': lambda mast: mast.see((500, 1)),
        'nothing has come': lambda mast: None,
        'percentage is nan': lambda m: m.send('battery_state', BatteryState(percentage=math.nan)),
        'percentage is 255': lambda m: m.send('battery_state', BatteryState(percentage=255.0)),
    }
    masts = {
        text: add_sensor(runtime, node, f'{team}_{number}', 'mast', x=0.0, y=0.0)
        for number, text in enumerate(faults)
    }
    node.create_timer(0.05, lambda: [faults[text](mast) for text, mast in masts.items()])
    spin_until(runtime, lambda: all(mast.warns(text) for text, mast in masts.items()))
    assert not any(mast.awake for mast in masts.values())
    assert 1 <= capfd.readouterr().err.count('NaN or infinite') < 10
    faults = dict.fromkeys(faults, lambda mast: mast.see((-1, 1)))
    spin_until(runtime, lambda: all(mast.watches(-1, 1) for mast in masts.values()))


def test_detections_may_come_in_the_sensors_own_frame_and_none_is_no_fault(runtime):
    node, seen = add_node(runtime), [(2, 1)]
    mount = {'x': 10.0, 'y': 0.0, 'yaw': math.pi, 'sensor_frame': 'mast'}
    mast = add_sensor(runtime, node, fresh_team(), 'mast', **mount)
    node.create_timer(0.05, lambda: mast.see(*seen, frame='mast'))
    spin_until(runtime, lambda: mast.watches(8, -1))
    seen.clear()
    spin_until(runtime, lambda: not mast.awake and 'sees no target' in mast.diagnosis.message)
    assert mast.diagnosis.level == DiagnosticStatus.OK


def test_sensors_that_see_one_sector_find_a_target_and_publish_one_track_of_it(runtime):
    team, node, heard, drawn = fresh_team(), add_node(runtime), {}, set()
    keys = {'y': -2.0, 'sees': 'sector', 'range': 90.0, 'sectors': 3}
    masts = [add_sensor(runtime, node, team, f'm{x}', x=float(x), **keys) for x in (0, 4)]
    began = node.get_clock().now().nanoseconds / 1e9

    def place(now):
        return 6 + 0.5 * (now - began), 1.0

    def feed():
        at = place(node.get_clock().now().nanoseconds / 1e9)
        for mast in masts:
            if mast.awake and mast.aim:  # a camera that is off sends nothing
                mast.see(*[at] * (abs(mast.aim.yaw - math.pi / 3) < 0.1))

    def agreed():
        tracks = [track for message in heard.values() for track in message.tracks]
        return len(tracks) == 2 and tracks[0].id == tracks[1].id and abs(tracks[0].vx - 0.5) < 0.2

    node.create_timer(0.02, feed)
    for mast in masts:
        listen, space = node.create_subscription, mast.space
        listen(SensorTracks, f'{space}/tracks', lambda m: heard.update({m.sensor: m}), 10)
        listen(MarkerArray, f'{space}/track_markers', lambda m: drawn.update(labels(m)), 10)
    spin_until(runtime, agreed)
    stamp, (track,) = heard['m4'].stamp, heard['m4'].tracks
    assert math.dist((track.x, track.y), place(stamp.sec + stamp.nanosec / 1e9)) < 0.7
    assert np.linalg.eigvalsh(track.covariance.reshape(4, 4)).min() > 0
    spin_until(runtime, lambda: {('m4/ids', track.id), ('m4/sector', '')} <= drawn)


def labels(markers):
    return {(marker.ns, marker.text) for marker in markers.markers}


def test_the_sensor_with_more_charge_takes_the_target(runtime):
    team, node, charges = fresh_team(), add_node(runtime), {}
    masts = {
        name: add_sensor(runtime, node, team, name, x=float(x), y=0.0, need=1)
        for x, name in enumerate('ab')
    }

    def feed():
        for name, mast in masts.items():
            mast.see((2, 1))
            mast.send('battery_state', BatteryState(percentage=charges[name]))

    node.create_timer(0.05, feed)
    for full, low in 'ab', 'ba':
        charges |= {full: 0.7, low: 0.3}
        spin_until(runtime, lambda f=full, w=low: masts[f].watches(2, 1) and not masts[w].awake)


def test_mobile_sensors_drive_to_their_targets_and_never_share_a_cell(runtime, tmp_path):
    (tmp_path / 'hall.map').write_text('type octile\nheight 2\nwidth 6\nmap\n......\n......\n')
    team, node = fresh_team(), add_node(runtime)
    at, targets = {'m1': (0.5, 0.5), 'm2': (0.5, 1.5)}, [(3.5, 0.5), (2.5, 1.5)]
    keys = {'scenario': 'coverage', 'map': str(tmp_path / 'hall.map')}
    robots = {name: add_sensor(runtime, node, team, name, **keys) for name in at}
    frames = {'m1': 'odom', 'm2': 'odom'}

    def drive():
        for name, robot in robots.items():
            at[name] = robot.goal[:2] if robot.goal else at[name]
            pose = Odometry() if name == 'm1' else PoseWithCovarianceStamped()
            pose.pose.pose.position.x, pose.pose.pose.position.y = at[name]
            robot.send('odom' if name == 'm1' else 'amcl_pose', pose, frames[name])
            robot.see(*targets)
        assert len(set(at.values())) == 2

    node.create_timer(0.05, drive)
    spin_until(
        runtime, lambda: all(r.warns("frame is 'odom'", 'none yet') for r in robots.values())
    )
    assert not any(robot.goal for robot in robots.values())
    frames = dict.fromkeys(frames, 'map')
    spin_until(runtime, lambda: set(at.values()) == set(targets))


@pytest.mark.slow
def test_a_goal_is_repeated_to_a_robot_that_does_not_move(runtime, tmp_path, capfd):
    (tmp_path / 'hall.map').write_text('type octile\nheight 1\nwidth 4\nmap\n....\n')
    node, robot, goals = add_node(runtime), fresh_team(), []
    keys = {'team': robot, 'scenario': 'coverage', 'map': str(tmp_path / 'hall.map')}
    slip = ['--ros-args', '-p', 'rnage:=9']
    runtime.add(SensorNode(keys, namespace=f'/{robot}_m', cli_args=slip, context=runtime.context))
    assert "unknown parameter 'rnage'; did you mean 'range'?" in capfd.readouterr().err
    hardware, pose = Hardware(node, robot, 'm'), Odometry()
    pose.pose.pose.position.x = pose.pose.pose.position.y = 0.5
    node.create_subscription(PoseStamped, f'/{robot}_m/goal_pose', goals.append, LATCHED)
    node.create_timer(0.1, lambda: (hardware.send('odom', pose), hardware.see((2.5, 0.5))))
    spin_until(runtime, lambda: [pose_of(goal.pose) for goal in goals[-2:]] == [(1.5, 0.5, 0)] * 2)


@pytest.mark.parametrize(
    ('parameters', 'text'),
    [
        ({'x': 1.0}, 'parameter y: a fixed sensor needs it'),
        ({'scenario': 'coverage'}, 'parameter map: a sensor of coverage needs the map'),
        ({'scenario': 'task_allocation'}, 'are not sensors'),
        ({'sectors': 99}, 'parameter sectors: expected at most 8'),
        ({'sees': 'cone'}, 'parameter sees: .*sector'),
        ({'need': 0}, 'parameter need: must be from 1 to 6'),
    ],
)
def test_a_bad_parameter_is_named(runtime, parameters, text):
    with pytest.raises(InputError, match=text):
        SensorNode({'name': 'mast', **parameters}, context=runtime.context)


@pytest.mark.slow
def test_status_names_settings_that_differ_and_groups_that_no_link_joins(runtime):
    team, node = fresh_team(), add_node(runtime)
    add_sensor(runtime, node, team, 'a', x=0.0, y=0.0)
    add_sensor(runtime, node, team, 'b', x=900.0, y=0.0, sectors=6)
    problems = survey(runtime, team, PATIENCE)['problems']
    assert 'the members differ on sectors: a has 4, b has 6' in problems
    assert 'no link joins these groups: a; b' in problems
    nobody = survey(runtime, 'misspelt', 0.5)
    assert not nobody['members'] and team in nobody['other_teams']


@pytest.mark.parametrize(
    ('reading', 'text'),
    [
        (MissionReading(energy=math.nan), 'energy is not a number'),
        (MissionReading(targets=[Target(x=1.0)]), 'set names=false'),
    ],
)
def test_an_agent_of_a_simulated_mission_outlives_a_bad_reading(runtime, reading, text):
    team, node, readings = fresh_team(), add_node(runtime), [reading]
    agent = MissionNode(load_scenario('sensor_tracking'), 's1', team, context=runtime.context)
    runtime.add(agent)
    hardware = Hardware(node, team, 's1')
    node.create_timer(0.05, lambda: hardware.send(f'/{team}/s1/reading', readings[-1]))
    spin_until(runtime, lambda: hardware.warns(text))
    readings.append(MissionReading(energy=5.0))
    spin_until(runtime, lambda: agent._policy.mate.provisional == {'s1': 'sleep'})
