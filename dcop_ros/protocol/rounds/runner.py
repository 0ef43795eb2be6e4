"""An agent's rounds, one after another, and the packets that belong to each.

Rounds are numbered. An agent takes part in each number once, with one fixed view and fixed link
sessions. A packet of an earlier round is dropped, and those of a later one are held.
"""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from dcop_ros.protocol.link.packet import LinkFrame, Packet, RoundBegin
from dcop_ros.protocol.members.membership import Membership
from dcop_ros.protocol.rounds.round import MAX_INBOX, Phase, Round
from dcop_ros.protocol.rounds.status import Decision
from dcop_ros.protocol.solve.agent import Solver
from dcop_ros.protocol.timing import Timing

_LAST_TRIPS = 100


class RoundHooks(NamedTuple):
    """What a runner leaves to its member."""

    replan: Callable[[], None]
    """Look at once whether a round is to be joined or limited."""
    turn_away: Callable[[str, int], None]
    """Answer a peer that has begun this round with the agent, whose own has no place for it."""
    ended: Callable[[Round], None]


class RoundRunner:
    """Runs the rounds that its member begins. Time is in seconds since the member's start."""

    def __init__(
        self, team: Membership, timing: Timing, hooks: RoundHooks, seed: int, team_size: int
    ) -> None:
        self.latest: Round | None = None
        self.decision: Decision | None = None
        self.held: dict[str, list[Packet]] = {}
        """What each peer has sent of a round that has yet to begin here."""
        self.endings: Counter[Phase] = Counter()
        self.computing = False
        self._team = team
        self._timing = timing
        self._hooks = hooks
        self._setup = (seed, team_size)
        self._open = False  # the round's end has not been noted yet
        self._began = 0.0
        self._give_up_at = math.inf

    @property
    def unsettled(self) -> bool:
        """Whether a round has ended, and `settle` has yet to note it."""
        return self._open and self.latest is not None and not self.latest.running

    @property
    def queued(self) -> int:
        """The packets and batches that wait."""
        return sum(map(len, self.held.values())) + (len(self.latest.inbox) if self.latest else 0)

    @property
    def due(self) -> float:
        """When `work` is due."""
        run = self.latest
        if run is None:
            return math.inf
        return self._began + run.next_step(self._congested(run)) * self._timing.tick

    def begin(self, run: Round, solver: Solver, now: float, refusal: str = '') -> None:
        """Start a round, and give it the packets that were held. A `refusal` aborts it at once."""
        self.latest, self._open, self._began, self._give_up_at = run, True, now, math.inf
        if refusal:
            run.abort('input', refusal)
        else:
            self.computing = True
            run.start(solver, *self._setup)
            self.computing = False
        held, self.held = self.held, {}
        for peer, packets in held.items():
            for packet in packets:
                self.route(peer, packet, False)
        run.lead()

    def enforce(self, run: Round, limit: float, now: float, unhurried: bool = False) -> float:
        """Hold a running round to its time limit; say when to look again.

        Winding down takes hops in a row, so an `unhurried` round gets longer on a slow radio.
        """
        if run.agent:
            run.agent.clock.tick, run.agent.clock.limit = self._timing.tick, limit
        if not run.halted and now < self._began + limit:
            return self._began + limit
        run.halt('timeout')
        grace, trips = self._timing.grace, _LAST_TRIPS * self._team.round_trip(run.peers)
        self._give_up_at = min(self._give_up_at, now + grace + unhurried * min(trips, 3 * grace))
        if now >= self._give_up_at:
            absent = ', '.join(run.unheard)
            cause = f'agent {self._team.name!r} was still waiting for {absent}' if absent else ''
            run.abort(run.halted, cause or 'the agents did not wind down in time')
        return self._give_up_at

    def work(self, run: Round, now: float) -> None:
        """Step the latest round, and send what it gives."""
        ticks = (now - self._began) / self._timing.tick
        self.computing = True
        try:
            batches = run.step(ticks, self._congested(run))
        finally:
            self.computing = False
        for peer, (envelopes, nccc, hops) in batches.items():
            self._team.send(peer, LinkFrame(run.number, nccc, hops, False, envelopes))
        if run.halted and run.running and self._give_up_at == math.inf:
            self._hooks.replan()

    def settle(self, now: float) -> None:
        """If the round has ended, send its last messages and note how."""
        run = self.latest
        if run and self.unsettled:
            self._open = False
            self.work(run, now)
            self.decision = run.decision or self.decision
            self.endings[run.phase] += 1
            self._hooks.ended(run)

    def check(self, peer: str, packet: Packet) -> bool | None:
        """Say whether a packet's messages are sound, or None if that cannot be told yet."""
        run = self.latest
        if run and packet.round == run.number and run.running and peer in run.peers:
            return None if peer in run.unheard else run.sound(peer, packet.envelopes)
        return None

    def route(self, peer: str, packet: Packet, checked: bool) -> None:
        """Take a frame of any round."""
        run, team, envelopes = self.latest, self._team, packet.envelopes
        opening = envelopes[0][2] if type(envelopes[0][2]) is RoundBegin else None
        if run is None or packet.round > run.number:
            self._hold(peer, packet, opening is not None and opening.member)
        elif peer not in run.peers and opening and opening.member:
            if peer in team.links:
                self._hooks.turn_away(peer, packet.round)
        elif packet.round < run.number or peer not in run.peers:
            team.drop('round', peer)
        elif run.running:
            if opening and peer in run.unheard:
                run.compare(peer, opening)
                envelopes = envelopes[1:]
            if checked or (run.running and run.sound(peer, envelopes)):
                run.take(peer, envelopes, packet.nccc, packet.hops)
            elif run.running:
                team.drop('malformed', peer)
                run.abort('fault', f'agent {peer!r} sent agent {team.name!r} a malformed message')

    def lose(self, peer: str, known: bool) -> None:
        """Note that the link to a peer is gone. It is `known` if it had been live."""
        self.held.pop(peer, None)
        if self.latest and peer in self.latest.peers:
            how = 'lost' if known else 'never heard from'
            why = ', whose executor is stuck' if peer in self._team.stuck else ''
            self.latest.lose(peer, f'agent {self._team.name!r} {how} agent {peer!r}{why}')

    def _congested(self, run: Round) -> bool:
        congested = self._team.congested
        return bool(congested) and not congested.isdisjoint(run.peers)

    def _hold(self, peer: str, packet: Packet, opens: bool) -> None:
        held = self.held.get(peer)
        if opens:
            self.held[peer] = [packet]
            self._hooks.replan()
        elif held and held[0].round == packet.round:
            held.append(packet)
            if len(held) > MAX_INBOX:  # a peer cannot get this far ahead of its neighbour
                self._team.cut_off(peer)
        else:
            self._team.drop('round', peer)
