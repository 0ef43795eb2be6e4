"""The body of a mission's robot, in the shipped world or in a user's own."""

from collections.abc import Callable
from typing import Any

from dcop_ros.fleet.body import BodyEvent, Job, Senses, Worked
from dcop_ros.ros.body.robot import RosBody


class MissionBody(RosBody):
    """Where nothing serves the action `work`, readings tell its charge and the end of a job."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._is_over: Callable[[Job, float], bool] | None = None
        self._charge = 0.0
        self._own: tuple[Job | None, float] = (None, 0.0)  # the job, and when it began

    def read(self, charge: float, is_over: Callable[[Job, float], bool] | None) -> None:
        """Go by a reading from now on; or without `is_over`, by the topics and the action."""
        self._charge, self._is_over = charge, is_over

    def sense(self) -> Senses:
        senses = super().sense()
        return senses._replace(charge=self._charge, full=False) if self._is_over else senses

    def events(self) -> list[BodyEvent]:
        events, (job, began) = super().events(), self._own
        if job and self._is_over and self._is_over(job, self._now() - began):
            events.append(Worked(job, True))
        return events

    def work(self, job: Job | None) -> None:
        if job is not self._own[0]:
            self._own = (job, self._now())
        super().work(None if self._is_over else job)

    def _work_trouble(self) -> str:
        return '' if self._is_over else super()._work_trouble()
