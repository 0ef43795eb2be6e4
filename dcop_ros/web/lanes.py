"""Passes changes on to the fleet's client, whose calls block, without holding the server up."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from dcop_ros.fleet.desk import FleetUnreachable
from dcop_ros.web.guards import HttpError

_MOST_WAITING = 200
_FRESH = 10.0  # seconds

_T = TypeVar('_T')


class Lane:
    """One client, and the calls that wait for it in order.

    A call that has waited long is dropped: nobody expects a robot to resume a minute later.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._thread = ThreadPoolExecutor(1)
        self._waiting = 0

    async def call(self, use: Callable[[Any], _T]) -> _T:
        """Give what a function makes of the client."""
        if self._waiting >= _MOST_WAITING:
            raise HttpError(503, 'too many changes wait for the fleet; nothing was sent')
        deadline = time.monotonic() + _FRESH

        def in_turn() -> _T:
            if time.monotonic() > deadline:
                raise HttpError(503, 'the fleet is slow to answer others; nothing was sent')
            return use(self._client)

        self._waiting += 1
        try:
            return await asyncio.wrap_future(self._thread.submit(in_turn))
        except FleetUnreachable as error:
            raise HttpError(504, str(error)) from None
        finally:
            self._waiting -= 1

    def close(self) -> None:
        """Drop the calls that wait, and let the one under way end."""
        self._thread.shutdown(cancel_futures=True)
