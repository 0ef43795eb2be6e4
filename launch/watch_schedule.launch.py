"""Sensors that agree when to watch each post. `ros2 launch --show-args` lists the arguments."""

from dcop_ros.ros.tools.mission_launching import mission_launch


def generate_launch_description():
    return mission_launch('watch_schedule')
