"""The search that ADOPT, BnB-ADOPT and ADOPT(k) share: contexts, bounds and termination.

Values go down the pseudo-tree and bounds come up. The root ends the search when its bounds meet.
A `Strategy` steers it, heuristics start the children's lower bounds, and `suppress` leaves out
repeated messages (the "+" of the thesis, 3.1).

Departures from the papers, which have the flaws that Noshiro and Hasebe (IJCAI 2023) found:

- Bounds only tighten while their context stands, and contexts start full; see `bounds`.
- An upper bound travels with the assignment that attains it, and TERMINATE carries the final
  values of the receiver's subtree. In the papers the receiver stops on a value of its own, which
  is wrong if TERMINATE overtakes a change of context (the third flaw). The published repair sends
  the final context and searches again. Sending the values needs no second search, and also gives
  the best assignment so far at a timeout. Its price: a variable learns the value indices, without
  names, of the variables below it.
- A COST message is repeated when only a stamp has changed. A parent may have seen an ancestor
  leave a value and return, and dropped its bounds, while the child saw only the return.
"""

from collections.abc import Mapping

from dcop_ros.algorithms.common.local_costs import LocalCosts
from dcop_ros.algorithms.common.outcome import allowed_error, record_outcome
from dcop_ros.algorithms.search.bounds import (
    Bounds,
    CachedChildBounds,
    ChildBounds,
    Heuristic,
    Solution,
)
from dcop_ros.algorithms.search.messages import CostReport, Terminate, Value
from dcop_ros.algorithms.search.strategies import Strategy
from dcop_ros.model.costs import INFINITY
from dcop_ros.protocol.messages import Message, in_range
from dcop_ros.protocol.solve.computation import Context, Stage
from dcop_ros.protocol.solve.handlers import checks, handles
from dcop_ros.protocol.solve.pseudotree import PseudoTree


class Search(Stage):
    """The search at one variable."""

    def __init__(
        self,
        context: Context,
        tree: PseudoTree,
        strategy: Strategy,
        *,
        suppress: bool,
        heuristics: Mapping[str, Heuristic] | None = None,
        local: LocalCosts | None = None,
    ) -> None:
        super().__init__(context)
        self.tree = tree
        self.strategy = strategy
        self.suppress = suppress
        self.spares_solved = context.settings.get('thresholds') == 'unsolved'
        self.positions = {name: position for position, name in enumerate(tree.separator)}
        self.children = {
            child.name: self.make_child(
                child.name,
                [self.positions[name] for name in child.separator[:-1]],
                (heuristics or {}).get(child.name),
            )
            for child in tree.children
        }
        local = local or LocalCosts(context, tree.separator, tree.factors)
        self.bounds = Bounds(tree, local, list(self.children.values()))
        self.value = 0
        self.stamp = 0
        self.listeners = self.find_listeners()
        self.error = allowed_error(context, tree.component)
        self.fresh = True  # the context is new, so the value is chosen anew
        self.unsteered = False  # the parent's thresholds were dropped, and not sent since
        self.values_sent: dict[str, Value] = {}
        self.bounds_sent = (-1, -1)

    def make_child(self, name: str, places: list[int], heuristic: Heuristic | None) -> ChildBounds:
        """Make the store for one child's bounds."""
        cached = self.context.settings.get('heuristic') == 'mini-bucket'
        store = CachedChildBounds if cached else ChildBounds
        return store(name, places, self.context.size, heuristic)

    def find_listeners(self) -> list[str]:
        """Name the descendants, other than children, that need this variable's value.

        Of a factor's scope only the lowest variable evaluates it (thesis, 3.1.2.2).
        """
        lowest = {self.tree.lowest(factor.scope) for factor in self.tree.touching}
        return [name for name in self.tree.below if name in lowest and name not in self.children]

    @checks
    def value_fits(self, sender: str, heard: Value) -> bool:
        """Check VALUE."""
        tree = self.tree
        return sender in tree.above and 0 <= heard.value < tree.sizes[self.positions[sender]]

    @checks
    def cost_fits(self, sender: str, heard: CostReport) -> bool:
        """Check COST."""
        tree = self.tree
        child = next((child for child in tree.children if child.name == sender), None)
        if child is None or len(heard.stamps) != len(heard.values):
            return False
        sizes = [*(tree.sizes[place] for place in self.children[sender].places), self.context.size]
        size = self.context.view.neighbours[sender].size
        return in_range(heard.values, sizes) and self._fits(heard, child.variables, size)

    @checks
    def _end_fits(self, sender: str, heard: Terminate) -> bool:
        tree = self.tree
        return sender == tree.parent and self._fits(heard, tree.variables, self.context.size)

    @staticmethod
    def _fits(message: CostReport | Terminate, variables: int, size: int) -> bool:
        if not 0 <= message.lower <= message.upper <= INFINITY:
            return False
        if message.upper >= INFINITY:
            return not message.solution
        return len(message.solution) == variables and 0 <= message.solution[0] < size

    def stop(self) -> None:
        if self.tree.parent is None:
            self.conclude()

    @handles
    def _on_terminate(self, sender: str, heard: Terminate) -> None:
        self.terminate(heard.solution, heard.lower, heard.upper)

    @handles
    def on_value(self, sender: str, heard: Value) -> None:
        """Take an ancestor's value and, from the parent, the thresholds."""
        value, stamp, threshold, limit = heard
        self.bounds.hear(self.positions[sender], value, stamp)
        if sender == self.tree.parent:
            self.settle()
            self.strategy.threshold, self.strategy.limit = threshold, limit
            self.unsteered = False

    @handles
    def on_cost(self, sender: str, heard: CostReport) -> None:
        """Take what is newer in a child's context, and its bounds if that context is current."""
        values, stamps, lower, upper, solution, request = heard
        bounds, child = self.bounds, self.children[sender]
        known, known_stamps, current = bounds.values, bounds.stamps, True
        for place, value, stamp in zip(child.places, values, stamps):
            if stamp > known_stamps[place]:
                bounds.hear(place, value, stamp)
            elif value != known[place]:
                current = False
        self.settle()
        if current:
            bounds.tighten(child, values[-1], lower, upper, solution)
        if request and child.name in self.values_sent:
            _, _, threshold, limit = self.values_sent[child.name]
            if threshold or limit < INFINITY:
                del self.values_sent[child.name]

    def settle(self) -> None:
        """If the context has changed, drop the bounds and thresholds that rested on the old."""
        if self.bounds.moved:
            self.bounds.refresh()
            self.strategy.forget()
            self.fresh = self.unsteered = True

    def act(self) -> None:
        """Choose a value and tell the neighbours; the papers' procedure Backtrack."""
        self.settle()
        bounds, strategy, parent = self.bounds, self.strategy, self.tree.parent
        lower, upper = min(INFINITY, *bounds.lower), min(INFINITY, *bounds.upper)
        if parent is None:
            record_outcome(self.context, self.tree.component, upper, lower)
            if lower >= upper or (upper < INFINITY and lower + self.error >= upper):
                self.conclude()
                return
            strategy.lead(lower, upper, self.error)
        value = bounds.most_promising(lower) if self.fresh else self.value
        value = strategy.choose(bounds, value, lower, upper)
        changed = value != self.value or not self.stamp
        if changed:
            self.value = self.context.report.value = value
            self.stamp += 1
        if self.children:
            for target, told in self.value_messages(changed, upper).items():
                self.context.send(target, told)
        if parent is not None and (report := self.cost_message(lower, upper)):
            self.context.send(parent, report)
        self.fresh = False

    def value_messages(self, changed: bool, upper: int) -> dict[str, Message]:
        """Make VALUE for each child and listener to which it is due."""
        value, stamp, sent = self.value, self.stamp, self.values_sent
        due: dict[str, Message] = {}
        shares = self.strategy.share(self.bounds, value, upper)
        for child, (threshold, limit) in zip(self.children, shares, strict=True):
            if not self.suppress or sent.get(child) != (value, stamp, threshold, limit):
                if self.spares_solved and self._has_solved(child):
                    continue
                due[child] = sent[child] = Value(value, stamp, threshold, limit)
        if self.listeners and (changed or not self.suppress):
            due.update(dict.fromkeys(self.listeners, Value(value, stamp, 0, INFINITY)))
        return due

    def _has_solved(self, name: str) -> bool:
        """Say whether a child has this value, and its bounds for that have met."""
        told, child = self.values_sent.get(name), self.children[name]
        has_value = told is not None and told[:2] == (self.value, self.stamp)
        return has_value and child.lower[self.value] >= child.upper[self.value]

    def cost_message(self, lower: int, upper: int) -> Message | None:
        """Make COST for the parent, if it is due."""
        bounds = self.bounds
        if self.suppress and not bounds.restamped and self.bounds_sent == (lower, upper):
            return None
        bounds.restamped, self.bounds_sent = False, (lower, upper)
        # A variable whose bounds have met, as a leaf's always have, needs no thresholds.
        request = self.fresh and self.unsteered and lower < upper
        values, stamps = tuple(bounds.values), tuple(bounds.stamps)
        return CostReport(values, stamps, lower, upper, bounds.solution(upper), request)

    def conclude(self) -> None:
        """End the search, at the root, on the best assignment known."""
        bounds = self.bounds
        lower, upper = min(INFINITY, *bounds.lower), min(INFINITY, *bounds.upper)
        self.terminate(bounds.solution(upper), lower, upper)

    def terminate(self, solution: Solution, lower: int, upper: int) -> None:
        """Take the final value, and pass each child the values of its subtree."""
        if solution:
            self.value = self.context.report.value = solution[0]
        first = 1
        for child in self.tree.children:
            theirs = solution[first : first + child.variables]
            self.context.send(child.name, Terminate(theirs, lower, upper))
            first += child.variables
        record_outcome(self.context, self.tree.component, upper, lower)
        self.done = True
