"""An operator's shift in Chromium, on a tablet, against `robot` processes and two servers."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from dcop_ros.ros.names import fresh_team
from support.browsers import MARKUP, chromium
from support.ros import PATIENCE, wait_until
from support.views import call

TOKEN = 'sixteen-letters-or-more'
ROWS = ['....@....'] * 2 + ['.........'] * 2 + ['....@....'] * 2 + ['.........'] * 2
SITE = """
map: shed.map
square: 0.6
places:
  west: [1.8, 0.6]
  east: [3.9, 0.6]
  bay1: {x: 0.6, y: 1.8, kind: parking}
  bay2: {x: 0.6, y: 4.2, kind: parking}
zones:
  front: {corners: [[2.4, 0], [3, 0], [3, 1.2], [2.4, 1.2]]}
  back: {corners: [[2.4, 2.4], [3, 2.4], [3, 3.6], [2.4, 3.6]]}
"""
SCENARIO = """
mission: task_allocation
site: site.yaml
bodies: solid
agents: 2
speed: 1.5
cell: 0.3
first_tasks: 0
task_rate: 0
charge: 1
battery: 1000
"""

pytestmark = pytest.mark.slow


class Servers:
    def __init__(self):
        self.team, self.processes = fresh_team(), []

    def start(self, *words, **variables):
        command = [sys.executable, '-m', 'dcop_ros.cli.main', 'web', '--team', self.team, *words]
        options = {'stdout': subprocess.PIPE, 'text': True, 'env': os.environ | variables}
        self.processes.append(process := subprocess.Popen(command, **options))
        return process

    def address(self, process):
        return process.stdout.readline().split()[4]


@pytest.fixture
def servers():
    yield (started := Servers())
    for process in started.processes:
        process.terminate()
    assert {process.wait() for process in started.processes} <= {0, -signal.SIGKILL}


def child_with(process, word):
    children = Path(f'/proc/{process.pid}/task/{process.pid}/children').read_text().split()
    return next(int(pid) for pid in children if word in Path(f'/proc/{pid}/cmdline').read_text())


def test_a_shift(servers, tmp_path):
    head = f'type octile\nheight {len(ROWS)}\nwidth {len(ROWS[0])}\nmap\n'
    (tmp_path / 'shed.map').write_text(head + '\n'.join(ROWS))
    (tmp_path / 'site.yaml').write_text(SITE)
    (tmp_path / 'shed.yaml').write_text(SCENARIO)
    simulation = servers.start('--simulate', str(tmp_path / 'shed.yaml'), '--port=0')
    server = servers.start('--host=127.0.0.2', '--port=0', DCOP_WEB_TOKEN=TOKEN)
    other, address = servers.address(simulation), servers.address(server)
    expect.set_options(timeout=1000 * PATIENCE)

    def state_by_the_other_server(name):
        return call(other, 'GET', f'/api/tasks/{name}').body.get('state')

    with chromium() as browser:
        tablet = {'viewport': {'width': 1024, 'height': 768}, 'has_touch': True}
        page, errors, fetched = browser.new_page(reduced_motion='reduce', **tablet), [], []
        page.set_default_timeout(1000 * PATIENCE)
        page.on('pageerror', errors.append)
        page.on('request', lambda request: fetched.append(request.url))
        side, alarms = page.locator('#side'), page.locator('#alarms')

        def tap(name):
            page.get_by_role('button', name=name, exact=True).tap()

        def card(name):
            return page.locator(f'.member[data-name={name}]')

        def tap_map(x, y):
            box = page.locator('#map image').bounding_box()
            scale = box['width'] / (0.6 * len(ROWS[0]))
            page.touchscreen.tap(box['x'] + x * scale, box['y'] + box['height'] - y * scale)

        page.goto(address)
        page.get_by_label('Token').fill(TOKEN)
        tap('Connect')
        for name in 'r1', 'r2':
            expect(card(name)).to_contain_text('Idle')

        # A paused fleet takes an order, and begins it once a robot is resumed.
        tap('Pause all')
        for name in 'r1', 'r2':
            expect(card(name)).to_contain_text('Paused')
        tap('Close front')
        expect(page.locator('.zone.closed')).to_have_text('front · closed')
        tap_map(1.8, 0.6)
        tap_map(2.7, 1.8)
        expect(page.locator('#toast')).to_have_text('That point is not on the floor.')
        tap('east')
        side.locator('summary').tap()
        page.get_by_label('Name', exact=True).fill(MARKUP)
        tap('Add order')
        expect(side.locator('h2')).to_have_text(MARKUP)
        expect(side).to_contain_text('west → east')
        expect(side.locator('.note')).to_contain_text('paused')
        tap('High')
        expect(side.locator('[aria-pressed=true]')).to_have_text('High')
        tap('Resume r1')

        # It goes round by the back door, whose floor is 2.4 m up the map.
        page.wait_for_function(
            '() => [...document.querySelector(".way[data-name=r1] .path")?.points || []]'
            '.some(point => point.x > 2.4 && point.y < -2.4)'
        )
        expect(side.locator('.head .badge')).to_have_text('done')
        expect(side.locator('.history')).to_contain_text('Done at west')
        expect(card('r2')).to_contain_text('Paused')

        # With both doors closed, a task says why it waits. Then it is cancelled.
        wait_until(lambda: call(other, 'GET', '/api/robots/r1').body['x'] < 1.5)
        tap('Close back')
        tap('New order')
        tap_map(4.5, 4.0)
        tap('Add order')
        expect(side.locator('.note')).to_contain_text('closed')
        tap('Cancel task')
        tap('Cancel the task')
        expect(side.locator('.head .badge')).to_have_text('cancelled')
        tap('Back')
        tap('Open front')

        os.kill(child_with(simulation, 'name:="r2"'), signal.SIGKILL)
        expect(alarms).to_contain_text('r2 not heard')
        tap('New order')
        tap('east')
        side.locator('summary').tap()
        page.get_by_label('Name', exact=True).fill('last')
        tap('Add order')
        expect(side.locator('.head .badge')).to_be_visible()

        server.kill()
        expect(alarms).to_contain_text('No connection to the server')
        expect(page.get_by_role('button', name='Pause all')).to_be_disabled()
        port = address.rstrip('/').rpartition(':')[2]
        wait_until(lambda: state_by_the_other_server('last') == 'done')
        servers.start('--host=127.0.0.2', f'--port={port}', DCOP_WEB_TOKEN=TOKEN)
        expect(side.locator('.head .badge')).to_have_text('done')
        expect(alarms).to_contain_text('r2 not heard')
        tap('Clear r2')
        tap('It is off the floor')
        expect(alarms).to_have_text('No alarms · back closed')
        assert not errors and page.locator('img').count() == 0
        assert all(url.removeprefix('blob:').startswith(address) for url in fetched)
