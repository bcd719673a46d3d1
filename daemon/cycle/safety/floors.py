"""Each zone's floor as a grid of points, with what each heater gives there at full output."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace

import numpy as np

from daemon.site.model import Site
from models.radiation.emitter import HEAD_LIMIT_W_M2, Emitter
from models.radiation.irradiance import (
    STRIPS,
    Box,
    Peak,
    footprint,
    ground,
    irradiance_w_m2,
    placed_peak,
)
from models.radiation.view_factors import Array

_STEPS_PER_DROP = 8  # grid steps in the distance from the lowest heater down to a head
_MOST_POINTS = 8000
_MOST_GRID_MARGIN = 0.1
_FAINT_W_M2 = 0.1

Burner = tuple[str, int]  # a heater, and which of its places


class Floor:
    def __init__(self, heaters: list[str], full_w_m2: Array, allowed_w_m2: float) -> None:
        self.rows = {name: row for row, name in enumerate(heaters)}
        self.allowed_w_m2 = allowed_w_m2
        self._full_w_m2 = full_w_m2  # heaters by points
        self._levels = [0.0] * len(heaters)
        self._field_w_m2 = np.zeros(full_w_m2.shape[1])
        self._peak_w_m2 = 0.0
        self._own_peaks_w_m2: list[float] = full_w_m2.max(axis=1).tolist()
        self._never_over = np.max(full_w_m2.sum(axis=0)) <= allowed_w_m2

    def peak_w_m2(self, levels: Mapping[str, float]) -> float:
        self._follow(levels)
        return self._peak_w_m2

    def headroom(self, heater: str, levels: Mapping[str, float]) -> float:
        if self._never_over:
            return 1.0
        self._follow(levels)
        row = self.rows[heater]
        level, own_w_m2 = self._levels[row], self._full_w_m2[row]
        if self._peak_w_m2 + (1 - level) * self._own_peaks_w_m2[row] <= self.allowed_w_m2:
            return 1.0
        lit = own_w_m2 > 1e-9
        more = (self.allowed_w_m2 - self._field_w_m2[lit]) / own_w_m2[lit]
        return min(1.0, max(0.0, level + float(more.min(initial=1.0))))

    def worst_heater(self, levels: Mapping[str, float]) -> tuple[str, float]:
        """That which gives the peak most, and what it would give there at full output."""
        self._follow(levels)
        there_w_m2 = self._full_w_m2[:, self._field_w_m2.argmax()]
        row = int((there_w_m2 * self._levels).argmax())
        return list(self.rows)[row], float(there_w_m2[row])

    def _follow(self, levels: Mapping[str, float]) -> None:
        now = [level if (level := levels.get(name, 0.0)) > 0 else 0.0 for name in self.rows]
        if now != self._levels:
            self._levels = now
            self._field_w_m2 = np.array(now) @ self._full_w_m2
            self._peak_w_m2 = float(self._field_w_m2.max())


class Layout:
    """Where the heaters and the floors are."""

    def __init__(self, site: Site) -> None:
        self.emitters: dict[Burner, Emitter] = {
            (name, index): emitter
            for name, heater in site.heaters.items()
            for index, emitter in enumerate(heater.emitters)
        }
        self._footprints = {name: footprint(each) for name, each in self.emitters.items()}
        self._grounds = {name: ground(each) for name, each in self.emitters.items()}
        self._powers_w = {
            name: sum(each.exitances_w_m2(STRIPS)) / STRIPS * each.length_m * each.width_m
            for name, each in self.emitters.items()
        }
        known: dict[Emitter, Peak] = {}
        self._peaks = {name: placed_peak(each, known) for name, each in self.emitters.items()}
        self._bays: dict[Hashable, tuple[Array, float]] = {}  # those that are alike share a grid
        self.plans: dict[str, Box] = {}
        for name, zone in site.zones.items():
            grounds = [
                self._grounds[each, index]
                for each in zone.heaters
                for index in range(len(site.heaters[each].emitters))
            ]
            if (plan := zone.geometry) and self.emitters:
                far_corner = plan.x_m + plan.length_m, plan.y_m + plan.width_m
                self.plans[name] = Box(plan.x_m, plan.y_m, *far_corner)
            elif grounds:
                self.plans[name] = Box.around(grounds)

    def floor(self, zone: str, z_m: float) -> Floor:
        """Heaters too far away to matter get no row, and are taken as always on."""
        plan = self.plans[zone]
        gaps_m = {name: box.gap_m(plan) for name, box in self._footprints.items()}
        bounds = {name: self._bound_w_m2(name, gap_m, z_m) for name, gap_m in gaps_m.items()}
        near = [name for name, w_m2 in bounds.items() if w_m2 >= _FAINT_W_M2]
        if not near:
            return Floor([], np.zeros((0, 1)), HEAD_LIMIT_W_M2)
        around = (_from_corner(self.emitters[name], plan) for name in near)
        bay = z_m, plan.east_m - plan.west_m, plan.north_m - plan.south_m, *around
        if bay not in self._bays:
            self._bays[bay] = self._full_w_m2(plan, {name: gaps_m[name] for name in near}, z_m)
        full_w_m2, margin = self._bays[bay]
        faint_w_m2 = sum(w_m2 for w_m2 in bounds.values() if w_m2 < _FAINT_W_M2)
        heaters = [heater for heater, _ in near]
        if len(set(heaters)) < len(heaters):  # burners on one relay make one row
            firsts = [heaters.index(each) for each in dict.fromkeys(heaters)]
            heaters, full_w_m2 = list(dict.fromkeys(heaters)), np.add.reduceat(full_w_m2, firsts)
        return Floor(heaters, full_w_m2, max(0.0, HEAD_LIMIT_W_M2 / (1 + margin) - faint_w_m2))

    def _full_w_m2(self, plan: Box, gaps_m: dict[Burner, float], z_m: float) -> tuple[Array, float]:
        """A row for each of these burners, and the grid's margin."""
        x_m, y_m, margin = self._points(plan, list(gaps_m), z_m)
        rows = []
        for name, gap_m in gaps_m.items():
            emitter = self.emitters[name]
            strips = STRIPS if gap_m < emitter.length_m else 3
            rows.append(irradiance_w_m2(emitter, x_m, y_m, z_m, strips))
        return np.array(rows), margin

    def _bound_w_m2(self, burner: Burner, gap_m: float, z_m: float) -> float:
        """No less than it gives anywhere this far away in plan: P·cos·cos/(π·d²) at its worst."""
        emitter = self.emitters[burner]
        drop_m = emitter.height_m - z_m
        distance_m = math.hypot(gap_m, drop_m - emitter.edge_rise_m)
        at_head = min(1.0, (drop_m + emitter.edge_rise_m) / distance_m)
        at_face = min(1.0, at_head + abs(math.sin(math.radians(emitter.tilt_deg))))
        return self._powers_w[burner] * at_head * at_face / (math.pi * distance_m**2)

    def _points(self, plan: Box, near: list[Burner], z_m: float) -> tuple[Array, Array, float]:
        """The grid and each heater's own peak; and the share by which a peak may hide between."""
        drop_m = min(self.emitters[name].height_m for name in near) - z_m
        lit = Box.around(self._grounds[name] for name in near).clamped(plan)
        xs, ys = lit.axes(drop_m / _STEPS_PER_DROP, _MOST_POINTS)
        grid_x, grid_y = np.meshgrid(xs, ys)
        peaks = np.array([self._peaks[name] for name in near])
        x_m = np.append(grid_x, peaks[:, 1].clip(plan.west_m, plan.east_m))
        y_m = np.append(grid_y, peaks[:, 2].clip(plan.south_m, plan.north_m))
        # Under a point source, the sharpest there is, irradiance falls by 2·(r/drop)².
        step_m = max(float(np.diff(axis).max(initial=0.0)) for axis in (xs, ys))
        return x_m, y_m, min(_MOST_GRID_MARGIN, (step_m / drop_m) ** 2)


def _from_corner(emitter: Emitter, plan: Box) -> Emitter:
    return replace(emitter, x_m=emitter.x_m - plan.west_m, y_m=emitter.y_m - plan.south_m)
