"""What was written against the release 1ae3389 still runs: plug-ins, scripts and set-ups."""

import json
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dcop_ros.cli.main import main
from support.node_surface import node_facts, running
from support.packages import install_example
from support.ros import PATIENCE, ROOT, add_node, wait_until

RELEASE = Path(__file__).with_name('1ae3389')


@pytest.mark.slow
def test_its_nodes_parameters_defaults_topics_and_services_are_kept(runtime):
    released = set((RELEASE / 'nodes.txt').read_text().splitlines())
    assert len(released) > 150
    today = node_facts(ROOT, add_node(runtime), runtime.spin, released.issubset)
    assert sorted(released - today) == []


@pytest.mark.slow
def test_its_journals_open_whole_and_a_pruned_task_stays_over(runtime, tmp_path, capsys):
    from dcop_ros.ros.names import fresh_team

    team, journals = fresh_team(), shutil.copytree(RELEASE / 'journals', tmp_path / 'journals')

    def robot(name):
        given = {'name': name, 'team': team, 'state_dir': journals / name}
        return running(ROOT, 'robot', f'/{team}_{name}', **given)

    def listed():
        assert main(['task', 'list', '--team', team, '--json', '--timeout', str(PATIENCE)]) == 0
        return {task['name']: task for task in json.loads(capsys.readouterr().out)}

    released = {task['name']: task for task in json.loads((journals / 'listed.json').read_text())}
    for task in released.values():
        if task['state'] == 'waiting':
            del task['reason']  # it tells of the present, and is not stored
    with robot('ant'):
        today = listed()
        assert list(today) == list(released)
        for name, task in released.items():
            assert {key: today[name][key] for key in task} == task
        with robot('away'):  # which still has the task `pruned` as open
            wait_until(lambda: listed().get('pruned', {}).get('state') == 'cancelled')


@pytest.mark.slow
def test_its_algorithms_of_another_package_conform(tmp_path):
    check = (
        'from dcop_ros.conformance import check_algorithm\n'
        "for name in 'greedy', 'best-response': check_algorithm(name, seeds=4)"
    )
    environment = install_example('simple_solvers', tmp_path, RELEASE)
    subprocess.run([sys.executable, '-c', check], env=environment, check=True)


@pytest.mark.slow
def test_its_mission_of_another_package_runs(tmp_path):
    words = ['run', 'wifi_channels', '--runtime', 'sim', '--duration', '1', '--json']
    command = [sys.executable, '-m', 'dcop_ros.cli.main', *words, '--report', tmp_path / 'a.html']
    environment = install_example('wifi_channels', tmp_path, RELEASE)
    score = json.loads(subprocess.check_output(command, env=environment))['score']
    assert score['greedy'] < score['team'] <= score['optimal']


@pytest.mark.parametrize('path', sorted(RELEASE.glob('manual/*.py')), ids=lambda path: path.stem)
def test_the_programs_of_its_manual_meet_their_assertions(path):
    runpy.run_path(str(path))


def test_its_list_of_tasks_is_planned_no_worse(capsys):
    released = json.loads((RELEASE / 'written' / 'deliveries_plan.json').read_text())
    assert main(['plan', str(RELEASE / 'config' / 'deliveries.yaml'), '--json']) == 0
    today = json.loads(capsys.readouterr().out)
    assert today['unassigned'] == released['unassigned']
    assert today['score'] >= 0.99 * released['score']
