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


def local_discovery(choice: str = '') -> dict[str, str]:
    """Give the variables that keep a simulated team on this computer, unless told otherwise."""
    if _chosen(choice) == 'environment':
        return {}
    local = {_HUMBLE_LOCAL: '1'} if _is_humble(os.environ) else {_RANGE: 'LOCALHOST'}
    return local | {name: '' for name in (_PEERS, *_SERVERS) if os.environ.get(name)}


def describe_choice(choice: str, option: str) -> str:
    """Say where a simulated team will look, and how `option` changes that."""
    if _chosen(choice) == 'environment':
        return f'discovery follows the environment: {describe_range(os.environ)}'
    return f'discovery stays on this computer; {option} follows the ROS variables instead'


def is_local_anyway() -> bool:
    """Say whether a team stays local, and the environment's own variables say the same."""
    wanted = local_discovery()
    return bool(wanted) and all(os.environ.get(name) == wanted[name] for name in wanted)


def describe_range(environment: Mapping[str, str]) -> str:
    """Say what ROS makes of some variables."""
    get = environment.get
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
