"""A described hall, made ready to run: its files, its shifts, and one controller's season in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple, Protocol
from zoneinfo import ZoneInfo

import numpy as np

from daemon.base.errors import InputError, RunError
from daemon.cycle.hall.schedule import Period, Schedule
from daemon.files.documents import read_document
from daemon.files.text import read_text
from daemon.lab.bench.hall.loop import NOISE_K, RESOLUTION_K, Report, within
from daemon.lab.bench.hall.season import WEEK_S, shifts_of
from simulator.energyplus import engine, idf
from simulator.energyplus.box import box_idf
from simulator.energyplus.description import Description, family
from simulator.energyplus.engine import STEP_S, Room
from simulator.thermal.network import Array

_IDF_MB = 64
_REPORT_EVERY = 2000  # steps


class Sensed(NamedTuple):
    air_c: list[float]  # by zone
    globe_c: list[float]
    outdoor_c: float
    truth: Sequence[Room]  # for hindsight alone


class Controller(Protocol):
    def levels(self, now_s: float, sensed: Sensed) -> Mapping[str, float]:
        """Each heater's level."""


@dataclass(frozen=True)
class Trial:
    """Its clock is the weather file's standard time, which goes by the name of UTC."""

    name: str
    hall: Description
    idf: str
    epw: Path
    seed: int

    @property
    def start(self) -> datetime:
        return datetime.combine(self.hall.start, time(), UTC)

    @property
    def steps(self) -> int:
        return self.hall.weeks * WEEK_S // STEP_S

    @cached_property
    def shifts(self) -> tuple[Period, ...]:
        schedule = Schedule(self.hall.occupied, ZoneInfo("UTC"))
        return shifts_of(schedule, self.start.timestamp(), self.steps * STEP_S)

    @cached_property
    def heaters(self) -> list[list[str]]:
        """Their names, by zone."""
        counts = (it.count for it in self.hall.zones.values())
        return [[f"heater-{z}-{n}" for n in range(count)] for z, count in enumerate(counts)]


@dataclass(frozen=True)
class Record:
    """A row for each minute, and a column for each zone."""

    trial: Trial
    operative_c: Array
    outputs: Array
    outdoor_c: Array
    starts: int
    rooms: list[Room]


def load_trial(name: str, weather: Path | None, weeks: int | None, seed: int | None) -> Trial:
    """`name` is one of the family, or a description's path."""
    if find_spec("pyenergyplus") is None:
        raise RunError('This needs EnergyPlus: pip install ".[energyplus]"')
    path, known = Path(name), family()
    if name not in known and not path.exists():
        raise InputError(f"{path}: is neither a file nor a shipped hall ({', '.join(known)})")
    own = path.is_file() or name not in known
    hall = read_document(path, Description) if own else known[name]
    hall = hall.model_copy(update={"weeks": weeks or hall.weeks})

    def found(key: str, folder: str, given: str) -> Path:
        if own and (path.parent / given).is_file():
            return path.parent / given
        if shipped := engine.shipped(folder, given):
            return shipped
        raise InputError(f"{name}: {key}: {given} is neither a file nor one that EnergyPlus ships")

    text = (
        box_idf(hall.box) if hall.box else read_text(found("idf", "model", hall.idf or ""), _IDF_MB)
    )
    try:
        prepared = idf.prepared(idf.parse(text), hall)
    except idf.IdfError as error:
        raise InputError(f"{name}: the building {hall.idf or 'box'}: {error}") from None
    epw = weather or found("epw", "weather", hall.epw)
    if not read_text(epw, _IDF_MB).startswith("LOCATION"):
        raise InputError(f"{epw}: line 1: EnergyPlus needs an EPW file, which begins with LOCATION")
    return Trial(name, hall, prepared, epw.absolute(), seed or 0)


def run_trial(trial: Trial, controller: Controller, report: Report) -> Record:
    """Every controller meets the same noise."""
    zones, heaters = len(trial.hall.zones), trial.heaters
    noise_k = np.random.default_rng(trial.seed).normal(0, NOISE_K, (trial.steps, 2 * zones + 1))
    rows: list[list[float]] = []
    lit: set[str] = set()
    starts = 0

    def control(minute: int, rooms: Sequence[Room], outdoor_c: float) -> list[float]:
        nonlocal lit, starts
        true_c = [*(it.air_c for it in rooms), *(it.globe_c for it in rooms), outdoor_c]
        noisy = zip(true_c, noise_k[minute].tolist(), strict=True)
        read_c = [round((c + k) / RESOLUTION_K) * RESOLUTION_K for c, k in noisy]
        sensed = Sensed(read_c[:zones], read_c[zones:-1], read_c[-1], rooms)
        levels = controller.levels(minute * STEP_S, sensed)
        before, lit = lit, {name for name, level in levels.items() if level}
        starts += len(lit - before)
        outputs = [sum([levels[name] for name in names]) / len(names) for names in heaters]
        rows.append([*(it.operative_c for it in rooms), *outputs, outdoor_c])
        if minute % _REPORT_EVERY == 0:
            report(minute / trial.steps)
        return outputs

    at_work = within(trial.shifts, trial.steps, STEP_S).tolist()
    try:
        rooms = engine.run(trial.idf, trial.epw, trial.hall, at_work, control)
    except idf.IdfError as error:
        raise InputError(f"{trial.name}: {error}") from None
    table = np.array(rows)
    return Record(trial, table[:, :zones], table[:, zones:-1], table[:, -1], starts, rooms)
