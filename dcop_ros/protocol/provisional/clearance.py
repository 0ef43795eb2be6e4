"""When a variable may hold the value that it wishes for.

A variable first *claims* a value, and holds it once the value fits all that its neighbours hold or
claim, by stances that echo the claim. A neighbour that has not echoed it counts as holding any
value, so a value that fits anything needs no message. Of the values held under one constraint,
the one claimed last was therefore checked against all the others: the constraint is kept. A
constraint that is new or has changed is checked again, and a value that fails is let go.

Only its owner can judge a budget, so the others in it also need the owner's approval.

Where two variables each need the other's value, or must change together, no order of moves is
safe. They then let go first, and hold a value that fits anything, or none, for a hop or two.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

from dcop_ros.protocol.provisional.board import Board, Seat
from dcop_ros.protocol.provisional.rules import Possible, Rule, rules_of
from dcop_ros.protocol.provisional.stances import NONE, Domain
from dcop_ros.protocol.rounds.local_problem import LocalProblem

_MOST_TRIED = 64  # values, best first, among which one that fits anything is sought

_Approval = tuple[str, int, int]  # an agent, its variable and a value


class Clearance:
    """Moves the board's seats towards their chosen values. `serial` rises with each new claim."""

    def __init__(self, board: Board) -> None:
        self.serial = 0
        self.peers: set[str] = set()
        """The neighbours that must echo claims."""
        self.approved: dict[_Approval, None] = {}
        self._board = board
        self._rules: dict[str, list[tuple[Domain, Rule]]] = {}
        self._owners: dict[str, set[str]] = {}
        self._budgets: list[Rule] = []
        self._granted: set[_Approval] = set()  # approved at some time, and so perhaps taken

    def pose(self, problems: Iterable[tuple[LocalProblem, Mapping[str, Domain]]]) -> None:
        """Take the constraints to keep from now on."""
        me, before = self._board.agent, [rule.digest for rule in self._budgets]
        self._rules, self._owners = defaultdict(list), defaultdict(set)
        self._budgets, self.peers = [], set()
        for problem, domains in problems:
            for rule in rules_of(problem, domains):
                agents = {domain.agent for domain in rule.scope}
                self.peers |= agents - {me}
                if rule.is_budget and len(agents) > 1:
                    self._budgets.append(rule)
                for domain in rule.scope:
                    if domain.agent == me:
                        self._rules[domain.name].append((domain, rule))
            for budget in problem.view.budgets:
                if (owner := domains[budget.owner].agent) != me:
                    self.peers.add(owner)
                    for name in budget.scope:
                        self._owners[name].add(owner)
        if before != [rule.digest for rule in self._budgets]:
            self.approved = {}

    def settle(self, own: Sequence[Domain], ranking: Callable[[Domain], Sequence[int]]) -> None:
        """Make every move that is safe now. `ranking` gives a variable's values, best first."""
        seats = self._board.seats
        before: object = None
        while before != (state := [(s.held, s.claim) for s in seats.values()]):
            before = state
            for domain in own:
                self._move(domain, seats[domain.name], ranking)
            if len(own) == 1:
                break
        if self._budgets or self._granted:
            self._approve()

    def binds(self, domain: Domain) -> bool:
        """Say whether a variable shares a hard constraint or a budget with another."""
        shared = (len(rule.scope) > 1 for _, rule in self._rules[domain.name])
        return any(shared) or bool(self._owners.get(domain.name))

    def refused(self, domain: Domain) -> bool:
        """Say whether the owner of a budget has seen a variable's claim, and not approved it."""
        seat = self._board.seats[domain.name]
        return bool(seat.claim) and False in self._verdicts(domain, seat, seat.claim)

    def thwarted(self, domain: Domain) -> bool:
        """Say whether a variable under a budget cannot claim its wish, but could another value.

        Beliefs know nothing of budgets, so they may keep such a wish for ever.
        """
        seat = self._board.seats[domain.name]
        if seat.claim or seat.chosen in (NONE, seat.held):
            return False
        needy = not seat.held and self._owners.get(domain.name)
        rules = [pair for pair in self._rules[domain.name] if needy or pair[1].is_budget]

        def fits(key: int) -> bool:
            return all(
                key in own.index and rule.allows(own, own.index[key], self._aims)
                for own, rule in rules
            )

        return not fits(seat.chosen) and any(map(fits, domain.keys[:_MOST_TRIED]))

    def let_go(self, domain: Domain) -> None:
        """Give up the value held."""
        seat = self._board.seats[domain.name]
        seat.since.pop(seat.held, None)
        seat.held, seat.verified = NONE, set()

    def _move(
        self, domain: Domain, seat: Seat, ranking: Callable[[Domain], Sequence[int]]
    ) -> None:
        if seat.held and not self._keeps(domain, seat):
            self.let_go(domain)
        wanted = (
            seat.chosen != seat.held
            and seat.chosen
            and self._fits(domain, seat.chosen, self._aims)
        )
        self._claim(seat, seat.chosen if wanted else NONE)
        if seat.claim:
            if self._safe(domain, seat, seat.claim):
                self._hold(domain, seat)
            elif seat.held and not any(
                self._fits(domain, key, self._announced) for key in (seat.claim, seat.held)
            ):
                self.let_go(domain)
        if not seat.held and not self._owners.get(domain.name):
            for key in ranking(domain)[:_MOST_TRIED]:
                if self._fits(domain, key, self._anything):
                    seat.held, self.serial = key, self.serial + 1
                    seat.since[key] = self.serial
                    seat.verified = {rule.digest for _, rule in self._rules[domain.name]}
                    break

    def _claim(self, seat: Seat, key: int) -> None:
        if key != seat.claim:
            seat.since.pop(seat.claim, None)
            seat.claim = key
            if key:
                seat.since[key] = self.serial = self.serial + 1

    def _hold(self, domain: Domain, seat: Seat) -> None:
        self.let_go(domain)
        seat.held, seat.claim = seat.claim, NONE
        seat.verified = {rule.digest for _, rule in self._rules[domain.name]}

    def _keeps(self, domain: Domain, seat: Seat) -> bool:
        if seat.held not in domain.index or not self._safe(domain, seat, seat.held, seat.verified):
            return False
        seat.verified = {rule.digest for _, rule in self._rules[domain.name]}
        return True

    def _safe(self, domain: Domain, seat: Seat, key: int, verified: Iterable[int] = ()) -> bool:
        since, seen = seat.since[key], self._board.has_seen
        for own, rule in self._rules[domain.name]:
            if rule.digest not in verified:
                known = self._granted_to if rule.is_budget else self._announced

                def possible(
                    other: Domain, known: Callable[[Domain], Possible] = known
                ) -> Possible:
                    return known(other) if seen(other.agent, since) else None

                if key not in own.index or not rule.allows(own, own.index[key], possible):
                    return False
        return all(self._verdicts(domain, seat, key))

    def _verdicts(self, domain: Domain, seat: Seat, key: int) -> list[bool | None]:
        """Give each budget owner's word on a value: None until it has seen the claim."""
        board, verdicts = self._board, list[bool | None]()
        for owner in self._owners.get(domain.name, ()):
            if board.has_seen(owner, seat.since[key]):
                approved = board.heard[owner].stance.approved
                verdicts.append((domain.key, key) in zip(approved[::2], approved[1::2]))
            else:
                verdicts.append(None)
        return verdicts

    def _fits(self, domain: Domain, key: int, possible: Callable[[Domain], Possible]) -> bool:
        return all(
            key in own.index and rule.allows(own, own.index[key], possible)
            for own, rule in self._rules[domain.name]
        )

    def _aims(self, domain: Domain) -> Possible:
        aim = self._board.aim(domain)
        return () if aim is None else (aim,)

    def _announced(self, domain: Domain) -> Possible:
        known, index = self._board.of(domain), domain.index
        if known is None:
            return None
        return [index[key] for key in (known.held, known.claim) if key in index]

    def _anything(self, domain: Domain) -> Possible:
        return self._announced(domain) if domain.agent == self._board.agent else None

    def _granted_to(self, domain: Domain) -> Possible:
        """Like `_announced`, without the claims that wait for this agent's approval."""
        known, index = self._board.of(domain), domain.index
        if known is None or domain.agent == self._board.agent:
            return self._announced(domain)
        claim = known.claim if (domain.agent, domain.key, known.claim) in self._granted else NONE
        return [index[key] for key in (known.held, claim) if key in index]

    def _approve(self) -> None:
        """Approve what fits the budgets beside all that was approved before; held values first."""
        board = self._board
        standings = [
            (p, *pair) for p, heard in board.heard.items() for pair in heard.variables.items()
        ]
        announced = [(peer, key, of.held) for peer, key, of in standings if of.held]
        announced += [(peer, key, of.claim) for peer, key, of in standings if of.claim]
        self._granted.intersection_update(announced)
        self.approved = {asked: None for asked in announced if asked in self.approved}
        for asked in announced:
            peer, variable, key = asked
            uses = [
                (domain, rule)
                for rule in (() if asked in self.approved else self._budgets)
                for domain in rule.scope
                if (domain.agent, domain.key) == (peer, variable)
            ]
            if uses and all(
                key in domain.index and rule.allows(domain, domain.index[key], self._granted_to)
                for domain, rule in uses
            ):
                self.approved[asked] = None
                self._granted.add(asked)
