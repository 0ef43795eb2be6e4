"""What an agent announces, to whom, and when."""

import math
from collections.abc import Collection
from typing import NamedTuple

from dcop_ros.protocol.link.packet import Announcement

_LONGEST_HOLD = 0.25  # seconds from one announcement to the next


class _Issue(NamedTuple):
    whole: Announcement
    audience: frozenset[str] | None
    brief: Announcement


class Bulletin:
    """Holds a new announcement back, briefly, while neighbours try to agree on a round.

    Views built from announcements then meet however fast the world changes.
    """

    def __init__(self) -> None:
        self.issues = 0
        """How many announcements have stood."""
        self._issued = self._next = _Issue(Announcement(), None, Announcement())
        self._issued_at = -math.inf
        self._urgent: frozenset[str] | None = frozenset()

    @property
    def own(self) -> Announcement:
        """The whole announcement that stands."""
        return self._issued.whole

    @property
    def due(self) -> float:
        """When a held announcement must go."""
        return math.inf if self._next is self._issued else self._issued_at + _LONGEST_HOLD

    def to(self, peer: str) -> Announcement:
        """Give what a peer is told."""
        whole, audience, brief = self._issued
        return whole if audience is None or peer in audience else brief

    def urges(self, peer: str) -> bool:
        """Say whether a peer must be told at once what has just been released."""
        return self._urgent is None or peer in self._urgent

    def offer(
        self,
        whole: Announcement,
        audience: Collection[str] | None,
        brief: Announcement,
        urgent: Collection[str] | None = None,
    ) -> None:
        """Replace the announcement, once `release` allows. It is `urgent` for some, or all."""
        waiting = frozenset() if self._next is self._issued else self._urgent
        self._urgent = None if urgent is None or waiting is None else waiting.union(urgent)
        hearers = None if audience is None else frozenset(audience)
        issue = _Issue(whole, hearers, brief._replace(brief=True))
        self._next = self._issued if issue == self._issued else issue

    def release(self, now: float, hold: bool) -> bool:
        """Let the next announcement stand, unless it is to be held; say whether there was one."""
        if self._next is self._issued or (hold and now < self.due):
            return False
        self._issued, self._issued_at = self._next, now
        self.issues += 1
        return True
