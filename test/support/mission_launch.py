"""What the launch tests of the missions share."""

import contextlib
import json
from pathlib import Path

import launch_testing
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription

from dcop_ros.ros.names import fresh_team
from support.ros import isolate

LAUNCH = Path(__file__).resolve().parents[2] / 'launch'
PATIENCE = 150


def describe(mission, **arguments):
    """Include a mission's launch file under a team name of its own."""
    isolate()
    team = fresh_team()
    given = {key: value.replace('TEAM', team) for key, value in arguments.items()}
    included = IncludeLaunchDescription(
        str(LAUNCH / f'{mission}.launch.py'), launch_arguments={'team': team, **given}.items()
    )
    return LaunchDescription([included, launch_testing.actions.ReadyToTest()]), {'team': team}


@contextlib.contextmanager
def client():
    """Give a runtime and a plain node in it."""
    from rclpy.node import Node

    from dcop_ros.ros.runtime import Runtime

    with Runtime(['--ros-args', '--disable-external-lib-logs']) as runtime:
        node = Node(fresh_team(), context=runtime.context)
        runtime.add(node)
        yield runtime, node


def figures(proc_info, proc_output):
    """Check that every process ended cleanly, and give what the world printed."""
    launch_testing.asserts.assertExitCodes(proc_info)
    return json.loads(b''.join(event.text for event in proc_output if event.from_stdout))
