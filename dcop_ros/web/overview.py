"""All that the server knows of a team, as JSON, and what has changed about it."""

import io
import time
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from PIL import Image

from dcop_ros.fleet.ledger.ledger import MOST_FINISHED
from dcop_ros.fleet.reports import by_age, status_entry
from dcop_ros.fleet.roster import Entry, Sighting
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.maps.sites import Site
from dcop_ros.web.alarms import AlarmBoard

_HOUR, _BARS = 3600.0, 12
_SHORTEST = 60.0  # seconds from which a rate is given
_REVIEW, _HEARTBEAT = 0.25, 1.0  # seconds
_LARGEST_SIDE = 4096  # pixels of the map's picture
_PALETTE = (221, 226, 233, 255, 255, 255, 112, 124, 143, 246, 217, 214)  # solid, floor, wall, mask

News = tuple[str, Any]
"""The type of an event, and its data."""


class Overview:
    """Only the server's own thread may use it."""

    def __init__(self, team: str, read_only: bool, site: Site | None = None) -> None:
        self.robots: dict[str, Entry] = {}
        self.sensors: dict[str, Entry] = {}
        self.statuses: dict[str, TaskStatus] = {}
        """By id."""
        self.alarms: list[Entry] = []
        self.site, self._own_site = site, site
        self._closed: tuple[str, ...] = ()
        self._picture: tuple[Site | None, bytes] = (None, b'')
        self._board = AlarmBoard()
        self._about = {'team': team, 'read_only': read_only}
        self._time, self._current, self._current_at = 0.0, False, 0.0
        self._reviewed_at = self._told_at = 0.0
        self.summary = self._summarise(0.0)

    def update(self, seen: Sighting) -> list[News]:
        """Take what the viewer knows now; give the events."""
        now, news = time.monotonic(), list[News]()
        self._time, self._current = seen.time, seen.current
        self._current_at = now if seen.current else self._current_at
        if (site := self._own_site or seen.site) is not self.site or seen.closed != self._closed:
            self.site, self._closed = site, seen.closed
            news.append(('site', self.site_entry()))
        news += _renew('robots', self.robots, seen.robots)
        news += _renew('sensors', self.sensors, seen.sensors)
        news += self._renew_tasks(seen)
        if now >= self._reviewed_at + _REVIEW:
            self._reviewed_at, tasks = now, list(self.statuses.values())
            alarms = self._board.review(seen.robots, seen.sensors, tasks, seen.time, now)
            news += [('alarms', alarms)] * (alarms != self.alarms)
            before, self.alarms, self.summary = self.summary, alarms, self._summarise(now)
            changed = any(self.summary[key] != before[key] for key in ('tasks', 'current'))
            if changed or now >= self._told_at + _HEARTBEAT:
                self._told_at = now
                news.append(('summary', self.summary))
        return news

    def snapshot(self) -> Entry:
        """Give all of it."""
        return {
            'summary': self.summary,
            'site': self.site_entry(),
            'robots': list(self.robots.values()),
            'sensors': list(self.sensors.values()),
            'tasks': list(map(status_entry, self.tasks())),
            'alarms': self.alarms,
        }

    def tasks(self) -> list[TaskStatus]:
        """Give the tasks, in the order in which they were added."""
        return sorted(self.statuses.values(), key=by_age)

    def find(self, name: str) -> TaskStatus | None:
        """Give the open task of a name, or else the one that finished last, or that of an id."""
        named = (status for status in self.statuses.values() if status.task.name == name)
        best = max(named, key=lambda each: (not each.finished, each.history[-1:]), default=None)
        return best or self.statuses.get(name)

    def shows(self, action: str, subject: str) -> bool:
        """Say whether the robots that are heard show an operator's command to be in force."""
        if action in ('close', 'open'):
            return (subject in self._closed) == (action == 'close')
        if action == 'clear':
            return subject not in self.robots
        robots = [r for r in self.robots.values() if r['heard'] and subject in ('', r['name'])]
        if action == 'resume':
            return not any(robot['paused'] or robot['draining'] for robot in robots)
        return all(robot['paused' if action == 'pause' else 'draining'] for robot in robots)

    def site_entry(self) -> Entry:
        """Give the map's place and size, the places and the zones."""
        if (site := self.site) is None:
            return {'map': None, 'places': [], 'zones': []}
        raster = site.raster
        height, width = (pixels * raster.resolution for pixels in raster.free.shape)
        (x, y), yaw = raster.origin, raster.yaw
        extent = {'x': x, 'y': y, 'yaw': yaw, 'width': width, 'height': height}
        return {
            'map': {'digest': site.digest, **extent},
            'places': [place._asdict() for place in site.places.values()],
            'zones': [
                z._asdict() | {'closed': z.name in self._closed} for z in site.zones.values()
            ],
        }

    def picture(self) -> bytes:
        """Give the map as a PNG; nothing if there is none."""
        if self.site is not self._picture[0]:
            self._picture = (self.site, _draw(self.site) if self.site else b'')
        return self._picture[1]

    def _renew_tasks(self, seen: Sighting) -> list[News]:
        known = self.statuses
        gone = [key for key, status in seen.tasks.items() if not status and key in known]
        for key in gone:
            del known[key]
        changed = {
            key: each for key, each in seen.tasks.items() if each and each != known.get(key)
        }
        known.update(changed)
        entries = list(map(status_entry, changed.values()))
        return [('tasks', {'changed': entries, 'gone': gone})] if changed or gone else []

    def _summarise(self, now: float) -> Entry:
        members = [*self.robots.values(), *self.sensors.values()]
        lost = self._current_at and not self._current
        return {
            **self._about,
            'time': self._time,
            'current': self._current if self.robots else any(each['heard'] for each in members),
            'age': round(now - self._current_at, 1) if lost else None,
            'heard': sum(member['heard'] for member in members),
            'tasks': dict(Counter(status.state for status in self.statuses.values())),
            **throughput(self.statuses.values(), self._time),
        }


def throughput(statuses: Iterable[TaskStatus], now: float) -> Entry:
    """Give the orders done an hour, over the last hour or as much of it as the list covers."""
    began, ended, done = now, [], []
    for status in (each for each in statuses if each.history):
        began = min(began, status.history[0].time)
        if status.finished:
            ended.append(status.history[-1].time)
            done += ended[-1:] * (status.state == 'done' and not status.task.returns)
    span = min(_HOUR, now - (min(ended) if len(ended) >= MOST_FINISHED else began))
    ages = [max(0.0, now - time) for time in done if now - time <= span]
    bars = Counter(int(age * _BARS / _HOUR) for age in ages)
    return {
        'orders_an_hour': round(len(ages) * _HOUR / span, 1) if span >= _SHORTEST else None,
        'measured_over': round(max(0.0, span)),
        'done_by_five_minutes': [bars[ago] for ago in reversed(range(_BARS))],
    }


def _renew(kind: str, known: dict[str, Entry], entries: list[Entry]) -> list[News]:
    changed = [entry for entry in entries if entry != known.get(entry['name'])]
    gone = sorted(known.keys() - {entry['name'] for entry in entries})
    known.clear()
    known.update((entry['name'], entry) for entry in entries)
    return [(kind, {'changed': changed, 'gone': gone})] if changed or gone else []


def _draw(site: Site) -> bytes:
    """Only the edge of what is not floor is dark, so that a scan's unknown ground stays quiet."""
    free = site.raster.free
    masked = np.zeros_like(free) if site.keepout is None else site.keepout
    floor = np.pad(free | masked, 1)
    near = floor[:-2] | floor[1:-1] | floor[2:]
    colours = (near[:, :-2] | near[:, 1:-1] | near[:, 2:]).astype(np.uint8) * 2
    colours[free], colours[masked] = 1, 3
    image = Image.fromarray(np.ascontiguousarray(colours[::-1]))
    image.putpalette(_PALETTE)
    if max(image.size) > _LARGEST_SIDE:  # a tablet's browser refuses a larger canvas
        image = image.convert('RGB').reduce(-(-max(image.size) // _LARGEST_SIDE))
    image.save(data := io.BytesIO(), 'PNG')
    return data.getvalue()
