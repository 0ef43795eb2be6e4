"""A member of a team that solves one problem once, or says why it could not."""

import math
from collections.abc import Iterable
from typing import Literal

from dcop_ros.model.view import LocalView
from dcop_ros.protocol.link.packet import RoundAbort, RoundBegin
from dcop_ros.protocol.member import Member
from dcop_ros.protocol.members.twins import twin_text
from dcop_ros.protocol.rounds.fingerprints import Fingerprints
from dcop_ros.protocol.rounds.local_problem import LocalProblem
from dcop_ros.protocol.rounds.round import Round
from dcop_ros.protocol.rounds.status import Outcome
from dcop_ros.protocol.solve.agent import Solver
from dcop_ros.protocol.timing import Timing


class OneOffMember(Member):
    """Runs round 1 with all its neighbours, and ends with `outcome` set.

    Its first messages wait in the links until the neighbours appear. An algorithm that talks to
    everyone takes `peers` as the team. The timeout is `timing.round_limit`, from the first step.
    """

    def __init__(
        self,
        problem: LocalProblem | LocalView,
        solver: Solver,
        *,
        incarnation: int,
        team: str = 'team',
        peers: Iterable[str] = (),
        seed: int = 0,
        team_size: int = 0,
        timing: Timing | None = None,
    ) -> None:
        self._problem = problem if isinstance(problem, LocalProblem) else LocalProblem(problem)
        view = self._problem.view
        super().__init__(
            view.agent,
            solver,
            incarnation=incarnation,
            team=team,
            peers=[*view.neighbours, *peers],
            seed=seed,
            team_size=team_size,
            timing=timing or Timing.one_off(),
        )
        self.outcome: Outcome | None = None
        self._needed = self.peers if solver.everyone else tuple(view.neighbours)
        self._stopped_early = False
        self._linger_until = math.inf

    @property
    def waiting_for(self) -> tuple[str, ...]:
        return () if self.outcome else self._absent()

    @property
    def may_leave(self) -> bool:
        """Whether it has ended, and all that it sent is acknowledged or can reach no one.

        After a failure it stays for one `silence`, to tell the neighbours that have yet to start.
        """
        if self.outcome is None or self._team.arrivals:
            return False
        links = self._team.links.values()
        if any(link.session.up and (link.sender.flight or link.sender.backlog) for link in links):
            return False
        return self._now >= self._linger_until or not self._absent()

    def stop(self) -> None:
        self._stopped_early = True
        super().stop()

    def _absent(self) -> tuple[str, ...]:
        return tuple(peer for peer in self._needed if peer in self._team.expected)

    def _plan(self) -> float:
        run = self._rounds.latest
        if run is None:
            prints = Fingerprints(self._problem, self.solver, live=False)
            run = Round(1, self._problem, prints, self._needed)
            # Only `solver` has to be the same as the neighbours', whatever their timeouts.
            self._rounds.begin(run, self.solver.under(self.timing.round_limit), self._now)
        self._team.tell_losses()
        for peer in self._rounds.held:  # only an agent in live mode gets beyond round 1
            run.abort('disagreement', f'mode: agent {self.name!r} has one-off, {peer!r} has live')
        self._rounds.held.clear()
        if twins := self._team.twins:
            run.abort('input', twin_text(twins[0]))
        if self._stopped_early:
            run.halt('interrupt')
        if not run.running:
            return self._linger_until if self._now < self._linger_until else math.inf
        due = self._rounds.enforce(run, self.timing.round_limit, self._now)
        if run.halted and (absent := self._absent()):
            run.abort(run.halted, f'agent {self.name!r} was still waiting for {", ".join(absent)}')
        return due

    def _on_news(self) -> None:
        self._replan()

    def _on_end(self, run: Round) -> None:
        self._linger_until = self._now
        if run.decision:
            self.outcome = Outcome(run.decision.stopped_by)
        elif run.failure:
            kind, cause = run.failure
            if kind in ('timeout', 'interrupt'):
                self.outcome = Outcome('timeout' if kind == 'timeout' else 'interrupt', cause)
            else:
                self.outcome = Outcome('failure', cause, kind in ('input', 'disagreement'))
                self._linger_until += self.timing.silence

    def _troubles(self) -> tuple[str, str]:
        if self.outcome is None:
            return '', ''
        cause = self.outcome.cause
        return (cause, '') if self.outcome.stopped_by == 'failure' else ('', cause)

    def _state(self) -> Literal['waiting', 'solving', 'idle', 'ended']:
        return 'ended' if self.outcome else super()._state()

    def _refusal(self, peer: str) -> RoundBegin | RoundAbort:
        run = self._rounds.latest
        if run and run.failure:
            return run.failure
        if run and run.decision:
            return RoundAbort('lost', f'agent {self.name!r} had already finished the solve')
        return super()._refusal(peer)
