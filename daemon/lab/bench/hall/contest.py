"""The controllers by name."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from math import inf
from typing import Any

from daemon.lab.bench.hall.gateway import Gateway
from daemon.lab.bench.hall.hindsight import run_hindsight
from daemon.lab.bench.hall.loop import Report, Trace, run_season, unreported
from daemon.lab.bench.hall.score import Score, score
from daemon.lab.bench.hall.season import Season
from daemon.lab.bench.hall.thermostats import Thermostat
from daemon.lab.bench.hall.tuning import run_globe_tuned
from daemon.lab.bench.workers import run_jobs

_USUAL_LEAD_H = 2.0
_LONGEST = ("radiantd", "globe_tuned", "hindsight")


@dataclass(frozen=True)
class Outcome:
    score: Score
    settings: dict[str, float]
    run_s: float  # processor time, with any search
    trace: Trace

    def figures(self) -> dict[str, Any]:
        return {**asdict(self.score), "run_s": self.run_s, "settings": self.settings}


def run_contest(
    season: Season, names: Sequence[str], progress: Callable[[str, float], None]
) -> dict[str, Outcome]:
    jobs = {name: partial(run_controller, season, name) for name in names}
    return run_jobs(jobs, progress, first=_LONGEST)


def run_controller(season: Season, name: str, report: Report = unreported) -> Outcome:
    began_s = time.process_time()
    trace, settings = _run(season, name, report)
    return Outcome(score(trace), settings, time.process_time() - began_s, trace)


def _run(season: Season, name: str, report: Report) -> tuple[Trace, dict[str, float]]:
    comfort_c = season.scenario.use.comfort_c
    match name:
        case "radiantd":
            return run_season(season, Gateway(season), report), {}
        case "air_always":
            always = Thermostat(season, "air", comfort_c, inf)
            return run_season(season, always, report), {"setpoint_c": comfort_c}
        case "air_timer":
            timed = Thermostat(season, "air", comfort_c, _USUAL_LEAD_H)
            settings = {"setpoint_c": comfort_c, "lead_h": _USUAL_LEAD_H}
            return run_season(season, timed, report), settings
        case "globe_tuned":
            return run_globe_tuned(season, report)
        case "hindsight":
            return run_hindsight(season, report)
    raise ValueError(f"there is no controller called {name}")
