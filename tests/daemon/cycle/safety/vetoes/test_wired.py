"""Interlocks, fans and the site's cap, with a request for full heat behind them."""

import pytest

from daemon.cycle.safety.terms import Request
from tests.support.vetoes import UNFIT, Vetoes, heater, relay


def works():
    """The bay's heater a is behind a fan, and b is not."""
    fan = relay("coil") | {"serves": ["a"], "pre_run_s": 3, "post_run_s": 5, "proof": "draught"}
    bay = {"air": "air", "heaters": ["a", "b"], "interlocks": {"crane": "parked"}}
    return Vetoes(
        {"air": 12.0, "draught": 1, "parked": 1, "calm": 1},
        heaters={"a": heater(10), "b": heater(30), "c": heater(20)},
        zones={"bay": bay, "shop": {"air": "air", "heaters": ["c"]}},
        fans={"flue": fan},
        meters={"gas": {"sensor": "air", "serves": ["a"]}},
        safety={"interlocks": {"fire": "calm"}},
    )


@pytest.fixture
def burning():
    it = works()
    assert [it.ask() for _ in range(4)] == [{"b", "c"}] * 3 + [{"a", "b", "c"}]
    return it


@pytest.mark.parametrize(
    ("values", "lit", "fan", "alarms"),
    [
        ({"draught": 0}, {"b", "c"}, 1, set()),
        ({"draught": None}, {"b", "c"}, 1, set()),
        ({"parked": 0}, {"c"}, 1, {"zones/bay/interlock-crane"}),
        ({"calm": None}, set(), 1, {"site/interlock-fire"}),
        ({"calm": 0}, set(), 0, {"site/interlock-fire"}),
    ],
)
def test_a_contact_acts_in_the_same_cycle(burning, values, lit, fan, alarms):
    assert burning.ask(**values) == lit
    assert burning.verdict.contactors == {"fans/flue": fan}
    assert burning.alarms.keys() == alarms


@pytest.mark.parametrize("health", UNFIT.values())
def test_a_fan_that_cannot_be_reached_bars_its_heaters(burning, health):
    burning.health["coil"] = health
    assert burning.ask() == {"b", "c"}
    assert burning.facts.barred == {"a"}


def test_a_fan_that_is_being_rewired_stops_its_heaters(burning):
    burning.withheld = {"fans/flue"}
    assert burning.ask() == {"b", "c"}


def test_a_fan_that_does_not_prove_raises_its_alarm(burning):
    burning.ask(draught=0)
    burning.ask(after_s=61)
    assert burning.alarms.keys() == {"fans/flue/no-draught"}


@pytest.mark.parametrize(("cap_kw", "lit"), [(60, "abc"), (59, "ab"), (39, "ac"), (9, "")])
def test_the_cap_keeps_the_last_to_have_started(burning, cap_kw, lit):
    burning.cap_kw = cap_kw
    assert burning.ask() == set(lit)


def test_the_cap_lets_none_start_at_the_cost_of_one_that_runs():
    it = works()
    it.cap_kw = 35
    assert it.ask(Request({"c": 1.0})) == {"c"}
    assert it.ask(Request({"b": 1.0, "c": 1.0})) == {"c"}


def test_each_meter_has_a_watcher():
    assert works().guard.watchers["meters"].snapshot().keys() == {"gas"}
