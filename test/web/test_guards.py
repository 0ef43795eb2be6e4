"""Whom the server answers, and what it refuses before any robot is asked."""

import asyncio
import contextlib
import json
import stat

import aiohttp
import pytest

from dcop_ros import InputError
from dcop_ros.cli.main import main
from dcop_ros.cli.web import TOKEN_VARIABLE, read_token
from dcop_ros.fleet.roster import Sighting
from dcop_ros.web import streams
from dcop_ros.web.api import description
from dcop_ros.web.guards import CHANGES, LARGEST_BODY, Access
from support.views import call, connect, serving

TOKEN = 'sixteen-letters-or-more'
OPEN = '/api/openapi.json'


@pytest.fixture(scope='module')
def address():
    with serving() as (_, served):
        yield served


@pytest.mark.parametrize(
    ('given', 'cause'),
    [
        ({'host': '0.0.0.0'}, '--host: .* needs a token'),
        ({'host': '::'}, '--host: .* needs a token'),
        ({'names': ('fleet.example',)}, '--allow-host: .* needs a token'),
        ({'host': 'fleet.example', 'token': TOKEN}, 'must be an IP address'),
        ({'token': 'short'}, '16 to 256'),
        ({'port': 65536}, '--port'),
    ],
)
def test_only_loopback_needs_no_token(given, cause):
    with pytest.raises(InputError, match=cause):
        Access(**given)


def test_a_port_that_is_taken_is_one_line(address, capsys):
    assert main(['web', '--port', address.split(':')[2].strip('/')]) == 2
    assert capsys.readouterr().err.startswith(f'dcop: {address}: address already in use')


def test_a_missing_token_file_is_made_once_and_for_its_owner_alone(tmp_path, monkeypatch):
    token = read_token(str(path := tmp_path / 'token'))
    assert Access(token=token).token == read_token(str(path)) == path.read_text().strip()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    path.write_bytes(f'\ufeff{TOKEN}\r\n'.encode())
    assert read_token(str(path)) == TOKEN
    path.write_text('\n')
    with pytest.raises(InputError, match='it is empty'):
        read_token(str(path))
    monkeypatch.setenv(TOKEN_VARIABLE, TOKEN)
    assert read_token(None) == TOKEN


def test_with_a_token_only_the_pages_own_files_are_free():
    with serving(host='127.0.0.2', token=TOKEN, names=('Fleet.example',)) as (_, address):
        assert call(address, 'GET', '/').status == 200
        for path, methods in description()['paths'].items():
            path = path.format(name='a', action='close' if 'zones' in path else 'pause')
            for method in methods.keys() & {'get', 'post', 'patch'}:
                assert call(address, method.upper(), path).status == 401, path
        bearer = {'Authorization': f'Bearer {TOKEN}'}
        assert call(address, 'GET', OPEN, Host='fleet.example:80', **bearer).status == 200
        assert call(address, 'GET', OPEN, Host='other.example', **bearer).status == 403
        tries = [call(address, 'GET', OPEN, Authorization=f'Bearer é{n}') for n in range(200)]
        assert (tries[0].status, 429 in {each.status for each in tries}) == (401, True)


@pytest.mark.parametrize(
    'headers',
    [
        {'Host': 'other.example'},
        {'Host': 'localhost.other.example:8080'},
        {'Host': 'other.example@localhost'},
        {'Host': '192.0.2.1'},
        {'Host': '[::1'},
        {'Origin': 'http://other.example'},
        {'Origin': 'http://127.0.0.1:1'},
        {'Origin': 'null'},
        {'Sec_Fetch_Site': 'cross-site'},
        {'Sec_Fetch_Site': 'same-site', 'Sec_Fetch_Dest': 'iframe'},
    ],
)
def test_foreign_hosts_and_other_sites_pages_are_refused(address, headers):
    for method, path in ('GET', '/'), ('GET', '/api/events'), ('POST', '/api/fleet/pause'):
        assert call(address, method, path, **headers).status == 403


def test_its_own_page_and_a_link_to_it_are_served(address):
    assert call(address, 'GET', OPEN, Origin=address.rstrip('/')).status == 200
    assert (
        call(address, 'GET', OPEN, Host='localhost:9', Origin='http://localhost:9').status == 200
    )
    page = call(address, 'GET', '/', Sec_Fetch_Site='cross-site', Sec_Fetch_Dest='document')
    assert page.status == 200 and "default-src 'none'" in page.headers['Content-Security-Policy']
    assert call(address, 'GET', '/../server.py').status == 404


@pytest.mark.parametrize(
    ('body', 'cause'),
    [
        (b'{"stops": ', 'it is not JSON'),
        (b'[' * 100_000, 'it is not JSON'),
        (b'\xff\xfe\xfd', 'it is not JSON'),
        (b'{"stops": [[NaN, 1]]}', 'stop 1: it is not a finite number'),
        (b'{"stops": ["a"], "stops": ["b"]}', "the key 'stops' is given twice"),
        ({}, 'it needs `stops`'),
        ('pick', 'must be an object'),
        ([], 'a list must have 1 to 1,000 orders'),
        ({'stops': 'pick'}, 'stops: must be a list'),
        ({'stops': ['a', [1, 2, 3]]}, "stop 2: must be a place's name, or [x, y]"),
        ({'stops': [[1, '2']]}, 'stop 1: must be a number'),
        ({'stops': [[1, 10**400]]}, 'stop 1: it is too large'),
        ({'stops': ['a'], 'priorty': 1}, "did you mean 'priority'?"),
        ({'stops': ['a'], 'priority': True}, 'priority: must be a whole number'),
        ({'stops': ['a'], 'priority': 5000}, 'from -1000 to 1000'),
        ({'stops': ['a'], 'name': 'a\ud800'}, 'printable letters'),
        ({'stops': ['a'], 'latest': 'noon'}, 'latest: expected a time'),
        ([{'stops': ['a']}, {'stops': ['a'], 'skills': [1]}], 'order 2: skills: must be a text'),
    ],
    ids=lambda given: given if isinstance(given, str) else '',
)
def test_a_bad_order_is_refused_with_its_place_and_cause(address, body, cause):
    status, answer, _ = call(address, 'POST', '/api/tasks', body)
    assert status == 400 and cause in answer['error']


def test_size_and_rate_are_limited():
    with serving() as (_, address):
        assert call(address, 'POST', '/api/tasks', b'{}', Content_Type='text/plain').status == 415
        assert call(address, 'POST', '/api/tasks', Content_Length=str(10**12)).status == 413
        with contextlib.closing(connect(address)) as connection:  # in chunks, with no length
            connection.request('POST', '/api/tasks', iter([b' ' * (LARGEST_BODY + 1)]))
            assert connection.getresponse().status == 413
        answers = (call(address, 'POST', '/api/tasks', {}) for _ in range(100 * CHANGES[0]))
        passed, refusal = next((n, each) for n, each in enumerate(answers) if each.status != 400)
        assert (refusal.status, refusal.headers['Retry-After']) == (429, '1')
        assert passed >= CHANGES[0] - 3 and call(address, 'GET', OPEN).status == 200


def test_a_read_only_server_makes_no_client_and_changes_nothing():
    with serving(clients=pytest.fail, read_only=True) as (_, address):
        for path in '/api/tasks', '/api/fleet/pause', '/api/tasks/a/cancel':
            assert call(address, 'POST', path)[:2] == (403, {'error': 'this server is read-only'})


def test_both_kinds_of_stream_begin_with_a_snapshot_and_their_number_is_limited(monkeypatch):
    monkeypatch.setattr(streams, 'MOST_STREAMS', 2)

    async def listen(server, address):
        events, bearer = f'{address}api/events', {'Authorization': f'Bearer {TOKEN}'}
        async with aiohttp.ClientSession() as session:
            with pytest.raises(aiohttp.WSServerHandshakeError, match='401'):
                await session.ws_connect(events, protocols=['dcop', 'token.wrong'])
            socket = await session.ws_connect(events, protocols=['dcop', f'token.{TOKEN}'])
            plain = await session.get(events, headers=bearer)
            assert (await session.get(events, headers=bearer)).status == 503
            server.show(Sighting([], [], {}, False, None, (), 7.0))
            told = [await socket.receive_json() for _ in range(2)]
            assert [each['event'] for each in told] == ['snapshot', 'summary']
            for each in told:
                kind, data, _ = [(await plain.content.readline()).decode() for _ in range(3)]
                assert (kind, json.loads(data[6:])) == (f'event: {each["event"]}\n', each['data'])
            await socket.close()
            while (await session.get(events, headers=bearer)).status == 503:
                await asyncio.sleep(0.05)

    with serving(token=TOKEN) as served:
        asyncio.run(listen(*served))
