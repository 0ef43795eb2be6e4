"""Chooses a robot's course: by its own intentions, by a knot's plan, or to stand."""

import math
from collections.abc import Callable

from dcop_ros.fleet.tasks import Robot
from dcop_ros.fleet.traffic.course import FOREVER, LONG_PAUSE, NEAR_ENOUGH, Course
from dcop_ros.fleet.traffic.footing import Footing
from dcop_ros.fleet.traffic.forecast import Forecast
from dcop_ros.fleet.traffic.headway import Headway
from dcop_ros.fleet.traffic.holds import Limits, clashes
from dcop_ros.fleet.traffic.intentions import Intentions
from dcop_ros.fleet.traffic.knots import Knots
from dcop_ros.fleet.traffic.roads import Roads
from dcop_ros.fleet.traffic.roll import RollCall
from dcop_ros.fleet.traffic.search import Aim, Searcher
from dcop_ros.fleet.traffic.settings import TrafficSettings
from dcop_ros.fleet.traffic.shapes import between
from dcop_ros.fleet.traffic.signals import Claimed, Mode, Pace
from dcop_ros.maps.geometry import Point

_OBSTACLE = 15.0  # seconds for which it drives round a place where its body was blocked
_IN_VAIN = 2.0  # seconds after which it tries another way past a robot that stands
# Seconds without progress before a knot, if there is no room to pass anywhere near and if there
# is. A knot is slower than making way, where that works.
_CRAMPED, _TANGLED = 3.0, 45.0
_FAR_FROM_ROOM = 10.0  # metres
_WAITING = 1.0  # seconds without floor; an echo takes less
_EARLY = 1.0  # seconds by which it asks for floor before it needs that
_JAMMED = 120.0  # seconds
_PAUSE = 2.5  # seconds for which a stalled body is expected to stand yet


class Helm:
    """For one map. At each step call `steer`, claim the course within `limits`, and `review`."""

    def __init__(
        self,
        robot: Robot,
        settings: TrafficSettings,
        roads_for: Callable[[float], Roads],
        roll: RollCall,
        footing: Footing,
        ahead: float,
    ) -> None:
        self.roads = roads_for(robot.radius)
        self.knots = Knots(robot.name, robot.radius, robot.speed, roads_for)
        self.mode = Mode.FIXED
        self.crossed: list[str] = []
        """The robots that its course concerns."""
        self.waits_for = ''
        """The robot that keeps this one standing, if any."""
        self.cut_off = ''
        """Why there is no way to its goal at present."""
        self.jam = ''
        """Why it has come no nearer to its goal for a long time."""
        self._robot, self._settings, self._roll, self._footing = robot, settings, roll, footing
        self._notice = ahead / robot.speed + _EARLY
        self._forecast = Forecast(self.roads, robot.speed)
        self._searcher = Searcher(self.roads, robot.speed, self._is_clear)
        self._intentions = Intentions(robot.name, self._searcher, self._forecast, settings.bids)
        self.headway = Headway()
        self.aim: Aim | None = None
        self._obstacles: list[tuple[Claimed, float]] = []  # and until when
        self._stands_by = False
        self._refused = math.inf  # since when
        self._rolled = 0.0  # when it last had floor to drive on, or needed none

    def blocked(self, course: Course, now: float) -> None:
        """Note that the body has met something just ahead, which is not on the map."""
        radius, here = self._robot.radius, course.spot
        away = self.roads.width + radius
        for point in course.points[course.at + 1 :]:
            if (gap := math.dist(here, point)) > away:
                place = between(here, point, away / gap)
                self._obstacles.append((Claimed((place,), 1, radius), now + _OBSTACLE))
                return

    def steer(self, course: Course, aim: Aim | None, busy: float | None, now: float) -> Course:
        """Give the course to be on, and choose the `mode`."""
        footing, knots, peers = self._footing, self.knots, self._roll.peers
        self._forecast.update(peers.values() if self._settings.intentions else (), course, now)
        if self._close_roads(course, now) or aim != self.aim:
            self._intentions.reset()
        if not (aim and self.aim and aim.place == self.aim.place):
            self.headway.restart(now)
        self.aim, self.cut_off, before, self._stands_by = aim, '', self.mode, False
        fixed = busy is not None or footing.stalled or footing.halted or bool(self._roll.awaited)
        if aim and not footing.halted and self._searcher.unhindered(course, aim) == math.inf:
            self.cut_off, aim = self._why_cut_off(), None
        if footing.halted and knots.active:
            knots.leave(now)
        elif not fixed and self._settings.knots:
            knots.answer(peers, now)
        if knots.active:
            self.mode = Mode.KNOTTED
            if not (knots.running or course.whole):
                course = self._searcher.stand(course, FOREVER, now)
            return knots.step(course, aim, course.left < NEAR_ENOUGH, peers, now)
        self.mode = Mode.FIXED if fixed else Mode.DRIVING if aim else Mode.IDLE
        if fixed:
            return (
                course
                if busy is None and footing.stalled and not footing.halted
                else self._stay(course, busy, now)
            )
        if before is not self.mode:
            self._intentions.reset()
        return self._intentions.step(course, aim, self.headway.stuck(now), now)

    def stand_by(self, course: Course, blocker: str, now: float) -> None:
        """Take the place of `steer` and `review`, while the body moves on a spur."""
        self._forecast.update(self._roll.peers.values(), course, now)
        self.mode, self.aim, self.crossed = Mode.FIXED, None, self._forecast.crossed(course)
        self.waits_for, self.cut_off, self.jam, self._rolled = blocker, '', '', now
        self._stands_by = True

    def limits(self, course: Course) -> Limits:
        """Give how much of the course may be claimed now."""
        if self.knots.active:
            return Limits(self.knots.limit(course, self.aim, self._roll.peers))
        early = self._forecast.turn(course, self._notice) if self._settings.early else 0
        return Limits(self._intentions.limit(course), early)

    def pace(self, course: Course) -> Pace:
        """Give what the others are told of how it gets on."""
        front = FOREVER if self.knots.running else course.steps[course.held].arrive
        pause = _PAUSE * (self.mode is Mode.FIXED and self._footing.stalled)
        pause = LONG_PAUSE if self._stands_by else pause
        loss = self._intentions.loss if self.mode <= Mode.DRIVING else -1.0
        return Pace(self.mode, course.clock, front, pause, loss)

    def review(self, course: Course, blocker: str, now: float) -> None:
        """See who holds the robot up, given whose floor its claim has met."""
        forecast, peers, aim = self._forecast, self._roll.peers, self.aim
        self.crossed = forecast.crossed(course)
        self.crossed += self.knots.partners(peers)
        there = aim is None or course.end == aim.place
        self.waits_for = self.jam = ''
        if course.left >= NEAR_ENOUGH or there or self.cut_off or self._footing.halted:
            self._rolled = now
        if now >= self._rolled + _WAITING:
            self.waits_for = next(iter(self._roll.awaited), blocker) or forecast.next_on(course)
        self._try_another_way(course, blocker, now)
        if aim is None or there or self.cut_off or self._roll.awaited:
            self.headway.restart(now)
        else:
            self._watch_headway(course, aim, blocker, now)

    def _stay(self, course: Course, busy: float | None, now: float) -> Course:
        """The told end of the stay is renewed only when it has become wrong."""
        stay = FOREVER if busy is None else min(busy + 1.5, FOREVER)
        ends = course.steps[-1].leave - course.clock
        if course.whole and min(stay, FOREVER / 2) - 1.2 <= ends <= stay + 2:
            return course
        return self._searcher.stand(course, stay, now)

    def _is_clear(self, start: Point, end: Point) -> bool:
        """Say whether a piece passes clear of the robots that stand beside it."""
        for peer in self._roll.peers.values():
            line, apart = peer.floor.points, self._footing.width + peer.floor.width
            stands = line and peer.span < NEAR_ENOUGH and math.dist(end, line[0]) < apart + 1
            if stands and clashes(start, end, apart, line, peer.floor.held):
                return math.dist(end, line[0]) < apart and math.dist(start, line[0]) >= apart
        return True

    def _close_roads(self, course: Course, now: float) -> bool:
        self._obstacles = [each for each in self._obstacles if each[1] > now]
        floors = [floor for floor, _ in self._obstacles]
        floors += [peer.absence.floor for peer in self._roll.peers.values() if peer.absence]
        return self.roads.block([floor for floor in floors if floor.points], course.end)

    def _why_cut_off(self) -> str:
        if absent := [name for name, peer in self._roll.peers.items() if peer.absence]:
            return f'the way is blocked where {", ".join(absent)} fell silent'
        return 'something is in the way' if self._obstacles else 'the map has no way there'

    def _try_another_way(self, course: Course, blocker: str, now: float) -> None:
        """The search sees only nodes, and can take a gap for wider than it is."""
        stands = blocker and self._roll.peers[blocker].stands
        if not stands or blocker in self._intentions.rivals or self.knots.active:
            self._refused = math.inf
        elif now > (refused := min(self._refused, now)) + _IN_VAIN:
            steps = course.steps[course.claimed : course.claimed + 2]
            self._searcher.bar(steps[0].node, steps[-1].node, now)
            self._intentions.reset()
            self._refused = math.inf
        else:
            self._refused = refused

    def _watch_headway(self, course: Course, aim: Aim, blocker: str, now: float) -> None:
        """Tie a knot with the robots around, or report a jam, if it has long come no nearer."""
        headway, peers = self.headway, self._roll.peers
        cramped = self.roads.room(course.steps[course.held].node) > _FAR_FROM_ROOM
        planned = course.remaining if self.mode is Mode.DRIVING and not cramped else math.inf
        headway.note(self._searcher.unhindered(course, aim), planned, now)
        fixed = [name for name in self.crossed if peers[name].pace.mode is Mode.FIXED]
        ends = (peers[name].floor.points[-1] for name in fixed)
        if any(math.dist(end, aim.place) < 2 * self.roads.width for end in ends):
            headway.excuse(now)  # it waits its turn
        patience = _CRAMPED if cramped else _TANGLED
        tangled, free = headway.tangled(now), self.mode is Mode.DRIVING and self._settings.knots
        # One that was pushed back, and now has its way, only has to make up that ground.
        opposed = cramped or blocker or self._intentions.rivals or course.points[-1] != aim.place
        if free and opposed and self.waits_for not in fixed and tangled > patience:
            self.knots.lead(course.end, self.roads.width, peers, now)
        if tangled > _JAMMED and (others := {*self.knots.failed, self.waits_for} - {''}):
            names, (x, y) = ', '.join(sorted({self._robot.name, *others})), course.spot
            self.jam = f'{names} are jammed at ({x:.1f}, {y:.1f})'
