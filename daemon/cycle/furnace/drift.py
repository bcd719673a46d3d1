"""A section's thermocouple against a pyrometer on its load."""

_WINDOW_S = 900.0
_SETTLED = 0.05  # of the alarm limit, from one window to the next


class DriftCheck:
    """The two should agree only once the load has soaked through, so it waits for that."""

    def __init__(self, limit_k: float) -> None:
        self.limit_k = limit_k
        self.drift_k: float | None = None  # thermocouple less pyrometer, when last settled
        self._sum_ks = self._length_s = 0.0
        self._before_k: float | None = None

    @property
    def excessive(self) -> bool:
        return self.drift_k is not None and abs(self.drift_k) > self.limit_k

    def add(self, step_s: float, difference_k: float | None) -> None:
        """None outside a soak, with a door open, or with either reading lost."""
        if difference_k is None:
            self._sum_ks, self._length_s, self._before_k = 0.0, 0.0, None
            return
        self._sum_ks += difference_k * step_s
        self._length_s += step_s
        if self._length_s >= _WINDOW_S:
            mean_k, before_k = self._sum_ks / self._length_s, self._before_k
            if before_k is not None and abs(mean_k - before_k) <= _SETTLED * self.limit_k:
                self.drift_k = mean_k
            self._sum_ks, self._length_s, self._before_k = 0.0, 0.0, mean_k
