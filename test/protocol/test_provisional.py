"""Provisional values, and what holds when agents are missing or stuck. The storms check more."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest

from dcop_ros import Problem, solve
from dcop_ros.protocol.provisional.stances import Stance
from dcop_ros.protocol.timing import Timing
from dcop_ros.sim.team import Team
from dcop_ros.sim.weather import RADIOS, Weather
from support.sweeps import sampled, sweep
from support.teams import chain, live_team, part, tangle, tap, values


def acted(team):
    return {n: v for member in team.members.values() for n, v in member.provisional.items()}


def without_rounds(team):
    for member in team.members.values():
        tap(member, lambda _, packet: [packet._replace(sequence=0, envelopes=())])
    return team


def docks(robots, places, costs=lambda robot, place: place):
    problem = Problem()
    for robot in robots:
        problem.add_variable(robot, range(places))
        problem.add_constraint([robot], lambda place, r=robot: costs(r, place), name=robot)
    problem.add_alldifferent(robots, name='docks')
    return problem


def test_with_soft_constraints_there_is_a_value_before_any_packet():
    team = live_team(tangle(4, 3), team=Team(weather=Weather(loss=1)))
    assert len(acted(team)) == 4 and not values(team)


@pytest.mark.parametrize('seed', [0, 1, sweep(2), sweep(3)])
def test_on_a_tree_they_come_near_the_optimum_with_no_round_and_go_quiet(seed):
    rng, graph = np.random.default_rng(seed), nx.balanced_tree(2, 2)
    for edge in graph.edges:
        graph.edges[edge]['costs'] = rng.integers(0, 100, (3, 3))
    problem, notices = Problem.from_graph(graph, range(3), []), []
    team = without_rounds(live_team(problem, team=Team(seed, RADIOS['mesh'])))
    team.run(8)
    assert (
        not values(team) and problem.cost(acted(team)) <= solve(problem).cost + 7 * 8
    )  # for inertia
    for member in team.members.values():
        tap(member, lambda _, packet: notices.extend(packet.notices) or [packet])
    team.run(5)
    assert not notices


@pytest.mark.parametrize(('robots', 'places'), [('ab', 2), ('abc', 4), sweep('abcdefgh', 8)])
def test_with_no_round_robots_come_to_docks_of_their_own_and_never_share_one(robots, places):
    team = without_rounds(live_team(docks(robots, places), team=Team(1, RADIOS['poor'])))
    assert not team.run(25, lambda: len(set(acted(team).values())) < len(acted(team)))
    assert len(acted(team)) == len(robots)


@pytest.mark.parametrize('radio', ['lan', 'poor'])
def test_two_robots_swap_docks_without_ever_sharing_one(radio):
    team = live_team(docks('ab', 2, lambda r, p: p == (r == 'a')), team=Team(0, RADIOS[radio]))
    team.run(8)
    assert acted(team) == {'a': 0, 'b': 1}
    for name, member in team.members.items():
        member.set_problem(part(docks('ab', 2, lambda r, p: p != (r == 'a')), name))
    assert not team.run(8, lambda: list(acted(team).values()) in ([0, 0], [1, 1]))
    assert acted(team) == {'a': 1, 'b': 0}


def test_a_value_outlasts_a_change_of_the_problem_that_does_not_touch_it():
    team = live_team(docks('ab', 2, lambda r, p: p == (r == 'a')))
    team.run(1)
    team.weather = Weather(loss=1)
    team.members['a'].set_problem(part(docks('ab', 3, lambda r, p: 2 * p), 'a'))
    assert not team.run(1, lambda: acted(team) != {'a': 0, 'b': 1})


def test_a_malformed_stance_is_counted_and_a_sound_one_replaces_it():
    team = live_team(chain('ab'))
    bad = (Stance(variables=(1, 2, 3)), Stance(variables=(1, 0, 0, 0, 2, 1), beliefs=(math.nan,)))
    team.run(1)
    for stance in bad:
        team.members['a']._team.post('b', stance)
        team.run(0.1)
    assert team.members['b'].health().dropped['malformed'] == 2
    for name, member in team.members.items():
        member.set_problem(part(chain('ab', favourite=1), name))
    team.run(1)
    assert acted(team) == {'a': 0, 'b': 1}


def test_when_one_of_three_robots_leaves_the_other_two_take_different_docks():
    team = live_team(docks('abc', 3))
    team.run(1)
    team.leave('c')
    team.run(1)
    decisions = [member.firm for member in team.members.values()]
    assert sorted(values(team).values()) == sorted(acted(team).values()) == [0, 1]
    assert all(d.optimal and d.cost == 1 and d.left_out == ('c',) for d in decisions)


def test_a_table_still_forbids_what_it_forbids_for_every_value_of_a_missing_agent():
    problem = Problem()
    for name in 'abc':
        problem.add_variable(name, [0, 1])
        problem.add_constraint([name], [0, 1 + (name == 'a')])
    problem.add_constraint(list('abc'), lambda a, b, c: math.inf if a == b == 0 or b == c else 50)
    team = live_team(problem)
    team.run(1)
    team.crash('c')
    team.run(3)
    assert values(team) == {'a': 0, 'b': 1} and team.members['a'].firm.cost == 1


@pytest.mark.parametrize('how', ['cost', 'domain', 'budget', 'shared'])
def test_a_decision_that_the_agents_own_constraints_forbid_is_not_firm_from_that_moment(how):
    team = live_team(chain('ab'))
    team.run(1)
    a, changed = team.members['a'], chain('ab')
    assert a.firm.values == a.provisional == {'a': 1}
    if how == 'cost':
        changed.add_constraint(['a'], [0, math.inf])
    elif how == 'budget':
        changed.add_budget('battery', 'a', 0, [(['a'], [0, 1])])
    elif how == 'shared':
        changed.add_constraint(['a', 'b'], [[0, 0], [math.inf, 0]])
    else:
        changed = Problem()
        changed.add_variable('a', [0, 2])
    team.weather = Weather(loss=1)
    a.set_problem(part(changed, 'a'))
    assert a.firm is None and a.provisional.get('a') != 1
    assert not team.run(1, lambda: a.firm and a.firm.values == {'a': 1})


def test_a_stuck_agent_is_dropped_within_ten_seconds_and_taken_back():
    team = live_team(docks('abc', 3, lambda robot, place: place * (1 + (robot == 'c'))))
    team.run(1)
    a, _, c = team.members.values()
    team.hang('c', 45)
    assert team.run(10, lambda: a.firm and a.firm.left_out == ('c',))
    assert a.health().summary == 'going on without c (its executor is stuck)'
    assert c.firm is None and not c.provisional
    decisions = []
    team.on_decision = lambda member, decision: member is c and decisions.append(decision.agents)
    assert not team.run(40, lambda: len(set(acted(team).values())) < len(acted(team)))
    assert decisions == [3] and acted(team)['c'] == 0 and a.health().level == 'ok'


def test_a_long_computation_is_not_death():
    team = live_team(chain(), timing=Timing(round_limit=math.inf))
    team.run(1)
    team.stall('c', 45)
    assert not team.run(50, lambda: team.members['b'].health().lost)


@sampled(400, 1000, 'large')
@pytest.mark.parametrize('order', ['names', 'zigzag', 'priorities'])
def test_the_election_is_near_linear_whatever_follows_the_topology(order, large):
    def messages(size):
        problem = Problem()
        names = [f'{"vw"[i % 2 * (order == "zigzag")]}{i:04}' for i in range(size)]
        for place, name in enumerate(names):
            problem.add_variable(name, [0, 1], priority=place * (order == 'priorities'))
        for pair in itertools.pairwise(names):
            problem.add_constraint(pair, np.eye(2))
        result = solve(problem, 'dpop', schedule='random' if size < 200 else 'sync')
        roots = [name for name, parent in result.parents.items() if parent is None]
        assert roots == [names[-1] if order == 'priorities' else min(names[1:-1])]
        return result.metrics.setup_messages

    assert messages(150) and messages(large) < 50 * large
