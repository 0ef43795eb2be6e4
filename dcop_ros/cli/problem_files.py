"""The arguments with which every command names a problem."""

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dcop_ros.model.problem import Problem


def add_arguments(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    """Add the files, and the options that supply what a format leaves out."""
    parser.add_argument(
        'files',
        nargs='+' if required else '*',
        metavar='FILE',
        help='a problem, compressed or not; several YAML files make one problem',
    )
    group = parser.add_argument_group('reading the problem')
    group.add_argument(
        '--format',
        metavar='NAME',
        help='yaml (ours and pyDcop), xcsp (FRODO), usc, wcsp or cfn (toulbar2), or dimacs '
        '(default: recognised from the content)',
    )
    group.add_argument(
        '--objective', choices=('min', 'max'), help='the direction, if the file states none'
    )
    group.add_argument(
        '--colours', '--colors', type=int, metavar='N', help='the colours of a DIMACS graph'
    )
    group.add_argument(
        '--encoding', metavar='NAME', help='the code page of a file not in Unicode, as in cp1250'
    )


def load_problem(args: argparse.Namespace) -> 'Problem':
    """Read the problem that the arguments name."""
    from dcop_ros.formats import load

    return load(
        args.files,
        format=args.format,
        objective=args.objective,
        colours=args.colours,
        encoding=args.encoding,
    )
