"""Whose word a robot needs before it takes floor, and when it may go on without one.

A robot needs a fresh echo from every robot that it knows. When one falls silent, both stop taking
floor once their leases have run out. The silent one is *left out* when it is missed by most of the
robots that it counted on, and by most of those that it may think this robot counts on. Exactly
half is enough if that takes in the first by name. So of robots that lose each other at most one
side goes on, and the others cannot have moved from the floor that they last told. That floor stays
blocked until the robot is heard again, or is cleared.

What is known of a robot holds for one of its *eras*. Names and eras are saved, so that a robot
which restarts out of range does not think itself alone.
"""

import math
from collections.abc import Callable, Collection, Mapping

from dcop_ros.errors import InputError, unknown
from dcop_ros.fleet.traffic.peers import Peer
from dcop_ros.fleet.traffic.settings import TrafficSettings
from dcop_ros.fleet.traffic.signals import Absence, Claimed, Roll, Trust

_MOST_CLEARED = 32
_LATELY = 1.0  # seconds
_NEIGHBOURS = 10.0  # seconds between new rolls, while robots only cross its horizon
_DRIFT = 0.1  # seconds by which two robots may differ on the length of a lease


class RollCall:
    """`remembered` is what was last given to `save`: each known robot's era, the own included.

    A robot with a horizon knows only those that are near, and takes no names from their rolls.
    """

    def __init__(
        self,
        name: str,
        remembered: Mapping[str, int],
        save: Callable[[Mapping[str, int]], None],
        settings: TrafficSettings,
    ) -> None:
        self.peers = {n: Peer(n, era) for n, era in remembered.items() if n != name}
        self._era = remembered.get(name, 0) + 1
        self.roll = Roll(self._era, (name,), (self._era,))
        self.awaited: list[str] = []
        """The robots that it may not go on without: silent ones, and those with no place."""
        self._name, self._save = name, save
        self._bold, self._local = settings.go_on, settings.horizon < math.inf
        self._saved = dict(remembered)
        self._cleared: dict[str, int] = {}
        self._own_clear = -1  # the last era in which it was itself said to be off the floor
        self._stirred, self._written = True, -math.inf

    def meet(self, name: str) -> Peer:
        """Give a robot's record, which is made if it is new."""
        if name not in self.peers:
            self.peers[name], self._stirred = Peer(name), True
        return self.peers[name]

    def read(self, sender: Peer) -> None:
        """Take in the roll that a robot has just sent."""
        roll, self._stirred = sender.roll, True
        for name, era in roll.cleared:
            if name == self._name:
                self._own_clear = max(self._own_clear, era)
            elif name not in self.peers or self.peers[name].era <= era:
                self.note_clear(name, era)
        missed = {absence.name: absence.era for absence in roll.absences}
        for name, era in (*zip(roll.voters, roll.eras), *missed.items(), (sender.name, roll.era)):
            if name == self._name:
                if era > self._era:  # its own memory has gone with its disk
                    self._era = era + 1
            elif era > self._cleared.get(name, -1):
                self._cleared.pop(name, None)
                if name in self.peers or name in missed or not self._local:
                    peer = self.meet(name)
                    peer.era = max(peer.era, era)

    def clear(self, name: str) -> None:
        """Note that a robot which does not say where it is has left the floor; or raise."""
        if (peer := self.peers.get(name)) is None:
            if name in self._cleared:
                return
            if name != self._name:
                raise InputError(unknown('robot', name, list(self.peers)))
        if peer is None or (peer.floor.points and self._is_heard(peer)):
            raise InputError('it is running, and tells where it is', f'robot {name!r}')
        self.note_clear(name, peer.era)

    def forget(self, names: Collection[str]) -> None:
        """Part from robots that are heard, and too far away to matter."""
        for name in names:
            del self.peers[name]
            self._stirred = True

    def review(self, placed: bool, now: float) -> None:
        """Bring all up to date. The robot is `placed` if it tells where it is."""
        if placed and self._own_clear >= self._era:
            self._era, self._stirred = self._own_clear + 1, True
        missed, unplaced = [], []
        for peer in list(self.peers.values()):
            peer.begin(now)
            heard = now < peer.answered and not peer.parked
            if peer.name in self._cleared and not (heard and peer.state):
                self.forget([peer.name])
            elif heard:
                if peer.trust is not Trust.HEARD:
                    peer.trust, peer.absence, self._stirred = Trust.HEARD, None, True
                # One that has just been met holds up claims by its echo, and is no cause to stop.
                lost = peer.state and not peer.floor.points
                if lost and not (self._bold or peer.name in self._cleared):
                    unplaced.append(peer.name)
            elif peer.absence is None or peer.absence.era < peer.era:
                # In a later era it may have left this robot out in turn, and driven on.
                peer.trust, peer.absence = Trust.MISSED, None
                missed.append(peer)
            elif now < peer.heard + _LATELY:
                self._overhear(peer, peer.absence)
        for peer in missed:
            if (peer.parked or now > peer.granted + _DRIFT) and (found := self._verdict(peer)):
                peer.trust, peer.absence = Trust.LEFT_OUT, found
                self._era += 1
        self.awaited = [peer.name for peer in missed if peer.trust is Trust.MISSED] + unplaced
        if self._stirred or missed:
            self._stirred = False
            self._write(now)

    def note_clear(self, name: str, era: int) -> None:
        """Take word that a robot was off the floor in one of its eras."""
        self._cleared[name], self._stirred = max(era, self._cleared.get(name, 0)), True
        if len(self._cleared) > _MOST_CLEARED:
            del self._cleared[next(iter(self._cleared))]

    def _is_heard(self, missed: Peer) -> bool:
        """Say whether this robot hears one, or a robot that it hears still does."""
        if missed.trust is not Trust.MISSED:
            return missed.trust is Trust.HEARD
        return any(
            peer.trust is Trust.HEARD
            and missed.name in peer.roll.voters
            and all(absence.name != missed.name for absence in peer.roll.absences)
            for peer in self.peers.values()
        )

    def _overhear(self, peer: Peer, known: Absence) -> None:
        """A robot that hears nothing may still say where it is, and it may have been moved."""
        if peer.floor.points and peer.floor != known.floor and peer.roll.era >= known.era:
            peer.absence, self._stirred = known._replace(floor=peer.floor, era=peer.roll.era), True

    def _own_report(self, peer: Peer) -> Absence:
        if peer.absence:
            return peer.absence
        bound = peer.state is not None and (peer.parked or peer.state.trust is not Trust.LEFT_OUT)
        floor = peer.floor if bound and peer.roll.era >= peer.era else Claimed()
        return Absence(peer.name, peer.era, floor, peer.roll.voters, False)

    def _reports(self, missed: Peer) -> dict[str, Absence]:
        """Give what each robot that misses one says of it, if it has said so lately."""
        reports = {self._name: self._own_report(missed)}
        for peer in self.peers.values():
            lately = peer.echoed and (missed.parked or peer.told[0].time > missed.granted)
            if peer.trust is Trust.HEARD and lately:
                reports.update((peer.name, a) for a in peer.roll.absences if a.name == missed.name)
        return reports

    def _verdict(self, peer: Peer) -> Absence | None:
        """Give where a silent robot must be, if this one may go on without it."""
        reports = self._reports(peer)
        era = max(report.era for report in reports.values())
        latest = [report for report in reports.values() if report.era == era]
        best = min(latest, key=lambda each: each.floor.slack if each.floor.points else math.inf)
        if not (best.floor.points or self._bold):
            return None
        if not (peer.parked or self._bold or any(report.left_out for report in latest)):
            rolls = {best.voters, *(told.roll.voters for told in peer.told)}
            if not all(_outvote(reports.keys(), {*voters, peer.name}) for voters in rolls):
                return None
        return best._replace(left_out=True)

    def _tighten(self, peer: Peer) -> None:
        """A robot that was nearer to the silent one knows better where that stands."""
        assert peer.absence is not None
        for report in self._reports(peer).values():
            known = peer.absence
            newer = (report.era, -report.floor.slack) > (known.era, -known.floor.slack)
            if report.floor.points and (newer or not known.floor.points):
                peer.absence = report._replace(left_out=True)

    def _write(self, now: float) -> None:
        eras, absences = {self._name: self._era}, []
        for peer in self.peers.values():
            if peer.trust is Trust.LEFT_OUT:
                self._tighten(peer)
            if peer.absence or (peer.trust is Trust.MISSED and now > peer.granted + _DRIFT):
                absences.append(self._own_report(peer))
            eras[peer.name] = peer.era
        grave = (self._era, tuple(absences), tuple(sorted(self._cleared.items())))
        if self._local and grave == self.roll.grave and now < self._written + _NEIGHBOURS:
            self._stirred = True  # a vote is by the names that were told, so those may lag
            return
        self._written = now if len(self.roll.voters) > 1 else -math.inf
        if eras != self._saved:
            self._saved = eras
            self._save(eras)
        left_out = {absence.name for absence in absences if absence.left_out}
        voters = tuple(sorted(eras.keys() - left_out))
        roll = Roll(self._era, voters, tuple(eras[n] for n in voters), *grave[1:])
        if roll != self.roll:
            self.roll = roll


def _outvote(missing: Collection[str], voters: set[str]) -> bool:
    votes = voters.intersection(missing)
    return 2 * len(votes) + (min(voters) in votes) > len(voters)
