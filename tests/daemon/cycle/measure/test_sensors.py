import math
import random

import pytest

from daemon.base.errors import InputError
from daemon.cycle.measure.sensors import Sensors
from drivers.sample import Sample
from tests.support.rig import Rig
from tests.support.sites import make_site

RAW = """
    [sensors.kiln]
    device = "inputs"
    register = { table = "input", address = 4, type = "float32", unit = "mV" }
    thermocouple = { type = "K", cold_junction = "terminals" }

    [sensors.terminals]
    device = "inputs"
    register = { table = "input", address = 6, type = "float32", unit = "ohm" }
    rtd = { r0_ohm = 100 }
"""


@pytest.fixture
def rig(tmp_path):
    return Rig(make_site(tmp_path, extra=RAW))


def test_a_thermocouple_takes_its_cold_junction_from_an_rtd(rig):
    rig.step(kiln=40.276, terminals=109.735)  # 1000 °C against 25 °C
    assert rig.points["sensors/kiln"].value == pytest.approx(1000, abs=0.05)
    assert rig.points["sensors/kiln"].unit == "°C"


def test_a_thermocouple_without_its_cold_junction_is_bad(rig):
    rig.step(kiln=40.276, terminals=0.0)
    reading = rig.points["sensors/kiln"]
    assert (reading.value, reading.quality) == (None, "bad")
    assert "terminals" in reading.reason


def test_a_signed_register_read_as_unsigned_never_reaches_control(rig):
    rig.step(air=6553.5, globe=6553.5)
    assert rig.points["sensors/air"].quality == "bad"
    assert rig.points["zones/bay/operative"].value is None


def test_operative_temperature_falls_back_to_the_sensor_that_is_left(rig):
    rig.step(air=None, globe=17.0)
    assert rig.points["zones/bay/operative"].value == pytest.approx(17, abs=1)
    assert rig.points["zones/bay/operative"].quality == "uncertain"


def with_sensor(folder, keys, unit="°C"):
    register = f'register = {{ table = "input", address = 8, type = "float32", unit = "{unit}" }}'
    return Rig(make_site(folder, extra=f'[sensors.it]\ndevice = "inputs"\n{register}\n{keys}'))


CONTACT = (
    'contact = { air = "air", body_w_mk = 0.1, diameter_mm = 6, self_heating_w = 1e-4, '
    "gap_mm = 1.16, lead_film_w_m2_k = 35 }"
)
SHELL = "pyrometer = { band_um = [8, 14], emissivity = 0.85, reflected_c = 21.5 }"


@pytest.mark.parametrize(
    ("keys", "unit", "raw", "true_c"),
    [
        ("ntc = { beta_k = 3380 }", "ohm", 4161, 50),  # Murata NCP18XH103
        ("diode = { reference_mv = 600 }", "mV", 550, 50),
        ("calibration = [[0.4, 0], [101, 100]]", "°C", 50.7, 50),
        (CONTACT, "°C", 17.2976, 17),  # Zálešák's RTD with two copper leads
        (SHELL, "°C", 60, 65.75),
    ],
)
def test_each_table_gives_its_check_value(tmp_path, keys, unit, raw, true_c):
    reading = with_sensor(tmp_path, keys, unit).step(it=raw, air=20.0).readings["it"]
    assert reading.value == pytest.approx(true_c, abs=0.02)
    assert reading.quality == "good"
    assert reading.uncertainty > 0


def test_a_class_a_sensor_is_uncertain_by_its_tolerance(tmp_path):
    reading = with_sensor(tmp_path, 'tolerance = "A"').step(it=100.0).readings["it"]
    assert reading.uncertainty == pytest.approx(0.341, abs=0.01)  # ±0.35 and ±0.05, convolved


def test_a_lost_reference_leaves_a_contact_reading_uncorrected(tmp_path):
    reading = with_sensor(tmp_path, CONTACT).step(it=17.3, air=None).readings["it"]
    assert (reading.value, reading.quality) == (17.3, "uncertain")


def test_a_pyrometer_that_cannot_know_its_reflection_is_bad(tmp_path):
    rig = with_sensor(tmp_path, SHELL.replace("21.5", '"air"'))
    assert rig.step(it=60.0, air=None).readings["it"].quality == "bad"


def test_lag_compensation_finds_a_step_long_before_the_sensor_does(tmp_path):
    rig = with_sensor(tmp_path, "lag_s = 360")
    for second in range(360):
        reading = rig.step(it=round(20 - 10 * math.exp(-second / 360), 1)).readings["it"]
    assert reading.value == pytest.approx(20, abs=0.5)  # the sensor itself shows 16.3


def test_a_spike_is_held_over_and_a_step_is_believed(rig):
    shown = [rig.step(air=c).readings["air"].value for c in (18.0, 80.0, 18.1, 30.0, 30.0, 30.1)]
    assert shown == [18.0, 18.0, 18.1, 18.1, 18.1, 30.1]


def test_a_reading_that_keeps_jumping_is_bad(rig):
    shown = [rig.step(air=c).readings["air"].value for c in (18.0, *[80.0, 40.0] * 6)]
    assert shown == [18.0] * 11 + [None] * 2


@pytest.mark.parametrize(
    ("members", "value", "quality"),
    [
        ((18.0, 18.2, 18.3), 18.2, "good"),
        ((18.0, 31.0, 18.2), 18.1, "uncertain"),
        ((18.0, None, None), 18.0, "uncertain"),
        ((18.0, 31.0, None), None, "bad"),
    ],
)
def test_a_vote_follows_the_majority(tmp_path, members, value, quality):
    rig = with_sensor(tmp_path, '[sensors.all]\nvote = ["air", "globe", "it"]')
    reading = rig.run(11, **dict(zip(("air", "globe", "it"), members, strict=True))).readings["all"]
    assert (reading.value, reading.quality) == (pytest.approx(value), quality)
    assert ("sensors/all/vote" in rig.alarms) == (quality != "good")


def test_sensors_that_need_each_other_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"sensors\.it: depends on itself"):
        with_sensor(tmp_path, CONTACT.replace('"air"', '"it"'))


@pytest.mark.parametrize("unit", ["°C", "%", "bar", ""])
def test_a_plain_sensor_reads_as_one_whose_spike_filter_is_idle(tmp_path, unit):
    register = f'{{ table = "input", address = 9, unit = "{unit}" }}'
    keys = f'device = "inputs"\nrange = [-50, 500]\nregister = {register}\n'
    extra = f"[sensors.plain]\n{keys}[sensors.filtered]\n{keys}spike = 1e6\n"
    sensors, draw, samples = Sensors(make_site(tmp_path, extra=extra)), random.Random(1), {}
    qualities = set()
    for now_s in range(0, 1200, 6):
        readings = sensors.read(now_s, samples)
        assert readings["plain"] == readings["filtered"]
        qualities.add(readings["plain"].quality)
        value = Sample(draw.uniform(-100, 600), unit, now_s, draw.choice([0, 0.1, 4]))
        if sample := draw.choice([value, value, None, Sample(None, unit, now_s, 0, "broken")]):
            samples = {"plain": sample, "filtered": sample}
    assert qualities == {"good", "bad", "stale"}
