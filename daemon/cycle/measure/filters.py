"""The steps of measuring that remember earlier samples."""

import math
from typing import NamedTuple

from models.sensors.lag import Unlagged, smoothing_s

RUN = 3  # samples that bear out a jump, since a glitch often comes twice
_NOISE_K = 2.0
_TREND_KEPT = 0.7  # from one sample to the next, so that one flat step does not hide a climb
_HOTTEST_C = 3000.0
_LAG_DOUBT = 0.2


class Habits(NamedTuple):
    """How a sensor's true value behaves."""

    jump: float  # the most that it moves at once
    rate: float = 0.0  # and further, in each second
    usual: tuple[float, float] = (-math.inf, math.inf)  # where a first sample needs no witness
    ceiling: float = math.inf  # above it, something trips
    code: float | None = None  # what such sensors say when they have not measured


class SpikeFilter:
    """A sample is believed if the value can have got there, or once a run of them bears it out."""

    def __init__(self, habits: Habits, poll_s: float, stale_s: float) -> None:
        self._habits, self._poll_s, self._stale_s = habits, poll_s, stale_s
        self.trusted: float | None = None
        self._trusted_s: float | None = None  # None for a value from before a restart
        self._lone = False  # no second sample has agreed with it
        self._slope = self._climb = 0.0  # per second: the last, and the steepest of late
        self._last, self._last_s = 0.0, -math.inf
        self.run = 0  # wild samples in a row that tell the same story
        self._erratic = False  # that story has changed since the last good sample

    def carry_on(self, before: "SpikeFilter") -> None:
        own = self._habits, self._poll_s, self._stale_s
        vars(self).update(vars(before))
        self._habits, self._poll_s, self._stale_s = own

    def believes(self, time_s: float, value: float, added: float) -> bool:
        """Later steps make `value + added` of it, and that is what meets the ceiling."""
        trusted, ceiling = self.trusted, self._habits.ceiling - added
        age_s = 0.0 if self._trusted_s is None else time_s - self._trusted_s
        if trusted is None:
            low, high = self._habits.usual
            fits = low <= value <= high and value <= ceiling
        else:
            # Wild samples must not widen the gate for ever, as a silence does.
            span_s = min(age_s, max(time_s - self._last_s, self._stale_s)) if self.run else age_s
            moved, reach = value - trusted, self._habits.jump + self._habits.rate * span_s
            fits = -reach <= moved <= reach or abs(moved - self._slope * span_s) <= reach
            if value > ceiling >= trusted:
                fits = moved <= 2 * self._climb * min(span_s, self._stale_s) + _NOISE_K
        if fits:
            slope = (value - trusted) / age_s if trusted is not None and age_s > 0 else 0.0
        else:
            last, step_s = self._last, time_s - self._last_s
            self._count(time_s, value, ceiling)
            if not self._is_borne_out(value, age_s, ceiling):
                return False
            slope = (value - last) / step_s if step_s > 0 else 0.0
        climb = _TREND_KEPT * self._climb
        self._slope, self._climb = slope, slope if slope > climb else climb
        self._lone, self.run = fits and trusted is None, 0
        self.trusted = value
        self._trusted_s = self._last_s = time_s
        return True

    def has_run_away(self, time_s: float, value: float) -> bool:
        """For a sample above the range. One that only repeats itself may be a fault code."""
        ceiling = self._habits.ceiling
        if not self.run or value != self._last or ceiling < value <= _HOTTEST_C:
            self._count(time_s, value, ceiling)
            return self.run >= RUN
        return False

    def _count(self, time_s: float, value: float, ceiling: float) -> None:
        last, habits = self._last, self._habits
        span_s = min(time_s - self._last_s, self._stale_s)
        stays = abs(value - last) <= habits.jump + habits.rate * span_s
        goes_on = self.trusted is not None and (value - last) * (last - self.trusted) > 0
        too_hot = value > ceiling, last > ceiling
        same_story = all(too_hot) or ((stays or goes_on) and too_hot[0] >= too_hot[1])
        self._erratic = self.run > 0 and (self._erratic or not same_story)
        self.run = self.run + 1 if same_story else 1
        self._last, self._last_s = value, time_s

    def _is_borne_out(self, value: float, age_s: float, ceiling: float) -> bool:
        if value == self._habits.code and value <= ceiling:
            return False
        low, high = self._habits.usual
        last_chance = age_s + self._poll_s > self._stale_s
        if last_chance or (self._lone and low <= value <= min(high, ceiling)):
            return self.run >= (RUN if self._erratic else 2)
        # No open door takes half of a furnace's heat at once, but a loose wire does.
        plunged = ceiling < math.inf and age_s > 0 and value < (self.trusted or 0.0) / 2
        return self.run >= RUN and not plunged


class LagFilter:
    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self._state: Unlagged | None = None
        self._time_s = 0.0
        self._scatter = 0.0  # mean square of how far the estimate moves in its smoothing time

    def forget(self) -> None:
        self._state = None

    def filter(self, time_s: float, value: float) -> tuple[float, list[float]]:
        """Where the sensor is heading, and the limits of error that this adds."""
        step_s, self._time_s = time_s - self._time_s, time_s
        if self._state is None:
            self._state, self._scatter = Unlagged(value, value, value), 0.0
        elif step_s > 0:
            before = self._state.estimate
            self._state = self._state.after(step_s, value, self._lag_s)
            # The estimate trails the truth and carries amplified noise: both show as movement.
            trailing_s = 2 * smoothing_s(self._lag_s)
            moved = (self._state.estimate - before) * math.sqrt(max(trailing_s / step_s, 1.0))
            self._scatter += (moved**2 - self._scatter) * -math.expm1(-step_s / (2 * trailing_s))
        estimate = self._state.estimate
        # Noise moves the estimate by about √3 of its deviation, which is already a limit of error.
        return estimate, [_LAG_DOUBT * abs(estimate - value), math.sqrt(self._scatter)]
