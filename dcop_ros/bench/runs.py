"""The runs of a suite: which there are, and carrying them out on one core or on many."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path

from dcop_ros.algorithms.registry import configure
from dcop_ros.bench.measures import CostSampler, read_measures, tick_of
from dcop_ros.bench.probes import find_probe
from dcop_ros.bench.suite import Case, Suite, Variant
from dcop_ros.errors import InputError
from dcop_ros.generators import generate
from dcop_ros.model.pricing import Pricer
from dcop_ros.model.problem import Problem
from dcop_ros.sim.solve import Simulation

MAX_RUNS = 1_000_000


@dataclass(frozen=True)
class Run:
    """One variant on one problem. The seed draws both the problem and the agents' choices."""

    number: int
    case: Case
    variant: Variant
    seed: int
    file: Path | None

    @property
    def instance(self) -> str:
        """Names the problem within its case."""
        return f'seed {self.seed}' if self.file is None else self.file.name


@dataclass
class RunOutcome:
    """What a run gave. `ending` is `finished`, `timeout`, `failure` or `refused`."""

    run: Run
    ending: str
    figures: dict[str, float | None] = field(default_factory=dict)
    status: str = ''
    cost: float | None = None
    bound: float | None = None
    sign: int = 1
    note: str = ''


def plan(suite: Suite) -> list[Run]:
    """List the runs, instance by instance, so that a suite broken off has some of every case."""
    if suite.instances * len(suite.cases) * len(suite.variants) > MAX_RUNS:
        raise InputError(f'it has more than {MAX_RUNS:,} runs', suite.name)
    files = {} if suite.family else {case.label: suite.files(case) for case in suite.cases}
    runs: list[Run] = []
    for index in range(suite.instances):
        for case in suite.cases:
            if suite.family or index < len(files[case.label]):
                file = None if suite.family else files[case.label][index]
                for variant in suite.variants:
                    runs.append(Run(len(runs), case, variant, suite.seed + index, file))
    if not runs:
        patterns = ', '.join(repr(case.pattern) for case in suite.cases)
        raise InputError(f'no file matches {patterns}', str(suite.folder))
    return runs


def perform(suite: Suite, run: Run) -> RunOutcome:
    """Carry out one run. A problem that is refused is an outcome, so the others still run."""
    try:
        problem = _problem(suite, run)
        if not run.variant.probe:
            return _solve(suite, run, problem)
        probe = find_probe(run.variant.probe)
        figures = probe.function(problem, **probe.settings(run.variant.parameters))
        return RunOutcome(run, 'finished', dict(figures))
    except InputError as error:
        return RunOutcome(run, 'refused', note=str(error))


def perform_all(suite: Suite, runs: Sequence[Run], jobs: int) -> Generator[RunOutcome, None, None]:
    """Give the outcomes as they come. Closing the generator ends its processes."""
    jobs = min(jobs, len(runs))
    if jobs == 1:
        yield from (perform(suite, run) for run in runs)
        return
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context('spawn'), _follow_parent)
    try:
        for future in as_completed([pool.submit(perform, suite, run) for run in runs]):
            yield future.result()
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _problem(suite: Suite, run: Run) -> Problem:
    if run.file is None:
        parameters = {**run.case.parameters, **run.variant.problem}
        return generate(suite.family, parameters, seed=run.seed)
    from dcop_ros.formats import load
    from dcop_ros.formats.files import without_notes

    if run.variant == suite.variants[0]:
        return load(run.file)
    with without_notes():
        return load(run.file)


def _solve(suite: Suite, run: Run, problem: Problem) -> RunOutcome:
    solver = configure(run.variant.algorithm, run.variant.parameters).under(suite.timeout)
    simulation = Simulation(problem, solver, seed=run.seed, schedule=suite.schedule)
    ticks = [tick for tick in map(tick_of, suite.recorded) if tick is not None]
    sampler = CostSampler(simulation, Pricer(problem), ticks) if ticks else None
    result = simulation.run(timeout=suite.timeout, max_ticks=suite.max_ticks)
    if result.stopped_by == 'interrupt':
        raise KeyboardInterrupt
    figures = read_measures(result, suite.recorded) | (sampler.costs(result) if sampler else {})
    return RunOutcome(
        run,
        result.stopped_by,
        figures,
        result.status,
        result.cost,
        result.bound,
        problem.scale.sign,
        '; '.join(result.notes),
    )
