"""Orders to a zone: their limits, and that they outlive the daemon."""

import json
from datetime import datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.hall import HallRig, hall_site
from tests.support.rig import Rig
from tests.support.sites import make_site

POINTS = [
    *(f"zones/bay/{key}" for key in ("mode", "comfort", "frost", "schedule", "override")),
    "site/forecast",
    "alarms/acknowledge",
    "alarms/reset",
]
KEYS = st.sampled_from(["minutes", "mode", "comfort_c", "start", "x"])
ATOMS = st.sampled_from(["off", "2027-01-11T08:00Z", "0001-01-01T00:00+12:00", "Mon 6:00-7:00"])
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5) | ATOMS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner),
    max_leaves=6,
)


def order(rig, point, value):
    rig.command(point, value).step(air=15.0, globe=15.0)
    return rig.acks[-1].reason


def value(rig, key):
    return rig.points[f"zones/bay/{key}"].value


def restarted(rig, site):
    again = Rig(site, rig.result.now.utc)
    again.cycle.resume(rig.result.now, json.loads(json.dumps(rig.cycle.state(rig.result.now))))
    again.step(air=15.0, globe=15.0)
    return again


@pytest.fixture
def rig(tmp_path):
    return Rig(make_site(tmp_path))


@pytest.mark.parametrize(
    ("key", "given_value", "target_c"),
    [
        ("mode", "off", None),
        ("mode", "frost", 5),
        ("comfort", 20.5, 20.5),
        ("schedule", ["Sat 08:00-12:00"], 5),
        ("schedule", "Sat 08:00-12:00; Sun 08:00-12:00", 5),
        ("override", {"minutes": 30, "comfort_c": 21}, 21),
        ("override", {"minutes": 30, "mode": "off"}, None),
    ],
)
def test_an_order_holds_over_a_restart_until_it_is_taken_back(rig, key, given_value, target_c):
    assert order(rig, f"zones/bay/{key}", given_value) is None
    again = restarted(rig, rig.site)
    assert value(rig, "target") == value(again, "target") == target_c
    order(again, f"zones/bay/{key}", None)
    assert value(again, "target") == 18


def test_an_override_ends_by_itself(rig):
    order(rig, "zones/bay/override", {"minutes": 2, "mode": "frost"})
    assert value(rig, "override_until") == "2027-01-11T07:02:01+01:00"
    rig.run(121, air=15.0, globe=15.0)
    assert (value(rig, "override_until"), value(rig, "target")) == (None, 18)


def test_an_edit_of_the_site_file_wins_over_an_older_order(rig, tmp_path):
    order(rig, "zones/bay/comfort", 21)
    order(rig, "zones/bay/frost", 8)
    again = restarted(rig, make_site(tmp_path, {"comfort_c = 18": "comfort_c = 17"}))
    assert (value(again, "comfort"), value(again, "frost")) == (17, 8)


@pytest.mark.parametrize(
    ("point", "given_value", "reason"),
    [
        ("zones/bay/comfort", 30, "from 10 to 24"),
        ("zones/bay/comfort", "20", "a number"),
        ("zones/bay/mode", "boost", "one of auto"),
        ("zones/bay/override", 1441, "from 1 to 1440"),
        ("zones/bay/override", {"minutes": 5, "comfort_c": 30}, "from 10 to 24"),
        ("zones/bay/schedule", ["Funday 06:00-07:00"], "not a day"),
        ("zones/bay/max_c", 60, "no such point"),
        ("heaters/tube-1/on", True, "no such point"),
        ("site/forecast", [["2027-01-11T08:00", 1], ["2027-01-11T09:00", 1]], "offset"),
    ],
)
def test_an_order_outside_the_limits_changes_nothing(rig, point, given_value, reason):
    assert reason in order(rig, point, given_value)
    assert value(rig, "target") == 18


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return make_site(tmp_path_factory.mktemp("site"))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(POINTS), ANYTHING)
def test_no_value_upsets_the_cycle_or_passes_the_limits(site, point, given_value):
    rig = Rig(site)
    order(rig, point, given_value)
    assert (value(rig, "target") or 0) <= 24
    json.dumps(rig.cycle.state(rig.result.now), allow_nan=False)


def test_a_forecast_of_frost_brings_the_start_forward(tmp_path):
    starts = []
    for fall_k in (0, 12):
        rig = HallRig(hall_site(tmp_path), "2027-01-11T00:00+01:00").hours(16)
        now = rig.result.now.utc
        forecast = [
            [(now + timedelta(hours=h)).isoformat(), -fall_k * min(h, 1)] for h in (0, 1, 20)
        ]
        rig.command("site/forecast", forecast).hours(1)
        starts.append(datetime.fromisoformat(rig.value("planned_start")))
    assert starts[1] < starts[0] - timedelta(minutes=15)
