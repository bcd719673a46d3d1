"""Simulator, broker and daemon in one process, joined only by sockets, a pty and a clock."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from importlib.resources import as_file, files
from pathlib import Path
from tempfile import TemporaryDirectory

from daemon.base.command import Command
from daemon.base.errors import RunError
from daemon.edges.edge import Edge
from daemon.edges.web.edge import WebEdge
from daemon.files.documents import read_document
from daemon.lab.demo.broker import embedded_broker
from daemon.lab.demo.clock import PacedClock, paced_clock
from daemon.lab.demo.scada import Scada, subscribe
from daemon.runtime import run_site
from daemon.site.loading import load_site
from daemon.site.model import Site
from daemon.site.tables.mqtt import MqttSettings
from daemon.site.tables.web import WebSection
from simulator.scenario import Scenario, shipped
from simulator.serving import serve
from simulator.simulation import Simulation

TICK_S = 0.01  # real


@dataclass(frozen=True)
class Rig:
    site: Site
    simulation: Simulation
    clock: PacedClock
    scada: Scada
    broker_url: str
    daemon: asyncio.Task[None]
    edges: Sequence[Edge]

    @property
    def page(self) -> WebEdge | None:
        return next((it for it in self.edges if isinstance(it, WebEdge) and it.url), None)

    async def tick(self) -> float:
        """Lets a moment pass, and gives the simulated seconds since the start."""
        await asyncio.sleep(TICK_S)
        if self.daemon.done():
            raise RunError("The daemon stopped by itself.")
        self.simulation.advance_to(self.clock.monotonic())
        return self.simulation.elapsed_s


def packaged_site(package: str) -> Site:
    with as_file(files(package) / "site.toml") as path:
        return load_site(path)


def with_page(site: Site) -> Site:
    return site.model_copy(update={"web": WebSection(listen="127.0.0.1:0")})


def shipped_scenario(name: str) -> Scenario:
    with as_file(shipped()[name]) as path:
        return read_document(path, Scenario)


def _rewired(site: Site, mqtt: MqttSettings, urls: dict[str, str], state_dir: Path) -> Site:
    buses = {name: bus.model_copy(update={"url": urls[name]}) for name, bus in site.buses.items()}
    section = site.site.model_copy(update={"state_dir": state_dir})
    return site.model_copy(update={"site": section, "mqtt": mqtt, "buses": buses})


@asynccontextmanager
async def running_rig(
    site: Site, scenario: Scenario, speed: float, commands: Sequence[Command]
) -> AsyncIterator[Rig]:
    simulation = Simulation(scenario)
    assert site.mqtt is not None
    async with AsyncExitStack() as stack:
        state_dir = Path(stack.enter_context(TemporaryDirectory(prefix="radiantd-demo-")))
        broker_url = await stack.enter_async_context(embedded_broker())
        mqtt = site.mqtt.model_copy(update={"url": broker_url, "protocol": "3.1.1"})
        scada = await stack.enter_async_context(subscribe(site.site.name, mqtt))
        clock = await stack.enter_async_context(
            paced_clock(simulation.start, speed, site.site.cycle_s)
        )
        urls = await stack.enter_async_context(serve(simulation, clock.monotonic, any_port=True))
        site = _rewired(site, mqtt, urls, state_dir)
        stop = asyncio.Event()
        edges: list[Edge] = []
        daemon = asyncio.create_task(run_site(site, clock, stop, commands, edges.extend))
        try:
            yield Rig(site, simulation, clock, scada, broker_url, daemon, edges)
        finally:
            stop.set()
            await daemon
