"""`radiantd report`: the local history as one HTML file."""

from pathlib import Path
from typing import Annotated

import typer

from daemon.base.errors import RunError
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


def report(
    site_file: SiteArgument,
    start: FromOption = None,
    end: ToOption = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")] = Path(
        "report.html"
    ),
    as_json: JsonFlag = False,
) -> None:
    """Write an HTML report of energy, comfort and alarms, by default for the last 7 days."""
    from daemon.site.loading import load_site
    from daemon.store.history.reader import History
    from daemon.store.state.recovery import RUNS
    from daemon.tools.report.figures import gather
    from daemon.tools.report.page import page
    from daemon.tools.report.period import Period, usual_start

    refuse_other_format(out, ".html")
    site = load_site(site_file)
    history, zone = History(site.site.state_dir), site.timezone
    refuse_overwriting(out, site_file, history.path, site.site.state_dir / RUNS)
    first, last = time_range(start, end, zone)
    span = recorded_span(site, history)
    last = last if end else span[1]
    first = first if start else max(usual_start(last, zone), span[0])
    require_overlap(history, span, (first, last), zone)
    figures = gather(site, Period(history, zone, first, last))
    try:
        out.write_text(page(figures), encoding="utf-8", errors="replace")
    except OSError as error:
        raise RunError(f"{out}: cannot be written: {error.strerror}") from None
    if as_json:
        print_json({"ok": True, "file": str(out), **figures.as_json()})
    else:
        stderr.print(f"Wrote {out}")
