"""What needs the live daemon: a press between two cycles, and the post-run at a stop."""

import asyncio

from tests.support.live import NO_REST, live
from tests.support.sites import make_site
from tests.support.twins import TwinLink, bench
from tests.support.virtual_time import virtual_time

pytestmark = virtual_time

# The twin shows each relay as a tube.
FAN = """
[fans.exhaust]
device = "relays"
channel = 7
serves = ["tube-1"]
pre_run_s = 5
post_run_s = 90
[safety]
fault_relay = { device = "relays", channel = 8 }
"""


async def test_an_orderly_stop_waits_for_the_post_run(tmp_path):
    async with live(make_site(tmp_path, NO_REST, FAN)) as running:
        await asyncio.sleep(20)
        on = lambda: [running.link.level(f"tube-{it}") > 0 for it in (1, 7, 8)]  # noqa: E731
        assert on() == [True, True, True]
        running.stop.set()
        await asyncio.sleep(2)
        assert on() == [False, True, False]
        await asyncio.sleep(86)
        assert on() == [False, True, False]
        await asyncio.wait_for(running.task, 10)
        assert on() == [False, False, False]


async def test_a_short_press_between_two_cycles_is_not_lost(tmp_path):
    changes = {"cycle_s = 1.0": "cycle_s = 5.0", "Mon-Fri 06:00-14:30": "Sun 06:00-07:00"}
    extra = 'button = "push"\n[sensors.push]\ndevice = "inputs"\n'
    extra += 'register = { table = "discrete", address = 0 }'
    registers = [{"address": at, "scale": 0.1, "quantity": "zones/west/air"} for at in (0, 1)]
    registers += [{"table": "discrete", "address": 0, "quantity": "pressed"}]
    inputs = {"profile": "generic", "registers": registers}
    instruments = {"inputs": inputs, "relays": {"profile": "waveshare-relay-8"}}
    link = TwinLink(bench(instruments, {"pressed": 0}, "tcp"))
    async with live(make_site(tmp_path, changes, extra), link=link) as running:
        aims = running.cycle.hall.zones["bay"].aims
        await asyncio.sleep(11)
        assert not aims.zone.overrides
        link.simulation.constants["pressed"] = 1
        await asyncio.sleep(0.4)
        link.simulation.constants["pressed"] = 0
        await asyncio.sleep(6)
        assert len(aims.zone.overrides) == 1
