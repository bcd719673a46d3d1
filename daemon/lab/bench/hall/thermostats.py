"""The rivals that can be bought: a timer, a PI thermostat and a step controller for each zone."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf
from typing import Literal

from daemon.lab.bench.hall.season import Season
from simulator.scenario.heaters import Heater

BAND_K = 2.0
_RESET_S = 900.0  # with radiant burners; slow heaters get longer
_RESET_LAGS = 2.0
_REPAY_S = 600.0  # heat that the steps gave too much or too little is made good over this time
_SWITCH_AT = 0.75  # of a heater's step; above a half, it is hysteresis
_LEAST_LEVEL = 0.02  # of a valve that can close all the way


def reset_s(lag_s: float) -> float:
    return max(_RESET_S, _RESET_LAGS * lag_s)


@dataclass(slots=True)
class _Stage:
    name: str
    heater: Heater
    low_kw: float
    switched_s: float = -inf


class StepController:
    """Turns a demand into levels. Heaters take turns, and keep their minimum times."""

    def __init__(self, heaters: Mapping[str, Heater], step_s: float) -> None:
        self._step_s = step_s
        self._off = [
            _Stage(name, heater, heater.power_kw * max(heater.low_share, _LEAST_LEVEL))
            for name, heater in heaters.items()
        ]
        self._on: list[_Stage] = []
        self._idle = dict.fromkeys(heaters, 0.0)
        self._total_kw = sum(heater.power_kw for heater in heaters.values())
        self._owed_kj = 0.0

    def levels(self, now_s: float, demand: float) -> dict[str, float]:
        if not 0 < demand < 1:
            self._owed_kj = 0.0
            if demand <= 0 and not self._on:
                return self._idle
        demand_kw = demand * self._total_kw
        wanted_kw = demand_kw + self._owed_kj / _REPAY_S
        given_kw = self._switch(now_s, wanted_kw)
        levels = dict(self._idle)
        room_kw = sum(stage.heater.power_kw for stage in self._on) - given_kw
        for stage in self._on:
            extra_kw = span_kw = stage.heater.power_kw - stage.low_kw
            if span_kw > 0:
                share = min(1.0, max(0.0, (wanted_kw - given_kw) / room_kw))
                extra_kw *= share if stage.heater.control == "modulating" else round(share)
                given_kw, room_kw = given_kw + extra_kw, room_kw - span_kw
            levels[stage.name] = min(1.0, (stage.low_kw + extra_kw) / stage.heater.power_kw)
        self._owed_kj += (demand_kw - given_kw) * self._step_s
        return levels

    def _switch(self, now_s: float, wanted_kw: float) -> float:
        """Returns what the running heaters take at their lowest."""
        low_kw = sum(stage.low_kw for stage in self._on)
        for stage in tuple(self._on):
            spare = low_kw - wanted_kw > _SWITCH_AT * stage.low_kw
            if spare and now_s - stage.switched_s >= stage.heater.min_on_s:
                self._move(stage, self._on, self._off, now_s)
                low_kw -= stage.low_kw
        for stage in tuple(self._off):
            needed = wanted_kw - low_kw > _SWITCH_AT * stage.low_kw
            if needed and now_s - stage.switched_s >= stage.heater.min_off_s:
                self._move(stage, self._off, self._on, now_s)
                low_kw += stage.low_kw
        return low_kw

    @staticmethod
    def _move(stage: _Stage, source: list[_Stage], target: list[_Stage], now_s: float) -> None:
        source.remove(stage)
        target.append(stage)
        stage.switched_s = now_s


class Thermostat:
    """Keeps `setpoint_c` from `lead_h` before each shift to its end, and else the frost limit."""

    def __init__(
        self, season: Season, sensor: Literal["air", "globe"], setpoint_c: float, lead_h: float
    ) -> None:
        self._on_air, self._step_s = sensor == "air", season.step_s
        self._targets_c = season.scenario.use.frost_c, setpoint_c
        self._timer = [(inf, inf)]
        self._timer += [(s.start_s - 3600 * lead_h, s.end_s) for s in reversed(season.shifts)]
        self._zones = [
            StepController({name: season.scenario.heaters[name] for name in names}, season.step_s)
            for names in season.heaters_by_zone()
        ]
        lags_s = (heater.lag_s for heater in season.scenario.heaters.values())
        self._reset_s = reset_s(max(lags_s, default=0))
        # Comfort and frost each keep their own integral, so a morning begins from yesterday's load.
        self._integrals = [[0.0] * len(self._zones) for _ in self._targets_c]

    def levels(self, now_s: float, air_c: list[float], globe_c: list[float]) -> dict[str, float]:
        while now_s >= self._timer[-1][1]:
            self._timer.pop()
        heating = now_s >= self._timer[-1][0]
        target_c, integrals = self._targets_c[heating], self._integrals[heating]
        levels: dict[str, float] = {}
        for zone, read_c in enumerate(air_c if self._on_air else globe_c):
            push = (target_c - read_c) / BAND_K
            demand = push + integrals[zone]
            if 0 < demand < 1:
                integrals[zone] += push * self._step_s / self._reset_s
            levels.update(self._zones[zone].levels(now_s, min(1.0, max(0.0, demand))))
        return levels
