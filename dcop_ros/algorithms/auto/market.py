"""The auctioneer's sums: the cheapest awards for the bids so far, and prices that support them.

This is the Hungarian method by shortest augmenting paths, in exact integers. It gives the least
prices at which no bidder prefers another of its bids, and a good that is not sold out is free.
"""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dcop_ros.model.goods import Good

Offers = Mapping[Good | None, int]
"""What a bidder has bid for each good; None stands for a value that takes no good."""


class Clearing(NamedTuple):
    """The good awarded to each bidder, the prices above 0, and the cost of the awards."""

    awards: list[Good | None]
    prices: dict[Good, int]
    cost: int


def clear(bidders: Sequence[Offers]) -> Clearing:
    """Award each bidder one of its offers, which must include None.

    >>> dock = Good('docks', 0, 1)
    >>> clear([{dock: 0, None: 3}, {dock: 0, None: 8}])  # doctest: +NORMALIZE_WHITESPACE
    Clearing(awards=[None, Good(rule='docks', label=0, supply=1)],
             prices={Good(rule='docks', label=0, supply=1): 3}, cost=3)
    """
    awards: list[Good | None] = [None] * len(bidders)
    prices: dict[Good | None, int] = defaultdict(int)
    holders: dict[Good | None, dict[int, None]] = defaultdict(dict)
    for newcomer in range(len(bidders)):
        heap: list[tuple[int, int, Good | None, int]] = []
        reached: dict[Good | None, tuple[int, int]] = {}  # a good's distance, and who moves to it
        movers, distance, order = [newcomer], 0, 0
        while True:
            for mover in movers:
                offers, held = bidders[mover], awards[mover]
                base = distance - (0 if mover == newcomer else offers[held] + prices[held])
                for other, cost in offers.items():
                    order += 1
                    heapq.heappush(heap, (base + cost + prices[other], order, other, mover))
            distance, _, good, mover = heapq.heappop(heap)
            while good in reached:
                distance, _, good, mover = heapq.heappop(heap)
            reached[good] = distance, mover
            if good is None or len(holders[good]) < good.supply:
                break
            movers = list(holders[good])
        for other, (nearer, _) in reached.items():
            prices[other] += distance - nearer
        while True:
            mover = reached[good][1]
            holders[good][mover] = None
            good, awards[mover] = awards[mover], good
            if mover == newcomer:
                break
            del holders[good][mover]
    cost = sum(offers[good] for offers, good in zip(bidders, awards))
    return Clearing(awards, {good: p for good, p in prices.items() if good and p}, cost)
