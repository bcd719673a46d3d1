"""The veto on a furnace with two sections of elements, and one under another controller."""

import pytest

from daemon.base.command import RefusedError
from daemon.cycle.safety.latches import STATE_LOST
from daemon.cycle.safety.terms import Permit, Request
from tests.support.vetoes import UNFIT, Vetoes, heater, relay

ALL = {"a", "b", "c"}
SENSORS = "top", "low", "far", "limit"
TOO_HOT = "furnaces/kiln/over-temperature"
IDLE_C = 30


def kiln(safety=(), **keys):
    remote = {"device": "remote", "idle_c": IDLE_C}
    sections = {
        "top": {"sensor": "top", "heaters": ["a", "b"], "doors": ["lid"]},
        "low": {"sensor": "low", "heaters": ["c"]},
        "far": {"sensor": "far", "remote": remote, "offset_k": 15, "doors": ["hatch"]},
    }
    furnace = {"sections": sections, "max_c": 1000, "limit_sensors": ["limit"], "doors": ["gate"]}
    return Vetoes(
        dict.fromkeys(SENSORS, 500.0) | {"lid": 0, "hatch": 0, "gate": 0, "stop": 1},
        heaters={
            "a": heater(4, kind="element", control="modulating"),
            "b": heater(3, kind="element"),
            "c": heater(2, "other", kind="element"),
        },
        furnaces={"kiln": furnace | {"contactor": relay("coil")} | keys, "unfired": {"max_c": 99}},
        safety={"emergency_stop": "stop", **dict(safety)},
    )


def fire(it, setpoint_c=600.0, **values):
    """The elements that get heat, and what the other controller is sent."""
    request = Request(dict.fromkeys(ALL, 1.0), setpoints_c={"kiln": setpoint_c})
    return it.ask(request, **values), it.verdict.setpoints["kiln/far"]


def objection(it, **values):
    """Checks that everything is off, and returns why."""
    assert fire(it, **values) == (set(), IDLE_C)
    assert it.verdict.contactors["furnaces/kiln/contactor"] == 0
    return it.facts.permits["kiln"].objection


def test_a_sound_furnace_gets_what_it_asks_and_no_more():
    it = kiln()
    it.ask(Request({"a": 0.5, "c": 1.0}, setpoints_c={"kiln": 600.26}))
    assert it.verdict.levels == {"a": 0.5, "b": 0, "c": 1}
    assert it.verdict.setpoints == {"kiln/far": 615.3}
    assert it.verdict.contactors == {"furnaces/kiln/contactor": 1}
    assert it.facts.permits == {"kiln": Permit(None, False, frozenset(), False)}
    assert it.alarms == {}


def test_a_furnace_needs_no_contactor():
    it = kiln(contactor=None)
    assert (it.ask(), it.verdict.contactors) == (ALL, {})


def test_a_furnace_leaves_the_verdict_on_the_hall_and_on_another_furnace_alone():
    def oven(name):
        parts = {"top": {"heaters": [name]}, "far": {"remote": {"device": "remote"}}}
        return {"max_c": 300, "sections": {n: it | {"sensor": "air"} for n, it in parts.items()}}

    it = Vetoes(
        {"air": 12.0},
        heaters={"a": heater(), "b": heater(kind="element"), "c": heater(kind="element")},
        zones={"bay": {"air": "air", "heaters": ["a"]}},
        furnaces={"one": oven("b"), "two": oven("c")},
    )
    it.trip("furnaces/two/welded-relay")
    assert it.ask() == {"a", "b"}
    assert it.verdict.setpoints.keys() == {"one/far", "two/far"}


def test_another_controller_is_never_sent_more_than_the_limit_and_idles_with_no_setpoint():
    assert fire(kiln(), 990.0) == (ALL, 1000)
    assert fire(kiln(), None) == (ALL, IDLE_C)


@pytest.mark.parametrize("sensor", SENSORS)
def test_over_temperature_on_any_thermocouple_trips_at_once_and_latches(sensor):
    it = kiln()
    assert fire(it, **{sensor: 1000.0}) == (ALL, 615)
    assert objection(it, **{sensor: 1000.1}) == "over temperature"
    assert f"at {sensor}" in it.alarms[TOO_HOT].message
    assert objection(it, **{sensor: 20.0}) == "over temperature"
    assert it.facts.permits["kiln"].tripped


def test_over_temperature_is_reset_only_20_k_below_the_limit():
    it = kiln()
    it.ask(top=1001.0)
    it.ask(top=980.1)
    with pytest.raises(RefusedError):
        it.latches.reset(TOO_HOT)
    it.ask(top=980.0)
    it.latches.reset(TOO_HOT)
    assert it.ask(top=999.0) == ALL


def test_a_lost_sensor_hides_no_over_temperature_on_another():
    it = kiln()
    assert objection(it, limit=None, low=1001.0) == "over temperature"


@pytest.mark.parametrize("sensor", SENSORS)
def test_any_lost_thermocouple_stops_heat_until_it_is_back(sensor):
    it = kiln()
    assert objection(it, **{sensor: None}) == f"no reading from {sensor}"
    alarm = it.alarms["furnaces/kiln/no-sensor"]
    assert alarm.severity == "critical"
    assert sensor in alarm.message
    assert not it.facts.permits["kiln"].tripped
    assert fire(it, **{sensor: 500.0}) == (ALL, 615)


def test_a_trip_of_the_furnace_or_the_site_stops_it_and_so_does_a_lost_state():
    for trip, why in (
        ("furnaces/kiln/welded-relay", "welded relay"),
        ("site/emergency-stop", "emergency stop"),
        (STATE_LOST, "state lost"),
    ):
        it = kiln()
        it.trip(trip)
        assert objection(it) == why
        assert it.facts.permits["kiln"].tripped


def test_the_trip_of_a_zone_or_of_one_element_does_not_stop_the_furnace():
    it = kiln()
    it.trip("zones/kiln/welded-relay")
    it.trip("heaters/b/not-running")
    assert (fire(it), it.open) == (({"a", "c"}, 615), set())


def test_what_holds_the_site_off_holds_a_furnace_off():
    it = kiln()
    assert objection(it, stop=None) == "the emergency stop cannot be read"
    assert not it.facts.permits["kiln"].tripped
    it.guard.stopped = True
    assert objection(it, stop=1) == "the daemon has stopped"


def test_with_no_zones_the_sites_contactor_opens_only_when_the_site_is_held_off():
    it = kiln(safety={"contactor": relay("main")})
    assert (it.ask(), it.open) == (ALL, set())
    assert (it.ask(stop=None), it.open) == (set(), {"site", "furnaces/kiln"})


def test_a_furnace_needs_every_one_of_its_devices():
    for device in "relays", "other", "remote", "coil":
        it = kiln()
        it.health[device] = UNFIT["offline"]
        assert objection(it) == f"device {device} is not working"


def test_a_controller_that_ignores_its_setpoint_stops_the_furnace():
    it = kiln()
    it.unheeded = frozenset({"kiln/far"})
    assert objection(it) == "the controller of far does not follow its setpoint"


@pytest.mark.parametrize("contact", [1, None])
def test_a_door_that_is_open_or_unseen_cuts_its_own_section(contact):
    for door, left in ("lid", ({"c"}, 615)), ("hatch", (ALL, IDLE_C)), ("gate", (ALL, 615)):
        it = kiln()
        assert fire(it, **{door: contact}) == left
        assert it.facts.permits["kiln"].door_open
        assert it.open == set()


def test_the_power_cap_holds_over_all_sections():
    for cap_kw, left in (9, ALL), (8.9, {"a", "b"}), (6, {"a", "c"}), (3, {"b"}), (1, set()):
        assert kiln(power_cap_kw=cap_kw).ask() == left


def test_the_power_cap_counts_a_turned_down_element_by_its_level():
    assert kiln(power_cap_kw=7).ask(Request({"a": 0.5, "b": 1.0, "c": 1.0})) == ALL
