"""Energy of each zone and furnace, and the work of each heater."""

from typing import NamedTuple

import numpy as np

from daemon.site.model import Site
from daemon.tools.report.period import Period


class HeaterUse(NamedTuple):
    name: str
    starts: int
    hours: float
    kwh: float
    covered: float


class Consumer(NamedTuple):
    name: str
    kind: str
    metered: bool
    days_kwh: np.ndarray
    covered: float

    @property
    def kwh(self) -> float:
        return float(self.days_kwh.sum())


def energy(site: Site, period: Period) -> tuple[list[Consumer], list[HeaterUse]]:
    heaters: dict[str, HeaterUse] = {}
    days_kwh: dict[str, np.ndarray] = {}
    tracks = period.grouped("heaters", list(site.heaters), ("on", "starts", "level"))
    for name, (on, starts, level) in tracks:
        full_h = np.where(level.seconds > 0, level.integrals_h / 100, on.integrals_h)
        days_kwh[name] = period.by_day(full_h) * site.heaters[name].installed_kw
        sums = (float(it.sum()) for it in (on.integrals_h, days_kwh[name]))
        count = round(float(starts.integrals_h.sum()))
        heaters[name] = HeaterUse(name, count, next(sums), next(sums), period.covered(on))
    consumers = []
    for name, zone in site.zones.items():
        if zone.heaters:
            total = np.sum([days_kwh[it] for it in zone.heaters], axis=0)
            covered = min(heaters[it].covered for it in zone.heaters)
            consumers.append(Consumer(name, "zone", False, total, covered))
    furnaces = [name for name, it in site.furnaces.items() if it.heaters or it.meter]
    for name, (power,) in period.grouped("furnaces", furnaces, ("power",)):
        metered, total = bool(site.furnaces[name].meter), period.by_day(power.integrals_h)
        consumers.append(Consumer(name, "furnace", metered, total, period.covered(power)))
    return sorted(consumers, key=lambda it: -it.kwh), list(heaters.values())
