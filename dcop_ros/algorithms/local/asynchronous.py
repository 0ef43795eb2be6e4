"""t-opt and k-opt: asynchronous search for a local optimum (Yin, Kiekintveld, Kumar, Tambe, 2009).

Leaders find the best moves of their groups, and carry them out by locks and commits. Each new
value is spread one hop further than constraints are known, so that it reaches every leader whose
move depends on it. Every commit gains, so the current assignment is always the best one seen.
"""

from collections.abc import Callable, Generator, Iterable
from functools import partial
from typing import NamedTuple

from dcop_ros.algorithms.local.anytime import TreeStage
from dcop_ros.algorithms.local.audits import Audit, BudgetDesk, Overdraft
from dcop_ros.algorithms.local.ending import Canvass, Ending
from dcop_ros.algorithms.local.groups import Formation, form_groups
from dcop_ros.algorithms.local.leader import Leader
from dcop_ros.algorithms.local.locks import RELAY, Doubts, Lock, Locks, Release, Vote
from dcop_ros.algorithms.local.penalties import count, price
from dcop_ros.model.costs import INFINITY
from dcop_ros.protocol.messages import Indices, Names, message
from dcop_ros.protocol.solve.computation import Context, Stage
from dcop_ros.protocol.solve.handlers import checks, handles

_Item = tuple[str, int, int, int]


@message('local')
class News(NamedTuple):
    """Values of variables, each numbered by its owner, and the further hops that each is to go."""

    variables: Names
    values: Indices
    versions: Indices
    hops: Indices


class LockSearch(TreeStage):
    """The search at one variable, which is a member of many groups and may lead some."""

    def __init__(self, context: Context, formation: Formation) -> None:
        super().__init__(context, formation.component)
        settings = context.settings
        self._known = formation.known
        self._values = dict.fromkeys(self._known.sizes, 0)
        self._freshness: dict[str, tuple[int, int]] = {}  # the version, and the hops to go
        self._version = 0
        self._news: dict[str, list[_Item]] = {}
        self._onward: dict[str, list[str]] = {}
        self._waves = Ending(context, formation, self._standing)
        self.send = self._waves.send
        self._locks = Locks(self, settings['window'] if settings['partial_sync'] else 0)
        self._desk = BudgetDesk(context, self._known)
        self._audits: dict[tuple[str, int], list[Audit]] = {}
        self._unheard = {name for budget in context.view.budgets for name in budget.scope}
        self._unaudited = False
        self._leader = Leader(self, self._locks, formation, self._values, self._desk)

    @checks
    def _wave_fits(self, sender: str, heard: Canvass) -> bool:
        return self._waves.valid(sender, heard)

    @checks
    def _news_fits(self, sender: str, heard: News) -> bool:
        return (
            sender in self.context.view.neighbours
            and len(set(map(len, heard))) == 1
            and all(
                name != self.context.name
                and 0 <= value < self._known.sizes.get(name, 0)
                and 0 <= hops <= self._known.radius
                for name, value, _, hops in zip(*heard)
            )
        )

    @checks
    def _vote_fits(self, sender: str, heard: Vote) -> bool:
        return sender in self.context.view.neighbours and len(heard.doubtful) == len(heard.values)

    @checks
    def _release_fits(self, sender: str, heard: Release) -> bool:
        return sender in self.context.view.neighbours

    @checks
    def _budget_fits(self, sender: str, heard: Audit | Overdraft) -> bool:
        return sender in self.context.view.neighbours and self._desk.sound(heard)

    @checks
    def _lock_fits(self, sender: str, lock: Lock) -> bool:
        context, length = self.context, len(lock.variables)
        return (
            sender in context.view.neighbours
            and length == len(lock.spans) == len(lock.expected) == len(lock.wanted)
            and lock.variables[:1] == (context.name,)
            and lock.leader != context.name
            and len(set(lock.variables)) == lock.spans[0] == length
            and all(0 < span <= length - place for place, span in enumerate(lock.spans))
            and all(lock.variables[b.start] in context.view.neighbours for b in lock.branches())
            and 0 <= lock.gain < INFINITY
            and (
                lock.expected[0] == lock.wanted[0] == RELAY
                or (0 <= lock.expected[0] < context.size and 0 <= lock.wanted[0] < context.size)
            )
        )

    def start(self) -> None:
        context = self.context
        for counter in ('commits', 'conflicts'):
            count(context, counter, 0)
        if context.settings['cycles'] and self.component.parent is None:
            self.later(context.settings['cycles'], self.stop)
        self.take(context.report.value)
        self.act()

    @handles
    def _on_wave(self, sender: str, heard: Canvass) -> None:
        self._waves.dispatch(sender, heard)

    @handles
    def _on_lock(self, sender: str, heard: Lock) -> None:
        self._waves.received += 1
        self._locks.request(sender, heard, self._audits.pop(heard[:2], ()))

    @handles
    def _on_audit(self, sender: str, heard: Audit) -> None:
        self._waves.received += 1
        self._audits.setdefault(heard[:2], []).append(heard)

    @handles
    def _on_overdraft(self, sender: str, heard: Overdraft) -> None:
        self._waves.received += 1
        self._spread(heard, self._beyond(sender))

    @handles
    def _on_vote(self, sender: str, heard: Vote) -> None:
        self._waves.received += 1
        self._locks.vote(sender, heard)

    @handles
    def _on_release(self, sender: str, heard: Release) -> None:
        self._waves.received += 1
        self._locks.release(sender, heard)

    def stop(self) -> None:
        super().stop()
        self.act()

    def wind_down(self) -> None:
        self._leader.retire()

    def later(self, ticks: float, callback: Callable[[], None]) -> None:
        self.context.after(ticks, partial(self._call, callback))

    def take(self, value: int) -> None:
        name = self.context.name
        self._values[name] = self.context.report.value = value
        self._version += 1
        for neighbour in self.context.view.neighbours:
            item = (name, value, self._version, self._known.radius)
            self._news.setdefault(neighbour, []).append(item)
        self._hear(name)

    def passes(self, audit: Audit) -> bool:
        fits, news = self._desk.judge(audit)
        for overdraft in news:
            self._spread(overdraft, self.context.view.neighbours)
        return fits

    def _hear(self, name: str) -> None:
        self._unheard.discard(name)
        self._unaudited = True
        self._leader.hear(name)

    def _spread(self, overdraft: Overdraft, targets: Iterable[str]) -> None:
        """Flood a nogood among the variables that know of its budget."""
        if rule := self._desk.learn(overdraft):
            self._leader.learn(rule)
            for target in targets:
                self.send(target, overdraft)

    def hear_outcome(self, attempt: int, granted: bool, doubts: Doubts) -> None:
        self._leader.hear_outcome(attempt, granted, doubts)

    def _call(self, callback: Callable[[], None]) -> None:
        if not self.done:
            callback()
            self.act()

    @handles
    def _on_news(self, sender: str, news: News) -> None:
        self._waves.received += 1
        values, freshness = self._values, self._freshness
        for name, value, version, hops in zip(*news):
            before = freshness.get(name)
            if before is not None and before >= (version, hops):
                continue
            freshness[name] = (version, hops)
            if before is None or (before[0] < version and values[name] != value):
                values[name] = value
                self._hear(name)
            if hops:
                item = (name, value, version, hops - 1)
                for target in self._beyond(sender):
                    if target != name:
                        self._news.setdefault(target, []).append(item)

    def _beyond(self, sender: str) -> list[str]:
        """List the neighbours that `sender` cannot tell itself."""
        if sender not in self._onward:
            told = self._known.neighbours(sender)
            neighbours = self.context.view.neighbours
            self._onward[sender] = [n for n in neighbours if n != sender and n not in told]
        return self._onward[sender]

    def act(self) -> None:
        """End a step: send the gathered news, and pass on a wave that waits."""
        if self._news:
            for target, items in self._news.items():
                self.send(target, News(*zip(*items)))
            self._news.clear()
        if self._unaudited and not self._unheard:
            self._unaudited = False
            for overdraft in self._desk.inspect(self._values):
                self._spread(overdraft, self.context.view.neighbours)
        waves = self._waves
        while self._leader.idle and waves.ready and self._locks.idle:
            waves.ascend()
        self.done = not waves.running

    def _standing(self) -> tuple[int, bool]:
        name = self.context.name
        counted = [rule for rule in self._known.touching[name] if rule.scope[0] == name]
        return price(counted, self._values), self._leader.satisfied


def program(context: Context) -> Generator[Stage, None, None]:
    """Form the groups, by the setting `t` or `k`, and search."""
    formation = yield from form_groups(context)
    yield LockSearch(context, formation)
