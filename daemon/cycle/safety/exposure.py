"""What the placed heaters do to the heads below them, all zones together."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from daemon.base.derived import FromSite
from daemon.cycle.safety.floors import Floor, Layout
from daemon.site.model import Site
from models.radiation.emitter import HEAD_HEIGHT_M, HEAD_LIMIT_W_M2, asymmetry_k
from models.radiation.irradiance import Box, irradiance_w_m2
from models.radiation.view_factors import Array

__all__ = ["HEAD_LIMIT_W_M2", "Exposure", "FloorMap"]

Levels = Mapping[str, float]
_SEATED_M = 0.6
_ROUNDING_W_M2 = 1e-6


class FloorMap(NamedTuple):
    x_m: list[float]
    y_m: list[float]
    w_m2: list[list[float]]  # a row for each y


class Exposure(FromSite):
    """A heater left out of `levels` is off. `empty` names zones whose floor does not count."""

    def __init__(self, site: Site) -> None:
        self._heaters = site.heaters
        self._layout = Layout(site)
        self._floors = {
            zone: self._layout.floor(zone, HEAD_HEIGHT_M) for zone in self._layout.plans
        }
        self._seated: dict[str, Floor] = {}
        self._reached: dict[str, list[str]] = {}  # heater: zones
        for zone, floor in self._floors.items():
            for heater in floor.rows:
                self._reached.setdefault(heater, []).append(zone)

    def peak_w_m2(self, levels: Levels, zone: str | None = None) -> float | None:
        """On the worst-placed head of a zone or of the site. None where nothing is placed."""
        zones = self._floors if zone is None else self._floors.keys() & {zone}
        return max((self._floors[each].peak_w_m2(levels) for each in zones), default=None)

    def asymmetry_k(self, levels: Levels, zone: str) -> float | None:
        """The heaters' part, at the worst place in the zone, 0.6 m above the floor."""
        if zone not in self._floors:
            return None
        if zone not in self._seated:
            self._seated[zone] = self._layout.floor(zone, _SEATED_M)
        return asymmetry_k(self._seated[zone].peak_w_m2(levels))

    def headroom(self, heater: str, levels: Levels, empty: frozenset[str] = frozenset()) -> float:
        """The highest level within the limit, others as they are. Not rounded to its steps."""
        zones = (zone for zone in self._reached.get(heater, ()) if zone not in empty)
        return min((self._floors[zone].headroom(heater, levels) for zone in zones), default=1.0)

    def trimmed(self, levels: Levels, empty: frozenset[str] = frozenset()) -> dict[str, float]:
        """Lowered until within the limit: at each step, the heater that gives the worst most."""
        result = dict(levels)
        for zone, floor in self._floors.items():
            if zone in empty:
                continue
            while (excess := floor.peak_w_m2(result) - floor.allowed_w_m2) > _ROUNDING_W_M2:
                heater, full_w_m2 = floor.worst_heater(result)
                level = result[heater] - excess / full_w_m2
                # At least a thousandth, so that this ends.
                level = min(level, result[heater] - 1e-3)
                result[heater] = self._heaters[heater].level_at_most(level)
        return result

    def at_w_m2(self, levels: Levels, x_m: Array, y_m: Array) -> Array:
        """On heads at any places. Worked out afresh, so not for every cycle."""
        total = np.zeros(np.broadcast(x_m, y_m).shape)
        for (name, _), emitter in self._layout.emitters.items():
            if level := levels.get(name, 0.0):
                total += level * irradiance_w_m2(emitter, x_m, y_m)
        return total

    def floor_map(
        self, levels: Levels, zone: str | None = None, step_m: float = 0.5, most_points: int = 4000
    ) -> FloorMap | None:
        """Over a zone or the site, for a picture. Worked out afresh, so not for every cycle."""
        plans = [plan for name, plan in self._layout.plans.items() if zone in (None, name)]
        if not plans:
            return None
        xs, ys = Box.around(plans).axes(step_m, most_points)
        field = self.at_w_m2(levels, xs[None, :], ys[:, None])
        return FloorMap(xs.tolist(), ys.tolist(), field.tolist())
