"""The vetoes with no controller and no watcher in front: facts and a request in, a verdict out."""

import math

from daemon.base.points import Reading
from daemon.cycle.heaters import Heater
from daemon.cycle.safety.exposure import Exposure
from daemon.cycle.safety.guard import Guard
from daemon.cycle.safety.terms import Facts, Request
from daemon.site.model import Site
from drivers.sample import DeviceHealth

UNFIT = {
    "offline": DeviceHealth(online=False),
    "not heard yet": DeviceHealth(),
    "answers, with a problem": DeviceHealth(online=True, problem="its watchdog is off"),
}
_DEVICES = "relays", "other", "coil", "main", "remote"


def relay(device):
    return {"device": device, "channel": 1}


def heater(power_kw=10, device="relays", **keys):
    return relay(device) | {"power_kw": power_kw, "min_off_s": 0} | keys


class Vetoes:
    """Readings, health and limp mode stay as they are until a test changes them."""

    def __init__(self, values, **tables):
        devices = {it: {"bus": "io", "unit": 1, "profile": "generic"} for it in _DEVICES}
        sensors = {it: {"device": "relays", "channel": 1} for it in values}
        tables |= {"site": {"name": "works"}, "devices": devices, "sensors": sensors}
        site = Site(version=1, **tables)
        self.heaters = {name: Heater(name, it, 0.0) for name, it in site.heaters.items()}
        self.guard = Guard(site, self.heaters, Exposure(site))
        self.latches = self.guard.latches
        self.values = dict(values)
        self.health = {name: DeviceHealth(online=True) for name in _DEVICES}
        self.limping, self.withheld, self.unheeded = {}, set(), frozenset()
        self.now_s, self.cap_kw = 0.0, math.inf

    def ask(self, request=None, after_s=1.0, **values):
        """For full heat everywhere, unless told otherwise. Returns the heaters that get any."""
        self.now_s += after_s
        self.values |= values
        readings = {name: Reading(value) for name, value in self.values.items()}
        facts = Facts(
            self.now_s, readings, self.health, unheeded=self.unheeded, limping=self.limping
        )
        request = request or Request(dict.fromkeys(self.heaters, 1.0))
        conditions = []
        self.latches.begin_cycle()
        self.facts = self.guard.inspect(
            facts._replace(cap_kw=self.cap_kw), self.withheld, conditions
        )
        self.verdict = self.guard.judge(self.facts, request, self.withheld, conditions)
        self.alarms = {it.id: it for it in (*conditions, *self.latches.tripped.values())}
        assert self.verdict.levels.keys() == self.heaters.keys()
        for name, level in self.verdict.levels.items():
            self.heaters[name].set_level(self.now_s, level)
        return {name for name, level in self.verdict.levels.items() if level != 0}

    def trip(self, alarm_id):
        self.latches.trip(alarm_id, "It tripped.")

    @property
    def open(self):
        """The contactors that are open, by what they belong to."""
        contactors = self.verdict.contactors
        assert set(contactors.values()) <= {0, 1}
        return {name.removesuffix("/contactor") for name, it in contactors.items() if not it}


def hall(own=False, shared=False, stop=False, **heaters):
    """The bay has heaters a and b, and the shop has c. `own` gives the bay a contactor."""
    bay = {"air": "air", "globe": "globe", "heaters": ["a", "b"]}
    bay |= {"comfort_c": 18, "frost_c": 5, "max_c": 35, "contactor": relay("coil") if own else None}
    return Vetoes(
        {"air": 12.0, "globe": 12.0, "shop_air": 12.0, "yard_air": None, "stop": 1},
        heaters={"a": heater(10), "b": heater(30), "c": heater(device="other")} | heaters,
        zones={
            "bay": bay,
            "yard": {"air": "yard_air"},
            "shop": {"air": "shop_air", "heaters": ["c"]},
        },
        safety={
            "contactor": relay("main") if shared else None,
            "emergency_stop": "stop" if stop else None,
        },
    )
