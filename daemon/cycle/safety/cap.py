"""The site's power cap holds at once, whatever control asks and whatever a heater's least run."""

from collections.abc import Mapping

from daemon.cycle.heaters import Heater
from daemon.site.model import Site

_ROUNDING_KW = 1e-6


class Cap:
    def __init__(self, site: Site, heaters: Mapping[str, Heater]) -> None:
        self._heaters = [
            each
            for each in heaters.values()
            if site.site.power_cap_furnaces or each.section.kind != "element"
        ]

    def trim(self, levels: dict[str, float], cap_kw: float) -> None:
        """Served first: furnaces, then heaters that run, and of those the last to have started."""
        spare_kw = cap_kw + _ROUNDING_KW
        asking = [each for each in self._heaters if levels[each.name]]
        asking.sort(key=lambda it: (it.section.kind != "element", not it.level, -it.switched_s))
        for heater in asking:
            name, power_kw = heater.name, heater.section.installed_kw
            if levels[name] * power_kw > spare_kw:
                levels[name] = heater.section.level_at_most((spare_kw - _ROUNDING_KW) / power_kw)
            spare_kw -= levels[name] * power_kw
