"""The desk before a whole daemon, in virtual time."""

import asyncio
import errno
import json
import os
import shutil
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from daemon.base.clock import SimulatedClock
from daemon.base.errors import RunError
from daemon.edges.desk import book, log_files
from daemon.edges.desk.desk import Desk, Request
from daemon.store.state.files import StateFile
from tests.support.live import NO_REST, VirtualClock, live
from tests.support.rig import MONDAY_SHIFT
from tests.support.sites import make_site
from tests.support.virtual_time import virtual_time

pytestmark = virtual_time
COMFORT = "zones/bay/comfort"


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path, NO_REST)


@asynccontextmanager
async def served(site):
    desks = []

    def make(gateway):
        desks.append(Desk(gateway, inline=True))
        return desks[0]

    async with live(site, edges=[make]) as it:
        it.desk = desks[0]
        yield it


def request(name, value=20, point=COMFORT, age_s=0, **more):
    time = VirtualClock().now().utc - timedelta(seconds=age_s)
    return Request(name, time, point, value, "test", **more)


def lines(site, name="commands"):
    path = site.site.state_dir / f"{name}.jsonl"
    return [json.loads(line) for line in path.read_bytes().splitlines()]


def comfort_c(it):
    return it.cycle.hall.zones["bay"].aims.zone.comfort_c


def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


async def test_an_id_is_applied_once_in_flight_afterwards_and_over_a_restart(site):
    async with served(site) as it:
        first, repeat, other = await asyncio.gather(
            *(it.desk.handle(request("a", value)) for value in (20, 20, 21))
        )
        assert first == repeat == ("a", True, None)
        assert "already used" in other.reason
        assert [(e["source"], e["id"], e["value"], e["outcome"]) for e in lines(site)] == [
            ("test", "a", 20, "applied")
        ]
        await it.desk.handle(request("b", 22))
        refused = await it.desk.handle(request("c", 30))
        assert await it.desk.handle(request("a", age_s=3600)) == first
    async with served(site) as it:
        assert [entry.id for entry in it.desk.recent(3)] == ["c", "b", "a"]
        assert await it.desk.handle(request("a")) == first
        assert await it.desk.handle(request("c", 30)) == refused
        assert "already used" in (await it.desk.handle(request("c", 19))).reason
        assert comfort_c(it) == 22


async def test_a_crash_between_applying_and_recording_does_not_apply_it_again(
    site, tmp_path, monkeypatch
):
    (tmp_path / "after").mkdir()
    after = make_site(tmp_path / "after", NO_REST)
    async with served(site) as it:
        with monkeypatch.context() as patch:
            copy = site.site.state_dir, after.site.state_dir
            patch.setattr(log_files.AuditFile, "append", lambda *_: shutil.copytree(*copy))
            await it.desk.handle(request("a"))
    async with served(after) as it:
        assert comfort_c(it) == 20
        await it.desk.handle(request("b", 22))
        assert "may or may not" in (await it.desk.handle(request("a"))).reason
        assert comfort_c(it) == 22
    assert [entry["outcome"] for entry in lines(after)] == ["unknown", "applied"]


async def test_a_command_outlives_its_caller(site):
    async with served(site) as it:
        caller = asyncio.create_task(it.desk.handle(request("a")))
        await asyncio.sleep(0)
        caller.cancel()
        await asyncio.sleep(3)
        assert (comfort_c(it), lines(site)[0]["outcome"]) == (20, "applied")


async def test_one_that_goes_stale_in_the_queue_is_withdrawn(site):
    async with served(site) as it:
        ahead = [it.desk.handle(request(str(n), 19)) for n in range(20)]
        *answers, late = await asyncio.gather(*ahead, it.desk.handle(request("z", 23, age_s=58)))
        await asyncio.sleep(5)
        assert all(answer.ok for answer in answers)
        assert ("withdrawn" in late.reason, comfort_c(it)) == (True, 19)


async def test_one_that_goes_stale_while_it_is_saved_is_not_called_withdrawn(site, monkeypatch):
    async with served(site) as it:
        monkeypatch.setattr("daemon.store.state.keeper.Keeper.saved", lambda _: asyncio.sleep(5))
        assert (await it.desk.handle(request("a", age_s=58))).ok


async def test_a_simulated_site_takes_either_clock_and_a_real_one_does_not(site):
    async with served(site) as it:
        now = datetime.now(UTC)
        assert not (await it.desk.handle(request("a")._replace(time=now))).ok
        real = it.daemon.gateway
        clock = SimulatedClock(MONDAY_SHIFT, 1)
        desk = Desk(SimpleNamespace(site=site, clock=clock, submit=real.submit), inline=True)
        times = [MONDAY_SHIFT, now, now - timedelta(hours=1)]
        answers = [await desk.handle(request(str(t))._replace(time=t)) for t in times]
        assert [answer.ok for answer in answers] == [True, True, False]


async def test_a_flood_spares_the_disk_and_the_real_entries(site, monkeypatch):
    syncs = []
    async with served(site) as it:
        await it.desk.handle(request("real"))
        monkeypatch.setattr(os, "fsync", syncs.append)
        for second in range(300):
            for n in range(6):
                it.desk.take(request(f"{second}-{n}", 99, f"zones/{n}/comfort"))
            it.desk.refuse("test", "malformed")
            await asyncio.sleep(1)
        assert len(asyncio.all_tasks()) < 150
        assert len(syncs) <= 2 * (30 + 300 / 10 + 300 / 60 + 1)  # a flood's allowance
        await asyncio.sleep(30)
        assert it.heating
        assert (await it.desk.handle(request("honest", 21))).ok
    assert [entry["id"] for entry in lines(site)] == ["real", "honest"]
    refusals = lines(site, "commands-refused")
    counted = [int(e["reason"].split()[0]) if e["source"] == "radiantd" else 1 for e in refusals]
    assert (len(refusals) < 115, sum(counted)) == (True, 300 * 7)


async def test_a_refusal_too_many_to_list_does_not_stay_pending(site):
    async with served(site) as it:
        for _ in range(100):
            it.desk.refuse("test", "malformed")
        assert not (await it.desk.handle(request("a", 99))).ok
        await asyncio.sleep(2)
        pending = json.loads((site.site.state_dir / "commands-pending.json").read_text())
        assert pending["content"] == {"pending": []}


async def test_a_flood_on_one_point_leaves_room_for_another(site):
    async with served(site) as it:
        flood = [it.desk.take(request(str(n))) for n in range(100)]
        assert flood[-1].reason.startswith("busy")
        assert (await it.desk.handle(request("off", "off", "zones/bay/mode"))).ok


async def test_a_fresh_id_is_never_forgotten(site, monkeypatch):
    monkeypatch.setattr(book, "REMEMBERED", 3)
    async with served(site) as it:
        answers = [await it.desk.handle(request(name)) for name in "abcd"]
        assert [answer.ok for answer in answers] == [True, True, True, False]
        await asyncio.sleep(120)
        assert (await it.desk.handle(request("d"))).ok


async def test_with_a_full_disk_heat_can_still_be_stopped(site, monkeypatch):
    async with served(site) as it:
        with monkeypatch.context() as patch:
            patch.setattr(StateFile, "save", full)
            patch.setattr(log_files.AuditFile, "append", full)
            assert "No space" in (await it.desk.handle(request("a"))).reason
            assert (
                "in force" in (await it.desk.handle(request("b", "off", "zones/bay/mode"))).reason
            )
            await asyncio.sleep(250)
            assert (comfort_c(it), it.heating, "site/audit-log" in it.alarms) == (18, False, True)
        assert (await it.desk.handle(request("a"))).ok
        await asyncio.sleep(70)
        assert "site/audit-log" not in it.alarms
    assert [entry["outcome"] for entry in lines(site)] == ["unsaved", "applied"]


async def test_with_a_full_disk_a_heater_is_taken_out_but_not_put_back(site, monkeypatch):
    point = "heaters/tube-1/service"
    async with served(site) as it:
        with monkeypatch.context() as patch:
            patch.setattr(log_files.AuditFile, "append", full)
            assert (await it.desk.handle(request("a", "out", point))).ok
            assert "No space" in (await it.desk.handle(request("b", "in", point))).reason
            await asyncio.sleep(5)
            assert not it.heating


async def test_the_log_is_rotated_and_bounded(site, monkeypatch):
    monkeypatch.setattr(log_files, "FILE_BYTES", 600)
    async with served(site) as it:
        for n in range(14):
            await it.desk.handle(request(str(n)))
    sizes = [path.stat().st_size for path in site.site.state_dir.glob("commands*.jsonl")]
    assert (len(sizes), max(sizes) <= 600, lines(site)[-1]["id"]) == (5, True, "13")


@pytest.mark.parametrize(("tail", "alarm"), [(b'{"version":1,"se', False), (b"\0\xff\n", True)])
async def test_a_torn_or_damaged_log_keeps_its_sound_entries(site, tail, alarm):
    path = site.site.state_dir / "commands.jsonl"
    async with served(site) as it:
        await it.desk.handle(request("a"))
    path.write_bytes(path.read_bytes() + tail)
    async with served(site) as it:
        await it.desk.handle(request("b"))
        assert ("site/audit-damaged" in it.alarms) == alarm
    assert path.with_name("commands.jsonl.damaged").exists() == alarm
    assert [entry["id"] for entry in lines(site)] == ["a", "b"]


async def test_a_log_from_a_newer_release_is_refused(site):
    site.site.state_dir.mkdir()
    (site.site.state_dir / "commands.jsonl").write_text('{"version": 2}\n')
    with pytest.raises(RunError, match="newer radiantd"):
        Desk(SimpleNamespace(site=site), inline=True)
