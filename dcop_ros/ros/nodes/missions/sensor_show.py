"""What a sensor shows to viewers. Nothing is worked out or sent while nobody listens."""

import heapq
import math
import time
from typing import Any

import dcop_ros.msg as ros_types
from dcop_ros.fleet.outlook import Concern, SensorReport
from dcop_ros.ros.names import agent_topic
from dcop_ros.ros.nodes.fleet.view_messages import sensor_message
from dcop_ros.ros.teammate import NodeMate
from dcop_ros.scenarios import Policy, apart

_MOST_TARGETS = 50
_QUICKEST, _HEARTBEAT = 0.35, 0.95  # seconds between two statuses


class SensorShow:
    """Keep `value` at what the policy acts on, and call `follow` after each step of the member."""

    def __init__(self, node: Any, team: str, policy: Policy, mate: NodeMate) -> None:
        self.value = policy.rest
        self._node, self._policy, self._mate = node, policy, mate
        self._sent: SensorReport | None = None
        self._sent_at = self._looked_at = -math.inf
        topic = agent_topic(team, policy.name, 'sensor_status')
        self._statuses = node.create_publisher(ros_types.SensorStatus, topic, 1)

    def follow(self) -> None:
        """Send a status, if one is due."""
        if (now := time.monotonic()) < self._looked_at + _QUICKEST:
            return
        self._looked_at = now
        if self._statuses.get_subscription_count() and hasattr(self._policy, 'reading'):
            report = self._report()
            if report != self._sent or now >= self._sent_at + _HEARTBEAT:
                self._sent, self._sent_at, message = report, now, sensor_message(report)
                message.stamp = self._node.get_clock().now().to_msg()
                self._statuses.publish(message)

    def _report(self) -> SensorReport:
        policy, value = self._policy, self.value or self._policy.rest
        reading, bearing = policy.reading, policy.bearing(value)
        seen = heapq.nsmallest(_MOST_TARGETS, reading.targets, lambda each: apart(reading, each))
        reach = getattr(policy.settings, 'range', 0.0)
        return SensorReport(
            policy.name,
            round(reading.x, 2),
            round(reading.y, 2),
            value,
            value != policy.rest,
            reach if reach < math.inf else 0.0,
            bearing,
            0.0 if bearing is None else math.tau / getattr(policy.settings, 'sectors', 4),
            tuple((each.name, round(each.x, 2), round(each.y, 2)) for each in seen),
            tuple(map(Concern._make, self._mate.driver.faults)),
        )
