"""watch_schedule.launch.py under launch_testing: it observes posts, and ends with the world."""

import unittest

import pytest

pytest.importorskip('launch_ros', reason='launch_ros comes only with a ROS 2 distribution')

import launch_testing

from support.mission_launch import PATIENCE, describe, figures


@pytest.mark.launch_test
def generate_test_description():
    return describe(
        'watch_schedule', duration='12', processes='2', seed='3', set='agents=6 targets=4'
    )


class TestWhileRunning(unittest.TestCase):
    def test_the_world_ends_by_itself(self, proc_info):
        proc_info.assertWaitForShutdown(process='world', timeout=PATIENCE)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_posts_were_observed(self, proc_info, proc_output):
        result = figures(proc_info, proc_output)
        assert len(proc_info.process_names()) == 3
        assert [result[key] for key in ('agents', 'seed', 'duration')] == [6, 3, 12]
        assert result['score']['team'] > 0
        assert result['violations'] == 0
