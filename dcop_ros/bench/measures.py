"""The figures that a suite can ask of a solve."""

import math
import re
from collections.abc import Collection, Iterable

from dcop_ros.algorithms.registry import load_messages
from dcop_ros.errors import InputError, unknown
from dcop_ros.model.pricing import Pricer
from dcop_ros.protocol.messages import MESSAGE_TYPES
from dcop_ros.protocol.solve.agent import Agent
from dcop_ros.result import Result
from dcop_ros.sim.solve import Simulation

_EFFORTS = ('messages', 'cycles', 'nccc', 'bytes', 'setup_messages', 'seconds')
_OUTCOMES = ('cost', 'bound', 'guarantee')
_PLAIN = (*_EFFORTS, *_OUTCOMES, 'messages_per_cycle', 'gap', 'excess', 'quality')
_TIMED = re.compile(r'cost@(0|[1-9][0-9]{0,11})')
_RETIRED = ('AnnealMove', 'Branch', 'BranchReply', 'Veto')
"""Messages that no algorithm sends any more. A stored suite may name them, and they count 0."""
_COUNTER, _BY_TYPE = 'counters.', 'messages_by_type.'


def check_measure(name: str, probed: Collection[str]) -> None:
    """Refuse a name that neither a solve nor one of the suite's probes gives."""
    if name.startswith(_BY_TYPE):
        load_messages()
        kinds = [cls.__name__ for cls, kind in MESSAGE_TYPES.items() if not kind.setup]
        if name.removeprefix(_BY_TYPE) not in (*kinds, *_RETIRED):
            raise InputError(unknown('message type', name.removeprefix(_BY_TYPE), kinds))
    elif not (name in _PLAIN or name in probed or is_counter(name) or _TIMED.fullmatch(name)):
        raise InputError(unknown('measure', name, [*_PLAIN, *probed]))


def is_counter(name: str) -> bool:
    """Say whether a measure is one of an algorithm's own counters."""
    return name.startswith(_COUNTER)


def is_effort(name: str) -> bool:
    """Say whether a measure only grows as a run goes on, so that a cut-off run understates it."""
    return name in _EFFORTS or name.startswith((_COUNTER, _BY_TYPE))


def tick_of(name: str) -> int | None:
    """Give T for the measure `cost@T`."""
    match = _TIMED.fullmatch(name)
    return int(match[1]) if match else None


def read_measures(result: Result, names: Iterable[str]) -> dict[str, float | None]:
    """Take the named measures that a result holds by itself."""
    figures: dict[str, float | None] = {}
    metrics = result.metrics
    for name in names:
        if name in _EFFORTS or name in _OUTCOMES:
            figures[name] = getattr(metrics if name in _EFFORTS else result, name)
        elif name == 'messages_per_cycle':
            figures[name] = metrics.messages / max(metrics.cycles, 1)
        elif name == 'gap' and result.cost is not None and result.bound is not None:
            figures[name] = abs(result.cost - result.bound)
        elif name.startswith(_BY_TYPE):
            figures[name] = metrics.messages_by_type.get(name.removeprefix(_BY_TYPE), 0)
        elif is_counter(name):
            figures[name] = metrics.counters.get(name.removeprefix(_COUNTER))
    return figures


class CostSampler:
    """Prices the agents' current values at given ticks, as an onlooker that they never hear.

    Tick 0 is the one in which the first message of the algorithm itself is sent.
    """

    def __init__(self, simulation: Simulation, pricer: Pricer, ticks: Iterable[int]) -> None:
        self._network = simulation.network
        self._pricer = pricer
        self._due = sorted(set(ticks), reverse=True)
        self._values = {name: report.value for name, report in simulation.reports.items()}
        self._start = math.inf
        self._costs: dict[str, float | None] = {}
        if self._due:
            self._network.observer = self._observe

    def costs(self, result: Result) -> dict[str, float | None]:
        """Give the samples. A team that has finished keeps its values; of others none is known."""
        last = result.cost if result.stopped_by == 'finished' else None
        return {**self._costs, **{f'cost@{tick}': last for tick in self._due}}

    def _observe(self, agent: Agent) -> None:
        now = self._network.now
        if agent.working:
            self._start = min(self._start, now)
        while self._due and self._due[-1] < now - self._start:
            cost = self._pricer.scale.to_user(self._pricer.units(self._values))
            self._costs[f'cost@{self._due.pop()}'] = cost if math.isfinite(cost) else None
        if not self._due or any(c.context.stopping for c in agent.computations.values()):
            self._network.observer = None
        for name, report in agent.reports.items():
            self._values[name] = report.value
