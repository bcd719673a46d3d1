"""No draught, no flame; and interlocks and the fault relay around it."""

import pytest

from tests.support.switched import SECOND_HEATER, Switched

FAN = """
[fans.exhaust]
device = "relays"
channel = 7
serves = ["tube-1"]
pre_run_s = 45
post_run_s = 120
proof = "draught"
"""
SAFETY = """
[safety]
interlocks = { fire-alarm = "fire", crane = "crane" }
fault_relay = { device = "relays", channel = 8 }
"""
EXHAUST, FAULT = "fans/exhaust", "site/fault-relay"


def draws(it):
    it.values["draught"] = it.output(EXHAUST)


@pytest.fixture
def burning(tmp_path):
    it = Switched(tmp_path, FAN + SAFETY)
    it.plant = draws
    it.until(lambda it: it.lit)
    return it


@pytest.mark.parametrize("proof", ['proof = "draught"', ""])
def test_the_fan_runs_before_the_burner(tmp_path, proof):
    it = Switched(tmp_path, FAN.replace('proof = "draught"', proof))
    it.plant = draws
    it.until(lambda it: it.output(EXHAUST))
    assert not it.lit
    assert it.until(lambda it: it.lit) == 50


@pytest.mark.parametrize("values", [{"air": 40, "globe": 40}, {"crane": 0}])
def test_a_post_run_is_finished_after_a_trip(burning, values):
    burning.values |= values
    burning.until(lambda it: not it.lit, 60)
    assert burning.until(lambda it: not it.output(EXHAUST)) == 120


@pytest.mark.parametrize("in_post_run", [False, True])
def test_fire_stops_fan_and_flame_at_once_and_heat_comes_back_by_itself(burning, in_post_run):
    burning.step(crane=float(not in_post_run)).step(fire=0)
    assert (burning.lit, burning.output(EXHAUST), burning.output(FAULT)) == (set(), 0, 0)
    assert burning.alarms["site/interlock-fire-alarm"].severity == "critical"
    burning.run(300).run(80, fire=1, crane=1)
    assert (burning.lit, burning.output(FAULT), burning.alarms) == ({"tube-1"}, 1, {})


def test_lost_draught_cuts_the_flame_at_once_and_clears_when_it_is_back(burning):
    burning.plant = lambda it: None
    assert not burning.step(draught=0).lit
    for _ in range(60):
        assert not burning.step().lit
    assert burning.alarms["fans/exhaust/no-draught"].severity == "critical"
    assert burning.points["zones/bay/reason"] == "held off: no draught at exhaust"
    assert burning.output(EXHAUST) == 1
    burning.plant = draws
    assert 45 <= burning.until(lambda it: it.lit) <= 70
    assert not burning.alarms


def test_a_switch_that_cannot_be_read_proves_nothing(burning):
    burning.plant = lambda it: None
    assert not burning.run(40, draught=None).lit


def test_a_stuck_switch_warns_and_leaves_no_hall_cold(tmp_path):
    it = Switched(tmp_path, FAN, air=20, globe=20, draught=1).run(400)
    assert it.alarms["fans/exhaust/proof-stuck"].severity == "warning"
    it.values |= {"air": 16, "globe": 16}
    assert it.until(lambda it: it.lit) >= 45


def test_a_heater_with_its_own_flue_makes_up_for_one_with_no_draught(tmp_path):
    it = Switched(tmp_path, FAN, SECOND_HEATER).run(600)
    assert it.lit == {"tube-2"}


def test_a_heater_with_two_fans_waits_for_both(tmp_path):
    pump = '[fans.pump]\ndevice = "relays"\nchannel = 6\nserves = ["tube-1"]\npre_run_s = 100'
    it = Switched(tmp_path, FAN + pump)
    it.plant = draws
    it.until(lambda it: it.output(EXHAUST))
    assert it.output("fans/pump") == 1
    assert it.until(lambda it: it.lit) == 100


def test_a_reload_cuts_nothing_and_a_stall_owes_the_pre_run(burning):
    burning.write("max_c = 36\n" + FAN + SAFETY)
    assert burning.step(reload=True).lit
    burning.step_s = 600
    assert not burning.step().lit


def test_a_restart_finishes_the_post_run(burning):
    burning.order("zones/bay/mode", "off")
    burning.until(lambda it: not it.lit)
    assert burning.run(20).restart().until(lambda it: not it.output(EXHAUST)) == 100


def test_an_interlock_that_cannot_be_read_holds_heat_off_but_not_the_post_run(burning):
    burning.values["fire"] = None
    burning.until(lambda it: not it.lit, 60)
    assert burning.run(60).output(EXHAUST) == 1
    assert "cannot be read" in burning.alarms["site/interlock-fire-alarm"].message


def test_a_zones_interlock_may_latch_speaks_the_users_words_and_spares_other_zones(tmp_path):
    extra = """
        interlocks.gas = { sensor = "crane", message = "Call the fitter", latch = true }
        [zones.shop]
        air = "x"
        heaters = ["tube-2"]
        mode = "comfort"
        [safety]
        contactor = { device = "relays", channel = 5 }
    """
    it = Switched(tmp_path, extra, {"[zones.bay]": SECOND_HEATER["[zones.bay]"]}).run(200)
    assert it.lit == {"tube-1", "tube-2"}
    assert it.step(crane=0).run(300, crane=1).lit == {"tube-2"}
    assert it.alarms["zones/bay/interlock-gas"].message.startswith("Call the fitter. ")
    assert it.order("alarms/reset", "zones/bay/interlock-gas") is None
    assert it.run(30).lit == {"tube-1", "tube-2"}


def test_a_destratification_fan_follows_the_difference_with_minimum_times(tmp_path):
    mixer = '[fans.mix]\ndevice = "relays"\nchannel = 6\nzone = "bay"\nroof = "x"\n'
    it = Switched(tmp_path, mixer + SAFETY, x=13.5).run(400)
    assert it.output("fans/mix") == 0
    assert it.step(x=14.5).output("fans/mix") == 1
    assert it.step(x=11.5).until(lambda it: not it.output("fans/mix")) == 290
    assert it.step(x=15).until(lambda it: it.output("fans/mix")) == 290
    assert it.run(600, x=12.5).output("fans/mix") == 1
    assert it.step(fire=0).output("fans/mix") == 0
