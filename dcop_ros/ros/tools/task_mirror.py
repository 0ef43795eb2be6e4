"""A viewer's copy of a fleet's tasks, kept up from the events of one robot at a time."""

import math
import time
from functools import partial
from typing import Any

from rclpy.serialization import deserialize_message

import dcop_ros.msg as ros_types
import dcop_ros.srv as services
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.ros.names import agent_topic
from dcop_ros.ros.nodes.fleet.messages import status_of
from dcop_ros.ros.nodes.fleet.showing import KEPT_EVENTS
from dcop_ros.ros.transport.convert import UNREADABLE

_ANSWER = 3.0  # seconds after which a page is asked for again
_LAG = 3.0  # seconds for which events that a robot has sent may fail to come


class Asker:
    """Asks one robot at a time by one service, and asks again if no answer comes."""

    def __init__(self, node: Any, kind: Any) -> None:
        self._node, self._kind = node, kind
        self._clients: dict[str, Any] = {}
        self._pending: tuple[Any, Any] | None = None
        self._asked_at = -math.inf

    def ask(self, service: str, answered: Any, **fields: Any) -> None:
        """Send a request, unless one is under way. `answered` gets the response."""
        if self._pending and time.monotonic() < self._asked_at + _ANSWER:
            return
        self.drop()
        if service not in self._clients:
            self._clients[service] = self._node.create_client(self._kind, service)
        if (client := self._clients[service]).service_is_ready():
            future = client.call_async(self._kind.Request(**fields))
            self._pending, self._asked_at = (client, future), time.monotonic()
            future.add_done_callback(partial(self._answered, answered))

    def drop(self) -> None:
        """Want no answer to the request that is under way."""
        if self._pending:
            (client, future), self._pending = self._pending, None
            client.remove_pending_request(future)

    def _answered(self, answered: Any, future: Any) -> None:
        if self._pending and future is self._pending[1]:
            self._pending = None
            answered(future.result())


class TaskMirror:
    """Call `follow` several times a second, and take the `changes`."""

    def __init__(self, node: Any, team: str) -> None:
        self.robot = ''
        self.changes: dict[str, TaskStatus | None] = {}
        """By id; None for a task that has left the list."""
        self._node, self._team = node, team
        self._pages = Asker(node, services.GetTaskPage)
        self._subscription: Any = None
        self._known: set[str] = set()
        self._begin()

    @property
    def current(self) -> bool:
        """Whether it has all tasks, and hears of each change."""
        return bool(self.robot) and self._after is None

    def follow(self, robot: str, last_event: int) -> None:
        """Listen to a robot, whose status names its last event; or with no name, to none."""
        if robot != self.robot:
            self._listen(robot)
        now = time.monotonic()
        if self._serial in (None, last_event):
            self._moved_at = now
        elif now > self._moved_at + _LAG:
            self._begin()
        self._ask()

    def _listen(self, robot: str) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
        self.robot, self._subscription = robot, None
        if robot:
            topic, hear = agent_topic(self._team, robot, 'task_events'), partial(self._hear, robot)
            self._subscription = self._node.create_subscription(
                ros_types.TaskEvent, topic, hear, KEPT_EVENTS, raw=True
            )
        self._begin()

    def _begin(self) -> None:
        """Fetch all tasks anew. The old ones stand until then."""
        self._pages.drop()
        self._after: str | None = ''
        self._fresh: set[str] = set()
        self._first = 0  # all events after this one have been heard
        self._serial: int | None = None
        self._moved_at = time.monotonic()

    def _ask(self) -> None:
        if self.robot and self._after is not None:
            service = agent_topic(self._team, self.robot, 'get_task_page')
            self._pages.ask(service, self._take_page, after=self._after)

    def _hear(self, robot: str, data: bytes) -> None:
        try:
            event = deserialize_message(data, ros_types.TaskEvent)
        except UNREADABLE:
            return  # the gap is noticed
        seen = self._serial is not None and self._first - KEPT_EVENTS < event.serial <= self._first
        if robot != self.robot or seen:
            return
        if self._serial is not None and event.serial != self._serial + 1:
            self._begin()
        if self._serial is None:
            self._first = event.serial - 1
        self._serial, self._moved_at = event.serial, time.monotonic()
        self._put(event.status.id, None if event.pruned else status_of(event.status))

    def _take_page(self, page: Any) -> None:
        if self._serial is None:
            self._first = self._serial = page.last_event
        if page.last_event < self._first:  # a change after it may have gone unheard
            self._begin()
            return
        for message in page.tasks:
            if message.id not in self._fresh:
                self._put(message.id, status_of(message))
        if page.more and page.tasks:
            self._after = page.tasks[-1].id
            self._ask()
        else:
            for task in self._known - self._fresh:
                self._put(task, None)
            self._after, self._fresh = None, set()

    def _put(self, task: str, status: TaskStatus | None) -> None:
        self.changes[task] = status
        (self._known.add if status else self._known.discard)(task)
        if self._after is not None:
            self._fresh.add(task)
