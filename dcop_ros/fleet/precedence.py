"""Which tasks come first: those of a higher priority, and among equals those that are overdue.

A robot plans for the least driving, so near tasks could keep a far one waiting for ever. Tasks
that became due within one period are a *cohort*. When it has waited a whole further period, it
comes before all younger ones. A cohort is overdue all at once, and keeps its place from then on,
so a busy robot still chooses among many tasks, and seldom turns round.
"""

import math
from collections.abc import Mapping

from dcop_ros.fleet.routing.shortlist import SOON
from dcop_ros.fleet.tasks import Task

PERIOD = 300.0
"""Seconds on the steady clock."""


class Precedence:
    """Call `apply` whenever the tasks have changed, and at `review_at`."""

    def __init__(self) -> None:
        self.review_at = math.inf
        self._cohorts: dict[str, int] = {}  # by id

    def apply(self, due: Mapping[str, Task], now: float) -> dict[str, Task]:
        """Give the tasks, by id as they came, with the priorities to plan by.

        One that may not begin for a good while holds no other up.
        """
        present, ranked = math.floor(now / PERIOD), {}
        lowest = min(0, min((task.priority for task in due.values()), default=0))
        before, self._cohorts, self.review_at = self._cohorts, {}, (present + 1) * PERIOD
        for id, task in due.items():
            priority = task.priority
            if now < task.earliest - SOON:
                priority, self.review_at = lowest, min(self.review_at, task.earliest - SOON)
            else:
                cohort = self._cohorts[id] = before.get(id, present)
                priority += 1 / (cohort + 2) if cohort < present - 1 else 0
            ranked[id] = task if priority == task.priority else task._replace(priority=priority)
        return ranked
