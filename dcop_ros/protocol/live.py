"""A member of a team that decides again whenever its problem or its company changes.

It has two answers. `provisional` values follow every change within a hop or two. A `firm` decision
is proved by a round, when the radio allows.

An agent starts a round numbered above any that it has heard of, and joins a higher one when it is
asked to. Agents that start the same number at once are simply in the same round. It does not leave
a running round for a change of its own, nor for an outsider, so a busy world cannot starve the
team. An outsider's wait cannot deadlock, as it is always for a lower round.
"""

import math
from collections.abc import Collection, Iterable, Mapping

from dcop_ros.model.costs import INFINITY
from dcop_ros.model.variables import Value
from dcop_ros.protocol.improving.improver import Improver
from dcop_ros.protocol.improving.notices import Pledge, Quote
from dcop_ros.protocol.link.packet import Announcement, LinkFrame, RoundAbort, RoundBegin
from dcop_ros.protocol.member import Member
from dcop_ros.protocol.members.bulletin import Bulletin
from dcop_ros.protocol.members.discovery import Hello, Place
from dcop_ros.protocol.members.finder import Finder
from dcop_ros.protocol.members.twins import twin_text
from dcop_ros.protocol.messages import Message
from dcop_ros.protocol.provisional.chooser import Chooser
from dcop_ros.protocol.provisional.rules import forbids
from dcop_ros.protocol.provisional.stances import Stance
from dcop_ros.protocol.rounds import disclosure
from dcop_ros.protocol.rounds.agenda import Agenda
from dcop_ros.protocol.rounds.firmness import Firmness
from dcop_ros.protocol.rounds.local_problem import LocalProblem
from dcop_ros.protocol.rounds.posing import Poser, Source, as_problem
from dcop_ros.protocol.rounds.round import Phase, Round
from dcop_ros.protocol.rounds.status import Decision
from dcop_ros.protocol.solve.agent import Solver
from dcop_ros.protocol.timing import Timing

_SILENT = Announcement()


class LiveMember(Member):
    """Keeps `provisional` and `decision` current, without the agents that are missing.

    Its first round waits, for up to `timing.startup`, for the neighbours in its problem; and for
    all of `peers` if the problem is a function or the algorithm talks to everyone. Without
    `confides`, provisional values are found without telling neighbours any belief.

    After `discover`, the driver also sends what `hellos` gives, and hands `hear_hello` those of
    the zones in `zones`.
    """

    def __init__(
        self,
        name: str,
        solver: Solver,
        *,
        incarnation: int,
        team: str = 'team',
        peers: Iterable[str] = (),
        seed: int = 0,
        team_size: int = 0,
        timing: Timing | None = None,
        confides: bool = True,
    ) -> None:
        super().__init__(
            name,
            solver,
            incarnation=incarnation,
            team=team,
            peers=peers,
            seed=seed,
            team_size=team_size,
            timing=timing or Timing(),
        )
        self.news = 0
        """Rises each time that `announcements` may have changed."""
        self._finder = Finder(self._team, incarnation, self.timing)
        self._bulletin = Bulletin()
        self._poser = Poser(self._team, solver)
        self._agenda = Agenda(self.timing)
        self._stragglers: set[str] = set()  # neighbours turned away from the latest round
        self._firmness = Firmness()
        self._chooser = Chooser(name, seed, confides)
        self._improver = Improver(name, self._chooser, seed, self.timing.calm)
        self._confides = confides
        self._final = self._twinned = False

    @property
    def version(self) -> int:
        """Rises each time that the present problem comes out different."""
        return self._poser.version

    @property
    def answered(self) -> int:
        """The version that `decision` answers."""
        return self._firmness.answered

    @property
    def announced(self) -> int:
        """How many announcements and hellos it has made."""
        return self._bulletin.issues + self._finder.hellos_said

    @property
    def waiting_for(self) -> tuple[str, ...]:
        return self._agenda.waiting

    @property
    def announcements(self) -> Mapping[str, Announcement]:
        """The live peers and the agent itself, each with what it last announced."""
        return {**self._team.live, self.name: self._bulletin.own}

    @property
    def problem(self) -> LocalProblem:
        """The present problem, without what is missing."""
        return self._poser.posed.problem

    @property
    def firm(self) -> Decision | None:
        """The decision if it is feasible and no neighbour can have moved on from it, else None.

        It is None from this agent's vote for other values until its next commit, while the
        agent's present constraints forbid it, and once the agent has left or been stuck.
        """
        if self._twinned or self._left or self.stuck:
            return None
        return self._firmness.firm(self.decision, self._rounds.latest)

    @property
    def provisional(self) -> Mapping[str, Value]:
        """The values to act on now, firm or not. A variable with no safe value is not in it."""
        return {} if self._twinned or self._left or self.stuck else self._chooser.values

    @property
    def others(self) -> Mapping[str, Value]:
        """The provisional values of the neighbours to which it is bound, as last heard."""
        return {} if self._twinned or self._left or self.stuck else self._chooser.others

    @property
    def missing(self) -> tuple[str, ...]:
        """The peers that it knows of and does not hear."""
        return tuple(peer for peer in self.peers if peer not in self._team.live)

    @property
    def settled(self) -> bool:
        """Whether a round has answered the present problems of this agent and its neighbours."""
        return self._chooser.following and not self._chooser.steered

    @property
    def joining(self) -> bool:
        """Whether it has only just begun to look for members, and may not have met them all."""
        return self._finder.joining

    @property
    def lag(self) -> float:
        """The seconds that its news has lately taken to be acknowledged, with all repeats."""
        return self._team.lag

    @property
    def holds_rounds(self) -> bool:
        """Whether it has an algorithm, and not provisional values alone."""
        return self._poser.solver.program is not None

    @property
    def zones(self) -> tuple[str, ...]:
        """The zones whose hellos it must hear."""
        return self._finder.discovery.zones if self._finder.discovery else ()

    @property
    def shut_out(self) -> bool:
        """Whether another agent has its name, and the team does not listen to this one."""
        return self._twinned

    @property
    def error(self) -> str:
        """Why no decision comes, if the cause will not pass by itself; otherwise empty."""
        twins = self._team.twins
        return twin_text(twins[0]) if twins else self._troubles()[0]

    def provisional_index(self, name: str) -> int:
        """Give the position of a provisional value in its variable's domain."""
        return self._chooser.indices[name]

    def set_problem(
        self, source: Source, solver: Solver | None = None, guard: Source = None
    ) -> None:
        """Replace the agent's part of the problem, and perhaps the algorithm; a round follows.

        Provisional values also keep the hard constraints of `guard`, which rounds do not see.
        """
        for part in source, guard:
            if not callable(part):
                as_problem(part, self.name)
        poser = self._poser
        poser.source, poser.guard, poser.solver = source, guard, solver or poser.solver
        self.refresh()

    def refresh(self, *, only_if_changed: bool = False) -> None:
        """Build the problem again at once, say because what its function reads has changed."""
        self._agenda.forced |= not only_if_changed
        self._release()
        self._pose()
        self._agenda.unseen = True
        self._replan()

    def announce(
        self,
        announcement: Announcement,
        audience: Collection[str] | None = None,
        brief: Announcement = _SILENT,
        urgent: Collection[str] | None = None,
    ) -> None:
        """Tell the peers something; each whose problem comes out different starts a round.

        Peers outside `audience` are told only `brief`. A link with no more than that in either
        direction is idle, and beats slowly. Those outside `urgent` are told by their next packet.
        """
        self._bulletin.offer(announcement, audience, brief, urgent)
        self._release()
        self._replan()

    def discover(self, radius: float = math.inf) -> None:
        """Begin to look for members. With a `radius`, that waits for the first `move`."""
        if self._finder.discovery is None:
            self._finder.begin(radius, self._now)
            self._replan()

    def move(self, place: Place) -> None:
        """Say where the agent is, so that it finds the members within its radius."""
        if self._finder.discovery:
            self._finder.discovery.move(place, self._now)
            self._replan()

    def hellos(self) -> list[tuple[str, Hello]]:
        """Give what is to be said after a step, each with its zone."""
        return [] if self._left else self._finder.speak(self._poser.posed.named, self._now)

    def hear_hello(self, hello: Hello, now: float) -> None:
        """Take a hello from one of `zones`."""
        if not self._left:
            self._finder.hear(hello, self._elapsed(now))

    def welcome(self, peer: str) -> None:
        self._finder.welcome(peer, self._now)

    def remove_peer(self, peer: str) -> None:
        """Close a link that is no longer needed. It opens again if the problem names the peer."""
        self._team.remove(peer)

    def _due(self) -> float:
        discovery = self._finder.discovery
        hello = discovery.due if discovery else math.inf
        due = min(self._chooser.due, self._improver.due, self._poser.due)
        return min(due, self._bulletin.due, hello)

    def _greeting(self, peer: str) -> list[Message]:
        told = self._poser.posed.disclosures.get(peer)
        return [self._bulletin.to(peer), *([told] if told else [])]

    def _on_news(self) -> None:
        self.news += 1
        self._agenda.unseen = True
        self._poser.due = min(self._poser.due, self._now + self.timing.gather / 2)
        self._chooser.due = -math.inf  # a new link needs its stance
        self._improver.wake()
        self._replan()

    def _on_notice(self, peer: str, notice: Message) -> None:
        try:
            if type(notice) is Stance:
                self._chooser.hear(peer, notice)
                self._agenda.stirred(self._now)
                self._improver.wake()
            elif type(notice) is Pledge or type(notice) is Quote:
                self._improver.hear(peer, notice)
            elif type(notice) is disclosure.Disclosure:
                self._poser.disclosed[peer] = list(disclosure.read(peer, notice))
                self._on_news()
        except ValueError:
            self._team.drop('malformed', peer)

    def _on_straggler(self, peer: str) -> None:
        """A newcomer counts its rounds from 1, so only a round of this agent's can take it in."""
        if peer in self.problem.view.neighbours:
            self._stragglers.add(peer)
            self._agenda.summoned = True
            self._replan()

    def _refusal(self, peer: str) -> RoundBegin | RoundAbort:
        """A new neighbour that asks again only waits, and must not take that for a dispute."""
        if peer in self._stragglers and peer in self.problem.view.neighbours:
            return RoundAbort('lost', f'agent {peer!r} waits for the next round of {self.name!r}')
        return super()._refusal(peer)

    def _on_recovery(self) -> None:
        """The others may have gone on without this agent, so nothing that it held still holds."""
        self._firmness.doubted = self._agenda.forced = True
        self._chooser.start_over()
        self._on_news()

    def _on_loss(self, peer: str) -> None:
        self._chooser.forget(peer)
        self._improver.forget(peer)
        self._poser.disclosed.pop(peer, None)

    def _on_end(self, run: Round) -> None:
        self._firmness.ended(run, self.decision)
        current = self._firmness.asked == self.version
        futile = not current or self._chooser.outdates(run.number)
        self._final = False
        if decision := run.decision:
            self._firmness.forbidden = not current and self._is_forbidden()
            self._final = (
                decision.optimal or decision.stopped_by == 'finished'
            ) and not run.overtaken
            useful = decision.feasible and (self._final or not run.setback)
            if useful and not futile:
                quick = self._final and self._now - self._agenda.began_at < self.timing.calm
                self._improver.give_way(self._now, quick=quick)
            if current and not self._chooser.steered:
                self._chooser.follow(run.number, run.indices if useful else None)
        self._improver.wake()
        self._agenda.ended(run, self._now, futile=futile or run.overtaken)

    def _on_step(self) -> None:
        run, chooser, now = self._rounds.latest, self._chooser, self._now
        self._release()
        if now >= self._poser.due:
            self._pose()
        # An algorithm that ran to its end has its values some hops before they are committed.
        finished = run and run.phase in (Phase.PRICING, Phase.VOTED) and not run.halted
        if run and finished and self._firmness.asked == self.version and not chooser.steered:
            chooser.follow(run.number, run.indices)
            self._final = True
        if now >= min(chooser.due, self._improver.due):
            trip = self._team.round_trip(self.problem.view.neighbours)
            beat = max(self.timing.beat, trip / 3)
        if now >= self._improver.due:
            able = self._confides and self.holds_rounds and not self.error
            for peer, notice in self._improver.step(now, beat, self._final, able):
                self._team.post(peer, notice)
        if now >= chooser.due:
            for peer, stance in chooser.step(now, beat).items():
                self._team.post(peer, stance, urgent=chooser.urges(peer, stance))

    def _troubles(self) -> tuple[str, str]:
        if not self.holds_rounds:
            return self._poser.posed.refusal, ''
        return self._agenda.trouble.error, self._agenda.trouble.warning

    def _release(self) -> None:
        if self._bulletin.due == math.inf:
            return
        run, trouble = self._rounds.latest, self._agenda.trouble
        opening = run is not None and run.running and bool(run.unheard)
        agreeing = trouble.disputed or (opening and trouble.disputes > 0)
        if self._bulletin.release(self._now, hold=agreeing):
            for peer in self._team.links:
                self._team.post(peer, self._bulletin.to(peer), self._bulletin.urges(peer))
            self._on_news()

    def _plan(self) -> float:
        agenda, rounds, finder, now = self._agenda, self._rounds, self._finder, self._now
        if self._twinned != (self.name in self._team.twins):
            self._twinned, agenda.unseen = not self._twinned, True
        if now >= (joined_at := finder.joined_at()):
            finder.joining, joined_at = False, math.inf
            self._on_news()
        if agenda.unseen:
            self._team.tell_losses()
            agenda.count(self._team.live.keys(), now)
            agenda.change(now, self._team.round_trip(self._poser.posed.named))
        if (run := rounds.latest) and run.running:
            if agenda.waiting or rounds.held.keys().isdisjoint(run.peers):
                return min(joined_at, rounds.enforce(run, agenda.limit, now, agenda.unhurried))
        elif agenda.waiting or not (rounds.held or now >= agenda.due):
            return joined_at if agenda.waiting else min(joined_at, agenda.due)
        elif finder.joining and not rounds.held and callable(self._poser.source):
            return joined_at
        self._consider()
        return now

    def _consider(self) -> None:
        """Begin a round if one is called for and nobody is awaited."""
        agenda, team, poser, rounds = self._agenda, self._team, self._poser, self._rounds
        if poser.due < math.inf:
            self._pose()
        if not rounds.held and self._now < agenda.promising_at:
            return
        agenda.summoned = False
        posed, everyone = poser.posed, poser.solver.everyone
        founders = self._finder.founders if callable(poser.source) or everyone else ()
        agenda.waiting = tuple(sorted(team.expected.keys() & {*founders, *posed.named}))
        if agenda.waiting:
            return
        refusal = twin_text(self.name) if self._twinned else posed.refusal
        peers = sorted(team.live) if everyone else posed.problem.view.neighbours
        subject = (self.version, refusal, [(p, team.links[p].session.header) for p in peers])
        has_part = rounds.latest or poser.source is not None
        wanted = rounds.held or (has_part and agenda.wants_round(subject, self._now))
        if wanted and self.holds_rounds:
            self._begin(subject, peers, refusal)
            return
        # Any caller has an algorithm. From this answer it learns that their settings differ.
        for peer, held in rounds.held.items():
            team.send(peer, LinkFrame.of(posed.prints.begin(peer), round=held[0].round))
        rounds.held.clear()
        agenda.looked()

    def _begin(self, subject: object, peers: Collection[str], refusal: str) -> None:
        rounds, posed, now = self._rounds, self._poser.posed, self._now
        if rounds.latest and rounds.latest.running:
            rounds.latest.abort('lost', 'a later round has begun')
            rounds.settle(now)
        self._agenda.began(subject, now)
        self._stragglers.clear()
        self.solver, self._firmness.asked = self._poser.solver, self.version
        number = max((held[0].round for held in rounds.held.values()), default=self.round + 1)
        # Most disputes pass by themselves. Only one that does not is worth the details.
        brief = self.decision is not None and self._agenda.trouble.disputes < 2
        problem = posed.problem
        if self._chooser.steered and not refusal:
            problem = problem.starting_at(self._chooser.wishes())
        run = Round(number, problem, posed.prints, peers, brief, self._appraise)
        rounds.begin(run, self.solver, now, refusal)

    def _pose(self) -> None:
        team, poser, before = self._team, self._poser, self._poser.posed
        if differs := poser.renew(self.announcements, self.round):
            named = poser.posed.named
            alone = not (named or poser.solver.everyone)
            self._agenda.moved(self._now, team.round_trip(named), alone=alone)
        posed = poser.posed
        for peer, heard in team.live.items():
            idle = heard.brief and self._bulletin.to(peer).brief and peer not in posed.named
            team.set_idle(peer, idle and not poser.solver.everyone)
        if not posed.refusal and (differs or posed.guard_digest != before.guard_digest):
            self._improver.pose(posed.problem, self._now)
            self._chooser.pose(posed.problem, posed.guard, poser.outdated)
            self._firmness.forbidden = self._is_forbidden()

    def _appraise(self, run: Round) -> tuple[int | None, bool]:
        chooser, current = self._chooser, self._firmness.asked == self.version
        if not (current and (run.halted or chooser.steered)):
            return None, not current
        if chooser.in_need and not chooser.steered:
            return INFINITY, False
        return run.problem.share_of_cost({**run.indices, **chooser.wishes(held_first=True)}), False

    def _is_forbidden(self) -> bool:
        decision, posed = self.decision, self._poser.posed
        if decision is None or posed.refusal:
            return False
        return forbids(posed.problem, {**decision.others, **decision.values})
