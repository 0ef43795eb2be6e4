"""What the policy and the world of sensor tracking share."""

import math
from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any

from dcop_ros.scenarios import ROBOT_RADIUS, Located, SensingSettings, Settings, setting

SLEEP = 'sleep'
_FULL = 1e6  # `energy` of a real battery; so much that `reserve` alone says when it rests
_GATE, _MISSES = 5, 0.1  # times a real detector's noise, and the share that it misses


def option(sector: int | None) -> str:
    """Name the value with which a sensor watches a sector, or none."""
    return SLEEP if sector is None else f'sector {sector}'


def sector_of(value: str) -> int | None:
    """Give the sector that a value stands for."""
    return None if value == SLEEP else int(value.split()[1])


@dataclass(frozen=True)
class TrackingSettings(SensingSettings):
    """Energy is counted in seconds of watching."""

    agents: int = setting(16, 1, 1000)
    spacing: float = setting(5.0, 0.01)
    range: float = setting(6.0, 0.01)
    sectors: int = setting(4, 1, 8)
    hard_share: float = setting(0.4, 0, 1)
    energy: float = setting(12.0, 0.01)
    recharge: float = setting(1.0)
    cell: float = setting(0.5, 0.01, 100)
    robot_radius: float = setting(ROBOT_RADIUS, 0, 100)
    thrift: float = setting(0.85, 0, 1)
    rest: float = setting(3.0)
    sees: str = field(default='all', metadata={'choices': ('all', 'sector')})
    all_round: bool = False
    """Whether sensors detect all round whatever `sees` says, as those of `optimal` do."""

    @property
    def searches(self) -> bool:
        """Whether a sensor detects only where it points."""
        return self.sees == 'sector' and not self.all_round

    @property
    def perfect(self) -> bool:
        return super().perfect and not self.searches

    def timing(self) -> dict[str, float]:
        """Fixed sensors have no news for each other until a target comes."""
        return {'idle': 10.0}

    def for_optimal(self) -> SensingSettings:
        """`optimal` takes the best of each step, with no thought for the next."""
        return SensingSettings.for_optimal(replace(self, thrift=0.0, rest=0.0, all_round=True))

    def for_real(self, given: Container[str]) -> SensingSettings:
        """A real detector errs, and a real battery lasts far longer than a simulated one."""
        guesses = {'noise': self.gate / _GATE, 'misses': _MISSES}
        unset: dict[str, Any] = {
            key: guess for key, guess in guesses.items() if not (key in given or vars(self)[key])
        }
        return replace(self, energy=_FULL, **unset)

    @property
    def full_charge(self) -> float:
        return self.energy

    def central_baselines(self) -> dict[str, Settings]:
        """`thrifty` is `optimal` with the team's price on energy, and its rests."""
        thrifty = SensingSettings.for_optimal(replace(self, all_round=True))
        return {**super().central_baselines(), 'thrifty': thrifty}

    def sector(self, sensor: Located, target: Located) -> int:
        """Number the sector in which a sensor has a target."""
        turn = math.atan2(target.y - sensor.y, target.x - sensor.x) / math.tau % 1
        return int(turn * self.sectors) % self.sectors
