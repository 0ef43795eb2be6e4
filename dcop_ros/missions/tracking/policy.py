"""A fixed sensor's policy. Its options are sleep and the sectors that hold a target.

With perfect detections, sensors tell each other the names of their targets. Otherwise they tell
the places, and the sensor nearest to a target *leads* it: it names the sensors that could watch it
and their sectors. So all state one constraint, even if they would match detections differently.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from dcop_ros import Problem
from dcop_ros.missions.tracking.settings import SLEEP, TrackingSettings
from dcop_ros.scenarios import (
    UNITS,
    Action,
    Facts,
    Grid,
    Members,
    Offer,
    Policy,
    Reading,
    Target,
    apart,
    begin_part,
    led_tracks,
    nearest,
    scope_of,
    servers,
    told_detections,
)

_AWAKE_COST = 0.05  # in points, so that a sensor that adds nothing sleeps


class _Track(NamedTuple):
    name: str
    value: float
    need: int
    team: list[Offer]


class TrackingPolicy(Policy):
    """Its energy stays private."""

    rest = SLEEP
    settings: TrackingSettings

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._met: dict[str, Target] = {}

    @classmethod
    def radius(cls, settings: TrackingSettings, grid: Grid | None) -> float:
        return 2 * settings.range

    def tell(self) -> None:
        reading, settings, team = self.reading, self.settings, self.mate.members
        self._met |= {name: _place(name, facts) for name, facts in team.items() if 'x' in facts}
        facts: dict[str, Any] = {'x': reading.x, 'y': reading.y}
        sectors = [settings.sector(reading, target) for target in reading.targets]
        spots, reach = list(reading.targets), settings.range
        if settings.perfect:
            facts |= {'sees': [target.name for target in reading.targets], 'in': sectors}
        else:
            led = led_tracks(self.name, reading, team, settings.gate)
            leads = self._leads(led, team)
            rows = [
                *leads,
                *(row for n in team if n != self.name for row in team[n].get('leads', ())),
            ]
            asked = [row[3][row[2].index(self.name)] for row in rows if self.name in row[2]]
            facts |= {**told_detections(reading), 'leads': leads, 'in': sorted({*sectors, *asked})}
            # Those asked by one leader must also know each other's options.
            partners = {name for row in rows if self.name in row[2] for name in row[2]}
            spots, reach = [*spots, *led], reach + settings.gate
        to = {n for n, at in self._met.items() if any(apart(at, spot) <= reach for spot in spots)}
        self.mate.share(facts, to=to if settings.perfect else to | partners)

    def part(self, team: Members) -> Problem:
        options = _options(team[self.name])
        tracks = list(self._named(team) if self.settings.perfect else self._led(team))
        rewards = {option: -_AWAKE_COST * (option != SLEEP) for option in options}
        for target in self._beyond_talk(team):
            if (sector := f'sector {self.settings.sector(self.reading, target)}') in rewards:
                rewards[sector] += _share(self.reading, target)
        part = begin_part(self.name, options, rewards.values())
        # In steps of watching. More than one is as good as one, and would only start rounds.
        limit = int(self.reading.energy >= self.settings.step)
        awake = [option != SLEEP for option in options]
        part.add_budget(f'energy {self.name}', self.name, limit, [([self.name], awake)])
        for name, value, need, offers in tracks:
            if len(offers) >= need and any(offer.agent == self.name for offer in offers):
                tracked = np.where(servers(offers) >= need, round(value * UNITS), 0)
                part.add_constraint(scope_of(part, offers), tracked, name=f'track {name}')
        return part

    def act(self, now: float) -> Action:
        action = super().act(now)
        return (
            self.alone(self.reading)
            if len(self.mate.members) == 1 < self.settings.agents
            else action
        )

    def bearing(self, value: str) -> float | None:
        sweep = math.tau / self.settings.sectors
        return None if value == SLEEP else sweep * (int(value.split()[1]) + 0.5)

    def alone(self, reading: Reading) -> Action:
        shares = {SLEEP: 0.0}
        for target in sorted(reading.targets, key=lambda t: self.settings.sector(reading, t)):
            sector = f'sector {self.settings.sector(reading, target)}'
            shares[sector] = shares.get(sector, 0) + _share(reading, target)
        able = reading.energy >= self.settings.step
        return Action(max(shares, key=shares.__getitem__) if able else SLEEP)

    def _named(self, team: Members) -> Iterator[_Track]:
        for target in self.reading.targets:
            offers = [
                Offer(
                    name,
                    _options(facts),
                    f'sector {facts["in"][facts["sees"].index(target.name)]}',
                    (round(apart(_place(name, facts), target), 1),),
                )
                for name, facts in team.items()
                if target.name in facts.get('sees', ())
            ]
            most = max(self.settings.candidates, target.need)
            yield _Track(target.name, target.value, target.need, nearest(offers, most))

    def _leads(self, tracks: list[Target], team: Members) -> list[list[Any]]:
        """Give each track's value, need, sensors and sectors. Tracks that are alike add up."""
        settings, values = self.settings, dict[tuple[Any, ...], float]()
        places = [_place(name, facts) for name, facts in team.items() if 'x' in facts]
        for track in tracks:
            near = sorted((apart(at, track), at) for at in places)
            most = max(settings.candidates, track.need)
            able = sorted(at for distance, at in near[:most] if distance <= settings.range)
            sectors = tuple(settings.sector(at, track) for at in able)
            key = (track.need, tuple(at.name for at in able), sectors)
            values[key] = values.get(key, 0.0) + track.value
        return [[value, *key] for key, value in sorted(values.items())]

    def _led(self, team: Members) -> Iterator[_Track]:
        for leader, facts in team.items():
            for value, need, names, sectors in facts.get('leads', ()):
                offers = [
                    Offer(name, _options(team[name]), f'sector {sector}')
                    for name, sector in zip(names, sectors)
                    if name in team
                ]
                name = ' '.join([leader, str(need), *map('{}:{}'.format, names, sectors)])
                yield _Track(name, value, need, offers)

    def _beyond_talk(self, team: Members) -> Iterator[Target]:
        """Give the targets that it had better just watch, as it has lost most others in range."""
        for target in self.reading.targets if len(self._met) > len(team) else ():
            near = [n for n, at in self._met.items() if apart(at, target) <= self.settings.range]
            if sum(name in team for name in near) < target.need <= len(near):
                yield target


def _place(name: str, facts: Facts) -> Target:
    return Target(name, facts['x'], facts['y'])


def _options(facts: Facts) -> tuple[str, ...]:
    return (SLEEP, *(f'sector {number}' for number in sorted(set(facts.get('in', ())))))


def _share(reading: Reading, target: Target) -> float:
    """Give a sensor's share of a target's value; of equal targets it prefers the nearer."""
    return target.value / target.need - apart(reading, target) * 1e-6
