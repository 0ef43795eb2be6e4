"""What other installed packages add to this one."""

from functools import cache
from typing import TYPE_CHECKING, Protocol, TypeVar

from dcop_ros.errors import InputError, one_line

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint


class _Named(Protocol):
    @property
    def name(self) -> str: ...


_Kind = TypeVar('_Kind', bound=_Named)


@cache
def installed(group: str) -> dict[str, 'EntryPoint']:
    """Give a group's entry points in order of name, without importing any."""
    from importlib.metadata import entry_points  # slow, and most commands never need it

    return {entry.name: entry for entry in sorted(entry_points(group=group), key=lambda e: e.name)}


def load_entry(entry: 'EntryPoint', kind: type[_Kind]) -> _Kind:
    """Import what an entry point names, which must be a `kind` of the entry point's own name."""
    place = f'{kind.__name__.lower()} {entry.name!r} ({entry.value})'
    try:
        loaded = entry.load()
    except Exception as error:
        raise InputError(one_line(f'it cannot be loaded: {error!r}'), place) from error
    if not isinstance(loaded, kind) or loaded.name != entry.name:
        article = 'an' if kind.__name__[0] in 'AEIOU' else 'a'
        cause = f'the entry point must give {article} {kind.__name__} of that name'
        raise InputError(cause, place)
    return loaded
