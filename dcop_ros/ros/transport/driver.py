"""Runs one member of a team on a ROS node."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

from rclpy.exceptions import InvalidHandle

from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.member import Member
from dcop_ros.protocol.members.discovery import Hello
from dcop_ros.protocol.rounds.status import Decision
from dcop_ros.ros.transport.alarms import Alarm
from dcop_ros.ros.transport.answers import AnswerTopics
from dcop_ros.ros.transport.channels import Channels
from dcop_ros.ros.transport.endpoints import Endpoints
from dcop_ros.ros.transport.health import HealthTopics
from dcop_ros.ros.transport.hellos import Hellos
from dcop_ros.ros.transport.newcomers import Newcomers

_M = TypeVar('_M', bound=Member)


class Driver(Generic[_M]):
    """Gives a member its topics and its time, on a node that may have other work too.

    Once started, it publishes the member's decision, provisional values, status and diagnostics.
    It calls `on_decision` with each new decision and `on_step` after every step. Change the member
    only within `changing`, and read more than one of its properties only under `lock`.
    """

    def __init__(
        self,
        node: Any,
        team: str,
        member: _M,
        on_decision: Callable[[Decision], None] | None = None,
        on_step: Callable[[], None] | None = None,
    ) -> None:
        self.member = member
        self.lock = threading.RLock()
        self._node = node
        self._on_decision = on_decision
        self._on_step = on_step
        self._closed = False
        self._peers: tuple[str, ...] = ()
        self._endpoints = endpoints = Endpoints(node)
        self._answers = AnswerTopics(node, endpoints, team, member)
        self._health = HealthTopics(node, endpoints, team, member)
        self._channels = Channels(node, endpoints, team, member, self._receive, self._give_up)
        self._hellos = Hellos(endpoints, team, self._hear)
        self._newcomers = Newcomers(node, team, member.name, self._welcome)
        self._alarm = Alarm(node, self._step)

    @property
    def sent(self) -> int:
        """The bytes that the member has sent, with their headers."""
        return self._channels.sent + self._hellos.sent

    @property
    def faults(self) -> list[tuple[str, str, bool]]:
        """What is wrong at present: for each fault its source, its cause, and if it is grave."""
        with self.lock:
            return self._health.logbook.faults(time.monotonic())

    def start(self) -> None:
        """Take the first step soon. On a node that is spinning, that may be at once."""
        with self.changing():
            self._follow_peers()

    @contextlib.contextmanager
    def changing(self) -> Iterator[_M]:
        """Give the member to change, from any thread; it steps afterwards."""
        with self.lock:
            try:
                yield self.member
            finally:
                self._alarm.ring_by(0.0)

    def complain(self, source: str, cause: str, grave: bool = False) -> None:
        """Report bad input, in the log at a limited rate and for a while in the diagnostics."""
        with self.lock:
            self._health.logbook.complain(source, cause, time.monotonic(), grave)

    def remark(self, source: str, text: str) -> None:
        """Report in the same way something that is no fault, but explains an idle agent."""
        with self.lock:
            self._health.logbook.remark(source, text, time.monotonic())

    def show_activity(self, text: str) -> None:
        """Show what the node is doing, for `dcop status`."""
        with self.lock:
            self._health.logbook.activity = text

    def show_settings(self, **settings: object) -> None:
        """Show settings on which the team must agree, for `dcop status` to compare."""
        with self.lock:
            self._health.settings |= settings

    def deliver_status(self, seconds: float) -> None:
        """Publish the status now, and wait a while for its subscribers to have it."""
        with self.lock:
            self._health.report(time.monotonic())
        self._health.wait_for_readers(seconds)

    def close(self) -> None:
        """Leave the team, and tell the peers so. Call it before the node is destroyed."""
        with self.lock, contextlib.suppress(InvalidHandle):  # too late: they wait for its silence
            if not self._closed:
                self._closed = True
                self._alarm.close()
                self._channels.close()
                self._endpoints.close()
                goodbyes = self.member.leave()
                if self._node.context.ok():
                    self._channels.send(goodbyes)
                    self._answers.publish()
                    if isinstance(self.member, LiveMember):
                        self._health.report_end()

    def _give_up(self) -> None:
        """Say, from the timing thread, that the executor is stuck. It may hold the lock."""
        seconds = self.member.timing.stall
        self._node.get_logger().error(
            f'the executor has not run agent {self.member.name!r} for {seconds:g} s; '
            'the team goes on without it until it does'
        )
        self._answers.publish()

    def _hear(self, hello: Hello) -> None:
        with self.lock:
            if not self._closed and isinstance(self.member, LiveMember):
                self.member.hear_hello(hello, time.monotonic())
                self._alarm.ring_by(self.member.next_step)

    def _receive(self, sender: str, data: bytes) -> None:
        with self.lock:
            if not self._closed:
                self._channels.take(sender, data, time.monotonic())
                # The alarm queues behind the packets that have arrived, so one step takes all.
                self._alarm.ring_by(self.member.next_step)

    def _step(self) -> None:
        with self.lock:
            if self._closed:
                return
            member, now = self.member, time.monotonic()
            self._channels.send(member.step(now))
            if isinstance(member, LiveMember):
                self._hellos.follow(member)
            if member.peers is not self._peers:
                self._follow_peers()
            if self._health.follow(now):  # once a second
                self._newcomers.look()
            self._channels.due = min(member.next_step, self._health.due)
            self._alarm.ring_by(self._channels.due)
            if (decision := self._answers.publish()) and self._on_decision:
                self._on_decision(decision)
            if self._on_step:
                self._on_step()

    def _follow_peers(self) -> None:
        self._peers = self.member.peers
        for peer in self._peers:
            self._channels.open(peer)
        self._newcomers.know(self._peers)

    def _welcome(self, peer: str) -> None:
        with self.changing() as member:
            if not self._closed:
                member.welcome(peer)
