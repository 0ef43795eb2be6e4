"""The bytes of packets as ROS serialises them, to within a few percent."""

from collections.abc import Iterable

from dcop_ros.protocol.link.packet import Packet
from dcop_ros.protocol.messages import MESSAGE_TYPES, Envelope, Message

DATAGRAM = 1400
"""The most bytes of a packet that, with the headers of DDS, UDP and IP, fit one Ethernet frame."""

HEADERS = 100
"""The bytes that DDS, UDP, IP and the radio add to each datagram."""

FRAME = 380
"""The most bytes that a frame takes besides its messages."""

_FRAME_FIELDS = 112
_BATCH = 80  # the lengths of a family's columns, on average
_HEADER = 102  # but for the letters of the team's name
_RARE = 14  # the lengths and padding of the field that holds rare notices
_ENVELOPE = 22  # the lengths, ends and padding of its three names


def header_size(team: str) -> int:
    """Give the bytes of a heartbeat."""
    return _HEADER + len(team)


def message_size(told: Message) -> int:
    """Give the bytes of a message's fields."""
    return MESSAGE_TYPES[type(told)].size(told)


def load_size(envelopes: Iterable[Envelope]) -> int:
    """Give the bytes of some messages in a frame."""
    total = 0
    for source, target, told in envelopes:
        kind = MESSAGE_TYPES[type(told)]
        total += kind.size(told) + _ENVELOPE + len(kind.name) + len(source) + len(target)
    return total


def packet_size(packet: Packet) -> int:
    """Give the bytes of a packet."""
    total = _HEADER + len(packet.team)
    if packet.notices:
        kinds = [MESSAGE_TYPES[type(told)] for told in packet.notices]
        total += sum(kind.size(told) for kind, told in zip(kinds, packet.notices))
        total += _RARE * any(kind.rare for kind in kinds)
    if packet.envelopes:
        families = {MESSAGE_TYPES[type(told)].family for _, _, told in packet.envelopes}
        total += _FRAME_FIELDS + _BATCH * len(families) + load_size(packet.envelopes)
    return total
