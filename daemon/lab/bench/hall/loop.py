"""One controller against the plant, step by step."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from daemon.cycle.hall.schedule import Period
from daemon.lab.bench.hall.season import Season
from simulator.simulation import Simulation
from simulator.thermal.network import Array

NOISE_K = 0.03  # as the simulator's instruments have by default
RESOLUTION_K = 0.1
_IRRADIANCE_EVERY_S = 300
_REPORT_EVERY = 2000  # steps

Report = Callable[[float], None]  # takes the share that is done


def unreported(share: float) -> None:
    """For a run that nobody watches."""


class Controller(Protocol):
    def levels(self, now_s: float, air_c: list[float], globe_c: list[float]) -> Mapping[str, float]:
        """Each heater's level, from each zone's readings."""


@dataclass(frozen=True)
class Trace:
    """A row for each step: the truth at its beginning, and the levels during it."""

    season: Season
    temperatures_c: Array  # the columns are the scenario's `temperatures()`
    levels: Array  # the columns are the scenario's heaters
    energy_kwh: float
    peak_irradiance_w_m2: float  # in occupied hours

    @property
    def times_s(self) -> Array:
        return np.arange(len(self.levels), dtype=float) * self.season.step_s

    @property
    def outdoor_c(self) -> Array:
        return self.temperatures_c[:, self.season.scenario.temperatures().index("outdoor")]

    def by_zone(self, quantity: str) -> Array:
        return self.temperatures_c[:, self.season.rows(quantity)]


def occupied(season: Season) -> np.typing.NDArray[np.bool_]:
    return within(season.shifts, season.steps, season.step_s)


def within(shifts: Sequence[Period], steps: int, step_s: int) -> np.typing.NDArray[np.bool_]:
    """For each step, whether it begins within a shift."""
    passed = np.searchsorted(np.ravel(shifts), np.arange(steps) * step_s, "right")
    return (passed % 2).astype(np.bool_)


def run_season(
    season: Season,
    controller: Controller,
    report: Report = unreported,
    simulation: Simulation | None = None,
) -> Trace:
    """Every controller meets the same noise. Only one that may see the truth brings the plant."""
    simulation = simulation or season.simulation()
    plant, step_s, zones = simulation.plant, season.step_s, len(season.scenario.zones)
    heaters = list(season.scenario.heaters)
    sensed = np.array(season.rows("air") + season.rows("globe"))
    noise_k = np.random.default_rng(season.scenario.seed).normal(
        0, NOISE_K, (season.steps, len(sensed))
    )
    watched = occupied(season) & (np.arange(season.steps) * step_s % _IRRADIANCE_EVERY_S == 0)
    temperatures_c = np.empty((season.steps, len(plant.readout)))
    levels = np.empty((season.steps, len(heaters)))
    held: Mapping[str, float] = {}
    row = np.zeros(len(heaters))
    peak_w_m2 = 0.0
    for step, watch in enumerate(watched.tolist()):
        truth_c = temperatures_c[step] = plant.readout @ plant.state
        noisy_c = (truth_c[sensed] + noise_k[step]).tolist()
        read_c = [round(each / RESOLUTION_K) * RESOLUTION_K for each in noisy_c]
        wanted = controller.levels(step * step_s, read_c[:zones], read_c[zones:])
        if wanted != held:
            held = dict(wanted)
            row = np.array([held[name] for name in heaters])
            for name, level in held.items():
                simulation.set_level(name, level)
        levels[step] = row
        if watch:
            peak_w_m2 = max(peak_w_m2, plant.peak_irradiance_w_m2())
        simulation.advance_to((step + 1) * step_s)
        if step % _REPORT_EVERY == 0:
            report(step / season.steps)
    return Trace(season, temperatures_c, levels, plant.truth()["energy_kwh"], peak_w_m2)
