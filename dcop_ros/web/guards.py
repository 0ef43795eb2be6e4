"""What a request must pass before it is served: Host, origin, rate, token and rights.

There are no cookies, so a browser adds nothing to a request by itself that would authorise it.
"""

import hmac
import ipaddress
import json
import socket
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from aiohttp import web

from dcop_ros.errors import InputError
from dcop_ros.fleet.desk import FleetForbidden

LARGEST_BODY = 512 * 1024
READS, CHANGES = (400, 100.0), (200, 20.0)
"""The requests that one address may make at once, and then a second."""
TOKEN_PROTOCOL = 'token.'
"""A browser can give a WebSocket no header, so it names the token as a subprotocol."""

_FAILURES = (10, 1.0)  # wrong tokens
_MOST_ADDRESSES = 1024
_SHORTEST_TOKEN = 16
_HEADERS = {
    'Content-Security-Policy': (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    'Cross-Origin-Resource-Policy': 'same-origin',
    'X-Content-Type-Options': 'nosniff',
    'Referrer-Policy': 'no-referrer',
    'Cache-Control': 'no-store',
}


class HttpError(Exception):
    """Ends a request with a status, and the cause as JSON."""

    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status


@dataclass(frozen=True)
class Access:
    """Where the server listens, and for whom. `names` are its further names in a Host header."""

    host: str = '127.0.0.1'
    port: int = 8080
    token: str = ''
    names: tuple[str, ...] = ()
    read_only: bool = False

    def __post_init__(self) -> None:
        if (address := _address(self.host)) is None:
            cause = f'must be an IP address of this computer, or 0.0.0.0, not {self.host!r}'
            raise InputError(cause, '--host')
        if not 0 <= self.port < 2**16:
            raise InputError(f'must be from 0 to 65535, not {self.port}', '--port')
        if not self.token and (self.names or not address.is_loopback):
            cause = 'other computers could then reach it, so it needs a token: add --token-file'
            raise InputError(cause, '--allow-host' if address.is_loopback else '--host')
        plain = self.token.isascii() and all(c.isalnum() or c in '-_.~' for c in self.token)
        if self.token and not (plain and _SHORTEST_TOKEN <= len(self.token) <= 256):
            cause = f'it must be {_SHORTEST_TOKEN} to 256 letters, digits or signs of -_.~'
            raise InputError(cause, 'the token')


class RateLimit:
    """Lets each address do something `burst` times at once, and then `rate` times a second."""

    def __init__(self, burst: int, rate: float) -> None:
        self._burst, self._rate = burst, rate
        self._left: dict[str, tuple[float, float]] = {}

    def has(self, address: str) -> bool:
        """Say whether an address may do it now."""
        return self._credit(address) >= 1

    def spend(self, address: str) -> bool:
        """Count one more time, if the address may; say whether it may."""
        credit = self._credit(address)
        self._left.pop(address, None)
        self._left[address] = (credit - (credit >= 1), time.monotonic())
        if len(self._left) > _MOST_ADDRESSES:
            del self._left[next(iter(self._left))]
        return credit >= 1

    def _credit(self, address: str) -> float:
        credit, then = self._left.get(address, (self._burst, time.monotonic()))
        return min(self._burst, credit + self._rate * (time.monotonic() - then))


class Gatekeeper:
    """Checks each request against an `Access`."""

    def __init__(self, access: Access) -> None:
        self._access = access
        own = socket.gethostname().lower()
        names = [own, f'{own}.local'] if access.token else []
        self._names = {'localhost', *names, *(name.lower() for name in access.names)}
        self._reads, self._changes = RateLimit(*READS), RateLimit(*CHANGES)
        self._failures = RateLimit(*_FAILURES)

    def install(self, app: web.Application) -> None:
        """Put the checks before all routes of an application."""

        @web.middleware
        async def guarded(request: web.Request, handler: Callable[..., Awaitable[Any]]) -> Any:
            try:
                self._check(request)
                return await handler(request)
            except HttpError as refusal:
                return _error(refusal.status, str(refusal))
            except FleetForbidden as error:
                return _error(403, str(error))
            except InputError as error:
                return _error(400, str(error))
            except web.HTTPRequestEntityTooLarge:
                return _error(413, _too_large())
            except web.HTTPClientError as error:
                response = _error(error.status, f'{error.reason.lower()}; see /api/openapi.json')
                if 'Allow' in error.headers:
                    response.headers['Allow'] = error.headers['Allow']
                return response

        async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)

        app.middlewares.append(guarded)
        app.on_response_prepare.append(add_headers)

    def _check(self, request: web.Request) -> None:
        remote, changing = request.remote or '', request.method not in ('GET', 'HEAD')
        self._check_host(request)
        _check_origin(request, changing)
        if not (self._changes if changing else self._reads).spend(remote):
            burst, rate = CHANGES if changing else READS
            raise HttpError(429, f'it takes {burst} such requests at once, then {rate:g} a second')
        # The page's own files hold nothing of the fleet, and must load to ask for the token.
        if self._access.token and (changing or request.path.startswith('/api')):
            self._check_token(request, remote)
        if changing and self._access.read_only:
            raise HttpError(403, 'this server is read-only')
        if (request.content_length or 0) > LARGEST_BODY:
            raise HttpError(413, _too_large())

    def _check_host(self, request: web.Request) -> None:
        """Another site can point its own name at this computer, and is then its own origin."""
        given = request.headers.get('Host', '')
        try:
            name = '' if '@' in given else urlsplit(f'//{given}').hostname or ''
        except ValueError:
            name = ''
        local = request.transport and request.transport.get_extra_info('sockname')
        address, own = _address(name), [_address(self._access.host), local and _address(local[0])]
        if not (name in self._names or (address and (address.is_loopback or address in own))):
            raise HttpError(
                403, f'it does not answer to the Host {given[:100]!r}; see --allow-host'
            )

    def _check_token(self, request: web.Request, remote: str) -> None:
        if not self._failures.has(remote):
            raise HttpError(429, 'too many wrong tokens have come from this address')
        scheme, _, token = request.headers.get('Authorization', '').partition(' ')
        if scheme.lower() != 'bearer':
            offered = request.headers.get('Sec-WebSocket-Protocol', '')
            token = offered.partition(TOKEN_PROTOCOL)[2].partition(',')[0]
        given = token.strip().encode(errors='replace')
        if not hmac.compare_digest(given, self._access.token.encode()):
            if given:
                self._failures.spend(remote)
            raise HttpError(401, "it needs the server's token, as `Authorization: Bearer TOKEN`")


def _check_origin(request: web.Request, changing: bool) -> None:
    """A link on another site may open the page. Nothing else of another site is served."""
    headers = request.headers
    origin, host = headers.get('Origin'), headers.get('Host', '').lower()
    foreign = origin is not None and origin.lower() not in (f'http://{host}', f'https://{host}')
    link = request.path == '/' and not changing and headers.get('Sec-Fetch-Dest') == 'document'
    if foreign or not (headers.get('Sec-Fetch-Site', 'none') in ('none', 'same-origin') or link):
        raise HttpError(403, "it does not answer other sites' pages")


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None


def _too_large() -> str:
    return f'a request may have {LARGEST_BODY // 1024} KiB'


def _error(status: int, cause: str) -> web.Response:
    headers = {401: {'WWW-Authenticate': 'Bearer'}, 429: {'Retry-After': '1'}}.get(status)
    body = json.dumps({'error': cause})
    return web.Response(status=status, text=body, content_type='application/json', headers=headers)
