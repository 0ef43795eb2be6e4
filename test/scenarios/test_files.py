"""Scenario files, their tables and `dcop run`, with good and bad input."""

import json
from pathlib import Path

import pytest

from dcop_ros import InputError
from dcop_ros.cli.main import main
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.running.run import run_mission
from support.sweeps import sweep

SHARED = Path(__file__).parents[3] / 'shared' / 'instances'


def test_a_scenario_finds_its_tables_beside_itself(tmp_path):
    (tmp_path / 'a.map').write_text('type octile\nheight 1\nwidth 9\nmap\n.........')
    (tmp_path / 'robots.csv').write_text('name;x;y\n7;0,5;0,5\nfork lift;8,5;0,5\n')
    (tmp_path / 'tasks.csv').write_text('name,x,y,time,need,value\nlift,2.5,0.5,1,2,30\n')
    (tmp_path / 'a.yaml').write_text(
        'mission: task_allocation\nmap: a.map\ncell: 1\npositions: robots.csv\ntasks: tasks.csv\n'
        'task_rate: 0\nfirst_tasks: 0\nduration: 10\n'
    )
    scenario = load_scenario(str(tmp_path / 'a.yaml'))
    assert scenario.agents == ('r7', 'fork lift')
    assert run_mission(scenario).summary['score']['team'] == 30 - 2 - 6


def tasks_of(folder, table):
    (folder / 'tasks.csv').write_text(table, encoding='utf-8')
    keys = [f'tasks={folder}/tasks.csv', 'first_tasks=0', 'task_rate=0']
    return load_scenario('task_allocation', keys)


@pytest.mark.parametrize(
    'table',
    [
        'name,x,y,time,need,value\nbox,1.2,1.2,30,2,500',
        'Name,X (m),Y (m),Time (s),Need (robots),Value (points)\nbox,1.2,1.2,30,2,500',
        'name;x;y;time [min];need_robots;value\nbox;1,2;1,2;0,5;2;500',
        'name,x,y,time（s）,need,value\nbox,1.2,1.2,30,2,500',
        'name,x,y,time_ms,need,value/points\nbox,1.2,1.2,30000,2,500',
        'name,x,y,time,need,value\n,m,m,min,-,-\nbox,1.2,1.2,0.5,2,500',
    ],
)
def test_a_header_may_state_units(tmp_path, caplog, table):
    assert tasks_of(tmp_path, table).tasks == ((30, ('box', 1.2, 1.2, 500, 2)),)
    assert not caplog.text


@pytest.mark.parametrize(
    ('table', 'text'),
    [
        ('x,y,valeu\n1,1,5', "the column 'valeu' is not used; did you mean 'value'?"),
        ('x,y,time_limit\n1,1,5', "the column 'time_limit' is not used"),
        ('x,y,,need\n1,1,5,1', 'column 3 has no header'),
        ('Monday\nx,y\n1,1', "tasks.csv:1: note: 'Monday' is above the table"),
        ('x (yards),y\n1,1', "the column 'x (yards)' is read as metres"),
        ('x,y,need\n1,1,0', 'a need of 0 is read as 1'),
        ('7 1 1', 'are read as name, x and y'),
    ],
)
def test_what_a_table_holds_in_vain_gets_a_note(tmp_path, caplog, table, text):
    ((time, task),) = tasks_of(tmp_path, table).tasks
    assert (time, *task[1:]) == (0, 1, 1, 40, 1)
    assert text in caplog.text


@pytest.mark.parametrize(
    ('table', 'cause'),
    [
        ('x,y,time (steps)\n1,1,5', r"the unit of the column 'time_\(steps\)' is not known"),
        ('x,y,time,Time (s)\n1,1,5,6', "two columns are both read as 'time'"),
        ('6.5 7.5 0.0\n12.5 3.5 1.57', 'could be `name x y` or `x y yaw`'),
        ('2,1,0\n2,3,0', 'could be `name x y` or `x y yaw`'),
    ],
)
def test_an_ambiguous_table_is_refused(tmp_path, table, cause):
    with pytest.raises(InputError, match=cause):
        tasks_of(tmp_path, table)


def test_a_value_of_zero_is_zero_and_an_empty_one_is_the_default(tmp_path):
    world = tasks_of(tmp_path, 'x,y,value\n1,1,0\n2,1,').world()
    assert [task.value for task in world.tasks] == [0, 40]


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        ('agents: 3', "'mission' is missing"),
        ('mission: coverag', "did you mean 'coverage'"),
        ('mission: coverage', "needs the key 'map'"),
        ('mission: sensor_tracking\nrnage: 3', "a.yaml:2: unknown key 'rnage'"),
        ('mission: sensor_tracking\nsectors: 99', 'a.yaml:2: sectors: expected at most 8'),
        ('mission: sensor_tracking\nstep: .nan', 'a.yaml:2: step'),
        ('mission: sensor_tracking\npositions: none.csv', 'none.csv: cannot read it'),
        ('mission: sensor_tracking\npositions:', 'positions: expected the name of a file'),
        ('mission: task_allocation\nrobots: a.csv', 'a table goes under `positions`'),
        ('mission: task_allocation\ntasks:\n- x: 1\n  y: 1\n  skills: a, b', 'as in [a, b]'),
        ('mission: sensor_tracking\nparameters: {depth: 1}', "unknown parameter 'depth'"),
    ],
)
def test_a_bad_scenario_is_refused(tmp_path, text, cause):
    (tmp_path / 'a.yaml').write_text(text)
    with pytest.raises(InputError) as refusal:
        load_scenario(str(tmp_path / 'a.yaml'))
    assert cause in str(refusal.value)


PLAN = """mission: task_allocation
robots: [{name: ox, x: 1, y: 2, skills: [Lift], home: }]
tasks: [{name: box, stops: [[3, 4], [5, 6]], latest: 9, skills: lift, need: }]
"""


@pytest.mark.parametrize(
    ('text', 'note'),
    [
        (PLAN, "a.yaml:3: note: 'lift' and ox's 'Lift' are read as two skills"),
        (PLAN + 'agents: 3', '`agents` is not used: `robots` has 1'),
        ('mission: sensor_tracking\nframe_rate: 9', '`frame_rate` is not used'),
        ('mission: sensor_tracking\nspacing: 9\npositions: a.csv', '`spacing` is not used'),
    ],
)
def test_what_a_scenario_holds_in_vain_gets_a_note(tmp_path, caplog, text, note):
    (tmp_path / 'a.csv').write_text('1,2')
    (tmp_path / 'a.yaml').write_text(text)
    load_scenario(str(tmp_path / 'a.yaml'), open_ground=True)
    assert note in caplog.text


def test_check_shows_and_draws_a_plan_without_a_map(tmp_path, capsys, caplog):
    (tmp_path / 'a.yaml').write_text(PLAN)
    assert main(['check', f'{tmp_path}/a.yaml', '--json', '--draw', f'{tmp_path}/a.svg']) == 0
    tasks = json.loads(capsys.readouterr().out)['tasks']
    assert tasks == ['box (3, 4 then 5, 6; time 0 to 9, need 1, value 40, skill lift)']
    assert (tmp_path / 'a.svg').read_text().count('<!-- box -->') == 2
    assert '`dcop plan` takes it but `dcop run` does not' in caplog.text


def test_check_shows_the_targets_of_trajectories(tmp_path, capsys):
    (tmp_path / 'a.csv').write_text('name,time,x,y\nann,0,1,2\nann,5,3,4\n')
    assert main(['check', 'sensor_tracking', '--set', f'trajectories={tmp_path}/a.csv']) == 0
    assert 'ann (1, 2; time 0 to 5)' in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.is_dir(), reason='the public instances are not beside the checkout')
@pytest.mark.parametrize(
    ('mission', 'keys', 'agents'),
    [
        ('sensor_tracking', ['positions={}/intel_lab/mote_locs.txt'], 54),
        sweep('task_allocation', ['map={}/ros_map/map.yaml', 'cell=0.2', 'work=0.5'], 8),
        ('task_allocation', ['map={}/ros_map/map.yaml', 'task_rate=0'], 8),
        ('coverage', ['map={}/ros_map/map.yaml'], 8),
        sweep('sensor_tracking', ['map={}/ros_map/map.yaml'], 16),
        ('coverage', ['map={}/movingai/room-32-32-4.map'], 8),
    ],
)
def test_public_worlds(mission, keys, agents):
    scenario = load_scenario(mission, [key.format(SHARED) for key in keys])
    routed = mission == 'task_allocation'  # a route may finish later, and drive less
    central = 'thrifty' if mission == 'sensor_tracking' else 'optimal'  # it spares energy too
    summary = run_mission(scenario, duration=20 if routed else 3, baselines=[central]).summary
    assert (summary['agents'], summary['violations']) == (agents, 0)
    share = summary['score']['team'] / summary['score'][central]
    assert share >= 0.98 and (routed or share <= 1.02)


def test_run_prints_the_figures_of_the_contract_and_writes_a_report(capsys, tmp_path):
    options = f'--runtime sim --duration 4 --fault kill:m1@1 --json --report {tmp_path}/a.html'
    assert main(['run', 'coverage', *options.split()]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert set(figures['score']) == {'team', 'greedy', 'optimal'}
    assert (figures['rounds'], figures['violations']) == (5, 0)  # the first waits for members
    assert 0 < figures['decision_seconds']['median'] <= figures['decision_seconds']['p95']
    assert len(figures['recovery_seconds']) == 1
    assert 'kill:m1@1' in (tmp_path / 'a.html').read_text()


@pytest.mark.parametrize(
    ('options', 'cause'),
    [
        ('--duration 0', 'duration: expected 0.01 or more'),
        ('--seed x', 'seed'),
        ('--set agents=9999', 'at most 1000'),
        ('--set agents=999', 'room for only'),
        ('--set agent=3', "did you mean 'agents'"),
        ('--algo abt', 'takes no soft costs'),
        ('--fault kill:m9@1', "unknown agent 'm9'"),
        ('--fault kill:m1', 'expected kill:AGENT@SECONDS'),
        ('--fault kill:m1@nan', 'expected a number'),
        ('--fault kill:m1@60', 'the run ends before it'),
        ('--fault kill:m1@1 --fault restart:m1@5', 'overlaps'),
        ('--fault loss:30@1', 'from 0 to 1'),
        ('--processes 2', 'needs the runtime ros'),
        ('--report no/such/folder.html', '--report'),
    ],
)
def test_run_refuses_bad_options_in_one_line(capsys, options, cause):
    assert main(['run', 'coverage', '--runtime', 'sim', *options.split()]) == 2
    error = capsys.readouterr().err
    assert cause in error
    assert error.count('\n') == 1
