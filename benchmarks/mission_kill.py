"""SIGKILL of each of 8 robots in turn, while it holds a task, over ROS.

    python benchmarks/mission_kill.py [ROBOT...]

The target is a new decision at every survivor within 3 s, with the task taken over. The robots
stand still, so that the simulator can tell beforehand in which world the victim holds a task. For
r1 it picks a world in which r1 is also the root of the pseudo-tree.
"""

import itertools
import sys

from dcop_ros.ros.missions.run import run_over_ros
from dcop_ros.scenarios.faults import parse_faults
from dcop_ros.scenarios.files import load_scenario
from dcop_ros.scenarios.simulation import MissionSimulation

KILL_AT = 1.1
KEYS = ['speed=0', 'task_rate=0', 'first_tasks=4', 'battery=200', 'task_value=100', 'duration=5']
KEYS += ['loyalty=0']  # or the order in which robots start would decide who holds what


def world_for(victim):
    """Find a scenario in which the victim holds a task; say whether it is the root there."""
    for seed in itertools.count():
        scenario = load_scenario('task_allocation', [*KEYS, f'seed={seed}'])
        simulation = MissionSimulation(scenario)
        while simulation.scorer.world.time < KILL_AT:
            simulation.step()
        status = simulation.scorer.statuses[victim]
        root = simulation.agents[victim].member.agent.reports[victim].parent is None
        if status.value != 'idle' and status.neighbours and (root or victim != 'r1'):
            return scenario, root


def measure(victim):
    scenario, root = world_for(victim)
    faults = parse_faults([f'kill:{victim}@{KILL_AT}'], scenario.agents, 5)
    holders, takeovers = set(), []

    def watch(scorer):
        task = scorer.statuses[victim].value
        now = {name for name, status in scorer.statuses.items() if status.value == task}
        if scorer.world.time <= KILL_AT:
            holders.clear()
            holders.update(now)
        elif task != 'idle' and now - holders:
            takeovers.append((scorer.world.time - KILL_AT, min(now - holders), task))

    scorer, _ = run_over_ros(scenario, faults, processes=2, progress=watch)
    figures = scorer.figures(faults)
    taken = '{1} had {2} within {0:.2f} s'.format(*takeovers[0]) if takeovers else 'NO TAKEOVER'
    if scorer.statuses[victim].value == 'idle':
        taken = 'IT HELD NO TASK, unlike in the simulator'
    print(
        f'{victim}{" (root)" * root}: new decision after {figures["recovery_seconds"][0]} s; '
        f'{taken}; {figures["violations"]} violations',
        flush=True,
    )


if __name__ == '__main__':
    for robot in sys.argv[1:] or load_scenario('task_allocation').agents:
        measure(robot)
