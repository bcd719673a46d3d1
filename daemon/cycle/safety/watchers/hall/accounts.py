"""Ways to explain a stretch of a zone's ledger, and how well each fits.

A heater that is dead and one that is stuck on both ignore their switching. They differ in how it
began: with heat that went missing, or with heat to spare.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daemon.cycle.safety.watchers.hall.trend import GLOBE_LAG_S, TICK_S

Array = NDArray[np.float64]

GLOBE_KEEPS = math.exp(-TICK_S / GLOBE_LAG_S)  # of its temperature over a tick
_GAIN_WEIGHT = 1 / 0.1**2  # the zone's gain is known to a tenth
_KEEPS_WEIGHT = 1 / 0.1**2  # and so is GLOBE_KEEPS: a lag of 4.5 to 8 minutes
_PHASES = np.array([0.25, 0.75])  # of a tick, at which a fault may begin


class Entry(NamedTuple):
    """Changes are since the tick before."""

    outputs: list[float]
    levels: list[float]  # the outputs, blurred over two ticks as `found_k` is
    changes: list[float]  # of the levels
    found_k: float
    air_k: float
    told_k: float
    weight: float  # 1/K²


class Account(NamedTuple):
    """One way to explain the window: from `onset` on, this heater stood at `level`."""

    misfit: float  # chi-squared
    heater: int
    level: float
    onset: int  # 0 is before the window
    switchings: float  # that it has ignored since


class Window:
    def __init__(self, entries: list[Entry], heater_lag_s: float) -> None:
        columns = [np.array(each) for each in zip(*entries, strict=True)]
        self._outputs, self._levels, self._changes, self._found_k, _, self._told_k = columns[:-1]
        self._weights = columns[-1]
        self._ticks = np.arange(len(entries))
        after = self._ticks - self._ticks[:, None]
        self._echo = np.where(after > 0, GLOBE_KEEPS ** np.maximum(after - 1.0, 0), 0.0)
        self._arrivals = np.diff(
            _arrived(self._ticks + 1 - _PHASES[:, None], heater_lag_s), prepend=0
        )
        self.sound = float(self._misfits(self._told_k))  # if nothing is wrong

    def accounts(self, heater: int, gain_k: float, onsets: list[int]) -> Iterator[Account]:
        """One from before the window, and a dead and a stuck heater for each onset."""
        own_k = gain_k * self._changes[:, heater]
        moves = np.abs(np.diff(self._outputs[:, heater], append=self._outputs[-1, heater]))
        switchings = moves[::-1].cumsum()[::-1].tolist()
        yield Account(float(self._misfits(self._told_k - own_k)), heater, 0.0, 0, switchings[0])
        starts = np.array(onsets, dtype=int)[:, None]
        since = self._ticks - starts
        without_k = self._told_k - own_k * (since >= 0)
        arrivals = self._arrivals[:, np.maximum(since, 0)] * (since >= 0)
        for level in (0.0, 1.0):
            steps_k = gain_k * (level - self._levels[starts - 1, heater])
            misfits = self._misfits(without_k + steps_k * arrivals).min(axis=0).tolist()
            for misfit, onset in zip(misfits, onsets, strict=True):
                yield Account(misfit, heater, level, onset, switchings[onset])

    def _misfits(self, models_k: Array) -> Array:
        """The gain of the whole zone and the globe's lag may both be a little off, at a price."""
        echoes_k, errors_k, weights = models_k @ self._echo, self._found_k - models_k, self._weights
        gain, lag = models_k**2 @ weights + _GAIN_WEIGHT, echoes_k**2 @ weights + _KEEPS_WEIGHT
        both = (models_k * echoes_k) @ weights
        by_gain, by_lag = (models_k * errors_k) @ weights, (echoes_k * errors_k) @ weights
        gained = lag * by_gain**2 - 2 * both * by_gain * by_lag + gain * by_lag**2
        misfits: Array = errors_k**2 @ weights - gained / (gain * lag - both**2)
        return misfits


def _arrived(ticks: Array, lag_s: float) -> Array:
    """How much of a switching the levels hold so many ticks later.

    It is a heater's rise, taken as a mean over a tick twice.
    """
    lag = lag_s / TICK_S

    def twice_summed(time: Array) -> Array:
        time = np.maximum(time, 0.0)
        return time**2 / 2 - lag * time - lag**2 * np.expm1(-time / lag)

    return twice_summed(ticks) - 2 * twice_summed(ticks - 1) + twice_summed(ticks - 2)
