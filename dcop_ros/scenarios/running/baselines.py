"""The same world under other ways of deciding, to measure a team against.

`optimal` has every round solved at once by the central solver. `greedy` has each agent take its
own best value. Both have a perfect radio, and know of a dead agent at once. `optimal` also has
perfect detections. A mission may add baselines, whose policies agree by their facts alone.

In every baseline, robots pass through each other. `ghosts` differs from the team in that alone,
and in having no traffic control.
"""

import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from dcop_ros.model.problem import Problem
from dcop_ros.model.variables import Value
from dcop_ros.scenarios.mission import FleetSettings, Scenario
from dcop_ros.scenarios.policy import Policy
from dcop_ros.scenarios.running.central import merge, solve_centrally
from dcop_ros.scenarios.running.faults import Fault
from dcop_ros.scenarios.running.scorer import Scorer
from dcop_ros.scenarios.running.simulation import MissionSimulation
from dcop_ros.scenarios.signals import Action, Status
from dcop_ros.sim.weather import RADIOS, Weather
from dcop_ros.team import Facts, Mate, Members

BASELINES = ('greedy', 'optimal')
GHOSTS = 'ghosts'

_MOST_ROUNDS = 20  # in one step; a decision can change the parts, and so start another round


@dataclass(frozen=True)
class Baseline:
    """How far a baseline got. `cut_off` says why it ended early, if it did."""

    scorer: Scorer
    cut_off: str = ''


def baseline(
    scenario: Scenario,
    kind: str,
    faults: Sequence[Fault] = (),
    limit: float = math.inf,
    progress: Callable[[Scorer], None] | None = None,
    radio: Weather = RADIOS['lan'],
) -> Baseline:
    """Run a scenario as a baseline, for at most `limit` seconds of real time.

    Of the faults, only deaths and restarts apply; but `ghosts` has them all, and the `radio`.
    """
    if settings := scenario.settings.central_baselines().get(kind):
        scenario = replace(scenario, settings=settings)
    if isinstance(settings := scenario.settings, FleetSettings):
        scenario = replace(scenario, settings=replace(settings, passable=True, traffic=False))
    if kind == GHOSTS:
        return run_within(MissionSimulation(scenario, faults, radio=radio), limit, progress)
    run = _Run(scenario, kind, time.monotonic() + limit)
    stops = [fault for fault in faults if fault.kind in ('kill', 'restart')]
    try:
        while not run.scorer.over:
            if progress:
                progress(run.scorer)
            now = run.scorer.world.time
            run.step(kind, {name for f in stops if f.start <= now < f.end for name in f.agents})
    except TimeoutError:
        return Baseline(run.scorer, f'its limit of {limit:g} s passed')
    except KeyboardInterrupt:
        return Baseline(run.scorer, 'it was interrupted')
    except NotImplementedError as error:
        return Baseline(run.scorer, str(error))
    return Baseline(run.scorer)


def run_within(
    simulation: MissionSimulation, limit: float, progress: Callable[[Scorer], None] | None
) -> Baseline:
    """Run a simulation to its end, for at most `limit` seconds of real time."""
    scorer, deadline = simulation.scorer, time.monotonic() + limit
    try:
        while not scorer.over:
            if time.monotonic() > deadline:
                return Baseline(scorer, f'its limit of {limit:g} s passed')
            if progress:
                progress(scorer)
            simulation.step()
    except KeyboardInterrupt:
        return Baseline(scorer, 'it was interrupted')
    return Baseline(scorer)


class _Everyone:
    """Takes the place of a policy's `Mate`, in a team that shares all facts at once."""

    joining = False
    settled = True
    missing = ()
    lag = 0.0

    def __init__(self, name: str, run: '_Run') -> None:
        self.name = name
        self.provisional: Mapping[str, Value] = {}
        self.others: Mapping[str, Value] = {}
        self.build: Any = None
        self._run = run

    @property
    def members(self) -> Members:
        return self._run.near(self.name)

    def share(self, facts: Facts, **_: Collection[str] | None) -> None:
        if (before := self._run.facts.get(self.name)) != facts:
            if before is None or any(before.get(key) != facts.get(key) for key in 'xy'):
                self._run.nearby.clear()
            self._run.facts[self.name] = facts
            self._run.stirred = True

    def set_problem(self, part: Any, **_: object) -> None:
        self.build = part if callable(part) else lambda _: part

    def refresh(self) -> None:
        """Do nothing: the parts are built for each round."""


class _Run:
    def __init__(self, scenario: Scenario, kind: str, deadline: float) -> None:
        self.scorer = Scorer(scenario)
        self.facts: dict[str, Facts] = {}
        self.stirred = False
        self._deadline = deadline
        self._agents: dict[str, tuple[Policy, _Everyone]] = {}
        self._central = kind in scenario.settings.central_baselines()
        self._solved: object = None
        self._policy = scenario.mission.baselines.get(kind, scenario.mission.policy)
        self._radius = self._policy.radius(scenario.settings, scenario.grid)
        self.nearby: dict[str, list[str]] = {}

    def near(self, name: str) -> Members:
        """Give the members that an agent's own `Mate` would."""
        facts, radius = self.facts, self._radius
        if radius is None:
            return facts
        if name not in facts:
            return {name: {}}
        if name not in self.nearby:
            here = (facts[name]['x'], facts[name]['y'])
            gaps = ((n, math.dist(here, (f['x'], f['y']))) for n, f in facts.items())
            self.nearby[name] = [other for other, gap in gaps if gap <= radius]
        return {other: facts[other] for other in self.nearby[name] if other in facts}

    def step(self, kind: str, down: Collection[str]) -> None:
        scorer, scenario, now = self.scorer, self.scorer.scenario, self.scorer.world.time
        for name in self._agents.keys() & down:
            del self._agents[name], scorer.world.commands[name]
            self.facts.pop(name, None)
        for name, reading in scorer.readings(now).items():
            if name in down:
                continue
            self._time_left()
            if name not in self._agents:
                mate = _Everyone(name, self)
                policy = self._policy(cast(Mate, mate), scenario.settings, scenario.grid)
                self._agents[name] = (policy, mate)
            if kind == 'greedy':
                self._agents[name][0].now = now
                self._obey(name, self._agents[name][0].alone(reading), now)
            else:
                self._agents[name][0].sense(reading, now)
        for _ in range(0 if kind == 'greedy' else _MOST_ROUNDS):
            self._act(now)
            if not self._central or not self._solve():
                break
        scorer.advance(now)

    def _act(self, now: float) -> None:
        self.stirred = True
        while self.stirred:
            self.stirred = False
            for name, (policy, _) in self._agents.items():
                self._time_left()
                self._obey(name, policy.act(now), now)

    def _solve(self) -> bool:
        """Solve the parts together, unless they are the same as last time; say whether."""
        parts: dict[str, Problem] = {}
        for name, (_, mate) in self._agents.items():
            self._time_left()
            if part := mate.build(mate.members):
                parts[name] = part
        whole, outline = merge(parts)
        if outline == self._solved:
            return False
        self._solved, values = outline, solve_centrally(whole, self._time_left()) or {}
        for name, (_, mate) in self._agents.items():
            mate.others = values
            mate.provisional = {
                n: v for n, v in values.items() if whole.variables[n].agent == name
            }
        return True

    def _obey(self, name: str, action: Action, now: float) -> None:
        self.scorer.hear(Status(name, action.value, self.scorer.world.serial), now)
        if action.goal is not None:
            self.scorer.world.drive(name, action.goal)

    def _time_left(self) -> float:
        if (left := self._deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return left
