"""The listening socket, and the limits that keep its clients from delaying a scan."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager

from aiohttp import web
from aiohttp.http import HttpProcessingError

from controller.ports.web.site import Latest, Site
from controller.station.model import Station

MAX_CONNECTIONS = 128
MAX_REQUESTS_PER_SECOND = 200
_SAMPLE_PERIOD = 1.0

# aiohttp logs a traceback for each malformed request, so a port scan would fill the journal.
_PROTOCOL_LOG = logging.getLogger(f"{__name__}.protocol")
_PROTOCOL_LOG.addFilter(lambda record: not (record.exc_info and _is_malformed(record.exc_info[1])))


def serve(station: Station, latest: Latest) -> AbstractAsyncContextManager[int]:
    """Serves at the station's `http.listen`. Entering raises OSError if that address cannot be had."""
    if station.http is None:
        raise ValueError(f"{station.name} has no `http` section")
    return listen(Site(station, latest), *station.http.address)


@asynccontextmanager
async def listen(site: Site, host: str, port: int) -> AsyncIterator[int]:
    """Yields the port that was bound."""
    server = web.Server(
        _in_turn(site.answer), access_log=None, logger=_PROTOCOL_LOG, keepalive_timeout=75, lingering_time=0
    )
    listener = await asyncio.get_running_loop().create_server(lambda: _admit(server), host, port, backlog=32)
    sampler = asyncio.create_task(_keep_sampling(site), name="trends")
    try:
        yield listener.sockets[0].getsockname()[1]
    finally:
        sampler.cancel()
        listener.close()
        for transport in _transports(server):
            transport.abort()
        await server.shutdown(1.0)
        await asyncio.wait([sampler])


def _is_malformed(error: BaseException | None) -> bool:
    return isinstance(error, HttpProcessingError)


def _transports(server: web.Server) -> list[asyncio.Transport]:
    """Oldest first."""
    return [c.transport for c in server.connections if c.transport and not c.transport.is_closing()]


def _admit(server: web.Server) -> web.RequestHandler:
    """The oldest connections make room, so idle ones cannot lock out a scrape. A page just reconnects."""
    for transport in _transports(server)[: 1 - MAX_CONNECTIONS]:
        transport.abort()
    return server()


def _in_turn(
    answer: Callable[[web.BaseRequest], web.Response],
) -> Callable[[web.BaseRequest], Awaitable[web.Response]]:
    """Spaces the answers out, so that the scan gets the event loop between any two."""
    turn, next_time = asyncio.Lock(), 0.0

    async def wait_and_answer(request: web.BaseRequest) -> web.Response:
        nonlocal next_time
        async with turn:
            if request.transport is None:
                raise web.HTTPRequestTimeout  # its client has gone, so it takes no turn
            await asyncio.sleep(next_time - time.monotonic())
            next_time = time.monotonic() + 1 / MAX_REQUESTS_PER_SECOND
            return answer(request)

    return wait_and_answer


async def _keep_sampling(site: Site) -> None:
    while True:
        site.sample()
        await asyncio.sleep(_SAMPLE_PERIOD)
