"""One agent's part in group moves, from one version of its problem to the next."""

import math
import random

from dcop_ros.protocol.improving.engagement import Engagement
from dcop_ros.protocol.improving.leading import GroupLeader, Tender
from dcop_ros.protocol.improving.notices import (
    Pledge,
    Quote,
    Stand,
    flat,
    pack_bans,
    pack_rows,
    paired,
    read_bans,
    read_rows,
)
from dcop_ros.protocol.improving.pledges import PledgeBook
from dcop_ros.protocol.improving.premises import Premises
from dcop_ros.protocol.messages import Message
from dcop_ros.protocol.provisional.chooser import Chooser
from dcop_ros.protocol.rounds.local_problem import LocalProblem

MOST_NEIGHBOURS = 24
"""With more, an agent takes no part, as every neighbour must echo every move."""

_NOTHING, _SILENCE = Quote(), Pledge()


class Improver:
    """Steers the wishes of a `chooser` while it is active. Call `step` at `due`."""

    def __init__(self, agent: str, chooser: Chooser, seed: int, calm: float) -> None:
        self.stand = Stand.OFF
        self.due = math.inf
        self.commits = 0
        """How many moves it has led to their end."""
        self._chooser = chooser
        self._calm = calm
        self._engagement = Engagement(calm)
        self._book = PledgeBook(agent)
        self._leader = GroupLeader(self._book, random.Random(f'moves:{seed}:{agent}'))
        self._problem = LocalProblem.empty(agent)
        self._premises: Premises | None = None
        self._pledges: dict[str, Pledge] = {}
        self._quotes: dict[str, Quote] = {}
        self._unread: set[str] = set()
        self._tenders: dict[str, Tender] = {}
        self._told: dict[str, Quote] = {}
        self._editions = 0
        self._values: dict[str, int] = {}
        self._quoted_on: object = None
        self._addressed: set[str] = set()
        self._quoted: set[str] = set()
        self._answered = False
        self._rest_until = -math.inf

    @property
    def active(self) -> bool:
        """Whether the agent's wishes are those of group moves."""
        return self.stand == Stand.ACTIVE

    def pose(self, problem: LocalProblem, now: float) -> None:
        """Take a new problem, before the chooser does."""
        self._problem, self._book.promise, self.due = problem, None, -math.inf
        self._engagement.changed(now)
        self._answered, self._rest_until = False, -math.inf
        self._chooser.steered = self._engagement.engaged

    def hear(self, peer: str, notice: Pledge | Quote) -> None:
        """Take a neighbour's notice; raise ValueError if it is malformed."""
        if isinstance(notice, Quote):
            read_rows(notice), read_bans(notice)
            self._quotes[peer] = notice
            self._unread.add(peer)
        else:
            paired(notice.values), paired(notice.changes), Stand(notice.stand)
            self._pledges[peer] = notice
        self.due = -math.inf

    def forget(self, peer: str) -> None:
        """Note that the link to a peer has been lost."""
        for known in self._pledges, self._quotes, self._told:
            known.pop(peer, None)
        self._book.forget(peer)
        self._quoted.discard(peer)
        self._unread.add(peer)
        self.due = -math.inf

    def wake(self) -> None:
        """Note that the chooser has news, or that there is a new link."""
        if self.stand or self._answered:
            self.due = -math.inf

    def give_way(self, now: float, *, quick: bool) -> None:
        """Leave the wishes to a round's result, until all have had time to take it up."""
        self._book.promise, self.due = None, -math.inf
        self._chooser.steer(None)
        self._rest_until = now + self._calm / 2
        self._engagement.engaged &= not quick

    def step(self, now: float, beat: float, final: bool, able: bool) -> list[tuple[str, Message]]:
        """Do what is due; give the notices for its peers.

        A result that the chooser follows is `final` if its round ran to its end. Unless it is
        `able`, the agent takes no part.
        """
        self._engage(now, final, able)
        self.due = min(
            self._engagement.due, self._rest_until if self._rest_until > now else math.inf
        )
        if self._book.heard:
            self._work(now, beat)
        else:
            self._book.promise, self._told, self._quoted_on = None, {}, None
        return self._notices()

    def _engage(self, now: float, final: bool, able: bool) -> None:
        chooser, neighbours = self._chooser, self._problem.view.neighbours
        answered = chooser.answered and (final or now < self._rest_until)
        if self._answered and not chooser.answered:
            self._engagement.changed(now)
        heard = {peer: self._pledges.get(peer, _SILENCE) for peer in neighbours}
        stands = {pledge.stand for pledge in heard.values()}
        self.stand = self._engagement.update(now, stands, answered, chooser.in_need)
        if not (able and 0 < len(neighbours) <= MOST_NEIGHBOURS):
            self.stand, self._engagement.engaged = Stand.OFF, False
        if self.active or chooser.steered:
            chooser.steer({} if self.active else None)
        self._answered = chooser.answered
        at_work = self.active or (self.stand and Stand.ACTIVE in stands)
        self._book.heard = {p: pledge for p, pledge in heard.items() if pledge.stand and at_work}

    def _work(self, now: float, beat: float) -> None:
        book, leader, premises = self._book, self._leader, self._read()
        if not self.active:
            book.promise = None
        self._take(premises, book.collect())
        self._look(premises)
        if not self.active:
            return
        book.choose(lambda peer, basis: 0 < basis == self._told.get(peer, _NOTHING).edition)
        leader.review(premises, self._tenders, self._values)
        if changes := book.advance():
            self.commits += 1
            self._take(premises, changes)
            self._look(premises)
            leader.review(premises, self._tenders, self._values)
        leader.lead(premises, self._tenders, self._values, now, beat)
        self.due = min(self.due, leader.due)

    def _read(self) -> Premises:
        """Bring the premises, and the neighbours' quotes, up to date."""
        premises = self._premises
        if premises is None or premises.problem is not self._problem:
            premises = self._premises = Premises(self._problem, premises)
            self._unread.update(self._quotes)
            self._tenders = {}
            self._leader.refresh()
        for peer in sorted(self._unread):
            quote = self._quotes.get(peer, _NOTHING)
            premises.learn(peer, read_bans(quote))
            names = (premises.names.get(tag, '') for tag in quote.offered)
            offered = [name for name in names if premises.agents.get(name) == peer]
            self._tenders.pop(peer, None)
            if offered and (tariffs := premises.quoted(read_rows(quote))) is not None:
                self._tenders[peer] = Tender(quote.edition, offered, tariffs)
            self._quoted_on = None
        self._unread.clear()
        return premises

    def _take(self, premises: Premises, changes: dict[int, int]) -> None:
        if own := {n: v for n, v in premises.named(changes).items() if n in premises.own}:
            self._chooser.steer(own)

    def _look(self, premises: Premises) -> None:
        """Find the present values, audit them and all moves in sight, and quote anew."""
        values, heard = self._chooser.wishes(), self._book.heard
        for peer, pledge in heard.items():
            told = premises.named(paired(pledge.values)).items()
            values.update((name, value) for name, value in told if premises.agents[name] == peer)
        if values != self._values:
            self._values = values
            self._leader.refresh()
            self._engagement.progressed()
        if self._problem.view.agent in premises.owners:
            moves = [paired(pledge.changes) for pledge in heard.values() if pledge.changes]
            moves += [self._book.promise.changes] if self._book.promise else []
            for changes in {}, *moves:
                premises.audit({**values, **premises.named(changes)})
        if self._quoted_on != (
            basis := (premises, premises.edition, self.stand, values, [*heard])
        ):
            self._quoted_on = basis
            self._leader.stir()
            self._told = {peer: self._quote(premises, peer) for peer in heard}

    def _quote(self, premises: Premises, peer: str) -> Quote:
        tags, sizes, theirs = premises.tags, premises.sizes, self._quotes.get(peer, _NOTHING)
        quote = Quote(nogoods=pack_bans(premises.bans(peer)) if theirs.group else ())
        if self.active:
            group = {premises.names[tag] for tag in theirs.group if tag in premises.names}
            offered, rows = premises.quote(peer, group, self._values)
            own_group = tuple(tag for name, tag in tags.items() if sizes[name] > 1)
            lists = (own_group, tuple(map(tags.__getitem__, offered)), *pack_rows(rows))
            quote = Quote(0, *lists, quote.nogoods)
        if (before := self._told.get(peer, _NOTHING))[1:] == quote[1:]:
            return before
        self._editions += 1
        return quote._replace(edition=self._editions)

    def _notices(self) -> list[tuple[str, Message]]:
        """Address all neighbours while it takes part, and take back what no longer holds."""
        book, premises, told = self._book, self._premises, list[tuple[str, Message]]()
        peers = set(self._problem.view.neighbours if self.stand else ())
        for peer in sorted(peers | self._addressed):
            pledge = Pledge(self.stand if peer in peers else Stand.OFF)
            if premises and peer in book.heard:
                shown = self._chooser.shown(peer) if self.active else ()
                values = flat({premises.tags[name]: self._values[name] for name in shown})
                pledge = book.to(peer, self.stand, values, peer in premises.owners)
            told.append((peer, pledge))
            if (quote := self._told.get(peer, _NOTHING)).edition or peer in self._quoted:
                self._quoted.add(peer)
                told.append((peer, quote))
        self._addressed = peers
        return told
