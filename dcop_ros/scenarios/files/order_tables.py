"""Tables of orders for a running fleet. See docs/operating.md."""

import contextlib
import functools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.fleet.ledger.intake import check_together
from dcop_ros.fleet.ledger.refusals import Refusal
from dcop_ros.fleet.orders import FleetTime, Order, check_order, named, time_from
from dcop_ros.formats.files import PathLike, read_text
from dcop_ros.formats.scalars import parse_integer, shown
from dcop_ros.maps.geometry import Point
from dcop_ros.maps.sites import read_point
from dcop_ros.scenarios.files.headers import SECONDS, Column
from dcop_ros.scenarios.files.positions import Position, parse_positions
from dcop_ros.scenarios.files.task_tables import TASK_COLUMNS, skills_of, stops_of

_COLUMNS = {
    **{key: column for key, column in TASK_COLUMNS.items() if key != 'time'},
    **{
        key: Column(SECONDS, TASK_COLUMNS[key].aliases, text=True)
        for key in ('earliest', 'latest')
    },
    'work': Column(SECONDS, TASK_COLUMNS['work'].aliases),
    'at': Column(aliases='from|place|pick(up)?|source', text=True, locates=True),
    'then': Column(aliases='to|drop(off)?|destination', text=True),
    'robot': Column(aliases='robot(id|name)', text=True),
    'priority': Column(aliases='prio'),
    'after': Column(text=True),
    'every': Column(SECONDS),
    'patrol': Column(text=True),
}
_SERIAL, _DAYS = re.compile(r'[0-9]{5}(\.[0-9]*)?'), (45000, 50500)  # 2023 to 2038
_YES, _NO = re.compile(r'y(es)?|true|1(\.0*)?|x'), re.compile(r'no?|false|0(\.0*)?')


class OrderTable(NamedTuple):
    """The `orders` of a file, and the file and line of each."""

    orders: list[Order]
    lines: list[str]

    @contextlib.contextmanager
    def blame(self) -> Iterator[None]:
        """Put the line in front of a refusal of one of the orders."""
        try:
            yield
        except Refusal as error:
            raise error.at(self.lines[error.culprit]) if error.culprit >= 0 else error from None


def read_orders(path: PathLike, clock: FleetTime) -> OrderTable:
    """Read a table, and check all that needs no robot. The `clock` is asked at most once."""
    rows = parse_positions(read_text(path), str(path), columns=_COLUMNS, repeats=True, exact=True)
    table, tasks, clock = OrderTable([], [row.place for row in rows]), [], functools.cache(clock)
    for row in rows:
        stops: list[str | Point] = [
            read_point(stop) if stop.is_sequence else stop.text() for stop in stops_of(row)
        ]
        try:
            order = Order(row.name, stops, skills=skills_of(row), **_terms(row, clock))
            tasks.append(check_order(order := named(order)))
        except InputError as error:
            made_up = not row.name and error.place.startswith('task ')
            raise (InputError(error.cause) if made_up else error).at(row.place) from None
        table.orders.append(order)
    with table.blame():
        check_together(tasks)
    return table


def _terms(row: Position, clock: FleetTime) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    for key, cell in row.extra.items():
        try:
            if key in ('robot', 'after'):
                terms[key] = cell
            elif key in ('value', 'work', 'every'):
                terms[key] = float(cell)
            elif key in ('priority', 'need'):
                terms[key] = parse_integer(cell)
            elif key in ('earliest', 'latest'):
                terms[key] = time_from(_no_serial(cell), clock, is_earliest=key == 'earliest')
            elif key == 'patrol':
                terms[key] = _flag(cell)
        except InputError as error:
            raise error.at(key) from None
    return terms


def _no_serial(cell: str) -> str:
    if _SERIAL.fullmatch(cell) and _DAYS[0] <= float(cell) < _DAYS[1]:
        raise InputError(
            f"{cell} could be seconds from now, or a spreadsheet's number for a date; write a "
            f'time such as 2030-01-31T14:00, or +{cell} for seconds'
        )
    return cell


def _flag(cell: str) -> bool:
    if not (_YES.fullmatch(cell.lower()) or _NO.fullmatch(cell.lower())):
        raise InputError(f'expected yes or no, not {shown(cell)}')
    return bool(_YES.fullmatch(cell.lower()))
