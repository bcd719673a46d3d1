"""How heat moves in a hall: turns a scenario into a thermal network."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from simulator.hall.irradiance import head_map_w_m2
from simulator.scenario import Scenario
from simulator.scenario.building import Zone
from simulator.scenario.furnace import FurnaceTable
from simulator.scenario.heaters import AIMED_DOWN, SIDEWAYS, Heater, Landing
from simulator.scenario.use import Door
from simulator.thermal.network import Array, LinearSystem, Network
from simulator.thermal.wall import Wall, add_wall

AIR_J_M3K = 1206.0
STEEL_J_KGK = 460.0

# Films, W/(m²·K). Radiation is linearised at 15 °C.
BLACK_BODY = 5.43
LONG_WAVE = 0.85 * BLACK_BODY  # between two surfaces, each of emissivity 0.92
INSIDE_CONVECTION = 2.5  # ISO 6946
OUTSIDE_FILM = 25.0  # ISO 6946
SOIL_CONTACT = 100.0

# Air through an open door is linearised at this difference of temperature, over 283 K.
DOOR_BUOYANCY = 15 / 283
DOOR_DISCHARGE = 0.6

# What a person or a globe sees around them.
SEES_FLOOR, SEES_EQUIPMENT, SEES_SHELL = 0.40, 0.15, 0.45

# Mean irradiance of a body's surface over that of a level plane. Under radiation from all of the
# upper hemisphere it is a half; a standing person shows a little less to heaters overhead.
GLOBE_EXPOSURE, PERSON_EXPOSURE = 0.5, 0.48

GLOBE_DIAMETER_M = 0.15
GLOBE_M2 = 0.0707
GLOBE_EMISSIVITY = 0.95
GLOBE_LAG_S = 360.0  # 95 % of a step in 18 minutes


@dataclass(frozen=True)
class Room:
    """The nodes of one zone."""

    floor_m2: float
    globe_m2: float
    air: int
    upper: int  # the air under the roof: the same node, in a hall with no upper layer
    equipment: int
    globe: int
    floor: Wall
    shell: Wall

    def view(self) -> dict[int, float]:
        return {
            self.floor.inner: SEES_FLOOR,
            self.equipment: SEES_EQUIPMENT,
            self.shell.inner: SEES_SHELL,
        }

    def irradiance_w_m2(self, heater: Heater) -> float:
        """On a level plane among the people, from one heater at full output."""
        downward_w = heater.radiant_w * (1 - heater.build.landing.shell)
        return heater.build.workplace_factor * downward_w / self.floor_m2


def door_m3_s(door: Door) -> float:
    """Cold air comes in below and warm air leaves above (Brown and Solvason, 1962)."""
    speed_m_s = DOOR_DISCHARGE / 3 * math.sqrt(9.81 * door.height_m * DOOR_BUOYANCY)
    return speed_m_s * door.width_m * door.height_m


class Fabric:
    """The network of a hall, with its nodes and inputs by name."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._hall = hall = scenario.hall
        self._length_m = sum(zone.length_m for zone in scenario.zones.values())
        layer = hall.upper_layer
        self._shares = (1 - layer.volume_share, layer.volume_share) if layer else (1.0,)  # of air
        self._plume_share = layer.plume_share if layer else 0.0
        self.network = network = Network()
        self.outdoor, self.soil, self.sun = (network.add_input() for _ in range(3))
        ends = [next(iter(scenario.zones)), next(reversed(scenario.zones))]
        self.rooms = {
            name: self._add_room(zone, gables=ends.count(name))
            for name, zone in scenario.zones.items()
        }
        mixing_w_k = hall.mixing_m_s * hall.width_m * hall.height_m * AIR_J_M3K
        for room, neighbour in pairwise(self.rooms.values()):
            for node, other, part in zip(
                (room.air, room.upper), (neighbour.air, neighbour.upper), self._shares, strict=False
            ):
                network.link(node, other, part * mixing_w_k)
        # Watts from a furnace, to the air and as radiation; and what each of the latter adds to
        # the mean irradiance of a body near it.
        self.furnace: list[int] = []
        self.furnace_exposure_m2 = 0.0
        if scenario.furnace and scenario.furnace.zone:
            self._add_furnace(scenario.furnace, self.rooms[scenario.furnace.zone])
        self.heaters = {name: self._add_heater(each) for name, each in scenario.heaters.items()}
        self.system = lru_cache(maxsize=64)(self._system)

    @cached_property
    def head_map_w_m2(self) -> Array:
        return head_map_w_m2(self._scenario)

    def _system(
        self, open_doors: frozenset[str], fans: frozenset[str] = frozenset()
    ) -> LinearSystem:
        network = copy.deepcopy(self.network)
        for name, door in self._scenario.doors.items():
            if name in open_doors:
                network.tie(self.rooms[door.zone].air, self.outdoor, AIR_J_M3K * door_m3_s(door))
        for name, fan in self._scenario.fans.items():
            if fan.zone and name in fans:
                room = self.rooms[fan.zone]
                flow_m3_s = room.floor_m2 * self._hall.height_m * fan.turnovers_per_h / 3600
                network.link(room.air, room.upper, AIR_J_M3K * flow_m3_s)
        return LinearSystem(network)

    def _add_room(self, zone: Zone, gables: int) -> Room:
        hall, network, length_m = self._hall, self.network, zone.length_m
        share = length_m / self._length_m
        floor_m2 = length_m * hall.width_m
        shell_m2 = floor_m2 + (2 * length_m + gables * hall.width_m) * hall.height_m
        equipment_m2 = share * hall.equipment_m2
        air_j_k = floor_m2 * hall.height_m * AIR_J_M3K
        size = zone.globe_diameter_m / GLOBE_DIAMETER_M
        globe_m2 = GLOBE_M2 * size**2
        # Forced convection on a globe, ISO 7726. Its wall is as thick whatever its size.
        usual_air_w_k = GLOBE_M2 * 6.3 * hall.air_speed_m_s**0.6 / GLOBE_DIAMETER_M**0.4
        usual_radiant_w_k = GLOBE_M2 * GLOBE_EMISSIVITY * BLACK_BODY
        globe_air_w_k, globe_radiant_w_k = usual_air_w_k * size**1.6, usual_radiant_w_k * size**2
        airs = [network.add_node(part * air_j_k) for part in self._shares]
        room = Room(
            floor_m2,
            globe_m2,
            air=airs[0],
            upper=airs[-1],
            equipment=network.add_node(share * hall.equipment_kg * STEEL_J_KGK),
            globe=network.add_node(GLOBE_LAG_S * (usual_air_w_k + usual_radiant_w_k) * size**2),
            floor=add_wall(network, hall.floor, floor_m2),
            shell=add_wall(network, hall.shell, shell_m2),
        )
        floor, shell = room.floor.inner, room.shell.inner
        for air, part in zip(airs, self._shares, strict=True):
            network.tie(air, self.outdoor, part * air_j_k * hall.air_changes_per_h / 3600)
        upper_m2 = 0.0  # of the shell
        if layer := hall.upper_layer:
            upper_m2 = floor_m2 + layer.volume_share * (shell_m2 - floor_m2)
            network.link(room.upper, shell, INSIDE_CONVECTION * upper_m2)
            network.link(room.upper, room.air, AIR_J_M3K * layer.exchange_m_s * floor_m2)
        network.tie(room.shell.outer, self.outdoor, OUTSIDE_FILM * shell_m2)
        network.tie(room.floor.outer, self.soil, SOIL_CONTACT * floor_m2)
        for surface, area_m2 in (
            (floor, floor_m2),
            (shell, shell_m2 - upper_m2),
            (room.equipment, equipment_m2),
        ):
            network.link(room.air, surface, INSIDE_CONVECTION * area_m2)

        # Equipment hides part of the floor from the shell, and faces both of them instead.
        hidden_m2 = floor_m2 * equipment_m2 / (equipment_m2 + 4 * floor_m2)
        network.link(floor, shell, LONG_WAVE * (floor_m2 - hidden_m2))
        network.link(floor, room.equipment, LONG_WAVE * hidden_m2)
        network.link(shell, room.equipment, LONG_WAVE * hidden_m2)

        network.link(room.globe, room.air, globe_air_w_k)
        for surface, seen in room.view().items():
            network.link(room.globe, surface, seen * globe_radiant_w_k)
        self._radiate(room, self.sun, share * hall.solar_aperture_m2, AIMED_DOWN)
        return room

    def _add_heater(self, heater: Heater) -> int:
        room = self.rooms[heater.zone]
        source = self.network.add_input(heater.lag_s)
        fuel_w = 1000 * heater.power_kw
        globe_w = room.globe_m2 * GLOBE_EMISSIVITY * GLOBE_EXPOSURE * room.irradiance_w_m2(heater)
        self._convect(room, source, fuel_w * heater.convective_share)
        self.network.heat(room.globe, source, globe_w)
        self._radiate(room, source, heater.radiant_w - globe_w, heater.build.landing)
        return source

    def _add_furnace(self, furnace: FurnaceTable, room: Room) -> None:
        """Its radiation spreads over half a cylinder with round ends; a sphere takes a quarter."""
        self.furnace = convected, radiated = [self.network.add_input() for _ in range(2)]
        reach_m = furnace.people_distance_m
        self.furnace_exposure_m2 = 0.25 / (math.pi * reach_m * (furnace.length_m + 2 * reach_m))
        globe_share = room.globe_m2 * GLOBE_EMISSIVITY * self.furnace_exposure_m2
        self._convect(room, convected, 1.0)
        self.network.heat(room.globe, radiated, globe_share)
        self._radiate(room, radiated, 1 - globe_share, SIDEWAYS)

    def _convect(self, room: Room, source: int, power_w: float) -> None:
        self.network.heat(room.air, source, (1 - self._plume_share) * power_w)
        self.network.heat(room.upper, source, self._plume_share * power_w)

    def _radiate(self, room: Room, source: int, power_w: float, landing: Landing) -> None:
        self.network.heat(room.floor.inner, source, landing.floor * power_w)
        self.network.heat(room.equipment, source, landing.equipment * power_w)
        self.network.heat(room.shell.inner, source, landing.shell * power_w)
