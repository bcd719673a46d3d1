import asyncio
import errno
import logging
import os

import pytest

from daemon.base.command import Command
from daemon.base.errors import RunError
from daemon.edges.gateway import COMMANDS_PER_CYCLE, QUEUED_COMMANDS
from daemon.store.state.recovery import recover
from tests.support.live import NO_REST, VirtualClock, live
from tests.support.sites import make_site
from tests.support.virtual_time import virtual_time

pytestmark = virtual_time


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path, NO_REST)


def broken(*_):
    raise ZeroDivisionError("a secret")


class Spy:
    name = "spying"

    def __init__(self, gateway):
        self.results, self.runs, self.closed = [], 0, False

    def publish(self, result, points):
        self.results.append(result)

    async def run(self):
        self.runs += 1
        await asyncio.Event().wait()

    def conditions(self):
        return ()

    async def close(self):
        self.closed = True


def on_disk(site):
    return recover(site, VirtualClock().now())[0]


@pytest.mark.parametrize("part", ["run", "publish", "conditions"])
async def test_a_failing_edge_is_an_alarm_and_is_tried_again(site, part):
    spy = Spy(None)
    setattr(spy, part, broken)
    async with live(site, edges=[lambda _: spy]) as it:
        message = it.cycle.annunciator.active["site/spying-failed"].condition.message
        assert "ZeroDivisionError" in message
        assert "secret" not in message
        assert it.heating
        delattr(spy, part)
        await asyncio.sleep(70)
        assert (it.alarms, spy.runs) == (set(), 1)
    assert spy.closed
    assert spy.results[-1].levels == {"tube-1": 0.0}


@pytest.mark.parametrize("who", ["the cycle", "bus io"])
async def test_a_dead_cycle_or_bus_ends_the_daemon_with_heat_off(site, who):
    async with live(site) as it:
        assert it.heating
        if who == "the cycle":
            it.cycle.step = broken
        else:
            it.daemon.buses["io"]._take_turn = broken
        with pytest.raises(RunError, match=f"{who} failed"):
            await it.task
        assert not it.heating
        assert (await it.order("zones/bay/mode", "off")).reason == "the daemon is stopping"


async def test_a_stalled_cycle_renews_no_lease(site):
    async with live(site) as it:
        assert it.heating
        it.daemon.gateway.clock.sleep = lambda _: asyncio.sleep(30)
        await asyncio.sleep(1 + 10 + 10 / 3)
        assert not it.heating
        await asyncio.sleep(18)
        assert "site/stalled" in it.alarms


async def test_an_answered_command_is_on_the_disk(site):
    async with live(site) as it:
        assert (await it.order("zones/bay/mode", "off")).ok
        assert on_disk(site).hall.zones["bay"].aims.zone.mode == "off"
        assert "no such point" in (await it.order("zones/yard/mode", "off")).reason


async def test_a_flood_of_commands_is_bounded(site):
    spy = Spy(None)
    async with live(site, edges=[lambda _: spy]) as it:
        acks = await asyncio.gather(*(it.order("zones/bay/comfort", 19) for _ in range(100)))
    assert sum(ack.ok for ack in acks) == QUEUED_COMMANDS
    assert acks[-1].reason == "too many commands are waiting"
    assert max(len(result.acks) for result in spy.results) == COMMANDS_PER_CYCLE


async def test_a_command_whose_sender_gave_up_is_withdrawn(site):
    async with live(site) as it:
        await asyncio.sleep(0.3)
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(it.order("zones/bay/mode", "off"), 0.1)
        await asyncio.sleep(5)
        assert it.heating


async def test_a_refused_first_command_is_logged_as_an_error(site, caplog):
    async with live(site, commands=[Command("zones/bay/mode", "warp")]):
        errors = [it.getMessage() for it in caplog.records if it.levelno == logging.ERROR]
    assert len(errors) == 1
    assert "'warp': refused" in errors[0]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
async def test_on_a_bad_disk_control_goes_on_and_the_save_is_made_later(site, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    async with live(site) as it:
        with monkeypatch.context() as disk:
            disk.setattr(os, "fsync", refuse)
            disk.setattr(os, "open", refuse)
            await asyncio.sleep(30)
            assert it.heating
            it.cycle.guard.latches.trip("site/drill", "A drill.")
            ack = await it.order("zones/bay/comfort", 19)
            assert "could not be saved" in ack.reason
            await asyncio.sleep(3)
            assert it.alarms == {"site/disk", "site/recording", "site/drill"}
            assert not it.heating
        await asyncio.sleep(65)
        assert it.alarms == {"site/drill"}
        assert "site/drill" in on_disk(site).guard.latches.tripped


async def test_a_lost_state_holds_heat_off_until_it_is_reset(site):
    async with live(site):
        pass
    for path in site.site.state_dir.glob("state.json*"):
        path.write_bytes(b"")
    async with live(site) as it:
        assert (it.heating, it.alarms) == (False, {"site/state-lost"})
        assert (await it.order("alarms/reset", "site/state-lost")).ok
        await asyncio.sleep(3)
        assert it.heating


async def test_falling_back_is_an_alarm_until_it_is_acknowledged(site):
    async with live(site):
        pass
    (site.site.state_dir / "state.json").write_bytes(b"{")
    async with live(site) as it:
        assert (it.heating, it.alarms) == (True, {"site/state-damaged"})
        await it.order("alarms/acknowledge", "all")
        await asyncio.sleep(2)
        assert not it.alarms
