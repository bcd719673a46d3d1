import math
import random

import numpy as np
import pytest

from daemon.cycle.safety.exposure import Exposure
from daemon.site.model import Site
from tests.support.sites import make_site

CONTROLS = ({}, {"high_channel": 2}, {"control": "modulating"})


def hall(*zones, floor=None):
    """Each zone is a list of heaters' keys. Heaters are named "0", "1" and so on."""
    heaters, tables = {}, {}
    for number, zone in enumerate(zones):
        names = [str(len(heaters) + i) for i in range(len(zone))]
        heaters |= dict(zip(names, zone, strict=True))
        tables[f"z{number}"] = {"air": "air", "heaters": names, "geometry": floor}
    return Site(version=1, site={"name": "hall"}, heaters=heaters, zones=tables)


def plaque(x_m=0, y_m=0, height_m=6.8, tilt_deg=0, heading_deg=0, **keys):
    place = {"x_m": x_m, "y_m": y_m, "height_m": height_m}
    place |= {"tilt_deg": tilt_deg, "heading_deg": heading_deg}
    usual = {"device": "d", "channel": 1, "kind": "luminous", "power_kw": 20, "radiant_share": 0.5}
    return usual | {"geometry": place} | keys


BELOW_W_M2 = 10_000 / (math.pi * 5**2)  # a small diffuse source of 10 kW, 5 m up


def test_without_geometry_nothing_is_limited(tmp_path):
    exposure, levels = Exposure(make_site(tmp_path)), {"tube-1": 1.0}
    assert exposure.peak_w_m2(levels) is exposure.asymmetry_k(levels, "bay") is None
    assert exposure.floor_map(levels) is None
    assert exposure.headroom("tube-1", levels) == 1
    assert exposure.trimmed(levels) == levels


def test_one_small_heater_follows_the_inverse_square_law():
    exposure = Exposure(hall([plaque()]))
    assert exposure.peak_w_m2({"0": 0.5}) == pytest.approx(BELOW_W_M2 / 2, rel=0.01)
    assert np.max(exposure.floor_map({"0": 1}).w_m2) == pytest.approx(BELOW_W_M2, rel=0.02)
    lifted_k = (291.15**4 + 10_000 / (math.pi * 6.2**2) / 5.670374e-8) ** 0.25
    assert exposure.asymmetry_k({"0": 1}, "z0") == pytest.approx(lifted_k - 291.15, rel=0.01)


def test_neighbouring_zones_add_up_unless_both_are_empty():
    exposure, full = Exposure(hall([plaque()], [plaque()])), {"0": 1.0, "1": 1.0}
    assert exposure.headroom("1", full) == pytest.approx(200 / BELOW_W_M2 - 1, abs=0.03)
    assert sum(exposure.trimmed(full, frozenset({"z0"})).values()) == 1
    assert exposure.trimmed(full, frozenset({"z0", "z1"})) == full
    assert exposure.headroom("1", full, frozenset({"z0", "z1"})) == 1


def test_only_a_zones_own_floor_counts():
    aside = {"x_m": 5, "y_m": -5, "length_m": 10, "width_m": 10}
    exposure = Exposure(hall([plaque()], floor=aside))
    assert exposure.peak_w_m2({"0": 1}) == pytest.approx(BELOW_W_M2 / 4, rel=0.01)
    assert Exposure(hall([plaque(x_m=900)], floor=aside)).peak_w_m2({"0": 1}) == 0


@pytest.mark.parametrize("seed", range(6))
def test_no_place_gets_over_the_limit_in_a_crowded_hall(seed):
    chance = random.Random(seed)
    spans = (0, 12), (0, 12), (4.5, 8), (-40, 40), (0, 360)
    heaters = [
        plaque(
            *(chance.uniform(*span) for span in spans),
            kind=chance.choice(["tube", "luminous", "electric"]),
            **chance.choice(CONTROLS),
        )
        for _ in range(8)
    ]
    site = hall(heaters[:4], heaters[4:])
    exposure, filled = Exposure(site), {}
    for name, heater in site.heaters.items():
        filled[name] = heater.level_at_most(exposure.headroom(name, filled))
    assert exposure.trimmed(filled) == filled
    axis = np.arange(-4, 16, 0.17)
    for levels in (filled, exposure.trimmed(dict.fromkeys(site.heaters, 1.0))):
        assert 120 < exposure.at_w_m2(levels, axis[:, None], axis).max() <= 200
        assert all(site.heaters[name].level_at_most(at) == at for name, at in levels.items())


def test_bays_that_are_alike_keep_their_own_levels_and_an_odd_one_its_own_grid():
    exposure = Exposure(hall([plaque()], [plaque(x_m=500)], [plaque(x_m=1000, power_kw=10)]))
    levels = {"0": 1.0, "1": 0.25, "2": 1.0}
    peaks_w_m2 = [exposure.peak_w_m2(levels, zone) for zone in ("z0", "z1", "z2")]
    assert peaks_w_m2 == pytest.approx([BELOW_W_M2, BELOW_W_M2 / 4, BELOW_W_M2 / 2], rel=0.01)
