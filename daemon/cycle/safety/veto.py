"""Every heater of the hall is off unless this finds nothing against it."""

from collections.abc import Mapping

from daemon.base.points import Reading
from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.heaters import Heater
from daemon.cycle.safety.exposure import Exposure
from daemon.cycle.safety.latches import Latches
from daemon.cycle.safety.terms import Facts, Request, Verdict
from daemon.site.model import Site
from drivers.sample import DeviceHealth

_COOL_DOWN_K = 2.0


class Veto:
    def __init__(
        self, site: Site, heaters: Mapping[str, Heater], exposure: Exposure, latches: Latches
    ) -> None:
        self._exposure = exposure
        self._latches = latches
        self._zones = {name: zone for name, zone in site.zones.items() if zone.heaters}
        self._main = site.safety.contactor
        self._heaters = heaters
        self._too_hot: dict[str, bool] = {}  # zone: whether heat was on when it tripped

    def judge(
        self, facts: Facts, request: Request, verdict: Verdict, conditions: list[Condition]
    ) -> None:
        for name, zone in self._zones.items():
            objection = self._objection(name, facts.readings, conditions) or facts.held_off
            if zone.contactor:
                if not (objection or is_fit(facts.health.get(zone.contactor.device))):
                    objection = "its contactor cannot be reached"
                verdict.contactors[f"zones/{name}/contactor"] = float(not objection)
            if objection:
                verdict.blocked[name] = objection
        if self._main:
            why_open = self._why_main_opens(facts, self._main.device)
            verdict.contactors["site/contactor"] = float(not why_open)
            for name in self._zones if why_open else ():
                verdict.blocked.setdefault(name, f"the safety contactor is open: {why_open}")
        for name, zone in self._zones.items():
            for each in () if name in verdict.blocked else zone.heaters:
                if passes(self._heaters[each], level := request.levels.get(each, 0.0), facts):
                    verdict.levels[each] = level
        verdict.levels = self._exposure.trimmed(verdict.levels, request.empty)

    def _why_main_opens(self, facts: Facts, device: str) -> str | None:
        """It stands in for the contactor of each zone that has none, where heat may be stuck on."""
        for name, zone in self._zones.items():
            trip = self._latches.first(f"zones/{name}/") or (name in self._too_hot and "too hot")
            if trip and not zone.contactor:
                return f"{trip} in zone {name}"
        return facts.held_off or (None if is_fit(facts.health.get(device)) else "not reachable")

    def _objection(
        self, name: str, readings: Mapping[str, Reading], conditions: list[Condition]
    ) -> str | None:
        zone, trip = self._zones[name], self._latches.first(f"zones/{name}/")
        sensors = (zone.air, zone.globe) if zone.globe else (zone.air,)
        values_c = [c for sensor in sensors if (c := readings[sensor].number) is not None]
        if not values_c:
            message = (
                f"Zone {name} has no working temperature sensor. Its heat is off, frost protection "
                f"too. Check {' and '.join(sensors)}."
            )
            conditions.append(Condition(f"zones/{name}/no-sensor", Severity.CRITICAL, message))
            return trip or "no working temperature sensor"
        if max(values_c) > zone.max_c:
            self._too_hot.setdefault(name, any(self._heaters[h].level for h in zone.heaters))
        elif max(values_c) < zone.max_c - _COOL_DOWN_K:
            self._too_hot.pop(name, None)
        if name not in self._too_hot:
            return trip
        severity = Severity.CRITICAL if self._too_hot[name] else Severity.WARNING
        message = (
            f"Zone {name} went above its limit of {zone.max_c:g} °C. Its heat is off until it has "
            f"cooled by {_COOL_DOWN_K:g} K. Check for a stuck relay or a misplaced sensor."
        )
        conditions.append(Condition(f"zones/{name}/too-hot", severity, message))
        return trip or "too hot"


def passes(heater: Heater, level: float, facts: Facts) -> bool:
    if not 0 < level <= 1 or heater.name in facts.barred:
        return False
    if not all(is_fit(facts.health.get(device)) for device in heater.section.devices):
        return False
    return heater.level > 0 or heater.may_start(facts.now_s)


def is_fit(device: DeviceHealth | None) -> bool:
    return device is not None and bool(device.online) and not device.problem
