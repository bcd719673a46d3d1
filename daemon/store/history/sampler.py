"""Turns each cycle's points into one sample a period, and text into changes. No I/O."""

import math
import re
from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from daemon.base.instant import Instant
from daemon.base.points import Points, Quality, Reading
from daemon.cycle.alarms import AlarmEvent
from daemon.store.history.blocks import Block

LONGEST_TEXT = 500
_LONGEST_CYCLE_S = 60.0  # a longer wait is a stall, and so a gap
_LARGEST = 1e100  # beyond it, sums could overflow
_USABLE = Quality.GOOD, Quality.UNCERTAIN
_HEATER = re.compile(r"(heaters/[^/]+)/on")
_SWITCHED = re.compile(r"site/power|heaters/[^/]+/(on|level)|(zones|furnaces)/.+/(output|power)")


class Point(NamedTuple):
    name: str
    unit: str | None
    text: bool = False  # it has changes, and no series


@dataclass(eq=False)
class Batch:
    """What is written in one transaction."""

    step_s: int
    points: list[Point] = field(default_factory=list)
    unix_s: list[int] = field(default_factory=list)
    samples: list[tuple["array[float]", "array[float]"]] = field(default_factory=list)
    changes: list[tuple[float, str, str | None]] = field(default_factory=list)
    alarms: list[AlarmEvent] = field(default_factory=list)
    saved: bool = False

    @property
    def size(self) -> int:
        """Its weight in memory, counted in values."""
        return len(self.points) * len(self.unix_s) + 20 * (len(self.changes) + len(self.alarms))

    def block(self) -> Block:
        planes = np.zeros((2, len(self.points), len(self.unix_s)))
        for step, (values, seconds) in enumerate(self.samples):
            planes[:, : len(values), step] = values, seconds
        gaps = ~(np.abs(planes[0]) < _LARGEST) | (planes[1] <= 0)
        planes[0, gaps], planes[1, gaps] = np.nan, 0
        return Block(np.array(self.unix_s, float), planes)


@dataclass(slots=True)
class _Switched:
    """A point that is read in every cycle, since a snapshot would miss its switching."""

    name: str
    row: int
    starts_row: int | None
    total: float = 0.0
    seconds: float = 0.0
    starts: int = 0
    on: bool = False


class Sampler:
    def __init__(self, period_s: int, cycle_s: float) -> None:
        # Two cycles to a step, so that jitter leaves none empty.
        self._step_s = period_s * math.ceil(2 * cycle_s / period_s)
        self._cycle_s = cycle_s
        self._points: list[Point] = []
        self._rows: dict[str, int] = {}
        self._switched: list[_Switched] = []
        self._texts: dict[str, str | None] = {}
        self._last_s: float | None = None
        self._start_s = 0
        self._seconds = 0.0
        self._values = array("d")
        self.batch = Batch(self._step_s)

    def see(self, now: Instant, points: Points) -> None:
        unix_s = now.utc.timestamp()
        if not 0 <= unix_s - self._start_s < self._step_s:
            self.end_step()
            self._start_s = int(unix_s // self._step_s * self._step_s)
            self._snapshot(unix_s, points)
        took_s = math.inf if self._last_s is None else now.monotonic_s - self._last_s
        if took_s > _LONGEST_CYCLE_S + self._cycle_s:
            took_s = self._cycle_s
        self._last_s = now.monotonic_s
        self._seconds += took_s
        for it in self._switched:
            reading = points.get(it.name)
            if reading and reading.quality in _USABLE and (value := reading.number) is not None:
                it.total += value * took_s
                it.seconds += took_s
                it.starts += value > 0 and not it.on
                it.on = value > 0

    def end_step(self) -> None:
        if not self._seconds:
            return
        # To the nearest 0.1 s, or the cycle's jitter would be most of what is stored.
        values, seconds = self._values, array("d", [_tenths(self._seconds)]) * len(self._values)
        for it in self._switched:
            seconds[it.row] = known_s = _tenths(it.seconds)
            values[it.row] = it.total / it.seconds if known_s else math.nan
            if it.starts_row is not None and known_s:
                values[it.starts_row], seconds[it.starts_row] = 3600 * it.starts / known_s, known_s
            it.total, it.seconds, it.starts = 0.0, 0.0, 0
        self._seconds = 0.0
        if len(self.batch.points) != len(self._points):
            self.batch.points = self._points.copy()
        self.batch.unix_s.append(self._start_s)
        self.batch.samples.append((values, seconds))

    def take(self) -> Batch:
        batch, self.batch = self.batch, Batch(self._step_s)
        return batch

    def take_alarms(self) -> Batch:
        alarms, self.batch.alarms = self.batch.alarms, []
        return Batch(self._step_s, alarms=alarms)

    def peek(self) -> Batch:
        """A copy of the samples so far, which another thread may read."""
        it = self.batch
        return Batch(it.step_s, it.points, it.unix_s.copy(), it.samples.copy())

    def restate_texts(self) -> None:
        """After a loss, each text is noted again."""
        self._texts = dict.fromkeys(self._texts, "\0")

    def _snapshot(self, unix_s: float, points: Points) -> None:
        self._values = values = array("d", [math.nan]) * len(self._points)
        rows, texts = self._rows, self._texts
        for name, reading in points.items():
            if name.endswith("/starts") and name.startswith("heaters/"):
                continue  # a total, whereas the history keeps a rate under this name
            value = reading.value if reading.quality in _USABLE else None
            if isinstance(value, str) or name in texts:
                text = None if value is None else str(value)[:LONGEST_TEXT]
                if texts.get(name) != text:
                    texts[name] = text
                    self.batch.changes.append((unix_s, name, text))
            elif name in rows:
                values[rows[name]] = math.nan if value is None else value
            elif value is not None or _HEATER.fullmatch(name):
                self._meet(name, reading)

    def _meet(self, name: str, reading: Reading) -> None:
        row = self._add(name, reading.unit, reading.number)
        if isinstance(reading.value, bool) or _SWITCHED.fullmatch(name):
            heater = _HEATER.fullmatch(name)
            starts_row = self._add(f"{heater[1]}/starts", "1/h", None) if heater else None
            self._switched.append(_Switched(name, row, starts_row))

    def _add(self, name: str, unit: str | None, value: float | None) -> int:
        self._rows[name] = len(self._points)
        self._points.append(Point(name, unit))
        self._values.append(math.nan if value is None else value)
        return self._rows[name]


def _tenths(seconds: float) -> float:
    return round(seconds, 1) or seconds
