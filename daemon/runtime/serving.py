"""A site as a whole process: with logs, signals and, under systemd, its notifications."""

import asyncio
import os
import signal
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from daemon.base.clock import Clock
from daemon.base.command import Command
from daemon.runtime import Reloader, run_site
from daemon.runtime.logs import log_to_stderr
from daemon.runtime.notify import Notifier
from daemon.runtime.signals import run_until_signalled
from daemon.runtime.systemd import NotifyingReloader, SystemdEdge
from daemon.site.model import Site


def serve_site(path: Path, site: Site, clock: Clock, commands: Sequence[Command]) -> None:
    """Until a signal stops it. SIGHUP reloads `path`."""
    log_to_stderr()

    async def serve(stop: asyncio.Event) -> None:
        asked = asyncio.Event()
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, asked.set)
        if os.environ.get("NOTIFY_SOCKET"):
            notifier = Notifier(os.environ)
            reloader: Reloader = NotifyingReloader(path, site, asked, notifier)
            lasting = [partial(SystemdEdge, notifier, stop)]
        else:
            reloader, lasting = Reloader(path, site, asked), []
        await run_site(site, clock, stop, commands, reloader=reloader, lasting=lasting)

    run_until_signalled(serve)
