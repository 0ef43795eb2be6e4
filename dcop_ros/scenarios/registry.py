"""The missions that exist: ours, and those that other packages offer through an entry point."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points

from dcop_ros.errors import InputError, one_line, unknown
from dcop_ros.scenarios.mission import Mission

GROUP = 'dcop_ros.missions'

# Not entry points themselves, since colcon installs this package without Python's metadata.
_OURS = {'sensor_tracking': 'tracking', 'task_allocation': 'allocation', 'coverage': 'coverage'}


@cache
def _entries() -> dict[str, EntryPoint]:
    found = {n: EntryPoint(n, f'{GROUP}.{folder}:MISSION', GROUP) for n, folder in _OURS.items()}
    for entry in sorted(entry_points(group=GROUP), key=lambda entry: entry.name):
        found.setdefault(entry.name, entry)
    return found


def mission_names() -> list[str]:
    """Name all missions, without importing any."""
    return list(_entries())


@cache
def find_mission(name: str) -> Mission:
    """Import a mission. Only an installed package can add one; a scenario file only names it."""
    if name not in _entries():
        raise InputError(unknown('mission', name, mission_names()))
    entry = _entries()[name]
    place = f'mission {name!r} ({entry.value})'
    try:
        mission = entry.load()
    except Exception as error:
        raise InputError(one_line(f'it cannot be loaded: {error!r}'), place) from error
    if not isinstance(mission, Mission) or mission.name != name:
        raise InputError('the entry point must give a Mission of that name', place)
    return mission
