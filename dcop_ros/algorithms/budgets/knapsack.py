"""The cheapest way to share budgets out among independent branches."""

from bisect import bisect_right
from collections.abc import Sequence
from operator import add, le
from typing import NamedTuple

from dcop_ros.model.costs import INFINITY

Amounts = tuple[int, ...]
"""An amount of each budget."""


class Split(NamedTuple):
    """A cost, what it uses, and the option that each branch takes."""

    cost: int
    used: Amounts
    picks: tuple[int, ...]


def cheapest_split(
    branches: Sequence[tuple[Sequence[int], Sequence[Amounts]]], room: Amounts
) -> Split | None:
    """Pick one option a branch, at the least finite cost that fits in `room`, if there is one.

    Each branch gives its options' costs and uses. This is the paper's calcOptimalSplit. The
    dynamic program keeps only the partial splits that no other beats in both cost and use, so its
    work does not depend on the units in which a budget is counted.

    >>> cheapest_split([([1, 5], [(900,), (200,)]), ([0, 9], [(700,), (0,)])], (1000,))
    Split(cost=5, used=(900,), picks=(1, 0))
    """
    front = [Split(0, (0,) * len(room), ())]
    for costs, uses in branches:
        fitting = sorted(
            Split(cost + extra, total, (*picks, option))
            for cost, used, picks in front
            for option, extra in enumerate(costs)
            if cost + extra < INFINITY
            and all(map(le, total := tuple(map(add, used, uses[option])), room))
        )
        front = _unbeaten(fitting) if len(room) > 2 else _unbeaten_on_a_staircase(fitting)
    return front[0] if front else None


def _unbeaten(splits: list[Split]) -> list[Split]:
    """Keep the splits, cheapest first, for which none before uses no more of every budget."""
    front: list[Split] = []
    for split in splits:
        if not any(all(map(le, rival.used, split.used)) for rival in front):
            front.append(split)
    return front


def _unbeaten_on_a_staircase(splits: list[Split]) -> list[Split]:
    """Do the same for up to two budgets, where the least uses so far form a staircase."""
    front: list[Split] = []
    firsts: list[int] = []  # rising
    seconds: list[int] = []  # falling
    for split in splits:
        first, second, *_ = *split.used, 0, 0
        start = end = bisect_right(firsts, first)
        if start and seconds[start - 1] <= second:
            continue
        while end < len(firsts) and seconds[end] >= second:
            end += 1
        firsts[start:end], seconds[start:end] = [first], [second]
        front.append(split)
    return front
