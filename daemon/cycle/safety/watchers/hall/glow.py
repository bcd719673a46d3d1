"""A heater that ignores its switching may be dead or stuck on. The hours without heat tell."""

from collections import deque

from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.hall.burners import trip_welded
from daemon.cycle.safety.watchers.hall.ledger import Ledger
from daemon.cycle.safety.watchers.hall.trend import Judge, ticks

_COOLED = ticks(120)
_STEADY = ticks(240)  # longer than the sun holds still
_NO_HEAT = 0.01
_UP_K, _DOWN_K = 0.002, 0.0005  # a tick: the usual spread is a high one, which a night hardly moves
_ODD_K, _LEAST_K = 0.8, 1.0  # above the usual spread: hardly learned from, and enough to trip
_LEAST, _MOST, _WAVERS = 0.8, 2.5, 0.4  # of what the heater lifts the globe by


class Glow(Judge):
    """Learns how far the globe of an unheated zone stands above the air."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger.trend)
        self._ledger = ledger
        self._idle = 0  # ticks
        self._spreads_k: deque[float] = deque(maxlen=_STEADY)

    def judge(self, seen: Seen, findings: Findings) -> None:
        trend, spreads_k = self.trend, self._spreads_k
        air_c, globe_c = trend.past[-1].read_c
        idle = len(trend.past) > 1 and trend.past[-1].heat < _NO_HEAT and not trend.door_open
        self._idle = self._idle + 1 if idle else 0
        heated = self._ledger.gains_k  # before a first heat-up the floor is colder than ever after
        if self._idle < _COOLED or not heated or air_c is None or globe_c is None:
            spreads_k.clear()
            return
        spreads_k.append(globe_c - air_c)
        if not self._ledger.suspects:
            self._learn(spreads_k[-1])
        elif names := [trend.zone.heaters[it] for it in self._ledger.suspects if self._glows(it)]:
            spreads_k.clear()  # after a reset, only fresh evidence counts
            what = f"Heater {' or '.join(sorted(names))} goes on heating zone"
            trip_welded(findings, trend.name, what)

    def _learn(self, spread_k: float) -> None:
        """Slowest from what may be a heater that is yet to be named."""
        above_k = spread_k - self.learned.setdefault("spread_k", spread_k)
        most_k = _UP_K if above_k < _ODD_K else _DOWN_K
        self.learned["spread_k"] += min(max(above_k, -_DOWN_K), most_k)

    def _glows(self, heater: int) -> bool:
        if len(self._spreads_k) < _STEADY or (usual_k := self.learned.get("spread_k")) is None:
            return False
        lift_k = self._ledger.lift_of_k(self.trend.zone.heaters[heater])
        low_k, high_k = min(self._spreads_k) - usual_k, max(self._spreads_k) - usual_k
        steady = high_k - low_k < _WAVERS * lift_k
        return steady and max(_LEAST * lift_k, _LEAST_K) < low_k < _MOST * lift_k
