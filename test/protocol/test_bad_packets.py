"""A packet that is foreign or out of range is counted and dropped, and the agent lives on."""

import random

import numpy as np
import pytest

from dcop_ros.protocol.link.packet import VERSION
from dcop_ros.protocol.rounds.status import Outcome
from dcop_ros.sim.team import Team
from dcop_ros.sim.weather import Weather
from support.sweeps import sampled, sweep
from support.teams import (
    chain,
    kinds,
    live,
    live_team,
    once,
    one_off_team,
    outcomes,
    part,
    tangle,
    tap,
    values,
)

OPTIMUM = {'a': 0, 'b': 1, 'c': 0}


def rewritten(packet, kind, /, **fields):
    envelopes = [
        (source, target, message._replace(**fields) if type(message).__name__ == kind else message)
        for source, target, message in packet.envelopes
    ]
    return packet._replace(envelopes=envelopes)


SPOILT = {
    'team': ('team', lambda p: p._replace(team='other')),
    'version': ('version', lambda p: p._replace(version=VERSION + 1)),
    'incarnation': ('session', lambda p: p._replace(incarnation=5)),
    'ack': ('malformed', lambda p: p._replace(ack=10**6)),
    'sequence': ('malformed', lambda p: p._replace(sequence=10**6)),
    'round': ('malformed', lambda p: p._replace(round=-1)),
    'no messages': ('malformed', lambda p: p._replace(envelopes=[])),
    'index': ('malformed', lambda p: rewritten(p, 'Choice', values=(2,))),
    'length': ('malformed', lambda p: rewritten(p, 'Choice', values=(0, 0))),
    'final value': ('malformed', lambda p: rewritten(p, 'RoundValues', values=(9,))),
    'target': ('malformed', lambda p: p._replace(envelopes=[('b', 'z', p.envelopes[-1][2])])),
    'source': ('malformed', lambda p: p._replace(envelopes=[('c', 'c', p.envelopes[-1][2])])),
    'no variables': ('malformed', lambda p: p._replace(envelopes=[('', '', p.envelopes[-1][2])])),
}


@pytest.mark.parametrize(('reason', 'spoil'), SPOILT.values(), ids=SPOILT)
def test_a_spoilt_packet_costs_no_more_than_a_lost_one(reason, spoil):
    team, spoilt = one_off_team(chain()), []

    def change(peer, packet):
        if peer == 'c' and 'Choice' in kinds(packet) and not spoilt:
            spoilt.append(spoil(packet))
            return spoilt
        return [packet]

    tap(team.members['b'], change)
    assert set(outcomes(team).values()) == {Outcome('finished')}
    assert values(team) == OPTIMUM
    health = team.members['c'].health()
    assert health.dropped[reason] == 1 and health.last_drop == f"{reason} (from 'b')"


def test_a_packet_from_an_agent_without_a_link_is_dropped():
    team = live_team(chain())
    a, (_, packet) = team.members['a'], team.members['c'].heartbeats()[0]
    a.receive('z', packet._replace(sequence=1), 0)
    assert a.health().dropped == {'stranger': 1} and a.peers == ('b',)


def test_a_sender_that_insists_ends_a_one_off_solve():
    team = one_off_team(chain())
    tap(team.members['c'], lambda _, p: [rewritten(p, 'Util', costs=np.zeros(3, dtype=np.int64))])
    (outcome,) = set(outcomes(team).values())
    assert outcome == Outcome('failure', "agent 'c' sent agent 'b' a malformed message")


def test_a_live_team_recovers_by_a_new_round():
    team = live_team(chain())
    tap(team.members['b'], lambda _, p: [rewritten(p, 'Choice', values=()) if p.round == 1 else p])
    team.run(1)
    assert not values(team) and 'malformed' in team.members['b'].error
    team.run(1)
    assert values(team) == OPTIMUM and not team.members['b'].error


def test_packets_of_an_earlier_round_are_dropped():
    team = live_team(chain('ab'))
    a, b = team.members.values()
    team.run(1)
    a.refresh()
    tap(a, lambda _, p: [p._replace(round=1) if 'RoundCommit' in kinds(p) else p])
    team.run(1)
    assert (a.decision.round, b.decision.round, b.health().dropped['round']) == (2, 1, 1)


def scrambled(value, rng):
    if isinstance(value, np.ndarray):
        return rng.choice([value[1:], value - 99, np.append(value, 1)])
    if isinstance(value, tuple):
        items = [scrambled(item, rng) for item in value]
        return tuple(rng.choice([items, value[1:], value + value, ()]))
    if isinstance(value, bool):
        return not value
    if isinstance(value, str):
        return rng.choice(['', 'a', 'd', 'nobody'])
    return rng.choice([0, 1, value + 1, 2**31])


@sampled(6, 40)
@pytest.mark.parametrize('algorithm', ['dpop', 'bnb-adopt+'])
def test_scrambled_messages_never_stop_a_live_team_for_good(algorithm, seeds):
    problem, refused = tangle(4, 2), 0
    optimum = min(problem.cost(dict(zip('abcd', map(int, f'{n:04b}')))) for n in range(16))
    for seed in range(seeds):
        rng, team = random.Random(seed), live_team(problem, algorithm)

        def scramble(_, packet, rng=rng, team=team):
            if not packet.round or team.now > 2 or rng.random() > 0.1:
                return [packet]
            message = rng.choice(packet.envelopes)[2]
            field = rng.choice(message._fields)
            changes = {field: scrambled(getattr(message, field), rng)}
            return [rewritten(packet, type(message).__name__, **changes)]

        for member in team.members.values():
            tap(member, scramble)
        team.at(10, team.members['a'].refresh)
        team.run(20)
        assert problem.cost(values(team)) == optimum, f'seed {seed}'
        refused += any('malformed' in m.health().dropped for m in team.members.values())
    assert refused > seeds / 4


def test_two_teams_on_the_same_channels_do_not_disturb_each_other():
    team = live_team(chain())
    first = dict(team.members)
    for name in 'abc':
        team.start(live(name, part(chain(favourite=1), name), team='other'))
    team.run(10)
    assert values(team) == {'a': 1, 'b': 0, 'c': 1}
    assert {name: member.firm.values[name] for name, member in first.items()} == OPTIMUM
    assert first['a'].health().dropped['team'] > 0 and first['a'].health().level == 'ok'


def test_a_second_agent_with_a_name_is_reported_and_never_decides():
    team = live_team(chain())
    first = team.members['c']
    team.run(1)
    second = team.start(live('c', part(chain(favourite=1), 'c')))
    team.run(10)
    assert team.members['b'].error == second.error == "two agents are named 'c'"
    assert second.decision is None and first.firm.values == {'c': 0}


def test_a_restart_beside_a_busy_peer_is_not_taken_for_a_second_agent():
    team = live_team(chain())
    team.run(1)
    team.stall('b', 20)
    member = team.restart('c')
    assert not team.run(20, lambda: member.health().twins or member.decision)
    team.run(3)
    assert member.firm.agents == 3


def test_if_peers_have_met_different_agents_of_one_name_nobody_decides_until_one_stops():
    team = Team()
    a, first = (team.start(live(name, part(chain(), name))) for name in 'ab')
    team.run(1)
    c, second = (team.start(live(name, part(chain(), name))) for name in 'cb')
    tap(first, lambda peer, packet: [] if peer == 'c' and team.now < 3 else [packet])
    team.run(20)
    assert all(m.error == "two agents are named 'b'" for m in (a, first, second, c))
    assert not any(m.decision for m in (a, first, second, c))
    second.leave()
    team.run(5)
    assert [m.firm.values[m.name] for m in (a, first, c)] == [0, 1, 0]


@pytest.mark.parametrize('seed', [0, 1, 2, *map(sweep, range(3, 8))])
def test_two_agents_with_one_name_never_hang_a_one_off_solve(seed):
    team = one_off_team(tangle(), 'bnb-adopt+', Team(seed, Weather(delay=0.02, jitter=0.02)))
    members = [*team.members.values(), team.start(once(part(tangle(), 'c'), 'bnb-adopt+'))]
    assert team.run(40, lambda: members[0].outcome)
    assert members[0].outcome.stopped_by == 'failure' and "'c'" in members[0].outcome.cause
