"""One agent as a member of a team on an unreliable network: what both modes share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Literal

from dcop_ros.protocol.link.packet import LinkFrame, Packet, RoundAbort, RoundBegin
from dcop_ros.protocol.members.membership import Membership
from dcop_ros.protocol.members.twins import twin_text
from dcop_ros.protocol.messages import Message
from dcop_ros.protocol.rounds.round import Phase, Round
from dcop_ros.protocol.rounds.runner import RoundHooks, RoundRunner
from dcop_ros.protocol.rounds.status import Decision, Health
from dcop_ros.protocol.solve.agent import Agent, Solver
from dcop_ros.protocol.timing import Timing

Outgoing = list[tuple[str, Packet]]
"""Packets to send, each with the name of the peer that it is for."""


class Member(ABC):
    """The base of `LiveMember` and `OneOffMember`.

    The driver keeps a channel to and from each of `peers`, and hands every packet to `receive`.
    It calls `step` at first and at `next_step`, which any other call may bring forward; best after
    handing over all packets that have arrived. Time is in seconds, from any origin.
    `incarnation` must be drawn at random at every start, from 1 to 2**63 - 1.
    """

    def __init__(
        self,
        name: str,
        solver: Solver,
        *,
        incarnation: int,
        team: str,
        peers: Iterable[str],
        seed: int,
        team_size: int,
        timing: Timing,
    ) -> None:
        if not 0 < incarnation < 2**63:
            raise ValueError(f'an incarnation is from 1 to 2**63 - 1, not {incarnation}')
        self.name = name
        self.solver = solver
        self.timing = timing
        self.stuck = False
        """Whether it has told its peers that it cannot step, and has not stepped since."""
        self._team = Membership(name, team, incarnation, timing, self._check, self._greeting)
        hooks = RoundHooks(self._replan, self._turn_away, self._on_end)
        self._rounds = RoundRunner(self._team, timing, hooks, seed, team_size)
        self._origin: float | None = None
        self._now = 0.0
        self._plan_at = -math.inf
        self._left = False
        for peer in peers:
            self._team.add(peer)

    @property
    def peers(self) -> tuple[str, ...]:
        """The agents to which it needs a channel. When that changes, this is a new object."""
        return self._team.peers

    @property
    def decision(self) -> Decision | None:
        """The last committed decision. A new one is a new object, and a step makes at most one."""
        return self._rounds.decision

    @property
    def computing(self) -> bool:
        """Whether the algorithm is at work at this moment. Any thread may ask."""
        return self._rounds.computing

    @property
    def agent(self) -> Agent | None:
        """The latest round's algorithm, for its reports and its tally."""
        run = self._rounds.latest
        return run.agent if run else None

    @property
    def round(self) -> int:
        """The number of the latest round, or 0 before the first."""
        run = self._rounds.latest
        return run.number if run else 0

    @property
    def solving(self) -> bool:
        """Whether a round is running."""
        run = self._rounds.latest
        return run is not None and run.running

    @property
    @abstractmethod
    def waiting_for(self) -> tuple[str, ...]:
        """The agents that it must hear from before it can go on."""

    @property
    def next_step(self) -> float:
        """When `step` is due: `-inf` for at once, and `inf` for not until something happens."""
        team = self._team
        if self._left:
            return math.inf
        if team.arrivals or self._origin is None:
            return -math.inf
        due = min(team.due, self._plan_at, self._due(), self._rounds.due)
        return due + self._origin + 1e-6  # late enough that rounding leaves nothing not quite due

    def add_peer(self, peer: str) -> None:
        """Open a link to an agent. Neighbours in the problem are added without this."""
        self._team.add(peer)

    def welcome(self, peer: str) -> None:
        """Take note of an agent that calls this one, perhaps as a stranger."""
        self.add_peer(peer)

    def receive(self, sender: str, packet: Packet, now: float) -> None:
        """Take a packet. The channel says who sent it."""
        self._team.receive(sender, packet, self._elapsed(now))

    def step(self, now: float) -> Outgoing:
        """Act on what has arrived and what is due."""
        if self._left:
            return []
        now, team, rounds = self._elapsed(now), self._team, self._rounds
        if self.stuck:
            self._on_recovery()
            self.stuck = False
        if team.expire(now):
            self._plan_at = now
        if team.arrivals:
            arrivals, team.arrivals = team.arrivals, []
            for peer, packet, checked in arrivals:
                if packet is None:
                    self._lose(peer)
                elif packet.round:
                    rounds.route(peer, packet, checked)
                else:
                    known = (team.live.get(peer), team.lost_by.get(peer))
                    for notice in team.hear(peer, packet.envelopes):
                        self._on_notice(peer, notice)
                    if known != (team.live[peer], team.lost_by[peer]):
                        self._on_news()
        if now >= self._plan_at or rounds.unsettled:
            rounds.settle(now)
            self._plan_at = self._plan()
        if rounds.latest:
            rounds.work(rounds.latest, now)
            if rounds.unsettled:
                rounds.settle(now)
                self._plan_at = now
        self._on_step()
        return team.flush()

    def heartbeats(self, stuck: bool = False) -> Outgoing:
        """Make a sign of life for each peer, to send while `step` is kept from running.

        With `stuck`, the peers go on without this agent until it steps again. This alone may be
        called from another thread, at any time.
        """
        if stuck:
            self.stuck = True
        links = () if self._left else tuple(self._team.links.values())
        return [(link.peer, link.heartbeat(stuck)) for link in links]

    def stop(self) -> None:
        """Have the running round wind down, at every agent, on the best assignment known."""
        if self._rounds.latest:
            self._rounds.latest.halt('interrupt')
            self._replan()

    def leave(self) -> Outgoing:
        """Quit. The packets spare the peers that get them the wait for this agent's silence."""
        self._left = True
        for peer in self.peers:
            self._team.remove(peer)
        return self._team.flush()

    def count_drop(self, reason: str, sender: str) -> None:
        """Count a packet that the driver could not even convert."""
        self._team.drop(reason, sender)

    def health(self) -> Health:
        """Take a snapshot for diagnostics."""
        team, waiting, state = self._team, self.waiting_for, self._state()
        lost, twins, links = team.lost_by[self.name], tuple(team.twins), team.links.values()
        error, warning = self._troubles()
        if twins:
            error = twin_text(twins[0])
        if waiting:
            warning = f'waiting for {", ".join(waiting)}'
        elif lost and not warning and state != 'ended':
            names = (f'{p} (its executor is stuck)' if p in team.stuck else p for p in lost)
            warning = f'going on without {", ".join(names)}'
        return Health(
            level='error' if error else 'warn' if warning else 'ok',
            summary=error or warning or f'{state}, round {self.round}',
            state=state,
            round=self.round,
            committed=self._rounds.endings[Phase.COMMITTED],
            aborted=self._rounds.endings[Phase.ABORTED],
            live=tuple(sorted(team.live)),
            lost=lost,
            waiting_for=waiting,
            twins=twins,
            stuck=tuple(sorted(team.stuck)),
            dropped=dict(team.dropped),
            last_drop=team.last_drop,
            packets_sent=team.packets_sent,
            packets_received=team.packets_received,
            packets_resent=sum(link.resent for link in links),
            queued=sum(link.queued for link in links) + len(team.arrivals) + self._rounds.queued,
            round_trips={link.peer: link.round_trip.mean for link in links if link.session.up},
        )

    @abstractmethod
    def _plan(self) -> float:
        """Start, join or limit a round, as is due; say when to look again."""

    @abstractmethod
    def _on_news(self) -> None:
        """Note that a peer has come or gone, or has announced something."""

    @abstractmethod
    def _on_end(self, run: Round) -> None:
        """Note the end of a round."""

    @abstractmethod
    def _troubles(self) -> tuple[str, str]:
        """Give the current error and warning, each empty if there is none."""

    def _on_notice(self, peer: str, notice: Message) -> None:  # noqa: B027 - live teams only
        """Take a notice that is not about who is there."""

    def _on_step(self) -> None:  # noqa: B027 - live teams only
        """Do what is due beside the round, before the step's packets go."""

    def _on_straggler(self, peer: str) -> None:  # noqa: B027 - live teams only
        """Note that a peer has asked for a round that has passed without it."""

    def _on_recovery(self) -> None:  # noqa: B027 - live teams only
        """Note that the agent has been stuck, and steps again."""

    def _on_loss(self, peer: str) -> None:  # noqa: B027 - live teams only
        """Forget what a lost peer has said."""

    def _due(self) -> float:
        """Say when `_on_step` is due."""
        return math.inf

    def _greeting(self, peer: str) -> list[Message]:
        """Give the notices for a peer whose link has come up."""
        return []

    def _state(self) -> Literal['waiting', 'solving', 'idle', 'ended']:
        return 'waiting' if self.waiting_for else 'solving' if self.solving else 'idle'

    def _refusal(self, peer: str) -> RoundBegin | RoundAbort:
        """Answer an agent that counts this one as a neighbour in a round where it is none."""
        return RoundBegin(False, (), (), ())

    def _elapsed(self, now: float) -> float:
        """Give the time since the first call. If the clock is set back, no time has passed."""
        if self._origin is None or now - self._origin < self._now - 1e-6:
            self._origin = now - self._now
        self._now = max(self._now, now - self._origin)
        return self._now

    def _replan(self) -> None:
        self._plan_at = -math.inf

    def _check(self, peer: str, packet: Packet) -> bool | None:
        return self._rounds.check(peer, packet)

    def _turn_away(self, peer: str, number: int) -> None:
        self._team.send(peer, LinkFrame.of(self._refusal(peer), round=number))
        self._on_straggler(peer)

    def _lose(self, peer: str) -> None:
        known = peer in self._team.live
        self._team.forget(peer)
        self._on_loss(peer)
        self._rounds.lose(peer, known)
        self._on_news()
