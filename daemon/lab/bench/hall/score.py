"""What a season cost, and how it felt."""

from dataclasses import dataclass

import numpy as np

from daemon.lab.bench.hall.loop import Trace, occupied
from daemon.lab.bench.hall.season import WEEK_S
from simulator.thermal.network import Array

MEAN_OVER_S = 1800
ON_TIME_K = 0.5


@dataclass(frozen=True)
class Score:
    """docs/evidence/hall.md defines the figures."""

    energy_kwh: float
    kwh_m2: float
    cold_kh: float
    warm_kh: float
    occupied_h: float
    days: int
    days_on_time: int
    days_late: int
    on_time_share: float | None
    ripple_k: float
    starts: int
    peak_irradiance_w_m2: float


def felt_c(trace: Trace) -> Array:
    """The centred 30-minute mean of each zone's true operative temperature."""
    return half_hour_means(trace.by_zone("operative"), trace.season.step_s)


def half_hour_means(columns: Array, step_s: int) -> Array:
    half = MEAN_OVER_S // (2 * step_s)
    weights = np.r_[0.5, np.ones(2 * half - 1), 0.5] / (2 * half)
    padded = np.pad(columns, ((half, half), (0, 0)), "edge")
    return np.column_stack([np.convolve(column, weights, "valid") for column in padded.T])


def score(trace: Trace) -> Score:
    season = trace.season
    step_h, area_m2 = season.step_s / 3600, sum(season.areas_m2)
    shares = np.array(season.areas_m2) / area_m2
    at_work, mean_c = occupied(season), felt_c(trace)
    error_k = mean_c - season.scenario.use.comfort_c
    ripple_k = (trace.by_zone("operative") - mean_c)[at_work]
    judged_s = [s.start_s for s in season.shifts if WEEK_S <= s.start_s < season.length_s]
    # Not on the mean: that reaches back into the heat-up, and would fail a perfect arrival.
    arrival_c = trace.by_zone("operative")[[int(at_s // season.step_s) for at_s in judged_s]]
    arrival_k = arrival_c - season.scenario.use.comfort_c
    on_time = int((np.abs(arrival_k) <= ON_TIME_K).all(axis=1).sum())
    return Score(
        energy_kwh=trace.energy_kwh,
        kwh_m2=trace.energy_kwh / area_m2,
        cold_kh=float(np.maximum(-error_k[at_work], 0).sum(axis=0) @ shares) * step_h,
        warm_kh=float(np.maximum(error_k[at_work], 0).sum(axis=0) @ shares) * step_h,
        occupied_h=int(at_work.sum()) * step_h,
        days=len(judged_s),
        days_on_time=on_time,
        days_late=int((arrival_k < -ON_TIME_K).any(axis=1).sum()),
        on_time_share=on_time / len(judged_s) if judged_s else None,
        ripple_k=float(np.sqrt((ripple_k**2).mean(axis=0) @ shares)),
        starts=int((np.diff(np.sign(trace.levels), axis=0, prepend=0) > 0).sum()),
        peak_irradiance_w_m2=trace.peak_irradiance_w_m2,
    )
