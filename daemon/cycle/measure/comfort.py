"""A zone's comfort points: the vote, and the causes of local discomfort."""

from collections.abc import Mapping
from contextlib import suppress

from daemon.base.points import Points, Quality, Reading
from daemon.cycle.measure.climate import Climate, derived
from daemon.site.tables.zones import ZoneSection
from models.comfort.pmv import dissatisfied_pct, outside_range, predicted_mean_vote
from models.comfort.surfaces import upward_plane_c
from models.constants import OutOfRangeError

_ASSUMED_RH_PCT = 50.0
_ASSUMED_HUMIDITY = Reading(_ASSUMED_RH_PCT, "%", uncertainty=30.0)
_ABSENT = Reading(None)


def comfort_points(zone: ZoneSection, climate: Climate, readings: Mapping[str, Reading]) -> Points:
    """The site file decides which keys there are; a lost sensor only changes their quality."""
    points: Points = {}
    sees_radiation = zone.tells_radiant
    if sees_radiation:
        points["pmv"] = _vote(zone, climate, readings)
        points["ppd"] = _dissatisfied(points["pmv"])
    if zone.floor and (zone.ceiling or sees_radiation):
        points["asymmetry"] = _asymmetry(zone, climate, readings)
    if zone.ankle_air:
        points["gradient"] = _difference(
            climate.air, readings[zone.ankle_air], "needs both the air and the ankle sensor"
        )
    if zone.floor:
        points["floor"] = readings[zone.floor]
    if zone.humidity:
        points["humidity"] = readings[zone.humidity]
    return points


def asymmetry_k(
    zone: ZoneSection, climate: Climate, readings: Mapping[str, Reading]
) -> float | None:
    """Plane radiant temperature above minus below, if the sensors give it."""
    return _asymmetry(zone, climate, readings).number


def humidity_pct(zone: ZoneSection, readings: Mapping[str, Reading]) -> float:
    """The humidity that PMV uses: measured and kept within 0 to 100 %, or else assumed."""
    measured_pct = readings[zone.humidity].number if zone.humidity else None
    return _ASSUMED_RH_PCT if measured_pct is None else min(max(measured_pct, 0.0), 100.0)


def _vote(zone: ZoneSection, climate: Climate, readings: Mapping[str, Reading]) -> Reading:
    air_c, radiant_c = climate.air.number, climate.radiant.number
    if air_c is None or radiant_c is None:
        air_c = radiant_c = climate.operative.number  # which is then marked uncertain
    if air_c is None or radiant_c is None:
        return Reading(None, None, climate.operative.quality, climate.operative.reason)
    humidity = readings[zone.humidity] if zone.humidity else _ASSUMED_HUMIDITY
    if humidity.number is None:
        humidity = _doubted(_ASSUMED_HUMIDITY, f"humidity lost: {_ASSUMED_RH_PCT:g} % assumed")
    rh_pct = humidity_pct(zone, readings)
    speed_m_s, person = zone.air_speed_m_s, (zone.met, zone.clo)
    try:
        pmv = predicted_mean_vote(air_c, radiant_c, speed_m_s, rh_pct, *person)
        per_k = predicted_mean_vote(air_c + 1, radiant_c + 1, speed_m_s, rh_pct, *person) - pmv
        per_pct = predicted_mean_vote(air_c, radiant_c, speed_m_s, abs(rh_pct - 1), *person) - pmv
    except OutOfRangeError as error:
        return Reading(None, None, Quality.BAD, str(error))
    vote = derived(pmv, None, (climate.operative, per_k), (humidity, per_pct))
    outside = outside_range(pmv, air_c, radiant_c, speed_m_s, rh_pct, *person)
    return _doubted(vote, outside) if outside else vote


def _dissatisfied(vote: Reading) -> Reading:
    if (pmv := vote.number) is None:
        return vote._replace(unit="%")
    ppd_pct = dissatisfied_pct(pmv)
    worst_pct = dissatisfied_pct(abs(pmv) + (vote.uncertainty or 0.0))
    return vote._replace(value=ppd_pct, unit="%", uncertainty=worst_pct - ppd_pct)


def _asymmetry(zone: ZoneSection, climate: Climate, readings: Mapping[str, Reading]) -> Reading:
    floor = readings[zone.floor] if zone.floor else _ABSENT
    ceiling = readings[zone.ceiling] if zone.ceiling else _ABSENT
    floor_c, radiant_c = floor.number, climate.radiant.number
    if ceiling.number is None and floor_c is not None and radiant_c is not None:
        with suppress(OutOfRangeError):
            excess_k = upward_plane_c(radiant_c, floor_c) - floor_c
            found = derived(excess_k, "K", (climate.radiant, 2.0), (floor, 2.0))
            return _doubted(found, "without the ceiling sensor") if zone.ceiling else found
    return _difference(ceiling, floor, "needs the floor, and the ceiling or radiant temperature")


def _difference(upper: Reading, lower: Reading, needs: str) -> Reading:
    if upper.number is None or lower.number is None:
        return Reading(None, "K", Quality.BAD, needs)
    return derived(upper.number - lower.number, "K", (upper, 1.0), (lower, 1.0))


def _doubted(reading: Reading, why: str) -> Reading:
    reason = f"{reading.reason}; {why}" if reading.reason else why
    return reading._replace(quality=Quality.UNCERTAIN, reason=reason)
