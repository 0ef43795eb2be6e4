"""A mission's policy on a node, whatever feeds it: the world node, or real sensors."""

import math
from collections.abc import Callable
from typing import Any

from dcop_ros.errors import InputError
from dcop_ros.model.variables import check_name
from dcop_ros.protocol.live import LiveMember
from dcop_ros.ros.clocks import clock_of
from dcop_ros.ros.nodes.missions.sensor_show import SensorShow
from dcop_ros.ros.parameters import new_incarnation
from dcop_ros.ros.teammate import NodeMate
from dcop_ros.scenarios import Reading, Scenario, Target
from dcop_ros.scenarios.running.agent import MissionAgent, Output, mate_options, member_options

_FURTHEST = 1e9  # metres from the origin, and points of a target


class PolicyDriver:
    """Takes readings, and calls `on_output` with each new status or goal."""

    def __init__(
        self,
        node: Any,
        scenario: Scenario,
        name: str,
        team: str,
        on_output: Callable[[Output], None],
    ) -> None:
        options = member_options(scenario)
        self.incarnation = new_incarnation()
        member = LiveMember(name, incarnation=self.incarnation, team=team, **options)
        self.mate = NodeMate(node, team, member, self._poll, **mate_options(scenario))
        self.agent = MissionAgent(scenario, self.mate, member, lambda: self.mate.driver.sent)
        self._now = clock_of(node)
        self._show = SensorShow(node, team, self.agent.policy, self.mate)
        self._on_output = on_output
        self._named = getattr(scenario.settings, 'perfect', False)

    def sense(self, reading: Reading) -> None:
        """Hand the policy a reading, or complain of one that makes no sense."""
        try:
            _check(reading, self._named)
            with self.mate.changing():
                self.agent.sense(reading, self._now())
                self._poll()
        except InputError as error:
            self.complain('reading', str(error))

    def complain(self, source: str, cause: str) -> None:
        """Report bad input, in the log at a limited rate and in the agent's diagnostics."""
        self.mate.complain(source, cause)

    def close(self) -> None:
        """Leave the team."""
        self.mate.close()

    def _poll(self) -> None:
        if any(output := self.agent.poll(self._now())):
            self._show.value = output.status.value if output.status else self._show.value
            self._on_output(output)
        self._show.follow()


def _check(reading: Reading, named: bool) -> None:
    if math.isnan(reading.energy):
        raise InputError('its energy is not a number')
    for thing in Target('', reading.x, reading.y), *reading.targets, *reading.bodies:
        if not abs(thing.x) + abs(thing.y) + abs(thing.value) < _FURTHEST:
            raise InputError('a position or a value in it is not a finite number, or is too large')
    names = [check_name(target.name, 'target') for target in reading.targets if target.name]
    if named and len(names) < len(reading.targets):
        raise InputError('the name of a target is empty; for unnamed ones, set names=false')
    if len(set(names)) < len(names):
        raise InputError('two of its targets have one name')
