"""A sensor that is a vote among others."""

from collections.abc import Mapping

from daemon.base.points import Quality, Reading
from daemon.cycle.measure.plain import held, is_held
from daemon.site.model import Site
from models.sensors.voting import vote


class Vote:
    """Discord among its members is ridden through like a bad sample, as one may be its cause."""

    def __init__(self, site: Site, name: str) -> None:
        section = site.sensors[name]
        self._members, self._agree = section.vote or (), section.agree
        self._stale_s = section.stale_s or min(map(site.stale_s, self._members))
        self.accord_s: float | None = None  # when all that had a value last agreed

    def read(
        self, now_s: float, _: object, readings: Mapping[str, Reading], before: Reading | None
    ) -> Reading:
        members = {name: readings[name] for name in self._members}
        unit = next(iter(members.values())).unit
        values = {name: r.number for name, r in members.items() if r.number is not None}
        if not values:
            stale = all(reading.quality is Quality.STALE for reading in members.values())
            quality = Quality.STALE if stale else Quality.BAD
            return Reading(None, unit, quality, "none of its members has a value")
        # A value that is held falls behind, and must not outvote or stall a fresh one.
        names = [name for name in values if not is_held(members[name])] or list(values)
        outcome = vote([values[name] for name in names], self._agree)
        if len(outcome.agreeing) == len(names):
            self.accord_s = now_s
        riding = self.accord_s is not None and now_s - self.accord_s <= self._stale_s
        if outcome.value is None:
            cause = f"{', '.join(names)} disagree"
            if riding and before and before.value is not None:
                return held(before, cause)
            return Reading(None, unit, Quality.BAD, cause)
        agreeing = {names[index]: members[names[index]] for index in outcome.agreeing}
        left_out = [name for name in members if name not in agreeing]
        # Like sensors in one place share their errors, so a vote is no more exact than its members.
        uncertainty = max(reading.uncertainty or 0.0 for reading in agreeing.values()) or None
        doubt = next((r.reason for r in agreeing.values() if r.reason), None)
        if left_out:
            doubt = f"without {', '.join(left_out)}"
        quality = Quality.UNCERTAIN if doubt else Quality.GOOD
        time_s = min(reading.time_s or 0.0 for reading in agreeing.values())
        reading = Reading(outcome.value, unit, quality, doubt, uncertainty, time_s)
        passing = left_out and riding and len(values) == len(members)
        return held(reading, doubt) if passing else reading
