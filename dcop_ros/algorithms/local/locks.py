"""A variable's side of the lock/commit protocol.

A leader asks each variable that its move changes to *promise* a new value, and each neighbour of
those to *hold* its value. Holds can be shared; a promise excludes everything else. Requests and
releases go down the leader's breadth-first tree, and votes are gathered up it.

Locks expire, and a commit may be delayed past any limit. Quality still never falls:

- A leader commits only within its lease, counted from its request, and a lock lasts twice that,
  counted from its grant. So all of a move's locks are in force when it is decided, and moves that
  touch each other are decided in the order in which they got their locks.
- An expired promise blocks nobody, but may have been committed. The variable names it as a *doubt*
  in later votes, and a leader commits only a move that gains whichever way each doubt went.
- A late commit takes effect, unless a later promise has been committed first.

This needs clocks whose rates differ by less than a factor of two, and no limit on delays.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from dcop_ros.algorithms.local.audits import Audit
from dcop_ros.algorithms.local.penalties import count
from dcop_ros.protocol.messages import (
    Cost,
    Flag,
    Index,
    Indices,
    Integers,
    Message,
    Name,
    Names,
    message,
)
from dcop_ros.protocol.solve.computation import Context

RELAY = -1
_SWEEP = 64  # ticks between two looks for expired locks

Doubts = list[tuple[str, int]]


@message('local')
class Lock(NamedTuple):
    """A request to the subtree `variables`, in preorder; `spans` gives each one's subtree size.

    Each must now have its `expected` value, and keep it or promise its `wanted` one. Both are -1
    for one that only passes the request on. `lease` is in ticks.
    """

    leader: Name
    attempt: Index
    repairs: Index
    gain: Cost
    lease: Index
    variables: Names
    spans: Indices
    expected: Integers
    wanted: Integers

    def branches(self) -> Iterator[slice]:
        """Give the place of each child's subtree."""
        start = 1
        while start < len(self.spans):
            yield slice(start, start + self.spans[start])
            start += self.spans[start]


@message('local')
class Vote(NamedTuple):
    """Whether a whole subtree granted a request, and the doubts of its variables."""

    leader: Name
    attempt: Index
    granted: Flag
    doubtful: Names
    values: Indices


@message('local')
class Release(NamedTuple):
    """The end of an attempt; with `commit`, the promises are to be kept."""

    leader: Name
    attempt: Index
    commit: Flag


class Host(Protocol):
    """What the parts of the protocol need of the stage that runs them."""

    context: Context

    def send(self, target: str, message: Message) -> None:
        """Send a message that the detection of the end counts."""

    def later(self, ticks: float, callback: Callable[[], None]) -> None:
        """Call back after some ticks, unless the search is over."""

    def take(self, value: int) -> None:
        """Change this variable's value, and spread the news."""

    def passes(self, audit: Audit) -> bool:
        """Judge a move by one of this variable's budgets."""

    def hear_outcome(self, attempt: int, granted: bool, doubts: Doubts) -> None:
        """Learn the answer to a request of this variable's own."""


@dataclass(eq=False, slots=True)
class _Claim:
    """One request at this variable. `granted` is None while it waits in the pool."""

    lock: Lock
    parent: str | None
    granted: bool | None = None
    children: list[str] = field(default_factory=list)
    unheard: set[str] = field(default_factory=set)
    doubts: Doubts = field(default_factory=list)
    voted: bool = False
    released: bool = False
    sweeps: int = 0

    @property
    def changes(self) -> bool:
        return self.lock.wanted[0] != self.lock.expected[0]


class Locks:
    """The locks on one variable. Requests are pooled for `window` ticks, then the best wins."""

    def __init__(self, host: Host, window: float) -> None:
        self._host = host
        self._window = window
        self._claims: dict[tuple[str, int], _Claim] = {}
        self._pool: list[_Claim] = []
        self._live: list[_Claim] = []
        self._promises: list[_Claim] = []  # in the order of their grants; live or expired
        self._pooling = self._sweeping = False

    @property
    def idle(self) -> bool:
        """Whether no attempt that reached this variable is still open."""
        return not self._claims

    def request(self, sender: str | None, lock: Lock, audits: Sequence[Audit] = ()) -> None:
        """Take a request from the parent in its tree, or from this variable as leader."""
        if lock[:2] in self._claims:
            return
        claim = self._claims[lock.leader, lock.attempt] = _Claim(lock, sender)
        verdicts = [self._host.passes(each) for each in audits if each.owner == lock.variables[0]]
        if not all(verdicts):
            claim.granted = False
        elif lock.expected[0] == RELAY:
            claim.granted = True
        elif not self._window or lock.expected[0] != self._host.context.report.value:
            self._judge(claim)
        else:
            self._pool.append(claim)
            if not self._pooling:
                self._pooling = True
                self._host.later(self._window, self._drain)
        if claim.granted is not False:
            for part in lock.branches():
                claim.children.append(lock.variables[part.start])
                subtree = Lock._make((*lock[:5], *[column[part] for column in lock[5:]]))
                for audit in audits:
                    if audit.owner in subtree.variables:
                        self._host.send(claim.children[-1], audit)
                self._host.send(claim.children[-1], subtree)
            claim.unheard.update(claim.children)
        self._answer(claim, refuse=claim.granted is False)

    def vote(self, sender: str, vote: Vote) -> None:
        """Take a child's answer."""
        claim = self._claims.get((vote.leader, vote.attempt))
        if claim and sender in claim.unheard:
            claim.unheard.remove(sender)
            claim.doubts += zip(vote.doubtful, vote.values)
            self._answer(claim, refuse=not vote.granted)

    def release(self, sender: str | None, release: Release) -> None:
        """Commit or give up an attempt, and pass that on."""
        claim = self._claims.get((release.leader, release.attempt))
        if claim is None or claim.parent != sender or claim.released:
            return
        claim.released = True
        for child in claim.children:
            self._host.send(child, release)
        for claims in (self._pool, self._live):
            if claim in claims:
                claims.remove(claim)
        if claim in self._promises:
            place = self._promises.index(claim)
            del self._promises[0 if release.commit else place : place + 1]
            if release.commit:
                self._host.take(claim.lock.wanted[0])
        claim.granted = False
        self._answer(claim, refuse=False)

    def _drain(self) -> None:
        pool, self._pool, self._pooling = self._pool, [], False
        pool.sort(key=lambda c: (c.lock.repairs, c.lock.gain, c.lock.leader), reverse=True)
        for claim in pool:
            self._judge(claim)
            self._answer(claim, refuse=not claim.granted)

    def _judge(self, claim: _Claim) -> None:
        context, live = self._host.context, self._live
        claim.granted = claim.lock.expected[0] == context.report.value and not (
            live and (claim.changes or live[0].changes)
        )
        if not claim.granted:
            return
        claim.doubts += [(context.name, old.lock.wanted[0]) for old in self._promises]
        claim.sweeps = 2 + 2 * claim.lock.lease // _SWEEP
        live.append(claim)
        if claim.changes:
            self._promises.append(claim)
        if not self._sweeping:
            self._sweeping = True
            self._host.later(_SWEEP, self._sweep)

    def _sweep(self) -> None:
        for claim in self._live:
            claim.sweeps -= 1
            if not claim.sweeps:
                count(self._host.context, 'expired_locks')
        self._live = [claim for claim in self._live if claim.sweeps]
        self._sweeping = bool(self._live)
        if self._sweeping:
            self._host.later(_SWEEP, self._sweep)

    def _answer(self, claim: _Claim, refuse: bool) -> None:
        """Vote once: at the first refusal, or else when the whole subtree has answered.

        Even a released request waits for that, so a vote shows that no variable below is dead.
        """
        lock = claim.lock
        due = not claim.voted and (refuse or (claim.granted is not None and not claim.unheard))
        claim.voted |= due
        if claim.voted and claim.released:
            del self._claims[lock.leader, lock.attempt]
        if not due:
            return
        granted = bool(claim.granted) and not refuse
        if claim.parent is None:
            self._host.hear_outcome(lock.attempt, granted, claim.doubts)
        else:
            names, values = zip(*claim.doubts) if granted and claim.doubts else ((), ())
            self._host.send(claim.parent, Vote(lock.leader, lock.attempt, granted, names, values))
