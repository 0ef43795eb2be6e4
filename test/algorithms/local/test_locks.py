"""The lock/commit protocol, on links that starve and among leaders that die."""

import heapq
import itertools
import random
from collections import Counter

import pytest

from dcop_ros import Problem
from dcop_ros.algorithms.local.locks import Lock, Release, Vote
from dcop_ros.algorithms.registry import configure
from dcop_ros.conformance.problems import Spec
from dcop_ros.sim.solve import Simulation
from support.local_optima import better_move, rank, sparse_spec, values_of
from support.sweeps import sampled


class Commits:
    """Reads a team's moves off its messages, and holds each against the one before."""

    def __init__(self, spec, team):
        self.spec, self.team = spec, team
        self.decided = None
        self.moves, self.under_way, self.count = {}, Counter(), 0
        for agent in team.agents.values():
            agent.step = self._watching(agent)

    def _watching(self, agent):
        step = agent.step

        def watched(inbox, now):
            for _, _, message in itertools.chain(*(batch[0] for batch in inbox)):
                if type(message) is Release and message.commit:
                    self.under_way[message[:2]] -= 1
            before = self.team.reports[agent.name].value
            batches = step(inbox, now)
            after = self.team.reports[agent.name].value
            own = {agent.name: after} if after != before else {}  # no message shows this part
            for sender, _, message in itertools.chain(*(b[0] for b in batches.values())):
                self._sent(sender, message, own)
            if self.decided and not +self.under_way:
                assert values_of(self.team) == self.decided, 'a commit was carried out in part'
            return batches

        return watched

    def _sent(self, sender, message, own):
        if type(message) is Lock and sender == message.leader:
            self.moves.setdefault(message[:2], {}).update(
                (name, new)
                for name, old, new in zip(message.variables, message.expected, message.wanted)
                if new != old
            )
        elif type(message) is Release and message.commit:
            self.under_way[message[:2]] += 1
            if sender == message.leader and message[:2] in self.moves:
                after = self.decided | self.moves.pop(message[:2]) | own
                assert rank(self.spec, after) < rank(self.spec, self.decided), 'quality fell'
                self.decided, self.count = after, self.count + 1


def carry(team, delay, dead=(), until=200_000, pause=lambda message: 0):
    """Run a team on ordered links; `delay(sender, message)` is the ticks that a message takes.

    `pause(message)` is the ticks for which its receiver freezes, timers and all.
    """
    ids, arrivals = itertools.count(), Counter()
    events = [(0, next(ids), name, []) for name in team.agents]
    alarms, frozen = set(), Counter()
    while events and events[0][0] < until:
        now, _, name, inbox = heapq.heappop(events)
        agent = team.agents[name]
        if inbox and now > frozen[name]:
            frozen[name] = now + pause(inbox[0][0][0][2])
        if now < frozen[name]:
            heapq.heappush(events, (frozen[name], next(ids), name, inbox))
        if now < frozen[name] or name in dead:
            continue
        for target, (envelopes, *clocks) in agent.step(inbox, now).items():
            for envelope in envelopes:
                link = name, target
                arrivals[link] = max(arrivals[link], now + delay(name, envelope[2]))
                heapq.heappush(
                    events, (arrivals[link], next(ids), target, [([envelope], *clocks)])
                )
        if agent.next_step is not None and (name, agent.next_step) not in alarms:
            alarms.add((name, agent.next_step))
            heapq.heappush(events, (agent.next_step, next(ids), name, []))


def watched_team(spec, algorithm, parameters, seed, schedule='sync'):
    """Start from drawn values, with an agent for each variable so that every message shows."""
    spec.agents, rng = {}, random.Random(seed)
    start = {name: rng.choice(values) for name, values in spec.domains.items()}
    problem = Problem(objective=spec.objective)
    for name, values in spec.domains.items():
        problem.add_variable(name, values, initial=start[name])
    for constraint in spec.build().constraints.values():
        problem.add(constraint)
    team = Simulation(problem, configure(algorithm, parameters), seed=seed, schedule=schedule)
    commits = Commits(spec, team)
    commits.decided = start
    return team, commits


def ring(seed, variables=12):
    """Tables with no pattern, so that moves which overlap unseen soon do harm."""
    rng = random.Random(f'ring:{seed}')
    spec = Spec(domains={f'x{i}': (0, 1, 2, 3) for i in range(variables)})
    names = list(spec.domains)
    for pair in zip(names, names[1:] + names[:1]):
        costs = {values: rng.randrange(100) for values in itertools.product(range(4), repeat=2)}
        spec.tables.append((list(pair), costs))
    return spec


def connected_spec(seed):
    """A variable with no neighbour moves without a message, where `Commits` cannot see it."""
    spec = sparse_spec(seed, 12)
    for pair in itertools.pairwise(spec.domains):
        zeros = dict.fromkeys(itertools.product(*map(spec.domains.get, pair)), 0)
        spec.tables.append((list(pair), zeros))
    return spec


SEARCHES = [
    ('t-opt', {'t': 1}),
    ('t-opt', {'t': 2, 'partial_sync': False}),
    ('k-opt', {'k': 3}),
    ('k-opt', {'k': 2, 'subset_locking': False}),
]


@sampled(3, 25)
@pytest.mark.parametrize(('algorithm', 'parameters'), SEARCHES, ids=str)
def test_every_commit_gains_under_random_schedules(algorithm, parameters, seeds):
    total = 0
    for seed in range(seeds):
        team, commits = watched_team(connected_spec(seed), algorithm, parameters, seed, 'random')
        assert team.run(max_ticks=100_000).stopped_by == 'finished'
        assert values_of(team) == commits.decided
        total += commits.count
    assert total >= 1.2 * seeds


@sampled(3, 20)
@pytest.mark.parametrize(('algorithm', 'parameters'), SEARCHES, ids=str)
def test_every_commit_gains_though_locks_expire_before_it_arrives(algorithm, parameters, seeds):
    counters = Counter()
    for seed in range(seeds):
        rng, spec = random.Random(seed), ring(seed)

        def delay(sender, message, rng=rng):
            starved = 0.3 if type(message) is Release and message.commit else 0.002
            return rng.uniform(300, 3000) if rng.random() < starved else rng.uniform(0.2, 2)

        team, commits = watched_team(spec, algorithm, parameters, seed)
        carry(team, delay)
        assert all(agent.done for agent in team.agents.values()), f'seed {seed}'
        assert values_of(team) == commits.decided
        assert seed % 5 or not better_move(spec, commits.decided, k=2)
        for report in team.reports.values():
            counters.update(report.counters)
    assert (
        min(counters['expired_locks'], counters['expired_leases'], counters['commits'])
        >= 2.5 * seeds
    )


@sampled(8, 60)
def test_a_leader_that_wakes_after_its_lease_does_not_commit(seeds):
    expired = 0
    for seed in range(seeds):
        rng = random.Random(seed)

        def pause(message, rng=rng):
            first = type(message) is Vote and message.granted and message.attempt == 1
            return 2000 * (first and rng.random() < 0.3)

        team, commits = watched_team(ring(seed), 't-opt', {}, seed)
        carry(team, lambda sender, message, rng=rng: rng.uniform(0.2, 2), pause=pause)
        assert values_of(team) == commits.decided
        assert all(agent.done for agent in team.agents.values())
        expired += sum(r.counters.get('expired_leases', 0) for r in team.reports.values())
    assert expired >= seeds / 3


def test_a_network_slower_than_the_first_lease_still_gets_there():
    spec = ring(0, 6)
    team, commits = watched_team(spec, 't-opt', {}, 0)
    carry(team, lambda sender, message: 500)
    assert all(agent.done for agent in team.agents.values())
    assert commits.count and not better_move(spec, values_of(team), t=1)


def test_a_leader_that_dies_holding_locks_does_not_block_their_holders():
    """On the path dead - a - b - c, the leader dies with a promise from a and a hold on b."""
    problem = Problem()
    names = ['dead', 'a', 'b', 'c', 'd', 'e']
    for name in ['z', *names]:
        problem.add_variable(name, [0, 1], initial=0)
    for pair in itertools.pairwise(['z', *names]):
        problem.add_constraint(pair, [[0, 0], [0, 0]])
    problem.add_constraint(['a'], [9, 0])
    problem.add_constraint(['b'], [5, 0])
    blocked = 0
    for seed in range(30):
        team, dead = Simulation(problem, configure('t-opt'), seed=seed), set()

        def delay(sender, message, dead=dead, team=team):
            if type(message) is Lock and sender == 'dead' and not team.reports['b'].value:
                dead.add(sender)
            return 1

        carry(team, delay, dead, until=2000)
        assert team.reports['b'].value == 1, f'seed {seed}'
        blocked += bool(dead and team.reports['b'].counters.get('expired_locks'))
    assert blocked >= 3
