"""The example of a retrofit, with the real daemon, broker and sockets, on its simulated plant."""

import asyncio
from datetime import datetime, timedelta

import pytest

from daemon.lab.demo.rig import running_rig
from daemon.lab.rehearsal import scenario_of
from simulator.simulation import Simulation
from tests.support.outside import ROOT
from tests.support.rig import Rig
from tests.support.sites import make_site

EXAMPLE = (ROOT / "deploy/examples/retrofit.toml").read_text("utf-8")
SATURDAY = datetime.fromisoformat("2027-01-09T09:00+01:00")
PUMP, PRE_RUN_S, POST_RUN_S, PULSE_KWH = "fans/vacuum-pump", 30, 60, 0.107
WORKSHOP, STORES = ("workshop-south", "workshop-north"), ("stores-south", "stores-north")


def example_on_sockets(folder):
    """No page, no wait for the burners' first rest, and patience with a busy machine."""
    changes = {
        "rtu:///dev/radiantd/serial-B0012345-00?baud=19200&parity=N": "tcp://127.0.0.1:5020",
        "timeout_s = 0.3": "timeout_s = 30",
        '[web]\nlisten = "127.0.0.1:8080"': '[mqtt]\nurl = "mqtt://127.0.0.1:1883"',
        'name = "retrofit"': 'name = "retrofit"\nsimulated = true',
        'kind = "tube"': 'kind = "tube"\nmin_off_s = 0',
    }
    return make_site(folder, changes, base=EXAMPLE)


def record_switchings(simulation):
    """For each terminal, the times at which it went on, off, on and so forth."""
    times_s, drive = {}, simulation.drive

    def watched(terminal, signal):
        if bool(signal) != len(times_s.setdefault(terminal, [])) % 2:
            times_s[terminal].append(simulation.elapsed_s)
        drive(terminal, signal)

    simulation.drive = watched
    return times_s


async def test_overtime_on_a_saturday_until_the_daemon_is_stopped(tmp_path):
    site = example_on_sockets(tmp_path)
    scenario = scenario_of(site)
    nearly_full = {"gas": scenario.meters["gas"].model_copy(update={"count": 655.25})}
    scenario = scenario.model_copy(update={"start": SATURDAY, "meters": nearly_full})

    async def until(condition):
        while not condition():
            assert await rig.tick() < 900, (seen, rig.scada.alarms)

    async with asyncio.timeout(150), running_rig(site, scenario, 60, ()) as rig:
        plant, seen = rig.simulation, rig.scada.values
        switched_s = record_switchings(plant)
        await until(lambda: seen.get("site/fault-relay") and plant.elapsed_s > 15)
        assert not any(switched_s.get(name) for name in (PUMP, *WORKSHOP))
        pressed_s = plant.inject("operated", "overtime", for_s=3).start_s
        await until(lambda: (seen.get("meters/gas/energy") or 0) > 3)
        truth, seen, alarms = plant.truth(), dict(seen), dict(rig.scada.alarms)

    ends = datetime.fromisoformat(seen["zones/workshop/override_until"])
    assert abs(ends - SATURDAY - timedelta(seconds=pressed_s + 3600)) < timedelta(seconds=10)
    assert not any(switched_s.get(name) for name in STORES)
    assert alarms == {}
    assert truth["site/fault-relay"] == 1
    assert plant.truth()["site/fault-relay"] == 0

    burners_s = sorted(time_s for name in WORKSHOP for time_s in switched_s.get(name, ()))
    pump_on_s, pump_off_s = switched_s[PUMP]
    assert pressed_s < pump_on_s <= burners_s[0] - PRE_RUN_S
    assert plant.truth()["power_kw"] == 0
    assert POST_RUN_S - 1 <= pump_off_s - burners_s[-1] < POST_RUN_S + 15
    assert plant.truth()[f"{PUMP}/starved_s"] == 0

    assert truth["meters/gas/count"] > 655.36  # the register has rolled over
    in_transit_kwh = 100 * 15 / 3600
    assert seen["site/energy_source"] == "metered"
    for point in ("meters/gas/energy", "site/energy"):
        assert seen[point] == pytest.approx(truth["energy_kwh"], abs=PULSE_KWH + in_transit_kwh)
    assert "zones/workshop/air" not in seen


ROOF_FAN = """
[sensors.roof]
device = "inputs"
register = { table = "input", address = 2, scale = 0.1 }
[fans.mixer]
device = "relays"
channel = 2
zone = "bay"
roof = "roof"
on_k = 3
off_k = 1
"""


def morning(site, fan_works):
    """The mean of roof minus floor-level air over a shift's last four hours, and the fuel."""
    plant = Simulation(scenario_of(site), datetime.fromisoformat("2027-01-11T06:00+01:00"))
    rig, rises_k = Rig(site, plant.start), []
    if not fan_works:
        plant.inject("dead-fan", "mixer")
    for minute in range(1, 8 * 60 + 1):
        plant.advance_to(60 * minute)
        truth = plant.truth()
        result = rig.step(60, **{name: truth[f"sensors/{name}"] for name in site.sensors})
        for terminal, level in (result.levels | result.contactors).items():
            plant.drive(terminal, level)
        rises_k.append(truth["zones/bay/roof"] - truth["zones/bay/air"])
    return sum(rises_k[-240:]) / 240, truth["energy_kwh"]


def test_a_destratification_fan_narrows_the_gap_from_roof_to_floor(tmp_path):
    site = make_site(tmp_path, {"lease_s = 10": "lease_s = 120"}, ROOF_FAN)
    (still_k, still_kwh), (mixed_k, mixed_kwh) = (morning(site, works) for works in (False, True))
    assert mixed_k < still_k - 1
    assert mixed_kwh < still_kwh
