"""The local history as a table."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TextIO

from daemon.base.errors import InputError, RunError
from daemon.files.documents import suggestion
from daemon.site.model import Site
from daemon.store.history.reader import History
from daemon.store.history.sampler import Point
from daemon.store.history.tables import Row, alarm_rows, point_rows, write_csv
from daemon.tools.recorded import EVER, recorded_span, require_overlap


def alarm_table(
    site: Site, history: History, start: datetime | None, end: datetime | None
) -> Iterable[Row]:
    recorded_span(site, history)  # fails if there is no history
    return alarm_rows(history, start or EVER[0], end or EVER[1], site.timezone)


def point_table(
    site: Site,
    history: History,
    start: datetime | None,
    end: datetime | None,
    globs: Sequence[str],
    step_s: int,
) -> Iterable[Row]:
    span, zone = recorded_span(site, history), site.timezone
    first, last = start or EVER[0], end or EVER[1]
    require_overlap(history, span, (first, last), zone)
    first_s = int(first.timestamp()) if start else _aligned_s(span[0].astimezone(zone), step_s)
    times = range(first_s, int(last.timestamp()), step_s)
    return point_rows(history, _chosen(history.names(), globs), times, zone)


def _aligned_s(local: datetime, step_s: int) -> int:
    """Steps are counted from the site's midnight."""
    midnight_s = int(local.replace(hour=0, minute=0, second=0).timestamp())
    return midnight_s + (int(local.timestamp()) - midnight_s) // step_s * step_s


def _chosen(known: Sequence[Point], globs: Sequence[str]) -> list[Point]:
    chosen: dict[Point, None] = {}
    for glob in globs:
        if not (found := [it for it in known if fnmatchcase(it.name, glob)]):
            hint = suggestion(glob, [it.name for it in known])
            raise InputError(f"--points: no point in the history matches {glob!r}{hint}")
        chosen |= dict.fromkeys(found)
    return list(chosen)


def write_table(rows: Iterable[Row], out: Path | TextIO, decimal_comma: bool) -> int:
    """Returns the count of rows."""
    try:
        if not isinstance(out, Path):
            return write_csv(out, rows, decimal_comma)
        # Without a byte-order mark, Excel misreads °C.
        with out.open("w", encoding="utf-8-sig", newline="") as file:
            return write_csv(file, rows, decimal_comma)
    except BrokenPipeError:
        raise  # as with `| head`; the command line ends quietly
    except OSError as error:
        place = out if isinstance(out, Path) else "standard output"
        raise RunError(f"{place}: cannot be written: {error.strerror}") from None
