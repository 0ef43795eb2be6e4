"""The entry point: picks a subcommand, and turns a mistake into one line and exit code 2."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from dcop_ros import __version__
from dcop_ros.errors import InputError, one_line, unknown

COMMANDS = {
    'solve': 'have a team of agents solve a problem file',
    'run': 'run a live mission',
    'plan': "plan a fleet's routes for a list of tasks",
    'task': 'add, change, list or export the tasks of a running fleet',
    'fleet': 'list, pause, resume or drain the robots of a running fleet, or close a zone',
    'web': 'serve a live page and an HTTP API for a running team',
    'policy': 'write the SROS2 policy for a list of robots or sensors',
    'algorithms': 'list the algorithms and their parameters',
    'check': 'read a problem, map or scenario, and describe it',
    'convert': 'write a problem in another format',
    'generate': 'write a random problem of a known family',
    'bound': 'give the guaranteed quality of t- and k-optimal assignments',
    'split': "write each agent's own part of a problem, to deploy on robots",
    'status': 'show who is in a running team, their decisions, and what is wrong',
    'bench': 'run a suite of experiments',
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f'{message} (see {self.prog} --help)')


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command; return its exit code."""
    if arguments is None:  # as a program: `timeout` and systemd also get the best result so far
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):  # no result is lost to a name with an accent
        sys.stdout.reconfigure(errors='backslashreplace')
    try:
        code = _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
    except InputError as error:
        return _refuse(str(error))
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep Python from complaining at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        if error.filename is None:
            raise
        return _refuse(f'{error.filename}: {error.strerror}')
    except KeyboardInterrupt:
        return 130
    return code


def _refuse(text: str) -> int:
    line = one_line(text)
    print(f'dcop: {line}', file=sys.stderr)
    return 2


def _run(arguments: list[str]) -> int:
    parser = _Parser(prog='dcop', description='Teams of agents that decide together.')
    parser.add_argument('--version', action='version', version=f'dcop {__version__}')
    commands = parser.add_subparsers(dest='command', metavar='COMMAND', required=True)
    if arguments and not arguments[0].startswith('-') and arguments[0] not in COMMANDS:
        raise InputError(unknown('command', arguments[0], list(COMMANDS)))
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if arguments[:1] == [name]:  # only the chosen command's module is imported
            module = import_module(f'dcop_ros.cli.{name}')
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(arguments)
    code: int = args.run(args)
    return code


if __name__ == '__main__':
    sys.exit(main())
