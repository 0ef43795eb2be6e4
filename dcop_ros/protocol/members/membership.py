"""An agent's links to its peers, and who is there.

A peer is *expected* until it is first heard, *live* while its link is up, and *lost* when that
has fallen silent, the peer is stuck, or the wait for it is over. One that returns is live again.

Time here is *listening time*: however long the agent was busy between two calls, at most one
heartbeat of it counts. So an agent never takes its own deafness for the silence of its peers.
"""

import math
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from dcop_ros.protocol.link.link import Link, Station
from dcop_ros.protocol.link.packet import (
    VERSION,
    Announcement,
    Edition,
    LinkFrame,
    Packet,
    Presence,
)
from dcop_ros.protocol.members.twins import Twins
from dcop_ros.protocol.messages import MESSAGE_TYPES, Envelope, Message
from dcop_ros.protocol.timing import Timing

MAX_BACKLOG = 4096
"""A link on which more frames than this wait is given up as lost."""

_REFUSALS = 3  # a sender that repeats a bad packet this often means it, and the round must end
_WAITING_SINCE = operator.attrgetter('waiting_since')

Arrival = tuple[str, Packet | None, bool]
"""A peer, its next frame (None if it was lost), and whether that frame has been checked."""


class Membership:
    """Turns packets into `arrivals`, and frames into packets.

    `check(peer, packet)` says whether a packet's messages are sound, or None if it cannot tell.
    `greeting(peer)` gives the notices to post as its link comes up.
    """

    def __init__(
        self,
        name: str,
        team: str,
        incarnation: int,
        timing: Timing,
        check: Callable[[str, Packet], bool | None],
        greeting: Callable[[str], Iterable[Message]] = lambda _: (),
    ) -> None:
        self.name = name
        self.links: dict[str, Link] = {}
        self.peers: tuple[str, ...] = ()
        self.expected: dict[str, float] = {}
        self.live: dict[str, Announcement] = {}
        self.lost_by: dict[str, tuple[str, ...]] = {name: ()}
        """The peers that this agent and each live peer have lost."""
        self.stuck: set[str] = set()
        """The lost peers that are running, but say that they cannot step."""
        self.arrivals: list[Arrival] = []
        self.congested: set[str] = set()
        self.dropped: Counter[str] = Counter()
        self.last_drop = ''
        self.packets_sent = 0
        self.packets_received = 0
        self._station = Station(team, incarnation, timing)
        self._timing = timing
        self._check = check
        self._greeting = greeting
        self._twins = Twins(timing)
        self._out = self._station.out
        self._clock = 0.0
        self._looked = 0.0
        self._due = math.inf

    @property
    def due(self) -> float:
        """When `expire` and `flush` must next be called."""
        return -math.inf if self._out else self._looked + self._due - self._clock

    @property
    def twins(self) -> list[str]:
        """The names, perhaps this agent's own, that two running agents are using."""
        return self._twins.names(self._clock)

    @property
    def slowdown(self) -> float:
        """How many times as long as usual it waits, as the channel is full; 1 on a free one."""
        return self._station.congestion.slowdown

    @property
    def lag(self) -> float:
        """The seconds that news has lately taken to reach a peer and be acknowledged."""
        return self._station.lag

    def round_trip(self, peers: Iterable[str]) -> float:
        """Give the longest usual round trip to some peers, or 0."""
        links = self.links
        return max([links[peer].round_trip.mean for peer in peers if peer in links], default=0.0)

    def add(self, peer: str) -> None:
        """Open a link, unless there is one."""
        if peer != self.name and peer not in self.links:
            self.links[peer] = Link(peer, self._station, self._clock)
            self.expected[peer] = self._clock + self._timing.startup
            self.peers = tuple(self.links)
            self._due = self._clock

    def remove(self, peer: str) -> None:
        """Close a link for good, and tell the peer so if the packet gets through."""
        link = self.links.pop(peer, None)
        if link:
            self.arrivals = [a for a in self.arrivals if a[0] != peer or not a[1] or a[1].round]
            link.acknowledge(self._clock)
            self._lose(link)
            self._out.append((peer, link.heartbeat()))
            self._twins.clear(peer, self.name)
            self.stuck.discard(peer)
            self.peers = tuple(self.links)

    def cut_off(self, peer: str) -> None:
        """Give up on a peer that misbehaves, and open its link anew."""
        if peer in self.links and self.links[peer].session.up:
            self._lose(self.links[peer])

    def confirm(self, peer: str, incarnation: int, now: float) -> bool:
        """Say whether a link is up to this incarnation. A link to another is put to the test."""
        clock, link = self._listen(now), self.links.get(peer)
        if link is None or not link.session.up:
            return False
        if link.session.peer_incarnation != incarnation:
            link.challenge(clock)
            self._due = clock
        return link.session.peer_incarnation == incarnation

    def set_idle(self, peer: str, idle: bool) -> None:
        """Say whether nothing depends on a peer at present, so that its link can beat slowly."""
        if link := self.links.get(peer):
            link.set_idle(idle, self._clock)
            self._due = min(self._due, link.due)

    def drop(self, reason: str, peer: str) -> None:
        """Count a packet that is not used."""
        self.dropped[reason] += 1
        self.last_drop = f'{reason} (from {peer!r})'

    def receive(self, peer: str, packet: Packet, now: float) -> None:
        """Take a packet from the network."""
        self._listen(now)
        self.packets_received += 1
        link = self.links.get(peer)
        if link is None:
            if packet.sequence:  # otherwise it only knocks, a moment before it is expected
                self.drop('stranger', peer)
            return
        if packet.stuck:
            if packet[:6] == link.session.key:
                self.stuck.add(peer)
                self._lose(link)
        elif packet[:6] == link.session.key or self._handshake(link, packet):
            self._accept(link, packet)
        if link.due < self._due:
            self._due = link.due

    def hear(self, peer: str, envelopes: Sequence[Envelope]) -> list[Message]:
        """Take an arrival that belongs to no round; give the notices for other layers."""
        others = []
        for _, _, heard in envelopes:
            self.live.setdefault(peer, Announcement())
            self.lost_by.setdefault(peer, ())
            self.expected.pop(peer, None)
            if type(heard) is Presence:
                # A peer that greets this agent has yet to strike it off its list.
                self.lost_by[peer] = tuple(name for name in heard.lost if name != self.name)
            elif type(heard) is Announcement:
                self.live[peer] = heard
            else:
                others.append(heard)
        return others

    def forget(self, peer: str) -> None:
        """Take the arrival that says that a peer was lost."""
        self.live.pop(peer, None)
        self.lost_by.pop(peer, None)

    def tell_losses(self) -> None:
        """Tell the peers who is lost, if that has changed."""
        lost = tuple(p for p in self.peers if p not in self.live and p not in self.expected)
        if lost != self.lost_by[self.name]:
            self.lost_by[self.name] = lost
            for peer, link in self.links.items():
                self.post(peer, Presence(lost), urgent=not link.idle)

    def post(self, peer: str, notice: Message, urgent: bool = True) -> None:
        """Replace the notice of its class on a link that is up. See `Link.post`."""
        link = self.links.get(peer)
        if link and link.session.up:
            link.post(notice, self._clock, urgent)
            if link.due < self._due:
                self._due = link.due

    def send(self, peer: str, frame: LinkFrame) -> None:
        """Send a frame, in pieces if it is large."""
        link = self.links[peer]
        link.send(frame, self._clock)
        if link.sender.backlog:
            self.congested.add(peer)
        if link.due < self._due:
            self._due = link.due

    def expire(self, now: float) -> bool:
        """Give up on silent peers, and use windows that have opened; say whether a timer ran."""
        clock = self._listen(now)
        if clock < self._due:
            return False
        self._station.congestion.relax(clock)
        for peer, link in self.links.items():
            if link.session.up:
                if clock >= link.due:
                    backlog = len(link.sender.backlog)
                    if clock >= link.lost_at or backlog > MAX_BACKLOG:
                        self._lose(link)
                    elif backlog:
                        self._poll(link)
            elif clock >= self.expected.get(peer, math.inf):
                del self.expected[peer]
                self.congested.discard(peer)
                link.sender.backlog.clear()
                self.arrivals.append((peer, None, False))
        return True

    def flush(self) -> list[tuple[str, Packet]]:
        """Give the packets to send. Acknowledgements that found no frame to ride on go bare."""
        clock = self._clock
        if clock >= self._due:
            links = self.links.values()
            self._station.calling = sum([not link.session.up for link in links])
            for link in sorted([link for link in links if clock >= link.due], key=_WAITING_SINCE):
                self._poll(link)
            self._due = min([*self.expected.values(), *(link.due for link in links), math.inf])
        packets = self._out[:]
        self._out.clear()
        self.packets_sent += len(packets)
        return packets

    def _poll(self, link: Link) -> None:
        link.poll(self._clock)
        if not link.sender.backlog:
            self.congested.discard(link.peer)

    def _listen(self, now: float) -> float:
        gap, self._looked = now - self._looked, now
        # An agent whose links are all idle may sleep for longer than a heartbeat, and is not deaf.
        self._clock += min(gap, max(self._timing.heartbeat, self._due - self._clock + 1e-3))
        return self._clock

    def _handshake(self, link: Link, packet: Packet) -> bool:
        """Take a packet of no current session; say whether it has opened one."""
        peer, session = link.peer, link.session
        if packet.version != VERSION or packet.team != self._station.team:
            self.drop('version' if packet.version != VERSION else 'team', peer)
            return False
        if session.up and packet.incarnation != session.peer_incarnation:
            self._twins.suspect(peer, peer, packet.incarnation, self._clock)
        elif packet.echo_incarnation not in (0, self._station.incarnation):
            if packet.echo_edition:  # else the peer may be too busy to notice that one has gone
                self._twins.suspect(peer, self.name, packet.echo_incarnation, self._clock)
            if peer in self.expected:  # it is there, so this is no time to go on without it
                self.expected[peer] = max(self.expected[peer], self._clock + self._timing.silence)
        if session.outdated_by(packet):
            self._lose(link)
            if packet.probe:  # no goodbye: it had lost this agent, and is calling again
                self.expected[peer] = self._clock + self._timing.silence
        was_up = link.session.up
        link.greet(packet, self._clock)
        if link.session.up and not was_up:
            self._twins.clear(peer, self.name)
            self.stuck.discard(peer)
            for notice in Presence(self.lost_by[self.name]), *self._greeting(peer):
                self.post(peer, notice)
            return True
        if packet.sequence:
            self.drop('session', peer)
        return False

    def _accept(self, link: Link, packet: Packet) -> None:
        peer, checked = link.peer, None
        sound = link.plausible(packet)
        if sound and packet.sequence == link.receiver.received + 1 and link.refusals < _REFUSALS:
            if not (packet.more or packet.parts or link.joiner.pieces):
                checked = self._check(peer, packet)
            link.refusals += checked is False
        if not sound or checked is False:
            self.drop('malformed', peer)
            return
        news, frames = link.receive(packet, self._clock)
        self._notify(peer, packet, news)
        try:
            for frame in frames:
                self._deliver(link, frame, frame is packet and bool(checked))
        except ValueError:
            self.drop('malformed', peer)
            self._lose(link)

    def _deliver(self, link: Link, frame: Packet, checked: bool) -> None:
        """Raises ValueError if the frame makes no sense."""
        if frame.more or link.joiner.pieces:
            frame = frame._replace(envelopes=link.joiner.join(frame.envelopes, frame.more))
        if frame.round:
            if frame.envelopes:
                self.arrivals.append((link.peer, frame, checked))
            return
        for _, _, heard in frame.envelopes:
            link.bulk.append(heard)
            edition, *notices = link.bulk
            if type(edition) is not Edition or edition.notices > len(MESSAGE_TYPES):
                raise ValueError('a frame of no round must hold notices')
            if len(notices) == edition.notices:
                link.bulk = []
                self._notify(link.peer, frame, link.receive_notices(edition.number, notices))

    def _notify(self, peer: str, packet: Packet, news: Sequence[Message]) -> None:
        if news:
            envelopes = [('', '', heard) for heard in news]
            self.arrivals.append((peer, Packet(*packet[:6], envelopes=envelopes), False))

    def _lose(self, link: Link) -> None:
        link.reset(self._clock)
        self._due = self._clock
        self.expected.pop(link.peer, None)
        self.congested.discard(link.peer)
        self._twins.clear(link.peer, link.peer)
        self.arrivals.append((link.peer, None, False))
