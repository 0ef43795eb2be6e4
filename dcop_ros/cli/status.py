"""`dcop status`: who is in a running team, what they have decided, and what is wrong."""

import argparse
import json
import os
from typing import Any

from dcop_ros.cli.display import printable, table
from dcop_ros.cli.fleet_options import add_team
from dcop_ros.errors import InputError
from dcop_ros.ros.enclaves import tool_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add_team(parser)
    about = 'the longest to wait for its members (default: %(default)g)'
    add('--timeout', type=float, default=6.0, metavar='SECONDS', help=about)
    add('--json', action='store_true', help='print one JSON object')


def run(args: argparse.Namespace) -> int:
    """Listen to the team. The exit code is 1 if nobody is in it."""
    from dcop_ros.model.variables import check_name
    from dcop_ros.ros import require_ros
    from dcop_ros.ros.discovery import describe_range

    if not args.timeout > 0:
        raise InputError(f'must be above 0 seconds, not {args.timeout:g}', '--timeout')
    team = check_name(args.team, 'team')
    require_ros()
    from dcop_ros.ros.runtime import Runtime
    from dcop_ros.ros.tools.survey import survey

    with Runtime(tool_arguments(team, args.enclave)) as runtime:
        found = survey(runtime, team, args.timeout)
    if not found['members']:
        others = ', '.join(found['other_teams'])
        found['problems'].append(
            f'no member of team {team!r} was heard ({describe_range(os.environ)})'
            + f'; other teams: {others}' * bool(others)
        )
    print(json.dumps(found, allow_nan=False) if args.json else _describe(found))
    return 0 if found['members'] else 1


def _describe(found: dict[str, Any]) -> str:
    rows = [('member', 'host', 'acts on', 'firm', 'cost', 'links', 'slowest', 'resent', 'state')]
    for member in found['members']:
        trips, resent = member['round_trip_ms'], member['resent_share']
        slowest = max(trips, key=trips.get, default=None)
        cost = (member['decision'] or {}).get('cost')
        rows.append(
            (
                member['name'],
                member['host'] or '-',
                ', '.join(f'{name} = {value}' for name, value in member['values'].items()) or '-',
                'yes' if member['firm'] else 'no',
                '-' if cost is None else f'{cost:.10g}',
                str(len(trips)),
                f'{trips[slowest]:.0f} ms to {slowest}' if trips else '-',
                '-' if resent is None else f'{resent:.1%}',
                member['summary'] if member['level'] == 'ok' else member['level'],
            )
        )
    lines = [printable(problem) for problem in found['problems']] or ['nothing is wrong']
    return '\n'.join([table(rows), '', *lines] if found['members'] else lines)
