"""Memory, processor time, start-up and punctuality of `radiantd run` on the reference site.

    python -m tests.benchmarks.footprint [--seconds N] [--json]

The daemon starts with a backlog in its outbox and a morning in its history. The page is open
throughout: N seconds while the backlog drains, and N more after it has.
"""

import asyncio
import json
import math
import os
import random
import statistics
import subprocess
import sys
import time
from contextlib import asynccontextmanager
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import aiohttp
import aiomqtt

from daemon.base.points import Reading
from daemon.edges.mqtt.delivery import BACKLOG_PER_S
from daemon.site.loading import load_site
from daemon.store.outbox.record import TELEMETRY
from daemon.store.outbox.spool import Spool
from tests.benchmarks.load.meters import peak_mb, processor_s
from tests.benchmarks.reference_site import TREND_HOURS, TRENDS, process_status, write_reference
from tests.benchmarks.targets import Figure, parser_for, report
from tests.support.history import START, Fed
from tests.support.mosquitto import Mosquitto
from tests.support.outside import free_port
from tests.support.processes import RADIANTD, simulator

IN_SHIFT = (START + timedelta(hours=TREND_HOURS)).isoformat()
REAL_TIMES = {
    "cycle_s = 20": "cycle_s = 1",
    "heartbeat_s = 600": "",
    "timeout_s = 2": "timeout_s = 0.5",
    "lease_s = 300": "lease_s = 10",
    "stale_s = 300": "stale_s = 10",
    "power_kw = 25": "power_kw = 25\nmin_off_s = 0",  # or they would rest for the whole run
}
POLLS_S = {"/api/map": 3} | dict.fromkeys(TRENDS, 5)  # those of two tabs: plan and overview
TIMER_MS = 1  # the earliest cycle may itself be late by the event loop's resolution


def as_installed(folder):
    """An environment with compiled modules, and with no tuning of the caller's."""
    ours = ("PYTHON", "OPENBLAS_", "OMP_", "MALLOC_")
    kept = {key: value for key, value in os.environ.items() if not key.startswith(ours)}
    return kept | {"PYTHONPYCACHEPREFIX": str(folder / "compiled")}


def help_s(environment):
    began_s = time.monotonic()
    subprocess.run([*RADIANTD, "--help"], env=environment, check=True, capture_output=True)
    return time.monotonic() - began_s


class Listener:
    def __init__(self):
        self.live, self.points, self.backlog = [], {}, 0
        self.first_reading = asyncio.Event()

    async def follow(self, client):
        async for message in client.messages:
            if b'"historical":true' in message.payload:
                self.backlog += 1
                continue
            self.live.append(body := json.loads(message.payload))
            self.points |= body["points"]
            if self.points.get("zones/west/air", {}).get("value") is not None:
                self.first_reading.set()


@asynccontextmanager
async def daemon(path, broker, environment):
    """Yields its process, a listener, and the seconds until a reading reached the listener."""
    async with aiomqtt.Client("127.0.0.1", broker.port) as client, asyncio.TaskGroup() as tasks:
        await client.subscribe("radiantd/demo/telemetry")
        listener = Listener()
        following = tasks.create_task(listener.follow(client))
        began_s = time.monotonic()
        arguments = *RADIANTD, "run", path, "--start", IN_SHIFT
        process = await asyncio.create_subprocess_exec(*arguments, env=environment)
        try:
            await asyncio.wait_for(listener.first_reading.wait(), 60)
            yield process, listener, time.monotonic() - began_s
        finally:
            following.cancel()
            process.terminate()
            await process.wait()


async def fill_outbox(site, bodies, count):
    spool = Spool(site.site.state_dir, round(site.storage.outbox_mb * 1e6))
    await spool.load()
    for number in range(count):
        body = {key: it for key, it in bodies[number % len(bodies)].items() if key != "seq"}
        spool.add(TELEMETRY, json.dumps(body, separators=(",", ":")).encode())
        if number % 1000 == 0 or number == count - 1:
            await spool.take()
    await spool.close()


async def fill_history(site, points):
    """Each number wanders about its value, so that none packs better than a real one."""
    numbers = {name: it for name, it in points.items() if isinstance(it["value"], float)}
    chance = random.Random(1)

    def wandered(_):
        return {
            name: Reading(it["value"] + chance.gauss(0, 0.2), it.get("unit"))
            for name, it in numbers.items()
        }

    section = site.site.model_copy(update={"cycle_s": site.history.period_s})
    past = Fed(site.model_copy(update={"site": section}), inline=True)
    writing = asyncio.create_task(past.edge.run())
    await past.feed(TREND_HOURS * 3600, wandered)
    writing.cancel()
    await past.edge.close()


@asynccontextmanager
async def open_page(port):
    async def stream():
        async with browser.get("/api/events") as response:
            async for _ in response.content.iter_any():
                pass
        raise RuntimeError("the event stream ended")

    async def poll(path, every_s):
        while True:
            async with browser.get(path) as response:
                body = await response.json()
            assert len(body.get("times") or body["x_m"]) > 10, f"{path} shows nothing"
            for name, it in body.get("series", {}).items():
                assert it["mean"].count(None) < 10, f"{name} has no history"
            await asyncio.sleep(every_s + chance.uniform(-0.5, 0.5))  # meets the cycle anywhere

    chance, forever = random.Random(2), aiohttp.ClientTimeout()
    url = f"http://127.0.0.1:{port}"
    browser = aiohttp.ClientSession(url, raise_for_status=True, timeout=forever)
    async with browser, asyncio.TaskGroup() as group:
        jobs = stream(), *(poll(*each) for each in POLLS_S.items())
        tasks = [group.create_task(job) for job in jobs]
        yield
        for task in tasks:
            task.cancel()


def lateness_ms(messages):
    """Of each cycle, against the 1 s grid through the earliest. Telemetry has whole ms."""
    times_s = [datetime.fromisoformat(it["time"]).timestamp() for it in messages]
    offsets_s = [time_s - number for number, time_s in enumerate(times_s)]
    return [round(1000 * (it - min(offsets_s))) + TIMER_MS for it in offsets_s]


def percentile_99(values):
    """By nearest rank: of fewer than 100, it is the worst."""
    return sorted(values)[math.ceil(0.99 * len(values)) - 1]


async def core_share(process, wait):
    began_s, used_s = time.monotonic(), processor_s(process)
    await wait
    return 100 * (processor_s(process) - used_s) / (time.monotonic() - began_s)


async def drained(listener, count, patience_s):
    async with asyncio.timeout(patience_s):
        while listener.backlog < count:  # noqa: ASYNC110
            await asyncio.sleep(0.2)


async def measure(folder, urls, broker, seconds):
    environment, port, count = as_installed(folder), free_port(), seconds * BACKLOG_PER_S
    path = write_reference(folder, urls, broker.url, port, REAL_TIMES)
    async with daemon(path, broker, environment) as (_, rehearsal, _):
        await asyncio.sleep(3)
    site = load_site(path)
    for old in site.site.state_dir.glob("history*"):
        old.unlink()
    await fill_history(site, rehearsal.points)
    await fill_outbox(site, rehearsal.live[1:], count)
    helps_s = [help_s(environment) for _ in range(5)]
    async with daemon(path, broker, environment) as (process, heard, first_s), open_page(port):
        starting_s = processor_s(process)
        draining = await core_share(process, drained(heard, count, 10 * seconds))
        cycles = len(heard.live)
        steady = await core_share(process, asyncio.sleep(seconds))
        memory_mb, threads = peak_mb(process), process_status(process.pid, "Threads")
        late_ms, power_kw = lateness_ms(heard.live), heard.points["site/power"]["value"]
    return [
        Figure("`radiantd --help`, median of 5", statistics.median(helps_s), "s", 0.3),
        Figure("First reading at the broker", first_s, "s", 2),
        Figure("Processor time until then", starting_s, "s"),
        Figure("Resident memory, peak", memory_mb, "MB", 90),
        Figure("Threads", threads),
        Figure("Heat at the end", power_kw, "kW", least=25),
        Figure("Processor, page open", steady, "% of a core", 2),
        Figure(f"Processor, while {count} messages drain", draining, "% of a core"),
        Figure("Lateness, median", statistics.median(late_ms), "ms"),
        Figure(
            f"Lateness, 99th percentile of {cycles} cycles while they drain",
            percentile_99(late_ms[:cycles]),
            "ms",
            10,
        ),
    ], late_ms


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=int, default=25)
    options = parser.parse_args()
    with (
        TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        simulator("--start", IN_SHIFT) as urls,
    ):
        figures, late_ms = asyncio.run(measure(Path(folder), urls, broker, options.seconds))
    return report(figures, options.json, lateness_ms=late_ms)


if __name__ == "__main__":
    sys.exit(main())
