"""The parts of a retrofit. Each writes its own table of the site file, and keeps its own truth."""

import math

from tests.benchmarks.sound.lots import HOUR

STEP_S = 30


class Contact:
    """A bit of either sense. `forced` holds what it shows instead of the truth, None if lost."""

    def __init__(self, chance, sheet, name, made=False):
        self.name, self.made, self.forced = sheet.sensor(f"{name}~s", table="discrete"), made, []
        self._inverted = chance.random() < 0.4
        sheet.tables[f"sensors.{self.name}"]["invert"] = self._inverted

    @property
    def shown(self):
        return self.forced[-1] if self.forced else self.made

    def read(self):
        return None if self.shown is None else float(self.shown != self._inverted)


class Interlock(Contact):
    def __init__(self, chance, sheet, name, place, zones):
        super().__init__(chance, sheet, f"{name}-{zones[0].word}", made=True)
        self.kind, self.zones, self.alarm = name, zones, f"{place}/interlock-{name}"
        self.stops_fans, self.latches = name in ("fire", "smoke"), chance.random() < 0.25
        self.table = {name: {"sensor": self.name, "latch": True} if self.latches else self.name}
        self.latched = False

    @property
    def burning(self):
        return self.latched or False in self.forced

    @property
    def holds(self):
        return not self.shown or self.latched


class Burner:
    """All that hangs on one relay. It takes up to a tenth more or less than its plate says."""

    def __init__(self, chance, sheet, name, zone, rated_kw):
        self.name, self.zone, self.rated_kw = name, zone, rated_kw
        self._true_kw, self._purge_s = rated_kw * chance.uniform(0.9, 1.1), chance.choice((0, 30))
        table = sheet.relay(f"relays-{zone.word}") | {"power_kw": rated_kw}
        if chance.random() < 0.15:
            table["high_channel"] = sheet.relay(f"relays-{zone.word}")["channel"]
        self.table = sheet.tables[f"heaters.{name}"] = table
        self.fan, self.starved, self.welded, self.out = None, False, False, False
        self.level = self.kw = self.ran_s = self._powered_s = 0.0
        self.starts = 0

    def advance(self, level, supplied):
        self.starts += level > 0 and not self.level
        self.level, self.ran_s = level, self.ran_s + STEP_S * (level > 0)
        power = supplied * (1.0 if self.welded else level)
        self._powered_s = self._powered_s + STEP_S if power else 0.0
        lit = self._powered_s > self._purge_s and not self.starved
        self.kw = lit * power * self._true_kw


class Exhauster:
    def __init__(self, chance, sheet, word, burners):
        self.name, self.burners = f"exhaust-{word}~h", burners
        self.pre_run_s, self.post_run_s = chance.choice((30, 45, 90)), chance.choice((60, 120, 400))
        table = sheet.relay("fans") | {"serves": [it.name for it in burners]}
        table |= {"pre_run_s": self.pre_run_s, "post_run_s": self.post_run_s}
        self.switch = Contact(chance, sheet, f"draught-{word}") if chance.random() < 0.75 else None
        if self.switch:
            table["proof"] = self.switch.name
        sheet.tables[f"fans.{self.name}"] = table
        for burner in burners:
            burner.fan = self
        self._coast_s = chance.choice((0, 0, STEP_S))  # for which the switch stays made
        self.on, self.broken, self.drawn_s, self._off_s = False, False, 0.0, math.inf

    def fail(self):
        self.broken, self.drawn_s, self.switch.made = True, 0.0, False

    def advance(self, on):
        self.on, self._off_s = on, 0.0 if on else self._off_s + STEP_S
        self.drawn_s = self.drawn_s + STEP_S if on and not self.broken else 0.0
        if self.switch:
            self.switch.made = self._off_s <= self._coast_s and not self.broken


class Meter:
    """A counter of m³ or kWh in a register of 16 or 32 bits, or on five drums."""

    def __init__(self, chance, sheet, word, burners):
        self.name, self.burners = f"meter-{word}", burners
        unit, self._kwh_each = chance.choice((("m3", 10.7), ("m3", 10.7), ("kWh", 1.0)))
        self._step = chance.choice((0.01, 0.1, 0.1, 1))
        kind = chance.choice(("uint16", "uint32", "drums"))
        self._span = {"uint16": 2**16, "uint32": 2**32, "drums": 10**5}[kind]  # in steps
        register = {"type": kind.replace("drums", "uint32"), "scale": self._step, "unit": unit}
        self.sensor = sheet.sensor(f"count-{word}~s", **register)
        table = {"sensor": self.sensor, "serves": [it.name for it in burners]}
        if kind == "drums":
            table["wraps_at"] = self._span * self._step
        self.other_kw = table["other_kw"] = chance.choice((0, 0, 0.5, 3))
        self._others_kw = self.other_kw * chance.uniform(0.2, 1)
        sheet.tables[f"meters.{self.name}"] = table
        self.step_kwh = self._step * self._kwh_each
        self._steps = chance.uniform(0.01, 0.9) * self._span
        self.kwh, self.frozen, self.forced = 0.0, False, []
        self.words = f"{kind} meter in steps of {self._step} {unit}"

    def wrap_after(self, kwh):
        self._steps = self._span - kwh / self.step_kwh

    def replace(self, chance):
        """By a new one, or by one that has counted elsewhere."""
        self._steps = chance.choice((0, chance.uniform(0, 50), chance.random() * self._span))

    def read(self):
        return self.forced[0] if self.forced else int(self._steps) % self._span * self._step

    def advance(self):
        kwh = (sum(it.kw for it in self.burners) + self._others_kw) * STEP_S / HOUR
        self.kwh += kwh
        self._steps += 0 if self.frozen else kwh / self.step_kwh
