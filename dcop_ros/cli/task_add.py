"""`dcop task add`: one order from the options, or a table of them."""

import argparse
import functools
import json
from typing import Any

from dcop_ros.cli.display import printable
from dcop_ros.cli.fleet_options import connect
from dcop_ros.errors import InputError
from dcop_ros.fleet.orders import FleetTime, Order, Receipt, check_order, named, time_from
from dcop_ros.formats.scalars import DECIMAL
from dcop_ros.maps.geometry import Point

_TERMS = ('value', 'work', 'need', 'robot', 'priority', 'after', 'every', 'patrol')
_OTHERS = ('at', 'x', 'y', 'then', 'name', 'skills', 'earliest', 'latest')


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add('--at', metavar='PLACE', help="its first stop: a place of the robots' site")
    add('--x', type=float, help="or, with --y, metres in the map's frame")
    add('--y', type=float)
    about = 'a further stop, a PLACE or X Y, to which the robot carries its load; may be repeated'
    add('--then', nargs='+', action='append', metavar='STOP', help=about)
    add('--file', metavar='ORDERS.csv', help='a table of orders: all are added, or none')
    add('--name', help='adding the same task again under its name changes nothing')
    add('--robot', metavar='NAME', help='the only one that may do it')
    add('--priority', type=int, metavar='N', help='a robot does higher ones first (0)')
    add('--after', metavar='TASK', help='one that must be done before this begins')
    add('--every', type=float, metavar='SECONDS', help='do it again and again, until cancelled')
    about = 'its stops are no load, so another robot may take over'
    add('--patrol', action='store_const', const=True, help=about)
    add('--skills', metavar='A,B', help='that its robot must have')
    add('--need', type=int, metavar='N', help='robots at once (1)')
    add('--value', type=float, metavar='POINTS', help='(1,000 a robot; a metre costs 1)')
    add('--work', type=float, metavar='SECONDS', help='at each stop (0)')
    for key in 'earliest', 'latest':
        add(f'--{key}', metavar='TIME', help='seconds from now, or as in 2030-01-31T14:00')


def run(args: argparse.Namespace) -> None:
    if args.file is not None:
        return _add_table(args)
    order = _order(args)
    with connect(args) as client:
        receipt = client.add(_timed(order, args, client.time))
    print(json.dumps(_entry(receipt)) if args.json else _words(receipt))


def _add_table(args: argparse.Namespace) -> None:
    from dcop_ros.scenarios.files.order_tables import read_orders

    for key in (*_OTHERS, *_TERMS):
        if getattr(args, key) is not None:
            raise InputError('it does not go with --file; make it a column there', f'--{key}')
    with connect(args) as client:
        table = read_orders(args.file, client.time)
        with table.blame():
            receipts = client.add_all(table.orders)
    entries, lines = list(map(_entry, receipts)), map(_words, receipts)
    print(json.dumps(entries) if args.json else '\n'.join(lines))


def _order(args: argparse.Namespace) -> Order:
    if args.value == 0:
        raise InputError('a task worth nothing would never be done', '--value')
    if args.every == 0:
        raise InputError('must be 1 second or more', '--every')
    for key in 'name', 'robot', 'after':
        if getattr(args, key) == '':
            raise InputError('it is empty', f'--{key}')
    if [args.x is not None, args.y is not None] != [args.at is None] * 2:
        raise InputError('give its first stop as either --at PLACE or --x X --y Y; or give --file')
    first = (args.x, args.y) if args.at is None else args.at
    terms = {key: getattr(args, key) for key in _TERMS if getattr(args, key) is not None}
    skills = [word.strip() for word in (args.skills or '').split(',') if word.strip()]
    stops = [first, *map(_stop, args.then or ())]
    order = named(Order(args.name or '', stops, skills=skills, **terms))
    check_order(order)
    return order


def _stop(words: list[str]) -> str | Point:
    numbers = [float(word) for word in words if DECIMAL.fullmatch(word)]
    if len(words) == 1 and not numbers:
        return words[0]
    if len(words) == 2 == len(numbers):
        return numbers[0], numbers[1]
    cause = f'expected a place, or X Y, not {" ".join(words)!r}; give each stop its own --then'
    raise InputError(cause, '--then')


def _timed(order: Order, args: argparse.Namespace, clock: FleetTime) -> Order:
    window, clock = dict[str, Any](), functools.cache(clock)
    for key in 'earliest', 'latest':
        if (text := getattr(args, key)) is not None:
            try:
                window[key] = time_from(text, clock, is_earliest=key == 'earliest')
            except InputError as error:
                raise error.at(f'--{key}') from None
    return order._replace(**window)


def _entry(receipt: Receipt) -> dict[str, Any]:
    return {'name': receipt.name, 'accepted': True, 'new': receipt.new}


def _words(receipt: Receipt) -> str:
    name = printable(receipt.name)
    return f'added {name}' if receipt.new else f'{name} was there already'
