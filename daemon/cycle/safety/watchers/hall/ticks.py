"""A zone's cycles, gathered into ticks of five minutes: what was ordered, and what was read."""

import math
from operator import mul
from typing import NamedTuple

from daemon.cycle.measure.climate import mean_of, open_doors
from daemon.cycle.measure.plain import is_held
from daemon.cycle.safety.watchers.base import Seen
from daemon.site.model import Site

TICK_S = 300.0
AIR, GLOBE = 0, 1
GLOBE_LAG_S = 360.0  # of a 150 mm globe
_UNDONE_LAG_S = 45.0  # what is left of a lag that the site file has undone
_QUICK_S, _RADIANT_SHARE = 600.0, 0.4


class Tick(NamedTuple):
    span_s: float
    read_c: list[float | None]  # means of air and globe; None unless read for most of the tick
    levels: list[list[float]]  # for each heater, its level in each cycle
    heat: float  # their mean, as a share of the zone's power
    held: list[float | None]  # a sensor's raw value, if it had only one
    counts_k: list[float]  # a sensor's resolution
    outdoor_c: float | None
    door_open: bool


class Ticker:
    def __init__(self, site: Site, name: str) -> None:
        self.name = name
        self.zone = zone = site.zones[name]
        self.sensors = {i: it for i, it in ((AIR, zone.airs), (GLOBE, zone.globes)) if it}
        heaters = [site.heaters[each] for each in zone.heaters]
        self.power_kw = sum(each.installed_kw for each in heaters)
        self.shares = [each.installed_kw / self.power_kw for each in heaters]
        self.lags_s = [each.response_s for each in heaters]
        # Such heaters lift the globe above the air within minutes.
        self.radiant = max(self.lags_s) <= _QUICK_S and all(
            each.radiant_fraction >= _RADIANT_SHARE for each in heaters
        )
        # A globe is judged with its usual lag, since undoing that amplifies its noise.
        self._unlagged = any(site.sensors[each].lag_s for each in zone.globes)
        self._globe_c: float | None = None
        self._averaged = [each for it in self.sensors.values() if it[1:] for each in it]
        self._lost: list[str] = []
        self.begin()

    def begin(self) -> None:
        self._read_c: list[list[float]] = [[], []]
        self._raw: list[set[float | None]] = [set(), set()]
        self._levels: list[float] = []
        self._span_s = 0.0

    def has_regrouped(self, seen: Seen) -> bool:
        """A mean jumps when one of its sensors goes or comes back."""
        before = self._lost
        self._lost = [it for it in self._averaged if seen.readings[it].value is None]
        return self._lost != before

    def take(self, seen: Seen) -> Tick | None:
        """A tick, if one ends with this cycle."""
        for index, sensors in self.sensors.items():
            if (value_c := (reading := mean_of(sensors, seen.readings)).number) is None:
                self._globe_c = None if index == GLOBE else self._globe_c
                continue
            if len(raw := self._raw[index]) < 2 and not is_held(reading):
                # Before corrections, which may move with other sensors. A mean has no sample.
                sample = None if sensors[1:] else seen.samples.get(sensors[0])
                raw.add(sample.value if sample else value_c)
            if index == GLOBE and self._unlagged:
                last_c = value_c if self._globe_c is None else self._globe_c
                value_c = lagged(last_c, value_c, seen.step_s, GLOBE_LAG_S - _UNDONE_LAG_S)
                self._globe_c = value_c
            self._read_c[index].append(value_c)
        self._levels += map(seen.levels.__getitem__, self.zone.heaters)
        self._span_s += seen.step_s
        return self._tick(seen) if self._span_s >= TICK_S - seen.step_s / 2 else None

    def _tick(self, seen: Seen) -> Tick:
        zone, count = self.zone, len(self.shares)
        levels = [self._levels[index::count] for index in range(count)]
        cycles = len(levels[0])
        samples = [seen.samples.get(self.sensors.get(index, ("",))[0]) for index in (AIR, GLOBE)]
        tick = Tick(
            self._span_s,
            [sum(it) / len(it) if 2 * len(it) > cycles else None for it in self._read_c],
            levels,
            sum(map(mul, self.shares, map(sum, levels))) / cycles,
            [raw.pop() if len(raw) == 1 else None for raw in self._raw],
            [it.resolution if it and it.unit == "°C" else 0.0 for it in samples],
            seen.readings[zone.outdoor].number if zone.outdoor else None,
            bool(open_doors(zone, seen.readings)),
        )
        self.begin()
        return tick


def lagged(value: float, target: float, step_s: float, lag_s: float) -> float:
    return value - (target - value) * math.expm1(-step_s / lag_s)
