"""File work off the cycle's time."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


class Disk:
    """One thread, so jobs keep their order, and one whose caller is cancelled still ends first."""

    def __init__(self, inline: bool = False) -> None:
        """With `inline` there is no thread, as virtual time needs."""
        self._thread = None if inline else ThreadPoolExecutor(1, thread_name_prefix="disk")

    async def do(self, job: Callable[[], None]) -> None:
        if self._thread is None:
            job()
        else:
            await asyncio.get_running_loop().run_in_executor(self._thread, job)

    def close(self) -> None:
        if self._thread is not None:
            self._thread.shutdown(wait=False)
