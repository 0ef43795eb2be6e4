"""The best assignment that a search has passed through, found by messages.

A search numbers its assignments 0, 1, 2 and so on. For each, a variable records its value and its
share of the penalty. Shares go up the election's spanning tree a window at a time and are added
on the way, while the search goes on. The root names the best assignment so far, and says when the
search is over; then every variable goes back to the value that it had in that assignment.
"""

from abc import abstractmethod
from bisect import bisect_right
from collections import deque
from operator import add
from typing import Any, ClassVar, NamedTuple

from dcop_ros.algorithms.outcome import record_outcome
from dcop_ros.model.costs import INFINITY
from dcop_ros.protocol.computation import Context, Stage
from dcop_ros.protocol.election import Component
from dcop_ros.protocol.messages import (
    Cost,
    CostList,
    Envelope,
    Flag,
    Index,
    Indices,
    Name,
    message,
)


@message('local')
class Subtotal(NamedTuple):
    """A subtree's penalty in each assignment of one window; `violations` is empty if all are 0.

    With `last`, some variable will record no more. With `settled`, none would ever move again.
    """

    costs: CostList
    violations: Indices
    last: Flag
    settled: Flag


@message('local')
class BestSeen(NamedTuple):
    """The number of the best assignment so far, its penalty, and whether the search is over."""

    best: Index
    cost: Cost
    violations: Index
    final: Flag


@message('local')
class Halt(NamedTuple):
    """The variable `origin` has been told to stop."""

    origin: Name


class TreeStage(Stage):
    """A stage on the spanning tree, in which one variable's `stop` reaches all the others."""

    def __init__(self, context: Context, component: Component) -> None:
        super().__init__(context)
        self.component = component
        self.halted = False

    def linked(self, name: str) -> bool:
        """Say whether a variable is this one's parent or child."""
        return name == self.component.parent or name in self.component.children

    def stop(self) -> None:
        self.halt(self.context.name, None)

    def halt(self, origin: str, source: str | None) -> None:
        """Wind down, and tell the tree neighbours other than `source` to."""
        if self.halted or self.done:
            return
        self.halted = True
        for name in (self.component.parent, *self.component.children):
            if name is not None and name != source:
                self.context.send(name, Halt(origin))
        self.wind_down()

    @abstractmethod
    def wind_down(self) -> None:
        """Do what `halted` calls for. It is called once."""


class _Window(NamedTuple):
    penalties: list[int]
    last: bool
    settled: bool


class Anytime(TreeStage):
    """Base of a search that ends on the best assignment seen, with `penalty` set to its penalty.

    A subclass calls `record` for each assignment and `submit` for each window. All variables cut
    their windows at the same numbers, but a last one may be cut short. Every variable records
    assignment 0, and once `halted` it soon submits a last window. A penalty of 0 ends the search.
    """

    messages: ClassVar[frozenset[type]] = frozenset({Subtotal, BestSeen, Halt})
    reports_best: ClassVar[bool] = False
    """Whether the report follows the best assignment all along, and not the present one."""

    def __init__(self, context: Context, component: Component) -> None:
        super().__init__(context, component)
        self.penalty: int | None = None
        self.recorded = 0
        self.closed = False
        """Whether this variable has submitted its last window, or the search is over."""
        self._changes: list[int] = []  # the numbers at which this variable's value changed
        self._history: list[int] = []
        self._window: list[int] = []
        self._queues: dict[str, deque[_Window]] = {
            name: deque() for name in (context.name, *component.children)
        }
        self._judged = 0
        self._best = 0

    @abstractmethod
    def accepts(self, sender: str, message: Any) -> bool:
        """Do what `valid` does, for the subclass's own messages."""

    @abstractmethod
    def search(self, batch: list[Envelope]) -> None:
        """Do what `handle` does, for the subclass's own messages, until `closed`."""

    def judged(self, penalties: list[int]) -> None:
        """At the root, act on the whole penalties of the next window."""

    def valid(self, sender: str, message: Any) -> bool:
        component = self.component
        if type(message) is Subtotal:
            return (
                sender in component.children
                and len(message.violations) in (0, len(message.costs))
                and all(0 <= cost < INFINITY for cost in message.costs)
            )
        if type(message) is BestSeen:
            return sender == component.parent and 0 <= message.cost < INFINITY
        if type(message) is Halt:
            return self.linked(sender)
        return self.accepts(sender, message)

    def handle(self, batch: list[Envelope]) -> None:
        own = []
        for envelope in batch:
            sender, _, heard = envelope
            kind = type(heard)
            if self.done:
                return
            if kind is Subtotal:
                penalties = list(heard.costs)
                for number, count in enumerate(heard.violations):
                    penalties[number] += count * INFINITY
                self._gather(sender, _Window(penalties, heard.last, heard.settled))
            elif kind is BestSeen:
                self._announce(heard)
            elif kind is Halt:
                self.halt(heard.origin, sender)
            else:
                own.append(envelope)
        if own and not self.closed:
            self.search(own)

    def record(self, value: int, share: int, times: int = 1) -> None:
        """Note this variable's value and share of the penalty in the next `times` assignments."""
        if not self._history or self._history[-1] != value:
            self._changes.append(self.recorded)
            self._history.append(value)
        self._window += [share] * times
        self.recorded += times

    def submit(self, *, last: bool = False, settled: bool = False) -> None:
        """End a window. `settled` says that this variable stays as it is unless another moves."""
        window, self._window = self._window, []
        self.closed = last
        self._gather(self.context.name, _Window(window, last, settled))

    def _gather(self, source: str, window: _Window) -> None:
        queues = self._queues
        queues[source].append(window)
        if not all(queues.values()):
            return
        (penalties, last, settled), *others = (queue.popleft() for queue in queues.values())
        for other in others:
            penalties = list(map(add, penalties, other.penalties))
            last, settled = last or other.last, settled and other.settled
        if self.component.parent is None:
            self._judge(penalties, last or settled)
            if not self.done:
                self.judged(penalties)
            return
        violations: tuple[int, ...] = ()
        costs = tuple(penalties)
        if max(costs, default=0) >= INFINITY:
            violations, costs = zip(*(divmod(penalty, INFINITY) for penalty in costs))
        subtotal = Subtotal(costs, violations, last, settled)
        self.context.send(self.component.parent, subtotal)

    def _judge(self, penalties: list[int], over: bool) -> None:
        least = self.penalty
        if penalties and (least is None or min(penalties) < least):
            least = min(penalties)
            self._best = self._judged + penalties.index(least)
        self._judged += len(penalties)
        if least is not None and (over or least != self.penalty):
            violations, cost = divmod(least, INFINITY)
            final = over or not least
            self._announce(BestSeen(self._best, cost, violations, final))

    def _announce(self, seen: BestSeen) -> None:
        context = self.context
        for child in self.component.children:
            context.send(child, seen)
        self.penalty = seen.violations * INFINITY + seen.cost
        record_outcome(context, self.component, self.penalty, 0)
        older = max(0, bisect_right(self._changes, seen.best) - 1)
        del self._changes[:older], self._history[:older]
        if self._history and (seen.final or self.reports_best):
            context.report.value = self._history[0]
        if seen.final:
            self.closed = self.done = True
