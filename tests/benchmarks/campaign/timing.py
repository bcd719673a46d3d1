"""An event loop that never waits, and the daemon's clock on it."""

import asyncio
import selectors
from datetime import UTC, timedelta

from daemon.base.clock import Clock
from daemon.base.instant import Instant


class _Skipping(selectors.SelectSelector):
    now_s = 0.0

    def select(self, timeout=None):
        self.now_s += timeout
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self, start_s):
        self._skipping = _Skipping()
        self._skipping.now_s = start_s
        super().__init__(self._skipping)

    def time(self):
        return self._skipping.now_s

    def block(self, seconds):
        """Time passes and no task runs, as in a process that is stopped."""
        self._skipping.now_s += seconds


class SiteClock(Clock):
    def __init__(self, start):
        self.start = start.astimezone(UTC)

    def monotonic(self):
        return asyncio.get_running_loop().time()

    def now(self):
        now_s = self.monotonic()
        return Instant(now_s, self.start + timedelta(seconds=now_s))
