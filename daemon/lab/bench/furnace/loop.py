"""One controller against the furnace, step by step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from daemon.lab.bench.furnace.story import DOOR_OPEN_S, STEP_S, Story
from simulator.simulation import Simulation
from simulator.thermal.network import Array

NOISE_K = 0.2
RESOLUTION_K = 0.1
_REPORT_EVERY = 500  # steps

Report = Callable[[float], None]  # takes the share that is done


class Seen(NamedTuple):
    """All that a controller is told."""

    now_s: float
    sections_c: dict[str, float]
    limit_c: float
    doors_open: dict[str, bool]


class Controller(Protocol):
    def levels(self, seen: Seen) -> Mapping[str, float]:
        """Each group's relay, 0 or 1."""


class Plant:
    """The furnace behind its sensors, relays and door interlock. The noise is the same for all."""

    def __init__(self, story: Story, *, tuning: bool = False) -> None:
        self.simulation = Simulation(story.scenario)
        assert self.simulation.furnace is not None
        self.furnace = self.simulation.furnace
        self.truth = self.simulation.truth()
        self.levels = {group: 0.0 for groups in story.groups.values() for group in groups}
        self.doors_open = dict.fromkeys(story.doors, False)
        self.switchings = 0
        self._story = story
        self._sensed = [*(f"furnace/{name}/thermocouple" for name in story.groups), "furnace/limit"]
        self._random = np.random.default_rng([story.scenario.seed, tuning])

    def set_door(self, name: str, is_open: bool) -> None:
        self.doors_open = self.doors_open | {name: is_open}
        self.furnace.set_door(name, is_open)

    def step(self, controller: Controller) -> None:
        noise_k = self._random.normal(0, NOISE_K, len(self._sensed)).tolist()
        *read_c, limit_c = (
            round((self.truth[name] + error_k) / RESOLUTION_K) * RESOLUTION_K
            for name, error_k in zip(self._sensed, noise_k, strict=True)
        )
        now_s, groups = self.simulation.elapsed_s, self._story.groups
        seen = Seen(now_s, dict(zip(groups, read_c, strict=True)), limit_c, self.doors_open)
        wanted = controller.levels(seen)
        cut = groups[self._story.interlocked] if any(self.doors_open.values()) else {}
        for group, held in self.levels.items():
            if (level := 0.0 if group in cut else wanted[group]) != held:
                self.levels[group] = level
                self.switchings += level > held
                self.simulation.set_level(group, level)
        self.simulation.advance_to(now_s + STEP_S)
        self.truth = self.simulation.truth()


@dataclass(frozen=True)
class Trace:
    """A row for each step: the truth at its end."""

    story: Story
    chambers_c: Array  # a column for each section
    energy_kwh: float
    switchings: int

    @property
    def times_s(self) -> Array:
        return np.arange(1, len(self.chambers_c) + 1, dtype=float) * STEP_S

    @property
    def errors_k(self) -> Array:
        profile_c: Array = np.array(
            [[self.story.setpoint_c(now_s)] for now_s in self.times_s.tolist()]
        )
        return self.chambers_c - profile_c


def run_firing(story: Story, controller: Controller, report: Report) -> Trace:
    plant, steps = Plant(story), int(story.end_s / STEP_S)
    opens = {int(each.at_s / STEP_S) + 1: each for each in story.openings}
    shuts = {step + round(DOOR_OPEN_S / STEP_S): each for step, each in opens.items()}
    chambers = [f"furnace/{name}/chamber" for name in story.groups]
    chambers_c = np.empty((steps, len(chambers)))
    for step in range(steps):
        if opening := opens.get(step):
            plant.set_door(opening.door, True)
            if opening.charge_kg:
                plant.furnace.charge(opening.charge_kg)
        if opening := shuts.get(step):
            plant.set_door(opening.door, False)
        plant.step(controller)
        chambers_c[step] = [plant.truth[name] for name in chambers]
        if step % _REPORT_EVERY == 0:
            report(step / steps)
    return Trace(story, chambers_c, plant.truth["furnace/energy_kwh"], plant.switchings)
