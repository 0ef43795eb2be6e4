"""Synchronous searches on an asynchronous network.

In each cycle a variable sends one message to every neighbour, and goes on when it has one from
each. Links keep their order, so the messages need no cycle number, and a run is the same under
every schedule.
"""

from abc import abstractmethod
from collections import deque
from typing import Any

from dcop_ros.algorithms.local.anytime import Anytime
from dcop_ros.protocol.computation import Context
from dcop_ros.protocol.election import Component
from dcop_ros.protocol.messages import Envelope, Message


class Lockstep(Anytime):
    """Base of a synchronous search that may take `cycles` cycles, and `period` an assignment."""

    window = 4

    def __init__(self, context: Context, component: Component, cycles: int, period: int) -> None:
        super().__init__(context, component)
        self.cycle = 0
        self._assignments = 1 + cycles // period
        self._inboxes: dict[str, deque[Any]] = {name: deque() for name in context.view.neighbours}
        self._missing = len(self._inboxes)

    @abstractmethod
    def begin(self) -> None:
        """Send the messages of cycle 0."""

    @abstractmethod
    def step(self, heard: dict[str, Any]) -> None:
        """Take each neighbour's message of `cycle`, and send the next unless `closed`."""

    def ready(self) -> bool:
        """Say whether `cycle` has all that it needs besides the neighbours' messages."""
        return True

    def start(self) -> None:
        self.begin()
        self.search([])

    def search(self, batch: list[Envelope]) -> None:
        inboxes = self._inboxes
        for sender, _, heard in batch:
            self._missing -= not inboxes[sender]
            inboxes[sender].append(heard)
        while not self._missing and not self.closed and self.ready():
            messages = {name: inbox.popleft() for name, inbox in inboxes.items()}
            self._missing = sum(not inbox for inbox in inboxes.values())
            self.step(messages)
            self.cycle += 1

    def wind_down(self) -> None:
        if self.recorded and not self.closed:
            self.submit(last=True)

    def reach(self, value: int, share: int, settled: bool) -> None:
        """Record the next assignment, and submit a window when one is full."""
        self.record(value, share)
        last = self.halted or self.recorded >= self._assignments
        if last or self.recorded % self.window == 0:
            self.submit(last=last, settled=settled)

    def tell_all(self, message: Message) -> None:
        """Send every neighbour the same message."""
        for name in self._inboxes:
            self.context.send(name, message)
