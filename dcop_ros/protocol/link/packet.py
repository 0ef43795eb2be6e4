"""What crosses a link between two agents: the packet, and the messages that run the team.

Those of the family `team` travel in envelopes like an algorithm's, with `''` for both variables.
Those of the family `notice` travel beside the frame, and a newer one replaces an older.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dcop_ros.protocol.messages import (
    Cost,
    Envelope,
    Flag,
    Index,
    Indices,
    Integer,
    Integers,
    Message,
    Name,
    Names,
    Reals,
    message,
)

VERSION = 4
"""Agents drop the packets of any other version of the protocol."""

ABORT_KINDS = ('lost', 'disagreement', 'input', 'fault', 'timeout', 'interrupt')


class Packet(NamedTuple):
    """All that one agent has for another after a step, or a bare heartbeat.

    `incarnation` is drawn at random when the sender starts, and `session` grows each time that it
    opens a link anew; the `echo` fields repeat the receiver's. `ack` is the last frame received
    in order, and bit i of `held` says that frame `ack` + 2 + i came early. `stamp` is the sender's
    clock, whose echo measures the round trip. `edition` numbers the notices, of which only the
    latest count. `probe` asks for a quick answer. `stuck` says that the sender cannot step.

    The fields from `sequence` on are the frame. `sequence` counts from 1 within a session, and is
    0 without envelopes. `round` is 0 for what belongs to no round. `nccc` and `hops` are the
    sender's logical clocks. With `more`, the last message goes on in the next frame. A frame that
    was too large to get through is sent again in `parts`.
    """

    version: Index
    team: Name
    incarnation: Integer
    session: Index
    echo_incarnation: Integer
    echo_session: Index
    ack: Integer = 0
    held: Index = 0
    stamp: Index = 0
    echo_stamp: Index = 0
    edition: Index = 0
    echo_edition: Index = 0
    probe: Flag = False
    stuck: Flag = False
    notices: Sequence[Message] = ()
    sequence: Integer = 0
    part: Index = 0
    parts: Index = 0
    round: Integer = 0
    nccc: Integer = 0
    hops: Integer = 0
    more: Flag = False
    envelopes: Sequence[Envelope] = ()


HEADER_FIELDS = Packet._fields[: Packet._fields.index('notices')]
FRAME_FIELDS = Packet._fields[len(HEADER_FIELDS) + 1 : -1]


class LinkFrame(NamedTuple):
    """What a link delivers once and in order. Its fields are the last of a `Packet`."""

    round: int
    nccc: int
    hops: int
    more: bool
    envelopes: Sequence[Envelope]

    @classmethod
    def of(cls, *messages: Message, round: int = 0) -> 'LinkFrame':
        """Make a frame of the team's own messages."""
        return cls(round, 0, 0, False, [('', '', told) for told in messages])


@message('notice', setup=True)
class Announcement(NamedTuple):
    """What an agent tells its peers so that each can build its own part of the problem.

    `layout` says how the three lists make up the facts; see `dcop_ros.team.facts`. A `brief` one
    is what an agent tells those that it has no business with at present.
    """

    names: Names = ()
    integers: Integers = ()
    reals: Reals = ()
    layout: Indices = ()
    brief: Flag = False


@message('team', setup=True)
class Edition(NamedTuple):
    """The notices that follow are of this edition. They were too large for one datagram."""

    number: Index
    notices: Index


@message('notice', setup=True, rare=True)
class Presence(NamedTuple):
    """The sender takes part, and has given up on these peers."""

    lost: Names


@message('team', setup=True)
class RoundBegin(NamedTuple):
    """The sender's settings in this round, and a digest of each thing it shares with the receiver.

    `member` is false in the answer to an agent that the sender does not count as a neighbour.
    A `summary` other than 0 is a digest of the three lists, and stands for them to save bytes.
    """

    member: Flag
    settings: Names
    shared: Names
    digests: Integers
    summary: Integer = 0


@message('team', setup=True)
class RoundWave(NamedTuple):
    """The agent of this round with the most neighbours, as far as the sender knows."""

    leader: Name
    degree: Index


@message('team', setup=True)
class RoundValues(NamedTuple):
    """The final values of the sender's variables that the receiver knows, in order of name."""

    values: Indices


@message('team', setup=True)
class RoundVote(NamedTuple):
    """Totals over the sender's branch of the leader's wave, all of which has finished.

    `held` is the cost of the provisional values that the result would replace. `overtaken` says
    that some agent's problem has changed since the round began.
    """

    leader: Name
    agents: Index
    cost: Cost
    bound: Cost
    offset: Cost
    stopped_by: Name
    held: Cost = 0
    overtaken: Flag = False


@message('team', setup=True)
class RoundCommit(NamedTuple):
    """Every agent has finished, with these totals: the final values are now the decision."""

    agents: Index
    cost: Cost
    bound: Cost
    offset: Cost
    stopped_by: Name
    held: Cost = 0
    overtaken: Flag = False


@message('team', setup=True)
class RoundHalt(NamedTuple):
    """Wind down on the best assignment known, for a `timeout` or an `interrupt`."""

    stopped_by: Name


@message('team', setup=True)
class RoundAbort(NamedTuple):
    """The round ends with no decision; `kind` is one of `ABORT_KINDS`."""

    kind: Name
    cause: Name
