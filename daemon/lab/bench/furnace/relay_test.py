"""The rival's own tuning: Åström and Hägglund's relay test, on all sections at once."""

import math
from statistics import fmean

from daemon.base.errors import RunError
from daemon.lab.bench.furnace.loop import Plant, Seen
from daemon.lab.bench.furnace.rivals import Gains, Relays
from daemon.lab.bench.furnace.story import LONGEST_FIRING_S, SOAK_C, Story

_HYSTERESIS_K = 0.6  # three times the noise
_CYCLES = 12  # in the slowest section
_AVERAGED = 5
_LEAST_SWING = 0.15


class Oscillation:
    """One section under a relay, whose middle moves until both halves last equally long."""

    def __init__(self) -> None:
        self.cycles: list[tuple[float, float]] = []  # the ultimate gain, and the period
        self._middle = 0.5
        self._high = True
        self._fell_s: float | None = None
        self._rose_s = 0.0
        self._read_c: list[float] = []

    @property
    def _swing(self) -> float:
        return min(self._middle, 1 - self._middle)

    def output(self, now_s: float, read_c: float) -> float:
        self._read_c.append(read_c)
        if self._high and read_c > SOAK_C + _HYSTERESIS_K:
            if self._fell_s is not None:
                self._end_cycle(now_s - self._fell_s, now_s - self._rose_s)
            self._high, self._fell_s, self._read_c = False, now_s, []
        elif not self._high and read_c < SOAK_C - _HYSTERESIS_K:
            self._high, self._rose_s = True, now_s
        return self._middle + (self._swing if self._high else -self._swing)

    def _end_cycle(self, period_s: float, high_s: float) -> None:
        amplitude_k = (max(self._read_c) - min(self._read_c)) / 2
        self.cycles.append((4 * self._swing / (math.pi * amplitude_k), period_s))
        middle = self._middle + self._swing * (high_s / period_s - 0.5)
        self._middle = min(max(middle, _LEAST_SWING), 1 - _LEAST_SWING)

    def gains(self) -> Gains:
        ultimates, periods_s = zip(*self.cycles[-_AVERAGED:], strict=True)
        return Gains.ziegler_nichols(fmean(ultimates), fmean(periods_s))


class _RelayTest:
    def __init__(self, story: Story) -> None:
        self.sections = {name: Oscillation() for name in story.groups}
        self._relays = Relays(story)

    def levels(self, seen: Seen) -> dict[str, float]:
        outputs = {n: it.output(seen.now_s, seen.sections_c[n]) for n, it in self.sections.items()}
        return self._relays.levels(seen.now_s, outputs)


def relay_test(story: Story) -> dict[str, Gains]:
    plant, test = Plant(story, tuning=True), _RelayTest(story)
    while any(len(each.cycles) < _CYCLES for each in test.sections.values()):
        if plant.simulation.elapsed_s > LONGEST_FIRING_S:
            raise RunError("ziegler_nichols: its relay test found no steady oscillation")
        plant.step(test)
    return {name: each.gains() for name, each in test.sections.items()}
