"""When a live agent starts its next round."""

import math
from collections.abc import Set

from dcop_ros.protocol.rounds.round import Round
from dcop_ros.protocol.rounds.trouble import RoundTrouble
from dcop_ros.protocol.timing import Timing

_MOST_DOUBLINGS = 3
_MOST_EXTENSIONS = 6
_LONG_ROUND = 0.25  # seconds; a shorter one is not worth saving
_ROUND_TRIPS = 10  # that a small component's round takes
_RESTS = 10
_MARGIN = 3  # a component's problem changes more often than any one agent's
_AMPLE = 4  # times as long as a round took that could not wind down
_MOST_WARINESS = 2  # doublings of the calm that a round needs


class Agenda:
    """Gathers changes, and spaces out the attempts at a round that has not gone well.

    A round that failed is tried again after `retry`, which doubles up to eightfold. So is one that
    was cut short, with twice the time limit, so that a team in a quiet world reaches the optimum.
    A round that could not even wind down shows that the limit is too short for this team, so
    later ones get more from the start.

    A long round whose problem changes before it ends only takes the radio from the provisional
    values. So while the problem changes more often than a round would take, the agent waits until
    it and its neighbours have stood for that long, or else for `overdue`, and ten times as long,
    since the last round. Each round in a row that turns out futile doubles the first wait. The
    second does not grow, so that a team gets its rounds back soon after a spell of overload.

    Even a late answer is better than one for other members. So once a team has decided, and a
    member comes or goes, no round waits until one has ended at least `regroup` later.
    """

    def __init__(self, timing: Timing) -> None:
        self.forced = False
        """Whether the next round is wanted even if the problem turns out to be the same."""
        self.waiting: tuple[str, ...] = ()
        """The peers that the next round waits for."""
        self.summoned = False
        """Whether a neighbour has asked for a round that has passed without it."""
        self.unseen = False
        """Whether there is news of which `change` has yet to be told."""
        self.trouble = RoundTrouble(timing)
        self._subject: object = None
        self._timing = timing
        self._change_at = self._latest = math.inf
        self.began_at = self._ended = self._wasted = self._round_trip = 0.0
        self._moved_at = self._stirred_at = -math.inf
        self._standing = math.inf
        self._retry_at = math.inf
        self._rest_until = -math.inf
        self._setbacks = 0
        self._overruns = 0
        self._wariness = 0
        self._alone = self._decided = False
        self._members: Set[str] = frozenset()
        self._regrouping_until = -math.inf
        self._least = 0.0

    @property
    def due(self) -> float:
        """When to look at the problem again, once no round is running."""
        wanted = max(min(self._change_at, self._retry_at), self._rest_until)
        return max(-math.inf if self.summoned else wanted, self.promising_at)

    @property
    def promising_at(self) -> float:
        """From when a round is likely to end before the problem changes."""
        length, wariness = self._length, self._wariness
        doubtful = wariness or _MARGIN * length > self._standing
        regrouping = self._ended < self._regrouping_until
        if self._alone or regrouping or length <= _LONG_ROUND or not doubtful:
            return -math.inf
        return min(
            max(self._moved_at, self._stirred_at) + length * (1 << wariness),
            self._ended + max(_RESTS * length, self._timing.overdue),
        )

    @property
    def _length(self) -> float:
        """How long a round is likely to take."""
        return max(self._wasted, _ROUND_TRIPS * self._round_trip)

    @property
    def limit(self) -> float:
        """The time that a round may take. It is extended only while no change is waiting."""
        usual = self._timing.round_limit
        extended = max(usual * (1 << min(self._overruns, _MOST_EXTENSIONS)), self._least)
        return min(extended, usual * (1 << _MOST_EXTENSIONS)) if self.unhurried else usual

    @property
    def unhurried(self) -> bool:
        """Whether no change is waiting for the next round."""
        return self._change_at == math.inf

    def change(self, now: float, round_trip: float) -> None:
        """Note something that may have changed the problem.

        The round waits until the neighbours' news of the same moment can have arrived.
        """
        gather, self._round_trip = self._timing.gather, round_trip
        self.unseen, self.waiting = False, ()
        if self._change_at == math.inf:
            self._change_at = now + max(gather, 0.6 * round_trip)
            self._latest = self._change_at + gather
        self._change_at = min(max(self._change_at, now + gather), self._latest)

    def moved(self, now: float, round_trip: float, *, alone: bool) -> None:
        """Note that the problem has come out different, perhaps with no neighbour in it."""
        self._round_trip, self._alone = round_trip, alone
        if (stood := now - self._moved_at) > 2 * self._round_trip + self._timing.gather:
            self._standing = min(stood, (self._standing + stood) / 2)  # else it is the same news
        self._moved_at = now

    def count(self, members: Set[str], now: float) -> None:
        """Note which members are live."""
        if members != self._members:
            self._members = frozenset(members)
            if self._decided and self._timing.regroup:
                self._regrouping_until = now + self._timing.regroup

    def stirred(self, now: float) -> None:
        """Note that a neighbour's provisional state has changed."""
        self._stirred_at = now

    def wants_round(self, subject: object, now: float) -> bool:
        """Say whether to start a round on a `subject`: a problem and its links."""
        return subject != self._subject or self.forced or now >= self._retry_at

    def looked(self) -> None:
        """Note that the changes so far have been taken into account."""
        self._change_at, self.forced, self.trouble.disputed = math.inf, False, False

    def began(self, subject: object, now: float) -> None:
        """Note the start of a round."""
        self.looked()
        self._retry_at, self.began_at = math.inf, now
        if subject != self._subject:
            self._subject = subject
            self._overruns = self._setbacks = 0

    def ended(self, run: Round, now: float, *, futile: bool) -> None:
        """Note how a round ended. It was `futile` if it answers a problem that has passed."""
        timing, length, decision = self._timing, now - self.began_at, run.decision
        kind, cause = run.failure or (decision.stopped_by if decision else '', '')
        kind = 'finished' if decision and decision.optimal else kind
        if run.peers or not decision:  # a round alone says nothing of the radio
            self._ended = now
            passing = kind == 'disagreement' and cause != (
                self.trouble.error or self.trouble.warning
            )
            self._learn(length, futile or passing, decided=decision is not None)
            if decision:
                self._decided = True
                self._least = min(self._least, _AMPLE * length)
            elif kind == 'timeout':
                self._least = max(self._least, _AMPLE * length)
        self._overruns += kind == 'timeout'
        overtaken = futile and self._length > _LONG_ROUND
        self.trouble.ended(kind, cause, now, overtaken=overtaken, attempt=self._setbacks + 1)
        # The pause lets the announcements that were held back during the round arrive.
        doublings = min(max(self.trouble.disputes - 1, 0), _MOST_DOUBLINGS)
        self._rest_until = now + timing.gather * (1 << doublings)
        if kind in ('finished', 'interrupt'):
            self._setbacks = 0
        else:
            self._retry_at = now + timing.retry * (1 << min(self._setbacks, _MOST_DOUBLINGS))
            self._setbacks += 1

    def _learn(self, length: float, futile: bool, *, decided: bool) -> None:
        if futile:
            self._wasted = max(length, self._wasted / 2)
            self._wariness = min(self._wariness + (self._length > _LONG_ROUND), _MOST_WARINESS)
        elif decided:
            self._wariness //= 2
            self._wasted = min(self._wasted, length) if self._wariness else 0.0
