"""Holds a zone at a temperature: by plain feedback, or by the model while that predicts well."""

from collections.abc import Mapping
from typing import Any

from daemon.cycle.hall.response import Ahead, weighed
from daemon.cycle.hall.tracker import Tracker

_GAIN = 0.2  # of full output for each K
_RESET_S, _RESET_LAGS = 500.0, 1.2
_HORIZON_S, _HORIZON_LAGS = 450.0, 1.5
_SLOPE_KEPT = 0.7
# Integral action under the model, for whatever it keeps getting wrong. It counts no error as more
# than a small one, so that a draught now and then does not raise it for good.
_TRIM_S, _MOST_TRIM_K, _SMALL_K = 7200.0, 1.0, 0.2
# However wrong the model, a measured error this large decides alone; half of it begins to count.
_SURE_K = 3.0


class Regulator:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        lag_s = tracker.heat.heater_lag_s
        self.horizon = Ahead(lag_s, _HORIZON_S + _HORIZON_LAGS * lag_s)
        self._reset_s = _RESET_S + _RESET_LAGS * lag_s
        self._integral = self._trim_k = 0.0

    def by_feedback(self, step_s: float, target_c: float, read_c: float, most: float) -> float:
        """PI on the reading. Its integral follows the output that can be had, so none winds up."""
        output = _GAIN * (target_c - read_c) + self._integral
        self.follow(step_s, min(max(output, 0.0), most))
        return output

    def follow(self, step_s: float, output: float) -> None:
        """Keeps the feedback ready to take over from this output."""
        self._integral += (output - self._integral) * step_s / (step_s + self._reset_s)

    def by_model(self, target_c: float, read_c: float, ahead: Ahead) -> float:
        """The steady output that meets the target then. It may lie outside 0 to 1.

        Cold walls lower what the zone would come to, so they get more radiation. As they warm,
        it eases.
        """
        tracker, model = self._tracker, self._tracker.model
        free_c = tracker.felt_c(read_c) + weighed(model.gains_k, tracker.change(ahead))
        free_c += _SLOPE_KEPT * model.slope_k_h * ahead.time_s / 3600
        return (target_c + self._trim_k - free_c) / weighed(model.gains_k, ahead.rise)

    def trim(self, step_s: float, error_k: float) -> None:
        trim_k = self._trim_k + min(max(error_k, -_SMALL_K), _SMALL_K) * step_s / _TRIM_S
        self._trim_k = min(max(trim_k, -_MOST_TRIM_K), _MOST_TRIM_K)

    def snapshot(self) -> dict[str, Any]:
        return {"integral": self._integral, "offset_k": self._trim_k}

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        self._integral = min(max(float(saved.get("integral", 0.0)), 0.0), 1.0)
        self._trim_k = min(max(float(saved.get("offset_k", 0.0)), -_MOST_TRIM_K), _MOST_TRIM_K)
        self.follow(max(gap_s, 0.0), 0.0)


def within_reason(output: float, low_c: float, high_c: float, read_c: float) -> float:
    output = max(output, 2 * (low_c - read_c) / _SURE_K - 1)
    return min(output, 2 - 2 * (read_c - high_c) / _SURE_K)
