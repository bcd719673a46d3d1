"""Irradiance on the top of a head, summed over small diffuse patches of each heater."""

import math

import numpy as np

from simulator.scenario import Scenario
from simulator.scenario.heaters import Heater
from simulator.thermal.network import Array

HEAD_M = 1.8
GRID_M, MOST_GRID_POINTS = 0.5, 6000
PATCHES_A_DROP, MOST_PATCHES_A_SIDE = 6, 48
TUBE_END_SHARE = 0.4  # what a tube's far end radiates, as a share of the burner end


def head_map_w_m2(scenario: Scenario) -> Array:
    """A row for each heater at full output, and a column for each place on the floor."""
    length_m = sum(zone.length_m for zone in scenario.zones.values())
    width_m = scenario.hall.width_m
    grid_m = max(GRID_M, math.sqrt(length_m * width_m / MOST_GRID_POINTS))
    grid = np.meshgrid(
        *(np.linspace(0, side_m, round(side_m / grid_m) + 1) for side_m in (length_m, width_m))
    )
    heaters = scenario.heaters.values()
    x_m = np.append(grid[0], [it.x_m for each in heaters for it in each.burners])
    y_m = np.append(grid[1], [it.y_m for each in heaters for it in each.burners])
    rows = [sum(on_heads_w_m2(it, x_m, y_m) for it in each.burners) for each in heaters]
    return np.array(rows).reshape(-1, len(x_m))


def on_heads_w_m2(heater: Heater, x_m: Array, y_m: Array) -> Array:
    """At full output. The burner is at the back end; a positive tilt aims to the left."""
    total = np.zeros_like(x_m)
    if heater.kind == "radiator":
        return total
    heading, tilt = math.radians(heater.heading_deg), math.radians(heater.tilt_deg)
    ahead_m = (x_m - heater.x_m) * math.cos(heading) + (y_m - heater.y_m) * math.sin(heading)
    left_m = (y_m - heater.y_m) * math.cos(heading) - (x_m - heater.x_m) * math.sin(heading)
    alongs_m, acrosses_m = (_middles_m(side_m, heater.height_m) for side_m in heater.face_m)
    weights = (TUBE_END_SHARE if heater.kind == "tube" else 1.0) ** (alongs_m / heater.face_m[0])
    patches_w = heater.radiant_w * weights / weights.sum() / len(acrosses_m)
    ahead_m2 = (ahead_m - alongs_m[:, None]) ** 2
    for across_m in acrosses_m:
        drop_m = heater.height_m + across_m * math.sin(tilt) - HEAD_M
        if drop_m > 0:
            aside_m = left_m - across_m * math.cos(tilt)
            facing_m = np.maximum(aside_m * math.sin(tilt) + drop_m * math.cos(tilt), 0)
            distances_m2 = ahead_m2 + aside_m**2 + drop_m**2
            total += facing_m * drop_m / math.pi * (patches_w @ distances_m2**-2)
    return total


def _middles_m(side_m: float, height_m: float) -> Array:
    count = min(math.ceil(PATCHES_A_DROP * side_m / (height_m - HEAD_M)), MOST_PATCHES_A_SIDE)
    return (np.arange(count, dtype=np.float64) + (1 - count) / 2) * (side_m / count)
