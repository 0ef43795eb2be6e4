"""Traffic states as ROS messages, and what an operator sees and says over DDS."""

import math

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

import dcop_ros.msg as ros_types
from dcop_ros import InputError
from dcop_ros.fleet.traffic.control import TrafficControl
from dcop_ros.fleet.traffic.signals import state_size
from dcop_ros.maps.grid import Grid
from dcop_ros.ros.nodes.fleet.traffic import from_message, to_message
from support.ros import ROOT, spin_until
from support.traffic import crowd

SITE = str(ROOT / 'config' / 'maps' / 'depot_site.yaml')


@pytest.fixture
def states(monkeypatch):
    """Give the states of a run with a knot, and with a robot that dies and is cleared."""
    heard, hear = [], TrafficControl.hear

    def tap(self, sender, state, now):
        heard.append(state)
        hear(self, sender, state, now)

    monkeypatch.setattr(TrafficControl, 'hear', tap)
    site = crowd(Grid(np.array([[1, 0, 0], [1, 1, 1], [1, 0, 0], [1, 0, 0]], bool), 1.0), 3, 0)
    assert site.run(100, lambda: any(state.knot and state.knot.moves for state in heard))
    site.kill('r2')
    site.run(8)
    site.remove('r2')
    site.run(1)
    rolls = [state.roll for state in heard if state.roll]
    assert any(roll.absences for roll in rolls) and any(roll.cleared for roll in rolls)
    return heard


def test_states_survive_the_wire_and_the_simulator_counts_their_bytes(states):
    real = counted = 0
    for state in states:
        data = serialize_message(to_message(state))
        back = from_message(deserialize_message(data, ros_types.TrafficState))
        assert back._replace(pace=state.pace) == state
        assert back.pace == pytest.approx(state.pace, rel=1e-6)
        real, counted = real + len(data), counted + state_size(state)
    assert counted == pytest.approx(real, rel=0.05)


def test_a_state_that_makes_no_sense_is_refused(states):
    state = next(each for each in states if each.knot and each.knot.moves)
    for spoil in (
        lambda m: m.floor.points.append(1.0),
        lambda m: m.floor.points.extend([math.nan, 0.0]),
        lambda m: setattr(m.floor, 'held', 99),
        lambda m: setattr(m.floor, 'width', -1.0),
        lambda m: setattr(m, 'lease', math.inf),
        lambda m: setattr(m, 'trust', 9),
        lambda m: m.knot[0].lengths.append(2),
        lambda m: setattr(m.knot[0], 'members', []),
    ):
        spoil(message := to_message(state))
        with pytest.raises((ValueError, IndexError)):
            from_message(message)


@pytest.mark.slow
def test_a_viewer_sees_held_floor_and_an_operator_clears_that_of_a_robot_which_has_left(rig):
    a, b, shown = rig.standing('a', 1.0, site=SITE), rig.standing('b', 3.6, site=SITE), []
    topic = f'/{rig.team}/b/robot_status'
    rig.node.create_subscription(ros_types.RobotStatus, topic, shown.append, 1)
    peers = a.program.pilot.traffic.roll.peers
    spin_until(rig.runtime, lambda: 'b' in peers and peers['b'].floor.points)
    spin_until(rig.runtime, lambda: shown and shown[-1].floor.points)
    assert (shown[-1].robot, shown[-1].floor.width) == ('b', pytest.approx(0.35))
    with pytest.raises(InputError, match='it is running'):
        rig.client.clear('b')
    b.stop()
    spin_until(rig.runtime, lambda: peers['b'].absence)
    assert peers['b'].absence.floor.points[0] == pytest.approx((3.6, 11.0), abs=0.2)
    rig.client.clear('b')
    spin_until(rig.runtime, lambda: 'b' not in peers)


@pytest.mark.parametrize(
    ('given', 'cause'),
    [
        ({'map': 'x.yaml'}, 'parameter site: a site names its own map'),
        ({'home': 'bay9'}, "parameter home.*unknown place 'bay9'"),
        ({'margin': -0.1}, 'parameter margin: must be from 0 to 1'),
    ],
)
def test_bad_parameters_are_refused(rig, given, cause):
    with pytest.raises(InputError, match=cause):
        rig.robot(site=SITE, **given)
