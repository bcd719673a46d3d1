"""Halls and climates drawn by lot: how does the daemon do where it was never tuned?

    python -m tests.benchmarks.buildings [--first N] [--count N] [--weeks N]

A hall depends on its number alone.
"""

import argparse
import random
import sys
from collections import Counter

from daemon.cycle.alarms import Severity
from daemon.lab.bench.hall.contest import run_controller
from daemon.lab.bench.hall.gateway import Gateway
from daemon.lab.bench.hall.loop import run_season
from daemon.lab.bench.hall.score import score
from daemon.lab.bench.hall.season import make_season
from simulator.scenario import Scenario
from tests.benchmarks.false_trips import Listener

KEYS = "thickness_m", "conductivity_w_mk", "density_kg_m3", "specific_heat_j_kgk"
LININGS = {
    "steel": (0.002, 50, 7850, 460),
    "concrete": (0.12, 1.4, 2300, 880),
    "brick": (0.3, 0.8, 1800, 880),
}
SOIL = 3, 1.5, 1800, 1100
CONTROLS = {
    "tube": ("on-off", "two-stage", "modulating"),
    "luminous": ("on-off", "two-stage"),
    "electric": ("on-off", "modulating"),
    "panel": ("modulating",),
}
SHIFTS = "Mon-Fri 06:00-14:30", "Mon-Fri 06:00-22:00", "Mon-Sat 08:00-17:00", "Tue-Sat 14:00-22:00"


def layers(*rows):
    return [dict(zip(KEYS, row, strict=True)) for row in rows]


def draw(number):
    """The heaters cover the steady loss on a cold day, 1.2 to 2.2 times."""
    dice = random.Random(f"building/{number}")
    lining, kind = dice.choice(list(LININGS)), dice.choice(list(CONTROLS))
    control, each_zone = dice.choice(CONTROLS[kind]), dice.choice([2, 3, 4, 6])
    width_m, height_m = dice.uniform(14, 30), dice.uniform(6, 11)
    lengths_m = [dice.uniform(15, 35) for _ in range(dice.randint(1, 3))]
    u_w_m2k, changes_per_h = dice.uniform(0.3, 1), dice.uniform(0.2, 1)
    mean_c, comfort_c = dice.uniform(4, 11), dice.choice([16, 18, 20])
    floor_m2 = width_m * sum(lengths_m)
    shell_m2 = floor_m2 + 2 * height_m * (width_m + sum(lengths_m))
    loss_w_k = u_w_m2k * shell_m2 + 0.34 * changes_per_h * floor_m2 * height_m
    power_w_m2 = dice.uniform(1.2, 2.2) * loss_w_k * (comfort_c - mean_c + 20) / floor_m2
    heaters = {
        f"heater-{zone}-{place}": {
            "zone": f"zone-{zone}",
            "kind": kind,
            "control": control,
            "power_kw": power_w_m2 * width_m * length_m / each_zone / 1000,
            "x_m": sum(lengths_m[:zone]) + length_m / 2,
            "y_m": width_m * (place + 0.5) / each_zone,
            "height_m": height_m - 0.5,
        }
        | ({"length_m": length_m - 2} if kind == "panel" else {})
        for zone, length_m in enumerate(lengths_m)
        for place in range(each_zone)
    }
    insulation_m = 0.04 * (1 / u_w_m2k - 0.17 - LININGS[lining][0] / LININGS[lining][1])
    document = {
        "version": 1,
        "start": "2027-01-11T00:00:00+01:00",
        "seed": number,
        "hall": {
            "width_m": width_m,
            "height_m": height_m,
            "air_changes_per_h": changes_per_h,
            "equipment_kg": floor_m2 * dice.uniform(10, 100),
            "equipment_m2": floor_m2 * dice.uniform(0.2, 0.5),
            "solar_aperture_m2": floor_m2 * dice.uniform(0, 0.1),
            "shell": layers(LININGS[lining], (insulation_m, 0.04, 30, 840)),
            "floor": layers((dice.uniform(0.12, 0.3), 1.4, 2300, 880), SOIL),
        },
        "initial": {"air_c": 9, "floor_c": 11},
        "weather": {"mean_c": mean_c, "latitude_deg": dice.uniform(44, 60)},
        "use": {"occupied": [dice.choice(SHIFTS)], "comfort_c": comfort_c},
        "zones": {f"zone-{zone}": {"length_m": it} for zone, it in enumerate(lengths_m)},
        "heaters": heaters,
    }
    words = f"{lining}; {len(lengths_m)} × {each_zone} {control} {kind}, {power_w_m2:.0f} W/m²"
    return Scenario.model_validate(document), words


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--weeks", type=int, default=19)
    options, trips = parser.parse_args(), 0
    print("| Hall | Build | Energy | Mean cold, K | Days on time | Days late | Alarms |")
    print("|---" * 7 + "|")
    for number in range(options.first, options.first + options.count):
        scenario, words = draw(number)
        season = make_season(scenario, None, options.weeks)
        listener = Listener(Gateway(season))
        ours, best = score(run_season(season, listener)), run_controller(season, "hindsight").score
        alarms = Counter(it.id.rpartition("/")[2] for it in listener.raised)
        trips += sum(
            it.severity == Severity.CRITICAL and not it.id.endswith("/frost")
            for it in listener.raised
        )
        print(
            f"| {number} | {words} | {ours.energy_kwh / best.energy_kwh - 1:+.1%} "
            f"| {ours.cold_kh / ours.occupied_h:.2f} | {ours.days_on_time} of {ours.days} "
            f"| {ours.days_late} | {', '.join(f'{n} × {it}' for it, n in alarms.items())} |",
            flush=True,
        )
    return int(trips > 0)


if __name__ == "__main__":
    sys.exit(main())
