"""The protocol's time limits."""

import math
from dataclasses import dataclass, fields

from dcop_ros.errors import InputError

_MAY_BE_ENDLESS = ('startup', 'round_limit', 'grace', 'silence', 'stall', 'calm', 'overdue')
_MAY_BE_ZERO = ('gather', 'discovery', 'idle', 'regroup')


@dataclass(frozen=True)
class Timing:
    """Seconds on the agent's own clock. The defaults suit a live team; see `one_off`."""

    heartbeat: float = 0.5
    """The longest that an agent says nothing on a link."""
    silence: float = 2.0
    """A peer that has not been heard for this long is lost."""
    startup: float = 5.0
    """How long to wait for a peer that has never been heard."""
    discovery: float = 1.5
    """How long a new agent looks for members before its first round."""
    stall: float = 7.0
    """An agent that is kept from stepping for this long is stuck, and its peers go on."""
    resend: float = 0.1
    """The time between probes of a quiet peer, and the scale of all waits for an answer."""
    beat: float = 0.05
    """The least time between two steps of the provisional values."""
    gather: float = 0.02
    """The wait between a change and its round, in which further changes join it."""
    round_limit: float = 2.0
    """After this long, a round winds down on the best assignment known."""
    grace: float = 3.0
    """A round that has not wound down in this time ends with no decision."""
    retry: float = 1.0
    """The first wait before a failed round is tried again although nothing has changed."""
    patience: float = 3.0
    """A disagreement between neighbours that lasts this long is an error."""
    tick: float = 0.005
    """The unit of the algorithms' timers: about one message hop."""
    calm: float = 1.5
    """A problem that stands this long unanswered is improved by group moves; inf is never."""
    overdue: float = 5.0
    """The least wait for a round that a busy problem will probably overtake; inf is for ever."""
    idle: float = 0.0
    """The longest that it says nothing to a member with which it has no business, if that is more
    than four heartbeats. Its hellos may then be twice as far apart."""
    regroup: float = 3.0
    """How long no round is held back once a member comes or goes; 0 holds them back as ever."""

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            value = getattr(self, name)
            if not (value > 0 or (name in _MAY_BE_ZERO and value == 0)):
                raise InputError(f'must be above 0 seconds, not {value!r}', name)
            if value == math.inf and name not in _MAY_BE_ENDLESS:
                raise InputError('must be finite', name)
        if self.silence < 2 * self.heartbeat:
            raise InputError(f'must be at least two heartbeats of {self.heartbeat:g} s', 'silence')

    @classmethod
    def one_off(cls, timeout: float | None = None, **changes: float) -> 'Timing':
        """Give the limits for a single solve, which is slower to give up as a loss ends it."""
        limit = math.inf if timeout is None else max(timeout, 1e-9)
        usual = {'silence': 10.0, 'startup': 120.0, 'grace': 10.0, 'stall': 30.0}
        return cls(**{**usual, 'round_limit': limit, **changes})
