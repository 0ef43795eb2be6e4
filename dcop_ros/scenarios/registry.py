"""The missions that exist: ours, and those that other packages offer through an entry point."""

from functools import cache
from importlib.metadata import EntryPoint

from dcop_ros.entry_points import installed, load_entry
from dcop_ros.errors import InputError, unknown
from dcop_ros.scenarios.mission import Mission

GROUP = 'dcop_ros.missions'

# Not entry points themselves, since colcon installs this package without Python's metadata.
_OURS = {
    'sensor_tracking': 'tracking',
    'task_allocation': 'allocation',
    'coverage': 'coverage',
    'watch_schedule': 'schedule',
}


@cache
def _entries() -> dict[str, EntryPoint]:
    found = {n: EntryPoint(n, f'{GROUP}.{folder}:MISSION', GROUP) for n, folder in _OURS.items()}
    return found | {name: entry for name, entry in installed(GROUP).items() if name not in found}


def mission_names() -> list[str]:
    """Name all missions, without importing any."""
    return list(_entries())


@cache
def find_mission(name: str) -> Mission:
    """Import a mission. Only an installed package can add one; a scenario file only names it."""
    if name not in _entries():
        raise InputError(unknown('mission', name, mission_names()))
    return load_entry(_entries()[name], Mission)
