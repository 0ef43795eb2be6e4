"""The locks of group moves, as state that neighbours show each other.

An agent is pledged to at most one move, its own or a neighbour's. It is *ready* once all its
willing neighbours have echoed the pledge, and none of them shows a better move or is ready for
another. So of two neighbours at most one move is ready, and each has the other's present values.
The leader commits when it and all agents that the move changes are ready.

An agent that is not ready drops its pledge when it sees a better move, and a leader gives up when
an agent has seen its move and not taken it. So only a better move ever waits for a worse, and
nothing deadlocks. No lock has a timer: it goes with the link to its leader.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dcop_ros.protocol.improving.notices import Pledge, flat, paired
from dcop_ros.protocol.provisional.stances import key_of


class Motion(NamedTuple):
    """One attempt at a move. The greater goes first."""

    repairs: int
    gain: int
    leader: int
    attempt: int


@dataclass
class _Promise:
    """`changes` are by tag. `bases` has the edition of each quote that the move rests on."""

    motion: Motion
    leader: str
    changes: dict[int, int]
    bases: Mapping[str, int] = field(default_factory=dict)
    ready: bool = False


class PledgeBook:
    """One agent's pledge, and those of its willing neighbours in `heard`."""

    def __init__(self, agent: str) -> None:
        self.heard: dict[str, Pledge] = {}
        self.promise: _Promise | None = None
        self._agent = agent
        self._serial = self._attempt = 0
        self._done: dict[str, int] = {}

    @property
    def leading(self) -> bool:
        """Whether it is pledged to a move of its own."""
        return self.promise is not None and self.promise.leader == self._agent

    def forget(self, peer: str) -> None:
        """Note that the link to a peer has been lost."""
        self.heard.pop(peer, None)
        self._done.pop(peer, None)

    def allows(self, repairs: int, gain: int) -> bool:
        """Say whether a move of its own would go before all that it sees."""
        shown = [pledge for pledge in self.heard.values() if pledge.attempt]
        return not (self.promise and self.promise.ready) and all(
            not pledge.ready and _motion(pledge)[:3] < (repairs, gain, key_of(self._agent))
            for pledge in shown
        )

    def propose(
        self, repairs: int, gain: int, changes: dict[int, int], bases: Mapping[str, int]
    ) -> None:
        """Lead a move of the agents in `bases`, and perhaps of this one."""
        self._attempt += 1
        motion = Motion(repairs, gain, key_of(self._agent), self._attempt)
        self._pledge(_Promise(motion, self._agent, changes, bases))

    def collect(self) -> dict[int, int]:
        """End a pledge that its leader has ended; give the changes, if it has committed them."""
        promise = self.promise
        if promise is None or self.leading:
            return {}
        word = self.heard.get(promise.leader, Pledge())
        if _motion(word) != promise.motion:
            self.promise = None
        return promise.changes if word.done == promise.motion.attempt and not self.promise else {}

    def choose(self, stands: Callable[[str, int], bool]) -> None:
        """Take the best move asked for, or give way to one. `stands` checks a leader's basis."""
        promise = self.promise
        if promise and promise.ready:
            return
        shown = [(_motion(pledge), peer) for peer, pledge in self.heard.items() if pledge.attempt]
        best = max(shown)[0] if shown else None
        if promise and best and best > promise.motion:
            promise = self.promise = None
        if promise is None or not self.leading:
            asking = (p for m, p in shown if m == best and m.leader == key_of(p))
            leader = next((p for p in asking if stands(p, self.heard[p].basis)), None)
            if best is None or leader is None:
                self.promise = None
            elif promise is None or promise.motion != best:
                self._pledge(_Promise(best, leader, paired(self.heard[leader].changes)))

    def advance(self) -> dict[int, int]:
        """Become ready if it may. As a leader, commit or give up; give the changes committed."""
        promise = self.promise
        if promise is None or promise.ready:
            return {}
        motion, heard = promise.motion, self.heard
        parties = [heard.get(peer, Pledge(echo=self._serial)) for peer in promise.bases]
        if any(party.echo >= self._serial and _motion(party) != motion for party in parties):
            self.promise = None
        elif all(party.ready and _motion(party) == motion for party in parties) and all(
            pledge.echo >= self._serial and (not pledge.ready or _motion(pledge) == motion)
            for pledge in heard.values()
        ):
            promise.ready = True
            if self.leading:
                self._done |= dict.fromkeys(promise.bases, motion.attempt)
                self.promise = None
                return promise.changes
        return {}

    def to(self, peer: str, stand: int, values: tuple[int, ...], audits: bool) -> Pledge:
        """Make the notice for a peer. Only one that moves, or `audits`, is told the changes."""
        promise, theirs = self.promise, self.heard.get(peer)
        told = Pledge(stand, values, self._serial, theirs.serial if theirs else 0)
        told = told._replace(done=self._done.get(peer, 0))
        if promise is None or theirs is None:
            return told
        return told._replace(
            **promise.motion._asdict(),
            ready=promise.ready and (peer == promise.leader or _is_rival(theirs, promise.motion)),
            changes=flat(promise.changes) if audits or peer in promise.bases else (),
            basis=promise.bases.get(peer, 0),
        )

    def _pledge(self, promise: _Promise) -> None:
        self.promise, self._serial = promise, self._serial + 1


def _motion(pledge: Pledge) -> Motion:
    return Motion(pledge.repairs, pledge.gain, pledge.leader, pledge.attempt)


def _is_rival(pledge: Pledge, motion: Motion) -> bool:
    return bool(pledge.attempt) and _motion(pledge) != motion
