"""Five hosts, each a network namespace with one agent: no coordinator and no shared memory."""

import contextlib
import os
import re
import shutil
import subprocess
import sys

import pytest

from dcop_ros import save
from dcop_ros.cli.main import main
from support.lossy_dds import run_with_loss
from support.ros import ROOT, ring, wait_until, without

HOSTS = [f'r{i}' for i in range(5)]
DECISION = re.compile(r'round \d+ of (\d+) agents: (\w+) = (\d+) \(optimal')


class Network:
    """Hosts on a bridge. All of it is in namespaces of its own, with no way out of them."""

    def __init__(self, stack):
        self._stack = stack
        self._add('hub')
        self.run('hub', 'ip link add name lan up type bridge mcast_snooping 0')
        for host in HOSTS:
            self._add(host)
            peer = f'peer name eth0 netns {self._name(host)}'
            self.run('hub', f'ip link add name {host} master lan up type veth {peer}')
            self.run(host, f'ip address add {self._address(host)}/24 dev eth0')
            self.run(host, 'ip link set eth0 up')
            self.run(host, 'ip link set lo up')
            self.run(host, 'ip route add 224.0.0.0/4 dev eth0')
            self.run(host, 'nft add table ip radio')
            for chain in 'loss', 'partition':
                self.run(
                    host,
                    f'nft add chain ip radio {chain} {{ type filter hook input priority 0 ; }}',
                )

    def inside(self, host):
        return ['ip', 'netns', 'exec', self._name(host)]

    def run(self, host, line):
        return subprocess.check_output([*self.inside(host), *line.split()], text=True)

    def lose(self, percent):
        for host in HOSTS:
            chance = f'numgen random mod 100 < {percent}'
            self.run(host, f'nft add rule ip radio loss iifname eth0 {chance} counter drop')

    def lost(self, host):
        return int(re.search(r'packets (\d+)', self.run(host, 'nft list chain ip radio loss'))[1])

    def partition(self, side):
        for host in HOSTS:
            for other in HOSTS:
                if (host in side) != (other in side):
                    source = self._address(other)
                    self.run(host, f'nft add rule ip radio partition ip saddr {source} drop')

    def heal(self):
        for host in HOSTS:
            self.run(host, 'nft flush chain ip radio partition')

    def _add(self, host):
        subprocess.run(['ip', 'netns', 'add', self._name(host)], check=True)
        self._stack.callback(subprocess.run, ['ip', 'netns', 'delete', self._name(host)])

    @staticmethod
    def _name(host):
        return f'dcop-{os.getpid()}-{host}'

    @staticmethod
    def _address(host):
        return f'10.77.0.{HOSTS.index(host) + 1}'


@pytest.fixture
def network():
    if not (shutil.which('nft') and shutil.which('ip')):
        (pytest.fail if os.environ.get('CI') else pytest.skip)('it needs nftables and iproute2')
    if subprocess.run(['unshare', '--net', '--mount', 'true'], check=False).returncode:
        pytest.skip('it needs the privilege to make network namespaces')
    with contextlib.ExitStack() as stack:
        yield Network(stack)


@contextlib.contextmanager
def agent_on(network, host, bundle, log, **settings):
    environment = {
        **os.environ,
        'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET',  # which is the test's own bridge
        'FASTDDS_BUILTIN_TRANSPORTS': 'UDPv4',
        'ROS_LOG_DIR': str(log.parent),
        **settings,
    }
    command = [*network.inside(host), sys.executable, ROOT / 'scripts/agent', bundle]
    with (
        log.open('w') as output,
        subprocess.Popen(command, env=environment, stderr=output) as agent,
    ):
        try:
            yield
        finally:
            agent.kill()


def test_the_optimum_is_reached_with_loss_and_again_after_a_partition(network, tmp_path):
    spec = ring(HOSTS)
    save(spec.build(), tmp_path / 'whole.yaml')
    assert main(['split', str(tmp_path / 'whole.yaml'), '--out', str(tmp_path / 'out')]) == 0
    logs = {host: tmp_path / f'{host}.log' for host in HOSTS}

    def reach_optimum_of(side):
        part = without(spec, set(HOSTS) - set(side))

        def reached():
            last = [['', *DECISION.findall(logs[host].read_text())][-1] for host in side]
            if not all(told and int(told[0]) == len(side) for told in last):
                return False
            return part.price({name: int(value) for _, name, value in last}) == part.optimum

        wait_until(reached, lambda: '\n'.join(log.read_text() for log in logs.values()))

    network.lose(20)
    with contextlib.ExitStack() as stack:
        for host in HOSTS:
            stack.enter_context(agent_on(network, host, tmp_path / 'out' / host, logs[host]))
        reach_optimum_of(HOSTS)
        network.partition(HOSTS[:2])
        reach_optimum_of(HOSTS[:2])
        reach_optimum_of(HOSTS[2:])
        network.heal()
        reach_optimum_of(HOSTS)
    assert all(network.lost(host) > 0 for host in HOSTS)


@pytest.mark.parametrize(
    ('command', 'leaves'),
    [
        ('run sensor_tracking --duration 0.5 --set agents=2', False),
        ('solve {}/pair.yaml --runtime ros', False),
        ('solve {}/pair.yaml --runtime ros --discovery environment', True),
    ],
)
def test_a_simulated_team_stays_local_under_a_sourced_ros(network, tmp_path, command, leaves):
    save(ring(2).build(), tmp_path / 'pair.yaml')
    network.run('r0', 'nft add chain ip radio sent { type filter hook output priority 0 ; }')
    network.run('r0', 'nft add rule ip radio sent oifname eth0 ip protocol udp counter')
    sourced = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'SUBNET', 'ROS_STATIC_PEERS': '10.77.0.2'}
    if not leaves:
        sourced['ROS_DISCOVERY_SERVER'] = '10.77.0.3:11811'
    done = subprocess.run(
        [*network.inside('r0'), sys.executable, '-m', 'dcop_ros.cli.main']
        + [word.format(tmp_path) for word in command.split()],
        env={**os.environ, **sourced},
        capture_output=True,
        text=True,
        check=True,
    )
    assert ('packets 0 ' not in network.run('r0', 'nft list chain ip radio sent')) == leaves
    said = 'follows the environment: range SUBNET' if leaves else 'stays on this computer'
    assert f'dcop: discovery {said}' in done.stderr


@pytest.mark.parametrize('way', ['static peers', 'profile'])
def test_the_manuals_settings_do_without_multicast(network, tmp_path, way):
    """The profile is the manual's for Humble, here on the Fast DDS of a later ROS."""
    if way == 'profile' and 'fastrtps' not in os.environ.get('RMW_IMPLEMENTATION', 'fastrtps'):
        pytest.skip('the profile is for Fast DDS')
    pair, manual = HOSTS[:2], (ROOT / 'docs' / 'deployment.md').read_text()
    save(ring(pair).build(), tmp_path / 'whole.yaml')
    assert main(['split', str(tmp_path / 'whole.yaml'), '--out', str(tmp_path / 'out')]) == 0
    with contextlib.ExitStack() as stack:
        for host, other in zip(pair, ['10.77.0.2', '10.77.0.1']):
            network.run(host, 'nft add rule ip radio loss ip daddr 224.0.0.0/4 drop')
            settings = {'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST', 'ROS_STATIC_PEERS': other}
            if way == 'profile':
                profile = re.search(r'```xml\n(.*?)```', manual, re.DOTALL)[1]
                (path := tmp_path / f'{host}.xml').write_text(profile.replace('192.0.2.11', other))
                settings = {'FASTRTPS_DEFAULT_PROFILES_FILE': str(path)}
            log = tmp_path / f'{host}.log'
            stack.enter_context(agent_on(network, host, tmp_path / 'out' / host, log, **settings))
        wait_until(lambda: 'of 2 agents' in log.read_text(), log.read_text)


def test_sensors_go_on_tracking_over_dds_that_loses_a_tenth(network):
    keys = ['agents=6', 'targets=2', 'hard_share=0', 'energy=1000', 'step=1']
    options = ['sensor_tracking', '--duration=8', '--processes=2', *(f'--set={k}' for k in keys)]
    figures = run_with_loss(10, options)
    assert figures['dropped'] > 0 and figures['violations'] == 0
    assert figures['score']['team'] >= 0.75 * figures['score']['optimal'] > 0
