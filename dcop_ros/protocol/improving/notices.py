"""The two notices of group moves. A variable's *tag* is a checksum of its name and its values."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dcop_ros.model.costs import INFINITY, MAX_AXES, Costs
from dcop_ros.protocol.messages import Cost, CostList, Flag, Index, Indices, message

Row = tuple[int, bool, tuple[int, ...], Costs]
"""A table of a quote: its key, whether it counts broken constraints, its tags and its entries."""

Ban = tuple[int, tuple[int, ...], tuple[tuple[int, ...], ...]]
"""A nogood of a quote: its budget's key, places in that budget's scope, and the values of each."""


class Stand(IntEnum):
    """An agent's part in group moves."""

    OFF = 0
    WILLING = 1  # it answers pledges, and does not move
    WANTING = 2  # it would move, if its neighbours were willing
    ACTIVE = 3


@message('notice', setup=True, rare=True)
class Pledge(NamedTuple):
    """The sender's `Stand`, and the one move that it has pledged itself to.

    `values` and `changes` are pairs of a variable's tag and a value: what the sender now wishes
    for, and what the move would set. `serial` rises with each pledge, and `echo` is the last that
    it has heard from the receiver. A move is known by its `leader` and `attempt`, which is 0 for
    none. It mends `repairs` hard constraints and gains `gain`. With `ready`, the sender will keep
    its pledge until the leader ends it.

    A leader asks the receiver to move by `basis`, the edition of the quote that it went by. `done`
    is the last of its attempts with the receiver that it has committed.
    """

    stand: Index = 0
    values: Indices = ()
    serial: Index = 0
    echo: Index = 0
    leader: Index = 0
    attempt: Index = 0
    repairs: Index = 0
    gain: Cost = 0
    ready: Flag = False
    changes: Indices = ()
    basis: Index = 0
    done: Index = 0


@message('notice', setup=True, rare=True)
class Quote(NamedTuple):
    """What the receiver, as a leader, needs to know to move the sender's variables `offered`.

    `group` has the tags of those that the sender would move as a leader itself. Each table takes
    the next numbers of `tables`: a key, 1 if it is hard, an arity, and a tag and a size for each
    variable. Its entries are the next of `broken` if it is hard, and else of `costs`. Each of the
    sender's `nogoods` is a budget's key, an arity, and for each variable its place in the budget,
    a count and so many values.
    """

    edition: Index = 0
    group: Indices = ()
    offered: Indices = ()
    tables: Indices = ()
    costs: CostList = ()
    broken: Indices = ()
    nogoods: Indices = ()


def flat(pairs: Mapping[int, int]) -> tuple[int, ...]:
    """Lay tags and values end to end."""
    return tuple(itertools.chain(*pairs.items()))


def paired(numbers: Sequence[int]) -> dict[int, int]:
    """Undo `flat`; raise ValueError if a value is missing."""
    return dict(zip(numbers[::2], numbers[1::2], strict=True))


def pack_rows(rows: Iterable[Row]) -> tuple[tuple[int, ...], tuple[int, ...], tuple[int, ...]]:
    """Give the `tables`, `costs` and `broken` of a quote."""
    tables, costs, broken = list[int](), list[int](), list[int]()
    for key, hard, tags, entries in rows:
        tables += (key, int(hard), len(tags), *itertools.chain(*zip(tags, entries.shape)))
        (broken if hard else costs).extend(entries.ravel().tolist())
    return tuple(tables), tuple(costs), tuple(broken)


def pack_bans(bans: Iterable[Ban]) -> tuple[int, ...]:
    """Give the `nogoods` of a quote."""
    numbers: list[int] = []
    for budget, places, values in bans:
        numbers += (budget, len(places))
        for place, among in zip(places, values):
            numbers += (place, len(among), *among)
    return tuple(numbers)


def read_rows(quote: Quote) -> list[Row]:
    """Give the tables of a quote; raise ValueError if its lists do not fit each other."""
    numbers, lists, rows = iter(quote.tables), (iter(quote.costs), iter(quote.broken)), []
    if not all(0 <= cost < INFINITY for cost in quote.costs):
        raise ValueError('a cost is out of range')
    for key in numbers:
        hard, arity = _next(numbers, 2)
        axes = paired(_next(numbers, 2 * arity))
        if not 0 < len(axes) == arity <= MAX_AXES or 0 in axes.values():
            raise ValueError('a scope is out of range')
        entries = np.array(_next(lists[hard > 0], math.prod(axes.values())), np.int64)
        rows.append((key, hard > 0, tuple(axes), entries.reshape(*axes.values())))
    return rows


def read_bans(quote: Quote) -> list[Ban]:
    """Give the nogoods of a quote; raise ValueError if they are cut short."""
    numbers, bans = iter(quote.nogoods), []
    for budget in numbers:
        values = {}
        for _ in range(*_next(numbers, 1)):
            place, count = _next(numbers, 2)
            values[place] = _next(numbers, count)
        bans.append((budget, tuple(values), tuple(values.values())))
    return bans


def _next(numbers: Iterator[int], count: int) -> tuple[int, ...]:
    taken = tuple(itertools.islice(numbers, min(count, 2**31)))
    if len(taken) < count:
        raise ValueError('the lists of a quote do not fit each other')
    return taken
