"""The latest cycle. It is encoded only when someone asks, and then once for all."""

import asyncio
from contextlib import suppress
from math import ceil, inf, isfinite
from typing import NamedTuple

from daemon.base.encoding import encoded
from daemon.base.points import Points
from daemon.cycle.result import Result
from daemon.edges.gateway import Gateway
from daemon.edges.mqtt.payloads import points_body
from daemon.edges.web.answers import DeniedError

_LEAST_GAP_S = 0.9  # so that a cycle of 1 s with some jitter is never held back
_POINTS_PER_S = 2000
_LEAST_STALE_S = 5.0


class State(NamedTuple):
    cycle: int
    body: bytes


class Feed:
    """Its times are the event loop's, also when the site's clock is simulated."""

    def __init__(self, gateway: Gateway) -> None:
        self._annunciator = gateway.cycle.annunciator
        zones = gateway.site.zones.values()
        self._heaters = [gateway.cycle.heaters[name] for zone in zones for name in zone.heaters]
        self._stale_s = max(_LEAST_STALE_S, 3 * gateway.site.site.cycle_s / gateway.clock.speed)
        self._latest: tuple[Result, Points] | None = None
        self._published_s = self._due_s = -inf
        self._state = State(0, b"")
        self._news = asyncio.Event()
        self.cycles = 0
        self.closed = False

    def publish(self, result: Result, points: Points) -> None:
        self._latest, self._published_s = (result, points), _now_s()
        self.cycles += 1
        if any(ack.ok for ack in result.acks):
            self._due_s = -inf  # whoever gave the command must see its effect
        self._wake()

    def close(self) -> None:
        self.closed = True
        self._wake()

    @property
    def fresh(self) -> bool:
        return not self.closed and _now_s() - self._published_s < self._stale_s

    def latest(self) -> tuple[Result, Points]:
        if self._latest is None:
            raise DeniedError(503, "the daemon is starting")
        return self._latest

    def state(self) -> State:
        result, points = self.latest()
        if self._state.cycle < self.cycles and _now_s() >= self._due_s:
            self._due_s = _now_s() + max(_LEAST_GAP_S, len(points) / _POINTS_PER_S)
            self._state = State(self.cycles, self._encode(result, points))
        return self._state

    async def after(self, cycle: int, wait_s: float) -> State | None:
        """A later state, unless the time runs out or the feed is closed first."""
        end_s = _now_s() + wait_s
        while not self.closed and _now_s() < end_s:
            waiting = self.cycles > cycle
            if waiting and (state := self.state()).cycle > cycle:
                return state
            with suppress(TimeoutError):
                async with asyncio.timeout_at(min(self._due_s, end_s) if waiting else end_s):
                    await self._news.wait()
        return None

    def _wake(self) -> None:
        self._news.set()
        self._news.clear()

    def _encode(self, result: Result, points: Points) -> bytes:
        raw = {
            name: {"value": _rounded(sample.value), "unit": sample.unit}
            for name, sample in result.inputs.samples.items()
        }
        now_s = result.now.monotonic_s
        resting_s = {
            heater.name: ceil(heater.switched_s + heater.section.min_off_s - now_s)
            for heater in self._heaters
            if not (heater.level or heater.may_start(now_s))
        }
        own = encoded({"raw": raw, "resting_s": resting_s, "alarms": self._annunciator.snapshot()})
        as_in_mqtt = points_body(result.now.utc, points).replace(b'"historical":false,', b"", 1)
        return b"%b,%b" % (as_in_mqtt[:-1], own[1:])


def _rounded(value: float | None) -> float | None:
    return round(value, 6) if value is not None and isfinite(value) else None


def _now_s() -> float:
    return asyncio.get_running_loop().time()
