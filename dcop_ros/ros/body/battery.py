"""A robot's or sensor's battery, from `battery_state`."""

import math
from typing import Any

from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import BatteryState

from dcop_ros.errors import InputError
from dcop_ros.ros.body.core.gauge import BatteryGauge, BatteryReading
from dcop_ros.ros.body.settings import Complain
from dcop_ros.ros.clocks import clock_of

_SILENCE = 30.0  # seconds
_RECOVERY = 0.02  # of a full charge, so that a battery at its reserve does not flicker


class Battery:
    """Until a charge is heard, there is no limit. `scale` is as for `BatteryGauge`."""

    def __init__(self, node: Any, complain: Complain, reserve: float, scale: int = 0) -> None:
        self._complain, self._log = complain, node.get_logger()
        self._reserve = reserve
        self._now = clock_of(node)
        self._gauge = BatteryGauge(scale)
        self._heard_at = math.inf
        self._low = False
        self._said: set[str] = set()
        node.create_subscription(
            BatteryState, 'battery_state', self._take, qos_profile_sensor_data
        )

    def usable(self) -> float | None:
        """Give the share that is left of the charge above the reserve; None if none is known."""
        if (share := self._gauge.share) is None:
            return None
        return self.energy() and (share - self._reserve) / (1 - self._reserve)

    def spare(self) -> float:
        """Give what is left of the reserve, in the units of `usable`."""
        return min(self._gauge.share or 0.0, self._reserve) / (1 - self._reserve)

    def energy(self) -> float:
        """Give none at or below the reserve, and otherwise no limit."""
        if self._now() > self._heard_at + _SILENCE:
            cause = f'stale: nothing for over {_SILENCE:g} s; the last charge stands'
            self._complain('battery_state', cause)
        elif self._low:
            doubt = f' ({self._gauge.belief})' if self._gauge.cautious else ''
            cause = f'it is down to its reserve of {self._reserve:.0%}{doubt}'
            self._complain('battery_state', cause)
        return 0.0 if self._low else math.inf

    def is_full(self, standing_since: float, patience: float) -> bool:
        """Say whether it takes no more, if the robot has stood at a charger since then."""
        return self._gauge.is_full(standing_since, self._now(), patience)

    def _take(self, message: Any) -> None:
        gauge, self._heard_at = self._gauge, self._now()
        reading = BatteryReading(*(getattr(message, field) for field in BatteryReading._fields))
        try:
            gauge.take(reading, self._heard_at)
        except InputError as error:
            self._complain('battery_state', f'{error}; the last charge stands')
            return
        lowest = self._reserve + _RECOVERY * self._low
        self._low = gauge.share is not None and gauge.share <= lowest
        if gauge.belief and gauge.belief not in self._said:
            self._said.add(gauge.belief)
            self._log.info(f'battery_state: {gauge.belief}')
