"""One real robot of a fleet, with no world node and no list of members.

ros2 run dcop_ros robot --ros-args -r __ns:=/tb1 -p name:=tb1 -p team:=yard -p map:=yard.yaml
"""

import gc
import os
from collections.abc import Mapping, Sequence
from typing import Any

from rclpy.node import Node

from dcop_ros.fleet.floor import Floor
from dcop_ros.fleet.ledger.journal import Journal
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.program import RobotProgram
from dcop_ros.ros.body.floor import MapListener
from dcop_ros.ros.body.navigation import STOPPING
from dcop_ros.ros.body.robot import RosBody
from dcop_ros.ros.nodes.fleet import messages
from dcop_ros.ros.nodes.fleet.host import ProgramHost
from dcop_ros.ros.nodes.fleet.settings import declare_robot
from dcop_ros.ros.parameters import Declarer
from dcop_ros.ros.runtime import EXECUTOR_VARIABLE, Runtime, refuse_words, run_main


class RobotNode(Node):
    """`defaults` are values for its parameters, and `options` go to `Node`."""

    def __init__(self, defaults: Mapping[str, Any] | None = None, **options: Any) -> None:
        super().__init__('robot', **options)
        given = declare_robot(Declarer(self, defaults), self.get_namespace())
        settings, frame, floor = given.program, given.body.frame, Floor(complain=self._complain)
        robot = settings.robot
        if settings.site:
            floor.offer(settings.site.raster, given.cell, robot.radius)
        else:
            MapListener(self, self._complain, floor, given.map, frame, given.cell, robot.radius)
        self._body = RosBody(
            self, given.body, self._complain, floor.heading, messages.task_message
        )
        self._journal = journal = Journal(given.state_dir)
        if journal.warning:
            self.get_logger().error(journal.warning)
        ledger = Ledger(robot.name, journal)
        self._host = host = ProgramHost(self, given.team, settings, given.solver)
        host.mate.show_settings(frame=frame, reach=settings.rules.reach)
        self.program = RobotProgram(host.mate, self._body, ledger, settings, floor, host.radio)
        host.start(self.program)
        way = self._body.way
        self.get_logger().info(f'goals go to {way}; {len(ledger.records)} tasks in {journal.path}')

    @property
    def settled(self) -> bool:
        """Whether the servers of its actions have answered all requests."""
        return self._body.settled

    def stop(self) -> None:
        """Stop the body and its work for good. Spin until `settled` before destroying the node."""
        self._body.stop()
        self.program.stop()
        if self._host.show:
            self._host.show.stop()

    def destroy_node(self) -> None:
        if hasattr(self, 'program'):  # rclpy also destroys a node whose making failed
            if self.context.ok():
                self.stop()
            self._host.mate.close()
        if hasattr(self, '_body'):
            self._body.close()
        if hasattr(self, '_journal'):
            self._journal.close()
        super().destroy_node()

    def _complain(self, source: str, cause: str) -> None:
        self._host.mate.complain(source, cause)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one robot until SIGINT or SIGTERM, and then stop its body."""

    def body(runtime: Runtime) -> int:
        refuse_words(arguments, '-p name:=tb1 -p team:=yard')
        runtime.add(node := RobotNode(context=runtime.context))
        gc.freeze()  # a full collection over all that is loaded would hold up a round
        try:
            runtime.spin(lambda: runtime.ending)
        finally:
            node.stop()
            runtime.spin(lambda: node.settled, STOPPING)
        return 0

    # The events executor is experimental, and one node does not need its speed.
    os.environ.setdefault(EXECUTOR_VARIABLE, 'single-threaded')
    return run_main(body, arguments)
