"""What a body is told of itself."""

from collections.abc import Callable
from dataclasses import dataclass

from dcop_ros.errors import InputError, unknown

Complain = Callable[[str, str], None]
"""Gets a source of input, such as a topic, and what is wrong with it."""

WAYS = ('auto', 'action', 'topic')
SCALE = 'What battery_state.percentage reads when full: 1, 100, or 0 (default) to learn it'


@dataclass(frozen=True)
class BodySettings:
    """Most are parameters of `robot`. With no `base_frame`, tf2 is not used."""

    frame: str = 'map'
    base_frame: str = ''
    navigation: str = 'topic'
    tolerance: float = 0.5
    stale: float = 2.0
    reserve: float = 0.0
    battery_scale: int = 0
    charging_time: float = 1000.0
    """Seconds from empty to full."""
    hook: bool = False
    traffic: bool = False
    """Whether it is given stretches, so that it looks for FollowPath."""
    controller: str = ''
    goal_checker: str = ''
    progress_checker: str = ''
    docks: bool = False
    """Whether its site has docks, so that it looks for DockRobot."""
    dock_type: str = ''
    any_odometry: bool = False
    """Whether `odom` alone gives the pose, whatever its frame and stamp."""

    def __post_init__(self) -> None:
        if self.navigation not in WAYS:
            raise InputError(unknown('choice', self.navigation, WAYS), 'parameter navigation')


def check_scale(scale: float) -> int:
    """Give the parameter `battery_scale`, or refuse it."""
    if scale not in (0, 1, 100):
        cause = f'must be 1, 100, or 0 to learn it, not {scale:g}'
        raise InputError(cause, 'parameter battery_scale')
    return int(scale)
