"""Suspicion bounds the heat and never latches it; only danger does."""

import math
from statistics import fmean

import pytest

from tests.support.shed import ALWAYS, NO_GLOBE, OUTDOOR, PANEL, Shed

CONTACTOR = '[safety]\ncontactor = { device = "relays", channel = 8 }\n'
each_kind = pytest.mark.parametrize(
    ("kind", "extra"),
    [({}, OUTDOOR), (NO_GLOBE, ""), (PANEL, ""), (PANEL | NO_GLOBE, OUTDOOR)],
    ids=["tubes", "tubes, air alone", "panels", "panels, air and outdoor"],
)


@each_kind
def test_restarts_and_reloads_on_a_cold_day_raise_no_alarm(tmp_path, kind, extra):
    shed = Shed(tmp_path, ALWAYS | kind, extra, outdoor_c=-12).hours(8)
    shed.restart().hours(5).restart(down_min=20).hours(5)
    shed.path.write_text(shed.path.read_text().replace("frost_c = 5", "frost_c = 6"))
    assert shed.hours(5, reload=True).raised <= {"cold"}  # as it is, after 20 minutes without heat


@each_kind
@pytest.mark.parametrize("from_c", [-12, 0])
def test_a_front_beyond_the_heaters_gets_full_heat(tmp_path, kind, extra, from_c):
    shed = Shed(tmp_path, ALWAYS | kind, extra, lift_k=33, outdoor_c=from_c).hours(12)
    for _ in range(36):
        shed.outdoor_c += (-22 - from_c) / 36
        shed.hours(1 / 6)
    shed.hours(24)
    assert min(shed.levels[-20 * 60 :]) == 1
    assert shed.raised <= {"cold"}


@each_kind
def test_displaced_sensors_neither_roast_nor_freeze_it_until_they_are_back(tmp_path, kind, extra):
    shed = Shed(tmp_path, ALWAYS | kind, extra, lift_k=55).hours(24)

    def outside(read):
        swing_k = 3 * math.sin(math.tau * len(shed.levels) / 1440)
        return read | dict.fromkeys(["air", "globe"], round(2 + swing_k, 1))

    shed.misread = outside
    assert "no-effect" in shed.hours(3).standing
    shed.hours(20).restart(down_min=10).hours(24)
    assert "no-effect" in shed.standing
    assert 12 < min(shed.felt_c) < max(shed.felt_c) < 29
    shed.misread = lambda read: read
    assert not shed.hours(6).standing
    assert fmean(shed.felt_c[-60:]) > 17
    assert not shed.trips


@each_kind
def test_heat_returns_by_itself_with_the_gas(tmp_path, kind, extra):
    shed = Shed(tmp_path, kind, extra + CONTACTOR, inside_c=12).hours(24)
    shed.gas = False
    assert "no-effect" in shed.hours(10, commands=[("zones/bay/mode", "comfort")]).standing
    assert shed.result.contactors == {"site/contactor": 1}
    shed.gas = True
    assert not shed.hours(24).standing
    assert fmean(shed.felt_c[-60:]) > 17


@pytest.mark.parametrize(("extra", "last_c"), [("", -3.0), (OUTDOOR, -3.0), (OUTDOOR, 11.0)])
def test_a_module_that_hangs_in_a_holiday_is_noticed_and_the_hall_does_not_freeze(
    tmp_path, extra, last_c
):
    shed = Shed(tmp_path, extra=extra, inside_c=12, outdoor_c=-3).hours(44)
    shed.misread = lambda read: dict(zip(read, (10.2, 11.3, last_c), strict=False))
    shed.outdoor_c = -8
    shed.hours(10, commands=[("zones/bay/mode", "frost")]).restart().hours(14)
    assert "no-sensor" in shed.standing
    assert min(shed.hours(48).felt_c[-36 * 60 :]) > 3
    assert max(shed.felt_c) < 25


@pytest.mark.parametrize(("setting", "heats"), [("", False), ('on_sensor_loss = "limp"\n', True)])
def test_a_zone_that_loses_every_sensor_limps_only_if_asked(tmp_path, setting, heats):
    shed = Shed(tmp_path, ALWAYS, setting + OUTDOOR + CONTACTOR).hours(12)
    shed.misread = lambda read: {"outdoor": read["outdoor"]}
    shed.outdoor_c = -10
    assert shed.hours(24).standing >= {"no-sensor"}
    assert shed.result.contactors == {"site/contactor": heats}
    assert (abs(fmean(shed.felt_c[-120:]) - 18) < 3) == heats


def test_limp_mode_keeps_to_the_floor_limit(tmp_path):
    floor = 'on_sensor_loss = "limp"\nfloor = "outdoor"\nfloor_limit_c = 15\n'
    shed = Shed(tmp_path, ALWAYS, floor + OUTDOOR.partition("\n")[2])
    shed.misread = lambda read: {"outdoor": 30.0}
    assert shed.hours(2).result.limping
    assert not any(shed.levels)


def test_an_unwired_door_leaves_the_heat_on_and_the_zone_recovers(tmp_path):
    shed = Shed(tmp_path, ALWAYS, outdoor_c=-10).hours(12)
    shed.door = 6
    assert "no-effect" not in shed.hours(3).raised
    assert min(shed.levels[-120:]) == 1
    shed.door = 0
    assert not shed.hours(8).standing


@pytest.mark.parametrize("extra", ["", OUTDOOR])
def test_a_weld_with_no_globe_latches_when_the_zone_overheats_again(tmp_path, extra):
    shed = Shed(tmp_path, ALWAYS | NO_GLOBE, extra + CONTACTOR, lift_k=70).hours(6)
    shed.welded = True
    assert shed.hours(30).trips == {"zones/bay/welded-relay"}
    assert shed.result.contactors == {"site/contactor": 0}
    assert sum(it.id.endswith("too-hot") and it.state == "active" for it in shed.events) <= 3


@pytest.mark.parametrize("extra", ["", OUTDOOR])
def test_a_heat_wave_latches_nothing(tmp_path, extra):
    shed = Shed(tmp_path, NO_GLOBE, extra + CONTACTOR, inside_c=33)
    for hour in range(72):
        shed.outdoor_c = 34 + 10 * math.sin(math.tau * hour / 24)
        shed.hours(1)
    assert shed.raised == {"too-hot"}
    assert not any(shed.levels)


def test_with_the_state_lost_only_frost_protection_goes_on(tmp_path):
    shed = Shed(tmp_path, ALWAYS, CONTACTOR, inside_c=9, outdoor_c=-15).hours(0.1).restart()
    (tmp_path / "state.json").unlink()
    assert shed.hours(24).trips == {"site/state-lost"}
    assert 3 < min(shed.felt_c) < max(shed.felt_c[60:]) < 12
