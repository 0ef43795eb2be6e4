"""A team of members in virtual time, on a network that fails in every way that a radio does.

One seed gives one run. The members share nothing but packets, and each has a clock with an origin
of its own, drawn anew at every restart. A world runs beside them through `at` and `every`.
"""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from dcop_ros.protocol.link.packet import Packet
from dcop_ros.protocol.link.sizes import message_size, packet_size
from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.member import Member, Outgoing
from dcop_ros.protocol.members.discovery import Hello
from dcop_ros.protocol.rounds.status import Decision
from dcop_ros.sim.weather import Air, Weather

M = TypeVar('M', bound=Member)

_HELLO_PADDING = 12  # CDR's own header, and its alignment


@dataclass(eq=False)
class _Host(Generic[M]):
    member: M
    origin: float
    inbox: list[tuple[str, Packet | Hello]] = field(default_factory=list)
    due: float = math.inf
    busy_until: float = 0.0
    decision: Decision | None = None
    zones: tuple[str, ...] = ()


class Team(Generic[M]):
    """Steps the members when they are due, `latency` seconds after the event that made them so.

    A member that is sent a packet by an agent that it does not know adds that agent as a peer, as
    discovery does on a real network. `on_decision`, if set, is called with a member and each new
    decision, and `on_step` with a member after each of its steps. `weather` may be replaced.
    """

    def __init__(
        self, seed: int = 0, weather: Weather | None = None, latency: float = 2e-4
    ) -> None:
        self.now = 0.0
        self.weather = weather or Weather()
        self.members: dict[str, M] = {}
        """The members that are running."""
        self.packets = 0
        self.on_decision: Callable[[M, Decision], None] | None = None
        self.on_step: Callable[[M], None] | None = None
        self._latency = latency
        self._random = random.Random(f'team:{seed}')
        self.air = Air(self._random)
        self._listeners: dict[str, dict[str, None]] = {}
        self._makers: dict[str, Callable[[int], M]] = {}
        self._hosts: dict[str, list[_Host[M]]] = {}
        self.cuts: set[tuple[str, str]] = set()
        """The senders and receivers between which all is lost."""
        self._events: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._ids = itertools.count()

    def start(self, make: Callable[[int], M]) -> M:
        """Start the member that `make` builds from an incarnation. A name may be taken twice."""
        member = make(self._random.randrange(1, 2**63))
        self._makers[member.name] = make
        self.members[member.name] = member
        host = _Host(member, self._random.uniform(-1e4, 1e4))
        self._hosts.setdefault(member.name, []).append(host)
        self._wake(host, self.now)
        return member

    def crash(self, name: str) -> None:
        """End an agent without a word, if it is running. Its packets under way still arrive."""
        self.members.pop(name, None)
        for host in self._hosts.pop(name, ()):
            host.due = -math.inf
            self._listen(host, ())

    def restart(self, name: str) -> M:
        """Start an agent again with no memory, after crashing it if it is running."""
        self.crash(name)
        return self.start(self._makers[name])

    def leave(self, name: str) -> None:
        """Have an agent say goodbye, and end it."""
        self._transmit(name, self.members[name].leave())
        self.crash(name)

    def cut(self, sender: str, receiver: str) -> None:
        """Lose every packet in one direction of one link, until `heal`."""
        self.cuts.add((sender, receiver))

    def partition(self, side: Collection[str]) -> None:
        """Cut some agents off from all others that have ever started, until `heal`."""
        for inside, outside in itertools.product(side, self._makers.keys() - set(side)):
            self.cuts |= {(inside, outside), (outside, inside)}

    def heal(self) -> None:
        """Mend every cut."""
        self.cuts.clear()

    def stall(self, name: str, seconds: float, *, heartbeats: bool = True) -> None:
        """Keep an agent from reading and stepping, as a long computation does.

        With `heartbeats`, it goes on sending those, as the ROS node's second thread does.
        """
        for host in self._hosts.get(name, ()):
            host.busy_until = max(host.busy_until, self.now + seconds)
            if heartbeats:
                self._pulse(host)

    def hang(self, name: str, seconds: float) -> None:
        """Keep an agent's executor from running. Its second thread says so after `stall`."""
        for host in self._hosts.get(name, ()):
            host.busy_until = max(host.busy_until, self.now + seconds)
            self._pulse(host, self.now + host.member.timing.stall)

    def wake(self, name: str) -> None:
        """Have a member step when it is due, after a change from outside its own step."""
        self._wake_when_due(self._hosts.get(name, ()))

    def inject(self, sender: str, receiver: str, packet: Packet) -> None:
        """Put a packet of the caller's own making on a link."""
        self._transmit(sender, [(receiver, packet)])

    def send_aside(
        self, sender: str, receiver: str, size: int, deliver: Callable[[], None]
    ) -> None:
        """Send a datagram that is not the members' own, on the same radio."""
        self._carry(sender, receiver, size, deliver)

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        """Call an `action` that leaves the members alone, after some seconds."""
        self._push(self.now + seconds, action)

    def at(self, time: float, action: Callable[[], object]) -> None:
        """Call `action` at a time. It may call the team and the members."""
        self._push(max(time, self.now), self._act, action)

    def every(self, period: float, action: Callable[[], object]) -> None:
        """Call `action` now, and then once a period for ever."""
        began, counts = self.now, itertools.count(1)

        def repeat() -> None:
            action()
            self.at(began + next(counts) * period, repeat)

        self.at(began, repeat)

    def run(
        self, seconds: float, until: Callable[[], object] | None = None, wake: bool = True
    ) -> bool:
        """Let time pass. Return True at once if `until` holds, which is asked after each event.

        Without `wake`, no member may have been changed from outside since the last call.
        """
        end, events = self.now + seconds, self._events
        if wake:
            self._wake_all()
        while not (until and until()):
            if not events or events[0][0] > end:
                self.now = end
                return False
            self.now, _, handler, arguments = heapq.heappop(events)
            handler(*arguments)
        return True

    def _push(self, time: float, handler: Callable[..., None], *arguments: object) -> None:
        heapq.heappush(self._events, (time, next(self._ids), handler, arguments))

    def _act(self, action: Callable[[], object]) -> None:
        action()
        self._wake_all()

    def _wake_all(self) -> None:
        self._wake_when_due(itertools.chain.from_iterable(self._hosts.values()))

    def _wake_when_due(self, hosts: Iterable[_Host[M]]) -> None:
        for host in hosts:
            self._wake(host, host.member.next_step - host.origin)

    def _wake(self, host: _Host[M], time: float) -> None:
        time = max(time, self.now + self._latency, host.busy_until)
        if time < host.due:  # never so for a host that has crashed
            host.due = time
            self._push(time, self._step, host)

    def _step(self, host: _Host[M]) -> None:
        if host.due != self.now:
            return
        host.due = math.inf
        if self.now < host.busy_until:
            self._wake(host, self.now)
            return
        member, clock = host.member, self.now + host.origin
        for sender, packet in host.inbox:
            if isinstance(packet, Packet):
                member.welcome(sender)
                member.receive(sender, packet, clock)
            elif isinstance(member, LiveMember):
                member.hear_hello(packet, clock)
        host.inbox.clear()
        self._transmit(member.name, member.step(clock))
        if isinstance(member, LiveMember):
            self._greet(host, member)
        if member.decision is not host.decision:
            host.decision = member.decision
            if self.on_decision and member.decision:
                self.on_decision(member, member.decision)
        if self.on_step:
            self.on_step(member)
        self._wake(host, member.next_step - host.origin)

    def _greet(self, host: _Host[M], member: LiveMember) -> None:
        if member.zones is not host.zones:
            self._listen(host, member.zones)
        for zone, hello in member.hellos():
            # Every member listens before the first speaks, as all start at the same moment.
            self._push(self.now, self._broadcast, zone, hello)

    def _listen(self, host: _Host[M], zones: tuple[str, ...]) -> None:
        for zone in host.zones:
            self._listeners[zone].pop(host.member.name, None)
        for zone in zones:
            self._listeners.setdefault(zone, {})[host.member.name] = None
        host.zones = zones

    def _broadcast(self, zone: str, hello: Hello) -> None:
        for receiver in self._listeners.get(zone, ()):
            if receiver != hello.agent:
                size = message_size(hello) + _HELLO_PADDING
                self._carry(
                    hello.agent, receiver, size, self._arrive, hello.agent, receiver, hello
                )

    def _pulse(self, host: _Host[M], stuck_at: float = math.inf) -> None:
        if self.now < host.busy_until and host.due != -math.inf:
            self._transmit(host.member.name, host.member.heartbeats(self.now >= stuck_at))
            self._push(self.now + host.member.timing.heartbeat / 2, self._pulse, host, stuck_at)

    def _transmit(self, sender: str, packets: Outgoing) -> None:
        self.packets += len(packets)
        for receiver, packet in packets:
            self._carry(
                sender, receiver, packet_size(packet), self._arrive, sender, receiver, packet
            )

    def _carry(self, sender: str, receiver: str, size: int, *arrival: Any) -> None:
        times = self.air.carry(self.weather, sender, receiver, size, self.now)
        if (sender, receiver) not in self.cuts:
            for time in times:
                self._push(time, *arrival)

    def _arrive(self, sender: str, receiver: str, packet: Packet | Hello) -> None:
        for host in self._hosts.get(receiver, ()):
            host.inbox.append((sender, packet))
            self._wake(host, self.now)
