"""Teams in processes of their own: `dcop solve --runtime ros`, and how it ends."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import dcop_ros.msg as ros_types
from dcop_ros import Problem, load, save, solve
from dcop_ros.algorithms.registry import configure
from dcop_ros.conformance.judging import assert_optimal
from dcop_ros.generators import generate
from dcop_ros.ros.names import agent_topic, fresh_team
from dcop_ros.ros.nodes.bundles import read_parameters
from dcop_ros.ros.processes import Processes
from dcop_ros.ros.runtime import LATCHED
from dcop_ros.ros.tools.team import prepare_team
from support.ros import PATIENCE, ROOT, add_node, ring, spin_until, wait_until, watch

ENDLESS = {'variables': 7, 'domain': 30, 'p1': 0.8}  # far beyond branch and bound
PORT_LOCKED = re.compile(r'RTPS_TRANSPORT_SHM.*Failed init_port \w+: open_and_lock_file failed')


def command(path, *options):
    dcop = [sys.executable, '-m', 'dcop_ros.cli.main']
    return [*dcop, 'solve', str(path), '--runtime', 'ros', '--json', *options]


def errors_of(done):
    """Give the lines of stderr, but for Fast DDS's on a port in shared memory that it cannot lock.

    Some of those ports are common to all domains, so any process on the computer can cause that.
    """
    return [line for line in done.stderr.splitlines() if not PORT_LOCKED.search(line)]


def children_of(pid):
    stats = {path.parent.name: stat(path.parent.name) for path in Path('/proc').glob('*/stat')}
    return [int(child) for child, fields in stats.items() if fields and fields[1] == str(pid)]


def stat(pid):
    """Give a process's state, parent and so on; nothing if it has ended."""
    try:
        fields = Path(f'/proc/{pid}/stat').read_text().rpartition(')')[2].split()
    except OSError:
        return []
    return [] if fields[0] == 'Z' else fields


@pytest.fixture
def endless(runtime, tmp_path):
    """A running `dcop solve` whose agents, in two processes, are all deep in their search."""
    save(generate('random', ENDLESS, seed=1), tmp_path / 'p.yaml')
    launcher = subprocess.Popen(
        command(tmp_path / 'p.yaml', '--algo', 'bnb-adopt+', '--processes', '2'),
        stdout=subprocess.PIPE,
        text=True,
        env={**os.environ, 'TMPDIR': str(tmp_path)},
    )
    try:
        wait_until(lambda: len(children_of(launcher.pid)) == 2)
        children = children_of(launcher.pid)
        node, sent = add_node(runtime), {}
        for given in map(read_parameters, tmp_path.glob('dcop_*/*/')):
            sent[given['name']] = 0
            node.create_subscription(
                ros_types.Status,
                agent_topic(given['team'], given['name'], 'status'),
                lambda status: sent.update({status.agent: status.messages}),
                LATCHED,
            )
        spin_until(runtime, lambda: min(sent.values()) > 0 and max(sent.values()) > 300)
        yield launcher, children
    finally:
        launcher.kill()
        launcher.communicate()
    wait_until(lambda: not any(map(stat, children)))


def test_the_demo_ends_on_the_optimum_with_a_process_a_sensor():
    path = ROOT / 'config' / 'sensor_network.yaml'
    done = subprocess.run(command(path), capture_output=True, text=True, timeout=2 * PATIENCE)
    assert (done.returncode, errors_of(done)) == (0, [])
    result, problem = json.loads(done.stdout), load(path)
    assert (result['status'], result['stopped_by']) == ('optimal', 'finished')
    assert result['cost'] == problem.cost(result['assignment']) == solve(problem, 'sync-bb').cost


def test_agents_start_in_any_order_and_one_five_seconds_late(runtime, tmp_path):
    spec, team = ring(['y', '3 rover/é', 'a' * 300]), fresh_team()
    problem = spec.build()
    late, *others = prepare_team(problem, configure('bnb-adopt+'), tmp_path, team=team)
    monitor = watch(runtime, problem, team)
    with Processes() as children:
        for executable in reversed(others):
            children.start(executable)
        spin_until(runtime, lambda: len(monitor.statuses) == 2)
        runtime.spin(lambda: False, 5)
        assert all('y' in status.waiting_for for status in monitor.statuses.values())
        children.start(late)
        assert_optimal(spec, monitor.run('bnb-adopt+'))


def test_ctrl_c_gives_the_best_so_far_and_leaves_no_process(endless, tmp_path):
    launcher, children = endless
    launcher.send_signal(signal.SIGINT)
    result = json.loads(launcher.communicate(timeout=PATIENCE)[0])
    assert (result['status'], result['stopped_by']) == ('feasible', 'interrupt')
    assert not result['notes']  # every agent wound down
    assert result['bound'] < result['cost'] == load(tmp_path / 'p.yaml').cost(result['assignment'])
    assert launcher.returncode == 0 and not any(map(stat, children))


def test_a_solve_that_loses_an_agent_fails_and_names_it(endless):
    launcher, children = endless
    bundles = Path(f'/proc/{children[0]}/cmdline').read_text().split('\0')
    os.kill(children[0], signal.SIGKILL)
    result = json.loads(launcher.communicate(timeout=PATIENCE)[0])
    assert (result['status'], result['stopped_by']) == ('unknown', 'failure')
    assert result['notes'][0].split("'")[1] in {Path(path).name for path in bundles}
    assert launcher.returncode == 1 and not any(map(stat, children))


def test_agents_end_when_their_launcher_is_killed(endless):
    launcher, children = endless
    launcher.kill()
    wait_until(lambda: not any(map(stat, children)))


def test_a_timeout_gives_a_feasible_result_and_reports_progress():
    problem, moments = generate('random', ENDLESS, seed=1), []
    before = children_of(os.getpid())
    result = solve(
        problem, 'bnb-adopt+', timeout=1, runtime='ros', processes=1, progress=moments.append
    )
    assert (result.status, result.stopped_by) == ('feasible', 'timeout')
    assert result.cost == problem.cost(result.assignment)
    assert moments and set(children_of(os.getpid())) <= set(before)


def test_a_table_too_large_gets_one_line_and_exit_code_2(tmp_path):
    save(ring(3).build(), tmp_path / 'p.yaml')
    options = ['--algo', 'dpop', '-p', 'max_table=4', '--processes', '1']
    done = subprocess.run(
        command(tmp_path / 'p.yaml', *options), capture_output=True, text=True, timeout=PATIENCE
    )
    assert (done.returncode, done.stdout, len(errors_of(done))) == (2, '', 1)
    assert 'max_table' in done.stderr


def test_an_agent_with_a_bad_parameter_says_so_in_one_line():
    agent = [sys.executable, ROOT / 'scripts/agent', '--ros-args', '-p', 'seed:=one']
    done = subprocess.run(agent, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 2
    assert done.stderr == "agent: parameter seed: must be a whole number, not 'one'\n"


def test_a_problem_without_variables_needs_no_process():
    result = solve(Problem(), runtime='ros')
    assert (result.status, result.cost) == ('optimal', 0)
