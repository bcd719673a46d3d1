"""Reads the history, from any thread or process, also while the daemon writes."""

import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daemon.base.errors import RunError
from daemon.cycle.alarms import AlarmEvent, AlarmState, Severity
from daemon.store.history.blocks import EXACT_FROM, GROUP, Bins, Block, unpack_all
from daemon.store.history.sampler import Batch, Point
from daemon.store.history.schema import FILE, TABLES, has_tables

_BLOCKS_AT_ONCE = 32
_OVERLAPS = "end_s > ? AND start_s < ?"


class Trace(NamedTuple):
    mean: list[float | None]
    min: list[float | None]
    max: list[float | None]
    seconds: list[float]  # for how long, in each step, the value was known

    def integral_h(self) -> float:
        """kWh from kW, hours from a boolean, starts from heaters/NAME/starts."""
        pairs = zip(self.mean, self.seconds, strict=True)
        return sum(mean * seconds for mean, seconds in pairs if mean) / 3600


class Series(NamedTuple):
    step_s: int
    times: list[int]  # the start of each step, in Unix seconds
    traces: dict[str, Trace]


class Change(NamedTuple):
    time: datetime
    value: str | None


class History:
    """Times are aware, and an end is not included. Every call blocks, and may raise RunError."""

    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / FILE

    def names(self) -> list[Point]:
        with self._reading() as db:
            rows = db.execute("SELECT name, unit, is_text FROM points ORDER BY name")
            return [Point(name, unit, bool(text)) for name, unit, text in rows]

    def span(self) -> tuple[datetime, datetime] | None:
        with self._reading() as db:
            start_s, end_s = db.execute("SELECT min(start_s), max(end_s) FROM batches").fetchone()
        return None if start_s is None else (_time(start_s), _time(end_s))

    def series(
        self,
        names: Sequence[str],
        start: datetime,
        end: datetime,
        most_points: int = 1000,
        unsaved: Sequence[Batch] = (),
    ) -> Series:
        """Even steps, no finer than the coarsest data among them. An unknown name is all gaps."""
        start_s, end_s = start.timestamp(), end.timestamp()
        with self._reading() as db:
            query = f"SELECT max(step_s) FROM batches WHERE {_OVERLAPS}"
            stored_s = db.execute(query, (start_s, end_s)).fetchone()[0] or 1
            step_s = max([stored_s, *(batch.step_s for batch in unsaved)])
            times = _steps(start_s, end_s, step_s, max(most_points, 1))
            bins = _gather(db, names, times)
        wanted = {name: row for row, name in enumerate(names)}
        for batch in unsaved:
            rows = [(n, wanted[it.name]) for n, it in enumerate(batch.points) if it.name in wanted]
            if rows:
                bins.add(batch.block(), *np.array(rows).T)
        mean, seconds, low, high = bins.block().planes
        traces = {
            name: Trace(listed(mean[n]), listed(low[n]), listed(high[n]), seconds[n].tolist())
            for name, n in wanted.items()
        }
        return Series(times.step, list(times), traces)

    def block(self, names: Sequence[str], times: range) -> Block:
        """At steps of the caller's choice. Coarser data lands in the step in which it begins."""
        with self._reading() as db:
            return _gather(db, names, times).block()

    def next_data_s(self, unix_s: int) -> int | None:
        """No data lies between `unix_s` and this time."""
        with self._reading() as db:
            query = "SELECT max(min(start_s), ?1) FROM batches WHERE end_s > ?1"
            found_s: int | None = db.execute(query, (unix_s,)).fetchone()[0]
        return found_s

    def changes(self, name: str, start: datetime, end: datetime) -> list[Change]:
        """Of a text point. The first is the one in force at `start`, so it may be older."""
        own = "FROM changes WHERE point = (SELECT id FROM points WHERE name = ?1)"
        query = (
            f"SELECT unix_s, value {own} AND unix_s < ?3 AND unix_s >= "
            f"coalesce((SELECT max(unix_s) {own} AND unix_s <= ?2), ?2) ORDER BY unix_s, id"
        )
        found: list[Change] = []
        with self._reading() as db:
            for unix_s, value in db.execute(query, (name, start.timestamp(), end.timestamp())):
                if not found or found[-1].value != value:
                    found.append(Change(_time(unix_s), value))
        return found

    def alarms(self, start: datetime, end: datetime) -> list[AlarmEvent]:
        query = (
            "SELECT unix_s, alarm, state, severity, message FROM alarms"
            " WHERE unix_s >= ? AND unix_s < ? ORDER BY id"
        )
        with self._reading() as db:
            rows = db.execute(query, (start.timestamp(), end.timestamp()))
            return [
                AlarmEvent(_time(unix_s), alarm, AlarmState(state), Severity(severity), message)
                for unix_s, alarm, state, severity, message in rows
            ]

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        """One snapshot. A history that has not been written yet is an empty one."""
        try:
            if self.path.exists():
                address = f"{self.path.absolute().as_uri()}?mode=ro"
                with closing(sqlite3.connect(address, uri=True)) as db:
                    db.execute("BEGIN")
                    if has_tables(db, self.path):
                        yield db
                        return
            with closing(sqlite3.connect(":memory:")) as db:
                db.executescript(TABLES)
                yield db
        except (sqlite3.Error, OSError) as error:
            raise RunError(f"{self.path}: cannot be read: {error}") from None


def listed(values: np.ndarray) -> list[float | None]:
    """With the digits that were stored, and None for a gap."""
    size = np.abs(values)
    digits = np.where(size < EXACT_FROM, 6, 13)
    decimals = digits - 1 - np.floor(np.log10(np.where(size > 0, size, 1.0)))
    scale = 10.0 ** np.clip(decimals, 0, 22)  # these powers of ten are exact
    rounded: list[float | None] = (np.rint(values * scale) / scale).tolist()
    for gap in np.flatnonzero(np.isnan(values)).tolist():
        rounded[gap] = None
    return rounded


def _time(unix_s: float) -> datetime:
    return datetime.fromtimestamp(unix_s, UTC)


def _steps(start_s: float, end_s: float, stored_s: int, most: int) -> range:
    first_s, last_s = int(start_s // stored_s * stored_s), math.ceil(end_s)
    step_s = stored_s * max(1, math.ceil((last_s - first_s) / most / stored_s))
    return range(first_s, last_s if end_s > start_s else first_s, step_s)


def _gather(db: sqlite3.Connection, names: Sequence[str], times: range) -> Bins:
    bins = Bins(len(names), np.array(times, float), times.stop)
    groups = defaultdict(list)
    for into, name in enumerate(names):
        if point := db.execute("SELECT id FROM points WHERE name = ?", (name,)).fetchone():
            groups[point[0] // GROUP].append((point[0] % GROUP, into))
    query = (
        f"SELECT data FROM batches CROSS JOIN blocks ON batch = id AND grp = ? WHERE {_OVERLAPS}"
    )
    for group, members in groups.items():
        rows, targets = np.array(members).T
        found = db.execute(query, (group, times.start, times.stop))
        while some := found.fetchmany(_BLOCKS_AT_ONCE):
            for block in unpack_all(data for (data,) in some):
                bins.add(block, rows, targets)
    return bins
