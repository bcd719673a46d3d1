"""Fetches the forecast, and gives it to the cycle as a command, so that it is recorded."""

import asyncio
import logging
from collections.abc import Iterator
from typing import NamedTuple

import aiohttp

from daemon.base.command import Command
from daemon.base.errors import RunError
from daemon.base.points import Points
from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.result import Result
from daemon.edges.forecast.open_meteo import address, rows_of
from daemon.edges.gateway import Gateway

log = logging.getLogger(__name__)

_MOST_BYTES = 65_536  # an answer has about 2,000
_HINTS = {
    3: "a redirect, which is not followed",
    4: "open the address in a browser to read why",  # its reason may quote the key
}


class Pace(NamedTuple):
    """In the event loop's seconds, so that a simulated clock does not hurry the service."""

    every_s: float = 7200.0  # each forecast costs one save of the state
    first_retry_s: float = 60.0
    longest_retry_s: float = 1800.0
    timeout_s: float = 20.0
    alarm_s: float = 3600.0


_USUAL = Pace()


class ForecastEdge:
    name = "forecast"

    def __init__(self, gateway: Gateway, url: str, pace: Pace = _USUAL) -> None:
        self._gateway, self._address, self._pace = gateway, address(url), pace
        self._problem: str | None = None
        self._failing_since_s = 0.0

    def publish(self, result: Result, points: Points) -> None:
        """It reports nothing."""

    async def run(self) -> None:
        pace, retry_s = self._pace, self._pace.first_retry_s
        while True:
            try:
                await self._renew()
            except RunError as error:
                if self._problem is None:
                    log.warning("no forecast: %s", error)
                    self._failing_since_s = asyncio.get_running_loop().time()
                self._problem = str(error)
                wait_s, retry_s = retry_s, min(2 * retry_s, pace.longest_retry_s)
            else:
                self._problem, wait_s, retry_s = None, pace.every_s, pace.first_retry_s
            await asyncio.sleep(wait_s)

    def conditions(self) -> Iterator[Condition]:
        failing_s = asyncio.get_running_loop().time() - self._failing_since_s
        if self._problem and failing_s >= self._pace.alarm_s:
            message = (
                f"No new weather forecast: {self._problem}. Control goes on, and needs none. "
                "Check the network and forecast.url."
            )
            yield Condition("site/forecast", Severity.WARNING, message)

    async def close(self) -> None:
        """It holds nothing between fetches."""

    async def _renew(self) -> None:
        try:
            async with asyncio.timeout(self._pace.timeout_s):
                body = await self._fetch()
        except TimeoutError:
            raise RunError(f"no whole answer within {self._pace.timeout_s:g} s") from None
        except (aiohttp.ClientError, OSError, ValueError) as error:  # their texts quote the address
            raise RunError(f"the request failed ({type(error).__name__})") from None
        rows = rows_of(body, self._gateway.clock.now().utc.timestamp())
        ack = await self._gateway.submit(Command("site/forecast", rows, source="forecast"))
        if not (ack.ok or ack.unsaved):  # the disk has its own alarm
            raise RunError(f"it was refused: {ack.reason}")

    async def _fetch(self) -> bytes:
        plain = {"Accept-Encoding": "identity"}  # so that the limit on size holds in memory too
        async with (
            aiohttp.ClientSession(headers=plain, auto_decompress=False) as session,
            session.get(self._address, allow_redirects=False) as response,
        ):
            if (status := response.status) != 200:
                hint = _HINTS.get(status // 100, "it is not working")
                raise RunError(f"the service answered HTTP {status}: {hint}")
            body = b""
            async for chunk in response.content.iter_any():
                if len(body := body + chunk) > _MOST_BYTES:
                    raise RunError(f"the answer is over {_MOST_BYTES:,} bytes")
            return body
