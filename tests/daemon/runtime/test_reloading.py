"""A changed site takes over from a running one, against the twins in virtual time."""

import asyncio
from importlib.resources import files

import pytest

from daemon.base.command import Command
from daemon.base.errors import InputError
from daemon.edges.command_log import REFUSALS_A_MINUTE
from daemon.lab.plant import load_scenario
from daemon.runtime import Daemon
from daemon.store.recording.replay import replay
from daemon.store.recording.segments import segments_in
from simulator.simulation import Simulation
from tests.support.live import NO_REST, VirtualClock, live
from tests.support.sites import make_site
from tests.support.twins import TwinLink
from tests.support.virtual_time import virtual_time

pytestmark = virtual_time

LONG_REST = {"min_off_s = 120": "min_off_s = 3000"}
REWIRED = NO_REST | {"channel = 1": "channel = 2"}
FORGE = (files("daemon.lab.demo") / "furnace" / "site.toml").read_text(encoding="utf-8")
LOW_SOAK = {"to_c = 1200, ramp_k_h = 70": "to_c = 45, ramp_k_h = 300"}


def replays_exactly(site):
    outcome = replay(segments_in(site.site.state_dir / "recording"))
    return outcome.cycles and (outcome.first_difference, outcome.notes) == (None, [])


@pytest.mark.parametrize(
    "changes", [{"comfort_c = 18": "comfort_c = 19"}, {"timeout_s = 0.5": "timeout_s = 0.4"}]
)
async def test_a_heater_that_keeps_its_wiring_never_drops_out(tmp_path, changes):
    site = make_site(tmp_path, NO_REST)
    async with live(site) as it:
        await it.order("zones/bay/frost", 7)
        await it.daemon.change(make_site(tmp_path, LONG_REST | changes), [])
        for _ in range(400):
            assert it.heating
            await asyncio.sleep(0.1)
        assert not it.cycle.annunciator.listed()
        assert it.daemon.gateway.cycle.hall.zones["bay"].aims.zone.frost_c == 7
        assert it.link.opens == (2 if "timeout_s = 0.5" in changes else 1)
    assert replays_exactly(site)


async def test_a_latch_outlives_a_reload(tmp_path):
    async with live(make_site(tmp_path, NO_REST)) as it:
        it.cycle.guard.latches.trip("zones/bay/welded-relay", "It is welded.")
        await it.daemon.change(make_site(tmp_path, REWIRED), [])
        await asyncio.sleep(20)
        assert (it.heating, it.link.level("tube-2")) == (False, 0)
        assert (await it.order("alarms/reset", "zones/bay/welded-relay")).ok
        await asyncio.sleep(5)
        assert (it.heating, it.link.level("tube-2")) == (False, 1)


async def test_a_lit_output_that_cannot_be_read_back_is_not_let_go(tmp_path):
    site = make_site(tmp_path, NO_REST)
    async with live(site) as it:
        fault = it.link.inject("vanish")
        with pytest.raises(InputError, match="could not confirm that these are off: tube-1"):
            await it.daemon.change(make_site(tmp_path, REWIRED), [])
        it.link.mend(fault)
        await asyncio.sleep(60)
        assert (it.heating, it.link.level("tube-2")) == (True, 0)
    assert replays_exactly(site)


async def test_if_an_edge_cannot_be_built_the_old_site_goes_on(tmp_path):
    site = make_site(tmp_path, NO_REST)
    async with live(site) as it:
        with pytest.raises(ZeroDivisionError):
            await it.daemon.change(make_site(tmp_path, REWIRED), [lambda _: 1 / 0])
        await asyncio.sleep(20)
        assert (it.heating, it.link.level("tube-2")) == (True, 0)
    assert replays_exactly(site)


async def soak(folder, edits):
    """The time soaked, the heaters' levels in each cycle from the first edit, and alarms."""
    folder.mkdir()
    site = make_site(folder, LOW_SOAK, base=FORGE)
    site.site.state_dir.mkdir()
    simulation = Simulation(load_scenario("reference-furnace"))
    links = {bus: TwinLink(simulation, bus, reply_s=1 / 128) for bus in site.buses}
    loop = asyncio.get_running_loop()
    zero_s = loop.time()
    for link in links.values():
        link.now_s = lambda: loop.time() - zero_s
    start = [Command("furnaces/forge/programme", "forging")]
    daemon, stop = Daemon(site, VirtualClock(), start, links=links, inline=True), asyncio.Event()
    task = asyncio.create_task(daemon.run(stop))
    await asyncio.sleep(1005)
    cooler = {"to_c = 1200": "to_c = 35", "max_c = 1260": "max_c = 50"}
    with pytest.raises(InputError, match="max_c: is not 10 K above the programme"):
        await daemon.change(make_site(folder, cooler, base=FORGE), [])
    levels = []
    for changes in edits:
        if changes:
            await daemon.change(make_site(folder, LOW_SOAK | changes, base=FORGE), [])
        cycle = daemon.gateway.cycle
        for _ in range(12):
            await asyncio.sleep(10)
            levels.append([heater.level for heater in cycle.heaters.values()])
    sequencer = cycle.furnaces["forge"].sequencer
    assert sequencer.record.interruptions == 0
    alarms = {alarm.condition.id for alarm in cycle.annunciator.listed()}
    stop.set()
    await task
    assert replays_exactly(site)
    return sequencer.progress.position.soaked_s, levels, alarms


async def test_a_soak_goes_on_as_if_there_had_been_no_reload(tmp_path):
    soaked_s, levels, alarms = await soak(tmp_path / "without", [{}, {}])
    assert soaked_s > 240
    assert any(map(any, levels))
    edits = [{"heartbeat_s = 600": "heartbeat_s = 60"}, {"soak_min = 80": "soak_min = 1"}]
    assert await soak(tmp_path / "with", edits) == (pytest.approx(soaked_s), levels, alarms)


async def test_the_log_names_each_command_and_rations_refusals(tmp_path, caplog):
    caplog.set_level("INFO")
    async with live(make_site(tmp_path)) as it:
        for number in range(25):
            await it.daemon.gateway.submit(Command("zones/bay/mode", "warp", f"c{number}", "web"))
        await it.daemon.gateway.submit(Command("zones/bay/mode", "off", "last", "mqtt"))
        await asyncio.sleep(60)
        assert caplog.text.count("from 'web'") == REFUSALS_A_MINUTE
        assert f"{25 - REFUSALS_A_MINUTE} more commands were refused" in caplog.text
    assert "command 'last' from 'mqtt': 'zones/bay/mode' = 'off': done" in caplog.text
