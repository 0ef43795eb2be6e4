"""A fleet and sensors under enforced SROS2. It needs a middleware that has DDS Security."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import urllib.error
import urllib.request

import pytest

from support import secure_bases
from support.ros import ROOT, wait_until

pytest.importorskip('launch_ros', reason='launch_ros has no wheel')
pytest.importorskip('sros2', reason='sros2 has no wheel')
pytestmark = [pytest.mark.sweep, pytest.mark.timeout(600)]

DCOP = [sys.executable, '-m', 'dcop_ros.cli.main']


class SecureSite:
    """Each program has a keystore with only its own enclave, as on separate computers."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        members = ['--team', 'yard', '--robots', 'a,b', '--sensors', 'm,n,w']
        (folder / 'fleet.xml').write_bytes(subprocess.check_output([*DCOP, 'policy', *members]))
        (folder / 'bases.xml').write_text(secure_bases.POLICY)
        policies = ['-p', folder / 'fleet.xml', folder / 'bases.xml']
        command = ['ros2', 'security', 'generate_artifacts', '-k', folder / 'all', *policies]
        subprocess.run(command, check=True)

    def keys(self, enclave):
        if enclave is None:
            return os.environ
        store = self.folder / enclave.replace('/', '_')
        if not store.exists():
            shutil.copytree(self.folder / 'all/enclaves' / enclave, store / 'enclaves' / enclave)
        given = {'ENABLE': 'true', 'STRATEGY': 'Enforce', 'KEYSTORE': str(store)}
        return os.environ | {f'ROS_SECURITY_{key}': value for key, value in given.items()}

    def start(self, enclave, *command, **options):
        options |= {'env': self.keys(enclave), 'start_new_session': True}
        self.processes.append(subprocess.Popen(command, **options))
        return self.processes[-1]

    def launch(self, kind, name, **arguments):
        words = [f'{k}:={v}' for k, v in {'name': name, 'team': 'yard', **arguments}.items()]
        self.start(f'yard/{name}', 'ros2', 'launch', 'dcop_ros', f'{kind}.launch.py', *words)

    def dcop(self, enclave, words):
        command = [*DCOP, *words.split(), '--team', 'yard', '--json', '--timeout', '8']
        done = subprocess.run(command, env=self.keys(enclave), capture_output=True, text=True)
        assert 'Traceback' not in done.stderr, done.stderr
        return json.loads(done.stdout) if done.returncode == 0 else None

    def serve(self, enclave):
        """Start `dcop web`; give a function that makes a request, and gives status and body."""
        words = ['web', '--team', 'yard', '--port', '0']
        server = self.start(enclave, *DCOP, *words, stdout=subprocess.PIPE, text=True)
        address = re.search(r'http://\S+', server.stdout.readline())[0]

        def ask(path, method='GET'):
            try:
                request = urllib.request.Request(f'{address}api/{path}', method=method)
                with urllib.request.urlopen(request) as answer:
                    return answer.status, json.load(answer)
            except urllib.error.HTTPError as refusal:
                return refusal.code, refusal.read().decode()

        return ask


@pytest.fixture
def site(tmp_path):
    yield (site := SecureSite(tmp_path))
    for process in site.processes:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def test_only_the_operator_changes_anything(site, tmp_path):
    operator, viewer, plan = 'yard/_operator', 'yard/_viewer', tmp_path / 'site.yaml'
    places = 'places: {c: {x: 4, y: 1.1, yaw: -1.57, kind: charger}}'
    plan.write_text(f'map: {ROOT}/config/maps/depot.yaml\n{places}\n')
    site.start('bases', sys.executable, secure_bases.__file__, '--ros-args', '-e', '/bases')
    site.launch('robot', 'a', site=plan, state_dir=tmp_path / 'a', navigation='topic')
    site.launch('robot', 'b', site=plan, state_dir=tmp_path / 'b')  # with all clients of Nav2
    site.launch('sensor', 'm', x=0, y=0)
    site.launch('sensor', 'n', x=4, y=0)
    site.launch('sensor', 'w', x=400, y=0, scenario='watch_schedule')

    def paused():
        return {robot['name']: robot['paused'] for robot in site.dcop(viewer, 'fleet list') or ()}

    def tasks():
        return {task['name']: task['state'] for task in site.dcop(viewer, 'task list') or ()}

    wait_until(lambda: paused() == {'a': False, 'b': False})
    assert site.dcop(operator, 'task add --name t --x 4 --y 6')
    wait_until(lambda: tasks() == {'t': 'done'})
    assert {member['name'] for member in site.dcop(viewer, 'status')['members']} == set('abmnw')

    page = site.serve(viewer)
    wait_until(lambda: len(page('robots')[1]) == 2 and len(page('sensors')[1]) >= 2)
    status, cause = page('fleet/pause', 'POST')
    assert status == 403 and 'enclave' in cause, (status, cause)
    for enclave in viewer, 'yard/m', None:
        assert not site.dcop(enclave, f'fleet pause --enclave /{enclave}')
        assert not site.dcop(enclave, f'task add --name u --x 3 --y 6 --enclave /{enclave}')
    assert not site.dcop(None, 'fleet list')
    assert paused() == {'a': False, 'b': False} and tasks() == {'t': 'done'}

    page = site.serve(operator)
    wait_until(lambda: len(page('robots')[1]) == 2)
    assert page('fleet/pause', 'POST')[0] == 200
    wait_until(lambda: paused() == {'a': True, 'b': True})
    assert all(process.poll() is None for process in site.processes)
