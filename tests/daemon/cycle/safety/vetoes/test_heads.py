"""Heads get at most 200 W/m², whatever is asked."""

import math

import pytest

from daemon.cycle.safety.terms import Request
from tests.support.vetoes import Vetoes, heater

DROP_M = 5.0  # from 6.8 m to a head


def plaque(below_w_m2, x_m=0, **keys):
    """A small diffuse source gives P / (π·d²) right below it."""
    place = {"x_m": x_m, "y_m": 0, "height_m": 6.8}
    power_kw = 2 * below_w_m2 * math.pi * DROP_M**2 / 1000
    return heater(power_kw, kind="luminous", radiant_share=0.5, geometry=place, **keys)


def zones(**heaters):
    """A zone for each heater, under the same name."""
    tables = {name: {"air": "air", "heaters": [name]} for name in heaters}
    return Vetoes({"air": 12.0}, heaters=heaters, zones=tables)


def test_heat_within_the_limit_passes_untouched():
    assert zones(a=plaque(95), b=plaque(95)).ask() == {"a", "b"}


def test_the_heater_that_gives_most_is_turned_down_just_far_enough():
    it = zones(a=plaque(60), b=plaque(200, control="modulating", low_share=0.2))
    it.ask()
    assert it.verdict.levels["a"] == 1
    assert 194 < 60 + 200 * it.verdict.levels["b"] < 201


def test_a_heater_with_steps_goes_down_a_whole_step():
    for keys, level in ({}, 0), ({"high_channel": 2, "low_share": 0.6}, 0.6):
        it = zones(a=plaque(60), b=plaque(160, **keys))
        it.ask()
        assert it.verdict.levels == {"a": 1, "b": level}


def test_as_many_heaters_go_off_as_it_takes():
    bay = {"air": "air", "heaters": ["a", "b", "c"]}
    heaters = {"a": plaque(120), "b": plaque(130), "c": plaque(140)}
    assert Vetoes({"air": 12.0}, heaters=heaters, zones={"bay": bay}).ask() == {"a"}


@pytest.mark.parametrize(("empty", "other"), ["ab", "ba"])
def test_only_the_floor_of_an_empty_zone_may_get_more(empty, other):
    it = zones(a=plaque(250), b=plaque(250, x_m=100))
    assert it.ask(Request({"a": 1.0, "b": 1.0}, frozenset(empty))) == {empty}
    assert it.ask(Request({other: 1.0})) == set()
