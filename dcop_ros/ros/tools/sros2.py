"""SROS2 access policies, in which each member of a team may publish only under its own name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree

from dcop_ros.ros import names
from dcop_ros.ros.enclaves import MONITOR, OPERATOR, VIEWER

_SHOWN = {'live': ('decision', 'provisional', 'status'), 'one-off': ('decision', 'status')}
_SHOWN_BY_MEMBERS = (*_SHOWN['live'], 'members')
_COMMON_TOPICS = ('/parameter_events', '/rosout')
_NODE_SERVICES = (
    'describe_parameters',
    'get_parameter_types',
    'get_parameters',
    'get_type_description',
    'list_parameters',
    'set_parameters',
    'set_parameters_atomically',
)
_SENSES = ('odom', 'amcl_pose', 'battery_state')
_SENSOR_TOPICS = ('goal_pose', 'aim', 'awake', 'schedule', 'tracks', 'track_markers')
_TRANSFORMS = ('/tf', '/tf_static', 'tf', 'tf_static')
_ROBOT_ACTIONS = ('navigate_to_pose', 'follow_path', 'dock_robot', 'undock_robot', 'work')
_CHANGING_SERVICES = ('add_orders', 'add_task', 'cancel_task', 'change_task', 'command')
_READING_SERVICES = ('get_site', 'get_task_page', 'get_time', 'list_orders', 'list_tasks')
_SHOWN_BY_ROBOTS, _SHOWN_BY_SENSORS = ('robot_status', 'task_events'), ('sensor_status',)


class _Enclave(NamedTuple):
    """One node, and what it may do. Each field from `publish` on is named for a right of SROS2."""

    name: str
    namespace: str
    node: str
    publish: Sequence[str] = ()
    subscribe: Sequence[str] = ()
    call: Sequence[str] = ()
    reply: Sequence[str] = ()
    request: Sequence[str] = ()


_RIGHTS = {
    'publish': 'topic',
    'subscribe': 'topic',
    'call': 'action',
    'reply': 'service',
    'request': 'service',
}


def bundle_policy(team: str, agents: Mapping[str, Mapping[str, Any]]) -> str:
    """Write an enclave for each agent of `dcop split`, from its parameters, and a monitor's."""
    space, stop = names.namespace(team), names.stop_topic(team)

    def enclave(name: str, node: str, publish: list[str], subscribe: list[str]) -> _Enclave:
        served = [f'{space}/{node}/{service}' for service in _NODE_SERVICES]
        return _Enclave(name, space, node, publish, subscribe, reply=served)

    enclaves, shown = [], list[str]()
    for agent, parameters in agents.items():
        name, mode, peers = names.ros_name(agent), parameters['mode'], parameters['peers']
        own = _below(team, [agent], _SHOWN[mode])
        shown += own
        outward = [names.link_topic(team, agent, peer) for peer in peers]
        inward = [names.link_topic(team, peer, agent) for peer in peers]
        inward += [stop] if mode == 'one-off' else []
        enclaves.append(enclave(name, name, [*own, *outward, names.DIAGNOSTICS], inward))
    enclaves.append(enclave(MONITOR, 'monitor', [stop], [*shown, names.DIAGNOSTICS]))
    return _write(team, enclaves)


def fleet_policy(team: str, robots: Sequence[str], sensors: Sequence[str]) -> str:
    """Write an enclave for each member, whose namespace is its name, an operator's and a viewer's.

    Only the operator may change anything.
    """
    members = [*robots, *sensors]
    enclaves = [_robot(team, robot, members) for robot in robots]
    enclaves += [_sensor(team, sensor, members) for sensor in sensors]
    shown = [*_below(team, members, _SHOWN_BY_MEMBERS), names.DIAGNOSTICS]
    shown += [*_below(team, robots, _SHOWN_BY_ROBOTS), *_below(team, sensors, _SHOWN_BY_SENSORS)]
    shown += [f'/{names.ros_name(s)}/{topic}' for s in sensors for topic in _SENSOR_TOPICS]
    drawn = [f'{names.namespace(team)}/fleet_view/{last}' for last in ('map', 'markers')]
    for name, changing in (OPERATOR, _CHANGING_SERVICES), (VIEWER, ()):
        services = _below(team, robots, [*_READING_SERVICES, *changing])
        said = [*drawn, _posts(team)] if changing else drawn
        enclaves.append(_Enclave(name, '/', 'dcop', said, [*shown, *drawn], request=services))
    return _write(team, enclaves)


def _robot(team: str, robot: str, members: Sequence[str]) -> _Enclave:
    others = [member for member in members if member != robot]
    told = [names.traffic_topic(team, robot, other) for other in others]
    told += ['goal_pose', *_below(team, [robot], _SHOWN_BY_ROBOTS)]
    heard = [*(names.traffic_topic(team, other, robot) for other in others), 'map', *_TRANSFORMS]
    usual = _member(team, robot, members, 'robot', told, heard)
    services = _below(team, [robot], [*_CHANGING_SERVICES, *_READING_SERVICES])
    return usual._replace(call=_ROBOT_ACTIONS, reply=[*usual.reply, *services])


def _sensor(team: str, sensor: str, members: Sequence[str]) -> _Enclave:
    told = [*_SENSOR_TOPICS, *_below(team, [sensor], _SHOWN_BY_SENSORS)]
    return _member(team, sensor, members, 'sensor', told, ['detections', _posts(team)])


def _posts(team: str) -> str:
    return f'{names.namespace(team)}/posts'


def _member(
    team: str, member: str, members: Sequence[str], node: str, says: list[str], hears: list[str]
) -> _Enclave:
    """Allow what all members need, and what this kind `says` and `hears` besides."""
    name, hellos = names.ros_name(member), names.hello_topic(team, '*')
    others = [other for other in members if other != member]
    own = _below(team, [member], _SHOWN_BY_MEMBERS)
    outward = [names.link_topic(team, member, other) for other in others]
    inward = [names.link_topic(team, other, member) for other in others]
    return _Enclave(
        name,
        f'/{name}',
        node,
        publish=[*own, *outward, *says, hellos, names.DIAGNOSTICS],
        subscribe=[*inward, *_below(team, others, ['status']), *hears, *_SENSES, hellos, '/clock'],
        reply=[f'~/{service}' for service in _NODE_SERVICES],
    )


def _below(team: str, agents: Iterable[str], lasts: Sequence[str]) -> list[str]:
    return [names.agent_topic(team, agent, last) for agent in agents for last in lasts]


def _write(team: str, enclaves: Iterable[_Enclave]) -> str:
    add, root = ElementTree.SubElement, ElementTree.Element('policy', version='0.2.0')
    listing = add(root, 'enclaves')
    for enclave in enclaves:
        element = add(listing, 'enclave', path=f'{names.namespace(team)}/{enclave.name}')
        profile = add(add(element, 'profiles'), 'profile', ns=enclave.namespace, node=enclave.node)
        rights = enclave._replace(publish=[*enclave.publish, *_COMMON_TOPICS])._asdict()
        for right, kind in _RIGHTS.items():
            if rights[right]:  # the schema has no empty lists
                rule = add(profile, f'{kind}s', {right: 'ALLOW'})
                for name in rights[right]:
                    add(rule, kind).text = name
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding='unicode', xml_declaration=True) + '\n'
