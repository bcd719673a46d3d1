"""The two times that the daemon needs: monotonic for durations, civil for schedules."""

import asyncio
import time
from datetime import UTC, datetime, timedelta

from daemon.base.instant import Instant


class Clock:
    """The machine's own clocks."""

    speed = 1.0

    def monotonic(self) -> float:
        return time.monotonic()

    def now(self) -> Instant:
        return Instant(self.monotonic(), datetime.now(UTC))

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds / self.speed)


class SimulatedClock(Clock):
    """Starts at 0 s and `start`, and runs `speed` times faster than the machine's clock."""

    def __init__(self, start: datetime, speed: float) -> None:
        self.speed = speed
        self._start = start.astimezone(UTC)
        self._elapsed_s = 0.0
        self._last_real_s = time.monotonic()

    def monotonic(self) -> float:
        real_s = time.monotonic()
        self._elapsed_s += (real_s - self._last_real_s) * self.speed
        self._last_real_s = real_s
        return self._elapsed_s

    def now(self) -> Instant:
        elapsed_s = self.monotonic()
        return Instant(elapsed_s, self._start + timedelta(seconds=elapsed_s))
