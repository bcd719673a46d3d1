"""Heat that a zone's sensors do not show: no gas or water, or a sensor out of its place."""

from dataclasses import dataclass
from itertools import accumulate
from operator import sub

from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.hall.trend import AIR, GLOBE, Judge, Tick, Trend, ticks

_STEP = 0.4  # of the zone's power: a rise in heat that must show
_IDLE, _HIGH = 0.35, 0.6
_LEAST_RISE_K = 1.0  # at full heat, until the zone's own is learned
_FULL_RISE_K = 2.5
_LEAST_OF_AIR_K = 0.5  # once the globe has vouched for the heat: a heavy hall keeps its air cool
_OF_USUAL = 0.25
_LEARNING = 0.1
_DRAUGHT_K = 1.5  # a reading that falls further may have met an open door
_COLLAPSE_K = 3.0
_RECOVERY_K = 0.5
_RADIANT_SPREAD_K = 2.0  # globe over air, which shows that heaters burn
_CONFIRM = ticks(15)
_LAST_CHANCE = ticks(180)


@dataclass(slots=True)
class _Start:
    before: Tick
    age: int = 0


class NoEffect(Judge):
    """Learns each sensor's rise at full heat, from starts that it answered."""

    def __init__(self, trend: Trend) -> None:
        super().__init__(trend)
        self._wait = ticks(30 + min(3 * trend.lag_s / 60, 180))
        self._ramp = ticks(15 + min(trend.lag_s / 60, 60))
        self._start: _Start | None = None
        self._high = 0  # ticks
        self._peaks_c: dict[int, float] = {}
        self._sunk = 0  # ticks

    def judge(self, seen: Seen, findings: Findings) -> None:
        past = self.trend.past
        if len(past) == 1 or self.trend.door_open:
            self._start, self._high, self._sunk, self.warnings = None, 0, 0, []
            return
        earlier = past[max(0, len(past) - 1 - self._ramp)]
        if self.distrusted:
            self._release(earlier)
        self._follow_start(earlier, findings)
        self._follow_collapse(earlier, findings)

    def _follow_start(self, earlier: Tick, findings: Findings) -> None:
        past, start = self.trend.past, self._start
        if start is None:
            if past[-1].heat - earlier.heat > _STEP:
                self._start = _Start(earlier)
            return
        start.age += 1
        if past[-1].heat - start.before.heat < _STEP:
            self._start = None
        elif start.age >= self._wait - self._ramp // 2:
            self._start = None
            self._judge_start(start, findings)

    def _judge_start(self, start: _Start, findings: Findings) -> None:
        since = list(self.trend.past)[-start.age - self._ramp :]
        step = since[-1].heat - start.before.heat
        resumed = self._was_cooling(start)
        answered: dict[str, float] = {}
        mute: dict[str, float] = {}
        for index, sensor in enumerate(self.trend.sensors):
            before_c = start.before.read_c[index]
            read_c = [c for tick in since if (c := tick.read_c[index]) is not None]
            if before_c is None or 2 * len(read_c) < len(since):
                continue
            rise_k = (max(read_c) - before_c) / step
            if resumed and max(map(sub, read_c, accumulate(read_c, min))) > _LEAST_RISE_K * step:
                return  # it has turned, though from what height is not known
            if rise_k > max(_LEAST_RISE_K, _OF_USUAL * self.learned.get(sensor, 0.0)):
                answered[sensor] = rise_k
            elif before_c - min(read_c) > _DRAUGHT_K or start.before.heat > _IDLE:
                return  # the heat may have risen to meet a loss
            else:
                mute[sensor] = rise_k
        for sensor, rise_k in answered.items():
            self.distrusted.pop(sensor, None)
            if not mute and self._in_full(sensor, rise_k):
                usual_k = self.learned.setdefault(sensor, rise_k)
                self.learned[sensor] += _LEARNING * (min(rise_k, 1.5 * usual_k) - usual_k)
        if any(self._in_full(sensor, rise_k) for sensor, rise_k in answered.items()):
            self._distrust(mute)
        elif mute and not all(sensor in findings.distrusted for sensor in mute):
            self._trip(findings, "did not warm when its heat came on")

    def _distrust(self, mute: dict[str, float]) -> None:
        for sensor, rise_k in mute.items():
            least_k = max(_LEAST_OF_AIR_K, _OF_USUAL * self.learned.get(sensor, 0.0))
            if sensor != self.trend.sensors[AIR] or rise_k <= least_k:
                why = "it did not answer the heat, as the zone's other sensor did"
                self.distrusted[sensor] = why

    def _was_cooling(self, start: _Start) -> bool:
        """Whether the readings were still falling from a stop when the heat came back."""
        earlier = list(self.trend.past)[: -start.age - self._ramp][-self._wait :]
        return any(tick.heat - start.before.heat > _STEP for tick in earlier)

    def _in_full(self, sensor: str, rise_k: float) -> bool:
        """More than a neighbouring zone's heat would bring."""
        usual_k = self.learned.get(sensor)
        return rise_k > (0.65 * usual_k if usual_k else _FULL_RISE_K)

    def _release(self, earlier: Tick) -> None:
        """A sensor that is put back catches up with the other."""
        now_c, then_c = self.trend.past[-1].read_c, earlier.read_c
        match now_c + then_c:
            case float(air_c), float(globe_c), float(air_then_c), float(globe_then_c):
                gained_k = globe_c - globe_then_c - (air_c - air_then_c)
                if abs(gained_k) > _COLLAPSE_K and -1 < globe_c - air_c < 2 * _COLLAPSE_K:
                    self.distrusted.pop(self.trend.sensors[GLOBE if gained_k > 0 else AIR], None)

    def _follow_collapse(self, earlier: Tick, findings: Findings) -> None:
        """Heat that fails in a run: the controller asks for all, and the readings sink."""
        trend = self.trend
        if trend.past[-1].heat < _HIGH:
            self._high, self._sunk, self.warnings = 0, 0, []
            return
        if not self._high:
            self._peaks_c = {}
        self._high += 1
        for tick in (trend.past[-1], earlier):
            for index, read_c in enumerate(tick.read_c):
                if read_c is not None and read_c > self._peaks_c.get(index, -273.0):
                    self._peaks_c[index] = read_c
        if min(self._high, len(trend.past)) >= self._wait:
            self._judge_collapse(findings)

    def _judge_collapse(self, findings: Findings) -> None:
        trend = self.trend
        sunk = [it for index in (AIR, GLOBE) if (it := self._has_sunk(index, findings)) is not None]
        air_c, globe_c = trend.past[-1].read_c
        spread_k = None
        if trend.radiant and air_c is not None and globe_c is not None and len(sunk) > 1:
            spread_k = globe_c - air_c
        if sunk == [False, True] and air_c is not None and globe_c is not None:
            if globe_c < air_c - (1.0 if trend.radiant else 2 * _COLLAPSE_K):
                self.distrusted[trend.sensors[GLOBE]] = "it sank under heat, and the air did not"
            elif spread_k is not None and spread_k < _RADIANT_SPREAD_K:
                sunk = [True]  # a neighbouring zone holds the air up
        if not (sunk and all(sunk)):
            self._sunk, self.warnings = 0, []
            return
        self._sunk += 1
        burning = spread_k is not None and spread_k > _RADIANT_SPREAD_K
        if not burning and self._sunk > (_LAST_CHANCE if spread_k is None else _CONFIRM):
            self._trip(findings, "cooled though its heat was on")
        message = (
            f"Zone {trend.name} has cooled by over {_COLLAPSE_K:g} K though its heat is on. "
            "Heating goes on for now. Check doors, the heaters' supply, and where the sensors hang."
        )
        self.warnings = [Condition(f"zones/{trend.name}/losing-heat", Severity.WARNING, message)]

    def _has_sunk(self, index: int, findings: Findings) -> bool | None:
        past = self.trend.past
        now_c, then_c = past[-1].read_c[index], past[-self._wait].read_c[index]
        if now_c is None or then_c is None or self.trend.sensors[index] in findings.distrusted:
            return None
        usual_k = self.learned.get(self.trend.sensors[index], 0.0)
        recovers = now_c > then_c + max(_RECOVERY_K, _OF_USUAL / 2 * usual_k)
        return now_c < self._peaks_c[index] - _COLLAPSE_K and not recovers

    def _trip(self, findings: Findings, what: str) -> None:
        name = self.trend.name
        findings.latches.trip(
            f"zones/{name}/no-effect",
            f"Zone {name} {what}. Its heat is off, frost protection too, until the alarm is "
            f"reset. Check the heaters' supply, and that {' and '.join(self.trend.sensors)} "
            "still hang in the zone.",
        )
