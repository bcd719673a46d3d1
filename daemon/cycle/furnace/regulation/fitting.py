"""Least squares for a section's response: a grid of the two lags, and the rest is linear."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daemon.cycle.furnace.regulation.response import Response, slowing

Array = NDArray[np.float64]

_GRID = np.geomspace(0.02, 3.0, 26)  # times the expected sum of the lags
_TREND_DEGREE = 4  # the lining soaks and the setpoint moves meanwhile
_LEAST_EXPLAINED = 0.8
_LEAST_SWING_K = 0.1
_LONGEST_RISE = 30.0  # in lags: `rate_k_s` is no less than `lift_k` over this


class Row(NamedTuple):
    """Means over a stretch of time."""

    length_s: float
    output: float
    measured_c: float


def fit(rows: Sequence[Row], expected: Response) -> Response | None:
    """None if the output does not explain the temperature.

    The data cannot say which lag is whose. The sensor gets the shorter, so that the loop makes up
    for too little lag rather than too much.
    """
    lengths_s, outputs, measured_c = np.array(rows).T
    at_c = float(measured_c.mean())
    lags_s = _GRID * expected.at(at_c).lags_s
    sensors_s, elements_s = lags_s[np.array(np.triu_indices(len(lags_s)))]
    slowed = np.array([slowing(at_c, each_c) for each_c in measured_c.tolist()])
    columns = _columns(lengths_s, outputs - outputs.mean(), slowed, elements_s, sensors_s)
    times = np.cumsum(lengths_s) / lengths_s.sum() * 2 - 1
    trend, _ = np.linalg.qr(np.vander(times, _TREND_DEGREE + 1))
    columns -= trend @ (trend.T @ columns)
    swing_k = measured_c - trend @ (trend.T @ measured_c)
    weights = np.linalg.pinv(columns) @ swing_k
    misses_k2 = (((columns @ weights[:, :, None])[:, :, 0] - swing_k) ** 2).mean(axis=1)
    lifts_k, rates_k_s = weights[:, 0], weights[:, 1]
    rising = lifts_k + rates_k_s * elements_s > 0
    best = int(np.argmin(np.where(rising & (lifts_k >= 0), misses_k2, np.inf)))
    lift_k, rate_k_s = float(lifts_k[best]), float(rates_k_s[best])
    starts = columns[best, :, 2:]
    unforced_k2 = np.mean((swing_k - starts @ (np.linalg.pinv(starts) @ swing_k)) ** 2)
    explained = misses_k2[best] < (1 - _LEAST_EXPLAINED) * unforced_k2
    if not (explained and rising[best] and lift_k >= 0 and unforced_k2 > _LEAST_SWING_K**2):
        return None
    element_s, sensor_s = float(elements_s[best]), float(sensors_s[best])
    rate_k_s = max(rate_k_s, lift_k / (_LONGEST_RISE * (element_s + sensor_s)))
    try:
        return Response(
            at_c=at_c, element_s=element_s, sensor_s=sensor_s, lift_k=lift_k, rate_k_s=rate_k_s
        )
    except ValueError:
        return None


def _columns(
    lengths_s: Array, outputs: Array, slowed: Array, elements_s: Array, sensors_s: Array
) -> Array:
    """By pair of lags and by row, what the sensor shows of: lift, rate, and each lag's start."""
    given, stored_s, start = (
        np.zeros_like(elements_s),
        np.zeros_like(elements_s),
        1.0 + 0 * sensors_s,
    )
    shown = np.zeros((4, len(elements_s)))
    shown[3] = 1.0
    columns = np.empty((len(outputs), *shown.shape))
    for row, (length_s, output) in enumerate(zip(lengths_s, outputs, strict=True)):
        element_factor, sensor_factor = slowed[row]
        kept, kept_mean = _decay(length_s / (elements_s * element_factor))
        mean = output + (given - output) * kept_mean
        chamber = np.array(
            [mean * sensor_factor, stored_s + mean * length_s / 2, start * kept_mean, 0 * start]
        )
        given, start = output + (given - output) * kept, start * kept
        stored_s = stored_s + mean * length_s
        kept, kept_mean = _decay(length_s / (sensors_s * sensor_factor))
        columns[row] = chamber + (shown - chamber) * kept_mean
        shown = chamber + (shown - chamber) * kept
    return columns.transpose(2, 0, 1).copy()


def _decay(lags: Array) -> tuple[Array, Array]:
    """What a lag keeps of its start at the end of this many lags, and on average over them."""
    kept = np.exp(-lags)
    return kept, (1 - kept) / lags
