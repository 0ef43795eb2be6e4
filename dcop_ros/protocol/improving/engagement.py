"""When an agent takes part in group moves.

They take several hops each, and pay only on a problem that stands. So an agent counts the changes
of its problem, and lets the count halve every `calm` seconds. It *engages* when little is left of
the count, no round has answered, and all its neighbours are willing; or when it is not busy and a
neighbour has engaged. It then stays so through changes and rounds, until its problem or a
neighbour's gets busy, or rounds turn out to be quick.
"""

import math
from collections.abc import Collection

from dcop_ros.protocol.improving.notices import Stand

_QUIET, _BUSY = 0.5, 3.0  # a change every `calm` keeps the count at 2
_SAME_NEWS = 0.25  # of `calm`: changes this close together count once
_GRACE = 2  # times `calm`, for which an engaged agent goes on beside one that is not willing
_NEED = 3  # times `calm`: with no value and no move for so long, it asks its beliefs for one


class Engagement:
    """`update` gives the agent's stand, and is next due at `due`."""

    def __init__(self, calm: float) -> None:
        self.engaged = False
        self.due = math.inf
        self._calm = calm
        self._count, self._counted_at = 0.0, -math.inf
        self._lonely_since = self._needy_since = math.inf
        self._shunned = self._stuck = False

    def changed(self, now: float) -> None:
        """Note that its problem has changed, or that a round no longer answers it."""
        if now - self._counted_at > _SAME_NEWS * self._calm:
            self._count, self._counted_at = self._level(now) + 1, now
        self._stuck, self._needy_since = False, math.inf
        self.engaged &= self._count <= _BUSY

    def progressed(self) -> None:
        """Note that a move has changed some value nearby."""
        self._needy_since = math.inf

    def update(self, now: float, others: Collection[int], answered: bool, in_need: bool) -> Stand:
        """Take the stands of its neighbours, and whether a variable has no value."""
        calm, count = self._calm, self._count
        quiet_at = self._counted_at + calm * math.log2(max(count / _QUIET, 1))
        quiet, united = now >= quiet_at, Stand.OFF not in others
        called = Stand.ACTIVE in others and count <= _BUSY
        if not answered and ((quiet and united) or (called and not self._shunned)):
            self.engaged, self._shunned = True, False
        self._stuck &= in_need
        working = self.engaged and not answered and not self._stuck
        self._lonely_since = min(self._lonely_since, now) if working and not united else math.inf
        self._needy_since = min(self._needy_since, now) if working and in_need else math.inf
        ends = (self._lonely_since + _GRACE * calm, self._needy_since + _NEED * calm)
        if now >= ends[0]:
            self.engaged, self._shunned = False, True
        self._stuck |= now >= ends[1]
        self.due = min((at for at in (quiet_at, *ends) if at > now), default=math.inf)
        if working and self.engaged and not self._stuck:
            return Stand.ACTIVE
        if quiet and not answered and not self._stuck:
            return Stand.WANTING
        asked = called or (quiet and Stand.WANTING in others)
        return Stand.WILLING if asked else Stand.OFF

    def _level(self, now: float) -> float:
        return self._count * 0.5 ** ((now - self._counted_at) / self._calm) if self._count else 0.0
