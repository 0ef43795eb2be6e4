"""The work at a stop: handing it to the body, and writing down how it ended.

Each start gets one outcome in the task's history. Where it has none, the fleet cannot know
whether the work was done, and says so.
"""

from collections.abc import Sequence

from dcop_ros.fleet.body import Body, BodyEvent, Job, Worked
from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import EventKind, Record

ATTEMPTS = 3
"""A task fails when its work has failed so often, or so many robots could not get there.

One that takes a load back never does, since the load would stay aboard.
"""


class Jobs:
    """One at a time. It is first announced, and begun once the journal holds that."""

    def __init__(self, body: Body, ledger: Ledger, clock: FleetClock, patience: float) -> None:
        self.job: Job | None = None
        """What the body is doing."""
        self._body, self._ledger, self._clock, self._patience = body, ledger, clock, patience
        self._announced: tuple[Record, int] | None = None  # and the stop
        self._began = 0.0

    @property
    def record(self) -> Record | None:
        """The task of the job that is announced or begun, as it is now."""
        if self._announced is None:
            return None
        return self._ledger.records.get(self._announced[0].key, self._announced[0])

    def left(self, now: float) -> float:
        """Give the seconds that the job should take yet."""
        return max(0.0, self._began + self.job.task.work - now) if self.job else 0.0

    def is_for(self, record: Record | None) -> bool:
        """Say whether the job is the one that a task needs next."""
        if record is None or self._announced is None:
            return False
        own, stop = self._announced
        return (own.id, own.attempt, stop) == (record.id, record.attempt, record.stop)

    def announce(self, record: Record) -> None:
        """Write down that the work at a task's next stop starts."""
        time, attempt = self._clock.time, str(record.attempt)
        started = self._ledger.note(record, time, EventKind.STARTED, attempt, record.stop)
        self._announced = (started, record.stop)

    def begin(self, now: float) -> None:
        """Have the body do the job that was announced."""
        assert self._announced is not None
        self.job, self._began = Job(self._announced[0].named_task, self._announced[1]), now

    def drop(self, cause: str) -> None:
        """Give the job up, if there is one."""
        self._end(EventKind.GAVE_UP, cause)

    def watch(self, events: Sequence[BodyEvent], now: float, trouble: str) -> Worked | None:
        """Give the end of the job, if it has come. A failure under `trouble` is not the task's."""
        if (job := self.job) is None:
            return None
        end = next((e for e in events if isinstance(e, Worked) and e.job is job), None)
        if not self._body.tells_work and not trouble and now >= self._began + job.task.work:
            end = Worked(job, True)
        elif end is None and now > self._began + 2 * job.task.work + 10 * self._patience:
            end = Worked(job, False, 'no result came')
        if end is None or (trouble and not end.success):
            return None
        if end.success:
            assert self._announced is not None
            if job.stop + 1 == len(job.task.stops):
                self._end(EventKind.DONE, end.text)
            else:
                self._end(EventKind.STOP_DONE, str(self._announced[0].attempt))
        else:
            record = self._end(EventKind.WORK_FAILED, end.text)
            failures = len(record.of(EventKind.WORK_FAILED)) if record and not record.end else 0
            if record and failures >= ATTEMPTS and not job.task.returns:
                cause = f'its work failed {ATTEMPTS} times: {end.text}'
                self._ledger.note(record, self._clock.time, EventKind.FAILED, cause)
        return end

    def _end(self, kind: EventKind, text: str) -> Record | None:
        announced, self._announced, self.job = self._announced, None, None
        if announced is None:
            return None
        return self._ledger.note(announced[0], self._clock.time, kind, text, announced[1])
