"""How far an agent slows down while its channel is full.

On a channel that many share, each agent sends little, and yet all wait in one queue. Much of that
is upkeep: heartbeats, calls, answers and repeats. Those grow when packets come late, so a full
channel would stay full. Every agent sees the queue in its round trips, and stretches its waits.
"""

import math
from collections import deque

_SLOWEST = 8.0
_LONGEST_PAUSE = 3.0  # times `heartbeat` and `silence`
_QUEUE = 0.15  # seconds that a full channel adds to each of three round trips in a row
_USUAL = 0.1  # seconds of a round trip, until the shortest is known
_CREEP = 1.02  # for each round trip, so that a long way is not taken for a queue for ever
_RECOVERY = 15.0  # seconds, the time constant


class Congestion:
    """`slowdown` is 1 on a free channel. `pause` is the same for signs of life, but capped."""

    def __init__(self) -> None:
        self.slowdown = self.pause = 1.0
        self._least = _USUAL
        self._recent: deque[float] = deque(maxlen=3)
        self._at = self._calm_at = 0.0

    def measure(self, round_trip: float, now: float) -> None:
        """Take a round trip of any link."""
        self._least = min(round_trip, _CREEP * self._least)
        self._recent.append(round_trip)
        queue = min(self._recent) - self._least
        if queue > _QUEUE and now >= self._calm_at:
            self.relax(now)
            self._set(self.slowdown * (1 + queue / (2 * _QUEUE)))
            self._calm_at = now + round_trip

    def relax(self, now: float) -> None:
        """Let time pass."""
        if self.slowdown > 1:
            self._set(self.slowdown * math.exp((self._at - now) / _RECOVERY))
        self._at = now

    def _set(self, slowdown: float) -> None:
        self.slowdown = min(max(slowdown, 1.0), _SLOWEST)
        self.pause = min(self.slowdown, _LONGEST_PAUSE)
