"""Packets to ROS messages and back, for every declared message type."""

import array
import operator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import dcop_ros.msg as ros_types
from dcop_ros.algorithms.registry import load_messages
from dcop_ros.protocol.link.packet import FRAME_FIELDS, HEADER_FIELDS, Packet
from dcop_ros.protocol.messages import MESSAGE_TYPES, Envelope, Message
from dcop_ros.ros.transport.interfaces import LENGTHS, batch_name, column, field_name, type_name

UNREADABLE = (ValueError, RuntimeError, MemoryError, SystemError)
"""What reading a message from bytes that make no sense may raise."""

_read_header = operator.attrgetter(*HEADER_FIELDS)
_read_frame = operator.attrgetter(*FRAME_FIELDS)
_load_all = cache(load_messages)
_NOTICES = {k.cls: field_name(k.name) for k in MESSAGE_TYPES.values() if k.family == 'notice'}
_RARE = {cls: name for cls, name in _NOTICES.items() if MESSAGE_TYPES[cls].rare}
_COMMON = {cls: name for cls, name in _NOTICES.items() if cls not in _RARE}

# NumPy's scalars would fail an assertion in the generated C code, so each value is cast.
_CASTS = {'bool': bool, 'string': str, 'float32': float, 'float64': float}
_TYPE_CODES = {'uint8': 'B', 'uint32': 'I', 'int64': 'q', 'float32': 'f', 'float64': 'd'}


class _Column(NamedTuple):
    name: str
    code: str  # of the array that holds it; empty for a list
    cast: Any
    is_list: bool
    dtype: str  # of the NumPy array that the field is; empty for any other


class _Codec(NamedTuple):
    cls: Any
    batch: str
    columns: tuple[_Column, ...]


@cache
def _codec(name: str) -> _Codec:
    """Give the conversion of a message class; raise KeyError if there is none of this name."""
    if not any(kind.name == name for kind in MESSAGE_TYPES.values()):
        _load_all()  # a peer is ahead, in a module that this agent has yet to import
    kind = {kind.name: kind for kind in MESSAGE_TYPES.values()}[name]
    columns = []
    for field in kind.fields:
        item, label = column(kind.family, field)
        code, is_list = _TYPE_CODES.get(item, ''), field.wire_type != item
        columns.append(_Column(label, code, _CASTS.get(item, int), is_list, item * field.is_array))
    return _Codec(kind.cls, batch_name(kind.family), tuple(columns))


def message_to_ros(message: Any) -> Any:
    """Make the ROS message of a notice or a hello."""
    wire_type = getattr(ros_types, type_name(MESSAGE_TYPES[type(message)]))
    return wire_type(**message._asdict())


def message_from_ros(cls: Any, wire: Any) -> Any:
    """Read the ROS message of a notice or a hello."""
    values = (getattr(wire, name) for name in cls._fields)
    return cls._make(v if isinstance(v, str | int) else tuple(v) for v in values)


def to_ros(packet: Packet) -> Any:
    """Make a `dcop_ros.msg.Packet`."""
    fields: dict[str, Any] = dict(zip(HEADER_FIELDS, packet))
    rare: dict[str, Any] = {}
    for notice in packet.notices:
        holder = rare if type(notice) in _RARE else fields
        holder[_NOTICES[type(notice)]] = [message_to_ros(notice)]
    if rare:
        fields['rare'] = [ros_types.PacketRare(**rare)]
    if packet.envelopes:
        frame: dict[str, Any] = dict(zip(FRAME_FIELDS, _read_frame(packet)))
        frame['sources'], frame['targets'], messages = map(list, zip(*packet.envelopes))
        frame['types'] = [MESSAGE_TYPES[type(message)].name for message in messages]
        batches: dict[str, Any] = {}
        for name, message in zip(frame['types'], messages):
            codec = _codec(name)
            if codec.batch not in batches:
                batches[codec.batch] = getattr(ros_types, codec.batch)()
            _append(batches[codec.batch], codec, message)
        frame |= {field_name(name): [batch] for name, batch in batches.items()}
        fields['frame'] = [ros_types.PacketFrame(**frame)]
    return ros_types.Packet(**fields)


def from_ros(wire: Any) -> Packet:
    """Read a `dcop_ros.msg.Packet`; raise ValueError if its lists do not fit each other."""
    notices = _read_notices(wire, _COMMON)
    for rare in wire.rare:
        notices += _read_notices(rare, _RARE)
    if not wire.frame:
        return Packet(*_read_header(wire), notices)  # type: ignore[call-arg]
    frame, envelopes, taken = wire.frame[0], list[Envelope](), dict[str, dict[str, int]]()
    for name, source, target in zip(frame.types, frame.sources, frame.targets, strict=True):
        try:
            codec = _codec(name)
            batch = getattr(frame, field_name(codec.batch))[0]
            message = _take(batch, codec, taken.setdefault(codec.batch, {}))
        except (LookupError, AttributeError):
            raise ValueError(f'the packet lacks a message of the type {name!r}') from None
        envelopes.append((source, target, message))
    return Packet._make((*_read_header(wire), notices, *_read_frame(frame), envelopes))


def _read_notices(wire: Any, names: dict[type, str]) -> tuple[Message, ...]:
    return tuple(
        [message_from_ros(c, told) for c, name in names.items() for told in getattr(wire, name)]
    )


def _append(batch: Any, codec: _Codec, message: Message) -> None:
    for (name, code, cast, is_list, dtype), value in zip(codec.columns, message):
        items = getattr(batch, name)
        if not is_list:
            items.append(cast(value))
            continue
        getattr(batch, LENGTHS).append(len(value))
        if dtype:
            items.frombytes(np.asarray(value, dtype).tobytes())
        else:
            items.extend(array.array(code, value) if code else map(cast, value))


def _take(batch: Any, codec: _Codec, taken: dict[str, int]) -> Message:
    """Read the next message of a batch. `taken` counts the items used of each column."""
    values = []
    for name, _, _, is_list, dtype in codec.columns:
        items, first = getattr(batch, name), taken.get(name, 0)
        if not is_list:
            values.append(items[first])
            taken[name] = first + 1
            continue
        lists = taken[LENGTHS] = taken.get(LENGTHS, 0) + 1
        end = taken[name] = first + getattr(batch, LENGTHS)[lists - 1]
        if end > len(items):
            raise IndexError(name)
        values.append(np.frombuffer(items, dtype)[first:end] if dtype else tuple(items[first:end]))
    message: Message = codec.cls._make(values)
    return message
