import pytest

from daemon.base.points import Quality, Reading
from daemon.cycle.measure.climate import zone_climate
from daemon.cycle.measure.comfort import asymmetry_k, comfort_points
from daemon.site.tables.zones import ZoneSection

SURFACES = {"roof": 0.5, "slab": 0.5}
SEATED = {"globe": "globe", "met": 1.2, "clo": 0.5}


def measure(keys, **values):
    zone = ZoneSection(air="air", **keys)
    readings = {
        name: Reading(None, None, Quality.STALE, "silent")
        if value is None
        else Reading(value, uncertainty=0.2)
        for name, value in values.items()
    }
    climate = zone_climate(zone, readings)
    points = comfort_points(zone, climate, readings)
    assert asymmetry_k(zone, climate, readings) == points.get("asymmetry", Reading(None)).number
    return points | climate._asdict()


def test_air_alone_gives_no_comfort_points():
    assert set(measure({}, air=20)) == {"air", "radiant", "operative"}


def test_surfaces_give_radiant_temperature_by_fourth_powers():
    found = measure({"surfaces": SURFACES}, air=15, roof=40, slab=10)
    assert found["radiant"].value == pytest.approx(26.127, abs=0.002)
    assert found["operative"].value == pytest.approx(20.563, abs=0.002)
    assert found["operative"].quality == Quality.GOOD


def test_surfaces_stand_in_for_a_lost_globe_only_if_all_work():
    keys = {"surfaces": SURFACES, "globe": "globe"}
    assert measure(keys, air=15, globe=15, roof=20, slab=20)["radiant"].value == pytest.approx(15)
    lost = measure(keys, air=15, globe=None, roof=20, slab=20)["operative"]
    assert (lost.value, lost.quality) == (pytest.approx(17.5), Quality.UNCERTAIN)
    blind = measure(keys, air=15, globe=None, roof=None, slab=20)
    assert "roof" in blind["radiant"].reason
    assert blind["operative"].value == 15
    assert (blind["pmv"].quality, blind["pmv"].reason) == (Quality.UNCERTAIN, "from air alone")


def test_the_vote_with_measured_assumed_and_lost_humidity():
    keys = SEATED | {"humidity": "rh"}
    measured = measure(keys, air=22, globe=22, rh=60)
    assert measured["pmv"].value == pytest.approx(-0.75, abs=0.01)
    assert measured["ppd"].value == pytest.approx(17, abs=0.5)
    assert measured["humidity"].value == 60
    assumed = measure(SEATED, air=22, globe=22)["pmv"]
    assert assumed.uncertainty > 2 * measured["pmv"].uncertainty
    lost = measure(keys, air=22, globe=22, rh=None)["pmv"]
    assert lost.value == assumed.value
    assert (lost.quality, "50 %" in lost.reason) == (Quality.UNCERTAIN, True)
    assert measure(keys, air=22, globe=22, rh=102)["pmv"].quality == Quality.GOOD


@pytest.mark.parametrize(
    ("both_c", "quality", "cause"),
    [(5, Quality.UNCERTAIN, "10 to 30"), (900, Quality.BAD, "400"), (None, Quality.STALE, "no ")],
)
def test_a_vote_that_cannot_be_trusted_says_why(both_c, quality, cause):
    found = measure(SEATED, air=both_c, globe=both_c)
    for key in ("pmv", "ppd"):
        assert (found[key].quality, cause in found[key].reason) == (quality, True)
        assert (found[key].value is None) == (quality != Quality.UNCERTAIN)


def test_asymmetry_gradient_and_floor():
    keys = {"globe": "globe", "floor": "slab", "ceiling": "roof", "ankle_air": "low"}
    values = {"air": 26.127, "globe": 26.127, "slab": 10, "roof": 35, "low": 24.127}
    found = measure(keys, **values)
    shown = [found[key].value for key in ("asymmetry", "gradient", "floor")]
    assert shown == pytest.approx([25, 2, 10])
    by_globe = measure(keys, **values | {"roof": None})["asymmetry"]
    assert (by_globe.value, by_globe.quality) == (pytest.approx(30, abs=0.01), Quality.UNCERTAIN)
    lost = measure(keys, **values | {"slab": None, "low": None})
    assert lost["asymmetry"].value is lost["gradient"].value is None
