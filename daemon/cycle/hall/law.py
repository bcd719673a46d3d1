"""The comfort law, on the learned model: how much heat, and how late it can begin.

Cold walls and floor lower the free response, so they get more radiation; as they warm it eases.
"""

import math

import numpy as np

from daemon.cycle.hall.model import OUTDOOR, OUTPUT, STEP_S, Array


class Responses:
    """What each state adds to the controlled temperature at each step ahead.

    They are kept for as long as the model stands.
    """

    def __init__(self) -> None:
        self._transition = self._weights = self._power = self._rows = np.empty(0)

    def rows(self, transition: Array, weights: Array, ahead_s: float) -> Array:
        if transition is not self._transition or weights is not self._weights:
            self._transition, self._weights = transition, weights
            self._power, self._rows = transition, weights[None]
        count = math.ceil(ahead_s / STEP_S) + 2
        while len(self._rows) < count:
            self._rows = np.concatenate((self._rows, self._rows.dot(self._power)))
            self._power = self._power.dot(self._power)
        return self._rows[:count]


class Outlook:
    """The controlled temperature at each step ahead: with no heat, and per unit of output."""

    def __init__(self, rows: Array, state: Array) -> None:
        self._rows = rows
        self._rise_k = rows[:, OUTPUT]
        self._free_c = rows.dot(state) - self._rise_k * state[OUTPUT]

    def __len__(self) -> int:
        return len(self._rows)

    def shift(self, by_k: float) -> None:
        self._free_c += by_k

    def expect(self, change_k: Array) -> None:
        """Lets outdoor temperature differ from the present by this much in each step ahead."""
        impulse = np.diff(self._rows[:, OUTDOOR])
        self._free_c[1:] += np.convolve(change_k, impulse)[: len(impulse)]

    def free_c(self, ahead_s: float) -> float:
        return _at(self._free_c, ahead_s)

    def output_for(self, target_c: float, ahead_s: float) -> float:
        """The steady output that meets the target then. It may lie outside 0 to 1."""
        return (target_c - self.free_c(ahead_s)) / max(_at(self._rise_k, ahead_s), 1e-6)

    def lead_s(self, target_c: float, ahead_s: float, output: float) -> float:
        """How long before then this output must begin. Infinite if now is too late."""
        needed_k = (target_c - self.free_c(ahead_s)) / max(output, 1e-6)
        if needed_k <= 0:
            return 0.0
        after = int(np.searchsorted(self._rise_k, needed_k))
        if after == len(self._rise_k):
            return math.inf
        low_k, high_k = self._rise_k[after - 1 : after + 1].tolist()
        return STEP_S * (after - float(high_k - needed_k) / float(high_k - low_k))


def _at(series: Array, ahead_s: float) -> float:
    index = min(int(ahead_s / STEP_S), len(series) - 2)
    before, after = series[index : index + 2].tolist()
    return float(before + (after - before) * (ahead_s / STEP_S - index))
