"""Service, test runs and the lowered power cap."""

import pytest

from tests.support.switched import SECOND_HEATER, Switched


@pytest.fixture
def cold(tmp_path):
    return Switched(tmp_path, '[safety]\ninterlocks = { fire = "fire" }', SECOND_HEATER).run(200)


def test_a_heater_is_out_at_once_and_stays_out_through_a_restart_and_a_rename(cold):
    assert cold.order("heaters/tube-1/service", "out") is None
    assert cold.lit == {"tube-2"}
    cold.write("", SECOND_HEATER | {"tube-1": "east"})
    assert cold.restart().run(300).lit == {"tube-2"}
    assert cold.points["heaters/east/service"] == "out"
    assert cold.order("heaters/east/test", 10) == "it is out of service"
    cold.order("heaters/east/service", "in")
    assert cold.lit == {"east", "tube-2"}


def test_the_start_comes_earlier_with_a_heater_out(tmp_path):
    starts = []
    for service in ("in", "out"):
        it = Switched(
            tmp_path, "", SECOND_HEATER | {"06:00-14:30": "20:00-22:00"}, air=14, globe=14
        )
        it.run(60).order("heaters/tube-1/service", service)
        starts.append(it.run(900).points["zones/bay/planned_start"])
    assert starts[1] < starts[0]


def test_a_test_waits_for_the_rest_and_runs_for_its_seconds(tmp_path):
    it = Switched(tmp_path, air=22, globe=22)
    assert it.order("heaters/tube-1/test", 30) is None
    assert it.until(lambda it: it.lit) == 120
    assert it.points["heaters/tube-1/service"] == "test"
    assert it.until(lambda it: not it.lit) == 30
    assert not it.run(300).lit


def test_a_test_is_under_the_veto(cold):
    cold.run(600, air=22, globe=22)
    cold.order("heaters/tube-1/test", 600)
    assert cold.lit == {"tube-1"}
    assert not cold.step(fire=0).lit
    assert "interlock fire" in cold.order("heaters/tube-1/test", 600)
    assert not cold.run(300, fire=1).lit


@pytest.mark.parametrize(
    ("point", "value"),
    [
        *(("heaters/tube-1/test", it) for it in (-1, 901, True, "5")),
        *(("heaters/tube-1/service", it) for it in (None, "off", 1)),
        *(("site/power_cap", it) for it in (-1, "9", {"minutes": 5}, {"kw": 9, "minutes": 999})),
        ("heaters/tube-9/service", "out"),
    ],
)
def test_nonsense_is_refused(cold, point, value):
    assert cold.order(point, value)
    assert cold.lit == {"tube-1", "tube-2"}


def test_a_lowered_cap_holds_at_once_and_through_a_restart_and_then_ends(cold):
    assert cold.order("site/power_cap", {"kw": 30, "minutes": 10}) is None
    assert len(cold.lit) == 1
    cold.restart()
    assert cold.until(lambda it: len(it.lit) == 2) == 600
    assert cold.points["site/power_cap"] is None


def test_a_command_cannot_raise_the_site_files_cap(tmp_path):
    it = Switched(tmp_path, "", SECOND_HEATER | {"[site]": "[site]\npower_cap_kw = 30"})
    assert it.order("site/power_cap", 50) == "the value must be a number from 0 to 30"


KILN = """
[heaters.element]
device = "relays"
channel = 4
kind = "element"
power_kw = 20
[furnaces.kiln]
max_c = 1000
period_s = 60
sections.all = { sensor = "y", heaters = ["element"] }
programmes.up.segments = [{ to_c = 900 }]
"""


@pytest.mark.parametrize(
    ("included", "hall_c", "cap_kw", "elements", "tubes"),
    [
        ("false", 10, 50, 1, 2),
        ("true", 10, 50, 1, 1),
        ("true", 10, 30, 1, 0),
        ("true", 2, 30, 0, 1),
    ],
)
def test_a_cap_serves_frost_then_the_furnace_then_comfort(
    tmp_path, included, hall_c, cap_kw, elements, tubes
):
    changes = SECOND_HEATER | {"[site]": f"[site]\npower_cap_furnaces = {included}"}
    it = Switched(tmp_path, KILN, changes, air=hall_c, globe=hall_c).run(150)
    assert it.order("furnaces/kiln/programme", "up") is None
    it.order("site/power_cap", cap_kw)
    it.run(200)
    assert (len(it.lit & {"element"}), len(it.lit - {"element"})) == (elements, tubes)
