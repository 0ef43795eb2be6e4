"""`dcop fleet`: an operator's word to the robots of a running fleet."""

import argparse
import json

from dcop_ros.cli import fleet_view
from dcop_ros.cli.display import printable
from dcop_ros.cli.fleet_options import add_action, connect
from dcop_ros.errors import InputError

_COMMANDS = {
    'pause': ('have a robot stand, once its work at a stop is done; no emergency stop', ''),
    'resume': ('undo pause and drain', ''),
    'drain': ('have a robot finish the task in hand, and take no more', ''),
    'close': ('keep the robots out of a zone of their site', 'ZONE'),
    'open': ('undo close', 'ZONE'),
    'clear': ('say that a silent robot is off the floor, so that others may drive there', 'ROBOT'),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest='action', metavar='ACTION', required=True)
    fleet_view.add_actions(actions)
    for name, (summary, subject) in _COMMANDS.items():
        add = add_action(actions, name, summary).add_argument
        if subject:
            add('subject', metavar=subject)
        else:
            add('subject', metavar='ROBOT', nargs='?', help='(default: all robots)')
        add('--wait', type=float, default=5, metavar='SECONDS', help='for robots to confirm (5)')


def run(args: argparse.Namespace) -> int:
    action, subject = args.action, args.subject or ''
    if args.subject == '':  # as from an unset variable, which must not mean all robots
        raise InputError('its name is empty', 'ZONE' if action in ('close', 'open') else 'ROBOT')
    if not 0 <= args.wait <= 3600:
        raise InputError('must be from 0 to 3,600 seconds', '--wait')
    with connect(args) as client:
        command = getattr(client, f'{action}_zone' if action in ('close', 'open') else action)
        confirmed, unconfirmed = command(subject, args.wait)
    done = action + 'ed'[action.endswith('e') :]
    if args.json:
        entry = {'name': args.subject, done: True}
        print(json.dumps(entry | {'confirmed': confirmed, 'unconfirmed': unconfirmed}))
        return 0
    print(printable(f'{done} {subject or "all robots"}; confirmed by {", ".join(confirmed)}'))
    if unconfirmed:
        hint = 'a robot that is away obeys once it hears another'
        print(printable(f'NOT confirmed by {", ".join(unconfirmed)}; {hint}'))
    return 0
