"""What really happened in the simulator."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class History(ABC):
    hours: Array
    truths: Sequence[dict[str, float]]

    def series(self, name: str) -> Array:
        return np.array([truth[name] for truth in self.truths])

    def at(self, name: str, hour: float) -> float:
        return float(np.interp(hour, self.hours, self.series(name)))

    @property
    @abstractmethod
    def ok(self) -> bool:
        """Whether the daemon did its job."""

    @property
    @abstractmethod
    def headline(self) -> str: ...

    @abstractmethod
    def account(self) -> list[str]:
        """A few sentences."""

    @abstractmethod
    def figures(self) -> dict[str, object]:
        """For `--json`."""
