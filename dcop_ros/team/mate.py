"""One agent of a live team, as its user sees it."""

import contextlib
import math
import numbers
from collections.abc import Callable, Collection, Mapping
from typing import Any

from dcop_ros.errors import InputError
from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import Value
from dcop_ros.protocol.link.packet import Announcement
from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.rounds.posing import Source
from dcop_ros.protocol.rounds.status import Decision
from dcop_ros.team.facts import Facts, decode, encode
from dcop_ros.team.parts import DEFAULT_RESOLUTION, compile_guard, compile_part

Members = Mapping[str, Facts]
"""Each live member that is near, the agent itself included, with the facts that it shares."""

Builder = Callable[[Members], Problem | None]
Near = float | Callable[[Facts, Facts], bool] | None


class Mate:
    """What `dcop_ros.ros.Teammate` and `dcop_ros.testing.SimulatedTeam.add` give.

    `near` limits `members`. A number is a radius in the units of the facts `x` and `y`, and also
    keeps the traffic local. A function is given this agent's facts and another's.

    It looks for other members from the first use of `share`, `members`, `near`, `on_join`,
    `on_leave` or a problem that is a function. Until then it talks only to its neighbours.
    """

    def __init__(
        self,
        member: LiveMember,
        *,
        cost_resolution: float = DEFAULT_RESOLUTION,
        near: Near = None,
        on_decision: Callable[[Decision], None] | None = None,
        on_provisional: Callable[[Mapping[str, Value]], None] | None = None,
        on_join: Callable[[str], None] | None = None,
        on_leave: Callable[[str], None] | None = None,
    ) -> None:
        check_near(near)
        self.name = member.name
        self._member = member
        self._resolution = cost_resolution
        self._near = near
        self._radius = math.inf if near is None or callable(near) else float(near)
        self._callbacks = (on_decision, on_provisional, on_join, on_leave)
        self._facts: dict[str, tuple[Announcement, Facts]] = {}
        self._members: tuple[int, Members] = (-1, {})
        self._told: tuple[Decision | None, Mapping[str, Value], Members] = (None, {}, {})
        self._built: dict[Callable[..., Any], tuple[Members, object, Any]] = {}
        self._looking = self._closed = False
        if near is not None or on_join or on_leave:
            self._looking = True
            member.discover(self._radius)

    @property
    def provisional(self) -> Mapping[str, Value]:
        """The values to act on now, firm or not, by variable.

        With those of the other agents they keep every hard constraint and budget. A variable for
        which no value is safe at the moment is left out.
        """
        return dict(self._member.provisional)

    @property
    def others(self) -> Mapping[str, Value]:
        """The provisional values of neighbours that share a hard constraint or budget with it.

        They are as last heard, so those of two neighbours may be of different moments.
        """
        with self._reading():
            return dict(self._member.others)

    @property
    def decision(self) -> Decision | None:
        """The firm decision, which a whole round has proved; or None.

        It is None before the first, while the last is infeasible or this agent's constraints now
        forbid it, and from its vote for other values until they are committed.
        """
        return self._member.firm

    @property
    def members(self) -> Members:
        """Each live member that is near, this agent included, with the facts that it shares."""
        if not self._looking and not self._closed:
            with self._changing():
                self._look()
        with self._reading():
            return {} if self._closed else self._team()

    @property
    def missing(self) -> tuple[str, ...]:
        """The agents that it knows of and does not hear: lost, or not yet linked."""
        return self._member.missing

    @property
    def settled(self) -> bool:
        """Whether `provisional` follows a round that answers the present problem, and no guess."""
        return self._member.settled

    @property
    def joining(self) -> bool:
        """Whether it has only just begun to look for members, and may not have met them all."""
        return self._member.joining

    @property
    def lag(self) -> float:
        """The seconds that its news has lately taken to reach a member and be acknowledged."""
        return self._member.lag

    @property
    def shut_out(self) -> bool:
        """Whether another agent has its name, so that this one must not act. `error` says so."""
        return self._member.shut_out

    @property
    def error(self) -> str:
        """Why no decision comes, such as a constraint that a neighbour describes differently."""
        return self._member.error

    def share(
        self,
        facts: Facts,
        *,
        to: Collection[str] | None = None,
        urgent: Collection[str] | None = None,
    ) -> None:
        """Replace the facts that the other members may know. Only the latest are sure to arrive.

        With `to`, all other members are told only `x` and `y`, which saves the radio. With
        `urgent`, only these are told at once, and the rest with their next heartbeat.
        """
        whole = encode(facts)
        for key, names in ('to', to), ('urgent', urgent):
            if isinstance(names, str):
                raise InputError(f'must be a list of names, not {names!r}', key)
        brief = {key: facts[key] for key in ('x', 'y') if key in facts}
        place = _place(brief)
        if self._radius < math.inf and place is None:
            raise InputError('`near` is a radius, so they need finite numbers x and y', 'facts')
        with self._changing():
            self._look()
            self._member.announce(whole, to, encode(brief), urgent)
            self._member.move(place or ())

    def set_problem(
        self,
        part: Problem | Builder | None,
        *,
        guard: Problem | Builder | None = None,
        key: Callable[[Members], object] | None = None,
    ) -> None:
        """Replace the agent's part: its variables, and the constraints and budgets on them.

        A function is given `members`, now and whenever they or their facts change. None means
        nothing to decide. Neighbours must give a shared constraint the same name, order of
        variables and costs, unless it has an `owner`. On `InputError` the old part stays; what
        a function raises shows in `error`.

        Provisional values also keep the hard constraints of `guard`, which rounds do not see.
        With `key`, which is also given `members`, `part` is called only when that gives something
        new. That saves building a problem that comes out the same.
        """
        if key is not None and not (callable(key) and callable(part)):
            raise InputError('it must be a function, and so must the problem', 'key')
        source = self._source(part, compile_part, key)
        guarding = self._source(guard, compile_guard)
        with self._changing():
            if callable(part) or callable(guard):
                self._look()
            self._built.clear()
            self._member.set_problem(source, guard=guarding)

    def refresh(self) -> None:
        """Call the problem's function again, as something else that it reads has changed."""
        with self._changing():
            self._built.clear()
            self._member.refresh(only_if_changed=True)

    def _changing(self) -> contextlib.AbstractContextManager[Any]:
        """Guard a change of the member, and have it step afterwards."""
        if self._closed:
            raise InputError('it has been closed; make a new one', f'agent {self.name!r}')
        return self._reading()

    def _reading(self) -> contextlib.AbstractContextManager[Any]:
        return contextlib.nullcontext()

    def _follow(self) -> None:
        """Call the user back with what a step has brought."""
        on_decision, on_provisional, on_join, on_leave = self._callbacks
        member, (decision, values, members) = self._member, self._told
        team = self._team() if on_join or on_leave else members
        self._told = (member.decision, member.provisional, team)
        if team is not members:
            for call, some, others in (on_leave, members, team), (on_join, team, members):
                for name in sorted(some.keys() - others.keys() - {self.name}):
                    if call:
                        call(name)
        if on_provisional and member.provisional != values:
            on_provisional(self.provisional)
        if on_decision and member.decision and member.decision is not decision:
            on_decision(member.decision)

    def _look(self) -> None:
        self._looking = True
        self._member.discover(self._radius)

    def _source(
        self,
        given: Problem | Builder | None,
        compile_: Callable[..., Any],
        key: Callable[[Members], object] | None = None,
    ) -> Source:
        last: list[Any] = []  # what `key` gave, and the part for that

        def compiled(part: object) -> Any:
            if part is not None and not isinstance(part, Problem):
                cause = f'must be a Problem, a function that gives one, or None, not {part!r}'
                raise InputError(cause, 'problem')
            return part and compile_(part, self.name, self._resolution, part)

        def built(build: Builder) -> Any:
            # The member also asks when a neighbour's owned costs change. A function that reads a
            # live sensor would then give new costs, and so set off the neighbour's, without end.
            team, company = self._team(), (self.joining, self.missing)
            known = self._built.get(compile_)
            if known is None or known[0] is not team or known[1] != company:
                outline = key and key(team)
                if not (key and last and last[0] == outline):
                    last[:] = outline, compiled(build(team))
                known = self._built[compile_] = (team, company, last[1])
            return known[2]

        if callable(given):
            return lambda _: built(given)
        source: Source = compiled(given)
        return source

    def _team(self) -> Members:
        member = self._member
        if self._members[0] != member.news:
            known, self._facts = self._facts, {}
            for name, told in sorted(member.announcements.items()):
                same = name in known and known[name][0] is told
                self._facts[name] = known[name] if same else (told, decode(told))
            own = self._facts[self.name][1]
            everyone = ((name, facts) for name, (_, facts) in self._facts.items())
            team = {
                n: facts for n, facts in everyone if n == self.name or self._is_near(own, facts)
            }
            before = self._members[1]
            same = team.keys() == before.keys() and all(team[n] is before[n] for n in team)
            self._members = (member.news, before if same else team)
        return self._members[1]

    def _is_near(self, own: Facts, other: Facts) -> bool:
        if callable(self._near):
            try:
                return bool(self._near(own, other))
            except KeyError:  # one of the two has yet to share what the rule reads
                return False
        if self._radius == math.inf:
            return True
        here, there = _place(own), _place(other)
        return here is not None and there is not None and math.dist(here, there) <= self._radius


class HostedMate(Mate):
    """A mate with what this package's own programs need besides. Users are never given one."""

    @property
    def news(self) -> int:
        """A count that rises whenever `members` may have changed."""
        return self._member.news

    def changing(self) -> contextlib.AbstractContextManager[Any]:
        """Guard several changes, so that the member steps only after the last."""
        return self._changing()

    def follow(self) -> None:
        """Call the callbacks with what a step has brought. Whatever steps the member calls it."""
        self._follow()


def check_near(near: object) -> None:
    """Refuse a rule for who is near that is none."""
    if not (
        near is None or callable(near) or (isinstance(near, numbers.Real) and float(near) > 0)
    ):
        raise InputError(f'must be a radius above 0, or a function, not {near!r}', 'near')


def _place(facts: Facts) -> tuple[float, float] | None:
    x, y = facts.get('x'), facts.get('y')
    if isinstance(x, numbers.Real) and isinstance(y, numbers.Real):
        place = (float(x), float(y))
        return place if math.isfinite(sum(place)) else None
    return None
