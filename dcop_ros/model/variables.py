"""Variables as the user states them."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from dcop_ros.errors import InputError

Value = Hashable

MAX_DOMAIN = 1_000_000
"""The most values in one domain."""


def check_name(name: object, kind: str) -> str:
    """Return a usable name, or refuse it. Names in angle brackets are kept for hidden parts."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'a {kind} needs a name that is text and not empty, not {name!r}')
    if not name.isprintable() and any(ord(c) < 32 or 0xD800 <= ord(c) <= 0xDFFF for c in name):
        raise InputError(f'the {kind} name {name!r} holds a control character')
    if name.startswith('<') and name.endswith('>'):
        raise InputError(f'the {kind} name {name!r} is in angle brackets, which are reserved')
    return name


def check_domain(values: tuple[Value, ...], place: str = '') -> None:
    """Refuse values that are none, too many, or not all different."""
    if not values:
        raise InputError('the domain is empty', place)
    if len(values) > MAX_DOMAIN:
        raise InputError(f'the domain has more than the limit of {MAX_DOMAIN:,} values', place)
    try:
        distinct = len(set(values))
    except TypeError:
        raise InputError('values must be numbers, text or tuples', place) from None
    if distinct < len(values):
        twice = next(value for value, count in Counter(values).items() if count > 1)
        raise InputError(f'the domain holds {twice!r} twice', place)
    if any(value != value for value in values):
        raise InputError('the domain holds NaN', place)


@dataclass(frozen=True)
class Variable:
    """One decision, the values that it can take and the agent that takes it.

    `initial` is where local search starts. Variables of higher `priority` stand nearer the root
    of the pseudo-tree; among equals the most connected goes first.
    """

    name: str
    values: tuple[Value, ...]
    agent: str
    initial: Value | None = None
    priority: int = 0

    @cached_property
    def _positions(self) -> dict[Value, int]:
        return {value: position for position, value in enumerate(self.values)}

    def index(self, value: Value) -> int:
        """Give the position of a value in the domain."""
        try:
            return self._positions[value]
        except (KeyError, TypeError):
            raise InputError(
                f'{value!r} is not in its domain', f'variable {self.name!r}'
            ) from None

    def check(self) -> None:
        """Refuse a variable that makes no sense."""
        check_name(self.name, 'variable')
        check_name(self.agent, 'agent')
        place = f'variable {self.name!r}'
        check_domain(self.values, place)
        if not isinstance(self.priority, int) or abs(self.priority) >= 2**31:
            raise InputError('its priority must be a whole number of at most 31 bits', place)
        if self.initial is not None:
            self.index(self.initial)
