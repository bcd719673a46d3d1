"""Turns a zone's aim into an output: the latest start, the hold, and the early stop."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from daemon.cycle.hall.aims import Aim
from daemon.cycle.hall.law import Outlook, Responses
from daemon.cycle.hall.model import STEP_S
from daemon.cycle.hall.tracker import Tracker

# How long before the shift the zone may still be how far short of its target: (s, K). It aims a
# little high, so that the dip between two stages does not greet the first to arrive.
_ARRIVAL = ((0.0, -0.15), (450.0, 0.4))
_LATE_K = 0.3
_OVER_K = 0.5  # a heat-up never aims further than this above the target on its way
# A start is planned with a share of the power in reserve. It shrinks with each start that was
# on time, and grows with each that was late.
_FIRST_RESERVE, _LEAST_RESERVE, _MOST_RESERVE = 0.25, 0.02, 0.4
_RESERVE_KEPT, _RESERVE_STEP = 0.6, 0.04
# A zone that starts long before its neighbours arrives too warm once they join in. It then counts
# on more than its own power.
_EARLY_K, _LONG_LEAD_S, _MOST_HELP, _HELP_KEPT = 0.5, 3600.0, 0.3, 0.95
# Integral action, on the target, for whatever the model keeps getting wrong. It counts no
# error as more than a small one, so that a draught now and then does not raise it for good.
_TRIM_S, _MOST_TRIM_K, _SMALL_K = 5400.0, 1.5, 0.15
_AMPLE_K = 3.0  # so far above the target that there is nothing to work out
_COAST_HORIZONS = 3
_EASING_S = 260.0
_DISTANT_S = 7200.0  # a start further off than this is planned anew only every quarter of it


class Plan(NamedTuple):
    output: float  # share of the zone's installed power
    target_c: float | None
    reason: str
    start_s: float | None = None  # POSIX


class Forecast(NamedTuple):
    times_s: tuple[float, ...]  # POSIX
    outdoor_c: tuple[float, ...]


class Planner:
    def __init__(self, tracker: Tracker, max_lead_s: float, coast_k: float) -> None:
        self._tracker = tracker
        self._max_lead_s = max_lead_s
        self._coast_k = coast_k
        self.forecast: Forecast | None = None
        self._responses = Responses()
        self._reserve = _FIRST_RESERVE
        self._start: tuple[Aim, float, float] | None = None  # for which aim, when, and planned at
        self._heating_for: Aim | None = None
        self._had_time = self._flat_out = False
        self._trim_k = 0.0
        self._regulating: tuple[Aim, int] | None = None  # unsaturated, and at which step

    def plan(self, posix_s: float, aim: Aim, most: float) -> Plan:
        """`most` is the highest output that the zone's limits allow."""
        self._review(posix_s, aim)
        if aim.target_c is None:
            return Plan(0.0, None, aim.reason)
        horizon_s = 450 + 1.5 * self._tracker.estimator.value("heater_lag")
        self._trim(aim, aim.target_c)
        if aim.next_s is None:
            plan = self._hold(posix_s, aim, aim.target_c, horizon_s)
            self._regulating = (aim, self._tracker.steps) if 0 < plan.output < most else None
            return plan
        start_s = self._start_s(posix_s, aim, aim.next_s, most)
        if posix_s + STEP_S / 2 < start_s:
            return self._hold(posix_s, aim, aim.target_c, horizon_s)._replace(start_s=start_s)
        self._heating_for = aim
        ahead_s, soonest_s = aim.next_s - posix_s, max(horizon_s / 3, STEP_S)
        outlook = self._outlook(posix_s, max(ahead_s, horizon_s))
        needed = max(
            outlook.output_for(aim.next_c - short_k, max(ahead_s - before_s, soonest_s))
            for before_s, short_k in _ARRIVAL
        )
        output = min(needed, outlook.output_for(aim.next_c + _OVER_K, soonest_s))
        output = max(output, outlook.output_for(aim.target_c, horizon_s))
        if ahead_s > horizon_s / 2:
            self._flat_out = output >= most
        return Plan(output, aim.next_c, "heating up for the shift", start_s)

    def snapshot(self) -> dict[str, Any]:
        return {"reserve": self._reserve, "trim_k": self._trim_k}

    def restore(self, saved: Mapping[str, Any]) -> None:
        self._reserve = min(max(float(saved["reserve"]), -_MOST_HELP), _MOST_RESERVE)
        self._trim_k = float(saved["trim_k"])

    def _trim(self, aim: Aim, target_c: float) -> None:
        if self._regulating == (aim, self._tracker.steps - 1):
            measured_c = self._tracker.measured_c
            error_k = target_c - (self._tracker.controlled_c if measured_c is None else measured_c)
            trim_k = self._trim_k + min(max(error_k, -_SMALL_K), _SMALL_K) * STEP_S / _TRIM_S
            self._trim_k = min(max(trim_k, -_MOST_TRIM_K), _MOST_TRIM_K)

    def _hold(self, posix_s: float, aim: Aim, target_c: float, horizon_s: float) -> Plan:
        if self._tracker.controlled_c > target_c + _AMPLE_K:
            return Plan(0.0, target_c, aim.reason)
        left_s = aim.until_s - posix_s if aim.until_s is not None else math.inf
        ending = left_s < _COAST_HORIZONS * horizon_s and self._coast_k > 0
        outlook = self._outlook(posix_s, max(horizon_s, left_s) if ending else horizon_s)
        output = outlook.output_for(target_c, horizon_s)
        if ending and output > 0:
            enough = outlook.output_for(target_c - self._coast_k, left_s)
            if enough <= 0 or (enough < output and left_s <= horizon_s + _EASING_S):
                return Plan(enough, target_c, "coasting to the end of the shift")
        return Plan(output, target_c, aim.reason)

    def _start_s(self, posix_s: float, aim: Aim, shift_s: float, most: float) -> float:
        if self._start and self._start[0] == aim:
            _, start_s, planned_s = self._start
            fresh = start_s - posix_s > _DISTANT_S and 0 <= posix_s - planned_s < _DISTANT_S / 4
            if fresh or (self._heating_for == aim and posix_s + STEP_S >= start_s):
                return start_s
        ahead_s = min(shift_s - posix_s, self._max_lead_s + 2 * 86_400)
        outlook = self._outlook(posix_s, ahead_s)
        output = most * (1 - self._reserve)
        lead_s = max(
            before_s + outlook.lead_s(aim.next_c - short_k, max(ahead_s - before_s, 0.0), output)
            for before_s, short_k in _ARRIVAL
        )
        self._had_time = lead_s < min(self._max_lead_s, ahead_s + 4 * STEP_S)
        self._start = aim, max(shift_s - min(lead_s, self._max_lead_s), posix_s), posix_s
        return self._start[1]

    def _review(self, posix_s: float, aim: Aim) -> None:
        """Once a heat-up has ended, its outcome sets the next one's reserve."""
        done = self._heating_for
        if done is None or done == aim:
            return
        self._heating_for = None
        if self._had_time and done.next_s is not None and 0 <= posix_s - done.next_s < STEP_S:
            if self._flat_out and self._tracker.controlled_c < done.next_c - _LATE_K:
                self._reserve = min(self._reserve + _RESERVE_STEP, _MOST_RESERVE)
                return
            kept = _RESERVE_KEPT if self._reserve > _LEAST_RESERVE else _HELP_KEPT
            self._reserve += (1 - kept) * (_LEAST_RESERVE - self._reserve)
            began_s = self._start[1] if self._start else posix_s
            early = self._tracker.controlled_c > done.next_c + _EARLY_K
            if early and posix_s - began_s > _LONG_LEAD_S:
                self._reserve = max(self._reserve - _RESERVE_STEP, -_MOST_HELP)

    def _outlook(self, posix_s: float, ahead_s: float) -> Outlook:
        estimator = self._tracker.estimator
        transition, weights = estimator.dynamics.transition, self._tracker.controlled_row
        outlook = Outlook(self._responses.rows(transition, weights, ahead_s), estimator.state)
        outlook.shift(-self._trim_k)
        if self.forecast and self.forecast.times_s[-1] > posix_s:
            # Only the forecast's change counts, so that an offset from the site does no harm.
            expected_c = np.interp(posix_s + STEP_S * np.arange(len(outlook)), *self.forecast)
            outlook.expect(expected_c - expected_c[0])
        return outlook
