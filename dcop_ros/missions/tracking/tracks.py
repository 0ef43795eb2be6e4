"""The tracks that one sensor knows of, from its own detections and from the others' reports.

Each track has the sensor's own best estimate, and the latest *report* of it. All sensors plan by
the report, predicted at constant velocity, so they state the same constraint without a word. One
that sees the prediction go wrong makes a new report: at once if it made the last, and otherwise
a step later, which is how a track is handed over. Whoever looks for it in vain reports its end.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from dcop_ros.missions.tracking.motion import Kinematics
from dcop_ros.missions.tracking.reports import Listener, TrackReport
from dcop_ros.missions.tracking.settings import TrackingSettings
from dcop_ros.scenarios import Located, Members, Target, TrackEstimate, apart

_SHARPEST = 0.01  # of the gate: the least error of a detection
_PUSH = 0.25  # of the squared speed: what the velocity's variance grows by in a second
_SIGMAS = 3.0  # within which a detection may be a track's
_WIDEST = 3.0  # gates, however unsure the track
_OFF, _ASTRAY = 0.15, 0.5  # gates by which a report is wrong: if that changes a choice, or at all
_SENIORITY = 0.4  # gates by which an older track may be further from a detection, and still get it
_UNLIKELY = 0.005  # the chance of so many misses in a row that a track has ended
_RENEW, _SURE, _LIFE = 4, 8, 16  # steps until a report is made anew, urgently so, and forgotten
_MOST = 400  # tracks


@dataclass
class Track:
    """`motion` is of the latest reading. `seen` is the tick of the last detection known of."""

    report: TrackReport
    motion: Kinematics
    seen: int
    misses: int = 0
    wrong: int = 0
    """For how many readings in a row the report has needed a successor."""
    dropped: bool = False
    """Whether it is another track's double, or its teller no longer tells the report."""

    @property
    def live(self) -> bool:
        """Whether it has not ended."""
        return self.report.need > 0 and not self.dropped


class Tracks:
    """Call `read` with each reading, and `hear` when the team's facts may have changed."""

    def __init__(self, name: str, settings: TrackingSettings) -> None:
        self.tick = 0
        self.found = 0
        """How many detections of the latest reading were news of a target."""
        self.stale: list[Target] = []
        """Where others have the targets whose reports they need at once. The user clears it."""
        self._name = name
        self._settings = settings
        self._tracks: dict[str, Track] = {}
        self._listener = Listener(name)
        self._read_at: float | None = None
        self._numbers = itertools.count(1)
        self._speed = max(settings.speed, 1.0)
        self._push = _PUSH * self._speed**2
        self._variance = max(settings.noise, _SHARPEST * settings.gate) ** 2
        chance = min(max(settings.misses, 0.01), 0.5)
        self._most_misses = math.ceil(math.log(_UNLIKELY) / math.log(chance))

    def live(self) -> Iterator[Track]:
        """Give the tracks that have not ended."""
        return (track for track in self._tracks.values() if track.live)

    def expected(self) -> list[Target]:
        """Give the targets as all sensors have them now."""
        return sorted(self.predicted(track.report) for track in self.live())

    def confirmed(self) -> Iterator[TrackEstimate]:
        """Give the tracks that are fit to show: detected at two readings, and lately."""
        for track in self.live():
            report, steps = track.report, max(self.tick - track.seen, 0)
            if steps < _SURE and track.seen > report.born:
                x, y, vx, vy, pp, pv, vv = map(float, track.motion)
                spread, unseen = ((pp, pv), (pv, vv)), steps * float(self._settings.step)
                yield TrackEstimate(report.name, x, y, vx, vy, spread, unseen, report.teller)

    def predicted(self, report: TrackReport) -> Target:
        """Give where a report has its target now."""
        return report.predicted(self.tick, self._settings.step)

    def told(self) -> list[TrackReport]:
        """Give the reports of this sensor that stand."""
        standing = (track.report for track in self._tracks.values() if not track.dropped)
        return [report for report in standing if report.teller == self._name]

    def teller(self, name: str) -> str:
        """Name the sensor whose report of a track stands, if there is such a track."""
        return self._tracks[name].report.teller if name in self._tracks else ''

    def advance(self, now: float) -> None:
        """Move on to the time of a reading."""
        step = self._settings.step
        if self._read_at is None:  # so that names differ from those before a restart
            self._numbers = itertools.count(round(now / step) % 100_000 + 1)
        steps = 1 if self._read_at is None else max(1, round((now - self._read_at) / step))
        self.tick, self._read_at, self.found = self.tick + steps, now, 0
        self._tracks = {n: t for n, t in self._tracks.items() if self.tick - t.report.tick < _LIFE}
        for track in self._tracks.values():
            track.motion = track.motion.after(steps * step, self._push)
            # Not at once, as a successor's report may come a moment after the old one has gone.
            track.dropped |= self._listener.withdrawn(track.report)

    def read(
        self,
        detections: Sequence[Target],
        in_view: Callable[[Located], bool],
        alike: Callable[[Target, Target], bool],
    ) -> None:
        """Take a reading. `alike` says whether the same sensors would watch two places alike."""
        matches = self._match(detections)
        for name, track in self._tracks.items():
            if name in matches:
                self._update(track, detections[matches[name]], alike)
            elif track.live and in_view(track.motion):
                track.misses += 1
                near = (apart(track.motion, seen) <= self._settings.gate for seen in detections)
                if track.seen == track.report.born and any(near):
                    track.dropped = True  # several sensors found one target at the same time
                elif track.misses >= self._most_misses:
                    self._report(track, track.report.value, 0, urgent=True)
        for index in sorted(set(range(len(detections))).difference(matches.values())):
            self._begin(detections[index])

    def hear(self, team: Members, now: float) -> None:
        """Take the reports that are new."""
        step = self._settings.step
        fraction = (now - (now if self._read_at is None else self._read_at)) / step
        for report in self._listener.news(team, self.tick + fraction):
            track, age = self._tracks.get(report.name), self.tick - report.tick
            if age >= _LIFE or (track is None and len(self._tracks) >= _MOST):
                continue
            motion = report.motion.after(max(age, 0) * step, self._push)
            if track is None:
                self._tracks[report.name] = Track(report, motion, report.tick)
            elif (report.teller, report.motion) == (track.report.teller, track.report.motion):
                track.report = report  # the same, perhaps better timed
            else:
                if report.need and report.tick >= track.report.tick:
                    track.motion = track.motion.fused(motion)
                    track.seen = max(track.seen, report.tick)
                if report.replaces(track.report):
                    track.report, track.dropped = report, False
                    track.misses = track.wrong = 0

    def _match(self, detections: Sequence[Target]) -> dict[str, int]:
        """Give each track's detection: by name, or else the likeliest pairs first."""
        matches = {t.name: i for i, t in enumerate(detections) if t.name in self._tracks}
        gate, pairs = self._settings.gate, []
        unnamed = [(index, seen) for index, seen in enumerate(detections) if not seen.name]
        for name, track in self._tracks.items() if unnamed else ():
            spread, ended = track.motion.pp + self._variance, not track.live
            reach = min(max(_SIGMAS * math.sqrt(spread), gate), _WIDEST * gate)
            for index, seen in unnamed:
                if (gap := apart(track.motion, seen)) <= (gate if ended else reach):
                    surprise = gap**2 / spread + 2 * math.log(spread)
                    pairs.append((ended, surprise, name, index, gap))
        takers: dict[int, tuple[str, float]] = {}
        for _, _, name, index, gap in sorted(pairs):
            if name not in matches and index not in takers:
                matches[name], takers[index] = index, (name, gap)
        # Two sensors may each have begun a track of one target. All then starve the same one.
        for ended, _, name, index, gap in sorted(pairs):
            if name not in matches and not ended and index in takers:
                rival, least = takers[index]
                older = (self._tracks[name].report.born, name)
                if older < (self._tracks[rival].report.born, rival) and (
                    gap < least + _SENIORITY * gate
                ):
                    matches[name], takers[index] = matches.pop(rival), (name, gap)
        return matches

    def _update(self, track: Track, seen: Target, alike: Callable[[Target, Target], bool]) -> None:
        report, gate = track.report, self._settings.gate
        track.motion = track.motion.seen_at(seen.x, seen.y, self._variance)
        track.seen, track.misses, age = self.tick, 0, self.tick - report.tick
        told = self.predicted(report)
        own = told._replace(x=track.motion.x, y=track.motion.y)
        error = apart(told, own) - math.sqrt(track.motion.pp)
        lost = not track.live or age >= _SURE
        wrong = error > _ASTRAY * gate or (error > _OFF * gate and not alike(told, own))
        track.wrong = track.wrong + 1 if wrong or age >= _RENEW else 0
        self.found += lost
        if lost or track.wrong > (report.teller != self._name):
            self._report(track, seen.value, max(seen.need, 1), urgent=lost or wrong)

    def _begin(self, seen: Target) -> None:
        if len(self._tracks) < _MOST:
            fresh = (f'{self._name}.{number}' for number in self._numbers)
            name = seen.name or next(name for name in fresh if name not in self._tracks)
            motion = Kinematics(seen.x, seen.y, 0.0, 0.0, self._variance, 0.0, self._speed**2)
            need = max(seen.need, 1)
            report = TrackReport(name, self._name, self.tick, self.tick, motion, seen.value, need)
            self._tracks[name] = Track(report, motion, self.tick)
            self.stale.append(seen)
            self.found += 1

    def _report(self, track: Track, value: float, need: int, urgent: bool) -> None:
        before = track.report
        track.report = TrackReport(
            before.name, self._name, self.tick, before.born, track.motion, value, need
        )
        track.wrong, track.dropped = 0, False
        if urgent:
            self.stale += (self.predicted(before), self.predicted(track.report))
