"""A robot's body over DDS, with the model of Nav2 behind real topics and action servers."""

import math

import pytest
import rclpy
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from sensor_msgs.msg import BatteryState

from dcop_ros import InputError
from dcop_ros.action import Work
from dcop_ros.fleet import Task
from dcop_ros.fleet.body import Arrived, Blocked, Destination, Job, Stretch, Worked
from dcop_ros.maps.geometry import Pose
from dcop_ros.ros.body.poses import pose_message
from dcop_ros.ros.body.robot import RosBody
from dcop_ros.ros.body.settings import BodySettings
from dcop_ros.ros.names import fresh_team
from dcop_ros.ros.nodes.fleet.messages import task_message
from dcop_ros.ros.nodes.fleet.robot import RobotNode
from support.nav2_drives import heading
from support.nav2_model import Nav2Model, moved
from support.nav2_servers import Nav2Servers
from support.ros import spin_until

TICK = 0.05

pytestmark = pytest.mark.usefixtures('plain_executor')


@pytest.fixture
def nav2_msgs():
    pytest.importorskip('nav2_msgs.action', reason='nav2_msgs has no wheel')


class Base:
    """A differential drive that the model steers. Its time runs by its own ticks."""

    def __init__(self, runtime, *actions, space=None):
        self.runtime, self._space = runtime, space or fresh_team()
        self.node = self.add_node('base')
        self.nav2 = Nav2Model(speed=1.0, tolerance=0.1)
        self.servers = Nav2Servers(self.node, self.nav2, actions)
        self.track = [Pose(0.0, 0.0)]
        self.goal = self.job = self.senses = None
        self.events, self.complaints = [], []
        self._odometry = self.node.create_publisher(Odometry, 'odom', 10)
        self.node.create_timer(TICK, self._tick)

    def add_node(self, name):
        self.runtime.add(node := Node(name, namespace=self._space, context=self.runtime.context))
        return node

    def add_body(self, **settings):
        """Make a body, and tell it `goal` and `job` at each step as a program does."""
        node, settings = self.add_node('robot'), BodySettings(stale=60.0, **settings)
        complain = lambda *said: self.complaints.append(said)  # noqa: E731
        body = RosBody(node, settings, complain, heading, task_message)

        def step():
            self.senses = body.sense()
            self.events += body.events()
            body.drive(self.goal)
            body.work(self.job)

        node.create_timer(0.1, step)
        self.until(lambda: self.senses and self.senses.pose)
        return body

    def until(self, condition):
        spin_until(self.runtime, condition)

    def away(self, place):
        return math.dist(self.track[-1][:2], place)

    def _tick(self):
        pose = self.track[-1]
        self.track.append(
            pose := moved(pose, self.servers.step(pose, len(self.track) * TICK), TICK)
        )
        message, odometry = pose_message(self.node, pose), Odometry()
        odometry.header, odometry.pose.pose = message.header, message.pose
        self._odometry.publish(odometry)


def serve_work(base):
    """Start a server that refuses its first goal; give it, and its goals with their results."""
    jobs, answers = [], iter([GoalResponse.REJECT])

    async def execute(handle):
        jobs.append((handle, result := Future(executor=base.runtime.executor)))
        return await result

    options = {'cancel_callback': lambda _: CancelResponse.ACCEPT}
    options['goal_callback'] = lambda _: next(answers, GoalResponse.ACCEPT)
    options['callback_group'] = ReentrantCallbackGroup()
    return ActionServer(base.node, Work, 'work', execute, **options), jobs


@pytest.mark.slow
def test_work_outlives_a_restart_of_its_server_and_is_cancelled_at_the_end(runtime):
    base = Base(runtime)
    body = base.add_body(hook=True)
    base.until(lambda: 'action `work`' in base.senses.trouble)
    server, jobs = serve_work(base)
    base.job = Job(Task('box', ((0.0, 0.0),), 1.0), 0)
    base.until(lambda: jobs)
    server.destroy()
    server, jobs = serve_work(base)
    base.until(lambda: jobs)
    jobs[0][0].succeed()
    jobs[0][1].set_result(Work.Result(success=True, message='loaded'))
    base.until(lambda: base.events)
    assert base.events == [Worked(base.job, True, 'loaded')]
    base.job = Job(base.job.task, 0)
    base.until(lambda: len(jobs) == 2)
    body.stop()
    base.until(lambda: jobs[1][0].is_cancel_requested)
    assert not body.settled
    jobs[1][0].canceled()
    jobs[1][1].set_result(Work.Result())
    base.until(lambda: body.settled)
    assert len(base.events) == 1


def test_destroy_node_closes_the_action_clients_in_a_users_own_executor(tmp_path):
    rclpy.init(context=(context := rclpy.Context()))
    executor = SingleThreadedExecutor(context=context)
    try:
        given = {'name': 'r', 'team': fresh_team(), 'state_dir': str(tmp_path), 'hook': True}
        executor.add_node(node := RobotNode(given, context=context))
        executor.spin_once(0.3)
        assert any(isinstance(each, ActionClient) for each in node.waitables)
        node.destroy_node()
        assert not any(isinstance(each, ActionClient) for each in node.waitables)
    finally:
        executor.shutdown()
        context.try_shutdown()


@pytest.mark.slow
def test_a_late_base_gets_the_same_message_again_and_keeps_to_a_stretch(runtime):
    base = Base(runtime)
    base.nav2.activate(False)
    base.add_body()
    base.goal = Stretch(((0.0, 0.0), (0.5, 0.0), (1.0, 0.0), (1.0, 0.5), (1.0, 1.0)))
    began = base.node.get_clock().now().nanoseconds / 1e9
    base.until(lambda: base.nav2.navigator.refused >= 2)
    activated = base.node.get_clock().now().nanoseconds / 1e9
    base.nav2.activate()
    base.until(lambda: base.away((1, 1)) <= 0.1)
    stamp = base.nav2.navigator.log[0].stamp
    assert began <= stamp.sec + stamp.nanosec / 1e9 < activated - 0.9
    assert all(min(abs(pose.y), abs(pose.x - 1)) < 0.15 for pose in base.track)


@pytest.mark.parametrize(
    ('scale', 'readings', 'charge', 'spare'),
    [
        (0, [55.0], 0.5, 1 / 9),
        (0, [8.0, 0.9], 0.0, None),
        (100, [0.9], 0.0, None),
        (100, [55.0, 4.5], 0.0, 0.05),
        (0, [0.55, None], None, 0.0),
    ],
)
def test_the_charge_is_read_on_its_scale(runtime, capfd, scale, readings, charge, spare):
    base = Base(runtime)
    base.add_body(reserve=0.1, battery_scale=scale)
    publisher = base.node.create_publisher(BatteryState, 'battery_state', 10)
    base.until(publisher.get_subscription_count)
    for value in readings:
        status = BatteryState.POWER_SUPPLY_STATUS_FULL * (value == 55)
        message = BatteryState(percentage=value or 0.0, present=bool(value))
        message.power_supply_status, before = status, base.senses.charge
        timer = base.node.create_timer(TICK, lambda message=message: publisher.publish(message))
        base.until(lambda before=before: base.senses.charge != before or before == 0)
        timer.cancel()
    runtime.spin(lambda: False, 0.3)
    assert base.senses.charge == (charge and pytest.approx(charge))
    assert spare is None or base.senses.spare == pytest.approx(spare)
    assert base.senses.full == (readings == [55.0])
    assert capfd.readouterr().err.count('is taken to run to') == (scale == 0)


@pytest.mark.parametrize(
    ('parameters', 'text'),
    [
        ({'battery_scale': 10}, 'parameter battery_scale: must be 1, 100, or 0'),
        ({'navigation': 'acton'}, "parameter navigation: .*did you mean 'action'"),
    ],
)
def test_a_bad_parameter_is_named(runtime, parameters, text):
    with pytest.raises(InputError, match=text):
        RobotNode({'name': 'r', **parameters}, context=runtime.context)


@pytest.mark.parametrize('actions', [['navigate_to_pose'], ['navigate_to_pose', 'follow_path']])
@pytest.mark.slow
def test_a_stretch_is_extended_blocked_and_finished_by_nav2s_actions(runtime, nav2_msgs, actions):
    base = Base(runtime, *actions)
    body = base.add_body(navigation='action', traffic=True, controller='Pursuit')
    base.until(lambda: not base.senses.trouble)
    base.goal = Stretch(((0.0, 0.0), (1.0, 0.0), (2.0, 0.0)))
    base.until(lambda: base.track[-1].x > 0.3)
    base.goal = Stretch((base.track[-1][:2], (2.0, 0.0), (3.0, 0.0), (3.0, 1.0)), yaw=3.0)
    base.until(lambda: base.events and base.events[-1].goal is base.goal)
    assert base.events[-1] == Arrived(base.goal) and abs(base.track[-1].yaw - 3) <= 0.25
    assert all(min(abs(pose.y), abs(pose.x - 3)) < 0.15 for pose in base.track)
    paths = [goal.request for goal in base.nav2.controller.log]
    assert bool(paths) == ('follow_path' in actions) and not base.nav2.ran_together
    assert all((p.controller_id, p.path.header.frame_id) == ('Pursuit', 'map') for p in paths)
    base.nav2.obstructed, base.goal = True, Stretch((base.track[-1][:2], (2.0, 1.0)))
    base.until(lambda: base.events[-1].goal is base.goal)
    assert base.events[-1] == Blocked(base.goal, 'Nav2 ended the goal (something is in the way)')
    base.nav2.obstructed, base.goal = False, Destination((-30.0, 1.0))
    base.until(lambda: base.track[-1].x < 2.5)
    body.stop()
    base.until(lambda: body.settled)
    assert base.nav2.navigator.log[-1].status == 'cancelled'


@pytest.mark.slow
def test_a_robot_does_its_task_though_nav2_is_late_inactive_and_restarted(nav2_msgs, rig):
    base, place = Base(rig.runtime, 'navigate_to_pose', space=rig.node.get_namespace()), (6.0, 0.0)
    base.servers.crash()
    rig.robot()
    rig.client.add(Task('job', (place,), 1000.0))

    def until(condition):
        return rig.until(lambda tasks: condition(tasks['job']))['job']

    for metres in 1, 2:
        until(lambda task: 'no server of navigate_to_pose' in task['reason'])
        base.servers.start()
        until(lambda task: 'Nav2 is not active' in task['reason'])
        base.nav2.activate()
        base.until(lambda metres=metres: base.track[-1].x > metres)
        base.servers.crash()
    base.servers.start()  # so quickly that the server is never missed
    base.nav2.activate()
    base.until(lambda: base.track[-1].x > 3.5)
    base.nav2.activate(False)
    until(lambda task: 'Nav2 is not active' in task['reason'])
    base.nav2.activate()
    task = until(lambda task: task['state'] == 'done')
    assert base.away(place) <= 0.1
    assert not any('cannot get there' in event['text'] for event in task['history'])
