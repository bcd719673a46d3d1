"""Setpoints over stops, crashes and reloads, against a Eurotherm's twin in virtual time."""

import asyncio
import errno
import shutil
from contextlib import asynccontextmanager
from datetime import timedelta

import pytest

from daemon.base.command import Command
from daemon.base.errors import RunError
from daemon.base.instant import Instant
from daemon.runtime import Daemon
from daemon.store.state.files import StateFile
from tests.support.live import VirtualClock
from tests.support.sites import SMALLEST, make_site
from tests.support.twins import TwinLink, bench
from tests.support.virtual_time import virtual_time

pytestmark = virtual_time

PANEL = f"""{SMALLEST.partition("[devices.")[0]}
[devices.panel]
bus = "io"
profile = "eurotherm-2400"
[sensors.pv]
device = "panel"
channel = "pv"
"""
STORED = '[setpoints.s]\ndevice = "panel"\nchannel = "setpoint"\nwrites_per_day = 2\nvalue = '
KILN = """
[furnaces.kiln]
max_c = 1200
sections.top = { sensor = "pv", remote = { device = "panel", idle_c = 15 } }
programmes.anneal.segments = [{ to_c = 800, ramp_k_h = 3600 }]
"""


class BootClock(VirtualClock):
    """Its monotonic time starts afresh, as after a reboot, and its date may be set wrongly."""

    def __init__(self, hours):
        self._zero_s, self._shift = VirtualClock().monotonic(), timedelta(hours=hours)

    def monotonic(self):
        return super().monotonic() - self._zero_s

    def now(self):
        return Instant(self.monotonic(), VirtualClock().now().utc + self._shift)


@pytest.fixture
def link():
    instruments = {"panel": {"profile": "eurotherm-2400", "channels": {1: "cold"}}}
    return TwinLink(bench(instruments, {"cold": 20.0}, "tcp"))


@pytest.fixture
def panel(link):
    return link.simulation.twins["panel"]


def stored(folder, value, changes=None):
    return make_site(folder, changes, f"{STORED}{value}", PANEL)


@asynccontextmanager
async def running(site, link, hours=0):
    site.site.state_dir.mkdir(exist_ok=True)
    daemon, stop = Daemon(site, BootClock(hours), links={"io": link}, inline=True), asyncio.Event()
    task = asyncio.create_task(daemon.run(stop))
    try:
        await asyncio.sleep(6)
        yield daemon
    finally:
        stop.set()
        await task


async def alarms_of_a_run(folder, link, value, hours=0):
    async with running(stored(folder, value), link, hours) as daemon:
        return set(daemon.gateway.cycle.annunciator.active)


async def test_crashes_at_the_moment_of_each_write_do_not_renew_the_budget(tmp_path, link, panel):
    state, wreck = tmp_path / "state", tmp_path / "wreck"
    write = panel.write_registers

    def crash(address, words):
        shutil.copytree(state, wreck)
        write(address, words)

    panel.write_registers = crash
    for value in (100, 200, 300, 400):
        alarms = await alarms_of_a_run(tmp_path, link, value)
        if wreck.exists():
            shutil.rmtree(state)
            wreck.rename(state)
    assert (panel.eeprom_writes, alarms) == (2, {"setpoints/s/refused"})


@pytest.mark.parametrize(
    ("hours", "writes"), [((23,), 2), ((25,), 3), ((-100,), 2), ((-100, -75), 3)]
)
async def test_the_budget_returns_after_a_day(tmp_path, link, panel, hours, writes):
    for number, shift in enumerate((0, 0, *hours)):
        await alarms_of_a_run(tmp_path, link, 100 + number, shift)
    assert panel.eeprom_writes == writes


async def test_a_reload_does_not_renew_the_budget(tmp_path, link, panel):
    async with running(stored(tmp_path, 100), link) as daemon:
        for value in (2, 3, 4):
            changes = {"timeout_s = 0.5": f"timeout_s = 0.{value}"}
            await daemon.change(stored(tmp_path, 100 * value, changes), [])
            await asyncio.sleep(6)
    assert (link.opens, panel.eeprom_writes) == (4, 2)


async def test_a_damaged_count_is_an_alarm_and_is_kept_aside(tmp_path, link, panel):
    await alarms_of_a_run(tmp_path, link, 100)
    (tmp_path / "state/eeprom.json").write_text("{")
    assert await alarms_of_a_run(tmp_path, link, 200) == {"site/eeprom-damaged"}
    assert (tmp_path / "state/eeprom.json.damaged-1").read_text() == "{"
    assert panel.eeprom_writes == 2


async def test_a_full_disk_holds_no_setpoint_back(tmp_path, link, panel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(StateFile, "save", full)
    assert await alarms_of_a_run(tmp_path, link, 100) == {"site/disk"}
    assert panel.eeprom_writes == 1


async def fire(daemon, panel):
    assert (await daemon.gateway.submit(Command("furnaces/kiln/programme", "anneal"))).ok
    await asyncio.sleep(10)
    assert panel.working_setpoint > 25


async def test_a_stop_parks_a_remote_controller(tmp_path, link, panel):
    async with running(make_site(tmp_path, None, KILN, PANEL), link) as daemon:
        await fire(daemon, panel)
    assert panel.working_setpoint == 15


async def test_a_stop_names_a_controller_that_it_cannot_park(tmp_path, link, panel):
    async def lose_it_in_a_firing():
        async with running(make_site(tmp_path, None, KILN, PANEL), link) as daemon:
            await fire(daemon, panel)
            link.inject("vanish")

    with pytest.raises(RunError, match="these are off: setpoints/kiln/top"):
        await lose_it_in_a_firing()
