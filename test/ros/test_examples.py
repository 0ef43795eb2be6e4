"""The examples, run as their users would."""

import json
import subprocess
import sys

import pytest

from dcop_ros.ros.names import fresh_team
from support.drones import EXECUTORS, add_drone, firm, spinning
from support.packages import install_example
from support.ros import PATIENCE, ROOT, wait_until


@pytest.fixture
def start(tmp_path):
    """Start robots of dock_sharing.py; give each one's process, and a wait for a line of its."""
    team, processes = fresh_team(), []

    def start_one(words):
        log = tmp_path / f'{len(processes)}.log'
        with log.open('w') as file:
            command = [sys.executable, *words, '-p', f'dcop.team:={team}']
            processes.append(subprocess.Popen(command, cwd=ROOT, stderr=file))

        def last(word):
            return ['', *(line for line in log.read_text().splitlines() if word in line)][-1]

        def goes_to(dock, metres):
            line = f'going to {dock}; the team drives {metres} m'
            wait_until(lambda: line in last('going') and dock in last('heading'), log.read_text)

        return processes[-1], goes_to

    yield start_one
    for process in processes:
        process.kill()
        process.wait()


def test_three_robots_share_docks_and_one_leaves(start):
    lines = (ROOT / 'examples' / 'dock_sharing.py').read_text().splitlines()
    commands = (line.split()[1:] for line in lines if line.startswith('python '))
    processes, (r1, r2, r3) = zip(*map(start, commands))
    r1('south', 9.0), r2('north', 9.0), r3('east', 9.0)
    processes[1].terminate()
    assert processes[1].wait(PATIENCE) == 0
    r1('north', 7.0), r3('east', 7.0)


def test_the_docks_still_take_a_list_of_others(start):
    command = 'examples/dock_sharing.py --ros-args -r __node:={} -p others:=[{}] -p distances:={}'
    _, r1 = start(command.format('r1', 'r2', '[2,3]').split())
    _, r2 = start(command.format('r2', 'r1', '[1.0,9.0]').split())
    r1('south', 4.0), r2('north', 4.0)


def test_a_mission_of_another_package_runs_in_the_simulator_and_over_ros(tmp_path):
    variables = install_example('wifi_channels', tmp_path)

    def run(*words):
        command = [sys.executable, '-m', 'dcop_ros.cli.main', 'run', 'wifi_channels', '--json']
        return json.loads(subprocess.check_output([*command, *words], env=variables))

    page = tmp_path / 'run.html'
    score = run('--runtime', 'sim', '--duration', '5', '--report', page)['score']
    assert score['greedy'] < 0.95 * score['optimal'] < score['team']
    assert 'wifi_channels' in page.read_text()
    result = run('--duration', '1', '--processes', '1', '--baselines', 'none')
    assert result['runtime'] == 'ros' and result['decisions'] > 0 < result['score']['team']


@pytest.mark.parametrize('kind', EXECUTORS)
def test_drones_keep_deciding_as_their_costs_change_and_take_a_newcomer_in(kind):
    team = fresh_team()
    with spinning(kind) as executor:
        drones = [add_drone(executor, f'd{n}', (3 * n, 0), team) for n in range(2)]
        wait_until(lambda: firm(drones))
        steps, number = drones[0].world.steps, drones[0].mate._member.round

        def has_gone_on():
            assert all(drone.mate.provisional for drone in drones)
            decision = drones[0].mate.decision
            return decision and decision.round > number + 3 and drones[0].world.steps > steps + 3

        wait_until(has_gone_on)
        drones.append(add_drone(executor, 'newcomer', (0, 3), team))
        wait_until(lambda: firm(drones))
        wait_until(lambda: len({d.mate.provisional.get(d.mate.name) for d in drones}) == 3)
