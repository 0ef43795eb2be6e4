"""Calls one service on whichever robots of a team answer, and never waits long for one."""

import math
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

from dcop_ros.fleet.desk import FleetForbidden, FleetUnreachable
from dcop_ros.ros.names import namespace, ros_name

_PATIENCE = 1.0  # seconds after which the next robot is asked too
_AGAIN = 3.0  # and after which the same one is, since DDS can lose a first answer
_DISCOVERY = 3.0  # seconds from a node's start in which it may not know all robots yet
_GLANCE = 0.05  # seconds between two looks for new robots

Answers = Generator[Any, None, None]
Spin = Callable[[Callable[[], object], float], object]
"""Runs callbacks until a condition holds, or for some seconds."""


class Caller:
    """Every request must be safe to send twice, and to several robots."""

    def __init__(self, node: Any, team: str, spin: Spin) -> None:
        self._node, self._team, self._spin = node, team, spin
        self._born = time.monotonic()
        self._clients: dict[str, Any] = {}
        self._silent: dict[str, float] = {}  # when a robot last let it wait

    def in_turn(
        self, kind: Any, service: str, request: Any, seconds: float, knock: bool = False
    ) -> Answers:
        """Give one robot's answer after another's, or raise FleetUnreachable if none comes.

        DDS hands a request to a robot that returns, when it may undo a later one. With `knock`,
        a robot is sent it only once it has answered an empty one, which changes nothing.
        """
        end, answered = time.monotonic() + seconds, False
        calls = _Calls(request, self._spin, kind.Request() if knock else None)
        try:
            while (now := time.monotonic()) < end:
                ready = calls.due(self._servers(kind, service), now)
                for name in calls.pending(now - _PATIENCE):
                    self._silent[_robot_of(name)] = now
                if ready and len(calls.pending(now - _PATIENCE)) == len(calls.pending(now)):
                    name = min(
                        ready, key=lambda name: (self._silent.get(_robot_of(name), 0), name)
                    )
                    calls.send(name, self._clients[name], now)
                elif answered and not calls.pending(now) and now > self._born + _DISCOVERY:
                    return
                for name, answer in calls.answers():
                    self._silent.pop(_robot_of(name), None)
                    yield answer
                    answered, end = True, time.monotonic() + 1.5 * _PATIENCE
        finally:
            calls.drop()
        if not answered:
            raise FleetUnreachable(
                f'no robot has answered within {seconds:g} s; check --team, ROS_DOMAIN_ID '
                'and the discovery range',
                f'team {self._team!r}',
            )

    def at_once(self, kind: Any, service: str, request: Any, seconds: float) -> Answers:
        """Give the answers of all robots as they come, for some seconds."""
        end, calls = time.monotonic() + seconds, _Calls(request, self._spin)
        try:
            while True:
                for name in calls.due(self._servers(kind, service), now := time.monotonic()):
                    calls.send(name, self._clients[name], now)
                yield from (answer for _, answer in calls.answers())
                if time.monotonic() >= end:
                    return
        finally:
            calls.drop()

    def strangers(self, service: str, robots: Iterable[str]) -> set[str]:
        """Name, as ROS does, those besides some robots that the ROS graph lists with a service."""
        return {name.split('/')[-2] for name in self._listed(service)} - set(map(ros_name, robots))

    def _listed(self, service: str) -> list[str]:
        return [
            name
            for name, _ in self._node.get_service_names_and_types()
            if name.rsplit('/', 2)[::2] == [namespace(self._team), service]
        ]

    def _servers(self, kind: Any, service: str) -> list[str]:
        for name in (names := self._listed(service)):
            if name not in self._clients:
                try:
                    self._clients[name] = self._node.create_client(kind, name)
                except RuntimeError:
                    if os.environ.get('ROS_SECURITY_ENABLE') != 'true':
                        raise
                    raise FleetForbidden('this enclave may not call it', name) from None
        return [name for name in names if self._clients[name].service_is_ready()]


class _Calls:
    """The copies of one request that are under way."""

    def __init__(self, request: Any, spin: Spin, knock: Any = None) -> None:
        self._request, self._spin, self._knock = request, spin, knock
        self._knocks: list[Any] = []  # the futures of those
        self._sent: dict[str, float] = {}  # when last; infinity once it is answered
        self._futures: list[tuple[str, Any, Any]] = []

    def due(self, servers: list[str], now: float) -> list[str]:
        return [name for name in servers if now > self._sent.get(name, -math.inf) + _AGAIN]

    def pending(self, since: float) -> list[str]:
        return [name for name, sent in self._sent.items() if sent <= since]

    def send(self, name: str, client: Any, now: float) -> None:
        future = client.call_async(self._request if self._knock is None else self._knock)
        self._sent[name] = now
        self._futures.append((name, client, future))
        self._knocks += [future] * (self._knock is not None)

    def answers(self) -> Iterator[tuple[str, Any]]:
        self._spin(lambda: any(future.done() for *_, future in self._futures), _GLANCE)
        for call in list(self._futures):
            name, client, future = call
            if future.done() and call in self._futures:
                self.drop(name)
                if future in self._knocks:
                    self._futures.append((name, client, client.call_async(self._request)))
                    self._sent[name] = time.monotonic()
                else:
                    self._sent[name] = math.inf
                    yield name, future.result()

    def drop(self, only: str = '') -> None:
        for name, client, future in self._futures:
            if only in ('', name) and not future.done():
                client.remove_pending_request(future)
        self._futures = [call for call in self._futures if only not in ('', call[0])]


def _robot_of(service: str) -> str:
    return service.rpartition('/')[0]
