"""Which variables a simulated team gets. test_hosts.py counts the packets that leave."""

import os
import subprocess
import sys

import pytest

from dcop_ros import InputError
from dcop_ros.ros.discovery import VARIABLE, describe_range, local_discovery
from support.ros import ROOT


def test_humble_has_its_own_variable(monkeypatch):
    monkeypatch.setenv('ROS_DISTRO', 'humble')
    monkeypatch.setenv('ROS_LOCALHOST_ONLY', '0')
    assert local_discovery() == {'ROS_LOCALHOST_ONLY': '1'}


def test_an_argument_comes_before_our_variable(monkeypatch):
    monkeypatch.setenv(VARIABLE, 'environment')
    assert local_discovery() == {} != local_discovery('local')
    monkeypatch.setenv(VARIABLE, 'subnet')
    with pytest.raises(InputError, match=f"{VARIABLE}: unknown choice 'subnet'"):
        local_discovery()


@pytest.mark.parametrize(
    ('environment', 'text'),
    [
        ({}, 'range SUBNET, domain 0'),
        ({'ROS_DISTRO': 'humble', 'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST'}, 'range SUBNET'),
        ({'ROS_DISTRO': 'humble', 'ROS_LOCALHOST_ONLY': '1'}, 'range LOCALHOST'),
        ({'ROS_DOMAIN_ID': '7', 'ROS_STATIC_PEERS': 'a;b'}, 'domain 7, ROS_STATIC_PEERS=a;b'),
    ],
)
def test_the_log_says_what_ros_makes_of_the_environment(environment, text):
    assert text in describe_range(environment)


def test_a_node_that_the_middleware_refuses_gets_no_traceback(tmp_path):
    (enclave := tmp_path / 'enclaves').mkdir()
    certificates = ['cert.pem', 'key.pem', 'identity_ca.cert.pem', 'permissions_ca.cert.pem']
    for name in *certificates, 'governance.p7s', 'permissions.p7s':
        (enclave / name).touch()
    security = {'ENABLE': 'true', 'STRATEGY': 'Enforce', 'KEYSTORE': str(tmp_path)}
    done = subprocess.run(
        [sys.executable, ROOT / 'scripts/monitor'],
        env={**os.environ, **{f'ROS_SECURITY_{key}': value for key, value in security.items()}},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, 'Traceback' in done.stderr) == (1, False)
    assert 'monitor: ROS 2: error creating node' in done.stderr
