"""The launch files keep the arguments of the release 6d058f2."""

import runpy

import pytest

pytest.importorskip('launch_ros', reason='launch_ros comes only with a ROS 2 distribution')

from support.mission_launch import LAUNCH

MISSION = 'scenario team duration seed algorithm set processes use_sim_time rviz'
RELEASED = {
    'agent': 'bundle name problem team mode algorithm settings cost_resolution services',
    'solve': 'problem algorithm settings seed timeout processes team',
    'coverage': MISSION,
    'sensor_tracking': MISSION,
    'task_allocation': f'{MISSION} robots',
}


@pytest.mark.parametrize('name', RELEASED)
def test_its_arguments_are_still_declared(name):
    description = runpy.run_path(str(LAUNCH / f'{name}.launch.py'))[
        'generate_launch_description'
    ]()
    declared = {argument.name for argument in description.get_launch_arguments()}
    assert set(RELEASED[name].split()) <= declared
