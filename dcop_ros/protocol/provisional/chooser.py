"""One agent's provisional values, from one version of its problem to the next.

While a round's result answers the problems of the agent and its neighbours, the agent wishes for
that result and is quiet. So it is while group moves `steer` it. Otherwise it steps its beliefs
once a beat, until they stop moving.
"""

import math
import random
from collections.abc import Mapping, Sequence

import numpy as np

from dcop_ros.model.variables import Value
from dcop_ros.protocol.provisional.beliefs import BROKEN, Beliefs, Vector
from dcop_ros.protocol.provisional.board import Board, Heard, Seat
from dcop_ros.protocol.provisional.clearance import Clearance
from dcop_ros.protocol.provisional.stances import (
    NONE,
    Domain,
    Stance,
    Standing,
    domains_of,
    pack,
    unpack,
)
from dcop_ros.protocol.rounds.local_problem import LocalProblem

_MOST_BEATS = 40  # after a change; beliefs that still move then are going round in circles
_MOST_BEATS_IN_NEED = 400  # while a variable has no value at all
_EAGER_BEATS = 6  # after these, wishes are read in order, and change only every other time
_REFUSED_BEATS = 3  # for which a claim waits for a budget to make room


class Chooser:
    """Give it the problem and the neighbours' stances; call `step` after each, and at `due`.

    Without `confides`, it sends no beliefs, so that neighbours learn only what it wishes for.
    """

    def __init__(self, agent: str, seed: int, confides: bool = True) -> None:
        self.values: Mapping[str, Value] = {}
        """The values held. When they change, this is a new object."""
        self.indices: Mapping[str, int] = {}
        self.due = math.inf
        self._confides = confides
        self._random = random.Random(f'{seed}:{agent}')
        self._board = Board(agent)
        self._beliefs, self._clearance = Beliefs(self._board), Clearance(self._board)
        self._own: list[Domain] = []
        self._shown: dict[str, list[Domain]] = {}
        self._neighbours: Sequence[str] = ()
        self._told: set[str] = set()
        self._urged: dict[str, Heard] = {}
        self._scores: dict[str, Vector] = {}
        self._outdated = 0
        self._result: tuple[int, dict[str, int]] = (0, {})
        self.following = False
        """Whether it wishes for the result of a round, or as it is steered."""
        self.steered = False
        self._domains: Mapping[str, Domain] = {}
        self._beats = 0
        self._beat_at = -math.inf
        self._stirred = self._posed = self._unread = False
        self._refused_at: dict[str, float] = {}
        self._barred: set[tuple[str, int]] = set()
        self._others: dict[str, Value] | None = None

    def pose(self, problem: LocalProblem, guard: LocalProblem | None, outdated: int) -> None:
        """Take a new problem, which no round up to `outdated` answers.

        The hard constraints of `guard` are kept too. Values that no longer fit go at once.
        """
        board, domains = self._board, domains_of(problem)
        own = [domain for domain in domains.values() if domain.agent == board.agent]
        self._own = sorted(own, key=lambda domain: domain.key)
        board.seats = {domain.name: board.seats.get(domain.name) or Seat() for domain in own}
        self._neighbours, self._outdated = problem.view.neighbours, outdated
        self._domains, self._others = domains, None
        self._beliefs.pose(problem, domains)
        self._scores = {domain.name: self._beliefs.alone(domain) for domain in own}
        shown: dict[str, set[str]] = {peer: set() for peer in self._neighbours}
        for factor in problem.view.factors:
            for peer in {problem.view.variables[n].agent for n in factor.scope} & shown.keys():
                shown[peer].update(factor.scope)
        posed = [(problem, domains)]
        if guard and board.seats.keys() >= {info.name for info in guard.view.own}:
            posed.append((guard, domains_of(guard)))
            for peer in guard.view.neighbours:
                shown.setdefault(peer, set()).update(guard.view.variables)
        self._clearance.pose(posed)
        self._shown = {p: [d for d in self._own if d.name in names] for p, names in shown.items()}
        self._posed, self.following = True, self.answered or self.steered
        self._wake()
        wishes = ((domain, domain.index.get(board.seats[domain.name].wish)) for domain in own)
        kept = {domain.name: at for domain, at in wishes if self.steered and at is not None}
        if not self.steered or len(kept) < len(own):
            self._wish()
        if self.steered:
            self._beliefs.forget()
            self.steer(kept)
        self._settle()

    @property
    def answered(self) -> bool:
        """Whether it has a round's result for its present problem, and its neighbours'."""
        return not self.outdates(self._result[0])

    @property
    def in_need(self) -> bool:
        """Whether some variable of its own has no value."""
        return len(self.values) < len(self._own)

    @property
    def others(self) -> Mapping[str, Value]:
        """What neighbours hold, of those that share a hard constraint or budget with the agent."""
        if self._others is None:
            bound = (d for d in self._domains.values() if d.agent in self._clearance.peers)
            held = ((d, known.held) for d in bound if (known := self._board.of(d)))
            self._others = {d.name: d.values[d.index[key]] for d, key in held if key in d.index}
        return self._others

    def shown(self, peer: str) -> list[str]:
        """Name the variables of its own that a neighbour knows."""
        return [domain.name for domain in self._shown.get(peer, ())]

    def wishes(self, *, held_first: bool = False) -> dict[str, int]:
        """Give the index that each variable wishes for or holds, where that is known."""
        indices = {}
        for name, domain in self._domains.items():
            known = self._board.of(domain)
            keys = (known.wish, known.held)[:: -1 if held_first else 1] if known else ()
            if key := next((key for key in keys if key in domain.index), NONE):
                indices[name] = domain.index[key]
        return indices

    def steer(self, indices: Mapping[str, int] | None) -> None:
        """Wish for these values, and keep to the present ones otherwise; None ends that."""
        if self.steered != (indices is not None):
            self.steered, self.due = not self.steered, -math.inf
        if indices is None:
            return
        self._result = (0, {})
        for domain in self._own:
            seat = self._board.seats[domain.name]
            present = seat.wish if self.following else seat.held or seat.wish
            index = indices.get(domain.name, domain.index.get(present))
            key = self._ranking(domain)[0] if index is None else domain.keys[index]
            if key != seat.wish:
                seat.wish, self.due = key, -math.inf

    def follow(self, number: int, indices: Mapping[str, int] | None) -> None:
        """Take the result of a round on the present problem, or None if it is of no use."""
        keys = {d.name: d.keys[indices[d.name]] for d in self._own} if indices else {}
        if self._result != (result := (number if keys else 0, keys)):
            self._result, self.due = result, -math.inf

    def hear(self, peer: str, stance: Stance) -> None:
        """Take a neighbour's stance; raise ValueError if it is malformed."""
        before = self._board.heard.get(peer)
        self._board.hear(peer, stance)
        self._others = None
        if peer in self._neighbours:
            self._stirred = self._has_beats()
            if not before or before.stance.outdated != stance.outdated:
                self._wake()
            self.due = min(
                self.due, self._beat_at if self._stirred and not self.following else math.inf
            )
        wishes = [
            heard and [each.wish for each in heard.variables.values()]
            for heard in (before, self._board.heard[peer])
        ]
        self._unread |= wishes[0] != wishes[1] and not self.following
        if self._unread or stance.serial or peer in self._clearance.peers:
            self.due = -math.inf

    def forget(self, peer: str) -> None:
        """Note that the link to a peer has been lost, or is new."""
        self._others = None
        self._board.heard.pop(peer, None)
        self._urged.pop(peer, None)
        self.due = -math.inf

    def start_over(self) -> None:
        """Let go of every value that needs clearance."""
        for domain in self._own:
            self._clearance.let_go(domain)
        self._result = (0, {})
        self._settle()

    def step(self, now: float, beat: float) -> dict[str, Stance]:
        """Do what is due; give the stance for each neighbour, and for those that were."""
        following = self.answered or self.steered
        if following != self.following:
            self.following = following
            self._beliefs.forget()
            self._wake()
        if following:
            for name, key in self._result[1].items():
                self._board.seats[name].wish = key
            self._stirred = False
        elif self._stirred and now >= self._beat_at:
            self._beat_at, self._beats = now + beat, self._beats + 1
            # A new problem has had its step already.
            self._stirred = self._posed or self._wish()
            self._posed = False
        self._stirred &= self._has_beats()
        self._settle()
        if not (following or self._has_beats()):
            self._resign()
        self.due = min(self._beat_at if self._stirred else math.inf, self._give_way(now, beat))
        stances = {peer: self._stance(peer, shown) for peer, shown in self._shown.items()}
        gone, self._told = self._told - stances.keys(), set(stances)
        return stances | dict.fromkeys(sorted(gone), Stance())

    def urges(self, peer: str, stance: Stance) -> bool:
        """Say whether a stance of `step` could change the peer's choice, and so must go at once.

        Any change counts under a hard constraint. Otherwise a new wish does, and so do beliefs
        if those last urged would have the peer expect another value than the present ones.
        """
        before = self._urged.get(peer)
        if before and peer not in self._shown and not before.stance.serial:
            del self._urged[peer]
            return False
        if before and peer in self._shown and peer not in self._clearance.peers:
            old = before.stance
            same = (old[:3], old.approved) == (stance[:3], stance.approved)
            if same and not any(
                self._misleads(domain, peer, before.variables.get(domain.key))
                for domain in self._shown[peer]
            ):
                return False
        if not before or before.stance != stance:
            self._urged[peer] = Heard(stance, unpack(stance))
        return True

    def _misleads(self, domain: Domain, peer: str, told: Standing | None) -> bool:
        wish = self._board.seats[domain.name].wish
        if told is None or not wish or told.wish != wish:
            return True
        return self._confides and self._beliefs.misleads(domain, peer, told)

    def outdates(self, number: int) -> bool:
        """Say whether its own problem, or a neighbour's, has changed since a round began."""
        heard = self._board.heard
        outdated = (heard[peer].stance.outdated for peer in self._neighbours if peer in heard)
        return number <= max([self._outdated, *outdated])

    def _has_beats(self) -> bool:
        return self._beats < (_MOST_BEATS_IN_NEED if self.in_need else _MOST_BEATS)

    def _wake(self) -> None:
        self._beats, self._stirred, self.due = 0, True, -math.inf
        self._barred.clear()

    def _wish(self) -> bool:
        """Step the beliefs, and wish for the best values; say whether anything has moved."""
        moved, self._unread = False, True
        for domain in self._own:
            seat = self._board.seats[domain.name]
            scores, stirred = self._beliefs.update(domain, self._beats >= _EAGER_BEATS)
            for name, key in self._barred:
                if name == domain.name:
                    scores[domain.index[key]] += BROKEN
            self._scores[domain.name] = scores
            best, present = int(scores.argmin()), domain.index.get(seat.wish)
            wish = domain.keys[best] if scores[best] < BROKEN else NONE
            if wish and present is not None and scores[present] <= scores[best]:
                wish = seat.wish
            moved |= stirred or wish != seat.wish
            eager = self._beats < _EAGER_BEATS or present is None
            if wish != seat.wish and (eager or self._random.random() < 0.5):
                seat.wish = wish
        return moved

    def _settle(self) -> None:
        seats = self._board.seats
        for domain in self._own:
            seat = seats[domain.name]
            if self.following or self._clearance.binds(domain):
                seat.chosen = seat.wish
            elif self._unread or seat.chosen not in domain.index:
                seat.chosen = domain.keys[int(self._beliefs.scores(domain).argmin())]
        self._unread = False
        self._clearance.settle(self._own, self._ranking)
        held = [(domain, seats[domain.name].held) for domain in self._own]
        self.indices = {domain.name: domain.index[key] for domain, key in held if key}
        values = {d.name: d.values[self.indices[d.name]] for d, key in held if key}
        if values != self.values:
            self.values = values

    def _resign(self) -> None:
        """Drop the wishes that it cannot have, as they would stand in its neighbours' way."""
        for domain in self._own:
            seat = self._board.seats[domain.name]
            blocked = self._clearance.refused(domain) or not seat.claim
            if blocked and seat.held not in (NONE, seat.wish) and self._clearance.binds(domain):
                seat.wish = seat.held
                self._settle()

    def _ranking(self, domain: Domain) -> list[int]:
        return [domain.keys[index] for index in np.argsort(self._scores[domain.name]).tolist()]

    def _give_way(self, now: float, beat: float) -> float:
        """Deal with wishes that a budget goes on refusing; say when to look again."""
        refused = [domain for domain in self._own if self._clearance.refused(domain)]
        if not self.following:  # one at a time, as the rest may then fit
            refused += [domain for domain in self._own if self._clearance.thwarted(domain)][:1]
        self._refused_at = {d.name: self._refused_at.get(d.name, now) for d in refused}
        due = math.inf
        for domain in refused:
            seat, end = self._board.seats[domain.name], self._refused_at[domain.name]
            end += _REFUSED_BEATS * beat
            if now < end:
                due = min(due, end)
            elif self.following and seat.held:  # the result fits once all have let go
                self._clearance.let_go(domain)
                due = now
            elif not self.following and (domain.name, seat.chosen) not in self._barred:
                self._barred.add((domain.name, seat.chosen))
                self._stirred, due = True, now
        return due

    def _stance(self, peer: str, shown: Sequence[Domain]) -> Stance:
        board, clearance, standings = self._board, self._clearance, []
        wary = peer in clearance.peers or peer not in self._neighbours
        for domain in shown:
            seat = board.seats[domain.name]
            beliefs = self._beliefs.told(domain, peer) if self._confides else {}
            held, claim = (seat.held, seat.claim) if wary or not seat.wish else (NONE, NONE)
            standings.append((domain.key, Standing(held, claim, seat.wish, domain.keys, beliefs)))
        return pack(
            standings,
            outdated=self._outdated % 2**32 if peer in self._neighbours else 0,
            serial=clearance.serial if wary else 0,
            echo=board.heard[peer].stance.serial if peer in board.heard else 0,
            approved=tuple(
                key for who, *pair in clearance.approved if who == peer for key in pair
            ),
        )
