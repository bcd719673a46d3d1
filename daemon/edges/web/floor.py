"""The map of irradiance and comfort over the floor."""

import numpy as np

from daemon.base.encoding import encoded
from daemon.cycle.cycle import Cycle
from daemon.cycle.result import Result
from daemon.cycle.safety.exposure import HEAD_LIMIT_W_M2, FloorMap
from models.comfort.globe import air_weight
from models.constants import STEFAN_BOLTZMANN_W_M2_K4, ZERO_C_K
from models.radiation.view_factors import Array

_SPHERE = 0.25  # a beam's mean on a sphere, over what it gives a plane that faces it
_EDGE_M = 1e-6


class FloorPicture:
    def __init__(self, cycle: Cycle) -> None:
        self._zones, self._exposure = cycle.site.zones, cycle.exposure
        self._levels: dict[str, float] | None = None
        self._map: FloorMap | None = None

    def encode(self, result: Result) -> bytes:
        """Blocks. It reads nothing that the cycle changes, so a thread may run it."""
        if result.levels != self._levels:
            self._map, self._levels = self._exposure.floor_map(result.levels), result.levels
        if self._map is None:
            return encoded(None)
        x_m, y_m, w_m2 = (np.array(part) for part in self._map)
        operative_c = self._operative_c(result, x_m, y_m, w_m2).round(2)
        content = {
            "x_m": x_m.round(3).tolist(),
            "y_m": y_m.round(3).tolist(),
            "irradiance_w_m2": w_m2.round(1).tolist(),
            "operative_c": np.where(np.isnan(operative_c), np.array(None), operative_c).tolist(),
            "limit_w_m2": HEAD_LIMIT_W_M2,
        }
        return encoded(content)

    def _operative_c(self, result: Result, x_m: Array, y_m: Array, w_m2: Array) -> Array:
        field_c = np.full(w_m2.shape, np.nan)
        for name, zone in self._zones.items():
            plan = self._exposure.floor_map({}, name, most_points=1)
            if plan is None or (mean_c := result.climates[name].operative.number) is None:
                continue
            inside = np.outer(_within(y_m, plan.y_m), _within(x_m, plan.x_m))
            if inside.any():
                film_w_m2_k = 4 * STEFAN_BOLTZMANN_W_M2_K4 * (mean_c + ZERO_C_K) ** 3
                radiant_k = _SPHERE * (w_m2[inside] - w_m2[inside].mean()) / film_w_m2_k
                field_c[inside] = mean_c + (1 - air_weight(zone.air_speed_m_s)) * radiant_k
        return field_c


def _within(axis_m: Array, span_m: list[float]) -> "np.typing.NDArray[np.bool_]":
    return (axis_m >= span_m[0] - _EDGE_M) & (axis_m <= span_m[-1] + _EDGE_M)
