"""The firing that every controller meets. It depends on the plant alone."""

import math
from dataclasses import dataclass
from functools import cached_property

from daemon.base.errors import InputError
from simulator.scenario import Scenario
from simulator.scenario.furnace import FurnaceTable
from simulator.simulation import Simulation

SOAK_C = 1200.0
STEP_S = 2.0
PERIOD_S = 20.0  # of the time-proportioned relays
START_S = 60.0  # the sensors are read for a minute first
SETTLING_S = 3600.0
SOAK_S = 3 * 3600.0
DOOR_OPEN_S = 60.0
LONGEST_FIRING_S = 48 * 3600.0

_OPENINGS, _OPENING_EVERY_S = 2, 1800.0
_CHARGES, _CHARGE_EVERY_S = 3, 3600.0
_CHARGE_KG_PER_KW = 0.5  # about one ingot in the reference furnace
_RAMP_SHARE = 0.7  # of the rate that full power gives over the last stretch
_LAST_STRETCH_K = 100.0
_FASTEST_K_H = 300.0
_PROBE_STEP_S = 10.0
_PROBE_SPREAD_K = 10.0


@dataclass(frozen=True)
class Opening:
    at_s: float
    door: str
    charge_kg: float = 0.0


@dataclass(frozen=True)
class Story:
    scenario: Scenario
    groups: dict[str, dict[str, float]]  # by section, each group's kW
    doors: tuple[str, ...]
    start_c: float
    ramp_k_h: float

    @property
    def interlocked(self) -> str:
        """The section that is cut while any door is open."""
        return list(self.groups)[-1]

    @cached_property
    def soak_from_s(self) -> float:
        return START_S + 3600 * (SOAK_C - self.start_c) / self.ramp_k_h

    @property
    def doors_from_s(self) -> float:
        return self.soak_from_s + SOAK_S

    @property
    def charges_from_s(self) -> float:
        return self.doors_from_s + _OPENINGS * _OPENING_EVERY_S

    @property
    def end_s(self) -> float:
        return self.charges_from_s + _CHARGES * _CHARGE_EVERY_S

    @property
    def charge_kg(self) -> float:
        return _CHARGE_KG_PER_KW * sum(sum(each.values()) for each in self.groups.values())

    @property
    def openings(self) -> list[Opening]:
        looks = [
            Opening(self.doors_from_s + n * _OPENING_EVERY_S, self.doors[n % len(self.doors)])
            for n in range(_OPENINGS)
        ]
        return looks + [
            Opening(self.charges_from_s + n * _CHARGE_EVERY_S, self.doors[0], self.charge_kg)
            for n in range(_CHARGES)
        ]

    def setpoint_c(self, now_s: float) -> float:
        return min(SOAK_C, self.start_c + self.ramp_k_h * max(0.0, now_s - START_S) / 3600)


def make_story(scenario: Scenario, load_factor: float = 1.0) -> Story:
    furnace = scenario.furnace
    if furnace is None or not furnace.doors:
        raise InputError("--scenario: the bench needs a furnace with at least one door")
    loaded = _loaded(furnace, load_factor)
    unwired: dict[str, object] = {"instruments": {}, "ports": {}, "sensors": {}, "faults": ()}
    scenario = scenario.model_copy(update={"furnace": loaded, **unwired})
    groups = {name: dict(section.elements) for name, section in furnace.sections.items()}
    truth = Simulation(scenario).truth()
    start_c = min(truth[f"furnace/{name}/chamber"] for name in groups)
    if start_c >= SOAK_C - 2 * _LAST_STRETCH_K:
        raise InputError(f"--scenario: the furnace starts at {start_c:g} °C, too hot for a heat-up")
    rate_k_h = min(_FASTEST_K_H, _RAMP_SHARE * _full_power_k_h(scenario, groups))
    return Story(scenario, groups, tuple(furnace.doors), start_c, max(1, math.floor(rate_k_h)))


def _loaded(furnace: FurnaceTable, factor: float) -> FurnaceTable:
    """Pieces that walk get heavier, and no more numerous. The story brings its own events."""
    load = furnace.load.model_copy(update={"piece_kg": furnace.load.piece_kg * (factor or 1)})
    load_kg = furnace.load_kg * factor
    return furnace.model_copy(update={"load": load, "load_kg": load_kg, "events": ()})


def _full_power_k_h(scenario: Scenario, groups: dict[str, dict[str, float]]) -> float:
    """How fast the slowest section ends a heat-up, while the others keep level with it."""
    simulation, stretch_from_s = Simulation(scenario), 0.0
    while simulation.elapsed_s < LONGEST_FIRING_S:
        truth = simulation.truth()
        chambers_c = {name: truth[f"furnace/{name}/chamber"] for name in groups}
        coldest_c = min(chambers_c.values())
        if coldest_c >= SOAK_C:
            return 3600 * _LAST_STRETCH_K / (simulation.elapsed_s - stretch_from_s)
        if coldest_c < SOAK_C - _LAST_STRETCH_K:
            stretch_from_s = simulation.elapsed_s
        for name, chamber_c in chambers_c.items():
            for group in groups[name]:
                simulation.set_level(group, float(chamber_c < coldest_c + _PROBE_SPREAD_K))
        simulation.advance_to(simulation.elapsed_s + _PROBE_STEP_S)
    raise InputError(
        f"--scenario: with this load, full power does not bring the furnace to {SOAK_C:g} °C "
        f"in {LONGEST_FIRING_S / 3600:g} hours"
    )
