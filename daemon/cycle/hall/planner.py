"""Turns a zone's aim into an output: the latest start, the hold, and the early stop."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from daemon.cycle.hall.aims import Aim
from daemon.cycle.hall.regulator import Regulator, within_reason
from daemon.cycle.hall.response import Ahead
from daemon.cycle.hall.start import Start
from daemon.cycle.hall.tracker import Tracker

_OVER_K = 0.5  # a heat-up never aims further than this above the target on its way
# Zones that heat up for one shift lean on each other's warmth. So that none learns to start ever
# later and live off another, one that will soon have to start joins in at once.
_JOINS_AT = 0.88
_TOO_SOON = 0.8  # a heat-up that needs only this much of its power is put off
_SOONEST = 0.4  # of the regulator's horizon: the nearest that is aimed at
_EASING_S = 2400.0  # before a shift's end
_AMPLE_K = 3.0  # so far above the target that there is nothing to work out
_REPLAN_S, _NEAR_S = 1800.0, 1800.0
_ON_THE_DOT_S = 1000.0
# It aims a little early and a little high, so that a dip between two stages does not greet people.
_EARLY_S, _WELCOME_K, _WELCOME_S = 120.0, 0.15, 1200.0
# A steep heat-up is over before the sensors have shown it. So it gets half of what it lacks of this
# time, to be put right in; in full if it has this far to go.
_SEEN_AFTER_S, _STEEP_K = 1800.0, 8.0


class Plan(NamedTuple):
    output: float  # share of the zone's installed power
    target_c: float | None
    reason: str
    start_s: float | None = None  # POSIX


class Planner:
    def __init__(self, tracker: Tracker, max_lead_s: float, coast_k: float) -> None:
        self._tracker, self._max_lead_s, self._coast_k = tracker, max_lead_s, coast_k
        self._regulator, self._start = Regulator(tracker), Start(tracker)
        self._planned: tuple[float, float, float] | None = None  # shift, start, and when made
        self._grounds: object = None  # of that plan
        self._early_s = _EARLY_S
        self._heating: tuple[float, float] | None = None  # for which shift, and to what
        self.begun_by_others: Collection[float | None] = ()  # the shifts of their heat-ups
        self.arrived_s = -math.inf

    def plan(self, posix_s: float, step_s: float, aim: Aim, read_c: float, most: float) -> Plan:
        """`most` is the highest output that the zone's limits allow."""
        self._review(posix_s, aim, read_c)
        if aim.target_c is None:
            self._regulator.follow(step_s, 0.0)
            return Plan(0.0, None, aim.reason)
        if aim.next_s is None:
            return self._hold(posix_s, step_s, aim, aim.target_c, read_c, most)
        start_s = self._start_s(posix_s, step_s, aim, aim.next_s, read_c, most)
        if self._heating is None:
            plan = self._hold(posix_s, step_s, aim, aim.target_c, read_c, most)
            return plan._replace(start_s=start_s)
        output = self._heat_up(posix_s, step_s, aim, aim.next_s, read_c, most)
        output = within_reason(output, aim.target_c, aim.next_c, read_c)
        return Plan(output, aim.next_c, "heating up for the shift", start_s)

    @property
    def heating_for_s(self) -> float | None:
        return self._heating[0] if self._heating else None

    def snapshot(self) -> dict[str, Any]:
        under_way = {"heating": self._heating and [*self._heating, *(self._planned or ())]}
        return self._regulator.snapshot() | self._start.snapshot() | under_way

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        self._regulator.restore(saved, gap_s)
        self._start.restore(saved)
        if heating := saved.get("heating"):
            shift_s, target_c, _, start_s, made_s = map(float, heating)
            self._heating, self._planned = (shift_s, target_c), (shift_s, start_s, made_s)

    def _hold(
        self, posix_s: float, step_s: float, aim: Aim, target_c: float, read_c: float, most: float
    ) -> Plan:
        regulator, ahead, reason = self._regulator, self._regulator.horizon, aim.reason
        if not self._tracker.model.trusted:
            output = regulator.by_feedback(step_s, target_c, read_c, most)
            return Plan(within_reason(output, target_c, target_c, read_c), target_c, reason)
        left_s = math.inf if aim.until_s is None else aim.until_s - posix_s
        eased = min(1 - (left_s - ahead.time_s) / _EASING_S, 1.0) if self._coast_k else 0.0
        if read_c > target_c + _AMPLE_K:
            output = 0.0
        elif eased > 0:
            ahead = self._ahead(min(max(left_s, _SOONEST * ahead.time_s), ahead.time_s))
            # Slow heaters coast for longer, so they go less deep.
            eased *= min(math.sqrt(_EASING_S / regulator.horizon.time_s), 1.0)
            output = regulator.by_model(target_c - eased * self._coast_k, read_c, ahead)
            reason = "coasting to the end of the shift"
        elif posix_s - self.arrived_s < _WELCOME_S:
            output = regulator.by_model(target_c + _WELCOME_K, read_c, ahead)
        else:
            output = regulator.by_model(target_c, read_c, ahead)
            if 0 < output < most:
                regulator.trim(step_s, target_c - self._tracker.felt_c(read_c))
        output = within_reason(output, target_c - self._coast_k * (eased > 0), target_c, read_c)
        regulator.follow(step_s, min(max(output, 0.0), most))
        return Plan(output, target_c, reason)

    def _heat_up(
        self, posix_s: float, step_s: float, aim: Aim, shift_s: float, read_c: float, most: float
    ) -> float:
        regulator, aim_c = self._regulator, aim.next_c + _WELCOME_K
        soonest = self._ahead(_SOONEST * regulator.horizon.time_s)
        output = None
        if shift_s - self._early_s - posix_s > soonest.time_s:
            output = self._start.needed(posix_s, shift_s - self._early_s, aim_c, read_c)
            distant = shift_s - posix_s > 2 * _NEAR_S + regulator.horizon.time_s
            if distant and output < _TOO_SOON * most:
                self._heating = self._planned = None
        if not self._tracker.model.trusted:
            output = regulator.by_feedback(step_s, aim.next_c, read_c, most)
            return 1.0 if read_c < aim.next_c - _AMPLE_K / 2 else output
        if output is not None:
            output = min(output, regulator.by_model(aim.next_c + _OVER_K, read_c, soonest))
            output = max(output, regulator.by_model(aim.target_c or 0.0, read_c, regulator.horizon))
        else:
            output = regulator.by_model(aim_c, read_c, soonest)
        regulator.follow(step_s, min(max(output, 0.0), most))
        return output

    def _start_s(
        self, posix_s: float, step_s: float, aim: Aim, shift_s: float, read_c: float, most: float
    ) -> float:
        """When the heat-up began, or is expected to. It begins here, once it must."""
        planned = self._planned if self._planned and self._planned[0] == shift_s else None
        if self._heating and planned:
            return planned[1]
        ahead_s, target_c = shift_s - posix_s, aim.next_c + _WELCOME_K
        if (grounds := (most, self._tracker.forecast)) != self._grounds:
            self._grounds, planned = grounds, None
        lasts_s = max(_REPLAN_S, (planned[1] - posix_s) / 8) if planned else 0.0
        if planned is None or not 0 <= posix_s - planned[2] < lasts_s:
            lead_s = self._start.lead_s(posix_s, shift_s, target_c, read_c, most)
            steep = min(max(target_c - read_c, 0.0) / _STEEP_K, 1.0)
            self._early_s = _EARLY_S + steep * max(_SEEN_AFTER_S - lead_s, 0.0) / 2
            planned = shift_s, shift_s - min(lead_s + self._early_s, self._max_lead_s), posix_s
        near = ahead_s <= min(1.3 * (shift_s - planned[1]) + _NEAR_S, self._max_lead_s)
        by_s = max(shift_s - self._early_s - step_s, posix_s + 1)  # the next look may be too late
        enough = most * (_JOINS_AT if shift_s in self.begun_by_others else 1.0)
        if near and self._start.needed(posix_s, by_s, target_c, read_c) >= enough:
            self._heating, planned = (shift_s, aim.next_c), (shift_s, posix_s, posix_s)
            self._start.began(read_c)
        self._planned = planned
        return max(planned[1], posix_s)

    def _review(self, posix_s: float, aim: Aim, read_c: float) -> None:
        """Once a heat-up has ended, its outcome sets the next one's margin."""
        if self._heating is None or self._heating == (aim.next_s, aim.next_c):
            return
        (shift_s, _), self._heating, self._planned = self._heating, None, None
        if 0 <= posix_s - shift_s < _ON_THE_DOT_S:
            self.arrived_s = shift_s
            self._start.arrived(read_c)

    def _ahead(self, time_s: float) -> Ahead:
        return Ahead(self._tracker.heat.heater_lag_s, time_s)
