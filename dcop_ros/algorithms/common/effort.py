"""The unit of `effort`."""

_BYTES = 100
_ENTRIES = 1000
_HOP = 10


def steps(*, messages: float = 0, size: float = 0, entries: float = 0, hops: float = 0) -> int:
    """Count work: a step is a message, 100 bytes sent, or 1,000 table entries read or joined.

    A hop for which the whole team waits counts as ten.
    """
    return round(messages + size / _BYTES + entries / _ENTRIES + hops * _HOP)
