"""What a season in EnergyPlus cost, and how it felt."""

from dataclasses import dataclass

import numpy as np

from daemon.lab.bench.energyplus.trial import Record
from daemon.lab.bench.hall.loop import within
from daemon.lab.bench.hall.score import ON_TIME_K, half_hour_means
from daemon.lab.bench.hall.season import WEEK_S
from simulator.energyplus.engine import STEP_S

_ARRIVAL_STEPS = 900 // STEP_S
_TOO_WARM_K = 1.0


@dataclass(frozen=True)
class Score:
    """docs/evidence/hall.md defines each figure."""

    energy_kwh: float
    days: int
    days_late: int
    cold_kh: float
    cold_k: float
    warm_kh: float
    wasted_share: float
    starts: int


def score(record: Record) -> Score:
    trial, step_h = record.trial, STEP_S / 3600
    powers_kw = np.array([it.count * it.power_kw for it in trial.hall.zones.values()])
    areas_m2 = np.array([room.floor_m2 for room in record.rooms])
    error_k = record.operative_c - trial.hall.comfort_c
    at_work = half_hour_means(error_k, STEP_S)[within(trial.shifts, trial.steps, STEP_S)]
    cold_kh, warm_kh = (
        float(np.maximum(sign * at_work, 0).sum(axis=0) @ areas_m2 / areas_m2.sum()) * step_h
        for sign in (-1, 1)
    )
    fuel_kwh = record.outputs * powers_kw * step_h
    firsts = [int(it.start_s // STEP_S) for it in trial.shifts if it.start_s >= WEEK_S]
    arrivals_k = [
        error_k[at : at + _ARRIVAL_STEPS].mean(axis=0) for at in firsts if at < trial.steps
    ]
    return Score(
        energy_kwh=float(fuel_kwh.sum()),
        days=len(arrivals_k),
        days_late=sum(bool(it.min() < -ON_TIME_K) for it in arrivals_k),
        cold_kh=cold_kh,
        cold_k=cold_kh / (len(at_work) * step_h),
        warm_kh=warm_kh,
        wasted_share=float(fuel_kwh[error_k > _TOO_WARM_K].sum() / max(fuel_kwh.sum(), 1e-9)),
        starts=record.starts,
    )
