"""The controllers that radiantd is measured against. They share no code with its control."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import deque

import numpy as np

from daemon.lab.bench.energyplus.trial import Record, Sensed, Trial, run_trial
from daemon.lab.bench.hall.loop import Report
from daemon.lab.bench.hall.thermostats import BAND_K, StepController, reset_s
from models.comfort.globe import mean_radiant_c
from simulator.energyplus.engine import STEP_S, Room
from simulator.hall.fabric import PERSON_EXPOSURE
from simulator.scenario.heaters import Heater

_FIRST_LEAD_S, _LONGEST_LEAD_S = 7200.0, 86_400.0
_HINDSIGHT_RUNS = 5


class Zone(ABC):
    """Frost protection, and comfort from a lead before each shift to its end."""

    def __init__(self, trial: Trial, index: int) -> None:
        self.index, self.hall, self.names = index, trial.hall, trial.heaters[index]
        self.heaters = list(trial.hall.zones.values())[index]
        self.took_s: dict[int, float] = {}  # by shift: how long its heat-up took
        self.shift = 0
        self._shifts = trial.shifts
        self._ends_s = [shift.end_s for shift in trial.shifts]
        self._began_s: float | None = None

    @abstractmethod
    def read_c(self, sensed: Sensed) -> float: ...

    @abstractmethod
    def lead_s(self, read_c: float, outdoor_c: float) -> float: ...

    @abstractmethod
    def drive(self, now_s: float, error_k: float, sensed: Sensed) -> dict[str, float]: ...

    def began(self, read_c: float, outdoor_c: float) -> None:  # noqa: B027
        """A heat-up begins."""

    def arrived(self, took_s: float) -> None:
        self.took_s[self.shift] = took_s

    def levels(self, now_s: float, sensed: Sensed) -> dict[str, float]:
        read_c, hall = self.read_c(sensed), self.hall
        shift = bisect_right(self._ends_s, now_s)
        warming = self._began_s is not None and self.shift not in self.took_s
        if warming and (shift > self.shift or read_c >= hall.comfort_c - 0.05):
            self.arrived(now_s - (self._began_s or 0.0))
        if shift > self.shift:
            self.shift, self._began_s = shift, None
        if self._began_s is None and shift < len(self._shifts):
            ahead_s = self._shifts[shift].start_s - now_s
            if ahead_s <= _LONGEST_LEAD_S and ahead_s <= self.lead_s(read_c, sensed.outdoor_c):
                self._began_s = now_s
                self.began(read_c, sensed.outdoor_c)
        target_c = hall.frost_c if self._began_s is None else hall.comfort_c
        return self.drive(now_s, target_c - read_c, sensed)


class AirTimer(Zone):
    """A PI thermostat on the air, with a timer and a step controller."""

    def __init__(self, trial: Trial, index: int) -> None:
        super().__init__(trial, index)
        keys = self.heaters.model_dump(exclude={"count"})
        heater = Heater(zone="zone", x_m=0, y_m=0, height_m=5, **keys)
        self.steps = StepController(dict.fromkeys(self.names, heater), STEP_S)
        self.gain, self.reset_s = 1 / BAND_K, reset_s(self.heaters.lag_s)
        self._integral = 0.0

    def read_c(self, sensed: Sensed) -> float:
        return sensed.air_c[self.index]

    def lead_s(self, read_c: float, outdoor_c: float) -> float:
        return _FIRST_LEAD_S

    def drive(self, now_s: float, error_k: float, sensed: Sensed) -> dict[str, float]:
        push = self.gain * error_k
        if 0 < push + self._integral < 1:
            self._integral = min(max(self._integral + push * STEP_S / self.reset_s, 0.0), 1.0)
        return self.steps.levels(now_s, min(max(push + self._integral, 0.0), 1.0))


class GlobeLearned(AirTimer):
    """The same on a black bulb, with an optimum start that learns its minutes per kelvin."""

    _s_per_k, _deficit_k = 1200.0, 0.0

    def read_c(self, sensed: Sensed) -> float:
        return sensed.globe_c[self.index]

    def lead_s(self, read_c: float, outdoor_c: float) -> float:
        return self._s_per_k * (self.hall.comfort_c - read_c)

    def began(self, read_c: float, outdoor_c: float) -> None:
        self._deficit_k = self.hall.comfort_c - read_c

    def arrived(self, took_s: float) -> None:
        super().arrived(took_s)
        if self._deficit_k > 1:
            self._s_per_k += 0.3 * (took_s / self._deficit_k - self._s_per_k)


class Plain(AirTimer):
    """PI on operative temperature. Its lead is a ridge regression on the last 20 heat-ups."""

    def __init__(self, trial: Trial, index: int) -> None:
        super().__init__(trial, index)
        self.gain, self.reset_s = 0.2, 720.0
        self._usual = np.array([math.log(_FIRST_LEAD_S), 1.0, 0.0])
        self._weights = self._usual.tolist()
        self._row = [1.0, 0.0, 0.0]
        self._past: deque[list[float]] = deque(maxlen=20)

    def read_c(self, sensed: Sensed) -> float:
        air_c = sensed.air_c[self.index]
        return (air_c + mean_radiant_c(sensed.globe_c[self.index], air_c)) / 2

    def lead_s(self, read_c: float, outdoor_c: float) -> float:
        row = self._deficits(read_c, outdoor_c)
        return 1.25 * math.exp(sum(a * b for a, b in zip(row, self._weights, strict=True))) + 900

    def began(self, read_c: float, outdoor_c: float) -> None:
        self._row = self._deficits(read_c, outdoor_c)

    def arrived(self, took_s: float) -> None:
        super().arrived(took_s)
        self._past.append([*self._row, math.log(max(took_s, 300.0))])
        rows, logs = np.array(self._past)[:, :3], np.array(self._past)[:, 3]
        change = np.linalg.solve(
            rows.T @ rows + 0.1 * np.eye(3), rows.T @ (logs - rows @ self._usual)
        )
        self._weights = (self._usual + change).tolist()

    def _deficits(self, read_c: float, outdoor_c: float) -> list[float]:
        comfort_c = self.hall.comfort_c
        outdoors = (comfort_c - outdoor_c - 20) / 10 if self.hall.outdoor_sensor else 0.0
        return [1.0, (comfort_c - read_c - 6) / 5, outdoors]


class Hindsight(Zone):
    """Reads the truth, and modulates freely. Each lead is what that heat-up took last time."""

    def __init__(self, trial: Trial, index: int, leads_s: dict[int, float]) -> None:
        super().__init__(trial, index)
        self._leads_s = leads_s
        self._bare_c: float | None = None

    def read_c(self, sensed: Sensed) -> float:
        return sensed.truth[self.index].operative_c

    def lead_s(self, read_c: float, outdoor_c: float) -> float:
        return self._leads_s.get(self.shift, _FIRST_LEAD_S)

    def drive(self, now_s: float, error_k: float, sensed: Sensed) -> dict[str, float]:
        """Sets the glow that meets the target in a few minutes, as all else is going."""
        room = sensed.truth[self.index]
        ahead = 2 + self.heaters.lag_s / 5 / STEP_S
        beam_k = PERSON_EXPOSURE * room.beam_k / 2
        bare_c = room.operative_c - beam_k * room.glow
        trend_k, self._bare_c = bare_c - (self._bare_c or bare_c), bare_c
        change = (error_k - ahead * trend_k) / (beam_k + ahead * _air_k(room))
        output = room.glow - change / math.expm1(-ahead * STEP_S / self.heaters.lag_s)
        return dict.fromkeys(self.names, min(max(output, 0.0), 1.0))


def _air_k(room: Room) -> float:
    """About what a minute of full output adds to operative temperature, by way of the air."""
    return 0.002 * 1000 * room.heaters.count * room.heaters.power_kw / room.floor_m2


class Zones:
    def __init__(self, zones: list[Zone]) -> None:
        self._zones = zones

    def levels(self, now_s: float, sensed: Sensed) -> dict[str, float]:
        return {n: it for zone in self._zones for n, it in zone.levels(now_s, sensed).items()}


def run_rival(trial: Trial, kind: type[AirTimer], report: Report) -> Record:
    return run_trial(trial, Zones([kind(trial, it) for it in range(len(trial.heaters))]), report)


def run_hindsight(trial: Trial, report: Report) -> Record:
    leads_s: list[dict[int, float]] = [{} for _ in trial.heaters]
    for done in range(_HINDSIGHT_RUNS):

        def part(share: float, done: int = done) -> None:
            report((done + share) / _HINDSIGHT_RUNS)

        zones: list[Zone] = [Hindsight(trial, index, it) for index, it in enumerate(leads_s)]
        record = run_trial(trial, Zones(zones), part)
        leads_s = [zone.took_s for zone in zones]
    return record
