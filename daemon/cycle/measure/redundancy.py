"""A sensor that is a vote among others."""

from collections.abc import Mapping

from daemon.base.points import Quality, Reading
from daemon.site.tables.sensors import SensorSection
from models.sensors.voting import vote


def voted(section: SensorSection, readings: Mapping[str, Reading]) -> Reading:
    members = {name: readings[name] for name in section.vote or ()}
    unit = next(iter(members.values())).unit
    values = {name: r.number for name, r in members.items() if r.number is not None}
    if not values:
        stale = all(reading.quality is Quality.STALE for reading in members.values())
        quality = Quality.STALE if stale else Quality.BAD
        return Reading(None, unit, quality, "none of its members has a value")
    names = list(values)
    outcome = vote(list(values.values()), section.agree)
    if outcome.value is None:
        return Reading(None, unit, Quality.BAD, f"{', '.join(names)} disagree")
    agreeing = {names[index]: members[names[index]] for index in outcome.agreeing}
    left_out = [name for name in members if name not in agreeing]
    # Like sensors in one place share their errors, so a vote is no more exact than its members.
    uncertainty = max(reading.uncertainty or 0.0 for reading in agreeing.values()) or None
    doubt = next((r.reason for r in agreeing.values() if r.reason), None)
    if left_out:
        doubt = f"without {', '.join(left_out)}"
    quality = Quality.UNCERTAIN if doubt else Quality.GOOD
    time_s = min(reading.time_s or 0.0 for reading in agreeing.values())
    return Reading(outcome.value, unit, quality, doubt, uncertainty, time_s)
