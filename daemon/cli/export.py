"""`radiantd export`: the local history as CSV."""

import re
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daemon.base.errors import InputError, RunError
from daemon.cli.options import SiteArgument
from daemon.cli.output import JsonFlag, print_json, stderr
from daemon.tools.recorded import (
    FromOption,
    ToOption,
    recorded_span,
    refuse_other_format,
    refuse_overwriting,
    require_overlap,
    time_range,
)

if TYPE_CHECKING:
    from daemon.store.history.sampler import Point
    from daemon.store.history.tables import Row

_UNITS_S = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}


def export(
    site_file: SiteArgument,
    points: Annotated[
        list[str] | None,
        typer.Option(metavar="GLOB", help="Such as 'zones/bay/*'. May be repeated. Default: all."),
    ] = None,
    start: FromOption = None,
    end: ToOption = None,
    step: Annotated[str, typer.Option(metavar="SPAN", help="Such as 10s, 5min or 1h.")] = "1min",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: standard output.")
    ] = None,
    alarms: Annotated[bool, typer.Option("--alarms", help="Alarm events, not points.")] = False,
    decimal_comma: Annotated[
        bool, typer.Option("--decimal-comma", help="Semicolons and decimal commas.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the local history as CSV."""
    if as_json and not out:
        raise InputError("--json prints a summary, so the table needs --out FILE")
    if alarms and points:
        raise InputError("Give --alarms or --points, not both")
    refuse_other_format(out, ".csv")
    step_s = _step_s(step)

    from daemon.site.loading import load_site
    from daemon.store.history.reader import History
    from daemon.store.history.tables import alarm_rows, point_rows

    site = load_site(site_file)
    history, zone = History(site.site.state_dir), site.timezone
    refuse_overwriting(out, site_file, history.path)
    first, last = time_range(start, end, zone)
    span = recorded_span(site, history)
    if alarms:
        rows = alarm_rows(history, first, last, zone)
    else:
        require_overlap(history, span, (first, last), zone)
        first_s = int(first.timestamp()) if start else _aligned_s(span[0].astimezone(zone), step_s)
        times = range(first_s, int(last.timestamp()), step_s)
        rows = point_rows(history, _chosen(history.names(), points or ["*"]), times, zone)
    count = _write(rows, out, decimal_comma)
    if as_json:
        print_json({"ok": True, "file": str(out), "rows": count})
    elif out:
        stderr.print(f"Wrote {count} rows to {out}")


def _step_s(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,6}) ?([a-z]*)", text.strip().lower())
    if not match or match[2] not in _UNITS_S or not int(match[1]):
        raise InputError(f"--step: {text!r} is not a span like 10s, 5min, 1h or 1d")
    return int(match[1]) * _UNITS_S[match[2]]


def _aligned_s(local: datetime, step_s: int) -> int:
    """Steps are counted from the site's midnight."""
    midnight_s = int(local.replace(hour=0, minute=0, second=0).timestamp())
    return midnight_s + (int(local.timestamp()) - midnight_s) // step_s * step_s


def _chosen(known: Sequence["Point"], globs: Sequence[str]) -> list["Point"]:
    from daemon.files.documents import suggestion

    chosen: dict[Point, None] = {}
    for glob in globs:
        if not (found := [it for it in known if fnmatchcase(it.name, glob)]):
            hint = suggestion(glob, [it.name for it in known])
            raise InputError(f"--points: no point in the history matches {glob!r}{hint}")
        chosen |= dict.fromkeys(found)
    return list(chosen)


def _write(rows: Iterable["Row"], out: Path | None, decimal_comma: bool) -> int:
    from daemon.store.history.tables import write_csv

    try:
        if out is None:
            return write_csv(sys.stdout, rows, decimal_comma)
        # Without a byte-order mark, Excel misreads °C.
        with out.open("w", encoding="utf-8-sig", newline="") as file:
            return write_csv(file, rows, decimal_comma)
    except BrokenPipeError:
        raise  # as with `| head`; the command line ends quietly
    except OSError as error:
        raise RunError(f"{out or 'standard output'}: cannot be written: {error.strerror}") from None
