"""A sensor's policy. The variables are posts, and their values the slots, or 0 for none.

Three facts settle who decides what. A sensor tells which posts it `sees`. The nearest to a post
`hosts` its variable, and names the nearest few as its crew. Each of those tells which posts it
`serves`, and every part is built from these last lists alone. So the parts agree even while the
sensors differ on who is nearest.

A sensor's budget is over the posts that it serves. Its charge, and what each post costs it, stay
private.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from dcop_ros import Problem
from dcop_ros.missions.schedule.settings import ScheduleSettings
from dcop_ros.scenarios import (
    Action,
    Duty,
    Grid,
    Members,
    Policy,
    Post,
    Reading,
    Target,
    apart,
    format_duties,
)

_EFFORT = 0.001  # points, so that a post that is worth nothing is not watched
_MARGIN = 0.5  # units by which a charge must pass a level to count as risen, lest it flicker


class SchedulePolicy(Policy):
    """It acts on the slots of its posts as it last heard them, as far as its budget allows."""

    rest = 'sleep'
    follows_others = True
    settings: ScheduleSettings

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._posts: dict[str, Post] = {}
        self._limit: int | None = None
        self._serves: list[list[str]] = []
        self._told_on: object = None

    @classmethod
    def radius(cls, settings: ScheduleSettings, grid: Grid | None) -> float:
        return 2 * settings.range

    def sense(self, reading: Reading, now: float) -> None:
        settings, before = self.settings, (self._posts, self._limit)
        limit = settings.allowance(reading.energy)
        if self._limit is not None:
            limit = min(limit, max(self._limit, settings.allowance(reading.energy, _MARGIN)))
        self._posts, self._limit = self._in_range(reading), limit
        if before == (self._posts, limit) and self.reading[1:3] == reading[1:3]:
            self.reading, self.now = reading, now  # the same part, and no cause to hurry a round
        else:
            self._told_on = None
            super().sense(reading, now)

    def tell(self) -> None:
        team, me = self.mate.members, self.name
        if self._told_on == (heard := {**team, me: None}):
            return
        self._told_on, posts = heard, self._posts if self._limit else {}
        places = {n: Target(n, f['x'], f['y']) for n, f in team.items() if 'x' in f and n != me}
        places[me] = Target(me, self.reading.x, self.reading.y)
        hosts = {}
        for name, post in posts.items():
            able = [n for n in places if n == me or name in team[n].get('sees', ())]
            crew = sorted(able, key=lambda n: (apart(places[n], post), n))[: post.need]
            if crew[0] == me and len(crew) == post.need:
                hosts[name] = crew
        asked = dict.fromkeys(hosts, me)
        for host in sorted(places.keys() - {me}):
            for name, crew in team[host].get('hosts', {}).items():
                if me in crew and name in posts:
                    asked.setdefault(name, host)
        best = sorted(asked, key=lambda name: (-max(posts[name].worths), name))
        self._serves = [[name, asked[name]] for name in sorted(best[: self.settings.candidates])]
        facts = {'sees': list(posts), 'hosts': hosts, 'serves': self._serves}
        reach = self.settings.range
        near = (
            n for n, at in places.items() if any(apart(at, p) <= reach for p in posts.values())
        )
        self.mate.share({'x': self.reading.x, 'y': self.reading.y, **facts}, to={*near} - {me})

    def part_key(self, team: Members) -> object:
        reading = self.reading
        own = (self._posts, self._limit, reading.x, reading.y, team[self.name].get('hosts'))
        return self._lists(team), own

    def part(self, team: Members) -> Problem:
        part, me, slots = Problem('schedule', 'max'), self.name, self.settings.slots
        clash = np.diag([0] + [-math.inf] * slots)
        lists = self._lists(team)
        part.add_variable(me, ['on'])  # a budget belongs to a variable
        for sensor, served in lists.items():
            hosts = {_variable(post, host): host for post, host in served}
            for name, host in {sensor: sensor, **hosts}.items():
                if name not in part.variables:
                    part.add_variable(
                        name, ['on'] if name == host else range(slots + 1), agent=host
                    )
            for pair in itertools.combinations(sorted(hosts), 2):
                if me in map(hosts.get, pair) and '|'.join(pair) not in part.constraints:
                    part.add_constraint(pair, clash, name='|'.join(pair))
            if sensor == me:
                uses = [
                    ([_variable(p, host)], [0] + [self._cost(p)] * slots) for p, host in served
                ]
                part.add_budget(f'energy {me}', me, self._limit, uses)
            else:
                part.add_budget(f'energy {sensor}', sensor, None, scope=list(hosts))
        for post in sorted({p for each in lists.values() for p, host in each if host == me}):
            crew = team[me].get('hosts', {}).get(post, ())
            ready = (
                crew and post in self._posts and all([post, me] in lists.get(n, ()) for n in crew)
            )
            worths = self._posts[post].worths if ready else [0.0] * slots
            rewards = [0, *(round(worth, 3) - _EFFORT for worth in worths)]
            part.add_constraint([_variable(post, me)], rewards, name=f'worth of {post}')
        return part

    def act(self, now: float) -> Action:
        self.now = now
        self.tell()
        held = {**self.mate.others, **self.mate.provisional}
        slots = {post: held.get(_variable(post, host)) for post, host in self._serves}
        duties = [(slot, post) for post, slot in slots.items() if isinstance(slot, int) and slot]
        # What it has heard from two hosts may be of different ages, and its charge may just have
        # fallen.
        duties = list(self._fitting(duties, self._posts, self._limit or 0, self.reading))
        return Action(format_duties(duties) or self.rest)

    def alone(self, reading: Reading) -> Action:
        posts, limit = self._in_range(reading), self.settings.allowance(reading.energy)
        duties = itertools.product(range(1, self.settings.slots + 1), posts)
        return Action(format_duties(self._fitting(duties, posts, limit, reading)) or self.rest)

    def _lists(self, team: Members) -> dict[str, list[list[str]]]:
        """Give the posts and hosts that each sensor serves, if this one is among the hosts."""
        lists = {name: facts['serves'] for name, facts in team.items() if facts.get('serves')}
        return {n: v for n, v in lists.items() if self.name in (n, *dict(v).values())}

    def _in_range(self, reading: Reading) -> dict[str, Post]:
        posts = Post.gather(reading.targets, self.settings.slots)
        return {post.name: post for post in posts if apart(reading, post) <= self.settings.range}

    def _cost(self, post: str) -> int:
        return self.settings.cost(self.reading, self._posts.get(post, self.reading))

    def _fitting(
        self, duties: Iterable[Duty], posts: Mapping[str, Post], limit: int, at: Reading
    ) -> Iterator[Duty]:
        """Take the duties that earn most for a unit, one a slot and post, while they fit."""
        costs = {name: self.settings.cost(at, post) for name, post in posts.items()}
        taken: dict[int, str] = {}

        def earning(duty: Duty) -> float:
            post = posts[duty[1]]
            return post.worths[duty[0] - 1] / post.need / costs[post.name]

        for slot, post in sorted(filter(earning, duties), key=earning, reverse=True):
            if slot not in taken and post not in taken.values() and costs[post] <= limit:
                taken[slot], limit = post, limit - costs[post]
                yield slot, post


def _variable(post: str, host: str) -> str:
    """Name a post's variable. A new host has a new one, so no two agents ever claim the same."""
    return f'{post}@{host}'
