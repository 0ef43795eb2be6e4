"""The server, in a thread of its own, so that it neither waits for ROS nor holds it up."""

import asyncio
import logging
import socket
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.http import HttpProcessingError

from dcop_ros.errors import InputError
from dcop_ros.fleet.roster import Sighting
from dcop_ros.maps.sites import Site
from dcop_ros.web.api import Api
from dcop_ros.web.guards import LARGEST_BODY, Access, Gatekeeper
from dcop_ros.web.overview import Overview
from dcop_ros.web.streams import Streams

_PAGE = Path(__file__).with_name('page')
_TYPES = {'.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript'}
_TYPES['.svg'] = 'image/svg+xml'
_CLOSING = 1.0  # seconds for which requests may go on at the end


def listen(access: Access) -> socket.socket:
    """Take the address and port, or say why that cannot be done."""
    family = socket.AF_INET6 if ':' in access.host else socket.AF_INET
    try:
        return socket.create_server((access.host, access.port), family=family)
    except OSError as error:
        cause = str(error.strerror).partition(' (')[0].lower()
        place = address_of(access.host, access.port)
        raise InputError(f'{cause}; see --host and --port', place) from None


def address_of(host: str, port: int) -> str:
    """Give the page's URL."""
    return f'http://[{host}]:{port}/' if ':' in host else f'http://{host}:{port}/'


class Server:
    """Serves on a `listener` within a `with`. `show` it what a viewer sees, from any thread.

    `clients` makes clients of the fleet. A read-only server never calls it. `site` is shown in
    place of the robots' own.
    """

    def __init__(
        self,
        listener: socket.socket,
        access: Access,
        team: str,
        clients: Callable[[], Any],
        site: Site | None = None,
    ) -> None:
        self._listener = listener
        self._overview = overview = Overview(team, access.read_only, site)
        self._streams = Streams(overview)
        self._api = Api(overview, self._streams, (lambda: None) if access.read_only else clients)
        self._app = app = web.Application(client_max_size=LARGEST_BODY)
        Gatekeeper(access).install(app)
        app.add_routes([*self._api.routes, *map(_file_route, sorted(_PAGE.glob('*.*')))])
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name='web', daemon=True)

    def __enter__(self) -> 'Server':
        self._thread.start()
        asyncio.run_coroutine_threadsafe(self._start(), self._loop).result()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()
        self._api.close()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def show(self, seen: Sighting) -> None:
        """Bring the API and all pages up to date."""
        self._loop.call_soon_threadsafe(lambda: self._streams.tell(self._overview.update(seen)))

    async def _start(self) -> None:
        logger = logging.getLogger('dcop_ros.web')
        logger.addFilter(_is_our_fault)
        self._runner = web.AppRunner(self._app, access_log=None, logger=logger)
        await self._runner.setup()
        await web.SockSite(self._runner, self._listener).start()

    async def _stop(self) -> None:
        self._streams.close()
        await asyncio.wait([asyncio.ensure_future(self._runner.cleanup())], timeout=_CLOSING)
        rest = asyncio.all_tasks() - {asyncio.current_task()}
        for task in rest:
            task.cancel()
        await asyncio.gather(*rest, return_exceptions=True)


def _file_route(path: Path) -> web.RouteDef:
    """The files are read at the start, so no request's path ever reaches the disk."""
    body, kind = path.read_bytes(), _TYPES.get(path.suffix, 'text/plain')

    async def give(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=kind, charset='utf-8')

    return web.get('/' if path.name == 'index.html' else f'/{path.name}', give)


def _is_our_fault(record: logging.LogRecord) -> bool:
    """A request that is no HTTP, or is broken off, is not worth a traceback."""
    error = record.exc_info and record.exc_info[1]
    return not isinstance(error, HttpProcessingError | web.RequestPayloadError | ConnectionError)
