"""`dcop fleet list` and `dcop fleet markers`, which only listen."""

import argparse
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dcop_ros.cli.display import printable, table
from dcop_ros.cli.fleet_options import add_action, add_team, check_timeout
from dcop_ros.model.variables import check_name
from dcop_ros.ros.enclaves import tool_arguments

if TYPE_CHECKING:
    from dcop_ros.ros.runtime import Runtime


def add_actions(actions: 'argparse._SubParsersAction[argparse.ArgumentParser]') -> None:
    """Add the two subcommands, each with its own `run`."""
    summary = "show each robot's position, battery, state and task, and what it waits for"
    add_action(actions, 'list', summary).set_defaults(run=_list)
    summary = 'publish the map and the fleet for RViz, until Ctrl-C'
    markers = actions.add_parser('markers', help=summary, description=summary, allow_abbrev=False)
    add = markers.add_argument
    add_team(markers)
    add('--frame', default='map', help="the robots' frame (default: %(default)s)")
    markers.set_defaults(run=_markers)


def viewer_runtime(
    args: argparse.Namespace, words: Sequence[str] = (), environment: dict[str, str] | None = None
) -> 'Runtime':
    """Make the runtime of a viewer. That drops subscriptions, which the plain executor is for."""
    from dcop_ros.ros import require_ros

    require_ros()
    from dcop_ros.ros.processes import variables
    from dcop_ros.ros.runtime import EXECUTOR_VARIABLE, Runtime

    with variables({EXECUTOR_VARIABLE: 'single-threaded'}):
        return Runtime([*tool_arguments(args.team, args.enclave), *words], environment)


def _list(args: argparse.Namespace) -> int:
    check_timeout(args)
    team = check_name(args.team, 'team')
    with viewer_runtime(args) as runtime:
        from dcop_ros.ros.tools.viewer import list_robots

        robots = list_robots(runtime, team, args.timeout)
    print(json.dumps(robots) if args.json else describe(robots))
    return 0


def describe(robots: list[dict[str, Any]]) -> str:
    """Give a table of the robots, and then the closed zones and the alarms."""
    rows: list[tuple[str, ...]] = [('name', 'x', 'y', 'battery', 'state', 'task', 'waits for')]
    for robot in robots:
        modes = [key for key in ('paused', 'draining') if robot[key] and key != robot['state']]
        task = robot['load'] or robot['task']
        rows.append(
            (
                robot['name'],
                *('-' if robot[key] is None else f'{robot[key]:.2f}' for key in 'xy'),
                '-' if robot['battery'] is None else f'{robot["battery"]:.0%}',
                ', '.join([robot['state'], *modes]),
                f'{task} (loaded)' if robot['load'] else task,
                robot['waits_for'],
            )
        )
    closed = sorted({zone for robot in robots if robot['heard'] for zone in robot['closed']})
    notes = [f'closed: {", ".join(closed)}'] * bool(closed) + [
        f'{robot["name"]}: {alarm["source"]}: {alarm["text"]}'
        for robot in robots
        for alarm in robot['alarms']
    ]
    return '\n'.join([table(rows), *[''] * bool(notes), *map(printable, notes)])


def _markers(args: argparse.Namespace) -> int:
    team = check_name(args.team, 'team')
    with viewer_runtime(args) as runtime:
        from dcop_ros.ros.tools.fleet_markers import FleetMarkers, view_namespace

        FleetMarkers(runtime, team, args.frame)
        print(f'publishing {view_namespace(team)}/markers and map; Ctrl-C ends it', flush=True)
        runtime.spin(lambda: runtime.ending)
    return 0
