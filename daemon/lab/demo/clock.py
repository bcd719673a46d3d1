"""Fast simulated time that waits for the wires."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import datetime

from daemon.base.clock import SimulatedClock

_LONGEST_STRIDE_S = 0.01  # real
_TURNS = 40  # of the event loop: enough for half a cycle's requests and answers


class PacedClock(SimulatedClock):
    """Moves half a cycle at most, and then not until the buses have had their turn.

    So on a busy machine the story takes longer, and no lease runs out for want of a processor.
    """

    def __init__(self, start: datetime, speed: float, cycle_s: float) -> None:
        super().__init__(start, speed)
        self._stride_s = cycle_s / 2
        self._ceiling_s = 0.0

    def monotonic(self) -> float:
        self._elapsed_s = min(super().monotonic(), self._ceiling_s)
        return self._elapsed_s

    async def sleep(self, seconds: float) -> None:
        due_s = self.monotonic() + seconds
        await super().sleep(seconds)
        while (left_s := due_s - self.monotonic()) > 0:
            await super().sleep(left_s)

    async def pace(self) -> None:
        while True:
            self._ceiling_s = self.monotonic() + self._stride_s
            await asyncio.sleep(min(self._stride_s / self.speed / 2, _LONGEST_STRIDE_S))
            behind = self.monotonic() >= self._ceiling_s
            for _ in range(_TURNS if behind else 0):
                await asyncio.sleep(0)


@asynccontextmanager
async def paced_clock(start: datetime, speed: float, cycle_s: float) -> AsyncIterator[PacedClock]:
    clock = PacedClock(start, speed, cycle_s)
    pacer = asyncio.create_task(clock.pace())
    try:
        yield clock
    finally:
        pacer.cancel()
        await asyncio.wait([pacer])
