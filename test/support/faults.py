"""Seeded runs of a team through bad weather and accidents, judged by brute force.

What remains of a problem is worked out here from plain data, with none of the product's code.
"""

import itertools
import math
import operator
import random
from dataclasses import replace
from functools import partial

import networkx

from dcop_ros.algorithms.registry import ALGORITHMS, configure
from dcop_ros.conformance.problems import Spec, random_spec
from dcop_ros.model.costs import Scale
from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.one_off import OneOffMember
from dcop_ros.protocol.rounds.local_problem import LocalProblem
from dcop_ros.protocol.timing import Timing
from dcop_ros.sim.team import Team
from dcop_ros.sim.weather import Weather

STORM = 6.0  # seconds in which things go wrong
_PATIENCE = 300.0  # seconds after the storm; a team that has not settled by then is stuck


def parts_of(spec):
    scale = Scale(spec.objective, 2)
    return {name: LocalProblem.of(p, name, scale) for name, p in spec.build().parts().items()}


def random_weather(rng):
    return Weather(
        delay=rng.choice([0.001, 0.005]),
        jitter=rng.choice([0, 0.002, 0.02]),
        loss=rng.choice([0, 0.1, 0.3, 0.3]),
        duplication=rng.choice([0, 0.1, 0.3]),
        straggling=rng.choice([0, 0.02]),
    )


def _draw(seed, algorithm):
    entry = ALGORITHMS[algorithm]
    # Problems with one agent have nothing to lose.
    for number in itertools.count(20 * seed):
        spec = random_spec.__wrapped__(number, budgets=entry.budgets, soft=entry.soft)
        if len({_host(spec, name) for name in spec.domains}) > 1:
            return spec


def _harder(spec, rng):
    """Perhaps add a hard constraint over three agents or more."""
    by_host = {_host(spec, name): name for name in spec.domains}
    if len(by_host) < 3 or rng.random() < 0.4:
        return spec
    scope = rng.sample(sorted(by_host.values()), rng.randint(3, min(4, len(by_host))))
    hard = {'weight': math.inf, 'representation': 'nested'}
    kind = rng.choice(['table', 'table', 'atmost', 'alldifferent'])
    if kind == 'table':
        forbidden = math.inf if spec.objective == 'min' else -math.inf
        tuples = itertools.product(*map(spec.domains.get, scope))
        table = {values: forbidden if rng.random() < 0.4 else 0 for values in tuples}
        return replace(spec, tables=[*spec.tables, (scope, table)])
    options = {'value': 0, 'count': rng.randint(1, 2)} if kind == 'atmost' else {'measure': 'dec'}
    return replace(spec, globals=[*spec.globals, (kind, scope, hard | options)])


def _solver(algorithm, rng):
    return configure(algorithm, rng.choice([{}, *ALGORITHMS[algorithm].variants]))


def _host(spec, variable):
    return spec.agents.get(variable, variable)


def _changed(spec, rng):
    """Shuffle the costs of some tables, and take others away."""
    tables = []
    for scope, costs in spec.tables:
        if rng.random() < 0.8:
            shuffled = rng.sample(list(costs.values()), len(costs))
            tables.append((scope, dict(zip(costs, shuffled)) if rng.random() < 0.5 else costs))
    return replace(spec, tables=tables)


def remains(spec, links):
    """Give the problem that is left on a graph of running agents and working links."""

    def linked(scope):
        hosts = {_host(spec, name) for name in scope}
        pairs = itertools.combinations(hosts, 2)
        return hosts <= set(links) and all(links.has_edge(*pair) for pair in pairs)

    def groups(scope):
        """Cut a scope down to each largest group of its agents that hear each other."""
        cliques = networkx.find_cliques(links.subgraph(_host(spec, name) for name in scope))
        return [[name for name in scope if _host(spec, name) in hosts] for hosts in cliques]

    tables = [table for table in spec.tables if linked(table[0])]
    for scope, costs in spec.tables:
        for group in () if linked(scope) else groups(scope):
            left = {}
            for values, cost in costs.items():
                key = tuple(value for name, value in zip(scope, values) if name in group)
                left[key] = cost if abs(cost) == math.inf and left.get(key, cost) else 0
            tables += [(group, left)] if any(left.values()) else []
    budgets = []
    for owner, limit, private, uses in spec.budgets:
        if linked([owner]):
            near = {name for scope, _ in uses for name in scope if linked([owner, name])}
            kept = {name for name in near if all(linked([name, other]) for other in near)}
            left = [(scope, use) for scope, use in uses if set(scope) <= kept | {owner}]
            budgets.append((owner, limit, private, left, kept | {owner}))
    return Spec(
        spec.objective,
        {name: values for name, values in spec.domains.items() if linked([name])},
        spec.agents,
        tables,
        [(kind, g, options) for kind, scope, options in spec.globals for g in groups(scope)],
        [budget[:4] for budget in budgets],
    ), [budget[4] for budget in budgets]


def _components(spec, budget_scopes, links, everyone):
    """Cut a problem into those that its groups of agents solve apart."""
    graph = networkx.Graph(links) if everyone else networkx.empty_graph(links)
    scopes = [t[0] for t in spec.tables] + [g[1] for g in spec.globals] + budget_scopes
    for scope in scopes:
        networkx.add_path(graph, [_host(spec, name) for name in scope])
    for agents in networkx.connected_components(graph):
        yield agents, remains(spec, links.subgraph(agents))[0]


def judge(spec, decisions, algorithm):
    """Hold the decisions of agents that solved `spec` together to the algorithm's guarantee."""
    assert len({(d.round, d.cost, d.bound, d.agents) for d in decisions}) == 1, 'rounds are mixed'
    decision = decisions[0]
    assert decision.agents == len(decisions)
    assignment = {name: value for d in decisions for name, value in d.values.items()}
    price, optimum = spec.price(assignment), spec.optimum
    assert decision.cost == (None if price is None else float(price)), 'the cost is not true'
    sign = 1 if spec.objective == 'min' else -1
    assert optimum is None or sign * decision.bound <= sign * float(optimum), 'nor is the bound'
    guarantee = ALGORITHMS[algorithm].guarantee
    if guarantee == 'optimal':
        assert price == optimum, f'ended on {price}, not on {optimum}'
        assert decision.bound == decision.cost
    elif guarantee == 'local optimum' and price is not None:
        for name, values in spec.domains.items():
            prices = (spec.price({**assignment, name: value}) for value in values)
            assert all(p is None or sign * p >= sign * price for p in prices), 'no local optimum'


def assert_unmixed(team, member):
    """Of two neighbours with firm decisions, the later one knew the other's values."""
    mine = member.firm
    for other in mine.problem.view.neighbours if mine else ():
        theirs = team.members[other].firm if other in team.members else None
        if theirs and member.name in theirs.problem.view.neighbours:
            assert _knew(mine, theirs) or _knew(theirs, mine), 'firm decisions mix two rounds'


def _knew(decision, other):
    return all(decision.others.get(name, value) == value for name, value in other.values.items())


def hard_rules(spec):
    """Give, by the name that it gets when built, each hard constraint as a problem of its own."""
    alone = [{'tables': [table]} for table in spec.tables]
    alone += [{'globals': [rule]} for rule in spec.globals]
    rules = {}
    for number, only in enumerate(alone, start=1):
        scope = only['tables'][0][0] if 'tables' in only else only['globals'][0][1]
        rule = Spec(spec.objective, {name: spec.domains[name] for name in scope}, **only)
        allowed = [each for each in rule.assignments() if rule.price(each) is not None]
        if len(allowed) < math.prod(map(len, rule.domains.values())):
            rules[f'c{number}'] = (rule, allowed)
    return rules


def keeps(rule, allowed, values):
    """Say whether some values keep a hard constraint, whatever the others come to be."""
    values = {name: value for name, value in values.items() if name in rule.domains}
    if rule.globals:
        kind, _, options = rule.globals[0]
        return Spec(globals=[(kind, list(values), options)]).price(values) is not None
    return not values or any(values.items() <= each.items() for each in allowed)


def _scopes(member):
    return {factor.name: factor.scope for factor in member.problem.view.factors}


class LiveRun:
    """A storm of crashes, restarts, partitions, stalls, hangs and changes, and then calm."""

    def __init__(self, seed, algorithm):
        self.rng = rng = random.Random(f'faults:{seed}')
        self.algorithm = algorithm
        self.solver = _solver(algorithm, rng)
        # Time limits and retries would hide a deadlock, so half of the runs must do without.
        self.timing = rng.choice([Timing(), Timing(round_limit=math.inf, retry=1e6)])
        self.timing = replace(self.timing, stall=rng.choice([1, 7]))
        self.spec = _harder(_draw(seed, algorithm), rng)
        self.parts, self.rules = parts_of(self.spec), hard_rules(self.spec)
        self.checked = {}
        self.stated = {}  # the version of the rules that each agent was last given
        self.names = list(self.parts)
        self.cuts, self.calm_at = set(), 0
        self.team = team = Team(seed, random_weather(rng))
        team.on_step = self.check
        for name in self.names:
            team.at(rng.choice([0, 0, 0, rng.uniform(0, 3)]), partial(self.restart, name))
        accidents = [self.crash, self.restart, self.restart, self.partition, self.cut, self.heal]
        accidents += [self.stall, self.hang, self.leave, self.change, self.change]
        time = 0
        for _ in range(rng.randint(1, 8)):
            # Half of the accidents follow the one before closely, so that they hit its round.
            time = rng.choice([rng.uniform(0, STORM), min(STORM, time + rng.uniform(0, 0.2))])
            team.at(time, partial(rng.choice(accidents), rng.choice(self.names)))

    def make(self, name, incarnation):
        peers = self.names if self.solver.everyone else ()
        member = LiveMember(
            name, self.solver, incarnation=incarnation, peers=peers, timing=self.timing
        )
        member.set_problem(self.parts[name])
        self.stated[name] = self.rules
        return member

    def check(self, member):
        """Hold an agent's firm and provisional values to their promises."""
        state = (member.firm, member.provisional, member.problem, self.stated[member.name])
        if all(map(operator.is_, state, self.checked.get(member, [0] * 4))):
            return  # a promise can break only when one of these changes
        self.checked[member] = state
        assert_unmixed(self.team, member)
        members, rules, firm = self.team.members, self.stated[member.name], member.firm
        for name, scope in _scopes(member).items():
            rule = rules.get(name.partition(' (')[0])
            if rule is None and not name.startswith('<'):
                continue
            if rule and firm:
                known = {**firm.others, **firm.values}
                known = {variable: known[variable] for variable in scope if variable in known}
                involved = rule[0].tables or known.keys() <= firm.values.keys()
                assert not involved or keeps(*rule, known), 'a firm decision is forbidden'
            hosts = {_host(self.spec, variable) for variable in scope if variable != name}
            if all(
                host in members
                and self.stated[host] is rules
                and _scopes(members[host]).get(name) == scope
                for host in hosts
            ):
                held = {
                    v: x for h in hosts for v, x in members[h].provisional.items() if v in scope
                }
                if rule:
                    assert keeps(*rule, held), f'provisional values break {name}'
                elif len(held) == len(scope) - 1:
                    _, limit, _, uses = self.spec.budgets[int(name[9:-1])]
                    left = [use[tuple(map(held.get, s))] for s, use in uses if set(s) <= set(held)]
                    assert sum(left) <= limit, f'provisional values overdraw {name}'

    def crash(self, name):
        self.team.crash(name)

    def leave(self, name):
        if name in self.team.members:
            self.team.leave(name)

    def restart(self, name):
        self.team.crash(name)
        self.team.start(partial(self.make, name))

    def stall(self, name):
        self.team.stall(name, self.rng.uniform(0, 3), heartbeats=self.rng.random() < 0.5)

    def hang(self, name):
        self.team.hang(name, self.rng.uniform(0, self.timing.stall + 3))
        self.calm_at = max(self.calm_at, self.team.now + self.timing.stall + 3)

    def partition(self, name):
        side = {name, *(other for other in self.names if self.rng.random() < 0.3)}
        for inside, outside in itertools.product(sorted(side), self.names):
            if outside not in side:
                self.sever(inside, outside)
                self.sever(outside, inside)

    def cut(self, name):
        self.sever(name, self.rng.choice(self.names))

    def sever(self, sender, receiver):
        self.team.cut(sender, receiver)
        self.cuts.add((sender, receiver))

    def heal(self, _):
        self.team.heal()
        self.cuts.clear()

    def change(self, _):
        """Change the problem; each agent notices at a moment of its own."""
        self.spec = _changed(self.spec, self.rng)
        self.parts, self.rules = parts_of(self.spec), hard_rules(self.spec)
        for name in self.names:
            lag = self.rng.choice([0.01, 0.5]) * self.rng.random()
            self.team.at(self.team.now + lag, partial(self.notice, name))

    def notice(self, name):
        if name in self.team.members:
            self.team.members[name].set_problem(self.parts[name])
            self.stated[name] = self.rules
            self.check(self.team.members[name])

    def links(self):
        graph = networkx.complete_graph(self.team.members)
        graph.remove_edges_from(self.cuts)
        return graph

    def settled(self, links):
        """Whether everyone says that all is well, whatever the decisions are."""
        for name, member in self.team.members.items():
            health = member.health()
            if (
                health.state != 'idle'
                or set(health.live) != set(links[name]) & set(member.peers)
                or not health.summary.startswith(('idle', 'going on without'))
                or member.decision is None
                or member.answered != member.version  # after a long round, the next one waits
                or member.decision.round != health.round
                or not (member.decision.optimal or member.decision.stopped_by == 'finished')
            ):
                return False
        return True

    def run(self):
        """Give the seconds from the end of the storm to the last decision."""
        team, last = self.team, [STORM]
        team.on_decision = lambda *_: last.append(team.now)
        team.run(STORM + 0.5)
        team.weather = Weather(jitter=0.001)
        links = self.links()
        sides = map(links.subgraph, networkx.connected_components(links))
        ragged = any(len(side) > 1 and networkx.density(side) < 1 for side in sides)
        if self.rng.random() < 0.5 or (ragged and self.solver.everyone):
            self.heal(None)
            links = self.links()
        team.run(3 + max(0, self.calm_at - team.now))
        calm = 0
        while calm < 2:
            assert team.now < _PATIENCE, [member.health() for member in team.members.values()]
            team.run(0.5)
            calm = calm + 1 if self.settled(links) else 0
        spec, scopes = remains(self.spec, links)
        for agents, part in _components(spec, scopes, links, self.solver.everyone):
            judge(part, [team.members[name].decision for name in agents], self.algorithm)
        for member in team.members.values():
            assert not member.firm or member.provisional == member.firm.values, 'it lags behind'
        return max(last) - STORM


def live_run(seed, algorithm):
    try:
        return LiveRun(seed, algorithm).run()
    except Exception as error:
        raise AssertionError(f'live_run({seed}, {algorithm!r}) failed: {error!r}') from error


def one_off_run(seed, algorithm):
    """Solve once in bad weather, and on odd seeds lose an agent. Give the ways that it ended."""
    try:
        return _one_off_run(seed, algorithm)
    except Exception as error:
        raise AssertionError(f'one_off_run({seed}, {algorithm!r}) failed: {error!r}') from error


def _one_off_run(seed, algorithm):
    rng = random.Random(f'once:{seed}')
    spec, solver = _draw(seed, algorithm), _solver(algorithm, rng)
    parts, team, gone = parts_of(spec), Team(seed, random_weather(rng)), {}
    peers = list(parts) if solver.everyone else ()

    def make(name, incarnation):
        return OneOffMember(
            parts[name], solver, incarnation=incarnation, peers=peers, team_size=len(spec.domains)
        )

    def leave_when_allowed(member):
        if member.may_leave:
            gone[member.name] = member
            rng.choice([team.leave, team.crash])(member.name)

    team.on_step = leave_when_allowed
    for name in parts:
        team.at(rng.choice([0, 0, 0, 5 * rng.random()]), partial(team.start, partial(make, name)))
    victim = rng.choice(list(parts)) if seed % 2 else None
    team.run(rng.choice([0.05, 0.5, 5]) * rng.random())
    team.crash(victim)
    team.run(5)
    assert team.run(3600, lambda: not team.members), 'an agent hangs'
    links = networkx.complete_graph(parts)
    for agents, part in _components(*remains(spec, links), links, solver.everyone):
        members = [gone[name] for name in agents if name in gone]
        if sum(member.outcome.stopped_by == 'finished' for member in members) == len(agents):
            judge(part, [member.decision for member in members], algorithm)
        for member in members:
            if member.outcome.stopped_by != 'finished':
                assert member.outcome.stopped_by == 'failure' and victim in agents
                assert f'agent {victim!r}' in member.outcome.cause and member.decision is None
    return {member.outcome.stopped_by for member in gone.values()}
