"""The processes of a mission. Launch files and `dcop run` start the same list."""

import argparse
import os
from collections.abc import Collection

from dcop_ros.errors import InputError, unknown
from dcop_ros.ros.names import namespace, ros_name
from dcop_ros.ros.processes import MOST_PROCESSES, Executable, parameter_arguments, share_out
from dcop_ros.scenarios import FleetWorld, RobotWorld, Scenario

DEFAULT_TEAM = 'dcop'
FOR_EVER = 1e9
"""The duration of a scenario that runs until it is stopped."""
LEAST_STALE = 3.0
"""Seconds for which a pose from the world is good, as that may be short of CPU."""

_LEAST, _MOST = 0.001, 1e7  # of the numbers that `robot` takes


def agent_processes(
    scenario: Scenario, team: str, processes: int | None = None, alone: Collection[str] = ()
) -> list[Executable]:
    """Share the agents out. Each of `alone` gets a process of its own, besides `processes`."""
    shared = [agent for agent in scenario.agents if agent not in alone]
    groups = [[agent] for agent in scenario.agents if agent in alone]
    if processes is None:  # more than one a core only makes rounds slower
        processes = max(2, min(os.cpu_count() or 2, 8))
    groups += map(list, share_out(shared, processes))
    if len(groups) > MOST_PROCESSES or processes < 1:
        cause = f'must be from 1 to {MOST_PROCESSES}; more do not find each other on one computer'
        raise InputError(cause, 'processes')
    return [
        Executable(
            'mission_agents',
            'dcop_ros.ros.nodes.missions.agent',
            (*_arguments(scenario, team), *(f'--agent={agent}' for agent in group)),
            tuple(group),
        )
        for group in groups
    ]


def robot_processes(scenario: Scenario, team: str, journals: str) -> list[Executable]:
    """Describe a `robot` for each agent, with its journal below the folder `journals`."""
    if len(scenario.agents) > MOST_PROCESSES:
        cause = f'more than {MOST_PROCESSES} processes do not find each other on one computer'
        raise InputError(cause, 'agents')
    processes = []
    for agent in scenario.agents:
        parameters = robot_parameters(scenario, team, agent)
        parameters['state_dir'] = os.path.join(journals, ros_name(agent))
        space = ('-r', f'__ns:={namespace(team)}/{ros_name(agent)}')
        arguments = ('--ros-args', *space, *parameter_arguments(parameters))
        processes.append(
            Executable('robot', 'dcop_ros.ros.nodes.fleet.robot', arguments, (agent,))
        )
    return processes


def robot_parameters(scenario: Scenario, team: str, agent: str) -> dict[str, object]:
    """Give the parameters of a `robot` process whose body the world plays, but for `state_dir`."""
    world = scenario.mission.world
    if not issubclass(world, FleetWorld) or scenario.site is None:
        raise InputError('it needs a scenario of task_allocation with a `site`', 'scenario')
    given, settings = world.robot_settings(scenario, agent), scenario.settings
    robot = given.robot
    numbers = {
        'speed': robot.speed,
        'battery': min(robot.battery, _MOST),
        'reserve': 0,
        'battery_scale': 1,
        'recharge': max(robot.recharge, _LEAST),
        'tolerance': given.tolerance,
        'silence': given.silence,
        'stale': max(given.silence, LEAST_STALE),
        'loyalty': given.rules.loyalty,
        'cell': settings.cell,
        'robot_radius': robot.radius,
    }
    lists = {
        'skills': robot.skills,
        'chargers': [along for charger in given.rules.chargers for along in charger],
        'home': robot.home or (),
    }
    return {
        'name': agent,
        'team': team,
        'site': os.path.abspath(scenario.site.source),
        'navigation': 'topic',
        'hook': True,
        'traffic': settings.traffic,
        'algorithm': scenario.algorithm,
        **{key: float(number) for key, number in numbers.items()},
        **{key: list(items) for key, items in lists.items() if items},
    }


def world_process(scenario: Scenario, team: str, external: Collection[str] = ()) -> Executable:
    """Describe the world's process. `dcop run` holds the same node itself, to get its figures."""
    check_external(scenario, external)
    arguments = (*_arguments(scenario, team), *(f'--external={agent}' for agent in external))
    return Executable('world', 'dcop_ros.ros.nodes.missions.world', arguments)


def check_external(scenario: Scenario, external: Collection[str]) -> None:
    """Refuse a robot that cannot be replaced by a real one."""
    for agent in external:
        if not issubclass(scenario.mission.world, RobotWorld):
            raise InputError(f'{scenario.mission.name} takes no external robots')
        if agent not in scenario.agents:
            raise InputError(unknown('robot', agent, scenario.agents))


def parser(program: str, description: str) -> argparse.ArgumentParser:
    """Make a parser for the arguments that both executables take."""
    result = argparse.ArgumentParser(prog=program, description=description)
    add = result.add_argument
    add('scenario', metavar='SCENARIO', help='a shipped name or a scenario file')
    add('--team', default=DEFAULT_TEAM, metavar='NAME', help='the namespace of the topics')
    add('--set', action='append', default=[], metavar='KEY=VALUE', help='replace a key of it')
    return result


def _arguments(scenario: Scenario, team: str) -> tuple[str, ...]:
    return scenario.source, f'--team={team}', *(f'--set={text}' for text in scenario.overrides)
