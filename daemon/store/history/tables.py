"""History as rows of cells, a window at a time, and those rows as CSV."""

import csv
import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime, tzinfo
from typing import TextIO

import numpy as np

from daemon.store.history.blocks import MEAN, SECONDS
from daemon.store.history.reader import History, listed
from daemon.store.history.sampler import Point

Row = Sequence[str | float | None]
_WINDOW_VALUES = 200_000
_WINDOW_ROWS = 5000
# Also after a separator: a spreadsheet may split at one that the file was not written with.
_FORMULA = re.compile(r"""(?:^|(?<=[,;\t\r\n]))(?=[\s"]*[=+\-@])""")


def point_rows(
    history: History, points: Sequence[Point], times: range, timezone: tzinfo
) -> Iterator[Row]:
    """The header, then each step's means. A step in which nothing is known has no row."""
    yield ["time", *(f"{it.name} [{it.unit}]" if it.unit else it.name for it in points)]
    names = [it.name for it in points]
    if all(it.text for it in points):  # only numbers tell when the daemon ran
        names += [it.name for it in history.names() if not it.text][:1]
    count = max(1, min(_WINDOW_ROWS, _WINDOW_VALUES // len(names)))
    while times and (next_s := history.next_data_s(times.start)) is not None:
        times = times[(next_s - times.start) // times.step :]
        window, times = times[:count], times[count:]
        planes = history.block(names, window).planes
        known = np.flatnonzero(planes[SECONDS].any(axis=0))
        if not known.size:
            continue
        starts_s = [window[step] for step in known]
        columns = [
            _texts(history, it.name, starts_s, window.step) if it.text else listed(means[known])
            for it, means in zip(points, planes[MEAN], strict=False)
        ]
        for start_s, *cells in zip(starts_s, *columns, strict=True):
            yield [datetime.fromtimestamp(start_s, timezone).isoformat(), *cells]


def _texts(history: History, name: str, starts_s: list[int], step_s: int) -> Row:
    """What stood at the end of each step."""
    start, end = (datetime.fromtimestamp(s, UTC) for s in (starts_s[0], starts_s[-1] + step_s))
    changes = history.changes(name, start, end)
    changed_s = [change.time.timestamp() for change in changes]
    values = [None, *(change.value for change in changes)]
    return [values[bisect_left(changed_s, start_s + step_s)] for start_s in starts_s]


def alarm_rows(history: History, start: datetime, end: datetime, timezone: tzinfo) -> Iterator[Row]:
    yield ["time", "alarm", "state", "severity", "message"]
    for time, *rest in history.alarms(start, end):
        yield [time.astimezone(timezone).isoformat(timespec="seconds"), *map(str, rest)]


def write_csv(file: TextIO, rows: Iterable[Row], decimal_comma: bool) -> int:
    """Returns the number of rows below the header."""
    writer = csv.writer(file, delimiter=";" if decimal_comma else ",")
    count = -1
    for row in rows:
        writer.writerow([_cell(value, decimal_comma) for value in row])
        count += 1
    return count


def _cell(value: str | float | None, decimal_comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return _FORMULA.sub("'", value)
    number = f"{value:.13g}"
    return number.replace(".", ",") if decimal_comma else number
