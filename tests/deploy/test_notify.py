"""What systemd is told, heard on a real socket."""

import asyncio
import os
import signal
import subprocess
import time
from contextlib import asynccontextmanager
from functools import partial

import pytest

from daemon.base.clock import Clock
from daemon.base.errors import RunError
from daemon.cycle.cycle import Cycle
from daemon.runtime import run_site
from daemon.runtime.notify import Notifier
from daemon.runtime.systemd import SystemdEdge
from daemon.site.loading import load_site
from tests.support.mosquitto import wait_until
from tests.support.processes import RADIANTD

FEED = "WATCHDOG=1"


@pytest.fixture
def write(tmp_path):
    """A site whose only device is unplugged."""

    def site(name="works", cycle_s=0.05):
        path = tmp_path / "site.toml"
        path.write_text(f"""version = 1
            site = {{ name = "{name}", cycle_s = {cycle_s} }}
            buses.line = {{ url = "rtu://{tmp_path}/unplugged" }}
            devices.probes = {{ bus = "line", profile = "nt18b07" }}
            sensors.air = {{ device = "probes", channel = 1 }}
        """)
        return path

    return site


class HeldClock(Clock):
    """Holds the cycle's sleep and the buses', while the event loop runs on."""

    def __init__(self):
        self.going = asyncio.Event()

    async def sleep(self, seconds):
        await asyncio.sleep(min(seconds, 0.02))
        await self.going.wait()


@asynccontextmanager
async def serving(path, clock, manager, **environment):
    stop = asyncio.Event()
    edge = partial(SystemdEdge, Notifier(manager.environment | environment), stop)
    task = asyncio.create_task(run_site(load_site(path), clock, stop, lasting=[edge]))
    try:
        yield task
    finally:
        stop.set()
        await task


@pytest.mark.parametrize("manager", ["path", "abstract"], indirect=True)
async def test_only_a_running_cycle_is_ready_and_feeds(write, manager):
    clock = HeldClock()
    async with serving(write(), clock, manager, WATCHDOG_USEC="200000"):
        await asyncio.sleep(0.2)
        assert not {"READY=1", FEED} & set(manager.heard())
        clock.going.set()
        await asyncio.to_thread(manager.wait_for, FEED, 3)
        clock.going.clear()
        await asyncio.sleep(0)
        fed = manager.heard().count(FEED)
        await asyncio.sleep(0.4)
        assert manager.heard().count(FEED) == fed
        clock.going.set()
        await asyncio.to_thread(manager.wait_for, FEED, fed + 1)
    assert manager.heard().count("READY=1") == 1


async def test_a_cycle_that_dies_is_never_ready(write, manager, monkeypatch):
    step = Cycle.step
    monkeypatch.setattr(
        Cycle, "step", lambda it, *rest: step(it, *rest) if it.guard.stopped else 1 / 0
    )
    with pytest.raises(RunError, match="the cycle"):
        async with serving(write(), Clock(), manager, WATCHDOG_USEC="200000") as task:
            await asyncio.wait([task])
    assert {"READY=1", FEED, "STOPPING=1"} & set(manager.heard()) == {"STOPPING=1"}


async def test_a_slow_site_asks_for_longer_limits(write, manager):
    clock = HeldClock()
    clock.going.set()
    async with serving(write(cycle_s=60), clock, manager, WATCHDOG_USEC="30000000"):
        await asyncio.to_thread(manager.wait_for, FEED)
    assert {"EXTEND_TIMEOUT_USEC=180000000", "WATCHDOG_USEC=180000000"} <= set(manager.heard())


@pytest.mark.parametrize(
    ("environment", "limit_s"),
    [
        ({}, 0),
        ({"WATCHDOG_USEC": "soon"}, 0),
        ({"WATCHDOG_USEC": "30000000", "WATCHDOG_PID": "0"}, 0),
        ({"WATCHDOG_USEC": "30000000", "WATCHDOG_PID": str(os.getpid())}, 30),
    ],
    ids=["none", "malformed", "another's", "ours"],
)
def test_whose_watchdog_it_is(manager, environment, limit_s):
    assert Notifier(manager.environment | environment).watchdog_s == limit_s


def test_a_manager_that_does_not_read_holds_nothing_up(manager, caplog):
    notifier = Notifier(manager.environment)
    assert not all(notifier.send({"WATCHDOG": 1}) for _ in range(100_000))
    assert not notifier.send({"WATCHDOG": 1})
    assert len(caplog.records) == 1
    manager.heard()
    assert notifier.send({"STATUS": "two\nREADY=1"})
    assert manager.heard()[-1] == r"STATUS=two\nREADY=1"


def test_the_life_of_the_process(write, manager, tmp_path):
    path, log = write(), tmp_path / "log"
    log.touch()
    environment = os.environ | manager.environment | {"WATCHDOG_USEC": "1000000"}
    environment["JOURNAL_STREAM"] = f"{log.stat().st_dev}:{log.stat().st_ino}"
    with (
        log.open("w") as file,
        subprocess.Popen([*RADIANTD, "run", path], env=environment, stderr=file) as daemon,
    ):
        try:
            manager.wait_for("READY=1")
            write("foundry")
            before_us = time.monotonic() * 1e6
            daemon.send_signal(signal.SIGHUP)
            manager.wait_for("READY=1", 2)
            status = "STATUS=foundry: devices online 0 of 1"
            wait_until(lambda: any(it.startswith(status) for it in manager.heard()), status)
            path.write_text("broken")
            daemon.send_signal(signal.SIGHUP)
            manager.wait_for("READY=1", 3)
            manager.wait_for(FEED, manager.heard().count(FEED) + 2)
            daemon.terminate()
            manager.wait_for("STOPPING=1")
            assert daemon.wait(60) == 0
        finally:
            daemon.kill()
    heard = manager.heard()
    phases = [it[:-2] for it in heard if it.startswith(("READY", "RELOADING", "STOPPING"))]
    assert phases == ["READY", "RELOADING", "READY", "RELOADING", "READY", "STOPPING"]
    key, _, stamp_us = heard[heard.index("RELOADING=1") + 1].partition("=")
    assert key == "MONOTONIC_USEC"
    assert before_us <= int(stamp_us) <= time.monotonic() * 1e6
    assert FEED not in heard[heard.index("STOPPING=1") :]
    lines = log.read_text().splitlines()
    assert lines[-1] == "<6>stopped"
    assert any(line.startswith("<3>not reloaded") for line in lines)
