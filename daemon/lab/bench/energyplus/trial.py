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

from daemon.base.errors import InputError
from daemon.cycle.hall.schedule import Period, Schedule
from daemon.files.documents import read_document, suggestion
from daemon.lab.bench.energyplus.inputs import check_epw, plain_epw, read_foreign
from daemon.lab.bench.hall.loop import NOISE_K, RESOLUTION_K, Report, within
from daemon.lab.bench.hall.season import WEEK_S, shifts_of
from simulator.energyplus import engine, idf
from simulator.energyplus.box import box_idf
from simulator.energyplus.description import Description, family
from simulator.energyplus.engine import STEP_S, Room
from simulator.thermal.network import Array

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
    blame: str = ""  # the files to name if EnergyPlus stops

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
        raise InputError('--energyplus: EnergyPlus is not installed: pip install ".[energyplus]"')
    hall, folder = _described(name)
    hall = hall.model_copy(update={"weeks": weeks or hall.weeks})
    source = _found(name, folder, "idf", hall.idf) if hall.idf is not None else None
    place = f"{name}: {source or 'box'}"
    try:
        building = idf.parse(box_idf(hall.box) if hall.box else read_foreign(source or Path()))
        advice = idf.age(building)
        prepared = idf.prepared(idf.anchored(building, source.parent if source else Path()), hall)
    except idf.IdfError as error:
        raise InputError(f"{place}: {error}") from None
    epw = weather or _found(name, folder, "epw", hall.epw)
    check_epw(epw, hall.start, 7 * hall.weeks)
    blame = f"{place} with {epw.name}" + (f" ({advice})" if advice else "")
    return Trial(name, hall, prepared, epw.absolute(), seed or 0, blame)


def _described(name: str) -> tuple[Description, Path | None]:
    """With the folder of its file, if it has one."""
    path, known = Path(name), family()
    if name in known and not path.is_file():
        return known[name], None
    if path.suffix.lower() in (".idf", ".epw", ".epjson"):
        raise InputError(f"{path}: --energyplus takes a TOML description, which names this file")
    if not path.exists():
        raise InputError(f"{path}: is neither a file nor a shipped hall{suggestion(name, known)}")
    return read_document(path, Description), path.parent


def _found(name: str, folder: Path | None, key: str, given: str) -> Path:
    if folder and (folder / given).is_file():
        return folder / given
    shipped = engine.all_shipped("model" if key == "idf" else "weather", given)
    if len(shipped) == 1:
        return shipped[0]
    if shipped:
        raise InputError(f"{name}: {key}: {given!r} may be {', '.join(it.name for it in shipped)}")
    raise InputError(
        f"{name}: {key}: {(folder or Path()) / given} is neither a file nor shipped with EnergyPlus"
    )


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
        with plain_epw(trial.epw) as epw:
            rooms = engine.run(trial.idf, epw, trial.hall, at_work, control)
    except idf.IdfError as error:
        raise InputError(f"{trial.blame or trial.name}: {error}") from None
    table = np.array(rows)
    return Record(trial, table[:, :zones], table[:, zones:-1], table[:, -1], starts, rooms)
