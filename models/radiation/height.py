"""How high a heater must hang."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

from models.constants import OutOfRangeError
from models.radiation.emitter import HEAD_HEIGHT_M, HEAD_LIMIT_W_M2, Emitter, net_to_head_w_m2
from models.radiation.irradiance import peak
from models.radiation.view_factors import parallel_rectangles

HIGHEST_M = 200.0
_TOLERANCE_M = 1e-4
_HEAD = ((-0.1, 0.1), (-0.1, 0.1))

# The Czech gas code, for heaters whose maker gives no height: (level, tilted) by rated input.
_CODE_UP_TO_KW = (10, 20, 30, 40)
_CODE_M = {
    "luminous": ((5.0, 4.5), (6.0, 5.5), (7.0, 6.5), (7.5, 7.0), (8.0, 7.5)),
    "tube": ((3.8, 3.5), (4.2, 3.9), (4.7, 4.4), (5.1, 4.8), (5.5, 5.2)),
}


def gas_code_height_m(kind: str, power_kw: float, tilt_deg: float = 0.0) -> float | None:
    """None for a kind that burns no gas. The code stops at 30°; beyond, its figure is kept."""
    if kind not in _CODE_M:
        return None
    return _CODE_M[kind][bisect_left(_CODE_UP_TO_KW, power_kw)][tilt_deg != 0]


def minimum_height_m(emitter: Emitter) -> float:
    """At which this heater alone keeps every head within the limit, wherever it hangs now."""
    plain = not (emitter.tilt_deg or emitter.cooling_k or emitter.radiant_w)

    def worst_w_m2(height_m: float) -> float:
        moved = replace(emitter, height_m=height_m)
        return _right_below_w_m2(moved) if plain else peak(moved).w_m2

    return _lowest_within_limit_m(worst_w_m2, emitter.lowest_height_m)


def _right_below_w_m2(emitter: Emitter) -> float:
    """Averaged over the top of a head, as Tittel (2017) has it."""
    x_m, y_m = emitter.length_m / 2, emitter.width_m / 2
    view = parallel_rectangles(_HEAD, ((-x_m, x_m), (-y_m, y_m)), emitter.height_m - HEAD_HEIGHT_M)
    return view * net_to_head_w_m2(emitter.surface_c, emitter.emissivity)


def _lowest_within_limit_m(worst_w_m2: Callable[[float], float], low_m: float) -> float:
    from scipy.optimize import brentq

    def excess_w_m2(height_m: float) -> float:
        return worst_w_m2(height_m) - HEAD_LIMIT_W_M2

    if low_m >= HIGHEST_M or excess_w_m2(HIGHEST_M) > 0:
        raise OutOfRangeError(f"no height up to {HIGHEST_M:g} m is enough")
    if excess_w_m2(low_m) <= 0:
        return low_m
    # The root may be off either way, and only too high is safe.
    return brentq(excess_w_m2, low_m, HIGHEST_M, xtol=_TOLERANCE_M) + _TOLERANCE_M
