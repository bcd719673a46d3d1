"""What a person in a zone feels, from whichever of its sensors work."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

from daemon.base.points import Quality, Reading
from daemon.site.tables.zones import ZoneSection
from models.comfort.globe import air_weight, convection_ratio, mean_radiant_c
from models.comfort.surfaces import radiant_from_surfaces_c
from models.constants import OutOfRangeError
from models.sensors.uncertainty import as_limit, expanded

_FILM_DOUBT = 0.15  # of the globe's convection, for an air speed that is only stated
_ONE_SENSOR_K = 3.0  # how far operative temperature may lie from air alone
_GLOBE_ALONE_K = 0.7
_VIEW_DOUBT = 0.2  # of each view factor, since people move about
_NO_SENSOR = Reading(None, "°C", Quality.BAD, "the zone has no such sensor")
_NO_RADIANT = Reading(None, "°C", Quality.BAD, "needs both the air sensor and a globe")


class Climate(NamedTuple):
    air: Reading
    radiant: Reading
    operative: Reading


def zone_climate(zone: ZoneSection, readings: Mapping[str, Reading]) -> Climate:
    air, globe = mean_of(zone.airs, readings), mean_of(zone.globes, readings)
    if not (zone.airs or zone.surfaces) and globe.number is not None:
        uncertainty = expanded((as_limit(globe.uncertainty), _GLOBE_ALONE_K))
        return Climate(air, _NO_RADIANT, globe._replace(uncertainty=uncertainty))
    if (air_c := air.number) is not None and (globe_c := globe.number) is not None:
        with suppress(OutOfRangeError):
            doubts = air.uncertainty, globe.uncertainty, air.reason or globe.reason
            found = _from_both(air_c, globe_c, *doubts, zone.air_speed_m_s, zone.globe_diameter_m)
            return Climate(air, *found)
    radiant = _from_surfaces(zone, readings) if zone.surfaces else _NO_RADIANT
    if air.number is not None and radiant.number is not None:
        of_air = air_weight(zone.air_speed_m_s)
        value_c = of_air * air.number + (1 - of_air) * radiant.number
        return Climate(air, radiant, derived(value_c, "°C", (air, of_air), (radiant, 1 - of_air)))
    for sensor, why, limit_k in (
        (air, "from air alone", _ONE_SENSOR_K),
        (globe, "from the globe alone", _GLOBE_ALONE_K),
    ):
        if sensor.number is not None:
            uncertainty = expanded((as_limit(sensor.uncertainty), limit_k))
            return Climate(
                air, radiant, Reading(sensor.number, "°C", Quality.UNCERTAIN, why, uncertainty)
            )
    quality = air.quality if zone.airs else globe.quality
    return Climate(air, radiant, Reading(None, "°C", quality, "no working temperature sensor"))


def mean_of(names: Sequence[str], readings: Mapping[str, Reading]) -> Reading:
    """Of those that work."""
    if len(names) < 2:
        return readings[names[0]] if names else _NO_SENSOR
    known = {name: c for name in names if (c := readings[name].number) is not None}
    if not known:
        return readings[names[0]]
    mean = derived(fmean(known.values()), "°C", *((readings[it], 1 / len(known)) for it in known))
    if lost := [name for name in names if name not in known]:
        return mean._replace(quality=Quality.UNCERTAIN, reason=f"without {', '.join(lost)}")
    return mean


def open_doors(zone: ZoneSection, readings: Mapping[str, Reading]) -> list[str]:
    return [door for door in zone.doors if readings[door].value]


def derived(value: float, unit: str | None, *sources: tuple[Reading, float]) -> Reading:
    """A result with the doubts of its sources, each given with the result's slope against it."""
    doubt = next((source.reason for source, _ in sources if source.reason), None)
    uncertainty = expanded(slope * as_limit(source.uncertainty) for source, slope in sources)
    return Reading(value, unit, Quality.UNCERTAIN if doubt else Quality.GOOD, doubt, uncertainty)


def _from_surfaces(zone: ZoneSection, readings: Mapping[str, Reading]) -> Reading:
    seen, limits_k = [], []
    doubt = "from the surfaces, without the globe" if zone.globe else None
    for name, view_factor in zone.surfaces.items():
        surface = readings[name]
        if (surface_c := surface.number) is None:
            # The others cannot stand in for it: it may be the hot one.
            return Reading(None, "°C", surface.quality, f"no reading from the surface {name}")
        seen.append((surface_c, view_factor))
        limits_k.append(view_factor * as_limit(surface.uncertainty))
        doubt = doubt or surface.reason
    radiant_c = radiant_from_surfaces_c(seen)
    limits_k += [_VIEW_DOUBT * factor * (surface_c - radiant_c) for surface_c, factor in seen]
    quality = Quality.UNCERTAIN if doubt else Quality.GOOD
    return Reading(radiant_c, "°C", quality, doubt, expanded(limits_k))


@lru_cache(maxsize=256)  # readings move by whole counts, and seldom
def _from_both(
    air_c: float,
    globe_c: float,
    air_doubt_k: float | None,
    globe_doubt_k: float | None,
    doubt: str | None,
    speed_m_s: float,
    diameter_m: float,
) -> tuple[Reading, Reading]:
    """Radiant and operative temperature."""
    radiant_c = mean_radiant_c(globe_c, air_c, speed_m_s, diameter_m)
    ratio = convection_ratio(globe_c, air_c, speed_m_s, diameter_m)
    air_k, globe_k = as_limit(air_doubt_k), as_limit(globe_doubt_k)
    film_k = _FILM_DOUBT * (radiant_c - globe_c)
    quality = Quality.UNCERTAIN if doubt else Quality.GOOD

    def mix(of_air: float) -> Reading:
        # An error in the air moves radiant temperature the other way, so it partly cancels.
        rest = 1 - of_air
        limits = (of_air - rest * ratio) * air_k, rest * (1 + ratio) * globe_k, rest * film_k
        return Reading(of_air * air_c + rest * radiant_c, "°C", quality, doubt, expanded(limits))

    return mix(0.0), mix(air_weight(speed_m_s))
