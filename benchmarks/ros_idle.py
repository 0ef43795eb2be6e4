"""The CPU share and memory of an idle agent node with four neighbours, in its own process."""

import os
import sys
import tempfile
import time
from pathlib import Path

import networkx
from rclpy.node import Node

sys.path.insert(0, str(Path(__file__).parents[1] / 'test'))
import dcop_ros.msg as ros_types
from dcop_ros import Problem
from dcop_ros.algorithms.registry import configure
from dcop_ros.ros.discovery import local_discovery
from dcop_ros.ros.names import agent_topic, fresh_team
from dcop_ros.ros.nodes.bundles import team_parameters, write_bundles
from dcop_ros.ros.processes import Executable, Processes
from dcop_ros.ros.runtime import LATCHED, Runtime
from support.processes import cpu_seconds

SECONDS = 20

problem = Problem.from_graph(networkx.complete_graph(5), [0, 1], [[1, 0], [0, 1]])
team = fresh_team()
with tempfile.TemporaryDirectory() as folder, Processes() as children:
    parameters = team_parameters(problem, configure('auto'), team, 'live', 0)
    pids = [
        children.start(Executable('agent', 'dcop_ros.ros.nodes.agent', (str(bundle),))).pid
        for bundle in write_bundles(problem, parameters, Path(folder)).values()
    ]
    with Runtime((), local_discovery()) as runtime:
        node, heard = Node('listener', context=runtime.context), []
        topic = agent_topic(team, problem.agents[0], 'decision')
        node.create_subscription(ros_types.Decision, topic, heard.append, LATCHED)
        runtime.add(node)
        assert runtime.spin(lambda: heard and heard[-1].agents == 5, 60), 'no decision'
    time.sleep(2)
    before = sum(map(cpu_seconds, pids))
    time.sleep(SECONDS)
    share = (sum(map(cpu_seconds, pids)) - before) / SECONDS / len(pids)
    pages = int(Path(f'/proc/{pids[0]}/statm').read_text().split()[1])
print(f'idle agent: {share:.2%} of a core, {pages * os.sysconf("SC_PAGE_SIZE") / 1e6:.0f} MB')
