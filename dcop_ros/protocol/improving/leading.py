"""One agent as the leader of its group: which move to propose, and when."""

import math
import random
from collections.abc import Collection, Mapping
from typing import NamedTuple

from dcop_ros.protocol.improving.pledges import PledgeBook
from dcop_ros.protocol.improving.premises import Premises
from dcop_ros.protocol.improving.search import best_changes, distinct, gain_of, solvable
from dcop_ros.protocol.improving.tariffs import Tariff

_EAGER = 6  # failed attempts in a row, after which each doubles the pause
_MOST_DOUBLINGS = 10


class Tender(NamedTuple):
    """A neighbour's quote, read."""

    edition: int
    offered: Collection[str]
    tariffs: list[Tariff]


class _Idea(NamedTuple):
    gain: tuple[int, int]
    changes: dict[str, int]
    bases: dict[str, int]


class GroupLeader:
    """Call `stir` when a price or a value has changed, and `lead` after any news and at `due`.

    A group too large to solve at once is solved in parts, a beat apart, until each variable has
    been in one.
    """

    def __init__(self, book: PledgeBook, chance: random.Random) -> None:
        self.due = math.inf
        self._book = book
        self._random = chance
        self._idea: _Idea | None = None
        self._stirred = self._proposed = False
        self._tried: set[str] | None = None  # None once there is nothing left to try
        self._failures = 0

    def stir(self) -> None:
        """Note that the best move may be another."""
        self._stirred = True

    def refresh(self) -> None:
        """Note that a value or the problem has changed, so that past failures say nothing."""
        self.due = math.inf if self._failures > _EAGER else self.due
        self._failures, self._proposed, self._stirred = 0, False, True

    def review(
        self, premises: Premises, tenders: Mapping[str, Tender], values: Mapping[str, int]
    ) -> None:
        """Give up a move whose premises have changed."""
        if self._stirred:
            idea, self._stirred, self._tried = self._idea, False, set()
            if not (self._book.leading and idea == _priced(idea, premises, tenders, values)):
                self._idea = None
                if self._book.leading:
                    self._book.promise = None

    def lead(
        self,
        premises: Premises,
        tenders: Mapping[str, Tender],
        values: Mapping[str, int],
        now: float,
        beat: float,
    ) -> None:
        """Propose the best move after a random pause, unless a better one is in sight."""
        book = self._book
        if book.leading:
            return
        self._failures, self._proposed = self._failures + self._proposed, False
        idle = not book.allows(*self._idea.gain) if self._idea else self._tried is None
        if idle or not book.allows(2**32, 0):
            self.due = math.inf
        elif self.due == math.inf:
            doublings = min(max(self._failures - _EAGER, 0), _MOST_DOUBLINGS)
            self.due = now + beat * (1 << doublings) * self._random.uniform(0.2, 2)
        elif now >= self.due:
            idea = self._idea = self._idea or self._search(premises, tenders, values)
            self.due = now + beat if idea is None and self._tried is not None else math.inf
            if idea and book.allows(*idea.gain):
                changes = {premises.tags[name]: value for name, value in idea.changes.items()}
                book.propose(*idea.gain, changes, idea.bases)
                self._proposed = True

    def _search(
        self, premises: Premises, tenders: Mapping[str, Tender], values: Mapping[str, int]
    ) -> _Idea | None:
        tariffs, tried, sizes = _tariffs(premises, tenders), self._tried or set(), premises.sizes
        blind = {n for c in tariffs if not all(map(values.__contains__, c.scope)) for n in c.scope}
        own, others = (
            [name for name in names if sizes[name] > 1 and name in values and name not in blind]
            for names in (premises.own, [n for each in tenders.values() for n in each.offered])
        )
        for names in own, others:
            self._random.shuffle(names)
            names.sort(key=tried.__contains__)
        rest = sorted([*own[1:], *others], key=tried.__contains__)
        plan = solvable([*own[:1], *rest], tariffs, sizes)
        fresh = plan.keys() - tried
        self._tried = tried | fresh if fresh and not tried.union(plan).issuperset(rest) else None
        changes = best_changes(plan, tariffs, sizes, values)
        idea = _priced(_Idea((0, 0), changes, {}), premises, tenders, values)
        return idea if idea and idea.gain > (0, 0) else None


def _tariffs(premises: Premises, tenders: Mapping[str, Tender]) -> list[Tariff]:
    return distinct([*premises.tariffs(), *(c for t in tenders.values() for c in t.tariffs)])


def _priced(
    idea: _Idea | None,
    premises: Premises,
    tenders: Mapping[str, Tender],
    values: Mapping[str, int],
) -> _Idea | None:
    """Price a move by the quotes of the agents that it changes, as only those are locked."""
    if idea is None:
        return None
    used = {}
    for name in idea.changes:
        if (agent := premises.agents[name]) in tenders and name in tenders[agent].offered:
            used[agent] = tenders[agent]
        elif name not in premises.own:
            return None
    try:
        gain = gain_of(_tariffs(premises, used), values, idea.changes)
    except KeyError:  # a neighbour's value is no longer known
        return None
    return _Idea(gain, idea.changes, {agent: each.edition for agent, each in used.items()})
