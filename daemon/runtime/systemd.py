"""Tells systemd how the daemon is. Only a finished cycle says ready, or feeds the watchdog."""

import asyncio
import math
import time
from collections.abc import Iterable
from pathlib import Path

from daemon.base.points import Points
from daemon.cycle.alarms import Condition
from daemon.cycle.result import Result
from daemon.edges.gateway import Gateway
from daemon.runtime.daemon import Daemon
from daemon.runtime.notify import Notifier
from daemon.runtime.recipes import Built
from daemon.runtime.reloading import Reloader
from daemon.site.model import Site

_CYCLES_PER_LIMIT = 3  # a slow site lengthens the watchdog's limit to this
_FEEDS_PER_LIMIT = 10
_AFTER_POST_RUN_S = 60.0  # for the rest of the stop


class SystemdEdge:
    """A lost device or broker does not stop the feeding, since a restart would mend neither."""

    name = "notifying"

    def __init__(self, notifier: Notifier, stop: asyncio.Event, gateway: Gateway) -> None:
        self._notifier, self._stop, self._gateway = notifier, stop, gateway
        self._told: dict[str, object] = {"WATCHDOG_USEC": _microseconds(notifier.watchdog_s)}
        self._fed_s = -math.inf

    def publish(self, result: Result, points: Points) -> None:
        if self._stop.is_set() or self._gateway.cycle.guard.stopped:
            self._say_stopping()
            if any(fan.on for fan in self._gateway.cycle.guard.fans.all):
                more_s = _AFTER_POST_RUN_S + self._least_limit_s
                self._notifier.send({"EXTEND_TIMEOUT_USEC": _microseconds(more_s), "WATCHDOG": 1})
            return
        fields: dict[str, object] = {"READY": 1, "STATUS": self._status(result)}
        now_s, due = time.monotonic(), False
        if watchdog_s := self._notifier.watchdog_s:
            fields["WATCHDOG_USEC"] = _microseconds(max(watchdog_s, self._least_limit_s))
            due = now_s - self._fed_s >= watchdog_s / _FEEDS_PER_LIMIT
        self._tell(fields)
        if due and self._notifier.send({"WATCHDOG": 1}):
            self._fed_s = now_s

    async def run(self) -> None:
        # The first cycle comes one period after the start. This never shortens the time-out.
        self._tell({"EXTEND_TIMEOUT_USEC": _microseconds(self._least_limit_s)})
        await self._stop.wait()
        self._say_stopping()
        await asyncio.Event().wait()

    def conditions(self) -> Iterable[Condition]:
        return ()

    async def close(self) -> None:
        self._say_stopping()

    @property
    def _least_limit_s(self) -> float:
        return _CYCLES_PER_LIMIT * self._gateway.site.site.cycle_s / self._gateway.clock.speed

    def _status(self, result: Result) -> str:
        site = self._gateway.site
        online = sum(bool(each.online) for each in result.inputs.health.values())
        return (
            f"{site.site.name}: devices online {online} of {len(site.devices)}, "
            f"active alarms {result.active_alarms}"
        )

    def _say_stopping(self) -> None:
        self._tell({"STOPPING": 1, "STATUS": "switching off"})

    def _tell(self, fields: dict[str, object]) -> None:
        """Sends what is new. What does not get through is still new the next time."""
        news = {key: value for key, value in fields.items() if self._told.get(key) != value}
        if news and self._notifier.send(news):
            self._told |= news


class NotifyingReloader(Reloader):
    def __init__(self, path: Path, site: Site, asked: asyncio.Event, notifier: Notifier) -> None:
        super().__init__(path, site, asked)
        self._notifier = notifier

    async def _reload(self, daemon: Daemon, built: Built) -> bool:
        """A refused reload ends as ready too: the old site runs on, with an alarm."""
        self._notifier.send({"RELOADING": 1, "MONOTONIC_USEC": time.monotonic_ns() // 1000})
        try:
            changed = await super()._reload(daemon, built)
        except Exception:
            self._notifier.send({"READY": 1})
            raise
        self._notifier.send({"READY": 1})
        return changed


def _microseconds(seconds: float) -> int:
    return round(seconds * 1e6)
