"""A load whose task is no longer the robot's goes back to where it came from.

That is so when the task was cancelled, has failed or was started afresh, and when two robots
picked it up. Only the carrier can know what it has aboard, so only it makes the task that takes
the load back. That task begins with its load picked up, and so comes before all others.
"""

from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import Event, EventKind, Record
from dcop_ros.fleet.tasks import Task

_STEM = 88  # letters of the task's name in that of its return


class Loads:
    """Call `update` at each step, before planning."""

    def __init__(self, ledger: Ledger, clock: FleetClock) -> None:
        self._ledger, self._clock = ledger, clock
        self._version = -1
        self._carried = [record for record in ledger.open.values() if self._pickup(record)]

    def update(self) -> None:
        """Make a task for each load that must go back."""
        ledger = self._ledger
        if ledger.version == self._version:
            return
        # An earlier release wrote no attempt on a pickup, and such a load may be long gone.
        loaded = {
            record.key: record
            for record in ledger.records.values()
            if record.aboard and (pickup := self._pickup(record)) and pickup.text
        }
        for before in self._carried:  # it may have been pruned as soon as it was heard to end
            if (record := ledger.amend(before)).generation == before.generation:
                loaded[record.key] = record
        self._carried = []
        for record in loaded.values():
            if pickup := self._pickup(record):
                if record.end or record.pickup != pickup:
                    self._take_back(record, pickup)
                else:
                    self._carried.append(record)
        self._version = ledger.version

    def _pickup(self, record: Record) -> Event | None:
        own = filter(self._ledger.is_own, record.aboard)
        return None if record.task.returns else next(own, None)

    def _take_back(self, record: Record, pickup: Event) -> None:
        task, time = record.task, self._clock.time
        again = pickup.text if pickup.text not in ('', '0') else ''
        name, stops = f'{task.name[:_STEM]}~return{again}', (task.stops[-1], task.stops[0])
        back = Task(name, stops, task.value, task.work, robot=pickup.robot)
        self._ledger.add_return(back._replace(made_from=record.id, returns=True), time)
        self._ledger.note(record, time, EventKind.RETURNING, name)
