"""A live team keeps deciding as its problem and its company change."""

import gc
import random
from functools import partial

import pytest

from dcop_ros import InputError, Problem, solve
from dcop_ros.protocol.link.packet import Announcement
from dcop_ros.protocol.timing import Timing
from dcop_ros.sim.team import Team
from dcop_ros.sim.weather import Weather
from support.sweeps import sampled
from support.teams import apart, chain, kinds, live, live_team, part, tangle, tap, values


def settled(problem, algorithm='dpop', **options):
    team = live_team(problem, algorithm, **options)
    team.run(1)
    return team


def rounds(team):
    return {name: member.decision.round for name, member in team.members.items()}


def test_a_change_starts_a_round_in_its_component_only():
    team = live_team(chain('xy'), team=live_team(chain()), peers='abcxy')
    team.run(1)
    before = rounds(team)
    team.members['c'].set_problem(part(chain(favourite=1), 'c', data='second'))
    assert values(team) == {'a': 0, 'b': 1, 'c': 0, 'x': 1, 'y': 0}
    team.run(0.1)
    assert values(team) == {'a': 1, 'b': 0, 'c': 1, 'x': 1, 'y': 0}
    assert rounds(team) == {name: n + (name in 'abc') for name, n in before.items()}
    assert team.members['c'].decision.problem.data == 'second'


@pytest.mark.parametrize('moment', [0.03, 1.0], ids=['solving', 'idle'])
@pytest.mark.parametrize('victim', 'abcde')
def test_survivors_decide_within_three_seconds_and_take_the_agent_back(victim, moment):
    problem = tangle(5, 3)
    team = live_team(problem)
    team.run(moment)
    team.crash(victim)
    survivors = team.members.values()
    assert team.run(3, lambda: all(m.firm and m.firm.agents == 4 for m in survivors))
    assert all(m.firm.optimal and m.firm.problem.left_out == (victim,) for m in survivors)
    assert all(m.health().summary == f'going on without {victim}' for m in survivors)
    team.restart(victim)
    team.run(1)
    assert problem.cost(values(team)) == solve(problem).cost
    assert {m.health().level for m in team.members.values()} == {'ok'}


def test_a_restarted_agent_waits_until_its_neighbours_have_let_go_of_its_former_self():
    team, decisions = settled(chain(), timing=Timing(startup=1)), []
    team.on_decision = lambda member, decision: member.name == 'c' and decisions.append(decision)
    team.restart('c')
    team.run(3)
    assert [decision.agents for decision in decisions] == [3]


def test_an_agent_that_says_goodbye_is_missed_at_once():
    team = settled(chain())
    team.leave('c')
    team.run(0.1)
    assert values(team) == {'a': 1, 'b': 0}


def test_a_link_that_is_closed_opens_again_when_the_problem_needs_it():
    team = settled(chain('ab'))
    a, b = team.members.values()
    a.set_problem(part(chain('a'), 'a'))
    b.set_problem(part(chain('b'), 'b'))
    a.remove_peer('b')
    b.remove_peer('a')
    team.run(1)
    assert values(team) == {'a': 0, 'b': 0}
    for member in a, b:
        member.set_problem(part(chain('ab'), member.name))
    team.run(0.2)
    assert values(team) == {'a': 1, 'b': 0} and not a.health().dropped


def test_each_side_of_a_partition_goes_on_and_they_merge():
    team = settled(chain('abcd'))
    whole = values(team)
    team.partition('abc')
    team.run(3)
    assert values(team) == {'a': 0, 'b': 1, 'c': 0, 'd': 0}  # the constraint across it is broken
    team.heal()
    team.run(1)
    assert values(team) == whole == {'a': 1, 'b': 0, 'c': 1, 'd': 0}


def test_an_agent_does_not_decide_before_its_neighbours_have_had_time_to_start():
    team = Team()
    member = team.start(live('a', part(chain(), 'a')))
    team.run(4.9)
    assert (member.decision, member.health().summary) == (None, 'waiting for b')
    team.run(0.2)
    assert member.decision.problem.left_out == ('b',)


def test_a_budget_keeps_its_limit_and_loses_the_uses_that_need_a_missing_agent():
    problem = Problem(objective='max')
    for name in 'abc':
        problem.add_variable(name, range(4))
        problem.add_constraint([name], lambda v, gain=1 + (name == 'a'): gain * v)
    uses = [(['a'], lambda a: a), (['a', 'b'], lambda a, b: b), (['a', 'c'], lambda a, c: c - 9)]
    problem.add_budget('battery', 'a', 4, uses)
    team = settled(problem)
    assert values(team) == {'a': 3, 'b': 3, 'c': 3}
    team.crash('c')
    team.run(3)
    assert values(team) == {'a': 3, 'b': 1}
    team.crash('a')
    team.run(3)
    assert values(team) == {'b': 3}


def seats(name, team):
    """Each agent wants the seat that it announces; no two may have the same."""
    problem = Problem()
    for agent in sorted(team):
        problem.add_variable(agent, range(4))
    for agent in sorted(team.keys() - {name}):
        pair = sorted([name, agent])
        wishes = tuple(team[a].integers[0] for a in pair)
        costs = partial(lambda wishes, *v: apart(*v) + sum(map(int.__ne__, v, wishes)), wishes)
        problem.add_constraint(pair, costs, name=''.join(pair))
    return part(problem, name)


def seated(team, name, wish, peers):
    member = team.start(live(name, partial(seats, name), peers=peers))
    member.announce(Announcement(integers=(wish,)))
    return member


def test_views_are_built_from_announcements_and_a_stranger_can_join():
    team = Team()
    seated(team, 'a', 2, 'ab')
    seated(team, 'b', 1, 'ab')
    team.run(1)
    assert values(team) == {'a': 2, 'b': 1}
    seated(team, 'c', 3, 'ab')
    team.run(1)
    assert values(team) == {'a': 2, 'b': 1, 'c': 3}
    before = rounds(team)
    team.members['a'].announce(Announcement(('of no account',), (2,)))
    team.members['b'].refresh(only_if_changed=True)
    team.run(1)
    assert rounds(team) == before
    assert team.members['c'].announcements['a'].names == ('of no account',)


@sampled(1, 4, 'seconds')
@pytest.mark.parametrize('what', ['own costs', 'shared costs'])
def test_a_world_that_changes_faster_than_a_round_cannot_starve_the_team(what, seconds):
    rng, times = random.Random(1), [0]
    team = Team(weather=Weather(delay=0.005, jitter=0.002))
    members = [seated(team, name, 0, 'abcd') for name in 'abcd']
    team.on_decision = lambda member, _: member.name == 'a' and times.append(team.now)

    def change():
        member = rng.choice(members)
        if what == 'own costs':
            member.refresh()
        else:
            member.announce(Announcement(integers=(rng.randrange(4),)))

    team.every(0.003, change)
    team.run(seconds)
    assert max(b - a for a, b in zip(times, [*times[1:], team.now])) < 0.6


def test_a_round_is_cut_short_at_its_limit_and_extended_while_nothing_changes():
    problem, decisions = tangle(6, 4), []
    team = live_team(problem, 'bnb-adopt+', timing=Timing(round_limit=0.08))
    team.on_decision = lambda member, decision: member.name == 'a' and decisions.append(decision)
    team.run(0.2)
    assert decisions[0].stopped_by == 'timeout' and not decisions[0].optimal
    assert decisions[0].cost == problem.cost(values(team))
    team.run(60)
    assert decisions[-1].optimal and decisions[-1].cost == solve(problem).cost
    assert sum(decision.optimal for decision in decisions) == 1


def test_a_decision_that_is_about_to_be_replaced_is_not_firm():
    team = settled(chain('ab'))
    a, b = team.members.values()
    tap(a, lambda _, packet: [] if 'RoundCommit' in kinds(packet) and team.now < 2 else [packet])
    for member in a, b:
        member.set_problem(part(chain('ab', favourite=1), member.name))
    team.run(0.9)
    assert values(team) == {'a': 0, 'b': 0}  # the standing decisions alone would clash
    assert a.firm is a.decision and b.firm is None
    team.run(1)
    assert (a.firm.values, b.firm.values) == ({'a': 0}, {'b': 1})


def test_a_decision_stays_firm_through_a_round_that_does_not_change_it():
    team = settled(chain())
    team.members['a'].refresh()
    assert not team.run(1, lambda: any(member.firm is None for member in team.members.values()))
    assert set(rounds(team).values()) == {2}


def test_an_infeasible_round_says_so_at_every_agent():
    problem = chain('abcd')
    problem.add_constraint(['b', 'd'], apart)
    for member in settled(problem).members.values():
        assert not member.decision.feasible and member.firm is None


def test_a_problem_that_cannot_be_built_is_an_error_until_it_can():
    def build(_):
        raise InputError('no such task', 'tasks')

    team = settled(chain())
    standing = values(team)
    team.members['b'].set_problem(build)
    team.run(1)
    assert team.members['b'].error == "agent 'b': tasks: no such task"
    assert values(team) == standing
    team.members['b'].set_problem(part(chain(), 'b'))
    team.run(1)
    assert {member.health().level for member in team.members.values()} == {'ok'}


def test_the_part_of_another_agent_is_refused():
    with pytest.raises(InputError, match="part of agent 'b'"):
        settled(chain()).members['a'].set_problem(part(chain(), 'b'))


def footprint(member):
    """Count the containers that a member holds on to, and the items in them."""
    seen, stack, size = set(), [member], 0
    while stack:
        held = stack.pop()
        if id(held) not in seen and (not callable(held) or hasattr(held, '__self__')):
            seen.add(id(held))
            parts = [held.__self__] if callable(held) else gc.get_referents(held)
            size += len(parts)
            stack += parts
    return size


@pytest.mark.slow
@sampled(100, 400, 'seconds')
def test_state_stays_bounded_over_a_long_rough_run(seconds):
    rng, sizes, queued = random.Random(0), [], [0]
    weather = Weather(jitter=0.005, loss=0.1, duplication=0.1, straggling=0.01)
    team = live_team(chain('abcd'), 'bnb-adopt+', Team(weather=weather))
    watched = team.members['b']
    team.every(0.1, lambda: rng.choice(list(team.members.values())).refresh())
    team.every(20, lambda: team.restart(rng.choice('acd')))
    team.every(5, lambda: sizes.append(footprint(watched)))
    team.every(0.1, lambda: queued.append(watched.health().queued))
    team.run(seconds)
    assert watched.health().committed > 0.75 * seconds
    assert max(queued) < 40
    assert max(sizes[seconds // 10 :]) < 1.15 * max(sizes[:15])
