"""Who has which task, as one robot reads it from the facts of the others.

Each task of a route is a *claim*, with a *bid*: the points that it adds to that route. A robot
that takes a task over gives its claim a higher `turn` than the one that it beats. All robots rank
the claims on a task alike, and those beyond its need give way, so a clash ends in one hop.
"""

from collections import defaultdict
from typing import NamedTuple

from dcop_ros.team import Members


class Claim(NamedTuple):
    """The greater wins. A `pinned` one is being worked on, or its load is on board."""

    pinned: bool
    turn: int
    bid: float
    robot: str
    first: bool = False


def read_claims(team: Members, reader: str) -> dict[str, list[Claim]]:
    """Give the claims of the other robots by task, the strongest first."""
    claims = defaultdict(list)
    for robot, facts in team.items():
        if robot != reader:
            rows = zip(facts.get('route', ()), facts.get('turns', ()), facts.get('bids', ()))
            for at, (task, turn, bid) in enumerate(rows):
                pinned = at == 0 and bool(facts.get('pinned'))
                claims[task].append(Claim(pinned, turn, bid, robot, at == 0))
    return {task: sorted(rivals, reverse=True) for task, rivals in claims.items()}
