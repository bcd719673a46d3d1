"""A reading that stands still when it must have moved. Stillness alone is no fault."""

from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.hall.trend import GLOBE, KEPT_TICKS, Judge, Trend, raw_of, ticks

_LEAST = ticks(20)
_AGAIN = ticks(10)  # at a value where it has stuck before, as a clipped reading does
_HALF_HOUR = ticks(30)
_FLAT_OUT = ticks(120)
_OTHER_MOVED_K = 2.0
_HEAT_MOVED = 0.5
_AIR_MOVED_K, _RADIANT_MOVED = 1.0, 0.2  # either shows in a fine globe
_NO_HEAT, _FULL_HEAT = 0.05, 0.9
_FINE_K = 0.25  # a coarser reading may well hide what the heat does


class Frozen(Judge):
    def __init__(self, trend: Trend) -> None:
        super().__init__(trend)
        self._held: dict[str, float | None] = dict.fromkeys(trend.sensors)
        self._still = dict.fromkeys(trend.sensors, 0)  # ticks
        self._stuck_at: dict[str, float] = {}

    def judge(self, seen: Seen, findings: Findings) -> None:
        for index, sensor in enumerate(self.trend.sensors):
            value = raw_of(sensor, seen)
            if value is None:
                continue
            if value != self._held[sensor] or self.trend.raw[sensor] - {value}:
                self._held[sensor], self._still[sensor] = value, 0
                self.distrusted.pop(sensor, None)
                continue
            self._still[sensor] = still = self._still[sensor] + 1
            if still < _AGAIN or sensor in self.distrusted:
                continue
            sample = seen.samples.get(sensor)
            count_k = sample.resolution if sample and sample.unit == "°C" else 0.0
            why = self._should_have_moved(index, min(still, len(self.trend.past)), count_k)
            if why:
                self._stuck_at[sensor] = value
            elif self._stuck_at.get(sensor) == value and self._other_k(index, still) > 0.5:
                why = "as it did before"
            if why:
                self.distrusted[sensor] = f"frozen or clipped: it stands still {why}"

    def _other_k(self, index: int, still: int) -> float:
        """How far the zone's other sensor has moved meanwhile."""
        past = list(self.trend.past)[-min(still, KEPT_TICKS) :]
        other_c = [c for tick in past if (c := tick.read_c[1 - index]) is not None]
        return max(other_c) - min(other_c) if other_c else 0.0

    def _should_have_moved(self, index: int, still: int, count_k: float) -> str | None:
        if still < _LEAST:
            return None
        if self._other_k(index, still) > max(_OTHER_MOVED_K, 5 * count_k):
            return "while the zone's other sensor moves"
        if count_k > _FINE_K or still < 2 * _HALF_HOUR:
            return None
        heat = [tick.heat for tick in self.trend.past][-still:]
        change = sum(heat[-_HALF_HOUR:]) - sum(heat[-2 * _HALF_HOUR : -_HALF_HOUR])
        if abs(change) > _HEAT_MOVED * _HALF_HOUR:
            return "while the heat changes"
        if index == GLOBE and self._other_k(index, still) > _AIR_MOVED_K:
            return "while the air moves"
        if index == GLOBE and self.trend.radiant and max(heat) - min(heat) > _RADIANT_MOVED:
            return "while radiant heaters switch"
        other = self.trend.sensors[index - 1]  # itself, if it is alone
        alone = self._still[other] >= _FLAT_OUT or self.trend.past[-1].read_c[1 - index] is None
        if not alone or still < _FLAT_OUT:
            return None
        if max(heat[-_HALF_HOUR:]) < _NO_HEAT and sum(heat[:_HALF_HOUR]) > _HALF_HOUR / 3:
            return "though the heat has gone off"
        return "after two hours of full heat" if min(heat[-_FLAT_OUT:]) > _FULL_HEAT else None
