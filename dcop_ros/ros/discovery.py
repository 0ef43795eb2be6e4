"""How far DDS looks for other nodes.

Sourcing a ROS distribution sets its discovery variables, so a set variable is no sign that the
user chose it. A simulated team therefore overrides them, unless our own option says not to.
"""

import os
from collections.abc import Mapping

from dcop_ros.errors import InputError, unknown

VARIABLE = 'DCOP_ROS_DISCOVERY'
CHOICES = ('local', 'environment')

_RANGE, _HUMBLE_LOCAL = 'ROS_AUTOMATIC_DISCOVERY_RANGE', 'ROS_LOCALHOST_ONLY'
_PEERS = 'ROS_STATIC_PEERS'
_SERVERS: tuple[str, ...] = ('ROS_DISCOVERY_SERVER', 'ROS2_EASY_MODE')
_PROFILES = ('FASTDDS_DEFAULT_PROFILES_FILE', 'FASTRTPS_DEFAULT_PROFILES_FILE', 'CYCLONEDDS_URI')
_LIMITED = ('', 'rmw_fastrtps_cpp', 'rmw_fastrtps_dynamic_cpp', 'rmw_cyclonedds_cpp')
# On Humble's loopback, Cyclone DDS has room for 10 processes. Later distributions set this.
_MORE_PROCESSES = (
    '<CycloneDDS><Domain><Discovery><ParticipantIndex>auto</ParticipantIndex>'
    '<MaxAutoParticipantIndex>32</MaxAutoParticipantIndex></Discovery></Domain></CycloneDDS>'
)


def local_discovery(choice: str = '') -> dict[str, str]:
    """Give the variables that keep a simulated team on this computer, unless told otherwise."""
    if _chosen(choice) == 'environment':
        return {}
    local = {_HUMBLE_LOCAL: '1'} if _is_humble(os.environ) else {_RANGE: 'LOCALHOST'}
    if _is_humble(os.environ) and os.environ.get('RMW_IMPLEMENTATION') == 'rmw_cyclonedds_cpp':
        local['CYCLONEDDS_URI'] = ','.join(filter(None, (_MORE_PROCESSES, _own('CYCLONEDDS_URI'))))
    return local | {name: '' for name in (_PEERS, *_SERVERS) if os.environ.get(name)}


def describe_choice(choice: str, option: str) -> str:
    """Say where a simulated team will look, and how `option` changes that."""
    if _chosen(choice) == 'environment':
        return f'discovery follows the environment: {describe_range(os.environ)}'
    if middleware := _unlimited(os.environ):
        return f'{middleware} ignores the discovery range, so this run may reach other computers'
    unless = ''.join(f', unless {name} says otherwise' for name in _PROFILES if _own(name))
    return f'discovery stays on this computer{unless}; {option} follows the ROS variables instead'


def is_local_anyway() -> bool:
    """Say whether a team stays local, and the environment's own variables say the same."""
    wanted = local_discovery()
    wanted.pop('CYCLONEDDS_URI', None)
    if _unlimited(os.environ):
        return False
    return bool(wanted) and all(os.environ.get(name) == wanted[name] for name in wanted)


def describe_range(environment: Mapping[str, str]) -> str:
    """Say what ROS makes of some variables."""
    get = environment.get
    if middleware := _unlimited(environment):
        return f'as {middleware} is set up, domain {get("ROS_DOMAIN_ID") or 0}'
    if get(_HUMBLE_LOCAL) == '1' and get('ROS_DISTRO') in ('humble', 'iron', 'jazzy'):
        reach, others = 'LOCALHOST', _SERVERS
    elif _is_humble(environment):
        reach, others = 'SUBNET', _SERVERS
    else:
        reach, others = get(_RANGE) or 'SUBNET', (_PEERS, *_SERVERS)
    further = ''.join(f', {name}={environment[name]}' for name in others if get(name))
    return f'range {reach}, domain {get("ROS_DOMAIN_ID") or 0}{further}'


def _chosen(choice: str) -> str:
    word = choice or os.environ.get(VARIABLE) or 'local'
    if word not in CHOICES:
        raise InputError(unknown('choice', word, CHOICES), 'discovery' if choice else VARIABLE)
    return word


def _is_humble(environment: Mapping[str, str]) -> bool:
    return environment.get('ROS_DISTRO') == 'humble'


def _unlimited(environment: Mapping[str, str]) -> str:
    """Name the middleware, if it is not known to heed the variables."""
    middleware = environment.get('RMW_IMPLEMENTATION', '')
    return '' if middleware in _LIMITED else middleware


def _own(variable: str) -> str:
    """Give a variable without what `local_discovery` has put in."""
    return os.environ.get(variable, '').removeprefix(_MORE_PROCESSES).lstrip(',')
