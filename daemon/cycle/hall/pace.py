"""How often burners may start. A start has a price, set against the ripple that it saves."""

import math
from collections.abc import Sequence

from daemon.cycle.hall.response import LAGS_S

_PRICE_K2_S = 170.0  # a start is worth this much squared ripple
_PERIODS_S = (950.0, 1100.0, 1250.0)


def period_s(gains_k: Sequence[float], heater_lag_s: float, step: float) -> float:
    """From start to start, where `step`, a share of the zone's power, is needed half the time."""

    def cost(period_s: float) -> float:
        glow, *others = (math.tanh(period_s / 4 / lag_s) for lag_s in (heater_lag_s, *LAGS_S))
        swing_k = glow * sum(a * b for a, b in zip(gains_k, (1.0, *others), strict=True))
        return (step * swing_k / 2) ** 2 / 3 + _PRICE_K2_S / period_s

    return min((it * max(heater_lag_s / 700, 1) for it in _PERIODS_S), key=cost)
