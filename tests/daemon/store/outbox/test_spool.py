"""The outbox's bounds and budget, and what it does with damage."""

import json
import os
import random
import sqlite3
from contextlib import asynccontextmanager, closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

from daemon.base.errors import RunError
from daemon.base.points import Reading
from daemon.edges.mqtt.payloads import points_body
from daemon.store.outbox.quarantine import Quarantine
from daemon.store.outbox.record import Record
from daemon.store.outbox.spool import Spool
from daemon.store.outbox.store import Store

BODY = b'{"historical":false}'


def noisy(rng, count):
    points = {f"sensors/s{n}": Reading(rng.gauss(18, 1), "°C") for n in range(count)}
    return points_body(datetime(2027, 1, 11, tzinfo=UTC), points)


@asynccontextmanager
async def opened(folder, quota_bytes=50_000):
    spool = Spool(folder, quota_bytes)
    try:
        await spool.load()
        yield spool
    finally:
        await spool.close()


async def waiting(spool, stream):
    return [record.seq for record in await spool.read(stream, 0, 10**9, 10**9, 10**9)]


def alarms(spool):
    return {condition.id for condition in spool.conditions()}


@pytest.mark.parametrize("writable", [True, False])
async def test_four_days_offline_keep_every_alarm_and_the_newest_telemetry(tmp_path, writable):
    rng, minutes = random.Random(1), 4 * 24 * 60
    async with opened(tmp_path if writable else tmp_path / "absent") as spool:
        for minute in range(minutes):
            spool.add("telemetry", noisy(rng, 3))
            if minute % 60 == 59:
                spool.add("alarms", BODY)
                await spool.take()
                assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 200_000
        kept = await waiting(spool, "telemetry")
        assert len(kept) > 100
        assert kept == list(range(spool.dropped["telemetry"] + 1, minutes + 1))
        assert await waiting(spool, "alarms") == list(range(1, 97))
        assert alarms(spool) == {"site/outbox-full"} | (set() if writable else {"site/outbox-disk"})


async def test_alarms_go_when_nothing_else_is_left(tmp_path):
    async with opened(tmp_path) as spool:
        for _ in range(3000):
            spool.add("alarms", BODY)
        await spool.take()
        assert spool.dropped["alarms"] > 0
        assert await waiting(spool, "alarms") == list(range(spool.dropped["alarms"] + 1, 3001))


async def test_only_what_was_not_acknowledged_is_left_and_a_damaged_row_is_skipped(tmp_path):
    async with opened(tmp_path) as spool:
        for _ in range(4):
            spool.add("alarms", BODY)
        spool.remove((await spool.take())[3].key)
    with closing(sqlite3.connect(tmp_path / "outbox.sqlite")) as sql, sql:
        sql.execute("UPDATE messages SET body = 'rubbish' WHERE id = 1")
    async with opened(tmp_path) as spool:
        assert [it.seq for it in await spool.read("alarms", 0, 9, 1, 999)] == [2]
        assert await waiting(spool, "alarms") == [2, 3]
        assert (spool.dropped["alarms"], alarms(spool)) == (1, {"site/outbox-dropped"})
        assert spool.last["alarms"] == 4


@pytest.mark.parametrize("name", ["outbox.sqlite", "outbox.seq"])
async def test_a_damaged_file_is_kept_aside_and_numbers_go_on(tmp_path, name):
    async with opened(tmp_path) as spool:
        spool.add("alarms", BODY)
    (tmp_path / name).write_bytes(b"rubbish" * 100)
    async with opened(tmp_path) as spool:
        spool.add("alarms", BODY)
        assert [json.loads(it.payload)["seq"] for it in await spool.take()] == [2]
        assert alarms(spool) == {"site/outbox-damaged"}
    assert (tmp_path / f"{name}.damaged-1").read_bytes() == b"rubbish" * 100


@pytest.mark.parametrize("place", ["write version", "our version", "schema"])
async def test_one_altered_byte_does_not_stop_the_outbox(tmp_path, place):
    async with opened(tmp_path) as spool:
        spool.add("alarms", BODY)
    content = bytearray((tmp_path / "outbox.sqlite").read_bytes())
    offsets = {"write version": 18, "our version": 61, "schema": content.index(b"TABLE")}
    content[offsets[place]] = 0xFF
    (tmp_path / "outbox.sqlite").write_bytes(content)
    async with opened(tmp_path) as spool:
        spool.add("alarms", BODY)
        await spool.take()
        assert alarms(spool) == {"site/outbox-damaged"}
    async with opened(tmp_path) as spool:
        assert await waiting(spool, "alarms") == [2]
    assert (tmp_path / "outbox.sqlite.damaged-1").read_bytes() == content


async def test_an_acknowledgement_and_a_state_cost_no_page(tmp_path):
    log = tmp_path / "outbox.sqlite-wal"
    async with opened(tmp_path) as spool:
        spool.add("telemetry", BODY)
        spool.remove((await spool.take())[0].key)
        before = log.stat().st_size
        spool.add("state", BODY)
        await spool.take()
        assert (log.stat().st_size, spool.held, await waiting(spool, "telemetry")) == (
            before,
            0,
            [],
        )


async def test_a_newer_format_is_refused_untouched(tmp_path):
    path = tmp_path / "outbox.sqlite"
    with closing(sqlite3.connect(path)) as sql:
        sql.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    with pytest.raises(RunError, match="newer radiantd"):
        async with opened(tmp_path):
            pass
    assert path.read_bytes() == before


def test_a_refused_record_is_tried_for_two_hours_before_it_is_given_up(monkeypatch):
    quarantine, record, now_s = Quarantine(), Record("alarms", 1, BODY), 0
    monkeypatch.setattr("time.monotonic", lambda: now_s)
    while quarantine.holds(record) or not quarantine.failed(record, alone=True):
        now_s += 1
        quarantine.release()
    assert 2 * 3600 < now_s < 3 * 3600


def written_bytes():
    return int(Path("/proc/thread-self/io").read_text().split()[3])


@pytest.mark.parametrize(("online", "most_mb"), [(True, 150), (False, 250)])
def test_a_day_stays_in_budget(tmp_path, monkeypatch, online, most_mb):
    """Two hours, scaled up, of 20 changing points a second and an alarm event every 10 minutes."""
    syncs, rng = [], random.Random(1)
    monkeypatch.setattr(os, "fsync", syncs.append)
    bodies = [noisy(rng, 20) for _ in range(50)]
    store = Store(tmp_path, 256_000_000)
    last, new, before = store.load(), [], written_bytes()
    for second in range(1, 7201):
        done = [record.key for record in new if online]
        new = [Record("telemetry", second, bodies[second % 50])]
        new += [Record("alarms", second // 600, BODY)] * (second % 600 == 0)
        last.update(record.key for record in new)
        assert store.write(new, done, last, second) == {}
    # The log's header counts SQLite's checkpoints, which take three syncs each.
    checkpoints = int.from_bytes((tmp_path / "outbox.sqlite-wal").read_bytes()[12:16])
    day_mb, day_syncs = 12 * (written_bytes() - before) / 1e6, 12 * (len(syncs) + 3 * checkpoints)
    store.close(last)
    assert day_mb < most_mb
    assert 1440 < day_syncs < 2000
