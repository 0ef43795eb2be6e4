"""Keeping to held floor, against the model of Nav2."""

import itertools
import math

import numpy as np
import pytest

from dcop_ros.fleet.body import Arrived, Blocked, Destination, Stretch
from dcop_ros.maps.geometry import Pose
from dcop_ros.ros.body.core.steering import Steering
from dcop_ros.ros.body.core.stretches import StretchFollower, farthest_in_line
from support.nav2_drives import ActionDrive, TopicDrive
from support.sweeps import sweep

WAYS = {
    'follow_path': lambda *seed, **model: ActionDrive(*seed, follow_path=True, **model),
    'navigate_to_pose': ActionDrive,
    'goal_pose': TopicDrive,
}
SEEDS = [*range(4), *map(sweep, range(4, 200))]
each_way = pytest.mark.parametrize('way', WAYS)


def line(*corners, spacing=0.5):
    points = [corners[0]]
    for start, end in itertools.pairwise(corners):
        count = math.ceil(math.dist(start, end) / spacing)
        points += map(tuple, np.linspace(start, end, count + 1)[1:].tolist())
    return tuple(points)


def furthest_off(track, points):
    dense = np.array(line(*points, spacing=0.01))
    return max(np.hypot(*(dense - pose[:2]).T).min() for pose in track[::2])


def grant(drive, route, ahead, seconds):
    """Hold a route up to `ahead` points before the robot, as a program would; give the holds."""
    passed, ends = 0, []
    for _ in range(round(seconds / 0.2)):
        here = drive.pose[:2]
        while passed + 2 < len(route) and (
            math.dist(here, route[passed + 2]) < math.dist(*route[passed + 1 : passed + 3])
            or math.dist(here, route[passed + 1]) < 0.1
        ):
            passed += 1
        points = route[passed + 1 : passed + 1 + ahead]
        if not ends or ends[-1] != points[-1]:
            drive.goal = Stretch((here, *points))
            ends.append(points[-1])
        drive.run(0.2)
    return ends


def sent(drive):
    return [*drive.nav2.controller.log, *drive.nav2.navigator.log]


@each_way
@pytest.mark.parametrize('seed', SEEDS)
def test_the_robot_keeps_to_a_winding_stretch_and_stops_at_its_end(way, seed):
    tolerance = (0.1, 0.25)[seed % 2]
    drive = WAYS[way](seed, delay=0.1, tolerance=tolerance)
    corners, yaw = [(0.0, 0.0)], 0.0
    for _ in range(6):
        yaw = drive.rng.choice([way for way in (-2, -1, 0, 1, 2) if abs(way - yaw) <= 2])
        length, (x, y) = drive.rng.uniform(0.8, 3), corners[-1]
        angle = yaw * math.pi / 4
        corners.append((x + length * math.cos(angle), y + length * math.sin(angle)))
    grant(drive, line(*corners, spacing=drive.rng.uniform(0.25, 1)), drive.rng.randint(3, 8), 70)
    assert math.dist(drive.pose[:2], corners[-1]) <= tolerance
    assert furthest_off(drive.track, corners) <= (0.15 if tolerance == 0.1 else 0.25)
    assert not any(isinstance(event, Blocked) for event in drive.events)
    assert way == 'goal_pose' or drive.events[-1] == Arrived(drive.goal)


@each_way
def test_a_stretch_that_grows_in_time_costs_no_stop_and_no_flood(way):
    drive = WAYS[way]()
    grant(drive, line((0, 0), (20, 0), spacing=0.25), 12, 36)
    assert drive.pose.x > 0.98 * 36 * 0.5
    assert len(sent(drive)) <= 37 and not any(goal.cancelling for goal in sent(drive))


def test_follow_path_gets_dense_poses_from_the_robot_on():
    drive = WAYS['follow_path']()
    drive.pose = Pose(0.2, 0.03)
    drive.goal = Stretch(line((0, 0), (2, 0), (2, 1)), yaw=3.0)
    drive.run(20)
    (goal,) = sent(drive)
    assert goal.content[0][:2] == (0.2, 0.03) and goal.content[-1] == (2, 1, 3)
    assert max(math.dist(a[:2], b[:2]) for a, b in itertools.pairwise(goal.content)) < 0.051
    assert drive.events == [Arrived(drive.goal)]


def test_an_extension_that_succeeds_as_the_old_path_ends_is_sent_again():
    drive = WAYS['navigate_to_pose'](tolerance=0.1)
    drive.goal = Stretch(line((0, 0), (1.2, 0)))
    drive.run(9, lambda: drive.pose.x > 0.95)
    drive.goal = Stretch((drive.pose[:2], (1.2, 0.0), (1.5, 0.0)))
    drive.run(9)
    assert [goal.status for goal in sent(drive)] == ['aborted', 'succeeded', 'succeeded']
    assert drive.pose.x >= 1.4 and drive.events == [Arrived(drive.goal)]


def test_a_new_stretch_does_not_call_the_robot_back_to_a_corner():
    follower = StretchFollower(whole=False)
    for now, here in enumerate([(0.92, 0.0), (0.93, 0.12)]):
        follower.take(Stretch((here, (1.0, 0.0), (1.0, 1.0), (1.0, 2.0 + now))), here)
        assert follower.piece(Pose(*here), now, False).end[:2] == (1, 2 + now)


@each_way
def test_a_heading_given_later_is_turned_to(way):
    drive = WAYS[way]()
    for yaw in None, 2.0:
        drive.goal = Stretch((drive.pose[:2], (1.0, 0.0)), yaw)
        drive.run(8)
    assert abs(drive.pose.yaw - 2) <= 0.25


@each_way
def test_if_our_node_dies_the_robot_stops_within_what_it_held(way):
    drive = WAYS[way]()
    ends = grant(drive, line((0, 0), (20, 0)), 5, 6)
    drive.alive = False
    drive.run(30)
    assert ends[-1][0] - 1 < drive.pose.x <= ends[-1][0]


@pytest.mark.parametrize('phase', range(5))
@pytest.mark.parametrize(
    ('way', 'overrun'), [('follow_path', 0.15), ('navigate_to_pose', 0.15), ('goal_pose', 0.65)]
)
def test_a_stretch_that_is_cut_to_nothing_stops_the_robot(way, overrun, phase):
    drive = WAYS[way]()
    drive.goal = Stretch(line((0, 0), (9, 0)))
    drive.run(3 + 0.2 * phase)
    drive.goal, cut = Stretch((drive.pose[:2],)), drive.pose.x
    drive.run(10)
    assert max(pose.x for pose in drive.track) <= cut + overrun
    assert way == 'goal_pose' or drive.events == [Arrived(drive.goal)]


@pytest.mark.parametrize('way', ['follow_path', 'navigate_to_pose'])
def test_another_way_to_the_same_end_is_taken_at_once(way):
    drive = WAYS[way](tolerance=0.1)
    drive.goal = Stretch(line((0, 0), (5, 0)))
    drive.run(2)
    count, x = len(drive.track), drive.pose.x
    drive.goal = Stretch(line((x, 0), (x + 0.5, 0), (x + 0.5, 1), (5, 1), (5, 0)))
    drive.run(40)
    assert furthest_off(drive.track[count:], drive.goal.points) <= 0.15
    assert drive.events == [Arrived(drive.goal)]


@pytest.mark.parametrize('humble', [False, True])
def test_a_person_in_the_way_is_blocked_and_a_new_stretch_is_a_new_try(humble):
    drive = WAYS['follow_path'](humble=humble)
    drive.goal = Stretch(line((0, 0), (5, 0)))
    drive.run(2)
    drive.nav2.obstructed = True
    assert drive.run(2, lambda: drive.events)
    assert drive.events[0].goal is drive.goal and 'Nav2 ended' in drive.events[0].cause
    drive.run(1)
    drive.nav2.obstructed, stood = False, drive.pose
    drive.run(3)
    assert drive.pose == stood
    drive.goal = Stretch(line(stood[:2], (5, 0)))
    drive.run(15)
    assert drive.events[1:] == [Arrived(drive.goal)]


def test_the_progress_checker_is_not_held_against_a_robot_that_we_keep_turning_round():
    drive = WAYS['follow_path']()
    for turn in range(7):
        drive.goal = Stretch(line(drive.pose[:2], (3.0 * (-1) ** turn, 0.0)))
        drive.run(1.6 if turn else 0.2)
    drive.nav2.speed = 0.2
    drive.run(30)
    assert any(goal.code == 105 for goal in sent(drive))
    assert drive.events == [Arrived(drive.goal)]


@each_way
def test_a_robot_that_is_carried_off_its_stretch_is_stopped(way):
    drive = WAYS[way]()
    drive.goal = Stretch(line((0, 0), (9, 0)))
    drive.run(2)
    drive.pose = drive.pose._replace(y=2.0)
    drive.run(20)
    (event,) = drive.events
    assert 'strayed' in event.cause and drive.pose.y > 1.5


def test_the_controller_alone_is_enough():
    drive = WAYS['follow_path']()
    drive.client.navigate.ready = False
    drive.run(1)
    assert not drive.client.trouble


def test_the_two_actions_never_run_together():
    drive = ActionDrive(delay=0.3)
    for turn in range(40):
        drive.client.follow.ready = turn >= 3  # the controller is seen later than the navigator
        place = (drive.pose.x + 3, 0.0)
        drive.goal = Destination(place) if turn % 2 else Stretch(line(drive.pose[:2], place))
        drive.run(drive.rng.choice([0.2, 0.6, 2]))
    assert len(drive.nav2.controller.log) > 5 and not drive.nav2.ran_together
    assert not drive.events


@pytest.mark.parametrize('fault', ['inactive', 'crash'])
def test_following_goes_on_after_nav2_was_away(fault):
    drive = WAYS['follow_path']()
    drive.goal = Stretch(line((0, 0), (3, 0), (3, 3)))
    drive.run(8)
    drive.crash() if fault == 'crash' else drive.nav2.activate(False)
    drive.run(8)
    assert 'follow_path' in drive.client.trouble
    drive.down = False
    drive.nav2.activate()
    drive.run(20)
    assert drive.events == [Arrived(drive.goal)] and not drive.client.trouble
    assert furthest_off(drive.track, drive.goal.points) <= 0.15


@pytest.mark.parametrize(
    ('points', 'last'),
    [
        ([(0, 0)], 0),
        (line((0, 0), (3, 0)), 6),
        (line((0, 0), (1, 0), (1, 1)), 2),
        ([(0, 0), (1, 0.04), (2, -0.04), (3, 0), (4, 0)], 1),
        ([(0, 0), (1, 0.02), (2, -0.02), (3, 0), (4, 0)], 4),
        ([(0, 0), (2, 0), (2, 0.01), (1, 0.01)], 2),
    ],
)
def test_the_farthest_point_in_line(points, last):
    assert farthest_in_line(points) == last


def test_a_hairpin_is_not_skipped_by_a_robot_that_is_nearer_its_far_side():
    follower = StretchFollower(whole=False)
    follower.take(Stretch(line((0, 0), (3, 0), (3, 0.25), (0, 0.25))), (0.5, 0.15))
    assert follower.piece(Pose(0.5, 0.15), 0, False).end[:2] == (3, 0)


def test_a_near_corner_is_not_skipped_before_its_goal_has_been_repeated():
    steering, pose = Steering(0.5, lambda *_: 0.0), Pose(0.0, 0.0)
    stretch = Stretch(((0.0, 0.0), (0.45, 0.0), (0.45, 3.0)))
    goals = {n / 5: steering.drive(stretch, pose, n / 5, True) for n in range(15)}
    sent = {now: goal[0][:2] for now, goal in goals.items() if goal}
    assert sent == {0.0: (0.45, 0.0), 2.6: (0.45, 3.0)}
