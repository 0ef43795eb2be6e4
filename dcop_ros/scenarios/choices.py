"""Pieces from which policies build their parts, where each agent picks one of a few options."""

import math
import zlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dcop_ros.model.problem import Problem

UNITS = 100_000
"""Whole units of reward in one point of score."""


class Offer(NamedTuple):
    """An agent with some `options` would serve a target by `option`. A lower `rank` is better."""

    agent: str
    options: tuple[str, ...]
    option: str
    rank: tuple[float, ...] = ()


def begin_part(agent: str, options: Sequence[str], rewards: Iterable[float]) -> Problem:
    """Start a part with the agent's variable and its private rewards, in points.

    A small private cost, under 0.005 points, breaks ties, so that equal choices do not swap.
    """
    part = Problem('mission', 'max')
    part.add_variable(agent, options)
    units = [
        -math.inf if reward == -math.inf else round(reward * UNITS) - _tie_break(agent, option)
        for option, reward in zip(options, rewards, strict=True)
    ]
    part.add_constraint([agent], units, name=f'own {agent}')
    return part


def nearest(offers: Iterable[Offer], most: int) -> list[Offer]:
    """Pick who is considered for a target, in order of name.

    The limit keeps each constraint's scope, and so the width of the pseudo-tree, small.
    """
    return sorted(sorted(offers, key=lambda offer: (offer.rank, offer.agent))[:most])


def scope_of(part: Problem, offers: Sequence[Offer]) -> list[str]:
    """Make sure that a part has these agents' variables, and name them."""
    for offer in offers:
        if offer.agent not in part.variables:
            part.add_variable(offer.agent, offer.options)
    return [offer.agent for offer in offers]


def servers(offers: Sequence[Offer]) -> NDArray[np.int64]:
    """Count, for each tuple of these agents' options, how many of them serve the target."""
    serves = ([int(option == offer.option) for option in offer.options] for offer in offers)
    return np.asarray(sum(np.ix_(*serves)), dtype=np.int64)


def _tie_break(agent: str, option: str) -> int:
    return zlib.crc32(f'{agent} {option}'.encode()) % 499
