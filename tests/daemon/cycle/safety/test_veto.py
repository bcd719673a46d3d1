import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.base.points import Reading
from daemon.cycle.heaters import Heater
from daemon.cycle.safety.exposure import Exposure
from daemon.cycle.safety.latches import Latches
from daemon.cycle.safety.terms import Facts, Request, Verdict
from daemon.cycle.safety.veto import Veto
from drivers.sample import DeviceHealth
from tests.support.rig import Rig
from tests.support.sites import make_site


@pytest.fixture
def rig(tmp_path):
    """At full heat in a cold hall."""
    rig = Rig(make_site(tmp_path))
    rig.run(130, air=8.0, globe=8.0)
    assert rig.heating
    return rig


def test_a_start_waits_out_the_minimum_off_time_without_an_alarm(tmp_path):
    rig = Rig(make_site(tmp_path))
    rig.run(3)
    rig.run(116, air=8.0, globe=8.0)
    assert not rig.heating
    rig.run(2, air=8.0, globe=8.0)
    assert rig.heating
    assert rig.events == []


def test_sensors_that_never_answer_raise_an_alarm(tmp_path):
    rig = Rig(make_site(tmp_path))
    rig.run(11)
    assert "zones/bay/no-sensor" in rig.alarms


def test_silent_sensors_turn_heat_off_within_the_stale_limit_and_a_cycle(rig):
    rig.run(11)
    assert not rig.heating
    assert "zones/bay/no-sensor" in rig.alarms
    assert rig.points["sensors/air"][:3] == (None, "°C", "stale")
    assert rig.points["zones/bay/reason"].value == "held off: no working temperature sensor"


def test_bad_sensors_turn_heat_off_when_stale_and_recovery_waits_out_the_off_time(rig):
    rig.run(11, air=None, globe=None)
    assert not rig.heating
    rig.run(118, air=8.0, globe=8.0)
    assert not rig.heating
    rig.run(3, air=8.0, globe=8.0)
    assert rig.heating
    assert rig.alarms == set()


def test_one_lost_sensor_is_a_warning_and_heating_goes_on(rig):
    rig.run(20, air=8.0)
    assert rig.heating
    assert rig.alarms == {"sensors/globe/fault"}


def test_an_offline_relay_board_is_not_asked_for_heat(rig):
    rig.health["relays"] = DeviceHealth(online=False, problem="no reply")
    rig.step(air=8.0, globe=8.0)
    assert not rig.heating
    assert rig.alarms == {"devices/relays/offline"}


def test_over_temperature_ignores_the_minimum_on_time(rig):
    rig.run(5, air=8.0, globe=40.0)
    assert not rig.heating
    assert "zones/bay/too-hot" in rig.alarms


def test_noise_never_causes_a_short_cycle(rig):
    noise = random.Random(1)
    history = []
    for second in range(20_000):
        level_c = 16.0 if second % 2000 < 1000 else 19.0
        rig.step(air=level_c + noise.gauss(0, 1), globe=level_c + noise.gauss(0, 1))
        history.append(rig.heating)
    runs = [(on, len(list(run))) for on, run in itertools.groupby(history)][1:-1]
    assert len(runs) > 10
    assert all(seconds >= (240 if on else 120) for on, seconds in runs)


TEMPERATURES = st.none() | st.floats(-60, 100)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return make_site(tmp_path_factory.mktemp("site"))


@settings(derandomize=True, deadline=None)
@given(st.floats(), TEMPERATURES, TEMPERATURES, st.sampled_from([True, False, None]))
def test_no_request_gets_round_the_veto(site, requested, air_c, globe_c, online):
    heaters = {"tube-1": Heater("tube-1", site.heaters["tube-1"], switched_s=-1000)}
    readings = {"air": Reading(air_c), "globe": Reading(globe_c)}
    health = {"relays": DeviceHealth(online=online)}
    veto = Veto(site, heaters, Exposure(site), Latches())
    verdict = Verdict({"tube-1": 0.0})
    veto.judge(Facts(0, readings, health), Request({"tube-1": requested}), verdict, [])
    level = verdict.levels["tube-1"]
    known_c = [c for c in (air_c, globe_c) if c is not None]
    safe = online and known_c and max(known_c) <= 35
    assert level == (requested if safe and 0 < requested <= 1 else 0)
