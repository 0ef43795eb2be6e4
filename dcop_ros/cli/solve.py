"""`dcop solve`: one problem, one team, one result."""

import argparse
import json
from typing import TYPE_CHECKING

from dcop_ros.cli import options, problem_files
from dcop_ros.cli.display import StatusLine, printable, table
from dcop_ros.errors import InputError

if TYPE_CHECKING:
    from dcop_ros.result import Progress, Result

_STOPS = {
    'finished': '',
    'timeout': ', stopped by the timeout',
    'interrupt': ', interrupted',
    'failure': ', stopped by a failure',
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problem_files.add_arguments(parser)
    options.add_algorithm_arguments(parser)
    add = parser.add_argument
    add('--seed', type=int, default=0, metavar='N', help='for all random choices (default: 0)')
    add('--timeout', type=float, metavar='SECONDS', help='then settle for the best found so far')
    add(
        '--runtime', choices=['sim', 'ros'], default='sim', help='simulator (default) or ROS nodes'
    )
    add('--processes', type=int, metavar='N', help='how many ROS processes hold the agents')
    options.add_discovery_argument(parser)
    add(
        '--schedule',
        choices=['sync', 'random', 'in-turn'],
        default='sync',
        help='in the simulator: synchronous cycles (default), random delays, or agents in turn',
    )
    options.add_radio_argument(parser, 'simulate a radio, and count --timeout in virtual time')
    add('--json', action='store_true', help='print the result as one JSON object')
    add('--report', metavar='OUT.html', help='also write a page that explains the result')


def run(args: argparse.Namespace) -> int:
    from dcop_ros.algorithms.registry import find
    from dcop_ros.api import solve

    parameters = options.parse_pairs(args.parameter)
    find(args.algo).settings(parameters)  # a slip in the options shows before a long load
    options.check_output(args.report, '--report', args.files)
    problem = problem_files.load_problem(args)
    if not problem.variables:
        raise InputError('it has no variables, so there is nothing to decide', args.files[0])
    with options.chosen_discovery(args), StatusLine() as line:
        result = solve(
            problem,
            args.algo,
            parameters,
            seed=args.seed,
            timeout=args.timeout,
            runtime=args.runtime,
            schedule=args.schedule,
            processes=args.processes,
            radio=args.radio,
            progress=(lambda now: line.show(_progress(now))) if line.live or args.report else None,
        )
    print(json.dumps(result.to_dict(), allow_nan=False) if args.json else describe(result))
    if args.report:
        from dcop_ros.report import write_solve_report

        write_solve_report(args.report, problem, result)
    return 0 if result.feasible else 1


def describe(result: 'Result') -> str:
    """Word a result for people."""
    noun = 'cost' if result.objective == 'min' else 'reward'
    side = 'at least' if result.objective == 'min' else 'at most'
    headline = {
        'optimal': f'{noun} {result.cost}',
        'feasible': f'{noun} {result.cost}; the optimum is {side} {result.bound}',
        'infeasible': 'every assignment breaks a hard constraint or a budget',
        'unknown': 'no feasible assignment was found, and none is ruled out',
    }[result.status]
    lines = [f'{result.status}: {headline}{_STOPS[result.stopped_by]}']
    if result.assignment:
        lines.append(
            table([(name, '=', value) for name, value in result.assignment.items()], '  ')
        )
    for name, budget in result.budgets.items():
        limit = '' if budget['limit'] is None else f' of {budget["limit"]}'
        lines.append(printable(f'budget {name}: uses {budget["used"]}{limit}'))
    if result.guarantee is not None:
        lines.append(f'guarantee: at least {result.guarantee:.1%} of the optimal reward')
    metrics = result.metrics
    counters = ''.join(f', {count:,} {name}' for name, count in metrics.counters.items())
    lines.append(
        f'{result.algorithm}: {metrics.messages:,} messages ({metrics.bytes:,} bytes) after '
        f'{metrics.setup_messages:,} for set-up, {metrics.cycles:,} cycles, '
        f'{metrics.nccc:,} NCCC{counters}, {metrics.seconds:.3f} s'
    )
    if metrics.radio_seconds is not None:
        lines.append(
            f'radio: {metrics.radio_seconds:.3f} s, {metrics.wire_bytes:,} bytes on the wire'
        )
    return '\n'.join([*lines, *map(printable, result.notes)])


def _progress(now: 'Progress') -> str:
    cost, bound = ('-' if number is None else number for number in (now.cost, now.bound))
    return f'{now.seconds:6.1f} s   best {cost}   bound {bound}   {now.messages:,} messages'
