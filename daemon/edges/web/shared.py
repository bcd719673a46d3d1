"""An answer that takes work: a thread makes it, and all who ask share it for a while."""

import asyncio
import time
from collections.abc import Callable

_REST = 50  # times the work's own length, so that it takes at most 2 % of a core
_LONGEST_REST_S = 30.0


class Shared:
    def __init__(self, prepare: Callable[[], Callable[[], bytes]], keep_s: float) -> None:
        """`prepare` runs in the event loop, and returns the thread's job."""
        self._prepare, self._keep_s = prepare, keep_s
        self._making: asyncio.Task[bytes] | None = None
        self._due_s = 0.0

    async def get(self) -> bytes:
        due = asyncio.get_running_loop().time() >= self._due_s
        if self._making is None or (self._making.done() and due):
            self._making = asyncio.create_task(self._make(self._prepare()))
        return await asyncio.shield(self._making)

    async def _make(self, job: Callable[[], bytes]) -> bytes:
        body, work_s = await asyncio.to_thread(_timed, job)
        rest_s = max(self._keep_s, min(_REST * work_s, _LONGEST_REST_S))
        self._due_s = asyncio.get_running_loop().time() + rest_s
        return body


def _timed(job: Callable[[], bytes]) -> tuple[bytes, float]:
    start_s = time.thread_time()
    return job(), time.thread_time() - start_s
