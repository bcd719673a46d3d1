"""How a zone's air and globe answer each heater's glow: the books that the accounts explain.

A sensor's change over a tick is what its own inertia gives, plus a gain times the change in each
heater's glow. Whatever drifts slowly drops out. A Kalman filter learns the gains.
"""

import math
from collections.abc import Mapping
from operator import mul, sub
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from daemon.cycle.safety.watchers.hall.ticks import GLOBE, GLOBE_LAG_S, TICK_S, Tick, Ticker

Array = NDArray[np.float64]

KEEPS = math.exp(-TICK_S / GLOBE_LAG_S)  # of a globe's temperature over a tick
_AIR_KEEPS = 0.6
# What air and globe keep of the last change of the globe, and of this and the last of the air.
_INERTIA = [[0, 0, _AIR_KEEPS], [KEEPS, 0.16, 0.16]]
_INERTIA_DOUBT = [[0, 0, 0.1], [0.03, 0.03, 0.03]]
_ZONE_DOUBT_K, _HEATER_DOUBT_K = 4.0, 0.3  # of the gain at full heat, before anything is learned
_NOISE_K, _AIR_DOUBT, _GLOBE_DOUBT = 0.05, 0.2, 0.08  # the doubts are shares of a change
_PACE_DOUBT = 0.4  # air that moves fast, as after a stop, does not keep one pace
_SWITCHING, _FORGETS = 0.15, 3e-5  # a change of glow that teaches; of the first doubt, each time


class Entry(NamedTuple):
    changes: list[float]  # of each heater's glow
    before: list[float]  # its glow a tick ago, if it obeys
    spare_k: list[float]  # on air and globe: what showed, less what was ordered
    doubt_k2: list[float]  # its variance in a quiet hall


def follow(state: list[float], levels: list[float], span_s: float, lag_s: float) -> float:
    """A heater's glow over a tick, blurred as a globe is once its lag has been taken out."""
    output, shown, before = state
    if output + shown < 1e-4 and not any(levels):
        return 0.0
    step_s, total = span_s / len(levels), 0.0
    pull, globe_pull = -math.expm1(-step_s / lag_s), -math.expm1(-step_s / GLOBE_LAG_S)
    lingers = pull * lag_s / step_s
    for level in levels:
        shown += globe_pull * (level + lingers * (output - level) - shown)
        output += pull * (level - output)
        total += shown
    state[:] = output, shown, total / len(levels)
    return (state[2] - KEEPS * before) / (1 - KEEPS)


class Glow:
    def __init__(self, ticker: Ticker) -> None:
        self._lags_s, shares = ticker.lags_s, np.array(ticker.shares)
        self._count = count = len(ticker.shares)
        self._weights = np.hstack((np.zeros((2, count)), _INERTIA))
        own = np.hstack((np.tile(_HEATER_DOUBT_K * shares, (2, 1)), _INERTIA_DOUBT))
        self._doubt = own[:, :, None] ** 2 * np.eye(count + 3)
        self._doubt[:, :count, :count] += _ZONE_DOUBT_K**2 * np.outer(shares, shares)
        self._forgets = _FORGETS * self._doubt
        self.forget()

    @property
    def gains_k(self) -> Array:
        """By sensor and heater."""
        return self._weights[:, : self._count]

    @property
    def over_air_k(self) -> float:
        """How much further full heat lifts the globe than the air."""
        air_k, globe_k = self.gains_k.sum(axis=1)
        return float(globe_k / (1 - KEEPS) - air_k / (1 - _AIR_KEEPS))

    def forget(self) -> None:
        self._states = [[0.0] * 3 for _ in self._lags_s]
        self._read_c: list[list[float]] = []
        self._ticks = 0
        self._levels = [0.0] * self._count

    def enter(self, tick: Tick, believed: bool, learn: bool) -> Entry | None:
        heaters, before = zip(self._states, tick.levels, self._lags_s, strict=True), self._levels
        self._levels = [follow(it, told, tick.span_s, lag_s) for it, told, lag_s in heaters]
        self._ticks += 1
        read_c = [it for it in tick.read_c if it is not None]
        self._read_c = [*self._read_c[-2:], read_c] if believed else []
        # A heater that burned before a gap takes three lags to be forgotten.
        if len(self._read_c) < 3 or (self._ticks - 1) * TICK_S < 3 * max(self._lags_s):
            return None
        (air_0, globe_0), (air_1, globe_1), (air_2, globe_2) = self._read_c
        changes, air_k = list(map(sub, self._levels, before)), air_2 - air_1
        causes, weights = (
            [*changes, globe_1 - globe_0, air_k, air_1 - air_0],
            self._weights.tolist(),
        )
        on_air_k, on_globe_k = (sum(map(mul, it, causes)) for it in weights)
        to_air_k, to_globe_k = (sum(map(mul, it, changes)) for it in weights)
        spare_k = [air_k - on_air_k, globe_2 - globe_1 - on_globe_k]
        doubt_k2 = [
            _NOISE_K**2 + (_AIR_DOUBT * to_air_k) ** 2 + (_PACE_DOUBT * (air_1 - air_0)) ** 2,
            _NOISE_K**2 + _GLOBE_DOUBT**2 * (to_globe_k**2 + air_k**2),
        ]
        if max(map(abs, changes)) > _SWITCHING:
            along = self._doubt @ causes
            doubt_k2 = (along @ causes + doubt_k2).tolist()
            if learn:  # least from what is far out
                pull = along / [
                    [it + off**2 / 4] for it, off in zip(doubt_k2, spare_k, strict=True)
                ]
                self._weights += pull * [[it] for it in spare_k]
                self._doubt += self._forgets - pull[:, :, None] * along[:, None]
        return Entry(changes, before, spare_k, doubt_k2)

    def inherit(self, gains_k: list[float]) -> None:
        """The globe's gains, known to a tenth. The air's are about a third of them."""
        self.gains_k[:] = np.outer([1 / 3, 1], gains_k)
        known = np.outer(gains_k, gains_k) + np.diag(gains_k) ** 2
        self._doubt[GLOBE, : self._count, : self._count] = 0.1**2 * known

    def snapshot(self) -> dict[str, Any]:
        past = [[[*it] for it in self._states], self._levels, self._ticks]
        return {"weights": self._weights.tolist(), "doubt": self._doubt.tolist(), "past": past}

    def restore(self, saved: Mapping[str, Any]) -> None:
        """Part of a tick is lost, so the readings begin anew."""
        self._weights, self._doubt = np.array(saved["weights"]), np.array(saved["doubt"])
        states, self._levels, self._ticks = saved["past"]
        self._states = [[*it] for it in states]
