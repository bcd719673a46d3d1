"""The hall's veto on one zone and its heaters."""

import math

import pytest

from daemon.cycle.safety.terms import Facts, Request
from daemon.cycle.safety.veto import passes
from tests.support.vetoes import UNFIT, hall, heater, relay

ALL, SHOP = {"a", "b", "c"}, {"c"}


def test_a_sound_hall_gets_what_it_asks_and_no_more():
    it = hall(own=True, shared=True, stop=True, a=heater(control="modulating"))
    it.ask(Request({"a": 0.7, "c": 1.0}))
    assert it.verdict.levels == {"a": 0.7, "b": 0, "c": 1}
    assert it.verdict.contactors == {"zones/bay/contactor": 1, "site/contactor": 1}
    assert it.verdict.blocked == it.alarms == {}


def test_a_level_that_is_no_share_of_full_power_gives_no_heat():
    for level in -0.5, 1.01, math.inf, math.nan:
        assert hall().ask(Request({"a": level, "b": 1.0})) == {"b"}


def test_a_heater_rests_before_it_starts_and_then_runs_on():
    it = hall(a=heater(min_off_s=120))
    assert "a" not in it.ask(after_s=119)
    assert "a" in it.ask()
    assert "a" in it.ask()


def test_a_heater_needs_every_device_that_switches_it():
    for health in UNFIT.values():
        for device, left in ("relays", SHOP), ("coil", {"b", "c"}):
            it = hall(a=heater(enable=relay("coil")))
            it.health[device] = health
            assert it.ask() == left
            assert it.facts.barred == ALL - left


def test_a_heater_on_an_unfit_device_is_refused_even_if_nothing_has_barred_it():
    it = hall()
    assert passes(it.heaters["a"], 1.0, Facts(1.0, {}, it.health))
    assert not passes(it.heaters["a"], 1.0, Facts(1.0, {}, {"relays": UNFIT["offline"]}))


def test_a_device_of_which_nothing_is_known_switches_no_heat():
    it = hall()
    del it.health["relays"]
    assert it.ask() == SHOP


def test_a_heaters_trip_stops_that_heater_alone():
    it = hall(own=True, shared=True)
    it.trip("heaters/a/lockout")
    it.trip("furnaces/b/over-temperature")
    assert it.ask() == {"b", "c"}
    assert it.open == set()


def test_a_zones_trip_stops_it_and_opens_its_contactor_until_the_reset():
    it = hall(own=True)
    it.ask()
    it.trip("zones/bay/welded-relay")
    assert it.ask() == SHOP
    assert (it.open, it.verdict.blocked) == ({"zones/bay"}, {"bay": "welded relay"})
    it.latches.reset("zones/bay/")
    assert (it.ask(), it.open) == (ALL, set())


def test_a_zone_whose_contactor_cannot_be_reached_gets_no_heat():
    for health in UNFIT.values():
        it = hall(own=True)
        it.health["coil"] = health
        assert (it.ask(), it.open) == (SHOP, {"zones/bay"})
        assert it.verdict.blocked == {"bay": "its contactor cannot be reached"}
        it.ask(air=40.0)
        assert it.verdict.blocked == {"bay": "too hot"}


@pytest.mark.parametrize("sensor", ["air", "globe"])
def test_too_hot_on_either_sensor_stops_heat_and_opens_the_contactor_until_2_k_cooler(sensor):
    it = hall(own=True)
    assert it.ask(**{sensor: 35.0}) == ALL
    for read_c in 35.1, 34.0, 33.0:
        assert (it.ask(**{sensor: read_c}), it.open) == (SHOP, {"zones/bay"})
        assert it.verdict.blocked == {"bay": "too hot"}
        assert "35 °C" in it.alarms["zones/bay/too-hot"].message
    assert (it.ask(**{sensor: 32.9}), it.open, it.alarms) == (ALL, set(), {})


@pytest.mark.parametrize(
    ("air", "globe", "stays"), [(23.1, 40.0, True), (23.0, 40.0, False), (None, None, False)]
)
def test_one_sensor_s_word_for_too_hot_keeps_the_other_zones_cold_for_an_hour(air, globe, stays):
    it = hall(shared=True)
    assert it.ask(globe=40.0) == set()
    assert it.ask(after_s=3599, air=air, globe=globe) == set()
    assert it.ask() == (set() if stays else SHOP)
    it.ask(air=12.0, globe=12.0)
    assert it.ask(globe=40.0) == set()


def test_too_hot_is_critical_only_if_heat_was_on_when_it_began():
    for levels, severity in ({"b": 1.0}, "critical"), ({"c": 1.0}, "warning"):
        it = hall()
        it.ask(Request(levels))
        for _ in range(2):
            it.ask(air=36.0)
            assert it.alarms["zones/bay/too-hot"].severity == severity


def test_losing_the_sensors_does_not_end_too_hot():
    it = hall()
    it.ask(air=36.0)
    it.ask(air=None, globe=None)
    assert it.alarms.keys() == {"zones/bay/too-hot", "zones/bay/no-sensor"}
    assert it.ask(air=34.0) == SHOP


def test_one_working_sensor_is_enough():
    assert hall().ask(air=None) == hall().ask(globe=None, air=0.0) == ALL


def test_with_no_working_sensor_heat_is_off_and_the_contactor_open():
    it = hall(own=True)
    assert (it.ask(air=None, globe=None), it.open) == (SHOP, {"zones/bay"})
    assert it.verdict.blocked == {"bay": "no working temperature sensor"}
    alarm = it.alarms["zones/bay/no-sensor"]
    assert alarm.severity == "critical"
    assert "heat is off" in alarm.message
    assert "air and globe" in alarm.message
    assert (it.ask(air=12.0), it.alarms) == (ALL, {})


def test_too_hot_outlasts_a_restart():
    for levels, severity in ({"b": 1.0}, "critical"), ({}, "warning"):
        before, after = hall(), hall()
        before.ask(Request(levels))
        before.ask(air=36.0)
        after.guard.hall.restore(before.guard.hall.snapshot())
        assert after.ask(air=34.0, shop_air=34.0) == SHOP
        assert after.alarms["zones/bay/too-hot"].severity == severity


def test_a_zone_of_which_nothing_was_saved_starts_afresh():
    it = hall()
    it.guard.hall.restore({"annex": [True, True, 9999.0]})
    assert it.ask(air=34.0) == ALL
