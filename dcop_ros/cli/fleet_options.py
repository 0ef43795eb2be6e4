"""What the commands that speak to a running fleet have in common."""

import argparse
import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING

from dcop_ros.errors import InputError
from dcop_ros.ros.enclaves import ABOUT, tool_arguments
from dcop_ros.ros.names import DEFAULT_TEAM

if TYPE_CHECKING:
    from dcop_ros.ros.tools.client import FleetClient


def add_team(parser: argparse.ArgumentParser) -> None:
    """Add the options that say which team, and who asks."""
    add = parser.add_argument
    add('--team', default=DEFAULT_TEAM, metavar='NAME', help='its name (default: %(default)s)')
    add('--enclave', default='', metavar='PATH', help=ABOUT)


def add_action(
    actions: 'argparse._SubParsersAction[argparse.ArgumentParser]', name: str, summary: str
) -> argparse.ArgumentParser:
    """Add a subcommand, with the options that all take."""
    action = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    add = action.add_argument
    add_team(action)
    add('--timeout', type=float, default=15, metavar='SECONDS', help='to find a robot (15)')
    add('--json', action='store_true', help='print JSON')
    return action


def check_timeout(args: argparse.Namespace) -> None:
    """Refuse one in which no robot could answer."""
    if not args.timeout > 0:
        raise InputError('must be above 0 seconds', '--timeout')


@contextlib.contextmanager
def connect(args: argparse.Namespace) -> Iterator['FleetClient']:
    """Give a client of the fleet that the options name."""
    from dcop_ros.ros import require_ros

    check_timeout(args)
    require_ros()
    from dcop_ros.ros.runtime import Runtime
    from dcop_ros.ros.tools.client import FleetClient

    with Runtime(tool_arguments(args.team, args.enclave)) as runtime:
        yield FleetClient(args.team, args.timeout, runtime=runtime)
