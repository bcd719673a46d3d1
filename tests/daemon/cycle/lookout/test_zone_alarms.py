from datetime import timedelta

import pytest

from drivers.sample import DeviceHealth
from tests.support.rig import MONDAY_SHIFT, Rig
from tests.support.shed import ALWAYS, NO_GLOBE, OUTDOOR, Shed
from tests.support.sites import make_site

FROST, COLD, DOOR = (f"zones/bay/{it}" for it in ("frost", "cold", "door"))
MINUTES = {"cycle_s = 1.0": "cycle_s = 60", "stale_s = 10\n": "", "e_s = 10": "e_s = 180"}
GATE = '\n[sensors.gate]\ndevice = "inputs"\nregister = { table = "discrete", address = 0 }\n'
WITH_DOOR = {"frost_c = 5": 'frost_c = 5\ndoor = "gate"'}
OFF = {"comfort_c = 18": 'comfort_c = 18\nmode = "off"'}
UNHEATED = {
    'heaters = ["tube-1"]\n': "",
    '[heaters.tube-1]\ndevice = "relays"\nchannel = 1\nkind = "tube"\npower_kw = 25\n': "",
    "min_on_s = 240\nmin_off_s = 120\n": "",
}


def rig_of(folder, changes=None, extra="", start=MONDAY_SHIFT):
    return Rig(make_site(folder, MINUTES | (changes or {}), extra), start)


def hold(rig, minutes, celsius, **others):
    """With a flicker, as readings that stand quite still are taken for frozen."""
    for minute in range(minutes):
        read_c = celsius and celsius + 0.1 * (minute % 2)
        rig.step(60, **{"air": read_c, "globe": read_c} | others)
    return rig.alarms


def story(rig, alarm_id):
    return [str(it.state) for it in rig.events if it.id == alarm_id]


def said(rig, alarm_id):
    return rig.cycle.annunciator.active[alarm_id].condition.message


@pytest.mark.parametrize(("changes", "cause"), [(OFF, "switched off"), (UNHEATED, "no heaters")])
def test_frost_is_critical_where_nothing_heats(tmp_path, changes, cause):
    rig = rig_of(tmp_path, changes)
    assert hold(rig, 4, -4) == set()
    assert hold(rig, 3, -4) == {FROST}
    assert rig.events[0].severity == "critical"
    assert cause in rig.events[0].message
    assert FROST in hold(rig, 10, 4)
    assert FROST in hold(rig, 10, None)
    assert FROST not in hold(rig, 2, 5)
    assert story(rig, FROST) == ["active", "cleared"]


@pytest.mark.parametrize(
    ("frost_c", "air_c", "globe_c", "raised"),
    [(5, 0.5, 6, True), (5, 2, 6, False), (-10, -9, -9, False), (-10, -13, -13, True)],
)
def test_freezing_air_counts_unless_the_site_accepts_it(tmp_path, frost_c, air_c, globe_c, raised):
    rig = rig_of(tmp_path, OFF | {"frost_c = 5": f"frost_c = {frost_c}"})
    assert (FROST in hold(rig, 10, air_c, globe=globe_c)) == raised


@pytest.mark.parametrize("changes", [{}, NO_GLOBE])
def test_ripple_on_one_big_burner_raises_nothing(tmp_path, changes):
    empty = {'["Mon-Fri 06:00-14:30"]': "[]"}
    shed = Shed(tmp_path, changes | empty, lift_k=120, inside_c=5, outdoor_c=-12).hours(12)
    assert sum(shed.levels) > 60
    assert shed.raised == set()


def test_cold_waits_half_an_hour_and_clears_near_comfort(tmp_path):
    rig = rig_of(tmp_path)
    assert COLD not in hold(rig, 29, 11)
    assert COLD in hold(rig, 3, 11)
    assert COLD in hold(rig, 5, 16.5)
    assert COLD not in hold(rig, 2, 17.5)


def test_cold_is_only_for_when_comfort_is_due(tmp_path):
    rig = rig_of(tmp_path, start=MONDAY_SHIFT - timedelta(hours=2.1))
    assert COLD not in hold(rig, 60, 11)
    assert rig.result.decisions["bay"].target_c == 18  # the early start
    assert COLD in hold(rig.command("zones/bay/override", {"minutes": 50}), 35, 11)
    for mode in ("off", "frost"):
        assert COLD not in hold(rig_of(tmp_path).command("zones/bay/mode", mode), 40, 11)


@pytest.mark.parametrize(
    ("lift_k", "outdoor_c", "cause"), [(45, 5, "still heating up"), (25, -15, "weather is too")]
)
def test_heating_up_is_told_from_too_little_power(tmp_path, lift_k, outdoor_c, cause):
    shed = Shed(tmp_path, ALWAYS, lift_k=lift_k, inside_c=6, outdoor_c=outdoor_c).hours(1.5)
    assert cause in shed.lockstep.cycle.annunciator.active[COLD].condition.message


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({'name = "works"': 'name = "works"\npower_cap_kw = 10'}, "the power cap"),
        ({"power_kw = 25": "power_kw = 25\ngeometry = { x_m = 5, y_m = 5, height_m = 3 }"}, "head"),
    ],
)
def test_a_binding_limit_is_named(tmp_path, changes, cause):
    rig = rig_of(tmp_path, changes)
    hold(rig, 32, 11)
    assert cause in said(rig, COLD)


def test_a_fault_is_named(tmp_path):
    rig = rig_of(tmp_path)
    rig.health["relays"] = DeviceHealth(online=False)
    hold(rig, 32, 11)
    assert "device relays of tube-1 is offline" in said(rig, COLD)
    rig.health["relays"] = DeviceHealth(online=True)
    rig.cycle.guard.latches.trip("heaters/tube-1/lockout", "Locked out.")
    hold(rig, 2, 11)
    assert "tube-1 is locked out" in said(rig, COLD)
    hold(rig, 5, None)
    assert "held off: no working temperature sensor" in said(rig, COLD)


def test_limp_mode_is_named(tmp_path):
    rig = rig_of(tmp_path, extra='on_sensor_loss = "limp"')
    hold(rig, 32, 11)
    hold(rig, 5, None)
    assert "limp mode: no working temperature sensor" in said(rig, COLD)


def test_an_open_door_is_an_alarm_and_a_cause(tmp_path):
    rig = rig_of(tmp_path, WITH_DOOR, GATE)
    assert hold(rig, 29, 12, gate=1) == set()
    assert hold(rig, 3, 12, gate=1) == {DOOR, COLD}
    assert "the door is open" in said(rig, COLD)
    assert DOOR in hold(rig, 5, 12, gate=None)
    assert DOOR not in hold(rig, 2, 12, gate=0)


@pytest.mark.parametrize(
    ("changes", "inside_c", "outdoor_c", "raised"),
    [
        ({}, 24, None, False),
        ({}, 17, 22, False),
        ({}, 21, -5, True),
        (OFF, 15, None, False),
        (OFF, 15, -5, True),
    ],
)
def test_a_door_counts_only_when_it_lets_cold_in(tmp_path, changes, inside_c, outdoor_c, raised):
    rig = rig_of(tmp_path, WITH_DOOR | changes, f"door_alarm_s = 300\n{OUTDOOR}{GATE}")
    assert (DOOR in hold(rig, 7, inside_c, gate=1, outdoor=outdoor_c)) == raised


def test_restarts_and_reloads_neither_put_an_alarm_off_nor_clear_it(tmp_path):
    shed = Shed(tmp_path, ALWAYS, lift_k=20, inside_c=10, outdoor_c=-5)
    shed.hours(0.2).restart().hours(0.2)
    shed.path.write_text(shed.path.read_text() + "coast_k = 0.5\n")
    assert "cold" in shed.hours(0.2, reload=True).standing
    shed.restart(10).hours(0.2)
    shed.path.write_text(shed.path.read_text() + "max_lead_h = 5\n")
    shed.hours(0.2, reload=True)
    assert {it.state for it in shed.events if it.id == COLD} == {"active"}
