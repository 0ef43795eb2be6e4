"""What a node says about its member's health and its own input."""

import math
from dataclasses import replace
from typing import Any

from dcop_ros.protocol.rounds.status import Health

ROUNDS = 'rounds'
"""The source of a fault that is in the member's own health."""

_LOG_SECONDS = 5.0  # between two log lines about one thing
_LASTING_SECONDS = 2.5  # a warning that passes sooner is not logged
_COMPLAINT_SECONDS = 3.0  # for which bad input shows in the diagnostics
_REMARK_SECONDS = 1.0  # the same, for a remark
_NORMAL_DROPS = ('round', 'session', 'stranger')  # late packets, after a change or a restart


class Logbook:
    """Logs changes of health, dropped packets and bad input, each at a limited rate."""

    def __init__(self, logger: Any) -> None:
        self.activity = ''
        """What the node does, which says more of one that is well than the state of its rounds."""
        self._logger = logger
        self._seen = self._logged = ''
        self._failing = False
        self._dropped = 0
        self._complaints: dict[str, tuple[str, float]] = {}  # by source: the text, and its end
        self._remarks: dict[str, tuple[str, float]] = {}
        self._complained_at: dict[str, float] = {}
        self._seen_at = self._dropped_at = 0.0
        self._grave_until, self._grave_source = -math.inf, ''

    def complain(self, source: str, cause: str, now: float, grave: bool = False) -> None:
        """Note bad input, or another fault. A `grave` one is an error."""
        if grave:
            self._grave_until, self._grave_source = now + _COMPLAINT_SECONDS, source
        self._complaints[source] = (f'{source}: {cause}', now + _COMPLAINT_SECONDS)
        if now >= self._complained_at.get(source, 0.0):
            self._complained_at[source] = now + _LOG_SECONDS
            if grave:  # rclpy allows one severity a line
                self._logger.error(f'{source}: {cause}')
            else:
                self._logger.warning(f'{source}: {cause}')

    def remark(self, source: str, text: str, now: float) -> None:
        """Note something that is no fault."""
        if now > self._remarks.get(source, ('', -math.inf))[1] + _LOG_SECONDS:
            self._logger.info(f'{source}: {text}')
        self._remarks[source] = (f'{source}: {text}', now + _REMARK_SECONDS)

    def faults(self, now: float) -> list[tuple[str, str, bool]]:
        """Give each fault that stands: its source, its cause, and whether it is grave."""
        faults = [
            (source, text.removeprefix(f'{source}: '), source == self._grave_source)
            for source, (text, until) in self._complaints.items()
            if now < until
        ]
        return faults + [(ROUNDS, self._logged, self._failing)] * bool(self._logged)

    def annotate(self, health: Health, now: float) -> Health:
        """Add the complaints and remarks that still stand."""
        complaints, remarks = (
            [text for text, until in said.values() if now < until]
            for said in (self._complaints, self._remarks)
        )
        if complaints and health.level != 'error':
            complaints += [health.summary] * (health.level == 'warn')
            grave = now < self._grave_until
            return replace(
                health, level='error' if grave else 'warn', summary='; '.join(complaints)
            )
        if health.level == 'ok':
            return replace(health, summary='; '.join([self.activity or health.summary, *remarks]))
        return health

    def write(self, health: Health, now: float) -> None:
        """Log what is new in the member's health."""
        trouble = '' if health.level == 'ok' else health.summary
        if trouble != self._seen:
            self._seen, self._seen_at = trouble, now
        lasting = (
            health.level == 'error'
            or bool(health.stuck)
            or now >= self._seen_at + _LASTING_SECONDS
        )
        if trouble != self._logged and lasting:
            self._logged, self._failing = trouble, health.level == 'error'
            if health.level == 'error':
                self._logger.error(trouble)
            elif trouble:
                self._logger.warning(trouble)
            else:
                self._logger.info(f'well again: {health.summary}')
        counts = {r: n for r, n in sorted(health.dropped.items()) if r not in _NORMAL_DROPS}
        if sum(counts.values()) > self._dropped and now >= self._dropped_at:
            self._dropped, self._dropped_at = sum(counts.values()), now + _LOG_SECONDS
            reasons = ', '.join(f'{count} {reason}' for reason, count in counts.items())
            self._logger.warning(f'packets dropped: {reasons}; the last: {health.last_drop}')
