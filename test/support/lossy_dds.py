"""A mission over real DDS, on the loopback of a network namespace that drops some UDP."""

import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack


def run_with_loss(percent, options):
    """Give the figures of `dcop run`, with the UDP bytes sent and packets dropped by its end."""
    name = f'dcop-{os.getpid()}-lossy'
    inside = ['ip', 'netns', 'exec', name]

    def run(line):
        return subprocess.check_output([*inside, *line.split()], text=True)

    with ExitStack() as stack:
        subprocess.run(['ip', 'netns', 'add', name], check=True)
        stack.callback(subprocess.run, ['ip', 'netns', 'delete', name])
        run('ip link set lo up')
        run('nft add table ip radio')
        run('nft add chain ip radio air { type filter hook input priority 0 ; }')
        run('nft add rule ip radio air ip protocol udp counter')
        chance = f'numgen random mod 100 < {percent}'
        run(f'nft add rule ip radio air ip protocol udp {chance} counter drop')
        environment = {
            **os.environ,
            'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET',  # the namespace has only its loopback
            'FASTDDS_BUILTIN_TRANSPORTS': 'UDPv4',
        }
        run('ip link set lo multicast on')
        run('ip route add 224.0.0.0/4 dev lo')
        command = [sys.executable, '-m', 'dcop_ros.cli.main', 'run', *options, '--json']
        command += ['--discovery', 'environment']
        with subprocess.Popen(
            [*inside, *command],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            for line in process.stderr:  # the last line of progress comes as the run ends
                if ' s   score ' in line:
                    counters = re.findall(
                        r'packets (\d+) bytes (\d+)', run('nft list chain ip radio air')
                    )
            figures = json.load(process.stdout)
    return {**figures, 'udp_bytes': int(counters[0][1]), 'dropped': int(counters[1][0])}
