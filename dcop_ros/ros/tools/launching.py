"""What the launch files share. Only they import it, as only they have launch_ros.

A launch file may be included in another, several times and below namespaces. So it leaves no
argument behind, and ends only its own processes. One that fails makes `ros2 launch` exit with 1.
"""

import os
import shlex
import subprocess
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any

from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    UnsetLaunchConfiguration,
)
from launch.event_handlers import OnProcessExit
from launch.events.process import ShutdownProcess
from launch_ros.actions import Node

from dcop_ros.errors import InputError
from dcop_ros.ros.discovery import describe_choice, local_discovery
from dcop_ros.ros.names import DEFAULT_TEAM, namespace, ros_name
from dcop_ros.ros.processes import LAUNCHER_VARIABLE, Executable
from dcop_ros.ros.processes import parameter_arguments as parameter_arguments

DISCOVERY = ('', "local stays on this computer (the default); environment follows ROS's variables")
"""The launch argument `discovery` of a simulated team."""

_PUSHED = 'ros_namespace'  # the launch configuration of PushRosNamespace
_HOLD_CTRL_C = ('env', '--block-signal=INT')


class Given(dict[str, str]):
    """The values of a launch file's arguments, and the launch's `context`."""

    context: Any

    @property
    def namespace(self) -> str:
        """The namespace below which the file was included; empty if there is none."""
        return str(self.context.launch_configurations.get(_PUSHED, '')).rstrip('/')

    def team_below(self, team: str) -> str:
        """Name a simulated team so that its topics are below that namespace."""
        return f'{self.namespace}{namespace(team)}' if self.namespace else team


class _Taken(str):
    """A value that an earlier include has used. Setting the argument again makes it plain text."""


def describe(
    arguments: Mapping[str, tuple[str, str]],
    actions: Callable[[Given], list[Any]],
    single_use: Collection[str] = (),
) -> Any:
    """Make a launch description from its arguments, each a default and a description.

    `actions` is given their values, and says what to start. launch lets the arguments of one
    include stand for the next; those in `single_use` do not.
    """

    def start(context: Any) -> list[Any]:
        values = context.launch_configurations
        given = Given(
            (name, default if isinstance(values[name], _Taken) else values[name])
            for name, (default, _) in arguments.items()
        )
        given.context = context
        return actions(given)

    def mark(context: Any) -> None:
        values = context.launch_configurations
        values.update({name: _Taken(values[name]) for name in single_use if name in values})

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    scoped = GroupAction([*declarations, OpaqueFunction(function=start)])
    return LaunchDescription([scoped, OpaqueFunction(function=mark)])


def our_node(given: Given, executable: str, **options: Any) -> Any:
    """Make the action that starts one of this package's executables. `options` go to `Node`."""
    if not given.context.launch_configurations.get('launch-prefix'):
        # After an error in a later include, launch exits without ending what it has started.
        parent = {LAUNCHER_VARIABLE: str(os.getpid())}
        options['additional_env'] = {**options.get('additional_env', {}), **parent}
        if _can_hold_ctrl_c():
            options['prefix'] = shlex.join(_HOLD_CTRL_C)
    return Node(
        package='dcop_ros',
        executable=executable,
        exec_name=executable,
        output='screen',
        on_exit=_note_failure,
        **options,
    )


def member_node(
    given: Given, executable: str, parameters: Mapping[str, Any], **options: Any
) -> Any:
    """Make the action that starts a real robot or sensor, in its namespace and its enclave."""
    space, name = given['namespace'] or None, given['name']
    if name and not (space or given.namespace):
        space = ros_name(name)
    if not name:  # the node takes its whole namespace
        above = '' if (space or '').startswith('/') else given.namespace
        name = '/'.join(filter(None, (part.strip('/') for part in (above, space or ''))))
    enclave = given['enclave'] or f'{namespace(given["team"] or DEFAULT_TEAM)}/{ros_name(name)}'
    words = ['--enclave', enclave, *parameter_arguments(parameters)]
    return our_node(given, executable, namespace=space, ros_arguments=words, **options)


def local_node(given: Given, executable: Executable, discovery: str = '', **options: Any) -> Any:
    """Make the action that starts one process of a simulated team."""
    arguments, variables = list(executable.arguments), local_discovery(discovery)
    return our_node(
        given, executable.name, arguments=arguments, additional_env=variables, **options
    )


def simulated_team(
    given: Given, team: str, discovery: str, first: Any, others: Sequence[Any]
) -> list[Any]:
    """Give the actions that start a simulated team, whose `others` end when `first` does."""
    context = given.context
    running = context.get_locals_as_dict().get('dcop_ros_teams', set())
    if team in running:
        cause = f'this launch runs {team!r} already; give each include its own team or namespace'
        raise InputError(cause, 'team')
    running.add(team)
    context.extend_globals({'dcop_ros_teams': running})

    def end(*_: Any) -> Any:
        running.discard(team)
        return EmitEvent(event=ShutdownProcess(process_matcher=lambda action: action in others))

    return [
        LogInfo(msg=describe_choice(discovery, 'discovery:=environment')),
        RegisterEventHandler(OnProcessExit(target_action=first, on_exit=end)),
        # The team's name holds the namespace. launch_ros would give all nodes one full name.
        UnsetLaunchConfiguration(_PUSHED),
        first,
        *others,
    ]


def number(values: Mapping[str, str], name: str, kind: type[int | float]) -> Any:
    """Read a launch argument as a number, or as None if it is empty."""
    try:
        return kind(values[name]) if values[name] else None
    except ValueError:
        wanted = 'a whole number' if kind is int else 'a number'
        raise InputError(f'must be {wanted}, not {values[name]!r}', name) from None


def flag(values: Mapping[str, str], name: str) -> bool | None:
    """Read a launch argument as true or false, or as None if it is empty."""
    if values[name].lower() not in ('true', 'false', ''):
        raise InputError(f'must be true or false, not {values[name]!r}', name)
    return values[name].lower() == 'true' if values[name] else None


def pairs(values: Mapping[str, str], name: str) -> dict[str, str]:
    """Read a launch argument of the form "KEY=VALUE KEY=VALUE"."""
    try:
        words = shlex.split(values.get(name, ''))
    except ValueError as error:
        raise InputError(str(error).lower(), name) from None
    for word in words:
        if '=' not in word:
            raise InputError(f'expected NAME=VALUE, not {word!r}', name)
    return dict(word.split('=', 1) for word in words)


def _note_failure(event: Any, context: Any) -> None:
    # An error that is told to the loop sets launch's exit code. One that is raised would also end
    # every other process of the user's launch.
    if event.returncode > 0 or (event.returncode and not context.is_shutdown):
        message = f'{event.process_name} failed with exit code {event.returncode}'
        context.asyncio_loop.call_exception_handler({'message': message})


@cache
def _can_hold_ctrl_c() -> bool:
    """Python prints a traceback for a Ctrl-C while it starts, unless that is held back."""
    try:
        return not subprocess.run([*_HOLD_CTRL_C, 'true'], capture_output=True).returncode
    except OSError:
        return False
