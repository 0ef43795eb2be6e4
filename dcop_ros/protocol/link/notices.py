"""The latest word on a link: small state of which a newer version replaces an older.

There is one notice of each class. Each change makes a new *edition*, and a packet carries every
notice that has changed since the last edition acknowledged. So whichever packet arrives brings
the receiver fully up to date, and nothing waits for one that was lost.

A notice that is not *urgent* costs no packet: it rides on others until it is acknowledged.
"""

import math
from collections.abc import Sequence

from dcop_ros.protocol.link.sizes import message_size
from dcop_ros.protocol.messages import Message


class Notices:
    """Both directions of one link. While an urgent notice is unacknowledged, all go at `due`."""

    def __init__(self) -> None:
        self.edition = 0
        self.heard = 0
        """The peer's latest edition."""
        self.pending: tuple[Message, ...] = ()
        self.size = 0
        self.due = math.inf
        self.repeats = 0
        """How often the latest edition has been sent."""
        self.in_frames = 0
        """The last edition that was too large for a datagram, until it is acknowledged."""
        self._posted: dict[type, tuple[int, Message]] = {}
        self._acknowledged = self._urgent = 0
        self._timed: tuple[int, float] | None = None  # an urgent edition, and when it became so

    @property
    def urgent(self) -> bool:
        """Whether the peer has yet to acknowledge an urgent notice."""
        return self._urgent > self._acknowledged

    def post(self, notice: Message) -> bool:
        """Replace the notice of its class; say whether it differs."""
        known = self._posted.get(type(notice))
        if known is not None and known[1] == notice:
            return False
        self.edition += 1
        self._posted[type(notice)] = (self.edition, notice)
        self._gather(self.due)
        return True

    def urge(self, now: float) -> None:
        """Make all urgent that has been posted, unless it has been so."""
        if self.pending and self._urgent < self.edition:
            self._urgent, self.repeats, self.due = self.edition, 0, min(self.due, now)
            self._timed = self._timed or (self.edition, now)

    def acknowledged(self, edition: int, now: float) -> float | None:
        """Take the peer's word on what it has; give how long urgent news took, if that shows."""
        if edition > self._acknowledged:
            self._acknowledged = edition
            waited = 0 < self.in_frames <= edition
            self.in_frames = 0 if waited else self.in_frames
            self._gather(now if waited else self.due)
        if self._timed is None or edition < self._timed[0]:
            return None
        since, self._timed = self._timed[1], None
        return now - since

    def receive(self, edition: int, notices: Sequence[Message]) -> Sequence[Message]:
        """Give the notices of a packet, unless later ones have come."""
        if edition <= self.heard:
            return ()
        self.heard = edition
        return notices

    def _gather(self, due: float) -> None:
        posted = self._posted.values()
        self.pending = tuple([told for edition, told in posted if edition > self._acknowledged])
        self.size = sum(map(message_size, self.pending))
        self.due = due if self.urgent else math.inf
