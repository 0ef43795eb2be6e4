"""An agent's topics to and from its peers."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

import dcop_ros.msg as ros_types
from dcop_ros.protocol.member import Member, Outgoing
from dcop_ros.protocol.packet import VERSION, Packet
from dcop_ros.protocol.window import WINDOW
from dcop_ros.ros.alarms import call_at
from dcop_ros.ros.convert import from_ros, to_ros
from dcop_ros.ros.names import link_topic

LINK_QOS = QoSProfile(depth=4 * WINDOW, reliability=ReliabilityPolicy.BEST_EFFORT)
"""The protocol repeats what is lost. Reliable DDS would do so too, but holds all later packets
back meanwhile, heartbeats included, and can block a publisher for a peer that has died."""

_VERSIONS = (VERSION.to_bytes(4, 'little'), VERSION.to_bytes(4, 'big'))


class Channels:
    """Carries a member's packets. `deliver` gets each packet's sender and bytes.

    Subscriptions take raw bytes, since rclpy would raise out of the executor on a packet that it
    cannot read. A channel stays open once made, as DDS takes long to match a new one.
    """

    def __init__(
        self, node: Any, team: str, member: Member, deliver: Callable[[str, bytes], None]
    ) -> None:
        self._node = node
        self._team = team
        self._member = member
        self._deliver = deliver
        self._publishers: dict[str, Any] = {}
        self._subscriptions: list[Any] = []
        # An idle link repeats one heartbeat, so the last in each direction is kept converted.
        self._last_in: dict[str, tuple[bytes, Packet]] = {}
        self._last_out: dict[str, tuple[Packet, Any]] = {}
        self._stepped = time.monotonic()
        self._closed = False
        self._beat()

    def open(self, peer: str) -> None:
        """Make the two topics that it shares with a peer, unless they exist."""
        node, team, me = self._node, self._team, self._member.name
        if peer != me and peer not in self._publishers:
            topic = link_topic(team, me, peer)
            self._publishers[peer] = node.create_publisher(ros_types.Packet, topic, LINK_QOS)
            self._subscriptions.append(
                node.create_subscription(
                    ros_types.Packet,
                    link_topic(team, peer, me),
                    lambda data: self._deliver(peer, data),
                    LINK_QOS,
                    raw=True,
                )
            )

    def take(self, sender: str, data: bytes, now: float) -> None:
        """Hand a packet to the member, or have it counted as dropped."""
        known = self._last_in.get(sender)
        if known and known[0] == data:
            self._member.receive(sender, known[1], now)
            return
        # The version comes first, after CDR's own four bytes; the rest may be laid out otherwise.
        if data[4:8] not in _VERSIONS:
            self._member.count_drop('version', sender)
            return
        try:
            packet = from_ros(deserialize_message(data, ros_types.Packet))
        except (ValueError, RuntimeError, MemoryError, SystemError):
            self._member.count_drop('malformed', sender)
        else:
            if not packet.stamp:
                self._last_in[sender] = (data, packet)
            self._member.receive(sender, packet, now)

    def send(self, packets: Outgoing) -> None:
        """Publish what a step of the member gave."""
        self._stepped = time.monotonic()
        for peer, packet in packets:
            if peer not in self._publishers:
                self.open(peer)
            self._publishers[peer].publish(self._wire(peer, packet))

    def _wire(self, peer: str, packet: Packet) -> Any:
        if packet.stamp:
            return to_ros(packet)
        if peer not in self._last_out or self._last_out[peer][0] != packet:
            self._last_out[peer] = (packet, to_ros(packet))
        return self._last_out[peer][1]

    def close(self) -> None:
        """Stop the signs of life. The topics go with the node."""
        self._closed = True

    def _beat(self) -> None:
        """Speak for the member, from the timing thread, while a long computation holds it up."""
        if self._closed or not self._node.context.ok():
            return
        now, heartbeat = time.monotonic(), self._member.timing.heartbeat
        if now - self._stepped > 1.1 * heartbeat:
            self._stepped = now
            for peer, packet in self._member.heartbeats():
                if peer in self._publishers:
                    self._publishers[peer].publish(to_ros(packet))
        call_at(self._stepped + 1.2 * heartbeat, self._beat)
