"""`dcop bench`: run a suite, print its table, and write its CSV files and plots."""

import argparse
import itertools
import os
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dcop_ros.cli.display import printable, table
from dcop_ros.errors import InputError

if TYPE_CHECKING:
    from dcop_ros.bench.runs import Run, RunOutcome
    from dcop_ros.bench.suite import Suite


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add('suite', nargs='?', metavar='SUITE', help='a name or a file; without it, list the names')
    add('--quick', action='store_true', help="run the suite's small size")
    add('--instances', type=int, metavar='N', help='problems in each case')
    add('--seed', type=int, metavar='N', help='the seed of the first problem')
    add('--timeout', type=float, metavar='SECONDS', help='cut off each run after this long')
    add('--max-ticks', type=int, metavar='N', help='cut off each run after this many ticks')
    add('--schedule', choices=['sync', 'in-turn'], help='how a cycle runs (default: sync)')
    add('--case', action='append', default=[], metavar='LABEL', help='only this; may be repeated')
    add('--variant', action='append', default=[], metavar='LABEL', help='likewise')
    add('--folder', type=Path, metavar='DIR', help='take the problems from this folder')
    add('--jobs', type=int, metavar='N', help='processes to use (default: one for each core)')
    add('--out', type=Path, metavar='DIR', help='default: a new folder in bench-results/')


def run(args: argparse.Namespace) -> int:
    from dcop_ros.bench.runs import plan
    from dcop_ros.bench.suite_file import read_suite, shipped_suites

    if args.suite is None:
        listed = [(name, read_suite(name).title) for name in shipped_suites()]
        print(table([('SUITE', 'WHAT IT MEASURES'), *listed]))
        return 0
    for option in ('instances', 'timeout', 'max_ticks', 'jobs'):
        if getattr(args, option) is not None and not getattr(args, option) > 0:
            raise InputError('must be more than 0', f'--{option.replace("_", "-")}')
    suite = read_suite(args.suite, quick=args.quick)
    if args.folder is not None:
        suite = suite.on_folder(args.folder)
    keys = ('instances', 'seed', 'timeout', 'max_ticks', 'schedule')
    options = {key: getattr(args, key) for key in keys}
    suite = replace(suite, **{key: value for key, value in options.items() if value is not None})
    suite = suite.with_files_listed().only(args.case, args.variant)
    runs = plan(suite)
    folder = args.out or _unused(Path('bench-results', suite.name))
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise InputError('cannot write to it', str(folder))

    outcomes: list[RunOutcome] = []
    try:
        _perform(suite, runs, args.jobs or _cores(), outcomes)
    finally:  # whatever broke the suite off, the finished runs are kept
        sound = _report(suite, runs, outcomes, folder)
    return 0 if sound else 1


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == 'linux' else os.cpu_count() or 1


def _unused(folder: Path) -> Path:
    numbered = (Path(f'{folder}-{number}') for number in itertools.count(2))
    return next(path for path in itertools.chain([folder], numbered) if not path.exists())


def _perform(suite: 'Suite', runs: list['Run'], jobs: int, outcomes: list['RunOutcome']) -> None:
    from tqdm import tqdm

    from dcop_ros.bench.runs import perform_all

    with closing(perform_all(suite, runs, jobs)) as coming:
        for outcome in tqdm(coming, printable(suite.name), len(runs), unit='run', disable=None):
            outcomes.append(outcome)


def _report(suite: 'Suite', runs: list['Run'], outcomes: list['RunOutcome'], folder: Path) -> bool:
    """Write and print the results; say whether some run was made and none is in doubt."""
    from dcop_ros.bench import comparison, tables
    from dcop_ros.bench.summary import Summary
    from dcop_ros.formats.files import write_file

    if not outcomes:
        return False
    comparison.complete(outcomes)
    summary = Summary(suite, outcomes)
    write_file(folder / 'runs.csv', tables.runs_csv(summary))
    write_file(folder / 'means.csv', tables.means_csv(summary))

    wrong = comparison.contradictions(summary.outcomes)
    refused = [outcome for outcome in summary.outcomes if outcome.ending == 'refused']
    first = {outcome.run.variant.label: outcome.note for outcome in reversed(refused)}
    remarks = [f'{label} was refused: {note}' for label, note in first.items()]
    planned = {run.case.label for run in runs}
    remarks += [f'Case {c.label} has no files.' for c in suite.cases if c.label not in planned]
    if len(outcomes) < len(runs):
        remarks.append(f'Broken off after {len(outcomes)} of {len(runs)} runs.')
    text = tables.markdown(summary, [*remarks, *(f'WRONG: {line}' for line in wrong)])
    write_file(folder / 'table.md', text)

    from dcop_ros.bench.plots import plots

    for name, image in plots(summary):
        write_file(folder / name, image)
    print(text, end='')
    print(f'Results are in {printable(folder)}', file=sys.stderr)
    return not wrong and len(refused) < len(outcomes)
