"""With whom a live agent keeps links: those that it was given, and those that it finds."""

import math
from collections.abc import Collection

from dcop_ros.protocol.members.discovery import Discovery, Hello
from dcop_ros.protocol.members.membership import Membership
from dcop_ros.protocol.timing import Timing


class Finder:
    """Opens and closes links as its `discovery` advises, once it has been told to `begin`."""

    def __init__(self, team: Membership, incarnation: int, timing: Timing) -> None:
        self.founders = team.peers
        """The peers that it was given at its start."""
        self.discovery: Discovery | None = None
        self.joining = False
        """Whether it has only just begun, and may not have met all members."""
        self.hellos_said = 0
        self._team = team
        self._incarnation = incarnation
        self._timing = timing

    def begin(self, radius: float, now: float) -> None:
        """Begin to look for members."""
        pause = 2 * self._timing.idle
        self.discovery = Discovery(self._team.name, self._incarnation, radius, now, pause)
        self.joining = True

    def joined_at(self) -> float:
        """Say when the first search for members has had its time, if one is under way."""
        if not (self.joining and self.discovery and self.discovery.zones):
            return math.inf
        timing = self._timing
        startup = timing.startup if self._team.expected else 0
        return self.discovery.began + max(startup, timing.discovery)

    def speak(self, needed: Collection[str], now: float) -> list[tuple[str, Hello]]:
        """Give the hello that is due, if any, and close the links to those that have gone."""
        discovery = self.discovery
        if discovery is None or now < discovery.due:
            return []
        for peer in discovery.gone(self._team.live, now):
            if peer not in self.founders and peer not in needed:
                self._team.remove(peer)
        self.hellos_said += 1
        return [discovery.speak(now, self._team.slowdown)]

    def hear(self, hello: Hello, now: float) -> None:
        """Take a hello."""
        linked = self._team.confirm(hello.agent, hello.incarnation, now)
        if self.discovery and self.discovery.hear(hello, linked, now):
            self._team.add(hello.agent)

    def welcome(self, peer: str, now: float) -> None:
        """Link to an agent that calls, unless it is known to be far away."""
        if self.discovery is None:
            self._team.add(peer)
        elif peer not in self._team.links and self.discovery.admits(peer):
            self.discovery.meet(peer, now)
            self._team.add(peer)
