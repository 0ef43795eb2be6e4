"""How messages between variables are declared.

A message is a `NamedTuple` whose fields have the wire types below, registered in a family with
`@message`. The files in msg/, the conversion to ROS and the byte counts all come from that one
declaration. Messages are shared, not copied, in the simulator, so nobody may change an array
after sending or receiving it; sending makes it read-only.
"""

import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Flag = Annotated[bool, 'bool']
Index = Annotated[int, 'uint32']
Integer = Annotated[int, 'int64']
Cost = Annotated[int, 'int64']
Real = Annotated[float, 'float64']
Name = Annotated[str, 'string']
Indices = Annotated[tuple[int, ...], 'uint32[]']
Integers = Annotated[tuple[int, ...], 'int64[]']
CostList = Annotated[tuple[int, ...], 'int64[]']
Reals = Annotated[tuple[float, ...], 'float64[]']
ShortReals = Annotated[tuple[float, ...], 'float32[]']
Names = Annotated[tuple[str, ...], 'string[]']
CostArray = Annotated[NDArray[np.int64], 'int64[]']
"""A flat NumPy array, for tables too large for a tuple."""

Message = tuple[Any, ...]
Envelope = tuple[str, str, Any]
"""The variable that sent a message, the variable that it is for, and the message."""

_WIDTHS = {'bool': 1, 'uint32': 4, 'int64': 8, 'float32': 4, 'float64': 8}
_LENGTH = 4
ITEM_TYPES = (*_WIDTHS, 'string')


class Field(NamedTuple):
    """One field of a message: its name, its ROS type, and whether it is a NumPy array."""

    name: str
    wire_type: str
    is_array: bool


@dataclass(frozen=True)
class MessageType:
    """What is known of a registered message class.

    No other class has its `name`. `size` gives a message's bytes: its fields as CDR lays them out,
    without padding.
    """

    cls: type
    name: str
    family: str
    setup: bool
    rare: bool
    fields: tuple[Field, ...]
    size: Callable[[Any], int]

    @cached_property
    def arrays(self) -> tuple[int, ...]:
        """The positions of the fields that are NumPy arrays."""
        return tuple(at for at, field in enumerate(self.fields) if field.is_array)


MESSAGE_TYPES: dict[type, MessageType] = {}
WITH_EPOCH: set[type] = set()
"""The classes with a field `epoch`, which says for which run of a stage a message is."""

PLUGIN_FAMILY = 'plugin'
"""The family of other packages' messages. Their names begin with their module's."""

_M = TypeVar('_M', bound=type)


def message(family: str, *, setup: bool = False, rare: bool = False) -> Callable[[_M], _M]:
    """Register a message class. Messages marked `setup` count apart from the algorithm's.

    Notices that are `rare` share one field of a packet, since even an empty field takes bytes.
    """

    def register(cls: _M) -> _M:
        name = f'{cls.__module__}.{cls.__name__}' if family == PLUGIN_FAMILY else cls.__name__
        if any(known.name == name for known in MESSAGE_TYPES.values()):
            raise TypeError(f'two messages are named {name}')
        fields = _fields(cls)
        MESSAGE_TYPES[cls] = MessageType(cls, name, family, setup, rare, fields, _sizer(fields))
        if any(field.name == 'epoch' for field in fields):
            WITH_EPOCH.add(cls)
        return cls

    return register


def _fields(cls: type) -> tuple[Field, ...]:
    if not hasattr(cls, '_fields'):
        raise TypeError(f'the message {cls.__name__} must be a NamedTuple')
    fields = []
    for name, hint in typing.get_type_hints(cls, include_extras=True).items():
        wire_type = getattr(hint, '__metadata__', [''])[0]
        if str(wire_type).removesuffix('[]') not in ITEM_TYPES:
            raise TypeError(f'{cls.__name__}.{name} needs a wire type, such as Index or CostList')
        fields.append(Field(name, wire_type, hint == CostArray))
    return tuple(fields)


def in_range(values: Sequence[int], sizes: Sequence[int]) -> bool:
    """Say whether a message holds one value index for each of the given domain sizes."""
    return len(values) == len(sizes) and all(
        0 <= value < size for value, size in zip(values, sizes, strict=True)
    )


def _sizer(fields: tuple[Field, ...]) -> Callable[[Any], int]:
    kinds = list(enumerate(field.wire_type for field in fields))
    fixed = sum(_WIDTHS.get(kind, _LENGTH) + (kind == 'string') for _, kind in kinds)
    arrays = [(i, _WIDTHS[kind[:-2]]) for i, kind in kinds if kind[:-2] in _WIDTHS]
    texts = [i for i, kind in kinds if kind == 'string']
    text_lists = [i for i, kind in kinds if kind == 'string[]']

    def size_of_numbers(sent: Any) -> int:
        total = fixed
        for position, width in arrays:
            total += width * len(sent[position])
        return total

    def size_with_text(sent: Any) -> int:
        total = size_of_numbers(sent)
        for position in texts:
            total += len(sent[position].encode())
        for position in text_lists:
            names = sent[position]
            total += len(''.join(names).encode()) + (_LENGTH + 1) * len(names)
        return total

    return size_with_text if texts or text_lists else size_of_numbers
