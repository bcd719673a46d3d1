"""scipy costs a gateway tens of megabytes, so the daemon does without it."""

import json
import subprocess
import sys
from pathlib import Path

from tests.support.kiln import KILN
from tests.support.sites import write_site

SENSORS = """\
[sensors]
air = { device = "limit", channel = 2, radiation = { globe = "globe" } }
globe = { device = "limit", channel = 3 }
shell = { device = "limit", channel = 4, contact = { air = "air", body_w_mk = 1, diameter_mm = 6 } }
roof = { device = "limit", channel = 5, pyrometer = { band_um = [8, 14], emissivity = 0.85 } }
"""
MORE = """
[sensors.wire]
device = "doors"
register = { table = "input", address = 0, type = "int16", unit = "mV" }
thermocouple = { type = "K", cold_junction = "air" }

[materials.door]
conductivity_w_mk = 0.21

[furnaces.kiln.lining]
inside_c = 500
room_c = 20

[furnaces.kiln.lining.parts.walls]
area_m2 = 2
layers = [{ material = "door", thickness_mm = 250 }]

[heaters.tube]
device = "elements"
channel = 2
kind = "tube"
power_kw = 25
geometry = { x_m = 5, y_m = 5, height_m = 6.5 }

[zones.bay]
air = "air"
globe = "globe"
heaters = ["tube"]
comfort_c = 18
occupied = ["Mon-Sun 00:00-24:00"]
"""
STORY = """
import json, pathlib, sys
import daemon.runtime.daemon
from daemon.site.loading import load_site
from tests.support.rig import Rig

rig = Rig(load_site(pathlib.Path(sys.argv[1])))
raw = dict(air=10, globe=12, shell=60, roof=60, wire=20, chamber=500, limit=500, pyrometer=500)
rig.run(30, 5, lid=0, **raw)
rig.command("furnaces/kiln/programme", "anneal")
rig.run(60, 5, lid=0, **raw)
print(json.dumps([{name: it.value for name, it in rig.points.items()}, list(sys.modules)]))
"""


def test_a_cycle_with_corrected_sensors_and_a_furnace_loads_no_scipy(tmp_path):
    site = write_site(tmp_path, {"[sensors]\n": SENSORS}, MORE, KILN)
    root = Path(__file__).parents[3]
    points, loaded = json.loads(
        subprocess.check_output([sys.executable, "-c", STORY, site], cwd=root)
    )
    assert points["sensors/air"] < 10
    assert min(points["sensors/shell"], points["sensors/roof"]) > 60
    assert 480 < points["sensors/wire"] < 500
    assert points["furnaces/kiln/setpoint"] > 500
    assert points["furnaces/kiln/loss/walls"] > 0
    assert not {"scipy", "jinja2"} & set(loaded)
