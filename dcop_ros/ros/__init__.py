"""Agents as ROS 2 nodes. Nothing outside this package imports rclpy."""

import importlib.util
from typing import TYPE_CHECKING, Any

from dcop_ros.errors import InputError

if TYPE_CHECKING:
    from dcop_ros.protocol.rounds.status import Decision
    from dcop_ros.ros.teammate import Teammate
    from dcop_ros.ros.tools.client import FleetClient
    from dcop_ros.team import Members

__all__ = ['Decision', 'FleetClient', 'Members', 'Teammate']

# Imported on first use, since `dcop split` must work where there is no ROS.
_HOMES = {
    'Decision': 'dcop_ros.protocol.rounds.status',
    'FleetClient': 'dcop_ros.ros.tools.client',
    'Members': 'dcop_ros.team',
    'Teammate': 'dcop_ros.ros.teammate',
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f'module {__name__!r} has no attribute {name!r}')
    require_ros()
    return getattr(importlib.import_module(_HOMES[name]), name)


def require_ros() -> None:
    """Say what is missing, if this installation cannot run ROS nodes."""
    if importlib.util.find_spec('rclpy') is None:
        raise InputError(
            'rclpy is not installed. pip provides it only on x86-64 Linux with Python 3.10 to '
            '3.13; elsewhere install ROS 2 and build this package with colcon, or use the '
            'simulator (--runtime sim)',
            'ROS 2',
        )
    if importlib.util.find_spec('dcop_ros.msg') is None:
        raise InputError(
            'the message types of dcop_ros are not built; run make, or colcon build', 'ROS 2'
        )
