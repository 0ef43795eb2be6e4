"""`dcop run`: a live mission, over ROS or in the simulator."""

import argparse
import contextlib
import itertools
import json
import math
import sys
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from dcop_ros.cli import options
from dcop_ros.cli.display import StatusLine, printable, table
from dcop_ros.errors import InputError, unknown

if TYPE_CHECKING:
    from dcop_ros.scenarios import Scenario
    from dcop_ros.scenarios.running.scorer import Scorer

_MOST_ERRORS = 5
_BASELINE_SECONDS = 30.0
_LOG_SECONDS = 2.0  # between lines of live figures, where standard error is no terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        'scenario',
        metavar='SCENARIO',
        help='a name, such as sensor_tracking, watch_schedule, task_allocation, warehouse or'
        ' coverage; or a file',
    )
    add('--runtime', choices=['ros', 'sim'], help='ROS (default) or the simulator')
    options.add_radio_argument(parser, 'run in the simulator, on this radio (default: lan)')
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
    options.add_set_argument(parser)
    options.add_algorithm_arguments(parser, default=None)
    add(
        '--baselines',
        metavar='NAMES',
        help='which to run in the same world afterwards: greedy,optimal (default) or none;'
        ' task_allocation also has auction, and ghosts, the default with solid bodies',
    )
    add(
        '--compare',
        metavar='ALGORITHMS',
        help='also simulate the same world and radio with these, such as t-opt,mc-adopt,none',
    )
    add(
        '--baseline-limit',
        type=float,
        metavar='SECONDS',
        help=f'for each baseline (default: the duration, and at least {_BASELINE_SECONDS:g})',
    )
    add('--json', action='store_true', help='print the figures as one JSON object')
    add('--report', metavar='OUT.html', help='also write a page that replays the run')
    add('--trace', metavar='FILE.csv', help='write time,name,x,y at each step, in the simulator')


def run(args: argparse.Namespace) -> int:
    from dcop_ros.scenarios.files import load_scenario
    from dcop_ros.scenarios.running.faults import parse_faults
    from dcop_ros.scenarios.running.run import add_baselines, add_comparisons
    from dcop_ros.scenarios.running.simulation import MissionSimulation
    from dcop_ros.scenarios.running.trace import tracing
    from dcop_ros.sim.weather import parse_radio

    scenario = load_scenario(args.scenario, _overrides(args))
    faults = parse_faults(args.fault, scenario.agents, scenario.settings.duration)
    args.runtime = args.runtime or ('ros' if args.radio is None and args.trace is None else 'sim')
    _check(args)
    radio, kinds = (
        parse_radio('lan' if args.radio is None else args.radio, '--radio'),
        _baselines(args, scenario),
    )
    record, rivals = args.report is not None, _rivals(args, scenario)
    with options.chosen_discovery(args), StatusLine() as line:
        if args.runtime == 'ros':
            from dcop_ros.ros import require_ros

            require_ros()
            from dcop_ros.ros.tools.mission import run_over_ros

            scorer, stopped_by = run_over_ros(
                scenario, faults, args.team, args.processes, record, _Figures(line, log=True)
            )
        else:
            simulation, stopped_by = MissionSimulation(scenario, faults, record, radio), 'finished'
            scorer = simulation.scorer
            with tracing(args.trace) if args.trace else contextlib.nullcontext() as trace:
                scorer.on_frame = trace
                try:
                    simulation.run(_Figures(line, log=False))
                except KeyboardInterrupt:
                    stopped_by = 'interrupt'
            line.show('')
            for error, agent in itertools.islice(simulation.errors.items(), _MOST_ERRORS):
                print(printable(f'dcop: agent {agent!r}: {error}'), file=sys.stderr)
    recording = scorer.finish(faults)
    summary = recording.summary
    summary.update(runtime=args.runtime, stopped_by=stopped_by, faults=args.fault)
    summary['radio'] = args.radio or ('lan' if args.runtime == 'sim' else None)
    if not args.json:
        print(describe(summary), flush=True)
    limit = args.baseline_limit or max(_BASELINE_SECONDS, summary['duration'])
    with StatusLine() as line:
        add_baselines(scorer, faults, kinds, limit, _Progress(line, summary), radio)
    if kinds and not args.json:
        print(describe_baselines(summary, kinds), flush=True)
    with StatusLine() as line:
        limit = args.baseline_limit or math.inf
        add_comparisons(scorer, faults, rivals, limit, _Progress(line, summary), radio)
    if args.json:
        print(json.dumps(summary, allow_nan=False), flush=True)
    elif rivals:
        print(describe_comparisons(summary), flush=True)
    if record:
        from dcop_ros.report import write_run_report

        write_run_report(args.report, recording)
        print(f'wrote {printable(args.report)}', file=sys.stderr)
    return 1 if stopped_by == 'failure' else 0


def describe(summary: dict[str, Any]) -> str:
    """Word a team's figures for people."""
    score, delay = summary['score'], summary['decision_seconds']
    rows = [
        ('team', f'{score["team"]:,.1f}'),
        ('violations', summary['violations']),
        ('rounds', f'{summary["rounds"]:,}, with {summary["messages"]:,} messages'),
    ]
    if delay['median'] is not None:
        median, late = (f'{delay[key] * 1000:.0f} ms' for key in ('median', 'p95'))
        rows.append(('firm', f'after {median} at the median, {late} at the 95th percentile'))
    if summary['wire_bytes'] and summary['duration']:
        rate = summary['wire_bytes'] / summary['agents'] / summary['duration']
        rows.append(
            ('radio', f'{printable(summary["radio"])}, {rate:,.0f} bytes a second from each agent')
        )
    if 'contacts' in summary:
        rows.append(('contacts', summary['contacts']))
    if 'tasks' in summary:
        rows.append(('tasks', _tasks(summary)))
    for fault, seconds in zip(summary['faults'], summary['recovery_seconds'], strict=True):
        rows.append(
            (
                fault,
                'not everyone has had a firm decision since'
                if seconds is None
                else f'recovered in {seconds:.2f} s',
            )
        )
    agents = 'agent' if summary['agents'] == 1 else 'agents'
    where = 'over ROS' if summary['runtime'] == 'ros' else 'in the simulator'
    ending = {'interrupt': ', interrupted', 'failure': ', stopped by a failure'}
    return (
        f'{printable(summary["scenario"])}: {summary["agents"]} {agents} for '
        f'{summary["duration"]:g} s {where}{ending.get(summary["stopped_by"], "")}\n'
        + table(rows, '  ')
    )


def describe_baselines(summary: dict[str, Any], kinds: Sequence[str]) -> str:
    """Word the baselines' scores, each beside the team's."""
    rows = []
    for kind in kinds:
        score, team = summary['score'][kind], summary['score']['team']
        if cut := summary['cut_off'].get(kind):
            reached = (
                f'by {cut["duration"]:g} s it had {cut["score"]:,.1f}, the team {cut["team"]:,.1f}'
            )
            rows.append((kind, f'cut off, as {printable(cut["cause"])}; {reached}'))
        else:
            share = f' (the team has {team / score:.1%} of {kind})' if score > 0 else ''
            figures = summary['baselines'][kind]
            tasks = f'; {_tasks(figures)}' if 'tasks' in figures else ''
            rows.append((kind, f'{score:,.1f}{share}{tasks}'))
    return f'baselines, in the same world\n{table(rows, "  ")}'


def describe_comparisons(summary: dict[str, Any]) -> str:
    """Word the scores of other algorithms, each beside the team's."""
    rows = []
    for name, figures in summary['compared'].items():
        score, team = figures['score'], figures['team']
        text = f'{score:,.1f}' + (f' (the team has {team / score:.1%} of it)' if score > 0 else '')
        text += f', {figures["rounds"]:,} rounds, {figures["violations"]} violations'
        if cause := figures['cut_off']:
            text += f'; cut off at {figures["duration"]:g} s, as {cause}'
        rows.append((name, text + ''.join(f'; {printable(e)}' for e in figures['errors'][:1])))
    radio = printable(summary['radio'] or 'lan')
    return f'other algorithms, in the same world, simulated on {radio}\n{table(rows, "  ")}'


def _tasks(figures: dict[str, Any]) -> str:
    counts = figures['tasks']  # another package's world may give anything under this key
    if not isinstance(counts, dict):
        return str(counts)
    return ', '.join(f'{count} {state}' for state, count in counts.items())


def _baselines(args: argparse.Namespace, scenario: 'Scenario') -> list[str]:
    from dcop_ros.scenarios import FleetWorld
    from dcop_ros.scenarios.running.baselines import BASELINES, GHOSTS

    fleet = issubclass(scenario.mission.world, FleetWorld)
    known = dict.fromkeys([*BASELINES, *scenario.mission.baselines, *[GHOSTS] * fleet])
    if args.baselines is None:
        kinds = [GHOSTS] if fleet and scenario.settings.bodies == 'solid' else list(BASELINES)
    else:
        kinds = [word.strip() for word in args.baselines.split(',') if args.baselines != 'none']
    for kind in kinds:
        if kind not in known:
            raise InputError(unknown('baseline', kind, [*known, 'none']), '--baselines')
    if args.baseline_limit is not None and not args.baseline_limit > 0:
        raise InputError('must be above 0 seconds', '--baseline-limit')
    return list(dict.fromkeys(kinds))


def _rivals(args: argparse.Namespace, scenario: 'Scenario') -> list[str]:
    """Give the algorithms to compare. Each is refused now if the mission cannot run it."""
    from dcop_ros.scenarios.files.scenario import check_algorithm

    if args.compare is None:
        usual = scenario.mission.compared if args.report and args.baselines != 'none' else ()
        return [name for name in usual if name != scenario.algorithm]
    try:
        words = (word.strip() for word in args.compare.split(','))
        return list(dict.fromkeys(check_algorithm(scenario.mission, word) for word in words))
    except InputError as error:
        raise InputError(error.cause, '--compare') from None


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
    for option, given in ('--radio', args.radio), ('--trace', args.trace):
        if given is not None and args.runtime != 'sim':
            raise InputError('only the simulator has one', option)
    options.check_output(args.trace, '--trace', [args.scenario])
    options.check_output(args.report, '--report', [args.scenario])


class _Figures:
    """Shows live figures: on one line at a terminal, or else with `log` a line now and then."""

    def __init__(self, line: StatusLine, log: bool) -> None:
        self._line = line
        self._next = _LOG_SECONDS if log else float('inf')

    def __call__(self, scorer: 'Scorer') -> None:
        if not self._line.live and scorer.world.time < self._next:
            return
        figures = scorer.figures()
        median = figures['decision_seconds']['median'] or 0
        text = (
            f'{scorer.world.time:6.1f} s   score {scorer.world.score:7.1f}   '
            f'{figures["rounds"]:4} rounds   decision {median * 1000:3.0f} ms   '
            f'{figures["violations"]} violations'
        )
        if self._line.live:
            self._line.show(text)
        else:
            self._next += _LOG_SECONDS
            print(text, file=sys.stderr, flush=True)


class _Progress:
    """Shows how far a baseline is: at a terminal on one line, or else a line now and then."""

    def __init__(self, line: StatusLine, summary: dict[str, Any]) -> None:
        self._line = line
        self._summary = summary
        self._next = time.monotonic() + 5 * _LOG_SECONDS

    def __call__(self, kind: str, scorer: 'Scorer') -> None:
        duration, score = self._summary['duration'], self._summary['score']['team']
        text = (
            f'the team scored {score:,.1f}; {kind} is at {scorer.world.time:g} of {duration:g} s'
        )
        if self._line.live:
            self._line.show(f'{text} (Ctrl-C skips it)')
        elif time.monotonic() >= self._next:
            self._next = time.monotonic() + 5 * _LOG_SECONDS
            print(f'dcop: {text}', file=sys.stderr, flush=True)
