"""warehouse.launch.py under launch_testing: real `robot` processes on the world's solid bodies."""

import unittest

import pytest

pytest.importorskip('launch_ros', reason='launch_ros comes only with a ROS 2 distribution')

import launch_testing
from visualization_msgs.msg import MarkerArray

from dcop_ros.msg import TargetList
from dcop_ros.ros.runtime import LATCHED
from support.mission_launch import PATIENCE, client, describe, figures


@pytest.mark.launch_test
def generate_test_description():
    return describe('warehouse', set='agents=2 speed=1.5 work=0.5 order_every=1000 seed=2')


class TestWhileRunning(unittest.TestCase):
    def test_an_order_is_carried_on_held_floor(self, team):
        with client() as (runtime, node):
            tasks, drawn = [], []
            node.create_subscription(TargetList, f'/{team}/tasks', tasks.append, LATCHED)
            node.create_subscription(MarkerArray, f'/{team}/markers', drawn.append, 1)
            assert runtime.spin(lambda: tasks and not tasks[-1].targets, PATIENCE)
            assert {'held', 'places'} <= {m.ns for each in drawn for m in each.markers}
            labels = [m.text for each in drawn for m in each.markers if m.text.startswith('o1:')]
            assert labels.count('o1:1/1') > len(labels) / 2  # not only while a robot works on it
            nodes = node.get_node_names_and_namespaces()
            assert {('robot', f'/{team}/r1'), ('robot', f'/{team}/r2')} <= set(nodes)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_the_order_counts_and_nobody_touched(self, proc_info, proc_output):
        result = figures(proc_info, proc_output)
        assert (result['tasks']['finished'], result['contacts']) == (1, 0)
