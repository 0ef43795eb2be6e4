"""What the missions' launch files share."""

import atexit
import shutil
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from launch_ros.actions import Node

from dcop_ros.ros.discovery import local_discovery
from dcop_ros.ros.names import agent_topic, namespace
from dcop_ros.ros.nodes.missions import plan
from dcop_ros.ros.tools.launching import (
    DISCOVERY,
    Given,
    describe,
    flag,
    local_node,
    number,
    our_node,
    pairs,
    simulated_team,
)
from dcop_ros.ros.tools.rviz import write_config
from dcop_ros.scenarios import RobotWorld
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.registry import find_mission


def mission_launch(mission: str) -> Any:
    """Describe a world, its agents and perhaps RViz. All end when the world does."""
    arguments = _arguments(mission)
    arguments['processes'] = (
        '',
        'How many processes hold the agents; empty gives one a core, 2 to 8',
    )
    if issubclass(find_mission(mission).world, RobotWorld):
        arguments['robots'] = (
            '',
            'Real robots and the namespaces of their odom and goal_pose, as in "r1=/tb1 r2=/tb2"',
        )
    return describe(arguments, _nodes, single_use=('scenario', 'set', 'robots'))


def fleet_launch(scenario: str) -> Any:
    """Describe the same with the executable `robot` for each agent."""
    arguments = _arguments(scenario) | {
        'web': ('false', "Also serve the fleet's page, on this computer only"),
        'port': ('8080', 'The port of that page'),
    }
    return describe(arguments, partial(_nodes, real=True), ('scenario', 'set', 'web'))


def _arguments(scenario: str) -> dict[str, tuple[str, str]]:
    return {
        'scenario': (scenario, 'A scenario file, or the name of a shipped one'),
        'team': (plan.DEFAULT_TEAM, 'The namespace of all nodes and topics'),
        'duration': ('0', 'Seconds to run; 0 runs until stopped'),
        'seed': ('', "Replaces the scenario's seed"),
        'algorithm': ('', "Replaces the scenario's algorithm"),
        'set': ('', 'Further keys of the scenario to replace, as in "agents=4 speed=2"'),
        'use_sim_time': ('false', 'Follow /clock'),
        'rviz': ('false', 'Also start RViz'),
        'discovery': DISCOVERY,
    }


def _nodes(given: Given, real: bool = False) -> list[Any]:
    team, robots = given.team_below(given['team']), pairs(given, 'robots')
    keys = {key: given[key] for key in ('seed', 'algorithm') if given[key]}
    keys['duration'] = str(number(given, 'duration', float) or plan.FOR_EVER)
    keys.update(pairs(given, 'set'))
    scenario = load_scenario(given['scenario'], [f'{key}={value}' for key, value in keys.items()])
    parameters = [{'use_sim_time': bool(flag(given, 'use_sim_time'))}]
    remappings = [
        (agent_topic(team, robot, topic), '/'.join(['', *filter(None, space.split('/')), topic]))
        for robot, space in robots.items()
        for topic in ('odom', 'goal_pose')
    ]
    discovery = given['discovery'] or 'environment' * bool(robots)  # real ones are elsewhere
    common: dict[str, Any] = {
        'parameters': parameters,
        'remappings': remappings,
        'discovery': discovery,
    }
    world = plan.world_process(scenario, team, robots)
    if real:
        agents = plan.robot_processes(scenario, team, _scratch())  # each world starts afresh
    else:
        agents = plan.agent_processes(scenario, team, number(given, 'processes', int))
    others = [local_node(given, process, **common) for process in agents]
    if real and flag(given, 'web'):
        words = ['web', f'--team={team}', f'--port={number(given, "port", int) or 0}']
        environment = local_discovery(discovery)
        others.append(our_node(given, 'dcop', arguments=words, additional_env=environment))
    if flag(given, 'rviz'):
        rviz = Node(
            package='rviz2',
            executable='rviz2',
            namespace=namespace(team),
            arguments=['-d', str(write_config(scenario.world().area, Path(_scratch())))],
            parameters=parameters,
            additional_env=local_discovery(discovery),
        )
        others.append(rviz)
    return simulated_team(given, team, discovery, local_node(given, world, **common), others)


def _scratch() -> str:
    """Make a folder that goes when the launch ends."""
    folder = tempfile.mkdtemp(prefix='dcop-')
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
