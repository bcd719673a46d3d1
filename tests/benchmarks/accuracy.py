"""Raw against corrected error, over many simulated installations that differ from their site file.

    python -m tests.benchmarks.accuracy [--installations N] [--seed N]

docs/evidence/accuracy.md describes the installations and holds the result.
"""

import argparse
import json
import math
import random
import tempfile
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from pydantic import TypeAdapter

from daemon.cycle.measure.climate import zone_climate
from daemon.cycle.measure.sensors import Sensors
from drivers.sample import Sample
from simulator.scenario import Scenario, shipped
from simulator.scenario.sensors import AnySensorTable
from simulator.sensors import SensorBank, settled_c
from simulator.simulation import Simulation
from tests.support.sites import SMALLEST, make_site

AIR, RADIANT, OPERATIVE, WALL, FLOOR = (
    f"zones/west/{what}" for what in ("air", "radiant", "operative", "wall", "floor")
)
HEAT_UP_S, POLL_S, SCORE_S = 7200, 10, 1800
RESOLUTION_K, NOISE_K = 0.1, 0.03
CLASS_A = 0.15, 0.2  # IEC 60751: kelvin, and per cent of the reading
CORRECTIONS = ("contact", "pyrometer", "radiation", "lag_s")
TABLE = TypeAdapter(AnySensorTable)


class Chance(random.Random):
    """Every departure from the site file is evenly spread between its limits."""

    def about(self, value):
        return value * self.uniform(0.8, 1.2)

    def emissivity(self, value):
        return value + self.uniform(-0.03, 0.03)

    def element(self, limit_k, limit_pct=0.0):
        share = self.uniform(-1, 1)
        return {"offset_k": share * limit_k, "gain_pct": share * limit_pct, "noise_k": NOISE_K}


@dataclass(frozen=True)
class Case:
    stated: dict  # the sensors of the site file
    install: Callable  # from a Chance to the sensors as they really are
    rows: dict  # the table's label for each point that is scored
    surface_c: tuple | None = None  # a hot surface passes through this range instead of the hall
    lagging: bool = False


@cache
def heat_up():
    """The truth at each poll: the reference hall, cold, with all heaters lit at the start."""
    text = shipped()["reference-hall"].read_text(encoding="utf-8")
    simulation = Simulation(Scenario.model_validate(tomllib.loads(text) | {"instruments": {}}))
    for heater in simulation.scenario.heaters:
        simulation.plant.set_level(heater, 1.0)
    history = {}
    for now_s in range(0, HEAT_UP_S + 1, POLL_S):
        simulation.advance_to(now_s)
        history[now_s] = simulation.truth()
    return history


def contact(label, tolerance, diameter_mm, heating_mw, *, on=WALL, surface_c=None, **changes):
    mounting = {"body_w_mk": 0.1, "run_mm": 50, "gap_mm": 1.2, "leads": [380, 380]} | changes
    stated = mounting | {"air": "room", "diameter_mm": diameter_mm, "insulation_mm": 0.1}
    stated["self_heating_w"] = heating_mw / 1000

    def install(chance):
        wire = {"diameter_mm": chance.about(0.2), "insulation_mm": chance.about(0.1)}
        wire["insulation_w_mk"] = chance.about(0.2)
        spot = {key: chance.about(mounting[key]) for key in ("body_w_mk", "run_mm", "gap_mm")}
        spot |= {
            "contact_diameter_mm": chance.about(diameter_mm),
            "self_heating_mw": chance.about(heating_mw),
            "orientation": "horizontal" if mounting.get("horizontal") else "vertical",
            "leads": [wire | {"conductivity_w_mk": metal} for metal in mounting["leads"]],
        }
        element = chance.element(*CLASS_A) if tolerance == "A" else chance.element(tolerance)
        return {
            "spot": {"kind": "contact", "quantity": on, "air": AIR, **spot, **element},
            "room": {"kind": "plain", "quantity": AIR, **chance.element(*CLASS_A)},
        }

    sensors = {"spot": {"tolerance": tolerance, "contact": stated}, "room": {"tolerance": "A"}}
    return Case(sensors, install, {"spot": label}, surface_c)


def install_long_wave(chance):
    sight = {"emissivity": chance.emissivity(0.85), "set_emissivity": 0.95}
    sight["reflected"] = chance.uniform(15, 25)
    return {"spot": {"kind": "pyrometer", "quantity": "hot", **sight, **chance.element(1)}}


def install_short_wave(chance):
    sight = {"band_um": (0.85, 1.1), "emissivity": chance.emissivity(0.8), "reflected": 1200}
    return {
        "spot": {"kind": "pyrometer", "quantity": "hot", **sight, **chance.element(4)},
        "lining": {"kind": "plain", "quantity": 1200, **chance.element(3)},
    }


def install_ratio(chance):
    second = chance.emissivity(0.8)
    sight = {"wavelengths_um": (0.9, 1.05)}
    sight["emissivities"] = chance.emissivity(1.06) * second, second
    return {"spot": {"kind": "ratio-pyrometer", "quantity": "hot", **sight, **chance.element(7)}}


def install_zone(chance):
    draught = {"kind": "air", "quantity": AIR, "radiant": RADIANT}
    draught["air_speed_m_s"] = chance.about(0.1)
    probe = {"diameter_mm": chance.about(6), "emissivity": chance.emissivity(0.9)}
    globe = {"shape": "sphere", "diameter_mm": 150, "emissivity": chance.emissivity(0.95)}
    return {
        "air": draught | probe | {"lag_s": chance.about(90)} | chance.element(*CLASS_A),
        "globe": draught | globe | {"lag_s": chance.about(360)} | chance.element(*CLASS_A),
    }


LONG_WAVE = {"band_um": [8, 14], "emissivity": 0.85, "set_emissivity": 0.95}
SHORT_WAVE = {"band_um": [0.85, 1.1], "emissivity": 0.8, "reflected_c": "lining"}
RATIO = {"ratio_um": [0.9, 1.05], "emissivity_ratio": 1.06}
CASES = (
    contact("RTD on a wall", "A", 6, 0.1),
    contact("Thermistor on a wall", 0.2, 10, 0.001),
    contact("Thermocouple on a wall", 0.5, 6, 0, leads=[380, 22]),
    contact("Diode on a wall", 0.5, 1.8, 0.6),
    contact("RTD on the floor", "A", 6, 0.1, on=FLOOR, body_w_mk=1.4, horizontal=True),
    contact("RTD on warm lagging", "A", 6, 0.1, on="hot", surface_c=(40, 80), run_mm=10),
    Case(
        {"spot": {"tolerance": 1, "pyrometer": LONG_WAVE}},
        install_long_wave,
        {"spot": "Long-wave pyrometer"},
        (50, 100),
    ),
    Case(
        {"spot": {"tolerance": 4, "pyrometer": SHORT_WAVE}, "lining": {"tolerance": 3}},
        install_short_wave,
        {"spot": "Short-wave pyrometer"},
        (1000, 1180),
    ),
    Case(
        {"spot": {"tolerance": 7, "pyrometer": RATIO}},
        install_ratio,
        {"spot": "Ratio pyrometer"},
        (900, 1200),
    ),
    Case(
        {
            "air": {"tolerance": "A", "lag_s": 90, "radiation": {"globe": "globe"}},
            "globe": {"tolerance": "A", "lag_s": 360},
        },
        install_zone,
        {"air": "Air under the heaters", "globe": "Globe", "operative": "Operative temperature"},
        lagging=True,
    ),
)


@dataclass
class Score:
    raw_k: list = field(default_factory=list)
    corrected_k: list = field(default_factory=list)
    stated_k: list = field(default_factory=list)

    @property
    def removed(self):
        return 1 - rms(self.corrected_k) / rms(self.raw_k)

    @property
    def coverage(self):
        pairs = zip(self.corrected_k, self.stated_k, strict=True)
        return sum(abs(error_k) <= stated_k for error_k, stated_k in pairs) / len(self.stated_k)


def rms(values):
    return math.sqrt(sum(value * value for value in values) / len(values))


def inline(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline(each)}" for key, each in value.items()) + " }"
    return json.dumps(value)


def site_of(case, without=()):
    lines = [SMALLEST.partition("[devices.relays]")[0], "[sensors]"]
    for address, (name, keys) in enumerate(case.stated.items()):
        register = {"table": "input", "address": address, "type": "int16", "scale": RESOLUTION_K}
        kept = {key: value for key, value in keys.items() if key not in without}
        lines.append(f"{name} = {inline({'device': 'inputs', 'register': register} | kept)}")
    if "operative" in case.rows:
        lines.append('[zones.bay]\nair = "air"\nglobe = "globe"')
    with tempfile.TemporaryDirectory() as folder:
        return make_site(Path(folder), base="\n".join(lines) + "\n")


def history_of(case):
    """Sensors without lag have no memory, so only the moments that are scored need a poll."""
    history = heat_up()
    times_s = list(history) if case.lagging else range(0, HEAT_UP_S + 1, SCORE_S)
    low_c, high_c = case.surface_c or (0, 0)
    return {t: history[t] | {"hot": low_c + (high_c - low_c) * t / HEAT_UP_S} for t in times_s}


def read(site, sensors, now_s, samples, scored):
    readings = sensors.read(now_s, samples)
    if site.zones and scored:
        readings["operative"] = zone_climate(site.zones["bay"], readings).operative
    return readings


def true_c(point, tables, truth):
    if point == "operative":
        return truth[OPERATIVE]
    return settled_c(tables[point], truth) if point == "globe" else truth[tables[point].quantity]


def sample_of(shown_c, grid_k, now_s):
    counts = round((shown_c - grid_k) / RESOLUTION_K)
    return Sample(grid_k + counts * RESOLUTION_K, "°C", now_s, RESOLUTION_K)


def try_installation(case, sites, history, tables, seed, scores):
    bank = SensorBank(tables, seed, history[0])
    chains = [partial(read, site, Sensors(site)) for site in sites]
    # All installations share one truth, which would otherwise round alike in every one.
    grid_k = random.Random(seed).uniform(0, RESOLUTION_K)
    before_s = 0
    for now_s, truth in history.items():
        bank.step(now_s - before_s, truth)
        before_s = now_s
        samples = {
            name.removeprefix("sensors/"): sample_of(shown_c, grid_k, now_s)
            for name, shown_c in bank.values().items()
        }
        # Lags matter most in the first minutes, so lagging sensors are scored every minute.
        scored = now_s > 0 and now_s % 60 == 0
        corrected = chains[1](now_s, samples, scored)
        if not scored:
            continue
        raw = chains[0](now_s, samples, scored)
        for point, label in case.rows.items():
            right_c = true_c(point, tables, truth)
            scores[label].raw_k.append(raw[point].value - right_c)
            scores[label].corrected_k.append(corrected[point].value - right_c)
            scores[label].stated_k.append(corrected[point].uncertainty)


def measure(case, installations, seed=0, perfect_elements=False):
    """A score for each of the case's rows."""
    sites = site_of(case, without=CORRECTIONS), site_of(case)
    history = history_of(case)
    scores = {label: Score() for label in case.rows.values()}
    chance = Chance(f"{seed}/{next(iter(scores))}")
    mended = {"offset_k": 0, "gain_pct": 0} if perfect_elements else {}
    for _ in range(installations):
        mounted = case.install(chance)
        tables = {name: TABLE.validate_python(keys | mended) for name, keys in mounted.items()}
        try_installation(case, sites, history, tables, chance.getrandbits(32), scores)
    return scores


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--installations", type=int, default=400)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print(
        "| Case | Raw, K | Corrected, K | Removed | Removed, perfect element "
        "| Stated, ±K | Inside |\n|---|---|---|---|---|---|---|"
    )
    for case in CASES:
        # A lagging case needs every poll, so it gets fewer installations in the same time.
        count = math.ceil(options.installations / (5 if case.lagging else 1))
        perfect = measure(case, math.ceil(count / 2), options.seed, perfect_elements=True)
        for label, score in measure(case, count, options.seed).items():
            print(
                f"| {label} | {rms(score.raw_k):.2f} | {rms(score.corrected_k):.2f} "
                f"| {100 * score.removed:.0f} % | {100 * perfect[label].removed:.0f} % "
                f"| {rms(score.stated_k):.2f} | {100 * score.coverage:.1f} % |"
            )


if __name__ == "__main__":
    main()
