"""Probes: what a suite can measure of a problem without solving it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from dcop_ros.algorithms.declaration import Parameter, Setting, parse_settings


@dataclass(frozen=True)
class Probe:
    """`function(problem, **settings)` gives a number, or None, for each of `measures`."""

    name: str
    summary: str
    function: Callable[..., Mapping[str, float | None]]
    parameters: tuple[Parameter, ...] = ()
    measures: tuple[str, ...] = ()

    def settings(self, given: Mapping[str, object]) -> dict[str, Setting]:
        """Check the given parameters and fill in the defaults."""
        return parse_settings(self.name, self.parameters, given)
