"""The mission watch_schedule: its table of posts, its world, and what a team makes of it."""

import itertools
import json

import pytest

from dcop_ros import InputError
from dcop_ros.cli.main import main
from dcop_ros.protocol.link.packet import Announcement
from dcop_ros.protocol.live import LiveMember
from dcop_ros.scenarios import Post, Target, parse_duties
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.files.post_tables import read_posts
from dcop_ros.scenarios.running.baselines import baseline
from dcop_ros.scenarios.running.faults import parse_faults
from dcop_ros.scenarios.running.simulation import MissionSimulation
from dcop_ros.scenarios.signals import Status
from dcop_ros.sim.weather import parse_radio
from dcop_ros.team.facts import decode
from support.sweeps import sampled

STILL = ['change_every=0', 'fail_every=0', 'energy=1e9', 'recharge=0']
SMALL = ['agents=4', 'targets=4']


@pytest.fixture
def yard(tmp_path):
    """`a` is near both posts. The third sensor is far from the gate, and in range of it."""
    (tmp_path / 'sensors.csv').write_text('name,x,y\na,0,0\nb,4,0\nc,0,4.5\n')
    (tmp_path / 'posts.csv').write_text('post,x,y,slot 1,slot 2\ngate,2,0,90,80\ndock,0,2,70,10\n')
    tables = [f'positions={tmp_path}/sensors.csv', f'posts={tmp_path}/posts.csv']
    return [*tables, 'slots=2', 'budget=12', *STILL]


def simulated(keys, radio='wifi', faults=()):
    scenario = load_scenario('watch_schedule', keys)
    faults = parse_faults(faults, scenario.agents, scenario.settings.duration)
    return MissionSimulation(scenario, faults, True, parse_radio(radio))


def actions(simulation):
    return {name: status.value for name, status in simulation.scorer.world.commands.items()}


def earning(frame):
    return sum(each.worth for each in frame.bookings if len(each.sensors) >= each.need)


def best_earning(world, settings):
    """Try every slot for every post, each with its nearest working sensors."""
    readings, crews = {name: world.read(name) for name in world.commands}, {}
    for name, reading in readings.items():
        for post in Post.gather(reading.targets, settings.slots):
            gap = abs(complex(post.x - reading.x, post.y - reading.y))
            crews.setdefault(post, []).append((gap, name))
    posts, best = [post for post in crews if len(crews[post]) >= post.need], 0
    for slots in itertools.product(range(settings.slots + 1), repeat=len(posts)):
        booked = [(post, slot) for post, slot in zip(posts, slots) if slot]
        duties = [(n, s, gap) for p, s in booked for gap, n in sorted(crews[p])[: p.need]]
        if len({duty[:2] for duty in duties}) == len(duties) and all(
            sum(1 + (gap > 3.6) for n, _, gap in duties if n == name) - 1 < 4 * r.energy / 1e9
            for name, r in readings.items()
        ):
            best = max(best, sum(post.worths[slot - 1] for post, slot in booked))
    return best


@pytest.mark.slow
@sampled(1, 10)
@pytest.mark.parametrize('algo', ['auto', 'adopt', 'bnb-adopt+', 'mc-adopt', 't-opt', 'k-opt'])
def test_a_team_comes_to_the_best_schedule_and_again_after_a_death(algo, seeds):
    for seed in range(seeds):
        keys = [*SMALL, *STILL, f'algorithm={algo}', f'seed={seed}']
        simulation = simulated(keys, 'lan', ['kill:s1@5.5'])
        scorer = simulation.scorer
        for steps in 5, 8:
            for _ in range(steps):
                simulation.step()
            best = best_earning(scorer.world, scorer.scenario.settings)
            assert (
                (0.9 if '-opt' in algo else 1) * best
                <= earning(scorer.recording.frames[-1])
                <= best
            )
        assert best and not scorer.world.violations and not simulation.errors
        assert all(agent.member.settled for agent in simulation.agents.values())


def test_the_next_nearest_takes_over_and_no_charge_is_told(yard, monkeypatch):
    told, take = set(), LiveMember.announce

    def announce(member, facts: Announcement, *rest):
        told.update(decode(facts))
        take(member, facts, *rest)

    monkeypatch.setattr(LiveMember, 'announce', announce)
    simulation = simulated(yard, faults=['kill:b@4.5'])
    for _ in range(4):
        simulation.step()
    assert actions(simulation) == {'a': '1:dock|2:gate', 'b': '2:gate', 'c': '1:dock'}
    for _ in range(8):
        simulation.step()
    assert actions(simulation) == {'a': '1:dock|2:gate', 'c': '1:dock|2:gate'}
    assert told == {'x', 'y', 'sees', 'hosts', 'serves'}


@pytest.mark.slow
@sampled(1, 10)
def test_a_team_follows_a_changing_world_through_a_partition(seeds):
    shares = []
    for seed in range(seeds):
        keys = [*SMALL, 'energy=100', 'fail_every=12', 'change_every=9']
        faults = ['partition:s1,s2@6+5', 'restart:s3@15+2']
        simulation = simulated([*keys, 'duration=30', f'seed={seed}'], 'mesh', faults)
        world = simulation.run().world
        best = baseline(simulation.scorer.scenario, 'optimal').scorer.world
        assert world.figures() == best.figures() == {'posts': 4, 'changes': 3, 'failures': 2}
        assert not world.violations + best.violations
        shares.append(world.score / best.score)  # which suffers neither fault
    assert sum(shares) > 0.62 * seeds  # provisional values alone have about 0.53


@pytest.mark.parametrize(
    ('a', 'score', 'violations'),
    [
        ('1:gate', 90, 0),
        ('2:gate', 80, 0),
        ('1:gate|2:gate', 90, 0),  # once a cycle
        ('1:dock', 0, 0),
        ('1:gate|1:dock', 0, 4),
        ('1:gate|2:moon', 0, 4),
        ('1:gate|3:dock', 0, 4),
    ],
)
def test_the_world_scores_a_cycle_and_counts_what_no_sensor_can_do(yard, a, score, violations):
    world = load_scenario('watch_schedule', yard).world()
    for _ in range(4):
        for name, value in ('a', a), ('b', '1:gate|2:gate'):
            world.commands[name] = Status(name, value, world.serial)
        world.advance()
    assert (world.score, world.violations) == (score, violations)


def test_an_overdrawn_budget_is_a_violation_and_watching_drains_a_battery(yard):
    world = load_scenario('watch_schedule', [*yard, 'budget=1', 'energy=100']).world()
    before = {name: world.read(name).energy for name in 'ac'}
    world.commands = {name: Status(name, '1:gate', 0) for name in 'ac'}
    world.advance()
    assert world.violations == 1
    assert [before[name] - world.read(name).energy for name in 'ac'] == pytest.approx([1, 0])


def test_a_charge_that_hovers_at_a_level_does_not_change_the_problem(yard):
    simulation = simulated([*yard, 'budget=2', 'energy=100'], 'lan')
    simulation.step()
    agent, versions = simulation.agents['a'], []
    for energy in 90, 49, 51, 49, 60, 80:
        agent.sense(agent.policy.reading._replace(energy=energy), 1.0)
        versions.append(agent.member.version)
        assert len(parse_duties(agent.policy.act(1.0).value)) <= 1 + (energy > 75)
    assert [b - a for a, b in itertools.pairwise(versions)] == [1, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ('text', 'post'),
    [
        ('x,y\n1,2', Post('p1', 1, 2, 2, (50, 50))),
        ('Post;X;Y;Worth;Sensors\ngate;1,5;2;7;3', Post('gate', 1.5, 2, 3, (7, 7))),
        ('name,x,y,value,value2\ngate,1,2,7,9', Post('gate', 1, 2, 2, (7, 9))),
        ('name,x,y,slot_2\ngate,1,2,9', Post('gate', 1, 2, 2, (0, 9))),
    ],
)
def test_a_table_of_posts_is_read(tmp_path, text, post):
    (tmp_path / 'posts.csv').write_text(text)
    assert read_posts(tmp_path / 'posts.csv', 2) == (post,)
    assert Post.gather(post.targets(), 2) == [post]


@pytest.mark.parametrize(
    ('row', 'cause'),
    [
        ('a@b,1,2,2,5,', "may not hold '@'"),
        ('a,1,2,2.5,5,', 'whole number from 1 to 6, not 2.5'),
        ('a,1,2,0,5,', 'whole number from 1 to 6, not 0'),
        ('a,1,2,2,-5,', 'from 0 to 1e8, not -5'),
        ('a,1e9,2,2,5,', 'within 1e8 m'),
        ('a,1,2,2,5,4', 'a value for slot 3, and `slots` is 2'),
        ('1,1,2,2,5,', "'p1' is given twice"),
    ],
)
def test_a_bad_post_is_refused_with_its_line(tmp_path, row, cause):
    (tmp_path / 'posts.csv').write_text(f'name,x,y,need,value,value3\np1,0,0,2,1,\n{row}\n')
    with pytest.raises(InputError, match=f'posts.csv:3: .*{cause}'):
        read_posts(tmp_path / 'posts.csv', 2)


@pytest.mark.parametrize('second', [{}, {'name': 'a@2', 'x': 1}, {'name': 'a@0'}, {'name': ''}])
def test_targets_that_are_no_posts_are_refused(second):
    first = Target('a@1', 0, 0, 5, 2)
    with pytest.raises(InputError, match='post'):
        Post.gather([first, first._replace(**second)], 2)


def test_check_shows_the_posts_and_notes_one_out_of_reach(yard, capsys, caplog):
    keys = [word for key in (*yard, 'range=2.2') for word in ('--set', key)]
    assert main(['check', 'watch_schedule', *keys]) == 0
    printed = capsys.readouterr()
    assert 'gate (2, 0; need 2, values 90 80)' in printed.out
    assert "posts.csv:3: note: 'dock' needs 2 sensors, and has 1 within `range`" in caplog.text


def test_compare_runs_the_same_world_with_other_algorithms(yard, capsys):
    keys = [word for key in yard for word in ('--set', key)]
    run = ['run', 'watch_schedule', *keys, '--radio', 'wifi', '--duration', '4', '--json']
    assert main([*run, '--baselines', 'none', '--compare', 'bnb-adopt+, none']) == 0
    summary = json.loads(capsys.readouterr().out)
    same, none = summary['compared'].values()
    assert (same['score'], same['wire_bytes']) == (summary['score']['team'], summary['wire_bytes'])
    assert none['messages'] == 0 < same['messages'] and none['team'] == same['score']
    for word, cause in ('dsa', 'dsa takes no budgets'), ('t-otp', "did you mean 't-opt'"):
        assert main([*run, '--compare', word]) == 2
        assert cause in capsys.readouterr().err
