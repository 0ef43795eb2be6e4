"""The steps of variable elimination: join tables, minimise a variable out, and read it back."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from dcop_ros.model.costs import INFINITY, Costs
from dcop_ros.model.factors import aligned

_SAFE_TERMS = 6  # this many infinities can be added to another within int64
_WHOLE = slice(None)
_SLAB = 1 << 17  # entries joined at a time, so that the work stays in the processor's cache


class Term(NamedTuple):
    """A table of costs with an axis for each variable of `scope`."""

    scope: tuple[str, ...]
    costs: Costs


def join(terms: Sequence[Term], order: Sequence[str], *, saturate: bool = True) -> Costs:
    """Add tables up into one that broadcasts over `order`; the result may be one of them.

    Without `saturate`, sums may pass `INFINITY`, and the caller must see that they fit their type.
    """
    tables = [aligned(term.costs, term.scope, order) for term in terms]
    return _add(tables, len(order)) if saturate else reduce(add, tables)


def links_among(names: Iterable[str], scopes: Iterable[Iterable[str]]) -> dict[str, set[str]]:
    """Give each of some variables those of the others with which it shares a scope."""
    links: dict[str, set[str]] = {name: set() for name in names}
    for scope in scopes:
        inside = [name for name in scope if name in links]
        for name in inside:
            links[name].update(other for other in inside if other != name)
    return links


def elimination_plan(
    links: dict[str, set[str]], sizes: Mapping[str, int], largest: int
) -> dict[str, tuple[str, ...]]:
    """Take variables out of `links`, those with fewest first, and give each the axes of its join.

    It stops short of the first join of several variables with more than `largest` entries.
    """
    plan = {}
    while links:
        name = min(links, key=lambda name: len(links[name]))
        if links[name] and math.prod(sizes[other] for other in (name, *links[name])) > largest:
            break
        others = links.pop(name)
        plan[name] = (name, *sorted(others))
        for other in others:
            links[other] |= others
            links[other] -= {name, other}
    return plan


def bucket_elimination(
    terms: Iterable[Term], plan: Mapping[str, tuple[str, ...]]
) -> tuple[dict[str, Term], list[Term]]:
    """Eliminate variables in turn, in one place; sums do not saturate.

    `plan` gives each the axes of its join, with its own first, and each must have a term. Returns
    the joins, in which `row` finds the best values in reverse order, and the terms that are left.
    """
    last = len(plan)
    turns = defaultdict(lambda: last, zip(plan, range(last)))
    buckets: list[list[Term]] = [[] for _ in range(last + 1)]

    def place(term: Term) -> None:
        buckets[min(map(turns.__getitem__, term.scope))].append(term)

    for term in terms:
        place(term)
    joins = {}
    for bucket, (name, axes) in zip(buckets, plan.items()):
        total = join(bucket, axes, saturate=False)
        joins[name] = Term(axes, total)
        if len(axes) > 1:
            place(Term(axes[1:], np.minimum.reduce(total)))
    return joins, buckets[-1]


def eliminate(terms: Sequence[Term], variable: str, size: int, kept: Mapping[str, int]) -> Costs:
    """Add tables up and take the minimum over `variable`; `kept` gives the other axes' sizes.

    A large join is never held whole, but made for a few values of the variable at a time.
    """
    kept_shape = tuple(kept.values())
    wide = [name for name, length in kept.items() if length > 1]
    order = [variable, *wide]
    tables = [aligned(*_without_single_values(term, variable), order) for term in terms]
    stride = max(1, _SLAB // math.prod(kept_shape))
    best = np.full([kept[name] for name in wide], INFINITY, dtype=np.int64)
    for first in range(0, size, stride):
        slabs = [t[first : first + stride] if len(t) > 1 else t for t in tables]
        total = _add(slabs, len(order), clamp=False)
        np.minimum(best, total[0] if len(total) == 1 else total.min(axis=0), out=best)
    return best.reshape(-1)


def row(term: Term, variable: str, values: Mapping[str, int]) -> list[int]:
    """Read a table along `variable`, with the other variables at `values`.

    An axis of length 1 holds for every value, as in a join with a variable that no term has.
    """
    axes = zip(term.scope, term.costs.shape)
    index = tuple([_WHOLE if name == variable else values[name] * (n > 1) for name, n in axes])
    costs: list[int] = term.costs[index].tolist()
    return costs


def unflatten(costs: Costs, sizes: Mapping[str, int]) -> Term:
    """Shape a flat table. Variables of one value get no axis, since NumPy allows only so many."""
    wide = {name: size for name, size in sizes.items() if size > 1}
    return Term(tuple(wide), costs.reshape(tuple(wide.values())))


def _without_single_values(term: Term, variable: str) -> tuple[Costs, tuple[str, ...]]:
    if 1 not in term.costs.shape:
        return term.costs, term.scope
    pairs = zip(term.scope, term.costs.shape, strict=True)
    sizes = {name: size for name, size in pairs if size > 1 or name == variable}
    return term.costs.reshape(tuple(sizes.values())), tuple(sizes)


def _add(tables: list[Costs], axes: int, clamp: bool = True) -> Costs:
    if not tables:
        return np.zeros((1,) * axes, dtype=np.int64)
    total, *rest = sorted(tables, key=np.size)  # small ones first keeps early sums small
    for count, table in enumerate(rest, start=1):
        total = total + table
        if count % _SAFE_TERMS == 0 or (clamp and count == len(rest)):
            total = np.minimum(total, INFINITY)
    return total
