"""agent.launch.py under launch_testing: one robot from a bundle, one from plain arguments."""

import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip('launch_ros', reason='launch_ros comes only with a ROS 2 distribution')

import launch_testing
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription

from dcop_ros import Problem, save
from dcop_ros.cli.main import main
from dcop_ros.ros.names import fresh_team
from support.ros import isolate

LAUNCH_FILE = Path(__file__).resolve().parents[2] / 'launch' / 'agent.launch.py'


@pytest.mark.launch_test
def generate_test_description():
    isolate()
    folder, team = tempfile.TemporaryDirectory(), fresh_team()
    problem, path, out = Problem(), f'{folder.name}/pair.yaml', f'{folder.name}/out'
    for name in 'xy':
        problem.add_variable(name, ['left', 'right'])
    problem.add_constraint(['x', 'y'], [[5, 2], [3, 9]])
    save(problem, path)
    main(['split', path, '--out', out, '--team', team, '--algo', 'dpop', '-p', 'max_table=9'])
    plain = {'name': 'y', 'problem': path, 'team': team, 'cost_resolution': '1'}
    robots = [
        GroupAction([IncludeLaunchDescription(str(LAUNCH_FILE), launch_arguments=given.items())])
        for given in (
            {'name': 'x', 'bundle': out},
            {**plain, 'algorithm': 'dpop', 'settings': 'max_table=9'},
        )
    ]
    return LaunchDescription([*robots, launch_testing.actions.ReadyToTest()]), {'folder': folder}


class TestWhileRunning(unittest.TestCase):
    def test_both_decide_on_the_optimum(self, proc_output):
        for decision in 'x = left', 'y = right':
            proc_output.assertWaitFor(f'of 2 agents: {decision} (optimal, 2)', timeout=60)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_both_end_cleanly(self, proc_info, folder):
        folder.cleanup()
        launch_testing.asserts.assertExitCodes(proc_info)
