"""`radiantd export`: the local history as CSV."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from daemon.base.errors import InputError
from daemon.cli.options import FromOption, SiteArgument, ToOption, refuse_other_format, time_range
from daemon.cli.output import JsonFlag, print_json, stderr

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
    from daemon.tools.export import alarm_table, point_table, write_table
    from daemon.tools.recorded import history_of

    site = load_site(site_file)
    history = history_of(site, site_file, out)
    first, last = time_range(start, end, site.timezone)
    if alarms:
        rows = alarm_table(site, history, first, last)
    else:
        rows = point_table(site, history, first, last, points or ["*"], step_s)
    count = write_table(rows, out or sys.stdout, decimal_comma)
    if as_json:
        print_json({"ok": True, "file": str(out), "rows": count})
    elif out:
        stderr.print(f"Wrote {count} rows to {out}")


def _step_s(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,6}) ?([a-z]*)", text.strip().lower())
    if not match or match[2] not in _UNITS_S or not int(match[1]):
        raise InputError(f"--step: {text!r} is not a span like 10s, 5min, 1h or 1d")
    return int(match[1]) * _UNITS_S[match[2]]
