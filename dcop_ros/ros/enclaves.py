"""Under which SROS2 enclave a command runs."""

import os
from pathlib import Path

from dcop_ros.ros.names import namespace

# No agent's ROS name begins with an underscore.
MONITOR, OPERATOR, VIEWER = '_monitor', '_operator', '_viewer'
ABOUT = "its SROS2 enclave (default: the team's operator or viewer, whichever it has keys for)"


def tool_arguments(team: str, enclave: str = '') -> list[str]:
    """Give the ROS arguments of a program that operates or watches a team."""
    keystore = os.environ.get('ROS_SECURITY_KEYSTORE')
    if not enclave and keystore and os.environ.get('ROS_SECURITY_ENABLE') == 'true':
        usual = [f'{namespace(team)}/{name}' for name in (OPERATOR, VIEWER, MONITOR)]
        enclave = next((e for e in usual if Path(f'{keystore}/enclaves{e}').is_dir()), '')
    return ['--ros-args', '--disable-external-lib-logs', *(['--enclave', enclave] * bool(enclave))]
