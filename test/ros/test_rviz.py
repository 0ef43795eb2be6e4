"""What RViz is given: labels that can be read, and a camera that shows the whole ground."""

import itertools
import random

import pytest
import yaml
from std_msgs.msg import Header

from dcop_ros.maps.sites import NamedPlace
from dcop_ros.ros.nodes.missions.markers import marker_message
from dcop_ros.ros.tools.rviz import write_config
from dcop_ros.scenarios import AgentShape, Area, Frame, TargetShape


def labels(frame, places=()):
    markers = marker_message(frame, Area(0, 0, 45, 45), Header(), places).markers
    return [marker for marker in markers if marker.ns == 'labels']


def test_a_robot_its_place_and_its_orders_get_a_line_each():
    orders = tuple(TargetShape(f'o{i}', 5, 5, 1, 1, 0) for i in range(50))
    frame = Frame(0, 0, (AgentShape('r1', 5, 5, 'active'),), targets=orders)
    drawn = labels(frame, [NamedPlace('pick', 5, 5)])
    assert ' '.join(label.text for label in drawn) == 'r1 pick o0:0/1 o1:0/1 o2:0/1 o3:0/1'
    heights = [label.pose.position.y - 5 for label in drawn]
    assert heights == pytest.approx([1.1, -1.1, 2.2, -2.2, 3.3, -3.3])


@pytest.mark.parametrize('seed', range(5))
def test_no_label_is_printed_over_another(seed):
    draw = random.Random(seed).uniform
    agents = tuple(AgentShape(f'r{i}', draw(-9, 9), draw(-9, 9), 'idle') for i in range(60))
    drawn = labels(Frame(0, 0, agents))
    assert len(drawn) > 50
    for a, b in itertools.combinations(drawn, 2):
        here, there, height = a.pose.position, b.pose.position, a.scale.z
        widths = len(a.text + b.text) * 0.556 * height  # that of a digit in Liberation Sans
        assert abs(here.x - there.x) >= widths / 2 or abs(here.y - there.y) >= height


@pytest.mark.parametrize('area', [Area(0, 0, 26, 18), Area(-70, 30, 200, 12), Area(1, -9, 2, 5)])
def test_the_camera_shows_all_of_the_ground(area, tmp_path):
    config = yaml.safe_load(write_config(area, tmp_path).read_text())
    camera = config['Visualization Manager']['Views']['Current']
    assert (camera['X'], camera['Y']) == (area.x + area.width / 2, area.y + area.height / 2)
    # RViz leaves the map 890 by 760 pixels of a window of this size.
    assert config['Window Geometry'] == {'Width': 1280, 'Height': 860}
    assert 0.85 < camera['Scale'] * max(area.width / 890, area.height / 760) < 1
