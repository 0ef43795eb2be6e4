"""Calls at times of `time.monotonic`, whatever the executor and whatever ROS time does.

An rclpy timer will not do. Under the events executor, one that is reset at every step floods the
queue with its own updates, and that executor has no guard conditions either.
"""

import contextlib
import heapq
import itertools
import math
import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidHandle

_SOON_SECONDS = 0.02


class _Clockwork:
    """The process's one timing thread."""

    def __init__(self) -> None:
        self._calls: list[tuple[float, int, Callable[[], None]]] = []
        self._ids = itertools.count()
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    def call_at(self, due: float, call: Callable[[], None]) -> None:
        """Call in the timing thread, which runs even while the executor is held up."""
        with self._changed:
            heapq.heappush(self._calls, (due, next(self._ids), call))
            if self._thread is None or not self._thread.is_alive():
                self._thread = threading.Thread(target=self._run, name='dcop alarms', daemon=True)
                self._thread.start()
            elif self._calls[0][0] == due:
                self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                wait = self._calls[0][0] - time.monotonic() if self._calls else math.inf
                if wait > 0:
                    self._changed.wait(min(wait, 3600))
                    continue
                call = heapq.heappop(self._calls)[2]
            try:
                call()
            except (InvalidHandle, RuntimeError):  # its node or context has gone meanwhile
                continue


call_at = _Clockwork().call_at


class Alarm:
    """Has a node's executor call back. After it rings, it must be told the next time anew."""

    def __init__(self, node: Any, callback: Callable[[], None]) -> None:
        self._node = node
        self._callback = callback
        self._lock = threading.Lock()
        self._due = math.inf
        self._queued_in: Any = None
        self._closed = False

    def ring_by(self, due: float) -> None:
        """Have it ring at `due` at the latest. Any thread may ask."""
        if due <= time.monotonic():
            self._queue()
        elif due < self._due:
            with self._lock:
                self._due = min(self._due, due)
            call_at(due, lambda: self._expire(due))

    def close(self) -> None:
        """Never ring again."""
        self._closed = True

    def _expire(self, due: float) -> None:
        with self._lock:
            if due != self._due:  # an earlier time took its place
                return
            self._due = math.inf
        if self._node.context.ok():
            self._queue()

    def _queue(self) -> None:
        executor = self._node.executor
        if self._closed:
            return
        if executor is None:
            self.ring_by(time.monotonic() + _SOON_SECONDS)
        elif executor is not self._queued_in:  # a node may move on from one that no longer spins
            self._queued_in = executor
            with contextlib.suppress(AttributeError):  # Jazzy's executor, once it is shut down
                executor.create_task(self._ring)

    def _ring(self) -> None:
        self._queued_in = None
        if not self._closed:
            try:
                self._callback()
            except Exception as error:
                if not self._node.context.ok():  # Ctrl-C shut it down in the middle of the call
                    return
                self._raise_from_timer(error)

    def _raise_from_timer(self, error: Exception) -> None:
        """Let an error out of the executor. One out of a task would crash the events executor."""

        def fail() -> None:
            timer.cancel()
            raise error

        steady = Clock(clock_type=ClockType.STEADY_TIME)
        timer = self._node.create_timer(_SOON_SECONDS, fail, clock=steady)
