"""A real robot's body, behind the interface that its program drives."""

from collections.abc import Callable
from typing import Any

import dcop_ros.action as actions
from dcop_ros.fleet.body import (
    Body,
    BodyEvent,
    Destination,
    DockMove,
    Job,
    Senses,
    Stretch,
    Worked,
)
from dcop_ros.ros.body.actions import ActionLink
from dcop_ros.ros.body.battery import Battery
from dcop_ros.ros.body.core.calls import ActionCalls
from dcop_ros.ros.body.core.nav2 import Heading
from dcop_ros.ros.body.core.steering import Standstill
from dcop_ros.ros.body.docks import DockClient
from dcop_ros.ros.body.locating import Locator
from dcop_ros.ros.body.navigation import Nav2Navigation, TopicNavigation, nav2_actions
from dcop_ros.ros.body.settings import BodySettings, Complain
from dcop_ros.ros.clocks import clock_of

_VISIBLE_RISE = 0.03  # of a full charge, which any gauge shows
_LEAST_WAIT = 30.0  # seconds for such a rise


class RosBody(Body):
    """Its topics and actions are in the node's namespace.

    `task_message` makes a `FleetTask` for the action `work`. To end, call `stop`, spin until
    `settled`, and call `close` from the node's `destroy_node`.
    """

    def __init__(
        self,
        node: Any,
        settings: BodySettings,
        complain: Complain,
        heading: Heading,
        task_message: Callable[[Any], Any],
    ) -> None:
        kinds = nav2_actions(settings.navigation)
        self.tells_arrival, self.tells_work = kinds is not None, settings.hook
        self._now, self._standstill = clock_of(node), Standstill()
        self._rise_seconds = max(_LEAST_WAIT, _VISIBLE_RISE * settings.charging_time)
        self._locator = Locator(node, complain, settings)
        self._battery = Battery(node, complain, settings.reserve, settings.battery_scale)
        self._navigation = (
            Nav2Navigation(node, settings, heading, kinds, self._go_on)
            if kinds
            else TopicNavigation(node, settings, heading)
        )
        self.way = self._navigation.name
        """Where its goals go, for the log."""

        def message(job: Job) -> Any:
            return actions.Work.Goal(task=task_message(job.task), stop=job.stop)

        self._work: ActionLink | None = None
        if settings.hook:
            self._work = ActionLink(node, actions.Work, ActionCalls('work'), message, self._go_on)
        self._docks: DockClient | None = None
        if settings.docks and hasattr(kinds, 'DockRobot'):  # Humble lacks it
            self._docks = DockClient(node, settings, kinds, self._go_on)
        self._move: DockMove | None = None
        self._goal: Destination | Stretch | None = None
        self._job: Job | None = None
        self._told: Job | None = None
        self._stopped = False

    @property
    def settled(self) -> bool:
        """Whether the servers of its actions have ended all goals."""
        parts = self._navigation, self._docks, self._work and self._work.calls
        return all(part.settled for part in parts if part)

    def sense(self) -> Senses:
        self._locator.look()
        pose, troubles = self._locator.pose, [self._locator.trouble, self._navigation.trouble()]
        troubles.append(self._work_trouble())
        full = False
        if pose:
            self._standstill.note(pose, self._now())
            full = self._battery.is_full(self._standstill.since, self._rise_seconds)
        trouble, docks = next(filter(None, troubles), ''), self._docks and self._docks.offered()
        charge, spare = self._battery.usable(), self._battery.spare()
        return Senses(pose, charge, full, trouble, bool(docks), spare)

    def events(self) -> list[BodyEvent]:
        events = [*self._navigation.events, *(self._docks.events() if self._docks else ())]
        self._navigation.events.clear()
        job, ending = self._job, self._work and self._work.calls.ending
        if job and ending and job is not self._told:
            self._told, result = job, ending.result
            events.append(Worked(job, ending.succeeded and result.success, result.message))
        return events

    def drive(self, goal: Destination | Stretch | None) -> None:
        if not self._stopped:
            self._goal = goal
            self._navigation.drive(goal, self._locator.pose)

    def dock(self, move: DockMove | None) -> None:
        if self._docks:
            self._move = None if self._stopped else move
            self._docks.move(self._move, self._navigation.settled)

    def work(self, job: Job | None) -> None:
        if not self._work or (job and self._stopped):
            return
        if job is not self._job:
            self._job = job
            if job:
                self._work.calls.start(job)
            else:
                self._work.calls.stop()
        self._work.send()

    def stop(self) -> None:
        """Stop the robot and its work for good."""
        if not self._stopped:
            self._stopped = True
            self._locator.look()
            self.work(None)
            self.dock(None)
            self._navigation.stop(self._locator.pose)

    def close(self) -> None:
        """Destroy its action clients."""
        self._stopped = True
        self._navigation.close()
        if self._work:
            self._work.close()
        if self._docks:
            self._docks.close()

    def _work_trouble(self) -> str:
        if self._work is None:
            return ''
        self._work.look()
        return '' if self._work.calls.ready else 'no server of the action `work` is running'

    def _go_on(self) -> None:
        """Act on an answer now, so that a change of goal does not wait for the next step."""
        self.work(self._job)
        self.dock(self._move)
        if self.tells_arrival and self._stopped:
            self._navigation.stop(None)
        elif self.tells_arrival:
            self._locator.look()
            self.drive(self._goal)
