"""The depth-first pseudo-tree, built by passing a token from the elected root.

Each variable hands the token to its best-ranked neighbour not yet visited. Any two neighbours
end up on one branch, so subtrees are independent once the values above them are fixed. Virtual
variables rank last, which makes each a leaf below the whole scope of its budget. The shape
depends on the problem alone, never on the timing of messages.
"""

import itertools
import math
from collections.abc import Collection, Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from dcop_ros.model.costs import MAX_TABLE
from dcop_ros.model.factors import Factor, TableFactor
from dcop_ros.model.variables import MAX_DOMAIN
from dcop_ros.protocol.computation import Context, Stage
from dcop_ros.protocol.election import Component, Election
from dcop_ros.protocol.messages import Envelope, Index, Indices, Name, Names, Real, message


@message('tree', setup=True)
class Descend(NamedTuple):
    """The token going down, with the receiver's ancestors from the root on."""

    path: Names
    epoch: Index


@message('tree', setup=True)
class Ascend(NamedTuple):
    """The token coming back from a finished subtree.

    The separator is given by depth and domain size. `linked` names the subtree's variables with
    a neighbour above it, in preorder, and `reaches` the depth of each one's highest neighbour.
    """

    depths: Indices
    sizes: Indices
    linked: Names
    reaches: Indices
    variables: Index
    height: Index
    width: Index
    largest_table: Real
    widest: Name
    epoch: Index


@message('tree', setup=True)
class TreeShape(NamedTuple):
    """The finished tree's measures, sent down from the root.

    `width` is the most variables in a separator, `largest_table` the most tuples of one, and
    `widest` the variable that has it.
    """

    height: Index
    width: Index
    largest_table: Real
    widest: Name
    epoch: Index


@dataclass(frozen=True)
class Child:
    """A child, its separator (which ends with this variable) and the size of its subtree."""

    name: str
    separator: tuple[str, ...]
    variables: int


@dataclass(frozen=True)
class PseudoTree:
    """One variable's place in the pseudo-tree.

    `separator` holds the ancestors that constrain this variable or one below it, from the root
    down, so that the parent is last; `sizes` holds their domain sizes. `above` holds the
    neighbours among them. `below` maps each other neighbour, in preorder, to the child whose
    subtree it is in. `factors` are those that it evaluates, as the lowest of their scopes.
    `variables` counts its subtree, hidden variables and itself included.
    """

    component: Component
    parent: str | None
    children: tuple[Child, ...]
    depth: int
    variables: int
    separator: tuple[str, ...]
    sizes: tuple[int, ...]
    above: tuple[str, ...]
    below: dict[str, str]
    factors: tuple[Factor, ...]
    shape: TreeShape

    def lowest(self, scope: Collection[str]) -> str | None:
        """Name the lowest variable of a scope of this one's, or None if none is below it."""
        order = self._order
        return max((name for name in scope if name in order), key=order.__getitem__, default=None)

    @cached_property
    def _order(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.below)}


class TreeBuilder(Stage):
    """Ends with `tree` set."""

    messages = frozenset({Descend, Ascend, TreeShape})
    tree: PseudoTree

    def __init__(self, context: Context, component: Component, epoch: int = 0) -> None:
        super().__init__(context)
        self._component = component
        self._epoch = epoch
        self._unvisited = sorted(component.ranks, key=component.ranks.__getitem__, reverse=True)
        self._path: tuple[str, ...] = ()
        self._above: dict[str, int] = {}
        self._below: dict[str, str] = {}
        self._sizes: dict[int, int] = {}
        self._children: list[Child] = []
        self._subtrees: list[Ascend] = []

    def takes(self, message: Any) -> bool:
        return type(message) in self.messages and message.epoch == self._epoch

    def valid(self, sender: str, message: Any) -> bool:
        if sender not in self._component.ranks:
            return False
        if type(message) is Descend:
            return message.path[-1:] == (sender,) and self.context.name not in message.path
        if type(message) is Ascend:
            return (
                len(message.depths) == len(message.sizes)
                and len(message.linked) == len(message.reaches)
                and message.depths[-1:] == (len(self._path),)
                and max(message.depths) == len(self._path)
                and all(0 < size <= MAX_DOMAIN for size in message.sizes)
            )
        return self._path[-1:] == (sender,)

    def start(self) -> None:
        if self._component.parent is None:
            self._pass_token()

    def handle(self, batch: list[Envelope]) -> None:
        for sender, _, heard in batch:
            if self.done:
                return
            if type(heard) is TreeShape:
                self._finish(heard)
                continue
            if type(heard) is Descend:
                self._enter(heard.path)
            else:
                self._adopt(sender, heard)
            self._pass_token()

    def _enter(self, path: tuple[str, ...]) -> None:
        self._path = path
        ranks, neighbours = self._component.ranks, self.context.view.neighbours
        # A path can be thousands long, so it is searched by built-ins and not by a loop.
        depths = itertools.compress(itertools.count(), map(ranks.__contains__, path))
        self._above = {path[depth]: depth for depth in depths}
        self._sizes = {depth: neighbours[name].size for name, depth in self._above.items()}

    def _adopt(self, child: str, subtree: Ascend) -> None:
        branch = (*self._path, self.context.name)
        separator = tuple(branch[depth] for depth in subtree.depths)
        self._children.append(Child(child, separator, subtree.variables))
        self._subtrees.append(subtree)
        self._sizes.update(zip(subtree.depths[:-1], subtree.sizes[:-1], strict=True))
        self._below.update((n, child) for n in subtree.linked if n in self._component.ranks)

    def _pass_token(self) -> None:
        while self._unvisited:
            neighbour = self._unvisited.pop()
            if neighbour not in self._above and neighbour not in self._below:
                self.context.send(
                    neighbour, Descend((*self._path, self.context.name), self._epoch)
                )
                return
        mine = self._summary()
        if self._path:
            self.context.send(self._path[-1], mine)
        else:
            self._finish(
                TreeShape(mine.height, mine.width, mine.largest_table, mine.widest, self._epoch)
            )

    def _summary(self) -> Ascend:
        name, depth, subtrees = self.context.name, len(self._path), self._subtrees
        depths = tuple(sorted(self._sizes))
        sizes = tuple(self._sizes[above] for above in depths)
        reaches = {name: min(self._above.values(), default=0)}
        for subtree in subtrees:
            pairs = zip(subtree.linked, subtree.reaches, strict=True)
            reaches.update(pair for pair in pairs if pair[1] < depth)
        largest, widest = max(
            [
                (math.prod(sizes, start=1.0), name),
                (unexpandable(self.context.view.factors), name),
                *((subtree.largest_table, subtree.widest) for subtree in subtrees),
            ]
        )
        return Ascend(
            depths=depths,
            sizes=sizes,
            linked=tuple(reaches),
            reaches=tuple(reaches.values()),
            variables=1 + sum(subtree.variables for subtree in subtrees),
            height=max((subtree.height + 1 for subtree in subtrees), default=0),
            width=max([len(depths), *(subtree.width for subtree in subtrees)]),
            largest_table=largest,
            widest=widest,
            epoch=self._epoch,
        )

    def _finish(self, shape: TreeShape) -> None:
        context = self.context
        for child in self._children:
            context.send(child.name, shape)
        depths = sorted(self._sizes)
        known = {*self._above, context.name}
        context.report.parent = self._path[-1] if self._path else None
        self.tree = PseudoTree(
            component=self._component,
            parent=context.report.parent,
            children=tuple(self._children),
            depth=len(self._path),
            variables=1 + sum(child.variables for child in self._children),
            separator=tuple(self._path[depth] for depth in depths),
            sizes=tuple(self._sizes[depth] for depth in depths),
            above=tuple(self._above),
            below=self._below,
            factors=tuple(f for f in context.view.factors if known.issuperset(f.scope)),
            shape=shape,
        )
        self._subtrees.clear()
        self._path = self._path[-1:]
        self.done = True


def unexpandable(factors: Collection[Factor]) -> float:
    """Give the size of the largest factor that has no table and is too large to get one.

    It counts as a table of the tree, since no join that it takes part in can be made.
    """
    sizes = (math.prod(f.shape, start=1.0) for f in factors if not isinstance(f, TableFactor))
    return max((size for size in sizes if size > MAX_TABLE), default=0.0)


def elect(
    context: Context, neighbours: Collection[str] | None = None, epoch: int = 0
) -> Generator[Stage, None, Component]:
    """Run the election within a program."""
    election = Election(context, neighbours, epoch)
    yield election
    return election.component


def build_pseudotree(
    context: Context, component: Component | None = None, epoch: int = 0
) -> Generator[Stage, None, PseudoTree]:
    """Build the pseudo-tree within a program, after an election unless there has been one."""
    if component is None:
        component = yield from elect(context, epoch=epoch)
    builder = TreeBuilder(context, component, epoch)
    yield builder
    return builder.tree
