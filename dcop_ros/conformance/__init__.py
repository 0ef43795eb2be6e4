"""The tests that every algorithm must pass, ours or a plug-in. What `__all__` names is public.

Each runs it on small seeded problems, and judges the values that the agents end on by brute force.
A failure raises AssertionError, which names the seed.

>>> check_guarantee('dpop', seeds=3)
"""

from collections.abc import Mapping

from dcop_ros.algorithms.declaration import Algorithm
from dcop_ros.algorithms.registry import find
from dcop_ros.conformance.judging import (
    assert_finished,
    assert_honest,
    assert_optimal,
    require,
    simulate,
)
from dcop_ros.conformance.problems import Spec, random_spec
from dcop_ros.sim.schedules import Schedule

__all__ = ['check_algorithm', 'check_guarantee', 'check_replay', 'check_stopping']

Parameters = Mapping[str, object] | None

_LATEST_STOP = 60  # ticks; by then most algorithms have ended on problems of this size


def check_algorithm(name: str, *, seeds: int = 500) -> None:
    """Run all checks, with the defaults and with each of the algorithm's `variants`."""
    for parameters in ({}, *find(name).variants):
        check_guarantee(name, parameters, seeds=seeds)
        check_stopping(name, parameters, seeds=min(seeds, 90))
    check_replay(name)


def check_guarantee(name: str, parameters: Parameters = None, *, seeds: int = 500) -> None:
    """Under random delays it ends by itself, claims nothing false, and keeps its guarantee."""
    algorithm = find(name)
    for seed in range(seeds):
        spec, where = _spec(algorithm, seed), f'{name} {parameters or ""}, seed {seed}'
        result = simulate(spec.build(), name, parameters, seed=seed)
        assert_finished(result, where)
        (assert_optimal if algorithm.guarantee == 'optimal' else assert_honest)(
            spec, result, where
        )


def check_stopping(name: str, parameters: Parameters = None, *, seeds: int = 90) -> int:
    """Stopped at any moment, it winds down and claims nothing false. Count the runs cut short."""
    algorithm, stopped = find(name), 0
    for seed in range(seeds):
        spec, where = _spec(algorithm, seed), f'{name} {parameters or ""}, seed {seed}'
        schedule: Schedule = 'random' if seed % 2 else 'sync'
        result = simulate(
            spec.build(),
            name,
            parameters,
            seed=seed,
            schedule=schedule,
            max_ticks=seed % _LATEST_STOP,
        )
        require(result.stopped_by in ('finished', 'timeout'), f'{where}: {result.notes}')
        assert_honest(spec, result, where)
        stopped += result.stopped_by == 'timeout'
    return stopped


def check_replay(name: str, *, seeds: int = 10) -> None:
    """One seed gives one run."""
    for seed in range(seeds):
        problem = _spec(find(name), seed).build()
        first, second = (simulate(problem, name, seed=seed) for _ in range(2))
        same = (first.assignment, first.traffic) == (second.assignment, second.traffic)
        require(same, f'{name}, seed {seed}: two runs differ; draw only from context.random')


def _spec(algorithm: Algorithm, seed: int) -> Spec:
    return random_spec(seed, budgets=algorithm.budgets, soft=algorithm.soft)
