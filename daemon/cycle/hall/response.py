"""How a zone answers its heat: a sum of five lags, of fixed times and learned sizes.

No lag is learned, so none can be learned wrongly. Heat is a share of the zone's power.
"""

import math
from collections.abc import Sequence
from operator import mul

# After the heater's own lag, in which the beam arrives: the air, light surfaces, the floor's top,
# and the building's mass.
LAGS_S = (900.0, 5400.0, 8 * 3600.0, 48 * 3600.0)
TERMS = 1 + len(LAGS_S)


def weighed(gains_k: Sequence[float], terms: Sequence[float]) -> float:
    return float(sum(map(mul, gains_k, terms)))


def usual_gains_k(radiant_share: float) -> list[float]:
    """Of a hall with 140 W/m² of heaters."""
    return [6 * radiant_share, 5 - 4 * radiant_share, 3.0, 6.0, 15.0]


class Ahead:
    """What becomes of each term in a given time."""

    def __init__(self, heater_lag_s: float, time_s: float) -> None:
        self.time_s = time_s
        glow = math.exp(-time_s / heater_lag_s)
        self._kept, self._passed = [glow], [0.0]  # of its own value; of the heater's glow
        for lag_s in LAGS_S:
            lag_s += abs(lag_s - heater_lag_s) < 0.5  # two equal lags have another formula
            kept = math.exp(-time_s / lag_s)
            self._kept.append(kept)
            self._passed.append(heater_lag_s * (glow - kept) / (heater_lag_s - lag_s))
        self.rise = [1 - a - b for a, b in zip(self._kept, self._passed, strict=True)]

    def after(self, terms: Sequence[float], heat: float) -> list[float]:
        glow = terms[0]
        return [
            term * kept + glow * passed + heat * rise
            for term, kept, passed, rise in zip(
                terms, self._kept, self._passed, self.rise, strict=False
            )
        ]


class Heat:
    """The heat that a zone has had, as each term holds it."""

    def __init__(self, heater_lag_s: float, sensor_lag_s: float) -> None:
        self.heater_lag_s, self._sensor_lag_s = heater_lag_s, sensor_lag_s
        self.felt = [0.0] * TERMS
        self.read = [0.0] * TERMS  # as the sensors show it
        self.ripple = [
            0.0,
            0.0,
        ]  # the part of the first two that comes from switching whole heaters
        self._step = Ahead(heater_lag_s, 0.0)

    def add(self, step_s: float, heat: float, ripple: float = 0.0) -> None:
        if step_s != self._step.time_s:
            self._step = Ahead(self.heater_lag_s, step_s)
        before, self.felt = self.felt, self._step.after(self.felt, heat)
        self.ripple = self._step.after(self.ripple, ripple)
        pull = -math.expm1(-step_s / self._sensor_lag_s)
        late = 1 / pull - self._sensor_lag_s / step_s  # exact where a term moves in a straight line
        self.read = [
            read + pull * (old + late * (new - old) - read)
            for read, old, new in zip(self.read, before, self.felt, strict=True)
        ]
