"""An agent's present problem, made from its source and from what its peers have said."""

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dcop_ros.errors import InputError, one_line
from dcop_ros.model.view import LocalView
from dcop_ros.protocol.link.packet import Announcement
from dcop_ros.protocol.members.membership import Membership
from dcop_ros.protocol.rounds.disclosure import Disclosed, Disclosure, disclose, with_disclosed
from dcop_ros.protocol.rounds.fingerprints import Fingerprints
from dcop_ros.protocol.rounds.local_problem import LocalProblem
from dcop_ros.protocol.rounds.missing import remaining
from dcop_ros.protocol.solve.agent import Solver

Part = LocalProblem | LocalView | None
Source = Part | Callable[[Mapping[str, Announcement]], Part]
"""An agent's part of the problem, or a function that builds it from the latest announcement of
each live peer and of the agent itself. None means nothing to decide."""


@dataclass(frozen=True)
class Posed:
    """`named` are the neighbours, missing or not. `refusal` says why there is no problem."""

    problem: LocalProblem
    prints: Fingerprints
    guard: LocalProblem | None = None
    guard_digest: object = None
    named: tuple[str, ...] = ()
    disclosures: Mapping[str, Disclosure] = field(default_factory=dict)
    refusal: str = ''


class Poser:
    """Keeps `posed`, the agent's present problem. `renew` is due at `due`."""

    def __init__(self, team: Membership, solver: Solver) -> None:
        self.source: Source = None
        self.guard: Source = None
        self.solver = solver
        """The one for the next round."""
        self.disclosed: dict[str, list[Disclosed]] = {}
        """What each peer has told of the constraints that it owns."""
        self.version = 0
        """Rises each time that the problem comes out different."""
        self.outdated = 0
        """The latest round that began before this version."""
        self.due = math.inf
        self._team = team
        self._made_of: tuple[list[object], object] = ([], None)
        self.posed: Posed = self._pose({})

    def renew(self, announcements: Mapping[str, Announcement], latest_round: int) -> bool:
        """Pose the problem anew, and tell its neighbours their part; say whether it differs."""
        team, before = self._team, self.posed
        team.tell_losses()
        posed = self.posed = self._pose(announcements)
        self.due = math.inf
        for peer in posed.named:
            team.add(peer)
        for peer in {**before.disclosures, **posed.disclosures}:
            team.post(peer, posed.disclosures.get(peer, Disclosure()))
        differs = (posed.prints.whole, posed.refusal) != (before.prints.whole, before.refusal)
        if differs:
            self.version, self.outdated = self.version + 1, latest_round
        return differs

    def _pose(self, announcements: Mapping[str, Announcement]) -> Posed:
        """Build the problem and its guard. A neighbour that has yet to be heard is not missing."""
        name, solver, lost_by = self._team.name, self.solver, self._team.lost_by
        before, self._made_of = self._made_of, ([], None)
        try:
            parts = [s(announcements) if callable(s) else s for s in (self.source, self.guard)]
            own, guard = (as_problem(part, name) for part in parts)
        except Exception as error:  # the function is the user's, and the team must live on
            cause = error if isinstance(error, InputError) else f'its problem raised {error!r}'
            empty = LocalProblem.empty(name)
            prints = Fingerprints(empty, solver, live=True)
            return Posed(empty, prints, refusal=one_line(f'agent {name!r}: {cause}'))
        pieces: list[object] = [*parts, solver, *self.disclosed.values()]
        self._made_of = (pieces, dict(lost_by))
        same = len(pieces) == len(before[0]) and all(map(operator.is_, pieces, before[0]))
        if same and lost_by == before[1]:
            return self.posed
        whole = with_disclosed(own, self.disclosed)
        named = {*own.view.neighbours, *whole.view.neighbours, *guard.view.neighbours}
        lost_by = {**{peer: () for peer in named if peer not in lost_by[name]}, **lost_by}
        problem, guard = remaining(whole, lost_by), remaining(guard, lost_by)
        guarded = bool(guard.view.variables)
        return Posed(
            problem,
            Fingerprints(problem, solver, live=True),
            guard if guarded else None,
            (Fingerprints(guard, solver, live=True).whole, guard.view.neighbours)
            if guarded
            else None,
            tuple(sorted(named)),
            disclose(own),
        )


def as_problem(part: Part, name: str) -> LocalProblem:
    """Check that a part is this agent's."""
    if part is None:
        return LocalProblem.empty(name)
    problem = part if isinstance(part, LocalProblem) else LocalProblem(part)
    if problem.view.agent != name:
        raise InputError(f'it is the part of agent {problem.view.agent!r}', 'problem')
    return problem
