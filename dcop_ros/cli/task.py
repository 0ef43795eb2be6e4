"""`dcop task`: add, change, list and watch the tasks of a running fleet."""

import argparse
import json
import sys
import time
from typing import TYPE_CHECKING, Any

from dcop_ros.cli import task_add
from dcop_ros.cli.display import printable, table
from dcop_ros.cli.fleet_options import add_action, check_timeout, connect
from dcop_ros.cli.fleet_view import viewer_runtime
from dcop_ros.fleet.reports import YEAR, by_age, finished_csv, status_entry
from dcop_ros.model.variables import check_name

if TYPE_CHECKING:
    from dcop_ros.ros.tools.client import FleetClient

_ACTIONS = {
    'add': 'give the fleet a task, or a table of them',
    'list': 'show the open tasks, and those that finished last',
    'set': "change a task's priority",
    'cancel': 'withdraw a task; its robot takes any load back',
    'restart': 'begin afresh a task whose robot is dead, stuck or paused',
    'watch': 'print each change of a task, until Ctrl-C',
    'export': 'print the finished tasks as CSV, with their waiting and working times',
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest='action', metavar='ACTION', required=True)
    for name, summary in _ACTIONS.items():
        add = (action := add_action(actions, name, summary)).add_argument
        if name in ('set', 'cancel', 'restart'):
            add('name', metavar='NAME')
        if name in ('cancel', 'restart'):
            add('--unloaded', action='store_true', help='its load has been taken off the robot')
        elif name == 'set':
            add('--priority', type=int, required=True, metavar='N', help='higher ones come first')
        elif name == 'list':
            add('--history', action='store_true', help='also show what has happened to each')
        elif name == 'add':
            task_add.add_arguments(action)


def run(args: argparse.Namespace) -> int:
    if args.action in ('add', 'watch'):
        (task_add.run if args.action == 'add' else _watch)(args)
        return 0
    with connect(args) as client:
        if args.action == 'list':
            tasks = list(map(status_entry, client.tasks()))
            print(json.dumps(tasks) if args.json else _describe(tasks, args.history))
        elif args.action == 'export':
            ended = [status for status in client.tasks() if status.finished]
            entries = json.dumps(list(map(status_entry, ended))) + '\n'
            sys.stdout.write(entries if args.json else finished_csv(ended))
        else:
            entry, words = _change(client, args)
            print(json.dumps({'name': args.name, **entry}) if args.json else printable(words))
    return 0


def _change(client: 'FleetClient', args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    if args.action == 'set':
        client.set_priority(args.name, args.priority)
        return {'priority': args.priority}, f'{args.name} has the priority {args.priority}'
    if args.action == 'restart':
        client.restart(args.name, args.unloaded)
        return {'restarted': True}, f'{args.name} begins afresh'
    client.cancel(args.name, args.unloaded)
    return {'state': 'cancelled'}, f'cancelled {args.name}'


def _row(task: dict[str, Any]) -> tuple[str, ...]:
    return task['name'], task['state'], ', '.join(task['robots']), task['reason']


def _describe(tasks: list[dict[str, Any]], history: bool) -> str:
    rows: list[tuple[str, ...]] = [('name', 'state', 'robots', 'reason')]
    for task in tasks:
        rows.append(_row(task))
        for event in task['history'] if history else ():
            rows.append(
                (f'  {_when(event["time"])}', event['event'], event['robot'], event['text'])
            )
    return table(rows) if tasks else 'no tasks'


def _when(seconds: float) -> str:
    """A simulation's time, like that of a robot with no clock, begins at 0."""
    if seconds < YEAR:
        return f'{seconds:.1f} s'
    return time.strftime('%m-%d %H:%M:%S', time.localtime(seconds))


def _watch(args: argparse.Namespace) -> None:
    check_timeout(args)
    team, shown = check_name(args.team, 'team'), dict[str, tuple[str, ...]]()
    with viewer_runtime(args) as runtime:
        from dcop_ros.ros.tools.viewer import follow_tasks

        for changes in follow_tasks(runtime, team, args.timeout):
            if changes is None:  # it may come back
                print(f'dcop: team {printable(team)}: no robot is heard', file=sys.stderr)
                continue
            for key in [key for key, status in changes.items() if status is None]:
                shown.pop(key, None)
            statuses = sorted(filter(None, changes.values()), key=by_age)
            for task in map(status_entry, statuses):
                if shown.get(task['id']) != (row := _row(task)):
                    shown[task['id']], line = row, table([(time.strftime('%H:%M:%S'), *row)])
                    print(json.dumps(task) if args.json else line, flush=True)
