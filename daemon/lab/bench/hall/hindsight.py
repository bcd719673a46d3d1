"""The yardstick: it sees the truth, modulates without limits, and knows the weather to come."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from daemon.cycle.hall.schedule import Period
from daemon.lab.bench.hall.loop import Report, Trace, run_season
from daemon.lab.bench.hall.season import Season
from simulator.hall.model import Hall
from simulator.simulation import Simulation
from simulator.thermal.network import Array, LinearSystem

_HORIZON_STEPS = 2  # with one, heaters that warm only the air would ring
_START_WITHIN_S = 60.0
_SEARCH_SHARE = 0.7  # of the work, for the progress bar

Starts = Sequence[float]  # by zone


class Holder:
    """Finds the levels that bring each zone's true operative temperature to its target."""

    def __init__(self, season: Season, simulation: Simulation, target_c: float) -> None:
        self._season, self._target_c = season, target_c
        self._heaters = season.heaters_by_zone()
        plant = simulation.plant
        self.operative = plant.readout[season.rows("operative")]
        self._own = np.zeros((len(self._heaters), len(plant.inputs)))
        for row, names in zip(self._own, self._heaters, strict=True):
            row[[plant.fabric.heaters[name] for name in names]] = 1
        self._radiators = [n for n, h in season.scenario.heaters.items() if h.kind == "radiator"]
        self._sources = [plant.fabric.heaters[name] for name in self._radiators]
        self._full: Array = self._own.sum(axis=0)
        self._response = cache(self._find_response)

    def _find_response(self, system: LinearSystem) -> tuple[Array, Array]:
        """What each zone comes to with its own heaters off, and what each of those adds."""
        ahead = self.operative @ system.transition(_HORIZON_STEPS * self._season.step_s)
        by_input = ahead[:, -system.inputs :]
        own = by_input * self._own
        by_input -= own
        return ahead, own

    def _at_full_power(self, plant: Hall) -> Array:
        """The plant's inputs with every heater on: a radiator's depends on the room."""
        if self._radiators:
            probe = plant.fork()
            for name in self._radiators:
                probe.set_level(name, 1.0)
            self._full[self._sources] = probe.inputs[self._sources]
        return self._full

    def levels(self, simulation: Simulation, starts_s: Starts) -> dict[str, float]:
        """The target from each zone's start on, which may fall within this step; else frost."""
        plant, use, step_s = simulation.plant, self._season.scenario.use, self._season.step_s
        ahead, own = self._response(plant.system)
        gains_k = own.dot(self._at_full_power(plant)).tolist()
        unheated_c = (ahead @ np.concatenate((plant.state, plant.inputs))).tolist()
        levels = dict.fromkeys(self._season.scenario.heaters, 0.0)
        for names, free_c, gain_k, start_s in zip(
            self._heaters, unheated_c, gains_k, starts_s, strict=True
        ):
            if gain_k > 0:
                frost = _clip((use.frost_c - free_c) / gain_k)
                comfort = _clip((self._target_c - free_c) / gain_k)
                begun = _clip((simulation.elapsed_s - start_s) / step_s + 1)
                levels.update(dict.fromkeys(names, frost + begun * (comfort - frost)))
        return levels

    def step(self, simulation: Simulation, starts_s: Starts, limit_s: float) -> None:
        for name, level in self.levels(simulation, starts_s).items():
            simulation.set_level(name, level)
        simulation.advance_to(min(limit_s, simulation.elapsed_s + self._season.step_s))

    def run(self, simulation: Simulation, starts_s: Starts, until_s: float) -> None:
        while simulation.elapsed_s < until_s:
            self.step(simulation, starts_s, until_s)


def _clip(share: float) -> float:
    return 0.0 if share < 0 else 1.0 if share > 1 else share


class _Morning:
    """Tries starts for one shift, on copies of the plant as it cools towards it."""

    def __init__(self, season: Season, holder: Holder, plant: Simulation, shift: Period) -> None:
        self._holder, self._shift_s = holder, shift.start_s
        self._earliest_s, self._step_s = plant.elapsed_s, season.step_s
        self._comfort_c = season.scenario.use.comfort_c
        self._heated = [zone for zone, names in enumerate(season.heaters_by_zone()) if names]
        self._never_s = [np.inf] * len(season.scenario.zones)
        self._cooling = [plant.fork()]
        while plant.elapsed_s < shift.start_s:
            holder.step(plant, self._never_s, shift.start_s)
            self._cooling.append(plant.fork())

    def before(self, starts_s: Starts) -> Simulation:
        """The plant shortly before the first of these starts."""
        return self._cooling[int((min(starts_s) - self._earliest_s) // self._step_s)].fork()

    def latest_starts_s(self) -> list[float]:
        """One start for all, and then each zone that has time in hand as late as it can be."""
        zones = len(self._never_s)
        common_s = self._latest(self._earliest_s, lambda at_s: not self._late([at_s] * zones))
        starts_s = [common_s] * zones
        missed = self._late(starts_s)  # not empty only where the power does not suffice
        for zone in self._heated:

            def in_time(at_s: float, zone: int = zone) -> bool:
                return zone not in self._late([*starts_s[:zone], at_s, *starts_s[zone + 1 :]])

            if zone not in missed and in_time(min(self._shift_s, common_s + self._step_s)):
                starts_s[zone] = self._latest(common_s, in_time)
        # A zone that starts later gives its neighbours less heat.
        while movable := [z for z in self._late(starts_s) if starts_s[z] > self._earliest_s]:
            for zone in movable:
                starts_s[zone] = max(self._earliest_s, starts_s[zone] - self._step_s)
        return starts_s

    def _late(self, starts_s: Starts) -> list[int]:
        trial = self.before(starts_s)
        self._holder.run(trial, starts_s, self._shift_s)
        reached_c = self._holder.operative @ trial.plant.state
        return [zone for zone in self._heated if reached_c[zone] < self._comfort_c]

    def _latest(self, early_s: float, in_time: Callable[[float], bool]) -> float:
        """Long leads are dear to try, so the lead doubles from an hour before bisection begins."""
        late_s, lead_s = self._shift_s, 3600.0
        while late_s - early_s > _START_WITHIN_S:
            middle_s = max((early_s + late_s) / 2, self._shift_s - lead_s)
            early_s, late_s = (middle_s, late_s) if in_time(middle_s) else (early_s, middle_s)
            lead_s *= 2
        return early_s


def find_starts(season: Season, report: Report) -> list[list[float]]:
    """For each shift, each zone's latest start that has it at comfort when the shift begins."""
    simulation = season.simulation()
    holder = Holder(season, simulation, season.scenario.use.comfort_c)
    # Holding in long steps eases off early, which would make every start too soon.
    full_power = Holder(season, simulation, np.inf)
    found = []
    for shift in season.shifts:
        if shift.start_s >= season.length_s:
            break
        morning = _Morning(season, full_power, simulation, shift)
        found.append(morning.latest_starts_s())
        simulation = morning.before(found[-1])
        holder.run(simulation, found[-1], min(shift.end_s, season.length_s))
        report(shift.start_s / season.length_s)
    return found


class _Planned:
    def __init__(self, season: Season, simulation: Simulation, starts_s: list[list[float]]) -> None:
        self._simulation = simulation
        self._holder = Holder(season, simulation, season.scenario.use.comfort_c)
        never = (np.inf, [np.inf] * len(season.scenario.zones))
        ends_s = (shift.end_s for shift in season.shifts)
        self._plan = [never, *reversed(list(zip(ends_s, starts_s, strict=False)))]

    def levels(self, now_s: float, air_c: list[float], globe_c: list[float]) -> dict[str, float]:
        while now_s >= self._plan[-1][0]:
            self._plan.pop()
        return self._holder.levels(self._simulation, self._plan[-1][1])


def run_hindsight(season: Season, report: Report) -> tuple[Trace, dict[str, float]]:
    starts_s = find_starts(season.coarse(), lambda share: report(_SEARCH_SHARE * share))
    simulation = season.simulation()
    trace = run_season(
        season,
        _Planned(season, simulation, starts_s),
        lambda share: report(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * share),
        simulation,
    )
    pairs = zip(season.shifts, starts_s, strict=False)
    leads_h = [(shift.start_s - min(zones_s)) / 3600 for shift, zones_s in pairs]
    return trace, {"mean_lead_h": float(np.mean(leads_h)), "longest_lead_h": max(leads_h)}
