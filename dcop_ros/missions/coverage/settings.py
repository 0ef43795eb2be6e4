"""What the policy and the world of coverage share."""

import math
from dataclasses import dataclass

from dcop_ros.scenarios import ROBOT_RADIUS, Cell, Grid, Point, SensingSettings, Target, setting

_MOVES = ((1, 0), (0, 1), (-1, 0), (0, -1))


@dataclass(frozen=True)
class CoverageSettings(SensingSettings):
    """A target scores its weight times the quality of its best sensor, each second."""

    candidates: int = setting(3, 1, 6)
    cell: float = setting(1.0, 0.01, 100)
    range: float = setting(3.5, 0.01)
    targets: int = setting(14, 0, 1000)
    speed: float = setting(0.4)
    heaviest: int = setting(5, 1, 1000)
    sees_bodies: bool = setting(True)
    robot_radius: float = setting(ROBOT_RADIUS, 0, 100)

    def quality(self, sensor: Point, target: Target) -> float:
        """Fall from 1 on top of a target to 0 at the end of the range."""
        return max(0.0, 1 - math.dist(sensor, (target.x, target.y)) / self.range)


def label(cell: Cell) -> str:
    """Name the option of moving to a cell."""
    return f'{cell[0]},{cell[1]}'


def around(cell: Cell) -> list[Cell]:
    """Give the four cells beside one."""
    return [(cell[0] + across, cell[1] + up) for across, up in _MOVES]


def sight(settings: CoverageSettings, grid: Grid) -> float:
    """The distance of the furthest target that one move can bring into range."""
    return settings.range + grid.cell
