"""One bad answer is one lost answer, and a real fault still acts."""

import math

import pytest

from daemon.cycle.cycle import Cycle
from tests.support.kiln import KILN
from tests.support.rig import Rig
from tests.support.sites import make_site

TRIP, CONTACTOR = "furnaces/kiln/over-temperature", "furnaces/kiln/contactor"


def kiln(folder, cycle_s=1, keys=""):
    changes = {"cycle_s = 5": f"cycle_s = {cycle_s}", "lease_s = 30": "lease_s = 300"}
    changes['"thermocouples", channel = 1'] = f'"thermocouples", channel = 1{keys}'
    changes["max_c = 1000"] = "max_c = 1000\nperiod_s = 240"
    return Rig(make_site(folder, changes, base=KILN))


def feed(rig, values):
    """The contactor after each sample."""
    step_s = rig.site.site.cycle_s
    results = (rig.step(step_s, chamber=c, limit=990.0, lid=0, pyrometer=990.0) for c in values)
    return [result.contactors[CONTACTOR] for result in results]


@pytest.mark.parametrize("bad", [None, math.nan, math.inf, -127.0, 85.0, 6553.5])
def test_a_hall_rides_through_until_its_reading_is_stale(tmp_path, bad):
    rig = Rig(make_site(tmp_path))
    rig.run(130, air=8.0, globe=8.0)
    air = rig.run(10, air=bad, globe=bad).readings["air"]
    assert (air.value, air.quality, rig.heating, rig.events) == (8, "uncertain", True, [])
    lost = rig.step(air=bad, globe=bad).readings["air"]
    assert (lost.quality, f"held: {lost.reason}", rig.heating) == ("bad", air.reason, False)


@pytest.mark.parametrize("cycle_s", [0.05, 1, 60])
@pytest.mark.parametrize("bad", [None, -127.0, 0.0, 1005.0, 1370.0])
def test_two_bad_samples_work_no_contactor(tmp_path, cycle_s, bad):
    rig = kiln(tmp_path, cycle_s)
    assert all(feed(rig, [990.0, 990.0, bad, bad, 990.0]))
    assert (rig.events, rig.result.readings["chamber"].quality) == ([], "good")


@pytest.mark.parametrize(
    "values",
    [(994, 998, 1002), (1370, 1370, 1370), (1100, 1300, 1500), (1500, 1500, 1500)],
)
def test_a_real_over_temperature_trips(tmp_path, values):
    rig = kiln(tmp_path, keys=", range = [0, 1400]")
    assert feed(rig, [990, 990, *values]) == [1, 1, 1, 1, 0]
    assert TRIP in rig.alarms


def test_a_fall_through_an_open_door_is_followed(tmp_path):
    rig = kiln(tmp_path)
    assert all(feed(rig, [990, 990, 940, 890, 840, 795]))
    assert rig.result.readings["chamber"][:3] == (795, "°C", "good")


@pytest.mark.parametrize("bad", [None, 1370.0])
def test_a_bad_first_sample_raises_nothing(tmp_path, bad):
    rig = kiln(tmp_path)
    assert (feed(rig, [bad, 990.0]), rig.events) == ([0, 1], [])


@pytest.mark.parametrize("reload", [False, True])
def test_the_value_before_a_restart_or_reload_shows_up_a_wild_one(tmp_path, reload):
    rig = kiln(tmp_path)
    feed(rig, [990.0, 990.0])
    old, rig.cycle = rig.cycle, Cycle(rig.site, rig.now_s)
    rig.cycle.recall(rig.result.now, old.learned(rig.result.now))
    if reload:
        rig.cycle.carry_on(rig.result.now, old)
    feed(rig, [600.0])
    assert rig.result.readings["chamber"].value == (990 if reload else None)
    assert (feed(rig, [990.0]), rig.events) == ([1], [])


@pytest.mark.parametrize("bad", [None, 85.0, 11.5])
def test_a_vote_rides_through_a_bad_member(tmp_path, bad):
    rig = Rig(make_site(tmp_path, extra='[sensors.both]\nvote = ["air", "globe"]'))
    rig.run(3, air=8.0, globe=8.0)
    assert (rig.run(10, air=bad, globe=8.0).readings["both"].value, rig.events) == (8, [])
    rig.step(air=bad, globe=8.0)
    assert "sensors/both/vote" in rig.alarms
