"""What a robot shows to viewers: its status, the changes of tasks, and its site.

Nothing is worked out or sent while nobody listens, and no viewer can hold a robot up: each topic
keeps only its last messages.
"""

import math
import secrets
import time
from typing import Any

from rclpy.clock import Clock, ClockType

import dcop_ros.msg as ros_types
import dcop_ros.srv as services
from dcop_ros.fleet.news import TaskNews
from dcop_ros.fleet.outlook import RobotReport, report_of, site_of
from dcop_ros.fleet.program import RobotProgram
from dcop_ros.maps.sites import Site
from dcop_ros.ros.names import agent_topic
from dcop_ros.ros.nodes.fleet import messages, view_messages
from dcop_ros.ros.teammate import NodeMate
from dcop_ros.ros.transport.logbook import ROUNDS

KEPT_EVENTS = 200
HEARTBEAT = 0.95
"""Seconds after which a status is sent again; a little under five looks."""

_LOOK = 0.2  # seconds
_MOVING = 0.35  # seconds between two statuses that differ only in where things are


class RobotShow:
    """It runs on a steady clock, so that a paused simulation does not look like a dead robot."""

    def __init__(self, node: Any, team: str, program: RobotProgram, mate: NodeMate) -> None:
        self._program, self._mate = program, mate
        self._news: TaskNews | None = None
        self._serial = secrets.randbelow(10**6) * 10**9  # so that a restart shows as a jump
        self._sent: tuple[RobotReport | None, float] = (None, -math.inf)
        self._site: Site | None = None
        self._stopped = False

        def name(last: str) -> str:
            return agent_topic(team, program.name, last)

        self._statuses = node.create_publisher(ros_types.RobotStatus, name('robot_status'), 1)
        self._events = node.create_publisher(ros_types.TaskEvent, name('task_events'), KEPT_EVENTS)
        node.create_service(services.GetTaskPage, name('get_task_page'), self._give_page)
        node.create_service(services.GetSite, name('get_site'), self._give_site)
        node.create_timer(_LOOK, self._look, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def stop(self) -> None:
        """Say that the robot has been shut down, and show nothing more."""
        if not self._stopped:
            self._stopped = True
            self._send_status(time.monotonic())

    def _look(self) -> None:
        if not self._stopped:
            now = time.monotonic()
            self._send_events(now)
            if self._statuses.get_subscription_count():
                self._send_status(now)

    def _send_events(self, now: float) -> None:
        if not self._events.get_subscription_count():
            self._serial += self._news is not None  # the gap shows that changes went untold
            self._news = None
            return
        for task, status in self._task_news().poll(self._mate.members, now):
            self._serial += 1
            told = (
                messages.status_message(status) if status else ros_types.FleetOrderStatus(id=task)
            )
            event = ros_types.TaskEvent(serial=self._serial, status=told, pruned=status is None)
            self._events.publish(event)

    def _send_status(self, now: float) -> None:
        program, (before, then) = self._program, self._sent
        self._site = site_of(program, self._site)
        # A fleet works on without rounds, so a hitch in one is nothing that an operator can mend.
        faults = [each for each in self._mate.driver.faults if each[0] != ROUNDS or each[2]]
        report = report_of(program, self._mate.members, faults, self._site)
        report = report._replace(stopped=self._stopped)
        changed = before is None or report.unplaced != before.unplaced
        if changed or now >= then + (HEARTBEAT if report == before else _MOVING):
            self._sent = (report, now)
            message = view_messages.robot_message(report)
            message.stamp = messages.time_message(program.clock.time)
            message.last_event = self._serial
            self._statuses.publish(message)

    def _task_news(self) -> TaskNews:
        self._news = self._news or TaskNews(self._program, self._mate.members)
        return self._news

    def _give_page(self, request: Any, response: Any) -> Any:
        statuses, response.more = self._task_news().page(request.after)
        response.tasks = list(map(messages.status_message, statuses))
        response.last_event = self._serial
        return response

    def _give_site(self, _: Any, response: Any) -> Any:
        self._site = site_of(self._program, self._site)
        return view_messages.site_answer(self._site) if self._site else response
