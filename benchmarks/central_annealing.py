"""Long central annealing, as the reference where no optimum can be proved. Needs a C compiler."""

import ctypes
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from dcop_ros import Problem

RUNS, SWEEPS = 20, 300_000


@cache
def _library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_suffix('.c'), f'{folder}/annealing.so'
        subprocess.run(['cc', '-O3', '-shared', '-fPIC', source, '-o', built, '-lm'], check=True)
        library = ctypes.CDLL(built)
    library.anneal.restype = ctypes.c_int64
    return library


def central_annealing(problem: Problem) -> int:
    """Give the least cost of `RUNS` runs, on binary tables over domains of one size."""
    numbers = {name: number for number, name in enumerate(problem.variables)}
    n, d = len(numbers), len(next(iter(problem.variables.values())).values)
    tables, variance = np.zeros((n, d, n, d), dtype=np.int32), 0.0
    for table in problem.constraints.values():
        first, second = map(numbers.get, table.variables)
        tables[first, :, second] += table.finite
        tables[second, :, first] += table.finite.T
        variance += 2 * table.finite.var() / n
    hot, cold = (ctypes.c_double(share * variance**0.5) for share in (0.45, 0.1))
    address = ctypes.c_void_p(tables.ctypes.data)
    return min(_library().anneal(n, d, address, SWEEPS, hot, cold, seed) for seed in range(RUNS))
