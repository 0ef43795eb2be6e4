"""Election of one root in each connected component, by echo waves with extinction.

Every variable starts a wave under its own rank, and joins any better wave that reaches it. Only
the best wave hears back from everyone, and its paths are a shallow spanning tree. That wave
crosses every link in both directions, so no message of a weaker wave outlives it.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

from dcop_ros.errors import InputError
from dcop_ros.model.costs import INFINITY
from dcop_ros.model.goods import is_coupled, is_exclusive
from dcop_ros.protocol.computation import Context, Stage
from dcop_ros.protocol.messages import Cost, Envelope, Flag, Index, Integer, Name, message

_VIRTUAL = -(2**32)  # below any priority that a user can give


@message('tree', setup=True)
class Candidacy(NamedTuple):
    """The best candidate for root that the sender knows, and the sender's own standing."""

    root: Name
    root_priority: Integer
    root_degree: Index
    priority: Integer
    degree: Index
    epoch: Index


@message('tree', setup=True)
class Census(NamedTuple):
    """Totals over a subtree on the way up a wave; over the component, with `elected`, down."""

    root: Name
    elected: Flag
    priority: Integer
    degree: Index
    variables: Index
    link_ends: Index
    height: Index
    offset: Cost
    ceiling: Cost
    hard: Flag
    budgets: Flag
    exclusive: Flag
    coupled: Flag
    domain: Index
    epoch: Index


Rank = tuple[int, int, str]
"""Orders variables, best first: by priority, then by number of neighbours, then by name."""


@dataclass(frozen=True)
class Component:
    """A variable's place in its component's spanning tree, and totals over that component.

    `variables` counts the user's variables, `links` the pairs of neighbours, and `height` the
    links on the longest path down from the root. `offset` and `ceiling` add up those of all
    factors; `hard` and `budgets` say whether there is any hard factor or budget, `exclusive`
    whether there is a hard global constraint, and `coupled` whether more than competition for
    values links the variables. `domain` is the largest size. `ranks` holds each neighbour's.
    """

    root: str
    parent: str | None
    children: tuple[str, ...]
    variables: int
    links: int
    height: int
    offset: int
    ceiling: int
    hard: bool
    budgets: bool
    exclusive: bool
    coupled: bool
    domain: int
    ranks: dict[str, Rank]


class Election(Stage):
    """Ends with `component` set.

    A program may elect again over other `neighbours`, which must be mutual, under a new `epoch`.
    """

    messages = frozenset({Candidacy, Census})
    component: Component

    def __init__(
        self, context: Context, neighbours: Collection[str] | None = None, epoch: int = 0
    ) -> None:
        super().__init__(context)
        view = context.view
        self._neighbours = dict.fromkeys(view.neighbours if neighbours is None else neighbours)
        self._epoch = epoch
        self._priority = _VIRTUAL if view.variable.virtual else view.variable.priority
        # A budget's virtual variable is a leaf, so the link to it does not make one central.
        self._degree = sum(not view.neighbours[name].virtual for name in self._neighbours)
        self._wave: Rank = (-self._priority, -self._degree, context.name)
        self._parent: str | None = None
        self._waiting = set(self._neighbours)
        self._below: dict[str, Census] = {}
        self._ranks: dict[str, Rank] = {}
        self._echoed = False

    def takes(self, message: Any) -> bool:
        return type(message) in self.messages and message.epoch == self._epoch

    def valid(self, sender: str, message: Any) -> bool:
        return sender in self._neighbours

    def start(self) -> None:
        self._spread()
        self._echo()

    def handle(self, batch: list[Envelope]) -> None:
        if self.done:
            return
        joined = False
        for sender, _, heard in batch:
            if type(heard) is Census and heard.elected:
                self._finish(heard)
                return
            self._ranks[sender] = (-heard.priority, -heard.degree, sender)
            if type(heard) is Candidacy:
                wave = (-heard.root_priority, -heard.root_degree, heard.root)
                if wave < self._wave:
                    self._wave, self._parent, joined = wave, sender, True
                    self._waiting, self._below, self._echoed = set(self._neighbours), {}, False
            if heard.root == self._wave[2]:
                self._waiting.discard(sender)
                if type(heard) is Census:
                    self._below[sender] = heard
        if joined:
            self._spread()
        self._echo()

    def _spread(self) -> None:
        priority, degree, root = self._wave
        candidacy = Candidacy(root, -priority, -degree, self._priority, self._degree, self._epoch)
        for neighbour in self._neighbours:
            if neighbour != self._parent:
                self.context.send(neighbour, candidacy)

    def _echo(self) -> None:
        if self._waiting or self._echoed:
            return
        self._echoed = True
        view, below = self.context.view, self._below.values()
        counted = view.counted
        ceiling = sum(factor.ceiling for factor in counted) + sum(c.ceiling for c in below)
        offset = sum(factor.offset for factor in counted) + sum(c.offset for c in below)
        if max(ceiling, -offset) > INFINITY // 3:
            raise InputError(
                "the team's costs add up to more than exact 64-bit arithmetic holds; "
                'use a coarser one',
                'cost_resolution',
            )
        census = Census(
            root=self._wave[2],
            elected=self._parent is None,
            priority=self._priority,
            degree=self._degree,
            variables=(not view.variable.hidden) + sum(c.variables for c in below),
            link_ends=len(self._neighbours) + sum(c.link_ends for c in below),
            height=max((c.height + 1 for c in below), default=0),
            offset=offset,
            ceiling=ceiling,
            hard=any(factor.hard for factor in counted) or any(c.hard for c in below),
            budgets=bool(view.budgets) or any(c.budgets for c in below),
            exclusive=any(map(is_exclusive, counted)) or any(c.exclusive for c in below),
            coupled=is_coupled(view.factors, view.variable.name) or any(c.coupled for c in below),
            domain=max([view.variable.size, *(c.domain for c in below)]),
            epoch=self._epoch,
        )
        if self._parent is None:
            self._finish(census)
        else:
            self.context.send(self._parent, census)

    def _finish(self, census: Census) -> None:
        children = tuple(sorted(self._below))
        for child in children:
            self.context.send(child, census)
        self.context.report.parent = self._parent
        self.component = Component(
            root=census.root,
            parent=self._parent,
            children=children,
            variables=census.variables,
            links=census.link_ends // 2,
            height=census.height,
            offset=census.offset,
            ceiling=census.ceiling,
            hard=census.hard,
            budgets=census.budgets,
            exclusive=census.exclusive,
            coupled=census.coupled,
            domain=census.domain,
            ranks=self._ranks,
        )
        self.done = True
