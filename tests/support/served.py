"""A live daemon on the reference hall's twins, with its web server on a free loopback port."""

import asyncio
from contextlib import asynccontextmanager
from functools import cache

import aiohttp

from daemon.base.clock import SimulatedClock
from daemon.edges.desk.desk import Desk
from daemon.edges.history.edge import HistoryEdge
from daemon.edges.web.edge import WebEdge
from daemon.lab.plant import load_scenario
from daemon.runtime import Daemon
from simulator.simulation import Simulation
from tests.support.live import NO_REST
from tests.support.rig import MONDAY_SHIFT
from tests.support.sites import make_site
from tests.support.twins import TwinLink

SPEED = 10
PATIENT = {"lease_s = 10": "lease_s = 600", "timeout_s = 0.5": "timeout_s = 30"}


class Link(TwinLink):
    def __init__(self, clock, simulation):
        simulation = simulation or Simulation(load_scenario("reference-hall"))
        super().__init__(simulation, next(iter(simulation.scenario.ports)), reply_s=0.001)
        self.now_s = clock.monotonic


class Served:
    def __init__(self, site, simulation=None):
        clock, desk, history = SimulatedClock(MONDAY_SHIFT, SPEED), cache(Desk), cache(HistoryEdge)
        kept = site.history.enabled
        web = cache(lambda it: WebEdge(it, desk(it), history(it) if kept else None))
        edges = [desk, web, *[history] * kept]
        self.link = Link(clock, simulation)
        self.daemon = Daemon(site, clock, edges=edges, links={"io": self.link})
        self.gateway = self.daemon.gateway
        self.edge, self.desk = web(self.gateway), desk(self.gateway)
        self.alarms = self.gateway.cycle.annunciator.active
        self.stop = asyncio.Event()
        self.task = asyncio.create_task(self.daemon.run(self.stop))
        self.session = aiohttp.ClientSession()

    @property
    def key(self):
        return {"Authorization": f"Bearer {self.edge.token}"}

    async def get(self, path, headers=None, **options):
        return await self.ask("GET", path, headers=headers, **options)

    async def ask(self, method, path, **options):
        response = await self.session.request(method, self.edge.url + path, **options)
        await response.read()
        return response

    async def json(self, path):
        return await (await self.get(path)).json()

    async def order(self, point, value, name="a", headers=None):
        body = {"id": name, "point": point, "value": value}
        headers = self.key if headers is None else headers
        return await self.ask("POST", "api/commands", json=body, headers=headers)

    async def connect(self, sent=b""):
        port = int(self.edge.url.rstrip("/").rpartition(":")[2])
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        writer.write(sent)
        return reader, writer


async def until(check):
    """`check` may be a coroutine function. Returns what it gave."""
    async with asyncio.timeout(60):
        while True:
            found = check()
            if found := await found if asyncio.iscoroutine(found) else found:
                return found
            await asyncio.sleep(0.03)


@asynccontextmanager
async def served(
    folder, web='listen = "127.0.0.1:0"', extra="", changes=None, wait=True, simulation=None
):
    site = make_site(folder, NO_REST | PATIENT | (changes or {}), f"{extra}\n[web]\n{web}\n")
    site.site.state_dir.mkdir(exist_ok=True)
    running = Served(site, simulation)
    try:
        if wait:
            await until(lambda: running.edge.ready.is_set() and running.gateway.cycle.settled)
        yield running
    finally:
        running.stop.set()
        await running.task
        await running.session.close()
