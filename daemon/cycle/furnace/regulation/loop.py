"""One section's PID, with its feed-forward."""

import math
from collections import deque
from collections.abc import Callable

from daemon.cycle.furnace.regulation.demand import Demand
from daemon.cycle.furnace.regulation.response import USUAL, Response, Terms
from daemon.site.tables.furnaces import Tuning

_RESCHEDULE_K = 5.0
_CALMING, _CALMEST = 0.5, 0.125
_NEAR_K = 1.0
_CLOSING_TIMES = 2.0  # a dip that closes within so many integral times needs no integral
_DOOR_LIFT_K = 3.0  # what extra heat behind an open door may add once it shuts
_LONGEST_DOOR_S = 300.0  # after this the door is taken to be propped open


class Loop:
    """Each step is `want`, and then `settle` with what the limits left of that."""

    def __init__(
        self, fixed: Tuning | None, period_s: float, loss: Callable[[float], float]
    ) -> None:
        self.fixed = fixed
        self.learned: Response | None = None
        self._period_s, self._loss = period_s, loss
        self._errors_k: deque[float] = deque()
        self.reset()
        self._schedule(USUAL.at_c)

    @property
    def tuning(self) -> Tuning:
        gain_per_k, integral_s, derivative_s = self.terms
        return self.fixed or Tuning.model_construct(
            band_k=1 / gain_per_k, integral_s=integral_s, derivative_s=derivative_s
        )

    def reset(self) -> None:
        self._calming = 1.0
        self._aim_c: float | None = None
        self._integral = self._wanted = self._door_s = self._after_door_s = 0.0
        self.error_k = self.behind_k = self._forward = 0.0
        self._closing = False
        self._inherited: float | None = None
        self._errors_k.clear()

    def learn(self, response: Response) -> None:
        aim_c = self._aim_c
        if aim_c is not None:
            self._integral += self._holding(aim_c)
        self.learned, self._calming = response, 1.0
        if aim_c is not None:
            self._integral -= self._holding(aim_c)
        self._retune()

    def inherit(self, other: "Loop", scale: float) -> None:
        """Goes on from the output that the other had settled on, times `scale`."""
        if other._aim_c is not None:
            self._inherited = scale * (other._forward + other._integral)

    def calm(self) -> None:
        """Lower the gain for the rest of this firing."""
        self._calming = max(self._calming * _CALMING, _CALMEST)
        self._retune()

    def lose_reading(self) -> None:
        self._errors_k.clear()

    def want(self, step_s: float, demand: Demand, measured_c: float, door_open: bool) -> float:
        """The output, before it is limited to 0..1."""
        if abs(measured_c - self.response.at_c) > _RESCHEDULE_K:
            self._schedule(measured_c)
        aim_c, slope_k_s = self._aim(step_s, demand, measured_c)
        self.error_k, rise_k_s = self._smoothed(step_s, aim_c - self.behind_k - measured_c)
        self._forward = self._holding(aim_c)
        if self._modelled:
            self._forward += slope_k_s / self.response.ramp_k_s
        if self._inherited is not None:
            self._integral, self._inherited = self._inherited - self._forward, None
        gain_per_k, integral_s, derivative_s = self.terms
        self._closing = _NEAR_K < self.error_k < -_CLOSING_TIMES * integral_s * rise_k_s
        push = gain_per_k * (self.error_k + derivative_s * rise_k_s)
        if self._behind_door(step_s, door_open):
            push = min(push, _DOOR_LIFT_K / max(self.response.lift_k, _DOOR_LIFT_K))
        self._wanted = self._forward + self._integral + push
        return self._wanted

    def settle(self, step_s: float, output: float) -> None:
        """The integral stands still while the output cannot follow it, or a dip closes unaided."""
        held_down = output < self._wanted or self._after_door_s > 0 or self._closing
        if not (held_down if self.error_k > 0 else output > self._wanted):
            self._integral += self.terms.gain_per_k * self.error_k * step_s / self.terms.integral_s
        self._integral = max(-max(self._forward, 0.0), min(self._integral, 1.0))

    @property
    def _modelled(self) -> bool:
        """Terms from the site file are not mixed with a guess."""
        return self.learned is not None or self.fixed is None

    def _holding(self, aim_c: float) -> float:
        """By the lining where there is one, or else by the autotune."""
        return self._loss(aim_c) or (self.learned or USUAL).holding_at(aim_c)

    def _retune(self) -> None:
        """The integral takes up the change, so the output does not jump."""
        before = self.terms.gain_per_k
        self._schedule(self.response.at_c)
        if 0 < self._wanted < 1:
            self._integral += (before - self.terms.gain_per_k) * self.error_k

    def _schedule(self, measured_c: float) -> None:
        self.response = (self.learned or USUAL).at(measured_c)
        if fixed := self.fixed:
            self.terms = Terms(1 / fixed.band_k, fixed.integral_s, fixed.derivative_s)
        else:
            terms = self.response.terms(self._period_s)
            self.terms = terms._replace(gain_per_k=terms.gain_per_k * self._calming)

    def _aim(self, step_s: float, demand: Demand, measured_c: float) -> tuple[float, float]:
        """The setpoint with its last stretch rounded off, and the slope to feed forward.

        `behind_k` is how far the sensor would trail a chamber that followed the aim exactly.
        """
        last_c = min(measured_c, demand.setpoint_c) if self._aim_c is None else self._aim_c
        landing_s = self.response.element_s + self._period_s
        left_k = max(demand.end_c, demand.setpoint_c) - last_c
        self._aim_c = min(demand.setpoint_c, last_c - left_k * math.expm1(-step_s / landing_s))
        slope_k_s = demand.slope_k_s
        if slope_k_s > 0:
            slope_k_s = min(slope_k_s, max(left_k, 0.0) / (2 * landing_s))
        if self._modelled:
            lag_s = self.response.sensor_s
            self.behind_k -= (slope_k_s * lag_s - self.behind_k) * math.expm1(-step_s / lag_s)
        return self._aim_c, slope_k_s

    def _smoothed(self, step_s: float, error_k: float) -> tuple[float, float]:
        """The error's mean and slope over one period, in which the relays' ripple cancels."""
        errors_k, count = self._errors_k, max(1, round(self._period_s / step_s))
        errors_k.append(error_k)
        oldest_k = errors_k[0]
        while len(errors_k) > count:
            oldest_k = errors_k.popleft()
        return sum(errors_k) / len(errors_k), (error_k - oldest_k) / (count * step_s)

    def _behind_door(self, step_s: float, door_open: bool) -> bool:
        """An open door cools the sensor far more than the load, and only while it is open."""
        self._door_s = self._door_s + step_s if door_open else 0.0
        if 0 < self._door_s <= _LONGEST_DOOR_S:
            self._after_door_s = self._period_s
        else:
            self._after_door_s -= step_s
        return self._after_door_s > 0
