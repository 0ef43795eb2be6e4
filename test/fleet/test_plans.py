"""`dcop plan`, judged by an independent checker and by enumeration."""

import itertools
import json
import math
import random

import pytest

from dcop_ros.cli.main import main
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.baselines import baseline
from dcop_ros.scenarios.running.run import run_mission
from support.ros import ROOT
from support.routes import score_of
from support.sweeps import sweep


@pytest.fixture
def plan(tmp_path, capsys):
    def run(*options, **keys):
        path = tmp_path / 'plan.yaml'
        path.write_text(json.dumps({'mission': 'task_allocation', **keys}))
        code = main(['plan', str(path), '--json', *options])
        output = capsys.readouterr()
        return json.loads(output.out) if code == 0 else output.err

    return run


def best_by_enumeration(scenario):
    names, best = [task['name'] for task in scenario['tasks']], 0.0
    for order in itertools.permutations(names):
        for cut, end in itertools.combinations_with_replacement(range(len(names) + 1), 2):
            try:
                best = max(best, score_of(scenario, {'a': order[:cut], 'b': order[cut:end]}))
            except AssertionError:
                continue
    return best


@pytest.mark.parametrize(
    ('seed', 'radio'), [(1, 'lan'), (2, 'mesh'), sweep(0, 'lan'), sweep(3, 'poor')]
)
def test_small_plans_are_optimal(plan, seed, radio):
    rng = random.Random(seed)
    tasks = [
        {
            'name': f't{number}',
            'stops': [[rng.randint(0, 20), rng.randint(0, 20)] for _ in range(1 + number % 2)],
            'value': rng.randint(20, 60),
            'work': rng.randint(0, 3),
            'earliest': (earliest := rng.randint(0, 25)),
            'latest': earliest + 20,
            'skills': ['lift'] * (number == 0),
        }
        for number in range(6)
    ]
    robots = [
        {'name': 'a', 'x': 0, 'y': 0, 'speed': 1, 'skills': ['lift']},
        {'name': 'b', 'x': 20, 'y': 5, 'speed': 2, 'home': [20, 5], 'home_by': 45},
    ]
    scenario = {'robots': robots, 'tasks': tasks}
    result = plan('--radio', radio, **scenario)
    assert result['score'] == pytest.approx(score_of(scenario, result['routes']))
    assert result['score'] == pytest.approx(best_by_enumeration(scenario))
    assert result['rounds'] > 0 < result['metrics']['hops'] < result['metrics']['wire_bytes']


def test_rounds_of_the_dcop_improve_on_claims(plan):
    rng = random.Random(5)
    robot = {'x': 15, 'y': 15, 'speed': 1, 'home': [15, 15], 'home_by': 40}
    tasks = [
        {'name': f't{i}', 'x': rng.uniform(0, 30), 'y': rng.uniform(0, 30), 'value': 1 + i % 9}
        for i in range(40)
    ]
    scenario = {'travel_cost': 0, 'robots': [{'name': n, **robot} for n in 'abc'], 'tasks': tasks}
    scores = [score_of(scenario, plan('--rounds', n, **scenario)['routes']) for n in ('0', '20')]
    assert scores[1] > scores[0] > 0


def test_a_robot_charges_on_its_way(plan):
    robots = [{'x': 0, 'y': 0, 'speed': 1, 'battery': 30, 'energy': 12, 'recharge': 2}]
    result = plan(robots=robots, chargers=[[10, 0]], tasks=[{'x': 20, 'y': 0, 'value': 50}])
    visits = [(v['task'], v['x'], v['arrive'], v['leave']) for v in result['timeline']['r1']]
    assert visits == [(None, 10, 10, 24), ('task1', 20, 34, 34)]


def test_robots_begin_a_joint_task_together(plan):
    robots = [{'x': x, 'y': 0, 'speed': 1} for x in (0, 30)]
    result = plan(robots=robots, tasks=[{'x': x, 'y': 0, 'need': 2, 'work': 1} for x in (8, 9)])
    begins = [[visit['begin'] for visit in result['timeline'][name]] for name in ('r1', 'r2')]
    assert begins == [[22, 24]] * 2


@pytest.mark.parametrize(
    ('task', 'reason'),
    [
        ({'skills': ['crane']}, 'no robot has the skill crane'),
        ({'need': 2}, 'it needs 2 robots, and only 1 can do it'),
        ({'latest': 3}, 'cannot be reached before its latest time'),
        ({'work': 99}, 'cannot be done in time to get home'),
        ({'x': 30, 'value': 99}, 'too far for the battery'),
        ({'value': 5}, 'worth less than the drive and the wait'),
    ],
)
def test_a_task_that_is_left_out_has_a_reason(plan, task, reason):
    robots = [{'x': 0, 'y': 0, 'speed': 1, 'battery': 25, 'home': [0, 0], 'home_by': 100}]
    result = plan(robots=robots, tasks=[{'x': 10, 'y': 0, **task}])
    assert (result['unassigned'], result['score']) == ({'task1': reason}, 0)


@pytest.mark.parametrize(
    ('task', 'cause'),
    [
        ({'x': 1}, 'either `x` and `y`, or `stops`'),
        ({'stops': [[1, 2, 3]]}, 'expected a point'),
        ({'x': 1, 'y': 1, 'earliest': 5, 'latest': 4}, 'latest time must not be before'),
        ({'x': 1, 'y': 1, 'skill': 'a'}, "did you mean 'skills'"),
        ({'x': math.nan, 'y': 1}, 'number'),
    ],
)
def test_a_bad_task_is_refused_with_its_line(plan, task, cause):
    error = plan(robots=[{'x': 0, 'y': 0}], tasks=[task])
    assert 'plan.yaml:1' in error and cause in error


def test_a_run_does_the_listed_tasks():
    scenario = load_scenario(str(ROOT / 'config' / 'deliveries.yaml'))
    recording = run_mission(scenario, duration=80, record=True, baselines=['auction'])
    assert recording.summary['tasks'] == {'finished': 5, 'expired': 0, 'open': 1}
    assert recording.summary['violations'] == 0
    assert recording.summary['score']['auction'] > 0
    assert recording.frames[-1].plans[0].reasons == {'roof': 'lacks the skill crane'}


def test_the_auction_runs_on_the_shipped_scenario():
    scenario = load_scenario('task_allocation', ['duration=10'])
    assert baseline(scenario, 'auction').scorer.world.score > 0


def test_the_auction_gives_a_task_to_the_route_that_it_lengthens_least(tmp_path):
    (tmp_path / 'hall.map').write_text('type octile\nheight 1\nwidth 30\nmap\n' + '.' * 30)
    (tmp_path / 'hall.yaml').write_text(
        'mission: task_allocation\nmap: hall.map\ncell: 1\nfirst_tasks: 0\ntask_rate: 0\n'
        'robots: [{x: 0.5, y: 0.5}, {x: 29.5, y: 0.5}]\n'
        'tasks: [{x: 14.5, y: 0.5}, {x: 20.5, y: 0.5}]\n'
    )
    scenario = load_scenario(str(tmp_path / 'hall.yaml'))
    score = run_mission(scenario, duration=20, baselines=['auction']).summary['score']
    # r1 wins the first by a metre, and so the second. One drive by r2 would pass both.
    assert score['auction'] == pytest.approx(80 - 20, abs=0.5)
    assert score['team'] >= score['auction'] - 0.5


def test_a_far_cluster_is_planned_though_no_task_of_it_pays_alone(plan):
    places = [(31, 0), (32, 0), (30, 1), (31, 1), (32, 1), (30, 2)]
    robots = [{'x': 0, 'y': 0, 'home': [0, 0]}]
    result = plan(robots=robots, tasks=[{'x': x, 'y': y} for x, y in places])
    assert (result['unassigned'], round(result['score'], 1)) == ({}, 174.1)


def test_a_plan_leads_through_several_chargers(plan):
    result = plan(
        chargers=[[x, 0] for x in (0, 40, 80, 120)],
        robots=[{'x': 0, 'y': 0, 'speed': 1, 'battery': 50, 'recharge': 10}],
        tasks=[{'x': 125, 'y': 0, 'value': 1000}],
    )
    assert result['score'] == 875
    assert [visit['x'] for visit in result['timeline']['r1']] == [40, 80, 125]


def test_finish_soonest_spreads_the_work(plan):
    robots = [{'x': 0, 'y': y, 'speed': 1} for y in range(5)]
    tasks = [{'x': 20, 'y': y, 'work': 300, 'value': 500} for y in range(5)]
    assert plan('--rounds', '3', robots=robots, tasks=tasks)['finish'] > 1500
    result = plan('--rounds', '3', '--set', 'finish=soonest', robots=robots, tasks=tasks)
    assert (result['finish'], result['score']) == (320, 2400)


def test_finish_soonest_gives_a_long_task_a_robot_of_its_own(plan):
    robots = [{'x': 0, 'y': 0}] * 2
    tasks = [{'x': 0, 'y': 0, 'work': work} for work in (60, 10, 20, 10, 20)]
    assert plan('--rounds', '10', finish='soonest', robots=robots, tasks=tasks)['finish'] == 60
