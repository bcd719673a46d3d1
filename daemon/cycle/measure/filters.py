"""The steps of measuring that remember earlier samples."""

import math

from models.constants import OutOfRangeError
from models.sensors.lag import Unlagged, smoothing_s

_LONGEST_HOLD = 2  # samples
_LAG_DOUBT = 0.2


class SpikeFilter:
    """A jump is believed once the next sample bears it out."""

    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._trusted: float | None = None
        self._suspect = 0.0
        self.held = 0  # samples in a row

    def forget(self) -> None:
        self._trusted, self.held = None, 0

    def filter(self, value: float) -> float:
        borne_out = self.held and abs(value - self._suspect) <= self._limit
        if self._trusted is None or abs(value - self._trusted) <= self._limit or borne_out:
            self._trusted, self.held = value, 0
            return value
        self._suspect, self.held = value, self.held + 1
        if self.held > _LONGEST_HOLD:
            raise OutOfRangeError(f"it keeps jumping by more than {self._limit:g}")
        return self._trusted


class LagFilter:
    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self._state: Unlagged | None = None
        self._time_s = 0.0
        self._scatter = 0.0  # mean square of how far the estimate moves in its smoothing time

    def forget(self) -> None:
        self._state = None

    def filter(self, time_s: float, value: float) -> tuple[float, list[float]]:
        """Where the sensor is heading, and the limits of error that this adds."""
        step_s, self._time_s = time_s - self._time_s, time_s
        if self._state is None:
            self._state, self._scatter = Unlagged(value, value, value), 0.0
        elif step_s > 0:
            before = self._state.estimate
            self._state = self._state.after(step_s, value, self._lag_s)
            # The estimate trails the truth and carries amplified noise: both show as movement.
            trailing_s = 2 * smoothing_s(self._lag_s)
            moved = (self._state.estimate - before) * math.sqrt(max(trailing_s / step_s, 1.0))
            self._scatter += (moved**2 - self._scatter) * -math.expm1(-step_s / (2 * trailing_s))
        estimate = self._state.estimate
        # Noise moves the estimate by about √3 of its deviation, which is already a limit of error.
        return estimate, [_LAG_DOUBT * abs(estimate - value), math.sqrt(self._scatter)]
