"""Start one real sensor. `ros2 launch --show-args` lists the arguments."""

from dcop_ros.ros.tools.launching import describe, flag, member_node, number

# What is left empty is the node's default.
TEXTS = {
    'name': "The sensor's name; by default its namespace",
    'team': 'The name that the team shares',
    'scenario': 'sensor_tracking, coverage, watch_schedule, or a scenario file',
    'posts': 'A table of the posts of a schedule',
    'map': "The map that a mobile sensor drives on, or whose walls block a fixed one's sight",
    'sees': 'all, or sector if a fixed sensor detects only while awake and where it points',
    'frame': 'The frame that the team shares',
    'sensor_frame': "The sensor's own frame, if detections come in that",
    'algorithm': 'One of `dcop algorithms`',
}
NUMBERS = {
    'x': 'Where a fixed sensor is, in metres',
    'y': 'Where a fixed sensor is, in metres',
    'yaw': 'Radians by which sensor_frame is turned',
    'range': 'Metres within which it can watch a target',
    'gate': "Metres within which two sensors' detections may be one target",
    'noise': "The standard deviation of a fixed sensor's detections, in metres",
    'misses': 'The share of the targets in view that a fixed sensor misses',
    'speed': "A target's usual speed, in metres a second",
    'thrift': 'From 0 to 1: how far a fixed sensor spares its battery as that runs down',
    'step': 'Seconds between readings',
    'cell': "Metres in one of a mobile sensor's moves",
    'robot_radius': 'Of a mobile sensor, in metres',
    'slot': 'Seconds in one slot of a schedule',
    'far': 'The share of its range beyond which a post takes two units of its budget',
    'stale': 'Seconds for which input is good',
    'reserve': 'The share of its charge to keep',
    'battery_scale': 'What battery_state.percentage reads when full: 1, 100, or 0 to learn it',
}
COUNTS = {
    'sectors': 'Into how many a fixed sensor divides the circle',
    'slots': 'In one cycle of a schedule',
    'budget': 'The units that it may spend in a cycle, on a full charge',
    'need': 'The sensors that a target takes',
    'candidates': 'The most sensors considered for one target',
}
OTHERS = {
    'enclave': 'Its SROS2 enclave; by default /TEAM/NAME, as in `dcop policy`',
    'namespace': 'Of its topics; by default the one it is included below, or else its name',
    'use_sim_time': 'true or false: follow /clock',
}


def start(given):
    values = {key: given[key] or None for key in TEXTS}
    values |= {key: number(given, key, float) for key in NUMBERS}
    values |= {key: number(given, key, int) for key in COUNTS}
    values['use_sim_time'] = flag(given, 'use_sim_time')
    parameters = {key: value for key, value in values.items() if value is not None}
    return [member_node(given, 'sensor', parameters)]


def generate_launch_description():
    arguments = {key: ('', about) for key, about in (TEXTS | NUMBERS | COUNTS | OTHERS).items()}
    return describe(arguments, start, single_use=('name', 'namespace', 'enclave', 'x', 'y', 'yaw'))
