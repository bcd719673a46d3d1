"""Fans, the upper layer, meters, contacts, small globes and shared relays."""

import pytest

from simulator.scenario import Scenario
from simulator.simulation import Simulation

PUMP = {"pump": {"serves": ["tube-1"], "spin_up_s": 5}}
LAYERED = {"hall": {"upper_layer": {}}, "fans": {"mixer": {"zone": "west"}}}


def plant(like="reference-hall", **tables):
    return Simulation(Scenario.model_validate({"like": like, **tables}))


def at(simulation, elapsed_s, owner, *names):
    simulation.advance_to(elapsed_s)
    return [simulation.truth()[f"{owner}/{name}"] for name in names]


def module(*registers):
    return {"it": {"profile": "generic", "ports": ["io"], "unit": 9, "registers": registers}}


def test_a_burner_without_draught_is_recorded_whatever_the_switch_says():
    hall, names = plant(fans=PUMP), ("fans/pump", "running", "proof", "starved_s")
    hall.drive("fans/pump", 1)
    assert at(hall, 3, *names) == [1, 0, 0]
    hall.set_level("tube-1", 1)
    assert at(hall, 60, *names) == [1, 1, 2]
    hall.inject("dead-fan", "pump", for_s=30)
    assert at(hall, 70, *names) == [0, 0, 12]
    hall.inject("stuck-switch", "pump")
    assert at(hall, 80, *names) == [0, 1, 22]
    assert at(hall, 200, *names) == [1, 1, 37]


def test_a_fan_brings_the_warm_layer_down_and_no_heat_is_made_up():
    hall = plant(**LAYERED)
    for name in hall.scenario.heaters:
        hall.set_level(name, 1)
    roof_c, air_c = at(hall, 4 * 3600, "zones/west", "roof", "air")
    assert 2 < roof_c - air_c < 8  # a plausible 0.3 to 1 K for each metre of height
    still = hall.fork()
    hall.drive("fans/mixer", 1)
    mixed, unmixed = (at(it, 5 * 3600, "zones/west", "roof", "air") for it in (hall, still))
    assert unmixed[1] < mixed[1] < mixed[0] < unmixed[0]
    it = hall.plant.account()
    spent_kwh = it.flue_kwh + it.outdoor_kwh + it.soil_kwh + it.stored_kwh
    assert spent_kwh == pytest.approx(it.fuel_kwh + it.sun_kwh)


def test_a_meter_counts_its_own_heaters_wraps_leaks_and_is_replaced():
    gas = {"serves": ["tube-1"], "kwh_per_unit": 10, "count": 99, "wraps_at": 100}
    hall, names = plant(meters={"gas": gas}), ("meters/gas", "count", "energy_kwh")
    hall.set_level("tube-1", 1)
    hall.set_level("tube-2", 1)
    assert at(hall, 3600, *names) == pytest.approx([1.5, 25])
    hall.inject("replaced", "gas", count=7)
    hall.inject("leak", "gas", power_kw=5)
    assert at(hall, 7200, *names) == pytest.approx([10, 55])


def test_a_meter_counts_a_furnace_behind_its_contactor():
    kiln = plant("kiln", meters={"mains": {"serves": ["coil"]}})
    kiln.set_level("coil", 1)
    assert at(kiln, 36, "meters/mains", "count") == [0]
    kiln.drive("furnace/contactor", 1)
    assert at(kiln, 72, "meters/mains", "count") == pytest.approx([0.07])


def test_a_counter_register_rolls_over():
    register = {"address": 0, "type": "uint16", "quantity": "meters/gas/count", "counter": True}
    gas = {"serves": ["tube-1"], "count": 65_530.7}
    hall = plant(meters={"gas": gas}, instruments=module(register))
    hall.set_level("tube-1", 1)
    hall.advance_to(3600)
    assert hall.twins["it"].read_registers("input", 0, 1) == [19]


def test_contacts_and_doors_are_operated_and_read_in_either_sense():
    read = ["contacts/button", "contacts/fire", "doors/gate/open"]
    bits = [
        {"address": 0, "bit": bit, "quantity": quantity, "invert": bit == 2}
        for bit, quantity in enumerate(read)
    ]
    hall = plant(
        contacts={"button": False, "fire": True},
        doors={"gate": {"zone": "west", "width_m": 4, "height_m": 4}},
        instruments=module(*bits),
    )
    assert hall.twins["it"].read_registers("input", 0, 1) == [0b110]
    for target in ("button", "fire", "gate"):
        hall.inject("operated", target, for_s=1)
    assert hall.twins["it"].read_registers("input", 0, 1) == [0b001]
    hall.advance_to(1)
    assert hall.twins["it"].read_registers("input", 0, 1) == [0b110]


# ISO 7726 at 0.1 m/s: films of 3.4 and 5.7 W/(m²·K) to the air, against 5.2 by radiation.
@pytest.mark.parametrize(("diameter_m", "radiant_weight"), [(0.15, 0.60), (0.04, 0.47)])
def test_a_small_globe_follows_the_air_more(diameter_m, radiant_weight):
    hall = plant(zones={"west": {"globe_diameter_m": diameter_m}})
    for name in hall.scenario.heaters:
        hall.set_level(name, 1)
    globe_c, air_c, radiant_c = at(hall, 8 * 3600, "zones/west", "globe", "air", "radiant")
    assert (globe_c - air_c) / (radiant_c - air_c) == pytest.approx(radiant_weight, abs=0.03)


def test_burners_on_one_relay_shine_as_they_would_on_two(document):
    first, second = (document["heaters"][name] for name in ("tube-1", "tube-2"))
    place = {key: second[key] for key in ("x_m", "y_m", "height_m")}
    shared, apart = plant(heaters={"tube-1": {"power_kw": 50, "also_at": [place]}}), plant()
    assert first["power_kw"] == second["power_kw"] == 25
    apart.set_level("tube-2", 1)
    for hall in (shared, apart):
        hall.set_level("tube-1", 1)
        hall.advance_to(3600)
    peaks_w_m2 = [hall.plant.peak_irradiance_w_m2() for hall in (shared, apart)]
    assert peaks_w_m2[0] == pytest.approx(peaks_w_m2[1])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"fans": LAYERED["fans"]}, "nothing to mix"),
        ({"meters": {"gas": {"serves": ["tube"]}}}, "meters.gas: there is no heater 'tube'"),
        ({"instruments": module({"table": "coil", "address": 0, "heater": "fans/x"})}, "no fan"),
    ],
)
def test_a_mistake_is_named(tables, message):
    with pytest.raises(ValueError, match=message):
        plant(**tables)
