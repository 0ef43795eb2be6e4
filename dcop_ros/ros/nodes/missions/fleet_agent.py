"""A robot of the fleet as a mission's node: the program and the body that `robot` has."""

import math
from dataclasses import replace
from typing import Any

from rclpy.node import Node

import dcop_ros.msg as ros_types
from dcop_ros.algorithms.registry import configure
from dcop_ros.fleet import Floor, Ledger, RobotProgram
from dcop_ros.fleet.ledger.store import Store
from dcop_ros.ros.body.settings import BodySettings
from dcop_ros.ros.clocks import clock_of
from dcop_ros.ros.names import namespace, ros_name
from dcop_ros.ros.nodes.fleet.host import ProgramHost
from dcop_ros.ros.nodes.fleet.messages import task_message
from dcop_ros.ros.nodes.fleet.settings import NUMBERS
from dcop_ros.ros.nodes.missions import messages, plan
from dcop_ros.ros.nodes.missions.mission_body import MissionBody
from dcop_ros.ros.parameters import new_incarnation
from dcop_ros.scenarios import IDLE, FleetWorld, Reading, Scenario
from dcop_ros.scenarios.running.read_tasks import ReadTasks
from dcop_ros.scenarios.running.robot_agent import RobotAgent

_DISCOVERY = 2.0  # seconds of readings after which a world that serves no `work` has none


class FleetAgentNode(Node):
    """Its journal is in memory. It also tells the world what it does. `options` go to `Node`."""

    def __init__(self, scenario: Scenario, name: str, team: str, **options: Any) -> None:
        super().__init__('agent', namespace=f'{namespace(team)}/{ros_name(name)}', **options)
        assert issubclass(scenario.mission.world, FleetWorld)
        settings = scenario.mission.world.robot_settings(scenario, name)
        if settings.traffic:  # goals on a topic are followed less closely than stretches
            traffic = replace(settings.traffic, margin=NUMBERS['margin'][0])
            settings = replace(settings, traffic=traffic)
        floor, self._incarnation = Floor(scenario.grid), new_incarnation()
        solver = configure(scenario.algorithm, scenario.parameters, live=True)
        self._host = host = ProgramHost(self, team, settings, solver, on_step=self._report)
        robot = settings.robot
        whole = scenario.settings.body(name, robot.position, 0.0).battery
        # The metres of a reading's energy that it does not plan with.
        self._reserve = whole - robot.battery if whole < math.inf else 0.0
        hardware = BodySettings(
            tolerance=settings.tolerance,
            stale=max(settings.silence, plan.LEAST_STALE),
            battery_scale=1,
            charging_time=robot.battery / robot.recharge if robot.recharge else math.inf,
            hook=True,
            traffic=settings.traffic is not None,
            any_odometry=True,
        )
        self._body = MissionBody(self, hardware, host.mate.complain, floor.heading, task_message)
        ledger = Ledger(name, Store(self._incarnation % 2**31))
        program = RobotProgram(host.mate, self._body, ledger, settings, floor, host.radio)
        self._agent = RobotAgent(program, host.member, lambda: host.mate.driver.sent)
        self._tasks, self._now = ReadTasks(program, scenario.settings), clock_of(self)
        self._unserved = math.inf  # since when readings have come, but no server of `work`
        kind, qos = ros_types.MissionStatus, messages.repeated(20)
        self._statuses = self.create_publisher(kind, 'action', qos)
        beacons = f'{namespace(team)}/beacons'
        self._beacons = self.create_publisher(ros_types.MissionBeacon, beacons, qos)
        kind, qos = ros_types.MissionReading, messages.repeated(1)
        self.create_subscription(kind, 'reading', self._read, qos)
        host.start(program)

    def destroy_node(self) -> None:
        if hasattr(self, '_host'):  # rclpy also destroys a node whose making failed
            self._host.mate.close()
        if hasattr(self, '_body'):
            self._body.close()
        super().destroy_node()

    def _read(self, message: Any) -> None:
        self._agent.reporter.read(message.serial)
        served = self.count_publishers('work/_action/status')
        self._unserved = math.inf if served else min(self._unserved, self._now())
        if self._now() >= self._unserved + _DISCOVERY:
            self._follow(messages.reading_of(message))
        else:
            self._body.read(0.0, None)
        self._host.step()
        if self._beacons.get_subscription_count() and (beacon := self._beacon(message.serial)):
            self._beacons.publish(beacon)

    def _follow(self, reading: Reading) -> None:
        """Take tasks and charge from a world that offers nothing but readings."""
        charge = (reading.energy - self._reserve) / self._agent.program.settings.robot.battery
        self._body.read(min(1.0, max(0.0, charge)), self._tasks.is_over)
        if not (mate := self._host.mate).joining:
            self._tasks.follow(reading.targets, mate.members, self._now())

    def _report(self) -> None:
        if status := self._agent.report():
            self._statuses.publish(messages.status_message(status))

    def _beacon(self, serial: int) -> Any:
        program = self._agent.program
        if (pose := program.snapshot().pose) is None:
            return None
        records = [record for n in program.planner.route if (record := program.ledger.open.get(n))]
        names = [record.name for record in records]
        return ros_types.MissionBeacon(
            agent=program.name,
            serial=serial,
            x=float(pose.x),
            y=float(pose.y),
            options=[IDLE, *names],
            holding=program.planner.holds,
            targets=names,
            serving=names,
            distances=[math.dist(pose[:2], each.task.stops[each.stop]) for each in records],
            incarnation=self._incarnation,
        )
