"""A zone's recent past in five-minute means, and the frame in which its watchers judge it."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping
from operator import mul
from typing import Any, NamedTuple

from daemon.cycle.alarms import Condition
from daemon.cycle.safety.watchers.base import Findings, Seen, Watcher
from daemon.site.model import Site

TICK_S = 300.0
AIR, GLOBE = 0, 1
KEPT_TICKS = 96
GLOBE_LAG_S = 360.0  # of a 150 mm globe
_UNDONE_LAG_S = 45.0  # what is left of a lag that the site file has undone
_PARTS = 10  # of a tick, for following the heaters' lags
_QUICK_S = 600.0
_RADIANT_SHARE = 0.4
_NUMBERS = (float, int)


def ticks(minutes: float) -> int:
    return math.ceil(60 * minutes / TICK_S)


class Tick(NamedTuple):
    read_c: list[float | None]  # air and globe; None unless it was read for most of the tick
    outputs: list[float]  # by heater: its level, after its lag
    heat: float  # their sum, as a share of the zone's power
    shown: list[float]  # the outputs after the globe's lag too


class Trend:
    def __init__(self, site: Site, name: str) -> None:
        self.name = name
        self.zone = zone = site.zones[name]
        self.sensors = (zone.air, zone.globe) if zone.globe else (zone.air,)
        heaters = [site.heaters[each] for each in zone.heaters]
        total_kw = sum(each.installed_kw for each in heaters)
        self.shares = [each.installed_kw / total_kw for each in heaters]
        self.lag_s = max(each.response_s for each in heaters)
        # Such heaters lift the globe above the air within minutes.
        self.radiant = self.lag_s <= _QUICK_S and all(
            each.radiant_fraction >= _RADIANT_SHARE for each in heaters
        )
        self.past: deque[Tick] = deque(maxlen=KEPT_TICKS)  # unbroken, the newest last
        self.door_open = False
        self.taken_s: float | None = None  # the time of the last cycle
        self.raw: dict[str, set[float]] = {}  # by sensor: its values in the last tick, up to two
        self.due = False  # a tick ended in this cycle
        self._lags_s = [each.response_s for each in heaters]
        self._outputs, self._shown = [0.0] * len(heaters), [0.0] * len(heaters)
        # A globe is judged with its usual lag, since undoing that amplifies its noise.
        self._unlagged = zone.globe if zone.globe and site.sensors[zone.globe].lag_s else None
        self._globe_c: float | None = None
        self._begin_tick()

    def take(self, seen: Seen) -> None:
        """Keeps only the zone's own numbers: `seen` holds those of the whole site."""
        self.taken_s, self.due = seen.now_s, False
        if seen.gap:
            self.past.clear()
            self._globe_c = None
            self._begin_tick()
            return
        for sensor, found in self._read_c.items():
            if isinstance(value_c := seen.readings[sensor].value, _NUMBERS):
                found.append(self._lagged(value_c, seen) if sensor == self._unlagged else value_c)
                if len(raw := self._raw[sensor]) < 2 and (it := raw_of(sensor, seen)) is not None:
                    raw.add(it)
            elif sensor == self._unlagged:
                self._globe_c = None
        self._levels += map(seen.levels.__getitem__, self.zone.heaters)
        self._span_s += seen.step_s
        if self._span_s >= TICK_S - seen.step_s / 2:
            self.past.append(self._tick())
            self.door_open = bool(self.zone.door and seen.readings[self.zone.door].value)
            self.raw, self.due = self._raw, True
            self._begin_tick()

    def _lagged(self, value_c: float, seen: Seen) -> float:
        last_c = value_c if self._globe_c is None else self._globe_c
        pull = -math.expm1(-seen.step_s / (GLOBE_LAG_S - _UNDONE_LAG_S))
        self._globe_c = last_c + pull * (value_c - last_c)
        return self._globe_c

    def _begin_tick(self) -> None:
        self._read_c: dict[str, list[float]] = {sensor: [] for sensor in self.sensors}
        self._raw: dict[str, set[float]] = {sensor: set() for sensor in self.sensors}
        self._levels: list[float] = []  # cycle after cycle, one for each heater
        self._span_s = 0.0

    def _tick(self) -> Tick:
        heaters = len(self._outputs)
        steps = len(self._levels) // heaters
        read_c: list[float | None] = [None, None]
        for index, sensor in enumerate(self.sensors):
            if 2 * len(found := self._read_c[sensor]) > steps:
                read_c[index] = sum(found) / len(found)
        both = [self._follow(index, self._levels[index::heaters]) for index in range(heaters)]
        outputs, shown = map(list, zip(*both, strict=True))
        return Tick(read_c, outputs, sum(map(mul, self.shares, outputs)), shown)

    def _follow(self, index: int, levels: list[float]) -> tuple[float, float]:
        """A heater's output and what the globe shows of it, as means over the tick's cycles."""
        output, shown, lag_s = self._outputs[index], self._shown[index], self._lags_s[index]
        steps, outputs, showns = len(levels), 0.0, 0.0
        size = math.ceil(steps / _PARTS)
        for start in range(0, steps, size):
            count = len(part := levels[start : start + size])
            level, part_s = sum(part) / count, self._span_s * count / steps
            rise = (output - level) * math.expm1(-part_s / lag_s)
            mean = level - rise * lag_s / part_s
            shown_rise = (shown - mean) * math.expm1(-part_s / GLOBE_LAG_S)
            outputs += count * output + rise * (count + 1) / 2
            showns += count * shown + shown_rise * (count + 1) / 2
            output, shown = output + rise, shown + shown_rise
        self._outputs[index], self._shown[index] = output, shown
        return outputs / steps, showns / steps


def raw_of(sensor: str, seen: Seen) -> float | None:
    """Before corrections, which may move with other sensors. A vote has no sample."""
    value_c, sample = seen.readings[sensor].number, seen.samples.get(sensor)
    return sample.value if sample and value_c is not None else value_c


class Judge(ABC):
    """Judges one zone once a tick. What it finds stands until the next."""

    def __init__(self, trend: Trend) -> None:
        self.trend = trend
        self.key = f"{trend.name}/{type(self).__name__}"
        self.warnings: list[Condition] = []
        self.distrusted: dict[str, str] = {}
        self.learned: dict[str, float] = {}

    @abstractmethod
    def judge(self, seen: Seen, findings: Findings) -> None: ...


class ZoneWatcher(Watcher):
    """Zones' trends are shared between watchers, and whichever comes first feeds them."""

    def __init__(self, judges: list[Judge]) -> None:
        self._judges = judges

    def watch(self, seen: Seen, findings: Findings) -> None:
        for judge in self._judges:
            trend = judge.trend
            if trend.taken_s != seen.now_s:
                trend.take(seen)
            if trend.due:
                judge.judge(seen, findings)
            if judge.warnings:
                findings.conditions.extend(judge.warnings)
            if judge.distrusted:
                findings.distrusted.update(judge.distrusted)

    def snapshot(self) -> dict[str, Any]:
        return {judge.key: dict(judge.learned) for judge in self._judges if judge.learned}

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        for judge in self._judges:
            judge.learned.update(saved.get(judge.key, {}))
