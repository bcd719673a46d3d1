"""Routes that show the site as it is now."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from aiohttp import web

from daemon.base.encoding import encoded
from daemon.edges.gateway import Gateway
from daemon.edges.web import clients, metrics
from daemon.edges.web.answers import DeniedError, answer
from daemon.edges.web.feed import Feed
from daemon.edges.web.floor import FloorPicture
from daemon.edges.web.outline import outline
from daemon.edges.web.shared import Shared

MOST_STREAMS = 16
_QUIET_S = 10.0  # then a comment goes out, so that a proxy keeps the stream open
_STREAM_HEADERS = {"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}


class Present:
    def __init__(self, gateway: Gateway, feed: Feed) -> None:
        self._feed, self._annunciator = feed, gateway.cycle.annunciator
        described = outline(gateway.site, gateway.clock.speed)
        self._outline = encoded(described)
        self._health = partial(metrics.health_metrics, described["name"], described["version"])
        picture = FloorPicture(gateway.cycle)
        self._map = Shared(lambda: partial(picture.encode, feed.latest()[0]), keep_s=2.0)
        self._metrics = Shared(self._metrics_job, keep_s=1.0)
        self._streams = 0

    async def site(self, _: web.Request) -> web.Response:
        return answer(self._outline)

    async def state(self, _: web.Request) -> web.Response:
        return answer(self._feed.state().body)

    async def map(self, _: web.Request) -> web.Response:
        return answer(await self._map.get())

    async def health(self, _: web.Request) -> web.Response:
        return (
            web.Response(text="ok\n")
            if self._feed.fresh
            else web.Response(status=503, text="stale\n")
        )

    async def metrics(self, _: web.Request) -> web.Response:
        """Old values are left out, since a scraper would stamp them with its own time."""
        body = self._health(self._feed.fresh, self._feed.cycles)
        if self._feed.fresh:
            body += await self._metrics.get()
        return web.Response(body=body, headers={"Content-Type": metrics.CONTENT_TYPE})

    async def events(self, request: web.Request) -> web.StreamResponse:
        if self._streams >= MOST_STREAMS:
            raise DeniedError(503, f"too many streams are open: the limit is {MOST_STREAMS}")
        response = web.StreamResponse(headers=_STREAM_HEADERS)
        self._streams += 1
        try:
            with suppress(ConnectionError):
                await response.prepare(request)
                await self._stream(response)
        except TimeoutError:
            if request.transport:
                request.transport.abort()
        finally:
            self._streams -= 1
        return response

    async def _stream(self, response: web.StreamResponse) -> None:
        """Nothing queues up for a slow reader: it gets the latest state whenever it is ready."""
        cycle = 0
        while not self._feed.closed:
            event = b":\n\n"
            if state := await self._feed.after(cycle, _QUIET_S):
                cycle, event = state.cycle, b"data: %b\n\n" % state.body
            async with asyncio.timeout(clients.PATIENCE_S):
                await response.write(event)

    def _metrics_job(self) -> Callable[[], bytes]:
        alarms = [alarm.condition for alarm in self._annunciator.active.values()]
        return partial(metrics.site_metrics, self._feed.latest()[1], alarms)
