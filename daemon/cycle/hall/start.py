"""When a heat-up must begin, and how much heat keeps it on time."""

import math
from collections.abc import Mapping
from typing import Any

from daemon.cycle.hall.days import Drift, usual_doubt_k
from daemon.cycle.hall.model import STEP_S
from daemon.cycle.hall.response import Ahead, weighed
from daemon.cycle.hall.tracker import Tracker

_ALLOWED_K, _USUAL_K = 0.5, 0.2  # how far under its aim it may arrive: on a bad day, and on any
_BAD_DAY = 2.3  # standard deviations
_FORM = 0.04  # of the rise to come: what five lags cannot follow
_MOST_DOUBT = 0.15  # of that rise
_FIRST_MARGIN = 0.45  # of it too: the first heat-up soon teaches enough to be put off
# Doubt grows with the time ahead, and early heat is mostly lost by the shift. So a margin is never
# more than the first part of a heat-up gives.
_FIRST_PART, _FIRST_PART_S = 0.25, (600.0, 7200.0)
_FIRST_ARRIVALS, _REMEMBERED = 2.0, 15.0  # as how many the first guess counts; and the most
_LEAST_SCATTER, _WORST_MISS = 0.3, 3.0
_FURTHEST_S = 4 * 86_400.0
_BISECTIONS = 8


class Start:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        # How arrivals have missed what was expected at their start, in the doubts of that time.
        self._arrivals, self._mean, self._square = _FIRST_ARRIVALS, 0.0, 1.0
        self._expected: tuple[float, float, list[float]] | None = None
        self._doubt_k = 0.0  # of the last answer
        self._drift, self._drift_for = Drift(0.0, 0.0), (-1, 0.0)
        self._drift_over_s = 1.0

    def needed(self, posix_s: float, shift_s: float, target_c: float, read_c: float) -> float:
        """The steady output from now on that is on time, also on a bad day."""
        ahead = Ahead(self._tracker.heat.heater_lag_s, shift_s - posix_s)
        short_k, drift_doubt_k, change = self._short_k(posix_s, shift_s, target_c, read_c, ahead)
        rise_k = weighed(self._tracker.model.gains_k, ahead.rise)
        output = min(max(short_k / rise_k, 0.0), 1.0)
        terms = [it + output * rise for it, rise in zip(change, ahead.rise, strict=True)]
        return (short_k + self._margin_k(terms, drift_doubt_k, ahead)) / rise_k

    def lead_s(
        self, posix_s: float, shift_s: float, target_c: float, read_c: float, most: float
    ) -> float:
        """As it looks now. At most the time that is left."""
        lag_s, gains_k = self._tracker.heat.heater_lag_s, self._tracker.model.gains_k
        shift_s = min(shift_s, posix_s + _FURTHEST_S)
        ahead = Ahead(lag_s, shift_s - posix_s)
        short_k = self._short_k(posix_s, shift_s, target_c, read_c, ahead)[0]
        low_s, high_s = 60.0, max(ahead.time_s, 60.0)
        for _ in range(_BISECTIONS):
            lead_s = math.sqrt(low_s * high_s)
            lead = Ahead(lag_s, lead_s)
            terms = [most * it for it in lead.rise]
            if weighed(gains_k, terms) < short_k + self._margin_k(
                terms, usual_doubt_k(lead_s), lead
            ):
                low_s = lead_s
            else:
                high_s = lead_s
        return high_s

    def began(self, read_c: float) -> None:
        """On the last answer of `needed`."""
        gains_k = self._tracker.model.gains_k
        background_c = read_c - weighed(gains_k, self._tracker.heat.read)
        self._expected = background_c + self._drift.change_k, self._doubt_k, gains_k

    def arrived(self, read_c: float) -> None:
        """The miss is that of the forecast, whatever heat was given meanwhile to make up for it."""
        if self._expected is None:
            return
        (expected_c, doubt_k, gains_k), self._expected = self._expected, None
        miss = (read_c - weighed(gains_k, self._tracker.heat.read) - expected_c) / max(doubt_k, 0.1)
        miss = min(max(miss, -_WORST_MISS), _WORST_MISS / 2)
        self._arrivals = min(self._arrivals + 1, _REMEMBERED)
        self._mean += (miss - self._mean) / self._arrivals
        self._square += (miss**2 - self._square) / self._arrivals

    @property
    def caution(self) -> float:
        """The margin, in doubts."""
        scatter = math.sqrt(max(self._square - self._mean**2, _LEAST_SCATTER**2))
        return _BAD_DAY * scatter - self._mean

    def snapshot(self) -> dict[str, Any]:
        return {"arrivals": [self._arrivals, self._mean, self._square]}

    def restore(self, saved: Mapping[str, Any]) -> None:
        if "arrivals" in saved:
            self._arrivals, self._mean, self._square = map(float, saved["arrivals"])

    def _margin_k(self, terms: list[float], drift_doubt_k: float, ahead: Ahead) -> float:
        model = self._tracker.model
        rise_k = abs(weighed(model.gains_k, terms))
        gains_k = min(model.doubt_k(terms), _MOST_DOUBT * rise_k)
        self._doubt_k = math.hypot(drift_doubt_k, gains_k, _FORM * rise_k)
        if not model.trusted and self._arrivals == _FIRST_ARRIVALS:
            return _FIRST_MARGIN * rise_k
        first_s = min(_FIRST_PART * ahead.time_s + _FIRST_PART_S[0], _FIRST_PART_S[1])
        rest = Ahead(self._tracker.heat.heater_lag_s, max(ahead.time_s - first_s, 0.0))
        first_k = weighed(model.gains_k, ahead.rise) - weighed(model.gains_k, rest.rise)
        return max(min(self.caution * self._doubt_k, first_k) - _ALLOWED_K, -_USUAL_K)

    def _short_k(
        self, posix_s: float, shift_s: float, target_c: float, read_c: float, ahead: Ahead
    ) -> tuple[float, float, list[float]]:
        """How short the zone would be with no more heat; the doubt in that; the terms' change."""
        tracker, gains_k = self._tracker, self._tracker.model.gains_k
        if self._drift_for[0] != tracker.steps or abs(self._drift_for[1] - shift_s) > STEP_S:
            self._drift_for, self._drift_over_s = (tracker.steps, shift_s), ahead.time_s
            background_c = read_c - weighed(gains_k, tracker.heat.read)
            self._drift = tracker.days.drift(
                posix_s, ahead.time_s, background_c, gains_k, tracker.forecast
            )
        left, change = ahead.time_s / self._drift_over_s, tracker.change(ahead)
        free_c = tracker.felt_c(read_c) + weighed(gains_k, change) + left * self._drift.change_k
        return target_c - free_c, left * self._drift.doubt_k, change
