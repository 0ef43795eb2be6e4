"""A live team improves what it holds while no round answers, and begins no hopeless round."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from dcop_ros import Problem
from dcop_ros.model.nogoods import BudgetNogood
from dcop_ros.protocol.improving.improver import Improver
from dcop_ros.protocol.improving.notices import Pledge, Quote
from dcop_ros.protocol.improving.search import best_changes, solvable
from dcop_ros.protocol.improving.tariffs import NogoodTariff, TableTariff
from dcop_ros.protocol.live import LiveMember
from dcop_ros.protocol.provisional.clearance import Clearance
from dcop_ros.protocol.rounds.agenda import Agenda
from dcop_ros.testing import SimulatedTeam
from support.moves import MovesRun, moves_run
from support.schedules import Schedule, trap
from support.sweeps import sampled

BEST, TRAPPED = {'a': 0, 'b': 1, 'c': 0}, {'a': 1, 'b': 0, 'c': 1}


@pytest.fixture
def roundless(monkeypatch):
    monkeypatch.setattr(Agenda, 'wants_round', lambda *_: False)


def started(problem, radio='mesh', seed=0, **options):
    team = SimulatedTeam(radio, seed)
    for name, part in problem.parts().items():
        team.add(name, **options).set_problem(part)
    return team


@pytest.mark.slow
@sampled(6, 300)
def test_with_no_round_a_storm_ends_where_no_group_can_gain(seeds):
    assert sum(moves_run(seed) for seed in range(seeds)) >= 0.6 * seeds


@pytest.mark.slow
@sampled(4, 300)
def test_moves_between_rounds_leave_the_rounds_their_guarantee(seeds):
    for seed in range(seeds):
        moves_run(seed, MovesRun)


BREAKAGES = {
    'no move is taken': (Improver, '_take', lambda *_: None),
    'wishes need no clearance': (Clearance, '_safe', lambda *_: True),
}


@pytest.mark.slow
@pytest.mark.parametrize('breakage', BREAKAGES.values(), ids=BREAKAGES)
def test_the_storms_catch_broken_moves(breakage, monkeypatch):
    monkeypatch.setattr(*breakage)
    with pytest.raises(AssertionError, match=r'moves_run\(\d+, '):
        for seed in range(100):
            moves_run(seed)


@pytest.mark.usefixtures('roundless')
def test_a_group_leaves_what_no_single_agent_can():
    team = started(trap())
    assert team.run(10, lambda: team.values == BEST)
    team.run(1)
    assert team.mates['b'].others == {'a': 0, 'c': 0} and not team.mates['b'].settled
    for name, part in trap(3).parts().items():
        team.mates[name].set_problem(part)
    assert team.run(10, lambda: team.values in ({**BEST, 'a': 1}, {**BEST, 'c': 1}))


@pytest.mark.usefixtures('roundless')
@pytest.mark.parametrize(
    'options', [{'algorithm': 'none'}, {'beliefs': False}, {'timing': {'calm': math.inf}}], ids=str
)
def test_moves_can_be_switched_off(options, monkeypatch):
    heard = []
    monkeypatch.setattr(Improver, 'hear', lambda _, *notice: heard.append(notice))
    team = started(trap(), **options)
    team.run(8)
    assert team.values == TRAPPED and not heard


@pytest.mark.usefixtures('roundless')
def test_budgets_that_allow_the_same_values_give_the_same_notices(monkeypatch):
    heard, take = [], LiveMember._on_notice
    monkeypatch.setattr(
        LiveMember, '_on_notice', lambda *each: (heard[-1].append(each[1:]), take(*each))
    )
    for problem in trap(2), trap(41.5, 17), trap(3):
        heard.append([])
        started(problem).run(6)
    assert any(isinstance(notice, Quote) and notice.nogoods for _, notice in heard[0])
    assert heard[0] == heard[1] != heard[2]


@pytest.mark.slow
@pytest.mark.usefixtures('roundless')
@sampled(1, 20)
def test_a_schedule_is_kept_at_every_step_through_loss_and_a_death(seeds):
    for seed in range(seeds):
        schedule = Schedule.draw(9, seed)
        team = schedule.team('mesh,loss=0.2', seed)
        assert not team.run(3, lambda: schedule.broken(team.values))  # noqa: B023
        # A budget goes with its owner, which is the first of its posts.
        team.kill(dead := max(schedule.worths))
        left = {
            s: {p: c for p, c in posts.items() if p != dead} for s, posts in schedule.costs.items()
        }
        worths = {post: each for post, each in schedule.worths.items() if post != dead}
        schedule = replace(schedule, worths=worths, costs=left)
        assert not team.run(15, lambda: schedule.broken(team.values))  # noqa: B023
        assert schedule.worth(team.values) >= 0.9 * schedule.optimum()


@pytest.mark.slow
@sampled(1, 10)
def test_without_moves_every_variable_under_a_budget_still_gets_a_value(seeds):
    for seed in range(20, 20 + seeds):
        team = Schedule.draw(9, seed).team('wifi', seed, algorithm='none')
        assert team.run(10, lambda: len(team.values) == 9)  # noqa: B023


@pytest.mark.usefixtures('roundless')
def test_an_agent_outlives_garbled_notices(monkeypatch):
    rng, take = random.Random(0), LiveMember._on_notice

    def garble(member, peer, notice):
        if isinstance(notice, Pledge | Quote) and rng.random() < 0.3:
            field = rng.choice(notice._fields)
            old, number = getattr(notice, field), rng.choice([0, 1, 2, 7, 2**32 - 1])
            if isinstance(old, tuple):
                at = rng.randint(0, len(old))
                number = (*old[:at], *[number] * rng.randint(0, 1), *old[at + 1 :])
            notice = notice._replace(**{field: number})
        take(member, peer, notice)

    monkeypatch.setattr(LiveMember, '_on_notice', garble)
    for seed in range(3):
        schedule = Schedule.draw(4, seed)
        team = schedule.team('lan', seed, timing={'calm': 0.2})
        assert not team.run(3, lambda: schedule.broken(team.values))  # noqa: B023
        assert len(team.mates) == 4 and not any(mate.error for mate in team.mates.values())


def ring(rng, names):
    problem = Problem()
    for name in names:
        problem.add_variable(name, [0, 1])
        problem.add_constraint([name], [rng.randint(0, 99) for _ in range(2)])
    for pair in itertools.pairwise(names + names[0]):
        problem.add_constraint(pair, [[30, 0], [0, 30]], name=''.join(pair))
    return problem


def rounds_while_busy():
    rng, team = random.Random(0), started(ring(random.Random(1), 'abcde'))
    for _ in range(20):
        team.run(0.3)
        for name, part in (problem := ring(rng, 'abcde')).parts().items():
            team.mates[name].set_problem(part)
    begun = team._team.members['a'].round
    tried = (dict(zip('abcde', each)) for each in itertools.product([0, 1], repeat=5))
    least = min(map(problem.cost, tried))
    mates = team.mates.values()
    assert team.run(10, lambda: all(m.settled and m.decision for m in mates))
    assert problem.cost(team.values) == least
    return begun


@pytest.mark.slow
def test_a_busy_problem_gets_few_rounds_and_one_as_soon_as_it_stands(monkeypatch):
    spared = rounds_while_busy()
    monkeypatch.setattr(Agenda, 'promising_at', -math.inf)
    assert spared <= rounds_while_busy() / 2


def seconds_to_regroup(seed, event, **options):
    """Keep a team busy; let a member come or go, and wait for a decision of the new team."""
    rng, team = random.Random(seed), SimulatedTeam('mesh', seed)
    names = 'abcd' if event == 'join' else 'abcde'

    def change():
        for name, part in ring(rng, names).parts().items():
            team.mates[name].set_problem(part)

    def agreed():
        decisions = [team.mates[name].decision for name in names]
        return all(decision and decision.agents == len(names) for decision in decisions)

    for name in names:
        team.add(name, **options)
    change()
    team.every(0.3, change)
    assert team.run(30, agreed)
    if event == 'join':
        names = 'abcde'
        team.add('e', **options)
    else:
        names = 'abcd'
        team.mates['e'].close()
    began = team.now
    change()
    assert team.run(30, agreed)
    return team.now - began


@pytest.mark.slow
@pytest.mark.parametrize('event', ['join', 'leave'])
def test_a_busy_team_decides_again_when_a_member_comes_or_goes(event):
    held = [seconds_to_regroup(seed, event, timing={'regroup': 0}) for seed in range(3)]
    assert max(seconds_to_regroup(seed, event) for seed in range(3)) < 5 < min(held)


def test_a_nogood_that_an_outsider_lifts_binds_nobody_in_the_group():
    sizes = dict.fromkeys('abc', 2)
    tariffs = [TableTariff(0, False, (name,), np.array([5, 0])) for name in 'ab']
    tariffs.append(NogoodTariff(1, BudgetNogood(('a', 'b', 'c'), ((1,), (1,), (1,))), sizes))
    plan = solvable(['a', 'b'], tariffs, sizes)
    assert best_changes(plan, tariffs, sizes, {'a': 0, 'b': 0, 'c': 0}) == {'a': 1, 'b': 1}
    assert len(best_changes(plan, tariffs, sizes, {'a': 0, 'b': 0, 'c': 1})) == 1
