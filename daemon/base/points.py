"""Points: the named readings that the cycle gives to storage, MQTT and people."""

from enum import StrEnum
from typing import NamedTuple

Value = float | int | bool | str | None


class Quality(StrEnum):
    GOOD = "good"
    UNCERTAIN = "uncertain"
    STALE = "stale"
    BAD = "bad"


class Reading(NamedTuple):
    """A value and how far to trust it. A stale or bad value is None, never 0 or NaN."""

    value: Value
    unit: str | None = None
    quality: Quality = Quality.GOOD
    reason: str | None = None  # given whenever the quality is not good
    uncertainty: float | None = None  # half-width of the 95 % interval, in the value's unit
    time_s: float | None = None  # when it was measured, on the monotonic clock

    @property
    def number(self) -> float | None:
        """The value, if it is a number that control may use."""
        value = self.value
        if isinstance(value, float):
            return value
        return None if value is None or isinstance(value, str) else float(value)


Points = dict[str, Reading]
