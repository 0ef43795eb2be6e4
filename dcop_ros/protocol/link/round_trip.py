"""The measured round trip of a link.

A packet that wants an answer carries the sender's clock. The next packet back returns it, plus
the time for which it was held. So neither repeats nor late acknowledgements spoil a sample.
"""

from collections import deque

_TICKS = 10_000  # of a stamp in a second
_WRAP = 2**32
_LONGEST = 2.5  # seconds; a longer sample is a straggler's
_QUEUED = 0.05  # seconds of queueing that are tolerated on top of the shortest round trip
_DRAINED = 5  # a sample so many times below the mean shows that a queue has gone


class RoundTrip:
    """`mean` and `spread` are smoothed as in TCP. All are 0 until the first sample."""

    def __init__(self) -> None:
        self.mean = 0.0
        self.spread = 0.0
        self.queueing = False
        """Whether every recent packet took long, as when a radio is given too much to send."""
        self._least = 0.0
        self._recent: deque[float] = deque(maxlen=4)
        self._to_echo: tuple[int, float] | None = None

    @staticmethod
    def stamp(now: float) -> int:
        """Give the stamp of a packet sent now. It is never 0, which stands for none."""
        return int(now * _TICKS) % _WRAP or 1

    def echo(self, now: float) -> int:
        """Give the echo for a packet sent now, or 0."""
        if self._to_echo is None:
            return 0
        (stamp, arrived), self._to_echo = self._to_echo, None
        return (stamp + int((now - arrived) * _TICKS)) % _WRAP

    def hear(self, stamp: int, echo: int, now: float) -> float:
        """Take the two fields of a packet; give the round trip that they show, or 0."""
        if stamp:
            self._to_echo = (stamp, now)
        if echo and (sample := (self.stamp(now) + 1 - echo) % _WRAP / _TICKS) <= _LONGEST:
            if not self.mean:
                self.mean, self.spread, self._least = sample, sample / 4, sample
            elif _DRAINED * sample < self.mean:  # or a loss would cost the old queue's length
                self.mean, self.spread = 2 * sample, sample
            error = min(sample - self.mean, self.mean + _QUEUED)  # one straggler counts for little
            self.mean += error / 8
            self.spread += (abs(error) - self.spread) / 4
            # It creeps up, so that a route that has become longer is not taken for a queue.
            self._least = min(sample, self._least + (sample - self._least) / 1024)
            self._recent.append(sample)
            self.queueing = min(self._recent) > 2 * self._least + _QUEUED
            return sample
        return 0.0
