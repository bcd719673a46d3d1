"""From a device's samples to corrected readings, each with a quality and an uncertainty."""

from collections.abc import Mapping

from daemon.base.points import Quality, Reading
from daemon.cycle.measure.corrections import MissingReferenceError, correction_of
from daemon.cycle.measure.elements import converter, tolerance_of
from daemon.cycle.measure.filters import LagFilter, SpikeFilter
from daemon.cycle.measure.plain import Limits, PlainSensors
from daemon.cycle.measure.redundancy import voted
from daemon.site.model import Site
from daemon.site.wiring import reading_unit
from drivers.sample import Sample
from models.constants import OutOfRangeError
from models.sensors.calibration import calibrated
from models.sensors.uncertainty import as_limit, expanded

_ANY_TEMPERATURE_C = (-270.0, 3000.0)
_ROOM_TEMPERATURE_C = (-60.0, 100.0)
_ROOM_SPIKE_K = 5.0
_ANYTHING = (float("-inf"), float("inf"))
_GUESSED_JUNCTION_K = 2.0  # limit of error of a cold junction that is given as a number


class Sensors:
    def __init__(self, site: Site) -> None:
        self._sections = site.sensors
        in_rooms = {name for z in site.zones.values() for name in (z.air, z.globe, z.outdoor)}
        for name in reversed(order := site.sensors_in_order()):
            if name in in_rooms:
                in_rooms.update(site.sensors[name].vote or ())
        plain: dict[str, Limits] = {}
        self._others: dict[str, _Sensor | None] = {}  # None for a vote
        for name in order:
            if site.sensors[name].vote:
                self._others[name] = None
            elif (sensor := _Sensor(site, name, name in in_rooms)).is_plain:
                plain[name] = sensor.limits
            else:
                self._others[name] = sensor
        self._plain = PlainSensors(plain)

    def read(self, now_s: float, samples: Mapping[str, Sample]) -> dict[str, Reading]:
        readings = self._plain.read(now_s, samples)
        for name, sensor in self._others.items():
            if sensor:
                readings[name] = sensor.read(now_s, samples.get(name), readings)
            else:
                readings[name] = voted(self._sections[name], readings)
        return readings


class _Sensor:
    """Convert, check range and spikes, calibrate, undo the lag, correct for the mounting."""

    def __init__(self, site: Site, name: str, in_room: bool) -> None:
        self._section = section = site.sensors[name]
        unit = reading_unit(site, name) or None
        plausible = _ROOM_TEMPERATURE_C if in_room else _ANY_TEMPERATURE_C
        low, high = section.range or (plausible if unit == "°C" else _ANYTHING)
        self._convert = converter(section)
        self._tolerance = tolerance_of(section, unit or "")
        exact = unit is None and section.tolerance is None
        self.limits = Limits(
            unit, site.stale_s(name), low, high, None if exact else self._tolerance
        )
        spike = section.spike or (_ROOM_SPIKE_K if in_room else None)
        self._spikes = SpikeFilter(spike) if spike else None
        self._lag = LagFilter(section.lag_s) if section.lag_s else None
        self._correction = correction_of(section)
        self._sample: Sample | None = None
        self._reading = self.limits.unread()

    @property
    def is_plain(self) -> bool:
        steps = self._convert, self._spikes, self._section.calibration, self._lag, self._correction
        return not any(steps)

    def read(self, now_s: float, sample: Sample | None, others: Mapping[str, Reading]) -> Reading:
        if sample is not None and now_s - sample.time_s > self.limits.stale_s:
            self._forget()
            return self.limits.stale()
        if sample is not None and sample is not self._sample:
            self._sample = sample
            try:
                self._reading = self._measure(sample, others)
            except OutOfRangeError as error:
                self._reading = self.limits.bad(str(error))
                if self._lag:
                    self._lag.forget()
        return self._reading

    def _measure(self, sample: Sample, others: Mapping[str, Reading]) -> Reading:
        if sample.value is None:
            self._forget()
            raise OutOfRangeError(sample.fault)
        value, limits = self._converted(sample.value, sample.resolution, others)
        if not self.limits.low <= value <= self.limits.high:
            raise OutOfRangeError(self.limits.outside)
        doubt = None
        if self._spikes:
            was_held = self._spikes.held
            value = self._spikes.filter(value)
            if self._spikes.held:
                doubt = "held over a sudden jump"
            elif was_held and self._lag:
                self._lag.forget()
        if self._section.calibration:
            value = calibrated(self._section.calibration, value)
        limits.append(self._tolerance(value))
        if self._lag:
            value, added = self._lag.filter(sample.time_s, value)
            limits += added
        if self._correction:
            return self._corrected(value, limits, doubt, sample.time_s, others)
        uncertainty = expanded(limits) if self.limits.tolerance else None
        return self._with_value(value, uncertainty, doubt, sample.time_s)

    def _converted(
        self, raw: float, resolution: float, others: Mapping[str, Reading]
    ) -> tuple[float, list[float]]:
        if self._convert is None:
            return raw, [resolution / 2]
        junction_c, junction_k = self._cold_junction(others)
        value = self._convert(raw, junction_c)
        limits = []
        for raw_off, junction_off in ((resolution / 2, 0.0), (0.0, junction_k)):
            if raw_off or junction_off:
                try:
                    shifted = self._convert(raw + raw_off, junction_c + junction_off)
                except OutOfRangeError:  # at the very end of the element's range
                    shifted = self._convert(raw - raw_off, junction_c - junction_off)
                limits.append(abs(shifted - value))
        return value, limits

    def _cold_junction(self, others: Mapping[str, Reading]) -> tuple[float, float]:
        couple = self._section.thermocouple
        if couple is None or couple.cold_junction is None:
            fixed_c = couple.cold_junction_c if couple else None
            return (fixed_c, _GUESSED_JUNCTION_K) if fixed_c else (0.0, 0.0)
        junction = others[couple.cold_junction]
        if junction.number is None:
            raise OutOfRangeError(f"its cold junction sensor {couple.cold_junction} has no value")
        return junction.number, as_limit(junction.uncertainty)

    def _corrected(
        self,
        value: float,
        limits: list[float],
        doubt: str | None,
        time_s: float,
        others: Mapping[str, Reading],
    ) -> Reading:
        correction = self._correction
        assert correction
        try:
            value, limits = correction.apply(value, as_limit(expanded(limits)), others)
        except MissingReferenceError as error:
            if correction.uncorrected_k is None:
                raise
            limits, doubt = [*limits, correction.uncorrected_k], str(error)
        uncertainty = max(expanded(limits), correction.least_uncertainty_k)
        return self._with_value(value, uncertainty, doubt, time_s)

    def _forget(self) -> None:
        for memory in (self._spikes, self._lag):
            if memory:
                memory.forget()

    def _with_value(
        self, value: float, uncertainty: float | None, doubt: str | None, time_s: float
    ) -> Reading:
        quality = Quality.UNCERTAIN if doubt else Quality.GOOD
        return Reading(value, self.limits.unit, quality, doubt, uncertainty, time_s)
