"""The one exception that a user's mistake raises."""

import reprlib
from typing import Any


class InputError(ValueError):
    """A problem, file, option or parameter is wrong.

    The text is one line: the place (a file and line, a constraint, an option), then the cause.
    """

    def __init__(self, cause: str, place: str = '') -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return f'{self.place}: {self.cause}' if self.place else self.cause

    def at(self, place: str) -> 'InputError':
        """Return the same error, with a wider place put in front of its own."""
        return InputError(self.cause, f'{place}: {self.place}' if self.place else place)


def unknown(kind: str, name: object, known: 'list[str] | tuple[str, ...]') -> str:
    """Word the cause for a name that is not known, with the likely one or the choices."""
    import difflib

    text = f'unknown {kind} {name!r}'
    if len(known) <= 10_000 and (close := difflib.get_close_matches(str(name), known, n=1)):
        return f'{text}; did you mean {close[0]!r}?'
    if 0 < len(known) <= 24:
        return f'{text}; choose from {", ".join(known)}'
    return text


def check_type(value: object, kinds: Any, wanted: str, place: str = '') -> None:
    """Refuse an argument that is of none of the given classes; `wanted` words them."""
    if not isinstance(value, kinds):
        raise InputError(f'must be {wanted}, not {one_line(reprlib.repr(value))}', place)


def takes(function: Any, count: int) -> bool:
    """Say whether something can be called with `count` arguments."""
    import inspect

    try:
        inspect.signature(function, follow_wrapped=False).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # some built-in functions have no signature
        pass
    return True


def one_line(text: str) -> str:
    """Turn line breaks and other unprintable characters in a user's text into spaces."""
    return ''.join(c if c.isprintable() else ' ' for c in text)
