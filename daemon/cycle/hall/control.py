"""All zones together: they share the power cap, and their heaters shine on the same heads."""

import math
from collections.abc import Iterator, Mapping

from daemon.base.instant import Step
from daemon.cycle.hall.mixing import Mixer
from daemon.cycle.hall.zone import Decision, ZoneControl
from daemon.cycle.heaters import Heater
from daemon.cycle.measure.climate import Climate
from daemon.cycle.safety.exposure import Exposure
from daemon.cycle.safety.terms import Facts, Request
from daemon.site.model import Site

_FADING_LAGS = 6  # after which a heater's glow is down to a quarter of a per cent


class HallControl:
    def __init__(self, site: Site, heaters: Mapping[str, Heater], exposure: Exposure) -> None:
        self._site = site
        self._exposure = exposure
        members = {
            name: [heaters[each] for each in zone.heaters]
            for name, zone in site.zones.items()
            if zone.heaters
        }
        self._heaters = {heater.name: heater for group in members.values() for heater in group}
        self._zone_of = {heater.name: name for name, group in members.items() for heater in group}
        self.zones = {name: ZoneControl(site, name, group) for name, group in members.items()}
        self._fading_s = {
            name: _FADING_LAGS * max(heater.section.response_s for heater in group)
            for name, group in members.items()
            if site.zones[name].empty_when_unoccupied
        }
        self._cap_kw = site.site.power_cap_kw or math.inf
        self.mixers = {name: Mixer(it) for name, it in site.fans.items() if not it.serves}
        self._levels: dict[str, float] = {}
        self._empty: frozenset[str] = frozenset()
        self._barred: frozenset[str] = frozenset()
        self._most = self._most_outputs()

    def decide(
        self, step: Step, facts: Facts, climates: dict[str, Climate], request: Request
    ) -> dict[str, Decision]:
        """A zone that has lost its globe gets its entry in `climates` completed by its model."""
        posix_s, step_s, readings = step.now.utc.timestamp(), step.length_s, facts.readings
        decisions = {}
        if (facts.barred, facts.cap_kw) != (self._barred, self._cap_kw):
            self._barred, self._cap_kw = facts.barred, facts.cap_kw
            self._most = self._most_outputs()
        begun = {zone.planner.heating_for_s for zone in self.zones.values()}
        for name, zone in self.zones.items():
            zone.planner.begun_by_others = begun
            limp = facts.limping.get(name)
            climate = zone.observe(posix_s, step_s, climates[name], readings, not limp)
            climates[name] = climate
            decisions[name] = zone.decide(
                posix_s, climate, readings, self._most[name], limp, step_s
            )
        if self._cap_kw < math.inf:
            self._share_cap(decisions, self._cap_kw)
        if self._fading_s:
            self._empty = frozenset(
                name
                for name, fading_s in self._fading_s.items()
                if posix_s + fading_s < self.zones[name].aims.empty_until_s
            )
        levels = self._levels = {name: heater.level for name, heater in self._heaters.items()}
        for name, zone in self.zones.items():
            demand_kw = decisions[name].output * zone.power_kw
            zone.staging.share(facts.now_s, step_s, demand_kw, levels, self._headroom)
        request.levels |= levels
        request.empty = self._empty
        if self._site.fans:
            request.calling = frozenset(name for name, it in decisions.items() if it.output)
            request.fans = frozenset(self._mixing(facts, climates, decisions))
        return decisions

    def _mixing(
        self,
        facts: Facts,
        climates: Mapping[str, Climate],
        decisions: Mapping[str, Decision],
    ) -> Iterator[str]:
        for name, mixer in self.mixers.items():
            zone = mixer.section.zone or ""
            target_c = decisions[zone].target_c if zone in decisions else None
            if mixer.decide(facts.readings, climates[zone], target_c):
                yield name

    def _share_cap(self, decisions: dict[str, Decision], cap_kw: float) -> None:
        asked_kw = {
            name: min(each.output * self.zones[name].power_kw, self._in_service_kw(name))
            for name, each in decisions.items()
        }
        demand_kw = sum(asked_kw.values())
        for name, each in decisions.items():
            if demand_kw > cap_kw and each.output:
                reason = f"{each.reason}, held back by the power cap"
                output = asked_kw[name] / self.zones[name].power_kw * cap_kw / demand_kw
                decisions[name] = each._replace(output=output, reason=reason)

    def _in_service_kw(self, zone: str) -> float:
        names = (name for name in self._site.zones[zone].heaters if name not in self._barred)
        return sum(self._heaters[name].section.installed_kw for name in names)

    def _headroom(self, name: str) -> float:
        if name in self._barred:
            return 0.0
        levels, heaters = self._levels, self._heaters
        level = self._exposure.headroom(name, levels, self._empty)
        if self._cap_kw < math.inf:
            used_kw = sum([levels[h] * each.section.installed_kw for h, each in heaters.items()])
            spare = (self._cap_kw - used_kw) / heaters[name].section.installed_kw
            level = min(level, levels[name] + spare + 1e-9)
        zone = self._zone_of[name]
        limit_k = self._site.zones[zone].asymmetry_limit_k
        if limit_k is not None and zone not in self._empty:
            level = min(level, self._within_asymmetry(name, zone, limit_k))
        return level

    def _within_asymmetry(self, name: str, zone: str, limit_k: float) -> float:
        without_k = self._exposure.asymmetry_k(self._levels | {name: 0.0}, zone)
        with_k = self._exposure.asymmetry_k(self._levels | {name: 1.0}, zone)
        if without_k is None or with_k is None or with_k <= max(limit_k, without_k):
            return 1.0
        return (limit_k - without_k) / (with_k - without_k)

    def _most_outputs(self) -> dict[str, float]:
        """What each zone can count on when all heat up at once: they take a heater each in turn."""
        self._levels = dict.fromkeys(self._heaters, 0.0)
        turn = {h: i for zone in self._site.zones.values() for i, h in enumerate(zone.heaters)}
        for name in sorted(self._heaters, key=turn.__getitem__):
            self._levels[name] = self._heaters[name].section.level_at_most(self._headroom(name))
        most = dict.fromkeys(self.zones, 0.0)
        for name, level in self._levels.items():
            zone = self._zone_of[name]
            power_kw = self._heaters[name].section.installed_kw
            most[zone] += level * power_kw / self.zones[zone].power_kw
        return most
