"""The routes below /api. openapi.yaml describes them."""

import asyncio
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from aiohttp import web

from dcop_ros import __version__
from dcop_ros.errors import InputError, unknown
from dcop_ros.fleet.reports import finished_csv, status_entry
from dcop_ros.fleet.statuses import TaskStatus
from dcop_ros.fleet.tasks import LONGEST_NAME, check_priority
from dcop_ros.web.guards import HttpError
from dcop_ros.web.lanes import Lane
from dcop_ros.web.overview import Overview
from dcop_ros.web.requests import read_fields, read_json, read_orders
from dcop_ros.web.streams import Streams, encode

_STATES = ('waiting', 'assigned', 'active', 'done', 'failed', 'cancelled', 'expired')
_NAME = '{name:[^/]+}'
_ECHO = 2.0  # seconds for which a read waits to see a change that this server has made
_STARTING = 5.0  # and for which it waits to hear the team at all, after the server's start
_CONFIRMING = 1.5  # seconds for which a command waits for each robot to confirm it


class Api:
    """`clients` makes the fleet's clients. A pause has its own, and never waits for orders."""

    def __init__(self, overview: Overview, streams: Streams, clients: Callable[[], Any]) -> None:
        self._overview, self._streams = overview, streams
        self._orders, self._commands = Lane(clients()), Lane(clients())
        self._expected: list[tuple[float, Callable[[], object]]] = []
        self._expect(lambda: overview.summary['current'], _STARTING)

    @property
    def routes(self) -> list[web.RouteDef]:
        """All of them."""
        overview, task = self._overview, f'/api/tasks/{_NAME}'
        return [
            web.get('/api/openapi.json', self._describe),
            web.get('/api/events', self._streams.serve, allow_head=False),
            web.get('/api/summary', self._reader(lambda _: overview.summary)),
            web.get('/api/alarms', self._reader(lambda _: overview.alarms)),
            web.get('/api/site', self._reader(lambda _: overview.site_entry())),
            web.get('/api/map.png', self._picture),
            web.get('/api/sensors', self._reader(lambda _: list(overview.sensors.values()))),
            web.get('/api/robots', self._reader(lambda _: list(overview.robots.values()))),
            web.get(f'/api/robots/{_NAME}', self._reader(self._robot)),
            web.post(f'/api/robots/{_NAME}/{{action:pause|resume|drain|clear}}', self._command),
            web.post('/api/fleet/{action:pause|resume|drain}', self._command),
            web.post(f'/api/zones/{_NAME}/{{action:close|open}}', self._command),
            web.get('/api/tasks', self._reader(self._tasks)),
            web.post('/api/tasks', self._add),
            web.get('/api/tasks.csv', self._export),
            web.get(task, self._reader(lambda request: status_entry(self._task(request)))),
            web.patch(task, self._set_priority),
            web.post(f'{task}/{{action:cancel|restart}}', self._end),
        ]

    def close(self) -> None:
        """Let the changes that are under way end."""
        self._orders.close()
        self._commands.close()

    def _expect(self, seen: Callable[[], object], seconds: float = _ECHO) -> None:
        now = time.monotonic()
        self._expected = [each for each in self._expected if now < each[0]]
        self._expected.append((now + seconds, seen))

    async def _catch_up(self) -> None:
        """Whoever has made a change expects to read it back, but it must come round by a robot."""
        for expected in list(self._expected):
            deadline, seen = expected
            while time.monotonic() < deadline and not seen():
                await asyncio.sleep(0.05)
            if expected in self._expected:
                self._expected.remove(expected)

    def _reader(self, read: Callable[[web.Request], object]) -> Any:
        async def handle(request: web.Request) -> web.Response:
            await self._catch_up()
            current = self._overview.summary['current']
            return _json(read(request), headers={'Fleet-Data': 'current' if current else 'old'})

        return handle

    async def _describe(self, _: web.Request) -> web.Response:
        return _json(description())

    async def _picture(self, _: web.Request) -> web.Response:
        if not (picture := self._overview.picture()):
            raise HttpError(404, 'no robot has given a map')
        return web.Response(body=picture, content_type='image/png')

    async def _export(self, _: web.Request) -> web.Response:
        await self._catch_up()
        headers = {'Content-Disposition': 'attachment; filename="tasks.csv"'}
        text = finished_csv(self._overview.tasks())
        return web.Response(text=text, content_type='text/csv', headers=headers)

    def _robot(self, request: web.Request) -> object:
        robots = self._overview.robots
        if (name := _name(request)) not in robots:
            raise HttpError(404, unknown('robot', name, list(robots)))
        return robots[name]

    def _tasks(self, request: web.Request) -> object:
        states = [word for words in request.query.getall('state', []) for word in words.split(',')]
        for state in states:
            if state not in _STATES:
                raise InputError(unknown('state', state[:LONGEST_NAME], _STATES))
        tasks = self._overview.tasks()
        return [status_entry(each) for each in tasks if each.state in (states or _STATES)]

    def _task(self, request: web.Request) -> TaskStatus:
        if (status := self._overview.find(name := _name(request))) is None:
            raise HttpError(404, f'unknown task {name!r}')
        return status

    async def _open_task(self, request: web.Request) -> str:
        """Give the name to ask the fleet by. It may know of a task that this server does not."""
        name, overview = _name(request), self._overview
        if overview.find(name) is None:
            await self._catch_up()
        if (status := overview.find(name)) is None:
            if overview.summary['current']:
                raise HttpError(404, f'unknown task {name!r}')
            return name
        if overview.find(status.task.name) is not status:
            raise InputError(f'it is {status.state} already', f'task {status.task.name!r}')
        return status.task.name

    async def _add(self, request: web.Request) -> web.Response:
        orders = read_orders(given := await read_json(request))
        receipts = await self._orders.call(lambda client: client.add_all(orders))
        self._expect(lambda: self._overview.find(receipts[-1].name))
        entries = [receipt._asdict() for receipt in receipts]
        status = 201 if any(receipt.new for receipt in receipts) else 200
        return _json(entries if isinstance(given, list) else entries[0], status)

    async def _set_priority(self, request: web.Request) -> web.Response:
        fields = read_fields(await read_json(request), {'priority': int})
        if 'priority' not in fields:
            raise InputError('it needs `priority`')
        name, priority = await self._open_task(request), check_priority(fields['priority'], '')
        await self._orders.call(lambda client: client.set_priority(name, priority))
        self._expect(lambda: (now := self._overview.find(name)) and now.task.priority == priority)
        return _json({'name': name, 'priority': priority})

    async def _end(self, request: web.Request) -> web.Response:
        fields = read_fields(await read_json(request), {'unloaded': bool})
        name, action = await self._open_task(request), request.match_info['action']
        before = self._overview.find(name)
        await self._orders.call(lambda client: getattr(client, action)(name, **fields))
        self._expect(
            lambda: (now := self._overview.find(name)) and (now.finished or now != before)
        )
        return _json({'name': name})

    async def _command(self, request: web.Request) -> web.Response:
        read_fields(await read_json(request), {})
        action, name = request.match_info['action'], _name(request)
        method = f'{action}_zone' if action in ('close', 'open') else action
        answer = await self._commands.call(
            lambda client: getattr(client, method)(name, wait=_CONFIRMING)
        )
        self._expect(lambda: self._overview.shows(action, name))
        return _json(answer._asdict())


@cache
def description() -> dict[str, Any]:
    """Give the OpenAPI description."""
    document: dict[str, Any] = yaml.safe_load(
        Path(__file__).with_name('openapi.yaml').read_bytes()
    )
    document['info']['version'] = __version__
    return document


def _name(request: web.Request) -> str:
    name = request.match_info.get('name', '')
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f'a name is 1 to {LONGEST_NAME} printable letters')
    return name


def _json(data: object, status: int = 200, headers: dict[str, str] | None = None) -> web.Response:
    return web.json_response(data, status=status, headers=headers, dumps=encode)
