"""Functions of a problem that read a live sensor, and so differ at each call."""

import random
from collections import Counter

import numpy as np
import pytest

from dcop_ros import Problem
from dcop_ros.testing import SimulatedTeam


def join(team, me, calls, **options):
    """Add a drone that measures each other's noise anew whenever its function is called."""
    sensor = random.Random(me)

    def build(members):
        calls[me] += 1
        part = Problem()
        for drone in members:
            part.add_variable(drone, range(4))
        for other in sorted(members.keys() - {me}):
            noise = sensor.uniform(5, 10)
            part.add_constraint([me, other], noise * np.eye(4), name=f'hears {other}', owner=me)
        return part

    def guard(members):
        calls[f'guard of {me}'] += 1

    mate = team.add(me, **options)
    mate.set_problem(build, guard=guard)
    return mate


def is_firm(mates):
    return all(mate.decision and mate.decision.agents == len(mates) for mate in mates)


@pytest.mark.parametrize('radio', ['lan', 'mesh'])
def test_one_call_does_not_set_off_the_neighbours(radio):
    team, calls = SimulatedTeam(radio), Counter()
    mates = [join(team, name, calls) for name in 'abc']
    team.run(8)
    calls.clear()
    mates[0].refresh()
    team.run(5)
    assert calls == {'a': 1, 'guard of a': 1}
    assert is_firm(mates)
    assert all(mate.settled for mate in mates)


def test_a_team_that_measures_five_times_a_second_is_nearly_always_firm():
    team = SimulatedTeam()
    mates = [join(team, name, Counter()) for name in 'abc']
    for mate in mates:
        team.every(0.2, mate.refresh)
    team.run(2)
    assert sum(team.run(0.03) or is_firm(mates) for _ in range(50)) >= 45


def test_the_facts_of_a_member_that_is_not_near_set_off_nothing():
    team, calls = SimulatedTeam(), Counter()

    def near(own, other):
        return own['floor'] == other['floor']

    mates = [join(team, name, calls, near=near) for name in 'ab']
    for mate in mates:
        mate.share({'floor': 1})
    far = team.add('far')
    team.every(0.05, lambda: far.share({'floor': 2, 'time': team.now}))
    team.run(3)
    calls.clear()
    team.run(1)
    assert not calls
    assert is_firm(mates)


def test_a_function_is_called_again_when_the_search_for_members_ends():
    team, seen = SimulatedTeam(), []
    mate = team.add('alone')
    mate.set_problem(lambda _: seen.append(mate.joining))
    team.run(3)
    assert seen == [True, False]


@pytest.mark.parametrize(('delay', 'most'), [(0.01, 0.3), (0.2, 1.0)])
def test_lag_is_the_time_until_news_is_acknowledged(delay, most):
    team = SimulatedTeam(radio=f'delay={delay}')
    one, other = team.add('a'), team.add('b')
    assert one.lag == 0
    for count in range(40):
        one.share({'count': count})
        other.share({})
        team.run(1)
    assert 2 * delay < one.lag < most  # an acknowledgement first waits for a ride
