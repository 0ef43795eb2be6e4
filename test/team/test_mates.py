"""A user's own team, through the public API and the simulator that users test with."""

import math
import random

import numpy as np
import pytest

from dcop_ros import InputError, Problem, solve
from dcop_ros.protocol.link.packet import Announcement
from dcop_ros.team.facts import decode, encode
from dcop_ros.testing import SimulatedTeam
from support.sweeps import sweep
from support.teams import tap

CHANNELS = [1, 6, 11]


def docks(me, costs):
    """Give the function that builds a robot's part from whoever is there."""

    def build(team):
        part = Problem()
        for robot in team:
            part.add_variable(robot, list(costs))
        part.add_constraint([me], list(costs.values()))
        part.add_alldifferent(sorted(team), name='one robot a dock')
        return part

    return build


def firm(team, agents):
    return all(m.decision and m.decision.agents == agents for m in team.mates.values())


def test_members_are_found_by_the_name_of_the_team_and_missed_when_they_go():
    team, events = SimulatedTeam('wifi'), []
    a = team.add('a', on_join=events.append, on_leave=lambda name: events.append(f'-{name}'))
    team.add('stranger', team='another').share({})
    team.run(20)
    b, c = team.add('b'), team.add('c')
    b.share({'x': 3.0, 'docks': ['north']})
    c.share({})
    assert team.run(1, lambda: len(a.members) == len(b.members) == 3)
    assert a.members == {'a': {}, 'b': {'x': 3.0, 'docks': ['north']}, 'c': {}}
    c.close()
    team.run(1)
    team.kill('b')
    team.run(4)
    assert (sorted(events[:2]), events[2:]) == (['b', 'c'], ['-c', '-b'])
    assert c.members == c.provisional == {}
    with pytest.raises(InputError, match='closed'):
        c.share({})


def test_a_problem_follows_the_live_team_and_a_newcomer_is_in_within_three_seconds():
    team, costs = SimulatedTeam('wifi'), {'north': 1, 'south': 2, 'yard': 9}
    for name in 'ab':
        team.add(name).set_problem(docks(name, costs))
    assert team.run(3, lambda: firm(team, 2))
    decisions = []
    team.add('new', decisions.append).set_problem(docks('new', {**costs, 'north': -9}))
    assert team.run(
        3, lambda: firm(team, 3) and len(team.values) == 3 and 'yard' in team.values.values()
    )
    assert decisions[0].agents == 3 and decisions[-1].values == {'new': 'north'}


def test_a_radius_limits_the_members_and_follows_an_agent_that_moves():
    team = SimulatedTeam()
    for number in range(12):
        team.add(f'p{number}', near=15).share({'x': 10 * number, 'y': -3})
    rover = team.add('rover', near=15)
    team.every(0.5, lambda: rover.share({'x': min(2 * team.now, 110), 'y': 0}))
    team.run(2)
    assert set(rover.members) == {'p0', 'p1', 'rover'}
    team.run(100)
    assert set(rover.members) == {'p10', 'p11', 'rover'}
    assert set(team.mates['p5']._member.peers) == {'p4', 'p6'}
    with pytest.raises(InputError, match='need finite numbers x and y'):
        rover.share({'x': 1})


def test_a_rule_for_who_is_near_and_facts_for_some():
    team = SimulatedTeam()
    a = team.add('a', near=lambda own, other: own['floor'] == other['floor'])
    b, c = team.add('b'), team.add('c')
    a.share({'floor': 1, 'x': 0, 'y': 0}, to=['b'])
    b.share({'floor': 1})
    c.share({'floor': 2})
    team.run(1)
    assert set(a.members) == {'a', 'b'}
    assert (b.members['a']['floor'], c.members['a']) == (1, {'x': 0, 'y': 0})


def test_facts_reach_the_urgent_at_once_and_the_rest_with_a_heartbeat():
    team = SimulatedTeam()
    a, b, c = (team.add(name) for name in 'abc')
    for mate in a, b, c:
        mate.share({'n': 0})
    team.run(3)
    late = 0
    for number in range(1, 11):
        a.share({'n': number}, urgent=['b'])
        team.run(0.1)
        assert b.members['a'] == {'n': number}
        late += c.members['a'] != {'n': number}
    team.run(0.6)
    assert late >= 6 and c.members['a'] == {'n': 10}
    with pytest.raises(InputError, match='urgent: must be a list of names'):
        a.share({}, urgent='b')


def test_a_problem_is_built_again_only_for_a_new_key():
    team, built = SimulatedTeam(), []
    a, b = team.add('a'), team.add('b')
    a.set_problem(lambda _: built.append(1), key=lambda team: team.get('b', {}).get('floor'))
    for facts, builds in ({'x': 1}, 1), ({'floor': 2}, 2), ({'floor': 2, 'x': 5}, 2):
        b.share(facts)
        team.run(1)
        assert len(built) == builds and a.members['b'] == facts
    with pytest.raises(InputError, match='key: it must be a function'):
        a.set_problem(None, key=len)


def test_what_the_function_raises_is_an_error_and_the_agent_lives_on():
    team = SimulatedTeam()
    mate = team.add('a')
    mate.set_problem(lambda members: docks('a', members['a']['costs'])(members))
    team.run(3)
    assert mate.error == "agent 'a': its problem raised KeyError('costs')"
    mate.share({'costs': {'north': 2, 'south': 1}})
    team.run(1)
    assert (mate.error, mate.decision.values) == ('', {'a': 'south'})
    with pytest.raises(InputError, match='must be a Problem'):
        mate.set_problem('a.yaml')


def test_facts_arrive_as_they_were_shared():
    facts = {'é': 'text', 'n': -(2**63), 'r': math.inf, 'on': True, 'off': False, 'none': None}
    facts |= {'lists': [[], ['a'], [1, 2], [0.5], [1, 2.5, 'x', [True]]], 'map': {'k': {}}}
    assert repr(decode(encode(facts))) == repr(facts)
    assert decode(encode({'a': np.eye(2, dtype=int), 't': (np.float32(2),)})) == {
        'a': [[1, 0], [0, 1]],
        't': [2.0],
    }


@pytest.mark.parametrize(
    'value',
    [math.nan, [1.0, math.nan], 2**63, {1, 2}, object(), {1: 2}, 'a\0b', b'x', [0] * 200_000],
)
def test_facts_that_cannot_be_shared_are_refused(value):
    with pytest.raises(InputError, match=r'^facts'):
        encode({'key': value})


def test_scrambled_facts_read_as_a_dict():
    rng = random.Random(0)
    for _ in range(500):
        layout = tuple(rng.randrange(64) for _ in range(rng.randrange(6)))
        assert type(decode(Announcement(('a', 'b'), (1,), (0.5,), layout))) is dict


class Drone:
    """Measures for itself what each neighbour's signal costs it."""

    def __init__(self, team, name):
        self.mate, self.rng, self.noise = team.add(name), random.Random(name), {}
        self.mate.set_problem(self.build)
        team.at(team.now + self.rng.random() / 5, lambda: team.every(0.2, self.measure))

    def measure(self):
        for other in self.mate.members:
            self.noise[other] = abs(self.noise.get(other, 5) + self.rng.gauss(0, 0.5))
        self.mate.refresh()

    def build(self, team, part=None):
        me, part = self.mate.name, part or Problem()
        for name in team.keys() - part.variables.keys():
            part.add_variable(name, CHANNELS)
        for other in sorted(team.keys() - {me}):
            costs = round(self.noise.get(other, 5), 3) * np.eye(3) + 77
            part.add_constraint([me, other], costs, name=f'{me} hears {other}', owner=me)
        return part


@pytest.mark.slow
@pytest.mark.parametrize(('radio', 'least_firm'), [('lan', 0.9), ('poor', 0)])
def test_drones_whose_own_costs_keep_changing_always_have_a_value(radio, least_firm):
    team, looks = SimulatedTeam(radio), []
    drones = [Drone(team, f'd{number}') for number in range(5)]
    team.run(2)
    team.every(0.007, lambda: looks.extend((d.mate.provisional, d.mate.decision) for d in drones))
    used = []
    team.every(0.007, lambda: used.append(set(team.values.values())))
    team.run(6)
    assert all(values for values, _ in looks)
    assert sum(bool(decision) for _, decision in looks) >= least_firm * len(looks)
    # Drones that move at once may leave a channel free for a hop or two.
    assert used.count(set(CHANNELS)) >= {'lan': 0.85, 'poor': 0.6}[radio] * len(used)
    for drone in drones:
        drone.rng.gauss = lambda *_: 0
    team.set_radio('lan')
    team.run(15)
    whole = Problem()
    for drone in drones:
        drone.build(team.mates, whole)
    best = min(
        whole.cost(dict(zip(team.mates, np.take(CHANNELS, each).tolist())))
        for each in np.ndindex(*[3] * 5)
    )
    assert whole.cost(team.values) == drones[0].mate.decision.cost == best == solve(whole).cost


def test_others_learn_only_what_their_values_add_to_an_owners_cost():
    team, sent = SimulatedTeam(), []
    a, b, c = (team.add(name, beliefs=False) for name in 'abc')
    tap(a._member, lambda peer, packet: sent.extend((peer, n) for n in packet.notices) or [packet])
    for mate in b, c:
        part = Problem()
        part.add_variable(mate.name, ['x', 'y'])
        mate.set_problem(part)
        mate.share({})
    part = Problem()
    for name in 'ab':
        part.add_variable(name, ['x', 'y'])
    part.add_constraint(['a', 'b'], [[7, 9], [math.inf, 4]], owner='a')
    a.set_problem(part)
    team.run(2)
    told = {(peer, n.costs) for peer, n in sent if type(n).__name__ == 'Disclosure'}
    assert told == {('b', (0, 2000, 2**60, 0))}
    assert not any(getattr(notice, 'beliefs', ()) for _, notice in sent)
    assert (b.decision.values, b.decision.cost, c.decision.agents) == ({'b': 'y'}, 4, 1)
    assert part.parts()['b'].constraints['c1'].tolist() == [[0, 2], [math.inf, 0]]


@pytest.mark.parametrize('seed', [0, 1, 2, *map(sweep, range(3, 12))])
def test_a_team_minimises_the_sum_of_what_each_owner_states(seed):
    rng, team, whole = (
        np.random.default_rng(seed),
        SimulatedTeam('wifi', seed),
        Problem(objective='max'),
    )
    parts = {name: Problem(objective='max') for name in 'abcd'}
    for problem in whole, *parts.values():
        for name in parts:
            problem.add_variable(name, [(0, 'é'), 1.5, None])
    for owner, part in parts.items():
        for _ in range(2):
            scope = list(dict.fromkeys([*map(str, rng.choice(list(parts), 2)), owner]))
            costs = rng.integers(-50, 50, [3] * len(scope)) / 4
            costs[rng.random(costs.shape) < 0.1] = -math.inf
            part.add_constraint(scope, costs, owner=owner)  # all use the names c1 and c2
            whole.add_constraint(scope, costs, owner=owner)
        team.add(owner).set_problem(part)
    team.run(5)
    values = whole.variables['a'].values
    best = max(
        whole.cost(dict(zip('abcd', (values[i] for i in each)))) for each in np.ndindex(3, 3, 3, 3)
    )
    assert whole.cost(team.values) == best == solve(whole, 'bnb-adopt+').cost


def test_an_owner_must_have_a_part_in_its_constraint():
    part = Problem()
    part.add_variable('a', [0, 1])
    with pytest.raises(InputError, match='its owner must be the agent of one of its variables'):
        part.add_constraint(['a'], [0, 1], owner='b')


def test_a_newcomer_is_taken_in_while_the_others_rest_between_rounds():
    team, costs = SimulatedTeam(), {'north': 1, 'south': 2}
    first = team.add('first')
    for _ in range(20):  # its rounds are then numbered far above a newcomer's
        first.set_problem(docks('first', costs))
        team.run(0.5)
    first._member._agenda._rest_until = math.inf
    team.add('newcomer').set_problem(docks('newcomer', costs))
    assert team.run(3, lambda: firm(team, 2))
