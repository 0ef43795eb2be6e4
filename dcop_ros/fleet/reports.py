"""Tasks for other programs: as JSON, and the finished ones as CSV."""

import csv
import io
import math
from collections.abc import Iterable
from datetime import datetime, timezone
from typing import Any

from dcop_ros.fleet.statuses import TaskStatus

YEAR = 365 * 86400
"""A time below this is a simulation's, or that of a robot with no clock; both begin at 0."""

_COLUMNS = 'name state robots stops priority added started ended waiting_s working_s reason id'


def by_age(status: TaskStatus) -> tuple[float, str]:
    """Sort tasks by when they were added, and those of one table by name."""
    return status.history[0].time if status.history else 0.0, status.task.name


def status_entry(status: TaskStatus) -> dict[str, Any]:
    """Give a status as `dcop task list --json` prints it."""
    task = status.task
    return {
        'name': task.name,
        'state': status.state,
        'robots': status.robots,
        'reason': status.reason,
        **task._asdict(),
        'earliest': task.earliest or None,
        'latest': task.latest if task.latest < math.inf else None,
        'id': status.id,
        'places': status.places,
        'stop': status.stop,
        'history': [
            {'time': time, 'robot': robot, 'event': kind, 'text': text}
            for time, robot, kind, text in status.history
        ],
    }


def finished_csv(statuses: Iterable[TaskStatus]) -> str:
    """Give a row for each finished task; see docs/operating.md."""
    writer = csv.writer(text := io.StringIO(), lineterminator='\n')
    writer.writerow(_COLUMNS.split())
    writer.writerows(_row(status) for status in statuses if status.finished)
    return text.getvalue()


def _row(status: TaskStatus) -> list[object]:
    task, history = status.task, status.history
    added = history[0].time
    started = next((entry.time for entry in history if entry.kind == 'started'), None)
    ends = [entry.time for entry in history if entry.kind == status.state]
    ended = ends[: task.need][-1] if ends else task.latest
    waiting = (ended if started is None else started) - max(added, task.earliest)
    stops = (place or f'{x:g} {y:g}' for place, (x, y) in zip(status.places, task.stops))
    return [
        *map(_as_text, (task.name, status.state, '; '.join(status.robots), '; '.join(stops))),
        task.priority,
        *map(_time, (added, started, ended)),
        f'{max(0.0, waiting):.1f}',
        '' if started is None else f'{max(0.0, ended - started):.1f}',
        _as_text(status.reason),
        _as_text(status.id),
    ]


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(('=', '+', '-', '@')) else cell


def _time(seconds: float | None) -> str:
    if seconds is None or seconds < YEAR:
        return '' if seconds is None else f'{seconds:.1f}'
    return datetime.fromtimestamp(seconds, timezone.utc).astimezone().isoformat('T', 'seconds')
