"""Storms in which group moves do the work, judged by brute force."""

import itertools
from dataclasses import replace

from dcop_ros.protocol.live import LiveMember
from dcop_ros.sim.weather import Weather
from support.faults import STORM, LiveRun, remains

_QUIET = 4.0  # seconds in which no value changes


class _Roundless(LiveMember):
    """An agent whose radio is too slow for any round. One with no neighbour needs no radio."""

    def _begin(self, subject, peers, refusal):
        if peers:
            self._agenda.looked()
        else:
            super()._begin(subject, peers, refusal)


class MovesRun(LiveRun):
    """The accidents and step-by-step checks of `LiveRun`, with agents that are quick to move."""

    def __init__(self, seed):
        super().__init__(seed, 'dpop')
        self.timing = replace(self.timing, calm=self.rng.choice([0.1, 0.3]))


class RoundlessRun(MovesRun):
    """With no round, the team must come to rest where no agent's group can gain."""

    def make(self, name, incarnation):
        member = _Roundless(name, self.solver, incarnation=incarnation, timing=self.timing)
        member.set_problem(self.parts[name])
        self.stated[name] = self.rules
        return member

    def values(self):
        return {n: v for m in self.team.members.values() for n, v in m.provisional.items()}

    def run(self):
        """Say whether every variable ended with a value, so that the optimum could be judged."""
        team = self.team
        team.run(STORM + 0.5)
        team.weather = Weather(jitter=0.001)
        self.heal(None)
        team.run(3 + max(0, self.calm_at - team.now))
        while team.run(_QUIET, lambda before=self.values(): self.values() != before):  # noqa: B008
            assert team.now < 60, 'the values never come to rest'
        spec, values = remains(self.spec, self.links())[0], self.values()
        if values.keys() != spec.domains.keys():
            return False
        price, sign = spec.price(values), 1 if spec.objective == 'min' else -1
        assert price is not None, 'the values break a constraint'
        for agent in team.members:
            group = _group(spec, agent)
            for tried in itertools.product(*map(spec.domains.get, group)):
                other = spec.price({**values, **dict(zip(group, tried))})
                assert other is None or sign * other >= sign * price, f'{agent} could gain'
        return True


def _group(spec, agent):
    """Give the variables of an agent, and those that share a constraint with one of them."""
    own = {name for name in spec.domains if spec.agents.get(name, name) == agent}
    scopes = [scope for scope, _ in spec.tables] + [rule[1] for rule in spec.globals]
    scopes += [[owner, *(n for s, _ in uses for n in s)] for owner, _, _, uses in spec.budgets]
    return sorted(own.union(*(scope for scope in scopes if own.intersection(scope))))


def moves_run(seed, kind=RoundlessRun):
    try:
        return kind(seed).run()
    except Exception as error:
        raise AssertionError(f'moves_run({seed}, {kind.__name__}) failed: {error!r}') from error
