"""An extended Kalman filter over a zone's temperatures and its model's parameters together."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from daemon.cycle.hall import network
from daemon.cycle.hall.network import (
    AIR,
    CORE,
    FLOOR,
    GAIN,
    GLOBE,
    GLOW,
    GROUND,
    INDEX,
    OUTDOOR,
    OUTPUT,
    PEERS,
    PRIORS,
    SLAB,
    STATES,
    STEP_S,
    WALL,
    Array,
    Dynamics,
    row,
)

_SIZE = STATES + len(PRIORS)
_STEP_H = STEP_S / 3600
_EFFECT = STATES + INDEX["heater_effect"]
_LASTING = slice(STATES, _EFFECT)
_EFFECT_KEPT = math.exp(-_STEP_H / 72)  # a failed heater is expected to be mended
_LOW, _HIGH = np.log([(prior.low, prior.high) for prior in PRIORS.values()]).T
_SPREADS = np.array([prior.spread for prior in PRIORS.values()])
_DRIFT = 0.003  # of a parameter's first spread, in an hour
# Errors in the model's form push the same way every day, and would carry whatever the sensors
# say little about to its bounds. So the first guess is counted again, this much each hour.
_RECALLED = 0.1
_STALE = 0.03  # the network is solved anew once a parameter has moved by this share
_INDOORS = [AIR, WALL, CORE, FLOOR, SLAB, GROUND, GLOBE]

_SENSOR_K2 = 0.06**2
_OUTDOOR_K2 = 0.5**2
_SURPRISE = 4.0  # standard deviations
_CALM_STEPS = 3  # after a surprise, before the parameters move again
_STRANGE_K = 6.0  # so far from the estimate that it is another day's, or another room's
_FIRST_DOUBT = row(
    {GLOW: 0.05, AIR: 1, WALL: 1, CORE: 2, FLOOR: 2, SLAB: 2.5, GROUND: 3, GLOBE: 1}
    | {OUTDOOR: 6, GAIN: 3}
)


def _noise(gain_w_m2: float) -> Array:
    """Variances added each step, from how far each quantity wanders in an hour."""
    states = row(
        {GLOW: 0.02, AIR: 0.05, GLOBE: 0.05, OUTDOOR: 0.5, GAIN: gain_w_m2}
        | dict.fromkeys((WALL, CORE, FLOOR, SLAB, GROUND), 0.03)
    )
    wander = np.concatenate((states, _DRIFT * _SPREADS))
    wander[_EFFECT] = 0.01
    return np.diag(wander**2 * _STEP_H)


_NOISE = {True: _noise(6.0), False: _noise(0.5)}  # by day, by night
_RADIANT = row({GLOBE: 1, WALL: 0.7, FLOOR: 0.7})
_BLAME = {
    "air": row({AIR: 1}),
    "outdoor": row({OUTDOOR: 1}),
    "globe": _RADIANT,
    "operative": _RADIANT,
}
_UPSET = np.diag(np.pad(row({AIR: 0.6, GLOBE: 0.2, WALL: 0.1, GAIN: 2}), (0, len(PRIORS))) ** 2)


class Observation(NamedTuple):
    output: float  # mean share of installed power over the step that has just ended
    air_c: float | None
    operative_c: float | None  # as measured, so lagging; with no air, the globe itself
    outdoor_c: float | None = None
    daytime: bool = True  # whether sun or people may be adding heat
    learn: bool = True  # False while something is known to be unusual
    peers_k: float = 0.0  # how much warmer the air is in the zones that keep the same hours
    rising: float = 0.0  # output in the second half of the step less that in the first
    doubt_k: float = 0.0  # of the indoor temperatures, beyond a sensor's noise


class Parameter(NamedTuple):
    name: str
    value: float
    unit: str
    spread: float  # relative standard deviation


class Estimator:
    def __init__(
        self, heater_lag_s: float = 300.0, radiant_share: float = 0.6, air_weight: float = 0.5
    ) -> None:
        usual = {name: prior.usual for name, prior in PRIORS.items()}
        usual["heater_lag"] = heater_lag_s
        for name in ("heat_to_floor", "heat_to_walls", "direct_radiant"):
            usual[name] *= max(radiant_share, 0.05) / 0.6
        usual["heat_to_air"] *= max(1 - radiant_share, 0.1) / 0.4
        logarithms = np.clip(np.log(list(usual.values())), _LOW, _HIGH)
        self._usual = logarithms
        self._mean = np.concatenate((np.zeros(STATES), logarithms))
        self._covariance = np.diag(np.concatenate((np.zeros(STATES), _SPREADS**2)))
        self._jacobian = np.eye(_SIZE)
        self._jacobian[_EFFECT, _EFFECT] = _EFFECT_KEPT
        self._air_weight = air_weight
        rows = {"air": row({AIR: 1}), "globe": row({GLOBE: 1}), "outdoor": row({OUTDOOR: 1})}
        rows["operative"] = network.measured_row(air_weight)
        self._rows = {what: np.pad(weights, (0, len(PRIORS))) for what, weights in rows.items()}
        self._calm_steps = self._learned_steps = 0
        self._solve(logarithms)
        self.ready = False  # whether it has seen a temperature

    @property
    def state(self) -> Array:
        return self._mean[:STATES]

    def value(self, parameter: str) -> float:
        return math.exp(self._mean[STATES + INDEX[parameter]])

    def parameters(self) -> list[Parameter]:
        spreads = np.sqrt(np.diag(self._covariance)[STATES:]).tolist()
        return [
            Parameter(name, self.value(name), prior.unit, spread)
            for (name, prior), spread in zip(PRIORS.items(), spreads, strict=True)
        ]

    def felt_row(self) -> Array:
        return self._felt_row

    def doubt(self, weights: Array) -> float:
        """The standard deviation of a weighted sum of the states."""
        return math.sqrt(max(float(weights @ self._covariance[:STATES, :STATES] @ weights), 0.0))

    def forget_temperatures(self) -> None:
        self.ready = False

    def step(self, seen: Observation) -> None:
        if self.ready:
            self._advance(seen)
        self.correct(seen)

    def correct(self, seen: Observation) -> None:
        """Takes in temperatures with no time passing."""
        inside_c = seen.operative_c if seen.air_c is None else seen.air_c
        if inside_c is None:
            self._calm_steps = 0
        elif not self.ready or abs(inside_c - self._mean[AIR]) > _STRANGE_K * (2 - seen.learn):
            self._begin(inside_c, seen)
        if not self.ready:
            return
        self._calm_steps = self._calm_steps + 1 if seen.learn else 0
        if seen.outdoor_c is not None:
            self._measure("outdoor", seen.outdoor_c, _OUTDOOR_K2)
        variance = _SENSOR_K2 + seen.doubt_k**2
        if seen.air_c is not None:
            self._measure("air", seen.air_c, variance)
        if seen.operative_c is not None:
            what = "globe" if seen.air_c is None else "operative"
            self._measure(what, seen.operative_c, variance)
        if self._calm_steps >= _CALM_STEPS:
            self._learned_steps += 1
            if self._learned_steps % round(1 / _STEP_H) == 0:
                self._recall_first_guess()
        self._mean[OUTDOOR] = min(max(self._mean[OUTDOOR], -45.0), 45.0)
        logarithms = self._mean[STATES:]
        if np.abs(logarithms - self.dynamics.logarithms).max() > _STALE:
            self._solve(np.minimum(np.maximum(logarithms, _LOW), _HIGH, out=logarithms))

    def predict(
        self, outputs: Sequence[float] | Array, outdoor_c: Sequence[float] | Array | None = None
    ) -> tuple[Array, Array]:
        """Air and measured operative temperature after each step, with no feedback."""
        state, states = self.state.copy(), np.empty((len(outputs), STATES))
        for index, output in enumerate(outputs):
            state[OUTPUT] = output
            if outdoor_c is not None:
                state[OUTDOOR] = outdoor_c[index]
            states[index] = state = self.dynamics.transition @ state
        return states[:, AIR], states @ self._rows["operative"][:STATES]

    def snapshot(self) -> dict[str, Any]:
        return {
            "parameters": list(PRIORS),
            "mean": self._mean.tolist(),
            "covariance": self._covariance.tolist(),
            "ready": self.ready,
        }

    def restore(self, saved: Mapping[str, Any]) -> None:
        """Raises ValueError for what this model cannot have saved."""
        mean, covariance = np.array(saved["mean"], float), np.array(saved["covariance"], float)
        fits = saved["parameters"] == list(PRIORS) and covariance.shape == (len(mean), _SIZE)
        if not (fits and mean.shape == (_SIZE,) and np.isfinite(covariance + mean).all()):
            raise ValueError("the saved model does not fit")
        self._mean, self._covariance, self.ready = mean, covariance, bool(saved["ready"])
        self._solve(np.clip(mean[STATES:], _LOW, _HIGH))

    def _solve(self, logarithms: Array) -> None:
        self.dynamics = Dynamics(logarithms)
        self._jacobian[:STATES, :STATES] = self.dynamics.transition
        self._felt_row = network.felt_row(self.value("direct_radiant"), self._air_weight)

    def _recall_first_guess(self) -> None:
        """Takes it in as a weak measurement, which also bounds the doubt over a summer."""
        cross = self._covariance[:, _LASTING]
        expected = cross[_LASTING] + np.diag(_SPREADS[:-1] ** 2 / _RECALLED)
        gain = np.linalg.solve(expected, cross.T).T
        self._mean += gain @ (self._usual[:-1] - self._mean[_LASTING])
        covariance = self._covariance - gain @ cross.T
        self._covariance = (covariance + covariance.T) / 2

    def _begin(self, inside_c: float, seen: Observation) -> None:
        self._mean[:STATES] = 0.0
        self._mean[_INDOORS] = inside_c
        self._mean[OUTDOOR] = min(inside_c - 5, 5) if seen.outdoor_c is None else seen.outdoor_c
        self._covariance[:STATES] = self._covariance[:, :STATES] = 0.0
        self._covariance[:STATES, :STATES] = np.diag(_FIRST_DOUBT**2)
        self._calm_steps = 0
        self.ready = True

    def _advance(self, seen: Observation) -> None:
        mean, jacobian = self._mean, self._jacobian
        mean[OUTPUT] = seen.output
        mean[PEERS] = (mean[PEERS] + seen.peers_k) / 2
        state, dynamics = self.state, self.dynamics
        jacobian[:STATES, STATES:] = moves = dynamics.sensitivity(state, seen.rising)
        since = moves.dot(mean[STATES:] - dynamics.logarithms)
        state[:] = dynamics.after(state, seen.rising) + since
        mean[PEERS] = seen.peers_k
        mean[_EFFECT] *= _EFFECT_KEPT
        covariance = jacobian.dot(self._covariance).dot(jacobian.T)
        covariance = covariance + covariance.T
        covariance *= 0.5
        covariance += _NOISE[seen.daytime]
        if not seen.learn:
            covariance += _UPSET
        self._covariance = covariance

    def _measure(self, what: str, value: float, variance: float) -> None:
        weights = self._rows[what]
        error = value - float(weights.dot(self._mean))
        cross = self._covariance.dot(weights)
        expected = float(weights.dot(cross)) + variance
        if error**2 > _SURPRISE**2 * expected:
            # Something outside the model, such as a door: the temperatures take all the blame.
            self._calm_steps = 0
            blame = _BLAME[what] * error / float(weights[:STATES] @ _BLAME[what])
            self._covariance[:STATES, :STATES] += np.outer(blame, blame)
            cross = self._covariance.dot(weights)
            expected = float(weights.dot(cross)) + variance
        change = cross[:, None].dot(cross[None] / expected)
        if self._calm_steps < _CALM_STEPS:
            # A Schmidt update: the parameters' doubt counts, but they stay as they are.
            change[STATES:, STATES:] = cross[STATES:] = 0.0
        self._mean += cross * (error / expected)
        self._covariance -= change
