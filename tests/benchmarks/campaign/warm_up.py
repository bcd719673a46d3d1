"""A plant and its cycle run once without drivers. Scenarios start from copies made on the way."""

import copy
import random
from datetime import UTC, timedelta
from functools import cache
from typing import NamedTuple
from unittest.mock import patch

from daemon.base.command import Command
from daemon.base.instant import Instant
from daemon.cycle.cycle import Cycle
from daemon.cycle.result import Inputs
from daemon.site.wiring import raw_unit
from drivers.sample import DeviceHealth, Sample
from simulator.faults import Faults
from simulator.instruments import make_twin
from simulator.simulation import Simulation
from tests.benchmarks.campaign.plants import CYCLE_S, FURNACE, PROGRAMME

_EVERY_S = 1800
# The hall's second day; a firing's ramp and its soak.
_HOURS = {"hall": (24, 40), "kiln": (0.5, 4), "furnace": (0.5, 3)}
_HALL_STEP_S = 4 * CYCLE_S
_RESOLUTION_K = 0.1


class Start(NamedTuple):
    """The plant at some moment, and the cycle just before its step at that moment."""

    simulation: Simulation
    cycle: Cycle

    def copy(self, plant, seed):
        """With instruments. Heaters stay as they are until a relay drives them."""
        simulation = self.simulation.fork()
        simulation.scenario, simulation.faults = plant.scenario, Faults(seed)
        with patch.object(simulation, "drive"):
            for name, table in plant.scenario.instruments.items():
                noise = random.Random(f"{seed}/{name}")
                simulation.twins[name] = twin = make_twin(table, simulation, noise)
                twin.tick(simulation.elapsed_s)
        return Start(simulation, _copied(self.cycle))


def _copied(cycle):
    return copy.deepcopy(cycle, {id(cycle.site): cycle.site})


@cache
def starts(plant):
    site, simulation = plant.site, Simulation(plant.scenario)
    first_s, last_s = (3600 * hours for hours in _HOURS[plant.kind])
    cycle, noise, found, outputs = Cycle(site, -CYCLE_S), random.Random(0), [], {}
    health = {name: DeviceHealth(online=True) for name in site.devices}
    units = {name: raw_unit(site, name) for name in site.sensors}
    commands = [Command(f"furnaces/{FURNACE}/programme", PROGRAMME)] if site.furnaces else []
    while (now_s := simulation.elapsed_s) <= last_s:
        if now_s >= first_s and now_s % _EVERY_S == 0:
            found.append(Start(simulation.fork(), _copied(cycle)))
        truth = simulation.truth()
        samples = {
            name: _sample(truth[quantity], units[name], now_s, noise)
            for name, quantity in plant.quantities.items()
        }
        read_back = {name: Sample(level, "", now_s) for name, level in outputs.items()}
        now = Instant(now_s, simulation.start.astimezone(UTC) + timedelta(seconds=now_s))
        result = cycle.step(now, Inputs(samples, read_back, health, commands=commands))
        assert all(ack.ok for ack in result.acks), result.acks
        commands, outputs = [], result.levels | result.contactors
        for name, level in outputs.items():
            simulation.drive(name.removeprefix("furnaces/"), level)
        # The last step before a copy is one cycle long, as the next will be.
        long = plant.kind == "hall" and -now_s % _EVERY_S != _HALL_STEP_S and now_s % 60 == 0
        simulation.advance_to(now_s + (_HALL_STEP_S if long else CYCLE_S))
    return found


def _sample(value, unit, now_s, noise):
    if unit != "°C":
        return Sample(value, unit, now_s)
    return Sample(round(noise.gauss(value, 0.05), 1), unit, now_s, _RESOLUTION_K)
