"""One end of a link over a channel that loses, repeats and reorders packets.

It joins a `Session`, a sliding window for frames and the `Notices`, and decides when a packet
goes. Whatever is due rides in one packet, as a packet costs more than what is in it.

On a clean radio an acknowledgement waits long for something to ride on. An agent that has had to
repeat something is *wary* for a while, on all its links: it asks for quick acknowledgements, and
repeats after little more than the measured round trip. So is one with few links that has just
started. On a full channel it waits longer for everything; see `Congestion`.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from dcop_ros.protocol.link.congestion import Congestion
from dcop_ros.protocol.link.notices import Notices
from dcop_ros.protocol.link.pacing import Pacer, Urgency
from dcop_ros.protocol.link.packet import Edition, LinkFrame, Packet, Presence
from dcop_ros.protocol.link.pieces import Joiner
from dcop_ros.protocol.link.round_trip import RoundTrip
from dcop_ros.protocol.link.session import Session
from dcop_ros.protocol.link.sizes import DATAGRAM, FRAME, header_size, load_size
from dcop_ros.protocol.link.window import WINDOW, Receiver, Sender, Sending
from dcop_ros.protocol.messages import Message
from dcop_ros.protocol.timing import Timing

_IDLE_PACE = 4  # how many times as slow an idle link beats, and notices a loss, at the least
_WARY = 200  # for how many times `resend` an agent is wary
_FIRST_WARY = 30  # the same, from its first greeting, before it knows its radio
_FEW_LINKS = 9  # on more, its first frames queue, and it would repeat them for nothing
_PROBING = 10  # round trips that a wary agent adds to `silence`
_FIRST_GUESS = 0.1  # seconds of a round trip
_LAG_SAMPLES = 16  # over which `lag` is smoothed
_NO_FRAME = (0, 0, 0, LinkFrame(0, 0, 0, False, ()))
_new = tuple.__new__


@dataclass
class Station:
    """What the links of one agent share. Packets to send are appended to `out`."""

    team: str
    incarnation: int
    timing: Timing
    out: list[tuple[str, Packet]] = field(default_factory=list)
    sessions: 'itertools.count[int]' = field(default_factory=lambda: itertools.count(1))
    wary_until: float = -math.inf
    links: int = 0
    calling: int = 0
    """How many links are not up."""
    lag: float = 0.0
    """The mean seconds until urgent news is acknowledged, with all waits and repeats."""
    congestion: Congestion = field(default_factory=Congestion)
    pacer: Pacer = field(default_factory=lambda: Pacer(_FIRST_GUESS))


class Link:
    """`poll` is due at `due`."""

    def __init__(self, peer: str, station: Station, now: float) -> None:
        station.links += 1
        self.peer = peer
        self.resent = 0
        self.round_trip = RoundTrip()
        self._station = station
        self._room = max(DATAGRAM // 2, DATAGRAM - header_size(station.team))
        self.reset(now)

    def reset(self, now: float) -> None:
        """Open a new session, and forget all that was queued."""
        station = self._station
        self.session = Session(station.team, station.incarnation, next(station.sessions))
        self.sender, self.receiver = Sender(self._room - FRAME), Receiver()
        self.notices, self.joiner = Notices(), Joiner()
        self.bulk: list[Message] = []
        """What has come so far of an edition that travels in frames."""
        self._pace = 1.0
        self.refusals = 0
        """How often the frame whose turn it is has been refused as malformed."""
        self._heard = self._opened = self._answer_at = self.due = now
        self._spoke = -math.inf
        self._beat_at = self._ultimatum = math.inf
        self._unacknowledged = self._probes = 0

    @property
    def lost_at(self) -> float:
        """When the peer will have been silent for too long."""
        return min(self._heard + self._silence, self._ultimatum)

    @property
    def _silence(self) -> float:
        """A slow radio that loses packets needs longer for enough probes to be sure."""
        station = self._station
        slack = _PROBING * self.round_trip.mean if self._heard < station.wary_until else 0.0
        return self._slowness * station.timing.silence + min(slack, 2 * station.timing.silence)

    @property
    def _slowness(self) -> float:
        """How many times as long as usual it goes without a word."""
        return max(self._pace, self._station.congestion.pause)

    @property
    def queued(self) -> int:
        """The frames that it holds."""
        return len(self.sender.backlog) + len(self.sender.flight) + len(self.receiver.early)

    @property
    def waiting_since(self) -> float:
        """When its notices fell due. The link that has waited longest is served first."""
        return self.notices.due

    def set_idle(self, idle: bool, now: float) -> None:
        """Say whether nothing depends on the peer at present."""
        timing = self._station.timing
        pace = max(_IDLE_PACE, timing.idle / timing.heartbeat) if idle else 1.0
        if pace < self._pace:
            self._heard = max(self._heard, now - timing.heartbeat)
            self.due = now
        self._pace = pace

    def challenge(self, now: float) -> None:
        """Give the peer one heartbeat's time to answer, since it seems to have restarted."""
        self._ultimatum = min(self._ultimatum, now + self._station.timing.heartbeat)
        self.due = now

    def greet(self, packet: Packet, now: float) -> None:
        """Take a packet of no current session as a step of the handshake."""
        if self._station.wary_until == -math.inf and self._station.links <= _FEW_LINKS:
            self._station.wary_until = now + _FIRST_WARY * self._station.timing.resend
        if not self.session.up:
            self._heard = now
        if self.session.greet(packet):
            self.round_trip.hear(packet.stamp, 0, now)
            self._answer_at = self.due = now

    def plausible(self, packet: Packet) -> bool:
        """Say whether the numbers in a packet of this session are in range."""
        return (
            0 <= packet.ack <= self.sender.sent
            and packet.echo_edition <= self.notices.edition
            and (self.receiver.plausible(packet) if packet.envelopes else not packet.sequence)
        )

    def receive(self, packet: Packet, now: float) -> tuple[Sequence[Message], Sequence[Packet]]:
        """Take a packet of this session; give its news, and the frames whose turn has come."""
        self._ultimatum = math.inf
        self._heard, self._probes, sender, notices = now, 0, self.sender, self.notices
        if sample := self.round_trip.hear(packet.stamp, packet.echo_stamp, now):
            self._station.pacer.measure(sample, now)
            self._station.congestion.measure(sample, now)
        if sender.flight:
            sender.acknowledged(packet.ack, packet.held, self.round_trip.queueing)
        if notices.pending and (took := notices.acknowledged(packet.echo_edition, now)):
            took = min(took, 2 * self._station.timing.silence)  # one bad link is not the radio
            self._station.lag += (took - self._station.lag) / _LAG_SAMPLES
        news = notices.receive(packet.edition, packet.notices) if packet.notices else ()
        ready = self.receiver.receive(packet) if packet.sequence else ()
        if ready:
            self.refusals = 0
            self._unacknowledged += len(ready)
        if len(ready) > 1 or self._unacknowledged >= WINDOW // 2:
            self._answer_at = now
        elif packet.probe or packet.sequence or (packet.notices and packet.stamp):
            quick = packet.probe or (packet.sequence > 0 and not ready)
            self._answer_at = min(
                self._answer_at, now + self._ack_delay(quick, packet.sequence > 0)
            )
        self.due = now if sender.ready else min(self.due, self._answer_at, notices.due)
        return news, ready

    def receive_notices(self, edition: int, notices: Sequence[Message]) -> Sequence[Message]:
        """Take notices that came in frames; give them, unless later ones have come."""
        self._answer_at = self.due = self._heard
        return self.notices.receive(edition, notices)

    def send(self, frame: LinkFrame, now: float) -> None:
        """Send a frame, or queue it while the link is not up or its window is full."""
        self.sender.backlog.append(frame)
        self._drain(now)

    @property
    def idle(self) -> bool:
        """Whether nothing depends on the peer at present."""
        return self._pace > 1

    def post(self, notice: Message, now: float, urgent: bool = True) -> None:
        """Replace the notice of its class. Unless it is `urgent`, it waits for a ride."""
        notices = self.notices
        fresh = notices.post(notice)
        if urgent or notices.size > self._room:
            notices.urge(now)
            self.due = min(self.due, notices.due)
            if fresh and type(notice) is not Presence:
                self._station.pacer.contend(now)

    def poll(self, now: float) -> None:
        """Send what is due: notices, repeats, frames, an answer, a probe or a heartbeat."""
        sender, up = self.sender, self.session.up
        self.due = math.inf
        if sender.backlog:
            self._drain(now)
        resend_at = self._resend_at(now)
        if now >= resend_at:
            self._become_wary(now)
            waits = (self._ack_timeout(now), self._station.timing.heartbeat)
            for sending in sender.repeats(now, *waits, lambda: self._may(Urgency.FRAME, now)):
                self.resent += 1
                self._emit(sending, now, probe=True)
            resend_at = self._resend_at(now)
        if now >= self.notices.due:
            self._send_notices(now)
        if not up and self.session.peer_incarnation and now >= self.lost_at:
            self.session.forget()
        doubted = not up or now >= self._doubt_at
        calling = now >= self._speak_at(now) and (up or self._may(Urgency.FRESH, now))
        if calling or now >= self._answer_at:
            self._emit(_NO_FRAME, now, probe=doubted)
            self._probes += doubted
        times = [self._speak_at(now), self._answer_at, resend_at, self.notices.due]
        times += [self._doubt_at, self.lost_at] if up else []
        self.due = min([self.due, *(time for time in times if time > now)])

    def acknowledge(self, now: float) -> None:
        """Send at once any acknowledgement that is waiting for a ride."""
        if self._unacknowledged:
            self._emit(_NO_FRAME, now, probe=False)

    def heartbeat(self, stuck: bool = False) -> Packet:
        """Make a sign of life. It only reads, so any thread may ask."""
        return Packet(*self.session.header, stuck=stuck)

    @property
    def _doubt_at(self) -> float:
        pause = 1.5 * self._slowness * self._station.timing.heartbeat
        return self._heard + (pause if self._ultimatum == math.inf else 0)

    def _speak_at(self, now: float) -> float:
        """Say when a heartbeat is due, or a call to a peer that is not there or in doubt."""
        station = self._station
        timing, slowness = station.timing, self._slowness
        if not self.session.up:  # calls to many at once would fill the channel before it is known
            pause = max(station.calling * timing.resend, (self._spoke - self._opened) / 8)
            pause *= station.congestion.slowdown
        elif now >= self._doubt_at:  # the first probe is given time, and then they come quicker
            pause = max(timing.resend / 2, self.round_trip.mean / (1 << min(self._probes, 8)))
            pause = 2 * pause if self._probes else timing.resend
            pause *= max(self._pace / _IDLE_PACE, station.congestion.pause)
        else:
            pause = math.inf
        return min(self._spoke + min(pause, slowness * timing.heartbeat), self._beat_at)

    def _may(self, urgency: Urgency, now: float) -> bool:
        """Say whether the pacer lets a packet go now; if not, be polled when it does."""
        turn = self._station.pacer.turn(urgency, now)
        if now < turn < self.due:
            self.due = turn
        return turn <= now

    def _resend_at(self, now: float) -> float:
        """All links share the radio's queue, so a frame is not late while others take as long."""
        queued = self._station.pacer.queued(now)
        return self.sender.resend_at + max(0.0, 2 * queued - self.round_trip.mean)

    def _ack_delay(self, quick: bool, of_frame: bool = True) -> float:
        resend = self._station.timing.resend
        if quick:
            return min(resend / 4, max(resend / 5, self.round_trip.mean / 4))
        # A notice's answer goes before the notice is repeated.
        return resend * (2 if of_frame else 1.2 * self._station.congestion.slowdown)

    def _ack_timeout(self, now: float) -> float:
        """Give the wait for an acknowledgement."""
        resend, trip = self._station.timing.resend, self.round_trip
        if now >= self._station.wary_until:
            return self._ack_delay(False) + max(resend, trip.mean + 4 * trip.spread)
        there_and_back = trip.mean + 2 * trip.spread if trip.mean else resend
        return self._ack_delay(True) + max(resend / 2, there_and_back)

    def _become_wary(self, now: float) -> None:
        self._station.wary_until = now + _WARY * self._station.timing.resend

    def _drain(self, now: float) -> None:
        sender = self.sender
        if self.session.up:
            resend_at, wary = now + self._ack_timeout(now), now < self._station.wary_until
            while sender.ready and self._may(Urgency.FRAME, now):
                sending = sender.launch(resend_at)
                self._emit(sending, now, probe=wary or sender.filling)
            if now < sender.resend_at < self.due:
                self.due = sender.resend_at

    def _send_notices(self, now: float) -> None:
        notices = self.notices
        if not self._may(Urgency.REPEAT if notices.repeats else Urgency.FRESH, now):
            return
        if notices.size <= self._room:
            if notices.repeats:
                self._become_wary(now)
            # On a free channel the first repeat goes before an answer can be back, and needs none.
            early = 1 if self._station.congestion.slowdown == 1 else 0
            self._emit(_NO_FRAME, now, probe=notices.repeats > early)
            return
        notices.due = math.inf
        if not notices.in_frames:  # one at a time, so that old ones never pile up
            notices.in_frames = notices.edition
            self.send(
                LinkFrame.of(Edition(notices.edition, len(notices.pending)), *notices.pending), now
            )

    def _emit(self, sending: Sending, now: float, probe: bool) -> None:
        notices, trip, frame = self.notices, self.round_trip, sending[3]
        riders, load = notices.pending, FRAME + load_size(frame.envelopes) if sending[0] else 0
        if riders:
            if notices.size + load > self._room:
                riders = ()
            elif notices.urgent:
                notices.repeats += 1
                notices.due = now + self._notice_pause(now)
                self.due = min(self.due, notices.due)
        busy = sending[0] or (riders and notices.urgent)
        fields = (
            *self.session.header,
            self.receiver.received,
            self.receiver.held,
            trip.stamp(now) if probe or busy else 0,
            trip.echo(now),
            notices.edition if riders else 0,
            notices.heard,
            probe,
            False,
            riders,
            *sending[:3],
            *frame,
        )
        size = DATAGRAM - self._room + load + bool(riders) * notices.size
        self._station.pacer.spend(size, now, self._station.congestion.slowdown)
        self._station.out.append((self.peer, _new(Packet, fields)))
        self._spoke, self._answer_at, self._unacknowledged = now, math.inf, 0
        # Idle links fall in with one beat, so that an agent wakes once for all of them.
        beat = self._pace * self._station.timing.heartbeat
        apart = busy or self._slowness > self._pace
        self._beat_at = math.inf if apart else (math.floor(now / beat + 1e-6) + 1) * beat

    def _notice_pause(self, now: float) -> float:
        """A wary agent repeats a notice before the answer can be back: late news is no news.

        On a full channel it waits for the answer, as a needless repeat delays all other news.
        """
        timing, trip, repeats = self._station.timing, self.round_trip, self.notices.repeats
        if self._station.congestion.slowdown > 1:
            if repeats == 1:
                return 1.5 * self._ack_delay(False, of_frame=False) + trip.mean + 2 * trip.spread
            pause = (self._ack_delay(True) + trip.mean) * 1.25 ** min(max(repeats - 4, 0), 32)
            return min(pause, self._slowness * timing.heartbeat)
        if now >= self._station.wary_until:
            return self._ack_timeout(now)
        pause = max(2 * timing.resend, trip.mean * (0.4 if repeats == 1 else 0.8))
        return min(pause * 1.25 ** min(max(repeats - 4, 0), 32), timing.heartbeat)
