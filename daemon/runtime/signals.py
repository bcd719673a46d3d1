"""Running until the user or the service manager says stop."""

import asyncio
import signal
from collections.abc import Awaitable, Callable

from daemon.runtime.process import tune_process


def run_until_signalled(job: Callable[[asyncio.Event], Awaitable[None]]) -> None:
    async def main() -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        await job(stop)

    tune_process()
    asyncio.run(main())
