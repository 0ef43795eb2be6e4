"""Finding the members of a team with no list of them.

An agent says `Hello` in its *zone*, often at first and then seldom, and opens a link to each agent
that it hears. Without a radius the whole team is one zone. With one, zones are squares of that
side, and an agent listens to its own and the eight around it. So what it sends and hears depends
on how crowded its surroundings are, and not on the size of the team.

A hello is only a hint. Who is there is settled by the link's handshake.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.model.variables import check_name
from dcop_ros.protocol.messages import Integer, Name, Reals, message

FAR = 1.5
"""Beyond this many radii, a link is closed again."""

_SHORTEST, _LONGEST = 0.25, 4.0  # seconds between hellos
_CROWD = 0.1  # seconds between hellos for each agent that hears them, as each gets a copy
_STRIDE = 0.1  # of the radius: a move this long is told at once
_MEMORY = 30.0  # seconds for which a lost agent is still called
_MOST = 1024  # agents that one agent keeps track of

Place = tuple[float, ...]


@message('discovery', setup=True)
class Hello(NamedTuple):
    """An agent is in the team. `place` is its x and y, if the team has a radius."""

    agent: Name
    incarnation: Integer
    place: Reals


class Discovery:
    """`speak` is due at `due`. `zones` are those to listen to; a change makes a new object."""

    def __init__(
        self, name: str, incarnation: int, radius: float, now: float, pause: float = 0.0
    ) -> None:
        self.began = now
        self.longest = max(pause, _LONGEST)
        """The most seconds between two hellos."""
        self._slowdown = 1.0
        self.zones: tuple[str, ...] = ('all',) if radius == math.inf else ()
        self.due = now if self.zones else math.inf
        self._hello = Hello(name, incarnation, ())
        self._radius = radius
        self._place: Place = ()
        self._spoke = -math.inf
        self._known: dict[str, tuple[Place, float]] = {}

    def move(self, place: Place, now: float) -> None:
        """Say where the agent is."""
        if self._radius == math.inf or place == self._place:
            return
        if not self._place:
            self.began = now
        self._place, told = place, self._hello.place
        if not told or math.dist(place, told) >= _STRIDE * self._radius:
            self._hurry(now)
        column, row = (math.floor(along / self._radius) for along in place)
        steps = (0, -1, 1)
        zones = tuple(_zone(column + across, row + up) for across in steps for up in steps)
        if zones != self.zones:
            self.zones = zones

    def speak(self, now: float, slowdown: float = 1.0) -> tuple[str, Hello]:
        """Give the hello to send, and its zone."""
        self._hello, self._spoke = self._hello._replace(place=self._place), now
        age = now - self.began  # with nobody to hear it, a hello costs nothing
        pause = max(age * slowdown, 2 * _CROWD * len(self._known)) if self._known else age / 16
        self.due, self._slowdown = now + min(max(pause, _SHORTEST), self.longest), slowdown
        return self.zones[0], self._hello

    def hear(self, hello: Hello, linked: bool, now: float) -> bool:
        """Take a hello; say whether its sender is near. One that is not `linked` is answered."""
        name, place = hello.agent, hello.place
        try:
            check_name(name, 'agent')
        except InputError:
            return False
        sound = len(place) in (0, 2) and all(map(math.isfinite, place))
        if not (sound and self.zones) or name == self._hello.agent:
            return False
        if name not in self._known and len(self._known) >= _MOST:
            return False
        self._known[name] = (place, now)
        near = self._distance(place) <= self._radius
        if near and not linked:
            self._hurry(now)
        return near

    def admits(self, name: str) -> bool:
        """Say whether to answer a stranger's call."""
        return (
            name not in self._known or self._distance(self._known[name][0]) <= self._radius * FAR
        )

    def gone(self, live: Collection[str], now: float) -> list[str]:
        """Give the agents that are far away, or have long been silent."""
        gone = []
        for name, (place, heard) in list(self._known.items()):
            if name in live:
                self._known[name] = (place, now)
            elif now > heard + _MEMORY:
                del self._known[name]
            if name not in self._known or not self.admits(name):
                gone.append(name)
        return gone

    def meet(self, name: str, now: float) -> None:
        """Note an agent that called before its hello was heard."""
        self._known.setdefault(name, ((), now))

    def _hurry(self, now: float) -> None:
        pause = max(2 * _SHORTEST, _CROWD * len(self._known)) * self._slowdown
        self.due = min(self.due, max(now, self._spoke + pause))

    def _distance(self, place: Place) -> float:
        return math.dist(place, self._place) if place and self._place else 0.0


def _zone(column: int, row: int) -> str:
    return f'x{column}_y{row}'.replace('-', 'm')
