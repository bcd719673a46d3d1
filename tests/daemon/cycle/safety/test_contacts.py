"""Emergency stop, lockout, read-back and proof of running, and the contactor that they open."""

import json

import pytest

from tests.support.rig import Rig
from tests.support.sites import make_site

BITS = "".join(
    f'[sensors.{name}]\ndevice = "inputs"\nregister = {{ table = "discrete", address = {at} }}\n'
    for at, name in enumerate(("stop", "locked", "flame"))
)
WIRED = f"""
[safety]
emergency_stop = "stop"
contactor = {{ device = "relays", channel = 8 }}
[heaters.tube-2]
device = "relays"
channel = 2
power_kw = 25
{BITS}"""
CHANGES = {
    'kind = "tube"': 'lockout = "locked"\nproof = "flame"',
    '["tube-1"]': '["tube-1", "tube-2"]',
}


class Wired(Rig):
    """A cold hall whose contacts all agree with the outputs, unless told otherwise."""

    def seconds(self, seconds, **given):
        for _ in range(seconds // 2):
            flame = bool(self.result and self.result.levels["tube-1"])
            usual = {"air": 8.0, "globe": 8.0, "stop": 1, "locked": 0, "flame": int(flame)}
            self.step(2, **(usual | given))
        return self

    def reset(self, alarm_id="all", **given):
        return self.command("alarms/reset", alarm_id).seconds(2, **given).acks[-1].reason

    @property
    def closed(self):
        return self.result.contactors["site/contactor"] == 1


@pytest.fixture
def rig(tmp_path):
    rig = Wired(make_site(tmp_path, CHANGES, WIRED)).seconds(130)
    assert (rig.result.levels, rig.closed, rig.alarms) == ({"tube-1": 1, "tube-2": 1}, True, set())
    return rig


def test_the_emergency_stop_acts_at_once_and_holds_until_released_and_reset(rig):
    rig.seconds(2, stop=0)
    assert (rig.heating, rig.closed, rig.alarms) == (False, False, {"site/emergency-stop"})
    assert "still there" in rig.reset(stop=0)
    assert not rig.seconds(200).heating
    assert rig.reset("site/emergency-stop") is None
    assert (rig.seconds(4).heating, rig.closed, rig.alarms) == (True, True, set())


def test_a_latch_outlives_the_daemon(rig):
    rig.seconds(2, stop=0)
    again = Wired(rig.site).seconds(2)
    again.cycle.resume(again.result.now, json.loads(json.dumps(rig.cycle.state(rig.result.now))))
    assert (again.seconds(200).heating, again.alarms) == (False, {"site/emergency-stop"})


def test_a_stop_that_cannot_be_read_holds_the_heat_off(rig):
    assert (rig.seconds(10, stop=None).heating, rig.closed, rig.alarms) == (True, True, set())
    assert (rig.seconds(2, stop=None).heating, rig.closed) == (False, False)
    assert rig.events[-1].severity == "critical"
    assert rig.seconds(130).heating


def test_a_locked_out_burner_is_left_alone_while_the_other_heats(rig):
    rig.seconds(2, locked=1).seconds(300)
    assert rig.result.levels == {"tube-1": 0, "tube-2": 1}
    assert rig.alarms == {"heaters/tube-1/lockout"}


def test_no_flame_takes_the_heater_out_of_service(rig):
    assert not rig.seconds(70, flame=0).alarms
    assert rig.seconds(30, flame=0).alarms == {"heaters/tube-1/not-running"}
    assert rig.result.levels == {"tube-1": 0, "tube-2": 1}


def test_a_flame_with_no_demand_opens_the_contactor(rig):
    rig.command("zones/bay/mode", "off").seconds(260)
    assert (rig.heating, rig.alarms) == (False, set())
    rig.seconds(100, flame=1)
    assert (rig.closed, rig.alarms) == (False, {"zones/bay/welded-relay"})


def test_an_output_that_reads_back_on_opens_the_contactor(rig):
    rig.command("zones/bay/mode", "off").seconds(260)
    rig.stuck["tube-2"] = 1.0
    assert (rig.seconds(16).closed, rig.alarms) == (False, {"zones/bay/stuck-output"})


def test_an_output_that_reads_back_off_is_alarmed(rig):
    rig.stuck["tube-2"] = 0.0
    assert rig.seconds(36).alarms == {"heaters/tube-2/read-back"}


def test_one_wrong_read_back_is_no_alarm_however_long_the_cycle(tmp_path):
    slow = {"cycle_s = 1.0": "cycle_s = 60", "lease_s = 10": "lease_s = 300", "stale_s = 10": ""}
    rig = Rig(make_site(tmp_path, slow))
    rig.run(600, 60, air=8.0, globe=8.0)
    rig.stuck["tube-1"] = 0.0
    rig.step(60, air=8.0, globe=8.0)
    assert not rig.alarms
    rig.step(60, air=8.0, globe=8.0)
    assert rig.alarms == {"heaters/tube-1/read-back"}


def test_after_a_stall_the_heaters_rest_before_they_light_again(rig):
    rig.now_s += 30
    assert not rig.seconds(2).heating
    assert "site/stalled" in rig.alarms
    assert not rig.seconds(90).heating
    assert rig.seconds(12).heating
