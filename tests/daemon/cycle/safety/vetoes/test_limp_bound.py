"""A limping zone may have what holds it 6 K above comfort, and an hour of full heat in advance."""

import pytest

from daemon.cycle.safety.latches import STATE_LOST
from daemon.cycle.safety.terms import Limp, Need, Request
from tests.support.vetoes import hall

ALL, BAY, SHOP = {"a", "b", "c"}, {"a", "b"}, {"c"}
HALF = Need(per_k=1 / 64, free_c=-8.0)  # 32 K below 18 + 6 °C


def limping(need=HALF, **keys):
    it = hall(**keys)
    it.limping["bay"] = Limp("its heat shows no effect", need, None)
    return it


def test_a_limping_zone_runs_an_hour_ahead_and_rests_until_half_of_that_is_made_up():
    it = limping(own=True, shared=True)
    it.ask()
    assert it.ask(after_s=7200) == ALL
    assert it.ask() == SHOP
    assert it.verdict.blocked == {"bay": "it has had what the weather needs"}
    assert it.open == set()
    assert it.ask(after_s=3600) == SHOP
    assert it.ask() == ALL


def test_in_mild_weather_a_limping_zone_may_still_have_12_percent():
    it = limping(Need(per_k=1 / 64, free_c=30.0))
    it.ask()
    assert it.ask(after_s=4090) == ALL  # 3600 s / (1 − 0.12) = 4090.9 s
    assert it.ask() == SHOP


def test_heat_is_counted_by_power():
    it, larger = limping(), Request({"b": 1.0})
    it.ask(larger)
    assert it.ask(larger, after_s=14_400) == {"b"}  # 30 of 40 kW is a quarter over the need
    assert it.ask(larger) == set()


def test_a_long_rest_saves_up_no_heat():
    it = limping()
    it.ask(Request())
    it.ask(after_s=86_400)
    assert it.ask(after_s=7200) == ALL
    assert it.ask() == SHOP


def test_heat_that_was_on_at_the_first_judgement_counts_from_then():
    it = limping()
    for name in BAY:
        it.heaters[name].set_level(0.0, 1.0)
    it.ask(after_s=86_400)
    assert it.ask(after_s=7200) == ALL
    assert it.ask() == SHOP


def test_the_bound_ends_with_limp_mode_and_begins_afresh():
    it = limping()
    it.ask()
    assert it.ask(after_s=7201) == SHOP
    limp = it.limping.pop("bay")
    assert it.ask() == it.ask(after_s=86_400) == ALL
    it.limping["bay"] = limp
    assert it.ask(after_s=7200) == ALL


def test_a_restart_forgives_no_heat():
    before, after = limping(), limping()
    before.ask()
    before.ask(after_s=7201)
    after.guard.hall.restore(before.guard.hall.snapshot())
    assert after.ask() == SHOP


def test_a_limping_zone_heats_with_no_sensor_and_says_so():
    it = limping(own=True)
    assert (it.ask(air=None, globe=None), it.open) == (ALL, set())
    assert "limp mode" in it.alarms["zones/bay/no-sensor"].message
    assert it.ask(after_s=7201) == SHOP


def test_a_limping_zone_with_no_sensor_heats_though_the_state_is_lost():
    it = limping()
    it.trip(STATE_LOST)
    assert it.ask(air=None, globe=None) == BAY


@pytest.mark.parametrize("trip", ["zones/bay/welded-relay", "site/emergency-stop"])
def test_limp_mode_gives_way_to_a_trip(trip):
    it = limping()
    it.trip(trip)
    assert not it.ask(air=None, globe=None) & BAY


def test_limp_mode_gives_way_to_too_hot_even_once_the_sensors_are_lost():
    it = limping()
    it.ask()
    assert it.ask(after_s=7201, air=36.0) == SHOP
    assert it.verdict.blocked == {"bay": "too hot"}
    assert it.ask(after_s=86_400, air=None, globe=None) == SHOP
    assert "heat is off" in it.alarms["zones/bay/no-sensor"].message
