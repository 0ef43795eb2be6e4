"""What all tests share: the sample of `make quick`, and settings that save CPU."""

import gc
import os

import pytest

# Otherwise each process that imports NumPy starts a pool of threads, which spin and get no work.
os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')

# All tests of these files count as slow: they run whole missions, teams of processes or a browser.
_SLOW_FILES = (
    'launch/*',
    'report/*',
    'ros/test_examples.py',
    'ros/test_hosts.py',
    'ros/test_processes.py',
    'ros/test_*fleet*.py',
    'test_missions.py',
)


def pytest_collection_finish():
    # Otherwise the collector walks all tests and libraries again and again during simulations.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


def pytest_addoption(parser):
    about = 'run the first case of each test that is not marked slow or sweep'
    parser.addoption('--sample', action='store_true', help=about)


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption('sample'):
        first = {}
        for item in items:
            marked = item.get_closest_marker('slow') or item.get_closest_marker('sweep')
            if not (marked or any(map(item.path.match, _SLOW_FILES))):
                first.setdefault(item.nodeid.partition('[')[0], item)
        kept = set(first.values())
        config.hook.pytest_deselected(items=[item for item in items if item not in kept])
        items[:] = first.values()
