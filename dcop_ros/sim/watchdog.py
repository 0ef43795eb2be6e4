"""Ending a step that is still running when the time is up.

An agent's step is ordinary code that reads no clock, and may be long: a knapsack over a wide star,
or a table of millions of entries. So another thread raises an exception in it. Unlike a signal,
that works in any thread and takes nothing from the caller. Afterwards the agents are half-updated
and only their reports may be read; each field of those is true at every moment.
"""

import contextlib
import ctypes
import math
import threading
import time
from collections.abc import Callable


class _Overrun(BaseException):
    pass


def run_until(deadline: float, work: Callable[[], object]) -> bool:
    """Run `work`, and cut it off at `deadline` on `perf_counter`; say whether it was cut off."""
    if deadline == math.inf:
        work()
        return False
    thread, claim = ctypes.c_ulong(threading.get_ident()), threading.Lock()

    def bite() -> None:
        if claim.acquire(blocking=False):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Overrun))

    timer = threading.Timer(min(deadline - time.perf_counter(), threading.TIMEOUT_MAX), bite)
    timer.daemon = True
    with contextlib.suppress(_Overrun):
        try:
            timer.start()
            work()
        finally:
            claim.acquire(blocking=False)
            timer.cancel()
            timer.join()  # so an exception that was on its way is raised in here
        return False
    return True
