"""Where one robot takes an operator's orders and commands. Each is saved before it counts."""

from collections.abc import Callable, Iterable, Sequence, Set
from typing import NamedTuple

from dcop_ros.errors import InputError, unknown
from dcop_ros.fleet.clock import FleetClock
from dcop_ros.fleet.facts import RobotFacts, robots_in
from dcop_ros.fleet.ledger.controls import ALL, CLOSE, DRAIN, PAUSE, Control, Controls
from dcop_ros.fleet.ledger.ledger import Ledger
from dcop_ros.fleet.ledger.records import Event
from dcop_ros.fleet.ledger.refusals import Refusal, Unheard, blame
from dcop_ros.fleet.orders import Order, Receipt, task_for
from dcop_ros.fleet.pilot import Pilot
from dcop_ros.fleet.tasks import LONGEST_NAME, Task
from dcop_ros.maps.sites import Site
from dcop_ros.team import Mate

RESUME, OPEN, CLEAR = 'resume', 'open', 'clear'
ACTIONS = (PAUSE, DRAIN, RESUME, CLOSE, OPEN, CLEAR)
LIFTS = {RESUME: (PAUSE, DRAIN), OPEN: (CLOSE,)}


class Confirmation(NamedTuple):
    """The robots that have saved a command and obey it, and the known ones that have not said so.

    Those get it from the others as soon as they hear one.
    """

    confirmed: tuple[str, ...]
    unconfirmed: tuple[str, ...]

    @classmethod
    def of(cls, confirmed: Set[str], robots: Set[str]) -> 'Confirmation':
        """Make one for all known robots."""
        return cls(tuple(sorted(confirmed)), tuple(sorted(robots - confirmed)))


class FleetForbidden(InputError):
    """SROS2 does not let this program make the call."""


class FleetUnreachable(InputError):
    """No robot has answered. One may have got the request; sending it again is safe."""


class Desk(NamedTuple):
    """Each method raises InputError and changes nothing, if it refuses. Step the robot after."""

    mate: Mate
    ledger: Ledger
    controls: Controls
    clock: FleetClock
    pilot: Pilot
    site: Site | None
    now: Callable[[], float]

    def add(self, orders: Sequence[Order | Task]) -> list[Receipt]:
        """Accept all of some orders, or none."""
        tasks, robots = [], self.controls.robots
        for index, order in enumerate(orders):
            try:
                tasks.append(task := task_for(order, self.site))
                if task.robot and task.robot not in robots:
                    raise Unheard(unknown('robot', task.robot, robots), f'task {task.name!r}')
            except InputError as error:
                raise blame(error, index) from None
        news = self.ledger.add_all(tasks, self.clock.time, self.now())
        return [Receipt(task.name, new) for task, new in zip(tasks, news)]

    def cancel(self, name: str, unloaded: bool = False) -> None:
        """Withdraw a task. Unless it is `unloaded`, its robot takes the load back."""
        self.ledger.cancel(name, self.clock.time, unloaded)

    def restart(self, name: str, unloaded: bool = False) -> None:
        """Have a task begun afresh, unless its robot is getting on with it."""
        record = self.ledger.require_open(name)
        for event in [record.pickup] if record.pickup else record.at_work:
            if self._is_fit(event) and not unloaded:
                cause = f'{event.robot} is getting on with it; pause that robot first'
                raise Refusal(cause, f'task {name!r}')
        self.ledger.restart(record, self.clock.time, unloaded)

    def set_priority(self, name: str, priority: int) -> None:
        """Change that of an open task."""
        self.ledger.set_priority(name, self.clock.time, priority)

    def command(self, action: str, subject: str, known: Iterable[Control] | None = None) -> None:
        """Do one of the `ACTIONS`. Resume and open lift what is `known`; by default, all."""
        controls, subject = self.controls, subject[: LONGEST_NAME + 1]
        if action not in ACTIONS:
            raise Refusal(unknown('action', action[:LONGEST_NAME], ACTIONS))
        if action in (CLOSE, OPEN):
            # A zone can be opened even if it has been taken out of the site since.
            if action == CLOSE or subject not in controls.closed:
                self.check_zone(subject)
        elif subject != ALL or action == CLEAR:
            cleared = action != PAUSE and action != DRAIN and subject in controls.cleared
            if not (cleared or subject in controls.robots or subject in self.pilot.peers):
                raise Unheard(unknown('robot', subject, controls.robots))
        if action == CLEAR:
            controls.clear(subject, self.pilot.last_era(subject, robots_in(self.mate.members)))
        elif action in LIFTS:
            controls.lift(LIFTS[action], subject, controls.lines if known is None else known)
        else:
            controls.give(action, subject)

    def confirm(self, known: Iterable[Control], zone: str = '') -> None:
        """Take other robots' lines, and raise InputError unless it has saved and can obey them."""
        self.controls.merge(known)
        self.ledger.flush()
        if zone:
            self.check_zone(zone)

    def check_zone(self, name: str) -> None:
        """Refuse a name that is no zone of the site."""
        if self.site is None:
            raise Unheard(f'unknown zone {name!r}; the robots have no `site`')
        if name not in self.site.zones:
            raise Unheard(unknown('zone', name, list(self.site.zones)))

    def _is_fit(self, event: Event) -> bool:
        """Say whether the robot of an event is heard, and in working order."""
        if event.robot not in self.mate.members:
            return False
        facts = RobotFacts.read(self.mate.members[event.robot])
        return event.life in facts.lives and not facts.trouble
