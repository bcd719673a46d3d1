"""On/off and a textbook PID. They share no code with the daemon's control."""

from collections.abc import Mapping
from dataclasses import dataclass

from daemon.lab.bench.furnace.loop import Seen
from daemon.lab.bench.furnace.story import PERIOD_S, STEP_S, Story

HYSTERESIS_K = 1.0  # either side of the setpoint
_DERIVATIVE_FILTER = 10  # Td/N, with the usual N


class OnOff:
    def __init__(self, story: Story) -> None:
        self._story = story
        self._on = dict.fromkeys(story.groups, False)

    def levels(self, seen: Seen) -> dict[str, float]:
        setpoint_c = self._story.setpoint_c(seen.now_s)
        for name, read_c in seen.sections_c.items():
            if abs(setpoint_c - read_c) > HYSTERESIS_K:
                self._on[name] = read_c < setpoint_c
        return {
            group: float(self._on[name])
            for name, groups in self._story.groups.items()
            for group in groups
        }


class Relays:
    """Time proportioning. A section's groups take turns, and what rounding leaves is carried."""

    def __init__(self, story: Story) -> None:
        self._period = round(PERIOD_S / STEP_S)
        self._groups = [
            (name, group, number * self._period // len(groups))
            for name, groups in story.groups.items()
            for number, group in enumerate(groups)
        ]
        self._owed = {group: 0.0 for _, group, _ in self._groups}  # steps

    def levels(self, now_s: float, outputs: Mapping[str, float]) -> dict[str, float]:
        levels, step = {}, round(now_s / STEP_S) % self._period
        for name, group, turn in self._groups:
            if step == turn:
                self._owed[group] += outputs[name] * self._period
            levels[group] = float(self._owed[group] > 0.5)
            self._owed[group] -= levels[group]
        return levels


@dataclass(frozen=True)
class Gains:
    gain_per_k: float
    integral_s: float
    derivative_s: float

    @classmethod
    def ziegler_nichols(cls, ultimate_per_k: float, period_s: float) -> "Gains":
        return cls(0.6 * ultimate_per_k, period_s / 2, period_s / 8)


class Pid:
    """The derivative is filtered and acts on the measurement. The integral stops at a limit."""

    def __init__(self, gains: Gains) -> None:
        self._gains = gains
        self._integral = 0.0
        self._derivative = 0.0
        self._last_c: float | None = None

    def output(self, setpoint_c: float, read_c: float, *, cut: bool = False) -> float:
        gain, derivative_s = self._gains.gain_per_k, self._gains.derivative_s
        rise_k = 0.0 if self._last_c is None else read_c - self._last_c
        self._last_c = read_c
        lag_s = derivative_s / _DERIVATIVE_FILTER
        self._derivative = (lag_s * self._derivative - gain * derivative_s * rise_k) / (
            lag_s + STEP_S
        )
        proportional = gain * (setpoint_c - read_c)
        wanted = proportional + self._integral + self._derivative
        if not (cut or (wanted >= 1 and proportional > 0) or (wanted <= 0 and proportional < 0)):
            self._integral += proportional * STEP_S / self._gains.integral_s
            self._integral = min(max(self._integral, 0.0), 1.0)
        return min(max(wanted, 0.0), 1.0)


class ZieglerNichols:
    def __init__(self, story: Story, gains: Mapping[str, Gains]) -> None:
        self._story = story
        self._loops = {name: Pid(each) for name, each in gains.items()}
        self._relays = Relays(story)

    def levels(self, seen: Seen) -> dict[str, float]:
        setpoint_c = self._story.setpoint_c(seen.now_s)
        cut = self._story.interlocked if any(seen.doors_open.values()) else None
        outputs = {
            name: loop.output(setpoint_c, seen.sections_c[name], cut=name == cut)
            for name, loop in self._loops.items()
        }
        return self._relays.levels(seen.now_s, outputs)
