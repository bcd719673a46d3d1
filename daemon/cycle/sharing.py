"""Shares a power cap that includes the furnaces: frost protection, then firings, then comfort."""

import math
from collections.abc import Mapping

from daemon.cycle.measure.climate import Climate
from daemon.cycle.safety.terms import Facts
from daemon.site.model import Site

_NEAR_FROST_K = 1.0
_PEAK_KEPT_S = 900.0  # longer than a furnace's pulses and a burner's least run


class Sharing:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._peak_kw = self._peak_s = 0.0

    def for_furnaces_kw(self, cap_kw: float, climates: Mapping[str, Climate]) -> float:
        """A zone that is down to its frost limit keeps its largest heater."""
        site = self._site
        if not site.site.power_cap_furnaces:
            return math.inf
        for name, zone in site.zones.items():
            felt_c = climates[name].operative.number
            if zone.heaters and felt_c is not None and felt_c < zone.frost_c + _NEAR_FROST_K:
                cap_kw -= max(site.heaters[each].installed_kw for each in zone.heaters)
        return max(cap_kw, 0.0)

    def asked_kw(self, levels: Mapping[str, float]) -> float:
        return sum(level * self._site.heaters[name].installed_kw for name, level in levels.items())

    def for_hall_kw(self, facts: Facts, left_kw: float, levels: Mapping[str, float]) -> float:
        """What the furnaces' recent peak leaves, so that their pulses cut no burner short."""
        if not self._site.site.power_cap_furnaces:
            return facts.cap_kw
        now_s, asked_kw = facts.now_s, self.asked_kw(levels)
        if asked_kw >= self._peak_kw or now_s - self._peak_s > _PEAK_KEPT_S:
            self._peak_kw, self._peak_s = asked_kw, now_s
        return facts.cap_kw - min(self._peak_kw, left_kw)
