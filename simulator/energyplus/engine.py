"""EnergyPlus minute by minute, with what it lacks: the heaters' lag, their beam, and a globe."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from models.comfort.globe import globe_film_w_m2_k
from simulator.energyplus.description import Description, Heaters
from simulator.energyplus.idf import AT_WORK, THROTTLING_K, IdfError, dial
from simulator.hall.fabric import (
    BLACK_BODY,
    GLOBE_DIAMETER_M,
    GLOBE_EMISSIVITY,
    GLOBE_EXPOSURE,
    GLOBE_LAG_S,
    PERSON_EXPOSURE,
)
from simulator.scenario.heaters import BUILDS

STEP_S = 60
_AIR_SPEED_M_S = 0.1
_WARM_UP_C, _WARM_UP_BAND_K = 11.0, 4.0
_AIR, _RADIANT = "Zone Mean Air Temperature", "Zone Mean Radiant Temperature"
_GIVEN, _OUTDOOR = "Zone Radiant HVAC Heating Rate", "Site Outdoor Air Drybulb Temperature"


@dataclass(slots=True)
class Room:
    """What is true in a heated zone."""

    heaters: Heaters
    floor_m2: float
    air_c: float = _WARM_UP_C
    globe_c: float = _WARM_UP_C
    operative_c: float = _WARM_UP_C
    glow: float = 0.0  # the heaters' output, after their lag
    given_kwh: float = 0.0  # by EnergyPlus's own account

    @property
    def beam_k(self) -> float:
        """What full output adds to the radiant temperature of a level plane among the people."""
        it, build = self.heaters, BUILDS[self.heaters.kind]
        down_w = 1000 * it.count * it.power_kw * it.radiant_share * (1 - build.landing.shell)
        return build.workplace_factor * down_w / self.floor_m2 / BLACK_BODY

    def feel(self, air_c: float, surfaces_c: float) -> None:
        beam_k = self.beam_k * self.glow
        film = globe_film_w_m2_k(self.globe_c - air_c, _AIR_SPEED_M_S, GLOBE_DIAMETER_M)
        of_air = film / (film + GLOBE_EMISSIVITY * BLACK_BODY)
        settled_c = of_air * air_c + (1 - of_air) * (surfaces_c + GLOBE_EXPOSURE * beam_k)
        self.globe_c += (settled_c - self.globe_c) * STEP_S / (GLOBE_LAG_S + STEP_S / 2)
        self.air_c, self.operative_c = air_c, (air_c + surfaces_c + PERSON_EXPOSURE * beam_k) / 2

    def fire(self, output: float) -> float:
        """The mean glow over the minute."""
        rise = (self.glow - output) * math.expm1(-STEP_S / self.heaters.lag_s)
        self.glow += rise
        return output - rise * self.heaters.lag_s / STEP_S


# Takes the minute, the rooms and the outdoor temperature; gives each room's output, 0 to 1.
Control = Callable[[int, Sequence[Room], float], Sequence[float]]


def all_shipped(folder: str, name: str = "") -> list[Path]:
    """The files of EnergyPlus's `model` or `weather` whose names begin so."""
    held = Path(str(files("pyenergyplus"))) / "data" / folder
    return sorted(path for path in held.iterdir() if path.name.startswith(name))


def shipped(folder: str, name: str) -> Path | None:
    """The one such file."""
    found = all_shipped(folder, name)
    return found[0] if len(found) == 1 else None


def run(
    idf: str, epw: Path, hall: Description, at_work: Sequence[bool], control: Control
) -> list[Room]:
    """One minute for each of `at_work`. Raises IdfError with EnergyPlus's own complaint."""
    api = import_module("pyenergyplus.api").EnergyPlusAPI()
    state = api.state_manager.new_state()
    coupling = _Coupling(api, state, hall, at_work, control)
    api.runtime.set_console_output_status(state, False)
    api.runtime.callback_begin_zone_timestep_before_init_heat_balance(state, coupling.called)
    with TemporaryDirectory() as folder:
        (path := Path(folder, "hall.idf")).write_text(idf, encoding="utf-8")
        try:
            api.runtime.run_energyplus(state, ["-d", folder, "-w", str(epw), str(path)])
        finally:
            api.runtime.clear_callbacks()
            api.state_manager.delete_state(state)
        if coupling.error:
            raise coupling.error
        if coupling.minute < len(at_work):
            raise IdfError(f"EnergyPlus stopped: {_complaint(Path(folder, 'eplusout.err'))}")
    return coupling.rooms


def _complaint(path: Path) -> str:
    lines = path.read_text("utf-8", "replace").splitlines() if path.exists() else []
    grave = [
        line.rpartition("** ")[2] for line in lines if "Severe  **" in line or "Fatal  **" in line
    ]
    # Its line numbers are those of our copy.
    causes = (re.sub(r"Line: \d+ Index: \d+ - |<root>", "", it).rstrip(". ") for it in grave[:3])
    return " ".join("; ".join(causes).split()) or "it gave no reason"


class _Coupling:
    def __init__(
        self, api: Any, state: Any, hall: Description, at_work: Sequence[bool], control: Control
    ) -> None:
        self._api, self._hall, self._at_work, self._control = api, hall, at_work, control
        self.minute = 0
        self.error: BaseException | None = None
        self.rooms: list[Room] = []
        self._read = [
            [(_AIR, zone), (_RADIANT, zone), (_GIVEN, f"{zone} radiantd heater")]
            for zone in hall.zones
        ]
        for name, key in [(_OUTDOOR, "Environment"), *(it for row in self._read for it in row)]:
            api.exchange.request_variable(state, name, key)

    def called(self, state: Any) -> None:
        """EnergyPlus swallows what a callback raises."""
        try:
            if not self.rooms and self._api.exchange.api_data_fully_ready(state):
                self._connect(state)
            if self.rooms and self.error is None and self.minute < len(self._at_work):
                self._step(state)
        except BaseException as error:
            self.error = error
            self._api.runtime.stop_simulation(state)

    def _connect(self, state: Any) -> None:
        exchange = self._api.exchange

        def schedule(name: str) -> Any:
            return exchange.get_actuator_handle(state, "Schedule:Constant", "Schedule Value", name)

        self._handles = [[exchange.get_variable_handle(state, *it) for it in r] for r in self._read]
        self._outdoor = exchange.get_variable_handle(state, _OUTDOOR, "Environment")
        self._dials, self._work = [schedule(dial(it)) for it in self._hall.zones], schedule(AT_WORK)
        for zone, heaters in self._hall.zones.items():
            area = exchange.get_internal_variable_handle(state, "Zone Floor Area", zone)
            self.rooms.append(Room(heaters, exchange.get_internal_variable_value(state, area)))

    def _step(self, state: Any) -> None:
        exchange, rooms = self._api.exchange, self.rooms
        read, warming_up = exchange.get_variable_value, exchange.warmup_flag(state)
        for room, (air, radiant, given) in zip(rooms, self._handles, strict=True):
            room.feel(read(state, air), read(state, radiant))
            room.given_kwh += 0.0 if warming_up else read(state, given) * STEP_S / 3.6e6
        if warming_up:
            outputs: Sequence[float] = [
                min(max(0.25 + (_WARM_UP_C - it.operative_c) / _WARM_UP_BAND_K, 0), 1)
                for it in rooms
            ]
        else:
            outputs = self._control(self.minute, rooms, read(state, self._outdoor))
            exchange.set_actuator_value(state, self._work, float(self._at_work[self.minute]))
            self.minute += 1
        for room, handle, output in zip(rooms, self._dials, outputs, strict=True):
            setpoint_c = room.air_c + THROTTLING_K * (room.fire(output) - 0.5)
            exchange.set_actuator_value(state, handle, setpoint_c)
