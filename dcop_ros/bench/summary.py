"""Means over the instances of each case, which remember the runs that were cut off."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from dcop_ros.bench.measures import is_effort, tick_of
from dcop_ros.bench.runs import RunOutcome
from dcop_ros.bench.suite import Ratio, Suite


@dataclass(frozen=True)
class Mean:
    """The mean of one measure over the `count` of `runs` runs that gave it.

    `error` is its standard error. `cut_off` of the figures are from runs that did not finish.
    """

    value: float
    error: float | None
    count: int
    runs: int
    cut_off: int


class Summary:
    """The outcomes of a suite, by case and variant, in the suite's order."""

    def __init__(self, suite: Suite, outcomes: Sequence[RunOutcome]) -> None:
        self.suite = suite
        self.outcomes = sorted(outcomes, key=lambda outcome: outcome.run.number)
        self._groups: dict[tuple[str, str], list[RunOutcome]] = defaultdict(list)
        for outcome in self.outcomes:
            self._groups[outcome.run.case.label, outcome.run.variant.label].append(outcome)
        self.rows = [
            (case.label, variant.label)
            for case in suite.cases
            for variant in suite.variants
            if (case.label, variant.label) in self._groups
        ]
        self.cases = list(dict.fromkeys(case for case, _ in self.rows))

    def endings(self, case: str, variant: str) -> Counter[str]:
        """Count the runs by how they ended."""
        return Counter(outcome.ending for outcome in self._groups[case, variant])

    def mean(self, case: str, variant: str, measure: str) -> Mean | None:
        """Average a measure; give None if no run has it."""
        runs = self._groups.get((case, variant), [])
        known = [(x, run.ending) for run in runs if (x := run.figures.get(measure)) is not None]
        figures = [figure for figure, _ in known if math.isfinite(figure)]
        if not figures:
            return None
        count = len(figures)
        error = statistics.stdev(map(float, figures)) / math.sqrt(count) if count > 1 else None
        # A cost at a tick is only ever taken before the cut-off.
        cut_off = sum(end != 'finished' for _, end in known) if tick_of(measure) is None else 0
        return Mean(statistics.fmean(figures), error, count, len(runs), cut_off)

    def ratio(self, case: str, ratio: Ratio) -> tuple[str, float] | None:
        """Give a ratio of means, after `>` or `<` if cut-off runs make it only a limit.

        There is none where they could have moved it either way, or where runs are missing.
        """
        above, below = (self.mean(case, label, ratio.measure) for label in (ratio.of, ratio.to))
        if above is None or below is None or not below.value:
            return None
        if not above.count == above.runs == below.count == below.runs:
            return None
        if not above.cut_off and not below.cut_off:
            return '', above.value / below.value
        if (above.cut_off and below.cut_off) or not is_effort(ratio.measure):
            return None
        return '>' if above.cut_off else '<', above.value / below.value
