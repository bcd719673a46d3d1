"""The controllers by name."""

import os
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from daemon.lab.bench.energyplus import rivals
from daemon.lab.bench.energyplus.score import Score, score
from daemon.lab.bench.energyplus.trial import Record, Sensed, Trial, run_trial
from daemon.lab.bench.hall.gateway import Bench, bench_site
from daemon.lab.bench.hall.loop import Report, unreported
from daemon.lab.bench.workers import run_jobs
from simulator.energyplus.engine import STEP_S


class Radiantd:
    """It knows the heaters' kind and rating, and not their true lag or radiant share."""

    def __init__(self, trial: Trial) -> None:
        hall, self._outdoor = trial.hall, trial.hall.outdoor_sensor
        zones = {
            f"zone-{index}": dict.fromkeys(names, heaters)
            for index, (names, heaters) in enumerate(
                zip(trial.heaters, hall.zones.values(), strict=True)
            )
        }
        use = hall.model_dump(include={"occupied", "comfort_c", "frost_c"})
        self.bench = Bench(bench_site(zones, use, "UTC", STEP_S, self._outdoor), trial.start)

    def levels(self, now_s: float, sensed: Sensed) -> Mapping[str, float]:
        outdoor_c = [sensed.outdoor_c] * self._outdoor
        return self.bench.step(now_s, sensed.air_c + sensed.globe_c + outdoor_c)


CONTROLLERS: dict[str, Callable[[Trial, Report], Record]] = {
    "radiantd": lambda trial, report: run_trial(trial, Radiantd(trial), report),
    "air_timer": lambda trial, report: rivals.run_rival(trial, rivals.AirTimer, report),
    "globe_learned": lambda trial, report: rivals.run_rival(trial, rivals.GlobeLearned, report),
    "plain": lambda trial, report: rivals.run_rival(trial, rivals.Plain, report),
    "hindsight": rivals.run_hindsight,
}


@dataclass(frozen=True)
class Outcome:
    score: Score
    run_s: float  # processor time
    record: Record

    def figures(self) -> dict[str, Any]:
        return {**asdict(self.score), "run_s": self.run_s}


def run_contest(
    trial: Trial, names: Sequence[str], progress: Callable[[str, float], None]
) -> dict[str, Outcome]:
    jobs = {name: partial(_in_worker, trial, name) for name in names}
    return run_jobs(jobs, progress, first=("hindsight", "radiantd"))


def _in_worker(trial: Trial, name: str, report: Report) -> Outcome:
    """EnergyPlus writes a line of its own to standard error when it stops, with no cause in it."""
    if sys.stderr is sys.__stderr__:
        sys.stderr = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    return run_controller(trial, name, report)


def run_controller(trial: Trial, name: str, report: Report = unreported) -> Outcome:
    began_s = time.process_time()
    record = CONTROLLERS[name](trial, report)
    return Outcome(score(record), time.process_time() - began_s, record)
