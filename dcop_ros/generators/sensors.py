"""A field of directional sensors that must look at targets together.

Sensors stand near the points of a square grid, one unit apart, so a target concerns only a few
neighbours however large the field is.
"""

import itertools
import math
import random

import numpy as np

from dcop_ros.algorithms.declaration import Parameter
from dcop_ros.generators.family import (
    Family,
    add_variables,
    check_size,
    random_table,
    share_of,
    variables_parameter,
)
from dcop_ros.model.problem import Problem

_JITTER = 0.25
_WORTH = (10, 100)
_CLASH = 1_000_000  # the thesis's cost for a hard constraint


def sensors(
    rng: random.Random,
    *,
    sensors: int,
    targets: float,
    sectors: int,
    watchers: int,
    needed: str,
    glimpse: float,
) -> Problem:
    """Reward each target at which enough of its nearest sensors look."""
    watchers = min(watchers, sensors)
    count = share_of(targets, sensors)
    check_size(count, sectors**watchers)
    problem = Problem(objective='max')
    names = add_variables(problem, sensors, sectors, 's')
    side = math.ceil(math.sqrt(sensors))
    places = [complex(i % side, i // side) + _offset(rng, _JITTER) for i in range(sensors)]
    for number in range(1, count + 1):
        home = rng.randrange(sensors)
        target = places[home] + _offset(rng, 0.5)
        nearby = sorted(_around(home, side, sensors), key=lambda i: abs(places[i] - target))
        scope = sorted(nearby[:watchers])
        looking = np.zeros((), dtype=np.int64)
        for sensor in scope:
            sight = np.arange(sectors) == _sector(target - places[sensor], sectors)
            looking = np.add.outer(looking, sight)
        need = min(len(scope), rng.choice((2, 3)) if needed == 'mixed' else int(needed))
        worth = rng.randint(*_WORTH)
        rewards = np.where(looking >= need, worth, looking * int(worth * glimpse))
        problem.add_constraint([names[i] for i in scope], rewards, name=f'target{number}')
    return problem


def sensor_chain(rng: random.Random, *, areas: int, slots: int, max_cost: int) -> Problem:
    """Give each area of a row a time slot. Adjacent areas share sensors, so theirs must differ."""
    check_size(areas - 1, slots**2)
    problem = Problem()
    for pair in itertools.pairwise(add_variables(problem, areas, slots, 'a')):
        costs = random_table(rng, (slots, slots), 0, max_cost)
        np.fill_diagonal(costs, _CLASH)
        problem.add_constraint(pair, costs)
    return problem


def _offset(rng: random.Random, most: float) -> complex:
    return complex(rng.uniform(-most, most), rng.uniform(-most, most))


def _around(sensor: int, side: int, sensors: int) -> list[int]:
    row, column = divmod(sensor, side)
    cells = itertools.product(range(row - 2, row + 3), range(column - 2, column + 3))
    return [r * side + c for r, c in cells if 0 <= c < side and 0 <= r * side + c < sensors]


def _sector(direction: complex, sectors: int) -> int:
    """Sector 0 starts due east, and the others follow anticlockwise."""
    return math.floor(math.atan2(direction.imag, direction.real) / math.tau * sectors) % sectors


FAMILIES = (
    Family(
        'sensors',
        'sensors on a grid choose sectors; a target needs two or three of them',
        sensors,
        (
            variables_parameter(16, 'sensors'),
            Parameter('targets', 0.5, 'targets for each sensor', maximum=1000),
            Parameter('sectors', 4, 'directions in which a sensor can look', (), 1, 360),
            Parameter('watchers', 3, 'the nearest sensors that can see a target', (), 1, 8),
            Parameter('needed', 'mixed', 'sensors that a target needs', ('2', '3', 'mixed')),
            Parameter(
                'glimpse',
                0.1,
                "the share of a target's worth that each sensor earns while they are too few",
                maximum=0.5,
            ),
        ),
    ),
    Family(
        'sensor-chain',
        'areas in a row take time slots; a clash of neighbours costs a million',
        sensor_chain,
        (
            variables_parameter(100, 'areas'),
            Parameter('slots', 10, 'time slots', minimum=1, maximum=1000),
            Parameter('max_cost', 200, 'other pairs of slots cost from 0 to this', maximum=1e5),
        ),
    ),
)
