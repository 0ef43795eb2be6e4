"""solve.launch.py under launch_testing: the team solves the shipped problem and shuts down."""

import json
import unittest
from pathlib import Path

import pytest

pytest.importorskip('launch_ros', reason='launch_ros comes only with a ROS 2 distribution')

import launch_testing
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription

from dcop_ros import load, solve
from support.ros import isolate

ROOT = Path(__file__).resolve().parents[2]
PROBLEM = ROOT / 'config' / 'sensor_network.yaml'


@pytest.mark.launch_test
def generate_test_description():
    isolate()
    arguments = {'problem': str(PROBLEM), 'algorithm': 'dpop', 'processes': '3'}
    team = IncludeLaunchDescription(
        str(ROOT / 'launch' / 'solve.launch.py'), launch_arguments=arguments.items()
    )
    return LaunchDescription([team, launch_testing.actions.ReadyToTest()])


class TestWhileRunning(unittest.TestCase):
    def test_the_monitor_ends_by_itself(self, proc_info):
        proc_info.assertWaitForShutdown(process='monitor', timeout=120)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_the_result_is_the_optimum(self, proc_output):
        result = json.loads(b''.join(event.text for event in proc_output if event.from_stdout))
        problem = load(PROBLEM)
        assert (result['status'], result['algorithm']) == ('optimal', 'dpop')
        assert problem.cost(result['assignment']) == solve(problem, 'bnb-adopt+').cost

    def test_every_process_ends_cleanly(self, proc_info):
        assert len(proc_info.process_names()) == 4
        launch_testing.asserts.assertExitCodes(proc_info)
