"""How an executable of scripts/ starts and ends, so that Ctrl-C never prints a traceback."""

import os
import signal
import sys
from importlib import import_module
from typing import NoReturn


def run(module: str) -> NoReturn:
    """Run a module's `main`. Until that takes the signals over, there is nothing to wind down."""
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: os._exit(0))
    release_ctrl_c()
    code = import_module(module).main()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, signal.SIG_IGN)
    sys.exit(code)


def release_ctrl_c() -> None:
    """Take the Ctrl-C that a launch file or a script has held back while Python started."""
    if hasattr(signal, 'pthread_sigmask'):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
