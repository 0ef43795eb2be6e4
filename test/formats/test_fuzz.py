"""Damaged files are read or refused with `InputError`. benchmarks/fuzz_readers.py goes further."""

import random

import pytest

from support.fuzzing import TARGETS, mutate, small_limits
from support.sweeps import sampled


@pytest.fixture(autouse=True)
def _small_limits():
    sizes, work = small_limits()
    with sizes, work:
        yield


@pytest.mark.parametrize('target', TARGETS)
@sampled(100, 1000, 'mutations')
def test_only_input_errors_escape(target, mutations):
    check, samples = TARGETS[target]
    assert all(check(sample.encode()) for sample in samples)
    rng = random.Random(target)
    outcomes = {check(mutate(rng.choice(samples), rng).encode()) for _ in range(mutations)}
    assert outcomes == {True, False}
