"""A hall as it runs: its state, what is true in it, and where the energy went."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from simulator.hall.fabric import BLACK_BODY, OUTSIDE_FILM, PERSON_EXPOSURE, Fabric
from simulator.scenario import ZONE_TEMPERATURES, Scenario
from simulator.scenario.heaters import RATED_ROOM_C
from simulator.thermal.network import J_PER_KWH, Array


@dataclass(frozen=True)
class EnergyAccount:
    """Totals since the start. `stored_kwh` includes the heat in the heaters themselves."""

    fuel_kwh: float
    sun_kwh: float
    furnace_kwh: float
    flue_kwh: float
    outdoor_kwh: float
    soil_kwh: float
    stored_kwh: float


class Hall:
    """`system`, `state`, `inputs` and `readout` are open to anyone who wants to look ahead."""

    def __init__(self, scenario: Scenario, outdoor_c: float) -> None:
        self._scenario = scenario
        self.fabric = fabric = Fabric(scenario)
        self._open_doors: frozenset[str] = frozenset()
        self._mixing: frozenset[str] = frozenset()
        self.system = fabric.system(self._open_doors, self._mixing)
        self.inputs = np.zeros(self.system.inputs)
        self.inputs[[fabric.outdoor, fabric.soil]] = outdoor_c, scenario.hall.soil_c
        self.state = self._first_state = self._initial_state(outdoor_c)
        self.readout = self._readout()
        self._names = scenario.hall_temperatures()
        self._input_integral = np.zeros(self.system.inputs)
        self._ratings_kw = np.zeros(self.system.inputs)
        for name, heater in scenario.heaters.items():
            self._ratings_kw[fabric.heaters[name]] = heater.power_kw
        self._radiators = {
            name: (fabric.rooms[each.zone].air, each.water_c, each.exponent)
            for name, each in scenario.heaters.items()
            if each.kind == "radiator"
        }
        self._level_keys = {name: f"heaters/{name}/level" for name in scenario.heaters}
        # Levels and doors. The temperatures' keys are there too, which makes `truth` faster.
        self._switched = dict.fromkeys([*self._names, *self._level_keys.values()], 0.0)
        self._running_keys = {name: f"heaters/{name}/running" for name in scenario.heaters}
        self._switched.update(dict.fromkeys(self._running_keys.values(), 0.0))
        self._switched.update({f"doors/{name}/open": 0.0 for name in scenario.doors})
        # The losses up to the last move of a door or fan, and the state and input integral then.
        self._booked = (np.zeros(self.system.inputs), self.state, self._input_integral.copy())

    def fork(self) -> Self:
        """A copy that runs on by itself."""
        other = copy.copy(self)
        other.state, other.inputs = self.state.copy(), self.inputs.copy()
        other._input_integral = self._input_integral.copy()
        other._switched = self._switched.copy()
        return other

    def set_level(self, heater: str, level: float) -> None:
        """Fire a heater at any share of its rated power, whatever its `control`, from now on."""
        if not 0 <= level <= 1:
            raise ValueError(f"the level of {heater} must be from 0 to 1, not {level}")
        self._switched[self._level_keys[heater]] = self.inputs[self.fabric.heaters[heater]] = level
        self._switched[self._running_keys[heater]] = 1.0 if level else 0.0
        if heater in self._radiators:
            self._follow_room(heater)

    def set_doors(self, open_doors: frozenset[str]) -> None:
        """These stand open from now on, and the others are shut."""
        self._open_doors = open_doors
        self._change_system()
        for name in self._scenario.doors:
            self._switched[f"doors/{name}/open"] = float(name in open_doors)

    def set_fans(self, running: frozenset[str]) -> None:
        mixing = frozenset(name for name in running if self._scenario.fans[name].zone)
        if mixing != self._mixing:
            self._mixing = mixing
            self._change_system()

    def power_kw(self, heater: str) -> float:
        source = self.fabric.heaters[heater]
        return float(self._ratings_kw[source] * self.inputs[source])

    def step(self, step_s: float, outdoor_c: float, sun_w_m2: float) -> None:
        """Move on by a step over which the weather and the heaters' input hold still."""
        self.inputs[self.fabric.outdoor] = outdoor_c
        self.inputs[self.fabric.sun] = sun_w_m2
        self.state = self.system.step(self.state, self.inputs, step_s)
        self._input_integral += step_s * self.inputs
        for name in self._radiators:
            self._follow_room(name)

    def air_c(self, zone: str) -> float:
        return self.state.item(self.fabric.rooms[zone].air)

    def truth(self) -> dict[str, float]:
        values = self._switched.copy()
        values.update(zip(self._names, self.readout.dot(self.state).tolist(), strict=True))
        values["power_kw"] = float(self._ratings_kw.dot(self.inputs))
        values["energy_kwh"] = self._fuel_kwh()
        return values

    def peak_irradiance_w_m2(self) -> float:
        """The most that the heaters now put on the top of a head, anywhere on the floor."""
        outputs = self.state[len(self.state) - len(self.fabric.heaters) :]  # the last inputs
        return float(outputs.dot(self.fabric.head_map_w_m2).max())

    def account(self) -> EnergyAccount:
        fabric, nodes = self.fabric, self.system.nodes
        change, lost_j = self.state - self._first_state, self._lost_j()
        stored_j = self.system.capacities_j_k @ change[:nodes]
        flue_j = 0.0
        for name, heater in self._scenario.heaters.items():
            source, fuel_w = fabric.heaters[name], 1000 * heater.power_kw
            flue_j += fuel_w * heater.flue_share * self._input_integral[source]
            stored_j += fuel_w * (1 - heater.flue_share) * heater.lag_s * change[nodes + source]
        sun_j = self._scenario.hall.solar_aperture_m2 * self._input_integral[fabric.sun]
        return EnergyAccount(
            fuel_kwh=self._fuel_kwh(),
            sun_kwh=float(sun_j) / J_PER_KWH,
            furnace_kwh=float(self._input_integral[fabric.furnace].sum()) / J_PER_KWH,
            flue_kwh=float(flue_j) / J_PER_KWH,
            outdoor_kwh=float(lost_j[fabric.outdoor]) / J_PER_KWH,
            soil_kwh=float(lost_j[fabric.soil]) / J_PER_KWH,
            stored_kwh=float(stored_j) / J_PER_KWH,
        )

    def _change_system(self) -> None:
        self._booked = (self._lost_j(), self.state, self._input_integral.copy())
        self.system = self.fabric.system(self._open_doors, self._mixing)

    def _fuel_kwh(self) -> float:
        return float(self._ratings_kw.dot(self._input_integral)) / 3600

    def _lost_j(self) -> Array:
        """What has flowed to each input that is a temperature."""
        booked_j, state, input_integral = self._booked
        integral = self.system.integral(self.state - state, self._input_integral - input_integral)
        lost_j, nodes = booked_j.copy(), self.system.nodes
        for node, boundary, conductance_w_k in self.system.ties:
            lost_j[boundary] += conductance_w_k * (integral[node] - integral[nodes + boundary])
        return lost_j

    def _follow_room(self, radiator: str) -> None:
        """A radiator takes more than its rating in a room below 20 °C, and less above."""
        if level := self._switched[self._level_keys[radiator]]:
            air, water_c, exponent = self._radiators[radiator]
            excess = max(water_c - self.state.item(air), 0.0) / (water_c - RATED_ROOM_C)
            self.inputs[self.fabric.heaters[radiator]] = level * excess**exponent

    def _initial_state(self, outdoor_c: float) -> Array:
        """Heaters cold, and a steady flow of heat through shell and floor."""
        initial, hall = self._scenario.initial, self._scenario.hall
        assert initial is not None  # a scenario with a hall has it
        inside_m2k_w, outside_m2k_w = 0.13, 1 / OUTSIDE_FILM  # ISO 6946
        state = np.concatenate((np.full(self.system.nodes, initial.air_c), self.inputs))
        for room in self.fabric.rooms.values():
            total_m2k_w = inside_m2k_w + room.shell.resistances_m2k_w[-1] + outside_m2k_w
            flux_w_m2 = (initial.air_c - outdoor_c) / total_m2k_w
            state[room.shell.nodes] = room.shell.steady_profile_c(
                initial.air_c - flux_w_m2 * inside_m2k_w, outdoor_c + flux_w_m2 * outside_m2k_w
            )
            state[room.floor.nodes] = room.floor.steady_profile_c(initial.floor_c, hall.soil_c)
        return state

    def _readout(self) -> Array:
        """The matrix that takes the state to the scenario's `hall_temperatures()`."""
        nodes = self.system.nodes
        pick = np.eye(len(self.state))
        rows = []
        for zone, room in self.fabric.rooms.items():
            radiant = np.sum([seen * pick[node] for node, seen in room.view().items()], axis=0)
            for name, heater in self._scenario.heaters.items():
                if heater.zone == zone:
                    rise_k = PERSON_EXPOSURE * room.irradiance_w_m2(heater) / BLACK_BODY
                    radiant[nodes + self.fabric.heaters[name]] = rise_k
            if self._scenario.furnace and self._scenario.furnace.zone == zone:
                rise_k = self.fabric.furnace_exposure_m2 / BLACK_BODY
                radiant[nodes + self.fabric.furnace[1]] = rise_k
            weights = {
                "air": pick[room.air],
                "radiant": radiant,
                "operative": (pick[room.air] + radiant) / 2,  # ISO 7726, up to 0.2 m/s
                "globe": pick[room.globe],
                "floor": pick[room.floor.inner],
                "wall": pick[room.shell.inner],
            }
            rows += [weights[what] for what in ZONE_TEMPERATURES]
        roofs = [pick[it.upper] for it in self.fabric.rooms.values() if it.upper != it.air]
        return np.array([*rows, pick[nodes + self.fabric.outdoor], *roofs])
