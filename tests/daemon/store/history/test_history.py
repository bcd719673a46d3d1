import asyncio
import math
import random
import shutil
import sqlite3
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from daemon.base.errors import RunError
from daemon.base.points import Quality, Reading
from daemon.cycle.alarms import AlarmEvent, AlarmState, Severity
from daemon.edges.history.edge import HistoryEdge
from daemon.store.history.reader import History, listed
from tests.support.history import at, fed
from tests.support.live import live
from tests.support.rig import MONDAY_SHIFT
from tests.support.sites import make_site
from tests.support.virtual_time import virtual_time

DAY = 86_400
TRIP = AlarmEvent(at(0), "zones/bay/hot", AlarmState.ACTIVE, Severity.CRITICAL, "Too hot.")
SOON_THIN = "fine_days = 0.01\nmedium_days = 0.02"


def ramp(second):
    return {"air": Reading(second / 10, "°C")}


def noisy(count):
    noise = random.Random(1)
    names = [f"sensors/{number}" for number in range(count)]
    values = [Reading(round(noise.gauss(18, 0.2), 1), "°C") for _ in range(5000)]
    return lambda _: dict(zip(names, noise.choices(values, k=count), strict=True))


def folder_bytes(site):
    return sum(path.stat().st_size for path in site.site.state_dir.iterdir())


def written_bytes():
    return int(Path("/proc/thread-self/io").read_text().split("wchar:")[1].split()[0])


async def test_gaps_stay_gaps_and_bad_values_are_left_out(tmp_path):
    bad = {20: Reading(999.0, "°C", Quality.BAD), 30: Reading(math.inf), 40: Reading(None)}
    async with fed(tmp_path) as it:
        await it.feed(60, lambda s: {"air": bad.get(s, Reading(s / 10, "°C"))})
    fine = it.history.series(["air", "other"], at(0), at(70))
    assert fine.times == [at(s).timestamp() for s in range(0, 70, 10)]
    assert fine.traces["air"].mean == [0, 1, None, None, None, 5, None]
    assert fine.traces["other"].mean == [None] * 7
    assert it.history.series(["air"], at(0), at(60), 1).traces["air"] == ([2], [0], [5], [30])
    assert it.history.names() == [("air", "°C", False)]
    assert it.history.span() == (at(0), at(60))


async def test_starts_energy_and_counters_survive_thinning(tmp_path):
    def points(second):
        on = second % 20 in (4, 6)  # never at a snapshot
        return {
            "heaters/a/on": Reading(on),
            "site/power": Reading(25.0 * on, "kW"),
            "site/energy": Reading(123456789.1, "kWh"),
        }

    async with fed(tmp_path, SOON_THIN, cycle_s=2) as it:
        await it.feed(8 * 3600, points)
    series = it.history.series([name for name, *_ in it.history.names()], at(0), at(8 * 3600))
    assert series.step_s == 300
    assert series.traces["heaters/a/starts"].integral_h() == pytest.approx(8 * 180)
    assert series.traces["heaters/a/on"].mean == pytest.approx([0.2] * 96)
    assert series.traces["site/power"].integral_h() == pytest.approx(8 * 25 * 0.2)
    assert set(series.traces["site/energy"].max) == {123456789.1}


async def test_texts_and_alarms_are_kept_as_changes(tmp_path):
    modes = ["auto", "auto", "off", None, "auto"]
    async with fed(tmp_path) as it:
        await it.feed(2, lambda s: {"mode": Reading("auto")}, [TRIP])
        assert it.history.alarms(at(0), at(1)) == [TRIP]
        await it.feed(48, lambda s: {"mode": Reading(modes[s // 10])})
    assert it.history.changes("mode", at(15), at(40)) == [
        (at(0), "auto"),
        (at(20), "off"),
        (at(30), None),
    ]


async def test_a_live_trend_has_no_hole_and_counts_nothing_twice(tmp_path):
    async with fed(tmp_path, "flush_s = 30", inline=False) as it:
        for _ in range(12):
            await it.feed(20, ramp)
            end_s = it.elapsed_s - 10
            trace = (await it.edge.series(["air"], at(0), at(end_s))).traces["air"]
            assert trace.mean == list(range(end_s // 10))
            assert set(trace.seconds) == {10}


async def test_thirty_days_keep_to_retention(tmp_path):
    settings = "period_s = 60\nflush_s = 3600\nfine_days = 2\nmedium_days = 8\nkeep_days = 20"
    sizes = []
    async with fed(tmp_path, settings, cycle_s=60) as it:
        for day in range(30):
            events = [TRIP._replace(time=at(day * DAY))]
            await it.feed(DAY, lambda s: {"air": Reading(s % 3600 / 60)}, events)
            sizes.append(folder_bytes(it.site))
    days = [it.history.series(["air"], at(d * DAY), at((d + 1) * DAY)) for d in (11, 24, 29)]
    assert [day.step_s for day in days] == [3600, 300, 120]
    assert days[0].traces["air"] == ([29] * 24, [0] * 24, [58] * 24, [3600] * 24)
    assert at(4 * DAY) < it.history.span()[0] <= at(10 * DAY)
    assert len(it.history.alarms(at(0), at(30 * DAY))) in (19, 20)
    assert max(sizes) < 1.3e6


async def test_the_quota_holds_and_the_newest_stays(tmp_path):
    noise = random.Random(1)
    values = [Reading(1e5 * noise.random()) for _ in range(9973)]
    names = [f"p{number}" for number in range(100)]

    def points(_):
        return dict(zip(names, noise.choices(values, k=100), strict=True))

    async with fed(tmp_path, "limit_mb = 2\nflush_s = 3600", cycle_s=300) as it:
        for _ in range(30):
            await it.feed(DAY, points)
            assert folder_bytes(it.site) <= 2e6
    first, last = it.history.span()
    assert at(DAY) < first < at(25 * DAY)
    assert last == at(30 * DAY)
    assert None not in it.history.series(["p99"], first, last).traces["p99"].mean


async def test_a_day_of_a_hundred_noisy_points_keeps_to_the_write_budget(tmp_path):
    points = noisy(100)
    async with fed(tmp_path, cycle_s=5) as it:
        before = written_bytes()
        await it.feed(DAY // 4, lambda s: {} if s % 10 else points(s))
    assert 0 < 4 * (written_bytes() - before) < 15e6
    assert 4 * folder_bytes(it.site) < 3e6


@pytest.mark.parametrize("jump_s", [-600, -50 * 365 * DAY, 70 * 365 * DAY])
async def test_a_clock_jump_loses_nothing(tmp_path, jump_s):
    async with fed(tmp_path, f"{SOON_THIN}\nkeep_days = 1", cycle_s=5) as it:
        for it.clock_error_s in (0, jump_s, 0):
            await it.feed(3 * 3600, lambda _: {"on": Reading(True)})
    assert it.history.series(["on"], *it.history.span()).traces["on"].integral_h() == pytest.approx(
        9
    )
    for elsewhere_s in (-9 * DAY, 9 * DAY):  # no batch spans the jump, to coarsen other times
        assert it.history.series([], at(elsewhere_s), at(elsewhere_s + 60)).step_s == 1


async def test_a_kill_loses_no_more_than_a_flush(tmp_path):
    async with fed(tmp_path) as it:
        await it.feed(1000, ramp)
        shutil.copytree(it.site.site.state_dir, tmp_path / "copy")
    assert History(tmp_path / "copy").span()[1] >= at(1000 - 310)


async def test_a_full_disk_is_an_alarm_and_history_catches_up(tmp_path):
    points = noisy(200)
    async with fed(tmp_path, cycle_s=5) as it:
        await it.feed(60, points)
        it.edge._store._db.execute("PRAGMA max_page_count = 1")
        await it.feed(300, points)
        assert "full" in it.alarms["site/history"]
        await it.feed(300, points)
        assert not it.alarms
    assert sum(it.history.series(["sensors/199"], at(0), at(DAY)).traces["sensors/199"][3]) == 660


async def test_what_waits_for_a_dead_disk_is_bounded(tmp_path):
    points = noisy(10_000)(0)
    async with fed(tmp_path, cycle_s=5) as it:
        it.history.path.mkdir()
        await it.feed(900, lambda _: points)
        assert sum(batch.size for batch in it.edge._waiting) <= 450_000
        assert "; 0 s" not in it.alarms["site/history"]
        it.history.path.rmdir()
    assert it.history.span()[1] == at(900)


async def test_a_damaged_file_is_kept_aside(tmp_path):
    async with fed(tmp_path) as it:
        it.history.path.write_bytes(b"rubbish" * 999)
        with pytest.raises(RunError, match="cannot be read"):
            it.history.names()
        await it.feed(60, ramp)
        assert "history.sqlite.damaged-1" in it.alarms["site/history-damaged"]
    assert it.history.path.with_suffix(".sqlite.damaged-1").read_bytes() == b"rubbish" * 999
    assert it.history.span() == (at(0), at(60))


async def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    with suppress(RunError):  # from closing
        async with fed(tmp_path) as it:
            with closing(sqlite3.connect(it.history.path)) as db:
                db.execute("PRAGMA user_version = 2")
            before = it.history.path.read_bytes()
            await it.feed(60, ramp)
    assert "newer radiantd" in it.alarms["site/history"]
    assert it.history.path.read_bytes() == before
    with pytest.raises(RunError, match="newer radiantd"):
        it.history.span()


@virtual_time
async def test_the_daemon_records_its_heater(tmp_path):
    site = make_site(tmp_path, {"min_off_s = 120": "min_off_s = 0"})
    async with live(site, edges=[partial(HistoryEdge, inline=True)]) as running:
        await asyncio.sleep(100)
        assert running.heating
        assert not running.alarms
    history = History(site.site.state_dir)
    traces = history.series(["heaters/tube-1/starts"], *history.span()).traces
    assert traces["heaters/tube-1/starts"].integral_h() == pytest.approx(1, abs=1e-4)
    assert history.changes("zones/bay/mode", MONDAY_SHIFT, history.span()[1])[0].value == "auto"


def test_values_are_listed_as_printf_rounds_them():
    chance = random.Random(1)
    values = [0.0, *(chance.uniform(-1, 1) * 10 ** chance.randint(-9, 9) for _ in range(200))]
    printed = [float(f"{it:.6g}" if abs(it) < 1e4 else f"{it:.13g}") for it in values]
    assert listed(np.array([*values, math.nan])) == [*printed, None]
