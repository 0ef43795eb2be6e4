"""The stream of events, as server-sent events or over a WebSocket.

A browser opens only six plain connections to a server, so the page takes the WebSocket.
"""

import asyncio
import contextlib
import json
from collections import deque
from collections.abc import Awaitable, Callable

from aiohttp import web

from dcop_ros.web.guards import HttpError
from dcop_ros.web.overview import News, Overview

MOST_STREAMS = 64
PROTOCOL = 'dcop'

_BACKLOG = 8 * 2**20  # characters that may wait for one reader
_PATIENCE = 20.0  # seconds for which one write may take


class _Listener:
    def __init__(self) -> None:
        self.waiting: deque[tuple[str, str]] = deque()
        self.size = 0
        self.over = False
        self.wake = asyncio.Event()

    def put(self, kind: str, text: str) -> None:
        self.over |= self.size > _BACKLOG
        if not self.over:
            self.waiting.append((kind, text))
            self.size += len(text)
        self.wake.set()

    def end(self, *_: object) -> None:
        self.over = True
        self.wake.set()


class Streams:
    """Each event is encoded once. A reader that falls behind is dropped, and may start afresh."""

    def __init__(self, overview: Overview) -> None:
        self._overview = overview
        self._listeners: set[_Listener] = set()

    def tell(self, news: list[News]) -> None:
        """Send events to all readers."""
        for kind, data in news if self._listeners else ():
            text = encode(data)
            for listener in self._listeners:
                listener.put(kind, text)

    def close(self) -> None:
        """End all streams."""
        for listener in self._listeners:
            listener.end()

    async def serve(self, request: web.Request) -> web.StreamResponse:
        """Send a snapshot, and then each change."""
        if len(self._listeners) >= MOST_STREAMS:
            raise HttpError(503, f'{MOST_STREAMS} streams are open, which is the limit')
        self._listeners.add(listener := _Listener())
        try:
            listener.put('snapshot', encode(self._overview.snapshot()))
            socket = request.headers.get('Upgrade', '').lower() == 'websocket'
            return await (_over_socket if socket else _as_events)(request, listener)
        finally:
            self._listeners.remove(listener)


def encode(data: object) -> str:
    """Give compact JSON."""
    return json.dumps(data, separators=(',', ':'))


async def _as_events(request: web.Request, listener: _Listener) -> web.StreamResponse:
    headers = {'Content-Type': 'text/event-stream', 'X-Accel-Buffering': 'no'}
    response = web.StreamResponse(headers=headers)
    await response.prepare(request)

    def send(kind: str, text: str) -> Awaitable[None]:
        return response.write(f'event: {kind}\ndata: {text}\n\n'.encode())

    await _pump(request, listener, send)
    return response


async def _over_socket(request: web.Request, listener: _Listener) -> web.StreamResponse:
    # Compression would be done anew for each reader.
    socket = web.WebSocketResponse(
        protocols=[PROTOCOL], compress=False, max_msg_size=1024, timeout=1, heartbeat=_PATIENCE
    )
    await socket.prepare(request)
    reading = asyncio.ensure_future(socket.receive())  # a reader has nothing to say but goodbye
    reading.add_done_callback(listener.end)

    def send(kind: str, text: str) -> Awaitable[None]:
        return socket.send_str(f'{{"event":"{kind}","data":{text}}}')

    try:
        await _pump(request, listener, send)
    finally:
        reading.cancel()
    return socket


async def _pump(
    request: web.Request, listener: _Listener, send: Callable[[str, str], Awaitable[None]]
) -> None:
    with contextlib.suppress(ConnectionError):
        while not listener.over:
            listener.wake.clear()
            if not listener.waiting:
                await listener.wake.wait()
                continue
            kind, text = listener.waiting.popleft()
            listener.size -= len(text)
            try:
                await asyncio.wait_for(send(kind, text), _PATIENCE)
            except asyncio.TimeoutError:
                listener.end()
                if request.transport:  # a goodbye would wait for it too
                    request.transport.abort()
