"""Neighbours that describe what they share differently never decide, and say why."""

import pytest

from dcop_ros import Problem
from dcop_ros.algorithms.registry import configure
from dcop_ros.protocol.rounds.fingerprints import Fingerprints
from dcop_ros.protocol.timing import Timing
from dcop_ros.sim.team import Team
from dcop_ros.sim.weather import Weather
from support.teams import chain, live, live_team, once, outcomes, part, tangle, values


def pair(costs=((0, 1), (2, 3)), domain='xy', scope='ab', objective='min', count=1, name='gap'):
    problem = Problem(objective=objective)
    problem.add_variable('a', ['x', 'y'])
    problem.add_variable('b', list(domain))
    problem.add_constraint(list(scope), costs, name=name)
    problem.add_atmost(['a', 'b'], 'x', count, name='few')
    return problem


def alone():
    problem = Problem()
    problem.add_variable('b', ['x', 'y'])
    return problem


BOTH = "agents 'a' and 'b' describe it differently"
CASES = {
    'costs': (part(pair(costs=((0, 1), (2, 4))), 'b'), 'dpop', f"constraint 'gap': {BOTH}"),
    'order': (part(pair(scope='ba'), 'b'), 'dpop', f"constraint 'gap': {BOTH}"),
    'global': (part(pair(count=2), 'b'), 'dpop', f"constraint 'few': {BOTH}"),
    'domain': (part(pair(domain='xz'), 'b'), 'dpop', f"variable 'b': {BOTH}"),
    'name': (part(pair(name='hole'), 'b'), 'dpop', "'gap': agent 'a' shares it with agent 'b'"),
    'objective': (part(pair(objective='max'), 'b'), 'dpop', 'objective: agent'),
    'resolution': (part(pair(), 'b', digits=1), 'dpop', 'cost_resolution: agent'),
    'algorithm': (part(pair(), 'b'), 'bnb-adopt+', 'algorithm: agent'),
    'setting': (part(pair(), 'b'), configure('dpop', {'max_table': 9}), 'parameter max_table'),
}


@pytest.mark.parametrize(('theirs', 'algorithm', 'text'), CASES.values(), ids=CASES)
def test_a_one_off_solve_fails_at_both(theirs, algorithm, text):
    team = Team()
    team.start(once(part(pair(), 'a')))
    team.start(once(theirs, algorithm))
    for outcome in outcomes(team, 1).values():
        assert outcome.bad_input and text in outcome.cause
        assert "'a'" in outcome.cause and "'b'" in outcome.cause


@pytest.mark.parametrize(('theirs', 'algorithm', 'text'), CASES.values(), ids=CASES)
def test_a_lasting_disagreement_is_an_error_until_it_is_mended(theirs, algorithm, text):
    team = Team()
    a = team.start(live('a', part(pair(), 'a')))
    b = team.start(live('b', theirs, algorithm))
    assert not team.run(2.9, lambda: a.error or b.error)
    team.run(1)
    assert text in a.error and text in b.error and not values(team)
    b.set_problem(part(pair(), 'b'), configure('dpop'))
    team.run(0.3)
    assert values(team) == {'a': 'x', 'b': 'y'} and not a.error and not b.error


@pytest.mark.parametrize('theirs', [part(alone(), 'b'), None], ids=['other problem', 'none'])
def test_a_constraint_that_only_one_side_has_is_named(theirs):
    team = Team()
    a = team.start(live('a', part(pair(), 'a')))
    team.start(live('b', theirs))
    team.run(4)
    assert a.decision is None
    assert (
        a.error == "constraint 'few': agent 'a' shares it with agent 'b', which does not have it"
    )


def test_a_live_agent_and_a_one_off_agent_do_not_mix():
    team = Team()
    a = team.start(once(part(pair(), 'a')))
    team.start(live('b', part(pair(), 'b')))
    team.run(1)
    assert a.outcome.bad_input and a.outcome.cause.startswith('mode: ') and not values(team)


def test_a_passing_disagreement_only_waits_for_the_next_change():
    team = live_team(chain())
    team.run(1)
    standing, members = values(team), team.members.values()
    changed = chain(favourite=1)
    changed.add_constraint(['a', 'c'], [[0, 1], [1, 0]], name='new')
    for lag, member in enumerate(members):
        team.at(1 + 0.3 * lag, lambda m=member: m.set_problem(part(changed, m.name)))
    assert not team.run(0.6, lambda: values(team) != standing or any(m.error for m in members))
    team.run(0.15)
    assert values(team) == {'a': 1, 'b': 0, 'c': 1}


def budgeted(limit, use, private):
    problem = chain('ab')
    problem.add_budget('battery', 'a', limit, [(['a', 'b'], [[0, 1], [use, 2]])], private=private)
    return Fingerprints(part(problem, 'a'), configure('dpop'), live=True).begin('b')


def test_nothing_that_is_sent_depends_on_the_figures_of_a_private_budget():
    assert "budget 'battery'" in budgeted(1, 1, True).shared
    assert budgeted(1, 1, True) == budgeted(7, 0.25, True)
    assert budgeted(1, 1, False) == budgeted(7, 1, False) != budgeted(1, 3, False)


def disputing(period, seconds):
    """Change a shared cost at `a` and `b` in turn, so that they never agree; give the errors."""
    team, timing, errors = Team(), Timing(retry=60), []
    members = [team.start(live(name, part(pair(), name), timing=timing)) for name in 'ab']
    team.run(1)
    for change in range(round(seconds / period)):
        member = members[change % 2]
        member.set_problem(part(pair(costs=((0, 1), (2, 4 + change))), member.name))
        team.run(period)
        errors += [each.error for each in members if each.error]
    return errors


def test_a_few_disputes_far_apart_in_a_changing_world_are_no_error():
    assert not disputing(period=4, seconds=16)


def test_many_in_a_row_are_one_and_name_the_constraint():
    errors = disputing(period=0.2, seconds=5)
    assert errors and all("constraint 'gap'" in error for error in errors)


def test_a_newcomer_that_waits_for_a_long_round_to_end_is_told_of_no_disagreement():
    before, after, timing = tangle(6), tangle(6), Timing(round_limit=12, retry=0.5)
    after.add_variable('z', [0, 1])
    after.add_constraint(['a', 'z'], [[0, 1]] * 5, name='late')
    team = live_team(chain('abcdef'), 'adopt', Team(Weather(delay=0.1)), timing=timing)
    a = team.members['a']
    for _ in range(8):  # its rounds are then numbered above the newcomer's
        team.run(5)
        a.refresh()
    team.run(5)
    for name, member in team.members.items():
        member.set_problem(part(before, name))
    team.run(1)
    number = a.round
    a.set_problem(part(after, 'a'))
    z = team.start(live('z', part(after, 'z'), 'adopt', timing=timing))
    assert not team.run(10, lambda: z.error)
    assert a.round == number > z.round > 2
    assert team.run(20, lambda: z.round > number) and not z.error
