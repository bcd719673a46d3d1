"""What saving the state may cost a flash card, in syncs and bytes."""

import asyncio
import os
from types import SimpleNamespace

import pytest

from daemon.cycle.alarms import Condition, Severity
from daemon.store.state.disk import Disk
from daemon.store.state.keeper import Keeper
from tests.support.rig import Rig
from tests.support.sites import make_site

FLAPPING = Condition("site/flap", Severity.WARNING, "On and off.", latched=True)


@pytest.mark.parametrize(
    ("hours", "step_s", "flapping", "most_syncs", "most_kb"),
    [(24, 180, False, 150, 500), (1, 5, True, 125, 100)],
)
async def test_writes_stay_in_budget(
    tmp_path, monkeypatch, hours, step_s, flapping, most_syncs, most_kb
):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda handle: synced.append(os.fstat(handle).st_size))
    (tmp_path / "state").mkdir()
    rig = Rig(make_site(tmp_path, {"lease_s = 10": "lease_s = 600"}))
    rig.step(air=18, globe=18)
    clock = SimpleNamespace(monotonic=lambda: rig.now_s, now=lambda: rig.result.now)
    keeper = Keeper(rig.cycle, clock, Disk(inline=True))
    running = asyncio.create_task(keeper.run())
    for _ in range(hours * 3600 // step_s):
        result = rig.step(step_s, air=18, globe=18)
        if flapping:
            rig.cycle.annunciator.update(result.now, [FLAPPING])
        keeper.publish(result, {})
        await asyncio.sleep(0)
    running.cancel()
    assert 2 * hours <= len(synced) <= most_syncs
    assert sum(synced[::2]) <= 1000 * most_kb  # every second sync is the folder's
