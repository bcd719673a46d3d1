"""A Sparkplug host that speaks through pysparkplug, and the whole daemon as its edge node."""

import asyncio
import json
import sys
import time
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

import aiomqtt
import pytest
from paho.mqtt.subscribeoptions import SubscribeOptions

from daemon.base.clock import Clock
from daemon.edges.desk.desk import Desk
from daemon.edges.sparkplug import SparkplugEdge
from daemon.lab.plant import load_scenario
from daemon.runtime import Daemon
from simulator.simulation import Simulation
from tests.support.kiln import KILN
from tests.support.outside import ROOT
from tests.support.sites import SMALLEST, make_site
from tests.support.twins import TwinLink

sys.path.append(str(ROOT / ".venv" / "apart"))
spb = pytest.importorskip("pysparkplug", reason="`make test` installs pysparkplug")
Payload = pytest.importorskip("pysparkplug._protobuf").Payload

NODE_CLIENT_ID = "radiantd-spb.plant.works"
NCMD = "spBv1.0/plant/NCMD/works"


async def until(condition):
    async with asyncio.timeout(30):
        while not (result := condition()):  # noqa: ASYNC110
            await asyncio.sleep(0.002)
    return result


def now_ms():
    return round(1000 * time.time())


def command(*metrics, age_s=0):
    return Payload(timestamp=now_ms() - 1000 * age_s, metrics=metrics).SerializeToString()


def properties(metric):
    pairs = zip(metric.properties.keys, metric.properties.values, strict=True)
    return {key: getattr(value, value.WhichOneof("value")) for key, value in pairs}


class Heard(NamedTuple):
    kind: str
    qos: int
    retained: bool
    raw: Any  # the protobuf message, which alone has the properties
    read: Any  # as pysparkplug understands it

    def value(self, name):
        return next(it.value for it in self.read.metrics if it.name == name)

    def metric(self, name):
        return next(it for it in self.raw.metrics if it.name == name)


class Host:
    def __init__(self, client):
        self.client = client
        self.heard = []
        self._birth = None

    async def listen(self):
        async for message in self.client.messages:
            kind, data = message.topic.value.split("/")[2], message.payload
            if kind == "NBIRTH":
                read = self._birth = spb.NBirth.decode(data)
            else:
                read = spb.NData.decode(data, birth=self._birth) if kind == "NDATA" else None
            raw = Payload.FromString(data)
            self.heard.append(Heard(kind, message.qos, message.retain, raw, read))

    def all(self, kind):
        return [it for it in self.heard if it.kind == kind]

    async def nth(self, kind, count):
        await until(lambda: len(self.all(kind)) >= count)
        return self.all(kind)[count - 1]

    def data(self, name, historical=False):
        """Each report of a metric, as pysparkplug's metric and the protobuf one."""
        return [
            (read, raw)
            for it in self.all("NDATA")
            for read, raw in zip(it.read.metrics, it.raw.metrics, strict=True)
            if read.name == name and read.is_historical == historical
        ]

    def values(self, name, historical=False):
        return [read.value for read, _ in self.data(name, historical)]

    async def rebirth(self):
        count = len(self.all("NBIRTH"))
        request = {"name": "Node Control/Rebirth", "datatype": 11, "boolean_value": True}
        await self.client.publish(NCMD, command(request))
        return await self.nth("NBIRTH", count + 1)

    async def ask(self, payload, retain=False):
        count = len(self.values("commands/answer"))
        await self.client.publish(NCMD, payload, retain=retain)
        return json.loads((await until(lambda: self.values("commands/answer")[count:]))[0])

    async def state(self, online, time_ms, host_id="scada"):
        payload = json.dumps({"online": online, "timestamp": time_ms})
        await self.client.publish(f"spBv1.0/STATE/{host_id}", payload, qos=1, retain=True)


@asynccontextmanager
async def host_on(broker):
    version = aiomqtt.ProtocolVersion.V5
    async with aiomqtt.Client("127.0.0.1", broker.port, protocol=version) as client:
        for kind in ("NBIRTH", "NDATA", "NDEATH"):
            options = SubscribeOptions(qos=2, retainAsPublished=True)
            await client.subscribe(f"spBv1.0/plant/{kind}/works", options=options)
        host = Host(client)
        listening = asyncio.create_task(host.listen())
        try:
            yield host
        finally:
            if not listening.cancel():
                listening.result()


class Probe(SparkplugEdge):
    """The edge, with points and conditions of the test's beside the site's own."""

    def __init__(self, gateway, desk, points):
        super().__init__(gateway, desk)
        self.desk, self.cycle = desk, gateway.cycle
        self.points, self.raised, self.cycles = points, [], 0

    def publish(self, result, points):
        super().publish(result, points | self.points)
        self.cycles += 1

    def conditions(self):
        return [*super().conditions(), *self.raised]

    async def show(self, points):
        self.points, wanted = points, self.cycles + 2
        await until(lambda: self.cycles >= wanted)


@asynccontextmanager
async def node_on(folder, *brokers, mqtt="", sparkplug="", points=None, kiln=False):
    urls = json.dumps([broker.url for broker in brokers])
    extra = f'[mqtt]\nurl = {urls}\n{mqtt}\n[mqtt.sparkplug]\ngroup = "plant"\n{sparkplug}\n'
    base, cycle = (KILN, "cycle_s = 5") if kiln else (SMALLEST, "cycle_s = 1.0")
    site = make_site(folder, {cycle: "cycle_s = 0.1"}, extra, base)
    site.site.state_dir.mkdir(exist_ok=True)
    made = []

    def desk(gateway):
        made.append(Desk(gateway))
        return made[0]

    def edge(gateway):
        made.append(Probe(gateway, made[0], points or {}))
        return made[1]

    link = TwinLink(Simulation(load_scenario("kiln" if kiln else "reference-hall")), "io")
    daemon = Daemon(site, Clock(), edges=[desk, edge], links={"io": link})
    stop = asyncio.Event()
    task = asyncio.create_task(daemon.run(stop))
    try:
        yield made[1]
        assert "site/sparkplug-failed" not in made[1].cycle.annunciator.active
    finally:
        stop.set()
        await task
