"""A leader's side of the lock/commit protocol: find a move, lock, and commit or back off."""

import itertools
import math
from collections.abc import Collection
from functools import cached_property, partial

from dcop_ros.algorithms.local.audits import BudgetDesk
from dcop_ros.algorithms.local.groups import Formation
from dcop_ros.algorithms.local.locks import RELAY, Doubts, Host, Lock, Locks, Release
from dcop_ros.algorithms.local.optimum import Move, gain_of
from dcop_ros.algorithms.local.penalties import Crowding, count
from dcop_ros.model.costs import INFINITY

_FIRST_WAIT = 32  # ticks, as in the paper
_LEAST_INTERVAL = 16  # the paper gives none; 4 is no faster, and takes more messages
_MOST_INTERVAL = 256  # as in the paper
_LEASE = 32  # ticks beyond what a request and its votes should take
_MOST_SLOWNESS = 1 << 10
_MOST_OUTCOMES = 64  # of doubts, that a move is checked against


class Leader:
    """Leads the groups of `formation`. `values` is what the variable has heard; it is shared."""

    def __init__(
        self,
        host: Host,
        locks: Locks,
        formation: Formation,
        values: dict[str, int],
        desk: BudgetDesk,
    ) -> None:
        self._host = host
        self._context = host.context
        self._locks = locks
        self._desk = desk
        self._audited = False
        self._known = formation.known
        self._portfolio = formation.portfolio
        self._values = values
        self._unheard = set(self._portfolio.watched)
        self._interval = _LEAST_INTERVAL
        self._lease = _LEASE + 2 * self._known.radius + math.ceil(self._context.settings['window'])
        self._slowness = 1  # scales the lease and the longest wait, once the network proves slow
        self._attempt = 0
        self._move: Move | None = None  # of the open attempt
        self._locked: Collection[str] = ()
        self._waiting = self._answered = self._stalled = self._retired = False
        self.satisfied = not self._portfolio.count
        """Whether no move was found, at the values last heard."""

    @property
    def idle(self) -> bool:
        """Whether it will do nothing until it hears news."""
        return self._retired or not (self._waiting or self._stalled or self._move)

    def hear(self, name: str) -> None:
        """React to a change in `values`."""
        if name not in self._portfolio.watched:
            return
        self.satisfied = False
        if self._unheard:
            self._unheard.discard(name)
            if not self._unheard:
                self._wait(_FIRST_WAIT)
        elif self._move and name in self._locked:
            self._fail()
        elif self.idle:
            self._wait(self._interval)

    def learn(self, rule: Crowding) -> None:
        """React to a budget's nogood. A refusal for that is no conflict to back off from."""
        self._portfolio.learn(rule, self._desk.most_nogoods)
        if self._portfolio.count and not self._unheard:
            self.satisfied, self._interval = False, _LEAST_INTERVAL
            if self.idle:
                self._wait(self._interval)

    def hear_outcome(self, attempt: int, granted: bool, doubts: Doubts) -> None:
        """Take the answer to a request."""
        if attempt != self._attempt:
            return
        self._answered = True
        if self._stalled:
            self._stalled = False
            self._wait(self._interval)
        elif self._move and granted and self._gains_anyway(self._move, doubts):
            # Timers fire in order, so a lease that ran out before this step is noticed first.
            self._host.later(0, partial(self._commit, attempt))
        elif self._move:
            if self._context.settings['backoff']:
                self._interval = min(2 * self._interval, _MOST_INTERVAL * self._slowness)
            self._fail()

    def retire(self) -> None:
        """Give up the open attempt, and begin no other."""
        self._retired = True
        if self._move:
            self._release(commit=False)

    def _wait(self, longest: int) -> None:
        if not self._retired:
            self._waiting = True
            self._host.later(self._context.random.randint(1, longest), self._try)

    def _try(self) -> None:
        self._waiting = False
        if self._retired:
            return
        move = self._move = self._portfolio.best_move(self._values)
        if move is None:
            self.satisfied, self._interval = True, _LEAST_INTERVAL
            return
        self._attempt += 1
        self._answered = False
        subset = self._context.settings['subset_locking']
        self._locked = self._known.footprint(move.changes if subset else move.group)
        lock = self._request(move)
        self._host.later(lock.lease, partial(self._expire, self._attempt))
        audits = self._desk.audits(self._attempt, self._values, move.changes)
        self._audited = bool(audits)
        self._locks.request(None, lock, audits)

    @cached_property
    def _parents(self) -> dict[str, str]:
        return self._known.reach(self._known.centre, self._known.radius + 1)

    def _request(self, move: Move) -> Lock:
        """Lay out the part of the breadth-first tree that leads to the variables to lock."""
        centre, parents = self._known.centre, self._parents
        children: dict[str, list[str]] = {}
        reached = {centre}
        for name in self._locked:
            while name not in reached:
                reached.add(name)
                children.setdefault(parents[name], []).append(name)
                name = parents[name]
        names, stack = [], [centre]
        while stack:
            names.append(stack.pop())
            stack += children.get(names[-1], ())
        spans = dict.fromkeys(names, 1)
        for name in reversed(names[1:]):
            spans[parents[name]] += spans[name]
        expected = tuple(self._values[name] if name in self._locked else RELAY for name in names)
        wanted = tuple(map(move.changes.get, names, expected))
        head = (centre, self._attempt, *divmod(move.gain, INFINITY), self._lease * self._slowness)
        return Lock(*head, tuple(names), tuple(spans.values()), expected, wanted)

    def _gains_anyway(self, move: Move, doubts: Doubts) -> bool:
        """Say whether a move gains whichever values the doubtful variables turn out to have."""
        if not doubts or self._audited:  # budgets were judged for one outcome only
            return not doubts
        options: dict[str, set[int]] = {}
        for name, value in doubts:
            if name not in self._locked or value >= self._known.sizes[name]:
                return False
            options.setdefault(name, {self._values[name]}).add(value)
        return math.prod(map(len, options.values())) <= _MOST_OUTCOMES and all(
            gain_of(self._known, {**self._values, **dict(zip(options, outcome))}, move.changes) > 0
            for outcome in itertools.product(*options.values())
        )

    def _commit(self, attempt: int) -> None:
        if self._move and attempt == self._attempt:
            count(self._context, 'commits')
            count(self._context, 'gained', self._move.gain * (self._move.gain < INFINITY // 2))
            count(self._context, 'locked', len(self._locked))
            self._values.update(self._move.changes)
            self._interval = _LEAST_INTERVAL
            self._wait(self._interval)
            self._release(commit=True)

    def _fail(self) -> None:
        count(self._context, 'conflicts')
        self._wait(self._interval)
        self._release(commit=False)

    def _expire(self, attempt: int) -> None:
        """Give up, and ask again only once the answer comes: a dead variable is not pestered."""
        if self._move and attempt == self._attempt:
            count(self._context, 'expired_leases')
            self._slowness = min(2 * self._slowness, _MOST_SLOWNESS)
            self._stalled = not self._answered
            if not self._stalled:
                self._wait(self._interval)
            self._release(commit=False)

    def _release(self, *, commit: bool) -> None:
        self._move = None
        self._locks.release(None, Release(self._known.centre, self._attempt, commit))
