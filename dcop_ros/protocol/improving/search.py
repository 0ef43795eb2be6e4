"""The best joint move of some variables, while all others keep their values.

Assignments rank by broken hard constraints first, and then by cost.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from dcop_ros.model.costs import INFINITY
from dcop_ros.model.tables import Term, bucket_elimination, elimination_plan, links_among, row
from dcop_ros.protocol.improving.tariffs import Tariff

_LARGEST_JOIN = 1 << 14
_LARGEST_GROUP = 16


def distinct(tariffs: Iterable[Tariff]) -> list[Tariff]:
    """Keep one of each constraint that several agents have quoted."""
    return list({tariff.key or tariff: tariff for tariff in tariffs}.values())


def solvable(
    candidates: Sequence[str], tariffs: Sequence[Tariff], sizes: Mapping[str, int]
) -> dict[str, tuple[str, ...]]:
    """Plan the elimination of as many of the first candidates as keep the tables small."""
    scopes = {tariff.scope for tariff in tariffs if len(tariff.scope) > 1}
    group = {name: sizes[name] for name in candidates[:_LARGEST_GROUP]}
    while len(plan := elimination_plan(links_among(group, scopes), group, _LARGEST_JOIN)) < len(
        group
    ):
        group.popitem()
    return plan


def best_changes(
    plan: Mapping[str, tuple[str, ...]],
    tariffs: Iterable[Tariff],
    sizes: Mapping[str, int],
    values: Mapping[str, int],
) -> dict[str, int]:
    """Give the new values of a plan's variables. Of equal values, each keeps its present one."""
    soft, hard = list[Term](), list[Term]()
    for tariff in _touching(tariffs, plan):
        if (term := tariff.over(plan, values)).scope:
            (hard if tariff.hard else soft).append(term)
    weight = 1 + sum(int(term.costs.max()) for term in soft)
    most = weight * (1 + sum(int(term.costs.max()) for term in hard))
    dtype = np.int64 if most < 2**63 else object
    terms = [Term((name,), np.zeros(sizes[name], dtype)) for name in plan]
    terms += [Term(scope, costs.astype(dtype, copy=False)) for scope, costs in soft]
    terms += [Term(scope, costs.astype(dtype, copy=False) * weight) for scope, costs in hard]
    best: dict[str, int] = {}
    for name, joined in reversed(bucket_elimination(terms, plan)[0].items()):
        totals = row(joined, name, best)
        least = min(totals)
        best[name] = values[name] if totals[values[name]] == least else totals.index(least)
    return {name: value for name, value in best.items() if value != values[name]}


def gain_of(
    tariffs: Iterable[Tariff], values: Mapping[str, int], changes: Mapping[str, int]
) -> tuple[int, int]:
    """Give the hard constraints that some changes mend, and the cost that they save."""
    after, gains = {**values, **changes}, [0, 0]
    for tariff in _touching(tariffs, changes):
        old, new = (int(tariff.over((), each).costs) for each in (values, after))
        gains[not tariff.hard] += old - new
    # A faulty neighbour's quotes could add up to more than a pledge can carry.
    return min(gains[0], 2**32 - 1), min(max(gains[1], -INFINITY), INFINITY)


def _touching(tariffs: Iterable[Tariff], names: Collection[str]) -> list[Tariff]:
    return [tariff for tariff in tariffs if not set(tariff.scope).isdisjoint(names)]
