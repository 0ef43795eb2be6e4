"""The HTML reports, opened and used in headless Chromium."""

import json
import re

import pytest

from dcop_ros import Problem, save, solve
from dcop_ros.cli.main import main
from dcop_ros.conformance.problems import random_spec
from dcop_ros.generators import generate
from dcop_ros.maps.geometry import Area
from dcop_ros.report import write_run_report, write_solve_report
from dcop_ros.report.alternatives import alternatives
from dcop_ros.scenarios.recording import (
    ActedChoice,
    AgentShape,
    Footprint,
    Frame,
    Recording,
    Traffic,
)
from support.browsers import MARKUP, chromium


@pytest.fixture(scope='module')
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    """Open a file; afterwards, check that it raised no error and fetched nothing."""
    page = browser.new_page()
    errors, fetched = [], []
    page.on('pageerror', errors.append)
    page.on('console', lambda line: line.type == 'error' and errors.append(line.text))
    page.on('request', lambda request: fetched.append(request.url))

    def open_file(path):
        page.goto(path.as_uri())
        return page

    yield open_file
    page.close()
    assert not errors and len(fetched) == 1


def rows(page, section):
    return [
        row.locator('td').all_inner_texts() for row in page.locator(f'#{section} tr').all()[1:]
    ]


@pytest.mark.slow
def test_a_schedules_page_has_its_timetable_and_the_other_algorithms(visit, tmp_path, capsys):
    (tmp_path / 'posts.csv').write_text(f'name\tx\ty\tvalue2\n{MARKUP}\t2\t0\t80\nfar\t90\t0\t5')
    keys = ['--set', f'posts={tmp_path}/posts.csv', '--set', 'agents=2', '--duration', '6']
    path = tmp_path / 'run.html'
    assert (
        main(['run', 'watch_schedule', '--radio', 'lan', *keys, '--report', str(path), '--json'])
        == 0
    )
    summary, page = json.loads(capsys.readouterr().out), visit(path)
    assert rows(page, 'why') == [['2 (now)', MARKUP, '80', 's1, s2']]
    assert 'A cycle earns 80. Not observed: far.' in page.locator('#why').inner_text()
    assert summary['compared']['none']['score'] == 80
    assert [row[:4] for row in rows(page, 'compared')] == [
        [name, '80', '100.0%', '100.0%'] for name in ('bnb-adopt+ (this run)', 'none')
    ]


def test_alternatives_are_the_prices_of_single_changes():
    for seed in range(100):
        spec = random_spec(seed, budgets=True)
        problem = spec.build()
        result, sign = solve(problem), 1 if spec.objective == 'min' else -1
        if not result.feasible:
            continue
        for name, listed in alternatives(problem, result.assignment).items():
            assert listed[0][:3] == (str(result.assignment[name]), True, 0)
            for one in listed:
                price = spec.price({**result.assignment, name: int(one.value)})
                assert one.loss == (
                    None if price is None else float(sign * (price - spec.optimum))
                )


def test_a_solve_page_explains_the_variable_clicked(visit, tmp_path):
    problem = Problem('shifts')
    for name in 'abc':
        problem.add_variable(name, ['early', 'late', 'off'])
    problem.add_constraint(['a', 'b'], lambda a, b: 5 * (a == b), name='apart')
    problem.add_constraint(['b', 'c'], lambda b, c: 1 * (b != c), name='together')
    problem.add_constraint(['a'], [0, 9, 9])
    problem.add_budget('rest', 'b', 0, [(['b'], [0, 0, 1])])
    save(problem, tmp_path / 'in.yaml')
    assert main(['solve', str(tmp_path / 'in.yaml'), '--report', str(tmp_path / 'out.html')]) == 0
    page = visit(tmp_path / 'out.html')
    assert page.locator('dd').all_inner_texts()[:3] == ['optimal', '0', '0']
    assert page.locator('#graph circle').count() == page.locator('#tree circle').count() == 3
    assert page.locator('#progress path').count() == 2
    assert sorted(row[0] for row in rows(page, 'traffic')) == ['a', 'b', 'c']
    page.locator('#graph circle').nth(1).click()
    assert [row[:3] for row in rows(page, 'why')] == [
        ['late', 'chosen', ''],
        ['early', '6 worse', 'apart'],
        ['off', 'forbidden', 'budget rest'],
    ]


def test_names_stay_text_on_a_solve_page(visit, tmp_path):
    problem = Problem(MARKUP)
    problem.add_variable(f'{MARKUP} v', [MARKUP, 'plain'], agent=f'{MARKUP} a')
    problem.add_variable('__proto__', [0])
    problem.add_constraint([f'{MARKUP} v', '__proto__'], [[0], [1]], name=f'{MARKUP} c')
    write_solve_report(tmp_path / 'out.html', problem, solve(problem))
    page = visit(tmp_path / 'out.html')
    assert page.title() == f'{MARKUP}: optimal' and page.inner_text('h1') == MARKUP
    assert [row[0] for row in rows(page, 'why')] == [MARKUP, 'plain']
    assert page.locator('#graph circle').count() == 2 and not page.locator('img').count()


@pytest.mark.parametrize('kind', ['empty', 'infeasible', 'large'])
def test_unusual_results_still_make_a_page(visit, tmp_path, kind):
    problem = generate('sensors', {'sensors': 500}, seed=1) if kind == 'large' else Problem()
    if kind == 'infeasible':
        problem.add_variable('a', [0])
        problem.add_constraint(['a'], [float('inf')])
    result = solve(problem, 'mgm', {'cycles': 2}) if kind == 'large' else solve(problem)
    write_solve_report(tmp_path / 'out.html', problem, result)
    page = visit(tmp_path / 'out.html')
    assert page.locator('dd').first.inner_text() == result.status
    assert ('Not drawn' in page.inner_text('#graph')) == (kind == 'large')


@pytest.mark.parametrize('mission', ['sensor_tracking', 'task_allocation', 'coverage'])
def test_a_mission_replays(visit, tmp_path, mission):
    path = tmp_path / 'run.html'
    assert (
        main(['run', mission, '--runtime', 'sim', '--duration', '4', '--report', str(path)]) == 0
    )
    page = visit(path)
    page.get_by_label('time').press('End')
    last = page.inner_html('#replay svg')
    assert page.locator('#replay .agent').count() == len(rows(page, 'traffic')) > 1
    sent = [int(row[2].replace(',', '')) for row in rows(page, 'traffic')]
    assert min(sent) > 0 and sum(sent) > 1000 * len(sent)  # a sensor with no target says little
    assert page.locator('#scores path').count() == 3
    routed = mission == 'task_allocation'
    assert ('why not r1' if routed else 'chosen') in page.inner_text('#why').lower()
    assert not routed or 'active' in [row[1] for row in rows(page, 'why')]
    page.get_by_label('time').press('Home')
    assert page.inner_html('#replay svg') != last
    page.get_by_text('Play', exact=True).click()
    page.locator('output', has_text=re.compile(r'^[1-4]\.')).wait_for()
    assert page.get_by_label('time').input_value() != '0'


def test_a_replay_shows_true_sizes_held_floor_and_who_waits(visit, tmp_path):
    agents = AgentShape('a', 1, 1, 'active'), AgentShape('b', 5, 1, 'active')
    footprints = Footprint('a', 0.3, ((1, 1), (3, 1)), 0.5, 'b'), Footprint('b', 0.6)
    frames = [Frame(0, 0, agents, footprints=footprints)]
    write_run_report(tmp_path / 'run.html', Recording('', '', Area(0, 0, 11, 4), frames=frames))
    page, metre = visit(tmp_path / 'run.html'), 60
    radii = [float(disc.get_attribute('r')) for disc in page.locator('.agent circle').all()]
    assert radii == pytest.approx([0.3 * metre, 0.6 * metre])
    assert float(page.locator('.held').get_attribute('stroke-width')) == metre
    assert page.locator('.waits').count() == 1
    assert page.locator('.agent title').first.text_content() == 'a: active, waiting for b'


def test_a_plan_shows_routes_a_timeline_and_reasons(visit, tmp_path):
    tasks = [{'name': MARKUP, 'x': 3, 'y': 4, 'work': 2}, {'x': 1, 'y': 1, 'skills': [MARKUP]}]
    scenario = {'mission': 'task_allocation', 'robots': [{'x': 0, 'y': 0}], 'tasks': tasks}
    file, path = tmp_path / 'plan.yaml', tmp_path / 'plan.html'
    file.write_text(json.dumps(scenario))
    assert main(['plan', str(file), '--report', str(path)]) == 0
    page = visit(path)
    assert page.locator('#routes .route').count() == page.locator('#timeline .visit').count() == 1
    assert rows(page, 'timeline') == [['r1', MARKUP]]
    assert rows(page, 'unassigned') == [['task2', f'no robot has the skill {MARKUP}']]
    assert not page.locator('img').count()


def test_names_stay_text_on_a_mission_page(visit, tmp_path):
    recording = Recording(
        MARKUP,
        'coverage',
        Area(0, 0, 4, 4),
        frames=[Frame(1.0, 0.0, (AgentShape(MARKUP, 1, 1, 'active'),))],
        traffic={MARKUP: Traffic()},
        choices=[ActedChoice(0.0, MARKUP, MARKUP, ((MARKUP, 0.0), ('wall', float('inf'))))],
        events=[(0.5, MARKUP)],
    )
    write_run_report(tmp_path / 'run.html', recording)
    page = visit(tmp_path / 'run.html')
    assert [row[:2] for row in rows(page, 'why')] == [[MARKUP, 'chosen'], ['wall', 'forbidden']]
    assert MARKUP in page.inner_text('header p') and not page.locator('img').count()
