"""Between two steps of `auto`: findings go up a tree, and a plan comes down."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from dcop_ros.algorithms.auto.bounded import FEWEST_COPIES, MOST_COPIES
from dcop_ros.model.costs import INFINITY
from dcop_ros.protocol.computation import Context, Stage
from dcop_ros.protocol.election import Component
from dcop_ros.protocol.messages import Cost, Envelope, Index, Integer, Message, Real, message


class Action(IntEnum):
    """What the team does next."""

    FINISH = 0
    ANNEAL = 1
    AUCTION = 2
    BUILD_TREE = 3
    DPOP = 4
    SEARCH = 5


@message('auto')
class Plan(NamedTuple):
    """The next `action`, and the best cost and bound so far.

    Annealing runs `copies` for `amount` cycles, beside the relaxation up to its pass number
    `size`. An auction takes at most `amount` rounds. Search first makes tables of `size` entries,
    unless that is 0.
    """

    action: Index
    amount: Integer = 0
    size: Integer = 0
    copies: Index = FEWEST_COPIES
    cost: Cost = INFINITY
    bound: Cost = 0
    epoch: Index = 0


@message('auto', setup=True)
class Opening(Plan):
    """The plan that follows the building of the tree, if nothing came before that."""

    __slots__ = ()


@message('auto')
class Findings(NamedTuple):
    """Sums over a subtree after annealing: the relaxation's `bound`, and its `work`."""

    bound: Real
    work: Integer
    epoch: Index


class Broadcast(Stage):
    """Passes the root's `plan` down a tree. The other variables give None, and end with it."""

    messages = frozenset({Plan, Opening})

    def __init__(
        self,
        context: Context,
        parent: str | None,
        children: Sequence[str],
        plan: Plan | None,
        epoch: int,
    ) -> None:
        super().__init__(context)
        self._parent = parent
        self._children = children
        self._epoch = epoch
        self.plan = plan or Plan(Action.FINISH)

    def takes(self, message: Any) -> bool:
        return type(message) in self.messages and message.epoch == self._epoch

    def valid(self, sender: str, message: Any) -> bool:
        return (
            sender == self._parent
            and message.action < len(Action)
            and 0 <= message.amount < 2**32
            and 0 <= message.size < 2**32
            and FEWEST_COPIES <= message.copies <= MOST_COPIES
        )

    def start(self) -> None:
        if self._parent is None:
            self._pass_on(self.plan._replace(epoch=self._epoch))

    def handle(self, batch: list[Envelope]) -> None:
        if batch and not self.done:
            self._pass_on(batch[0][2])

    def _pass_on(self, plan: Plan) -> None:
        for child in self._children:
            self.context.send(child, plan)
        self.plan, self.done = plan, True


class Convergecast(Stage):
    """Merges one message from each child of the spanning tree into one for the parent."""

    def __init__(self, context: Context, component: Component, epoch: int) -> None:
        super().__init__(context)
        self.component = component
        self.epoch = epoch
        self._below: dict[str, Any] = {}

    @abstractmethod
    def merge(self, below: list[Any]) -> Message:
        """Make this subtree's message from its children's, which stand in their order."""

    @abstractmethod
    def merged(self, total: Any) -> None:
        """Act on this subtree's message, which has gone up unless this is the root."""

    def takes(self, message: Any) -> bool:
        return type(message) in self.messages and message.epoch == self.epoch

    def start(self) -> None:
        self.gather([])

    def handle(self, batch: list[Envelope]) -> None:
        if batch:
            self.gather(batch)

    def gather(self, batch: list[Envelope]) -> None:
        """Take children's messages, and go on if all are there."""
        self._below.update((sender, heard) for sender, _, heard in batch)
        if len(self._below) == len(self.component.children) and not self.done:
            total = self.merge([self._below.pop(child) for child in self.component.children])
            if self.component.parent is not None:
                self.context.send(self.component.parent, total)
            self.merged(total)


class Summing(Convergecast):
    """Ends with `total`, the findings of this variable's subtree."""

    messages = frozenset({Findings})

    def __init__(self, context: Context, component: Component, own: Findings) -> None:
        super().__init__(context, component, own.epoch)
        self.total = own

    def valid(self, sender: str, message: Any) -> bool:
        return sender in self.component.children and message.bound < math.inf

    def merge(self, below: list[Findings]) -> Findings:
        parts = [self.total, *below]
        bound = math.fsum(part.bound for part in parts)
        bound = math.nextafter(bound, -math.inf)  # rounding must never raise a bound
        return Findings(bound, sum(part.work for part in parts), self.epoch)

    def merged(self, total: Findings) -> None:
        self.total, self.done = total, True
