"""The figures by which a firing is judged. docs/evidence/furnace.md defines them."""

from dataclasses import dataclass

from daemon.lab.bench.furnace.loop import Trace
from daemon.lab.bench.furnace.story import SETTLING_S, SOAK_C, STEP_S


@dataclass(frozen=True)
class Score:
    overshoot_k: float
    heat_up_overshoot_k: float
    soak_error_k: float
    integrated_error_kh: float
    ramp_error_kh: float
    soak_error_kh: float
    door_error_kh: float
    charge_error_kh: float
    energy_kwh: float
    switchings: int


def score(trace: Trace) -> Score:
    story, times_s, off_k = trace.story, trace.times_s, abs(trace.errors_k)
    phase = sum(
        times_s > from_s for from_s in (story.soak_from_s, story.doors_from_s, story.charges_from_s)
    )
    settled = (phase == 1) & (times_s > story.soak_from_s + SETTLING_S)
    steps_kh = off_k.mean(axis=1) * STEP_S / 3600
    ramp_kh, soak_kh, door_kh, charge_kh = (float(steps_kh[phase == n].sum()) for n in range(4))
    undisturbed_c = trace.chambers_c[times_s <= story.doors_from_s]
    return Score(
        overshoot_k=max(0.0, float(trace.chambers_c.max()) - SOAK_C),
        heat_up_overshoot_k=max(0.0, float(undisturbed_c.max()) - SOAK_C),
        soak_error_k=float(off_k[settled].max()),
        integrated_error_kh=float(steps_kh.sum()),
        ramp_error_kh=ramp_kh,
        soak_error_kh=soak_kh,
        door_error_kh=door_kh,
        charge_error_kh=charge_kh,
        energy_kwh=trace.energy_kwh,
        switchings=trace.switchings,
    )
