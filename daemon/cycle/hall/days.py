"""What the background will do, judged by what it did at the same hours of the last two weeks.

That holds the night's cooling, the morning's sun and the shift's own gains, with their scatter. It
also holds whatever the model gets wrong in each heat-up, since the past is read with today's gains.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daemon.cycle.hall.forecast import Forecast
from daemon.cycle.hall.response import TERMS

Array = NDArray[np.float64]

_SLOT_S, _DAY_S, _DAYS = 1800.0, 86_400.0, 14
_SLOTS = round((_DAYS * _DAY_S + 4 * 3600) / _SLOT_S)
_READ, _OCCUPIED, _HEAT, _WEATHER = 0, 1, slice(2, 2 + TERMS), slice(2 + TERMS, 5 + TERMS)
_AGES = np.arange(1, _DAYS + 1)
_WEIGHTS = 0.5 ** (_AGES / 10)
_UNLIKE = 0.3  # the weight of a day with no shift then
_TREND_S, _TREND_FADES_S, _TREND_KEPT = 5400.0, 3 * 3600.0, 0.6
_FIRST_DOUBT_K, _FIRST_WEIGHT = 0.3, 2.0  # over an hour; and as how many days that counts
_USUAL_WEATHER = np.array([0.25, 0.004, -0.05])  # K for each K, W/m² and m/s
_WEATHER_DOUBT = np.array([0.15, 0.004, 0.1]) / 0.3  # against the scatter of half an hour
_MOST_COLDER_K, _DAYS_TO_BELIEVE = 3.0, 3


class Drift(NamedTuple):
    change_k: float
    doubt_k: float


def usual_doubt_k(ahead_s: float) -> float:
    return _FIRST_DOUBT_K * math.pow(ahead_s / 3600, 0.75)


class Days:
    def __init__(self) -> None:
        self._rows: Array = np.full((_SLOTS, 5 + TERMS), np.nan)  # the newest last
        self._slot = 0

    def is_due(self, posix_s: float) -> bool:
        return not self._slot - _SLOTS < posix_s // _SLOT_S <= self._slot  # a clock may step back

    def note(
        self,
        posix_s: float,
        read_c: float,
        occupied: bool,
        terms: Sequence[float],
        forecast: Forecast | None,
    ) -> None:
        slot, rows = int(posix_s // _SLOT_S), self._rows
        passed = slot - self._slot if 0 < slot - self._slot < _SLOTS else _SLOTS
        rows[:-passed], self._slot = rows[passed:], slot
        rows[-passed:] = np.nan
        weather = forecast.felt_at(posix_s) if forecast else [np.nan] * 3
        rows[-1] = [read_c, occupied, *terms, *weather]

    def drift(
        self,
        posix_s: float,
        ahead_s: float,
        background_c: float,
        gains_k: Sequence[float],
        forecast: Forecast | None,
    ) -> Drift:
        """Of the background, from now until a shift that begins so far ahead."""
        past_c = self._rows[:, _READ] - self._rows[:, _HEAT].dot(gains_k)
        then_s = posix_s - _AGES * _DAY_S
        before_c, first_c, last_c = (
            self._at(then_s + offset_s, past_c) for offset_s in (-_TREND_S, 0.0, ahead_s)
        )
        carried = -_TREND_KEPT * _TREND_FADES_S / _TREND_S * math.expm1(-ahead_s / _TREND_FADES_S)
        trend_k = background_c - float(self._at(np.array(posix_s - _TREND_S), past_c))
        if math.isnan(trend_k):
            carried = trend_k = 0.0
            before_c = first_c
        changes_k = last_c - first_c - carried * (first_c - before_c)
        known = ~np.isnan(changes_k)
        worked = self._at(then_s + ahead_s + _SLOT_S, self._rows[:, _OCCUPIED]) > 0.5
        weights = (_WEIGHTS * np.where(worked, 1.0, _UNLIKE))[known]
        total = float(weights.sum())
        mean_k = float(weights.dot(changes_k[known])) / (total + 0.5)
        scatter_k2 = float(weights.dot((changes_k[known] - mean_k) ** 2))
        scatter_k2 += _FIRST_WEIGHT * usual_doubt_k(ahead_s) ** 2
        doubt_k = math.sqrt(scatter_k2 / (max(total - 1, 0.0) + _FIRST_WEIGHT))
        if forecast:
            mean_k += self._unusual_k(posix_s, ahead_s, past_c, forecast, doubt_k)
        return Drift(mean_k + carried * trend_k, doubt_k)

    def snapshot(self) -> dict[str, Any]:
        """In thousandths, from the first slot that holds anything."""
        rows = self._rows[int(np.argmax(~np.isnan(self._rows[:, _READ]))) :]
        kept = [[round(1000 * it) for it in row if not math.isnan(it)] for row in rows.tolist()]
        return {"slot": self._slot, "rows": kept if any(kept) else []}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self._slot = int(saved["slot"])
        for row, kept in zip(self._rows[::-1], reversed(saved["rows"]), strict=False):
            row[: len(kept)] = np.array(kept) / 1000

    def _at(self, posix_s: Array, column: Array) -> Array:
        slots = posix_s / _SLOT_S - (self._slot - _SLOTS + 1)
        return np.interp(slots, np.arange(_SLOTS), column, np.nan, np.nan)

    def _unusual_k(
        self, posix_s: float, ahead_s: float, past_c: Array, forecast: Forecast, doubt_k: float
    ) -> float:
        """What the forecast adds to the usual day, by how earlier ones bore on this zone.

        A wrong one must do no harm, so it may delay a start by no more than the margin covers.
        """
        weather = self._rows[:, _WEATHER]
        steps = np.diff(np.column_stack((weather, past_c)), axis=0)
        steps = steps[~np.isnan(steps).any(axis=1)]
        causes, prior = steps[:, :-1], np.diag(_WEATHER_DOUBT**-2.0)
        effects = np.linalg.solve(
            causes.T @ causes + prior, causes.T @ steps[:, -1] + prior @ _USUAL_WEATHER
        )
        then_s, felt_c = posix_s - _AGES * _DAY_S, weather @ effects
        usual_k = self._at(then_s + ahead_s, felt_c) - self._at(then_s, felt_c)
        usual_k = usual_k[~np.isnan(usual_k)]
        now, later = (np.array(forecast.felt_at(it)) for it in (posix_s, posix_s + ahead_s))
        unusual_k = float((later - now) @ effects - usual_k.sum() / max(len(usual_k), 1))
        most_k = doubt_k / 2 if len(usual_k) >= _DAYS_TO_BELIEVE else 0.0
        return 0.0 if math.isnan(unusual_k) else min(max(unusual_k, -_MOST_COLDER_K), most_k)
