"""Targets other than the schedule's, and what holds the heat back."""

import pytest

from daemon.lab.plant import load_scenario
from simulator.simulation import Simulation
from tests.support.hall import HallRig, hall_site

ALWAYS = {"Mon-Fri 06:00-14:30": "Mon-Sun 00:00-24:00"}


def with_sensor(name, register):
    table = f'[sensors.{name}]\ndevice = "inputs"\nregister = {{ {register} }}\n'
    return {"[sensors.globe]": f"{table}[sensors.globe]"}


@pytest.mark.parametrize("holiday", ['"01-11"', "2027-01-11", '"12-24..01-11"'])
def test_a_holiday_gets_frost_protection_only(tmp_path, holiday):
    rig = HallRig(hall_site(tmp_path, zone=f"holidays = [{holiday}]")).hours(7)
    assert rig.felt_c(6, 7) < 8
    assert rig.value("planned_start") > "2027-01-11T07"


def test_an_override_is_heated_up_for_and_ends_by_itself(tmp_path):
    override = "{ start = 2027-01-10T04:00:00, end = 2027-01-10T06:00:00, comfort_c = 14 }"
    site = hall_site(tmp_path, zone=f"overrides = [{override}]")
    rig = HallRig(site, "2027-01-10T00:00+01:00").hours(5)
    assert rig.value("reason") == "holding comfort, by override"
    assert rig.felt_c(4, 5) == pytest.approx(14, abs=0.5)
    assert not rig.hours(1.2).heating


def test_a_pmv_target_is_met_from_a_hall_too_cold_for_pmv(tmp_path):
    # ISO 7730 table D.1: 19 °C, 0.1 m/s, 40 %, 1.2 met and 1 clo give -0.60.
    rig = HallRig(hall_site(tmp_path, ALWAYS, "comfort_pmv = -0.6\nmet = 1.2\nclo = 1.0"))
    assert rig.hours(0.1).points["zones/bay/pmv"].quality != "good"
    assert rig.hours(8).felt_c(7, 8) == pytest.approx(18.8, abs=0.4)
    votes = [rig.hours(0.1).value("pmv") for _ in range(10)]
    assert sum(votes) / 10 == pytest.approx(-0.6, abs=0.15)


def test_a_door_that_stays_open_stops_the_heat(tmp_path):
    door = with_sensor("gate", 'table = "discrete", address = 0')
    rig = HallRig(hall_site(tmp_path, ALWAYS | door, 'door = "gate"')).hours(1, gate=0)
    assert rig.hours(1 / 60, gate=1).heating
    assert not rig.hours(0.2, gate=1).heating
    assert "door is open" in rig.value("reason")
    assert rig.hours(0.1, gate=0).heating


def test_the_power_cap_is_used_and_never_passed(tmp_path):
    cap = {"cycle_s = 1.0": "power_cap_kw = 110"}
    rig = HallRig(hall_site(tmp_path, ALWAYS | cap)).hours(3)
    assert set(rig.between("power_kw", 0.2, 3)) == {100}
    assert "power cap" in rig.value("reason")


def test_the_floor_limit_takes_the_heat_away(tmp_path):
    floor = with_sensor("slab", 'table = "input", address = 5, scale = 0.1')
    rig = HallRig(hall_site(tmp_path, ALWAYS | floor, 'floor = "slab"\nfloor_limit_c = 28'))
    assert rig.hours(0.2, slab=26.0).heating
    assert not rig.hours(0.2, slab=28.0).heating
    assert "floor limit" in rig.value("reason")


def test_the_asymmetry_limit_holds_heaters_back_where_it_is_asked_for(tmp_path):
    free, held = (
        HallRig(hall_site(tmp_path, ALWAYS, zone, placed_at_m=6.5)).hours(0.5)
        for zone in ("", "asymmetry_limit_k = 5")
    )
    assert (free.log[-1]["power_kw"], held.log[-1]["power_kw"]) == (200, 0)


def low_hall(tmp_path, zone):
    """Hung so low that one tube is within the head limit, and all together are not."""
    rig = HallRig(hall_site(tmp_path, zone=zone, placed_at_m=6.0))
    scenario = load_scenario("reference-hall")
    heaters = {n: h.model_copy(update={"height_m": 6.0}) for n, h in scenario.heaters.items()}
    rig.simulation = Simulation(scenario.model_copy(update={"heaters": heaters}))
    return rig


def test_heads_never_get_more_than_the_limit_even_by_override(tmp_path):
    rig = low_hall(tmp_path, 'mode = "comfort"\nempty_when_unoccupied = true')
    peaks = [rig.hours(0.05).simulation.plant.peak_irradiance_w_m2() for _ in range(60)]
    assert 120 < max(peaks) <= 200
    assert 0 < max(rig.between("power_kw", 0, 3)) < 200
    assert rig.value("head_irradiance") <= 200


def test_an_empty_hall_is_heated_flat_out_until_people_are_near(tmp_path):
    rig = low_hall(tmp_path, "empty_when_unoccupied = true").hours(6)
    assert max(rig.between("power_kw", 0, 5.4)) == 200
    assert max(rig.between("power_kw", 5.6, 6)) < 200
