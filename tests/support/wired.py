"""A zone with a bulb alone, a row of burners behind an exhauster, an interlock and a gas meter."""

from tests.support.served import served
from tests.support.twins import bench

WORDS = "The <b>crane</b> is under the tubes."
_ROW = "{ x_m = 5, y_m = 3, height_m = 7 }, { x_m = 15, y_m = 3, height_m = 7 }"
_CHANGES = {
    'air = "air"\n': "",
    "cycle_s = 1.0": "cycle_s = 1.0\npower_cap_kw = 60",
    "min_on_s = 240": f"min_on_s = 0\nservice_h = 2000\ngeometry = [{_ROW}]",
    '["tube-1"]': '["tube-1", "tube-2"]',
}
_EXTRA = f"""\
geometry = {{ length_m = 20, width_m = 12 }}
outdoor = "outdoor"
outdoor_limit_c = 15
button = "overtime"
interlocks.crane = {{ sensor = "parked", message = "{WORDS}" }}

[sensors]
outdoor = {{ device = "inputs", register = {{ table = "input", address = 2, type = "int16" }} }}
gas = {{ device = "inputs", register = {{ table = "input", address = 3, unit = "m3" }} }}
parked = {{ device = "inputs", register = {{ table = "discrete", address = 0 }} }}
overtime = {{ device = "inputs", register = {{ table = "discrete", address = 1 }} }}

[heaters.tube-2]
device = "relays"
channel = 2
power_kw = 25
min_off_s = 0
geometry = {{ x_m = 10, y_m = 9, height_m = 7 }}

[fans]
exhaust = {{ device = "relays", channel = 7, serves = ["tube-1"], pre_run_s = 2, post_run_s = 2 }}

[meters]
gas = {{ sensor = "gas", serves = ["tube-1"] }}

[safety]
fault_relay = {{ device = "relays", channel = 8 }}
"""
_REGISTERS = [
    {"address": 0, "scale": 0.1, "quantity": "zones/west/air"},
    {"address": 1, "scale": 0.1, "quantity": "zones/west/globe"},
    {"address": 2, "quantity": "outside", "noise_k": 0},
    {"address": 3, "quantity": "count", "noise_k": 0},
    {"table": "discrete", "address": 0, "quantity": "parked"},
    {"table": "discrete", "address": 1, "quantity": "pressed"},
]


def served_wired(folder):
    """Its inputs are in `link.simulation.constants`."""
    instruments = {
        "inputs": {"profile": "generic", "registers": _REGISTERS},
        "relays": {"profile": "waveshare-relay-8", "channels": {1: "tube-1", 2: "tube-2"}},
    }
    constants = {"outside": 0, "count": 100, "parked": 1, "pressed": 0}
    simulation = bench(instruments, constants, "tcp")
    return served(folder, extra=_EXTRA, changes=_CHANGES, simulation=simulation)
