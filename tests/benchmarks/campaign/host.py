"""The real daemon on in-memory links, and what can befall its process."""

import asyncio
import math
import shutil
from unittest.mock import patch

from daemon.runtime import Daemon
from daemon.store.state.recovery import learned_file
from tests.benchmarks.campaign.timing import SiteClock
from tests.support.twins import TwinLink

OVER_TEMPERATURE, HEAD_LIMIT = "over-temperature", "head-limit"


class _Link(TwinLink):
    cut = False

    def now_s(self):
        """The plant moves in whole seconds, which saves it a step for each frame."""
        return float(math.floor(super().now_s() + 1e-6))

    def write(self, data):
        if not self.cut:
            super().write(data)


class Host:
    def __init__(self, site, simulation, folder, without):
        self.clock = SiteClock(simulation.start)
        self.cycle = None  # while the daemon is dead
        self._site, self._simulation, self._without = site, simulation, without
        self._folder = folder / "state"
        self._links, self._tasks = {}, []

    def take_over(self, cycle):
        """Starts with a cycle that has been running, in place of one from the disk."""
        self._folder.mkdir()
        learned_file(self._folder).save(cycle.learned(self.clock.now()))
        cycle.site = self._site_here()
        with patch("daemon.runtime.daemon.recover", return_value=(cycle, [])):
            self.start()

    def _site_here(self):
        section = self._site.site.model_copy(update={"state_dir": self._folder})
        return self._site.model_copy(update={"site": section})

    def start(self):
        site = self._site_here()
        self._links = {bus: _Link(self._simulation, bus, reply_s=0) for bus in site.buses}
        daemon = Daemon(site, self.clock, links=self._links, inline=True)
        self.cycle, self.submit = daemon.gateway.cycle, daemon.gateway.submit
        _disable(self.cycle, self._without)
        self._tasks.append(asyncio.create_task(daemon.run(asyncio.Event())))

    def kill(self):
        """Nothing that it does from now on reaches the wire, or the next daemon's state."""
        for link in self._links.values():
            link.cut = True
        self._folder = shutil.copytree(self._folder, self._folder.with_name("state-after"))
        self._tasks[-1].cancel()
        self.cycle = None

    @property
    def failure(self):
        """Why the daemon ended by itself, if it did."""
        task = self._tasks[-1]
        return repr(task.exception()) if self.cycle and task.done() else None

    async def close(self):
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)


def _disable(cycle, name):
    if name == OVER_TEMPERATURE:
        for veto in cycle.guard.furnaces.values():
            veto._furnace = veto._furnace.model_copy(update={"max_c": math.inf})
    elif name == HEAD_LIMIT:
        cycle.exposure._floors.clear()
        cycle.exposure._reached.clear()
    else:
        cycle.guard.watchers.pop(name, None)
