"""Carries traffic states between simulated robots, on the radio that their team uses."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

from dcop_ros.fleet.traffic.signals import Radio, TrafficState, state_size
from dcop_ros.sim.team import Team

Hear = Callable[[str, str, TrafficState], None]
"""Gets the receiver, which may have been killed, the sender and the state."""


class Airwaves:
    """States take the same queues, losses and cuts as the members' packets."""

    def __init__(self, team: Team[Any], hear: Hear, remind: Callable[[str], None]) -> None:
        self._team, self._hear, self._remind = team, hear, remind
        self._incarnations = itertools.count(1)

    def radio(self, name: str) -> Radio:
        """Give the radio of a robot that starts now."""
        remind = partial(self._team.later, action=partial(self._remind, name))
        return Radio(partial(self._send, name), remind, next(self._incarnations))

    def _send(self, sender: str, receiver: str, state: TrafficState) -> None:
        deliver = partial(self._hear, receiver, sender, state)
        self._team.send_aside(sender, receiver, state_size(state), deliver)
