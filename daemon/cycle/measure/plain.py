"""Sensors that need only a range check and an uncertainty. On a large site, most are such."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from daemon.base.derived import FromSite
from daemon.base.points import Quality, Reading
from drivers.sample import Sample
from models.sensors.uncertainty import expanded_pair

_new = tuple.__new__  # quicker than a named tuple's own constructor


class Limits(NamedTuple):
    """What any sensor's value is held against."""

    unit: str | None
    stale_s: float
    low: float
    high: float
    tolerance: Callable[[float], float] | None  # None for a bit or a code, which is exact

    def unread(self) -> Reading:
        return Reading(None, self.unit, Quality.STALE, "no reading yet")

    def stale(self) -> Reading:
        return Reading(None, self.unit, Quality.STALE, f"no reading for over {self.stale_s:g} s")

    def bad(self, reason: str | None) -> Reading:
        return Reading(None, self.unit, Quality.BAD, reason)

    @property
    def outside(self) -> str:
        return f"outside its range of {self.low:g} to {self.high:g}"


class PlainSensors(FromSite):
    """They remember nothing, and need no other sensor."""

    def __init__(self, sensors: Mapping[str, Limits]) -> None:
        alike: dict[Limits, Limits] = {}
        self._sensors = {name: alike.setdefault(it, it) for name, it in sensors.items()}

    def read(self, now_s: float, samples: Mapping[str, Sample]) -> dict[str, Reading]:
        readings, good = {}, Quality.GOOD
        for name, limits in self._sensors.items():
            if (sample := samples.get(name)) is None:
                readings[name] = limits.unread()
                continue
            value, _, time_s, resolution, fault = sample
            unit, stale_s, low, high, tolerance = limits
            if now_s - time_s > stale_s:
                readings[name] = limits.stale()
            elif value is None:
                readings[name] = limits.bad(fault)
            elif not low <= value <= high:
                readings[name] = limits.bad(limits.outside)
            else:
                uncertainty = expanded_pair(resolution / 2, tolerance(value)) if tolerance else None
                readings[name] = _new(Reading, (value, unit, good, None, uncertainty, time_s))
        return readings
