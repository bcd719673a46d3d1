"""Learns a zone's response: a Kalman filter, linear in all that it estimates.

Temperature is the heat's terms times their gains, plus a *background*: all that weather, sun and
machines do. The background wanders fast by day and slowly by night, so the gains are learned mostly
from heat-ups in the dark and from quick switching, which the sun cannot imitate.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from daemon.cycle.hall.response import TERMS, usual_gains_k, weighed

STEP_S = 300.0
_LEVEL, _SLOPE = TERMS, TERMS + 1  # of the background, in °C and K/h
_STEP_H = STEP_S / 3600
_SIZE_DOUBT, _SHAPE_DOUBT = 0.6, 0.4  # of the first gains: all together, and each on its own
_GAIN_DRIFT = 0.02  # in a day
_LEAST_GAIN = 0.03  # of the first
_SLOPE_FADES_H = 3.0
_WANDER = {False: (0.08, 0.3), True: (0.3, 0.6)}  # of level and slope in an hour: quiet, lively
_SENSOR_K, _FORM = 0.03, 0.05  # the last is the share of a change that five lags cannot follow
_SURPRISE = 3.5  # standard deviations
_JUDGED_OVER = 72  # steps
_NOISE_K2 = 0.08**2
_GOOD, _BAD = 0.5, 0.9  # its squared error, against that of expecting no change
_KNOWN = 0.2  # of the quick gains


class Model:
    def __init__(self, radiant_share: float) -> None:
        self._usual_k = usual_k = np.array(usual_gains_k(radiant_share))
        self._mean = np.r_[usual_k, 0.0, 0.0]
        self._covariance = np.zeros((TERMS + 2, TERMS + 2))
        self.assume(usual_k.tolist(), 1.0)
        self._transition = np.eye(TERMS + 2)
        self._transition[_LEVEL:, _SLOPE] = _STEP_H, math.exp(-_STEP_H / _SLOPE_FADES_H)
        self._noise = {
            lively: np.diag(np.r_[_GAIN_DRIFT * usual_k / math.sqrt(24), wander] ** 2 * _STEP_H)
            for lively, wander in _WANDER.items()
        }
        self.background_c = self.slope_k_h = 0.0
        self.trusted = False
        self._last: tuple[float, float] | None = None  # the reading, and the heat's part of it
        self._error_k2 = self._change_k2 = 0.0

    def assume(self, gains_k: list[float], doubt: float) -> None:
        """Starts from these gains, with this share of the first doubt."""
        self.gains_k = gains_k
        self._mean[:TERMS] = gains = np.maximum(gains_k, _LEAST_GAIN * self._usual_k)
        shape = np.diag((_SHAPE_DOUBT * np.maximum(gains, self._usual_k)) ** 2)
        self._covariance[:TERMS, :TERMS] = doubt**2 * (
            _SIZE_DOUBT**2 * np.outer(gains, gains) + shape
        )

    def doubt_k(self, terms: Sequence[float]) -> float:
        """The standard deviation of what these terms add."""
        weights = np.array(terms)
        return math.sqrt(max(float(weights @ self._covariance[:TERMS, :TERMS] @ weights), 0.0))

    def lose_track(self) -> None:
        """Whatever the temperature does until the next step says nothing of the gains."""
        self._last, self.slope_k_h = None, 0.0

    def learn(self, terms: list[float], read_c: float, lively: bool) -> None:
        """Takes means over one step."""
        heated_k = weighed(self.gains_k, terms)
        if self._last is None:
            self._begin(terms, read_c - heated_k)
        else:
            self._correct(terms, read_c, lively, heated_k - self._last[1], read_c - self._last[0])
        *self.gains_k, self.background_c, self.slope_k_h = self._mean.tolist()
        self._last = read_c, weighed(self.gains_k, terms)

    def snapshot(self) -> dict[str, Any]:
        return {
            "mean": self._mean.tolist(),
            "covariance": self._covariance.tolist(),
            "record": [self.trusted, self._error_k2, self._change_k2],
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        """Raises ValueError for what this model cannot have saved."""
        mean, covariance = np.array(saved["mean"], float), np.array(saved["covariance"], float)
        fits = (mean.shape, covariance.shape) == (self._mean.shape, self._covariance.shape)
        if not (fits and np.isfinite(covariance + mean).all() and mean[:TERMS].min() > 0):
            raise ValueError("the saved model does not fit")
        self._mean, self._covariance = mean, covariance
        *self.gains_k, self.background_c, _ = mean.tolist()
        self.trusted, self._error_k2, self._change_k2 = saved["record"]

    def _begin(self, terms: list[float], background_c: float) -> None:
        """The background is the reading less the heat's part, so it shares that part's doubt."""
        covariance, weights = self._covariance, np.array(terms)
        shared = -covariance[:TERMS, :TERMS] @ weights
        self._mean[_LEVEL:] = background_c, 0.0
        covariance[_LEVEL:] = covariance[:, _LEVEL:] = 0.0
        covariance[_LEVEL, :TERMS] = covariance[:TERMS, _LEVEL] = shared
        covariance[_LEVEL, _LEVEL], covariance[_SLOPE, _SLOPE] = 0.1 - shared @ weights, 1.0

    def _correct(
        self, terms: list[float], read_c: float, lively: bool, heated_k: float, change_k: float
    ) -> None:
        mean = self._transition.dot(self._mean)
        covariance = self._transition.dot(self._covariance).dot(self._transition.T)
        covariance += self._noise[lively]
        covariance[_LEVEL, _LEVEL] += (_FORM * heated_k) ** 2
        row = np.array([*terms, 1.0, 0.0])
        error_k, cross = read_c - float(row.dot(mean)), covariance.dot(row)
        expected_k2 = float(row.dot(cross)) + _SENSOR_K**2
        if error_k**2 > _SURPRISE**2 * expected_k2:  # a door or a cloud: the background's doing
            covariance[_LEVEL, _LEVEL] += error_k**2
            covariance[_SLOPE, _SLOPE] += error_k**2
            cross, expected_k2 = covariance.dot(row), expected_k2 + error_k**2
        mean += cross * (error_k / expected_k2)
        if (gains := mean[:TERMS]).min() < _LEAST_GAIN * self._usual_k.max():
            lifted = np.maximum(gains, _LEAST_GAIN * self._usual_k)
            mean[_LEVEL] -= (lifted - gains).dot(row[:TERMS])
            mean[:TERMS] = lifted
        self._mean = mean
        covariance -= cross[:, None] * (cross / expected_k2)
        self._covariance = (covariance + covariance.T) / 2
        self._judge(error_k, change_k)

    def _judge(self, error_k: float, change_k: float) -> None:
        self._error_k2 += (error_k**2 - self._error_k2) / _JUDGED_OVER
        self._change_k2 += (change_k**2 - self._change_k2) / _JUDGED_OVER
        if self.trusted:
            self.trusted = self._error_k2 < _BAD * self._change_k2 + _NOISE_K2
        elif self._error_k2 < _GOOD * self._change_k2:
            quick = [1.0, 0.5, 0.1, 0.0, 0.0]
            self.trusted = self.doubt_k(quick) < _KNOWN * weighed(self.gains_k, quick)
