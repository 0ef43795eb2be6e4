"""The checks that a ledger makes of new orders, before it takes all of them or none."""

import math
from collections.abc import Callable, Mapping, Sequence

from dcop_ros.errors import InputError, unknown
from dcop_ros.fleet.ledger.records import EventKind, Record
from dcop_ros.fleet.ledger.refusals import Refusal, Unheard, blame
from dcop_ros.fleet.tasks import Task

MOST_OPEN = 1000
BURST, RATE = 200, 20.0
"""A robot takes so many new tasks at once, and then so many a second. A table may be longer."""


class Allowance:
    """How many new tasks a robot takes at present."""

    def __init__(self) -> None:
        self._credit, self._since = float(BURST), -math.inf

    def check(self, count: int, now: float, place: str) -> None:
        """Raise InputError if there have been too many lately."""
        self._credit, self._since = min(BURST, self._credit + RATE * (now - self._since)), now
        if self._credit < min(count, BURST):
            cause = f'a robot takes {BURST} tasks at once, and then {RATE:g} a second; try again'
            raise Refusal(cause, place)

    def spend(self, count: int) -> None:
        """Note that it has taken some."""
        self._credit = max(0.0, self._credit - count)


def check_together(tasks: Sequence[Task]) -> None:
    """Refuse too many orders, two of one name, and a cycle of `after`."""
    if len(tasks) > MOST_OPEN:
        raise Refusal(f'there are {len(tasks):,} orders, above the limit of {MOST_OPEN:,}')
    indices: dict[str, int] = {}
    for index, task in enumerate(tasks):
        if indices.setdefault(task.name, index) != index:
            raise blame(InputError('two orders have that name', f'task {task.name!r}'), index)
    walks: dict[str, int] = {}  # the first that came by each task
    for walk, task in enumerate(tasks):
        name, chain = task.name, []
        while name in indices and name not in walks:
            walks[name] = walk
            chain.append(name)
            name = tasks[indices[name]].after
        if walks.get(name) == walk:
            cycle = chain[chain.index(name) :]
            words = ' after '.join([*cycle[:8], *['...'] * (len(cycle) > 8), name])
            error = InputError(f'its `after` makes a cycle: {words}', f'task {name!r}')
            raise blame(error, indices[name])


def forerunner(
    task: Task,
    given: Mapping[str, Record],
    find: Callable[[str], Record | None],
    names: Sequence[str],
) -> Record:
    """Give the task that one comes after, of those `given` with it or else of the ledger."""
    place, record = f'task {task.name!r}', given.get(task.after) or find(task.after)
    if record is None:
        raise Unheard(f'it comes after an {unknown("task", task.after, [*given, *names])}', place)
    if record.task.every:
        raise Refusal(f'it comes after {task.after}, which recurs and is never done', place)
    if record.end and record.end.kind is not EventKind.DONE:
        raise Refusal(f'it comes after {task.after}, which {ending(record.end.kind)}', place)
    return record


def ending(kind: EventKind) -> str:
    """Word the end of a task that was not done."""
    return 'was cancelled' if kind is EventKind.CANCELLED else f'has {kind.name.lower()}'
