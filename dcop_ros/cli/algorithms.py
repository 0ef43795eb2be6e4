"""`dcop algorithms`: the registry, for people or as JSON."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from typing import Any

from dcop_ros.algorithms.declaration import Algorithm, Parameter
from dcop_ros.algorithms.registry import algorithm_names, find
from dcop_ros.cli.display import table
from dcop_ros.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'name', nargs='?', metavar='NAME', help='describe one, with its parameters'
    )
    parser.add_argument('--json', action='store_true', help='print JSON')


def run(args: argparse.Namespace) -> int:
    chosen = [find(args.name)] if args.name else list(_all())
    if args.json:
        print(json.dumps([_record(algorithm) for algorithm in chosen], allow_nan=False))
        return 0
    rows = [(a.name, a.guarantee, 'yes' if a.budgets else 'no', a.summary) for a in chosen]
    print(table([('NAME', 'GUARANTEE', 'BUDGETS', 'WHAT IT IS'), *rows]), end='\n\n')
    if not args.name:
        print('`dcop algorithms NAME` lists the parameters of one.')
    elif chosen[0].parameters:
        settings = [(p.name, _text(p.default), _help(p)) for p in chosen[0].parameters]
        print(table([('PARAMETER', 'DEFAULT', 'MEANING'), *settings]))
    else:
        print('It has no parameters.')
    return 0


def _all() -> Iterator[Algorithm]:
    """A package that is broken must not hide the others."""
    for name in algorithm_names():
        try:
            yield find(name)
        except InputError as error:
            print(f'dcop: {error}', file=sys.stderr)


def _text(value: object) -> str:
    return f'{value:g}' if isinstance(value, float) else str(value).lower()


def _help(parameter: Parameter) -> str:
    choices = f' ({" | ".join(parameter.choices)})' if parameter.choices else ''
    return parameter.help + choices


def _record(algorithm: Algorithm) -> dict[str, Any]:
    return {
        'name': algorithm.name,
        'summary': algorithm.summary,
        'guarantee': algorithm.guarantee,
        'budgets': algorithm.budgets,
        'soft_costs': algorithm.soft,
        'parameters': [
            {
                'name': parameter.name,
                'type': type(parameter.default).__name__,
                'default': 'inf' if parameter.default == math.inf else parameter.default,
                'choices': list(parameter.choices),
                'help': parameter.help,
            }
            for parameter in algorithm.parameters
        ],
    }
