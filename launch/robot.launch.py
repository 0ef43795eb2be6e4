"""Start the agent of one real robot. `ros2 launch --show-args` lists the arguments."""

from dcop_ros.ros.nodes.fleet.settings import FLAGS, LISTS, NUMBERS, TEXTS
from dcop_ros.ros.tools.launching import describe, flag, member_node, number

SWITCHES = FLAGS | {'use_sim_time': 'true or false: follow /clock'}
OTHERS = {
    'enclave': 'Its SROS2 enclave; by default /TEAM/NAME, as in `dcop policy`',
    'namespace': 'Of its topics; by default the one it is included below, or else its name',
    'own_tf': "true (default): read the namespace's tf, as Nav2 writes it; false: read /tf",
}


def start(given):
    values = {key: given[key] or None for key in (*TEXTS, *LISTS)}
    values |= {key: number(given, key, float) for key in NUMBERS}
    values |= {key: flag(given, key) for key in SWITCHES}
    parameters = {key: value for key, value in values.items() if value is not None}
    own_tf = flag(given, 'own_tf') is not False
    remappings = [('/tf', 'tf'), ('/tf_static', 'tf_static')] if own_tf else []
    return [member_node(given, 'robot', parameters, remappings=remappings)]


def generate_launch_description():
    # What is left empty is the node's default.
    described = {key: about for key, (_, about) in (TEXTS | NUMBERS).items()}
    arguments = {
        key: ('', about) for key, about in (described | LISTS | SWITCHES | OTHERS).items()
    }
    return describe(
        arguments,
        start,
        single_use=('name', 'namespace', 'enclave', 'state_dir', 'home', 'skills'),
    )
