"""A history that is fed by hand."""

import asyncio
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

from daemon.base.instant import Instant
from daemon.edges.history.edge import HistoryEdge
from tests.support.sites import make_site

START = datetime(2027, 1, 11, tzinfo=UTC)


def at(seconds):
    return START + timedelta(seconds=seconds)


class Fed:
    def __init__(self, site, inline):
        self.site = site
        clock = SimpleNamespace(monotonic=lambda: 0.0)
        self.edge = HistoryEdge(SimpleNamespace(site=site, clock=clock), inline)
        self.history = self.edge.history
        self.elapsed_s = 0
        self.clock_error_s = 0

    async def feed(self, seconds, points, events=()):
        """`points` is a function of the seconds since START. The events come first."""
        for second in range(self.elapsed_s, self.elapsed_s + seconds, int(self.site.site.cycle_s)):
            now = Instant(second, at(second + self.clock_error_s))
            self.edge.publish(SimpleNamespace(now=now, events=events), points(second))
            events = ()
            if second % 300 == 0:
                await asyncio.sleep(0)
        self.elapsed_s += seconds
        await asyncio.sleep(0)

    @property
    def alarms(self):
        return {condition.id: condition.message for condition in self.edge.conditions()}


@asynccontextmanager
async def fed(folder, settings="", cycle_s=1, inline=True):
    site = make_site(folder, extra=f"[history]\n{settings}")
    site = site.model_copy(update={"site": site.site.model_copy(update={"cycle_s": cycle_s})})
    site.site.state_dir.mkdir(exist_ok=True)
    running = Fed(site, inline)
    task = asyncio.create_task(running.edge.run())
    try:
        yield running
    finally:
        task.cancel()
        await running.edge.close()
