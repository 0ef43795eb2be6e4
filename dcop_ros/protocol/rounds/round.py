"""One round at one agent: compare descriptions, solve, price the result, and commit it.

1. Each agent sends `RoundBegin` to its neighbours, ahead of its algorithm's first messages. So no
   message is handled from a neighbour that describes a shared constraint differently.
2. Each sends out a wave. That of the best connected agent, which tends to be central, wins.
3. An agent whose algorithm is done sends its values to its neighbours, and with theirs prices its
   share of the constraints. No algorithm's word is taken for feasibility.
4. Votes echo back along the wave. When the leader has them all, every agent has finished, and
   `RoundCommit` floods every link; on each it is ahead of anything from a later round.
"""

import math
from collections.abc import Callable, Collection, Sequence
from enum import Enum, auto

from dcop_ros.errors import InputError
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.variables import Value
from dcop_ros.protocol.link.packet import (
    ABORT_KINDS,
    RoundAbort,
    RoundBegin,
    RoundCommit,
    RoundHalt,
    RoundValues,
    RoundVote,
    RoundWave,
)
from dcop_ros.protocol.messages import Envelope, Message, in_range
from dcop_ros.protocol.rounds.fingerprints import Fingerprints
from dcop_ros.protocol.rounds.local_problem import LocalProblem
from dcop_ros.protocol.rounds.status import Decision, StoppedBy
from dcop_ros.protocol.solve.agent import Agent, Batch, Solver
from dcop_ros.protocol.solve.echo import Echo
from dcop_ros.protocol.solve.handlers import Handlers, checks, handles

MAX_INBOX = 1024
"""With this many batches waiting, the algorithm steps even if a link is congested."""

_LOCAL_STEPS = 32  # steps in a row in which an agent's variables talk only to each other
_ENDINGS: dict[str, StoppedBy] = {'': 'finished', 'timeout': 'timeout', 'interrupt': 'interrupt'}


class Phase(Enum):
    """Where a round stands at one agent."""

    SOLVING = auto()
    PRICING = auto()  # it has its values, and waits for its neighbours' and for their votes
    VOTED = auto()  # from here on, another agent may commit at any moment
    COMMITTED = auto()
    ABORTED = auto()


_MOVES = {
    Phase.SOLVING: {Phase.PRICING, Phase.ABORTED},
    Phase.PRICING: {Phase.VOTED, Phase.ABORTED},
    Phase.VOTED: {Phase.VOTED, Phase.COMMITTED, Phase.ABORTED},  # it votes anew in a better wave
    Phase.COMMITTED: set(),
    Phase.ABORTED: set(),
}


class Round(Handlers):
    """Moves through the phases, and ends with `decision` or `failure` set. Time is in ticks.

    As a live agent votes, `appraise` gives its share of what the values that it now holds cost,
    or None if that is of no interest; and whether its problem has changed meanwhile.
    """

    def __init__(
        self,
        number: int,
        problem: LocalProblem,
        prints: Fingerprints,
        peers: Collection[str],
        brief: bool = False,
        appraise: Callable[['Round'], tuple[int | None, bool]] = lambda _: (None, False),
    ) -> None:
        self.number = number
        self.problem = problem
        self.peers = dict.fromkeys(peers)
        self.unheard = dict.fromkeys(peers)
        self.agent: Agent | None = None
        self.inbox: list[Batch] = []
        self.phase = Phase.SOLVING
        self.running = True
        """Whether the phase is not a last one."""
        self.voted = False
        """Whether it has been through `VOTED`, however it ended."""
        self.halted = ''
        """Why it was told to wind down, if it was."""
        self.values: dict[str, Value] = {}
        self.indices: dict[str, int] = {}
        self.decision: Decision | None = None
        self.failure: RoundAbort | None = None
        self.overtaken = False
        """Whether it was committed after some agent's problem had changed."""
        self.setback = False
        """Whether its result costs more than the values that the team held at its end."""
        self._appraise = appraise
        self._name = problem.view.agent
        self._prints = prints
        self._out: dict[str, list[Envelope]] = {}
        self._unpriced = set(problem.view.neighbours)
        self._cut_short = ''
        self._wave: Echo[RoundVote] = Echo(self.peers)
        for peer in self.peers:
            self._tell(peer, prints.begin(peer, brief))

    def start(self, solver: Solver, seed: int, team_size: int) -> None:
        """Set the algorithm up."""
        try:
            self.agent = Agent(self.problem.view, solver, seed, team_size)
        except Exception as error:
            self._crash(error)

    def lead(self) -> None:
        """Send out a wave, unless a better one has come."""
        self._wave.meet((-len(self.peers), self._name))

    def next_step(self, congested: bool) -> float:
        """Say when `step` is due even if nothing arrives."""
        if self._out:
            return -math.inf
        if not self.running or self.agent is None or (congested and len(self.inbox) < MAX_INBOX):
            return math.inf
        due = -math.inf if self.inbox else self.agent.next_step
        return math.inf if due is None else due

    def sound(self, peer: str, envelopes: Sequence[Envelope]) -> bool:
        """Say whether all messages in a peer's packet have indices and lengths in range."""
        agent = self.agent
        try:
            for envelope in envelopes:
                if envelope[1]:
                    if agent is None or not agent.valid(peer, envelope):
                        return False
                elif not self.valid(peer, envelope[2]):
                    return False
        except Exception:  # a check that a message breaks has refused it
            return False
        return True

    def take(self, peer: str, envelopes: Sequence[Envelope], nccc: int, hops: int) -> None:
        """Take a sound packet. Messages for the algorithm wait for the next step."""
        batch = []
        for envelope in envelopes:
            if envelope[1]:
                batch.append(envelope)
            elif self.running:
                self.dispatch(peer, envelope[2])
        if batch and self.running:
            self.inbox.append((batch, nccc, hops))

    def compare(self, peer: str, begin: RoundBegin) -> None:
        """Take a peer's description of what is shared."""
        self.unheard.pop(peer, None)
        if difference := self._prints.disagreement(peer, begin):
            self.abort('disagreement', difference)

    def lose(self, peer: str, cause: str) -> None:
        """End the round, unless it has ended, since the link to one of its peers is gone."""
        del self.peers[peer]
        self._out.pop(peer, None)
        self.abort('lost', cause)

    def halt(self, stopped_by: str) -> None:
        """Have every agent of the round wind down."""
        if self.running and not self.halted:
            self.halted = stopped_by
            self._flood(RoundHalt(stopped_by))
            if self.agent and self.phase is Phase.SOLVING:
                self._cut_short = stopped_by
                self.agent.stop()

    def abort(self, kind: str, cause: str, informant: str | None = None) -> None:
        """End the round for every agent, with no decision."""
        if self.running:
            self.failure = RoundAbort(kind, cause)
            self._end(Phase.ABORTED, self.failure, informant)

    def step(self, now: float, congested: bool) -> dict[str, Batch]:
        """Run the algorithm if it is due and the links have room; give what there is to send."""
        batches: dict[str, Batch] = {}
        agent = self.agent
        if agent and self.running and (not congested or len(self.inbox) >= MAX_INBOX):
            if self.inbox or ((due := agent.next_step) is not None and due <= now):
                batches = self._solve(agent, now)
            if self.phase is Phase.SOLVING and agent.done:
                self._finish(agent)
        if self._wave.untold and self.running:
            self._spread(batches)
        priced = self.phase in (Phase.PRICING, Phase.VOTED) and not self._unpriced
        if agent and priced and self._wave.returns():
            self._vote(agent)
        if self._out:
            for peer, envelopes in self._out.items():
                batch, nccc, hops = batches.get(peer, ([], 0, 0))
                batches[peer] = (envelopes + batch, nccc, hops)
            self._out = {}
        return batches

    def _solve(self, agent: Agent, now: float) -> dict[str, Batch]:
        inbox, self.inbox = self.inbox, []
        try:
            batches = agent.step(inbox, now)
            steps = 1
            while not batches and agent.busy and steps < _LOCAL_STEPS:
                batches, steps = agent.step((), now), steps + 1
        except Exception as error:
            self._crash(error)
            return {}
        for computation in agent.computations.values():
            if computation.dropped:
                self.abort('fault', f'agent {self._name!r} was sent a malformed message')
        for peer in batches:
            if peer not in self.peers:
                self.abort('fault', f'agent {self._name!r} needs a link to agent {peer!r}')
        return batches if self.running else {}

    def _crash(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self.abort('input', str(error))
        else:
            self.abort('fault', f'the algorithm failed at agent {self._name!r}: {error!r}')

    def _variables_of(self, agent: str) -> list[str]:
        known = self.problem.view.variables.values()
        return sorted(info.name for info in known if info.agent == agent and not info.virtual)

    @checks
    def _values_fit(self, peer: str, heard: RoundValues) -> bool:
        known = self.problem.view.variables
        return in_range(heard.values, [known[name].size for name in self._variables_of(peer)])

    @checks
    def _totals_fit(self, peer: str, heard: RoundVote | RoundCommit) -> bool:
        return (
            0 <= min(heard.cost, heard.bound) <= max(heard.cost, heard.bound) <= INFINITY
            and -INFINITY <= heard.offset <= 0 <= heard.held <= INFINITY
            and 0 < heard.agents < 2**24
            and heard.stopped_by in _ENDINGS
            and (isinstance(heard, RoundVote) or self.voted)
        )

    @checks
    def _halt_fits(self, peer: str, heard: RoundHalt) -> bool:
        return heard.stopped_by in ('timeout', 'interrupt')

    @checks
    def _abort_fits(self, peer: str, heard: RoundAbort) -> bool:
        return heard.kind in ABORT_KINDS

    @checks
    def _wave_fits(self, peer: str, heard: RoundWave) -> bool:
        return True

    @handles
    def _on_values(self, peer: str, heard: RoundValues) -> None:
        self.indices.update(zip(self._variables_of(peer), heard.values))
        self._unpriced.discard(peer)

    @handles
    def _on_commit(self, peer: str, heard: RoundCommit) -> None:
        self._commit(heard, peer)

    @handles
    def _on_halt(self, peer: str, heard: RoundHalt) -> None:
        self.halt(heard.stopped_by)

    @handles
    def _on_abort(self, peer: str, heard: RoundAbort) -> None:
        self.abort(heard.kind, heard.cause, peer)

    @handles
    def _on_wave(self, peer: str, heard: RoundWave) -> None:
        self._wave.meet((-heard.degree, heard.leader), peer)

    @handles
    def _on_vote(self, peer: str, heard: RoundVote) -> None:
        if self._wave.rank and heard.leader == self._wave.rank[1]:
            self._wave.hear(peer, heard)

    def _move(self, phase: Phase) -> None:
        assert phase in _MOVES[self.phase], f'a round cannot go from {self.phase} to {phase}'
        self.phase, self.running = phase, bool(_MOVES[phase])
        self.voted |= phase is Phase.VOTED

    def _spread(self, batches: dict[str, Batch]) -> None:
        """Pass the wave on in packets that go anyway. Only a finished agent is in a hurry."""
        for peer in list(self._wave.untold):
            if self.phase is not Phase.SOLVING or peer in batches or peer in self._out:
                del self._wave.untold[peer]
                self._tell(peer, RoundWave(self._wave.rank[1], -self._wave.rank[0]))

    def _finish(self, agent: Agent) -> None:
        self._move(Phase.PRICING)
        view, reports = self.problem.view, agent.reports
        shown: dict[str, set[str]] = {peer: set() for peer in view.neighbours}
        for name in self._variables_of(self._name):
            self.indices[name] = reports[name].value
            self.values[name] = self._value(name)
        for factor in view.factors:
            for peer in {view.variables[name].agent for name in factor.scope} & shown.keys():
                shown[peer].update(name for name in factor.scope if name in self.values)
        for peer, names in shown.items():
            self._tell(peer, RoundValues(tuple(self.indices[name] for name in sorted(names))))

    def _value(self, name: str) -> Value:
        domain, index = self.problem.domains.get(name), self.indices[name]
        return index if domain is None else domain[index]

    def _vote(self, agent: Agent) -> None:
        self._move(Phase.VOTED)
        wave = self._wave
        votes = wave.below.values()
        counted = [f for f in self.problem.view.factors if f.scope[0] in self.values]
        cost = sum(f.cost([self.indices.get(name, 0) for name in f.scope]) for f in counted)
        bound = sum(report.bound_share for report in agent.reports.values())
        held, overtaken = self._appraise(self)
        totals = RoundCommit(
            agents=1 + sum(vote.agents for vote in votes),
            cost=min(INFINITY, cost + sum(vote.cost for vote in votes)),
            bound=max(0, min(INFINITY, bound + sum(vote.bound for vote in votes))),
            offset=sum(f.offset for f in counted) + sum(vote.offset for vote in votes),
            stopped_by=max([self._cut_short, *(vote.stopped_by for vote in votes)]),
            held=min(INFINITY, (cost if held is None else held) + sum(v.held for v in votes)),
            overtaken=overtaken or any(vote.overtaken for vote in votes),
        )
        if wave.parent is None:
            self._commit(totals, None)
        else:
            self._tell(wave.parent, RoundVote(wave.rank[1], *totals))

    def _commit(self, totals: RoundCommit, informant: str | None) -> None:
        scale = self.problem.view.scale
        cost, bound = (
            scale.to_user(units + totals.offset) if units < INFINITY else None
            for units in (totals.cost, totals.bound)
        )
        self.overtaken, self.setback = totals.overtaken, totals.cost > totals.held
        self.decision = Decision(
            round=self.number,
            values=self.values,
            others={name: self._value(name) for name in self.indices if name not in self.values},
            indices=self.indices,
            cost=cost,
            bound=bound,
            agents=totals.agents,
            stopped_by=_ENDINGS[totals.stopped_by],
            problem=self.problem,
        )
        self._end(Phase.COMMITTED, totals, informant)

    def _end(self, phase: Phase, news: Message, informant: str | None) -> None:
        self._move(phase)
        self.inbox = []
        self._flood(news, informant)

    def _flood(self, news: Message, but: str | None = None) -> None:
        for peer in self.peers:
            if peer != but:
                self._tell(peer, news)

    def _tell(self, peer: str, news: Message) -> None:
        self._out.setdefault(peer, []).append(('', '', news))
