"""What a robot's program is given, wherever it runs."""

import math
from dataclasses import dataclass
from typing import Any

from dcop_ros.fleet.tasks import DEFAULT_VALUE, Robot, Rules
from dcop_ros.fleet.traffic.settings import TrafficSettings
from dcop_ros.maps.sites import Site

USUAL_RULES = Rules(haste=1e-4, loyalty=3.0, reserve=0.75, default_value=DEFAULT_VALUE)
"""Those of `robot`. A second's delay counts as a tenth of a metre, for a task worth 1,000."""
USUAL_RESERVE = 0.1
"""The share of its charge that `robot` does not plan with. Detours spend it."""

_SLACK = 0.75  # metres, as NavFn may end a way 0.5 m off on each axis
_NEAR = 2.5  # times the reach, within which two robots may want one task


@dataclass(frozen=True)
class RobotSettings:
    """Of `robot`, the position and the energy are not read, since the body senses them."""

    robot: Robot
    rules: Rules = USUAL_RULES
    tolerance: float = 0.5
    """Metres within which it is at a place."""
    patience: float = 30.0
    """Seconds without progress after which it hands its tasks over."""
    silence: float = 3.0
    """Seconds after which a silent robot loses its tasks."""
    seed: int = 0
    site: Site | None = None
    traffic: TrafficSettings | None = None
    """With none, its body finds its own way, whatever other robots do."""
    returns_loads: bool = True
    """Whether it takes a load back whose task is no longer its own."""
    dock_distance: float = 0.7
    """Metres from a charger with a yaw to its dock: negative if that is behind, 0 for none."""

    @property
    def talking_range(self) -> float:
        """Metres beyond which robots have no business with each other."""
        return _NEAR * self.rules.reach

    @property
    def near(self) -> float:
        """Metres within which a navigation is believed when it says that it has arrived."""
        return self.tolerance + _SLACK


def team_options(settings: RobotSettings) -> dict[str, Any]:
    """Give the options of a robot's mate, as keywords of `Teammate` and `SimulatedTeam.add`."""
    near = settings.talking_range
    return {
        'timing': {'silence': settings.silence, 'resend': 0.05},
        'near': None if near == math.inf else near,
        'cost_resolution': 1,
        'beliefs': False,
    }
