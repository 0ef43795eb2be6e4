"""A node's publishers and subscriptions, kept for as long as the node lives.

An agent that is closed and made again on one node finds its topics matched already. Destroying
them would also discard its last words: the goodbye, and the decision that is no longer firm.
"""

from collections.abc import Callable
from typing import Any

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

_ATTRIBUTE = '_dcop_ros_endpoints'


class Endpoints:
    """One agent's use of a node's topics."""

    def __init__(self, node: Any) -> None:
        self._node = node
        self._publishers, self._listeners = node.__dict__.setdefault(_ATTRIBUTE, ({}, {}))
        self._mine: set[str] = set()

    def publisher(self, kind: Any, topic: str, qos: Any) -> Any:
        """Give the publisher of a topic."""
        if topic not in self._publishers:
            # rclpy's warnings of mismatches take two waitables each, at every turn of an executor.
            events = PublisherEventCallbacks(use_default_callbacks=False)
            self._publishers[topic] = self._node.create_publisher(
                kind, topic, qos, event_callbacks=events
            )
        return self._publishers[topic]

    def listen(self, kind: Any, topic: str, call: Callable[[Any], None], qos: Any) -> None:
        """Have `call` take each message of a topic, as bytes.

        rclpy would raise out of the executor on a message that it cannot read.
        """
        if topic not in self._listeners:
            calls: dict[Endpoints, Callable[[Any], None]] = {}

            def deliver(data: bytes) -> None:
                for each in tuple(calls.values()):
                    each(data)

            events = SubscriptionEventCallbacks(use_default_callbacks=False)
            subscription = self._node.create_subscription(
                kind, topic, deliver, qos, raw=True, event_callbacks=events
            )
            self._listeners[topic] = (subscription, calls)
        self._listeners[topic][1][self] = call
        self._mine.add(topic)

    def unsubscribe(self, topic: str) -> None:
        """Stop a topic's traffic, unless another agent of the node wants it."""
        self._mine.remove(topic)
        subscription, calls = self._listeners[topic]
        del calls[self]
        if not calls:
            del self._listeners[topic]
            self._node.destroy_subscription(subscription)
            if topic in self._publishers:
                self._node.destroy_publisher(self._publishers.pop(topic))

    def close(self) -> None:
        """Call back no more."""
        while self._mine:
            del self._listeners[self._mine.pop()][1][self]
