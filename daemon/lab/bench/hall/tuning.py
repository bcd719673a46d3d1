"""A globe thermostat's setpoint and fixed lead, chosen after the season is known."""

from dataclasses import dataclass
from math import inf, log

from daemon.lab.bench.hall.loop import Report, Trace, run_season
from daemon.lab.bench.hall.score import score
from daemon.lab.bench.hall.season import Season
from daemon.lab.bench.hall.thermostats import Thermostat

ALLOWED_COLD_K = 0.1  # on average over the occupied hours
_LEADS_H = (
    0.0,
    0.5,
    0.75,
    1.0,
    1.25,
    1.5,
    2.0,
    2.5,
    3.0,
    4.0,
    5.0,
    6.0,
    8.0,
    11.0,
    16.0,
    24.0,
    72.0,
)
_LOWEST_K, _HIGHEST_K = -1.0, 5.0  # the setpoint, from comfort
_CLOSE = 0.96  # of the allowance: there is little to be had from using the rest
_TRIES = 7
_LONGEST_FALL_K = 0.7  # in one try: below some setpoint the cold rises steeply
_USUAL_RUNS = 40  # in coarse runs, for the progress bar


@dataclass(frozen=True)
class _Trial:
    setpoint_c: float
    lead_h: float
    cold_k: float
    trace: Trace

    @property
    def rank(self) -> tuple[float, float]:
        """The least energy within the allowance; failing that, the least cold."""
        return max(self.cold_k, ALLOWED_COLD_K), self.trace.energy_kwh


class _Search:
    def __init__(self, season: Season, report: Report) -> None:
        self._season, self._report = season, report
        self._work = 0.0
        comfort_c = season.scenario.use.comfort_c
        self._lowest_c, self._highest_c = comfort_c + _LOWEST_K, comfort_c + _HIGHEST_K
        self._slope = -3.0  # of ln(cold) for each kelvin; kept from one lead to the next

    def best(self) -> _Trial:
        """Walks downhill over the leads in coarse runs, then sets the setpoint in full ones."""
        coarse, index = self._season.coarse(), _LEADS_H.index(2.0)
        best = self._fit(coarse, _LEADS_H[index], self._season.scenario.use.comfort_c + 0.5)
        for direction in (-1, 1):
            origin = index
            while 0 <= index + direction < len(_LEADS_H):
                trial = self._fit(coarse, _LEADS_H[index + direction], best.setpoint_c)
                if trial.rank >= best.rank:
                    break
                best, index = trial, index + direction
            if index != origin:
                break
        return self._fit(self._season, best.lead_h, best.setpoint_c)

    def _fit(self, season: Season, lead_h: float, setpoint_c: float) -> _Trial:
        """The setpoint that just uses the allowance, by the secant method."""
        aim_k = ALLOWED_COLD_K * (1 + _CLOSE) / 2
        last = self._try(season, lead_h, setpoint_c)
        tried = [last]
        for _ in range(_TRIES):
            setpoint_c = last.setpoint_c + log(aim_k / last.cold_k) / self._slope
            low_c = max((t.setpoint_c for t in tried if t.cold_k > aim_k), default=-inf)
            high_c = min((t.setpoint_c for t in tried if t.cold_k <= aim_k), default=inf)
            if not low_c <= setpoint_c <= high_c:
                setpoint_c = (low_c + high_c) / 2
            setpoint_c = max(setpoint_c, last.setpoint_c - _LONGEST_FALL_K)
            setpoint_c = round(min(self._highest_c, max(self._lowest_c, setpoint_c)), 3)
            if _CLOSE <= last.cold_k / ALLOWED_COLD_K <= 1 or setpoint_c == last.setpoint_c:
                break
            trial = self._try(season, lead_h, setpoint_c)
            slope = log(trial.cold_k / last.cold_k) / (setpoint_c - last.setpoint_c)
            self._slope = min(slope, -0.05)
            tried.append(last := trial)
        return min(tried, key=lambda each: each.rank)

    def _try(self, season: Season, lead_h: float, setpoint_c: float) -> _Trial:
        trace = run_season(season, Thermostat(season, "globe", setpoint_c, lead_h))
        result = score(trace)
        self._work += season.steps / self._season.coarse().steps
        self._report(min(0.95, self._work / _USUAL_RUNS))
        return _Trial(setpoint_c, lead_h, max(1e-4, result.cold_kh / result.occupied_h), trace)


def run_globe_tuned(season: Season, report: Report) -> tuple[Trace, dict[str, float]]:
    best = _Search(season, report).best()
    return best.trace, {"setpoint_c": best.setpoint_c, "lead_h": best.lead_h}
