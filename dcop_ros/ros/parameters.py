"""Declaring and checking the ROS parameters of an agent."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor

from dcop_ros.algorithms.registry import ALGORITHMS, configure, find
from dcop_ros.errors import InputError, unknown
from dcop_ros.model.costs import Scale
from dcop_ros.protocol.solve.agent import Solver
from dcop_ros.protocol.timing import Timing
from dcop_ros.ros.names import DEFAULT_TEAM
from dcop_ros.team.parts import DEFAULT_RESOLUTION

_KINDS = {bool: 'true or false', int: 'a whole number', float: 'a number', str: 'text'}
_TIMING_HELP = {
    'heartbeat': 'the longest that the agent says nothing on a link',
    'silence': 'after which a peer that says nothing is lost',
    'startup': 'to wait for a peer that has never been heard',
    'discovery': 'for which a new agent looks for members before its first round',
    'stall': 'after which an agent whose executor does not run it counts as stuck',
    'resend': 'between probes of a quiet peer; all waits for an answer scale with it',
    'beat': 'between two steps of the provisional values, at least',
    'gather': 'between a change and its round',
    'round_limit': 'after which a round settles for the best assignment known',
    'grace': 'that a round gets to wind down',
    'calm': 'for which a problem stands unanswered before group moves improve it; .inf is never',
    'overdue': 'at least, before a round that a busy problem will probably overtake',
    'regroup': 'for which no round is held back once a member comes or goes',
    'retry': 'before a failed round is first tried again',
    'patience': 'after which a disagreement between neighbours is an error',
    'tick': "in one unit of the algorithms' timers",
    'idle': 'between heartbeats to a member with which it has no business; 0 for four heartbeats',
}


class Declarer:
    """Declares a node's read-only parameters, below `prefix`.

    `defaults`, by name without the prefix, replace the built-in ones and yield to ROS's own.
    """

    def __init__(
        self, node: Any, defaults: Mapping[str, Any] | None = None, prefix: str = ''
    ) -> None:
        self._node = node
        self._defaults = dict(defaults or {})
        self._prefix = prefix
        self._known: list[str] = []
        self._declared: list[str] = []

    def __call__(self, name: str, default: Any, description: str) -> Any:
        """Declare a parameter and give its value, which has the type of `default`."""
        value = self.untyped(name, default, description)
        kind = type(default)
        # On a command line, `-p name:=7` and `-p timeout:=5` both make integers.
        if kind is list and isinstance(value, list | tuple):
            return [str(item) for item in value if item != '']
        if type(value) is kind or (type(value) is int and kind in (float, str)):
            return kind(value)
        wanted = _KINDS.get(kind, 'a list of names')
        raise InputError(f'must be {wanted}, not {value!r}', f'parameter {self._prefix}{name}')

    def untyped(self, name: str, default: Any, description: str) -> Any:
        """Declare a parameter and give its value as it came."""
        self._known.append(name)
        default = self._defaults.get(name, default)
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        node, full_name = self._node, self._prefix + name
        try:
            # The node may have declared it, perhaps automatically from its overrides.
            if not node.has_parameter(full_name):
                node.declare_parameter(full_name, default, descriptor)
                self._declared.append(full_name)
            value = node.get_parameter_or(full_name).value
        except (TypeError, ValueError, OverflowError):
            raise InputError(f'ROS cannot hold {default!r}', f'parameter {name}') from None
        return default if value is None else value

    def given(self, group: str) -> list[str]:
        """Name the parameters below `group.` for which there is a value, declared or not."""
        # rclpy has no public way to list the values that wait for a declaration.
        overrides = [
            name for name in self._node._parameter_overrides if name.startswith(self._prefix)
        ]
        names = [*self._defaults, *(name.removeprefix(self._prefix) for name in overrides)]
        return [name.removeprefix(f'{group}.') for name in names if name.startswith(f'{group}.')]

    def withdraw(self) -> None:
        """Undeclare what it has declared. rclpy has no public way for read-only parameters."""
        while self._declared:
            name = self._declared.pop()
            del self._node._parameters[name], self._node._descriptors[name]

    def warn_of_unknown(self) -> None:
        """Log each of ROS's values that nothing has declared. It may be meant for another node."""
        for name in self._node._parameter_overrides:
            if not self._node.has_parameter(name):
                self._node.get_logger().warning(unknown('parameter', name, self._known))

    def refuse_unknown(self) -> None:
        """Refuse a default that nothing has declared, since it is likely a slip."""
        for name in self._defaults:
            if name not in self._known and not self._node.has_parameter(name):
                raise InputError(unknown('parameter', name, self._known))


@dataclass(frozen=True)
class NodeSettings:
    """What every kind of agent is told, whatever gives it its problem."""

    name: str
    team: str
    peers: list[str]
    solver: Solver
    seed: int
    team_size: int
    timing: Timing

    def member_options(self) -> dict[str, Any]:
        """Give the keyword arguments of a `Member`, with a new incarnation."""
        shared = {key: getattr(self, key) for key in ('team', 'peers', 'seed', 'team_size')}
        return {**shared, 'timing': self.timing, 'incarnation': new_incarnation()}


def new_incarnation() -> int:
    """Draw the number that tells this start of an agent from every other."""
    return 1 + secrets.randbelow(2**63 - 1)


def declare_settings(
    declare: Declarer, name: str, timing: Timing, live: bool = True
) -> NodeSettings:
    """Declare the parameters that all agents have; `name` and `timing` are defaults."""
    limits = [field.name for field in fields(timing)]
    for limit in set(declare.given('timing')).difference(limits):
        raise InputError(unknown('parameter', limit, limits), 'timing')
    seconds = {
        limit: declare(f'timing.{limit}', getattr(timing, limit), f'Seconds {_TIMING_HELP[limit]}')
        for limit in limits
    }
    try:
        timing = replace(timing, **seconds)
    except InputError as error:
        raise InputError(error.cause, f'parameter timing.{error.place}') from None
    settings = NodeSettings(
        name=declare('name', name, "This agent's name in the problem"),
        team=declare(
            'team', DEFAULT_TEAM, 'The name that the team shares; its topics are below it'
        ),
        peers=declare('peers', [], 'Agents to link to besides the neighbours in the problem'),
        solver=declare_solver(declare, live),
        seed=declare('seed', 0, 'The seed of all random choices'),
        team_size=declare('team_size', 0, 'The number of variables in the team; 0 if unknown'),
        timing=timing,
    )
    if settings.team_size < 0:
        raise InputError('must be 0 or more', 'parameter team_size')
    return settings


def declare_solver(declare: Declarer, live: bool = True) -> Solver:
    """Declare `algorithm` and its `settings`."""
    about = f'{", ".join(ALGORITHMS)} or a plug-in; none for provisional values alone'
    algorithm = find(declare('algorithm', 'auto', about), live=live)
    # Unknown names pass through too, so that `configure` refuses them in its own words.
    given: dict[str, object] = dict.fromkeys(declare.given('settings'))
    for setting in algorithm.parameters:
        name = setting.name
        given[name] = declare.untyped(f'settings.{name}', setting.default, setting.help)
        if type(given[name]) is type(setting.default) and given[name] == setting.default:
            del given[name]  # a bundle spells out the defaults, which a timeout may still lift
    return configure(algorithm.name, given, live=live)


def declare_resolution(declare: Declarer) -> float:
    """Declare and check `cost_resolution`, which a team shares since no agent sees all costs."""
    resolution: float = declare(
        'cost_resolution', DEFAULT_RESOLUTION, "The team's unit of cost: 1, 0.1, 0.01, ..."
    )
    Scale.from_resolution('min', resolution)
    return resolution


def declare_beliefs(declare: Declarer) -> bool:
    """Declare whether neighbours may be told beliefs."""
    about = 'Tell neighbours how much better one value is than another, for provisional values'
    return bool(declare('beliefs', True, about))
