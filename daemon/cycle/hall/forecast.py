"""The weather that is expected."""

from typing import NamedTuple

import numpy as np

_DELAY_S = 2700.0  # with which a hall follows its weather


class Forecast(NamedTuple):
    times_s: tuple[float, ...]  # POSIX
    outdoor_c: tuple[float, ...]
    sun_w_m2: tuple[float, ...] = ()
    wind_m_s: tuple[float, ...] = ()

    def felt_at(self, posix_s: float) -> list[float]:
        """Temperature, sun and wind, as they reach a hall then. NaN once it has run out."""
        at_s = posix_s - _DELAY_S
        return [
            float(np.interp(at_s, self.times_s, it, right=np.nan)) if it else 0.0 for it in self[1:]
        ]
