"""What the policy and the world of a watch schedule share."""

import math
from dataclasses import dataclass

from dcop_ros.scenarios import MOST_SLOTS, Located, Settings, apart, setting


@dataclass(frozen=True)
class ScheduleSettings(Settings):
    """A post near a sensor takes one unit of its budget, and a second of `energy` each second."""

    step: float = setting(1.0, 0.01, 60)
    agents: int = setting(16, 1, 1000)
    candidates: int = setting(5, 1, 6)
    spacing: float = setting(5.0, 0.01)
    range: float = setting(6.0, 0.01)
    far: float = setting(0.6, 0, 1)
    slots: int = setting(3, 1, MOST_SLOTS)
    slot: float = setting(2.0, 0.01, 1e9)
    budget: int = setting(4, 1, 2 * MOST_SLOTS)
    energy: float = setting(240.0, 0.01, 1e9)
    recharge: float = setting(0.2)
    targets: int = setting(16, 0, 1000)
    hard_share: float = setting(0.5, 0, 1)
    change_every: float = setting(15.0, 0, 1e9)
    fail_every: float = setting(40.0, 0, 1e9)
    repair: float = setting(60.0, 0, 1e9)

    def timing(self) -> dict[str, float]:
        """A schedule stands for many steps, so a late answer is still of use."""
        return {'round_limit': 4.0, 'overdue': 10.0, 'retry': 1.0, 'resend': 0.1}

    def slot_at(self, time: float) -> int:
        """Give the slot in which a moment lies."""
        return int(time / self.slot + 1e-9) % self.slots + 1

    def cost(self, sensor: Located, post: Located) -> int:
        """Give the units that it takes a sensor to watch a post."""
        return 1 + (apart(sensor, post) > self.far * self.range)

    def allowance(self, energy: float, margin: float = 0.0) -> int:
        """Give the units that a sensor's duties may take together, less a `margin` of units."""
        share = min(max(energy / self.energy, 0.0), 1.0)
        return max(0, math.ceil(self.budget * share - margin - 1e-9))
