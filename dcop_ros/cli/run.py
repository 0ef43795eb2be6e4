"""`dcop run`: a live mission, over ROS or in the simulator."""

import argparse
import itertools
import json
import sys
from typing import TYPE_CHECKING, Any

from dcop_ros.cli import options
from dcop_ros.cli.display import StatusLine, printable, table
from dcop_ros.errors import InputError

if TYPE_CHECKING:
    from dcop_ros.scenarios.umpire import Umpire

_MOST_ERRORS = 5
_LOG_SECONDS = 2.0  # between lines of live figures, where standard error is no terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        'scenario',
        metavar='SCENARIO',
        help='sensor_tracking, task_allocation, coverage, or a scenario file',
    )
    add('--runtime', choices=['ros', 'sim'], default='ros', help='ROS (default) or the simulator')
    add('--duration', metavar='SECONDS', help="instead of the scenario's")
    add('--seed', metavar='N', help="instead of the scenario's")
    add('--processes', type=int, metavar='N', help='how many ROS processes hold the agents')
    options.add_discovery_argument(parser)
    add('--team', metavar='NAME', help='the ROS namespace (default: a new one for each run)')
    add(
        '--fault',
        action='append',
        default=[],
        metavar='kill:AGENT@SECONDS',
        help='kill an agent; the simulator also has restart:AGENT@S[+DOWN], loss:SHARE@S[+LENGTH],'
        ' delay:SECONDS@S[+LENGTH] and partition:A,B@S[+LENGTH]; may be repeated',
    )
    add(
        '--set',
        action='append',
        default=[],
        metavar='KEY=VALUE',
        help='replace a key of the scenario file; may be repeated',
    )
    options.add_algorithm_arguments(parser, default=None)
    add('--json', action='store_true', help='print the figures as one JSON object')
    add('--report', metavar='OUT.html', help='also write a page that replays the run')


def run(args: argparse.Namespace) -> int:
    from dcop_ros.scenarios.faults import parse_faults
    from dcop_ros.scenarios.files import load_scenario
    from dcop_ros.scenarios.run import conclude
    from dcop_ros.scenarios.simulation import MissionSimulation

    scenario = load_scenario(args.scenario, _overrides(args))
    faults = parse_faults(args.fault, scenario.agents, scenario.settings.duration)
    _check(args)
    record = args.report is not None
    with options.chosen_discovery(args), StatusLine() as line:
        if args.runtime == 'ros':
            from dcop_ros.ros import require_ros

            require_ros()
            from dcop_ros.ros.missions.run import run_over_ros

            umpire, stopped_by = run_over_ros(
                scenario, faults, args.team, args.processes, record, _Figures(line, log=True)
            )
        else:
            simulation, stopped_by = MissionSimulation(scenario, faults, record), 'finished'
            umpire = simulation.umpire
            try:
                simulation.run(_Figures(line, log=False))
            except KeyboardInterrupt:
                stopped_by = 'interrupt'
            line.show('')
            for error, agent in itertools.islice(simulation.errors.items(), _MOST_ERRORS):
                print(printable(f'dcop: agent {agent!r}: {error}'), file=sys.stderr)
        line.show('running greedy and optimal in the same world')
        recording = conclude(umpire, faults)
    summary = recording.summary
    summary.update(runtime=args.runtime, stopped_by=stopped_by, faults=args.fault)
    print(json.dumps(summary, allow_nan=False) if args.json else describe(summary), flush=True)
    if record:
        from dcop_ros.report import write_run_report

        write_run_report(args.report, recording)
        print(f'wrote {printable(args.report)}', file=sys.stderr)
    return 1 if stopped_by == 'failure' else 0


def describe(summary: dict[str, Any]) -> str:
    """Word a run's figures for people."""
    score, delay = summary['score'], summary['decision_seconds']
    share = f' ({score["team"] / score["optimal"]:.1%} of optimal)' if score['optimal'] > 0 else ''
    rows = [
        ('team', f'{score["team"]:,.1f}{share}'),
        ('greedy', f'{score["greedy"]:,.1f}'),
        ('optimal', f'{score["optimal"]:,.1f}'),
        ('violations', summary['violations']),
        ('rounds', f'{summary["rounds"]:,}, with {summary["messages"]:,} messages'),
    ]
    if delay['median'] is not None:
        median, late = (f'{delay[key] * 1000:.0f} ms' for key in ('median', 'p95'))
        rows.append(('decisions', f'after {median} at the median, {late} at the 95th percentile'))
    if 'tasks' in summary:
        rows.append(('tasks', ', '.join(f'{n} {state}' for state, n in summary['tasks'].items())))
    for fault, seconds in zip(summary['faults'], summary['recovery_seconds'], strict=True):
        rows.append((fault, 'no recovery' if seconds is None else f'recovered in {seconds:.2f} s'))
    where = 'over ROS' if summary['runtime'] == 'ros' else 'in the simulator'
    ending = {'interrupt': ', interrupted', 'failure': ', stopped by a failure'}
    return (
        f'{printable(summary["scenario"])}: {summary["agents"]} agents for '
        f'{summary["duration"]:g} s {where}{ending.get(summary["stopped_by"], "")}\n'
        + table(rows, '  ')
    )


def _overrides(args: argparse.Namespace) -> list[str]:
    keys = options.parse_pairs(args.set, '--set')
    for key, value in ('duration', args.duration), ('seed', args.seed), ('algorithm', args.algo):
        if value is not None:
            keys[key] = value
    keys.update((f'parameters.{k}', v) for k, v in options.parse_pairs(args.parameter).items())
    return [f'{key}={value}' for key, value in keys.items()]


def _check(args: argparse.Namespace) -> None:
    if args.processes is not None and (args.runtime != 'ros' or args.processes < 1):
        raise InputError('must be 1 or more, and needs the runtime ros', '--processes')
    if args.team is not None and (args.runtime != 'ros' or not args.team):
        raise InputError('must not be empty, and needs the runtime ros', '--team')
    options.check_output(args.report, '--report', [args.scenario])


class _Figures:
    """Shows live figures: on one line at a terminal, or else with `log` a line now and then."""

    def __init__(self, line: StatusLine, log: bool) -> None:
        self._line = line
        self._next = _LOG_SECONDS if log else float('inf')

    def __call__(self, umpire: 'Umpire') -> None:
        if not self._line.live and umpire.world.time < self._next:
            return
        figures = umpire.figures()
        median = figures['decision_seconds']['median'] or 0
        text = (
            f'{umpire.world.time:6.1f} s   score {umpire.world.score:7.1f}   '
            f'{figures["rounds"]:4} rounds   decision {median * 1000:3.0f} ms   '
            f'{figures["violations"]} violations'
        )
        if self._line.live:
            self._line.show(text)
        else:
            self._next += _LOG_SECONDS
            print(text, file=sys.stderr, flush=True)
