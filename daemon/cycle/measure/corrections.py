"""Corrections for how a sensor is mounted, each with the doubt that it leaves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from daemon.base.points import Reading
from daemon.site.tables.corrections import ContactSection, PyrometerSection, RadiationSection
from daemon.site.tables.sensors import SensorSection
from models.comfort.globe import mean_radiant_c
from models.constants import OutOfRangeError
from models.sensors import air, contact, pyrometer
from models.sensors.uncertainty import as_limit

Quantities = Mapping[str, float]

_GUESSED_TEMPERATURE_K = 5.0  # doubt in surroundings that are given as a number


class MissingReferenceError(OutOfRangeError):
    pass


@dataclass
class Correction:
    """`true_c` takes "reading" and the other quantities by name; each may be in doubt."""

    true_c: Callable[[Quantities], float]
    fixed: dict[str, tuple[float, float]]  # value and limit of error
    measured: dict[str, str]  # the sensor that gives it
    uncorrected_k: float | None = None  # limit of error without it; None if the reading is useless
    least_uncertainty_k: float = 0.0
    _doubts: list[float] = field(default_factory=list)
    _doubts_at: tuple[float, float] | None = None

    def apply(
        self, reading_c: float, limit_k: float, others: Mapping[str, Reading]
    ) -> tuple[float, list[float]]:
        """The true temperature, and the limit of error that each quantity puts on it."""
        known = {"reading": (reading_c, limit_k), **self.fixed}
        for key, sensor in self.measured.items():
            if (number := others[sensor].number) is None:
                raise MissingReferenceError(f"its correction needs {sensor}, which has no value")
            known[key] = number, as_limit(others[sensor].uncertainty)
        values = {key: value for key, (value, _) in known.items()}
        true_c = self.true_c(values)
        # The doubts cost a solution each, and change slowly.
        now = true_c - reading_c, limit_k
        if self._doubts_at is None or not all(map(_alike, now, self._doubts_at)):
            self._doubts_at = now
            self._doubts = [
                self._effect(values, key, limit, true_c)
                for key, (_, limit) in known.items()
                if limit
            ]
        return true_c, self._doubts

    def _effect(self, values: Quantities, key: str, limit: float, true_c: float) -> float:
        """The mean shift over the ends of a quantity's range, or the end that the model allows."""
        shifts = []
        for end in (values[key] - limit, values[key] + limit):
            try:
                shifts.append(abs(self.true_c({**values, key: end}) - true_c))
            except OutOfRangeError:
                continue
        if not shifts:
            raise OutOfRangeError(f"its correction is lost in the doubt about {key}")
        return sum(shifts) / len(shifts)


def _alike(now: float, before: float) -> bool:
    return abs(now - before) <= 0.005 + 0.03 * abs(before)


def correction_of(sensor: SensorSection) -> Correction | None:
    if sensor.contact:
        return _contact(sensor.contact)
    if sensor.pyrometer:
        return _ratio(sensor.pyrometer) if sensor.pyrometer.ratio_um else _band(sensor.pyrometer)
    return _radiation(sensor.radiation) if sensor.radiation else None


def _in_doubt(
    section: ContactSection | RadiationSection, *keys: str
) -> dict[str, tuple[float, float]]:
    given = {key: value for key in keys if (value := getattr(section, key)) is not None}
    return {key: (value, value * section.doubt_pct / 100) for key, value in given.items()}


def _contact(section: ContactSection) -> Correction:
    leads = tuple(
        contact.LEAD_CONDUCTIVITY[lead] if isinstance(lead, str) else lead for lead in section.leads
    )
    sizes = section.model_dump(exclude={"air", "leads", "horizontal", "doubt_pct"})
    fixed = _in_doubt(section, *sizes)

    def surface_c(given: Quantities) -> float:
        sized = {key: given[key] for key in fixed}
        mounting = contact.Mounting(leads=leads, horizontal=section.horizontal, **sized)
        return contact.surface_c(mounting, given["reading"], given["air"])

    return Correction(surface_c, fixed, {"air": section.air}, 2.0, contact.LEAST_UNCERTAINTY_K)


def _band(section: PyrometerSection) -> Correction:
    band_um = None if section.band_um == "total" else section.band_um
    if section.wavelength_um:
        band_um = section.wavelength_um, section.wavelength_um
    doubts = {
        "emissivity": section.emissivity_doubt,
        "set_emissivity": 0.0,
        "transmission": 0.2 * (1 - section.transmission),
        **dict.fromkeys(("reflected_c", "assumed_c", "path_c"), _GUESSED_TEMPERATURE_K),
    }
    stated = {key: getattr(section, key) for key in doubts}

    def true_c(given: Quantities) -> float:
        sight = pyrometer.Sight(band_um, **{key: given[key] for key in doubts})
        return pyrometer.true_c(sight, given["reading"])

    return Correction(
        true_c,
        {key: (value, doubts[key]) for key, value in stated.items() if not isinstance(value, str)},
        {key: sensor for key, sensor in stated.items() if isinstance(sensor, str)},
    )


def _ratio(section: PyrometerSection) -> Correction:
    wavelengths_um = section.ratio_um
    assert wavelengths_um

    def true_c(given: Quantities) -> float:
        ratios = given["emissivity_ratio"], section.set_ratio
        return pyrometer.ratio_true_c(wavelengths_um, given["reading"], *ratios)

    fixed = {"emissivity_ratio": (section.emissivity_ratio, section.emissivity_doubt)}
    return Correction(true_c, fixed, {})


def _radiation(section: RadiationSection) -> Correction:
    def air_c(given: Quantities) -> float:
        probe = air.Probe(given["diameter_mm"], given["emissivity"], given["air_speed_m_s"])

        def better(guess_c: float) -> float:
            radiant_c = mean_radiant_c(given["globe"], guess_c, probe.air_speed_m_s)
            return air.air_c(probe, given["reading"], radiant_c)

        # Air and radiant temperature each need the other; Aitken's step finds where they meet.
        first_c = better(given["reading"])
        second_c = better(first_c)
        bend_k = second_c - 2 * first_c + given["reading"]
        return better(second_c - (second_c - first_c) ** 2 / bend_k) if bend_k else second_c

    fixed = _in_doubt(section, "diameter_mm", "air_speed_m_s")
    fixed["emissivity"] = section.emissivity, 0.03
    return Correction(air_c, fixed, {"globe": section.globe}, uncorrected_k=3.0)
