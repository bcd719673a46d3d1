"""Each likely mistake in a sound retrofit gets one complaint, at its key."""

import json
import tomllib
from types import SimpleNamespace

import pytest
from jsonschema import Draft202012Validator

from daemon.base.errors import InputError
from daemon.cli.check import check
from daemon.site.schema import site_schema
from daemon.tools import probe
from daemon.tools.check.findings import design_findings
from daemon.tools.check.notes import design_notes
from drivers.sample import DeviceHealth, Sample
from tests.daemon.tools.test_check import LINED, REMOTE, tubes
from tests.support.sites import make_site, write_site

RETROFIT = """\
version = 1
site = { name = "works", timezone = "UTC" }
safety = { interlocks = { fire = "fire" } }
buses.io = { url = "tcp://127.0.0.1:5020" }
[devices]
in = { bus = "io", unit = 1 }
relays = { bus = "io", unit = 2, profile = "waveshare-relay-8" }
motors = { bus = "io", unit = 3, profile = "waveshare-relay-8", lease_s = 60 }
[sensors]
bulb = { device = "in", register = { table = "input", address = 0 } }
roof = { device = "in", register = { table = "input", address = 1 } }
out = { device = "in", register = { table = "input", address = 2 } }
gas.device = "in"
gas.register = { table = "input", address = 4, type = "uint32", scale = 0.01, unit = "m3" }
gate = { device = "in", invert = true, register = { table = "discrete", address = 0 } }
push = { device = "in", register = { table = "discrete", address = 1 } }
fire = { device = "in", register = { table = "discrete", address = 2 } }
draught = { device = "in", register = { table = "discrete", address = 3 } }
[heaters.row]
device = "relays"
channel = 1
power_kw = 50
geometry = [{ x_m = 5, y_m = 6, height_m = 6.5 }, { x_m = 25, y_m = 6, height_m = 7 }]
[fans]
vacuum = { device = "motors", channel = 1, serves = ["row"], proof = "draught" }
mixer = { device = "motors", channel = 2, zone = "bay", roof = "roof" }
[meters.main]
sensor = "gas"
serves = ["row"]
[zones.bay]
globe = "bulb"
globe_diameter_m = 0.04
outdoor = "out"
outdoor_limit_c = 15
door = ["gate"]
button = "push"
heaters = ["row"]
occupied = ["Mon-Fri 06:00-14:30"]
"""
PLACES = "[{ x_m = 5, y_m = 6, height_m = 6.5 }, { x_m = 25, y_m = 6, height_m = 7 }]"
END = '14:30"]\n'
SECOND_METER = '[meters.sub]\nsensor = "roof"\nkwh_per_unit = 1\nserves = ["row"]\n[meters.main]'


def complaints(folder, old, new):
    try:
        site = make_site(folder, {old: new}, base=RETROFIT)
    except InputError as error:
        return ["error: " + each.split(": ", 1)[1] for each in error.problems]
    return [*design_findings(site), *(f"note: {each}" for each in design_notes(site))]


SLIPS = [
    ("bulb = { ", "bulb = { invert = true, ", "error: sensors.bulb.invert: is for a bit"),
    (', unit = "m3"', "", 'error: meters.main.sensor: "gas" reads °C; write unit = "m3"'),
    ('"m3"', '"kW"', 'error: meters.main.sensor: "gas" reads kW, which is a rate'),
    ('sensor = "gas"', 'sensor = "push"', 'error: meters.main.sensor: "push" reads a bit'),
    ("[meters.main]", SECOND_METER, 'error: meters.main.serves: heater "row" is already taken'),
    ('"row"]\n[zones', '"row", "row"]\n[zones', "error: meters.main.serves: names heater"),
    ('"row"], proof', '"row", "row"], proof', "error: fans.vacuum.serves: names heater"),
    ('roof = "roof"', 'roof = "bulb"', 'error: fans.mixer.roof: "bulb" is a sensor of zone bay'),
    ('"bay", roof = "roof" }', '"b", roof = "roof" }\n[zones.b]\nair = "out"', "error: fans.mix"),
    ('button = "push"', 'button = "gate"', 'error: zones.bay.button: "gate" cannot say both'),
    ('proof = "draught"', 'proof = "fire"', 'error: fans.vacuum.proof: "fire" cannot say both'),
    ('fire = "fire"', 'fire = "gate"', 'error: safety.interlocks.fire: "gate" cannot say both'),
    ("height_m = 7", "hight_m = 7", "error: heaters.row.geometry[1].hight_m: unknown key; did"),
    (PLACES, "5", "error: heaters.row.geometry: should be a table, not 5"),
    (PLACES, "{ x_m = 5, y_m = 6, hight_m = 7 }", "error: heaters.row.geometry.hight_m: unknown"),
    ("height_m = 7", "height_m = -7", "error: heaters.row.geometry[1].height_m: should be"),
    (", height_m = 7", "", "error: heaters.row.geometry[1].height_m: is missing"),
    ('["gate"]', '["gate", 5]', "error: zones.bay.door[1]: should be text"),
    ('= "fire" }', '= { sensr = "fire" } }', "error: safety.interlocks.fire.sensr: unknown key; d"),
    (
        END,
        END + 'interlocks.a = { sensor = "fire", lach = true }',
        "error: zones.bay.interlocks.a.l",
    ),
    ('proof = "draught"', 'proof = "draught", post_run_s = 0', "fans.vacuum.post_run_s: is 0"),
    ('proof = "draught"', 'proof = "draught", proof_s = 1', "fans.vacuum.proof_s: 1 s can pass"),
    ('roof = "roof"', 'roof = "roof", proof = "draught"', "fans.mixer.proof: also proves"),
    ("lease_s = 60", "lease_s = 6", "devices.motors.lease_s: if the gateway dies, fan vacuum"),
    ("push = { ", "push = { poll_s = 2, ", "sensors.push.poll_s: a button that is read every 2"),
    ("scale = 0.01", "scale = 10", "meters.main.sensor: one count is 107 kWh"),
    ('type = "uint32", ', "", 'sensors.gas: as "int16"'),
    (END, END + 'ankle_air = "roof"', "zones.bay.ankle_air: gives no gradient"),
    ("outdoor_limit_c = 15", "outdoor_limit_c = 5", "zones.bay.outdoor_limit_c: with just over 5"),
    (', proof = "draught"', "", "note: fans.vacuum.proof: is not given"),
    ("0.04", "0.015", "note: zones.bay.globe_diameter_m: so small a bulb"),
    ("fire = { d", "fire = { invert = true, d", "note: sensors.fire.invert: a broken wire"),
    ("power_kw = 50", "power_kw = 12", "note: heaters.row.power_kw: is the sum of its 2 burners"),
    (END, END + 'air = "bulb"', 'note: zones.bay.air: "bulb" is also its globe'),
]


@pytest.mark.parametrize(("old", "new", "start"), SLIPS, ids=[each[2][:40] for each in SLIPS])
def test_one_slip_gets_one_complaint(tmp_path, old, new, start):
    assert [each[: len(start)] for each in complaints(tmp_path, old, new)] == [start]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("safety = { ", 'safety = { emergency_stop = "fire", '),
        (END, END + 'interlocks.smoke = "fire"'),
        ('table = "discrete", address = 0', 'table = "input", address = 9, unit = ""'),
    ],
)
def test_a_sound_retrofit_gets_none(tmp_path, old, new):
    assert complaints(tmp_path, old, new) == []


def test_an_editors_schema_takes_the_short_forms():
    assert list(Draft202012Validator(site_schema()).iter_errors(tomllib.loads(RETROFIT))) == []


def test_probe_shows_a_contact_as_wired_and_as_meant(tmp_path, monkeypatch):
    async def read_once(*_):
        health = {"in": DeviceHealth()}
        return SimpleNamespace(inputs={"gate": Sample(0.0, "", 0.0, 1.0)}, health=health)

    monkeypatch.setattr(probe, "_read_once", read_once)
    gate = probe.probe_rows(make_site(tmp_path, base=RETROFIT))["gate"]
    assert (gate["raw"], gate["value"], gate["inverted"]) == (0, 1, True)


def test_each_burner_of_a_shared_relay_is_judged(tmp_path):
    low = " ".join(complaints(tmp_path, "height_m = 7", "height_m = 3"))
    assert "geometry[1].height_m: 3 m is too low" in low
    assert "geometry[0]" not in low
    assert "its 2 burners together reach the limit" in low
    same = complaints(tmp_path, "25, y_m = 6, height_m = 7", "5, y_m = 6, height_m = 6.5")
    assert any(each.startswith("heaters.row.geometry[1]: is at the same place") for each in same)


def test_a_gas_meter_watches_burners_and_nothing_electric(tmp_path):
    changes, extra = tubes(5)
    extra += '[sensors.gas]\ndevice = "inputs"\n'
    extra += 'register = { table = "input", address = 2, type = "uint32", unit = "kWh" }\n'
    extra += '[meters.gas]\nsensor = "gas"\nserves = ' + changes['["tube-1"]']
    assert list(design_findings(make_site(tmp_path, changes, extra))) == []
    (finding,) = design_findings(make_site(tmp_path, changes | {'"tube"': '"electric"'}, extra))
    assert finding.endswith("burns gas, but tube-1 is electric")


def test_a_cap_that_includes_furnaces(tmp_path):
    def capped(kw, extra, shared="true"):
        cap = {"cycle_s = 1.0": f"power_cap_kw = {kw}\npower_cap_furnaces = {shared}"}
        return make_site(tmp_path, cap | {"power_kw = 25": "power_kw = 5"}, extra)

    barred, weak = design_findings(capped(10, LINED.format(kw=12)))
    assert barred == "site.power_cap_kw: 10 kW is too little ever to fire coil"
    assert weak.startswith("site.power_cap_kw: for furnace kiln: 10 kW is too little")
    assert list(design_findings(capped(10, LINED.format(kw=12), "false"))) == []
    assert "cannot be capped" in next(design_notes(capped(10, REMOTE)))


def test_a_note_is_shown_and_does_not_fail(tmp_path, capsys):
    path = write_site(tmp_path, {', proof = "draught"': ""}, base=RETROFIT)
    check(path)
    assert "note: fans.vacuum.proof" in capsys.readouterr().out
    check(path, json=True)
    answer = json.loads(capsys.readouterr().out)
    assert (answer["ok"], answer["findings"], len(answer["notes"])) == (True, [], 1)
