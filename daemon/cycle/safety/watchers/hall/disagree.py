"""Air and globe further apart than the heat explains."""

import statistics

from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.hall.ledger import Ledger
from daemon.cycle.safety.watchers.hall.trend import AIR, GLOBE, Judge, Trend, ticks

_ABOVE_K, _BELOW_K = 4.0, 2.5  # globe against air with no heat: a warm floor, a mild morning
_AT_FULL_HEAT_K = 6.0  # more: above with radiant heaters, below with those that warm the air
_OF_LEARNED = 1.2  # where stronger heaters have been seen to lift the globe further
_BESIDE_FURNACE_K = 7.0  # its losses warm the air first
_FADE = 0.9  # a tick, of the heat that may still show
_PATIENCE = ticks(45)  # outlasts a lorry at the door
_JUMP_K = 3.0
_CALM_K = 0.4


class Disagree(Judge):
    def __init__(self, trend: Trend, ledger: Ledger | None, *, furnace: bool) -> None:
        super().__init__(trend)
        self._ledger = ledger
        self._below_k = _BESIDE_FURNACE_K if furnace else _BELOW_K
        self._heat = 1.0  # what went before the start is not known
        self._apart = 0  # ticks
        self._fell: int | None = None

    def judge(self, seen: Seen, findings: Findings) -> None:
        trend = self.trend
        (air_c, globe_c), heat = trend.past[-1].read_c, trend.past[-1].heat
        self._heat = max(heat, _FADE * self._heat)
        if air_c is None or globe_c is None or (trend.door_open and not self.warnings):
            return
        lift_k = _OF_LEARNED * self._ledger.lift_k if self._ledger else 0.0
        more_k = max(_AT_FULL_HEAT_K, lift_k) * self._heat
        lowest_k = -self._below_k - (0.0 if trend.radiant else more_k)
        slack_k = 0.5 if self.warnings else 0.0
        if lowest_k + slack_k <= globe_c - air_c <= _ABOVE_K + more_k - slack_k:
            self._apart, self._fell, self.warnings, self.distrusted = 0, None, [], {}
            return
        self._apart += 1
        if self._fell is None:
            self._fell = self._which_fell()
        if self._apart >= _PATIENCE and not self.warnings:
            self._report(globe_c - air_c)

    def _which_fell(self) -> int | None:
        """Only the lower one is ever dropped, so that the hall cannot end up warmer for it."""
        past = self.trend.past
        for index in (AIR, GLOBE) if len(past) > 2 else ():
            now, then = past[-1].read_c, past[-3].read_c
            match now[index], then[index], now[1 - index], then[1 - index]:
                case float(own), float(own_then), float(other), float(other_then):
                    calm = other_then - other < _CALM_K
                    if own < other and own_then - own > _JUMP_K and calm and self._is_low(index):
                        return index
        return None

    def _is_low(self, index: int) -> bool:
        """Not merely back from a burst of sun or a furnace door."""
        read_c = [c for tick in self.trend.past if (c := tick.read_c[index]) is not None]
        return read_c[-1] < statistics.median(read_c[-_PATIENCE:]) - _JUMP_K

    def _report(self, spread_k: float) -> None:
        trend, done = self.trend, "Both are still in use"
        if self._fell is not None:
            sensor = trend.sensors[self._fell]
            self.distrusted = {sensor: "it fell away from the zone's other sensor"}
            done = f"The zone does without {sensor}, which fell suddenly"
        message = (
            f"In zone {trend.name} the globe reads {abs(spread_k):.1f} K "
            f"{'above' if spread_k > 0 else 'below'} the air, more than the heat explains. {done}. "
            f"Check {' and '.join(trend.sensors)} for sun, draught and damage, and the doors."
        )
        self.warnings = [Condition(f"zones/{trend.name}/disagree", Severity.WARNING, message)]
