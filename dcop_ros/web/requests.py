"""Reads the JSON that programs send. Each mistake raises InputError with its place."""

import contextlib
import json
import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from aiohttp import web

from dcop_ros.errors import InputError, check_type, unknown
from dcop_ros.fleet.ledger.intake import MOST_OPEN
from dcop_ros.fleet.orders import Order, check_order, named
from dcop_ros.web.guards import HttpError

_KINDS: dict[type, tuple[Any, str]] = {
    str: (str, 'a text'),
    float: ((int, float), 'a number'),
    int: (int, 'a whole number'),
    bool: (bool, 'true or false'),
    list: (list, 'a list'),
    datetime: ((int, float, str), "seconds of the fleet's time, or an ISO time"),
}
_OF_ORDERS = {
    **dict.fromkeys(('name', 'robot', 'after'), str),
    **dict.fromkeys(('stops', 'skills'), list),
    **dict.fromkeys(('value', 'work', 'every'), float),
    **dict.fromkeys(('earliest', 'latest'), datetime),
    **dict.fromkeys(('need', 'priority'), int),
    'patrol': bool,
}
_LARGEST = 1e12


async def read_json(request: web.Request) -> Any:
    """Give a request's body; an empty object if it has none."""
    if not (data := await request.read()):
        return {}
    if request.content_type != 'application/json':
        raise HttpError(415, 'the body must be JSON, with `Content-Type: application/json`')
    try:
        return json.loads(data, object_pairs_hook=_once_each)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f'it is not JSON: {error}', 'the body') from None


def read_fields(given: Any, kinds: Mapping[str, type]) -> dict[str, Any]:
    """Check an object's keys and their types. A null counts as left out."""
    check_type(given, dict, 'an object')
    for key, value in given.items():
        if key not in kinds:
            raise InputError(unknown('key', key[:100], sorted(kinds)))
        if value is not None:
            _check(value, kinds[key], key)
    return {key: value for key, value in given.items() if value is not None}


def read_orders(given: Any) -> list[Order]:
    """Read one order, or a list of them. Each gets a name, if it has none."""
    if not isinstance(given, list):
        return [_order(given)]
    if not 1 <= len(given) <= MOST_OPEN:
        raise InputError(f'a list must have 1 to {MOST_OPEN:,} orders, not {len(given):,}')
    orders = []
    for number, each in enumerate(given, 1):
        try:
            orders.append(_order(each))
        except InputError as error:
            raise error.at(f'order {number}') from None
    return orders


def _order(given: Any) -> Order:
    fields = read_fields(given, _OF_ORDERS)
    if 'stops' not in fields:
        raise InputError('it needs `stops`, as in ["pick", [3, 4]]')
    fields['stops'] = [_stop(stop, f'stop {n}') for n, stop in enumerate(fields['stops'], 1)]
    for skill in fields.get('skills', ()):
        _check(skill, str, 'skills')
    fields |= {key: _time(fields[key], key) for key in ('earliest', 'latest') if key in fields}
    order = named(Order(**{'name': '', **fields}))
    check_order(order)
    return order


def _stop(stop: Any, place: str) -> Any:
    if isinstance(stop, str):
        return stop
    if not isinstance(stop, list) or len(stop) != 2:
        raise InputError("must be a place's name, or [x, y]", place)
    for along in stop:
        _check(along, float, place)
    return float(stop[0]), float(stop[1])


def _time(given: str | float, place: str) -> float:
    if not isinstance(given, str):
        return given
    with contextlib.suppress(ValueError, OverflowError, OSError):
        return datetime.fromisoformat(given.replace('Z', '+00:00')).timestamp()
    raise InputError(f'expected a time such as 2030-01-31T14:00Z, not {given[:100]!r}', place)


def _check(value: Any, kind: type, place: str) -> None:
    kinds, words = _KINDS[kind]
    # To Python a flag is a number.
    check_type(value, () if isinstance(value, bool) and kind is not bool else kinds, words, place)
    if isinstance(value, int | float) and not -_LARGEST < value < _LARGEST:
        finite = isinstance(value, int) or math.isfinite(value)
        raise InputError('it is too large' if finite else 'it is not a finite number', place)


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f'the key {key[:100]!r} is given twice', 'the body')
        fields[key] = value
    return fields
