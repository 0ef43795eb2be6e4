"""Measures that are not a solve. Each module here has a tuple `PROBES`."""

import pkgutil
from importlib import import_module

from dcop_ros.bench.probe import Probe
from dcop_ros.errors import InputError, unknown


def find_probe(name: str) -> Probe:
    """Look a probe up by name."""
    known: dict[str, Probe] = {
        probe.name: probe
        for module in pkgutil.iter_modules(__path__)
        for probe in import_module(f'{__name__}.{module.name}').PROBES
    }
    if name not in known:
        raise InputError(unknown('probe', name, list(known)))
    return known[name]
