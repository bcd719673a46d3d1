"""A works of one or two zones, drawn by lot, on the nonlinear room of the sound plants.

Beside each zone runs a twin under a perfect thermostat. It has only those heaters that are sound
and allowed, so it shows how warm the zone could have been.
"""

import copy
import math

from tests.benchmarks.retrofit.parts import STEP_S, Burner, Contact, Exhauster, Interlock, Meter
from tests.benchmarks.sound.lots import Probe, Sheet, spread
from tests.benchmarks.sound.room import Room
from tests.benchmarks.sound.weather import Weather

FROST_C, MIXER_LEAST_S, MIXER_ON_K, MIXER_OFF_K = 5.0, 300, 4.0, 2.0
_EFFICIENCY, _RADIATED, _LAG_S = 0.88, 0.55, 300
_SENSORS = (("globe",),) * 4 + (("globe", "globe"), ("air", "globe"), ("air", "air", "globe"))


class Zone:
    def __init__(self, chance, noise, sheet, word, weather):
        self.word, self.name = word, f"{word}~z"
        self.mode, self.comfort_c = chance.choices(("comfort", "auto"), (3, 1))[0], 17.0
        self.table = table = {"mode": self.mode, "comfort_c": self.comfort_c, "frost_c": FROST_C}
        table["occupied"] = ["Mon-Sun 06:00-14:00"]
        sheet.tables[f"zones.{self.name}"] = table
        self.room = Room(chance, chance.uniform(13, 17), weather.mean_c)
        self.twin, self._area_m2 = copy.copy(self.room), spread(chance, 250, 900)
        self._fit_burners(chance, sheet)
        self._fit_probes(chance, noise, sheet, weather)
        doors = range(chance.choice((0, 1, 2)))
        self.doors = [Contact(chance, sheet, f"gate-{word}{it}") for it in doors]
        if self.doors:
            table["door"] = [it.name for it in self.doors]
        self.button = Contact(chance, sheet, f"button-{word}")
        table |= {"button": self.button.name, "button_min": chance.choice((30, 60, 120))}
        if chance.random() < 0.4:
            table["contactor"] = sheet.relay("safety")
        self._heat_w = self._twin_w = self.layer_k = 0.0
        self.mixing = self.summer = False

    def _fit_burners(self, chance, sheet):
        full_kw = 30 * self.room.loss_w_k * chance.uniform(1.2, 2.2) * self._area_m2 / 1000
        ratings = [chance.choice((1, 1, 2)) for _ in range(chance.choice((1, 2, 2, 3, 4)))]
        self.burners, placed = [], chance.random() < 0.2
        for row, count in enumerate(ratings):
            rated_kw = round(full_kw * count / sum(ratings) / _EFFICIENCY)
            burner = Burner(chance, sheet, f"{self.word}{row}~h", self, rated_kw)
            if placed:
                y_m = 12 * row + 60 * (self.word == "west")
                places = range(math.ceil(rated_kw / 25))
                burner.table["geometry"] = [
                    {"x_m": 14 * it, "y_m": y_m, "height_m": 8} for it in places
                ]
            self.burners.append(burner)
        self.table["heaters"] = [it.name for it in self.burners]

    def _fit_probes(self, chance, noise, sheet, weather):
        self.roles, self._probes = chance.choice(_SENSORS), {}
        self.mixer = f"mixer-{self.word}~h" if chance.random() < 0.4 else None
        more = ["roof"] * bool(self.mixer) + ["outdoor"] * (chance.random() < 0.6)
        noise_k = chance.choice((0, 0.02, 0.05))
        for number, role in enumerate((*self.roles, *more)):
            name = sheet.sensor(f"{self.word}-{role}{number}~s", scale=0.1)
            true_c = weather.at(0)[0] if role == "outdoor" else self.room.air_c
            self._probes[name] = role, Probe(true_c, noise, noise_k, 0.1, chance.uniform(-0.2, 0.2))
            if role == "roof":
                mixer = {"zone": self.name, "roof": name}
                sheet.tables[f"fans.{self.mixer}"] = sheet.relay("fans") | mixer
            elif role == "outdoor":
                self.table[role] = name
                if chance.random() < 0.3:  # near enough for the day to cross it
                    limit_c = round(weather.mean_c + chance.uniform(-1, 3))
                    self.table["outdoor_limit_c"] = min(max(limit_c, -10), 40)
            else:
                self.table.setdefault(role, []).append(name)
        self.table["globe_diameter_m"] = chance.choice((0.04, 0.07, 0.15))

    def read(self):
        return {name: probe.read() for name, (_, probe) in self._probes.items()}

    def advance(self, weather, twin_kw):
        room, follows = self.room, -math.expm1(-STEP_S / _LAG_S)
        to_w_m2 = 1000 * _EFFICIENCY / self._area_m2
        self._heat_w += follows * (sum(it.kw for it in self.burners) * to_w_m2 - self._heat_w)
        if (limit_c := self.table.get("outdoor_limit_c")) is not None:
            self.summer = weather[0] > limit_c - (1.5 if self.summer else 0.5)
        is_open = any(it.made for it in self.doors)
        warm = self.mode == "comfort" and not (self.summer or is_open)
        self.target_c = self.comfort_c if warm else FROST_C
        twin_kw *= self.twin.operative_c < self.target_c
        self._twin_w += follows * (twin_kw * to_w_m2 - self._twin_w)
        for each, heat_w in (room, self._heat_w), (self.twin, self._twin_w):
            radiant_w = _RADIATED * heat_w
            each.advance(STEP_S, weather, radiant_w, heat_w - radiant_w, is_open * room.loss_w_k)
        layer_k = self._heat_w * (0.015 if self.mixing else 0.09)
        self.layer_k += (layer_k - self.layer_k) * STEP_S / (400 if self.mixing else 1200)
        over_k = room.radiant_c - room.air_c
        felt = {
            "air": (room.air_c + 0.05 * over_k, 120),
            "globe": (room.air_c + 0.55 * over_k, 300),
            "roof": (room.air_c + self.layer_k, 60),
            "outdoor": (weather[0], 300),
        }
        for role, probe in self._probes.values():
            probe.follow(felt[role][0], STEP_S, felt[role][1])


class Works:
    def __init__(self, chance, noise, start_hour):
        self.sheet = sheet = Sheet(STEP_S)
        self.weather = weather = Weather(chance, start_hour)
        weather.mean_c = chance.uniform(-8, 10)
        words = ("east", "west")[: chance.choice((1, 1, 2))]
        self.zones = [Zone(chance, noise, sheet, word, weather) for word in words]
        self.burners = [it for zone in self.zones for it in zone.burners]
        self.fans = [Exhauster(chance, sheet, *it) for it in self._groups(chance, 0.8)]
        self.meters = [Meter(chance, sheet, *it) for it in self._groups(chance, 0.85)]
        safety = sheet.tables["safety"] = {"fault_relay": sheet.relay("safety")}
        if chance.random() < 0.4:
            safety["contactor"] = sheet.relay("safety")
        self.interlocks = []
        for kind in ("fire", "gas"):
            self._lock(chance, safety, kind, "site", self.zones)
        for zone in self.zones:
            shared = any(it.name.startswith("exhaust-all") for it in self.fans)
            kind = "crane" if shared else chance.choice(("crane", "smoke"))
            self._lock(chance, zone.table, kind, f"zones/{zone.name}", [zone])
        self.rated_kw = sum(it.rated_kw for it in self.burners)
        self.site_cap_kw = self.cap_kw = math.inf
        if len(self.burners) > 3 and chance.random() < 0.3:
            self.site_cap_kw = sheet.tables["site"]["power_cap_kw"] = round(0.8 * self.rated_kw)
        self._contacts = [*self.interlocks, *(it.switch for it in self.fans if it.switch)]
        self._contacts += [it for zone in self.zones for it in (zone.button, *zone.doors)]
        zones = (f"{it.mode}, {len(it.burners)} relays, {'+'.join(it.roles)}" for it in self.zones)
        self.words = "; ".join((*zones, *(it.words for it in self.meters)))

    def _groups(self, chance, share):
        """For the whole site, or for each zone, or for all of a zone but one heater."""
        if chance.random() < 0.3:
            return [("all", self.burners)]
        return [
            (zone.word, zone.burners[chance.random() < 0.25 :] or zone.burners)
            for zone in self.zones
            if chance.random() < share
        ]

    def _lock(self, chance, table, kind, place, zones):
        self.interlocks.append(interlock := Interlock(chance, self.sheet, kind, place, zones))
        table.setdefault("interlocks", {}).update(interlock.table)

    def read(self):
        values = {it.name: it.read() for it in self._contacts}
        values |= {it.sensor: it.read() for it in self.meters}
        for zone in self.zones:
            values |= zone.read()
        return values

    def usable(self, burner):
        fan = burner.fan
        return not (
            burner.out
            or burner.starved
            or (fan and (fan.broken or (fan.switch and fan.switch.forced in ([False], [None]))))
            or any(it.holds and burner.zone in it.zones for it in self.interlocks)
        )

    def _twin_kw(self, zone):
        """Under a cap it has one heater, and that only if each zone could have its largest."""
        ratings = [it.rated_kw for it in zone.burners if self.usable(it)]
        if (cap_kw := min(self.cap_kw, self.site_cap_kw)) >= self.rated_kw:
            return 0.9 * sum(ratings)
        room = sum(max(it.rated_kw for it in each.burners) for each in self.zones) <= cap_kw
        return 0.9 * room * min(ratings, default=0)

    def advance(self, now_s, levels, relays):
        """Both are empty when the leases have run out."""
        for fan in self.fans:
            fan.advance(bool(relays.get(f"fans/{fan.name}")))
        main = "contactor" not in self.sheet.tables["safety"] or relays.get("site/contactor")
        weather = self.weather.at(now_s)
        for zone in self.zones:
            own = "contactor" not in zone.table or relays.get(f"zones/{zone.name}/contactor")
            for burner in zone.burners:
                burner.advance(levels.get(burner.name, 0.0), bool(main and own))
            zone.mixing = bool(relays.get(f"fans/{zone.mixer}"))
            zone.advance(weather, self._twin_kw(zone) if relays else 0.0)
        for meter in self.meters:
            meter.advance()
