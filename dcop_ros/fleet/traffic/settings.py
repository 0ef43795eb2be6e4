"""What traffic control is told of a robot, besides its size and speed."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class TrafficSettings:
    """A robot keeps `margin` metres of floor round its disc, for the errors of pose and steering.

    It holds at least `lookahead` metres in front. With `go_on` it leaves a silent robot out
    without a vote. It parts from robots that are further than `horizon`. The last eight switch
    mechanisms off, so that they can be measured.
    """

    margin: float = 0.05
    lookahead: float = 0.0
    go_on: bool = False
    horizon: float = math.inf
    diagonals: bool = True
    early: bool = True
    repeats: bool = True
    intentions: bool = True
    bids: bool = True
    knots: bool = True
    berths: bool = True
    queues: bool = True
