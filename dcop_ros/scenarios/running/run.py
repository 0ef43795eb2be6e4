"""A mission from start to end in the simulator, and the baselines beside any run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from dcop_ros.scenarios.mission import Scenario
from dcop_ros.scenarios.recording import Recording
from dcop_ros.scenarios.running.baselines import BASELINES, baseline, run_within
from dcop_ros.scenarios.running.faults import Fault
from dcop_ros.scenarios.running.scorer import Scorer
from dcop_ros.scenarios.running.simulation import MissionSimulation
from dcop_ros.sim.weather import RADIOS, Weather, parse_radio

_COMPARED = ('duration', 'violations', 'rounds', 'decision_seconds', 'messages', 'wire_bytes')
_MOST_ERRORS = 5


def run_mission(
    scenario: Scenario,
    *,
    duration: float | None = None,
    faults: Sequence[Fault] = (),
    record: bool = False,
    radio: str = 'lan',
    baselines: Sequence[str] = BASELINES,
) -> Recording:
    """Simulate a mission. Without `record`, the recording holds no frames or choices."""
    if duration is not None:
        scenario = replace(scenario, settings=replace(scenario.settings, duration=duration))
    scorer = MissionSimulation(scenario, faults, record, parse_radio(radio)).run()
    recording = scorer.finish(faults)
    add_baselines(scorer, faults, baselines, radio=parse_radio(radio))
    return recording


def add_baselines(
    scorer: Scorer,
    faults: Sequence[Fault],
    kinds: Sequence[str] = BASELINES,
    limit: float = math.inf,
    progress: Callable[[str, Scorer], None] | None = None,
    radio: Weather = RADIOS['lan'],
) -> None:
    """Put baselines, in the same world for the same time, into a finished run's recording.

    One that was not run, or was cut off, has no score. `cut_off` says how far it got.
    """
    recording, same = scorer.recording, _same_world(scorer)
    recording.summary['score'].update(dict.fromkeys(BASELINES))
    recording.summary.update(cut_off={}, baselines={})
    for kind in kinds:
        other = baseline(same, kind, faults, limit, progress and partial(progress, kind), radio)
        world = other.scorer.world
        recording.scores[kind] = other.scorer.scores
        if other.cut_off:
            team = _score_by(scorer, world.time)
            figures = {'duration': world.time, 'score': world.score, 'team': team}
            so_far = {key: round(number, 3) for key, number in figures.items()}
            recording.summary['cut_off'][kind] = {'cause': other.cut_off, **so_far}
        else:
            recording.summary['score'][kind] = round(world.score, 3)
            counts = {'violations': int(world.violations), **world.figures()}
            recording.summary['baselines'][kind] = counts


def add_comparisons(
    scorer: Scorer,
    faults: Sequence[Fault],
    algorithms: Sequence[str],
    limit: float = math.inf,
    progress: Callable[[str, Scorer], None] | None = None,
    radio: Weather = RADIOS['lan'],
) -> None:
    """Put the same team with other algorithms, at their defaults, into a finished run's recording.

    `team` is what the run itself had scored when each ended, which is early if it was cut off.
    """
    recording = scorer.recording
    compared = recording.summary['compared'] = {}
    for name in algorithms:
        same = replace(_same_world(scorer), algorithm=name, parameters={})
        simulation = MissionSimulation(same, faults, radio=radio)
        cut_off = run_within(simulation, limit, progress and partial(progress, name)).cut_off
        figures = simulation.scorer.figures(faults)
        recording.compared[name] = simulation.scorer.scores
        compared[name] = {
            **{key: figures[key] for key in _COMPARED},
            'score': figures['score']['team'],
            'team': round(_score_by(scorer, simulation.scorer.world.time), 3),
            'cut_off': cut_off,
            'errors': list(simulation.errors)[:_MOST_ERRORS],
        }


def _same_world(scorer: Scorer) -> Scenario:
    scenario = scorer.scenario
    settings = replace(scenario.settings, duration=scorer.world.time)
    return replace(scenario, settings=settings, tasks=(*scenario.tasks, *scorer.added))


def _score_by(scorer: Scorer, moment: float) -> float:
    if moment >= scorer.world.time:
        return scorer.world.score
    return max((time, score) for time, score in scorer.scores if time <= moment)[1]
