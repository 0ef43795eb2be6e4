"""What the policy and the world of task allocation share."""

from dataclasses import dataclass

from dcop_ros.scenarios import ROBOT_RADIUS, Settings, setting

IDLE = 'idle'
MAX_OPEN = 100
"""The most tasks that may be open at once."""


@dataclass(frozen=True)
class AllocationSettings(Settings):
    """A metre driven costs one point, and a battery is counted in metres."""

    step: float = setting(0.25, 0.01, 60)
    cell: float = setting(0.5, 0.01, 100)
    speed: float = setting(1.5)
    battery: float = setting(40.0, 0.01)
    recharge: float = setting(1.0)
    first_tasks: int = setting(4, 0, MAX_OPEN)
    task_rate: float = setting(0.4, 0, 100)
    task_value: float = setting(40.0, 0.01)
    pair_share: float = setting(0.25, 0, 1)
    work: float = setting(2.0)
    patience: float = setting(40.0, 0.01, 1e9)
    tolerance: float = setting(0.4, 0.001)
    loyalty: float = setting(3.0)
    shortlist: int = setting(3, 1, 6)
    robot_radius: float = setting(ROBOT_RADIUS, 0, 100)
