"""How much an agent may send: one *window* of bytes in each round trip, over all its links.

A radio that is given more than it carries queues packets, and all news grows old there. Held back
here instead, a notice is replaced by its successor. The window grows while it is in the way and
no queue forms, and halves when one does. Losses do not count, as a radio has them at any load.

Fresh notices go first, then repeats, then frames. Frames wait only while there are notices to
send, so large tables have a quiet radio to themselves. Answers and signs of life never wait.
"""

import math
from collections import deque
from enum import Enum

_LEAST, _MOST = 4000, 100_000  # bytes of the window
_GROWTH = 1.1  # for each round trip measured
_HEADERS = 100  # bytes that the layers below add to a packet
_CONTENDED = 1.0  # seconds for which frames give way after a fresh notice
_QUEUE = 0.015  # seconds, besides half the shortest round trip, that show a queue


class Urgency(Enum):
    """The credit, as a share of the window, that each kind of packet needs."""

    FRESH = -0.15
    REPEAT = 0.0
    FRAME = 0.2


class Pacer:
    """A token bucket. `round_trip` stands until the first is measured."""

    def __init__(self, round_trip: float) -> None:
        self._round_trip = round_trip
        self._window = float(_LEAST)
        self._credit = self._window / 4
        self._at, self._least = 0.0, math.inf
        self._excesses: deque[float] = deque(maxlen=3)
        self._contended_until = self._limited_until = self._calm_at = -math.inf
        self._measured_at = -math.inf

    def measure(self, round_trip: float, now: float) -> None:
        """Take a round trip of any link."""
        # It creeps up, so that a route that has become longer is not taken for a queue.
        least = self._least = min(round_trip, 1.001 * self._least)
        error = round_trip - self._round_trip
        self._round_trip += min(error, self._round_trip + 0.01) / 8 if self._excesses else error
        self._excesses.append(round_trip - 1.5 * least - _QUEUE)
        self._measured_at = now
        if now < self._calm_at:
            return
        if min(self._excesses) > 0:
            self._window, self._calm_at = max(_LEAST, self._window / 2), now + round_trip
        elif now < self._limited_until and self._excesses[-1] < -_QUEUE / 2:
            self._window = min(_MOST, self._window * _GROWTH)

    def queued(self, now: float) -> float:
        """Give the seconds that the latest packets all spent in a queue, while that is news."""
        seconds = min(self._excesses, default=0.0)
        return seconds if now < self._measured_at + seconds else 0.0

    def contend(self, now: float) -> None:
        """Note that there is a fresh notice to send."""
        self._contended_until = now + _CONTENDED

    def spend(self, size: int, now: float, slowdown: float = 1.0) -> None:
        """Count a packet that is sent; on a full channel, several times."""
        cost = (size + _HEADERS) * slowdown
        self._credit, self._at = max(self._balance(now) - cost, -self._window), now

    def turn(self, urgency: Urgency, now: float) -> float:
        """Say when a packet may go: `now`, or later."""
        if urgency is Urgency.FRAME and now >= self._contended_until:
            return now
        if (lacking := urgency.value * self._window - self._balance(now)) < 1:
            return now
        self._limited_until = now + 2 * self._round_trip
        return now + lacking * self._round_trip / self._window + 1e-6

    def _balance(self, now: float) -> float:
        earned = (now - self._at) * self._window / self._round_trip
        return min(self._credit + earned, self._window / 4)
