import asyncio
import json
import os
import threading
from pathlib import Path

import pytest

from daemon.base.clock import Clock
from daemon.base.errors import RunError
from daemon.cycle.cycle import Cycle
from daemon.cycle.furnace.record import Record
from daemon.store.state.disk import Disk
from daemon.store.state.files import StateFile
from daemon.store.state.keeper import Keeper
from daemon.store.state.recovery import recover
from daemon.store.state.runs import append_runs
from tests.support.kiln import KilnRig
from tests.support.sites import make_site

NOW = Clock().now()


@pytest.fixture
def site(tmp_path):
    (tmp_path / "state").mkdir()
    return make_site(tmp_path)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    file = StateFile(tmp_path / "state.json")
    file.save({"n": 1})
    file.save({"n": 2})
    return file


def test_any_cut_or_altered_byte_gives_the_copy_before_and_is_kept(file):
    good = file.path.read_bytes()
    cut = [good[:size] for size in range(len(good))]
    altered = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(len(good))]
    for number, bad in enumerate(cut + altered, 1):
        file.path.write_bytes(bad)
        content, damage = file.load(bool)
        assert content == {"n": 1}
        assert damage.endswith(f"state.json.damaged-{number}")
        assert Path(f"{file.path}.damaged-{number}").read_bytes() == bad


@pytest.mark.parametrize(("renames", "expected"), [(0, 2), (1, 3)])
def test_a_save_killed_at_either_rename_loses_nothing(file, monkeypatch, renames, expected):
    replace, allowed = Path.replace, iter(range(renames))
    with monkeypatch.context() as dying:
        dying.setattr(Path, "replace", lambda *paths: (next(allowed), replace(*paths)))
        with pytest.raises(StopIteration):
            file.save({"n": 3})
    assert file.load(bool) == ({"n": expected}, None)


def test_a_newer_format_is_refused_and_left_alone(file):
    with pytest.raises(RunError, match="from a newer radiantd"):
        StateFile(file.path, version=0).load(bool)
    assert file.path.exists()


@pytest.mark.parametrize("flaw", [{"orders": None}, {"energy_kwh": "much"}])
def test_sound_bytes_that_do_not_restore_leave_nothing_behind(site, flaw):
    file, state = StateFile(site.site.state_dir / "state.json"), Cycle(site, 0).state(NOW)
    file.save(state | {"latches": {"site/old": "Old."}})
    file.save(state | {"latches": {"site/half": "Half."}} | flaw)
    cycle, notices = recover(site, NOW)
    assert set(cycle.guard.latches.tripped) == {"site/old"}
    assert [notice.id for notice in notices] == ["site/state-damaged"]


def test_a_first_start_is_no_loss_but_a_vanished_state_is(site):
    cycle, notices = recover(site, NOW)
    assert (cycle.guard.latches.tripped, notices) == ({}, [])
    (site.site.state_dir / "state.json").write_text("{")
    for _ in range(2):  # the second time, it crashed before it could save the latch
        assert set(recover(site, NOW)[0].guard.latches.tripped) == {"site/state-lost"}


def test_lost_learning_is_only_a_warning(site):
    StateFile(site.site.state_dir / "state.json").save(Cycle(site, 0).state(NOW))
    (site.site.state_dir / "learned.json").write_text("[]")
    cycle, notices = recover(site, NOW)
    assert not cycle.guard.latches.tripped
    assert [notice.id for notice in notices] == ["site/learned-damaged"]


def test_a_programme_keeps_its_place(tmp_path):
    rig = KilnRig(tmp_path)
    assert rig.order("programme", "anneal") is None
    now = rig.minutes(45).result.now
    rig.site.site.state_dir.mkdir()
    StateFile(rig.site.site.state_dir / "state.json").save(rig.cycle.state(now))
    before, after = (c.furnaces["kiln"].sequencer for c in (rig.cycle, recover(rig.site, now)[0]))
    assert after.progress.position == before.progress.position


def test_a_torn_run_is_cut_off_and_a_retry_adds_no_twin(tmp_path):
    path = tmp_path / "runs.jsonl"
    runs = [Record("kiln", name, "2027-01-11T06:00") for name in "abc"]
    append_runs(path, runs)
    path.write_bytes(path.read_bytes()[:-20])
    append_runs(path, runs[1:])
    assert [json.loads(line)["programme"] for line in path.read_text().splitlines()] == list("abc")


async def test_the_last_save_follows_one_that_was_cancelled(site, monkeypatch):
    save, began, release = StateFile.save, threading.Event(), threading.Event()

    def first_is_slow(file, content):
        if not began.is_set():
            began.set()
            release.wait(30)
        save(file, content)

    monkeypatch.setattr(StateFile, "save", first_is_slow)
    cycle = Cycle(site, 0)
    keeper = Keeper(cycle, Clock(), Disk())
    running = asyncio.create_task(keeper.run())
    await asyncio.to_thread(began.wait, 30)
    cycle.guard.latches.trip("site/late", "Late.")
    running.cancel()
    asyncio.get_running_loop().call_later(0.1, release.set)
    await keeper.close()
    assert set(recover(site, NOW)[0].guard.latches.tripped) == {"site/late"}
    assert "site/late" not in (site.site.state_dir / "state.json.previous").read_text()
