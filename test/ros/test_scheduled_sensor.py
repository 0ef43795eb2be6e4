"""Real sensors that keep a watch schedule, and group moves between teammates, over DDS."""

import math

import pytest
from sensor_msgs.msg import BatteryState

from dcop_ros import InputError
from dcop_ros.msg import Target, TargetList
from dcop_ros.protocol.rounds.agenda import Agenda
from dcop_ros.ros import Teammate
from dcop_ros.ros.names import fresh_team
from dcop_ros.ros.nodes.missions.sensor import SensorNode
from dcop_ros.ros.runtime import LATCHED
from support.ros import add_node, spin_until
from support.schedules import trap
from support.sensors import Hardware

SENSORS = 'name,x,y\na,0,0\nb,4,0\nc,0,4.5\n'
POSTS = 'name,x,y,value1,value2\ngate,2,0,90,80\ndock,0,2,70,10\n'


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / 'sensors.csv').write_text(SENSORS)
    (tmp_path / 'posts.csv').write_text(POSTS)
    keys = 'positions: sensors.csv\nposts: posts.csv\nslots: 2\nslot: 0.3\nbudget: 2\nstep: 0.1\n'
    (tmp_path / 'yard.yaml').write_text(f'mission: watch_schedule\nfar: 1\n{keys}')
    return str(tmp_path / 'yard.yaml')


@pytest.mark.slow
def test_sensors_agree_again_as_batteries_fall_posts_change_and_one_leaves(runtime, scenario):
    node, team, duties, nodes = add_node(runtime), fresh_team(), {}, {}
    hardware = {name: Hardware(node, team, name) for name in 'abc'}
    for name, each in hardware.items():
        defaults = {'name': name, 'team': team, 'scenario': scenario}
        nodes[name] = SensorNode(defaults, namespace=each.space, context=runtime.context)
        runtime.add(nodes[name])

        def hear(message, name=name):
            duties[name] = [target.name for target in message.targets]

        node.create_subscription(TargetList, f'{each.space}/schedule', hear, LATCHED)
    a = hardware['a']

    def comes_to(schedule, send=lambda: None):
        timer = node.create_timer(0.1, send)
        spin_until(runtime, lambda: {n: d for n, d in duties.items() if d} == schedule)
        node.destroy_timer(timer)

    comes_to({'a': ['dock@1', 'gate@2'], 'b': ['gate@2'], 'c': ['dock@1']})
    for slot, yaw in (1, math.pi / 2), (2, 0.0):
        spin_until(
            runtime,
            lambda slot=slot, yaw=yaw: (
                int(node.get_clock().now().nanoseconds / 3e8) % 2 + 1 == slot
                and a.awake
                and a.aim.yaw == pytest.approx(yaw)
            ),
        )
    low = BatteryState(percentage=0.4, present=True)
    comes_to({'a': ['gate@1'], 'b': ['gate@1']}, lambda: a.send('battery_state', low))
    spin_until(runtime, lambda: hardware['c'].awake is False)

    operator = node.create_publisher(TargetList, f'/{team}/posts', LATCHED)

    def posts(dock):
        listed = [('gate@1', 2.0, 0.0, 90.0), (dock, 0.0, 2.0, 200.0)]
        targets = [Target(name=n, x=x, y=y, value=v, need=2) for n, x, y, v in listed]
        operator.publish(TargetList(targets=targets))

    posts('dock@3')
    spin_until(runtime, lambda: a.warns("'dock@3'", 'from 1 to 2', 'the last list stands'))
    assert duties['a'] == ['gate@1']
    posts('dock@2')
    comes_to({'a': ['dock@2'], 'c': ['dock@2']})
    runtime.executor.remove_node(nodes['a'])
    nodes['a']._scheduled._driver.close()
    del duties['a']
    comes_to({name: ['gate@1', 'dock@2'] for name in 'bc'})


@pytest.mark.parametrize(
    ('given', 'text'),
    [
        ({'name': 'd'}, 'parameter x: a fixed sensor needs it'),
        ({'slots': 7}, 'parameter slots: expected at most 6'),
        ({'posts': '/no/such.csv'}, 'such.csv'),
        ({'reserve': 1.0}, 'parameter reserve'),
    ],
)
def test_a_bad_parameter_is_named(runtime, scenario, given, text):
    with pytest.raises(InputError, match=text):
        SensorNode({'name': 'a', 'scenario': scenario, **given}, context=runtime.context)


@pytest.mark.slow
def test_teammates_improve_their_values_with_no_round(runtime, monkeypatch):
    monkeypatch.setattr(Agenda, 'wants_round', lambda *_: False)
    team, mates = fresh_team(), []
    for name, part in trap().parts().items():
        mates.append(Teammate(add_node(runtime), name=name, team=team, timing={'calm': 0.3}))
        mates[-1].set_problem(part)
    best = [{'a': 0}, {'b': 1}, {'c': 0}]
    spin_until(runtime, lambda: [mate.provisional for mate in mates] == best)
    spin_until(runtime, lambda: mates[1].others == {'a': 0, 'c': 0})
    assert not any(mate.decision or mate.settled for mate in mates)
    for mate in mates:
        mate.close()
