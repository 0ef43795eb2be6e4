"""What the solves of one problem say of each other."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from dcop_ros.algorithms.registry import find
from dcop_ros.bench.measures import is_counter
from dcop_ros.bench.runs import RunOutcome


def complete(outcomes: Sequence[RunOutcome]) -> None:
    """Fill in the measures that need other runs.

    `excess` and `quality` need an optimum that some variant proved. A counter that a run lacks is
    0 if another run has it; if none has, it stays empty, as it may be misspelt.
    """
    counted = {
        name
        for outcome in outcomes
        for name, figure in outcome.figures.items()
        if is_counter(name) and figure is not None
    }
    for solves in _by_problem(outcomes):
        optimum = next((solve.cost for solve in solves if solve.status == 'optimal'), None)
        for solve in solves:
            solve.figures.update({name: solve.figures.get(name) or 0 for name in counted})
            if optimum is not None and solve.cost is not None:
                solve.figures['excess'] = solve.sign * (solve.cost - optimum)
                solve.figures['quality'] = solve.cost / optimum if optimum else None


def contradictions(outcomes: Sequence[RunOutcome]) -> list[str]:
    """Name each proof that another variant refutes, and each promise that was not kept."""
    found = []
    for solves in _by_problem(outcomes):
        best = min(solves, key=_cost)
        for solve in solves:
            run = solve.run
            place = f'{run.case.label}, {run.instance}: {run.variant.label}'
            if _bound(solve) > _cost(best):
                proved = 'infeasibility' if solve.bound is None else f'the bound {solve.bound}'
                found.append(
                    f'{place} proved {proved}, but {best.run.variant.label} found {best.cost}'
                )
            if solve.ending == 'failure':
                found.append(f'{place} failed: {solve.note}')
            elif solve.ending == 'finished' and _breaks_promise(solve):
                found.append(f'{place} ended on {solve.cost} with a bound of only {solve.bound}')
    return found


def _by_problem(outcomes: Sequence[RunOutcome]) -> Iterable[list[RunOutcome]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        if outcome.status:
            run = outcome.run
            groups[run.case.label, run.seed, str(run.variant.problem)].append(outcome)
    return groups.values()


def _cost(solve: RunOutcome) -> float:
    return math.inf if solve.cost is None else solve.sign * solve.cost


def _bound(solve: RunOutcome) -> float:
    if solve.bound is None:
        return math.inf if solve.status == 'infeasible' else -math.inf
    return solve.sign * solve.bound


def _breaks_promise(solve: RunOutcome) -> bool:
    algorithm = find(solve.run.variant.algorithm)
    settings = algorithm.settings(solve.run.variant.parameters)
    # An algorithm with a limit on its effort may finish without a proof.
    if algorithm.guarantee != 'optimal' or 'effort' in settings:
        return False
    if solve.status in ('optimal', 'infeasible'):
        return False
    gap, allowed = _cost(solve) - _bound(solve), float(settings.get('error_bound', 0))
    return gap > allowed and not math.isclose(gap, allowed, rel_tol=1e-6)
