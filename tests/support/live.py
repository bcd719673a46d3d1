"""The whole daemon against the reference hall's twins, under `virtual_time`."""

import asyncio
from contextlib import asynccontextmanager
from datetime import timedelta

from daemon.base.clock import Clock
from daemon.base.command import Command
from daemon.base.instant import Instant
from daemon.lab.plant import load_scenario
from daemon.runtime import Daemon
from simulator.simulation import Simulation
from tests.support.rig import MONDAY_SHIFT
from tests.support.twins import TwinLink

NO_REST = {"min_off_s = 120": "min_off_s = 0"}


class VirtualClock(Clock):
    def monotonic(self):
        return asyncio.get_running_loop().time()

    def now(self):
        return Instant(self.monotonic(), MONDAY_SHIFT + timedelta(seconds=self.monotonic()))


class Live:
    def __init__(self, site, link=None, **options):
        self.link = link or TwinLink(Simulation(load_scenario("reference-hall")), "io")
        self.daemon = Daemon(site, VirtualClock(), links={"io": self.link}, inline=True, **options)
        self.cycle = self.daemon.gateway.cycle
        self.stop = asyncio.Event()
        self.task = asyncio.create_task(self.daemon.run(self.stop))

    async def order(self, point, value):
        return await self.daemon.gateway.submit(Command(point, value))

    @property
    def heating(self):
        return self.link.level("tube-1") > 0

    @property
    def alarms(self):
        return set(self.cycle.annunciator.active)


@asynccontextmanager
async def live(site, **options):
    site.site.state_dir.mkdir(exist_ok=True)
    running = Live(site, **options)
    try:
        await asyncio.sleep(5)
        yield running
    finally:
        if not running.task.done():
            running.stop.set()
            await running.task
