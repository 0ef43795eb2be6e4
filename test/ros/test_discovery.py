"""Which variables a simulated team gets. test_hosts.py counts the packets that leave."""

import os
import subprocess
import sys

import pytest

from dcop_ros import InputError
from dcop_ros.ros.discovery import (
    VARIABLE,
    describe_choice,
    describe_range,
    is_local_anyway,
    local_discovery,
)
from dcop_ros.ros.enclaves import tool_arguments
from support.ros import ROOT


def test_humble_has_its_own_variable(monkeypatch):
    monkeypatch.setenv('ROS_DISTRO', 'humble')
    monkeypatch.setenv('ROS_LOCALHOST_ONLY', '0')
    monkeypatch.delenv('RMW_IMPLEMENTATION', raising=False)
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


@pytest.mark.parametrize('words', ['status', 'task list', 'fleet pause', 'fleet list', 'web'])
def test_a_command_takes_the_enclave_that_it_has_keys_for(tmp_path, monkeypatch, words):
    (tmp_path / 'enclaves/yard/_viewer').mkdir(parents=True)
    for key, value in {'ENABLE': 'true', 'STRATEGY': 'Enforce', 'KEYSTORE': tmp_path}.items():
        monkeypatch.setenv(f'ROS_SECURITY_{key}', str(value))
    assert tool_arguments('yard')[-2:] == ['--enclave', '/yard/_viewer']
    assert '--enclave' not in tool_arguments('depot')
    command = [sys.executable, '-m', 'dcop_ros.cli.main', *words.split(), '--enclave', '/nobody']
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, 'Traceback' in done.stderr) == (2, False)
    assert 'enclaves/nobody' in done.stderr


def test_cyclone_on_humble_gets_room_for_a_team_and_keeps_the_users_settings(monkeypatch):
    monkeypatch.setenv('ROS_DISTRO', 'humble')
    monkeypatch.setenv('RMW_IMPLEMENTATION', 'rmw_cyclonedds_cpp')
    monkeypatch.setenv('CYCLONEDDS_URI', 'file:///mine.xml')
    ours, theirs = (uri := local_discovery()['CYCLONEDDS_URI']).split(',')
    assert '<MaxAutoParticipantIndex>32<' in ours and theirs == 'file:///mine.xml'
    monkeypatch.setenv('CYCLONEDDS_URI', uri)
    assert local_discovery()['CYCLONEDDS_URI'] == uri
    assert 'unless CYCLONEDDS_URI says otherwise' in describe_choice('', '--discovery')


def test_no_run_on_zenoh_is_said_to_stay_here(monkeypatch):
    monkeypatch.setenv('RMW_IMPLEMENTATION', 'rmw_zenoh_cpp')
    assert not is_local_anyway() and 'LOCALHOST' not in describe_range(os.environ)
    assert 'may reach other computers' in describe_choice('', '--discovery')
