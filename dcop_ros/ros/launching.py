"""What the launch files share. Only they import it, as only they have launch_ros."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from dcop_ros.errors import InputError
from dcop_ros.ros.discovery import describe_choice, local_discovery
from dcop_ros.ros.processes import Executable

DISCOVERY = ('', "local stays on this computer (the default); environment follows ROS's variables")
"""The launch argument `discovery` of a simulated team."""


def describe(
    arguments: Mapping[str, tuple[str, str]], actions: Callable[[dict[str, str]], list[Any]]
) -> Any:
    """Make a launch description from its arguments, each a default and a description.

    `actions` is given their values, and says what to start.
    """
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    start = OpaqueFunction(
        function=lambda context: actions({a: context.launch_configurations[a] for a in arguments})
    )
    return LaunchDescription([*declarations, start])


def log_discovery(discovery: str) -> Any:
    """Make the action that says how far a simulated team looks for other nodes."""
    return LogInfo(msg=describe_choice(discovery, 'discovery:=environment'))


def local_node(executable: Executable, discovery: str = '', **options: Any) -> Any:
    """Make the action that starts one process of a simulated team."""
    return Node(
        package='dcop_ros',
        executable=executable.name,
        arguments=list(executable.arguments),
        additional_env=local_discovery(discovery),
        output='screen',
        **options,
    )


def parameter_arguments(parameters: Mapping[str, object]) -> list[str]:
    """Give ROS arguments that set parameters. launch_ros would turn the text `y` into a flag."""
    rules = (f'{k}:={json.dumps(value, ensure_ascii=False)}' for k, value in parameters.items())
    return [word for rule in rules for word in ('-p', rule)]


def number(values: Mapping[str, str], name: str, kind: type[int | float]) -> Any:
    """Read a launch argument as a number, or as None if it is empty."""
    try:
        return kind(values[name]) if values[name] else None
    except ValueError:
        wanted = 'a whole number' if kind is int else 'a number'
        raise InputError(f'must be {wanted}, not {values[name]!r}', name) from None
