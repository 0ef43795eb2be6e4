"""The DCOP in which a route is a value.

Each robot offers a few variations of its route, and tells the others only which tasks each drops
and takes. What a variation gains stays private. The team picks one route a robot, and a task that
is in two of them pays once. This finds the swaps that no robot would make alone.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from dcop_ros.fleet.tasks import Task
from dcop_ros.model.problem import Problem
from dcop_ros.team import Facts, Members

UNITS = 100_000
"""Whole units of reward in a point."""


def variable(robot: str) -> str:
    """Name the variable of a robot's route."""
    return f'route of {robot}'


def value(serial: int, number: int) -> str:
    """Name an offer. Number 0 is the route as it stands."""
    return f'{serial}.{number}'


def describe(route: Sequence[str], offers: Sequence[Sequence[str]]) -> dict[str, Any]:
    """Give the facts of some offers."""
    taken = list(dict.fromkeys(name for offer in offers for name in offer if name not in route))
    names = [*route, *taken]
    differences = (set(offer).symmetric_difference(route) for offer in offers)
    return {'taken': taken, 'offers': [sorted(map(names.index, each)) for each in differences]}


def add_routes(
    part: Problem, robot: str, gains: Sequence[float], team: Members, tasks: Mapping[str, Task]
) -> None:
    """Add a robot's choice of route to its part. `gains` are against the route as it stands."""
    own = _contents(team[robot])
    if len(own) != len(gains):  # its own facts are a moment behind
        return
    rewards, mine = list(gains), set().union(*own)
    _add_variable(part, robot, team[robot])
    for other, facts in team.items():
        theirs = _contents(facts)
        if other == robot or all(map(mine.isdisjoint, theirs)):
            continue
        pair = sorted((robot, other))
        bids = {t: b for name in pair for t, b in zip(team[name]['route'], team[name]['bids'])}
        shared = mine & set().union(*theirs)
        costs = {
            name: bids.get(name, tasks[name].value)
            for name in shared
            if name in tasks and tasks[name].need == 1
        }
        table = [[-sum(costs.get(t, 0) for t in sorted(a & b)) for b in theirs] for a in own]
        if len(theirs) == 1:
            rewards = [reward + row[0] for reward, row in zip(rewards, table)]
        elif any(map(any, table)):
            _add_variable(part, other, facts)
            rows = table if pair[0] == robot else zip(*table)
            units = [[round(cost * UNITS) for cost in row] for row in rows]
            part.add_constraint(list(map(variable, pair)), units, name=f'tasks of {pair}')
    private = [round(reward * UNITS) for reward in rewards]
    part.add_constraint([variable(robot)], private, name=f'routes of {robot}')


def _contents(facts: Facts) -> list[set[str]]:
    route = facts.get('route', ())
    names, kept = [*route, *facts.get('taken', ())], set(route)
    return [kept, *(kept ^ {names[i] for i in offer} for offer in facts.get('offers', ()))]


def _add_variable(part: Problem, robot: str, facts: Facts) -> None:
    values = [value(facts['serial'], number) for number in range(1 + len(facts['offers']))]
    part.add_variable(variable(robot), values, agent=robot)
