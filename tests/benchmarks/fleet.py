"""Gateways on a three-node NATS cluster, of which one node is killed. What is lost?

    python -m tests.benchmarks.fleet [--gateways 20] [--victim leader|consumer]

Needs Debian's nats-server. Exits with 1 if a message is lost or a gateway does not return.
"""

import argparse
import asyncio
import json
import subprocess
import sys
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from itertools import cycle, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

import aiomqtt

from daemon.edges.mqtt.client import Client
from tests.support.outside import free_port, program
from tests.support.processes import RADIANTD, simulator
from tests.support.sites import SMALLEST

CYCLE_S = 0.5
BEFORE_S, AFTER_S, DRAIN_S = 5, 25, 20
NODE = """
server_name: {name}
listen: "127.0.0.1:{client}"
http: "127.0.0.1:{monitor}"
jetstream {{ store_dir: "{store}" }}
cluster {{ name: fleet, listen: "127.0.0.1:{route}", routes: {routes} }}
mqtt {{ listen: "127.0.0.1:{mqtt}", stream_replicas: 3, ack_wait: "5s" }}
"""


@contextmanager
def logged(command, log):
    with log.open("w") as file, subprocess.Popen(command, stderr=file) as process:
        try:
            yield process
        finally:
            process.kill()


class Cluster:
    def __init__(self, folder, stack):
        kinds = "client", "monitor", "route", "mqtt"
        self.ports = [{kind: free_port() for kind in kinds} for _ in range(3)]
        self.mqtt = [ports["mqtt"] for ports in self.ports]
        routes = json.dumps([f"nats://127.0.0.1:{ports['route']}" for ports in self.ports])
        self.processes = []
        for node, ports in enumerate(self.ports):
            path = folder / f"{node}.conf"
            store = folder / f"store-{node}"
            path.write_text(NODE.format(name=f"n{node}", store=store, routes=routes, **ports))
            command = [program("nats-server"), "-c", path]
            self.processes.append(stack.enter_context(logged(command, path.with_suffix(".log"))))

    def leader(self):
        """The node that leads the stream in which NATS keeps QoS 1 messages."""
        url = f"http://127.0.0.1:{self.ports[0]['monitor']}/jsz?streams=true"
        with build_opener(ProxyHandler({})).open(url, timeout=5) as reply:
            accounts = json.load(reply)["account_details"]
        streams = {it["name"]: it for each in accounts for it in each.get("stream_detail", ())}
        return int(streams["$MQTT_msgs"]["cluster"]["leader"][1:])


class Consumer:
    """Its session is persistent and its QoS 1, so the cluster keeps what it has yet to take."""

    def __init__(self):
        self.port = None  # of the node that it has subscribed at
        self.counts = defaultdict(Counter)
        self.made_s = defaultdict(dict)
        self.live_s = defaultdict(list)
        self.historical = 0

    async def follow(self, ports):
        for port in cycle(ports):
            client = Client("127.0.0.1", port, identifier="scada", clean_session=False)
            client.receive = self._count
            with suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(10):
                    await client.__aenter__()
                    (granted,) = await client.subscribe("radiantd/+/telemetry", qos=1)
                if granted.value == 1:
                    self.port = port
                    await client.ended()
            client.drop()
            await asyncio.sleep(0.5)

    def _count(self, message):
        site, body = message.topic.value.split("/")[1], json.loads(message.payload)
        self.counts[site][body["seq"]] += 1
        self.made_s[site][body["seq"]] = datetime.fromisoformat(body["time"]).timestamp()
        self.historical += body["historical"]
        if not body["historical"]:
            self.live_s[site].append(time.monotonic())

    def missing(self, last):
        gaps = {site: set(range(1, seq + 1)) - set(self.counts[site]) for site, seq in last.items()}
        return {site: sorted(seqs) for site, seqs in gaps.items() if seqs}


def gateway(folder, index, bus_url, ports):
    """Sensors alone. Each gateway's list of brokers starts at another node."""
    text = SMALLEST.partition("[heaters.")[0].replace('"works"', f'"site-{index}"')
    text = text.replace("tcp://127.0.0.1:5020", bus_url).replace("= 1.0", f"= {CYCLE_S}")
    urls = [f"mqtt://127.0.0.1:{ports[(index + step) % 3]}" for step in range(3)]
    path = folder / f"site-{index}" / "site.toml"
    path.parent.mkdir()
    path.write_text(f"{text}[mqtt]\nurl = {json.dumps(urls)}\n")
    return logged([*RADIANTD, "run", path], path.with_suffix(".log"))


async def within(seconds, condition):
    for _ in range(10 * seconds):
        if condition():
            return True
        await asyncio.sleep(0.1)
    return False


def longest_gap_s(series):
    return round(max(b - a for times in series for a, b in pairwise(sorted(times))), 1)


async def measure(folder, stack, gateways, victim):
    cluster, consumer = Cluster(folder, stack), Consumer()
    bus_url = stack.enter_context(simulator())["io"]
    following = asyncio.create_task(consumer.follow(cluster.mqtt))
    stack.callback(following.cancel)
    if not await within(40, lambda: consumer.port):
        sys.exit("the cluster did not form")
    fleet = [
        stack.enter_context(gateway(folder, i, bus_url, cluster.mqtt)) for i in range(gateways)
    ]
    await within(90, lambda: len(consumer.live_s) == gateways or any(it.poll() for it in fleet))
    if len(consumer.live_s) < gateways:
        sys.exit(f"only {len(consumer.live_s)} gateways were heard")
    await asyncio.sleep(BEFORE_S)

    nodes = {"leader": cluster.leader(), "consumer": cluster.mqtt.index(consumer.port)}
    roles = [role for role, node in nodes.items() if node == nodes[victim]]
    cluster.processes[nodes[victim]].kill()
    killed_s, killed_utc_s = time.monotonic(), time.time()

    def returned():
        return sum(max(it.values()) > killed_utc_s + AFTER_S for it in consumer.made_s.values())

    await within(2 * AFTER_S, lambda: returned() == gateways)
    last = {site: max(counts) for site, counts in consumer.counts.items()}
    await within(DRAIN_S, lambda: not consumer.missing(last))
    missing = consumer.missing(last)
    return {
        "killed": roles,
        "gateways": gateways,
        "returned": returned(),
        "messages": sum(last.values()),
        "lost": sum(map(len, missing.values())),
        "duplicated": sum(it.total() - len(it) for it in consumer.counts.values()),
        "historical": consumer.historical,
        "longest_silence_s": longest_gap_s(
            [each for each in times if each > killed_s - BEFORE_S]
            for times in consumer.live_s.values()
        ),
        "longest_hole_in_the_data_s": longest_gap_s(
            [each for each in it.values() if each > killed_utc_s - BEFORE_S]
            for it in consumer.made_s.values()
        ),
        "missing": missing,
    }


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gateways", type=int, default=20)
    parser.add_argument("--victim", choices=["leader", "consumer"], default="leader")
    parser.add_argument("--keep", type=Path, help="an empty folder for the logs and stores")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = options.keep or Path(stack.enter_context(TemporaryDirectory()))
        result = await measure(folder, stack, options.gateways, options.victim)
    print(json.dumps(result))
    return int(result["lost"] > 0 or result["returned"] < options.gateways)


if __name__ == "__main__":
    sys.exit(asyncio.run(main()))
