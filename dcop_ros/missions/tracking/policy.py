"""A fixed sensor's policy. Its options are sleep and the sectors that hold a target.

Sensors know where the others are, so each works out who could watch a target, and in which
sector. With perfect detections they all have the same targets; otherwise they share `tracks`.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from dcop_ros import Problem
from dcop_ros.missions.tracking.reports import as_facts
from dcop_ros.missions.tracking.search import SectorSearch
from dcop_ros.missions.tracking.settings import SLEEP, TrackingSettings, option, sector_of
from dcop_ros.missions.tracking.sight import Sight
from dcop_ros.missions.tracking.tracks import Tracks
from dcop_ros.scenarios import (
    UNITS,
    Action,
    Grid,
    Located,
    Members,
    Offer,
    Policy,
    Reading,
    Target,
    TrackEstimate,
    apart,
    begin_part,
    scope_of,
    servers,
)

_SPARE = 0.75  # of a full charge: with more, it stands by while the team is unsure
_UPSETS, _SHAKEN = 6, 20.0  # with so many members lost or back in so many seconds, it goes alone
_RESOLVE = 2  # times all that is at stake, so that those who do hear it count on its own way
_LEVELS = 6  # of energy that the cost of watching follows; each change is a new problem
_AWAKE_COST = 0.05  # in points, so that a sensor that adds nothing sleeps
_HOLD = 0.8  # levels by which the charge must differ before the level follows

_Watchers = tuple[tuple[str, int], ...]
"""Sensors in order of name, each with the sector in which it has a target."""


class _Outline(NamedTuple):
    """All that a part is made of. `tracks` has each constraint's name, value, need and sensors."""

    rewards: tuple[float, ...]
    resting: bool
    sectors: dict[str, tuple[int, ...]]
    tracks: tuple[tuple[str, float, int, _Watchers], ...]


class TrackingPolicy(Policy):
    """It looks after its energy, which stays private.

    A sensor that runs out flips between watching and sleep each step, faster than a poor radio can
    follow. So watching costs more as energy falls, which hands targets over in good time, and one
    that has run out rests for a while.
    """

    rest = SLEEP
    keeps_tracks = True
    settings: TrackingSettings

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.tracks = Tracks(self.name, self.settings)
        self._sight = Sight(self.settings, self.grid)
        self._search: SectorSearch | None = None
        self._met: dict[str, Target] = {}
        self._team: Members = {}
        self._targets: dict[Target, int] = {}  # those that it could watch, with their sectors
        self._resting = self._unaided = False
        self._level = math.inf
        self._watched: int | None = None
        self._told: tuple[Any, ...] = (None, False, set(), [])
        self._heard: dict[str, bool] = {}  # each member that has ever been heard: is it now?
        self._upsets: deque[float] = deque(maxlen=_UPSETS)

    @classmethod
    def radius(cls, settings: TrackingSettings, grid: Grid | None) -> float:
        return 2 * settings.range

    def sense(self, reading: Reading, now: float) -> None:
        settings = self.settings
        self._unaided = self._is_unaided(now)
        enough = min(settings.rest, settings.energy) if self._resting and not self._unaided else 0
        self._resting = reading.energy < max(settings.step, enough)
        level = _LEVELS * self._charge(reading)
        if abs(level - self._level) > _HOLD:
            self._level = round(level)
        self._follow(reading, now)
        self._team = {}
        super().sense(reading, now)

    def tell(self) -> None:
        if (team := self.mate.members) is self._team:
            return
        reading, tracks = self.reading, self.tracks
        self._learn(team)
        sectors, rests = tuple(sorted(set(self._targets.values()))), self._rests()
        groups = (dict(self._watchers(target, team)) for target in self._targets)
        partners = {name for group in groups if self.name in group for name in group}
        reports = tracks.told()
        warned = self._around(tracks.stale)
        hearers = self._around([tracks.predicted(r) for r in reports if r.need]) | warned
        near = self._around(self._targets, 0.0)
        audience = near | hearers
        old_sectors, rested, old_audience, old_reports = self._told
        changed = (sectors, rests, reports) != (old_sectors, rested, old_reports)
        if changed or warned or audience - old_audience or (old_audience and not audience):
            facts: dict[str, Any] = {'x': reading.x, 'y': reading.y, 'in': sectors}
            facts |= as_facts(reports, tracks.tick) | ({'rests': True} if rests else {})
            urgent = warned | ((hearers | partners) - old_audience)
            urgent |= near if rests != rested else partners if sectors != old_sectors else set()
            self.mate.share(facts, to=audience, urgent=urgent)
            self._told = (sectors, rests, audience, reports)
        tracks.stale.clear()

    def offers(self) -> dict[str, str]:
        reading, sector = self.reading, self.settings.sector
        return {target.name: option(sector(reading, target)) for target in reading.targets}

    def part_key(self, team: Members) -> _Outline:
        if team is not self._team:
            self._learn(team)
            self._team = {}
        tracks, sectors = [], {self.name: set(self._targets.values())}
        for target in sorted(self._targets):
            watchers = self._watchers(target, team)
            if len(watchers) >= target.need and self.name in dict(watchers):
                tracks.append((target.name, target.value, target.need, watchers))
                for name, sector in watchers:
                    sectors.setdefault(name, set(team[name].get('in', ()))).add(sector)
        options = {name: tuple(sorted(numbers)) for name, numbers in sectors.items()}
        rewards = dict.fromkeys(options[self.name], -self._cost_of_watching())
        for target in self._beyond_talk(team):
            rewards[self._targets[target]] += _share(self.reading, target)
        if self._unaided and (own_way := sector_of(self._in_turn())) is not None:
            rewards[own_way] += _RESOLVE * sum(track[1] for track in tracks)
        return _Outline((0.0, *rewards.values()), self._resting, options, tuple(tracks))

    def part(self, team: Members) -> Problem:
        rewards, resting, sectors, tracks = self.part_key(team)
        options = {name: (SLEEP, *map(option, numbers)) for name, numbers in sectors.items()}
        part = begin_part(self.name, options[self.name], rewards)
        # In steps of watching. More than one is as good as one, and would only start rounds.
        awake = [value != SLEEP for value in options[self.name]]
        part.add_budget(f'energy {self.name}', self.name, int(not resting), [([self.name], awake)])
        # Targets of the same sensors make one table. Apart, they would be a loop for max-sum.
        tables: dict[tuple[str, ...], tuple[str, Any]] = {}
        for name, value, need, watchers in tracks:
            offers = [Offer(who, options[who], option(sector)) for who, sector in watchers]
            first, table = tables.get(scope := tuple(scope_of(part, offers)), (name, 0))
            tables[scope] = first, table + (servers(offers) >= need) * round(value * UNITS)
        for scope, (name, table) in tables.items():
            part.add_constraint(scope, table, name=f'track {name}')
        return part

    def act(self, now: float) -> Action:
        value = super().act(now).value
        if self._unaided or len(self.mate.members) == 1 < self.settings.agents:
            value = self._in_turn()
        elif value == SLEEP and self._stands_by():
            value = self._best(self._targets)
        return self._or_search(value)

    def bearing(self, value: str) -> float | None:
        sector = sector_of(value)
        return None if sector is None else math.tau * (sector + 0.5) / self.settings.sectors

    def alone(self, reading: Reading) -> Action:
        settings, self.reading = self.settings, reading
        value = self._best({t: settings.sector(reading, t) for t in reading.targets})
        if value == SLEEP and settings.searches and reading.energy >= settings.step:
            value = option(reading.serial % settings.sectors)
        return Action(value)

    def estimates(self) -> list[TrackEstimate]:
        reach = self.settings.range
        return [each for each in self.tracks.confirmed() if apart(self.reading, each) <= reach]

    def _is_unaided(self, now: float) -> bool:
        """Say whether the radio is so poor that what it hears would only mislead it."""
        mate, upsets = self.mate, self._upsets
        heard = dict.fromkeys(self._heard, False) | dict.fromkeys(mate.members, True)
        if any(heard[name] != was for name, was in self._heard.items()):
            upsets.append(now)
        self._heard = heard
        shaken = len(upsets) == _UPSETS and now < upsets[0] + _SHAKEN
        lonely = len(mate.members) < len(mate.missing) and not mate.settled
        return shaken or lonely or mate.lag > self.settings.silence

    def _follow(self, reading: Reading, now: float) -> None:
        """Bring the tracks up to a reading. One with the last one's serial has no news."""
        settings, sight, watched = self.settings, self._sight, self._watched
        if settings.perfect:
            return

        def in_view(place: Located) -> bool:
            sector = sight.sector(reading, place)
            return sector is not None and (sector == watched or not settings.searches)

        def alike(one: Target, other: Target) -> bool:
            return self._watchers(one, self._team) == self._watchers(other, self._team)

        self.tracks.advance(now)
        if hasattr(self, 'reading') and reading.serial == self.reading.serial:
            return
        self.tracks.read(reading.targets, in_view, alike)
        if settings.searches:
            self._search = self._search or SectorSearch(self.name, reading, settings, sight)
            self._search.note(watched, self.tracks.found > 0, self._charge(reading))

    def _learn(self, team: Members) -> None:
        """Take in the team's facts, and work out which targets it could watch."""
        reading, self._team = self.reading, team
        self._met |= {n: Target(n, f['x'], f['y']) for n, f in team.items() if 'x' in f}
        self._met[self.name] = Target(self.name, reading.x, reading.y)
        targets: Sequence[Target] = reading.targets
        if not self.settings.perfect:
            self.tracks.hear(team, self.now)
            targets = self.tracks.expected()
        sectors = ((target, self._sight.sector(reading, target)) for target in targets)
        self._targets = {target: sector for target, sector in sectors if sector is not None}

    def _watchers(self, target: Target, team: Members) -> _Watchers:
        """Give the nearest members that could watch a target."""
        able, teller = [], self._met.get(self.tracks.teller(target.name), target)
        for name, facts in team.items():
            at = self._met.get(name)
            if at is None or (sector := self._sight.sector(at, target)) is None:
                continue
            rests = self._rests() if name == self.name else 'rests' in facts
            if not rests and apart(at, teller) <= 2 * self.settings.range:  # or it has no report
                able.append((round(apart(at, target), 1), name, sector))
        most = max(self.settings.candidates, target.need)
        return tuple(sorted(each[1:] for each in sorted(able)[:most]))

    def _around(self, places: Any, steps: float = 1.0) -> set[str]:
        """Name the others in range of some places, or that a target there may soon come to."""
        settings = self.settings
        reach = settings.range + steps * settings.gate
        near = {n for at in places for n, met in self._met.items() if apart(met, at) <= reach}
        return near - {self.name}

    def _stands_by(self) -> bool:
        """Say whether to watch, though told to sleep, as the team may not have the last word."""
        mate, spare = self.mate, self._charge(self.reading) > _SPARE
        return (spare and not mate.settled) or bool(mate.joining and mate.missing)

    def _rests(self) -> bool:
        """Say whether the next nearest sensor is to be considered in its place."""
        return self._resting and self.settings.rest > 0

    def _charge(self, reading: Reading) -> float:
        return min(max(reading.energy / self.settings.energy, 0.0), 1.0)

    def _best(self, targets: dict[Target, int]) -> str:
        """Choose the sector with most to watch, if it has the energy."""
        shares = self._shares(targets) if self.reading.energy >= self.settings.step else {}
        return option(max(shares, key=shares.__getitem__) if any(shares.values()) else None)

    def _shares(self, targets: dict[Target, int]) -> dict[int, float]:
        shares = dict.fromkeys(sorted(targets.values()), 0.0)
        for target, sector in targets.items():
            shares[sector] += max(_share(self.reading, target), 0.0)
        return shares

    def _in_turn(self) -> str:
        """Choose with no help. A sensor that has run out can watch only every other step.

        Those on one side of a target then take the same steps, or all do if it needs more than
        two.
        """
        reading, odd, targets = self.reading, self.reading.serial % 2 == 1, self._targets
        if reading.energy < 2 * self.settings.step:
            targets = {
                t: s for t, s in targets.items() if odd == (t.need <= 2 and t.y > reading.y)
            }
        return self._best(targets)

    def _or_search(self, value: str) -> Action:
        reading, settings = self.reading, self.settings
        able = reading.energy >= settings.step
        if value == SLEEP and self._search and able and not self._resting:
            value = option(self._search.choose(self._charge(reading)))
        self._watched = sector_of(value) if able else None
        return Action(value)

    def _cost_of_watching(self) -> float:
        """Give it in points. It stays below the sensor's share of its best sector's targets."""
        share = round(max(self._shares(self._targets).values(), default=0), 2)
        price = self.settings.thrift * share * (1 - self._level / _LEVELS)
        return _AWAKE_COST + price * (not self._resting)

    def _beyond_talk(self, team: Members) -> Iterator[Target]:
        """Give the targets that it had better just watch, as it hears too few others in range."""
        joining = self.mate.joining
        for target in self._targets if joining or len(self._met) > len(team) else ():
            near = [n for n, at in self._met.items() if self._sight.sector(at, target) is not None]
            if sum(name in team for name in near) < target.need and (
                joining or target.need <= len(near)
            ):
                yield target


class SilentTrackingPolicy(TrackingPolicy):
    """The baseline `silent`. It tracks, searches and takes turns as one that hears nobody does."""

    def sense(self, reading: Reading, now: float) -> None:
        self._follow(reading, now)
        self.reading, self.now = reading, now
        self._learn({})
        self.tracks.stale.clear()

    def act(self, now: float) -> Action:
        return self._or_search(self._in_turn())


def _share(reading: Reading, target: Target) -> float:
    """Give a sensor's share of a target's value; of equal targets it prefers the nearer."""
    return target.value / max(target.need, 1) - apart(reading, target) * 1e-6
