"""A sound hall of one or two zones, its site file, and the rule on frost.

Beside each zone runs a twin with the same weather, doors and outages, under a perfect thermostat
at the frost limit. It shows what the heaters have the power for.
"""

import copy
import math

from tests.benchmarks.sound.lots import HOUR, MIN, Probe, Sheet, Spell, spread, total
from tests.benchmarks.sound.room import Room
from tests.benchmarks.sound.weather import Weather

STEP_S = 60
FROST_MARGIN_K, FROST_FOR_S = 1.0, 30 * MIN
# Each has its weight, radiant share, efficiency and lag in s. The site file is told none of them.
_KINDS = {
    "tube": (5, 0.55, 0.88, 300),
    "luminous": (2, 0.62, 0.95, 70),
    "electric": (1, 0.7, 1.0, 120),
    "panel": (1, 0.6, 1.0, 700),
    "ceiling": (0.5, 0.75, 0.95, 1800),
    "radiator": (0.5, 0.2, 1.0, 900),
}
_SHIFTS = (
    ["Mon-Fri 06:00-14:30"],
    ["Mon-Sun 06:00-22:00"],
    ["Mon-Sat 07:00-11:00", "Mon-Sat 13:00-17:00"],
    ["Mon-Fri 22:00-06:00"],
)


class Zone:
    def __init__(self, chance, noise, sheet, name, weather):
        self.name, self._weather = name, weather
        self._area_m2, self.frost_c = spread(chance, 150, 2000), chance.choice((5, 5, 8, 12))
        table = {"frost_c": self.frost_c, "comfort_c": chance.choice((15, 16, 18, 18, 20))}
        table["mode"] = chance.choices(("auto", "comfort", "frost"), (6, 2, 2))[0]
        table["occupied"] = chance.choice(_SHIFTS)
        warm_c = self.frost_c + 1 if table["mode"] == "frost" else table["comfort_c"]
        inside_c = max(chance.uniform(self.frost_c + 1, warm_c), weather.mean_c + 1)
        self.room = Room(chance, inside_c, weather.mean_c)
        self._twin = copy.copy(self.room)
        self._size = chance.uniform(0.8, 2.2)  # of what 18 °C needs at -12 °C
        self._fit_heaters(chance, sheet, table)
        self._fit_sensors(chance, noise, sheet, table)
        if chance.random() < 0.4:
            table["contactor"] = sheet.relay("safety")
        if chance.random() < 0.3:
            loss_w_k = self.room.loss_w_k * self._area_m2
            table["heat_loss_w_k"] = round(loss_w_k * chance.uniform(0.75, 1.3))
        sheet.tables[f"zones.{name}"] = table
        self.words = f"{table['mode']}, {self._words}, {'+'.join(self._probes)}"
        self.doors, self.machines = [], []
        self._heat_w = self._twin_w = self._under_s = self.worst_k = 0.0

    def _fit_heaters(self, chance, sheet, table):
        kind = chance.choices(list(_KINDS), [it[0] for it in _KINDS.values()])[0]
        _, share, efficiency, lag_s = _KINDS[kind]
        self._share = share * chance.uniform(0.85, 1.15)
        self._follows = -math.expm1(-STEP_S / (lag_s * chance.uniform(0.7, 1.4)))
        self._full_w = 30 * self.room.loss_w_k * self._size
        control = chance.choices(("on-off", "two-stage", "modulating"), (4, 1, 1))[0]
        ratings = [chance.choice((1, 1, 1.5)) for _ in range(chance.choice((1, 2, 2, 3, 4)))]
        self._parts, relays = {}, f"relays-{self.name[0]}"
        for number, rating in enumerate(ratings):
            name = f"{self.name[0]}{number}~h"
            self._parts[name] = part = rating / sum(ratings)
            power_kw = round(part * self._full_w * self._area_m2 / efficiency / 1000, 1)
            heater = sheet.relay(relays)
            if control == "two-stage":
                heater["high_channel"] = sheet.relay(relays)["channel"]
            elif control == "modulating":
                heater = sheet.analog("levels") | {"enable": heater}
            sheet.tables[f"heaters.{name}"] = heater | {"kind": kind, "power_kw": power_kw}
        table["heaters"] = list(self._parts)
        self._words = f"{len(ratings)} {control} {kind} ×{self._size:.1f}"

    def _fit_sensors(self, chance, noise, sheet, table):
        fitted = {"air": 1, "globe": 0.6, "outdoor": 0.65}
        noise_k = chance.choice((0, 0, 0.02, 0.05, 0.12))
        step_k = chance.choice((0.01, 0.0625, 0.1, 0.1, 0.1, 0.5))
        self._probes, self._air_lag_s = {}, spread(chance, 30, 300)
        for role in [role for role, share in fitted.items() if chance.random() < share]:
            table[role] = sheet.sensor(f"{self.name[0]}-{role}~s", scale=step_k)
            true_c = self._weather.at(0)[0] if role == "outdoor" else self.room.air_c
            probe = Probe(true_c, noise, noise_k, step_k, chance.uniform(-0.3, 0.3))
            self._probes[role] = table[role], probe
        self._door = None
        if chance.random() < 0.4:
            self._door = table["door"] = sheet.sensor(f"{self.name[0]}-door~s", table="discrete")
        self._air_sees = chance.uniform(0, 0.15)  # of the radiant temperature
        # For two hours a day, the sun may fall on the globe or on the outdoor probe.
        self._patch = Spell(chance.uniform(8, 14), 2, chance.choice((0, 0, 0.004, 0.008)))
        self._glare = Spell(chance.uniform(8, 14), 2, chance.choice((0, 0.01)))
        self._words += f", noise {noise_k} K in steps of {step_k}"

    @property
    def thermometers(self):
        return [name for name, _ in self._probes.values()]

    def read(self, now_s):
        values = {name: probe.read() for name, probe in self._probes.values()}
        if self._door:
            values[self._door] = float(total(self.doors, now_s) > 0)
        return values

    def advance(self, now_s, weather, levels):
        """`levels` is None while the daemon is away. True if the rule on frost is broken."""
        level = sum(levels[name] * it for name, it in self._parts.items()) if levels else 0
        self._heat_w += self._follows * (level * self._full_w - self._heat_w)
        wanted = levels is not None and self._twin.operative_c < self.frost_c
        self._twin_w += self._follows * (wanted * self._full_w - self._twin_w)
        door_w_k = min(5, total(self.doors, now_s)) * self.room.loss_w_k
        gain_w = total(self.machines, now_s)
        for room, heat_w in (self.room, self._heat_w), (self._twin, self._twin_w):
            radiant_w = self._share * heat_w
            room.advance(STEP_S, weather, radiant_w, heat_w - radiant_w + gain_w, door_w_k)
        self._feel(self._weather.hour(now_s), weather)
        return self._freezes()

    def _feel(self, hour, weather):
        room, (outdoor_c, _, sun_w_m2) = self.room, weather
        over_k = room.radiant_c - room.air_c
        felt = {
            "air": (room.air_c + self._air_sees * over_k, self._air_lag_s),
            "globe": (room.air_c + 0.55 * over_k + self._patch.at(hour) * sun_w_m2, 400),
            "outdoor": (outdoor_c + self._glare.at(hour) * sun_w_m2, 300),
        }
        for role, (_, probe) in self._probes.items():
            probe.follow(felt[role][0], STEP_S, felt[role][1])

    def _freezes(self):
        """With no globe the daemon knows only the air, so that must be too cold as well."""
        true_c = self.room.operative_c
        if "globe" not in self._probes:
            true_c = max(true_c, self.room.air_c)
        short_k = min(self.frost_c, self._twin.operative_c) - true_c
        self.worst_k = max(self.worst_k, short_k)
        self._under_s = self._under_s + STEP_S if short_k > FROST_MARGIN_K else 0
        return self._under_s > FROST_FOR_S


class Hall:
    kind, step_s = "hall", STEP_S
    happenings = ("cold front", "cold front", "thaw", "door", "door", "doors", "sun", "machines")
    wild = (None, -127.0, 85.0, 0.0, 850.0)

    def __init__(self, chance, noise, start_hour):
        self.sheet = Sheet(chance.choice((1, STEP_S, STEP_S)))
        self.weather = weather = Weather(chance, start_hour)
        names = ("east~z", "west~z")[: 1 + (chance.random() < 0.15)]
        self.zones = [Zone(chance, noise, self.sheet, name, weather) for name in names]
        if chance.random() < 0.5:
            self.sheet.tables["safety"] = {"contactor": self.sheet.relay("safety")}
        self.thermometers = [name for zone in self.zones for name in zone.thermometers]
        self.words = f"{weather.season} at {weather.mean_c:.0f} °C; " + "; ".join(
            zone.words for zone in self.zones
        )
        first_s = spread(chance, 0.1, 20) * HOUR
        self.eventful_s = first_s, first_s + chance.uniform(1, 6) * HOUR
        self.violations = {}

    @property
    def worst_k(self):
        return max(zone.worst_k for zone in self.zones)

    def plan(self, chance, what, at_s):
        """Returns when it is over."""
        zone, for_s = chance.choice(self.zones), 0
        if what in ("cold front", "thaw"):
            self.weather.front(chance, at_s, 1 if what == "thaw" else -1)
        elif what == "sun":
            self.weather.clear_up(at_s)
        elif what == "machines":
            for_s = chance.uniform(1, 8) * HOUR
            zone.machines.append(Spell(at_s, for_s, chance.uniform(5, 40)))  # W/m²
        else:
            size = chance.uniform(0.5, 4)  # times the zone's whole loss
            for _ in range(1 if what == "door" else chance.randint(3, 8)):
                open_s = spread(chance, 3, 150 if what == "door" else 15) * MIN
                zone.doors.append(Spell(at_s + for_s, open_s, size))
                for_s += open_s + chance.uniform(5, 30) * MIN
        return at_s + for_s

    def commands(self, now_s):
        return []

    def read(self, now_s):
        return {name: it for zone in self.zones for name, it in zone.read(now_s).items()}

    def hear(self, now_s, result):
        pass

    def excuses(self, alarm_id):
        return False

    def lose_state(self):
        pass

    def advance(self, now_s, levels):
        weather = self.weather.at(now_s)
        for zone in self.zones:
            if zone.advance(now_s, weather, levels):
                what = f"{zone.room.operative_c:.1f} °C, with a limit of {zone.frost_c}"
                self.violations.setdefault("frost", f"at {now_s / HOUR:.2f} h, {what}")

    def __str__(self):
        return " ".join(f"{it.room.operative_c:.2f}" for it in self.zones)
