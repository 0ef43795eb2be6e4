"""Starts node processes on this computer, and leaves none behind."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from dcop_ros.ros.discovery import local_discovery

LAUNCHER_VARIABLE = 'DCOP_ROS_LAUNCHER'
"""Holds the launcher's process id, so that its children end even if it is killed."""

MOST_PROCESSES = 24
"""On one computer Fast DDS probes only 32 participants, and tools need some of those."""

_T = TypeVar('_T')


class Executable(NamedTuple):
    """One process of a team. Launch files and the `dcop` command start the same list of these.

    `name` is a file in scripts/, and `module` holds its `main`. `agents` run in it.
    """

    name: str
    module: str
    arguments: tuple[str, ...]
    agents: tuple[str, ...] = ()


def share_out(agents: Sequence[_T], processes: int | None = None) -> list[Sequence[_T]]:
    """Divide agents among processes: one each, or a few processes if there are too many."""
    if processes is None:
        few = min(4, max(2, os.cpu_count() or 2))
        processes = len(agents) if len(agents) <= MOST_PROCESSES else few
    count = min(processes, len(agents))
    return [
        agents[len(agents) * i // count : len(agents) * (i + 1) // count] for i in range(count)
    ]


def parameter_arguments(parameters: Mapping[str, object]) -> list[str]:
    """Give ROS arguments that set parameters. launch_ros would turn the text `y` into a flag."""
    rules = (f'{k}:={json.dumps(value, ensure_ascii=False)}' for k, value in parameters.items())
    return [word for rule in rules for word in ('-p', rule)]


@contextlib.contextmanager
def variables(values: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for a while."""
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


class Processes:
    """Child processes that end with the `with` block. Their output goes to standard error.

    Each has its own session, so Ctrl-C reaches only the launcher, which decides what they hear.
    """

    def __init__(self) -> None:
        self.running: dict[Executable, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> 'Processes':
        return self

    def __exit__(self, *_: object) -> None:
        self.send(signal.SIGTERM)
        deadline = time.monotonic() + 5
        for process in self.running.values():
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))
            process.kill()
            process.wait()

    def start(self, executable: Executable, prefix: Sequence[str] = ()) -> subprocess.Popen[bytes]:
        """Start a process, through a command such as `nice` if `prefix` is one."""
        environment = {
            'OPENBLAS_NUM_THREADS': '1',  # no agent uses BLAS, whose threads spin as they start
            **os.environ,
            **local_discovery(),
            LAUNCHER_VARIABLE: str(os.getpid()),
        }
        # The same code as this process runs, whatever the working folder holds.
        program = (
            f'import sys; sys.path[:] = {[os.path.abspath(path) for path in sys.path]!r}; '
            f'sys.argv[0] = {executable.name!r}; '
            f'from {executable.module} import main; sys.exit(main())'
        )
        process = self.running[executable] = subprocess.Popen(
            [*prefix, sys.executable, '-c', program, *executable.arguments],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=2,
            start_new_session=True,
        )
        return process

    def send(self, number: int) -> None:
        """Send a signal to every process that still runs."""
        for process in self.running.values():
            process.send_signal(number)

    def ended(self) -> dict[Executable, int]:
        """Give the exit code of each process that has ended."""
        codes = {executable: process.poll() for executable, process in self.running.items()}
        return {executable: code for executable, code in codes.items() if code is not None}
