"""A shallow pseudo-tree of a small component, in as many hops as the component is wide.

Each variable floods its `Entry`: its name, size and neighbours, and no cost. One that has every
entry named knows the graph, and all work out the same tree from it. That takes the place of an
election and a token, which visits the variables one after another.

The flood is given up, by all, once anyone knows of too many variables. Those with one value, such
as a budget's, widen no table, and have a limit of their own.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from dcop_ros.model.costs import INFINITY, MAX_AXES
from dcop_ros.model.variables import MAX_DOMAIN
from dcop_ros.protocol.messages import Flag, Indices, Integers, Names, message
from dcop_ros.protocol.solve.computation import Context, Stage
from dcop_ros.protocol.solve.election import Component, Election, own_priority
from dcop_ros.protocol.solve.handlers import checks, handles
from dcop_ros.protocol.solve.pseudotree import Child, PseudoTree, TreeShape, unexpandable

MOST_VARIABLES = 24
_MOST_FIXED = 48


@message('outline', setup=True)
class Entries(NamedTuple):
    """What is new to the receiver. Each variable takes the next `degrees` of `neighbours`.

    `fixed` names those among all these that have one value.
    """

    given_up: Flag
    variables: Names = ()
    priorities: Integers = ()
    sizes: Indices = ()
    degrees: Indices = ()
    neighbours: Names = ()
    fixed: Names = ()


class Entry(NamedTuple):
    """One variable of the graph."""

    name: str
    priority: int
    size: int
    neighbours: tuple[str, ...]


class Outline(Stage):
    """Ends with `graph` set, or None if it was given up."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        view = context.view
        own = Entry(context.name, own_priority(view), context.size, tuple(view.neighbours))
        self.graph: dict[str, Entry] | None = {own.name: own}
        self._own = own
        self._news: dict[Entry, set[str]] = {}  # each with the neighbours that sent it
        known = (view.variable, *view.neighbours.values())
        self._fixed = {info.name for info in known if info.size == 1}
        self._owned = {budget.virtual for budget in view.budgets if budget.owner == own.name}

    @checks
    def _fits(self, sender: str, heard: Entries) -> bool:
        count = len(heard.variables)
        return (
            sender in self.context.view.neighbours
            and count == len(heard.priorities) == len(heard.sizes) == len(heard.degrees)
            and sum(heard.degrees) == len(heard.neighbours)
            and all(0 < size <= MAX_DOMAIN for size in heard.sizes)
        )

    def start(self) -> None:
        view = self.context.view
        # The election refuses costs whose sum overflows, and counts tables too large to make.
        extent = sum(factor.ceiling - factor.offset for factor in view.counted)
        if extent > INFINITY // (3 * (MOST_VARIABLES + _MOST_FIXED)) or unexpandable(view.factors):
            self._give_up()
        else:
            self._news[self._own] = set()
            self.act()

    @handles
    def _on_entries(self, sender: str, heard: Entries) -> None:
        assert self.graph is not None
        if heard.given_up:
            self._give_up()
            return
        self._fixed.update(heard.fixed)
        for entry in _read(heard):
            if entry in self._news or entry.name not in self.graph:
                self.graph[entry.name] = entry
                self._news.setdefault(entry, set()).add(sender)

    def act(self) -> None:
        assert self.graph is not None
        news, self._news = self._news, {}
        named = {name for entry in self.graph.values() for name in entry.neighbours}
        free = (named | self.graph.keys()) - self._fixed
        if len(free) > MOST_VARIABLES or len(self._fixed) > _MOST_FIXED:
            self._give_up()
            return
        for neighbour in self._own.neighbours:
            entries = [e for e, senders in news.items() if self._owes(neighbour, e, senders)]
            if entries:
                names, priorities, sizes, lists = zip(*entries)
                degrees, flat = tuple(map(len, lists)), tuple(n for each in lists for n in each)
                fixed = tuple(sorted(self._fixed.intersection(names + flat)))
                self.context.send(
                    neighbour, Entries(False, names, priorities, sizes, degrees, flat, fixed)
                )
        self.done = named <= self.graph.keys()

    def _owes(self, neighbour: str, entry: Entry, senders: set[str]) -> bool:
        """A budget's variable passes nothing on, and hears all from its owner, in memory."""
        view = self.context.view
        if view.neighbours[neighbour].virtual:
            return neighbour in self._owned and neighbour != entry.name
        told = (entry.name, *entry.neighbours, *senders)
        return entry is self._own or not (view.variable.virtual or neighbour in told)

    def _give_up(self) -> None:
        self.graph, self.done = None, True
        self.context.send_all(self._own.neighbours, Entries(True))


def _read(heard: Entries) -> Iterator[Entry]:
    at = 0
    for *fields, degree in zip(heard.variables, heard.priorities, heard.sizes, heard.degrees):
        yield Entry(*fields, heard.neighbours[at : at + degree])  # type: ignore[arg-type, call-arg]
        at += degree


Graph = tuple[Entry, ...]


def outline(context: Context) -> Generator[Stage, None, Graph | None]:
    """Learn the component's graph within a program, unless it is too large."""
    stage = Outline(context)
    yield stage
    return None if stage.graph is None else tuple(sorted(stage.graph.values()))


def shallow_pseudotree(context: Context, graph: Graph, largest: int) -> PseudoTree | None:
    """Give the pseudo-tree, if there is one with no table above `largest`.

    Of its `component`, only the root and this variable's place below it are known.
    """
    layout = _layout(graph, largest)
    return layout.tree_of(context) if layout else None


def count_within(context: Context, graph: Graph) -> Generator[Stage, None, Component]:
    """Take the election's census, up and down a breadth-first tree below a root that all know."""
    entries, root = {entry.name: entry for entry in graph}, _best(graph).root
    parents: dict[str, str | None] = {root: None}
    for name in (order := [root]):
        children = [other for other in entries[name].neighbours if other not in parents]
        parents.update(dict.fromkeys(children, name))
        order += children
    parent = parents[context.name]
    linked = [name for name in order if name == parent or parents[name] == context.name]
    election = Election(context, linked)
    election.concede(root, parent)
    yield election
    return replace(election.component, links=sum(len(entry.neighbours) for entry in graph) // 2)


def pseudotree_within(context: Context, graph: Graph, component: Component) -> PseudoTree:
    """Give the pseudo-tree below that root, whatever its tables, with no message."""
    return replace(_best(graph).tree_of(context), component=component)


class _Layout:
    """A depth-first tree.

    With `shallow`, each next variable is the one that leaves the smallest parts. Without, it is
    the one with the most neighbours, which tends to give smaller tables.
    """

    def __init__(self, entries: Graph, shallow: bool) -> None:
        self._entries = {entry.name: entry for entry in entries}
        self._shallow = shallow
        self._paths: dict[str, tuple[str, ...]] = {}
        self._subtrees: dict[str, frozenset[str]] = {}
        self._separators: dict[str, tuple[str, ...]] = {}
        self._grow(frozenset(self._entries), ())
        self.root = next(iter(self._paths))
        tables = {
            name: math.prod((self._entries[above].size for above in separator), start=1.0)
            for name, separator in self._separators.items()
        }
        widest = max(tables, key=lambda name: (tables[name], name))
        height, width = (max(map(len, each.values())) for each in (self._paths, self._separators))
        self.shape = TreeShape(height, width, tables[widest], widest, 0)

    def tree_of(self, context: Context) -> PseudoTree:
        name, view = context.name, context.view
        path, separator = self._paths[name], self._separators[name]
        parent = context.report.parent = path[-1] if path else None
        children = [child for child, above in self._paths.items() if above[-1:] == (name,)]
        component = Component(self.root, parent, tuple(children))
        return PseudoTree(
            name=name,
            component=component,
            parent=parent,
            children=tuple(
                Child(c, self._separators[c], len(self._subtrees[c])) for c in children
            ),
            depth=len(path),
            variables=len(self._subtrees[name]),
            separator=separator,
            sizes=tuple(self._entries[above].size for above in separator),
            above=tuple(above for above in path if above in view.neighbours),
            below={
                other: above[len(path) + 1] if len(above) > len(path) + 1 else other
                for other, above in self._paths.items()
                if other in view.neighbours and name in above
            },
            touching=view.factors,
            shape=self.shape,
        )

    def _grow(self, part: frozenset[str], path: tuple[str, ...]) -> None:
        entries = self._entries
        options = part.intersection(entries[path[-1]].neighbours) if path else part

        def rank(name: str) -> tuple[int, int, int, str]:
            entry = entries[name]
            left = max(map(len, self._parts(part - {name})), default=0) if self._shallow else 0
            return -entry.priority, left, -len(entry.neighbours), name

        top = min(options, key=rank)
        touched = {other for name in part for other in entries[name].neighbours}
        self._paths[top], self._subtrees[top] = path, part
        self._separators[top] = tuple(above for above in path if above in touched)
        for rest in self._parts(part - {top}):
            self._grow(rest, (*path, top))

    def _parts(self, names: frozenset[str]) -> Iterator[frozenset[str]]:
        left = set(names)
        while left:
            part = [min(left)]
            left.remove(part[0])
            for name in part:
                reached = left.intersection(self._entries[name].neighbours)
                left -= reached
                part += reached
            yield frozenset(part)


@lru_cache(64)
def _layout(entries: Graph, largest: int) -> _Layout | None:
    layouts = (_Layout(entries, shallow) for shallow in (True, False))
    narrow = (each for each in layouts if each.shape.width < MAX_AXES)
    return next((each for each in narrow if each.shape.largest_table <= largest), None)


@lru_cache(64)
def _best(entries: Graph) -> _Layout:
    layouts = (_Layout(entries, shallow) for shallow in (True, False))
    return min(layouts, key=lambda each: (each.shape.largest_table, each.shape.height))
