"""Every heater of the hall is off unless this finds nothing against it."""

from collections.abc import Mapping
from typing import Any

from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.heaters import Heater
from daemon.cycle.safety.exposure import Exposure
from daemon.cycle.safety.latches import STATE_LOST, Latches
from daemon.cycle.safety.terms import Facts, Request, Verdict
from daemon.site.model import Site
from drivers.sample import DeviceHealth

_COOL_DOWN_K = 2.0
_NO_SENSOR = "no working temperature sensor"
# With the contactor open, too hot must hold on every sensor, or it was one sensor's fault.
_WARM_TOO_K, _UNCONFIRMED_S = 12.0, 3600.0
# A limping zone may have what holds it this far above comfort, and an hour of full heat ahead.
_LIMP_ABOVE_K, _LIMP_LEAST, _LIMP_AHEAD_S = 6.0, 0.12, 3600.0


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
        self._confirmed_s: dict[str, float] = {}  # when all of such a zone last read warm
        self._freezing: set[str] = set()
        self._ahead_s: dict[str, float] = {}  # limping zone: the full heat that it had in advance
        self._last_s: float | None = None

    def judge(
        self, facts: Facts, request: Request, verdict: Verdict, conditions: list[Condition]
    ) -> None:
        for name, zone in self._zones.items():
            objection = self._objection(name, facts, conditions)
            if zone.contactor:
                if not (objection or is_fit(facts.health.get(zone.contactor.device))):
                    objection = "its contactor cannot be reached"
                verdict.contactors[f"zones/{name}/contactor"] = float(not objection)
            if objection:
                verdict.blocked[name] = objection
        if self._main:
            why_open = self._why_main_opens(facts, self._main.device, verdict.blocked)
            verdict.contactors["site/contactor"] = float(not why_open)
            for name in self._zones if why_open else ():
                verdict.blocked.setdefault(name, f"the safety contactor is open: {why_open}")
        self._pass_levels(facts, request, verdict)

    def snapshot(self) -> dict[str, Any]:
        return {
            n: [self._too_hot.get(n), n in self._freezing, self._ahead_s.get(n)]
            for n in self._zones
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        for name in filter(saved.__contains__, self._zones):
            too_hot, freezing, ahead_s = saved[name]
            if too_hot is not None:
                self._too_hot[name] = too_hot
            if freezing:
                self._freezing.add(name)
            if ahead_s is not None:
                self._ahead_s[name] = ahead_s

    def _pass_levels(self, facts: Facts, request: Request, verdict: Verdict) -> None:
        for name, zone in self._zones.items():
            if self._has_had_enough(name, facts):
                verdict.blocked.setdefault(name, "it has had what the weather needs")
            for each in () if name in verdict.blocked else zone.heaters:
                if passes(self._heaters[each], level := request.levels.get(each, 0.0), facts):
                    verdict.levels[each] = level
        verdict.levels = self._exposure.trimmed(verdict.levels, request.empty)
        self._last_s = facts.now_s

    def _why_main_opens(self, facts: Facts, device: str, blocked: Mapping[str, str]) -> str | None:
        """It takes every zone's heat, so only evidence of unasked heat opens it for one of them."""
        hot = [n for n, at_s in self._confirmed_s.items() if facts.now_s - at_s < _UNCONFIRMED_S]
        for name, what in (*self._latches.unasked_heat(), *((name, "too hot") for name in hot)):
            if name not in self._zones or not self._zones[name].contactor:
                return f"{what} in {name if '/' in name else f'zone {name}'}"
        if self._zones and len(blocked) == len(self._zones):
            return "no zone may heat"
        return facts.held_off or (None if is_fit(facts.health.get(device)) else "not reachable")

    def _objection(self, name: str, facts: Facts, conditions: list[Condition]) -> str | None:
        zone = self._zones[name]
        read_c = [c for it in zone.sensors if (c := facts.readings[it].number) is not None]
        if not read_c:
            conditions.append(self._no_sensor(name, facts))
        elif max(read_c) > zone.max_c:
            self._too_hot.setdefault(name, any(self._heaters[h].level for h in zone.heaters))
        elif max(read_c) < zone.max_c - _COOL_DOWN_K:
            self._too_hot.pop(name, None)
            self._confirmed_s.pop(name, None)
        if name in self._too_hot:
            if name not in self._confirmed_s or (read_c and min(read_c) > zone.max_c - _WARM_TOO_K):
                self._confirmed_s[name] = facts.now_s
            conditions.append(self._overheated(name))
        return (
            self._latches.first(f"zones/{name}/")
            or (None if read_c or name in facts.limping else _NO_SENSOR)
            or ("too hot" if name in self._too_hot else None)
            or facts.held_off
            or facts.interlocked.get(f"zones/{name}")
            or self._unless_freezing(name, [] if name in facts.limping else read_c)
        )

    def _unless_freezing(self, name: str, read_c: list[float]) -> str | None:
        """A lost state may have held a trip. That is a doubt, so frost protection goes on."""
        if STATE_LOST not in self._latches.tripped:
            return None
        frost_c = self._zones[name].frost_c
        if not read_c or min(read_c) < frost_c:
            self._freezing.add(name)
        elif min(read_c) > frost_c + _COOL_DOWN_K:
            self._freezing.discard(name)
        return None if name in self._freezing else "state lost"

    def _has_had_enough(self, name: str, facts: Facts) -> bool:
        """Whatever control asks, a limping zone's mean heat is bounded."""
        if (limp := facts.limping.get(name)) is None:
            self._ahead_s.pop(name, None)
            return False
        zone = self._zones[name]
        heaters = [self._heaters[each] for each in zone.heaters]
        given = sum(it.level * it.section.installed_kw for it in heaters)
        given /= sum(it.section.installed_kw for it in heaters)
        allowed = max(limp.need.at(zone.comfort_c + _LIMP_ABOVE_K), _LIMP_LEAST)
        step_s = 0.0 if self._last_s is None else facts.now_s - self._last_s
        ahead_s = max(self._ahead_s.get(name, 0.0) + (given - allowed) * step_s, 0.0)
        self._ahead_s[name] = ahead_s
        return ahead_s > (_LIMP_AHEAD_S if given else _LIMP_AHEAD_S / 2)

    def _no_sensor(self, name: str, facts: Facts) -> Condition:
        effect = "Its heat is off, frost protection too"
        if name in facts.limping and name not in self._too_hot:
            effect = "It is in limp mode, and gets what the weather needs"
        sensors = " and ".join(self._zones[name].sensors)
        message = f"Zone {name} has {_NO_SENSOR}. {effect}. Check {sensors}."
        return Condition(f"zones/{name}/no-sensor", Severity.CRITICAL, message)

    def _overheated(self, name: str) -> Condition:
        severity = Severity.CRITICAL if self._too_hot[name] else Severity.WARNING
        message = (
            f"Zone {name} went above its limit of {self._zones[name].max_c:g} °C. Its heat is off "
            f"until it has cooled by {_COOL_DOWN_K:g} K. "
            "Check for a stuck relay or a misplaced sensor."
        )
        return Condition(f"zones/{name}/too-hot", severity, message)


def passes(heater: Heater, level: float, facts: Facts) -> bool:
    if not 0 < level <= 1 or heater.name in facts.barred:
        return False
    if not all(is_fit(facts.health.get(device)) for device in heater.section.devices):
        return False
    return heater.level > 0 or heater.may_start(facts.now_s)


def is_fit(device: DeviceHealth | None) -> bool:
    return device is not None and bool(device.online) and not device.problem
